//! The tasks as convex functions for binary MPEC, run from one start or many.
//!
//! Beyond the departures of the methods themselves, the penalty rises slowly where the entries take their sides, unless the
//! effort is fast. Starts after the first have noise of 0.3 of the size of the signs, which is all that sets them apart.

use std::ops::{Range, RangeInclusive};
use std::time::{Duration, Instant};

use l0_convex::Objective;
use l0_core::kernels::dot;
use l0_core::settings::SearchSettings;
use l0_core::starts::best_of_starts;
use l0_core::{Control, Effort, Graph, LinearOperator, Result, Status, norms};
use l0_mpec::{BinaryMpec, Domain, MpecMethod, SparseConstants};
use l0_search::Ising;

use super::{BinarySettings, extreme_eigenvalues};
use crate::starts::named_method_starts;

/// The noise of the starts after the first.
const RESTART_NOISE: f64 = 0.3;
/// On a larger graph, the slowest pace would take minutes.
const MOST_NODES_TO_SELECT_SLOWLY: usize = 200_000;

/// Where a task's entries take their sides, as a range of the multiplier, and the σ with which normal effort crosses it.
pub(crate) struct Pace {
    multipliers: Range<f64>,
    growth: f64,
}

impl Pace {
    pub(crate) const USUAL: Self = Self { multipliers: 0.01..1.0, growth: 1.1 };
    /// Where a fixed, small share of the nodes is chosen, they are decided late and within a narrow range.
    const SELECTING: Self = Self { multipliers: 0.05..0.7, growth: 1.01 };

    /// Gives the solver of one start this pace, its noise, and the limit on its iterations.
    pub(crate) fn set<'a>(
        &self,
        mut solver: BinaryMpec<'a>,
        start: usize,
        search: &SearchSettings,
    ) -> BinaryMpec<'a> {
        if start > 0 {
            solver = solver.noise(RESTART_NOISE);
        }
        if search.effort != Effort::Fast {
            solver = solver.slow_within(self.multipliers.clone(), self.growth);
        }
        if let Some(count) = search.max_iterations {
            solver = solver.max_iterations(count);
        }
        solver
    }
}

/// The best start of an MPEC method.
pub(crate) struct Relaxed<L> {
    pub(crate) labels: Vec<L>,
    pub(crate) cost: f64,
    pub(crate) status: Status,
    pub(crate) relaxation_time: Duration,
}

/// Runs what `build` makes from each start. `read` turns a binary point into labels and their cost. Making the
/// function convex began at `started`, and counts as part of the relaxation.
pub(crate) fn run_mpec<'a, L: Send>(
    method: MpecMethod,
    settings: &BinarySettings,
    control: &Control,
    (started, pace): (Instant, Pace),
    build: impl Fn() -> BinaryMpec<'a> + Sync,
    read: impl Fn(&[f64]) -> (Vec<L>, f64) + Sync,
) -> Result<Relaxed<L>> {
    let setup_time = started.elapsed();
    let run = |start: usize| {
        let seeded = control.clone().seed(control.random(start as u64).seed());
        let solver = pace.set(build().method(method).control(seeded), start, &settings.search);
        let solver = if settings.method.is_sparse() {
            solver.through_sparsity(SparseConstants::from_tuning(method, &settings.search.tuning)?)
        } else {
            solver.tuned(&settings.search.tuning)?
        };

        let solution = solver.solve()?;
        let (labels, cost) = read(&solution.x);
        Ok(Relaxed {
            labels,
            cost,
            status: solution.status,
            relaxation_time: setup_time + solution.relaxation_time,
        })
    };

    let starts = named_method_starts(&settings.search);
    let best = best_of_starts(starts, f64::NEG_INFINITY, control, run, |relaxed| relaxed.cost)?;
    Ok(Relaxed { status: control.stopped().unwrap_or(best.status), ..best })
}

/// In labels `x`, the energy with coupling c and weights W is `2c · xᵀWx + linearᵀx` and a constant. It is made convex by
/// adding `Σ dᵢ(xᵢ² − xᵢ)/2`, which is zero on labels. For a minimum cut, d makes the Hessian a multiple of the Laplacian.
/// Otherwise it is the least constant that will do.
pub(super) fn solve_ising(
    ising: &Ising<'_>,
    ones: RangeInclusive<usize>,
    method: MpecMethod,
    settings: &BinarySettings,
    control: &Control,
) -> Result<Relaxed<i8>> {
    let started = Instant::now();
    let (graph, factor) = (ising.graph(), 4.0 * ising.coupling());
    let nodes = graph.nodes();
    let mut linear: Vec<f64> = (0..nodes)
        .map(|node| 2.0 * ising.fields()[node] - 0.5 * factor * graph.degree(node))
        .collect();

    // The edges of a dense subgraph attract too, but its energy has no linear term.
    let is_cut = ising.is_attractive() && linear.iter().any(|&slope| slope != 0.0);
    let is_counted = ones.start() == ones.end();
    let (diagonal, lipschitz): (Vec<f64>, f64) = if is_cut {
        let degrees: Vec<f64> = (0..nodes).map(|node| -factor * graph.degree(node)).collect();
        let lipschitz = 2.0 * norms::max(&degrees);
        (degrees, lipschitz)
    } else {
        let (least, greatest) = hessian_spectrum(graph, factor, is_counted, control);
        (vec![-least; nodes], greatest - least)
    };
    linear.iter_mut().zip(&diagonal).for_each(|(slope, diagonal)| *slope -= 0.5 * diagonal);

    let convex = |x: &[f64], gradient: &mut [f64]| {
        graph.apply(x, gradient);
        for ((slope, x), (diagonal, linear)) in
            gradient.iter_mut().zip(x).zip(diagonal.iter().zip(&linear))
        {
            *slope = factor * *slope + diagonal * x + linear;
        }
        0.5 * (dot(x, gradient) + dot(x, &linear))
    };
    let build = || {
        let solver = BinaryMpec::new(Objective::new(nodes).smooth(convex))
            .domain(Domain::ZeroOne)
            .lipschitz(lipschitz);
        if ones == (0..=nodes) { solver } else { solver.ones(ones.clone()) }
    };

    let is_selecting = is_counted && !is_cut && nodes <= MOST_NODES_TO_SELECT_SLOWLY;
    let pace = if is_selecting { Pace::SELECTING } else { Pace::USUAL };
    run_mpec(method, settings, control, (started, pace), build, |x| {
        let signs: Vec<i8> = x.iter().map(|&value| if value == 1.0 { 1 } else { -1 }).collect();
        let energy = ising.energy(&signs);
        (signs, energy)
    })
}

/// The least and the greatest eigenvalue of `factor · W`. With a fixed count, x moves only where its sum stays the same, so
/// only those directions need be convex, and W is projected onto them.
fn hessian_spectrum(graph: &Graph, factor: f64, is_counted: bool, control: &Control) -> (f64, f64) {
    let mut centred = Vec::new();
    let hessian = |x: &[f64], out: &mut [f64]| {
        if is_counted {
            x.clone_into(&mut centred);
            subtract_mean(&mut centred);
            graph.apply(&centred, out);
            subtract_mean(out);
        } else {
            graph.apply(x, out);
        }
        out.iter_mut().for_each(|entry| *entry *= factor);
    };
    extreme_eigenvalues(graph.nodes(), hessian, control)
}

fn subtract_mean(x: &mut [f64]) {
    let mean = x.iter().sum::<f64>() / x.len() as f64;
    x.iter_mut().for_each(|value| *value -= mean);
}
