//! The assets that one tabu search may use, and their KKT matrix.
//!
//! A linear constraint enters as a quadratic penalty with a large weight: missing a limit by `v` costs `v²/2δ`. So any
//! holdings have a finite objective, and the search needs no feasible start. With the multiplier `y = v/δ`,
//!
//! ```text
//! ⎡ −δI  A ⎤ ⎡ y ⎤   ⎡ activities, less their misses ⎤
//! ⎣  Aᵀ  Q ⎦ ⎣ x ⎦ = ⎣ reduced costs, less the costs ⎦
//! ```
//!
//! where `A` has the constraints' coefficients. A *column* is an index into this matrix: the constraints come first,
//! and then the assets. With a small ridge on `Q` the matrix is quasi-definite, so no pivot on its diagonal is ever
//! zero (Vanderbei, "Symmetric quasidefinite matrices", SIAM Journal on Optimization 5, 1995).
//!
//! A count has no weights in it, and so no column. Missing its limits has a penalty of its own.

use l0_core::faer::Mat;

use super::problem::{AssetTerms, Holding, HoldingProblem};
use super::variable::Variable;
use super::work;

/// δ. A smaller one would hold the constraints more tightly, but a pivot on it would lose more than half of the digits.
pub(super) const DELTA: f64 = 1e-8;

/// Each variance is raised by this share, so that `Q` is definite even if some assets are combinations of others.
const RELATIVE_RIDGE: f64 = 1e-10;

/// It is also raised by this much, for an asset with no risk.
const ABSOLUTE_RIDGE: f64 = 0.01 * RELATIVE_RIDGE;

/// Where there are linear costs, no variance is below this. Such a weight is often decided by the constraints alone, and
/// a pivot on a smaller variance would leave too few digits.
const LEAST_VARIANCE_WITH_COSTS: f64 = 1e-7;

/// A count that is missed costs this, and as much again for each unit of the miss. That outweighs any gain by missing it.
const COUNT_PENALTY: f64 = 1e5;

/// One range for each column, laid out for vector instructions. Those of the constraints are not used.
pub(super) struct Ranges {
    pub(super) lows: Vec<f64>,
    pub(super) highs: Vec<f64>,
}

pub(super) struct WorkingSet<'a> {
    pub(super) problem: &'a HoldingProblem,
    pub(super) assets: Vec<usize>,
    /// The columns of the constraints and of the assets that can be held.
    matrix: Mat<f64>,
    /// The diagonal, for all columns.
    pub(super) diagonal: Vec<f64>,
    /// The assets' first and second ranges.
    pub(super) ranges: [Ranges; 2],
    /// The linear and the fixed cost of each column, which are 0 for a constraint.
    pub(super) costs: Vec<f64>,
    pub(super) fixed_costs: Vec<f64>,

    /// Whether it matters beyond the limit k which assets are held together.
    pub(super) has_links: bool,
    /// For each count, its columns with their coefficients.
    pub(super) count_entries: Vec<Vec<(usize, f64)>>,
    /// The columns of each underlying. It is empty if none has several.
    alternatives: Vec<Vec<usize>>,
}

impl<'a> WorkingSet<'a> {
    /// The first `holdable` of the assets can be held. The rest can only be priced, which needs no column of their own.
    pub(super) fn new(problem: &'a HoldingProblem, assets: Vec<usize>, holdable: usize) -> Self {
        let constraints = problem.rows.len();
        let of_columns = |value: &dyn Fn(usize) -> f64| -> Vec<f64> {
            let of_assets = assets.iter().map(|&asset| value(asset));
            std::iter::repeat_n(0.0, constraints).chain(of_assets).collect()
        };
        let costs = of_columns(&|asset| problem.terms[asset].cost);
        let fixed_costs = of_columns(&|asset| problem.fixed_cost(asset));

        let has_costs = costs.iter().any(|&cost| cost != 0.0);
        let least_variance = if has_costs { LEAST_VARIANCE_WITH_COSTS } else { 0.0 };
        let variance = |&asset: &usize| {
            let variance = problem.covariance.variance(problem.underlying(asset));
            variance.max(least_variance) * (1.0 + RELATIVE_RIDGE) + ABSOLUTE_RIDGE
        };
        let mut diagonal = vec![-DELTA; constraints];
        diagonal.extend(assets.iter().map(variance));

        let mut matrix = kkt_columns(problem, &assets, holdable);
        for column in 0..matrix.ncols() {
            matrix[(column, column)] = diagonal[column];
        }

        let ranges = [0, 1].map(|which| {
            let unused = std::iter::repeat_n((0.0, 0.0), constraints);
            let of_assets = assets.iter().map(|&asset| problem.sizes[asset][which]);
            let (lows, highs) = unused.chain(of_assets).unzip();
            Ranges { lows, highs }
        });

        let mut count_entries = vec![Vec::new(); problem.count_limits.len()];
        let underlyings = if problem.has_alternatives() { problem.covariance.size() } else { 0 };
        let mut alternatives = vec![Vec::new(); underlyings];
        for (column, &asset) in (constraints..).zip(&assets) {
            for &(count, entry) in &problem.terms[asset].counts {
                count_entries[count].push((column, entry));
            }
            if let Some(columns) = alternatives.get_mut(problem.underlying(asset)) {
                columns.push(column);
            }
        }

        let has_links = problem.has_indicator_rows() || problem.has_alternatives();
        Self {
            problem,
            assets,
            matrix,
            diagonal,
            ranges,
            costs,
            fixed_costs,
            has_links,
            count_entries,
            alternatives,
        }
    }

