//! Quantile regression: `Σ wᵢ ρ(yᵢ − ηᵢ)`, with the pinball loss `ρ(r) = max(τr, (τ − 1)r)`.
//!
//! See Koenker and Bassett, "Regression quantiles", *Econometrica* 46, 1978. Since `ρ(r) = max(0, r) − (1 − τ)r`, an exact
//! fit is a sum of hinges with a linear term.
//!
//! The stand-in is ρ convolved with a logistic density of scale h, the *bandwidth*: `τr + h ln(1 + exp(−r/h))`. See He, Pan,
//! Tan and Zhou, "Smoothed quantile regression with large-scale inference", *Journal of Econometrics* 232, 2023.

use std::sync::Arc;

use l0_core::design::Design;
use l0_core::kernels::{self, dot};
use l0_core::prox::ProxFn;
use l0_core::{Control, Result};

use super::nonsmooth::{HingeMinimum, Scores};
use super::{
    Curvature, Data, Deviance, Family, Link, NonsmoothLoss, Parameter, ParameterDefault, Profile,
    Proofs, RefitSize, ScaledLoss, SmoothLoss, Targets, Units, quantile,
};
use crate::hinges::{Hinges, Linear};
use crate::{LinearModel, Objective, SupportFit};

/// The bandwidth over [`Data::noise`]. A wider one ranks supports less as ρ does, and a narrower one leaves too few rows with
/// curvature to price moves by.
const BANDWIDTH: f64 = 0.1;
/// About the errors' density at their quantile, times [`Data::noise`]. It is the mean curvature of a row.
const DENSITY: f64 = 0.5;

#[derive(Debug)]
pub(super) struct Pinball;

impl Family for Pinball {
    fn profile(&self) -> Profile {
        Profile {
            name: "quantile",
            summary: "a quantile of the target, such as its median, by the pinball loss",
            targets: Targets::Real,
            takes_several_targets: false,
            link: Link::Identity,
            parameter: Some(Parameter {
                name: "quantile",
                default: ParameterDefault::Fixed(0.5),
                limit: 1.0,
            }),
            lower_bound: 0.0,
            default_ridge: 0.0,
            deviance: Deviance::OverDispersion(dispersion),
            proofs: Proofs::Never,
            depends_on_units: false,
            // An interior point shares a coefficient among dependent columns.
            is_limited_by_rank: false,
            nonsmooth: Some(|data, _, _| Arc::new(Scaled::new(data).0)),
            has_close_stand_in: true,
        }
    }

    /// Scaled scores are in bandwidths.
    fn scale(&self, data: Data<'_>) -> Result<ScaledLoss> {
        let ((scaled, centre), bandwidth) = (Scaled::new(data), BANDWIDTH * data.noise);
        let units = Units {
            score_unit: bandwidth,
            curvature_unit: data.mean_weight() / bandwidth,
            row_curvature: DENSITY * BANDWIDTH,
        };
        Ok(ScaledLoss {
            smooth: Arc::new(scaled),
            offsets: None,
            score_centres: vec![centre],
            units,
        })
    }

    fn value(&self, data: Data<'_>, scores: &[f64], _design: &Design<'_>) -> f64 {
        self.error(data, scores)
    }

    fn error(&self, data: Data<'_>, scores: &[f64]) -> f64 {
        data.sum(scores, |score, y| rho(y - score, data.parameter))
    }

    /// Each trial takes an exact refit, so there are fewer than under least squares.
    fn ridge_grid(&self, data: Data<'_>) -> Vec<f64> {
        [0.0, 0.05, 0.4].map(|share| share * DENSITY / data.noise).to_vec()
    }
}

fn rho(error: f64, tau: f64) -> f64 {
    (tau * error).max((tau - 1.0) * error)
}

/// `τ(1 − τ)/f`, where f is the errors' density at their τ-quantile. Twice the gain from a column of noise is this times a χ²
/// of one degree of freedom (Koenker and Machado, *Journal of the American Statistical Association* 94, 1999).
///
/// `1/f` is the slope of the errors' quantile function, over an interval that shrinks as the cube root of the rows.
fn dispersion(data: Data<'_>, scores: &[f64]) -> f64 {
    let tau = data.parameter;
    let errors: Vec<f64> = data.y.iter().zip(scores).map(|(y, score)| y - score).collect();
    let half_width = 2.0 * tau.min(1.0 - tau) * data.total_weight().cbrt().recip().min(0.5);

    let [low, high] =
        [tau - half_width, tau + half_width].map(|share| quantile(&errors, data.weights, share));

    // Tied errors can leave no slope. The mean loss is the dispersion under the asymmetric Laplace distribution.
    let mean_loss = Pinball.error(data, scores) / data.total_weight();
    (tau * (1.0 - tau) * (high - low) / (2.0 * half_width)).max(mean_loss)
}

