//! The method of multipliers for large programs, with a small penalty and a few sweeps of coordinate descent in each round.
//!
//! A binary moves together with the variables that it switches, on the exact perspective `dx²/2z` and within the cone
//! `lz ≤ x ≤ uz`. So the switches need no rows. A round ends once a sweep moves the point by little beside what the multipliers
//! are about to move, as in Eckstein and Silva, "A practical relative error criterion for augmented Lagrangians", *Mathematical
//! Programming* 141, 2013. The penalty is steered so that the primal and the dual error fall together.

use std::sync::Arc;

use l0_core::Control;

use super::Range;
use super::bound::Bound;
use super::convex::Convex;
use super::iterate::{Ending, Iterate, Purpose, clamped, intersection};

/// The most sweeps of a probe, of a solve that starts from another, and of the first.
const PROBE_SWEEPS: usize = 20;
const WARM_SWEEPS: usize = 200;
const COLD_SWEEPS: usize = 2000;
/// A round ends after this many sweeps, or once a sweep moves by this share of what the multipliers will.
const LONGEST_ROUND: usize = 3;
const SETTLED_SHARE: f64 = 0.3;

/// The dual error that the steering aims at, over the primal one. The bound matters more than the point.
const BALANCE: f64 = 0.2;
/// The penalty is multiplied by this power of their imbalance, up to the second factor.
const STEERING_POWER: f64 = 0.1;
const LARGEST_STEERING: f64 = 1.5;
/// The penalty stays within this factor of 1, so that the estimates keep their digits.
const PENALTY_RANGE: f64 = 1e6;
/// The bound is evaluated after this many sweeps, since it costs about two.
const SWEEPS_BETWEEN_BOUNDS: usize = 10;
/// A variable with no curvature of any kind is given this much.
const LEAST_WEIGHT: f64 = 1e-6;
/// A range counts as ending here, so that a binary of 0 holds its variables at 0.
const FAR: f64 = 1e7;

/// The violation that is left at a node, and at a leaf.
const NODE_VIOLATION: f64 = 5e-4;
const LEAF_VIOLATION: f64 = 1e-11;
/// A node is solved when its bound may still rise by this share of its distance from the cutoff.
const SHARE_OF_DISTANCE: f64 = 0.03;
/// That is never taken to be more than the first of these shares of the objective's terms, or less than the second.
const LOOSEST_GAP: f64 = 1e-4;
const TIGHTEST_GAP: f64 = 1e-9;

#[derive(Clone, Debug)]
pub(super) struct Descent {
    pub(super) penalty: f64,
    is_warm: bool,
    /// For each variable, a bound on the augmented Lagrangian's curvature in a step of its group is `first + ρ·second`.
    weights: Arc<[(f64, f64)]>,
    /// The variables that a sweep visits: all but those that are fixed, or that move with their binary.
    leaders: Vec<usize>,
    /// Scratch space for the variables of one binary.
    members: Vec<Member>,
}

/// A switched variable's part in the step of its binary z: the least `curvature·x²/2z + weight·x²/2 − pull·x`.
#[derive(Clone, Copy, Debug)]
struct Member {
    curvature: f64,
    weight: f64,
    pull: f64,
    range: Range,
}

impl Member {
    /// The best `x/z`, and the first two derivatives by z of the least value.
    #[inline]
    fn minimized_at(&self, z: f64) -> (f64, f64, f64) {
        let total = (self.curvature + self.weight * z).max(f64::MIN_POSITIVE);
        let free = self.pull / total;
        let ratio = clamped(free, self.range);
        let slope = ratio * ((0.5 * self.curvature + self.weight * z) * ratio - self.pull);
        let share = if ratio == free { self.curvature / total } else { 1.0 };
        (ratio, slope, share * self.weight * ratio * ratio)
    }
}

impl Descent {
    pub(super) fn new(convex: &Convex) -> Self {
        let group =
            |j: usize| convex.switch_of[j].map_or(j, |switch| convex.switches[switch].binary);
        let mut weights: Vec<(f64, f64)> = (0..convex.variables())
            .map(|j| {
                let within = convex.hessian.entries(j).filter(|entry| group(entry.0) == group(j));
                (within.map(|entry| entry.1.abs()).sum::<f64>() - convex.curvatures[j], 0.0)
            })
            .collect();

        // By Cauchy and Schwarz, k variables that move at once give a row at most k times the curvature of each alone.
        let mut counts = vec![0.0; convex.variables()];
        for row in 0..convex.limits.len() {
            convex.rows.entries(row).for_each(|(j, _)| counts[group(j)] += 1.0);
            for (j, entry) in convex.rows.entries(row) {
                let square = counts[group(j)] * entry * entry;
                weights[j].0 += convex.square_weights[row] * square;
                weights[j].1 += square;
            }
            convex.rows.entries(row).for_each(|(j, _)| counts[group(j)] = 0.0);
        }
        let (leaders, members) = Default::default();
        Self { penalty: 1.0, is_warm: false, weights: weights.into(), leaders, members }
    }

