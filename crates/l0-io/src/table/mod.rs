//! Tables of text: CSV, TSV, and columns set apart by semicolons, bars or blanks.

mod fields;
mod layout;
mod number;

pub(crate) use fields::{Fields, Separator};
pub use number::Decimal;
pub(crate) use number::{is_missing, lone_number, resembles_number};

use self::layout::Layout;
use self::number::Cell;
use crate::error::quote;
use crate::grid::Grid;
use crate::lines::{Lines, decode};
use crate::{Error, Remedy, Result};

/// What the user has said about a table. The rest is detected.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Dialect {
    pub(crate) separator: Option<u8>,
    pub(crate) has_header: Option<bool>,
    pub(crate) decimal: Option<Decimal>,
    /// Whether the caller has a use for an unnamed first column, which may hold dates.
    pub(crate) keeps_row_names: bool,
}

pub(crate) fn read(mut lines: Lines<'_>, dialect: Dialect) -> Result<Grid> {
    let sample = lines.sample()?;
    let Layout { separator, first_data_line, columns, decimal, warnings } =
        Layout::detect(lines.name(), &sample, dialect)?;
    let mut grid = Grid { columns, warnings, is_row_major: true, ..Grid::default() };
    // A column with no name at the end may be only a trailing separator, which rows are free to omit.
    let required =
        grid.columns.iter().rposition(|column| !column.is_ignored).map_or(0, |last| last + 1);
    while lines.number() + 1 < first_data_line && lines.next()?.is_some() {}
    let (mut fields, mut comments) = (Fields::default(), 0);
    while let Some(line) = read_record(&mut lines, separator, &mut fields, &mut comments)? {
        let error = |cause: String| Error::new(lines.name(), cause).at(line);
        if fields.filled() == 0 {
            continue;
        }
        if fields.len() < required || fields.filled() > required {
            return Err(error(format!(
                "has {} cells, but the table has {required} columns",
                fields.len()
            )));
        }
        for (index, column) in grid.columns.iter_mut().enumerate() {
            let text = fields.get(index);
            grid.values.push(
                match if column.is_ignored {
                    if dialect.keeps_row_names {
                        number::lone_number(text, decimal).map_or(Cell::Text, Cell::Number)
                    } else {
                        Cell::Number(0.0)
                    }
                } else {
                    number::parse(text, decimal)
                } {
                    Cell::Number(value) => value,
                    Cell::Text => {
                        column.add_text(grid.rows, decode(text).trim());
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
                },
            );
        }
        grid.lines.push(line);
        grid.rows += 1;
    }
    grid.warnings.extend(
        (comments > 0)
            .then(|| format!("lines within the table that begin with # are skipped: {comments}")),
    );
    if grid.rows == 0 { Err(Error::new(lines.name(), "has no rows of data")) } else { Ok(grid) }
}

/// Whether a line begins with a `#` that is neither a spreadsheet's error nor the name of a first column.
fn is_comment(line: &[u8]) -> bool {
    let first =
        line.trim_ascii_start().split(|byte| b",;\t| ".contains(byte)).next().unwrap_or_default();
    first.starts_with(b"#")
        && !is_missing(&decode(first))
        && !matches!(line, [b'#', b',' | b';' | b'\t' | b'|', ..])
}

/// Reads one record, which a quoted cell may stretch over several lines, and returns the number of its first.
fn read_record(
    lines: &mut Lines<'_>,
    separator: Separator,
    fields: &mut Fields,
    comments: &mut usize,
) -> Result<Option<usize>> {
    let Some(line) = lines.next()? else { return Ok(None) };
    *comments += usize::from(is_comment(line));
    let mut is_closed = fields.start(if is_comment(line) { &[] } else { line }, separator);
    let first = lines.number();
    while !is_closed {
        let Some(line) = lines.next()? else {
            return Err(lines.error("a quote is never closed").at(first));
        };
        is_closed = fields.resume(line, separator);
    }
    Ok(Some(first))
}
