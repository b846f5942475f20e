//! Files of a key and a value on each line, such as a feature and its group.

use std::borrow::Cow;

use crate::Result;
use crate::header::{Clues, Opening};
use crate::lines::{Lines, decode};
use crate::records::Records;

/// What a file's pairs are.
pub(crate) struct PairKind {
    /// Usual names for the two columns, in lower case.
    pub(crate) key_names: &'static [&'static str],
    pub(crate) value_names: &'static [&'static str],
    /// For messages, as in "a node and a value".
    pub(crate) description: &'static str,
}

pub(crate) struct Pairs {
    records: Records,
    description: &'static str,
    /// The first of the usual names for the key and for the value.
    usual_names: [&'static str; 2],
    /// The header's names, if there is one.
    names: Vec<String>,
    first_data_line: usize,
    /// The places of the key and the value among a line's `width` cells.
    key: usize,
    value: usize,
    width: usize,
}

impl Pairs {
    /// `is_key` says whether a text is one of the keys that the caller has.
    pub(crate) fn open(
        lines: &mut Lines<'_>,
        kind: &PairKind,
        is_key: &dyn Fn(&str) -> bool,
    ) -> Result<Self> {
        let mut records = Records::new(&lines.sample()?);
        let usual = [kind.key_names, kind.value_names].concat();
        let clues = Clues { usual: &usual, is_key: Some(is_key), ..Clues::default() };
        let opening = Opening::of_pairs(lines, &mut records, clues)?;

        let named = |usual: &[&str]| {
            opening.names.iter().position(|name| usual.contains(&name.to_lowercase().as_str()))
        };
        // Beside two other columns, row names only count the lines. Beside one, they are the keys.
        let first = usize::from(opening.has_row_names && opening.names.len() > 2);
        let (key, value, width) = match (named(kind.key_names), named(kind.value_names)) {
            (Some(key), Some(value)) => (key, value, opening.names.len()),
            (Some(key), None) if key == first + 1 => (key, first, first + 2),
            (None, Some(value)) if value == first => (first + 1, value, first + 2),
            _ => (first, first + 1, first + 2),
        };
        let (description, first_data_line) = (kind.description, opening.first_data_line);
        let usual_names = [kind.key_names[0], kind.value_names[0]];
        Ok(Self {
            records,
            description,
            usual_names,
            names: opening.names,
            first_data_line,
            key,
            value,
            width,
        })
    }

    pub(crate) fn has_column(&self, name: &str) -> bool {
        self.names.iter().any(|own| own == name)
    }

    /// What the header calls the values. It is empty if there is no header.
    pub(crate) fn value_name(&self) -> &str {
        self.names.get(self.value).map_or("", String::as_str)
    }

    /// Moves to the next pair. False at the end of the file.
    pub(crate) fn next(&mut self, lines: &mut Lines<'_>) -> Result<bool> {
        while let Some(line) = self.records.next(lines)? {
            if line < self.first_data_line {
                continue;
            }
            let fields = &self.records.fields;
            if fields.filled() > self.width || fields.get(self.value).is_empty() {
                return Err(lines.error(self.expectation()));
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// What a line should have held.
    fn expectation(&self) -> String {
        let Self { description, usual_names: [key, value], .. } = self;
        if self.names.len() > self.width {
            format!(
                "expected {description}; among more columns, those two must be named {key:?} and {value:?}"
            )
        } else {
            format!("expected {description}")
        }
    }

    pub(crate) fn key(&self) -> Cow<'_, str> {
        decode(self.records.fields.get(self.key))
    }

    pub(crate) fn text(&self) -> Cow<'_, str> {
        decode(self.records.fields.get(self.value))
    }

    pub(crate) fn number(&self) -> std::result::Result<f64, String> {
        self.records.number(self.value)
    }
}
