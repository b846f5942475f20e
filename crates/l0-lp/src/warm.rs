//! Solving a program again after its costs or limits change.

use l0_core::{Bounds, Control, Result};

use crate::LpSolution;
use crate::model::Model;
use crate::program::{checked_costs, checked_ranges, crossed};
use crate::scale::Scale;
use crate::simplex::Simplex;
use crate::solution::Goal;

/// The simplex method with its last basis, from [`LinearProgram::warm`](crate::LinearProgram::warm). New costs restart
/// the primal method and new limits the dual one. There is no presolve.
#[derive(Clone, Debug)]
pub struct WarmSimplex {
    model: Model,
    scale: Scale,
    simplex: Simplex,
    sense: f64,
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
        Self {
            model,
            scale,
            simplex: Simplex::new(scaled),
            sense,
            constant,
            max_iterations,
            control,
        }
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
        let answer = crossed(&self.model).unwrap_or_else(|| {
            let scaled = &mut self.simplex.model;
            scaled.costs = self.scale.costs(&self.model.costs);
            (scaled.bounds, scaled.rows) = self.scale.limits(&self.model.bounds, &self.model.rows);
            self.scale.undo(self.simplex.solve(self.max_iterations, &self.control.start()))
        });
        LpSolution::verified(
            &self.model,
            Goal { sense: self.sense, constant: self.constant, separable: None },
            answer,
        )
    }
}
