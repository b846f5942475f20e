//! Finding a table's header among its first records, and naming its columns.

use std::collections::HashSet;

use super::fields::Fields;
use super::layout::Record;
use super::number::{is_number, is_text};
use crate::date::{is_date, is_date_name};
use crate::error::quote;
use crate::grid::Column;
use crate::lines::decode;
use crate::words::try_whole;

/// The index of the header, if there is one, and of the first row of data.
pub(super) fn find_header(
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
    // Below a full line of names, a line that is half numbers is data, even with a stray word in it.
    let is_header = |fields: &Fields| {
        fields.filled() == width && has_names(fields) && !fields.iter().any(is_number)
    };
    let is_data = |fields: &Fields| {
        let is_value = |cell: &&[u8]| is_number(cell) || is_date(&decode(cell));
        fields.len() == width && 2 * fields.iter().filter(is_value).count() >= width
    };
    let lead = (0..records.len())
        .take_while(|&index| {
            let fields = &records[index].fields;
            let is_below_header = index > 0 && is_header(&records[index - 1].fields);
            is_preamble(fields) && !is_dated_row(fields) && !(is_below_header && is_data(fields))
        })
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
    let is_above_index = counts_from_zero(rows.iter().map(|row| row.fields.get(0)));
    let is_indexed = fields.get(0).is_empty()
        && ((fields.len() > 1
            && counts_from_zero(fields.iter().skip(1))
            && (fields.len() > 2 || is_above_index))
            || (rows.len() > 2 && is_above_index));
    // Tickers may be numbers.
    let is_above_dates = (fields.get(0).is_empty() || is_date_name(&decode(fields.get(0))))
        && rows.first().is_some_and(|row| is_date(&decode(row.fields.get(0))));
    // pandas leaves the corner empty above its row names.
    let is_above_names = fields.get(0).is_empty()
        && rows.len() + 1 == fields.len()
        && rows.iter().zip(fields.iter().skip(1)).all(|(row, name)| row.fields.get(0) == name);
    // And it numbers columns that have no names.
    let is_numbered = fields.len() > 3
        && counts_from_zero(fields.iter())
        && rows.first().is_some_and(has_fractions);
    is_quoted
        || is_indexed
        || is_numbered
        || is_above_names
        || is_above_dates
        || names_years(fields, rows)
        || !fields.iter().any(is_number) && fields.iter().any(is_text)
}

/// Whether the numbers of a record are three or more years in order, above columns that hold no years.
fn names_years(fields: &Fields, rows: &[Record]) -> bool {
    let year = |cell: &[u8]| try_whole(cell).filter(|year| (1900..2100).contains(year));
    let places: Vec<usize> =
        (0..fields.len()).filter(|&place| is_number(fields.get(place))).collect();
    let years: Option<Vec<usize>> = places.iter().map(|&place| year(fields.get(place))).collect();
    let count_years =
        |row: &Record| places.iter().filter_map(|&place| year(row.fields.get(place))).count();
    years.is_some_and(|years| {
        years.len() > 2 && (years.is_sorted_by(|a, b| a < b) || years.is_sorted_by(|a, b| a > b))
    }) && 2 * rows.iter().map(count_years).sum::<usize>() < rows.len() * places.len()
}

/// Whether a record is three or more whole numbers at even steps, as wavelengths or days are.
fn is_scale(fields: &Fields) -> bool {
    let numbers: Option<Vec<usize>> = fields.iter().map(try_whole).collect();
    numbers.is_some_and(|numbers| {
        numbers.len() > 2
            && numbers.windows(3).all(|run| {
                run[0] < run[1] && run[1].checked_sub(run[0]) == run[2].checked_sub(run[1])
            })
    })
}

fn has_fractions(row: &Record) -> bool {
    row.fields.iter().any(|cell| cell.contains(&b'.') && is_number(cell))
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

pub(super) fn name_columns(
    header: &Fields,
    rows: &[Record],
    width: usize,
) -> std::result::Result<Vec<Column>, String> {
    let mut names = header_names(header);
    if header.get(0) == b"#" && header.len() == width && names.len() < width {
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
    let mut firsts = HashSet::new();
    if names.len() + 1 == filled
        && names.first().is_some_and(|name| !name.is_empty())
        && are_row_names(rows)
        && rows.iter().all(|row| firsts.insert(row.fields.get(0)))
    {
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
    rows.iter().all(|row| is_name(row.fields.get(0)))
}

pub(super) fn number_columns(
    rows: &[Record],
    width: usize,
    may_warn: bool,
    warnings: &mut Vec<String>,
) -> Vec<Column> {
    let has_trailing_separator = rows.iter().all(|row| row.fields.filled() < width);
    let is_doubtful = |first: &Record| {
        counts_from_zero(first.fields.iter())
            || (is_scale(&first.fields) && (width > 4 || rows.get(1).is_some_and(has_fractions)))
    };
    if may_warn && rows.first().is_some_and(is_doubtful) {
        warnings.push("the first line counts up like a header, but is read as data; --header yes says otherwise".to_owned());
    }
    (1..=width - usize::from(has_trailing_separator))
        .map(|number| Column::named(number.to_string()))
        .collect()
}
