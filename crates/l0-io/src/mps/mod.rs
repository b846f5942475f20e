//! Models in MPS, fixed or free.

mod bounds;
mod comments;
mod fields;
mod format;
mod program;
mod quadratic;
mod sections;

pub(crate) use self::comments::{GLPK_CONSTANT, GLPK_SENSE};
pub use self::format::MpsFormat;
pub use self::program::NamedProgram;
use crate::lines::Lines;
use crate::words::words;
use crate::{NamedModel, Result};

type Parsed<T = ()> = std::result::Result<T, String>;

/// What the caller can hold. Anything more is refused at its line.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Scope {
    /// Continuous variables and no quadratic terms.
    Linear,
    #[default]
    Any,
}

/// Whether a file whose first line is this is meant as MPS.
pub(crate) fn opens_with(line: &[u8]) -> bool {
    let first = words(line).next().unwrap_or_default().to_ascii_uppercase();
    matches!(&first[..], [b'*', ..] | b"NAME" | b"OBJSENSE" | b"OBJNAME" | b"ROWS")
}

pub(crate) fn read(
    lines: &mut Lines<'_>,
    format: Option<MpsFormat>,
    scope: Scope,
) -> Result<NamedModel> {
    if let Some(format) = format {
        return sections::read(lines, format, scope);
    }
    // If both readings fail, the one that got further is the file's. A fault with no line is at the end.
    lines.rehearse(|lines| sections::read(lines, MpsFormat::Free, scope)).or_else(|free| {
        let Some(line) = free.line() else { return Err(free) };
        sections::read(lines, MpsFormat::Fixed, scope).map_err(|fixed| {
            if fixed.line().is_none_or(|other| other > line) { fixed } else { free }
        })
    })
}
