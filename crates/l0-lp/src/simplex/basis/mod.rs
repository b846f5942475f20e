//! Solves with the basis matrix, sparse or dense. Variable `width + i` is the slack of row `i`, whose column is `eᵢ`.

mod dense;
mod etas;
mod markowitz;
mod sparse;

use self::dense::DenseBasis;
use self::sparse::SparseBasis;
use crate::columns::Columns;

/// Entries below this are rounding, in a scaled model.
pub(super) const TINY: f64 = 1e-14;

#[derive(Clone, Debug)]
pub(super) enum Basis {
    Sparse(Box<SparseBasis>),
    Dense(DenseBasis),
}

impl Basis {
    pub(super) fn new(matrix: &Columns) -> Self {
        if matrix.as_dense().is_some() && matrix.is_mostly_full() {
            Self::Dense(DenseBasis::default())
        } else {
            Self::Sparse(Box::default())
        }
    }

    /// Factors the columns of `basic`, and reorders it. Slacks take the places of dependent columns, which are returned.
    /// With `is_careful`, pivots are chosen more for their size than for sparsity.
    pub(super) fn factor(
        &mut self,
        matrix: &Columns,
        basic: &mut [usize],
        is_careful: bool,
    ) -> Vec<usize> {
        match self {
            Self::Sparse(basis) => basis.factor(matrix, basic, if is_careful { 0.5 } else { 0.1 }),
            Self::Dense(basis) => basis.factor(matrix, basic),
        }
    }

    /// `x ← B⁻¹x`. Set `is_entering` if `x` is the column that the next update brings in.
    pub(super) fn solve(&mut self, x: &mut [f64], is_entering: bool) {
        match self {
            Self::Sparse(basis) => basis.solve(x, is_entering),
            Self::Dense(basis) => basis.solve(x),
        }
    }

    /// `y ← B⁻ᵀy`.
    pub(super) fn solve_transposed(&mut self, y: &mut [f64]) {
        match self {
            Self::Sparse(basis) => basis.solve_transposed(y),
            Self::Dense(basis) => basis.solve_transposed(y),
        }
    }

    /// Overwrites `y` with the row of `B⁻¹` for the place that the next update replaces.
    pub(super) fn leaving_row(&mut self, place: usize, y: &mut [f64]) {
        match self {
            Self::Sparse(basis) => basis.leaving_row(place, y),
            Self::Dense(basis) => y.copy_from_slice(basis.row(place)),
        }
    }

    /// Replaces a column. `column` is the entering one, solved.
    pub(super) fn update(&mut self, place: usize, column: &[f64]) {
        match self {
            Self::Sparse(basis) => basis.update(place, column[place]),
            Self::Dense(basis) => basis.update(place, column),
        }
    }

    /// Whether a new factorization would pay, in time or in accuracy.
    pub(super) fn is_worn(&self, updates: usize) -> bool {
        match self {
            Self::Sparse(basis) => updates >= 500 || basis.is_slow(),
            Self::Dense(basis) => updates >= 200 + 4 * basis.size(),
        }
    }
}
