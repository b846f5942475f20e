//! The user's problem in units where a typical variance, and the largest coefficient of each constraint, are 1.

use l0_core::norms;
use l0_core::operator::Covariance;
use l0_search::{Holding, HoldingProblem};

use super::task::{Constraint, Portfolio, WeightRanges};

/// The unit is the mean variance, but at most this many times the median. Otherwise one wild asset would make the
/// others' variances look like rounding.
const MOST_MEDIANS: f64 = 10.0;

/// A smaller variance counts as none, since dividing by it could overflow.
const LEAST_VARIANCE: f64 = 1e-280;

/// The cap on the scaled penalty of a holding. This much already outweighs any risk, and with more the search would
/// rather break a constraint than hold another asset. A proof uses the whole penalty: see `counts`.
const LARGEST_PENALTY: f64 = 1e3;

/// An asset's two ranges, as in [`HoldingProblem::sizes`].
type Sizes = [(f64, f64); 2];

pub(super) struct Scaled {
    /// Its first constraint is the budget. Its last is the required return, which has no limits if none is required.
    pub(super) problem: HoldingProblem,
    /// The market's number for each of the problem's assets, which are those that may be held.
    pub(super) assets: Vec<usize>,
    /// Their mean returns, in the user's units.
    pub(super) means: Vec<f64>,
    /// The user's objective for a cost of 1.
    pub(super) unit: f64,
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

impl Scaled {
    pub(super) fn new(task: &Portfolio<'_>) -> Self {
        let (sizes, constraints) = presolve(task);
        let assets: Vec<usize> = (0..sizes.len()).filter(|&asset| sizes[asset].is_some()).collect();

        let mut rows = vec![vec![1.0; assets.len()]];
        let mut limits = vec![(1.0, 1.0)];
        for constraint in constraints {
            let mut factors = vec![0.0; sizes.len()];
            for &(asset, factor) in &constraint.terms {
                factors[asset] += factor;
            }
            let mut row: Vec<f64> = assets.iter().map(|&asset| factors[asset]).collect();
            limits.push(normalize(&mut row, constraint.limits));
            rows.push(row);
        }
        rows.push(vec![0.0; assets.len()]);
        limits.push((f64::NEG_INFINITY, f64::INFINITY));

        let (covariance, weight) = task.market.covariance(&assets, task.benchmark, task.shrink);
        let (unit, shrinkage) = unit_and_shrinkage(&covariance, weight);
        let ridge = shrinkage.weight * (shrinkage.target / unit).min(f64::MAX);

        let covariance = covariance.blended((1.0 - shrinkage.weight) / unit, ridge);
        let problem = HoldingProblem {
            rows,
            limits,
            k: task.k.min(assets.len()),
            penalty: (task.penalty / unit).min(LARGEST_PENALTY),
            ..HoldingProblem::new(covariance, sizes.into_iter().flatten().collect())
        };
        let means = assets.iter().map(|&asset| task.market.means()[asset]).collect();
        Self { problem, assets, means, unit, shrinkage }
    }

    /// Since the weights sum to 1, `μ·x ≥ r` is `(μ − r)·x ≥ 0`, which is further from parallel to the budget.
    pub(super) fn require_return(&mut self, min_return: f64) {
        let mut excess: Vec<f64> = self.means.iter().map(|mean| mean - min_return).collect();
        let last = self.problem.rows.len() - 1;
        self.problem.limits[last] = normalize(&mut excess, (0.0, f64::INFINITY));
        self.problem.rows[last] = excess;
    }

    pub(super) fn expected_return(&self, holdings: &[Holding]) -> f64 {
        holdings.iter().map(|holding| holding.weight * self.means[holding.asset]).sum()
    }
}

/// Turns constraints on one asset into narrower ranges, since the search is quicker with fewer constraints.
///
/// Returns the ranges of each column of the market, or `None` if it cannot be held, and the constraints that are left.
fn presolve<'a>(task: &'a Portfolio<'_>) -> (Vec<Option<Sizes>>, Vec<&'a Constraint>) {
    let WeightRanges { long, short } = task.weight_ranges();
    let common = match short {
        // Two ranges that meet at zero are one.
        Some(short) if short.1 == 0.0 && long.0 == 0.0 => [(short.0, long.1); 2],
        Some(short) => [long, short],
        None => [long; 2],
    };
    let mut sizes = vec![Some(common); task.market.means().len()];
    if let Some(benchmark) = task.benchmark {
        sizes[benchmark] = None;
    }

    let mut remaining = Vec::new();
    for constraint in &task.constraints {
        let (low, high) = constraint.limits;
        // Ranges cannot say that an asset must be held.
        let allows_zero = low <= 0.0 && high >= 0.0;
        // Shrinkage is estimated from all the assets, so with it none may be left out.
        let may_exclude_asset = low == 0.0 || high == 0.0 || long.0 > 0.0;
        let can_narrow = allows_zero && !(task.shrink && may_exclude_asset);

        match constraint.terms[..] {
            [(asset, factor)] if can_narrow && factor != 0.0 => {
                let ends = [low / factor, high / factor];
                let allowed = (ends[0].min(ends[1]), ends[0].max(ends[1]));
                sizes[asset] = sizes[asset].and_then(|sizes| intersect(sizes, allowed));
            }
            _ => remaining.push(constraint),
        }
    }
    (sizes, remaining)
}

/// What is left of an asset's ranges within an interval, unless that is only zero.
fn intersect(sizes: Sizes, (least, most): (f64, f64)) -> Option<Sizes> {
    let [first, second] = sizes.map(|(low, high)| {
        let range = (low.max(least), high.min(most));
        (range.0 <= range.1 && range != (0.0, 0.0)).then_some(range)
    });
    Some([first.or(second)?, second.or(first)?])
}

/// A typical variance, and the shrinkage of this weight. If no asset has any risk, they are 1 and none.
fn unit_and_shrinkage(covariance: &Covariance, weight: f64) -> (f64, Shrinkage) {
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
    let unit = mean.min(MOST_MEDIANS * (median + weight * mean));
    (unit, Shrinkage { weight, target: mean })
}

/// Divides a constraint's coefficients by the largest, and returns its limits divided likewise.
fn normalize(row: &mut [f64], (low, high): (f64, f64)) -> (f64, f64) {
    let largest = norms::max(row);
    let divisor = if largest.is_normal() { largest } else { 1.0 };
    for entry in row {
        *entry /= divisor;
    }
    (low / divisor, high / divisor)
}
