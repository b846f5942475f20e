//! The primal simplex method, which keeps the basis primal feasible and removes its dual infeasibilities.
//!
//! In each iteration a variable whose reduced cost shows a gain moves off its bound. It goes on until it reaches its other
//! bound, or until [`primal_ratio`](super::primal_ratio) finds that a basic variable blocks it, and then it enters.
//!
//! Devex pricing chooses the variable with the largest `dⱼ²/wⱼ`. The weight `wⱼ` estimates the squared length of j's edge,
//! measured in the variables that were nonbasic when the weights were last reset to 1. See Harris, "Pivot selection methods
//! of the Devex LP code", *Mathematical Programming* 5, 1973.

use l0_core::Control;

use super::merits::{Merits, greater};
use super::pivot::Pivot;
use super::primal_ratio::Blocking;
use super::state::{RunEnd, Simplex};
use super::vector::{pairs, value_at};
use crate::model::excess;

/// A step no longer than this is degenerate.
const DEGENERATE_STEP: f64 = 1e-11;
/// After more than this many degenerate steps in a row, the ranges are perturbed.
const MOST_DEGENERATE_STEPS: usize = 40;
/// A perturbed range reaches one to two times this far beyond its basic value.
const PERTURBATION: f64 = 1e-6;

/// Devex weights only grow. Once the leaving variable's is above this, they are too far off to be of use, and are reset.
const LARGEST_WEIGHT: f64 = 1e6;

/// The Devex weight of each variable, and its merit `dⱼ²/wⱼ`, which is 0 unless it is dual infeasible.
struct Devex {
    weights: Vec<f64>,
    merits: Merits,
}

impl Devex {
    fn new(simplex: &Simplex) -> Self {
        let mut devex = Self {
            weights: vec![1.0; simplex.variables()],
            merits: Merits::new(simplex.variables()),
        };
        devex.price_all(simplex);
        devex
    }

    #[inline]
    fn price(&mut self, simplex: &Simplex, variable: usize) {
        let infeasibility = simplex.dual_infeasibility(variable);
        let square =
            if infeasibility > simplex.tolerance { infeasibility * infeasibility } else { 0.0 };
        self.merits.set(variable, square / self.weights[variable]);
    }

    fn price_all(&mut self, simplex: &Simplex) {
        (0..simplex.variables()).for_each(|variable| self.price(simplex, variable));
    }

    /// `wⱼ ← max(wⱼ, (αₚⱼ/αₚ)² w_q)`, after the basis has changed.
    fn update(&mut self, simplex: &Simplex, entering: usize, leaving: usize, pivot: f64) {
        let leaving_weight = self.weights[entering] / (pivot * pivot);
        if leaving_weight > LARGEST_WEIGHT {
            self.weights.fill(1.0);
            return self.price_all(simplex);
        }

        for (variable, entry) in pairs(&simplex.pivot_row) {
            self.weights[variable] =
                greater(leaving_weight * entry * entry, self.weights[variable]);
            self.price(simplex, variable);
        }
        self.weights[leaving] = leaving_weight.max(1.0);
        self.price(simplex, leaving);
        self.price(simplex, entering);
    }
}

