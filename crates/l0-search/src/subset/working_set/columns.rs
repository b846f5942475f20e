//! Working sets of single columns, on the smooth model.
//!
//! Local search runs on the second-order expansion in the working set, which needs no data, and its result is refitted on
//! the data. Under least squares the expansion is the objective. Under another loss it can mislead, so when it finds
//! nothing better, the same working set is searched on the loss itself.

use l0_convex::{BoxQuadratic, SupportFit};
use l0_core::norms;

use super::run::{Candidate, Run};
use super::screen;
use crate::subset::local_search::{
    Budget, EstimatedMoves, ExactMoves, Neighbourhood, fingerprint, iterated_local_search,
};
use crate::subset::tolerance::is_better;
use crate::subset::work;

/// The non-members in a working set for a small k. Least squares takes more, since it never has to go back to the data.
const BASE_SIZE: usize = 64;
const LEAST_SQUARES_BASE_SIZE: usize = 192;
const LARGEST_BASE_SIZE: usize = 512;
/// Each member brings two more non-members, up to this many members. From twice as many on, each brings one.
const MEMBERS_COUNTED_TWICE: usize = 500;
/// A Gram matrix with more products than this is a long wait for a first answer.
const LONG_WAIT: usize = 1 << 31;

/// Perturbations get this share of the work that set up their working set, and the least work however small that was.
const FIRST_RUN_SHARE: f64 = 0.25;
const FIRST_RUN_LEAST_WORK: f64 = 2e6;
const RESTART_SHARE: f64 = 1.0;
const RESTART_LEAST_WORK: f64 = 2e7;
/// About the refits that one perturbation takes on the loss itself.
const REFITS_PER_PERTURBATION: f64 = 10.0;

/// Runs the working-set method on the smooth model. The result has at most k columns.
pub(crate) fn search_columns(run: &mut Run<'_>, start: SupportFit) -> SupportFit {
    let kept = run.problem.kept.len();
    if run.k <= kept {
        return refit(run, SupportFit::default(), f64::INFINITY);
    }

    let fit = run.iterate(start, search_working_set);
    if run.is_feasible(&fit) {
        return fit;
    }

    // The run was stopped before it could shrink its start, so the largest coefficients stay.
    let mut slots: Vec<usize> = (kept..fit.support.len()).collect();
    norms::keep_highest(&mut slots, run.k - kept, |slot| norms::max(fit.of_slot(slot)));
    let largest: Vec<usize> = slots.into_iter().map(|slot| fit.support[slot]).collect();
    refit(run, fit.moved_to(&largest), f64::INFINITY)
}

/// `None` if the run is stopped, or has found nothing that is worth a look.
fn search_working_set(run: &mut Run<'_>, fit: &SupportFit) -> Option<Candidate> {
    if run.is_stopped() {
        return None;
    }
    let model = run.problem.model;
    let screened = columns_to_screen_for(run, fit);
    if screened.is_none() && model.is_quadratic() {
        return search_whole_quadratic(run, fit);
    }

    let working_set = WorkingSet::new(run, fit, screened)?;
    run.work += working_set.setup_work;
    let budget = perturbation_budget(run, working_set.setup_work);

    let found = search_quadratic(run, &working_set.quadratic, working_set.start.clone(), budget);
    // The quadratic has no intercept, so the refit starts from the old one.
    let proposal = working_set.to_model(found).with_intercepts_of(fit);

    let is_promising = fingerprint(&proposal.support) != fingerprint(&fit.support) || !fit.exact;
    if is_promising {
        let must_shrink = !run.is_feasible(fit);
        let refitted = refit(run, proposal, if must_shrink { f64::INFINITY } else { fit.value });
        if must_shrink || is_better(refitted.value, fit.value) {
            return Some(Candidate { fit: refitted, is_final: false });
        }
    }

    // Searching the loss itself is slow. It is worth it if perturbations are affordable, or the expansion is in doubt: it
    // has just misled, or is only an estimate for coupled outputs.
    let perturbation_work = REFITS_PER_PERTURBATION * work::smooth_refit(model, &fit.support);
    let budget = if budget.work < perturbation_work { Budget::NONE } else { budget };
    let is_doubtful = is_promising || model.coupled_outputs() > 1;
    if model.is_quadratic() || (!is_doubtful && budget.perturbations == 0) {
        return None;
    }
    Some(Candidate { fit: search_loss(run, &working_set, budget), is_final: false })
}

/// A working set of columns. Local search numbers them by their positions in it.
struct WorkingSet {
    /// The support, in order, and then the others.
    columns: Vec<usize>,
    /// The expansion in those columns at the fit.
    quadratic: BoxQuadratic,
    /// The fit, with its support as positions.
    start: SupportFit,
    setup_work: f64,
}

