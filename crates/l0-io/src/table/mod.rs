//! Tables of text: CSV, TSV, and columns set apart by semicolons, bars or blanks.

mod download;
mod fields;
mod header;
mod layout;
mod number;
mod quick;
mod rows;

pub(crate) use fields::{Fields, Separator};
pub use number::Decimal;
pub(crate) use number::{is_missing, lone_number, resembles_number};

use self::layout::Layout;
use self::rows::Rows;
use crate::grid::Grid;
use crate::lines::{Lines, decode};
use crate::words::words;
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

impl Dialect {
    /// With the separator that `format` fixes, if it is a reader's name for CSV or for TSV.
    pub(crate) fn fixed<F: PartialEq>(self, format: Option<F>, [csv, tsv]: [F; 2]) -> Self {
        let separator =
            [(csv, b','), (tsv, b'\t')].into_iter().find(|entry| Some(&entry.0) == format.as_ref());
        Self { separator: separator.map(|entry| entry.1), ..self }
    }
}

pub(crate) fn read(mut lines: Lines<'_>, mut dialect: Dialect) -> Result<Grid> {
    if lines.source.is_sheet {
        (dialect.separator, dialect.decimal) = (Some(b','), Some(Decimal::Point));
    }
    let (sample, most) = (lines.sample()?, lines.source.limits.declared);
    let cells = |line: &[u8]| {
        words(line).count().max(line.iter().filter(|byte| b",;|\t".contains(byte)).count())
    };
    if let Some((line, _)) = sample.iter().find(|(_, line)| line.len() > most && cells(line) > most)
    {
        return Err(lines
            .error(format!("has over {most} columns"))
            .at(*line)
            .fixed_by(Remedy::Declared));
    }
    let Layout { separator, first_data_line, columns, decimal, mut warnings } =
        Layout::detect(lines.name(), &sample, dialect)?;
    warnings.splice(0..0, std::mem::take(&mut lines.source.warnings));
    let mut rows = Rows::new(
        Grid { columns, warnings, is_row_major: true, ..Grid::default() },
        separator,
        decimal,
        dialect.keeps_row_names,
    );
    while lines.number() + 1 < first_data_line && lines.next()?.is_some() {}
    let (mut fields, mut comments, mut careful) = (Fields::default(), 0, 0);
    loop {
        if careful == 0 {
            careful = rows.push_block(&mut lines)?;
            continue;
        }
        let Some((number, line)) = lines.next_numbered()? else { break };
        careful = careful.saturating_sub(line.len() + 1);
        if is_comment(line) {
            comments += 1;
            continue;
        }
        // A quoted cell may stretch over several lines.
        let mut is_closed = fields.start(line, separator);
        while !is_closed {
            let Some(line) = lines.next()? else {
                return Err(lines.error("a quote is never closed").at(number));
            };
            is_closed = fields.resume(line, separator);
        }
        rows.push(&fields, number, lines.name())?;
    }
    let mut grid = rows.grid;
    grid.warnings.extend(
        (comments > 0)
            .then(|| format!("lines within the table that begin with # are skipped: {comments}")),
    );
    if grid.rows == 0 { Err(Error::new(lines.name(), "has no rows of data")) } else { Ok(grid) }
}

/// Whether a line begins with a `#` that is neither a spreadsheet's error nor the name of a first column.
fn is_comment(line: &[u8]) -> bool {
    // A leading tab may end an empty cell.
    if line.iter().find(|&&byte| byte != b' ') != Some(&b'#') {
        return false;
    }
    let first =
        line.trim_ascii_start().split(|byte| b",;\t| ".contains(byte)).next().unwrap_or_default();
    !is_missing(&decode(first)) && !matches!(line, [b'#', b',' | b';' | b'\t' | b'|', ..])
}
