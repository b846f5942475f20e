//! Working out a table's separator, header and decimal mark from its first lines.

use std::collections::BTreeMap;

use super::fields::{Fields, Separator};
use super::header::{find_header, name_columns, number_columns};
use super::number::{is_number, is_text, shown_mark};
use super::{Decimal, Dialect, download, is_comment};
use crate::date::{is_date, is_date_name};
use crate::error::quote;
use crate::grid::Column;
use crate::lines::decode;
use crate::{Error, Remedy, Result};

pub(super) struct Layout {
    pub(super) separator: Separator,
    pub(super) first_data_line: usize,
    pub(super) columns: Vec<Column>,
    pub(super) decimal: Option<Decimal>,
    pub(super) warnings: Vec<String>,
}

pub(super) struct Record {
    line: usize,
    last_line: usize,
    pub(super) fields: Fields,
}

impl Layout {
    pub(super) fn detect(
        file: &str,
        sample: &[(usize, Vec<u8>)],
        dialect: Dialect,
    ) -> Result<Self> {
        let (declared, sample) = match sample {
            [(_, first), rest @ ..] if declared_separator(first).is_some() => {
                (declared_separator(first), rest)
            }
            _ => (None, sample),
        };
        let separator =
            dialect.separator.or(declared).map_or_else(|| find_separator(sample), Separator::Byte);
        let records = split(sample, separator);
        let width = usual_width(&records).0;
        if width == 0 {
            return Err(Error::new(file, "is empty"));
        }
        if let [first, second, third, rows @ ..] = &records[..]
            && dialect.has_header != Some(false)
            && let Some(columns) =
                download::columns([first, second, third].map(|record| &record.fields))
        {
            let decimal = find_decimal(file, rows, separator, dialect.decimal)?;
            return Ok(Self {
                separator,
                first_data_line: third.last_line + 1,
                columns,
                decimal,
                warnings: Vec::new(),
            });
        }
        let (header, first_row) = find_header(&records, width, dialect.has_header);
        let rows = &records[first_row..];
        let mut warnings = Vec::new();
        if let Some(title) =
            records[..header.unwrap_or(first_row)].iter().find(|record| !record.fields.is_comment())
        {
            warnings.push(format!(
                "line {} comes before the table, and is skipped as a title",
                title.line
            ));
        }
        let first = &records[header.unwrap_or(first_row).min(records.len() - 1)];
        let (numbers, texts) = (
            first.fields.iter().filter(|cell| is_number(cell)).count(),
            first.fields.iter().any(|cell| is_text(cell) && !is_date(&decode(cell))),
        );
        if dialect.has_header.is_none()
            && numbers > 0
            && texts
            && !is_date_name(&decode(first.fields.get(0)))
            && first.fields.quoted() < first.fields.len()
            && (header.is_none() || 2 * numbers >= width)
        {
            let guess = if header.is_some() { "the header" } else { "data" };
            warnings.push(format!("line {} has both words and numbers, and is read as {guess}; --header says otherwise", first.line));
        }
        if dialect.has_header.is_none() && header.is_some() && numbers == width {
            warnings.push(format!(
                "line {} has only numbers, but is read as the header; --header no says otherwise",
                first.line
            ));
        }
        let decimal = find_decimal(file, rows, separator, dialect.decimal)?;
        let columns = match header.map(|index| &records[index]) {
            Some(header) => name_columns(&header.fields, rows, width)
                .map_err(|cause| Error::new(file, cause).at(header.line))?,
            None => number_columns(rows, width, dialect.has_header.is_none(), &mut warnings),
        };
        if columns.first().is_some_and(|column| column.is_ignored) && !dialect.keeps_row_names {
            warnings.push("the first column has no name, and is skipped as row names".to_owned());
        }
        let first_data_line = header.map_or_else(
            || rows.first().map_or(usize::MAX, |row| row.line),
            |index| records[index].last_line + 1,
        );
        Ok(Self { separator, first_data_line, columns, decimal, warnings })
    }
}