/// Both the loss and its stand-in, with a bandwidth of 1.
#[derive(Debug)]
struct Scaled {
    target: Vec<f64>,
    weights: Vec<f64>,
    tau: f64,
}

impl Scaled {
    /// Also returns the quantile that the target is centred at.
    fn new(data: Data<'_>) -> (Self, f64) {
        let (y, tau) = (data.targets_less_offsets(), data.parameter);
        let centre = if data.has_intercept { quantile(&y, data.weights, tau) } else { 0.0 };

        let weights = data.relative_weights().unwrap_or_else(|| vec![1.0; data.rows]);
        let scaled = |(y, &weight): (&f64, &f64)| {
            if weight > 0.0 { (y - centre) / (BANDWIDTH * data.noise) } else { 0.0 }
        };
        (Self { target: y.iter().zip(&weights).map(scaled).collect(), weights, tau }, centre)
    }

    fn loss(&self, scores: impl Iterator<Item = f64>) -> f64 {
        let rows = self.target.iter().zip(&self.weights).zip(scores);
        rows.map(|((y, weight), score)| weight * rho(y - score, self.tau)).sum()
    }
}

impl SmoothLoss for Scaled {
    fn evaluate(&self, scores: &[f64], residuals: &mut [f64], curvatures: &mut [f64]) -> f64 {
        // The errors of a block at a time go through the logistic kernel, as margins.
        const BLOCK: usize = 1024;
        let (mut buffer, mut total) = ([0.0; BLOCK], 0.0);
        for first in (0..scores.len()).step_by(BLOCK) {
            let rows = first..scores.len().min(first + BLOCK);
            let (errors, weights) = (&mut buffer[..rows.len()], &self.weights[rows.clone()]);
            for ((error, y), score) in
                errors.iter_mut().zip(&self.target[first..]).zip(&scores[first..])
            {
                *error = y - score;
            }

            let residuals = &mut residuals[rows.clone()];
            total += kernels::logistic(errors, weights, residuals, &mut curvatures[rows]);
            total += self.tau * dot(errors, weights);
            for (residual, weight) in residuals.iter_mut().zip(weights) {
                *residual = self.tau * weight - *residual;
            }
        }
        total
    }

    /// Most rows are many bandwidths from their corners, and have next to no curvature.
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

impl NonsmoothLoss for Scaled {
    fn unit(&self) -> f64 {
        1.0
    }

    fn coefficient_scale(&self) -> f64 {
        1.0
    }

    fn minimize(
        &self,
        model: &LinearModel<'_>,
        support: &[usize],
        cutoff: f64,
        control: &Control,
    ) -> SupportFit {
        let design = model.design().select(support);

        // The linear term is `(1 − τ) Σ wᵢ (zᵢ·x + b − yᵢ)`.
        let shares: Vec<f64> =
            self.weights.iter().map(|weight| (1.0 - self.tau) * weight).collect();
        let mut costs = vec![0.0; support.len()];
        design.apply_transposed(&shares, &mut costs);

        let problem = Hinges {
            design: &design,
            labels: &self.weights,
            margins: &self.target,
            ridges: &model.ridges_of(support),
            bounds: &model.bounds().select(support),
            linear: Linear { costs: &costs, constant: -dot(&shares, &self.target) },
            intercept_cost: model.has_intercept().then(|| shares.iter().sum()),
        };
        let minimum = HingeMinimum::find(&problem, cutoff, control);

        let errors: Vec<f64> =
            self.target.iter().zip(&minimum.scores).map(|(y, score)| y - score).collect();
        let intercept = if model.has_intercept() {
            quantile(&errors, Some(&self.weights), self.tau)
        } else {
            0.0
        };
        let loss = self.loss(minimum.scores.iter().map(|score| score + intercept));
        minimum.into_fit(support, intercept, loss)
    }

    fn refit_size(&self, _model: &LinearModel<'_>, _support: &[usize]) -> RefitSize {
        let rows = self.target.len() as f64;
        RefitSize { hinges: rows, setup: 50.0 * rows }
    }

    fn add_to<'a>(&'a self, model: &'a LinearModel<'a>, objective: Objective<'a>) -> Objective<'a> {
        let value = move |scores: &[f64]| self.loss(scores.iter().copied());
        let proximal_map = move |scores: &mut [f64], step: f64| {
            for ((score, y), weight) in scores.iter_mut().zip(&self.target).zip(&self.weights) {
                *score += (y - *score)
                    .max((self.tau - 1.0) * weight * step)
                    .min(self.tau * weight * step);
            }
        };
        objective.composed(ProxFn::new(value, proximal_map), Scores(model))
    }
}
