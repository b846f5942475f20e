//! The problem, its settings and its answer.

use l0_convex::Objective;
use l0_core::tuning::Tuning;
use l0_core::{Control, Error, Result, Status, check};

use super::solver;
use crate::MpecMethod;
use crate::schedule::Schedule;

/// Minimizes a convex function over matrices with orthonormal columns, locally.
///
/// The objective's variables are the entries of the matrix, row after row. To make a function convex, add a multiple of
/// the sum of their squares, which is constant on such matrices.
pub struct OrthogonalMpec<'a> {
    objective: Objective<'a>,
    settings: Settings,
}

pub(super) struct Settings {
    pub(super) columns: usize,
    pub(super) method: MpecMethod,
    pub(super) schedule: Schedule,
    pub(super) max_iterations: usize,
    pub(super) control: Control,
}

/// The answer of [`OrthogonalMpec`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OrthogonalSolution {
    /// The matrix, row after row. Its columns are orthonormal to rounding, whatever the status.
    pub x: Vec<f64>,
    /// The objective at `x`.
    pub objective: f64,
    /// How the run ended.
    pub status: Status,
    /// The outer iterations that it took.
    pub iterations: usize,
}

impl<'a> OrthogonalMpec<'a> {
    /// Over matrices with this many columns, and at least as many rows.
    pub fn new(objective: Objective<'a>, columns: usize) -> Self {
        let settings = Settings {
            columns,
            method: MpecMethod::default(),
            schedule: Schedule::default(),
            max_iterations: 5000,
            control: Control::default(),
        };
        Self { objective, settings }
    }

    /// The default is the exact penalty method.
    #[must_use]
    pub fn method(mut self, method: MpecMethod) -> Self {
        self.settings.method = method;
        self
    }

    /// σ, the factor by which the penalty rises. The default is √10.
    #[must_use]
    pub fn growth(mut self, factor: f64) -> Self {
        self.settings.schedule.set_growth(factor);
        self
    }

    /// T, the iterations between rises of the penalty. The default is 10.
    #[must_use]
    pub fn period(mut self, iterations: usize) -> Self {
        self.settings.schedule.period = iterations;
        self
    }

    /// Multiplies the first penalty, ρ⁰ or α⁰.
    #[must_use]
    pub fn first_penalty(mut self, factor: f64) -> Self {
        self.settings.schedule.first_penalty = factor;
        self
    }

    /// Sets the constants that are given by name, and refuses any other name.
    #[doc(hidden)]
    pub fn tuned(mut self, tuning: &Tuning) -> Result<Self> {
        let settings = &mut self.settings;
        tuning.check(&settings.method.to_string(), &["growth", "period", "first_penalty"])?;
        settings.schedule.tune(tuning)?;
        Ok(self)
    }

    /// The most outer iterations. The default is 5,000.
    #[must_use]
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.settings.max_iterations = count;
        self
    }

    /// Limits, cancellation and the seed.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.settings.control = control;
        self
    }

    /// Runs the method from the solution of the convex relaxation.
    pub fn solve(self) -> Result<OrthogonalSolution> {
        self.check()?;
        solver::solve(self.objective, &self.settings)
    }

    fn check(&self) -> Result<()> {
        self.objective.check()?;
        if !self.objective.domain().is_unbounded() {
            return Err(Error::setting("the objective", "bounded", "without bounds"));
        }

        let columns = self.settings.columns;
        let dimension = self.objective.dimension();
        check::at_least_one("columns", columns)?;
        if !dimension.is_multiple_of(columns) {
            let requirement = format!("a divisor of the number of variables, {dimension}");
            return Err(Error::setting("the number of columns", columns, requirement));
        }
        let rows = dimension / columns;
        if rows < columns {
            let requirement = format!("at most the number of rows, {rows}");
            return Err(Error::setting("the number of columns", columns, requirement));
        }

        let Schedule { growth, period, first_penalty, .. } = self.settings.schedule;
        check::at_least_one("period", period)?;
        if !(growth > 1.0 && growth.is_finite()) {
            return Err(Error::setting("growth", growth, "finite and above 1"));
        }
        if !(1e-9..=1e9).contains(&first_penalty) {
            return Err(Error::setting("first_penalty", first_penalty, "between 1e-9 and 1e9"));
        }
        Ok(())
    }
}
