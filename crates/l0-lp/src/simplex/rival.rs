//! Giving up a solve that another method would finish sooner. Work is estimated from counts, in about nanoseconds.

use l0_core::Control;

use super::state::Simplex;
use crate::model::{Answer, Model, excess};

/// The work for each entry of the factors that a solve reads, and for each entry of an iteration's three vectors.
const WORK_PER_FACTOR_ENTRY: f64 = 1.2;
const WORK_PER_VECTOR_ENTRY: f64 = 10.0;

/// Infeasibilities are taken to go on falling at their pace since they peaked, but to need no more iterations each than this.
const MOST_ITERATIONS_PER_INFEASIBILITY: f64 = 32.0;
/// The first iterations say little, so the solve goes on until it has spent this share of the least that the rival takes.
const TRIAL_SHARE: f64 = 0.03;
/// A solve with few infeasibilities can still crawl, so it is also taken to have this share of its work so far left.
const SHARE_LEFT: f64 = 0.5;

/// Counting the infeasibilities reads every variable, so it is done only once in this many iterations, and more in a large model.
const REVIEW_PERIOD: usize = 32;
const VARIABLES_PER_FURTHER_ITERATION: usize = 256;

/// The other method.
#[derive(Clone, Debug)]
pub(crate) struct Rival {
    work: f64,
    trial_work: f64,
    /// A better estimate than `work`, which is asked for once, before the solve would give up.
    second_look: Option<fn(&Model, &Control) -> f64>,
    /// The solve's iterations and work at the last review.
    reviewed_iterations: usize,
    reviewed_work: f64,
    peak_infeasibilities: usize,
    has_won: bool,
}

impl Rival {
    pub(crate) fn new(least_work: f64, second_look: fn(&Model, &Control) -> f64) -> Self {
        Self {
            work: least_work,
            trial_work: TRIAL_SHARE * least_work,
            peak_infeasibilities: 0,
            second_look: Some(second_look),
            reviewed_iterations: 0,
            reviewed_work: 0.0,
            has_won: false,
        }
    }
}

impl Simplex {
    /// Like [`solve`](Self::solve), but if it gives way to the rival, this is an `Err` with the iterations that it took.
    pub(crate) fn solve_unless_beaten(
        &mut self,
        rival: Rival,
        max_iterations: Option<usize>,
        control: &Control,
    ) -> Result<Answer, usize> {
        self.rival = Some(rival);
        let answer = self.solve(max_iterations, control);
        if self.rival.take().is_some_and(|rival| rival.has_won) {
            Err(answer.iterations)
        } else {
            Ok(answer)
        }
    }

    /// The work of all pivots so far, but for the products with a dense matrix.
    pub(super) fn sparse_work(&self) -> f64 {
        WORK_PER_FACTOR_ENTRY * self.basis.entries_read()
            + WORK_PER_VECTOR_ENTRY * self.vector_entries as f64
    }

    /// Whether there is a rival that would take less than the work that seems to be left.
    pub(super) fn is_beaten(&mut self, control: &Control) -> bool {
        let period = REVIEW_PERIOD + self.variables() / VARIABLES_PER_FURTHER_ITERATION;
        let is_due = |rival: &mut Rival| self.iterations >= rival.reviewed_iterations + period;
        let Some(mut rival) = self.rival.take_if(is_due) else { return false };

        let work = self.sparse_work();
        let per_iteration =
            (work - rival.reviewed_work) / (self.iterations - rival.reviewed_iterations) as f64;
        (rival.reviewed_iterations, rival.reviewed_work) = (self.iterations, work);

        let infeasibilities = self.infeasibilities();
        rival.peak_infeasibilities = rival.peak_infeasibilities.max(infeasibilities);
        let removed = (rival.peak_infeasibilities - infeasibilities) as f64;
        let pace = (self.iterations as f64 / removed).min(MOST_ITERATIONS_PER_INFEASIBILITY);
        let left = (pace * infeasibilities as f64 * per_iteration).max(SHARE_LEFT * work);
        tracing::trace!(self.iterations, work, left, rival.work, "review");

        let is_tried = work > rival.trial_work;
        if let Some(second_look) = rival.second_look.take_if(|_| is_tried && left > rival.work) {
            rival.work = second_look(&self.model, control);
        }
        rival.has_won = is_tried && left > rival.work;
        self.rival.insert(rival).has_won
    }

    /// The primal infeasibilities, which the dual method removes; or if there are none, the dual ones, which the primal does.
    fn infeasibilities(&self) -> usize {
        let basics = self.basic_values.iter().zip(&self.basic_ranges);
        match basics.filter(|&(&value, &range)| excess(value, range) > self.tolerance).count() {
            0 => (0..self.variables())
                .filter(|&variable| self.dual_infeasibility(variable) > self.tolerance)
                .count(),
            primal => primal,
        }
    }
}
