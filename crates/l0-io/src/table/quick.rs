//! The quick way through a table: stretches of ordinary lines, parsed in parallel without being split first.
//!
//! A stretch ends at the first line with anything unusual, which is left to the careful way.

use std::ops::Range;

use crate::cell::number::{self, Cell};
use crate::cell::{Decimal, Separator};
use crate::grid::NA;
use crate::grid::totals::may_label_totals;

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) separator: Separator,
    pub(super) decimal: Option<Decimal>,
    /// Whether bare numbers have a decimal point whatever `decimal` is.
    pub(super) is_sheet: bool,
    pub(super) width: usize,
    /// Whether the first column holds row names that nobody reads.
    pub(super) skips_first: bool,
}

#[derive(Default)]
pub(super) struct Stretch {
    pub(super) values: Vec<f64>,
    /// The cells that hold text or `NA`.
    pub(super) texts: Vec<Word>,
    /// For each row, the number of lines before it.
    pub(super) rows: Vec<usize>,
    /// What has been read.
    pub(super) bytes: usize,
    pub(super) lines: usize,
}

pub(super) struct Word {
    /// Its position among the values.
    pub(super) place: usize,
    pub(super) bytes: Range<usize>,
    pub(super) is_quoted: bool,
}

impl Stretch {
    /// `text` must end in a line feed.
    pub(super) fn read(&mut self, text: &[u8], shape: Shape) {
        self.values.clear();
        self.texts.clear();
        self.rows.clear();
        (self.bytes, self.lines) = (0, 0);
        while self.bytes < text.len() {
            let before = (self.values.len(), self.texts.len());
            let end = match line_end(text, self.bytes) {
                // After an empty line, anything but a number may begin a note or another table.
                Some(end) => text.get(end).is_some_and(u8::is_ascii_digit).then_some(end),
                None => self.row(text, shape),
            };
            let Some(end) = end else {
                self.values.truncate(before.0);
                return self.texts.truncate(before.1);
            };
            (self.bytes, self.lines) = (end, self.lines + 1);
        }
    }

    /// Returns the start of the next line.
    fn row(&mut self, text: &[u8], shape: Shape) -> Option<usize> {
        let separator = if let Separator::Byte(byte) = shape.separator { byte } else { b' ' };
        let mark =
            if shape.decimal == Some(Decimal::Comma) && !shape.is_sheet { b',' } else { b'.' };
        let (mut at, mut is_filled) = (self.bytes, false);
        for column in 0..shape.width {
            let is_skipped = column == 0 && shape.skips_first;
            let is_end = |length: usize| {
                text.get(at + length)
                    .is_some_and(|&byte| byte == separator || byte == b'\n' || byte == b'\r')
            };
            let plain = (mark != separator)
                .then(|| number::leading(&text[at..], mark))
                .flatten()
                .filter(|entry| is_end(entry.1));
            let value = if let Some((value, length)) = plain {
                (at, is_filled) = (at + length, true);
                value
            } else {
                let is_quoted = text[at] == b'"';
                let cell;
                (cell, at) = other_cell(text, at, separator, shape.separator == Separator::Blanks)?;
                let bytes = text[cell.clone()].trim_ascii();
                is_filled |= !bytes.is_empty();
                let word = Word { place: self.values.len(), bytes: cell, is_quoted };
                match number::parse(bytes, shape.decimal) {
                    _ if column == 0 && bytes.starts_with(b"#") => return None,
                    _ if is_skipped && !may_label_totals(bytes) => 0.0,
                    Cell::Number(gap) if bytes == NA.as_bytes() => {
                        self.texts.push(word);
                        gap
                    }
                    Cell::Number(value) => value,
                    Cell::Ambiguous => return None,
                    Cell::Text => {
                        self.texts.push(word);
                        0.0
                    }
                }
            };
            self.values.push(if is_skipped { 0.0 } else { value });
            let is_separated = text[at] == separator;
            (is_separated || column + 1 == shape.width).then_some(())?;
            at += usize::from(is_separated);
        }
        let end = line_end(text, at).filter(|_| is_filled)?;
        self.rows.push(self.lines);
        Some(end)
    }
}

fn line_end(text: &[u8], at: usize) -> Option<usize> {
    match text[at..] {
        [b'\n', ..] => Some(at + 1),
        [b'\r', b'\n', ..] => Some(at + 2),
        _ => None,
    }
}

/// A cell's content and its end, if it is bare or is quoted in the simplest way.
fn other_cell(
    text: &[u8],
    at: usize,
    separator: u8,
    is_blank: bool,
) -> Option<(Range<usize>, usize)> {
    let find = |from: usize, end: u8| {
        text[from..]
            .iter()
            .position(|&byte| matches!(byte, b'"' | b'\n' | b'\r') || byte == end)
            .map(|length| from + length)
    };
    if text[at] == b'"' {
        let end = find(at + 1, b'"').filter(|&end| text[end] == b'"')?;
        return Some((at + 1..end, end + 1));
    }
    let end = find(at, separator).filter(|&end| text[end] != b'"')?;
    (!is_blank || (end > at && !text[at..end].contains(&b'\t'))).then_some((at..end, end))
}
