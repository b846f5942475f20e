//! The search as its callers see it: one run of the working-set method, and then restarts.
//!
//! Restarts go in parallel batches. Each has its own random stream, and sees only the incumbent from before its batch, so
//! the answer does not depend on the threads.

use l0_convex::{BoxQuadratic, LinearModel, SupportFit};
use l0_core::starts::run_batch;
use l0_core::{Control, Effort, Random};

use super::local_search::Found;
use super::problem::{self, Problem};
use super::tolerance::is_better;
use super::work;
use super::working_set::{Run, search_columns, search_groups};

/// The restarts in a batch. Max effort has twice as many.
const BATCH: usize = 4;
/// Normal effort starts no batch but the first after this much work.
const NORMAL_WORK: f64 = 2e9;
/// It also ends after this many restarts in a row that find nothing.
const PATIENCE: usize = 8;
/// While those restarts together took less than `CHEAP_WORK`, it waits for this many.
const PATIENCE_WHILE_CHEAP: usize = 32;
const CHEAP_WORK: f64 = 3e7;

/// The most groups in a random start. The rest are added greedily.
const MOST_RANDOM_GROUPS: usize = 8;
/// A diverging fit this near the loss's lower bound has separated the data. Any other could only diverge further.
const SEPARATED: f64 = 1e-9;

/// Searches for the columns on which a [`LinearModel`] is lowest. One search can serve many `k`.
#[derive(Debug)]
pub struct SwapSearch<'a> {
    pub(super) problem: Problem<'a>,
}

impl<'a> SwapSearch<'a> {
    /// The most members for which the working set's matrices stay within about a gigabyte.
    pub const LARGEST_SUPPORT: usize = problem::LARGEST_SUPPORT;

    /// A search on `model`.
    pub fn new(model: &'a LinearModel<'a>) -> Self {
        Self { problem: Problem::new(model, &[], &[]) }
    }

    /// Columns with the same label are chosen together, and count as one. The groups of the `kept` columns are always
    /// chosen, so no `k` may be below their number. `labels` is empty, or has one for each column.
    #[must_use]
    pub fn structure(self, labels: &[usize], kept: &[usize]) -> Self {
        Self { problem: Problem::new(self.problem.model, labels, kept) }
    }

    /// What a fit counts against `k`.
    pub fn size(&self, fit: &SupportFit) -> usize {
        self.problem.size(fit)
    }

    /// The number of columns or groups to choose from.
    pub fn choices(&self) -> usize {
        self.problem.group_count()
    }

    /// The minimizer on the support of `start` and the kept columns. Other members that end at zero leave the support.
    pub fn refit(&self, start: SupportFit, control: &Control) -> SupportFit {
        self.problem.refit(start, f64::INFINITY, control)
    }

    /// A fit on a few random columns, to [`descend`](Self::descend) from.
    pub fn random_start(&self, k: usize, random: &mut Random, control: &Control) -> SupportFit {
        let free_slots = k.saturating_sub(self.problem.kept_groups);
        let count = free_slots.div_ceil(2).min(MOST_RANDOM_GROUPS);
        let groups = random.distinct(count, self.choices());
        self.fit_groups(&groups, &self.problem.model.empty_fit(), control)
    }

    /// Drops, adds and swaps columns from `start`, one at a time, while that helps.
    ///
    /// `start` must come from [`refit`](Self::refit). So does the result, which has at most `k` columns.
    pub fn descend(&self, start: SupportFit, k: usize, control: &Control) -> SupportFit {
        let run = Run { perturbs: false, ..Run::new(&self.problem, k, control.random(0), control) };
        self.improve(start, run).fit
    }

    /// Like [`descend`](Self::descend), and then escapes local optima for as long as `effort` says, with at least
    /// `restarts` restarts. Under [`Effort::Max`] that is until `control` stops or the fit cannot improve.
    pub fn search(
        &self,
        start: SupportFit,
        k: usize,
        effort: Effort,
        restarts: usize,
        control: &Control,
    ) -> SupportFit {
        self.search_within(start, k, effort, restarts, f64::INFINITY, control)
    }

