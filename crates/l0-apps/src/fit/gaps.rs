//! Filling the gaps of a matrix with the medians of its columns.

use l0_convex::loss::median;
use l0_core::design::Design;
use l0_core::{LinearOperator, Matrix};
use rayon::prelude::*;

use super::BestSubset;

impl BestSubset<'_> {
    /// The task with a copy of its matrix whose gaps are filled, if it has any and is to fill them. Only the rows with a weight
    /// above 0 have a say in the medians.
    pub(super) fn with_gaps_filled(&self, weights: Option<&[f64]>) -> BestSubset<'_> {
        if !self.fill_missing || self.unfilled.is_some() {
            return self.borrowed();
        }
        match filled(&self.x, weights) {
            Some(x) => BestSubset { x, unfilled: Some((&self.x).into()), ..self.borrowed() },
            None => self.borrowed(),
        }
    }

    /// The task whose gaps are filled from the rows `train` alone.
    pub(super) fn filled_from(&self, train: &[usize]) -> BestSubset<'_> {
        let x = self
            .unfilled
            .as_ref()
            .and_then(|unfilled| filled(unfilled, Some(&self.weights_of(train))));
        BestSubset {
            x: x.unwrap_or_else(|| (&self.x).into()),
            unfilled: None,
            fill_missing: false,
            ..self.borrowed()
        }
    }

    /// What a gap in this column stands for.
    pub(super) fn fill_of(&self, column: usize) -> f64 {
        column_median(self.unfilled.as_ref().unwrap_or(&self.x), column, self.weights)
    }
}

/// `None` if there is no gap.
fn filled(x: &Matrix<'_>, weights: Option<&[f64]>) -> Option<Matrix<'static>> {
    // A column's sum is NaN if any entry is. It is far quicker to take than a search.
    let mut sums = vec![0.0; x.columns()];
    x.apply_transposed(&vec![1.0; x.rows()], &mut sums);
    if !sums.iter().any(|sum| sum.is_nan()) {
        return None;
    }

    let fill = |(column, sum): (usize, &f64)| {
        if sum.is_nan() { column_median(x, column, weights) } else { 0.0 }
    };
    Some(x.filled(&sums.par_iter().enumerate().map(fill).collect::<Vec<f64>>()))
}

/// It is 0 for a column with no values, which then becomes a constant.
fn column_median(x: &Matrix<'_>, column: usize, weights: Option<&[f64]>) -> f64 {
    let values = Design::plain(x.into()).column(column);
    let weight = |row: usize| {
        if values[row].is_finite() { weights.map_or(1.0, |weights| weights[row]) } else { 0.0 }
    };
    median(&values, Some(&(0..values.len()).map(weight).collect::<Vec<f64>>()))
}
