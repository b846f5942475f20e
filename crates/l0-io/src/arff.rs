//! Weka's attribute-relation file format (ARFF): a declaration of each column, and then dense or sparse rows.

use std::collections::HashSet;

use crate::error::quote;
use crate::grid::{Column, Grid};
use crate::lines::{Lines, decode};
use crate::unpack::{TooLarge, allowance};
use crate::words::real;
use crate::{Error, Remedy, Result};

/// What is wrong with a line.
type Parsed<T> = std::result::Result<T, String>;

enum Kind {
    Number,
    /// Strings and dates.
    Text,
    Nominal(Nominal),
}

struct Nominal {
    /// The value that a sparse row leaves out.
    first: String,
    labels: HashSet<String>,
    /// Two labels that are numbers, such as `{0,1}`, fit the same models as their indicator, and can be a target.
    is_numeric: bool,
}

/// Whether the first line that is no comment declares a relation.
pub(crate) fn is_arff(sample: &[(usize, Vec<u8>)]) -> bool {
    let mut lines = sample.iter().map(|(_, line)| line.trim_ascii_start());
    let first = lines.find(|line| !line.starts_with(b"%"));
    // A sample that is all comments is the long description that many ARFF files begin with.
    first.map_or(!sample.is_empty(), |line| {
        line.get(..9).is_some_and(|keyword| keyword.eq_ignore_ascii_case(b"@relation"))
    })
}

pub(crate) fn read(lines: &mut Lines<'_>) -> Result<Grid> {
    let (columns, kinds) = read_attributes(lines)?;
    let mut grid = Grid { columns, is_row_major: true, ..Grid::default() };

    let (mut bytes, limit) = (0, lines.source.limits.unpacked);
    while let Some(line) = lines.next()? {
        bytes += line.len() + 1;
        let line = decode(line).into_owned();
        let mut scanner = Scanner(&line);
        if scanner.is_at_end() {
            continue;
        }

        // Sparse rows are stored in full, so a few bytes could claim much memory.
        if (grid.values.len() + kinds.len()) * size_of::<f64>() > allowance(bytes, limit) {
            return Err(lines.error(TooLarge(limit)).fixed_by(Remedy::Unpacked));
        }
        read_row(&mut scanner, &kinds, &mut grid).map_err(|cause| lines.error(cause))?;
        grid.lines.push(lines.number());
        grid.rows += 1;
    }
    if grid.rows == 0 { Err(Error::new(lines.name(), "has no rows of data")) } else { Ok(grid) }
}

