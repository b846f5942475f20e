//! The dual simplex method, which keeps the basis dual feasible and removes its primal infeasibilities.
//!
//! In each iteration [`steepest_edge`](super::steepest_edge) picks a basic variable that is outside its range, to leave at
//! the bound that it violates. The reduced costs then move along its pivot row, which raises the dual objective, and
//! [`dual_ratio`](super::dual_ratio) picks the variable to enter from those whose reduced costs reach zero.
//!
//! The method is from Lemke, "The dual method of solving the linear programming problem", *Naval Research Logistics
//! Quarterly* 1, 1954. The perturbing and shifting of costs follow Koberstein's thesis.

use l0_core::{Control, norms};

use super::dual_ratio::Breakpoint;
use super::pivot::{Pivot, column_of};
use super::state::{RunEnd, Simplex, VariableState};
use super::tolerances::least_pivot;
use super::vector::{pairs, scatter};

/// A dual step no longer than this is degenerate.
const DEGENERATE_STEP: f64 = 1e-12;
/// After more than this many degenerate steps in a row, the costs are perturbed again.
const MOST_DEGENERATE_STEPS: usize = 100;

/// A cost is perturbed by one to two times this share of its own size plus the mean size.
const PERTURBATION: f64 = 2e-6;
/// That mean counts as at least 1 and at most this, so that a few huge costs do not drown the others.
const LARGEST_MEAN_COST: f64 = 100.0;
/// A shifted reduced cost ends on its feasible side by one to two times this many tolerances, so that it ties with none.
const SHIFT_MARGIN: f64 = 10.0;

/// The basic variable that is to leave.
#[derive(Clone, Copy)]
struct Leaving {
    position: usize,
    /// The bound that it violates.
    bound: f64,
    /// 1 if it is above its upper bound, and −1 if below its lower. The dual step has this sign.
    sign: f64,
}

impl Simplex {
    /// Iterates until the basis is primal feasible. Costs are shifted as needed to make it dual feasible first.
    pub(super) fn run_dual(&mut self, control: &Control) -> RunEnd {
        self.shift_costs();
        self.compute_merits();
        let mut degenerate_steps = 0;
        loop {
            if let Some(status) = self.must_stop(control) {
                return RunEnd::Stopped(status);
            }
            let Some(leaving) = self.choose_leaving() else { return RunEnd::Finished };

            self.compute_pivot_row(leaving.position);
            let Some((entering, pivot_in_row)) = self.dual_ratio_test(leaving) else {
                if self.updates == 0 {
                    return RunEnd::Infeasible(self.farkas_multipliers(leaving));
                }
                self.refactor_for_dual();
                continue;
            };

            let column = column_of(&self.model, entering);
            self.basis.solve_entering_and(
                column,
                &self.inverse_row,
                &mut self.pivot_column,
                &mut self.row_scratch,
            );
            let pivot = self.pivot_in_column(leaving.position);
            if self.detect_lost_accuracy(pivot_in_row, pivot) {
                self.refactor_for_dual();
                continue;
            }
            // If even new factors disagree on the pivot's sign, it is rounding error, and nothing can enter after all.
            if pivot * pivot_in_row <= 0.0 {
                return RunEnd::Infeasible(self.farkas_multipliers(leaving));
            }

            let dual_step = self.take_dual_step(leaving, entering, pivot_in_row, pivot);
            degenerate_steps =
                if dual_step.abs() > DEGENERATE_STEP { 0 } else { degenerate_steps + 1 };
            if degenerate_steps > MOST_DEGENERATE_STEPS {
                degenerate_steps = 0;
                self.perturb_costs();
            }
            if self.basis.should_refactor(self.updates) {
                self.refactor_for_dual();
            }
        }
    }

    /// `None` if the basis is primal feasible.
    fn choose_leaving(&mut self) -> Option<Leaving> {
        let position = self.merits.best()?;
        let (lower, upper) = self.basic_ranges[position];
        if self.basic_values[position] > upper {
            Some(Leaving { position, bound: upper, sign: 1.0 })
        } else {
            Some(Leaving { position, bound: lower, sign: -1.0 })
        }
    }

    /// The entering variable and its entry in the pivot row. The variables whose breakpoints the step passes are flipped.
    fn dual_ratio_test(&mut self, leaving: Leaving) -> Option<(usize, f64)> {
        let mut ratio_test = std::mem::take(&mut self.ratio_test);
        self.collect_breakpoints(leaving.sign, &mut ratio_test.breakpoints);

        let infeasibility = leaving.sign * (self.basic_values[leaving.position] - leaving.bound);
        let span = |variable: usize| self.ranges[variable].1 - self.ranges[variable].0;
        let mut entering = None;
        if let Some(choice) = ratio_test.choose(infeasibility, self.tolerance, span) {
            self.flip_bounds(choice.passed);
            entering = Some((choice.entering.variable(), choice.entering.entry));
        }

        self.ratio_test = ratio_test;
        entering
    }

