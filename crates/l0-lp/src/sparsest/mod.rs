//! The sparsest solution of a linear system: check, scale, solve weighted ℓ1 problems, verify.

mod exhaustive;
mod nrw;
mod restarts;
mod reweighted;
mod solver;
mod system;

pub use nrw::Merit;
pub use reweighted::Reweighting;

use l0_core::{
    Control, Effort, Error, LinearOperator, Matrix, Result, Status, check, named_methods,
};

use crate::columns::Columns;

/// How to look for a sparse solution.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SparsestMethod {
    /// Whatever measures best: reweighted ℓ1 with restarts, NRW, and trying every small set where that is cheap.
    #[default]
    Auto,
    /// Zhao and Luo's Algorithm 3.3.
    Nrw,
    /// The least ℓ1 norm.
    L1,
    /// Rounds of weighted ℓ1, each with weights from the last.
    Reweighted,
}

named_methods!(SparsestMethod { Auto => "auto", Nrw => "nrw", L1 => "l1", Reweighted => "reweighted" });

/// Looks for the `x ≥ 0` with `Ax = b` that has the fewest nonzeros.
///
/// Work runs on the current `rayon` thread pool. The answer does not depend on its size.
#[derive(Clone, Debug)]
pub struct Sparsest<'a> {
    matrix: Matrix<'a>,
    right: &'a [f64],
    signed: bool,
    weights: Option<&'a [f64]>,
    merit: Merit,
    reweighting: Reweighting,
    offset: Option<f64>,
    method: SparsestMethod,
    refine: bool,
    starts: usize,
    max_iterations: usize,
    effort: Effort,
    control: Control,
}

/// The answer of [`Sparsest`].
#[derive(Clone, Debug)]
pub struct SparsestSolution {
    x: Vec<f64>,
    support: Vec<usize>,
    bound: usize,
    residual: f64,
    status: Status,
    stages: Vec<&'static str>,
}

impl SparsestSolution {
    /// The solution, with exact zeros. It is empty if none was found.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// Its nonzero entries, in order.
    pub fn support(&self) -> &[usize] {
        &self.support
    }

    /// If there is a solution, none has fewer nonzeros than this.
    pub fn bound(&self) -> Option<f64> {
        (!self.x.is_empty()).then_some(self.bound as f64)
    }

    /// `‖Ax − b‖ / ‖b‖`, recomputed from the data, or NaN if there is no solution.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// How the run ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The names of what ran, in order. They are for people, and change as `Auto` improves.
    pub fn stages(&self) -> &[&'static str] {
        &self.stages
    }

    /// The number of nonzeros, or NaN if there is no solution.
    pub fn objective(&self) -> f64 {
        if self.x.is_empty() { f64::NAN } else { self.support.len() as f64 }
    }

    /// The share of the nonzeros that a sparser solution might save.
    pub fn gap(&self) -> Option<f64> {
        self.bound().map(|bound| (self.objective() - bound) / self.objective().max(1.0))
    }
}

impl<'a> Sparsest<'a> {
    /// `a` is a `faer` or `sprs` matrix with one row for each entry of `b`.
    pub fn new(a: impl Into<Matrix<'a>>, b: &'a [f64]) -> Self {
        Self {
            matrix: a.into(),
            right: b,
            signed: false,
            weights: None,
            merit: Merit::default(),
            reweighting: Reweighting::default(),
            offset: None,
            method: SparsestMethod::default(),
            refine: false,
            starts: 1,
            max_iterations: 10,
            effort: Effort::default(),
            control: Control::default(),
        }
    }

    /// With `true`, `x` may have any signs.
    #[must_use]
    pub fn signed(mut self, signed: bool) -> Self {
        self.signed = signed;
        self
    }

    /// The positive weights of the first ℓ1 problem. By default they are the columns' norms, or 1 for a named method
    /// if those are within a factor of 10.
    #[must_use]
    pub fn initial_weights(mut self, weights: &'a [f64]) -> Self {
        self.weights = Some(weights);
        self
    }

    /// NRW's merit function. The default is [`Merit::Log`].
    #[must_use]
    pub fn merit(mut self, merit: Merit) -> Self {
        self.merit = merit;
        self
    }

    /// The weights of reweighted ℓ1. The default is [`Reweighting::Cwb`].
    #[must_use]
    pub fn reweighting(mut self, reweighting: Reweighting) -> Self {
        self.reweighting = reweighting;
        self
    }

    /// Fixes the offset μ of [`SparsestMethod::Reweighted`], in the units of `x`. By default it follows the entries.
    #[must_use]
    pub fn offset(mut self, offset: f64) -> Self {
        self.offset = Some(offset);
        self
    }

    /// The default is [`SparsestMethod::Auto`].
    #[must_use]
    pub fn method(mut self, method: SparsestMethod) -> Self {
        self.method = method;
        self
    }

    /// With `true`, a named method's answer is the start of the search that `Auto` runs.
    #[must_use]
    pub fn refine(mut self, refine: bool) -> Self {
        self.refine = refine;
        self
    }

    /// Runs a named method from this many initial weights, all but the first perturbed, and `Auto` from at least this
    /// many. The default is 1.
    #[must_use]
    pub fn starts(mut self, starts: usize) -> Self {
        self.starts = starts;
        self
    }

    /// The most rounds of reweighting in each start. The default is 10.
    #[must_use]
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.max_iterations = count;
        self
    }

    /// How hard the search works. With [`Effort::Max`] and no refining, a named method keeps trying new starts.
    #[must_use]
    pub fn effort(mut self, effort: Effort) -> Self {
        self.effort = effort;
        self
    }

    /// The time limit, cancel flag, progress callback and seed.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Finds a sparse solution, or proves that there is no solution.
    pub fn solve(&self) -> Result<SparsestSolution> {
        let control = self.control.start_with(self.effort);
        check::not_empty("A", self.matrix.rows().min(self.matrix.columns()))?;
        check::size("b", self.matrix.rows(), self.right.len())?;
        check::each("b", self.right, "finite, and at most 1e100 in size", |value| {
            value.abs() <= 1e100
        })?;
        if let Some(weights) = self.weights {
            check::size("the initial weights", self.matrix.columns(), weights.len())?;
            check::each("the initial weights", weights, "between 1e-100 and 1e100", |weight| {
                (1e-100..=1e100).contains(&weight)
            })?;
        }
        if let Some(offset) = self.offset.filter(|offset| !(offset.is_normal() && *offset > 0.0)) {
            return Err(Error::setting("offset", offset, "finite and above 0"));
        }
        check::at_least_one("starts", self.starts)?;
        Ok(solver::solve(self, &Columns::from_matrix("A", &self.matrix)?, &control))
    }
}
