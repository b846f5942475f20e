//! A model with discrete variables: presolve, search, prove, verify.

use l0_core::{Control, Effort, Result};
use l0_search::MixedPoint;

use super::engines::{self, Outcome, Request};
use super::{ModelMethod, ModelSolution, ModelSolver, presolve};
use crate::certify::first_effort;

impl ModelSolver<'_> {
    pub(super) fn solve_discrete(&self, control: &Control) -> Result<ModelSolution> {
        let sense = if self.model.is_maximized() { -1.0 } else { 1.0 };
        let control = &control.scaled(sense, 0.0);
        let program = presolve::program(self.model);
        let engine = engines::choose(&program);
        let search = |effort, start: Option<&MixedPoint>, control: &Control| {
            engine.search(
                &Request { method: self.method, settings: &self.search, effort, start },
                control,
            )
        };
        let effort = self.search.effort;
        let outcome: Outcome = if self.certify.is_wanted {
            let first =
                search(first_effort(effort, self.method == ModelMethod::Auto), None, control)?;
            let mut improve = |start: Option<&MixedPoint>| {
                search(effort, start, &control.share(if effort == Effort::Max { 4 } else { 1 }))
                    .ok()?
                    .point
            };
            engine.prove(first.point, self.certify.limits, &mut improve, control)
        } else {
            search(effort, None, control)?
        };
        Ok(ModelSolution::of_outcome(outcome, sense))
    }
}
