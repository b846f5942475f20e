//! The active-set method that minimizes one augmented Lagrangian.

use l0_core::Control;
use l0_core::kernels::axpy;

use super::Newton;
use crate::mixed::quadratic::convex::Convex;
use crate::mixed::quadratic::iterate::{Iterate, clamped};

/// A variable is released as soon as its slope is this many times that of any free one.
const RELEASE_RATIO: f64 = 1e3;
/// The method is taken to cycle after this many steps for each variable and row, and `FEW_STEPS` more.
const STEPS_PER_CONSTRAINT: usize = 20;
const FEW_STEPS: usize = 100;

/// How a line search ended.
#[derive(PartialEq)]
enum Step {
    /// At the minimum of the quadratic piece on which it began.
    Full,
    /// At a bound, or on another piece.
    Partial,
    /// At once, on a bound.
    Empty,
    /// Never, since the function falls without limit.
    Endless,
}

impl Newton {
    /// Minimizes the augmented Lagrangian, and leaves the estimates up to date. Returns false if it gave up.
    pub(super) fn minimize(
        &mut self,
        convex: &Convex,
        iterate: &mut Iterate,
        tolerance: f64,
        control: &Control,
    ) -> bool {
        /// The work between two looks at the clock.
        const WORK_BETWEEN_CHECKS: f64 = 1e6;

        self.free_the_interior(convex, iterate);
        let (mut last_step, mut last_slope) = (Step::Partial, f64::INFINITY);
        let mut next_check = iterate.work + WORK_BETWEEN_CHECKS;
        let mut steps_left =
            FEW_STEPS + STEPS_PER_CONSTRAINT * (convex.variables() + convex.limits.len());
        loop {
            self.measure_slopes(convex, iterate);
            if iterate.work > next_check {
                next_check = iterate.work + WORK_BETWEEN_CHECKS;
                if control.stopped().is_some() {
                    return false;
                }
            }
            if steps_left == 0 {
                return false;
            }
            steps_left -= 1;
            self.follow_rows(convex, iterate);

            // If a full Newton step did not halve the slopes, what is left of them is rounding.
            let relative = |j: usize| self.slopes[j].abs() / (1.0 + iterate.gradient[j].abs());
            let slope = self.free.iter().map(|&j| relative(j)).fold(0.0, f64::max);
            let is_settled =
                slope <= tolerance || (last_step == Step::Full && slope > 0.5 * last_slope);

            let least = tolerance.max(if is_settled { 2.0 } else { RELEASE_RATIO } * slope);
            let to_release = self.steepest_at_bound(iterate).filter(|&j| relative(j) > least);
            last_slope = slope;
            match to_release {
                Some(j) if last_step != Step::Empty => {
                    self.release(convex, iterate, j);
                    last_slope = f64::INFINITY;
                }
                None if is_settled => return true,
                Some(_) if self.free.is_empty() => {
                    last_step = Step::Partial;
                    continue;
                }
                _ => {}
            }

            last_step = self.step(convex, iterate);
            if last_step == Step::Endless {
                return false;
            }
        }
    }

    fn measure_slopes(&mut self, convex: &Convex, iterate: &mut Iterate) {
        self.slopes.clone_from(&iterate.gradient);
        for row in 0..convex.limits.len() {
            iterate.estimate(convex, row, self.penalty);
            if iterate.estimates[row] != 0.0 {
                convex.rows.add_to(row, -iterate.estimates[row], &mut self.slopes);
            }
        }
        for (switch, &lift) in convex.switches.iter().zip(&self.lifts) {
            let (x, z) = (iterate.x[switch.variable], iterate.x[switch.binary]);
            let weight = convex.curvatures[switch.variable] * lift;
            self.slopes[switch.variable] += weight * (1.0 - z);
            self.slopes[switch.binary] += weight * (lift * (z - 0.5) - x);
        }
        iterate.work += convex.pass_work();
    }

