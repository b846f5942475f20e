//! The user's own convex loss.

use std::fmt;
use std::sync::Arc;

use l0_core::design::Design;
use l0_core::{Error, Result};

use super::{
    Curvature, Data, Deviance, Evaluation, Family, Link, Profile, Proofs, ScaledLoss, SmoothLoss,
    Targets, Units,
};

/// A loss of each row's score and target. It must be convex and differentiable in the score, and may be negative.
///
/// A closure with the arguments of [`evaluate`](Self::evaluate) is one. It is called from many threads at once.
pub trait CustomLoss: Send + Sync {
    /// Writes each row's loss to `values`, and its first and second derivatives by the score to `first` and `second`.
    ///
    /// All five slices have one entry for each row, and the rows may be any subset of the data. The second derivative may be
    /// 0, and may jump. Outside its domain the loss should be infinite or NaN. Weights are applied afterwards.
    fn evaluate(
        &self,
        scores: &[f64],
        y: &[f64],
        values: &mut [f64],
        first: &mut [f64],
        second: &mut [f64],
    );
}

impl<F> CustomLoss for F
where
    F: Fn(&[f64], &[f64], &mut [f64], &mut [f64], &mut [f64]) + Send + Sync,
{
    fn evaluate(
        &self,
        scores: &[f64],
        y: &[f64],
        values: &mut [f64],
        first: &mut [f64],
        second: &mut [f64],
    ) {
        self(scores, y, values, first, second);
    }
}

/// The family of a [`CustomLoss`].
#[derive(Clone)]
pub struct Custom(pub Arc<dyn CustomLoss>);

impl fmt::Debug for Custom {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Custom")
    }
}

impl Family for Custom {
    fn profile(&self) -> Profile {
        Profile {
            name: "custom",
            summary: "the user's own",
            targets: Targets::Real,
            takes_several_targets: false,
            link: Link::Identity,
            parameter: None,
            lower_bound: f64::NEG_INFINITY,
            default_ridge: 0.0,
            deviance: Deviance::TwiceTheError,
            // A proof would rest on a convexity that we can only sample.
            proofs: Proofs::Never,
            depends_on_units: false,
            is_limited_by_rank: true,
            nonsmooth: None,
            has_close_stand_in: false,
        }
    }

    /// Nothing is known of the scores' units, so they stay. The weights are divided by the mean curvature at the intercept.
    fn scale(&self, data: Data<'_>) -> Result<ScaledLoss> {
        let weights = (0..data.y.len()).map(|row| data.weight(row)).collect();
        let mut scaled = Scaled { loss: self.clone(), y: data.y.to_vec(), weights, intercept: 0.0 };

        let mut at = scaled.start(data)?;
        self.check_derivatives(data, &at.scores)?;
        if data.has_intercept {
            scaled.intercept = at.optimize_intercept(&scaled, scaled.intercept).0;
        }
        at.average_curvatures(&scaled);

        let unit = Some(at.mean_curvature()).filter(|unit| unit.is_normal()).unwrap_or(1.0);
        scaled.weights.iter_mut().for_each(|weight| *weight /= unit);
        Ok(ScaledLoss::of_plain_scores(scaled, data, Units::of_weights(unit, 1.0)))
    }

    fn value(&self, data: Data<'_>, scores: &[f64], _design: &Design<'_>) -> f64 {
        self.error(data, scores)
    }

    fn error(&self, data: Data<'_>, scores: &[f64]) -> f64 {
        let [values, ..] = self.rows(scores, data.y);
        data.sum(&values, |value, _| if value.is_nan() { f64::INFINITY } else { value })
    }

    fn ridge_grid(&self, data: Data<'_>) -> Vec<f64> {
        // A loss that cannot be scaled is reported when it is fitted.
        let curvature =
            self.scale(data).map_or(1.0, |scaled| scaled.units.curvature_unit / data.mean_weight());
        [1e-4, 3e-3, 0.03, 0.15, 0.7].map(|share| share * curvature).to_vec()
    }
}

impl Custom {
    /// Each row's value, first derivative and second derivative.
    fn rows(&self, scores: &[f64], y: &[f64]) -> [Vec<f64>; 3] {
        let [mut values, mut first, mut second] = [(); 3].map(|()| vec![0.0; y.len()]);
        self.0.evaluate(scores, y, &mut values, &mut first, &mut second);
        [values, first, second]
    }