    pub(super) fn solve(
        &mut self,
        convex: &Convex,
        iterate: &mut Iterate,
        bound: &mut Bound,
        (purpose, cutoff): (Purpose, f64),
        control: &Control,
    ) -> Ending {
        let most_sweeps = match purpose {
            Purpose::Probe => PROBE_SWEEPS,
            _ if self.is_warm => WARM_SWEEPS,
            _ => COLD_SWEEPS,
        };
        self.is_warm = true;

        self.leaders.clear();
        self.leaders.extend(
            (0..convex.variables())
                .filter(|&j| !iterate.is_fixed(j) && !iterate.has_open_switch(convex, j)),
        );
        iterate.refresh(convex);

        let (mut sweeps, mut next_bound) = (0, SWEEPS_BETWEEN_BOUNDS);
        loop {
            let round = self.minimize(convex, iterate, control);
            sweeps += round;

            let is_over = sweeps >= most_sweeps || control.stopped().is_some();
            if sweeps >= next_bound || is_over {
                next_bound = sweeps + SWEEPS_BETWEEN_BOUNDS;
                iterate.refresh(convex);
                bound.raise(convex, iterate);
                let violation = iterate.violation(convex, self.penalty);
                if violation > NODE_VIOLATION && (round == 1 || is_over) {
                    bound.try_farkas(convex, iterate);
                }
                let errors = Errors::new(convex, iterate, bound);

                let is_solved = if purpose == Purpose::Leaf {
                    violation <= LEAF_VIOLATION && bound.is_tight(convex, iterate)
                } else {
                    let shares =
                        (TIGHTEST_GAP * bound.objective_terms, LOOSEST_GAP * bound.objective_terms);
                    let allowed = clamped(SHARE_OF_DISTANCE * (cutoff - bound.value), shares);
                    violation <= NODE_VIOLATION && errors.primal + errors.dual <= allowed
                };
                if bound.value >= cutoff {
                    return Ending::CutOff;
                } else if is_solved {
                    return Ending::Solved;
                } else if is_over {
                    return Ending::Unfinished;
                }
                self.steer(&errors);
            }
            iterate.multipliers.copy_from_slice(&iterate.estimates);
        }
    }

    /// A larger penalty mends the rows sooner, and a smaller one lets the point move further in a sweep.
    fn steer(&mut self, errors: &Errors) {
        let ratio = BALANCE * errors.primal / errors.dual;
        if errors.dual.is_finite() && !ratio.is_nan() {
            let factor = clamped(
                ratio.abs().powf(STEERING_POWER),
                (1.0 / LARGEST_STEERING, LARGEST_STEERING),
            );
            self.penalty = clamped(factor * self.penalty, (1.0 / PENALTY_RANGE, PENALTY_RANGE));
        }
    }

    /// The sweeps of one round. Returns their number.
    fn minimize(&mut self, convex: &Convex, iterate: &mut Iterate, control: &Control) -> usize {
        (0..convex.limits.len()).for_each(|row| iterate.estimate(convex, row, self.penalty));
        for sweeps in 1..=LONGEST_ROUND {
            let mut moved = 0.0;
            for position in 0..self.leaders.len() {
                let j = self.leaders[position];
                moved += if convex.switched_by(j).is_empty() {
                    let weight = self.weight(j) + convex.curvatures[j];
                    let value = clamped(
                        iterate.x[j] - slope(convex, iterate, j) / weight,
                        iterate.bounds[j],
                    );
                    self.set(convex, iterate, j, value)
                } else {
                    self.move_group(convex, iterate, j)
                };
            }

            let changes = iterate
                .estimates
                .iter()
                .zip(&iterate.multipliers)
                .map(|(new, old)| (new - old).powi(2));
            let pending = changes.sum::<f64>() / self.penalty;
            iterate.work += convex.limits.len() as f64 * 2.0;
            if moved <= SETTLED_SHARE * pending || control.stopped().is_some() {
                return sweeps;
            }
        }
        LONGEST_ROUND
    }

    /// The bound on a variable's curvature, without d.
    #[inline]
    fn weight(&self, variable: usize) -> f64 {
        let (fixed, penalized) = self.weights[variable];
        (fixed + self.penalty * penalized).max(LEAST_WEIGHT)
    }