    /// The work of a search that finds nothing better than a start of `k` members, and makes no restart.
    pub fn least_work(&self, k: usize) -> f64 {
        work::one_working_set(self.problem.model, k.min(self.choices()))
    }

    /// Like [`search`](Self::search), but `effort` begins no batch of restarts that would go past `most_work`.
    pub fn search_within(
        &self,
        start: SupportFit,
        k: usize,
        effort: Effort,
        restarts: usize,
        most_work: f64,
        control: &Control,
    ) -> SupportFit {
        let control = &control.start_with(effort);
        let first = self.improve(start, Run::new(&self.problem, k, control.random(0), control));
        tracing::debug!(k, value = first.fit.value, work = first.work, "first run");

        let mut history = History::new(first);
        let batch_size = if effort == Effort::Max { 2 * BATCH } else { BATCH };
        while (history.restarts < restarts
            || (history.calls_for_more(effort)
                && history.work_after_batch(batch_size) <= most_work))
            && !self.is_settled(&history.incumbent, k)
            && control.stopped().is_none()
        {
            let batch = history.restarts..history.restarts + batch_size;
            let restart = |index| self.restart(&history.incumbent, k, index, control);
            for found in run_batch(batch, control, restart) {
                history.record(found);
            }
        }

        let History { incumbent, restarts, work, .. } = history;
        tracing::debug!(k, value = incumbent.value, restarts, work, "search ended");
        incumbent
    }

    /// One run of the working-set method.
    fn improve(&self, start: SupportFit, mut run: Run<'_>) -> Found {
        let fit = if self.problem.is_smooth() && self.problem.groups.are_single() {
            search_columns(&mut run, start)
        } else {
            search_groups(&mut run, start)
        };
        Found { fit, work: run.work }
    }

    /// Restarts take turns: one from a random support to explore, and one from a part of the incumbent to refine it.
    fn restart(&self, incumbent: &SupportFit, k: usize, index: usize, control: &Control) -> Found {
        // Stream 0 is the first run's.
        let mut random = control.random(index as u64 + 1);
        let start = if index.is_multiple_of(2) {
            self.random_start(k.min(self.choices()), &mut random, control)
        } else {
            self.random_part(incumbent, &mut random, control)
        };

        let start_work = self.refit_work(&start.support);
        let run = Run { is_restart: true, ..Run::new(&self.problem, k, random, control) };
        let Found { fit, work } = self.improve(start, run);
        Found { fit, work: start_work + work }
    }

    /// A fit on between a third and five sixths of the groups of `fit`.
    fn random_part(&self, fit: &SupportFit, random: &mut Random, control: &Control) -> SupportFit {
        let groups = self.problem.groups.holding(&fit.support);
        let count = groups.len() / 3 + random.below(groups.len() / 2 + 1);
        let slots = random.distinct(count, groups.len());
        let part: Vec<usize> = slots.into_iter().map(|slot| groups[slot]).collect();
        self.fit_groups(&part, fit, control)
    }

    /// The fit on these groups, from coefficients of zero and the intercepts of `near`.
    fn fit_groups(&self, groups: &[usize], near: &SupportFit, control: &Control) -> SupportFit {
        self.refit(near.moved_to(&[]).moved_to(&self.problem.groups.columns(groups)), control)
    }

    /// Whether no restart can improve on a local optimum.
    fn is_settled(&self, fit: &SupportFit, k: usize) -> bool {
        let problem = &self.problem;
        let has_no_choice = k <= problem.kept_groups || k >= self.choices();
        // With a slot to spare, no add helps. For a smooth convex objective those are the KKT conditions of the problem
        // with no limit. At a corner, columns may still help together that do not help alone.
        let limit_is_slack = problem.is_smooth() && self.size(fit) < k;
        let is_separated = fit.diverges && fit.value < problem.model.perfect_value() + SEPARATED;

        has_no_choice || limit_is_slack || problem.is_perfect(fit) || is_separated
    }
}

