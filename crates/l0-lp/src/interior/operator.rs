//! A matrix for the products with whole vectors that every iteration takes.

use std::ops::Deref;

use crate::columns::Columns;

/// Below this mean length, starting a loop for each column costs more than its entries do.
const SHORT: usize = 10;

pub(super) struct Operator {
    columns: Columns,
    /// The row, column and value of every entry, if the columns are short.
    entries: Option<Vec<(u32, u32, f64)>>,
}

impl Deref for Operator {
    type Target = Columns;

    fn deref(&self) -> &Columns {
        &self.columns
    }
}

impl Operator {
    pub(super) fn new(columns: Columns) -> Self {
        let entries = (columns.stored() < SHORT * columns.width()).then(|| {
            let mut entries = Vec::with_capacity(columns.stored());
            for column in 0..columns.width() {
                entries.extend(
                    columns.entries(column).map(|(row, value)| (row as u32, column as u32, value)),
                );
            }
            entries
        });
        Self { columns, entries }
    }

    /// `out += factor · Ax`.
    pub(super) fn add_product(&self, factor: f64, x: &[f64], out: &mut [f64]) {
        let Some(entries) = &self.entries else { return self.columns.add_product(factor, x, out) };
        for &(row, column, value) in entries {
            out[row as usize] += factor * value * x[column as usize];
        }
    }

    /// `out += factor · Aᵀy`.
    pub(super) fn add_transposed_product(&self, factor: f64, y: &[f64], out: &mut [f64]) {
        let Some(entries) = &self.entries else {
            return out
                .iter_mut()
                .enumerate()
                .for_each(|(column, own)| *own += factor * self.dot(column, y));
        };
        for &(row, column, value) in entries {
            out[column as usize] += factor * value * y[row as usize];
        }
    }
}
