//! What the general engine does for a quadratic objective, and for programs that mix integer and continuous variables.

use std::borrow::Cow;

use l0_core::{Control, Effort, Status, sprs};
use l0_lp::{LinearProgram, LpMethod};
use l0_search::{
    ContinuousAnswer, Linearization, MixedPoint, MixedProgram, MixedSearch, MixedTree, Relaxation,
    Relaxed, WorkBudget, convex_relaxation, quick_relaxation, stronger_at_root,
};

use super::{Outcome, Request, linear};
use crate::certify::Certify;

/// McCormick's rows are tried if Q has at most this many entries for each variable, and this many in all. A node with more
/// takes the simplex method hundreds of times as long as a convex one.
const MOST_LINEARIZED_PER_VARIABLE: usize = 30;
const MOST_LINEARIZED: usize = 12_000;
/// Their nodes are slower, so their bound must be higher by this share.
const LINEAR_MARGIN: f64 = 0.005;
/// With this many switches the root's relaxation can outlast a time limit, so a point is first sought without it.
const MANY_SWITCHES: usize = 5000;
/// The tree's work in search of a start, in about nanoseconds, if the dives find none. It ends at its first point.
const START: WorkBudget = WorkBudget { with_point: 0.0, without_point: 1e10 };

/// The relaxation of a program whose Q is not zero: a convex one, or a linear one if that is the stronger.
pub(super) fn relaxation<'a>(
    program: &'a MixedProgram,
    control: &Control,
) -> Box<dyn Relaxation + 'a> {
    let convex = convex_relaxation(program, solve_continuous, control);
    let most = MOST_LINEARIZED.min(MOST_LINEARIZED_PER_VARIABLE * program.variables());
    let has_binary =
        |(_, (a, b)): (_, (usize, usize))| program.is_binary(a) || program.is_binary(b);
    if program.hessian.nnz() > most
        || !program.hessian.iter().all(has_binary)
        || control.stopped().is_some()
    {
        return convex;
    }

    let linearization = Linearization::new(program, false);
    if linearization.program.hessian.nnz() > 0 {
        return convex;
    }
    let linear =
        linearization.project(linear::relaxation_of(Cow::Owned(linearization.program.clone())));
    stronger_at_root(program, [convex, linear], LINEAR_MARGIN, control)
}

/// Local search, if it suits the program. It runs before the tree, which starts from its point.
pub(super) fn search(
    program: &MixedProgram,
    request: &Request<'_>,
    control: &Control,
) -> Option<Outcome> {
    // The tree's own heuristics do better on a linear program, unless its continuous part falls into small blocks.
    let is_linear = program.hessian.nnz() == 0;
    if is_linear && !program.is_integer.contains(&false) {
        return None;
    }
    let search = MixedSearch::new(program, solve_continuous)
        .filter(|search| !is_linear || search.has_quick_moves())?;

    let limits = Certify::default().limits;
    let tree = MixedTree {
        program,
        relax: relax_quickly,
        limits,
        budget: START,
        patience: WorkBudget::UNLIMITED,
    };
    let is_root_slow = request.start.is_none() && program.switches.len() >= MANY_SWITCHES;
    let early = is_root_slow.then(|| tree.with_every_switch_on(control)).flatten();
    let early = early.map(|point| search.improve(point, Effort::Fast, control));

    let start = (request.start.cloned())
        .or_else(|| tree.dive_from_root(control))
        .or_else(|| early.clone())
        .or_else(|| tree.search(None, &mut |_| None, control).best.point);
    let later = start.map(|start| search.improve(start, request.effort, control));
    let point = MixedPoint::better(later, early);
    Some(Outcome::found(point, "local search", control))
}

/// A relaxation for heuristics, which set up many and prove nothing with them.
fn relax_quickly<'a>(program: &'a MixedProgram, control: &Control) -> Box<dyn Relaxation + 'a> {
    match program.hessian.nnz() {
        0 => linear::relaxation(program),
        _ => quick_relaxation(program, solve_continuous, control),
    }
}

/// The interior-point method, or for a linear objective whichever method is quicker.
fn solve_continuous(program: &MixedProgram, control: &Control) -> ContinuousAnswer {
    /// The work of setting up, and of an iteration, for each variable, row and entry.
    const SETUP_WORK: f64 = 1000.0;
    const INTERIOR_WORK: f64 = 150.0;
    const SIMPLEX_WORK: f64 = 1.0;
    /// Even an empty program takes as long as this many of those.
    const LEAST_SIZE: usize = 20;

    let is_linear = program.hessian.nnz() == 0;
    let linear =
        LinearProgram::new(&program.costs, &program.rows, program.limits.iter().copied().collect())
            .bounds(program.bounds.iter().copied().collect())
            .constant(program.constant)
            .control(control.silent());
    let found = if is_linear { linear } else { linear.quadratic(&program.hessian) }.solve();

    let size = (LEAST_SIZE
        + program.variables()
        + program.limits.len()
        + program.rows.nnz()
        + program.hessian.nnz()) as f64;
    let mut relaxed = Relaxed::of_bound(f64::NEG_INFINITY, SETUP_WORK * size);
    let Ok(solution) = found else { return ContinuousAnswer { relaxed, duals: Vec::new() } };

    relaxed.work +=
        size * solution.iterations() as f64 * if is_linear { SIMPLEX_WORK } else { INTERIOR_WORK };
    relaxed.x = solution.x().to_vec();
    match solution.status() {
        Status::Infeasible => relaxed.bound = f64::INFINITY,
        Status::Unbounded => {
            relaxed.ray =
                extreme_ray(program, control).unwrap_or_else(|| solution.certificate().to_vec());
        }
        _ => relaxed.bound = solution.bound().unwrap_or(f64::NEG_INFINITY),
    }
    ContinuousAnswer { relaxed, duals: solution.duals().to_vec() }
}

/// The steepest direction d with `Qd = 0` that meets no limit. As a vertex it is exact to rounding, which a proof of
/// unboundedness needs and an interior point is not.
fn extreme_ray(program: &MixedProgram, control: &Control) -> Option<Vec<f64>> {
    let recession = |reach: f64| {
        move |&(low, high): &(f64, f64)| {
            (if low.is_finite() { 0.0 } else { -reach }, if high.is_finite() { 0.0 } else { reach })
        }
    };
    let matrix = sprs::vstack(&[program.rows.view(), program.hessian.view()]);
    let flat = std::iter::repeat_n((0.0, 0.0), program.variables());
    let limits = program.limits.iter().map(recession(f64::INFINITY)).chain(flat).collect();

    let cone = LinearProgram::new(&program.costs, &matrix, limits)
        .bounds(program.bounds.iter().map(recession(1.0)).collect())
        .method(LpMethod::Simplex)
        .control(control.silent());
    cone.solve()
        .ok()
        .filter(|solution| solution.objective() < 0.0)
        .map(|solution| solution.x().to_vec())
}
