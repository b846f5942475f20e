//! The spline with given knots that has the least Huber loss,
//!
//! ```text
//! ρ(r) = r²/2 if |r| ≤ δ,  and δ(|r| − δ/2) otherwise,
//! ```
//!
//! and the weights with which squared error stands in for that loss. With the weight `min(1, δ/|r₀|)`, `r²/2` plus a
//! constant lies above ρ and touches it at r₀. So knots that lower the weighted error lower the loss: that is iteratively
//! reweighted least squares, as in Holland and Welsch, "Robust regression using iteratively reweighted least-squares",
//! Communications in Statistics 6, 1977.

use super::fit::least_squares;
use super::grid::Grid;
use super::points::Column;

/// The running median is over this many points, so it passes over three spikes in a row.
const MEDIAN_WINDOW: usize = 7;
/// Beyond δ the loss has no curvature. Each step of a fit assumes this share of what the step before assumed there, so
/// the steps go from those of reweighting, which are safe, to Newton's, which end at the exact minimum.
const CURVATURE_DECAY: f64 = 0.05;
/// The assumed curvature is not taken below this, since rounding would lose it beside the curvature 1 within δ.
const LEAST_CURVATURE: f64 = 1e-9;
/// A step that assumes less than this share may fail by rounding alone, so the steps then start again from the safe end.
const DOUBTFUL_SHARE: f64 = 1e-6;
/// A fit ends when a step lowers the loss by less than this share.
const LEAST_PROGRESS: f64 = 1e-12;
const MOST_STEPS: usize = 100;
/// A line search ends when the slope has fallen to this share of its first value.
const FLAT_SLOPE: f64 = 1e-3;
const MOST_LINE_TRIALS: usize = 40;

/// One series with Huber's loss. An infinite δ gives half the squared error.
#[derive(Clone, Copy, Debug)]
pub(super) struct Huber<'a> {
    pub(super) column: Column<'a>,
    pub(super) delta: f64,
}

impl Huber<'_> {
    pub(super) fn loss(&self, trend: &[f64]) -> f64 {
        let loss = |(weight, residual): (f64, f64)| {
            let pull = self.pull(residual);
            weight * pull * (residual - 0.5 * pull)
        };
        self.residuals(trend).map(loss).sum()
    }

    /// The weights of the squared error that touches the loss at `trend`.
    pub(super) fn weights_at(&self, trend: &[f64]) -> Vec<f64> {
        self.residuals(trend).map(|(weight, residual)| weight * self.discount(residual)).collect()
    }

    /// Weights that discount the points which are far from the running median.
    pub(super) fn weights_without_spikes(&self) -> Vec<f64> {
        let values = self.column.values;
        let seen: Vec<usize> =
            (0..values.len()).filter(|&point| self.column.weight(point) > 0.0).collect();
        let width = MEDIAN_WINDOW.min(seen.len());

        let mut medians = values.to_vec();
        let mut window = Vec::with_capacity(width);
        for (rank, &point) in seen.iter().enumerate() {
            let first = rank.saturating_sub(width / 2).min(seen.len() - width);
            window.clear();
            window.extend(seen[first..first + width].iter().map(|&near| values[near]));
            window.sort_unstable_by(f64::total_cmp);
            medians[point] = window[width / 2];
        }
        self.weights_at(&medians)
    }

    /// The best spline, from the least-squares fit with `weights`. If `is_stopped`, it is only some spline.
    pub(super) fn fit(
        &self,
        grid: &Grid,
        knots: &[usize],
        weights: Option<&[f64]>,
        is_stopped: &dyn Fn() -> bool,
    ) -> Vec<f64> {
        let mut trend = least_squares(grid, &Column { weights, ..self.column }, knots);
        if self.delta == f64::INFINITY {
            return trend;
        }

        let mut loss = self.loss(&trend);
        let mut share = 1.0;
        for _ in 0..MOST_STEPS {
            if is_stopped() {
                break;
            }

            share *= CURVATURE_DECAY;
            let direction = self.direction(grid, knots, &trend, share);
            let length = self.step_length(&trend, &direction);
            trend.iter_mut().zip(&direction).for_each(|(value, change)| *value += length * change);

            let before = std::mem::replace(&mut loss, self.loss(&trend));
            if before - loss <= LEAST_PROGRESS * before {
                if share > DOUBTFUL_SHARE {
                    break;
                }
                share = 1.0;
            }
        }
        trend
    }

    /// Newton's step, if the curvature beyond δ were this share of the weight that reweighting gives.
    fn direction(&self, grid: &Grid, knots: &[usize], trend: &[f64], share: f64) -> Vec<f64> {
        let working_point = |(weight, residual): (f64, f64)| {
            let discount = self.discount(residual);
            let assumed = (share * discount).max(LEAST_CURVATURE.min(discount));
            let curvature = if residual.abs() > self.delta { assumed } else { 1.0 };
            (self.pull(residual) / curvature, weight * curvature)
        };
        let (values, weights): (Vec<f64>, Vec<f64>) =
            self.residuals(trend).map(working_point).unzip();
        least_squares(grid, &Column { values: &values, weights: Some(&weights) }, knots)
    }

    /// Nearly the best multiple of `direction`, by Newton's method on the slope, safeguarded by bisection.
    fn step_length(&self, trend: &[f64], direction: &[f64]) -> f64 {
        let derivatives = |length: f64| {
            let (mut slope, mut curvature) = (0.0, 0.0);
            for ((weight, residual), change) in self.residuals(trend).zip(direction) {
                let residual = residual - length * change;
                slope -= weight * self.pull(residual) * change;
                curvature +=
                    if residual.abs() <= self.delta { weight * change * change } else { 0.0 };
            }
            (slope, curvature)
        };

        let first_slope = derivatives(0.0).0;
        if first_slope >= 0.0 {
            return 0.0;
        }

        let (mut low, mut high, mut length) = (0.0, f64::INFINITY, 1.0);
        for _ in 0..MOST_LINE_TRIALS {
            let (slope, curvature) = derivatives(length);
            if slope.abs() <= -FLAT_SLOPE * first_slope {
                return length;
            }

            (low, high) = if slope < 0.0 { (length, high) } else { (low, length) };
            let newton = length - slope / curvature;
            let fallback = (0.5 * (low + high)).min(2.0 * length);
            length = if low < newton && newton < high { newton } else { fallback };
        }
        low
    }

    /// Each point's weight, and its value less the trend.
    fn residuals(&self, trend: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        let pairs = self.column.values.iter().zip(trend).enumerate();
        pairs.map(|(point, (value, trend))| (self.column.weight(point), value - trend))
    }

    /// The derivative of ρ.
    fn pull(&self, residual: f64) -> f64 {
        residual.min(self.delta).max(-self.delta)
    }

    fn discount(&self, residual: f64) -> f64 {
        if residual.abs() > self.delta { self.delta / residual.abs() } else { 1.0 }
    }
}
