//! A table that is already in memory, such as a data frame, for the readers of markets, series and features.

use crate::cell::number::{is_missing, lone_number};
use crate::grid::{Column, Grid};
use crate::table::download;
use crate::{Decimal, Error, Result};

/// The cells of one column of a [`Frame`].
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum FrameCells<'a> {
    /// NaN is a missing value.
    Numbers(&'a [f64]),
    /// Read as a file's cells are, so that an empty one is missing and `20200131` is a number.
    Texts(&'a [String]),
}

/// Named columns of equal length, which are read by the same rules as a file's.
#[doc(hidden)]
#[derive(Debug)]
pub struct Frame {
    name: String,
    grid: Grid,
}

/// What was read from a [`Frame`], and where in the frame it came from.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct FromFrame<T> {
    /// The market or the series.
    pub data: T,
    /// The frame's row for each of its dates, oldest first. In long format it is the date's first row.
    pub rows: Vec<usize>,
    /// The names of the columns that were taken for the time.
    pub time_columns: Vec<String>,
}

impl Frame {
    /// A frame with no columns yet, which messages call `name`.
    pub fn new(name: &str, rows: usize) -> Self {
        Self { name: name.to_owned(), grid: Grid { rows, ..Grid::default() } }
    }

    /// Adds a level of the index, which may give the time or the assets' names but is never data.
    /// The levels come before the columns, and one without a name has the empty name.
    pub fn push_index(&mut self, name: &str, cells: FrameCells<'_>) -> Result<()> {
        let mut column = Column::named(name.to_owned());
        column.is_ignored = name.is_empty();
        column.is_aside = !name.is_empty();
        self.push(column, cells)
    }

    /// Adds a column.
    pub fn push_column(&mut self, name: &str, cells: FrameCells<'_>) -> Result<()> {
        self.push(Column::named(name.to_owned()), cells)
    }

    /// Adds a column that is text whatever its cells look like, so that `NA` and `7` are levels. `None` and an empty
    /// text are gaps.
    pub fn push_texts(&mut self, name: &str, texts: &[Option<impl AsRef<str>>]) -> Result<()> {
        let mut column = Column { is_declared_text: true, ..Column::named(name.to_owned()) };
        let mut values = vec![f64::NAN; texts.len()];
        for (row, text) in texts.iter().enumerate() {
            let text = text.as_ref().map_or("", |text| text.as_ref().trim());
            if !text.is_empty() {
                column.add_text(row, text);
                values[row] = 0.0;
            }
        }
        self.push(column, FrameCells::Numbers(&values))
    }

    /// Adds columns with two levels of names, if those are the figures and the tickers of a download.
    /// Otherwise it adds nothing, and returns `false`.
    pub fn push_download(&mut self, columns: &[(&str, &str, &[f64])]) -> Result<bool> {
        let names: Vec<_> = columns.iter().map(|column| (column.0, column.1)).collect();
        let Some(named) = download::closing_columns(&names) else { return Ok(false) };
        for (column, (_, _, numbers)) in named.into_iter().zip(columns) {
            self.push(column, FrameCells::Numbers(numbers))?;
        }
        Ok(true)
    }

    fn push(&mut self, mut column: Column, cells: FrameCells<'_>) -> Result<()> {
        let length = match cells {
            FrameCells::Numbers(numbers) => numbers.len(),
            FrameCells::Texts(texts) => texts.len(),
        };
        if length != self.grid.rows {
            let cause = format!("has {} rows, but a column of {length}", self.grid.rows);
            return Err(Error::new(&self.name, cause));
        }

        match cells {
            FrameCells::Numbers(numbers) => self.grid.values.extend(numbers),
            FrameCells::Texts(texts) => {
                for (row, text) in texts.iter().enumerate() {
                    let text = text.trim();
                    let number = cell_number(text);
                    if number.is_none() {
                        column.add_text(row, text);
                    }
                    self.grid.values.push(number.unwrap_or(0.0));
                }
            }
        }
        self.grid.columns.push(column);
        Ok(())
    }

    /// The name for messages, and the cells.
    pub(crate) fn into_grid(self) -> Result<(String, Grid)> {
        if self.grid.rows == 0 || self.grid.columns.is_empty() {
            return Err(Error::new(&self.name, "is empty"));
        }
        Ok((self.name, self.grid))
    }
}

/// NaN for a missing cell, and nothing for text.
fn cell_number(text: &str) -> Option<f64> {
    if is_missing(text) || text.eq_ignore_ascii_case("nan") {
        Some(f64::NAN)
    } else {
        lone_number(text.as_bytes(), Some(Decimal::Point))
    }
}
