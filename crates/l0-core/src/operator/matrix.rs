//! One type for a user's matrix, dense or sparse.

use std::ops::Range;

use faer::{Mat, MatRef};
use sprs::{CsMat, CsMatView};

use super::{LinearOperator, dense, sparse};

/// A dense (`faer`) or sparse (`sprs`) matrix, made with `From`.
///
/// Column-major, row-major and compressed-column data is borrowed as it is. Other strides and compressed rows are
/// copied once.
#[derive(Clone, Debug)]
pub struct Matrix<'a>(Storage<'a>);

#[derive(Clone, Debug)]
enum Storage<'a> {
    Borrowed(View<'a>),
    Dense(Mat<f64>),
    Sparse(CsMat<f64>),
}

/// A dense view has contiguous columns or contiguous rows; a sparse one has compressed columns.
#[derive(Clone, Copy, Debug)]
pub(crate) enum View<'a> {
    Dense(MatRef<'a, f64>),
    Sparse(CsMatView<'a, f64>),
}

impl Matrix<'_> {
    pub(crate) fn view(&self) -> View<'_> {
        match &self.0 {
            Storage::Borrowed(View::Dense(matrix)) => View::Dense(matrix.as_ref()),
            Storage::Borrowed(View::Sparse(matrix)) => View::Sparse(matrix.view()),
            Storage::Dense(matrix) => View::Dense(matrix.as_ref()),
            Storage::Sparse(matrix) => View::Sparse(matrix.view()),
        }
    }

    /// A copy in compressed columns.
    pub fn to_sparse(&self) -> CsMat<f64> {
        match self.view() {
            View::Sparse(matrix) => matrix.to_owned(),
            View::Dense(matrix) => {
                let mut columns = sparse::Builder::new(matrix.nrows());
                for column in matrix.col_iter() {
                    columns.push(column.iter().copied().enumerate().filter(|entry| entry.1 != 0.0));
                }
                columns.finish()
            }
        }
    }

    /// A copy of the listed rows, which must rise.
    #[doc(hidden)]
    pub fn select_rows(&self, rows: &[usize]) -> Matrix<'static> {
        match self.view() {
            View::Dense(matrix) if !dense::has_contiguous_columns(matrix) => {
                // A few rows at a time, so that both the reads and the writes stay in cache.
                let mut copy = Mat::zeros(rows.len(), matrix.ncols());
                for (band, rows) in rows.chunks(8).enumerate() {
                    for column in 0..matrix.ncols() {
                        let entries = copy.col_as_slice_mut(column)[8 * band..].iter_mut();
                        entries.zip(rows).for_each(|(entry, &row)| *entry = matrix[(row, column)]);
                    }
                }
                copy.into()
            }
            View::Dense(matrix) => {
                Mat::from_fn(rows.len(), matrix.ncols(), |row, column| matrix[(rows[row], column)])
                    .into()
            }
            View::Sparse(matrix) => {
                let (mut places, mut columns) =
                    (vec![None; matrix.rows()], sparse::Builder::new(rows.len()));
                rows.iter().enumerate().for_each(|(place, &row)| places[row] = Some(place));
                for column in matrix.outer_iterator() {
                    columns.push(
                        column.iter().filter_map(|(row, &value)| Some((places[row]?, value))),
                    );
                }
                columns.finish().into()
            }
        }
    }

    /// A copy in which each NaN has become its column's entry of `fills`.
    #[doc(hidden)]
    pub fn filled(&self, fills: &[f64]) -> Matrix<'static> {
        let fill = |value: &mut f64, column: usize| {
            if value.is_nan() {
                *value = fills[column];
            }
        };
        match self.view() {
            View::Dense(matrix) => {
                let mut copy = matrix.to_owned();
                for column in 0..copy.ncols() {
                    copy.col_as_slice_mut(column).iter_mut().for_each(|value| fill(value, column));
                }
                copy.into()
            }
            View::Sparse(matrix) => {
                let mut copy = matrix.to_owned();
                for (column, mut entries) in copy.outer_iterator_mut().enumerate() {
                    entries.iter_mut().for_each(|(_, value)| fill(value, column));
                }
                copy.into()
            }
        }
    }

    /// Makes `out` the product of `left`, which must be column-major, with these columns, on one thread.
    #[doc(hidden)]
    pub fn premultiply(&self, left: MatRef<'_, f64>, columns: Range<usize>, out: &mut Mat<f64>) {
        out.resize_with(left.nrows(), columns.len(), |_, _| 0.0);
        match self.view() {
            View::Dense(matrix) if left.nrows() == 1 => {
                let (row, mut products) =
                    (left.row(0).iter().copied().collect::<Vec<f64>>(), vec![0.0; columns.len()]);
                dense::multiply(
                    matrix.subcols(columns.start, columns.len()).transpose(),
                    &row,
                    &mut products,
                );
                out.row_mut(0)
                    .iter_mut()
                    .zip(products)
                    .for_each(|(entry, product)| *entry = product);
            }
            View::Dense(matrix) => {
                let right = matrix.subcols(columns.start, columns.len());
                faer::linalg::matmul::matmul(
                    out.as_mut(),
                    faer::Accum::Replace,
                    left,
                    right,
                    1.0,
                    faer::Par::Seq,
                );
            }
            View::Sparse(matrix) => {
                for (place, column) in columns.enumerate() {
                    let (products, (rows, values)) =
                        (out.col_as_slice_mut(place), sparse::column(&matrix, column));
                    products.fill(0.0);
                    for (&row, value) in rows.iter().zip(values) {
                        let factors = dense::column(left, row);
                        products
                            .iter_mut()
                            .zip(factors)
                            .for_each(|(product, factor)| *product += value * factor);
                    }
                }
            }
        }
    }

    /// The number of entries held in memory.
    #[doc(hidden)]
    pub fn stored_entries(&self) -> usize {
        match self.view() {
            View::Dense(matrix) => matrix.nrows() * matrix.ncols(),
            View::Sparse(matrix) => matrix.nnz(),
        }
    }
}

