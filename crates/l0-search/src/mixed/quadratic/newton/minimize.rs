//! The active-set method that minimizes one augmented Lagrangian.

use l0_core::Control;
use l0_core::kernels::axpy;

use super::Newton;
use crate::mixed::quadratic::convex::Convex;
use crate::mixed::quadratic::iterate::{Iterate, clamped};

/// A variable is released as soon as its slope is this many times that of any free one.
const RELEASE_RATIO: f64 = 1e3;

/// How a line search ended.
#[derive(PartialEq)]
enum Step {
    /// At the minimum of the quadratic piece on which it began.
    Full,
    /// At a bound, or on another piece.
    Partial,
    /// At once, on a bound.
    Empty,
    Endless,
}

impl Newton {
    /// Minimizes the augmented Lagrangian, and leaves the estimates up to date. Returns false if it gave up.
    pub(super) fn minimize(
        &mut self,
        convex: &Convex,
        at: &mut Iterate,
        tolerance: f64,
        control: &Control,
    ) -> bool {
        /// The work between two looks at the clock.
        const WORK_BETWEEN_CHECKS: f64 = 1e6;

        self.free_the_interior(convex, at);
        let (mut last_step, mut last_slope) = (Step::Partial, f64::INFINITY);
        let mut next_check = at.work + WORK_BETWEEN_CHECKS;
        let mut steps_left = 100 + 20 * (convex.variables() + convex.limits.len());
        loop {
            self.measure_slopes(convex, at);
            if at.work > next_check {
                next_check = at.work + WORK_BETWEEN_CHECKS;
                steps_left *= usize::from(control.stopped().is_none());
            }
            if steps_left == 0 {
                return false;
            }
            steps_left -= 1;
            self.follow_rows(convex, at);

            // If a full Newton step did not halve the slopes, what is left of them is rounding.
            let relative = |own: usize| self.slopes[own].abs() / (1.0 + at.gradient[own].abs());
            let slope = self.free.iter().map(|&own| relative(own)).fold(0.0, f64::max);
            let is_settled =
                slope <= tolerance || (last_step == Step::Full && slope > 0.5 * last_slope);
            let least = tolerance.max(if is_settled { 2.0 } else { RELEASE_RATIO } * slope);
            let wanting = self.steepest_at_bound(at).filter(|&own| relative(own) > least);
            last_slope = slope;
            match wanting {
                Some(own) if last_step != Step::Empty => {
                    self.release(convex, at, own);
                    last_slope = f64::INFINITY;
                }
                None if is_settled => return true,
                Some(_) if self.free.is_empty() => {
                    last_step = Step::Partial;
                    continue;
                }
                _ => {}
            }

            last_step = self.step(convex, at);
            if last_step == Step::Endless {
                return false;
            }
        }
    }

    fn measure_slopes(&mut self, convex: &Convex, at: &mut Iterate) {
        self.slopes.clone_from(&at.gradient);
        for row in 0..convex.limits.len() {
            at.estimate(convex, row, self.penalty);
            if at.estimates[row] != 0.0 {
                convex.rows.add_to(row, -at.estimates[row], &mut self.slopes);
            }
        }
        for (switch, &lift) in convex.switches.iter().zip(&self.lifts) {
            let (x, z) = (at.x[switch.variable], at.x[switch.binary]);
            let weight = convex.curvatures[switch.variable] * lift;
            self.slopes[switch.variable] += weight * (1.0 - z);
            self.slopes[switch.binary] += weight * (lift * (z - 0.5) - x);
        }
        at.work += convex.pass_work();
    }

    /// Of the variables that are held at a bound, the one whose slope leads inward most steeply.
    fn steepest_at_bound(&self, at: &Iterate) -> Option<usize> {
        let (mut best, mut steepest) = (None, 0.0);
        for (own, (&slope, &(low, high))) in self.slopes.iter().zip(&at.bounds).enumerate() {
            let has_room = if slope > 0.0 { at.x[own] > low } else { at.x[own] < high };
            if has_room && slope.abs() > steepest && !self.is_free[own] {
                (best, steepest) = (Some(own), slope.abs());
            }
        }
        best
    }

