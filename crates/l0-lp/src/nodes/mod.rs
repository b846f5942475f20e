//! The simplex method for the nodes of branch and bound, which differ only in their bounds.
//!
//! The dual method goes on from the last basis or a saved one, and nothing checks its course. What it ends with only suggests
//! multipliers, from which [`lagrangian`] computes a true bound. If that falls short, slower and more careful solves follow.

mod lagrangian;

use std::sync::Arc;

use l0_core::sprs::CsMat;
use l0_core::{Control, Status};

use self::lagrangian::{DualBound, Lagrangian};
use crate::columns::Columns;
use crate::model::{Model, Range};
use crate::scale::Scale;
use crate::simplex::{Restart, Simplex};

/// A bound has met the point's objective if it is within this share of the objective's terms.
const DUALITY_GAP: f64 = 1e-8;
/// A point that is this far outside a bound, in scaled units, is not one at which the method meant to end.
const INFEASIBLE: f64 = 1e-6;
/// The simplex method's tolerances are absolute, so multiplying the costs or the limits by this tightens one of them.
const MAGNIFICATION: f64 = 65_536.0;
/// A solve from a good basis is given up after this many iterations, and as many again for each ten variables.
const ITERATIONS: usize = 100;

/// The work, in about nanoseconds, of a pass over the model: for each row or column, and for each entry.
const WORK_PER_LINE: f64 = 25.0;
const WORK_PER_ENTRY: f64 = 3.0;
/// Loading a basis and a whole solve take about as long as this many passes, their pivots apart.
const PASSES_PER_LOAD: f64 = 1.0;
const PASSES_PER_SOLVE: f64 = 4.0;

/// Minimizes `costs·x` with `Ax` within its limits, for one set of bounds after another.
#[derive(Clone, Debug)]
pub struct NodeSimplex {
    simplex: Simplex,
    /// The user's units in one scaled unit of each variable.
    units: Arc<[f64]>,
    /// In scaled units.
    row_tolerances: Arc<[f64]>,
    /// The scaled units in one of the user's objective.
    objective_unit: f64,
    passes: f64,
}

/// What a solve found, in the user's units.
#[derive(Clone, Debug, Default)]
pub struct NodeAnswer {
    /// No feasible point has a lower objective. It is +∞ if there is proved to be none.
    pub bound: f64,
    /// Where the method ended, which need not be feasible or optimal. It is empty if the bound is +∞.
    pub x: Vec<f64>,
    /// The least rates at which the bound rises as each variable leaves its cheaper end.
    pub reduced_costs: Vec<f64>,
    /// If the objective is unbounded, a direction in which it falls from `x`.
    pub ray: Vec<f64>,
}

impl NodeSimplex {
    /// `matrix` is stored by rows. The bounds hold for every node. A point that misses no row by more than its tolerance
    /// counts as feasible.
    pub fn new(
        costs: &[f64],
        matrix: &CsMat<f64>,
        limits: &[Range],
        row_tolerances: &[f64],
        bounds: &[Range],
    ) -> Self {
        let mut rows = Columns::new(costs.len());
        for row in matrix.outer_iterator() {
            rows.push(row.iter().map(|(column, &entry)| (column, entry)));
        }
        let (costs, bounds) = (costs.to_vec(), bounds.to_vec());
        let mut model = Model { matrix: rows.transposed(), costs, bounds, rows: limits.to_vec() };

        let scale = Scale::apply(&mut model);
        let scaled = |(row, tolerance): (usize, &f64)| tolerance / scale.row_unit(row);
        Self {
            units: (0..model.costs.len()).map(|column| scale.variable_unit(column)).collect(),
            row_tolerances: row_tolerances.iter().enumerate().map(scaled).collect(),
            objective_unit: scale.objective_unit(),
            simplex: Simplex::new(model),
            passes: 0.0,
        }
    }

    /// The present basis, with one byte for each row and column.
    pub fn basis(&self) -> Vec<u8> {
        self.simplex.save_basis()
    }

    /// Goes back to a basis that this solver, or a clone of it, has given.
    pub fn load(&mut self, basis: &[u8]) {
        self.simplex.load_basis(basis);
        self.passes += PASSES_PER_LOAD;
    }

    /// The work of every solve so far, in about nanoseconds.
    pub fn work(&self) -> f64 {
        let matrix = &self.simplex.model.matrix;
        let (lines, entries) = ((matrix.height() + matrix.width()) as f64, matrix.stored() as f64);
        self.passes * (WORK_PER_LINE * lines + WORK_PER_ENTRY * entries) + self.simplex.pivot_work()
    }

    /// Tightens the tolerance on the bounds and the limits, for all later solves.
    pub fn sharpen(&mut self) {
        for (lower, upper) in &mut self.simplex.model.rows {
            (*lower, *upper) = (*lower * MAGNIFICATION, *upper * MAGNIFICATION);
        }
        self.units = self.units.iter().map(|unit| unit / MAGNIFICATION).collect();
        self.row_tolerances = self.row_tolerances.iter().map(|size| size * MAGNIFICATION).collect();
        self.objective_unit *= MAGNIFICATION;
    }

