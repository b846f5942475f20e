//! Column access with implicit centring and scaling, the same for dense and sparse data.

mod cross;
mod gram;
mod merge;
mod moments;
mod select;
mod weighted_moments;

pub use cross::{CrossBlock, CrossProducts};
pub use merge::MergedRows;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use crate::kernels::shifted_sums;
use crate::{LinearOperator, Matrix, Result, check};

/// The matrix `Z` with columns `(xⱼ − centreⱼ) · factorⱼ`. The user's matrix is neither copied nor filled in.
///
/// Column numbers passed to its methods must be in range, and vectors must have one entry for each row.
#[derive(Clone, Debug)]
pub struct Design<'a> {
    matrix: Matrix<'a>,
    centres: Vec<f64>,
    factors: Vec<f64>,
}

impl<'a> Design<'a> {
    /// Checks every entry, subtracts the column means if `centre` is set, and multiplies each column by
    /// `factor(norm)`. A column whose norm is zero to rounding gets the factor 0.
    pub fn new(matrix: Matrix<'a>, centre: bool, factor: impl Fn(f64) -> f64) -> Result<Self> {
        Self::weighted(matrix, centre, None, factor)
    }

    /// The same, with means and norms in which each row counts by its weight. No weight may be negative.
    pub fn weighted(
        matrix: Matrix<'a>,
        centre: bool,
        weights: Option<&[f64]>,
        factor: impl Fn(f64) -> f64,
    ) -> Result<Self> {
        check::not_empty("x", matrix.rows().min(matrix.columns()))?;
        let moments = match weights {
            Some(weights) => {
                check::size("weights", matrix.rows(), weights.len())?;
                weighted_moments::measure(&matrix, centre, weights)?
            }
            None => moments::measure(&matrix, centre)?,
        };
        let centres = moments.iter().map(|column| column.centre).collect();
        let factors = moments
            .iter()
            .map(|column| if column.norm > 0.0 { factor(column.norm) } else { 0.0 })
            .collect();
        Ok(Self { matrix, centres, factors })
    }

    /// The matrix as it is, unchecked.
    pub fn plain(matrix: Matrix<'a>) -> Self {
        let columns = matrix.columns();
        Self { matrix, centres: vec![0.0; columns], factors: vec![1.0; columns] }
    }

    /// Makes a column all zeros, as a constant one is.
    pub fn clear_column(&mut self, column: usize) {
        self.factors[column] = 0.0;
    }

    /// What is subtracted from each column.
    pub fn centres(&self) -> &[f64] {
        &self.centres
    }

    /// What each centred column is multiplied by.
    pub fn factors(&self) -> &[f64] {
        &self.factors
    }

    /// The matrix before centring and scaling.
    pub fn matrix(&self) -> &Matrix<'a> {
        &self.matrix
    }

    /// Overwrites `out` with `Zx`. `scratch` has one entry for each column.
    pub fn apply(&self, x: &[f64], scratch: &mut [f64], out: &mut [f64]) {
        let mut shift = 0.0;
        for ((scaled, value), (factor, centre)) in
            scratch.iter_mut().zip(x).zip(self.factors.iter().zip(&self.centres))
        {
            *scaled = value * factor;
            shift += *scaled * centre;
        }
        self.matrix.apply(scratch, out);
        if shift != 0.0 {
            out.iter_mut().for_each(|value| *value -= shift);
        }
    }

    /// Overwrites `out` with `Zᵀy`.
    pub fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        self.matrix.apply_transposed(y, out);
        let total = sum(y);
        for (product, (factor, centre)) in
            out.iter_mut().zip(self.factors.iter().zip(&self.centres))
        {
            *product = (*product - centre * total) * factor;
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.matrix.rows()
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.factors.len()
    }

    /// How many vectors with an entry for each row lie one after the other in `values`.
    fn vectors_in(&self, values: &[f64]) -> usize {
        values.len().checked_div(self.rows()).unwrap_or(1)
    }
}

/// `out = left · right` on one thread. Every crate multiplies through this, so `faer`'s kernels compile once.
pub fn multiply(out: MatMut<'_, f64>, left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
    matmul(out, Accum::Replace, left, right, 1.0, Par::Seq);
}

fn sum(values: &[f64]) -> f64 {
    shifted_sums(values, 0.0).0
}
