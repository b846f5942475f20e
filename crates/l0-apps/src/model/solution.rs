//! The answer to a model of any class.

use l0_core::{Status, Variable};
use l0_lp::{BasisStatus, LpSolution};

/// The answer to a [`Model`](crate::Model), in the order of its variables and rows. A vector that the status or the
/// model's class does not call for is empty.
#[derive(Clone, Debug)]
pub struct ModelSolution {
    pub(super) status: Status,
    objective: f64,
    bound: Option<f64>,
    gap: Option<f64>,
    pub(super) x: Vec<f64>,
    pub(super) duals: Vec<f64>,
    pub(super) reduced_costs: Vec<f64>,
    pub(super) certificate: Vec<f64>,
    column_basis: Vec<BasisStatus>,
    row_basis: Vec<BasisStatus>,
    primal_violation: f64,
    dual_violation: f64,
    iterations: usize,
    nodes: u64,
    stages: Vec<&'static str>,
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

    pub(super) fn of_outcome(outcome: super::engines::Outcome, sense: f64) -> Self {
        let value = outcome.point.as_ref().map_or(f64::NAN, |point| point.value);
        let gap = ((value - outcome.bound) / value.abs()).max(0.0);
        let status = match &outcome.point {
            Some(_) if outcome.ray.is_some() => Status::Unbounded,
            Some(_) if gap <= 1e-6 => Status::Optimal,
            Some(_) => outcome.stop.unwrap_or(Status::Converged),
            None if outcome.bound == f64::INFINITY => Status::Infeasible,
            None => outcome.stop.unwrap_or(Status::NoFeasiblePoint),
        };
        Self {
            status,
            objective: sense * value,
            bound: outcome.bound.is_finite().then_some(sense * outcome.bound),
            gap: gap.is_finite().then_some(gap),
            x: outcome.point.map(|point| point.x).unwrap_or_default(),
            duals: Vec::new(),
            reduced_costs: Vec::new(),
            certificate: outcome.ray.unwrap_or_default(),
            column_basis: Vec::new(),
            row_basis: Vec::new(),
            primal_violation: 0.0,
            dual_violation: f64::NAN,
            iterations: 0,
            nodes: outcome.nodes,
            stages: outcome.stages,
        }
    }

    /// Leaves a stopped run as one that found no feasible point.
    pub(super) fn discard_point(&mut self) {
        self.x.clear();
        (self.objective, self.primal_violation) = (f64::NAN, f64::NAN);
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

    /// The distance from the objective to the bound, over the objective's size if that is above 1.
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

    /// If infeasible, multipliers of the rows whose sum no point within the bounds can meet. If unbounded, a direction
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

    /// The iterations, of every run that it took.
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