    /// Of the variables that are held at a bound, the one whose slope leads inward most steeply.
    fn steepest_at_bound(&self, iterate: &Iterate) -> Option<usize> {
        let (mut best, mut steepest) = (None, 0.0);
        for (j, (&slope, &(low, high))) in self.slopes.iter().zip(&iterate.bounds).enumerate() {
            let has_room = if slope > 0.0 { iterate.x[j] > low } else { iterate.x[j] < high };
            if has_room && slope.abs() > steepest && !self.is_free[j] {
                (best, steepest) = (Some(j), slope.abs());
            }
        }
        best
    }

    /// Takes a Newton step, and holds the variable that it brings to a bound.
    fn step(&mut self, convex: &Convex, iterate: &mut Iterate) -> Step {
        self.direction.clear();
        self.direction.extend(self.free.iter().map(|&j| -self.slopes[j]));
        self.factor.solve(&mut self.direction);
        iterate.work += self.solve_work() + convex.pass_work();

        self.gradient_rates.fill(0.0);
        self.row_rates.fill(0.0);
        let (mut longest, mut blocking) = (f64::INFINITY, None);
        for (position, (&j, &rate)) in self.free.iter().zip(&self.direction).enumerate() {
            convex.hessian.add_to(j, rate, &mut self.gradient_rates);
            convex.columns.add_to(j, rate, &mut self.row_rates);
            iterate.work += convex.hessian.work(j);
            let end = if rate > 0.0 { iterate.bounds[j].1 } else { iterate.bounds[j].0 };
            if rate != 0.0 && (end - iterate.x[j]) / rate < longest {
                (longest, blocking) = ((end - iterate.x[j]) / rate, Some((position, end)));
            }
        }

        let (length, is_on_first_piece) = self.search_line(convex, iterate, longest);
        if !length.is_finite() {
            return Step::Endless;
        }
        for (&j, &rate) in self.free.iter().zip(&self.direction) {
            iterate.x[j] = clamped(iterate.x[j] + length * rate, iterate.bounds[j]);
        }
        axpy(length, &self.gradient_rates, &mut iterate.gradient);
        axpy(length, &self.row_rates, &mut iterate.activities);

        match blocking.filter(|_| length == longest) {
            Some((position, end)) => {
                iterate.x[self.free[position]] = end;
                self.hold(iterate, position);
                if length > 0.0 { Step::Partial } else { Step::Empty }
            }
            None if is_on_first_piece => Step::Full,
            None => Step::Partial,
        }
    }

    /// The best step length up to `longest`, and whether it passes no point where a row's penalty begins or ends.
    fn search_line(&mut self, convex: &Convex, iterate: &Iterate, longest: f64) -> (f64, bool) {
        // The derivatives along the line, at its start and without the rows' curvature.
        let (mut slope, mut curvature) = (0.0, 0.0);
        for (&j, &rate) in self.free.iter().zip(&self.direction) {
            slope += rate * self.slopes[j];
            curvature += rate * self.gradient_rates[j];
            self.scattered[j] = rate;
        }
        for (switch, &lift) in convex.switches.iter().zip(&self.lifts) {
            let (x, z) = (self.scattered[switch.variable], lift * self.scattered[switch.binary]);
            curvature += convex.curvatures[switch.variable] * z * (z - 2.0 * x);
        }
        self.free.iter().for_each(|&j| self.scattered[j] = 0.0);

        // An inequality's penalty ends where it comes within its limits, and begins where it leaves them.
        self.breakpoints.clear();
        for (row, &rate) in self.row_rates.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
            let (penalty, (low, high)) =
                (self.penalty + convex.square_weights[row], convex.limits[row]);
            let weight = penalty * rate * rate;
            curvature += if self.is_penalized[row] { weight } else { 0.0 };
            if low == high {
                continue;
            }

            let level = iterate.activities[row] - iterate.multipliers[row] / penalty;
            let (near, far) = if rate > 0.0 { (low, high) } else { (high, low) };
            let approach = iterate.estimates[row] * rate;
            let crossings = [(approach > 0.0, near, -weight), (approach >= 0.0, far, weight)];
            for (is_ahead, limit, change) in crossings {
                let length = ((limit - level) / rate).max(0.0);
                if is_ahead && length < longest {
                    self.breakpoints.push((length, change));
                }
            }
        }
        self.breakpoints.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        // The slope is piecewise linear, and is followed to its zero.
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
