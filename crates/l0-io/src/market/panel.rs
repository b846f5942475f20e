//! Where each asset's value on each date is, in a table of either format.

use l0_core::faer::Mat;

use super::MarketReader;
use crate::error::quote;
use crate::grid::Grid;
use crate::timeline::Timeline;
use crate::{Error, Remedy, Result};

/// A table whose time is known, and how the user wants it read.
pub(super) struct Table<'a> {
    pub(super) file: &'a str,
    pub(super) grid: &'a Grid,
    pub(super) timeline: &'a Timeline<'a>,
    /// The names by which the user knows its columns.
    pub(super) names: &'a [String],
    pub(super) settings: &'a MarketReader,
}

pub(super) enum Layout {
    /// A row for each date, and these columns for the assets.
    Wide { columns: Vec<usize> },
    /// A row for each date and asset. Only the rows that exist are listed, so that many dates and
    /// symbols with few values among them take no more memory than their file.
    Long {
        column: usize,
        /// For each date, its `(asset, row)` pairs in rising order.
        entries: Vec<Vec<(usize, usize)>>,
        /// Whether a value's sign is only a flag.
        is_unsigned: bool,
    },
}

/// Dates count from 0 for the oldest.
pub(super) struct Panel<'a> {
    pub(super) table: &'a Table<'a>,
    pub(super) names: Vec<String>,
    pub(super) benchmark: Option<usize>,
    /// Each date's row, or the first of its rows.
    pub(super) rows: Vec<usize>,
    pub(super) layout: Layout,
}

impl<'a> Panel<'a> {
    /// With `has_index`, the first column is left out unless it is tracked.
    pub(super) fn wide(
        table: &'a Table<'a>,
        has_index: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let Table { file, grid, timeline, names, settings } = *table;
        let (mut is_used, tracked) = settings.roles(file, names)?;
        is_used[0] &= !has_index || tracked == Some(0);
        for &column in &timeline.columns {
            is_used[column] = false;
        }
        warnings.extend(timeline.possible_tickers());
        let columns: Vec<usize> = (0..names.len())
            .filter(|&column| is_used[column] && grid.may_hold_data(column))
            .collect();

        let benchmark = columns.iter().position(|&column| Some(column) == tracked);
        if let (Some(column), None) = (tracked, benchmark) {
            let is_time = timeline.columns.contains(&column);
            let content = if is_time { "the dates" } else { "no closing prices" };
            return Err(Error::new(file, format!("the column to track holds {content}")));
        }

        Ok(Self {
            table,
            names: columns.iter().map(|&column| names[column].clone()).collect(),
            benchmark,
            rows: timeline.order(warnings)?,
            layout: Layout::Wide { columns },
        })
    }

    pub(super) fn is_wide(&self) -> bool {
        matches!(self.layout, Layout::Wide { .. })
    }

    /// The row and column of a value, if the table has a cell for it.
    fn cell(&self, date: usize, asset: usize) -> Option<(usize, usize)> {
        match &self.layout {
            Layout::Wide { columns } => Some((self.rows[date], columns[asset])),
            Layout::Long { column, entries, .. } => {
                let place = entries[date].binary_search_by_key(&asset, |entry| entry.0).ok()?;
                Some((entries[date][place].1, *column))
            }
        }
    }

    /// NaN where there is no cell.
    pub(super) fn value(&self, date: usize, asset: usize) -> f64 {
        let Some((row, column)) = self.cell(date, asset) else { return f64::NAN };
        let value = self.table.grid.get(row, column);
        if matches!(self.layout, Layout::Long { is_unsigned: true, .. }) {
            value.abs()
        } else {
            value
        }
    }

    /// A row for each of `dates`, and a column for each asset.
    pub(super) fn values(&self, dates: &[usize]) -> Mat<f64> {
        Mat::from_fn(dates.len(), self.names.len(), |period, asset| {
            self.value(dates[period], asset)
        })
    }

    /// The first asset that has no value on a date.
    pub(super) fn first_gap(&self, date: usize) -> Option<usize> {
        (0..self.names.len()).find(|&asset| !self.value(date, asset).is_finite())
    }

    /// The assets that have a value on a date.
    pub(super) fn present(&self, date: usize) -> Vec<usize> {
        let mut assets: Vec<usize> = match &self.layout {
            Layout::Wide { columns } => (0..columns.len()).collect(),
            Layout::Long { entries, .. } => entries[date].iter().map(|entry| entry.0).collect(),
        };
        assets.retain(|&asset| self.value(date, asset).is_finite());
        assets
    }

    /// Refuses text where a value should be.
    pub(super) fn check_numbers(&self) -> Result<()> {
        let Some((asset, row, column)) = self.first_text() else { return Ok(()) };
        let grid = self.table.grid;
        let text = &grid.labels(column)[row];

        let is_mark = !grid.is_mostly_text(column) && may_mark_gap(text);
        let remedy = if is_mark || !self.is_wide() { Remedy::NaValues } else { Remedy::DropColumn };
        let cause = format!("{}: {} is not a number", self.place_in(row, asset), quote(text));
        Err(Error::new(self.table.file, cause).at(grid.lines.get(row).copied()).fixed_by(remedy))
    }

    /// The asset, row and column of a value that is text.
    fn first_text(&self) -> Option<(usize, usize, usize)> {
        let texts = |column: usize| &self.table.grid.columns[column].texts;
        match &self.layout {
            Layout::Wide { columns } => (columns.iter().enumerate())
                .find_map(|(asset, &column)| Some((asset, texts(column).first()?.0, column))),
            Layout::Long { column, entries, .. } => {
                let is_text =
                    |row| texts(*column).binary_search_by_key(&row, |text| text.0).is_ok();
                let &(asset, row) = entries.iter().flatten().find(|entry| is_text(entry.1))?;
                Some((asset, row, *column))
            }
        }
    }

    /// Such as `asset "A" on "2020-01-31"`.
    pub(super) fn place(&self, date: usize, asset: usize) -> String {
        self.place_in(self.rows[date], asset)
    }

    fn place_in(&self, row: usize, asset: usize) -> String {
        format!("asset {} {}", quote(&self.names[asset]), self.table.timeline.when(row))
    }

    pub(super) fn error(&self, date: usize, asset: usize, cause: &str) -> Error {
        let line = self.cell(date, asset).and_then(|cell| self.table.grid.lines.get(cell.0));
        Error::new(self.table.file, format!("{}: {cause}", self.place(date, asset)))
            .at(line.copied())
    }
}

/// Such as `***`, `ND` or `n.a.`, and unlike a word or a mistyped number.
fn may_mark_gap(text: &str) -> bool {
    const WORDS: [&str; 5] = ["none", "missing", "nil", "n.a.", "n.d."];
    WORDS.contains(&text.to_lowercase().as_str())
        || !text.contains(|letter: char| letter.is_lowercase() || letter.is_ascii_digit())
}
