//! Cells spelled `NA`, which mark a gap, but may also stand for North America, Namibia or sodium.
//!
//! R tells the two apart: it quotes every text, and writes a gap bare. Most other programs quote neither.

use super::{Column, Grid};

pub(crate) const NA: &str = "NA";

/// A gap that is spelled `NA`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NaCell {
    pub(crate) row: usize,
    pub(crate) is_quoted: bool,
}

impl Column {
    /// Whether it has texts, and all of them are quoted.
    pub(crate) fn quotes_its_texts(&self) -> bool {
        let has_quoted_na = self.na_cells.iter().any(|cell| cell.is_quoted);
        !self.has_bare_text && (has_quoted_na || !self.texts.is_empty())
    }

    /// The rows in which `NA` is the level, given that the column has such a level. Among quoted texts, a bare one is a gap.
    pub(crate) fn rows_of_na_level(&self) -> Vec<usize> {
        let needs_quotes = self.quotes_its_texts();
        let cells = self.na_cells.iter().filter(|cell| cell.is_quoted || !needs_quotes);
        cells.map(|cell| cell.row).collect()
    }
}

impl Grid {
    /// Turns the gaps in the [rows of the level `NA`](Column::rows_of_na_level) into that text.
    pub(crate) fn make_na_a_level(&mut self, column: usize) {
        for row in self.columns[column].rows_of_na_level() {
            let place = self.index(row, column);
            self.values[place] = 0.0;
            self.columns[column].add_text(row, NA);
        }
        self.columns[column].texts.sort_unstable();
        self.columns[column].na_cells.clear();
    }
}
