//! What may follow a fit, within its time limit: the next best subsets, their stability, and standard errors.

use l0_apps::{BestSubset, Control, Result, Selection};
use pyo3::prelude::*;

use super::outcome::Outcome;
use crate::messages::bad_value;
use crate::options::Options;

pub(super) struct Extras {
    top: Option<usize>,
    stability: Option<usize>,
    standard_errors: bool,
    has_time_limit: bool,
}

impl Extras {
    pub(super) fn take(options: &Options<'_>, task: &BestSubset<'_>) -> PyResult<Self> {
        let standard_errors = options.take("standard_errors")?.unwrap_or(false);
        if standard_errors {
            task.check_standard_errors().map_err(bad_value)?;
        }
        Ok(Self {
            top: options.take("top")?,
            stability: options.take("stability")?,
            standard_errors,
            has_time_limit: options.copy()?.take::<f64>("time_limit")?.is_some(),
        })
    }

    /// The clock that all the steps share. With no time limit, each step starts its own for the default limit of its effort.
    pub(super) fn start(&self, control: Control) -> Control {
        if self.has_time_limit { control.start() } else { control }
    }

    /// The control of the fit itself.
    pub(super) fn control_of_fit(&self, control: &Control) -> Control {
        self.control_of_step(control, self.top.is_some() || self.stability.is_some())
    }

    /// A step leaves half of the remaining time to any searches that follow it.
    fn control_of_step(&self, control: &Control, is_followed: bool) -> Control {
        if self.has_time_limit && is_followed { control.share(2) } else { control.clone() }
    }

    /// The best subsets of the task's k, if they were asked for.
    pub(super) fn best_subsets(
        &self,
        task: &BestSubset<'_>,
        selection: Option<&Selection>,
        control: &Control,
    ) -> Result<Vec<l0_apps::Fit>> {
        let Some(count) = self.top else { return Ok(Vec::new()) };
        let task = task.clone().control(self.control_of_step(control, self.stability.is_some()));
        selection.map_or_else(|| task.top(count), |selection| task.top_after(selection, count))
    }

    /// Adds the stability and the standard errors. The task has the k and the ridge of the outcome's answer.
    pub(super) fn measure(
        &self,
        task: BestSubset<'_>,
        control: Control,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let task = task.control(control);
        if let Some(count) = self.stability {
            outcome.add_stability(task.stability(count)?, count);
        }
        if self.standard_errors {
            outcome.standard_errors = Some(task.standard_errors(outcome.answer())?);
        }
        Ok(())
    }
}
