//! The risk, in the scaled problem's weights.
//!
//! With the origin `o` and `x = o + d`, the risk is `dᵀQd/2 + (Qo)·d + oᵀQo/2`.
//!
//! In tracking, `Q` is the covariance of each stock's return less the benchmark's return `b`. A portfolio of such differences
//! is the portfolio's return less `B·b`, for the budget `B`. The rest, `(B − 1)·b`, adds a linear term and a constant.

use l0_core::kernels::dot;
use l0_core::operator::Covariance;

use super::affine::Affine;
use super::layout::Layout;
use super::task::Portfolio;

/// The typical variance is the mean, but at most this many times the median. Otherwise one wild asset would make the
/// others' variances look like rounding.
const MOST_MEDIANS: f64 = 10.0;

/// A smaller variance counts as none, since dividing by it could overflow.
const LEAST_VARIANCE: f64 = 1e-280;

/// The risk is `unit · dᵀ covariance d/2 + rest`, for the scaled weights `d`.
pub(super) struct Risk {
    /// A typical entry of its diagonal is 1.
    pub(super) covariance: Covariance,
    pub(super) unit: f64,
    pub(super) rest: Affine,
    pub(super) shrinkage: Shrinkage,
}

/// The covariance `Q` is replaced by `(1 − weight) · Q + weight · target · I`.
#[derive(Clone, Copy, Default)]
pub(super) struct Shrinkage {
    pub(super) weight: f64,
    /// The mean variance, in the user's units.
    target: f64,
}

impl Shrinkage {
    /// The shrunk variance of `(asset, weight)` pairs, from their plain one.
    pub(super) fn apply(&self, variance: f64, holdings: &[(usize, f64)]) -> f64 {
        let squares: f64 = holdings.iter().map(|(_, weight)| weight * weight).sum();
        (1.0 - self.weight) * variance + self.weight * self.target * squares
    }
}

impl Risk {
    pub(super) fn new(task: &Portfolio<'_>, layout: &Layout) -> Self {
        let (covariance, weight) =
            task.market.covariance(&layout.columns(), task.benchmark, task.shrink);
        let (typical, shrinkage) = typical_variance_and_shrinkage(&covariance, weight);
        let ridge = shrinkage.weight * (shrinkage.target / typical).min(f64::MAX);
        let covariance = covariance.blended((1.0 - shrinkage.weight) / typical, ridge);

        let origins: Vec<f64> = layout.stocks.iter().map(|stock| stock.origin).collect();
        let mut gradient = vec![0.0; origins.len()];
        covariance.apply(&origins, &mut gradient, &mut Vec::new());
        let mut rest = Affine::zero(layout.assets.len());
        rest.constant = 0.5 * typical * dot(&origins, &gradient);
        for (slope, asset) in rest.slopes.iter_mut().zip(&layout.assets) {
            *slope = typical * gradient[asset.stock] * layout.unit;
        }

        let surplus = task.mandate.budget - 1.0;
        if let Some(benchmark) = task.benchmark.filter(|_| surplus != 0.0) {
            let with_benchmark = task.market.covariances_with(benchmark);
            let variance = with_benchmark[benchmark];
            let mut terms = Affine::linear(layout, &|column| with_benchmark[column] - variance);
            terms.constant += 0.5 * surplus * variance;
            rest = rest.plus((1.0 - shrinkage.weight) * surplus, &terms);
        }

        Self { covariance, unit: typical * layout.unit * layout.unit, rest, shrinkage }
    }
}

/// A typical variance, and the shrinkage of this weight. If no asset has any risk, they are 1 and none.
fn typical_variance_and_shrinkage(covariance: &Covariance, weight: f64) -> (f64, Shrinkage) {
    let mut variances: Vec<f64> =
        (0..covariance.size()).map(|asset| covariance.variance(asset)).collect();
    let mean = variances.iter().sum::<f64>() / variances.len() as f64;

    variances.retain(|&variance| variance > LEAST_VARIANCE);
    if variances.is_empty() {
        return (1.0, Shrinkage::default());
    }
    variances.sort_by(f64::total_cmp);
    let median = variances[(variances.len() - 1) / 2];

    // Shrinkage raises the median by at most its share of the mean.
    let typical = mean.min(MOST_MEDIANS * (median + weight * mean));
    (typical, Shrinkage { weight, target: mean })
}
