//! Least squares: `Σ wᵢ (yᵢ − ηᵢ)²/2`. With several targets it is the sum over them, and each is an output.

use std::sync::Arc;

use l0_core::design::Design;
use l0_core::kernels::{dot, weighted_squares};
use l0_core::{Result, norms};

use super::{
    Curvature, Data, Deviance, Family, Link, Profile, Proofs, ScaledLoss, SmoothLoss, Targets,
    Units,
};

#[derive(Debug)]
pub(super) struct Squared;

impl Family for Squared {
    fn profile(&self) -> Profile {
        Profile {
            name: "squared",
            summary: "half the squared residual",
            targets: Targets::Real,
            takes_several_targets: true,
            link: Link::Identity,
            parameter: None,
            lower_bound: 0.0,
            default_ridge: 0.0,
            deviance: Deviance::UnknownScale,
            proofs: Proofs::Always,
            depends_on_units: false,
            is_limited_by_rank: true,
            nonsmooth: None,
            has_close_stand_in: false,
        }
    }

    /// The scaled targets together have a norm of 1. They are centred like the columns, which fits the intercepts for nothing.
    fn scale(&self, data: Data<'_>) -> Result<ScaledLoss> {
        let (y, weights) = (data.targets_less_offsets(), data.relative_weights());
        let weight = |row: usize| weights.as_ref().map_or(1.0, |weights| weights[row]);
        let rows = || 0..data.rows;

        // Summing differences from one of the targets keeps the digits of a large mean.
        let mean = |y: &[f64]| {
            let first = y[rows().find(|&row| weight(row) > 0.0).unwrap_or(0)];
            let excess: f64 = rows().map(|row| weight(row) * (y[row] - first)).sum();
            if data.has_intercept { first + excess / data.rows as f64 } else { 0.0 }
        };
        let means: Vec<f64> = y.chunks(data.rows).map(mean).collect();

        // Each entry's weight, and its distance from its target's mean.
        let centred = || {
            let targets = y.chunks(data.rows).zip(&means);
            targets.flat_map(|(y, mean)| rows().map(move |row| (weight(row), y[row] - mean)))
        };
        let weighted: Vec<f64> = centred().map(|(weight, y)| weight.sqrt() * y).collect();
        let norm = Some(norms::l2(&weighted)).filter(|norm| norm.is_normal()).unwrap_or(1.0);
        let target =
            centred().map(|(weight, y)| if weight > 0.0 { y / norm } else { 0.0 }).collect();

        let units =
            Units { score_unit: norm, curvature_unit: data.mean_weight(), row_curvature: 1.0 };
        let smooth = Arc::new(Scaled { target, weights, outputs: data.outputs });
        Ok(ScaledLoss { smooth, offsets: None, score_centres: means, units })
    }

    fn value(&self, data: Data<'_>, scores: &[f64], _design: &Design<'_>) -> f64 {
        let errors: Vec<f64> = scores.iter().zip(data.y).map(|(score, y)| score - y).collect();
        let weights = (0..data.rows).map(|row| data.weight(row)).cycle();
        let weighted: Vec<f64> =
            errors.iter().zip(weights).map(|(error, weight)| weight * error).collect();
        0.5 * dot(&errors, &weighted)
    }

    fn error(&self, data: Data<'_>, scores: &[f64]) -> f64 {
        data.sum(scores, |score, y| (score - y).powi(2))
    }

    fn ridge_grid(&self, _data: Data<'_>) -> Vec<f64> {
        vec![0.0, 0.01, 0.04, 0.15, 0.5, 1.5]
    }
}

#[derive(Debug)]
struct Scaled {
    target: Vec<f64>,
    weights: Option<Vec<f64>>,
    outputs: usize,
}

impl SmoothLoss for Scaled {
    fn evaluate(&self, scores: &[f64], residuals: &mut [f64], _curvatures: &mut [f64]) -> f64 {
        for ((residual, target), score) in residuals.iter_mut().zip(&self.target).zip(scores) {
            *residual = target - score;
        }
        let Some(weights) = &self.weights else { return 0.5 * dot(residuals, residuals) };

        let mut squares = 0.0;
        for residuals in residuals.chunks_mut(weights.len()) {
            squares += weighted_squares(residuals, 0.0, 1.0, weights);
            residuals.iter_mut().zip(weights).for_each(|(residual, weight)| *residual *= weight);
        }
        0.5 * squares
    }

    fn outputs(&self) -> usize {
        self.outputs
    }

    fn curvature(&self) -> Curvature<'_> {
        Curvature::Constant { target: &self.target, weights: self.weights.as_deref() }
    }

    fn intercept_alone(&self, _output: usize) -> f64 {
        0.0
    }

    /// The Gram matrix already does for least squares what merging would.
    fn merge_rows(
        &self,
        _: &Design<'_>,
        _: &[usize],
    ) -> Option<(Design<'static>, Arc<dyn SmoothLoss>)> {
        None
    }
}
