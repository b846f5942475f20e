//! Turning the records of a table into the rows of a grid.

use super::number::{self, Cell};
use super::{Decimal, Fields, Separator};
use crate::error::quote;
use crate::grid::Grid;
use crate::lines::decode;
use crate::{Error, Remedy, Result};

pub(super) struct Rows {
    pub(super) grid: Grid,
    decimal: Option<Decimal>,
    keeps_row_names: bool,
    /// A column with no name at the end may be only a trailing separator, which rows are free to omit.
    required: usize,
    /// The separator, while it is worth trying lines as plain numbers.
    plain: Option<u8>,
    misses: usize,
}

impl Rows {
    pub(super) fn new(
        grid: Grid,
        separator: Separator,
        decimal: Option<Decimal>,
        keeps_row_names: bool,
    ) -> Self {
        let required =
            grid.columns.iter().rposition(|column| !column.is_ignored).map_or(0, |last| last + 1);
        let byte = if let Separator::Byte(byte) = separator { byte } else { b' ' };
        let is_plain = decimal != Some(Decimal::Comma)
            && !grid.columns.is_empty()
            && b",;|\t ".contains(&byte);
        Self {
            grid,
            decimal,
            keeps_row_names,
            required,
            plain: is_plain.then_some(byte),
            misses: 0,
        }
    }

    /// Whether there is memory for another row.
    pub(super) fn reserve(&mut self) -> bool {
        self.grid.values.try_reserve(self.grid.columns.len()).is_ok()
            && self.grid.lines.try_reserve(1).is_ok()
    }

    fn end_row(&mut self, line: usize) {
        self.grid.lines.push(line);
        self.grid.rows += 1;
    }

    /// Takes a line that is nothing but numbers and separators, without splitting it first. Returns whether it was.
    pub(super) fn push_plain(&mut self, line: &[u8], number: usize) -> bool {
        let Some(separator) = self.plain else { return false };
        let (values, mut rest) = (&mut self.grid.values, line);
        let start = values.len();
        for left in (0..self.grid.columns.len()).rev() {
            let Some((value, length)) = number::leading(rest).filter(|entry| entry.0.is_finite())
            else {
                break;
            };
            values.push(value);
            match &rest[length..] {
                [] if left == 0 => {
                    self.end_row(number);
                    return true;
                }
                [byte, after @ ..] if *byte == separator => rest = after,
                _ => break,
            }
        }
        values.truncate(start);
        self.misses += 1;
        self.plain.take_if(|_| self.misses > 100 + self.grid.rows / 2);
        false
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
        for (index, column) in self.grid.columns.iter_mut().enumerate() {
            let text = fields.get(index);
            let cell = match (column.is_ignored, self.keeps_row_names) {
                (false, _) => number::parse(text, self.decimal),
                (true, true) => {
                    number::lone_number(text, self.decimal).map_or(Cell::Text, Cell::Number)
                }
                (true, false) => Cell::Number(0.0),
            };
            self.grid.values.push(match cell {
                Cell::Number(value) => value,
                Cell::Text => {
                    column.add_text(self.grid.rows, decode(text).trim());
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
        self.end_row(line);
        Ok(())
    }
}