    /// Catches a wrong sign or factor in the first derivative, and a loss that is not convex, on a few short intervals.
    ///
    /// The slope of a convex function's chord lies between its derivatives at the two ends. That holds for an interval of
    /// any length, so a correct loss always passes.
    fn check_derivatives(&self, data: Data<'_>, scores: &[f64]) -> Result<()> {
        /// Room for a loss that is computed in single precision.
        const ROUNDING: f64 = 1e-6;
        let fault = |row: usize, what: &str| {
            Err(Error::setting(
                "loss",
                format!("a function {what} in row {row}"),
                "convex, with its true derivatives",
            ))
        };

        let [values, first, second] = self.rows(scores, data.y);
        let rows = || (0..scores.len()).filter(|&row| data.weight(row) > 0.0);
        if let Some(row) = rows().find(|&row| second[row] < 0.0 || second[row].is_nan()) {
            return fault(row, &format!("whose second derivative is {}", second[row]));
        }

        for step in [1e-3, 0.1, 1.0] {
            let ends: Vec<f64> = scores.iter().map(|score| score + step).collect();
            let [end_values, end_first, _] = self.rows(&ends, data.y);
            let is_wrong = |&row: &usize| {
                let (length, rise) = (ends[row] - scores[row], end_values[row] - values[row]);
                let (least, most) = (first[row] * length, end_first[row] * length);
                let slack = ROUNDING
                    * (values[row].abs() + end_values[row].abs() + least.abs() + most.abs());
                // Each comparison is false for NaN, which means that the step has left the domain.
                rise.is_finite() && (rise < least - slack || rise > most + slack)
            };
            if let Some(row) = rows().find(is_wrong) {
                return fault(row, "whose values and first derivatives disagree");
            }
        }
        Ok(())
    }
}

#[derive(Debug)]
struct Scaled {
    loss: Custom,
    y: Vec<f64>,
    weights: Vec<f64>,
    intercept: f64,
}

impl Scaled {
    /// Finds an intercept at which the loss is finite: 0, or else the mean target.
    fn start(&mut self, data: Data<'_>) -> Result<Evaluation> {
        let mean = data.sum(data.y, |_, y| y) / data.total_weight();
        for intercept in [0.0].into_iter().chain(data.has_intercept.then_some(mean)) {
            let mut at = Evaluation::new(self, data.y.len());
            if let Some(offsets) = data.offsets {
                at.scores.copy_from_slice(offsets);
            }
            at.shift(self, intercept);
            if at.loss.is_finite() {
                self.intercept = intercept;
                return Ok(at);
            }
        }
        Err(Error::setting(
            "loss",
            "infinite or NaN with no features",
            "finite at a score of 0, or at the mean of y",
        ))
    }
}

impl SmoothLoss for Scaled {
    fn evaluate(&self, scores: &[f64], residuals: &mut [f64], curvatures: &mut [f64]) -> f64 {
        let mut values = vec![0.0; scores.len()];
        self.loss.0.evaluate(scores, &self.y, &mut values, residuals, curvatures);

        let mut total = 0.0;
        for (row, &weight) in self.weights.iter().enumerate() {
            let is_counted = weight > 0.0;
            total += if is_counted { weight * values[row] } else { 0.0 };
            residuals[row] = if is_counted { -weight * residuals[row] } else { 0.0 };
            curvatures[row] = if is_counted { weight * curvatures[row].max(0.0) } else { 0.0 };
        }

        if total.is_finite() && residuals.iter().all(|residual| residual.is_finite()) {
            return total;
        }
        // The line searches step back from such a point.
        residuals.fill(f64::NAN);
        f64::INFINITY
    }

    fn curvature(&self) -> Curvature<'_> {
        Curvature::Irregular { weights: &self.weights }
    }

    fn intercept_alone(&self, _output: usize) -> f64 {
        self.intercept
    }

    fn merge_rows(
        &self,
        _: &Design<'_>,
        _: &[usize],
    ) -> Option<(Design<'static>, Arc<dyn SmoothLoss>)> {
        None
    }
}
