//! Working out a table's separator, header and decimal mark from its first lines.

use std::collections::{BTreeMap, HashSet};

use super::fields::{Fields, Separator};
use super::number::{is_number, is_text, shown_mark};
use super::{Decimal, Dialect, is_comment};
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

struct Record {
    line: usize,
    last_line: usize,
    is_comment: bool,
    fields: Fields,
}

impl Layout {
    pub(super) fn detect(
        file: &str,
        sample: &[(usize, Vec<u8>)],
        dialect: Dialect,
    ) -> Result<Self> {
        let (declared, sample) = match sample {
            [(_, first), rest @ ..]
                if first.len() == 5 && first[..4].eq_ignore_ascii_case(b"sep=") =>
            {
                (Some(first[4]), rest)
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
        let decimal = dialect
            .decimal
            .map_or_else(|| find_decimal(file, rows, separator), |given| Ok(Some(given)))?;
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

fn split(sample: &[(usize, Vec<u8>)], separator: Separator) -> Vec<Record> {
    let (mut records, mut lines) = (Vec::new(), sample.iter());
    while let Some((line, text)) = lines.next() {
        let mut record =
            Record { line: *line, last_line: *line, is_comment: false, fields: Fields::default() };
        let mut is_closed = record.fields.start(text, separator);
        is_closed |= is_comment(text);
        record.is_comment = is_comment(text);
        while !is_closed && let Some((line, text)) = lines.next() {
            (record.last_line, is_closed) = (*line, record.fields.resume(text, separator));
        }
        // Only a comment above the table can be its header.
        let is_wanted = record.fields.filled() > 0
            && (!record.is_comment || records.last().is_none_or(|last: &Record| last.is_comment));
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

/// The index of the header, if there is one, and of the first row of data.
fn find_header(
    records: &[Record],
    width: usize,
    has_header: Option<bool>,
) -> (Option<usize>, usize) {
    let body = &records[records.len() / 2..];
    let body = &body[body.len().saturating_sub(9)..];
    let is_numeric: Vec<bool> = (0..width)
        .map(|index| {
            2 * body.iter().filter(|row| is_number(row.fields.get(index))).count() > body.len()
        })
        .collect();
    let has_names = |fields: &Fields| {
        fields.iter().zip(&is_numeric).any(|(cell, &numeric)| numeric && is_text(cell))
    };
    let is_lone_text =
        |fields: &Fields| width > 1 && fields.filled() == 1 && is_text(fields.get(0));
    let is_preamble = |fields: &Fields| {
        has_names(fields)
            || is_lone_text(fields)
            || (fields.len() != width
                && !fields.iter().all(is_number)
                && fields.iter().filter(|cell| is_number(cell)).count() * 2 < fields.len())
    };
    let is_dated_row = |fields: &Fields| {
        fields.len() == width
            && is_text(fields.get(0))
            && is_date(&decode(fields.get(0)))
            && fields.iter().any(is_number)
    };
    let lead = records
        .iter()
        .take_while(|record| is_preamble(&record.fields) && !is_dated_row(&record.fields))
        .count();
    let is_title = |fields: &Fields| fields.is_comment() || is_lone_text(fields);
    let first = records.iter().take(lead).take_while(|record| is_title(&record.fields)).count();
    let fits = |fields: &Fields| {
        fields.len() >= width
            && fields.filled() <= width
            && fields.filled() + 1 >= width
            && !is_title(fields)
    };
    // NumPy writes its header as a comment.
    let is_commented =
        |fields: &Fields| fields.is_comment() && header_names(fields).len() == width && width > 1;
    let header = match has_header {
        Some(false) => None,
        _ if first < lead => (first..lead)
            .rfind(|&index| {
                fits(&records[index].fields)
                    && (index == first || !is_units(&records[index].fields))
            })
            .or(Some(lead - 1)),
        _ if lead > 0 && is_commented(&records[lead - 1].fields) => Some(lead - 1),
        Some(true) => Some(first).filter(|&index| index < records.len()),
        None => records
            .get(first)
            .filter(|record| is_unlike_rows(&record.fields, &records[first + 1..]))
            .map(|_| first),
    };
    (header, header.map_or(first, |index| index + 1))
}

/// Whether a line of words has the brackets, dashes or repeats of a row of units.
fn is_units(fields: &Fields) -> bool {
    let mut seen = HashSet::new();
    fields.iter().any(|cell| {
        matches!(cell, [b'(' | b'[' | b'-' | b'%', ..]) || (!cell.is_empty() && !seen.insert(cell))
    })
}

/// Whether a first record with no name above a number is a header all the same.
fn is_unlike_rows(fields: &Fields, rows: &[Record]) -> bool {
    let is_quoted = fields.quoted() == fields.len()
        && rows.first().is_some_and(|row| 2 * row.fields.quoted() < fields.len());
    let is_indexed =
        fields.get(0).is_empty() && fields.len() > 2 && counts_from_zero(fields.iter().skip(1));
    // Tickers may be numbers.
    let is_above_dates = (fields.get(0).is_empty() || is_date_name(&decode(fields.get(0))))
        && rows.first().is_some_and(|row| is_date(&decode(row.fields.get(0))));
    // pandas leaves the corner empty above its row names.
    let is_above_names = fields.get(0).is_empty()
        && rows.len() + 1 == fields.len()
        && rows.iter().zip(fields.iter().skip(1)).all(|(row, name)| row.fields.get(0) == name);
    // And it numbers columns that have no names.
    let has_fractions =
        |row: &Record| row.fields.iter().any(|cell| cell.contains(&b'.') && is_number(cell));
    let is_numbered = fields.len() > 3
        && counts_from_zero(fields.iter())
        && rows.first().is_some_and(has_fractions);
    is_quoted
        || is_indexed
        || is_numbered
        || is_above_names
        || is_above_dates
        || !fields.iter().any(is_number) && fields.iter().any(is_text)
}

fn counts_from_zero<'a>(cells: impl Iterator<Item = &'a [u8]>) -> bool {
    cells.enumerate().all(|(index, cell)| cell == index.to_string().as_bytes())
}

fn header_names(fields: &Fields) -> Vec<String> {
    let mut names: Vec<String> = fields.iter().map(|cell| decode(cell).trim().to_owned()).collect();
    match names.first().map(String::as_str) {
        Some("#") if fields.quoted() == 0 => drop(names.remove(0)),
        Some(first) if first.starts_with("# ") => names[0] = first[2..].to_owned(),
        _ => {}
    }
    names
}

fn name_columns(
    header: &Fields,
    rows: &[Record],
    width: usize,
) -> std::result::Result<Vec<Column>, String> {
    let mut names = header_names(header);
    if header.get(0) == b"#" && header.len() == width {
        names.insert(0, "#".to_owned());
    }
    let filled = rows
        .iter()
        .map(|row| row.fields.filled())
        .filter(|&filled| filled <= width)
        .max()
        .unwrap_or(0);
    while names.len() > filled && names.last().is_some_and(String::is_empty) {
        names.pop();
    }
    if names.len() + 1 == filled && !names[0].is_empty() && are_row_names(rows) {
        // R leaves out the header cell above its row names.
        names.insert(0, String::new());
    }
    if names.len() < filled || (names.len() > width && !rows.is_empty()) {
        return Err(format!(
            "the header has {} names, but the rows have {width} cells",
            names.len()
        ));
    }
    let mut seen = HashSet::new();
    let mut columns = Vec::with_capacity(names.len());
    for (index, name) in names.into_iter().enumerate() {
        let is_ignored =
            index == 0 && (name.is_empty() || name == "Unnamed: 0") && are_row_names(rows);
        let name = if name.is_empty() && !is_ignored { (index + 1).to_string() } else { name };
        if !seen.insert(name.clone()) {
            return Err(format!("two columns are named {}", quote(&name)));
        }
        columns.push(Column { is_ignored, ..Column::named(name) });
    }
    Ok(columns)
}

/// Row names are words or whole numbers, never measurements.
fn are_row_names(rows: &[Record]) -> bool {
    let is_name = |cell: &[u8]| !is_number(cell) || cell.iter().all(u8::is_ascii_digit);
    let mut seen = HashSet::new();
    rows.iter().all(|row| is_name(row.fields.get(0)) && seen.insert(row.fields.get(0)))
}

fn number_columns(
    rows: &[Record],
    width: usize,
    may_warn: bool,
    warnings: &mut Vec<String>,
) -> Vec<Column> {
    let has_trailing_separator = rows.iter().all(|row| row.fields.filled() < width);
    if may_warn && width > 2 && rows.first().is_some_and(|row| counts_from_zero(row.fields.iter()))
    {
        warnings
            .push("the first line counts 0, 1, 2, … like a header, but is read as data; --header yes says otherwise".to_owned());
    }
    (1..=width - usize::from(has_trailing_separator))
        .map(|number| Column::named(number.to_string()))
        .collect()
}

fn find_decimal(file: &str, rows: &[Record], separator: Separator) -> Result<Option<Decimal>> {
    const MOST_CELLS: usize = 20_000;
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
                None => Ok(Some(Decimal::Comma)),
            }
        }
        (0, 0) => Ok(None),
        (points, commas) => Ok(Some(if commas > points { Decimal::Comma } else { Decimal::Point })),
    }
}
