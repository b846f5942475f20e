//! Restarting the dual method after a few bounds have changed, without the rounds and checks of a whole solve.

use l0_core::Control;

use super::state::{RunEnd, Simplex, VariableState};
use crate::model::excess;

/// Computing the objective reads every variable, so it is done once in an iteration for each of this many.
const VARIABLES_PER_ITERATION: usize = 200;

/// What a pivot takes even if its vectors are empty, in about nanoseconds.
const WORK_PER_PIVOT: f64 = 600.0;

/// How a restart ended. Nothing has been checked.
pub(crate) enum Restart {
    /// At an optimum, the cutoff or a limit.
    Ended,
    /// With Farkas's multipliers.
    Infeasible(Vec<f64>),
    /// The basis was not dual feasible, so it takes a whole solve.
    Unsuited,
}

impl Simplex {
    /// Runs the dual method on the model's present bounds, until its objective reaches `cutoff` at the latest.
    pub(crate) fn restart(&mut self, cutoff: f64, iterations: usize, control: &Control) -> Restart {
        self.restore_costs();
        self.set_ranges(|range| range);
        self.compute_reduced_costs();
        self.flip_to_dual_feasibility();
        if !self.is_dual_feasible() {
            return Restart::Unsuited;
        }

        (self.cutoff, self.iterations, self.max_iterations) = (cutoff, 0, iterations);
        let end = self.run_dual(control);
        self.cutoff = f64::INFINITY;
        if let RunEnd::Infeasible(y) = end { Restart::Infeasible(y) } else { Restart::Ended }
    }

    /// Whether the dual objective, which is the cost of the basic solution, is seen to have reached the cutoff.
    pub(super) fn has_reached_cutoff(&self) -> bool {
        let period = 1 + self.variables() / VARIABLES_PER_ITERATION;
        if self.cutoff == f64::INFINITY || !self.iterations.is_multiple_of(period) {
            return false;
        }

        // The stored value of a basic variable is out of date, so it is taken off again.
        let stored = l0_core::kernels::dot(&self.costs, &self.values);
        let basics = self.basic.iter().zip(&self.basic_values);
        let change = |(&variable, value): (&usize, &f64)| {
            self.costs[variable] * (value - self.values[variable])
        };
        stored + basics.map(change).sum::<f64>() >= self.cutoff
    }

    /// The structural variables of the basic solution, feasible or not.
    pub(crate) fn basic_solution(&self) -> Vec<f64> {
        let mut x = self.values[..self.width()].to_vec();
        for (&variable, &value) in self.basic.iter().zip(&self.basic_values) {
            if let Some(entry) = x.get_mut(variable) {
                *entry = value;
            }
        }
        x
    }

    /// How far the basic solution is outside its ranges.
    pub(crate) fn largest_infeasibility(&self) -> f64 {
        let basics = self.basic_values.iter().zip(&self.basic_ranges);
        basics.map(|(&value, &range)| excess(value, range)).fold(0.0, f64::max)
    }

    /// The work of all pivots so far, in about nanoseconds.
    pub(crate) fn pivot_work(&self) -> f64 {
        let dense_entries = if self.basis.is_sparse() { 0 } else { self.model.matrix.stored() };
        self.sparse_work() + self.pivots as f64 * (WORK_PER_PIVOT + dense_entries as f64)
    }

    /// The duals of the basis under the model's own costs. A solve drops tiny entries, so it sees the costs times `factor`.
    pub(crate) fn duals(&mut self, is_refined: bool, factor: f64) -> Vec<f64> {
        self.restore_costs();
        self.costs.iter_mut().for_each(|cost| *cost *= factor);
        if is_refined {
            self.refine_reduced_costs();
        } else {
            self.compute_duals();
        }
        self.row_scratch[..self.basic.len()].iter().map(|dual| dual / factor).collect()
    }

    /// The state of each variable.
    pub(crate) fn save_basis(&self) -> Vec<u8> {
        self.states.iter().map(|&state| state as u8).collect()
    }

    /// Goes back to a saved basis of this model. The values are then out of date.
    pub(crate) fn load_basis(&mut self, saved: &[u8]) {
        let is_basic = |variable: usize| saved[variable] == VariableState::Basic as u8;

        // Each variable that comes in takes the position of one that leaves. The others keep their edge weights.
        let mut leaving: Vec<usize> =
            (0..self.basic.len()).filter(|&position| !is_basic(self.basic[position])).collect();
        let has_changed = !leaving.is_empty();
        for (variable, &state) in saved.iter().enumerate() {
            if !is_basic(variable) {
                self.set_nonbasic(variable, state == VariableState::AtUpper as u8);
            } else if self.states[variable] != VariableState::Basic
                && let Some(position) = leaving.pop()
            {
                (self.basic[position], self.edge_weights[position]) = (variable, 1.0);
                self.set_state(variable, VariableState::Basic);
            }
        }

        if has_changed {
            self.factor();
        }
    }
}
