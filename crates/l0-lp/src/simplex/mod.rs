//! The bounded-variable revised simplex method, on `Ax + s = 0` with a slack `s` for each row.
//!
//! The dual method reaches a feasible point and the primal method an optimal one; whichever fits the basis runs. Each
//! moves costs or bounds a little to get past degenerate vertices, so they alternate until the true ones hold.

mod basis;
mod dual;
mod primal;
mod ratio;
mod state;

use l0_core::{Control, Status};

pub(crate) use self::state::Simplex;
use crate::model::{Answer, excess, recession};

/// The tolerance on bounds and on reduced costs, in a scaled model.
const TOLERANCE: f64 = 1e-8;
const MOST_ROUNDS: usize = 30;

/// How a run of one method ended.
enum End {
    /// It has nothing left to do, for the costs and bounds as it has moved them.
    Finished,
    /// With Farkas's multipliers.
    Infeasible(Vec<f64>),
    /// With the ray.
    Unbounded(Vec<f64>),
    Stopped(Status),
}

impl Simplex {
    /// Solves from the present basis.
    pub(crate) fn solve(&mut self, max_iterations: Option<usize>, control: &Control) -> Answer {
        self.iterations = 0;
        self.max_iterations = max_iterations.unwrap_or(10_000 + 100 * self.values.len());
        let mut ray = Vec::new();
        for round in 0..MOST_ROUNDS {
            self.restore();
            // If the two methods only undo each other, rounding is larger than the tolerance.
            self.tolerance = TOLERANCE * if round < 12 { 1.0 } else { 10.0 };
            let end = match self.is_primal_feasible() {
                true if !ray.is_empty() => return Answer { ray, ..self.answer(Status::Unbounded) },
                true if self.is_dual_feasible() => return self.answer(Status::Optimal),
                true => self.run_primal(control),
                false => self.reach_feasible(round, control),
            };
            tracing::trace!(round, self.iterations, "simplex");
            match end {
                End::Finished => {}
                End::Unbounded(found) if self.model.proves_unbounded(&found) => ray = found,
                End::Infeasible(y) if self.model.proves_infeasible(&y) => {
                    return Answer { y, ..Answer::empty(Status::Infeasible, self.iterations) };
                }
                End::Unbounded(_) | End::Infeasible(_) => self.is_careful = true,
                End::Stopped(status) => {
                    self.restore();
                    return self.answer(status);
                }
            }
        }
        self.answer(Status::NumericalFailure)
    }

    fn reach_feasible(&mut self, round: usize, control: &Control) -> End {
        self.flip_to_duals();
        if round == 0 {
            self.perturb_costs();
            // The least dual infeasibility is the optimum of the same model over its directions of recession.
            if !self.is_dual_feasible() {
                let reach = |range: (f64, f64)| {
                    if range.0.is_infinite() && range.1.is_infinite() { 1000.0 } else { 1.0 }
                };
                self.set_ranges(|range| recession(range, reach(range)));
                self.flip_to_duals();
                if let End::Stopped(status) = self.run_dual(control) {
                    return End::Stopped(status);
                }
                self.set_ranges(|range| range);
                self.compute_duals();
                self.flip_to_duals();
                tracing::trace!(self.iterations, "dual feasible");
            }
        }
        self.run_dual(control)
    }

    fn is_primal_feasible(&self) -> bool {
        self.levels
            .iter()
            .zip(&self.basic_ranges)
            .all(|(&level, &range)| excess(level, range) <= self.tolerance && level.is_finite())
    }

    fn is_dual_feasible(&self) -> bool {
        (0..self.values.len()).all(|variable| self.dual_excess(variable) <= self.tolerance)
    }

    fn answer(&mut self, status: Status) -> Answer {
        let width = self.model.costs.len();
        self.basic
            .iter()
            .zip(&self.levels)
            .for_each(|(&variable, &level)| self.values[variable] = level);
        let y = self.slopes[width..]
            .iter()
            .filter(|_| status == Status::Optimal)
            .map(|slope| 0.0 - slope)
            .collect();
        let x = if self.is_primal_feasible() { self.values[..width].to_vec() } else { Vec::new() };
        Answer { x, y, ..Answer::empty(status, self.iterations) }
    }
}
