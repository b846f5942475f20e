//! LP format, as CPLEX defines it and as Gurobi, HiGHS, SCIP, GLPK, PuLP and Pyomo write it.
//!
//! What a word means depends on where it stands: `2x` may be a name or a product, and `end` a name or a heading. So
//! there is no stream of tokens. The parser asks the scanner for what it expects next.

mod expression;
mod heading;
mod names;
mod scanner;
mod sections;
mod text;

use self::heading::Section;
use self::sections::Reader;
use self::text::Text;
use crate::lines::{Lines, decode};
use crate::{Error, NamedModel, Result};

/// What is wrong, and on which line.
struct Fault {
    line: usize,
    cause: String,
}

type Parsed<T = ()> = std::result::Result<T, Fault>;

/// Whether a file whose first line is this is meant as LP format, or as lp_solve's format of the same name.
pub(crate) fn opens_with(line: &[u8]) -> bool {
    let section = heading::keyword(text::plain_characters(decode(line)).trim_start())
        .map(|keyword| keyword.section);
    matches!(line, [b'\\', ..] | [b'/', b'*' | b'/', ..])
        || matches!(section, Some(Section::Objective { .. } | Section::Rows))
}

pub(crate) fn read(lines: &mut Lines<'_>) -> Result<NamedModel> {
    let text = Text::read(lines)?;
    if text.body.trim_ascii().is_empty() {
        return Err(Error::new(lines.name(), "is empty, or has only comments"));
    }
    let mut reader = Reader::new(&text);
    reader.read().map_err(|Fault { line, cause }| {
        Error::new(lines.name(), cause).at(line).after(&reader.warnings)
    })?;
    reader.finish().map_err(|cause| Error::new(lines.name(), cause))
}
