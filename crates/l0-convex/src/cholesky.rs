//! The Cholesky factorization `H = LLᵀ` of a positive semidefinite matrix, which steps over dependent rows.
//!
//! Row i of `L` follows from the rows before it:
//!
//! ```text
//! Lᵢⱼ = (Hᵢⱼ − Σₖ LᵢₖLⱼₖ) / Lⱼⱼ  for j < i,      Lᵢᵢ² = Hᵢᵢ − Σₖ Lᵢₖ².
//! ```
//!
//! Supports are small and often singular, where `faer`'s factorization stops. Here a row that leaves nothing for its pivot
//! `Lᵢᵢ` gets an inverse pivot of zero, which takes it out of every later row and every solve.
//!
//! A row of `L` is zero to the left of the first nonzero in that row of `H`. Only the rest, the *envelope*, is stored, so
//! a banded matrix costs only its band. See George and Liu, *Computer Solution of Large Sparse Positive Definite Systems*,
//! Prentice-Hall, 1981.

use l0_core::faer::{Mat, Side};
use l0_core::kernels::{axpy, dot};

/// A row is dependent on earlier ones if less than this share of its diagonal entry remains.
const DEPENDENT: f64 = 1e-13;
/// From this size on, `faer`'s blocked factorization is tried first.
const BLOCKED_SIZE: usize = 64;

/// The factor of a positive semidefinite matrix. Solutions are zero at its dependent rows.
#[derive(Clone, Debug, Default)]
pub struct Cholesky {
    /// Row `i` of `L` is `entries[starts[i]..starts[i + 1]]`, and ends just before the diagonal.
    starts: Vec<usize>,
    entries: Vec<f64>,
    /// `1/Lᵢᵢ`, or zero for a dependent row.
    inverse_pivots: Vec<f64>,
}

impl Cholesky {
    /// Factors the matrix whose lower triangle is `entry(row, column)`, reusing this factor's memory.
    pub fn factor(&mut self, size: usize, entry: impl Fn(usize, usize) -> f64) {
        if size < BLOCKED_SIZE || !self.factor_blocked(size, &entry) {
            self.factor_envelope(size, |_| 0, entry);
        }
    }

    /// Returns false, and changes nothing, if a row is dependent.
    fn factor_blocked(&mut self, size: usize, entry: &impl Fn(usize, usize) -> f64) -> bool {
        let mut upper = Mat::zeros(size, size);
        for row in 0..size {
            let entries = upper.col_as_slice_mut(row)[..=row].iter_mut().enumerate();
            entries.for_each(|(column, own)| *own = entry(row, column));
        }
        let Ok(blocked) = upper.llt(Side::Upper) else { return false };
        let factor = blocked.L();
        if !(0..size).all(|row| is_independent(factor[(row, row)].powi(2), upper[(row, row)])) {
            return false;
        }

        self.clear();
        for row in 0..size {
            self.entries.extend(factor.row(row).iter().take(row));
            self.inverse_pivots.push(factor[(row, row)].recip());
            self.starts.push(self.entries.len());
        }
        true
    }

    /// Like [`factor`](Self::factor), for a matrix that is zero to the left of `first_column(row)`.
    pub(crate) fn factor_envelope(
        &mut self,
        size: usize,
        first_column: impl Fn(usize) -> usize,
        entry: impl Fn(usize, usize) -> f64,
    ) {
        self.clear();
        for row in 0..size {
            let start = self.entries.len();
            for column in first_column(row)..row {
                // Both rows end just before `column`, so they overlap at their ends.
                let (own, other) = (&self.entries[start..], self.row(column));
                let shared = own.len().min(other.len());
                let known = dot(&own[own.len() - shared..], &other[other.len() - shared..]);
                self.entries.push((entry(row, column) - known) * self.inverse_pivots[column]);
            }

            let diagonal = entry(row, row);
            let squared_pivot = diagonal - dot(&self.entries[start..], &self.entries[start..]);
            self.inverse_pivots.push(if is_independent(squared_pivot, diagonal) {
                squared_pivot.sqrt().recip()
            } else {
                0.0
            });
            self.starts.push(self.entries.len());
        }
    }

    /// Whether no row was dependent.
    pub fn is_full_rank(&self) -> bool {
        !self.inverse_pivots.contains(&0.0)
    }

    /// Replaces the right-hand side `x` by the solution.
    pub fn solve(&self, x: &mut [f64]) {
        // Forward substitution with `L`.
        for (index, inverse_pivot) in self.inverse_pivots.iter().enumerate() {
            let row = self.row(index);
            x[index] = (x[index] - dot(row, &x[index - row.len()..index])) * inverse_pivot;
        }

        // Back substitution with `Lᵀ`.
        for (index, inverse_pivot) in self.inverse_pivots.iter().enumerate().rev() {
            let row = self.row(index);
            x[index] *= inverse_pivot;
            axpy(-x[index], row, &mut x[index - row.len()..index]);
        }
    }

    /// The inverse, with zero rows and columns at the dependent rows.
    pub fn inverse(&self) -> Mat<f64> {
        let size = self.inverse_pivots.len();
        let mut inverse = Mat::identity(size, size);
        (0..size).for_each(|column| self.solve(inverse.col_as_slice_mut(column)));
        inverse
    }

    fn clear(&mut self) {
        self.starts.clear();
        self.starts.push(0);
        self.entries.clear();
        self.inverse_pivots.clear();
    }

    fn row(&self, index: usize) -> &[f64] {
        &self.entries[self.starts[index]..self.starts[index + 1]]
    }
}

fn is_independent(squared_pivot: f64, diagonal: f64) -> bool {
    squared_pivot > DEPENDENT * diagonal && squared_pivot > f64::MIN_POSITIVE
}

#[cfg(test)]
mod tests {
    use l0_core::Random;

    use super::*;

    #[test]
    fn the_blocked_factor_solves_as_the_plain_one_does_and_leaves_a_dependent_row_to_it() {
        let (size, mut random) = (BLOCKED_SIZE + 3, Random::new(0, 0));
        let mut vectors = Mat::from_fn(2 * size, size, |_, _| random.uniform() - 0.5);
        for is_full_rank in [true, false] {
            if !is_full_rank {
                (0..2 * size).for_each(|row| vectors[(row, 40)] = vectors[(row, 7)]);
            }
            let entry = |a: usize, b: usize| dot(vectors.col_as_slice(a), vectors.col_as_slice(b));
            let (mut blocked, mut plain) = (Cholesky::default(), Cholesky::default());
            blocked.factor(size, entry);
            plain.factor_envelope(size, |_| 0, entry);

            assert_eq!(blocked.is_full_rank(), is_full_rank);
            assert!((blocked.inverse() - plain.inverse()).norm_max() < 1e-12);
        }
    }
}
