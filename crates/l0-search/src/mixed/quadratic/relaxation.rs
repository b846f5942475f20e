//! The convex relaxation of a program with a quadratic objective, behind the tree's interface.

use std::borrow::Cow;
use std::sync::Arc;

use l0_core::Control;

use super::convexify::{Convexification, binaries_to_shift};
use super::elimination::{Elimination, schur_complement};
use super::fallback::SolveContinuous;
use super::iterate::{Purpose, clamped};
use super::mccormick::Linearization;
use super::pairs::Remainder;
use super::solver::{Solver, is_small};
use crate::mixed::{MixedProgram, Query, Relaxation, Relaxed, WarmStart};

/// What a squared equation adds to the diagonal, in typical shifts. More gives a better bound, and costs Newton's method
/// nothing, but shortens the steps of coordinate descent.
const NEWTON_SQUARE_WEIGHT: f64 = 100.0;
const DESCENT_SQUARE_WEIGHT: f64 = 3.0;
/// Splitting off pairs must raise the bound by this share, since it makes Q dense.
const PAIRS_MARGIN: f64 = 1e-4;

/// Sets up the relaxation. `fallback` solves the nodes on which the quick methods fail.
pub fn convex_relaxation<'a>(
    program: &'a MixedProgram,
    fallback: SolveContinuous,
    control: &Control,
) -> Box<dyn Relaxation + 'a> {
    relax(program, true, fallback, control)
}

/// The same, but quicker to set up, and weaker on products of binaries. It is enough to guide a dive.
pub fn quick_relaxation<'a>(
    program: &'a MixedProgram,
    fallback: SolveContinuous,
    control: &Control,
) -> Box<dyn Relaxation + 'a> {
    relax(program, false, fallback, control)
}

/// Of two relaxations of a program, the one with the higher bound on the whole. The second must be higher by the
/// share `margin`.
pub fn stronger_at_root<'a>(
    program: &MixedProgram,
    mut relaxations: [Box<dyn Relaxation + 'a>; 2],
    margin: f64,
    control: &Control,
) -> Box<dyn Relaxation + 'a> {
    let bounds =
        relaxations.each_mut().map(|relaxation| root_bound(program, &mut **relaxation, control));
    tracing::debug!(?bounds, "compared two relaxations");
    let [first, second] = relaxations;

    // The margin is kept finite, so that a proof of infeasibility wins.
    if bounds[1] > bounds[0] + margin * (bounds[1] - program.constant).abs().min(f64::MAX) {
        second
    } else {
        first
    }
}

fn root_bound(program: &MixedProgram, relaxation: &mut dyn Relaxation, control: &Control) -> f64 {
    let root =
        Query { bounds: &program.bounds, cutoff: f64::INFINITY, start: None, is_probe: false };
    relaxation.solve(&root, control).bound
}

fn relax<'a>(
    original: &'a MixedProgram,
    tries_pairs: bool,
    fallback: SolveContinuous,
    control: &Control,
) -> Box<dyn Relaxation + 'a> {
    // Products of binaries with other variables are made convex by shifts if they can be, and otherwise linearized.
    let (program, elimination, linearization) = match Elimination::new(original) {
        Some(elimination) => (Cow::Borrowed(original), elimination, None),
        None => {
            let linearization = Linearization::new(original, true);
            (Cow::Owned(linearization.program.clone()), Elimination::default(), Some(linearization))
        }
    };
    let is_nonconvex = |&j: &usize| {
        linearization.is_some()
            && program.is_binary(j)
            && program.hessian_row(j).any(|entry| !program.is_binary(entry.0))
    };
    let nonconvex_binaries = (0..program.variables()).filter(is_nonconvex).collect();
    let shared = Arc::new(Shared { floor: termwise_bound(&program), program, nonconvex_binaries });

    let program = &*shared.program;
    let set_up =
        |rest: &MixedProgram, remainder: Option<Arc<Remainder>>| -> Box<dyn Relaxation + 'a> {
            let is_small = is_small(rest);
            let weight = if is_small { NEWTON_SQUARE_WEIGHT } else { DESCENT_SQUARE_WEIGHT };
            let terms = Convexification::new(rest, &elimination, weight, control);
            let solver = Solver::new(rest, &terms, is_small, fallback);
            Box::new(ConvexRelaxation { shared: shared.clone(), remainder, solver })
        };
    let mut relaxation = set_up(program, None);

    // The weights of the pairs are estimates, and where they are poor the bound is better without them.
    let binaries = if tries_pairs { binaries_to_shift(program) } else { Vec::new() };
    if !binaries.is_empty() {
        // If time runs out on the weights, this solver is left at its optimum, and gives its bound at once.
        root_bound(program, &mut *relaxation, control);
        let quadratic = schur_complement(program, &elimination, &binaries).0;
        if let Some(remainder) = Remainder::new(&quadratic, binaries, control) {
            let split = set_up(&remainder.taken_from(program), Some(Arc::new(remainder)));
            relaxation = stronger_at_root(program, [relaxation, split], PAIRS_MARGIN, control);
        }
    }
    match linearization {
        Some(linearization) => linearization.project(relaxation),
        None => relaxation,
    }
}

