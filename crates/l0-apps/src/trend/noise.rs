//! Estimates of a series' noise, as a first-order autoregression.
//!
//! Before there is a trend they come from differences, of which the few that span a knot do not move the median. After
//! a fit they come from its residuals.

use l0_core::norms;

use super::merged::Series;

/// The median size of a standard normal variable.
const NORMAL_MEDIAN_SIZE: f64 = 0.674_489_750_196_081_7;

/// Nearer to 1, noise cannot be told from a trend, and the long-run variance has no bound.
const LARGEST_AUTOCORRELATION: f64 = 0.95;

/// The bias of an autocorrelation about a fitted mean is `−(1 + 3ρ)/n`.
const BIAS_GROWTH: f64 = 3.0;

/// The noise of one series.
#[derive(Clone, Copy, Debug)]
pub(super) struct Noise {
    /// The standard deviation σ.
    pub(super) deviation: f64,
    /// The correlation ρ of neighbours, or 0 if it is negative.
    pub(super) autocorrelation: f64,
    /// The mean second derivative of the loss, which under Huber's is the share of residuals within the threshold.
    pub(super) curvature: f64,
}

impl Noise {
    /// A low estimate, from the deviations of the differences at lags 1 and 2 of a series of `length` points.
    pub(super) fn from_differences(near: f64, far: f64, length: usize) -> Self {
        /// About two standard errors of the ratio below, times the root of the length.
        const MARGIN: f64 = 5.0;
        /// Beyond this the ratio says little, and dense knots raise it too.
        const LARGEST: f64 = 0.6;

        // For first differences the variances are σ²(1 − ρ) and σ²(1 − ρ²). Higher orders are much the same.
        let ratio = if near > 0.0 { (far / near).powi(2) } else { 1.0 };
        let autocorrelation = (ratio - 1.0 - MARGIN / (length as f64).sqrt()).clamp(0.0, LARGEST);
        Self { deviation: near / (1.0 - autocorrelation).sqrt(), autocorrelation, curvature: 1.0 }
    }

    /// From the residuals of a fit with this many parameters, unless it leaves too few degrees of freedom. `delta` is
    /// Huber's threshold, or infinite.
    pub(super) fn from_residuals(
        series: &Series,
        residual: impl Fn(usize) -> f64,
        delta: f64,
        parameters: f64,
    ) -> Option<Self> {
        let (mut count, mut inliers, mut squares, mut products) = (0.0_f64, 0.0_f64, 0.0, 0.0);
        let mut previous = 0.0;
        for point in series.present() {
            let residual = residual(point);
            let score = residual.clamp(-delta, delta) * series.weight(point).sqrt();
            count += 1.0;
            inliers += f64::from(residual.abs() <= delta);
            squares += score * score;
            products += score * previous;
            previous = score;
        }
        if count < parameters + 1.0 {
            return None;
        }

        // Each parameter takes a slow component out of the residuals, which lowers both estimates.
        let seen = if squares > 0.0 { products / squares } else { 0.0 };
        let bias = parameters / count * (1.0 + BIAS_GROWTH * seen.max(0.0));

        // One standard error is let off, or a short series would lose clear knots to a chance correlation.
        let autocorrelation =
            (seen + bias - count.sqrt().recip()).clamp(0.0, LARGEST_AUTOCORRELATION);
        let curvature = inliers.max(1.0) / count;
        let deviation = (squares / (count - parameters)).sqrt() / curvature;
        Some(Self { deviation, autocorrelation, curvature })
    }

    /// Twice the mean fall of the loss for one needless parameter. Under the squared loss this is the long-run
    /// variance, `σ²(1 + ρ)/(1 − ρ)`.
    pub(super) fn dispersion(&self) -> f64 {
        let inflation = (1.0 + self.autocorrelation) / (1.0 - self.autocorrelation);
        self.curvature * self.deviation.powi(2) * inflation
    }
}

/// The standard deviation of normal variables with these sizes, which a few large ones do not move. It reorders them.
pub(super) fn robust_deviation(sizes: &mut [f64]) -> f64 {
    /// So few normal variables lie beyond this many deviations that leaving them out changes nothing.
    const CUTOFF: f64 = 4.0;

    if sizes.is_empty() {
        return 0.0;
    }

    // The median is coarse on rounded data, so it only says which sizes to leave out. It is 0 if most of them tie.
    let rough = median(sizes) / NORMAL_MEDIAN_SIZE;
    let unit = if rough > 0.0 { rough } else { norms::max(sizes).max(f64::MIN_POSITIVE) };
    let kept = sizes.iter().map(|size| size / unit).filter(|&size| size <= CUTOFF);
    let (count, squares) =
        kept.fold((0.0, 0.0), |(count, sum), size| (count + 1.0, sum + size * size));
    unit * f64::sqrt(squares / count)
}

/// The median of at least one value. It reorders them.
pub(super) fn median(values: &mut [f64]) -> f64 {
    let is_odd = values.len() % 2 == 1;
    let (lower, &mut middle, _) = values.select_nth_unstable_by(values.len() / 2, f64::total_cmp);
    if is_odd { middle } else { 0.5 * (middle + lower.iter().copied().fold(f64::MIN, f64::max)) }
}
