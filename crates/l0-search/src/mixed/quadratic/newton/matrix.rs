//! Keeping the factor of the Newton matrix in step with the free variables and the penalized rows.

use l0_core::norms;

use super::Newton;
use crate::mixed::quadratic::convex::Convex;
use crate::mixed::quadratic::iterate::Iterate;

/// ε over ρ. It is well above the rounding that updates leave in the factor.
const REGULARIZATION: f64 = 1e-12;
/// The factor is computed afresh after this many updates.
const MOST_UPDATES: usize = 300;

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
    pub(super) fn free_the_interior(&mut self, convex: &Convex, at: &mut Iterate) {
        let is_interior =
            |at: &Iterate, own: usize| at.bounds[own].0 < at.x[own] && at.x[own] < at.bounds[own].1;
        let leaving = self.free.iter().filter(|&&own| !is_interior(at, own)).count();
        if 3 * leaving > self.free.len() {
            self.forget_factor();
        }
        for position in (0..self.free.len()).rev() {
            if !is_interior(at, self.free[position]) {
                self.hold(at, position);
            }
        }
        for own in 0..convex.variables() {
            if !self.is_free[own] && is_interior(at, own) {
                self.release(convex, at, own);
            }
        }
    }

    fn is_factor_current(&self) -> bool {
        self.updates < MOST_UPDATES
    }

    pub(super) fn hold(&mut self, at: &mut Iterate, position: usize) {
        self.is_free[self.free.remove(position)] = false;
        if self.is_factor_current() {
            self.factor.remove(position);
            self.updates += 1;
            at.work += self.solve_work();
        }
    }

    pub(super) fn release(&mut self, convex: &Convex, at: &mut Iterate, variable: usize) {
        self.is_free[variable] = true;
        self.free.push(variable);
        if self.is_factor_current() {
            self.border(convex, at, self.free.len() - 1);
        }
    }

    /// Adds the free variable at this position to the factor of those before it.
    fn border(&mut self, convex: &Convex, at: &mut Iterate, position: usize) {
        let (own, column) = (self.free[position], &mut self.scattered);
        convex.hessian.add_to(own, 1.0, column);
        for (row, entry) in convex.columns.entries(own).filter(|entry| self.is_penalized[entry.0]) {
            convex.rows.add_to(row, (self.penalty + convex.square_weights[row]) * entry, column);
        }
        if let Some(switch) = convex.switch_of[own] {
            column[convex.switches[switch].binary] -= convex.curvatures[own] * self.lifts[switch];
        }
        for switch in convex.switched_by(own) {
            let lift = convex.switch_of[switch.variable].map_or(0.0, |at| self.lifts[at]);
            column[switch.variable] -= convex.curvatures[switch.variable] * lift;
            column[own] += convex.curvatures[switch.variable] * lift * lift;
        }

        self.gathered.clear();
        self.gathered.extend(self.free[..position].iter().map(|&other| column[other]));
        let least = REGULARIZATION * self.penalty.max(column[own]);
        self.factor.push(&mut self.gathered, column[own] + least, least);
        column.fill(0.0);
        at.work += 50.0 + 0.3 * self.solve_work() + convex.variables() as f64;
    }

    /// Brings the penalized rows up to date with the estimates, and the factor with both.
    pub(super) fn follow_rows(&mut self, convex: &Convex, at: &mut Iterate) {
        let is_penalized = |at: &Iterate, row: usize| {
            at.estimates[row] != 0.0 || convex.limits[row].0 == convex.limits[row].1
        };
        let rows = 0..convex.limits.len();
        let changes =
            rows.clone().filter(|&row| is_penalized(at, row) != self.is_penalized[row]).count();
        if changes > 2 + self.free.len() / 4 {
            self.forget_factor();
        }

        for row in rows.filter(|_| changes > 0) {
            if is_penalized(at, row) == self.is_penalized[row] {
                continue;
            }
            self.is_penalized[row] ^= true;
            if !self.is_factor_current() {
                continue;
            }
            let root = (self.penalty + convex.square_weights[row]).sqrt();
            convex.rows.add_to(row, root, &mut self.scattered);
            self.gathered.clear();
            self.gathered.extend(self.free.iter().map(|&own| self.scattered[own]));
            convex.rows.entries(row).for_each(|(own, _)| self.scattered[own] = 0.0);
            if norms::max(&self.gathered) > 0.0 {
                self.updates += 1;
                at.work += self.solve_work();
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
            (0..self.free.len()).for_each(|position| self.border(convex, at, position));
        }
    }
}
