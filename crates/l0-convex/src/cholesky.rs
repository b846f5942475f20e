//! A Cholesky factorization that steps over dependent rows.
//!
//! Supports are small and often singular, where `faer`'s factorization stops. Each row is stored from its first
//! nonzero on, so a banded matrix costs only its band.

use l0_core::faer::Mat;
use l0_core::kernels::{axpy, dot};

/// A row is dependent on earlier ones if less than this share of its diagonal entry remains.
const DEPENDENT: f64 = 1e-13;

/// The factor of a positive semidefinite matrix. Solutions are zero at its dependent rows.
#[derive(Clone, Debug, Default)]
pub struct Cholesky {
    /// Row `i` is `entries[starts[i]..starts[i + 1]]`, and ends just before the diagonal.
    starts: Vec<usize>,
    entries: Vec<f64>,
    inverse_pivots: Vec<f64>,
}

impl Cholesky {
    /// Factors the matrix whose lower triangle is `entry(row, column)`, reusing this factor's memory.
    pub fn factor(&mut self, size: usize, entry: impl Fn(usize, usize) -> f64) {
        self.factor_envelope(size, |_| 0, entry);
    }

    /// The same, for a matrix that is zero to the left of column `first(row)`.
    pub(crate) fn factor_envelope(
        &mut self,
        size: usize,
        first: impl Fn(usize) -> usize,
        entry: impl Fn(usize, usize) -> f64,
    ) {
        self.starts.clear();
        self.starts.push(0);
        self.entries.clear();
        self.inverse_pivots.clear();
        for row in 0..size {
            let start = self.entries.len();
            for column in first(row)..row {
                let (own, other) = (&self.entries[start..], self.row(column));
                let shared = own.len().min(other.len());
                let known = dot(&own[own.len() - shared..], &other[other.len() - shared..]);
                self.entries.push((entry(row, column) - known) * self.inverse_pivots[column]);
            }
            let diagonal = entry(row, row);
            let remainder = diagonal - dot(&self.entries[start..], &self.entries[start..]);
            let independent = remainder > DEPENDENT * diagonal && remainder > f64::MIN_POSITIVE;
            self.inverse_pivots.push(if independent { remainder.sqrt().recip() } else { 0.0 });
            self.starts.push(self.entries.len());
        }
    }

    /// Whether no row was dependent.
    pub fn is_full_rank(&self) -> bool {
        !self.inverse_pivots.contains(&0.0)
    }

    /// Replaces the right-hand side `x` by the solution.
    pub fn solve(&self, x: &mut [f64]) {
        for (index, pivot) in self.inverse_pivots.iter().enumerate() {
            let row = self.row(index);
            x[index] = (x[index] - dot(row, &x[index - row.len()..index])) * pivot;
        }
        for (index, pivot) in self.inverse_pivots.iter().enumerate().rev() {
            let row = self.row(index);
            x[index] *= pivot;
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

    fn row(&self, index: usize) -> &[f64] {
        &self.entries[self.starts[index]..self.starts[index + 1]]
    }
}
