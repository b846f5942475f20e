//! Solving a program again after its costs or limits change.
//!
//! An optimal basis stays primal feasible under new costs, and its reduced costs stay as they were under new limits. So
//! the primal method or the dual one can go on from it, which after a small change takes few pivots.

use l0_core::{Bounds, Control, Result};

use crate::input::{checked_costs, checked_ranges, crossed};
use crate::model::{Answer, Model};
use crate::scale::Scale;
use crate::simplex::Simplex;
use crate::solution::{Goal, LpSolution};

/// The simplex method with its last basis, from [`LinearProgram::warm`](crate::LinearProgram::warm). New costs restart
/// the primal method and new limits the dual one. There is no presolve.
#[derive(Clone, Debug)]
pub struct WarmSimplex {
    /// In the user's units, on which each answer is verified.
    model: Model,
    /// Chosen once, since the factors of the basis are those of the scaled matrix.
    scale: Scale,
    simplex: Simplex,
    /// 1 to minimize and −1 to maximize. The model's costs have been multiplied by it.
    sense: f64,
    /// The constant of the objective.
    constant: f64,
    max_iterations: Option<usize>,
    control: Control,
}

impl WarmSimplex {
    pub(crate) fn new(
        model: Model,
        sense: f64,
        constant: f64,
        max_iterations: Option<usize>,
        control: Control,
    ) -> Self {
        let mut scaled = model.clone();
        let scale = Scale::apply(&mut scaled);
        let simplex = Simplex::new(scaled);
        Self { model, scale, simplex, sense, constant, max_iterations, control }
    }

    /// Replaces the costs.
    pub fn set_costs(&mut self, costs: &[f64]) -> Result<()> {
        self.model.costs = checked_costs(costs, self.model.costs.len(), self.sense)?;
        Ok(())
    }

    /// Replaces the variables' ranges.
    pub fn set_bounds(&mut self, bounds: &Bounds) -> Result<()> {
        self.model.bounds = checked_ranges("bounds", bounds, self.model.bounds.len())?;
        Ok(())
    }

    /// Replaces the rows' ranges.
    pub fn set_rows(&mut self, rows: &Bounds) -> Result<()> {
        self.model.rows = checked_ranges("rows", rows, self.model.rows.len())?;
        Ok(())
    }

    /// Solves from the last basis. The program's limits on time and iterations hold for each call.
    pub fn solve(&mut self) -> LpSolution {
        let answer = crossed(&self.model).unwrap_or_else(|| self.run_simplex());
        let goal =
            Goal { sense: self.sense, constant: self.constant, hessian: None, separable: None };
        LpSolution::verified(&self.model, goal, answer)
    }

    /// Hands the present costs and limits to the simplex method, and returns its answer in the user's units.
    fn run_simplex(&mut self) -> Answer {
        let scaled = &mut self.simplex.model;
        scaled.costs = self.scale.costs(&self.model.costs);
        (scaled.bounds, scaled.rows) = self.scale.limits(&self.model.bounds, &self.model.rows);

        let answer = self.simplex.solve(self.max_iterations, &self.control.start());
        self.scale.undo(answer)
    }
}
