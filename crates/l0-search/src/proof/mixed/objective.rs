//! The differences in the objective that are possible, and those that are too small to count.

use super::Visit;
use crate::mixed::MixedProgram;

/// The coefficients are tried as multiples of one over each of these.
const DENOMINATORS: [f64; 5] = [1.0, 20.0, 1e3, 1e4, 1e6];
/// A coefficient of more steps than this is whole by rounding alone, or gains nothing from being so.
const MOST_STEPS: f64 = 1e12;
/// A decimal fraction is whole after scaling, to within this share of its size.
const DECIMAL_ROUNDING: f64 = 1e-15;
/// A bound is rounded up only if it is past a step by this many steps, plus this share of itself.
const STEP_TOLERANCE: f64 = 1e-6;
const RELATIVE_TOLERANCE: f64 = 1e-11;

/// A change in the objective counts as none below this share of the least coefficient.
const NEGLIGIBLE_SHARE: f64 = 1e-11;
/// The rounding of an objective, as a share of the sum of its terms' sizes.
const ROUNDING: f64 = 1e-13;
/// The rounding of a value that a solver has computed from numbers of about 1.
const VALUE_ROUNDING: f64 = 1e-14;

/// The values `origin + k·step`, for whole k, among which the objective of every feasible point lies.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lattice {
    origin: f64,
    step: Option<f64>,
}

impl Lattice {
    pub(super) fn of(program: &MixedProgram) -> Self {
        let is_absent = |variable: usize| {
            program.costs[variable] == 0.0 && program.hessian_row(variable).next().is_none()
        };
        let is_discrete = (0..program.variables())
            .all(|variable| program.is_integer[variable] || is_absent(variable));

        // A product of two variables is stored twice, and a square once.
        let product = |(&entry, (row, column))| if row == column { 0.5 * entry } else { entry };
        let coefficients =
            || program.costs.iter().copied().chain(program.hessian.iter().map(product));
        let step = is_discrete.then(|| common_step(coefficients)).flatten();
        Self { origin: program.constant, step }
    }

    /// The least value that a point can have, if none is below `bound`. A bound that is NaN proves nothing.
    pub(super) fn round_up(&self, bound: f64) -> f64 {
        match self.step {
            Some(step) if bound.is_finite() => {
                let steps = (bound - self.origin) / step;
                bound.max(self.origin + step * (steps - self.tolerance(steps, step)).ceil())
            }
            _ => bound.max(f64::NEG_INFINITY),
        }
    }

    /// A bound that, once rounded up, reaches the visit's cutoff.
    pub(super) fn cutoff(&self, visit: &Visit<'_>) -> f64 {
        let cutoff = visit.cutoff();
        match self.step {
            Some(step) if cutoff.is_finite() => {
                let steps = ((cutoff - self.origin) / step).ceil() - 1.0;
                cutoff.min(self.origin + step * (steps + 2.0 * self.tolerance(steps, step)))
            }
            _ => cutoff,
        }
    }

    fn tolerance(&self, steps: f64, step: f64) -> f64 {
        STEP_TOLERANCE + RELATIVE_TOLERANCE * (steps.abs() + self.origin.abs() / step)
    }
}

/// The greatest decimal fraction of which all the coefficients are multiples, if there is one.
pub(super) fn common_step<I: Iterator<Item = f64>>(coefficients: impl Fn() -> I) -> Option<f64> {
    DENOMINATORS.iter().find_map(|denominator| {
        let mut divisor = 0;
        for size in coefficients().map(|coefficient| (coefficient * denominator).abs()) {
            if size > MOST_STEPS || (size - size.round()).abs() > DECIMAL_ROUNDING * size {
                return None;
            }
            divisor = greatest_common_divisor(size.round() as u64, divisor);
        }
        (divisor > 0).then(|| divisor as f64 / denominator)
    })
}

fn greatest_common_divisor(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// A difference that is only rounding wherever the objective is near 0, so that no relative gap could close.
pub(super) fn negligible(program: &MixedProgram) -> f64 {
    let costs = program.costs.iter().map(|cost| cost.abs());
    let curvatures = program.hessian.data().iter().map(|entry| NEGLIGIBLE_SHARE * entry.abs());
    let least_cost = costs.filter(|&size| size > 0.0).reduce(f64::min);
    let least = least_cost.or_else(|| curvatures.reduce(f64::min)).unwrap_or(0.0);
    NEGLIGIBLE_SHARE * least + ROUNDING * program.constant.abs()
}

/// The rounding of the objective at `x`.
pub(super) fn rounding_at(program: &MixedProgram, x: &[f64]) -> f64 {
    let size = |(variable, value): (usize, &f64)| {
        let products = program.hessian_row(variable).map(|(other, entry)| (entry * x[other]).abs());
        value.abs() * (program.costs[variable].abs() + products.sum::<f64>())
    };
    ROUNDING * x.iter().enumerate().filter(|entry| *entry.1 != 0.0).map(size).sum::<f64>()
}

/// What the rounding of the continuous variables can cost even where they are 0, if their unit is at most 1.
pub(super) fn continuous_rounding(program: &MixedProgram) -> f64 {
    let continuous = (0..program.variables()).filter(|&variable| !program.is_integer[variable]);
    let size = |variable: usize| {
        let (low, high) = program.bounds[variable];
        program.costs[variable].abs() * (high - low).min(1.0)
    };
    VALUE_ROUNDING * continuous.map(size).fold(0.0, f64::max)
}
