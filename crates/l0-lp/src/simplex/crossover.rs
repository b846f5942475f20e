//! Crossover: from an optimal point and its duals, which need be no vertex, to an optimal basis.
//!
//! At an optimum each variable is *interior*, with a reduced cost of zero, or is at a bound. A basis is optimal if the interior
//! variables are all basic, and those with a reduced cost are all nonbasic. Two phases bring that about, and each step keeps
//! the point and the duals optimal:
//!
//! - The *primal push* takes each interior variable that is not basic. If a basic variable at a bound can make way for it, it
//!   enters and nothing moves. Otherwise it moves towards a bound, and either gets there or enters for a variable that does.
//! - The *dual push* takes each basic variable that has a reduced cost. The duals move so as to shrink that, and either it
//!   reaches zero or the variable leaves for one whose reduced cost does.
//!
//! The point was optimal only to a tolerance, so the simplex method has the last word. See Megiddo, "On finding primal- and
//! dual-optimal bases", *ORSA Journal on Computing* 3, 1991, and Bixby and Saltzman, "Recovering an optimal LP basis from an
//! interior point solution", *Operations Research Letters* 15, 1994.

use l0_core::{Control, Status};

use super::pivot::Pivot;
use super::state::{Simplex, VariableState};
use super::vector::{pairs, value_at};
use crate::BasisStatus;
use crate::model::{Answer, Range};

/// A variable at a bound makes way for an interior one if the pivot is this share of its column's largest entry, and this large.
const EXCHANGE_SHARE: f64 = 1e-3;
const LEAST_EXCHANGE: f64 = 1e-5;
/// A pivot is taken for rounding unless its value in the column is more than this share of its value in the row.
const LEAST_AGREEMENT: f64 = 0.5;

/// Whether `value` is nearer to the upper end of its range than to the lower.
fn is_in_upper_half(value: f64, (lower, upper): Range) -> bool {
    upper - value < value - lower
}

impl Simplex {
    /// Solves from `x` and the duals `y`, which should be nearly optimal. The basis must be that of the slacks.
    pub(crate) fn cross_over(
        &mut self,
        x: &[f64],
        y: &[f64],
        max_iterations: Option<usize>,
        control: &Control,
    ) -> Answer {
        self.restore_model();
        let (mut is_interior, reduced_costs) = self.take_point(x, y);
        let stop = self.push_primal(&mut is_interior, control).or_else(|| {
            tracing::debug!(self.iterations, "primal pushes");
            self.reduced_costs = reduced_costs;
            self.push_dual(control)
        });
        let pushes = self.iterations;
        tracing::debug!(pushes, "all pushes");

        // The point was feasible before, so a stop still has it to give.
        let answer = stop
            .map_or_else(|| self.solve(max_iterations, control), |status| Answer::empty(status, 0));
        let is_stopped = matches!(
            answer.status,
            Status::TimeLimit | Status::Interrupted | Status::IterationLimit
        );
        Answer {
            x: if is_stopped { x.to_vec() } else { answer.x },
            iterations: pushes + answer.iterations,
            ..answer
        }
    }

    /// The status of each column, and then of each row.
    pub(crate) fn statuses(&self) -> Vec<BasisStatus> {
        let status = |variable: usize| {
            let is_at_upper = match self.states[variable] {
                VariableState::Basic => return BasisStatus::Basic,
                VariableState::Free => return BasisStatus::Free,
                VariableState::Fixed => self.reduced_costs[variable] < 0.0,
                state => state == VariableState::AtUpper,
            };
            // A slack is its row's level negated.
            if is_at_upper == (variable < self.width()) {
                BasisStatus::AtUpper
            } else {
                BasisStatus::AtLower
            }
        };
        (0..self.variables()).map(status).collect()
    }

    /// Makes the point and the duals exactly complementary, with the basis of slacks. Returns which variables are interior,
    /// and the reduced costs.
    fn take_point(&mut self, x: &[f64], y: &[f64]) -> (Vec<bool>, Vec<f64>) {
        let slacks = self.model.matrix.times(x).into_iter().map(|level| -level);
        let (mut is_interior, mut reduced_costs) = (Vec::new(), Vec::new());

        for (variable, value) in x.iter().copied().chain(slacks).enumerate() {
            // Of the distance to the nearer bound and the reduced cost, the smaller is taken for zero.
            let (lower, upper) = self.ranges[variable];
            let is_nearer_upper = is_in_upper_half(value, (lower, upper));
            let reduced_cost = self.reduced_cost_under(variable, y);
            let pressure = if is_nearer_upper { -reduced_cost } else { reduced_cost };
            let is_inside =
                lower < upper && (value - lower).min(upper - value) > pressure.max(self.tolerance);

            is_interior.push(is_inside);
            reduced_costs.push(if is_inside || (pressure < 0.0 && lower < upper) {
                0.0
            } else {
                reduced_cost
            });

            // Slacks are basic, so their values follow from the others.
            if variable >= self.width() {
                continue;
            }
            if is_inside {
                self.set_state(variable, VariableState::Free);
                self.values[variable] = value;
            } else {
                self.set_nonbasic(variable, is_nearer_upper);
            }
        }
        self.compute_basic_values();
        (is_interior, reduced_costs)
    }

