//! Finite bounds for variables that have none. Without them, inexact multipliers would prove nothing.
//!
//! Each feasible point keeps these bounds, or can be moved into them with no change of an integer variable and no rise of the
//! objective. So they hold for the purposes of a lower bound, and of a proof of infeasibility.

use super::Range;
use super::convex::Convex;

/// Passes over the rows. A chain of rows in either order takes two.
const PASSES: usize = 4;
/// A row's room is widened by this share of its terms, which is far above their rounding.
const SLACK: f64 = 1e-6;

/// Narrows the infinite ends of `convex.implied_bounds`.
pub(super) fn implied_bounds(convex: &Convex, is_integer: &[bool]) -> Vec<Range> {
    let mut bounds = convex.implied_bounds.clone();
    for pass in 0..PASSES {
        if bounds.iter().all(|&(low, high)| (high - low).is_finite()) {
            return bounds;
        }
        for step in 0..convex.own_rows {
            let row = if pass % 2 == 0 { step } else { convex.own_rows - 1 - step };
            let (low, high) = convex.limits[row];
            imply_from_row(convex, row, 1.0, high, &mut bounds);
            imply_from_row(convex, row, -1.0, -low, &mut bounds);
        }
    }
    cap_costly_variables(convex, is_integer, &mut bounds);
    bounds
}

/// How far `limit` is above the least of `sign` times the row's activity, or a little more. It is not finite if either is not.
fn room(convex: &Convex, row: usize, sign: f64, limit: f64, bounds: &[Range]) -> f64 {
    let (mut room, mut size) = (limit, limit.abs());
    for (j, entry) in convex.rows.entries(row) {
        let least = sign * entry * if sign * entry > 0.0 { bounds[j].0 } else { bounds[j].1 };
        (room, size) = (room - least, size + least.abs());
    }
    room.max(0.0) + SLACK * size
}

/// Replaces infinite ends by what `sign·row ≤ limit` implies.
fn imply_from_row(convex: &Convex, row: usize, sign: f64, limit: f64, bounds: &mut [Range]) {
    let room = room(convex, row, sign, limit, bounds);
    for (j, entry) in convex.rows.entries(row).filter(|_| room.is_finite()) {
        let (entry, (low, high)) = (sign * entry, &mut bounds[j]);
        if entry > 0.0 && high.is_infinite() {
            *high = *low + room / entry;
        } else if entry < 0.0 && low.is_infinite() {
            *low = *high + room / entry;
        }
    }
}

/// A linear variable that costs something, such as a start-up or a shortfall, need go no further from its finite end than it
/// takes to satisfy each of its rows by itself.
fn cap_costly_variables(convex: &Convex, is_integer: &[bool], bounds: &mut [Range]) {
    let shortfall = |row: usize, sign: f64, limit: f64| {
        if limit == f64::NEG_INFINITY { 0.0 } else { room(convex, row, sign, limit, bounds) }
    };
    let shortfalls: Vec<Range> = (convex.limits[..convex.own_rows].iter().enumerate())
        .map(|(row, &(low, high))| (shortfall(row, 1.0, low), shortfall(row, -1.0, -high)))
        .collect();

    for (j, (low, high)) in bounds.iter_mut().enumerate() {
        let sign = if high.is_infinite() { 1.0 } else { -1.0 };
        let is_linear = convex.hessian.entries(j).next().is_none() && convex.switch_of[j].is_none();
        if is_integer[j]
            || !is_linear
            || low.is_finite() == high.is_finite()
            || sign * convex.costs[j] < 0.0
        {
            continue;
        }
        let entries = convex.columns.entries(j).filter(|entry| entry.0 < convex.own_rows);
        let needed = |(row, entry): (usize, f64)| {
            (if sign * entry > 0.0 { shortfalls[row].0 } else { shortfalls[row].1 }) / entry.abs()
        };
        let reach = entries.map(needed).fold(0.0, f64::max);
        if sign > 0.0 { *high = *low + reach } else { *low = *high - reach }
    }
}