/// Reads up to and including `@data`.
fn read_attributes(lines: &mut Lines<'_>) -> Result<(Vec<Column>, Vec<Kind>)> {
    let (mut columns, mut kinds, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    while let Some(line) = lines.next()? {
        let line = decode(line).into_owned();
        let mut scanner = Scanner(&line);
        if scanner.is_at_end() {
            continue;
        }

        let keyword = scanner.word().map_err(|cause| lines.error(cause))?.text.to_lowercase();
        match keyword.as_str() {
            "@relation" => {}
            "@data" if !columns.is_empty() => return Ok((columns, kinds)),
            "@attribute" => {
                let (name, kind) =
                    read_attribute(&mut scanner).map_err(|cause| lines.error(cause))?;
                if !seen.insert(name.clone()) {
                    return Err(lines.error(format!("two columns are named {}", quote(&name))));
                }
                let is_declared_text = !matches!(kind, Kind::Number);
                columns.push(Column { is_declared_text, ..Column::named(name) });
                kinds.push(kind);
            }
            _ => {
                return Err(
                    lines.error(format!("expected @attribute, but found {}", quote(&keyword)))
                );
            }
        }
    }
    Err(Error::new(lines.name(), "has only comments and declarations, and no @data"))
}

fn read_attribute(scanner: &mut Scanner<'_>) -> Parsed<(String, Kind)> {
    let name = scanner.word()?.text;
    if scanner.take('{') {
        let has_commas = scanner.0.contains(',');
        let mut labels = Vec::new();
        while !scanner.take('}') {
            labels.push(scanner.value(has_commas)?.text);
        }
        let is_numeric =
            labels.len() <= 2 && labels.iter().all(|label| real(label.as_bytes()).is_ok());
        let first = labels.first().cloned().unwrap_or_default();
        let labels = labels.into_iter().collect();
        return Ok((name, Kind::Nominal(Nominal { first, labels, is_numeric })));
    }

    // KEEL's files put a range after the type, as in `real[0,1]`.
    let declared = scanner.word()?.text.to_lowercase();
    match declared.split('[').next().unwrap_or_default() {
        "numeric" | "real" | "integer" => Ok((name, Kind::Number)),
        "string" | "date" => Ok((name, Kind::Text)),
        other => Err(format!(
            "the column {} has the type {}, which is not supported",
            quote(&name),
            quote(other)
        )),
    }
}

/// Adds `a, b, c` or `{0 a, 2 c}` to the grid.
fn read_row(scanner: &mut Scanner<'_>, kinds: &[Kind], grid: &mut Grid) -> Parsed<()> {
    let mut cells: Vec<Option<Token>> = Vec::new();
    if scanner.take('{') {
        cells.resize_with(kinds.len(), || None);
        while !scanner.take('}') {
            let index = scanner.word()?.text;
            let cell = index.parse().ok().and_then(|index: usize| cells.get_mut(index));
            let cell = cell.ok_or_else(|| format!("there is no column {}", quote(&index)))?;
            if cell.replace(scanner.value(false)?).is_some() {
                return Err(format!("column {index} is given twice"));
            }
        }
        scanner.take(',');
    } else {
        // Blanks set values apart, unless that gives too many of them.
        let line = scanner.0;
        cells = dense_cells(scanner, false)?;
        if cells.len() > kinds.len() && line.contains(',') {
            *scanner = Scanner(line);
            cells = dense_cells(scanner, true)?;
        }
    }

    if !scanner.is_at_end() {
        return Err(
            "a row's weight in braces is not supported; make it a column, for --weights".to_owned()
        );
    } else if cells.len() != kinds.len() {
        return Err(format!("has {} cells, but {} columns are declared", cells.len(), kinds.len()));
    }
    for ((cell, kind), column) in cells.iter().zip(kinds).zip(&mut grid.columns) {
        let value = store(cell.as_ref(), kind, column, grid.rows)
            .map_err(|cause| format!("column {}: {cause}", quote(&column.name)))?;
        grid.values.push(value);
    }
    Ok(())
}

fn dense_cells(scanner: &mut Scanner<'_>, may_have_blanks: bool) -> Parsed<Vec<Option<Token>>> {
    let mut cells = Vec::new();
    while !scanner.is_at_end() && !scanner.0.starts_with('{') {
        cells.push(Some(scanner.value(may_have_blanks)?));
    }
    Ok(cells)
}

/// Returns the cell's number in the grid, and lists it in its column if it is text. `None` is left out of a sparse row.
fn store(cell: Option<&Token>, kind: &Kind, column: &mut Column, row: usize) -> Parsed<f64> {
    let text = match (cell, kind) {
        (Some(Token { text, is_quoted: false }), _) if text == "?" => return Ok(f64::NAN),
        (Some(cell), _) => &cell.text,
        (None, Kind::Number) => return Ok(0.0),
        (None, Kind::Text) => return Ok(f64::NAN),
        (None, Kind::Nominal(nominal)) => &nominal.first,
    };
    match kind {
        Kind::Nominal(nominal) if !nominal.labels.contains(text) => {
            Err(format!("{} is not among the declared values", quote(text)))
        }
        Kind::Number if text.eq_ignore_ascii_case("nan") => Ok(f64::NAN),
        Kind::Number | Kind::Nominal(Nominal { is_numeric: true, .. }) => real(text.as_bytes()),
        Kind::Text | Kind::Nominal(_) => {
            column.add_text(row, text);
            Ok(0.0)
        }
    }
}

struct Token {
    text: String,
    is_quoted: bool,
}

/// What is left of a line.
struct Scanner<'a>(&'a str);

impl Scanner<'_> {
    /// Whether only blanks or a comment are left.
    fn is_at_end(&mut self) -> bool {
        self.0 = self.0.trim_start();
        self.0.is_empty() || self.0.starts_with('%')
    }

    /// Passes over `mark` if it comes next.
    fn take(&mut self, mark: char) -> bool {
        self.0.trim_start().strip_prefix(mark).map(|rest| self.0 = rest).is_some()
    }

    /// The next word, and the comma after it if there is one.
    ///
    /// The format asks for quotes around a label with blanks, but published files leave them out. If it
    /// `may_have_blanks`, a bare value takes in all the words up to the comma.
    fn value(&mut self, may_have_blanks: bool) -> Parsed<Token> {
        let mut token = self.word()?;
        while may_have_blanks
            && !token.is_quoted
            && !self.is_at_end()
            && !self.0.starts_with([',', '{', '}', '\'', '"'])
        {
            token.text += &format!(" {}", self.word()?.text);
        }
        self.take(',');
        Ok(token)
    }

    /// A bare word, or one in single or double quotes.
    fn word(&mut self) -> Parsed<Token> {
        if let Some(mark) = ['\'', '"'].into_iter().find(|&mark| self.take(mark)) {
            return self.quoted(mark);
        }
        let rest = self.0.trim_start();
        let end = rest.find(|letter: char| letter.is_whitespace() || ",{}".contains(letter));
        let (word, rest) = rest.split_at(end.unwrap_or(rest.len()));
        self.0 = rest;
        if word.is_empty() {
            return Err(
                "a name or a value is left out; ARFF writes ? for a missing value".to_owned()
            );
        }
        Ok(Token { text: word.to_owned(), is_quoted: false })
    }

    fn quoted(&mut self, mark: char) -> Parsed<Token> {
        let (mut text, mut letters) = (String::new(), self.0.chars());
        while let Some(letter) = letters.next() {
            if letter == mark {
                self.0 = letters.as_str();
                return Ok(Token { text, is_quoted: true });
            }
            text.extend(match letter {
                '\\' => letters.next().map(|escaped| match escaped {
                    'n' => '\n',
                    'r' => '\r',
                    't' => '\t',
                    other => other,
                }),
                _ => Some(letter),
            });
        }
        Err("a quote is never closed".to_owned())
    }
}