    /// Returns the reason for a stop, if there is one.
    fn push_primal(&mut self, is_interior: &mut [bool], control: &Control) -> Option<Status> {
        // Short columns first keep the factors sparse.
        let mut waiting: Vec<usize> =
            (0..self.width()).filter(|&variable| is_interior[variable]).collect();
        waiting.sort_by_key(|&variable| self.model.matrix.values(variable).len());

        // All exchanges come before any move, since a move could be blocked at once by a variable that is at its bound.
        for may_move in [false, true] {
            for &variable in &waiting {
                if let Some(status) = control.stopped() {
                    return Some(status);
                } else if self.states[variable] != VariableState::Free {
                    continue;
                }
                self.compute_pivot_column(variable);
                match self.position_to_exchange(is_interior) {
                    Some(position) => self.enter(variable, position, 0.0),
                    None if may_move => self.move_to_bound(variable, is_interior),
                    None => {}
                }

                if self.basis.should_refactor(self.updates) {
                    self.factor();
                    self.compute_basic_values();
                }
            }
        }
        None
    }

    /// The position with the largest pivot among those whose variables are at a bound, if that is large enough.
    fn position_to_exchange(&self, is_interior: &[bool]) -> Option<usize> {
        let largest = pairs(&self.pivot_column).map(|(_, entry)| entry.abs()).fold(0.0, f64::max);
        let at_bounds =
            pairs(&self.pivot_column).filter(|&(position, _)| !is_interior[self.basic[position]]);
        let (position, entry) = at_bounds.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        (entry.abs() >= (EXCHANGE_SHARE * largest).max(LEAST_EXCHANGE)).then_some(position)
    }

    /// Moves a nonbasic variable to its nearer bound, or to zero if it has none, unless a basic variable blocks it first.
    fn move_to_bound(&mut self, variable: usize, is_interior: &mut [bool]) {
        let (value, (lower, upper)) = (self.values[variable], self.ranges[variable]);
        let is_nearer_upper = is_in_upper_half(value, (lower, upper));
        let goal = Some(if is_nearer_upper { upper } else { lower })
            .filter(|bound| bound.is_finite())
            .unwrap_or(0.0);
        let direction = (goal - value).signum();

        match self
            .primal_ratio_test(direction)
            .filter(|blocking| blocking.step_length < (goal - value).abs())
        {
            Some(blocking) => {
                is_interior[self.basic[blocking.position]] = false;
                self.enter(variable, blocking.position, direction * blocking.step_length.max(0.0));
            }
            None => {
                self.move_along_column(goal - value);
                self.set_nonbasic(variable, is_nearer_upper);
                self.iterations += 1;
            }
        }
    }

    /// Moves the variable of the pivot column by `primal_step`, and makes it basic in `position`.
    fn enter(&mut self, entering: usize, position: usize, primal_step: f64) {
        self.basis.leaving_row(position, &mut self.inverse_row);
        self.move_along_column(primal_step);
        self.exchange(entering, position, primal_step, 0.0);
    }

    /// The leaving variable goes to the bound that it is at.
    fn exchange(&mut self, entering: usize, position: usize, primal_step: f64, dual_step: f64) {
        let leaves_at_upper =
            is_in_upper_half(self.basic_values[position], self.basic_ranges[position]);
        self.apply_pivot(Pivot { entering, position, leaves_at_upper, primal_step, dual_step });
    }

    /// Here the reduced costs are those of the given duals, and a basic variable may have one.
    fn push_dual(&mut self, control: &Control) -> Option<Status> {
        let waiting: Vec<usize> = self
            .basic
            .iter()
            .copied()
            .filter(|&variable| self.reduced_costs[variable].abs() > self.tolerance)
            .collect();
        let mut position_of = self.positions();

        for variable in waiting {
            if let Some(status) = control.stopped() {
                return Some(status);
            } else if self.states[variable] == VariableState::Basic {
                self.push_reduced_cost(variable, position_of[variable]);
            }

            if self.basis.should_refactor(self.updates) {
                self.factor();
                self.compute_basic_values();
                position_of = self.positions();
            }
        }
        None
    }

    /// The position of each basic variable, which it keeps until it leaves or the basis is factored.
    fn positions(&self) -> Vec<usize> {
        let mut positions = vec![0; self.variables()];
        for (position, &variable) in self.basic.iter().enumerate() {
            positions[variable] = position;
        }
        positions
    }

    /// Takes a basic variable's reduced cost to zero, or exchanges it for the first variable whose own gets there.
    fn push_reduced_cost(&mut self, variable: usize, position: usize) {
        // The variable's own entry in its pivot row is 1, so a dual step of its reduced cost takes that to zero.
        let full_step = self.reduced_costs[variable];
        self.compute_pivot_row(position);

        // The point must not move, so no bound may flip. With the least slope and endless spans, the test stops at once.
        let mut ratio_test = std::mem::take(&mut self.ratio_test);
        self.collect_breakpoints(full_step.signum(), &mut ratio_test.breakpoints);
        let first = ratio_test
            .choose(f64::MIN_POSITIVE, self.tolerance, |_| f64::INFINITY)
            .map(|choice| choice.entering);
        self.ratio_test = ratio_test;

        let blocking =
            first.filter(|point| point.distance < (full_step * point.entry).abs() - self.tolerance);
        if let Some(point) = blocking {
            self.compute_pivot_column(point.variable());

            // A pivot on which the row and the column disagree is rounding. The simplex method mends what skipping it leaves.
            if value_at(&self.pivot_column, position) / point.entry > LEAST_AGREEMENT {
                let step = (point.distance.max(0.0) / point.entry).copysign(full_step);
                self.exchange(point.variable(), position, 0.0, step);
                self.reduced_costs[variable] = full_step - step;
                return;
            }
        }
        self.move_along_row(full_step);
        self.reduced_costs[variable] = 0.0;
        self.iterations += 1;
    }
}
