//! Completing a checked task from its data: filling its gaps, listing its classes, and setting what its loss needs.
//!
//! A setting such as Huber's threshold comes from the errors of a pilot fit. The errors of the empty fit would measure the
//! signal with the noise. So the setting is estimated from them, used for a quick fit of a few columns, and estimated again.
//! The pilot ignores k, the seed and all limits on the columns, so that every fit to the same data has the same loss.

use l0_convex::Loss;
use l0_convex::loss::{ParameterDefault, Targets};
use l0_core::{Error, Result};

use super::BestSubset;

/// Outliers still move the first pilot, whose setting is too large. They hardly move the second.
const PILOTS: usize = 2;
const MOST_COLUMNS: usize = 20;
/// After a perfect pilot fit, the setting stays at this share of its first estimate and does not sink into rounding.
const LEAST_SHARE: f64 = 1e-4;

/// Newton's method has a variable for each class and column. A target with more values than this is no list of classes.
const MOST_CLASSES: usize = 1000;

impl BestSubset<'_> {
    /// The task as the solvers need it. If that takes a pilot, its clock is running. A second call changes nothing.
    pub(super) fn prepared(&self) -> Result<BestSubset<'_>> {
        let mut task = self.with_classes_and_fills()?;
        let profile = task.profile();

        if let (Some(parameter), None) = (profile.parameter, task.parameter) {
            let value = match parameter.default {
                ParameterDefault::Fixed(value) => value,
                ParameterDefault::Estimated(estimate) => {
                    task.search.control = task.start_clock();
                    task.estimate_by_pilots(parameter.name, estimate)?
                }
            };
            task.parameter = Some((parameter.name, value));
        }

        // Huber's default threshold is a robust measure of the noise.
        if profile.has_close_stand_in && task.noise.is_none() {
            task.search.control = task.start_clock();
            let robust = BestSubset {
                parameter: None,
                ..task.on_columns(&task.x, &task.search.control).loss(Loss::Huber)
            };
            let noise = robust.prepared()?.parameter.map(|(_, threshold)| threshold);
            task.noise = noise;
        }
        Ok(task)
    }

    /// The part of [`prepared`](Self::prepared) that takes no fit.
    pub(super) fn with_classes_and_fills(&self) -> Result<BestSubset<'_>> {
        let mut task = self.with_gaps_filled(self.weights);
        if task.profile().targets == Targets::Classes && task.classes.is_empty() {
            task.classes = distinct_classes(self.y)?.into();
        }
        Ok(task)
    }

    fn estimate_by_pilots(
        &self,
        name: &'static str,
        estimate: fn(&[f64], Option<&[f64]>) -> f64,
    ) -> Result<f64> {
        let y = self.data(self.y).targets_less_offsets();
        let first = estimate(&y, self.weights);

        let k = MOST_COLUMNS.min(self.modest_size());
        let mut pilot = self.on_columns(&self.x, &self.search.control.share(4).seed(0)).ridge(0.0);
        let mut value = first;
        for _ in 0..PILOTS {
            pilot.parameter = Some((name, value));
            let scores = pilot.inner_path(k..=k)?[0].scores(&self.x)?;
            let errors: Vec<f64> = y.iter().zip(scores).map(|(y, score)| y - score).collect();
            value = estimate(&errors, self.weights).clamp(LEAST_SHARE * first, first);
        }
        Ok(value)
    }
}

/// The distinct values, in rising order.
pub(super) fn distinct_classes(y: &[f64]) -> Result<Vec<f64>> {
    // Adding zero makes −0 and 0 one class.
    let mut classes: Vec<f64> = y.iter().map(|label| label + 0.0).collect();
    classes.sort_unstable_by(f64::total_cmp);
    classes.dedup();

    match classes.len() {
        1 => Err(Error::setting(
            "y",
            format!("{} in every row", y[0]),
            "of two or more classes under this loss",
        )),
        count if count > MOST_CLASSES => {
            Err(Error::setting("the number of classes", count, format!("at most {MOST_CLASSES}")))
        }
        _ => Ok(classes),
    }
}