    /// Solves within `bounds`, until the bound reaches `cutoff` at the latest. With a limit on `iterations`, it makes only the
    /// quick attempt.
    pub fn solve(
        &mut self,
        bounds: &[Range],
        cutoff: f64,
        iterations: Option<usize>,
        control: &Control,
    ) -> NodeAnswer {
        let scaled = self.simplex.model.bounds.iter_mut().zip(&*self.units);
        for ((range, unit), (lower, upper)) in scaled.zip(bounds) {
            *range = (lower / unit, upper / unit);
        }
        let cutoff = cutoff * self.objective_unit;
        let guard = ITERATIONS * (1 + (bounds.len() + self.row_tolerances.len()) / 10);

        // The first solve has no good basis to restart from.
        let is_first = self.passes == 0.0;
        let (mut answer, mut is_settled) = if is_first {
            self.solve_carefully(1.0, None, control)
        } else {
            self.restart(cutoff, iterations.unwrap_or(guard), control)
        };

        // Next come a whole solve, and then ones that see ever smaller reduced costs.
        for exponent in i32::from(is_first)..3 {
            if is_settled
                || answer.bound >= cutoff
                || iterations.is_some()
                || control.stopped().is_some()
            {
                break;
            }
            let limit = (exponent > 0).then_some(guard);
            let next = self.solve_carefully(MAGNIFICATION.powi(exponent), limit, control);
            if next.1 || next.0.bound >= answer.bound {
                (answer, is_settled) = next;
            }
        }
        self.in_users_units(answer)
    }

    /// The quick attempt. Returns its answer, and whether that can be bettered no further.
    fn restart(&mut self, cutoff: f64, iterations: usize, control: &Control) -> (NodeAnswer, bool) {
        self.passes += 1.0;
        match self.simplex.restart(cutoff, iterations, control) {
            Restart::Ended => self.judge(Vec::new(), false, 1.0),
            Restart::Infeasible(y) => self.judge(y, false, 1.0),
            Restart::Unsuited => (self.judge(Vec::new(), false, 1.0).0, false),
        }
    }

    /// The same for a whole solve, with the costs multiplied by a power of two.
    fn solve_carefully(
        &mut self,
        factor: f64,
        iterations: Option<usize>,
        control: &Control,
    ) -> (NodeAnswer, bool) {
        self.passes += PASSES_PER_SOLVE;
        self.simplex.model.costs.iter_mut().for_each(|cost| *cost *= factor);
        let found = self.simplex.solve(iterations, control);
        self.simplex.model.costs.iter_mut().for_each(|cost| *cost /= factor);

        match found.status {
            Status::Unbounded => {
                let (bound, x, ray) = (f64::NEG_INFINITY, found.x, found.ray);
                (NodeAnswer { bound, x, ray, reduced_costs: Vec::new() }, true)
            }
            Status::Infeasible => self.judge(found.y, true, factor),
            _ => self.judge(Vec::new(), true, factor),
        }
    }

    /// What the present basis proves, or Farkas's multipliers if there are any.
    fn judge(&mut self, farkas: Vec<f64>, is_careful: bool, factor: f64) -> (NodeAnswer, bool) {
        let (x, y) = (self.simplex.basic_solution(), self.simplex.duals(is_careful, factor));
        let (model, has_farkas) = (&self.simplex.model, !farkas.is_empty());
        let lagrangian =
            Lagrangian { model, row_tolerances: &self.row_tolerances, units: &self.units, x: &x };
        if has_farkas && lagrangian.proves_infeasible(farkas) {
            return (NodeAnswer { bound: f64::INFINITY, ..NodeAnswer::default() }, true);
        }

        let DualBound { value: bound, margin, reduced_costs } = lagrangian.bound(y);
        let terms = model.costs.iter().zip(&x).map(|(cost, value)| cost * value);
        let (objective, size) =
            terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
        let is_settled = !has_farkas
            && self.simplex.largest_infeasibility() <= INFEASIBLE
            && bound + margin >= objective - margin - DUALITY_GAP * size
            && bound.is_finite();
        (NodeAnswer { bound, x, reduced_costs, ray: Vec::new() }, is_settled)
    }

    fn in_users_units(&self, mut answer: NodeAnswer) -> NodeAnswer {
        answer.bound /= self.objective_unit;
        for vector in [&mut answer.x, &mut answer.ray] {
            vector.iter_mut().zip(&*self.units).for_each(|(value, unit)| *value *= unit);
        }
        for (reduced_cost, unit) in answer.reduced_costs.iter_mut().zip(&*self.units) {
            *reduced_cost /= unit * self.objective_unit;
        }
        answer
    }
}