/// The sum of the least values of the objective's terms, each by itself. If no product is negative, it can be above the
/// convex bound.
fn termwise_bound(program: &MixedProgram) -> f64 {
    let least = |factor: f64, (a, b): (f64, f64), (c, d): (f64, f64)| {
        // Zero times infinity is NaN, which `min` passes over.
        [a * c, a * d, b * c, b * d].into_iter().map(|end| factor * end).fold(0.0, f64::min)
    };
    let bounds = &program.bounds;
    let linear =
        program.costs.iter().zip(bounds).map(|(&cost, &range)| least(cost, range, (1.0, 1.0)));
    let products = program.hessian.iter().filter(|&(&q, (a, b))| a < b || (a == b && q < 0.0));
    let sum: f64 = linear.chain(products.map(|(&q, (a, b))| least(q, bounds[a], bounds[b]))).sum();
    program.constant + sum
}

struct Shared<'a> {
    program: Cow<'a, MixedProgram>,
    /// The binaries whose products nothing makes convex. There is no bound until they are fixed.
    nonconvex_binaries: Vec<usize>,
    /// A bound on every node.
    floor: f64,
}

#[derive(Clone)]
struct ConvexRelaxation<'a> {
    shared: Arc<Shared<'a>>,
    /// What has been taken from the solver's objective.
    remainder: Option<Arc<Remainder>>,
    solver: Solver,
}

impl Relaxation for ConvexRelaxation<'_> {
    fn fork(&self) -> Box<dyn Relaxation + '_> {
        Box::new(self.clone())
    }

    fn solve(&mut self, query: &Query<'_>, control: &Control) -> Relaxed {
        let (Shared { program, nonconvex_binaries, floor }, bounds) = (&*self.shared, query.bounds);
        let is_fixed = |j: usize| bounds[j].0 == bounds[j].1;
        let corner = || bounds.iter().map(|&range| clamped(0.0, range)).collect::<Vec<f64>>();
        let work = (100 + program.variables() + program.rows.nnz()) as f64;
        if let Some(start) = query.start {
            self.solver.start_from(start);
        }

        // The point is fractional in the nonconvex binaries alone, so that the tree branches on those.
        if !nonconvex_binaries.iter().all(|&j| is_fixed(j)) {
            let mut x = corner();
            nonconvex_binaries.iter().filter(|&&j| !is_fixed(j)).for_each(|&j| x[j] = 0.5);
            return Relaxed { x, ..Relaxed::of_bound(*floor, work) };
        }

        // The program's own test judges what is fixed, since it sees misses that no scaled tolerance would.
        let is_leaf = (0..bounds.len()).all(|j| !program.is_integer[j] || is_fixed(j));
        if is_leaf {
            let x = corner();
            let is_decided = |&row: &usize| program.row(row).all(|entry| is_fixed(entry.0));
            if !(0..program.limits.len()).filter(is_decided).all(|row| program.keeps_row(row, &x)) {
                return Relaxed::of_bound(f64::INFINITY, work);
            } else if (0..bounds.len()).all(is_fixed) {
                let point = program.accept(x);
                let relaxed = Relaxed::of_bound(
                    point.as_ref().map_or(f64::INFINITY, |point| point.value),
                    work,
                );
                return Relaxed { x: point.map(|point| point.x).unwrap_or_default(), ..relaxed };
            }
        }

        let purpose = match (query.is_probe, is_leaf) {
            (true, _) => Purpose::Probe,
            (false, true) => Purpose::Leaf,
            (false, false) => Purpose::Node,
        };
        let restoring =
            self.remainder.as_ref().map_or(0.0, |remainder| self.solver.restore(remainder, bounds));
        let mut relaxed = self.solver.solve(program, bounds, (purpose, query.cutoff), control);
        relaxed.work += restoring;
        if relaxed.bound < *floor {
            return Relaxed { bound: *floor, reduced_costs: Vec::new(), ..relaxed };
        }
        relaxed
    }

    fn warm_start(&self) -> WarmStart {
        self.solver.warm_start()
    }
}
