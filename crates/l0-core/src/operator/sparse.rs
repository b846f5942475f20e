//! Building and multiplying a matrix in compressed columns.

use sprs::{CsMat, CsMatView};

use super::for_each_part;

/// The rows and values that are stored for one column.
#[inline]
pub(crate) fn column<'a>(matrix: &CsMatView<'a, f64>, index: usize) -> (&'a [usize], &'a [f64]) {
    let range = matrix.indptr().outer_inds_sz(index);
    let (_, rows, values) = matrix.into_raw_storage();
    (&rows[range.clone()], &values[range])
}

/// `out = Ax`, skipping the zeros of `x`.
pub(crate) fn multiply(matrix: CsMatView<'_, f64>, x: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    for (index, &factor) in x.iter().enumerate().filter(|(_, factor)| **factor != 0.0) {
        let (rows, values) = column(&matrix, index);
        for (&row, value) in rows.iter().zip(values) {
            out[row] += factor * value;
        }
    }
}

/// `out = Aᵀy`.
pub(crate) fn multiply_transposed(matrix: CsMatView<'_, f64>, y: &[f64], out: &mut [f64]) {
    for_each_part(out, out.len().div_ceil(64).max(1), 4 * matrix.nnz(), |first, part| {
        for (offset, product) in part.iter_mut().enumerate() {
            let (rows, values) = column(&matrix, first + offset);
            *product = rows.iter().zip(values).fold(0.0, |sum, (&row, value)| sum + value * y[row]);
        }
    });
}

/// Builds a matrix one column at a time.
pub(crate) struct Builder {
    height: usize,
    starts: Vec<usize>,
    rows: Vec<usize>,
    values: Vec<f64>,
}

impl Builder {
    pub(crate) fn new(height: usize) -> Self {
        Self { height, starts: vec![0], rows: Vec::new(), values: Vec::new() }
    }

    /// Appends a column of `(row, value)` pairs with rising rows.
    pub(crate) fn push(&mut self, entries: impl Iterator<Item = (usize, f64)>) {
        for (row, value) in entries {
            self.rows.push(row);
            self.values.push(value);
        }
        self.starts.push(self.rows.len());
    }

    pub(crate) fn finish(self) -> CsMat<f64> {
        CsMat::new_csc((self.height, self.starts.len() - 1), self.starts, self.rows, self.values)
    }
}
