//! Programs that are best-subset regressions, which [`BestSubset`] solves.
//!
//! `regression` recognizes one, from its `rows` and its `squares`.

mod regression;
mod rows;
mod squares;

use l0_core::settings::SearchSettings;
use l0_core::{Bounds, Control, Effort, Result, Status};
use l0_search::{MixedPoint, MixedProgram, ProofLimits};

use self::regression::Regression;
use super::general::General;
use super::{Engine, Improve, Outcome, Request};
use crate::model::ModelMethod;
use crate::{BestSubset, Fit, FitMethod};

pub(super) struct Subset<'a> {
    program: &'a MixedProgram,
    regression: Regression,
}

impl<'a> Subset<'a> {
    /// ALPA is no method of a fit, so it is left to the engine for on/off variables.
    pub(super) fn recognize(program: &'a MixedProgram, method: ModelMethod) -> Option<Self> {
        let regression =
            (method != ModelMethod::Alpa).then(|| Regression::recognize(program))??;
        Some(Self { program, regression })
    }

    fn task(&self) -> BestSubset<'_> {
        let Regression { x, y, .. } = &self.regression;
        let task = BestSubset::new(x, y).intercept(self.regression.intercept.is_some());
        let task = task.ridge(self.regression.ridge).keep(self.regression.kept.iter().copied());
        task.groups(&self.regression.groups).at_most(self.regression.k)
    }

    /// A big M is meant never to bind, and the fit is far quicker without bounds. So they are imposed only if the fit
    /// without them breaks one. That fit is a relaxation, so its bound holds either way.
    ///
    /// The fit without bounds may use up the time limit and then break one. With `needs_trial`, a fast fit first tests
    /// whether that is likely.
    fn fit(&self, task: BestSubset<'_>, needs_trial: bool, control: &Control) -> Result<Fit> {
        let Regression { ref ranges, penalty, k, .. } = self.regression;
        let control = control.scaled(1.0, self.regression.offset);
        let solve = |task: BestSubset<'_>, control: Control| {
            let task = task.control(control);
            if penalty > 0.0 {
                task.inner_penalized(penalty)
            } else {
                Ok(task.inner_path(k..=k)?.remove(0))
            }
        };
        let keeps_bounds = |fit: &Fit| {
            fit.nonzeros()
                .all(|(column, value)| ranges[column].0 <= value && value <= ranges[column].1)
        };

        // A range that ends at 0 is a constraint on the sign, which is meant to bind.
        let mut is_worth_trying = ranges.iter().all(|range| range.0 < 0.0 && 0.0 < range.1);
        if is_worth_trying && needs_trial {
            let quick = task.clone().effort(Effort::Fast).certify(false);
            is_worth_trying = keeps_bounds(&solve(quick, control.silent())?);
        }
        if is_worth_trying {
            let fit = solve(task.clone(), control.clone())?;
            if keeps_bounds(&fit) {
                return Ok(fit);
            }
        }
        solve(task.bounds(ranges.iter().copied().collect::<Bounds>()), control.with_grace())
    }

    fn outcome(&self, fit: &Fit, start: Option<&MixedPoint>, control: &Control) -> Outcome {
        let found = self.program.accept(self.regression.point(self.program, fit));
        let point = MixedPoint::better(found, start.cloned());
        Outcome {
            bound: fit.bound().map_or(f64::NEG_INFINITY, |bound| bound + self.regression.offset),
            nodes: fit.nodes().unwrap_or(0),
            stop: control
                .stopped()
                .or((fit.status() == Status::IterationLimit).then_some(fit.status())),
            stages: [&["best subset"], fit.stages()].concat(),
            ..Outcome::found(point, "", control)
        }
    }
}

impl Engine for Subset<'_> {
    fn search(&self, request: &Request<'_>, control: &Control) -> Result<Outcome> {
        let method = match request.method {
            ModelMethod::MpecEpm => FitMethod::MpecEpm,
            ModelMethod::MpecAdm => FitMethod::MpecAdm,
            _ => FitMethod::Auto,
        };
        let mut task = self.task().method(method);
        task.search = SearchSettings { effort: request.effort, ..request.settings.clone() };
        let fit = self.fit(task, request.effort == Effort::Max, control)?;
        Ok(self.outcome(&fit, request.start, control))
    }

    fn prove(
        &self,
        start: Option<MixedPoint>,
        limits: ProofLimits,
        improve: Improve<'_>,
        control: &Control,
    ) -> Outcome {
        // The fit's gap is relative to its own objective, which lacks the offset. If that is the larger, the gap must shrink.
        let share = start
            .as_ref()
            .map_or(1.0, |start| start.value.abs() / (start.value - self.regression.offset));
        let task = self
            .task()
            .certify(true)
            .gap(limits.gap * if share < 1.0 { share.max(0.0) } else { 1.0 })
            .max_nodes(limits.nodes);

        let needs_trial =
            start.as_ref().is_none_or(|start| self.regression.is_at_a_bound(&start.x));
        match self.fit(task, needs_trial, control) {
            Ok(fit) => self.outcome(&fit, start.as_ref(), control),
            // A fit has no proofs for groups.
            Err(_) => General::new(self.program).prove(start, limits, improve, control),
        }
    }
}
