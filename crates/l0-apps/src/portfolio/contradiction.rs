//! Quick proofs that the linear constraints `lᵢ ≤ aᵢ·x ≤ uᵢ` cannot all hold.
//!
//! The main one is a certificate as in Farkas's lemma. For any multipliers `y`, a feasible `x` has
//!
//! ```text
//! (Σ yᵢaᵢ)·x ≤ Σ yᵢbᵢ,    where bᵢ is uᵢ if yᵢ > 0, and else lᵢ.
//! ```
//!
//! The least that `k` holdings can make the left side is easy to find. If that is above the right side, nothing is
//! feasible. The test is sound for every `y`, so it does not matter how exactly `y` was computed.

use std::collections::HashSet;

use l0_convex::Fista;
use l0_core::kernels::{axpy, dot};
use l0_core::{Bounds, Control, norms};
use l0_search::HoldingProblem;

/// The tolerance of the search for multipliers, which is near the precision so that a narrow contradiction is found.
const FISTA_TOLERANCE: f64 = 1e-14;

/// A certificate must show a miss of this much for each unit of `‖y‖₁`. That is more than a feasible portfolio is allowed.
const MARGIN: f64 = 1e-9;

pub(super) fn is_proved(problem: &HoldingProblem, control: &Control) -> bool {
    // These tests see only the weights' part of a constraint.
    if problem.terms.iter().any(|terms| !terms.offsets.is_empty()) {
        return false;
    }
    if required_assets(problem) > problem.k {
        return true;
    }

    let Some(misses) = least_misses(problem, control) else { return false };
    if is_certificate(problem, &misses) {
        return true;
    }

    // The misses know nothing of `k`, which can put even a single limit out of reach.
    let constraints = problem.rows.len();
    (0..constraints).any(|constraint| {
        [1.0, -1.0].into_iter().any(|sign| {
            let mut multipliers = vec![0.0; constraints];
            multipliers[constraint] = sign;
            is_certificate(problem, &multipliers)
        })
    })
}

/// The number of assets that must be held, because a constraint on that asset alone excludes zero.
fn required_assets(problem: &HoldingProblem) -> usize {
    let mut required = HashSet::new();
    for (row, &(low, high)) in problem.rows.iter().zip(&problem.limits) {
        let assets: Vec<usize> = (0..row.len()).filter(|&asset| row[asset] != 0.0).collect();
        if assets.len() == 1 && (low > MARGIN || high < -MARGIN) {
            required.insert(assets[0]);
        }
    }
    required.len()
}

/// The smallest interval that holds an asset's ranges and zero.
fn hull([first, second]: &[(f64, f64); 2]) -> (f64, f64) {
    (first.0.min(second.0).min(0.0), first.1.max(second.1).max(0.0))
}

/// How far each constraint is missed where the sum of the squared misses is least, with each weight in its hull. If that
/// sum is not zero, the KKT conditions make these misses a certificate.
fn least_misses(problem: &HoldingProblem, control: &Control) -> Option<Vec<f64>> {
    let mut squared_misses = |x: &[f64], gradient: &mut [f64]| {
        let misses = misses(problem, x);
        combine_rows(problem, &misses, gradient);
        0.5 * dot(&misses, &misses)
    };
    let mut bounds: Bounds = problem.sizes.iter().map(hull).collect();
    let mut x = vec![0.0; problem.assets()];

    let mut fista = Fista::new().tolerance(FISTA_TOLERANCE);
    fista.minimize(&mut squared_misses, &mut bounds, &mut x, control).ok()?;
    Some(misses(problem, &x))
}

/// Positive above the upper limit, and negative below the lower one.
fn misses(problem: &HoldingProblem, x: &[f64]) -> Vec<f64> {
    let miss = |(row, &(low, high)): (&Vec<f64>, &(f64, f64))| {
        let activity = dot(row, x);
        activity - activity.clamp(low, high)
    };
    problem.rows.iter().zip(&problem.limits).map(miss).collect()
}

/// Overwrites `out` with `Σ yᵢaᵢ`.
fn combine_rows(problem: &HoldingProblem, multipliers: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    for (&multiplier, row) in multipliers.iter().zip(&problem.rows) {
        axpy(multiplier, row, out);
    }
}

fn is_certificate(problem: &HoldingProblem, multipliers: &[f64]) -> bool {
    // Each asset's least term is at an end of its hull, and is not positive. At most `k` terms are not zero.
    let mut terms = vec![0.0; problem.assets()];
    combine_rows(problem, multipliers, &mut terms);
    for (term, sizes) in terms.iter_mut().zip(&problem.sizes) {
        let (low, high) = hull(sizes);
        *term = (*term * low).min(*term * high);
    }
    let least_left = -norms::largest_k(&terms, problem.k);

    // An infinite limit makes the right side infinite, and the test fail, unless its multiplier is zero.
    let mut right = 0.0;
    for (&multiplier, &(low, high)) in multipliers.iter().zip(&problem.limits) {
        if multiplier != 0.0 {
            right += multiplier * if multiplier > 0.0 { high } else { low };
        }
    }
    least_left > right + MARGIN * norms::l1(multipliers)
}
