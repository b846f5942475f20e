//! Poisson regression, by half the deviance: `Σ wᵢ (yᵢ ln(yᵢ/μᵢ) − yᵢ + μᵢ)`, where `μᵢ = exp ηᵢ`.
//!
//! It is the negative log-likelihood less that of the saturated model, so it is 0 for a perfect fit. See McCullagh and
//! Nelder, *Generalized Linear Models*, 2nd edition, Chapman and Hall, 1989, chapter 6.

use std::sync::Arc;

use l0_core::design::Design;
use l0_core::kernels::exponential::{self, LARGEST_EXPONENT};
use l0_core::kernels::vectorized;
use l0_core::{Error, Result};

use super::{
    Curvature, Data, Deviance, Family, Link, Profile, Proofs, ScaledLoss, SmoothLoss, Targets,
    Units,
};

#[derive(Debug)]
pub(super) struct Poisson;

impl Family for Poisson {
    fn profile(&self) -> Profile {
        Profile {
            name: "poisson",
            summary: "counts, by half the deviance",
            targets: Targets::NonNegative,
            takes_several_targets: false,
            link: Link::Log,
            parameter: None,
            lower_bound: 0.0,
            default_ridge: 0.0,
            deviance: Deviance::TwiceTheError,
            proofs: Proofs::WithRidge,
            depends_on_units: false,
            is_limited_by_rank: true,
            nonsmooth: None,
            has_close_stand_in: false,
        }
    }

    /// A row's curvature is its mean μ, so the weights are divided by the mean count.
    fn scale(&self, data: Data<'_>) -> Result<ScaledLoss> {
        let mean = mean_count(data);
        if mean == 0.0 {
            return Err(Error::setting(
                "y",
                "0 in every row",
                "above 0 in some row under this loss",
            ));
        }

        let (rows, unit) = (0..data.y.len(), mean * data.mean_weight());
        let weight = |row: usize| data.weight(row) / unit;
        let offset = |row: usize| data.offsets.map_or(0.0, |offsets| offsets[row]);

        // The best intercept is ln(Σ w y / Σ w exp offset). Taking out the largest offset prevents overflow.
        let counted = rows.clone().filter(|&row| weight(row) > 0.0);
        let largest = counted.clone().map(offset).fold(f64::NEG_INFINITY, f64::max);
        let exposure: f64 =
            counted.map(|row| data.weight(row) * (offset(row) - largest).exp()).sum();
        let intercept = (mean * data.total_weight() / exposure).ln() - largest;

        let scaled = Scaled {
            log_counts: data.y.iter().map(|&y| if y > 0.0 { y.ln() } else { mean.ln() }).collect(),
            signed_factors: rows
                .map(|row| weight(row) * if data.y[row] > 0.0 { data.y[row] } else { -mean })
                .collect(),
            intercept,
        };
        Ok(ScaledLoss::of_plain_scores(scaled, data, Units::of_weights(unit, 1.0)))
    }

    fn value(&self, data: Data<'_>, scores: &[f64], _design: &Design<'_>) -> f64 {
        self.error(data, scores)
    }

    fn error(&self, data: Data<'_>, scores: &[f64]) -> f64 {
        data.sum(scores, |score, y| {
            let log_ratio = score - y.ln();
            if y > 0.0 { y * (log_ratio.exp_m1() - log_ratio) } else { score.exp() }
        })
    }

    fn ridge_grid(&self, data: Data<'_>) -> Vec<f64> {
        [0.0, 1e-3, 0.01, 0.05, 0.25, 1.0].map(|share| share * mean_count(data)).to_vec()
    }
}

fn mean_count(data: Data<'_>) -> f64 {
    data.sum(data.y, |_, y| y) / data.total_weight()
}

/// With `d = η − ln y`, a row's loss is `w y (exp d − 1 − d)`. Unlike the usual form, this does not cancel for large counts.
///
/// A count of 0 has the loss `w exp η`, which is `w ȳ exp d` with the mean count ȳ in the place of y.
#[derive(Debug)]
struct Scaled {
    /// `ln y`, or `ln ȳ` for a count of 0.
    log_counts: Vec<f64>,
    /// `w y`, or `−w ȳ` for a count of 0. The sign only marks which of the two formulas the row takes.
    signed_factors: Vec<f64>,
    intercept: f64,
}

impl SmoothLoss for Scaled {
    fn evaluate(&self, scores: &[f64], residuals: &mut [f64], curvatures: &mut [f64]) -> f64 {
        // A sum for each place in a block lets the loop be vectorized.
        const BLOCK: usize = 64;
        vectorized(
            #[inline(always)]
            || {
                let mut totals = [0.0; BLOCK];
                for first in (0..scores.len()).step_by(BLOCK) {
                    let rows = first..scores.len().min(first + BLOCK);
                    let data = self.log_counts[rows.clone()]
                        .iter()
                        .zip(&self.signed_factors[rows.clone()]);
                    let inputs = scores[rows.clone()].iter().zip(data);
                    let outputs = residuals[rows.clone()].iter_mut().zip(&mut curvatures[rows]);
                    for (((score, (log_count, &factor)), (residual, curvature)), total) in
                        inputs.zip(outputs).zip(&mut totals)
                    {
                        let loss;
                        (loss, *residual, *curvature) = row(score - log_count, factor);
                        *total += loss;
                    }
                }
                totals.iter().sum()
            },
        )
    }

    fn curvature(&self) -> Curvature<'_> {
        Curvature::Exponential { damping: 0.0, is_always_positive: false }
    }

    fn intercept_alone(&self, _output: usize) -> f64 {
        self.intercept
    }

    /// Rows with different counts would leave a constant behind.
    fn merge_rows(
        &self,
        _: &Design<'_>,
        _: &[usize],
    ) -> Option<(Design<'static>, Arc<dyn SmoothLoss>)> {
        None
    }
}

/// One row's loss, residual and curvature, from the d of [`Scaled`] and its signed factor.
#[inline(always)]
fn row(log_ratio: f64, factor: f64) -> (f64, f64, f64) {
    // `exp d` is `power · exp rest`, for a power of 2 and a small rest. `tail` is `exp rest − 1 − rest`.
    let limited = log_ratio.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT);
    let (power, rest) = exponential::reduce(limited);
    let tail = exponential::tail_of_reduced(rest);
    let ratio = power * (1.0 + rest + tail);

    // These are `exp d − 1` and `exp d − 1 − d`. Near a perfect fit `power` is 1 and `rest` is d, so the terms that
    // would cancel are exactly 0.
    let above_one = (power - 1.0) + power * (rest + tail);
    let above_tangent =
        (power - 1.0) + (power * rest - log_ratio.min(LARGEST_EXPONENT)) + power * tail;

    let (loss, derivative) = if factor < 0.0 { (ratio, ratio) } else { (above_tangent, above_one) };
    (factor.abs() * loss, -factor.abs() * derivative, factor.abs() * ratio)
}
