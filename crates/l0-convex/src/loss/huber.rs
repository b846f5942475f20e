//! Robust regression: `Σ wᵢ ρ(yᵢ − ηᵢ)`, where `ρ(r)` is `r²/2` for `|r| ≤ δ`, and `δ|r| − δ²/2` beyond.
//!
//! See Huber, "Robust estimation of a location parameter", *Annals of Mathematical Statistics* 35, 1964.

use std::sync::Arc;

use l0_core::Result;
use l0_core::design::Design;
use l0_core::kernels::{dot, vectorized};

use super::squared::Squared;
use super::{
    Curvature, Data, Deviance, Family, Link, Parameter, ParameterDefault, Profile, Proofs,
    ScaledLoss, SmoothLoss, Targets, Units, median,
};

/// At this many standard deviations, the estimate has 95% of the efficiency of least squares under normal noise.
const DEVIATIONS: f64 = 1.345;
/// The standard deviation of a normal variable, over its median and its mean absolute deviation.
const PER_MEDIAN_DEVIATION: f64 = 1.4826;
const PER_MEAN_DEVIATION: f64 = 1.2533;

#[derive(Debug)]
pub(super) struct Huber;

impl Family for Huber {
    fn profile(&self) -> Profile {
        Profile {
            name: "huber",
            summary: "squared for small residuals and linear for large ones, against outliers",
            targets: Targets::Real,
            takes_several_targets: false,
            link: Link::Identity,
            parameter: Some(Parameter {
                name: "huber_delta",
                default: ParameterDefault::Estimated(default_delta),
                limit: f64::INFINITY,
            }),
            lower_bound: 0.0,
            default_ridge: 0.0,
            deviance: Deviance::OverDispersion(dispersion),
            proofs: Proofs::WithRidge,
            depends_on_units: false,
            is_limited_by_rank: true,
            nonsmooth: None,
            has_close_stand_in: false,
        }
    }

    /// The scaled target has a median of 0, and there a loss of ½, as under least squares.
    fn scale(&self, data: Data<'_>) -> Result<ScaledLoss> {
        let (y, delta) = (data.targets_less_offsets(), data.parameter);
        let centre = if data.has_intercept { median(&y, data.weights) } else { 0.0 };
        let at_centre = Data { y: &y, ..data }.sum(&y, |_, y| rho(y - centre, delta));
        let unit = (2.0 * at_centre / data.mean_weight()).sqrt();
        let unit = if unit.is_normal() { unit } else { 1.0 };

        let weights = data.relative_weights().unwrap_or_else(|| vec![1.0; y.len()]);
        let scaled =
            |(y, &weight): (&f64, &f64)| if weight > 0.0 { (y - centre) / unit } else { 0.0 };
        let target = y.iter().zip(&weights).map(scaled).collect();

        let units =
            Units { score_unit: unit, curvature_unit: data.mean_weight(), row_curvature: 1.0 };
        let smooth = Arc::new(Scaled { target, weights, delta: delta / unit });
        Ok(ScaledLoss { smooth, offsets: None, score_centres: vec![centre], units })
    }

    fn value(&self, data: Data<'_>, scores: &[f64], _design: &Design<'_>) -> f64 {
        self.error(data, scores)
    }

    fn error(&self, data: Data<'_>, scores: &[f64]) -> f64 {
        data.sum(scores, |score, y| rho(y - score, data.parameter))
    }

    fn ridge_grid(&self, data: Data<'_>) -> Vec<f64> {
        Squared.ridge_grid(data)
    }
}

fn rho(error: f64, delta: f64) -> f64 {
    let clipped = error.clamp(-delta, delta);
    clipped * (error - 0.5 * clipped)
}

/// [`DEVIATIONS`] times a robust estimate of the errors' standard deviation.
fn default_delta(errors: &[f64], weights: Option<&[f64]>) -> f64 {
    let centre = median(errors, weights);
    let sizes: Vec<f64> = errors.iter().map(|error| (error - centre).abs()).collect();
    let mean = weights.map_or_else(
        || sizes.iter().sum::<f64>() / sizes.len() as f64,
        |weights| dot(&sizes, weights) / weights.iter().sum::<f64>(),
    );

    // The median deviation is 0 if most of the errors are equal, and the mean deviation if all are.
    let deviations = [PER_MEDIAN_DEVIATION * median(&sizes, weights), PER_MEAN_DEVIATION * mean];
    DEVIATIONS * deviations.into_iter().find(|deviation| deviation.is_normal()).unwrap_or(1.0)
}

/// `E ψ² / E ψ′`, where ψ is the derivative of ρ. Twice the gain from a column of noise is this times a χ² of one degree of
/// freedom (Schrader and Hettmansperger, *Biometrika* 67, 1980). Unlike the loss itself, it does not grow with an outlier.
fn dispersion(data: Data<'_>, scores: &[f64]) -> f64 {
    let delta = data.parameter;
    let squares = data.sum(scores, |score, y| (y - score).clamp(-delta, delta).powi(2));

    // If δ is small, too few errors lie within it to count. They are then counted in a wider interval, and scaled down.
    let sizes: Vec<f64> = data.y.iter().zip(scores).map(|(y, score)| (y - score).abs()).collect();
    let width = delta.max(median(&sizes, data.weights));
    let within = data.sum(scores, |score, y| f64::from((y - score).abs() <= width));
    squares / (within * delta / width)
}

#[derive(Debug)]
struct Scaled {
    target: Vec<f64>,
    weights: Vec<f64>,
    delta: f64,
}

impl SmoothLoss for Scaled {
    fn evaluate(&self, scores: &[f64], residuals: &mut [f64], curvatures: &mut [f64]) -> f64 {
        let delta = self.delta;
        let rows = || self.target.iter().zip(scores).map(|(y, score)| y - score).zip(&self.weights);
        vectorized(
            #[inline(always)]
            || {
                // ρ(r) is `c (r − c/2)` for the clipped error c, so the loss is a dot product. `curvatures` holds its
                // second factor for the moment.
                for ((error, weight), (residual, factor)) in
                    rows().zip(residuals.iter_mut().zip(&mut *curvatures))
                {
                    let clipped = error.max(-delta).min(delta);
                    (*residual, *factor) = (weight * clipped, error - 0.5 * clipped);
                }
                let loss = dot(residuals, curvatures);

                for ((error, &weight), curvature) in rows().zip(curvatures) {
                    *curvature = if error.abs() <= delta { weight } else { 0.0 };
                }
                loss
            },
        )
    }

    fn curvature(&self) -> Curvature<'_> {
        Curvature::Irregular { weights: &self.weights }
    }

    fn intercept_alone(&self, _output: usize) -> f64 {
        0.0
    }

    /// Rows with different targets cannot be merged.
    fn merge_rows(
        &self,
        _: &Design<'_>,
        _: &[usize],
    ) -> Option<(Design<'static>, Arc<dyn SmoothLoss>)> {
        None
    }
}