/// What branch and bound shares with the search.
impl<'a> SwapSearch<'a> {
    pub(crate) fn model(&self) -> &LinearModel<'a> {
        self.problem.model
    }

    pub(crate) fn kept(&self) -> &[usize] {
        &self.problem.kept
    }

    pub(crate) fn refit_work(&self, support: &[usize]) -> f64 {
        self.problem.refit_work(support)
    }

    /// The quadratic in every column, unless `control` stops before it is formed.
    pub(crate) fn whole(&self, control: &Control) -> Option<&BoxQuadratic> {
        self.problem.whole_quadratic(control)
    }
}

/// The incumbent, and what has been spent in all and since it was found.
struct History {
    incumbent: SupportFit,
    restarts: usize,
    work: f64,
    idle_restarts: usize,
    idle_work: f64,
}

impl History {
    fn new(Found { fit, work }: Found) -> Self {
        Self { incumbent: fit, restarts: 0, work, idle_restarts: 0, idle_work: 0.0 }
    }

    fn record(&mut self, Found { fit, work }: Found) {
        self.restarts += 1;
        self.work += work;

        if is_better(fit.value, self.incumbent.value) {
            tracing::debug!(value = fit.value, restart = self.restarts, "improved");
            self.incumbent = fit;
            self.idle_restarts = 0;
            self.idle_work = 0.0;
        } else {
            self.idle_restarts += 1;
            self.idle_work += work;
        }
    }

    /// An estimate of the work in all, if `count` more restarts are made.
    fn work_after_batch(&self, count: usize) -> f64 {
        /// A restart goes through about this many working sets where a first run from a good start needs one.
        const FIRST_RUNS_PER_RESTART: f64 = 3.0;

        let each = if self.restarts == 0 {
            FIRST_RUNS_PER_RESTART * self.work
        } else {
            self.work / self.restarts as f64
        };
        self.work + count as f64 * each
    }

    /// Whether `effort` asks for another batch.
    fn calls_for_more(&self, effort: Effort) -> bool {
        let patience = if self.idle_work < CHEAP_WORK { PATIENCE_WHILE_CHEAP } else { PATIENCE };
        match effort {
            Effort::Fast => false,
            Effort::Max => true,
            _ => self.restarts == 0 || (self.work < NORMAL_WORK && self.idle_restarts < patience),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use l0_convex::loss::Custom;

    use super::*;
    use crate::subset::fixtures::{COLUMNS, assert_close, model, refit};

    /// `ln cosh(score − y) + constant`.
    fn log_cosh(constant: f64) -> Custom {
        Custom(Arc::new(
            move |scores: &[f64],
                  y: &[f64],
                  values: &mut [f64],
                  first: &mut [f64],
                  second: &mut [f64]| {
                for row in 0..scores.len() {
                    let error = scores[row] - y[row];
                    values[row] = error.cosh().ln() + constant;
                    first[row] = error.tanh();
                    second[row] = error.cosh().powi(-2);
                }
            },
        ))
    }

    #[test]
    fn a_loss_of_either_sign_gets_the_best_pair_of_columns_or_groups() {
        let control = Control::new();
        for (seed, constant) in [(0, 0.0), (1, -0.5), (2, -100.0)] {
            let model = model(&log_cosh(constant), Default::default(), seed);
            assert!(constant > -1.0 || model.empty_fit().value < 0.0);

            for group_size in [1, 2] {
                let labels: Vec<usize> = (0..COLUMNS).map(|column| column / group_size).collect();
                let search = SwapSearch::new(&model).structure(&labels, &[]);
                let found = search.search(model.empty_fit(), 2, Effort::Normal, 0, &control);

                let pairs = (0..search.choices()).flat_map(|a| (0..a).map(move |b| [a, b]));
                let values =
                    pairs.map(|pair| refit(&model, &search.problem.groups.columns(&pair)).value);
                assert_close(found.value, values.fold(f64::INFINITY, f64::min));
            }
        }
    }
}
