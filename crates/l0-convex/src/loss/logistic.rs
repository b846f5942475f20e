//! Logistic regression: `Σ wᵢ ln(1 + exp(−yᵢ ηᵢ))`, for `yᵢ` of −1 or 1.

use std::sync::Arc;

use l0_core::design::Design;
use l0_core::{Result, kernels};

use super::{
    Curvature, Data, Deviance, Family, Link, Profile, Proofs, ScaledLoss, SmoothLoss, Targets,
    Units,
};

/// The greatest second derivative, which is at a score of 0.
pub(super) const GREATEST_CURVATURE: f64 = 0.25;

#[derive(Debug)]
pub(super) struct Logistic;

impl Family for Logistic {
    fn profile(&self) -> Profile {
        Profile {
            name: "logistic",
            summary: "two classes, with probabilities",
            targets: Targets::TwoClasses,
            takes_several_targets: false,
            link: Link::Logit,
            parameter: None,
            lower_bound: 0.0,
            // With none, classes that a few features separate have no finite optimum.
            default_ridge: 0.01,
            deviance: Deviance::TwiceTheError,
            proofs: Proofs::WithRidge,
            depends_on_units: false,
            is_limited_by_rank: true,
            nonsmooth: None,
            has_close_stand_in: false,
        }
    }

    fn scale(&self, data: Data<'_>) -> Result<ScaledLoss> {
        let scaled = Scaled { labels: weighted_labels(data), margin: 0.0 };
        let units = Units::of_weights(data.mean_weight(), GREATEST_CURVATURE);
        Ok(ScaledLoss::of_plain_scores(scaled, data, units))
    }

    fn value(&self, data: Data<'_>, scores: &[f64], _design: &Design<'_>) -> f64 {
        let mut labels: Vec<f64> =
            (0..scores.len()).map(|row| data.weight(row) * data.y[row]).collect();
        kernels::logistic(scores, &labels.clone(), &mut labels.clone(), &mut labels)
    }

    fn error(&self, data: Data<'_>, scores: &[f64]) -> f64 {
        data.sum(scores, |score, y| (-y * score).max(0.0) + (-score.abs()).exp().ln_1p())
    }

    fn ridge_grid(&self, _data: Data<'_>) -> Vec<f64> {
        vec![1e-4, 1e-3, 6e-3, 0.03, 0.15]
    }
}

/// Each row's class times its weight, where the weights have a mean of 1.
pub(super) fn weighted_labels(data: Data<'_>) -> Vec<f64> {
    match data.relative_weights() {
        Some(weights) => data.y.iter().zip(weights).map(|(y, weight)| y * weight).collect(),
        None => data.y.to_vec(),
    }
}

/// `Σ |label| ln(1 + exp(margin − sign(label) · score))`. With a margin, it is a hinge whose corner is rounded.
#[derive(Debug)]
pub(super) struct Scaled {
    pub(super) labels: Vec<f64>,
    pub(super) margin: f64,
}

impl SmoothLoss for Scaled {
    fn evaluate(&self, scores: &[f64], residuals: &mut [f64], curvatures: &mut [f64]) -> f64 {
        if self.margin == 0.0 {
            return kernels::logistic(scores, &self.labels, residuals, curvatures);
        }

        // The margin is taken off a block at a time, on the stack.
        const BLOCK: usize = 1024;
        let (mut buffer, mut total) = ([0.0; BLOCK], 0.0);
        for first in (0..scores.len()).step_by(BLOCK) {
            let rows = first..scores.len().min(first + BLOCK);
            let (moved, labels) = (&mut buffer[..rows.len()], &self.labels[rows.clone()]);
            for ((moved, score), &label) in moved.iter_mut().zip(&scores[rows.clone()]).zip(labels)
            {
                *moved = score - self.margin.copysign(label);
            }
            total += kernels::logistic(
                moved,
                labels,
                &mut residuals[rows.clone()],
                &mut curvatures[rows],
            );
        }
        total
    }

    /// The loss curves more as a badly fitted row improves, so an expansion overrates long steps.
    fn curvature(&self) -> Curvature<'_> {
        Curvature::Exponential { damping: 0.125, is_always_positive: true }
    }

    fn intercept_alone(&self, _output: usize) -> f64 {
        let weight_of =
            |sign: f64| self.labels.iter().map(|label| (label * sign).max(0.0)).sum::<f64>();
        let (positive, negative) = (weight_of(1.0), weight_of(-1.0));
        let ratio = positive.max(negative) / positive.min(negative);

        // The odds of the larger class solve `odds² − (ratio − 1) exp(margin) odds − ratio = 0`.
        let half = 0.5 * (ratio - 1.0) * self.margin.exp();
        let odds = half + half.hypot(ratio.sqrt());
        if odds.is_finite() { odds.ln().copysign(positive - negative) } else { 0.0 }
    }

    fn merge_rows(
        &self,
        design: &Design<'_>,
        columns: &[usize],
    ) -> Option<(Design<'static>, Arc<dyn SmoothLoss>)> {
        let merged = design.merge_rows(columns, &self.labels)?;
        Some((merged.design, Arc::new(Self { labels: merged.labels, margin: self.margin })))
    }
}
