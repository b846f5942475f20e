//! A linear program as the reader returns it.

use l0_core::Bounds;
use l0_core::sprs::CsMat;

use super::{MpsFormat, Scope, comments};
use crate::lines::Lines;
use crate::{Input, NamedModel, Result};

/// A linear program with the names that its file gives. [`NamedModel`] reads LP format and other kinds of model too.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NamedProgram {
    /// The constraints' coefficients.
    pub matrix: CsMat<f64>,
    /// The objective's.
    pub costs: Vec<f64>,
    /// The objective's constant.
    pub constant: f64,
    /// Whether the file asks to maximize.
    pub maximize: bool,
    /// The range of each constraint.
    pub rows: Bounds,
    /// The range of each variable.
    pub bounds: Bounds,
    /// One for each constraint.
    pub row_names: Vec<String>,
    /// One for each variable.
    pub names: Vec<String>,
    /// What the user should know about how the file was read.
    pub warnings: Vec<String>,
    /// The value under `RHS` on the objective's row.
    written_constant: f64,
}

impl NamedProgram {
    /// Reads a file or a stream. The format is detected unless it is given.
    pub fn read<'a>(input: impl Into<Input<'a>>, format: Option<MpsFormat>) -> Result<Self> {
        let NamedModel { model, warnings, written_constant } =
            super::read(&mut Lines::open(input)?, format, Scope::Linear)?;
        Ok(Self {
            matrix: model.matrix(),
            costs: model.objective().coefficients(model.names().len()),
            constant: model.objective().constant(),
            maximize: model.is_maximized(),
            rows: model.row_limits().iter().copied().collect(),
            bounds: model.bounds().iter().copied().collect(),
            row_names: model.row_names().to_vec(),
            names: model.names().to_vec(),
            warnings,
            written_constant: written_constant.unwrap_or(0.0),
        })
    }

    /// Sets the sense whatever the file says, and withdraws any warning that it was guessed.
    #[must_use]
    pub fn with_maximize(mut self, maximize: bool) -> Self {
        self.maximize = maximize;
        self.warnings.retain(|warning| warning != comments::GLPK_SENSE);
        self
    }

    /// Says whether the objective's constant is its value under `RHS` as written, as in GLPK, or the negative of that,
    /// which is the default. It withdraws any warning about the sign.
    #[must_use]
    pub fn with_constant_as_written(mut self, as_written: bool) -> Self {
        self.constant =
            if as_written { self.written_constant } else { 0.0 - self.written_constant };
        self.warnings.retain(|warning| warning != comments::GLPK_CONSTANT);
        self
    }
}