    /// The number of constraints, which is also the first asset's column.
    pub(super) fn constraints(&self) -> usize {
        self.problem.rows.len()
    }

    /// The number of columns.
    pub(super) fn width(&self) -> usize {
        self.diagonal.len()
    }

    pub(super) fn column(&self, column: usize) -> &[f64] {
        self.matrix.col_as_slice(column)
    }

    pub(super) fn asset(&self, column: usize) -> usize {
        self.assets[column - self.constraints()]
    }

    pub(super) fn terms(&self, column: usize) -> &'a AssetTerms {
        &self.problem.terms[self.asset(column)]
    }

    pub(super) fn is_required(&self, column: usize) -> bool {
        self.problem.requires(self.asset(column))
    }

    /// The columns that have the same underlying as this one. If there is no other, the list may be empty.
    pub(super) fn alternatives(&self, column: usize) -> &[usize] {
        self.alternatives.get(self.terms(column).underlying).map_or(&[], Vec::as_slice)
    }

    /// The assets of those variables that are holdings.
    pub(super) fn held(&self, variables: &[Variable]) -> impl Iterator<Item = usize> {
        let weights = variables[self.constraints()..].iter();
        weights.filter(|own| !own.has_left()).map(|own| self.asset(own.column))
    }

    /// The part of the objective that depends only on which assets are held: their fixed costs, and the penalties of the
    /// counts. The counts' values are written to `totals`.
    pub(super) fn charges(&self, variables: &[Variable], totals: &mut Vec<f64>) -> f64 {
        self.problem.tally(self.held(variables), totals);
        let penalties =
            totals.iter().enumerate().map(|(count, &total)| self.count_penalty(count, total));
        let staying = variables.iter().filter(|own| !own.has_left());
        staying.map(|own| self.fixed_costs[own.column]).sum::<f64>() + penalties.sum::<f64>()
    }

    /// How much a count's penalty rises if `change` is added to its `total`.
    pub(super) fn count_change(&self, count: usize, total: f64, change: f64) -> f64 {
        self.count_penalty(count, total + change) - self.count_penalty(count, total)
    }

    fn count_penalty(&self, count: usize, total: f64) -> f64 {
        let miss = self.problem.count_miss(count, total);
        if miss > 0.0 { COUNT_PENALTY * (1.0 + miss) } else { 0.0 }
    }

    /// The range of a column's asset that is nearer to `weight`.
    pub(super) fn nearest_range(&self, column: usize, weight: f64) -> (f64, f64) {
        self.problem.nearest_range(Holding { asset: self.asset(column), weight })
    }

    /// The range of a column's asset that is not `range`, if it has two.
    pub(super) fn other_range(&self, column: usize, range: (f64, f64)) -> Option<(f64, f64)> {
        self.problem.sizes[self.asset(column)].into_iter().find(|&other| other != range)
    }

    /// The work that forming it took.
    pub(super) fn work(&self) -> f64 {
        work::kkt_matrix(&self.problem.covariance, self.matrix.nrows() * self.matrix.ncols())
    }
}

/// The columns of `[0, A; Aᵀ, Q]` for the constraints and the first `holdable` assets.
fn kkt_columns(problem: &HoldingProblem, assets: &[usize], holdable: usize) -> Mat<f64> {
    let constraints = problem.rows.len();
    let covariances = problem.covariance_of(assets, &assets[..holdable]);
    let mut matrix = Mat::zeros(constraints + assets.len(), constraints + holdable);

    for (column, row) in problem.rows.iter().enumerate() {
        let bottom = &mut matrix.col_as_slice_mut(column)[constraints..];
        for (entry, &asset) in bottom.iter_mut().zip(assets) {
            *entry = row[asset];
        }
    }

    for (place, &asset) in assets[..holdable].iter().enumerate() {
        let (top, bottom) = matrix.col_as_slice_mut(constraints + place).split_at_mut(constraints);
        for (entry, row) in top.iter_mut().zip(&problem.rows) {
            *entry = row[asset];
        }
        bottom.copy_from_slice(covariances.col_as_slice(place));
    }
    matrix
}
