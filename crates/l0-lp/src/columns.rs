//! A matrix in compressed columns. A column that stores every row goes through the dense kernels.

use l0_core::faer::MatRef;
use l0_core::kernels::{axpy, dot};
use l0_core::{Error, LinearOperator, Matrix, Result};

#[derive(Clone, Debug)]
pub(crate) struct Columns {
    height: usize,
    starts: Vec<usize>,
    /// Rising within each column.
    rows: Vec<u32>,
    values: Vec<f64>,
}

impl Columns {
    pub(crate) fn new(height: usize) -> Self {
        Self { height, starts: vec![0], rows: Vec::new(), values: Vec::new() }
    }

    /// A user's matrix, checked.
    pub(crate) fn from_matrix(name: &'static str, matrix: &Matrix<'_>) -> Result<Self> {
        if matrix.rows().saturating_add(matrix.columns()) >= u32::MAX as usize {
            return Err(Error::setting("the number of rows and columns", "too large", "below 2³²"));
        }
        let (sparse, mut columns) = (matrix.to_sparse(), Self::new(matrix.rows()));
        for (index, column) in sparse.outer_iterator().enumerate() {
            if let Some((row, &value)) =
                column.iter().find(|entry| entry.1.is_nan() || entry.1.abs() > 1e100)
            {
                return Err(Error::entry(
                    name,
                    row,
                    index,
                    value,
                    "finite, and at most 1e100 in size",
                ));
            }
            columns.push(
                column.iter().map(|(row, &value)| (row, value)).filter(|entry| entry.1 != 0.0),
            );
        }
        Ok(columns)
    }

    pub(crate) fn push(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (row, value) in entries {
            self.rows.push(row as u32);
            self.values.push(value);
        }
        self.starts.push(self.rows.len());
    }

    pub(crate) fn height(&self) -> usize {
        self.height
    }

    pub(crate) fn width(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn stored(&self) -> usize {
        self.values.len()
    }

    /// Whether dense kernels would be the quicker. A tall matrix keeps most of its slacks basic, which sparse ones use.
    pub(crate) fn is_mostly_full(&self) -> bool {
        self.height >= 8
            && self.height <= 4 * self.width()
            && 3 * self.stored() >= self.height * self.width()
    }

    /// The matrix, if it stores every entry.
    pub(crate) fn as_dense(&self) -> Option<MatRef<'_, f64>> {
        (self.height >= 8 && self.stored() == self.height * self.width())
            .then(|| MatRef::from_column_major_slice(&self.values, self.height, self.width()))
    }

    /// Stores every entry if most are there already.
    pub(crate) fn fill_if_dense(&mut self) {
        if self.is_mostly_full() && self.as_dense().is_none() {
            let (mut full, mut column) = (Self::new(self.height), vec![0.0; self.height]);
            for index in 0..self.width() {
                column.fill(0.0);
                self.add_to(index, 1.0, &mut column);
                full.push(column.iter().copied().enumerate());
            }
            *self = full;
        }
    }

    #[inline]
    pub(crate) fn values(&self, column: usize) -> &[f64] {
        &self.values[self.starts[column]..self.starts[column + 1]]
    }

    #[inline]
    pub(crate) fn entries(
        &self,
        column: usize,
    ) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        self.entries_from(column, 0)
    }

    /// Without the first `skipped`.
    #[inline]
    pub(crate) fn entries_from(
        &self,
        column: usize,
        skipped: usize,
    ) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        let range = self.starts[column] + skipped..self.starts[column + 1];
        self.rows[range.clone()]
            .iter()
            .zip(&self.values[range])
            .map(|(&row, &value)| (row as usize, value))
    }

    #[inline]
    pub(crate) fn dot(&self, column: usize, y: &[f64]) -> f64 {
        match self.values(column) {
            full if full.len() == self.height => dot(full, &y[..self.height]),
            _ => self.entries(column).map(|(row, value)| value * y[row]).sum(),
        }
    }

    /// `out += factor · column`.
    #[inline]
    pub(crate) fn add_to(&self, column: usize, factor: f64, out: &mut [f64]) {
        match self.values(column) {
            full if full.len() == self.height => axpy(factor, full, &mut out[..self.height]),
            _ => self.entries(column).for_each(|(row, value)| out[row] += factor * value),
        }
    }

    /// `out += factor · Ax`.
    pub(crate) fn add_product(&self, factor: f64, x: &[f64], out: &mut [f64]) {
        (0..self.width())
            .filter(|&column| x[column] != 0.0)
            .for_each(|column| self.add_to(column, factor * x[column], out));
    }

    pub(crate) fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.height];
        self.add_product(1.0, x, &mut out);
        out
    }

    /// Multiplies each entry by its row's factor and its column's.
    pub(crate) fn scale(&mut self, row_factors: &[f64], column_factors: &[f64]) {
        for (ends, factor) in self.starts.windows(2).zip(column_factors) {
            for (value, &row) in
                self.values[ends[0]..ends[1]].iter_mut().zip(&self.rows[ends[0]..ends[1]])
            {
                *value *= factor * row_factors[row as usize];
            }
        }
    }

    /// The diagonal of a square matrix.
    pub(crate) fn diagonal(&self) -> Vec<f64> {
        let own = |column| self.entries(column).find(|entry| entry.0 == column);
        (0..self.width()).map(|column| own(column).map_or(0.0, |entry| entry.1)).collect()
    }

    pub(crate) fn transposed(&self) -> Self {
        let mut starts = vec![0; self.height + 1];
        self.rows.iter().for_each(|&row| starts[row as usize + 1] += 1);
        (0..self.height).for_each(|row| starts[row + 1] += starts[row]);
        let (mut next, mut rows, mut values) =
            (starts.clone(), vec![0; self.stored()], vec![0.0; self.stored()]);
        for column in 0..self.width() {
            for (row, value) in self.entries(column) {
                (rows[next[row]], values[next[row]]) = (column as u32, value);
                next[row] += 1;
            }
        }
        Self { height: self.width(), starts, rows, values }
    }
}
