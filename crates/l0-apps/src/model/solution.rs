//! The answer to a model of any class.

use l0_core::{Status, Variable};
use l0_lp::{BasisStatus, LpSolution};

/// The answer to a [`Model`](crate::Model), in the order of its variables and rows. A vector that the status or the
/// model's class does not call for is empty.
#[derive(Clone, Debug)]
pub struct ModelSolution {
    pub(super) status: Status,
    pub(super) objective: f64,
    pub(super) bound: Option<f64>,
    pub(super) gap: Option<f64>,
    pub(super) x: Vec<f64>,
    pub(super) duals: Vec<f64>,
    pub(super) reduced_costs: Vec<f64>,
    pub(super) certificate: Vec<f64>,
    pub(super) column_basis: Vec<BasisStatus>,
    pub(super) row_basis: Vec<BasisStatus>,
    pub(super) primal_violation: f64,
    pub(super) dual_violation: f64,
    pub(super) iterations: usize,
    pub(super) nodes: u64,
    pub(super) stages: Vec<&'static str>,
}

impl ModelSolution {
    pub(super) fn of_program(answer: &LpSolution) -> Self {
        Self {
            status: answer.status(),
            objective: answer.objective(),
            bound: answer.bound(),
            gap: answer.gap(),
            x: answer.x().to_vec(),
            duals: answer.duals().to_vec(),
            reduced_costs: answer.reduced_costs().to_vec(),
            certificate: answer.certificate().to_vec(),
            column_basis: answer.column_basis().to_vec(),
            row_basis: answer.row_basis().to_vec(),
            primal_violation: answer.primal_violation(),
            dual_violation: answer.dual_violation(),
            iterations: answer.iterations(),
            nodes: 0,
            stages: answer.stages().to_vec(),
        }
    }

    /// A run that ended with no point.
    pub(super) fn empty(status: Status) -> Self {
        Self {
            status,
            objective: f64::NAN,
            bound: None,
            gap: None,
            x: Vec::new(),
            duals: Vec::new(),
            reduced_costs: Vec::new(),
            certificate: Vec::new(),
            column_basis: Vec::new(),
            row_basis: Vec::new(),
            primal_violation: f64::NAN,
            dual_violation: f64::NAN,
            iterations: 0,
            nodes: 0,
            stages: Vec::new(),
        }
    }

    /// Leaves a stopped run as one that found no feasible point.
    pub(super) fn discard_point(&mut self) {
        self.x.clear();
        (self.objective, self.primal_violation, self.gap) = (f64::NAN, f64::NAN, None);
    }

    /// How the run ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The objective at `x`, or NaN if there is no point or no finite optimum.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// A proved bound on the optimum, if there is one.
    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// The distance from the objective to the bound, over the objective's size. For a continuous model a size below 1 counts
    /// as 1. For a discrete one, an objective of 0 has no gap until it is proved.
    pub fn gap(&self) -> Option<f64> {
        self.gap
    }

    /// A feasible point, if one was found.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// One entry of `x`, or NaN if there is no point.
    pub fn value(&self, variable: Variable) -> f64 {
        self.x.get(variable.index()).copied().unwrap_or(f64::NAN)
    }

    /// At a continuous optimum, the rate at which the objective changes with each row's binding limit.
    pub fn duals(&self) -> &[f64] {
        &self.duals
    }

    /// At a continuous optimum, the objective's gradient less the rows' gradients times the duals.
    pub fn reduced_costs(&self) -> &[f64] {
        &self.reduced_costs
    }

    /// If a continuous model is infeasible, multipliers of the rows whose sum no point within the bounds can meet. If unbounded, a direction
    /// from `x` in which the objective improves and no limit is met.
    pub fn certificate(&self) -> &[f64] {
        &self.certificate
    }

    /// After crossover, each variable's place in an optimal basis.
    pub fn column_basis(&self) -> &[BasisStatus] {
        &self.column_basis
    }

    /// After crossover, each row's place in that basis.
    pub fn row_basis(&self) -> &[BasisStatus] {
        &self.row_basis
    }

    /// The largest miss of a bound or a row, over 1 plus its largest term.
    pub fn primal_violation(&self) -> f64 {
        self.primal_violation
    }

    /// The largest dual or reduced cost of a sign that its limits rule out, over 1 plus its largest term. It is NaN if there
    /// are no duals.
    pub fn dual_violation(&self) -> f64 {
        self.dual_violation
    }

    /// The iterations, of every run that a continuous model took.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The nodes of branch and bound.
    pub fn nodes(&self) -> u64 {
        self.nodes
    }

    /// The names of what ran, in order. They are for people.
    pub fn stages(&self) -> &[&'static str] {
        &self.stages
    }
}