impl WorkingSet {
    /// The support of `fit` with this many `screened` columns, or else with all. `None` if the run is stopped.
    fn new(run: &Run<'_>, fit: &SupportFit, screened: Option<usize>) -> Option<Self> {
        let model = run.problem.model;
        let (columns, screening_work) = match screened {
            Some(count) => (
                screen::best_columns(model, fit, count, run.control)?,
                work::data_pricing(model, fit.support.len()),
            ),
            None => (screen::everything(&fit.support, run.problem.column_count()), 0.0),
        };

        let mut start = fit.clone();
        start.support = (0..fit.support.len()).collect();
        Some(Self {
            quadratic: model.quadratic(&columns, fit, run.control)?,
            start,
            setup_work: screening_work + work::form_quadratic(model.design(), &columns),
            columns,
        })
    }

    /// Turns the positions in a fit's support back into the model's columns.
    fn to_model(&self, mut fit: SupportFit) -> SupportFit {
        fit.support.iter_mut().for_each(|member| *member = self.columns[*member]);
        fit
    }
}

/// How many non-members the working set takes, or `None` if it may as well hold every column.
fn columns_to_screen_for(run: &Run<'_>, fit: &SupportFit) -> Option<usize> {
    let (model, k, columns) = (run.problem.model, run.k, run.problem.column_count());
    let base = if !model.is_quadratic() {
        BASE_SIZE
    } else if run.is_restart {
        // At this size, forming the quadratic costs what screening does.
        (2 * k * columns).isqrt().clamp(LEAST_SQUARES_BASE_SIZE, LARGEST_BASE_SIZE)
    } else {
        LEAST_SQUARES_BASE_SIZE
    };
    let count = base + 2 * k.min(MEMBERS_COUNTED_TWICE).max(k / 2);

    // On very large data, a small first working set gives a run that is stopped early something to return.
    let small_count = 2 * k + 16;
    let is_slow = work::gram_products(model.design(), columns.min(2 * count)) > LONG_WAIT;
    if fit.support.is_empty() && is_slow && 2 * small_count < columns {
        return Some(small_count);
    }

    // Screening pays only if it leaves out a good many columns.
    (columns > k + count + base).then_some(count)
}

fn perturbation_budget(run: &Run<'_>, setup_work: f64) -> Budget {
    run.budget(if run.is_restart {
        (RESTART_SHARE * setup_work).max(RESTART_LEAST_WORK)
    } else {
        (FIRST_RUN_SHARE * setup_work).max(FIRST_RUN_LEAST_WORK)
    })
}

/// Least squares with few columns: one quadratic is the whole problem, and all runs share it.
fn search_whole_quadratic(run: &mut Run<'_>, fit: &SupportFit) -> Option<Candidate> {
    let quadratic = run.problem.whole_quadratic(run.control)?;
    let budget = perturbation_budget(run, 0.0);
    let found = search_quadratic(run, quadratic, fit.clone(), budget);
    Some(Candidate { fit: refit(run, found, f64::INFINITY), is_final: true })
}

/// Local search on a quadratic. Its prices are exact unless it has bounds.
fn search_quadratic(
    run: &mut Run<'_>,
    quadratic: &BoxQuadratic,
    start: SupportFit,
    budget: Budget,
) -> SupportFit {
    let (k, control) = (run.k, run.control);
    let kept = start.support[..run.problem.kept.len()].to_vec();

    if quadratic.bounds.is_unbounded() {
        let moves = ExactMoves::new(quadratic, &start.support, kept.len(), k, control);
        // A kept column that depends on the others is not in the tableau, but it still counts against k.
        let dependent = kept.len() - moves.kept_slots();
        local_search(run, moves, k - dependent, budget)
    } else {
        let moves = EstimatedMoves::new(quadratic, quadratic.refit(start, control), &kept, control);
        local_search(run, moves, k, budget)
    }
}

/// Local search on the loss itself, with a compact copy of the working set's columns.
fn search_loss(run: &mut Run<'_>, working_set: &WorkingSet, budget: Budget) -> SupportFit {
    let model = run.problem.model.select(&working_set.columns);
    let kept = &working_set.start.support[..run.problem.kept.len()];
    let moves = EstimatedMoves::new(&model, working_set.start.clone(), kept, run.control);
    working_set.to_model(local_search(run, moves, run.k, budget))
}

fn local_search(
    run: &mut Run<'_>,
    start: impl Neighbourhood,
    k: usize,
    budget: Budget,
) -> SupportFit {
    let found = iterated_local_search(start, k, budget, &mut run.random, run.control);
    run.work += found.work;
    found.fit
}

/// A refit on the data. It turns work already done into an answer, so it gets a little time past the limit.
fn refit(run: &mut Run<'_>, start: SupportFit, cutoff: f64) -> SupportFit {
    run.work += work::smooth_refit(run.problem.model, &start.support);
    run.problem.refit_smooth(start, cutoff, &run.control.with_grace())
}
