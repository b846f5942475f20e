//! The statement of the problem.

use l0_core::faer::Mat;
use l0_core::kernels::dot;
use l0_core::operator::Covariance;

/// A count holds if it is within this of its limits.
const COUNT_TOLERANCE: f64 = 1e-9;

/// Weights are confined if their ranges dictate this share of their total size.
const CONFINED_SHARE: f64 = 0.4;

/// The problem that the `holdings` module states. The diagonal of `Q`, the weights of a good answer, each constraint's largest
/// coefficient and each count's least should be about 1.
#[derive(Clone, Debug)]
pub struct HoldingProblem {
    /// `Q`, with a row and a column for each underlying.
    pub covariance: Covariance,
    /// The coefficients of the weights in each constraint, one for every asset.
    pub rows: Vec<Vec<f64>>,
    /// The least and the greatest activity of each constraint.
    pub limits: Vec<(f64, f64)>,
    /// The least and the greatest value of each count.
    pub count_limits: Vec<(f64, f64)>,
    /// Two ranges for each asset's weight, which are the same if it has only one. They may be infinite, and may hold zero.
    pub sizes: Vec<[(f64, f64); 2]>,
    /// For each asset. They are in the order of their underlyings, each of which has at least one.
    pub terms: Vec<AssetTerms>,
    /// For each underlying, whether one of its assets must be held.
    pub is_required: Vec<bool>,
    /// The most holdings, with the required ones.
    pub k: usize,
    /// What each holding adds to the objective, beyond its own fixed cost.
    pub penalty: f64,
    /// The objective with no holdings.
    pub constant: f64,
}

/// What holding an asset does, apart from its weight's part in the constraints.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AssetTerms {
    /// The index in `Q` of which its weight is the value.
    pub underlying: usize,
    /// The cost of a unit of weight.
    pub cost: f64,
    /// The cost of holding it at any weight.
    pub fixed_cost: f64,
    /// Constraints, each with what holding it adds to the activity at any weight.
    pub offsets: Vec<(usize, f64)>,
    /// Counts, each with what holding it adds.
    pub counts: Vec<(usize, f64)>,
}

/// An asset that is held.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Holding {
    /// Its index in `x`.
    pub asset: usize,
    /// Its entry of `x`.
    pub weight: f64,
}

impl HoldingProblem {
    /// One asset for each underlying, with no cost but the risk and no limit but these sizes.
    pub fn new(covariance: Covariance, sizes: Vec<[(f64, f64); 2]>) -> Self {
        let assets = sizes.len();
        let terms = |underlying| AssetTerms { underlying, ..AssetTerms::default() };
        Self {
            covariance,
            rows: Vec::new(),
            limits: Vec::new(),
            count_limits: Vec::new(),
            sizes,
            terms: (0..assets).map(terms).collect(),
            is_required: vec![false; assets],
            k: assets,
            penalty: 0.0,
            constant: 0.0,
        }
    }

    /// The number of assets.
    pub fn assets(&self) -> usize {
        self.sizes.len()
    }

    /// Whether some underlying has several assets.
    pub fn has_alternatives(&self) -> bool {
        self.assets() > self.covariance.size()
    }

    /// Whether holding an asset counts in any row, whatever its weight.
    pub fn has_indicator_rows(&self) -> bool {
        !self.count_limits.is_empty() || self.terms.iter().any(|terms| !terms.offsets.is_empty())
    }

    /// The index in `Q` of an asset.
    pub fn underlying(&self, asset: usize) -> usize {
        self.terms[asset].underlying
    }

    /// The cost of holding an asset at any weight, with the penalty.
    pub fn fixed_cost(&self, asset: usize) -> f64 {
        self.penalty + self.terms[asset].fixed_cost
    }

    /// Whether this asset or one of its alternatives must be held.
    pub fn requires(&self, asset: usize) -> bool {
        self.is_required[self.underlying(asset)]
    }

    /// Whether a holding whose weight is zero is of no use, so that it leaves of itself.
    pub(crate) fn lapses(&self, asset: usize) -> bool {
        let AssetTerms { offsets, counts, .. } = &self.terms[asset];
        let only_hinders = |&(count, entry): &(usize, f64)| {
            let (low, high) = self.count_limits[count];
            if entry > 0.0 { low == f64::NEG_INFINITY } else { high == f64::INFINITY }
        };
        self.fixed_cost(asset) >= 0.0
            && !self.requires(asset)
            && offsets.is_empty()
            && counts.iter().all(only_hinders)
    }

