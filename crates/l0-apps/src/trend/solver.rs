//! Which engine chooses the knots.

use l0_core::{Control, Effort, Result, Status};
use l0_search::{KnotLimit, best_lines, best_steps, step_path};

use super::problem::Problem;
use super::task::TrendMethod;
use crate::certify::{Certificate, GAP_SHARE};

pub(super) const EXACT_STAGE: &str = "dynamic programming";

/// The knots that a method chose among the merged points, and how it ended.
pub(super) struct Choice {
    pub(super) knots: Vec<usize>,
    pub(super) status: Status,
    pub(super) stages: Vec<&'static str>,
    pub(super) certificate: Option<Certificate>,
}

impl Choice {
    pub(super) fn new(knots: Vec<usize>, status: Status, stages: Vec<&'static str>) -> Self {
        Self { knots, status, stages, certificate: None }
    }
}

impl Problem<'_> {
    /// Runs the task's method, and its proof if one is wanted. A penalty is scaled. The search may begin at `start`.
    pub(super) fn choose(
        &self,
        limit: KnotLimit,
        start: &[usize],
        control: &Control,
    ) -> Result<Choice> {
        let task = self.task;
        let limit = match limit {
            KnotLimit::AtMost(k) => KnotLimit::AtMost(k.min(self.most_knots())),
            penalty => penalty,
        };
        if limit == KnotLimit::AtMost(0) || self.most_knots() == 0 {
            return Ok(Choice::new(Vec::new(), Status::Optimal, Vec::new()));
        }

        let mut choice = Choice::new(start.to_vec(), Status::Converged, Vec::new());
        if let (KnotLimit::AtMost(k), Some(named)) = (limit, task.named_method()?) {
            choice = self.mpec(k, named, &self.time_to_search(control))?;
        }
        let proves_steps = task.certify.is_wanted && task.degree == 0;
        if task.method == TrendMethod::Auto || task.search.refine || proves_steps {
            let control = self.time_to_search(control);
            let found = self.auto(limit, &choice.knots, task.search.effort, &control);
            choice = Choice { stages: [choice.stages, found.stages].concat(), ..found };
        }

        if choice.status != Status::Optimal {
            choice.status = control.stopped().unwrap_or(choice.status);
            self.certify(limit, &mut choice, control);
        }
        Ok(choice)
    }

    /// Half of the time is kept for a proof of lines.
    pub(super) fn time_to_search(&self, control: &Control) -> Control {
        if self.task.certify.is_wanted && self.task.degree == 1 {
            control.share(2)
        } else {
            control.clone()
        }
    }

    /// The exact method if there is one, and otherwise the search.
    pub(super) fn auto(
        &self,
        limit: KnotLimit,
        start: &[usize],
        effort: Effort,
        control: &Control,
    ) -> Choice {
        let mut status = Status::Converged;
        if self.task.has_exact_steps() {
            // The exact method has nothing to show until it ends, so part of any time limit is kept for the search.
            let values = self.unrounded_values();
            if let Some(knots) =
                best_steps(&self.points_of(values.iter()), limit, &control.share(2))
            {
                return Choice::new(knots, Status::Optimal, vec![EXACT_STAGE]);
            }
            status = Status::TimeLimit;
        }

        let starts = self.task.search.starts;
        let knots = self.with_search(|search| search.search(limit, start, effort, starts, control));
        Choice::new(knots, control.stopped().unwrap_or(status), vec!["knot moves"])
    }

    /// The best steps with at most 0, 1, …, `k` knots, if the model is one of steps and the time suffices. The list
    /// ends early if there is no room for more.
    pub(super) fn exact_path(&self, k: usize, control: &Control) -> Option<Vec<Vec<usize>>> {
        let values = self.task.has_exact_steps().then(|| self.unrounded_values())?;
        step_path(&self.points_of(values.iter()), k.min(self.most_knots()), &control.share(2))
    }

    /// Adds a bound to a choice that is not yet proved, if one is wanted. The proof may find better knots.
    pub(super) fn certify(&self, limit: KnotLimit, choice: &mut Choice, control: &Control) {
        if !self.task.certify.is_wanted {
            return;
        }
        if self.task.degree == 0 {
            choice.certificate = Some(Certificate::unstarted(choice.status));
            return;
        }

        let mut limits = self.task.certify.limits;
        limits.gap *= GAP_SHARE;
        let proof = best_lines(&self.points(), limit, &choice.knots, limits, control);
        let mut certificate = Certificate::new(&proof, self.unit * self.unit);
        certificate.bound += self.loss_within_groups();

        choice.knots = proof.best;
        choice.certificate = Some(certificate);
        choice.stages.push(EXACT_STAGE);
    }
}
