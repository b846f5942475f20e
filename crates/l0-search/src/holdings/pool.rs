//! The assets that one stretch of search may use, with their part of the optimality system.

use l0_core::faer::Mat;

use super::HoldingProblem;

/// δ: a row is a spring of stiffness `1/δ`, so every choice of holdings has a value, and one that breaks a row a huge one.
pub(super) const GIVE: f64 = 1e-8;
/// The ridge that keeps dependent assets apart.
const RIDGE: f64 = 1e-10;

/// The symmetric matrix `[−δI, A; Aᵀ, Q]`. Its *columns* are the rows of the problem and then the assets.
pub(super) struct Pool<'a> {
    pub(super) problem: &'a HoldingProblem,
    pub(super) assets: Vec<usize>,
    /// The first columns, in full. Only these can be held.
    matrix: Mat<f64>,
    pub(super) diagonal: Vec<f64>,
    /// For each column, the low and high end of one range and then of the other.
    pub(super) ends: [Vec<f64>; 4],
}

impl<'a> Pool<'a> {
    /// The first `usable` of the assets can be held, and the rest can only be priced.
    pub(super) fn new(problem: &'a HoldingProblem, assets: Vec<usize>, usable: usize) -> Self {
        let rows = problem.rows.len();
        let block = problem.covariance.block(&assets, &assets[..usable]);
        let mut diagonal = vec![-GIVE; rows];
        diagonal.extend(
            assets
                .iter()
                .map(|&asset| problem.covariance.variance(asset) * (1.0 + RIDGE) + 0.01 * RIDGE),
        );
        let mut matrix = Mat::zeros(rows + assets.len(), rows + usable);
        for column in 0..rows + usable {
            let (top, bottom) = matrix.col_as_slice_mut(column).split_at_mut(rows);
            if let Some(place) = column.checked_sub(rows) {
                top.iter_mut()
                    .zip(&problem.rows)
                    .for_each(|(entry, row)| *entry = row[assets[place]]);
                bottom.copy_from_slice(block.col_as_slice(place));
            } else {
                bottom
                    .iter_mut()
                    .zip(&assets)
                    .for_each(|(entry, &asset)| *entry = problem.rows[column][asset]);
            }
            matrix[(column, column)] = diagonal[column];
        }
        let ends = std::array::from_fn(|end| {
            let pick = |&asset: &usize| <[f64; 2]>::from(problem.sizes[asset][end / 2])[end % 2];
            std::iter::repeat_n(0.0, rows).chain(assets.iter().map(pick)).collect()
        });
        Self { problem, assets, matrix, diagonal, ends }
    }

    pub(super) fn rows(&self) -> usize {
        self.problem.rows.len()
    }

    pub(super) fn width(&self) -> usize {
        self.diagonal.len()
    }

    pub(super) fn column(&self, index: usize) -> &[f64] {
        self.matrix.col_as_slice(index)
    }

    pub(super) fn asset(&self, column: usize) -> usize {
        self.assets[column - self.rows()]
    }

    pub(super) fn sizes(&self, column: usize) -> [(f64, f64); 2] {
        self.problem.sizes[self.asset(column)]
    }

    /// The multiply-adds that making it took, which run about four times as fast as the search's.
    pub(super) fn work(&self) -> f64 {
        let covariance = &self.problem.covariance;
        let depth = if covariance.depth() < covariance.size() { covariance.depth() / 4 } else { 0 };
        (self.matrix.nrows() * self.matrix.ncols() * (depth + 8)) as f64
    }
}
