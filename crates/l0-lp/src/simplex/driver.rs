//! A whole solve, in rounds of the dual and the primal method.
//!
//! Each method changes the problem a little to get past degenerate vertices: the dual its costs, and the primal its ranges.
//! So the end of a run proves nothing. Each round goes back to the model's own numbers, recomputes the basic values and the
//! reduced costs, and runs the method that mends what is then infeasible. `Optimal` is declared only on that recomputed
//! state, and `Infeasible` and `Unbounded` only with a certificate that passes the model's own test.

use l0_core::{Control, Status};

use super::state::{RunEnd, Simplex};
use super::tolerances::FEASIBILITY;
use crate::model::{Answer, Range, recession};

const MOST_ROUNDS: usize = 30;
/// If the methods still undo each other after this many rounds, rounding is larger than the tolerance, which is then
/// multiplied by `RELAXATION`.
const STRICT_ROUNDS: usize = 12;
const RELAXATION: f64 = 10.0;

/// The default limit on iterations is only a guard against a run with no end.
const BASE_ITERATIONS: usize = 10_000;
const ITERATIONS_PER_VARIABLE: usize = 100;

/// In the first phase a free variable has this bound, and the others have 1. The larger weight on its dual infeasibility
/// brings it into the basis early.
const FREE_VARIABLE_BOUND: f64 = 1000.0;

impl Simplex {
    /// Solves from the present basis.
    pub(crate) fn solve(&mut self, max_iterations: Option<usize>, control: &Control) -> Answer {
        let default_limit = BASE_ITERATIONS + ITERATIONS_PER_VARIABLE * self.variables();
        self.max_iterations = max_iterations.unwrap_or(default_limit);
        self.iterations = 0;

        let mut ray = Vec::new();
        for round in 0..MOST_ROUNDS {
            self.restore_model();
            self.tolerance = FEASIBILITY * if round < STRICT_ROUNDS { 1.0 } else { RELAXATION };

            let end = if !self.is_primal_feasible()
                || (round == 0 && self.pivots == 0 && self.suits_dual_method())
            {
                self.reach_primal_feasibility(round == 0, control)
            } else if !ray.is_empty() {
                // A ray proves unboundedness only together with a feasible point, and the primal method may have found
                // it at a point that only its widened ranges allowed.
                return Answer { ray, ..self.answer(Status::Unbounded) };
            } else if self.is_dual_feasible() {
                return self.answer(Status::Optimal);
            } else {
                self.run_primal(control)
            };
            tracing::trace!(round, self.iterations, "simplex");

            match end {
                RunEnd::Finished => {}
                RunEnd::Unbounded(found) if self.model.proves_unbounded(&found) => ray = found,
                RunEnd::Infeasible(y) if self.model.proves_infeasible(&y) => {
                    return Answer { y, ..Answer::empty(Status::Infeasible, self.iterations) };
                }
                // A certificate that fails its test came from inaccurate factors.
                RunEnd::Unbounded(_) | RunEnd::Infeasible(_) => self.is_careful = true,
                RunEnd::Stopped(status) => {
                    self.restore_model();
                    return self.answer(status);
                }
            }
        }
        self.answer(Status::NumericalFailure)
    }

    /// Whether a start that is feasible should go to the dual method all the same. That flips many bounds in one iteration,
    /// where the primal method takes one for each.
    fn suits_dual_method(&self) -> bool {
        let infeasible = (0..self.variables())
            .filter(|&variable| self.dual_infeasibility(variable) > self.tolerance);
        let (boxed, others): (Vec<usize>, Vec<usize>) = infeasible
            .partition(|&variable| (self.ranges[variable].1 - self.ranges[variable].0).is_finite());
        boxed.len() > others.len()
    }

    /// Runs the dual method. Later rounds have only small infeasibilities to mend, so they need no perturbation and no
    /// first phase.
    fn reach_primal_feasibility(&mut self, is_first_round: bool, control: &Control) -> RunEnd {
        self.flip_to_dual_feasibility();
        if is_first_round {
            // A basis that has been optimal is a few pivots from the next optimum, and a perturbation would only add more.
            if self.pivots == 0 {
                self.perturb_costs();
            }
            if !self.is_dual_feasible()
                && let Err(status) = self.run_dual_first_phase(control)
            {
                return RunEnd::Stopped(status);
            }
        }
        self.run_dual(control)
    }

    /// Finds a basis with the least dual infeasibility, by Koberstein's subproblem approach.
    ///
    /// The subproblem has the same matrix and costs, and each range is replaced by its directions of recession, cut off at
    /// a finite bound. Every variable then has two bounds, so flips make any basis dual feasible. The objective is the
    /// negated, weighted sum of the model's dual infeasibilities, and the dual method maximizes it.
    fn run_dual_first_phase(&mut self, control: &Control) -> Result<(), Status> {
        self.set_ranges(|range @ (lower, upper): Range| {
            let is_free = lower.is_infinite() && upper.is_infinite();
            recession(range, if is_free { FREE_VARIABLE_BOUND } else { 1.0 })
        });
        self.flip_to_dual_feasibility();
        if let RunEnd::Stopped(status) = self.run_dual(control) {
            return Err(status);
        }

        self.set_ranges(|range| range);
        self.compute_reduced_costs();
        self.flip_to_dual_feasibility();
        tracing::trace!(self.iterations, "dual feasible");
        Ok(())
    }

    /// The answer, with the point if it is feasible and the duals if it is optimal.
    fn answer(&mut self, status: Status) -> Answer {
        let width = self.width();
        for (&variable, &value) in self.basic.iter().zip(&self.basic_values) {
            self.values[variable] = value;
        }

        let mut answer = Answer::empty(status, self.iterations);
        if self.is_primal_feasible() {
            answer.x = self.values[..width].to_vec();
        }
        if status == Status::Optimal {
            // The reduced cost of slack i is `−yᵢ`. Subtracting from zero never gives −0.
            answer.y = self.reduced_costs[width..].iter().map(|reduced| 0.0 - reduced).collect();
        }
        answer
    }
}