impl<'a> From<&'a Matrix<'_>> for Matrix<'a> {
    fn from(matrix: &'a Matrix<'_>) -> Self {
        Self(Storage::Borrowed(matrix.view()))
    }
}

impl<'a> From<MatRef<'a, f64>> for Matrix<'a> {
    fn from(matrix: MatRef<'a, f64>) -> Self {
        if matrix.row_stride() == 1 || matrix.col_stride() == 1 {
            Self(Storage::Borrowed(View::Dense(matrix)))
        } else {
            matrix.to_owned().into()
        }
    }
}

impl<'a> From<&'a Mat<f64>> for Matrix<'a> {
    fn from(matrix: &'a Mat<f64>) -> Self {
        matrix.as_ref().into()
    }
}

impl From<Mat<f64>> for Matrix<'_> {
    fn from(matrix: Mat<f64>) -> Self {
        Self(Storage::Dense(matrix))
    }
}

impl<'a> From<CsMatView<'a, f64>> for Matrix<'a> {
    fn from(matrix: CsMatView<'a, f64>) -> Self {
        if matrix.is_csc() {
            Self(Storage::Borrowed(View::Sparse(matrix)))
        } else {
            matrix.to_csc().into()
        }
    }
}

impl<'a> From<&'a CsMat<f64>> for Matrix<'a> {
    fn from(matrix: &'a CsMat<f64>) -> Self {
        matrix.view().into()
    }
}

impl From<CsMat<f64>> for Matrix<'_> {
    fn from(matrix: CsMat<f64>) -> Self {
        Self(Storage::Sparse(matrix.into_csc()))
    }
}

impl LinearOperator for Matrix<'_> {
    fn rows(&self) -> usize {
        match self.view() {
            View::Dense(matrix) => matrix.nrows(),
            View::Sparse(matrix) => matrix.rows(),
        }
    }

    fn columns(&self) -> usize {
        match self.view() {
            View::Dense(matrix) => matrix.ncols(),
            View::Sparse(matrix) => matrix.cols(),
        }
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        match self.view() {
            View::Dense(matrix) => dense::multiply(matrix, x, out),
            View::Sparse(matrix) => sparse::multiply(matrix, x, out),
        }
    }

    fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        match self.view() {
            View::Dense(matrix) => dense::multiply(matrix.transpose(), y, out),
            View::Sparse(matrix) => sparse::multiply_transposed(matrix, y, out),
        }
    }

    fn entries(&self) -> Option<CsMat<f64>> {
        /// Past this, products with a dense matrix in sparse form cost more than factoring saves.
        const MOST_DENSE_ENTRIES: usize = 1 << 18;
        let is_sparse = matches!(self.view(), View::Sparse(_));
        (is_sparse || self.stored_entries() <= MOST_DENSE_ENTRIES).then(|| self.to_sparse())
    }
}
