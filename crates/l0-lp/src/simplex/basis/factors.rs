//! One interface to the sparse and the dense basis. A right-hand side is a list of entries, whose repeats add up.

use super::dense::DenseBasis;
use super::sparse::SparseBasis;
use crate::columns::Columns;
use crate::simplex::vector::{Entry, pairs, value_at};

#[derive(Clone, Debug)]
pub(in crate::simplex) enum Basis {
    Sparse(Box<SparseBasis>),
    Dense(DenseBasis),
}

impl Basis {
    /// The kind that suits the matrix. It must be factored before any solve.
    pub(in crate::simplex) fn new(matrix: &Columns) -> Self {
        if matrix.as_dense().is_some() && matrix.is_mostly_full() {
            Self::Dense(DenseBasis::default())
        } else {
            Self::Sparse(Box::default())
        }
    }

    pub(in crate::simplex) fn is_sparse(&self) -> bool {
        matches!(self, Self::Sparse(_))
    }

    /// Factors the columns of the variables in `basic`, and moves each variable to the position of its pivot's row.
    ///
    /// Slacks replace the variables whose columns are dependent, and those are returned. With `is_careful`, pivots are
    /// chosen more for their size than for sparsity.
    pub(in crate::simplex) fn factor(
        &mut self,
        matrix: &Columns,
        basic: &mut [usize],
        is_careful: bool,
    ) -> Vec<usize> {
        match self {
            Self::Sparse(basis) => basis.factor(matrix, basic, is_careful),
            Self::Dense(basis) => basis.factor(matrix, basic),
        }
    }

    /// `out ← B⁻¹x`.
    pub(in crate::simplex) fn solve(
        &mut self,
        x: impl Iterator<Item = (usize, f64)>,
        out: &mut Vec<Entry>,
    ) {
        match self {
            Self::Sparse(basis) => basis.solve(x, false, out),
            Self::Dense(basis) => gather(basis.solve(x), out),
        }
    }

    /// The same, for the column that the next update brings in.
    pub(in crate::simplex) fn solve_entering(
        &mut self,
        column: impl Iterator<Item = (usize, f64)>,
        out: &mut Vec<Entry>,
    ) {
        match self {
            Self::Sparse(basis) => basis.solve(column, true, out),
            Self::Dense(basis) => gather(basis.solve(column), out),
        }
    }

    /// The same, and also `B⁻¹ · other` at each entry of `out`. `products` must be longer than the basis.
    pub(in crate::simplex) fn solve_entering_and(
        &mut self,
        column: impl Iterator<Item = (usize, f64)>,
        other: &[Entry],
        out: &mut Vec<Entry>,
        products: &mut [f64],
    ) {
        match self {
            Self::Sparse(basis) => basis.solve_pair(column, other, out, products),
            Self::Dense(basis) => {
                gather(basis.solve(column), out);
                let solution = basis.solve(pairs(other));
                products
                    .iter_mut()
                    .zip(&*out)
                    .for_each(|(product, entry)| *product = solution[entry.index()]);
            }
        }
    }

    /// `out ← B⁻ᵀy`.
    pub(in crate::simplex) fn solve_transposed(
        &mut self,
        y: impl Iterator<Item = (usize, f64)>,
        out: &mut Vec<Entry>,
    ) {
        match self {
            Self::Sparse(basis) => basis.solve_transposed(y, false, out),
            Self::Dense(basis) => gather(basis.solve_transposed(y), out),
        }
    }

    /// Overwrites `row` with the row of `B⁻¹` for the position that the next update replaces.
    pub(in crate::simplex) fn leaving_row(&mut self, position: usize, row: &mut Vec<Entry>) {
        match self {
            Self::Sparse(basis) => basis.solve_transposed([(position, 1.0)].into_iter(), true, row),
            Self::Dense(basis) => gather(basis.inverse_row(position), row),
        }
    }

    /// Replaces the column in `position`. Both [`leaving_row`](Self::leaving_row) and
    /// [`solve_entering`](Self::solve_entering), which gave `pivot_column`, must have been called for this change.
    pub(in crate::simplex) fn update(&mut self, position: usize, pivot_column: &[Entry]) {
        match self {
            Self::Sparse(basis) => basis.update(position, value_at(pivot_column, position)),
            Self::Dense(basis) => basis.update(position, pivot_column),
        }
    }

    /// The entries of sparse factors that all solves so far have read. A dense basis is too small for them to count.
    pub(in crate::simplex) fn entries_read(&self) -> f64 {
        match self {
            Self::Sparse(basis) => basis.entries_read(),
            Self::Dense(_) => 0.0,
        }
    }

    /// Whether, after this many updates, a new factorization would pay in time or in accuracy.
    pub(in crate::simplex) fn should_refactor(&self, updates: usize) -> bool {
        match self {
            Self::Sparse(basis) => basis.should_refactor(updates),
            Self::Dense(basis) => basis.should_refactor(updates),
        }
    }
}

fn gather(dense: &[f64], out: &mut Vec<Entry>) {
    out.clear();
    out.extend(dense.iter().enumerate().map(|(index, &value)| Entry::new(index, value)));
}
