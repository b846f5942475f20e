//! Optimization models from files, in LP format or MPS.

pub(crate) mod draft;

use l0_core::Model;

use crate::lines::Lines;
use crate::mps::{self, Scope};
use crate::{Input, MpsFormat, Result, lp};

/// The format of an optimization model's file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelFormat {
    /// CPLEX's LP format, in any of its dialects.
    Lp,
    /// MPS, whose layout is detected unless it is given.
    Mps(Option<MpsFormat>),
}

/// An optimization model, as its file states it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NamedModel {
    /// The model. No two of its variables have one name, and no two of its rows.
    pub model: Model,
    /// What the user should know about how the file was read.
    pub warnings: Vec<String>,
    /// In MPS, the value under `RHS` on the objective's row.
    pub(crate) written_constant: Option<f64>,
}

impl NamedModel {
    /// Reads a file or a stream. The format is detected unless it is given.
    pub fn read<'a>(input: impl Into<Input<'a>>, format: Option<ModelFormat>) -> Result<Self> {
        let mut lines = Lines::open(input)?;
        match format.map_or_else(|| detect(&mut lines), Ok)? {
            ModelFormat::Lp => lp::read(&mut lines),
            ModelFormat::Mps(layout) => mps::read(&mut lines, layout, Scope::Any),
        }
    }

    /// Sets the sense whatever the file says, and withdraws any warning that it was guessed.
    #[must_use]
    pub fn with_maximize(mut self, maximize: bool) -> Self {
        self.model.set_maximize(maximize);
        self.warnings.retain(|warning| warning != mps::GLPK_SENSE);
        self
    }

    /// Says whether the objective's constant in an MPS file is its value under `RHS` as written, as in GLPK, or the
    /// negative of that, which is the default. It withdraws any warning about the sign, and leaves LP format alone.
    #[must_use]
    pub fn with_constant_as_written(mut self, as_written: bool) -> Self {
        if let Some(written) = self.written_constant {
            self.model.set_constant(if as_written { written } else { 0.0 - written });
        }
        self.warnings.retain(|warning| warning != mps::GLPK_CONSTANT);
        self
    }
}

/// The first line tells, since the formats share neither a comment mark nor an opening word. If it is of neither, the
/// extension says whose error to give.
fn detect(lines: &mut Lines<'_>) -> Result<ModelFormat> {
    let sample = lines.sample()?;
    let first = sample.first().map_or(&[][..], |line| line.1.trim_ascii());
    let is_lp = lp::opens_with(first) || (!mps::opens_with(first) && lines.has_extension(&[".lp"]));
    Ok(if is_lp { ModelFormat::Lp } else { ModelFormat::Mps(None) })
}
