//! Working sets of groups, for when every move needs a refit of the objective itself.
//!
//! That is so for groups of several columns. It is also so under a nonsmooth loss, whose columns count here as groups of one.

use l0_convex::SupportFit;
use l0_core::Random;

use super::columns::search_columns;
use super::run::{Candidate, Run};
use super::screen;
use crate::subset::local_search::{GroupMoves, iterated_local_search};
use crate::subset::work;

/// For a small k, a working set takes about this many columns beyond the support, in at least this many groups.
const BASE_COLUMNS: usize = 64;
const LEAST_BASE_GROUPS: usize = 8;

/// The work that a run may spend on perturbations, over all of its working sets.
const FIRST_RUN_ALLOWANCE: f64 = 3e7;
const RESTART_ALLOWANCE: f64 = 1e8;
/// The refits in search of one swap may take this share of the allowance, within these limits on their number.
const SHARE_FOR_ONE_SWAP: f64 = 0.2;
const FEWEST_REFITS: f64 = 8.0;
const MOST_REFITS: f64 = 400.0;

/// Up to this many columns, moves are cheap enough that half of the restarts go without the stand-in's search.
const FEW_COLUMNS: usize = 128;

/// Runs the working-set method on the objective itself. The result has at most k groups.
pub(crate) fn search_groups(run: &mut Run<'_>, mut start: SupportFit) -> SupportFit {
    // The stand-in's search leads most starts to one place, so restarts that always used it would lack variety.
    let skips_stand_in =
        run.is_restart && run.problem.group_count() <= FEW_COLUMNS && run.random.uniform() < 0.5;
    if run.problem.groups.are_single() && !skips_stand_in && !run.is_stopped() {
        start = search_stand_in(run, start);
    }
    if run.is_feasible(&start) {
        run.control.report(start.value, None);
    }

    let mut allowance_left = allowance(run);
    run.iterate(start, |run, fit| Some(search_working_set(run, fit, &mut allowance_left)))
}

/// A better start under a nonsmooth loss: the support that the much faster search of its smooth stand-in ends at.
fn search_stand_in(run: &mut Run<'_>, start: SupportFit) -> SupportFit {
    // The stand-in's values are not the user's objective, so they are not reported.
    let silent = run.control.silent();
    let random = Random::new(run.random.seed(), 0);
    let mut smooth_run = Run { random, control: &silent, work: 0.0, ..*run };
    let smooth = search_columns(&mut smooth_run, smooth_fit(run, &start));

    run.work += smooth_run.work + run.problem.refit_work(&smooth.support);
    let found = run.problem.refit(smooth, f64::INFINITY, &run.control.with_grace());

    // A first run must not end above the start that its caller gave it. A restart's own start is worth nothing.
    let is_taken = run.is_restart || !run.is_feasible(&start) || found.value <= start.value;
    if is_taken { found } else { start }
}

fn search_working_set(run: &mut Run<'_>, fit: &SupportFit, allowance_left: &mut f64) -> Candidate {
    let problem = run.problem;
    let smooth = smooth_fit(run, fit);
    let working_set = pick_working_set(run, fit, &smooth);

    let full_support = problem.groups.columns(&working_set[..working_set.len().min(run.k)]);
    let affordable = SHARE_FOR_ONE_SWAP * allowance(run) / problem.refit_work(&full_support);
    let refits = affordable.clamp(FEWEST_REFITS, MOST_REFITS) as usize;

    let moves = GroupMoves::new(problem, &working_set, fit.clone(), smooth, refits, run.control);
    let budget = run.budget(*allowance_left);
    let found = iterated_local_search(moves, run.k, budget, &mut run.random, run.control);
    run.work += found.work;
    *allowance_left -= found.work;

    Candidate { fit: found.fit, is_final: working_set.len() == problem.group_count() }
}

/// The groups of `fit`, and then the others with the best prices at `smooth`.
fn pick_working_set(run: &mut Run<'_>, fit: &SupportFit, smooth: &SupportFit) -> Vec<usize> {
    let problem = run.problem;
    let members = problem.groups.holding(&fit.support);
    let mean_group_size = problem.column_count().div_ceil(problem.group_count());
    let count = (BASE_COLUMNS / mean_group_size).max(LEAST_BASE_GROUPS) + 2 * run.k;

    // Screening pays only if it leaves out at least as many as it takes.
    if problem.group_count() <= members.len() + 2 * count {
        return screen::everything(&members, problem.group_count());
    }
    run.work += work::data_pricing(problem.model, smooth.support.len());
    screen::best_groups(problem, &members, smooth, count, run.control)
}

fn allowance(run: &Run<'_>) -> f64 {
    if run.is_restart { RESTART_ALLOWANCE } else { FIRST_RUN_ALLOWANCE }
}

/// The smooth model's minimizer on the support of `fit`.
fn smooth_fit(run: &Run<'_>, fit: &SupportFit) -> SupportFit {
    if run.problem.is_smooth() {
        return fit.clone();
    }
    run.problem.refit_smooth(fit.clone(), f64::INFINITY, run.control)
}