    /// Whether these holdings leave little room. A move is priced as if the other weights were free, and then often breaks
    /// a range or a row.
    pub fn is_tight(&self, holdings: &[Holding]) -> bool {
        self.has_indicator_rows()
            || self.has_alternatives()
            || are_confined(
                holdings.iter().map(|&holding| (holding.weight, self.nearest_range(holding))),
            )
    }

    /// The smallest interval that holds an asset's ranges.
    pub fn hull(&self, asset: usize) -> (f64, f64) {
        let [first, second] = self.sizes[asset];
        (first.0.min(second.0), first.1.max(second.1))
    }

    /// Of the asset's two ranges, the one that is nearer to the weight. The first wins a tie.
    pub(super) fn nearest_range(&self, Holding { asset, weight }: Holding) -> (f64, f64) {
        let [first, second] = self.sizes[asset];
        let distance = |(low, high): (f64, f64)| (weight.clamp(low, high) - weight).abs();
        if distance(second) < distance(first) { second } else { first }
    }

    /// `x`, with a weight for every asset.
    pub fn dense_weights(&self, holdings: &[Holding]) -> Vec<f64> {
        let mut x = vec![0.0; self.assets()];
        for holding in holdings {
            x[holding.asset] = holding.weight;
        }
        x
    }

    /// The covariances of two lists of assets.
    pub(super) fn covariance_of(&self, rows: &[usize], columns: &[usize]) -> Mat<f64> {
        let underlyings = |assets: &[usize]| -> Vec<usize> {
            assets.iter().map(|&asset| self.underlying(asset)).collect()
        };
        self.covariance.block(&underlyings(rows), &underlyings(columns))
    }

    /// The risk, and its gradient by the underlyings.
    pub(crate) fn risk_and_gradient(&self, holdings: &[Holding]) -> (f64, Vec<f64>) {
        let mut values = vec![0.0; self.covariance.size()];
        for holding in holdings {
            values[self.underlying(holding.asset)] += holding.weight;
        }
        let mut gradient = vec![0.0; values.len()];
        self.covariance.apply(&values, &mut gradient, &mut Vec::new());
        (0.5 * dot(&values, &gradient).max(0.0), gradient)
    }

    /// Writes the value of each count for these assets.
    pub(super) fn tally(&self, assets: impl Iterator<Item = usize>, totals: &mut Vec<f64>) {
        totals.clear();
        totals.resize(self.count_limits.len(), 0.0);
        if !totals.is_empty() {
            for &(count, entry) in assets.flat_map(|asset| &self.terms[asset].counts) {
                totals[count] += entry;
            }
        }
    }

    /// How far a count with this value is outside its limits, or 0 if it holds.
    pub(super) fn count_miss(&self, count: usize, total: f64) -> f64 {
        let (low, high) = self.count_limits[count];
        let miss = (low - total).max(total - high);
        if miss > COUNT_TOLERANCE { miss } else { 0.0 }
    }

    /// The limits that are left for the weights' part of each constraint, when these assets are held.
    pub(super) fn limits_beside(&self, assets: impl Iterator<Item = usize>) -> Vec<(f64, f64)> {
        let mut sums = vec![0.0; self.limits.len()];
        for &(row, offset) in assets.flat_map(|asset| &self.terms[asset].offsets) {
            sums[row] += offset;
        }
        self.limits.iter().zip(sums).map(|(&(low, high), sum)| (low - sum, high - sum)).collect()
    }
}

/// For weights with their ranges. A range dictates its least size, or all of a weight that is at one of its ends.
pub(super) fn are_confined(weights: impl Iterator<Item = (f64, (f64, f64))>) -> bool {
    let (mut dictated, mut total) = (0.0, 0.0);
    for (weight, (low, high)) in weights {
        dictated +=
            if weight <= low || weight >= high { weight.abs() } else { low.max(-high).max(0.0) };
        total += weight.abs();
    }
    dictated > CONFINED_SHARE * total
}

/// `row·x`.
pub(super) fn activity(row: &[f64], holdings: &[Holding]) -> f64 {
    holdings.iter().map(|holding| row[holding.asset] * holding.weight).sum()
}
