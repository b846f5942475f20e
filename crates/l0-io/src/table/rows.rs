//! Turning the records of a table into the rows of a grid.

use rayon::prelude::*;

use super::layout::Layout;
use super::quick::{Shape, Stretch, Word};
use crate::cell::number::{self, Cell};
use crate::cell::{Decimal, Fields};
use crate::error::quote;
use crate::grid::totals::may_label_totals;
use crate::grid::{Column, Grid, NA, NaCell};
use crate::lines::{Lines, decode};
use crate::{Error, Remedy, Result};

pub(super) struct Rows {
    pub(super) grid: Grid,
    keeps_row_names: bool,
    /// A column with no name at the end may be only a trailing separator, which rows are free to omit.
    required: usize,
    shape: Shape,
    stretches: Vec<Stretch>,
}

impl Rows {
    pub(super) fn new(layout: Layout, keeps_row_names: bool) -> Self {
        let Layout { separator, columns, decimal, is_sheet, .. } = layout;
        let required =
            columns.iter().rposition(|column| !column.is_ignored).map_or(0, |last| last + 1);
        let skips_first = columns.first().is_some_and(|column| column.is_ignored);
        let shape = Shape { separator, decimal, is_sheet, width: columns.len(), skips_first };
        let grid = Grid { columns, is_row_major: true, ..Grid::default() };
        Self { grid, keeps_row_names, required, shape, stretches: Vec::new() }
    }

    /// Whether a gap lies between `line` and the rows so far, which have numbers and no such gap at their end.
    pub(super) fn is_set_apart(&self, line: usize) -> bool {
        let grid = &self.grid;
        let [.., earlier, last] = grid.lines[..] else { return false };
        let has_number = || {
            (0..grid.columns.len()).any(|column| {
                grid.get(grid.rows - 1, column).is_normal() || grid.get(0, column).is_normal()
            })
        };
        line > last + 1 && last == earlier + 1 && has_number()
    }

    fn reserve(&mut self, rows: usize, file: &str) -> Result<()> {
        let values = self.grid.values.try_reserve(rows * self.grid.columns.len());
        values.and(self.grid.lines.try_reserve(rows)).map_err(|_| {
            Error::new(file, format!("does not fit in memory, after {} rows", self.grid.rows))
        })
    }

    /// Takes the ordinary lines at the start of the next block, and returns how many of its bytes are left.
    pub(super) fn push_block(&mut self, lines: &mut Lines<'_>) -> Result<usize> {
        const PART: usize = 1 << 17;
        if self.required == 0 || (self.shape.skips_first && self.keeps_row_names) {
            return Ok(usize::MAX);
        }
        let (file, first) = (lines.name().to_owned(), lines.number() + 1);
        let (mut rest, mut parts) = (lines.block(32 * PART)?, Vec::new());
        let (size, shape) = (rest.len(), self.shape);
        while !rest.is_empty() {
            let end = rest
                .get(PART..)
                .and_then(|tail| memchr::memchr(b'\n', tail))
                .map_or(rest.len(), |end| PART + end + 1);
            parts.extend(rest.split_off(..end));
        }
        let mut stretches = std::mem::take(&mut self.stretches);
        stretches.resize_with(parts.len(), Stretch::default);
        match (&mut stretches[..], &parts[..]) {
            ([stretch], [part]) => stretch.read(part, shape),
            _ => stretches
                .par_iter_mut()
                .zip(&parts)
                .for_each(|(stretch, part)| stretch.read(part, shape)),
        }
        let (mut bytes, mut count) = (0, 0);
        for (stretch, part) in stretches.iter().zip(parts) {
            self.reserve(stretch.rows.len(), &file)?;
            let grid = &mut self.grid;
            for Word { place, bytes, is_quoted } in &stretch.texts {
                let (row, column) = (grid.rows + place / shape.width, place % shape.width);
                let is_quoted = *is_quoted && !shape.is_sheet;
                add_word(&mut grid.columns[column], row, &part[bytes.clone()], is_quoted);
            }
            grid.values.extend(&stretch.values);
            grid.lines.extend(stretch.rows.iter().map(|before| first + count + before));
            (grid.rows, bytes, count) =
                (grid.lines.len(), bytes + stretch.bytes, count + stretch.lines);
            // The later parts may have begun inside a quoted cell.
            if stretch.bytes < part.len() {
                break;
            }
        }
        self.stretches = stretches;
        lines.advance(bytes, count);
        Ok(if size == 0 { 32 * PART } else { size - bytes })
    }

    pub(super) fn push(&mut self, fields: &Fields, line: usize, file: &str) -> Result<()> {
        let error = |cause: String| Error::new(file, cause).at(line);
        if fields.filled() == 0 {
            return Ok(());
        } else if fields.len() < self.required || fields.filled() > self.required {
            return Err(error(format!(
                "has {} cells, but the table has {} columns",
                fields.len(),
                self.required
            )));
        }
        self.reserve(1, file)?;
        for (index, column) in self.grid.columns.iter_mut().enumerate() {
            let text = fields.get(index);
            let is_native = self.shape.is_sheet && !fields.is_quoted(index);
            let decimal = if is_native { Some(Decimal::Point) } else { self.shape.decimal };
            let cell = match (column.is_ignored, self.keeps_row_names) {
                (false, _) => number::parse(text, decimal),
                (true, true) => number::lone_number(text, decimal).map_or(Cell::Text, Cell::Number),
                (true, false) if may_label_totals(text) => Cell::Text,
                (true, false) => Cell::Number(0.0),
            };
            // A workbook's quotes are not its author's.
            let is_quoted = fields.is_quoted(index) && !self.shape.is_sheet;
            self.grid.values.push(match cell {
                Cell::Number(gap) if gap.is_nan() && text == NA.as_bytes() => {
                    add_word(column, self.grid.rows, text, is_quoted);
                    gap
                }
                Cell::Number(value) => value,
                Cell::Text => {
                    add_word(column, self.grid.rows, text, is_quoted);
                    0.0
                }
                Cell::Ambiguous => {
                    let cause = format!(
                        "{} in column {} may be a fraction or thousands",
                        quote(&decode(text)),
                        quote(&column.name)
                    );
                    return Err(error(cause).fixed_by(Remedy::Decimal));
                }
            });
        }
        self.grid.lines.push(line);
        self.grid.rows += 1;
        Ok(())
    }
}

/// Lists a cell of text, or a gap that is spelled `NA`, in its column.
fn add_word(column: &mut Column, row: usize, bytes: &[u8], is_quoted: bool) {
    if bytes.trim_ascii() == NA.as_bytes() && !column.is_ignored {
        column.na_cells.push(NaCell { row, is_quoted });
    } else {
        column.add_text(row, decode(bytes).trim());
        column.has_bare_text |= !is_quoted;
    }
}
