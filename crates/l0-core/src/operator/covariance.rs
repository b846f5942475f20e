//! A positive semidefinite matrix that is kept as a factor while that is the smaller form.

use faer::{Mat, MatRef};

use super::dense;
use crate::design::multiply;
use crate::kernels::{axpy, dot};

/// `Q = D + shift · I`, where `D` is dense or is `FᵀF` for a factor `F` with fewer rows than columns.
#[derive(Clone, Debug)]
pub struct Covariance {
    entries: Mat<f64>,
    is_factor: bool,
    shift: f64,
}

impl Covariance {
    /// A matrix that the caller knows to be symmetric and positive semidefinite.
    pub fn dense(matrix: Mat<f64>) -> Self {
        Self { entries: matrix, is_factor: false, shift: 0.0 }
    }

    /// `FᵀF`.
    pub fn from_factor(factor: Mat<f64>) -> Self {
        if factor.nrows() < factor.ncols() {
            Self { entries: factor, is_factor: true, shift: 0.0 }
        } else {
            Self::dense(product(factor.transpose(), factor.as_ref()))
        }
    }

    /// `factor · Q + shift · I`, for numbers that are not negative.
    #[must_use]
    pub fn blended(mut self, factor: f64, shift: f64) -> Self {
        self.entries *= faer::Scale(if self.is_factor { factor.sqrt() } else { factor });
        Self { shift: factor * self.shift + shift, ..self }
    }

    /// The number of rows, and of columns.
    pub fn size(&self) -> usize {
        self.entries.ncols()
    }

    /// The number of rows of the factor, or the size if `Q` is dense.
    pub fn depth(&self) -> usize {
        self.entries.nrows()
    }

    /// The multiple of the identity that is part of `Q`.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    /// An entry of the diagonal.
    pub fn variance(&self, index: usize) -> f64 {
        let column = self.entries.col_as_slice(index);
        self.shift + if self.is_factor { dot(column, column) } else { column[index] }
    }

    /// The submatrix of the listed rows and columns.
    pub fn block(&self, rows: &[usize], columns: &[usize]) -> Mat<f64> {
        let mut block = if self.is_factor {
            let gather = |indices: &[usize]| {
                let mut part = Mat::zeros(self.depth(), indices.len());
                for (place, &index) in indices.iter().enumerate() {
                    part.col_as_slice_mut(place).copy_from_slice(self.entries.col_as_slice(index));
                }
                part
            };
            let (right, mut block) = (gather(columns), Mat::zeros(rows.len(), columns.len()));
            // A few rows at a time stay in the cache between the copy and the product.
            for (number, part) in rows.chunks(96).enumerate() {
                let out = block.subrows_mut(96 * number, part.len());
                multiply(out, gather(part).transpose(), right.as_ref());
            }
            block
        } else {
            Mat::from_fn(rows.len(), columns.len(), |row, column| {
                self.entries[(rows[row], columns[column])]
            })
        };
        for (place, column) in columns.iter().enumerate().filter(|_| self.shift > 0.0) {
            if let Some(row) = rows.iter().position(|row| row == column) {
                block[(row, place)] += self.shift;
            }
        }
        block
    }

    /// Overwrites `out` with `Qx`. `scratch` is resized as needed.
    pub fn apply(&self, x: &[f64], out: &mut [f64], scratch: &mut Vec<f64>) {
        if self.is_factor {
            scratch.resize(self.depth(), 0.0);
            dense::multiply(self.entries.as_ref(), x, scratch);
            dense::multiply(self.entries.transpose(), scratch, out);
        } else {
            dense::multiply(self.entries.as_ref(), x, out);
        }
        axpy(self.shift, x, out);
    }

    /// The sum of the squares of the entries of `D`.
    pub fn squared_norm(&self) -> f64 {
        if self.is_factor {
            // `FFᵀ` is smaller than `FᵀF`, and has the same norm.
            product(self.entries.as_ref(), self.entries.transpose()).squared_norm_l2()
        } else {
            self.entries.squared_norm_l2()
        }
    }
}

fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Mat<f64> {
    let mut out = Mat::zeros(left.nrows(), right.ncols());
    multiply(out.as_mut(), left, right);
    out
}