    /// Gives a variable a new value. Returns the square of the step, weighted by its curvature.
    #[inline]
    fn set(&self, convex: &Convex, iterate: &mut Iterate, variable: usize, value: f64) -> f64 {
        let step = value - iterate.x[variable];
        iterate.work += 4.0 + convex.columns.work(variable);
        if step == 0.0 {
            return 0.0;
        }

        iterate.x[variable] = value;
        convex.hessian.add_to(variable, step, &mut iterate.gradient);
        for (row, entry) in convex.columns.entries(variable) {
            iterate.activities[row] += step * entry;
            iterate.estimate(convex, row, self.penalty);
        }
        iterate.work += convex.hessian.work(variable) + 2.0 * convex.columns.work(variable);
        self.weight(variable) * step * step
    }

    /// Moves a free binary and its variables. Once those are minimized out, what is left is convex in the binary.
    fn move_group(&mut self, convex: &Convex, iterate: &mut Iterate, binary: usize) -> f64 {
        /// Newton's method starts from the last sweep's value, and seldom needs three steps. Bisection needs more.
        const MOST_STEPS: usize = 30;
        const PRECISION: f64 = 1e-3;

        self.members.clear();
        for switch in convex.switched_by(binary) {
            let (j, curvature) = (switch.variable, convex.curvatures[switch.variable]);
            let weight = self.weight(j);
            let pull = (weight + curvature) * iterate.x[j] - slope(convex, iterate, j);
            let (low, high) = intersection(switch.range, iterate.bounds[j]);
            self.members.push(Member {
                curvature,
                weight,
                pull,
                range: (low.max(-FAR).min(high), high.min(FAR).max(low)),
            });
        }

        // Newton's method on the slope in z, safeguarded by bisection.
        let (weight, own_slope, start) =
            (self.weight(binary), slope(convex, iterate, binary), iterate.x[binary]);
        let (mut z, mut low, mut high) = (start, f64::NEG_INFINITY, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            let (mut slope, mut curvature) = (own_slope + weight * (z - start), weight);
            for (_, first, second) in self.members.iter().map(|member| member.minimized_at(z)) {
                (slope, curvature) = (slope + first, curvature + second);
            }
            iterate.work += 5.0 * self.members.len() as f64;
            *(if slope > 0.0 { &mut high } else { &mut low }) = z;

            let newton = clamped(z - slope / curvature, (0.0, 1.0));
            let is_bracketed = newton == z || (low < newton && newton < high);
            let next = if is_bracketed { newton } else { 0.5 * (low.max(0.0) + high.min(1.0)) };
            let is_precise = (next - z).abs() <= PRECISION * (next - start).abs() + f64::EPSILON;
            z = next;
            if is_precise {
                break;
            }
        }

        let mut moved = self.set(convex, iterate, binary, z);
        for (switch, member) in convex.switched_by(binary).iter().zip(&self.members) {
            let value = clamped(z * member.minimized_at(z).0, iterate.bounds[switch.variable]);
            moved += self.set(convex, iterate, switch.variable, value);
        }
        moved
    }
}

/// The augmented Lagrangian's derivative by one variable.
#[inline]
fn slope(convex: &Convex, iterate: &Iterate, variable: usize) -> f64 {
    iterate.gradient[variable] - convex.columns.dot(variable, &iterate.estimates)
}

/// How far an iterate is from an optimum, in units of the objective.
struct Errors {
    /// What it may cost to mend the rows.
    primal: f64,
    /// How far the Lagrangian at the point is above its least value.
    dual: f64,
}

impl Errors {
    fn new(convex: &Convex, iterate: &Iterate, bound: &Bound) -> Self {
        let mut lagrangian = bound.objective;
        for switch in convex.switches.iter().filter(|switch| iterate.x[switch.binary] > 0.0) {
            let square =
                0.5 * convex.curvatures[switch.variable] * iterate.x[switch.variable].powi(2);
            lagrangian += square * (iterate.x[switch.binary].recip() - 1.0);
        }

        // A row with a small multiplier must be mended too, so none counts for less than the mean.
        let binding = || iterate.estimates.iter().enumerate().filter(|entry| *entry.1 != 0.0);
        let mean = binding().map(|entry| entry.1.abs()).sum::<f64>() / binding().count() as f64;
        let mut primal = 0.0;
        for (row, &estimate) in binding() {
            let distance = iterate.activities[row]
                - if estimate > 0.0 { convex.limits[row].0 } else { convex.limits[row].1 };
            lagrangian -= distance * (estimate + 0.5 * convex.square_weights[row] * distance);
            primal += distance.abs() * estimate.abs().max(mean);
        }
        Self { primal, dual: lagrangian - bound.last_value }
    }
}
