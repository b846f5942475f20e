//! A rectangle of cells as a table or array reader leaves it, before any column has a role.

mod adjust;
mod na_level;
pub(crate) mod totals;

use std::collections::HashMap;

pub(crate) use self::na_level::{NA, NaCell};
use crate::Error;
use crate::error::quote;

#[derive(Debug, Default)]
pub(crate) struct Grid {
    pub(crate) rows: usize,
    pub(crate) columns: Vec<Column>,
    /// Every cell. One that is missing is NaN or infinite; one that is text is 0, and is listed in its column.
    pub(crate) values: Vec<f64>,
    pub(crate) is_row_major: bool,
    /// The line on which each row starts. Empty if the file is not text.
    pub(crate) lines: Vec<usize>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Debug, Default)]
pub(crate) struct Column {
    pub(crate) name: String,
    /// Row names and trailing separators make columns that hold no data.
    pub(crate) is_ignored: bool,
    /// A download of prices has volumes and the like beside them, which are read only if they are named.
    pub(crate) is_aside: bool,
    /// Whether the file says that the column is text, even where its cells look like numbers.
    pub(crate) is_declared_text: bool,
    /// The rows that hold text, in order, each with its code in `levels`.
    pub(crate) texts: Vec<(usize, usize)>,
    pub(crate) levels: HashMap<String, usize>,
    /// The gaps that are spelled `NA`, which may turn out to be a level.
    pub(crate) na_cells: Vec<NaCell>,
    /// Whether any of its texts stood without quotes.
    pub(crate) has_bare_text: bool,
}

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value<'a> {
    Gap,
    /// It may be infinite.
    Number(f64),
    Text(&'a str),
}

impl Column {
    pub(crate) fn named(name: String) -> Self {
        Self { name, ..Self::default() }
    }

    pub(crate) fn add_text(&mut self, row: usize, text: &str) {
        let next = self.levels.len();
        let code = self
            .levels
            .get(text)
            .copied()
            .unwrap_or_else(|| *self.levels.entry(text.to_owned()).or_insert(next));
        self.texts.push((row, code));
    }

    /// Empties the column of its texts, and returns each with its row.
    fn take_texts(&mut self) -> Vec<(usize, String)> {
        let mut levels = vec![String::new(); self.levels.len()];
        self.levels.drain().for_each(|(text, code)| levels[code] = text);
        self.texts.drain(..).map(|(row, code)| (row, levels[code].clone())).collect()
    }

    pub(crate) fn level(&self, code: usize) -> &str {
        self.levels.iter().find(|entry| *entry.1 == code).map_or("", |entry| entry.0)
    }
}

impl Grid {
    pub(crate) fn index(&self, row: usize, column: usize) -> usize {
        if self.is_row_major { row * self.columns.len() + column } else { column * self.rows + row }
    }

    pub(crate) fn get(&self, row: usize, column: usize) -> f64 {
        self.values[self.index(row, column)]
    }

    /// Whether a column holds labels, and not numbers with a few bad cells among them.
    pub(crate) fn is_mostly_text(&self, column: usize) -> bool {
        2 * self.columns[column].texts.len() > self.rows
    }

    /// Whether a column may hold data, unlike row names, an index or a download's volumes.
    pub(crate) fn may_hold_data(&self, column: usize) -> bool {
        !(self.columns[column].is_ignored || self.columns[column].is_aside)
    }

    /// A column's cells, of which those that hold text are 0.
    pub(crate) fn numbers(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        (0..self.rows).map(move |row| self.get(row, column))
    }

    /// Whether the columns have only their numbers for names.
    pub(crate) fn is_unnamed(&self) -> bool {
        self.columns
            .iter()
            .zip(1..)
            .all(|(column, number): (_, usize)| column.name == number.to_string())
    }

    /// What each of a column's cells holds.
    pub(crate) fn cells(&self, column: usize) -> Vec<Value<'_>> {
        let own = &self.columns[column];
        let mut texts = vec![""; own.levels.len()];
        own.levels.iter().for_each(|(text, &code)| texts[code] = text);

        let value = |number: f64| if number.is_nan() { Value::Gap } else { Value::Number(number) };
        let mut cells: Vec<Value<'_>> = self.numbers(column).map(value).collect();
        own.texts.iter().for_each(|&(row, code)| cells[row] = Value::Text(texts[code]));
        cells
    }

    /// A column's cells as text. One that is missing is empty.
    pub(crate) fn labels(&self, column: usize) -> Vec<String> {
        let label = |cell| match cell {
            Value::Gap => String::new(),
            Value::Number(number) => number.to_string(),
            Value::Text(text) => text.to_owned(),
        };
        self.cells(column).into_iter().map(label).collect()
    }

    /// An error about one cell, which names its line, row and column.
    pub(crate) fn error_at(&self, file: &str, row: usize, column: usize, cause: &str) -> Error {
        let place = format!("row {}, column {}", row + 1, quote(&self.columns[column].name));
        Error::new(file, format!("{place}: {cause}")).at(self.lines.get(row).copied())
    }

    /// The first row of a column that holds no finite number, and what is wrong there.
    pub(crate) fn fault(&self, column: usize) -> Option<(usize, String)> {
        let own = &self.columns[column];
        let text = own
            .texts
            .first()
            .map(|&(row, code)| (row, format!("{} is not a number", quote(own.level(code)))));
        text.or_else(|| {
            Some((
                (0..self.rows).find(|&row| !self.get(row, column).is_finite())?,
                "the value is missing or infinite".to_owned(),
            ))
        })
    }

    /// The `(row, column)` of each missing cell, in storage order.
    pub(crate) fn missing(&self) -> impl Iterator<Item = (usize, usize)> {
        let (rows, width) = (self.rows, self.columns.len());
        let places = self.values.iter().enumerate().filter(|entry| !entry.1.is_finite());
        places.map(move |(index, _)| {
            if self.is_row_major {
                (index / width, index % width)
            } else {
                (index % rows, index / rows)
            }
        })
    }
}
