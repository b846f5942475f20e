//! Keeping the factor of the Newton matrix in step with the free variables and the penalized rows.

use l0_core::norms;

use super::Newton;
use crate::mixed::quadratic::convex::Convex;
use crate::mixed::quadratic::iterate::Iterate;

/// ε over ρ. It is well above the rounding that updates leave in the factor.
const REGULARIZATION: f64 = 1e-12;
/// The factor is computed afresh after this many updates.
const MOST_UPDATES: usize = 300;
/// That is also quicker than updating if more than one in this many free variables leave at once.
const FREE_PER_LEAVING: usize = 3;
/// Or if more rows change than `FEW_ROWS`, and one for each this many free variables.
const FREE_PER_CHANGED_ROW: usize = 4;
const FEW_ROWS: usize = 2;

impl Newton {
    /// Has the factor computed afresh before its next use.
    pub(in crate::mixed::quadratic) fn forget_factor(&mut self) {
        self.updates = MOST_UPDATES;
    }

    /// The work of one solve with the factor, or of one update.
    pub(super) fn solve_work(&self) -> f64 {
        let size = self.free.len() as f64;
        size * (20.0 + 0.25 * size)
    }

    /// Makes free the variables that are strictly within their bounds, and no others.
    pub(super) fn free_the_interior(&mut self, convex: &Convex, iterate: &mut Iterate) {
        let is_interior = |iterate: &Iterate, j: usize| {
            iterate.bounds[j].0 < iterate.x[j] && iterate.x[j] < iterate.bounds[j].1
        };
        let leaving = self.free.iter().filter(|&&j| !is_interior(iterate, j)).count();
        if FREE_PER_LEAVING * leaving > self.free.len() {
            self.forget_factor();
        }
        for position in (0..self.free.len()).rev() {
            if !is_interior(iterate, self.free[position]) {
                self.hold(iterate, position);
            }
        }
        for j in 0..convex.variables() {
            if !self.is_free[j] && is_interior(iterate, j) {
                self.release(convex, iterate, j);
            }
        }
    }

    fn is_factor_current(&self) -> bool {
        self.updates < MOST_UPDATES
    }

    /// Holds the free variable at this position at its bound.
    pub(super) fn hold(&mut self, iterate: &mut Iterate, position: usize) {
        self.is_free[self.free.remove(position)] = false;
        if self.is_factor_current() {
            self.factor.remove(position);
            self.updates += 1;
            iterate.work += self.solve_work();
        }
    }

    /// Makes a variable free.
    pub(super) fn release(&mut self, convex: &Convex, iterate: &mut Iterate, variable: usize) {
        self.is_free[variable] = true;
        self.free.push(variable);
        if self.is_factor_current() {
            self.border(convex, iterate, self.free.len() - 1);
        }
    }

    /// Adds the free variable at this position to the factor of those before it.
    fn border(&mut self, convex: &Convex, iterate: &mut Iterate, position: usize) {
        let (j, column) = (self.free[position], &mut self.scattered);
        convex.hessian.add_to(j, 1.0, column);
        for (row, entry) in convex.columns.entries(j).filter(|entry| self.is_penalized[entry.0]) {
            convex.rows.add_to(row, (self.penalty + convex.square_weights[row]) * entry, column);
        }
        if let Some(switch) = convex.switch_of[j] {
            column[convex.switches[switch].binary] -= convex.curvatures[j] * self.lifts[switch];
        }
        for switch in convex.switched_by(j) {
            let lift =
                convex.switch_of[switch.variable].map_or(0.0, |position| self.lifts[position]);
            column[switch.variable] -= convex.curvatures[switch.variable] * lift;
            column[j] += convex.curvatures[switch.variable] * lift * lift;
        }

        self.gathered.clear();
        self.gathered.extend(self.free[..position].iter().map(|&other| column[other]));
        let least = REGULARIZATION * self.penalty.max(column[j]);
        self.factor.push(&mut self.gathered, column[j] + least, least);
        column.fill(0.0);
        iterate.work += 50.0 + 0.3 * self.solve_work() + convex.variables() as f64;
    }

    /// Brings the penalized rows up to date with the estimates, and the factor with both.
    pub(super) fn follow_rows(&mut self, convex: &Convex, iterate: &mut Iterate) {
        let is_penalized = |iterate: &Iterate, row: usize| {
            iterate.estimates[row] != 0.0 || convex.limits[row].0 == convex.limits[row].1
        };
        let rows = 0..convex.limits.len();
        let changes = rows
            .clone()
            .filter(|&row| is_penalized(iterate, row) != self.is_penalized[row])
            .count();
        if changes > FEW_ROWS + self.free.len() / FREE_PER_CHANGED_ROW {
            self.forget_factor();
        }

        for row in rows.filter(|_| changes > 0) {
            if is_penalized(iterate, row) == self.is_penalized[row] {
                continue;
            }
            self.is_penalized[row] ^= true;
            if !self.is_factor_current() {
                continue;
            }

            // The row's term `ρaaᵀ` is added to the matrix, or taken from it.
            let root = (self.penalty + convex.square_weights[row]).sqrt();
            convex.rows.add_to(row, root, &mut self.scattered);
            self.gathered.clear();
            self.gathered.extend(self.free.iter().map(|&j| self.scattered[j]));
            convex.rows.entries(row).for_each(|(j, _)| self.scattered[j] = 0.0);
            if norms::max(&self.gathered) > 0.0 {
                self.updates += 1;
                iterate.work += self.solve_work();
                if !self
                    .factor
                    .update(&mut self.gathered, if self.is_penalized[row] { 1.0 } else { -1.0 })
                {
                    self.forget_factor();
                }
            }
        }

        if !self.is_factor_current() {
            self.updates = 0;
            self.factor.clear();
            (0..self.free.len()).for_each(|position| self.border(convex, iterate, position));
        }
    }
}
