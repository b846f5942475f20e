//! The proof that a program is unbounded: a feasible point, and a direction from it whose whole multiples are all feasible.
//!
//! A relaxation's ray is not yet one. It may move a variable that is switched off, and its integer entries may be fractions.

use super::domain::switched_range;
use crate::mixed::MixedProgram;

/// A sum counts as 0 up to this share of the sum of its terms' sizes.
const ROUNDING: f64 = 1e-12;
/// An entry below this share of the largest may be nothing but the solver's rounding.
const STRAY_ENTRY: f64 = 1e-11;
/// An entry is taken for the fraction that it is within this share of.
const FRACTION_TOLERANCE: f64 = 1e-11;
/// The integer entries are made whole by a factor of at most this.
const LARGEST_DENOMINATOR: f64 = 1e9;

/// A multiple of `ray` that proves unboundedness from the feasible point `x`, if there is one.
pub(super) fn verified(program: &MixedProgram, x: &[f64], ray: &[f64]) -> Option<Vec<f64>> {
    let largest = ray.iter().map(|rate| rate.abs()).reduce(f64::max)?;
    [0.0, STRAY_ENTRY].into_iter().find_map(|least| {
        let cleaned = ray.iter().map(|rate| rate / largest);
        let cleaned = cleaned.map(|rate| if rate.abs() > least { rate } else { 0.0 });
        let ray = made_whole(program, cleaned.collect())?;
        (stays_feasible(program, x, &ray) && falls_for_ever(program, x, &ray)).then_some(ray)
    })
}

/// A positive multiple of the ray whose integer entries are whole.
fn made_whole(program: &MixedProgram, mut ray: Vec<f64>) -> Option<Vec<f64>> {
    let moved = |&variable: &usize| program.is_integer[variable] && ray[variable] != 0.0;
    let integers: Vec<usize> = (0..ray.len()).filter(moved).collect();
    let least =
        integers.iter().map(|&variable| ray[variable].abs()).reduce(f64::min).unwrap_or(1.0);

    let mut factor = 1.0;
    for &variable in &integers {
        factor *= denominator(factor * ray[variable].abs() / least);
        if factor > LARGEST_DENOMINATOR {
            return None;
        }
    }

    ray.iter_mut().for_each(|rate| *rate = *rate / least * factor);
    integers.iter().for_each(|&variable| ray[variable] = ray[variable].round());
    ray.iter().all(|rate| rate.is_finite()).then_some(ray)
}

/// The denominator of the first convergent of the value's continued fraction that is close to it.
fn denominator(value: f64) -> f64 {
    let (mut previous, mut current, mut rest) = (0.0, 1.0, value);
    let error = |denominator: f64| (value * denominator - (value * denominator).round()).abs();
    while current <= LARGEST_DENOMINATOR && error(current) > FRACTION_TOLERANCE * value * current {
        rest = rest.fract().recip();
        (previous, current) = (current, rest.floor() * current + previous);
    }
    current
}

fn stays_feasible(program: &MixedProgram, x: &[f64], ray: &[f64]) -> bool {
    let allows = |(low, high): (f64, f64), rate: f64| {
        (rate >= 0.0 || low == f64::NEG_INFINITY) && (rate <= 0.0 || high == f64::INFINITY)
    };
    let rate_of =
        |row| rounded_sum(program.row(row).map(|(variable, entry)| entry * ray[variable]));

    program.bounds.iter().zip(ray).all(|(&range, &rate)| allows(range, rate))
        && program.limits.iter().enumerate().all(|(row, &range)| allows(range, rate_of(row)))
        && (program.switches.iter())
            .all(|switch| allows(switched_range(switch, x[switch.binary]), ray[switch.variable]))
}

/// Whether the slope `(c + Qx)·d` is negative, and the curvature `dᵀQd` is not positive.
fn falls_for_ever(program: &MixedProgram, x: &[f64], ray: &[f64]) -> bool {
    let linear = program.costs.iter().zip(ray).map(|(cost, rate)| cost * rate);
    let crossed = program.hessian.iter().map(|(entry, (row, column))| entry * ray[row] * x[column]);
    let curved =
        program.hessian.iter().map(|(entry, (row, column))| entry * ray[row] * ray[column]);
    rounded_sum(linear.chain(crossed)) < 0.0 && rounded_sum(curved) <= 0.0
}

/// The sum, or 0 if that is within its rounding.
fn rounded_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
    if sum.abs() <= ROUNDING * size { 0.0 } else { sum }
}