/// Excel's first line `sep=;`, which may have been saved again with quotes or empty cells.
fn declared_separator(line: &[u8]) -> Option<u8> {
    let (key, rest) = line.strip_prefix(b"\"").unwrap_or(line).split_at_checked(4)?;
    let (&separator, rest) = rest.split_first()?;
    (key.eq_ignore_ascii_case(b"sep=")
        && rest.iter().all(|&byte| byte == separator || b"\" ".contains(&byte)))
    .then_some(separator)
}

fn split(sample: &[(usize, Vec<u8>)], separator: Separator) -> Vec<Record> {
    let (mut records, mut lines) = (Vec::new(), sample.iter());
    while let Some((line, text)) = lines.next() {
        let mut record = Record { line: *line, last_line: *line, fields: Fields::default() };
        let mut is_closed = record.fields.start(text, separator);
        is_closed |= is_comment(text);
        while !is_closed && let Some((line, text)) = lines.next() {
            (record.last_line, is_closed) = (*line, record.fields.resume(text, separator));
        }
        // Only a comment above the table can be its header.
        let is_wanted = record.fields.filled() > 0
            && (!record.fields.is_comment()
                || records.last().is_none_or(|last: &Record| last.fields.is_comment()));
        records.extend((is_closed && is_wanted).then_some(record));
    }
    records
}

/// The commonest number of cells, and how many records have it. A tie goes to the wider.
fn usual_width(records: &[Record]) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    for record in records.iter().filter(|record| !record.fields.is_comment()) {
        *counts.entry(record.fields.len()).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(width, count)| (count, width)).unwrap_or((0, 0))
}

/// Of the candidates that split most lines alike, the one that makes the most cells numbers, and of those the first.
/// Commas come late because they are also decimal marks.
fn find_separator(sample: &[(usize, Vec<u8>)]) -> Separator {
    let judge = |separator| {
        let records = split(sample, separator);
        let (width, count) = usual_width(&records);
        // Tabs that line columns up come in runs, and mean what blanks do.
        let is_aligned = separator == Separator::Byte(b'\t')
            && usual_width(&split(sample, Separator::Blanks)).1 > count + 1;
        let cells =
            || records.iter().rev().take(3).flat_map(|record| record.fields.iter().take(100));
        let texts =
            cells().filter(|cell| is_text(cell)).count() as f64 / cells().count().max(1) as f64;
        (separator, if width > 1 && !is_aligned { count } else { 0 }, texts)
    };
    let scored: Vec<_> = [b'\t', b';', b'|', b',']
        .map(Separator::Byte)
        .into_iter()
        .chain([Separator::Blanks])
        .map(judge)
        .collect();
    let best = scored.iter().map(|entry| entry.1).max().unwrap_or(0);
    let alike = scored.into_iter().filter(|entry| 3 * entry.1 > 2 * best);
    // Only cells that are all numbers overrule the order.
    alike.min_by_key(|entry| entry.2 > 0.0).map_or(Separator::Byte(b','), |entry| entry.0)
}

fn find_decimal(
    file: &str,
    rows: &[Record],
    separator: Separator,
    given: Option<Decimal>,
) -> Result<Option<Decimal>> {
    const MOST_CELLS: usize = 20_000;
    if given.is_some() {
        return Ok(given);
    }
    let cells = || {
        rows.iter().flat_map(|row| row.fields.iter().map(|cell| (row.line, cell))).take(MOST_CELLS)
    };
    let votes = |mark| cells().filter(|cell| shown_mark(cell.1) == Some(mark)).count();
    match (votes(Decimal::Point), votes(Decimal::Comma)) {
        // Spreadsheets use semicolons just where the comma is taken, and there a point groups thousands.
        (0, 0) if separator == Separator::Byte(b';') => {
            match cells().find(|cell| cell.1.contains(&b'.') && is_number(cell.1)) {
                Some((line, cell)) => Err(Error::new(
                    file,
                    format!("{} may be a fraction or thousands", quote(&decode(cell))),
                )
                .at(line)
                .fixed_by(Remedy::Decimal)),
                // With no mark, a cell such as 1,234 is reported where it is read.
                None if cells().any(|cell| cell.1.contains(&b',') && is_number(cell.1)) => Ok(None),
                None => Ok(Some(Decimal::Comma)),
            }
        }
        (0, 0) => Ok(None),
        (points, commas) => Ok(Some(if commas > points { Decimal::Comma } else { Decimal::Point })),
    }
}