    /// Lists the variables whose reduced costs a dual step of this sign moves towards infeasibility.
    pub(super) fn collect_breakpoints(&self, sign: f64, breakpoints: &mut Vec<Breakpoint>) {
        let least_pivot = least_pivot(self.updates);
        breakpoints.resize(self.pivot_row.len() + 1, Breakpoint::default());

        // Each is written, and the count moves past it only if it is wanted, since a branch could not be predicted.
        let mut count = 0;
        for (variable, entry) in pairs(&self.pivot_row) {
            // 1 if the reduced cost falls, which does no harm at an upper bound, and −1 if it rises.
            let fall = 1f64.copysign(sign * entry);
            let unharmed =
                if sign * entry > 0.0 { VariableState::AtUpper } else { VariableState::AtLower };

            breakpoints[count] =
                Breakpoint::new(variable, entry, fall * self.reduced_costs[variable]);
            count += usize::from((entry.abs() > least_pivot) & (self.states[variable] != unharmed));
        }
        breakpoints.truncate(count);
    }

    /// Moves these variables to their other bounds, and updates the basic values with one solve for them all.
    fn flip_bounds(&mut self, passed: &[Breakpoint]) {
        if passed.is_empty() {
            return;
        }

        for variable in passed.iter().map(|breakpoint| breakpoint.variable()) {
            self.set_nonbasic(variable, self.states[variable] == VariableState::AtLower);
        }

        let change_of = |breakpoint: &Breakpoint| {
            let (variable, (lower, upper)) =
                (breakpoint.variable(), self.ranges[breakpoint.variable()]);
            let step = if self.states[variable] == VariableState::AtUpper {
                upper - lower
            } else {
                lower - upper
            };
            column_of(&self.model, variable).map(move |(row, entry)| (row, step * entry))
        };
        self.basis.solve(passed.iter().flat_map(change_of), &mut self.solution);
        for place in 0..self.solution.len() {
            let change = self.solution[place];
            self.basic_values[change.index()] -= change.value;
            self.update_merit(change.index());
        }
    }

    /// Pivots, and returns the dual step.
    fn take_dual_step(
        &mut self,
        leaving: Leaving,
        entering: usize,
        pivot_in_row: f64,
        pivot: f64,
    ) -> f64 {
        let Leaving { position, bound, sign } = leaving;

        // A reduced cost that the tolerance let past zero would turn the step backwards, and lower the dual objective.
        // Its cost is shifted to make it zero.
        let mut dual_step = self.reduced_costs[entering] / pivot_in_row;
        if sign * dual_step < 0.0 {
            self.costs[entering] -= self.reduced_costs[entering];
            dual_step = 0.0;
        }

        let primal_step = (self.basic_values[position] - bound) / pivot;
        self.update_edges(position, pivot, primal_step);

        let leaves_at_upper = sign > 0.0;
        self.apply_pivot(Pivot { entering, position, leaves_at_upper, primal_step, dual_step });
        self.update_merit(position);
        dual_step
    }

    /// The certificate of infeasibility when nothing can enter.
    ///
    /// Every solution has `ρᵀ(Ax + s) = 0`, which gives the leaving variable in terms of the nonbasic ones. With no
    /// breakpoint, each of those is already at the bound that brings it nearest to its range, and it is still outside.
    /// The argument uses no cost, so perturbations and shifts do not affect it.
    fn farkas_multipliers(&self, leaving: Leaving) -> Vec<f64> {
        let mut row = vec![0.0; self.basic.len()];
        scatter(&self.inverse_row, &mut row);
        row.into_iter().map(|entry| leaving.sign * entry).collect()
    }

    /// Factors the basis again, and mends any dual infeasibility that the accurate reduced costs show.
    fn refactor_for_dual(&mut self) {
        self.factor();
        self.compute_reduced_costs();
        self.flip_to_dual_feasibility();
        self.shift_costs();
        self.compute_merits();
    }

    /// Moves each variable that has two bounds to the one that its reduced cost calls for, and recomputes the basic values.
    pub(super) fn flip_to_dual_feasibility(&mut self) {
        for variable in 0..self.variables() {
            if self.dual_infeasibility(variable) > self.tolerance {
                self.set_nonbasic(variable, self.reduced_costs[variable] < 0.0);
            }
        }
        self.compute_basic_values();
    }

    /// Makes the basis dual feasible by changing the costs that stand in the way.
    fn shift_costs(&mut self) {
        for variable in 0..self.variables() {
            if self.dual_infeasibility(variable) > self.tolerance {
                let margin = match self.states[variable] {
                    VariableState::Free => 0.0,
                    _ => SHIFT_MARGIN * self.tolerance * (1.0 + self.random.uniform()),
                };
                let reduced_cost = self.reduced_costs[variable];
                self.change_cost(variable, -reduced_cost - margin.copysign(reduced_cost));
            }
        }
    }

    /// Makes each variable a little dearer to move off its bound, at random, which breaks the ties that could cycle.
    pub(super) fn perturb_costs(&mut self) {
        let mean = norms::l1(&self.model.costs) / self.width().max(1) as f64;
        let mean = mean.clamp(1.0, LARGEST_MEAN_COST);

        for variable in 0..self.variables() {
            let size = mean + self.costs[variable].abs();
            let change = PERTURBATION * size * (1.0 + self.random.uniform());
            match self.states[variable] {
                VariableState::AtLower => self.change_cost(variable, change),
                VariableState::AtUpper => self.change_cost(variable, -change),
                _ => {}
            }
        }
    }

    /// The variable must be nonbasic, so that the duals and the other reduced costs stay.
    fn change_cost(&mut self, variable: usize, change: f64) {
        self.costs[variable] += change;
        self.reduced_costs[variable] += change;
    }
}