impl Simplex {
    /// Iterates from a primal feasible basis until it is dual feasible too.
    pub(super) fn run_primal(&mut self, control: &Control) -> RunEnd {
        let mut devex = Devex::new(self);
        let mut degenerate_steps = 0;
        loop {
            if let Some(status) = self.must_stop(control) {
                return RunEnd::Stopped(status);
            }
            let Some(entering) = devex.merits.best() else { return RunEnd::Finished };
            let direction = -self.reduced_costs[entering].signum();
            let (lower, upper) = self.ranges[entering];
            let span = upper - lower;

            self.compute_pivot_column(entering);
            let blocking = self.primal_ratio_test(direction);
            let Some(blocking) = blocking.filter(|blocking| blocking.step_length < span) else {
                if span.is_finite() {
                    self.flip_entering(entering, direction, span);
                    devex.price(self, entering);
                } else if self.updates == 0 {
                    return RunEnd::Unbounded(self.ray(entering, direction));
                } else {
                    self.refactor_for_primal();
                    devex.price_all(self);
                }
                continue;
            };

            self.compute_pivot_row(blocking.position);
            let (leaving, pivot) =
                (self.basic[blocking.position], self.pivot_in_column(blocking.position));
            if self.detect_lost_accuracy(value_at(&self.pivot_row, entering), pivot) {
                self.refactor_for_primal();
                devex.price_all(self);
                continue;
            }
            self.take_primal_step(entering, direction, blocking);
            devex.update(self, entering, leaving, pivot);

            degenerate_steps =
                if blocking.step_length > DEGENERATE_STEP { 0 } else { degenerate_steps + 1 };
            if degenerate_steps > MOST_DEGENERATE_STEPS {
                degenerate_steps = 0;
                self.perturb_ranges();
            }
            if self.basis.should_refactor(self.updates) {
                self.refactor_for_primal();
                devex.price_all(self);
            }
        }
    }

    /// Moves a variable across the `span` of its range, with no change of basis.
    fn flip_entering(&mut self, entering: usize, direction: f64, span: f64) {
        self.move_along_column(direction * span);
        self.set_nonbasic(entering, direction > 0.0);
        self.iterations += 1;
    }

    fn take_primal_step(&mut self, entering: usize, direction: f64, blocking: Blocking) {
        let Blocking { position, step_length } = blocking;
        let pivot = self.pivot_in_column(position);

        // A value that the tolerance let past its bound would turn the step backwards, and raise the cost. The bound is
        // shifted to the value, unless that would set a fixed variable free.
        let (lower, upper) = self.ranges[self.basic[position]];
        if step_length < 0.0 && lower < upper {
            self.widen_range(position, 0.0);
        }

        // The dual method's weights are not worth their extra solve here.
        self.edge_weights[position] = 1.0;

        let primal_step = direction * step_length.max(0.0);
        self.move_along_column(primal_step);
        self.apply_pivot(Pivot {
            entering,
            position,
            leaves_at_upper: direction * pivot < 0.0,
            primal_step,
            dual_step: self.reduced_costs[entering] / pivot,
        });
    }

    /// The edge of a variable that nothing blocks. It keeps `Ax + s = 0`, and the cost falls along it at the rate `|d_q|`.
    fn ray(&self, entering: usize, direction: f64) -> Vec<f64> {
        let mut ray = vec![0.0; self.variables()];
        ray[entering] = direction;
        for (position, entry) in pairs(&self.pivot_column) {
            ray[self.basic[position]] = -direction * entry;
        }
        ray.truncate(self.width());
        ray
    }

    /// Factors the basis again, and widens any range that the accurate basic values turn out to miss.
    fn refactor_for_primal(&mut self) {
        self.factor();
        self.compute_basic_values();
        self.compute_reduced_costs();
        for position in 0..self.basic.len() {
            if excess(self.basic_values[position], self.basic_ranges[position]) > self.tolerance {
                self.widen_range(position, self.tolerance);
            }
        }
    }

    /// Moves the bounds away from the basic values, at random, so that the vertex is no longer degenerate.
    fn perturb_ranges(&mut self) {
        for position in 0..self.basic.len() {
            let margin = PERTURBATION * (1.0 + self.random.uniform());
            self.widen_range(position, margin);
        }
    }

    /// Makes a basic variable's working range reach at least `margin` beyond its value, on both sides.
    fn widen_range(&mut self, position: usize, margin: f64) {
        let value = self.basic_values[position];
        let (lower, upper) = self.basic_ranges[position];
        let widened = (lower.min(value - margin), upper.max(value + margin));
        self.basic_ranges[position] = widened;
        self.ranges[self.basic[position]] = widened;
    }
}