    /// Takes a Newton step, and holds the variable that it brings to a bound.
    fn step(&mut self, convex: &Convex, at: &mut Iterate) -> Step {
        self.direction.clear();
        self.direction.extend(self.free.iter().map(|&own| -self.slopes[own]));
        self.factor.solve(&mut self.direction);
        at.work += self.solve_work() + convex.pass_work();

        self.gradient_rates.fill(0.0);
        self.row_rates.fill(0.0);
        let (mut longest, mut blocking) = (f64::INFINITY, None);
        for (position, (&own, &rate)) in self.free.iter().zip(&self.direction).enumerate() {
            convex.hessian.add_to(own, rate, &mut self.gradient_rates);
            convex.columns.add_to(own, rate, &mut self.row_rates);
            at.work += convex.hessian.work(own);
            let end = if rate > 0.0 { at.bounds[own].1 } else { at.bounds[own].0 };
            if rate != 0.0 && (end - at.x[own]) / rate < longest {
                (longest, blocking) = ((end - at.x[own]) / rate, Some((position, end)));
            }
        }

        let (length, is_on_first_piece) = self.search_line(convex, at, longest);
        if !length.is_finite() {
            return Step::Endless;
        }
        for (&own, &rate) in self.free.iter().zip(&self.direction) {
            at.x[own] = clamped(at.x[own] + length * rate, at.bounds[own]);
        }
        axpy(length, &self.gradient_rates, &mut at.gradient);
        axpy(length, &self.row_rates, &mut at.activities);

        match blocking.filter(|_| length == longest) {
            Some((position, end)) => {
                at.x[self.free[position]] = end;
                self.hold(at, position);
                if length > 0.0 { Step::Partial } else { Step::Empty }
            }
            None if is_on_first_piece => Step::Full,
            None => Step::Partial,
        }
    }

    /// The best step length up to `longest`, and whether it passes no point where a row's penalty begins or ends.
    fn search_line(&mut self, convex: &Convex, at: &Iterate, longest: f64) -> (f64, bool) {
        let (mut slope, mut curvature) = (0.0, 0.0);
        for (&own, &rate) in self.free.iter().zip(&self.direction) {
            slope += rate * self.slopes[own];
            curvature += rate * self.gradient_rates[own];
            self.scattered[own] = rate;
        }
        for (switch, &lift) in convex.switches.iter().zip(&self.lifts) {
            let (x, z) = (self.scattered[switch.variable], lift * self.scattered[switch.binary]);
            curvature += convex.curvatures[switch.variable] * z * (z - 2.0 * x);
        }
        self.free.iter().for_each(|&own| self.scattered[own] = 0.0);

        self.breakpoints.clear();
        for (row, &rate) in self.row_rates.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
            let (penalty, (low, high)) =
                (self.penalty + convex.square_weights[row], convex.limits[row]);
            let weight = penalty * rate * rate;
            curvature += if self.is_penalized[row] { weight } else { 0.0 };
            if low == high {
                continue;
            }

            let level = at.activities[row] - at.multipliers[row] / penalty;
            let (near, far) = if rate > 0.0 { (low, high) } else { (high, low) };
            let approach = at.estimates[row] * rate;
            let crossings = [(approach > 0.0, near, -weight), (approach >= 0.0, far, weight)];
            for (is_ahead, limit, change) in crossings {
                let length = ((limit - level) / rate).max(0.0);
                if is_ahead && length < longest {
                    self.breakpoints.push((length, change));
                }
            }
        }
        self.breakpoints.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        let (mut length, mut passed) = (0.0, 0);
        for &(next, change) in &self.breakpoints {
            let next_slope = slope + curvature * (next - length);
            if next_slope >= 0.0 {
                break;
            }
            (length, slope, curvature, passed) = (next, next_slope, curvature + change, passed + 1);
        }
        let rest = if slope < 0.0 { -slope / curvature.max(0.0) } else { 0.0 };
        ((length + rest.abs()).min(longest), passed == 0)
    }
}
