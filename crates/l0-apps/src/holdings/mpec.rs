//! Portfolios by the methods of Yuan and Ghanem, "Sparsity Constrained Minimization via Mathematical Programming with
//! Equilibrium Constraints", 2016.
//!
//! They minimize a convex `f(x)` subject to `‖x − b‖₀ ≤ k`. With a cap on trades `b` is the current portfolio, and otherwise
//! it is zero. Either way `x − b` is the vector of the problem's underlyings, and `f` is its [convex part](super::segments).
//! Least sizes, further counts and a penalty are not in the paper's model. They enter only in the exact solve on the
//! underlyings that the method chose.

use l0_core::operator::Covariance;
use l0_core::settings::SearchSettings;
use l0_core::{Control, Result, Status, norms};
use l0_mpec::{MpecMethod, SparseConstants, alternate_sparse};
use l0_search::{AssetTerms, Basket, Holding, HoldingProblem, ProofLimits};

use super::segments::Segments;
use crate::sparse_starts::SparseStart;

/// The paper's first weight of the ℓ1 norm, for entries of about 1.
const PAPERS_FIRST_WEIGHT: f64 = 0.01;

/// Our first weight shrinks an entry by about this share of the typical one.
const FIRST_SHRINKAGE: f64 = 0.03;

/// The typical entry is taken to be at least this, where the convex problem has fewer than `k` nonzeros.
const LEAST_ENTRY: f64 = 1e-3;

/// A start beyond the usual first penalties multiplies its own by up to this, or divides it.
const RANDOM_FACTOR: f64 = 4.0;

const DEFAULT_ITERATIONS: usize = 1000;

/// The work, in multiply-adds, and the gap of the exact solve's choice among the ranges.
const POLISH_WORK: f64 = 1e8;
const POLISH_GAP: f64 = 1e-9;

/// Runs start number `start`, and then solves exactly on the underlyings that it chose.
pub(super) fn run(
    problem: &HoldingProblem,
    method: MpecMethod,
    settings: &SearchSettings,
    start: usize,
    control: &Control,
) -> Result<(Option<Basket>, Status)> {
    let tuned = SparseConstants::from_tuning(method, &settings.tuning)?;
    let SparseStart { constants, is_random } = SparseStart::new(start, tuned);
    let mut factor = constants.first_penalty_factor();
    if is_random {
        factor *= RANDOM_FACTOR.powf(2.0 * control.random(start as u64).uniform() - 1.0);
    }

    // A required underlying always counts, so the method chooses among the others.
    let (mut chosen, optional): (Vec<usize>, Vec<usize>) =
        (0..problem.covariance.size()).partition(|&underlying| problem.is_required[underlying]);
    let k = problem.k.saturating_sub(chosen.len());

    // The convex problem gives the units in which the paper's constants apply.
    let (mut convex, quiet) = (Segments::new(problem), control.silent());
    let mut terms = vec![[0.0; 3]; problem.covariance.size()];
    let mut values = convex.minimize(&terms, &quiet)?;
    let entry = (norms::largest_k(&values, k) / k.max(1) as f64).max(LEAST_ENTRY);
    let unit = factor * FIRST_SHRINKAGE * convex.curvature * entry * entry / PAPERS_FIRST_WEIGHT;

    let x_step = |scaled: &mut dyn Iterator<Item = [f64; 3]>, image: &mut [f64]| {
        for (&underlying, [weight, tilt, curvature]) in optional.iter().zip(scaled) {
            terms[underlying] = [weight, tilt, curvature / entry].map(|term| term * unit / entry);
        }
        let Ok(next) = convex.minimize(&terms, &quiet) else {
            return Some(Status::NumericalFailure);
        };
        values = next;
        for (scaled, &underlying) in image.iter_mut().zip(&optional) {
            *scaled = values[underlying] / entry;
        }
        control.stopped()
    };
    let iterations = settings.max_iterations.unwrap_or(DEFAULT_ITERATIONS);
    let status = if k < optional.len() {
        alternate_sparse(method, k, constants, &mut vec![0.0; optional.len()], iterations, x_step)
    } else {
        Status::Converged
    };

    // With no limit that binds, the convex problem's own nonzeros are the choice.
    let is_limited = k < optional.len();
    let mut largest = optional;
    largest.retain(|&underlying| is_limited || values[underlying] != 0.0);
    norms::keep_highest(&mut largest, k, |underlying| values[underlying].abs());
    chosen.extend(largest);
    chosen.sort_unstable();
    Ok((solve_on(problem, &chosen, &quiet), status))
}

/// The best basket in which only these underlyings are held.
fn solve_on(problem: &HoldingProblem, underlyings: &[usize], control: &Control) -> Option<Basket> {
    if underlyings.is_empty() {
        return problem.accept(&[]);
    }
    let place = |asset: usize| underlyings.binary_search(&problem.underlying(asset)).ok();
    let (assets, terms): (Vec<usize>, Vec<AssetTerms>) = (0..problem.assets())
        .filter_map(|asset| {
            Some((asset, AssetTerms { underlying: place(asset)?, ..problem.terms[asset].clone() }))
        })
        .unzip();
    let part = HoldingProblem {
        covariance: Covariance::dense(problem.covariance.block(underlyings, underlyings)),
        rows: problem
            .rows
            .iter()
            .map(|row| assets.iter().map(|&asset| row[asset]).collect())
            .collect(),
        limits: problem.limits.clone(),
        count_limits: problem.count_limits.clone(),
        sizes: assets.iter().map(|&asset| problem.sizes[asset]).collect(),
        terms,
        is_required: underlyings
            .iter()
            .map(|&underlying| problem.is_required[underlying])
            .collect(),
        k: problem.k.min(underlyings.len()),
        ..*problem
    };

    let control = control.with_grace();
    let limits = ProofLimits { gap: POLISH_GAP, nodes: u64::MAX };
    let best = part.explore(part.descend(&[], &control), limits, POLISH_WORK, &control).best?;
    let holdings: Vec<Holding> =
        best.holdings.iter().map(|held| Holding { asset: assets[held.asset], ..*held }).collect();
    problem.finish(&holdings, &control)
}
