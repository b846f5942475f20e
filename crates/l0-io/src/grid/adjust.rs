//! What the user asks of a grid once it is read: more marks of a gap, rows for columns, and some of its rows.

use std::collections::HashSet;

use super::{Column, Grid, NA, NaCell};
use crate::cell::Decimal;
use crate::cell::number::lone_number;
use crate::error::quote;
use crate::input::TableOptions;
use crate::{Error, Result};

impl Grid {
    pub(crate) fn adjusted(mut self, file: &str, options: &TableOptions) -> Result<Self> {
        if options.transpose {
            let warnings = self.warnings.clone();
            self = self.transposed(file).map_err(|error| error.after(&warnings))?;
        }
        self.mark_missing(&options.na_values);
        Ok(self)
    }

    /// A mark that is a number stands for every spelling of it, so `-99.99` matches `-99.990`.
    pub(crate) fn mark_missing(&mut self, marks: &[String]) {
        if marks.is_empty() {
            return;
        }
        let number = |mark: &String| lone_number(mark.as_bytes(), Some(Decimal::Point));
        let numbers: Vec<f64> = marks.iter().filter_map(number).collect();
        for value in self.values.iter_mut().filter(|value| numbers.contains(value)) {
            *value = f64::NAN;
        }

        for column in 0..self.columns.len() {
            if marks.iter().any(|mark| mark == NA) {
                self.columns[column].na_cells.clear();
            }
            for (row, text) in self.columns[column].take_texts() {
                // The 0 that stands for a text is put back, in case it was among the marks.
                let (place, is_gap) = (self.index(row, column), marks.contains(&text));
                self.values[place] = if is_gap { f64::NAN } else { 0.0 };
                if !is_gap {
                    self.columns[column].add_text(row, &text);
                }
            }
        }
    }

    /// The first column becomes the header if it holds names, and the header becomes a column of row names.
    fn transposed(mut self, file: &str) -> Result<Self> {
        let has_header = !self.is_unnamed();
        let names = self.row_names(file, has_header)?;
        let (skipped, added) = (usize::from(names.is_some()), usize::from(has_header));
        let names =
            names.unwrap_or_else(|| (1..=self.rows).map(|number| number.to_string()).collect());

        let row_names = has_header.then(|| Column { is_ignored: true, ..Column::default() });
        let mut turned = Self {
            rows: self.columns.len() - skipped,
            columns: row_names.into_iter().chain(names.into_iter().map(Column::named)).collect(),
            is_row_major: true,
            warnings: std::mem::take(&mut self.warnings),
            ..Self::default()
        };
        if turned.rows == 0 {
            return Err(Error::new(
                file,
                "has only a column of names, so transposed it has no rows",
            ));
        }

        turned.values.reserve_exact(turned.rows * turned.columns.len());
        for (row, column) in (skipped..self.columns.len()).enumerate() {
            if has_header {
                let name = &self.columns[column].name;
                let number = lone_number(name.as_bytes(), None);
                turned.values.push(number.unwrap_or(0.0));
                if number.is_none() {
                    turned.columns[0].add_text(row, name);
                }
            }
            turned.values.extend((0..self.rows).map(|old_row| self.get(old_row, column)));
            for (old_row, text) in self.columns[column].take_texts() {
                turned.columns[added + old_row].add_text(row, &text);
                turned.columns[added + old_row].has_bare_text |= self.columns[column].has_bare_text;
            }
            for &cell in &self.columns[column].na_cells {
                turned.columns[added + cell.row].na_cells.push(NaCell { row, ..cell });
            }
        }
        Ok(turned)
    }

    /// The first column's cells, if they name the rows.
    fn row_names(&mut self, file: &str, has_header: bool) -> Result<Option<Vec<String>>> {
        let Some(first) = self.columns.first() else { return Ok(None) };
        let (labels, mut seen) = (self.labels(0), HashSet::new());
        let repeated = labels.iter().position(|label| !seen.insert(label));

        if first.is_ignored || self.is_mostly_text(0) {
            let Some(row) = repeated else { return Ok(Some(labels)) };
            let cause = format!("two rows are named {}", quote(&labels[row]));
            return Err(Error::new(file, cause).at(self.lines.get(row).copied()));
        }

        // Genes and tickers may go by numbers.
        let is_code = |label: &String| label.bytes().all(|byte| byte.is_ascii_digit());
        let are_codes = has_header && repeated.is_none() && labels.iter().all(is_code);
        if are_codes {
            self.warnings.push(format!(
                "the first column, {}, has a different whole number in each row, and is taken for the rows' names; if it is data, add a column of names",
                quote(&first.name)
            ));
        }
        Ok(are_codes.then_some(labels))
    }

    /// A grid of these rows, which are in rising order.
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let lines = rows.iter().filter_map(|&row| self.lines.get(row).copied()).collect();
        let mut selected = Self { rows: rows.len(), lines, ..Self::default() };

        for (place, old) in self.columns.iter().enumerate() {
            let mut column = Column::named(old.name.clone());
            (column.is_ignored, column.is_aside) = (old.is_ignored, old.is_aside);

            let labels = if old.texts.is_empty() { Vec::new() } else { self.labels(place) };
            for &(row, _) in &old.texts {
                if let Ok(new_row) = rows.binary_search(&row) {
                    column.add_text(new_row, &labels[row]);
                }
            }
            selected.columns.push(column);
            selected.values.extend(rows.iter().map(|&row| self.get(row, place)));
        }
        selected
    }

    /// Turns a column of `HH:MM:SS` into the fractions of a day that a workbook stores. Any other is left alone.
    pub(crate) fn times_to_numbers(&mut self, column: usize) {
        let fraction = |text: &str| {
            let parts: Vec<f64> =
                text.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
            let [hours, minutes, seconds] = parts[..] else { return None };
            Some((3600.0 * hours + 60.0 * minutes + seconds) / 86_400.0)
        };
        if self.columns[column].levels.keys().all(|text| fraction(text).is_some()) {
            for (row, text) in self.columns[column].take_texts() {
                let place = self.index(row, column);
                self.values[place] = fraction(&text).unwrap_or(f64::NAN);
            }
        }
    }
}
