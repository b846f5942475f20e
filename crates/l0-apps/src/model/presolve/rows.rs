//! Reductions that look at one row, through the least and the greatest activity that the bounds allow it.

use std::collections::HashMap;

use l0_search::row_tolerance;

use super::draft::{Column, Row};
use super::range::{ANYTHING, Range, Sum, divide, meet, multiply, rounding_of, shift};
use super::{Draft, Infeasible, Verdict};

/// An integer's bound that is this near to a whole number was meant to be it.
const WHOLE_BOUND_TOLERANCE: f64 = 1e-9;
/// Every whole number up to this is a float, with digits to spare for sums.
const LARGEST_EXACT: f64 = 1e12;
/// A switched variable's implied bound is widened by this share, so that it is never what holds the variable back.
const IMPLIED_BOUND_MARGIN: f64 = 1e-6;

/// The sums of the terms' least and of their greatest values.
#[derive(Clone, Copy)]
struct Activity {
    least: Sum,
    greatest: Sum,
}

impl Activity {
    fn new(row: &Row, columns: &[Column]) -> Self {
        let (mut least, mut greatest) = (Sum::default(), Sum::default());
        for &(variable, entry) in &row.terms {
            let (low, high) = multiply(columns[variable].bounds, entry);
            (least, greatest) = (least.plus(low), greatest.plus(high));
        }
        Self { least, greatest }
    }

    /// The values that the row's limits leave to a term, whose own range is `(low, high)`.
    fn room_for(&self, (low, high): Range, limits: Range) -> Range {
        (self.greatest.without(high).room_to(limits.0), self.least.without(low).room_to(limits.1))
    }
}

/// A miss of the limits that no reduction may take for real. It is the tolerance at the ends of the integers' bounds, and
/// at a value of 0 for the continuous variables.
fn tolerance(row: &Row, columns: &[Column]) -> f64 {
    let finite_size = |end: f64| if end.is_finite() { end.abs() } else { 0.0 };
    let size = |(low, high): Range| finite_size(low).max(finite_size(high));
    let term = |&(variable, entry): &(usize, f64)| {
        let Column { bounds, is_integer, .. } = columns[variable];
        (entry, if is_integer { size(bounds) } else { 0.0 }, is_integer)
    };
    let written = rounding_of(row.limits.0).max(rounding_of(row.limits.1));
    row.rounding + written + row_tolerance(row.terms.iter().map(term))
}

/// The whole numbers in a range, counting those that it misses by `tolerance`.
fn whole_part((low, high): Range, tolerance: f64) -> Range {
    ((low - tolerance).ceil() + 0.0, (high + tolerance).floor() + 0.0)
}

/// The whole numbers within an integer's bounds.
pub(in crate::model) fn whole_bounds(bounds: Range) -> Range {
    whole_part(bounds, WHOLE_BOUND_TOLERANCE)
}

impl Draft {
    pub(super) fn round_bounds(&mut self) -> Verdict {
        for column in &mut self.columns {
            if column.is_integer {
                column.bounds = whole_bounds(column.bounds);
                if let Some((_, range)) = &mut column.switch {
                    *range = whole_bounds(*range);
                }
            }
            if column.bounds.0 > column.bounds.1 {
                return Err(Infeasible);
            }
        }
        Ok(())
    }

    pub(super) fn remove_empty_rows(&mut self) -> Verdict {
        let is_impossible = |row: &Row| {
            let (low, high) = row.limits;
            low > high || (row.terms.is_empty() && low.max(-high) > row.rounding)
        };
        if self.rows.iter().any(is_impossible) {
            return Err(Infeasible);
        }
        let has_limit = |row: &Row| row.limits.0.is_finite() || row.limits.1.is_finite();
        self.rows.retain(|row| !row.terms.is_empty() && has_limit(row));
        Ok(())
    }

    /// A row with one term is a bound.
    pub(super) fn bound_by_singletons(&mut self) -> Verdict {
        for row in &mut self.rows {
            let [(variable, _)] = row.terms[..] else { continue };
            let bounds = narrow(self.columns[variable].bounds, (variable, row), 0.0, &self.columns);
            self.columns[variable].bounds = bounds.ok_or(Infeasible)?;
            row.discard();
            self.edits += 1;
        }
        Ok(())
    }

    /// Where some rows and its switch let a variable be, given the values of all the other variables in them.
    pub(super) fn range_given(
        &self,
        variable: usize,
        given: &[(usize, f64)],
        indices: &[usize],
    ) -> Option<Range> {
        let column = &self.columns[variable];
        let held = column.switch.map_or(column.bounds, |(binary, on)| {
            if given.contains(&(binary, 0.0)) { (0.0, 0.0) } else { on }
        });

        indices.iter().map(|&index| &self.rows[index]).try_fold(held, |range, row| {
            let rest = given.iter().map(|&(other, value)| row.coefficient(other) * value).sum();
            narrow(range, (variable, row), rest, &self.columns)
        })
    }

    pub(super) fn reduce_rows(&mut self) -> Verdict {
        for row in &mut self.rows {
            // A free variable can make up for any values of the others, so its row says nothing about them.
            let is_free = |column: &Column| column.is_plain() && column.bounds == ANYTHING;
            if row.terms.iter().any(|term| is_free(&self.columns[term.0])) {
                continue;
            }
            let is_changed = round_limits(row, &self.columns)? | reduce(row, &mut self.columns)?;
            self.edits += usize::from(is_changed);
        }
        Ok(())
    }

    /// Rows that differ only in sign and limits become one, as the two halves of an equality or of a range do.
    pub(super) fn merge_repeated_rows(&mut self) -> Verdict {
        let mut seen: HashMap<u64, usize> = HashMap::new();
        for index in 0..self.rows.len() {
            let earlier = *seen.entry(fingerprint(&self.rows[index])).or_insert(index);
            let Ok([first, row]) = self.rows.get_disjoint_mut([earlier, index]) else { continue };
            if !up_to_sign(first).eq(up_to_sign(row)) {
                continue;
            }

            let limits = multiply(row.limits, row.terms[0].1 / first.terms[0].1);
            let tolerance = tolerance(row, &self.columns) + first.rounding;
            first.limits = meet(first.limits, limits, tolerance).ok_or(Infeasible)?;
            first.rounding += row.rounding;
            row.discard();
            self.edits += 1;
        }
        Ok(())
    }
}

/// A row's terms, negated if the first is negative.
fn up_to_sign(row: &Row) -> impl Iterator<Item = (usize, f64)> {
    let sign = row.terms[0].1.signum();
    row.terms.iter().map(move |&(variable, entry)| (variable, sign * entry))
}

/// A quick hash of those terms. A collision only loses a merge.
fn fingerprint(row: &Row) -> u64 {
    const ODD_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
    up_to_sign(row).fold(0, |hash: u64, (variable, entry)| {
        (hash.rotate_left(29) ^ entry.to_bits() ^ variable as u64).wrapping_mul(ODD_MULTIPLIER)
    })
}

/// The part of a variable's range that keeps a row, whose other terms add up to `rest`.
fn narrow(
    range: Range,
    (variable, row): (usize, &Row),
    rest: f64,
    columns: &[Column],
) -> Option<Range> {
    let entry = row.coefficient(variable);
    let (limits, tolerance) =
        (divide(shift(row.limits, rest), entry), tolerance(row, columns) / entry.abs());
    if columns[variable].is_integer {
        meet(range, whole_part(limits, tolerance.min(0.5)), 0.0)
    } else {
        meet(range, limits, tolerance)
    }
}

/// If a row's activity is always a multiple of some unit, it is divided by that, and its limits become whole.
fn round_limits(row: &mut Row, columns: &[Column]) -> Verdict<bool> {
    if !row.terms.iter().all(|term| columns[term.0].is_integer) {
        return Ok(false);
    }
    let sizes = row.terms.iter().map(|term| term.1.abs());
    let first = row.terms[0].1.abs();
    let unit = if sizes.clone().all(|size| size == first) {
        first
    } else if sizes.clone().all(|size| size.fract() == 0.0 && size <= LARGEST_EXACT) {
        sizes.fold(first, greatest_common_divisor)
    } else {
        return Ok(false);
    };

    let limits = whole_part(divide(row.limits, unit), (tolerance(row, columns) / unit).min(0.5));
    if limits.0 > limits.1 {
        return Err(Infeasible);
    }
    let is_changed = unit != 1.0 || limits != row.limits;
    row.terms.iter_mut().for_each(|term| term.1 /= unit);
    (row.limits, row.rounding) = (limits, 0.0);
    Ok(is_changed)
}

fn greatest_common_divisor(first: f64, second: f64) -> f64 {
    if second == 0.0 { first } else { greatest_common_divisor(second, first % second) }
}

/// Returns whether anything changed.
fn reduce(row: &mut Row, columns: &mut [Column]) -> Verdict<bool> {
    let (activity, tolerance) = (Activity::new(row, columns), tolerance(row, columns));
    let room_above = activity.least.room_to(row.limits.1);
    let room_below = -activity.greatest.room_to(row.limits.0);

    // With no room, each variable is forced to a bound. What is left is for the row's own tolerance there to judge.
    if room_above <= 0.0 || room_below <= 0.0 {
        let end = |&(variable, entry): &(usize, f64)| {
            let (low, high) = columns[variable].bounds;
            if (entry > 0.0) == (room_above <= 0.0) { low } else { high }
        };
        let ends: Vec<f64> = row.terms.iter().map(end).collect();
        let terms = row.terms.iter().zip(&ends);
        let terms = terms.map(|(term, &end)| (term.1, end, columns[term.0].is_integer));
        if -room_above.min(room_below) > row.rounding + row_tolerance(terms) {
            return Err(Infeasible);
        }
        row.terms.iter().zip(ends).for_each(|(term, end)| columns[term.0].bounds = (end, end));
        row.discard();
        return Ok(true);
    }

    // A limit that cannot be passed is dropped. An equality keeps both, since engines recognize it as one.
    let is_never_below = activity.least.room_to(row.limits.0) <= 0.0;
    let is_never_above = activity.greatest.room_to(row.limits.1) >= 0.0;
    if is_never_below && is_never_above {
        row.discard();
        return Ok(true);
    } else if is_never_below && row.limits.0 < row.limits.1 {
        row.limits.0 = f64::NEG_INFINITY;
    } else if is_never_above && row.limits.0 < row.limits.1 {
        row.limits.1 = f64::INFINITY;
    }

    Ok(tighten_bounds(row, activity, tolerance, columns)?
        || tighten_coefficients(row, activity, columns))
}

/// Narrows the integers to what the row allows, and a switched variable if its big M is far too large. Other continuous
/// variables are left, since a needless bound would hide that they are free.
fn tighten_bounds(
    row: &Row,
    activity: Activity,
    tolerance: f64,
    columns: &mut [Column],
) -> Verdict<bool> {
    let mut is_changed = false;
    for &(variable, entry) in &row.terms {
        let column = &mut columns[variable];
        if column.is_plain() {
            continue;
        }
        let room = activity.room_for(multiply(column.bounds, entry), row.limits);
        let ((low, high), tolerance) = (divide(room, entry), tolerance / entry.abs());

        let implied = if column.is_integer {
            // Rows that contradict each other can push an unbounded integer up for ever.
            let (low, high) = whole_part((low, high), tolerance);
            let is_exact = |end: f64| end.abs() <= LARGEST_EXACT;
            (
                if is_exact(low) { low } else { column.bounds.0 },
                if is_exact(high) { high } else { column.bounds.1 },
            )
        } else {
            let is_far_within =
                |end: f64, bound: f64| 0.0 < end / bound.signum() && end.abs() < 0.5 * bound.abs();
            let widened = |end: f64| end * (1.0 + IMPLIED_BOUND_MARGIN) + tolerance.copysign(end);
            let (least, greatest) = column.bounds;
            (
                if is_far_within(low, least) { widened(low) } else { least },
                if is_far_within(high, greatest) { widened(high) } else { greatest },
            )
        };

        let bounds = meet(column.bounds, implied, 0.0).ok_or(Infeasible)?;
        is_changed |= bounds != column.bounds;
        column.bounds = bounds;
    }
    Ok(is_changed)
}

/// Let an inequality's greatest possible miss be m. If an integer's coefficient is larger than m, one step from its worst
/// bound already satisfies the row, and m does as well in its place. This is what shrinks a big M.
fn tighten_coefficients(row: &mut Row, activity: Activity, columns: &[Column]) -> bool {
    let (is_upper, limit) = match row.limits {
        (f64::NEG_INFINITY, high) => (true, high),
        (low, f64::INFINITY) => (false, low),
        _ => return false,
    };
    let worst = if is_upper { activity.greatest } else { activity.least };
    let miss = worst.room_to(limit).abs();
    if miss <= tolerance(row, columns) {
        return false;
    }

    let (mut moved, mut is_changed) = (Sum::default().plus(limit), false);
    for (variable, entry) in &mut row.terms {
        let Column { bounds: (low, high), is_integer, .. } = columns[*variable];
        if is_integer && entry.abs() > miss * (1.0 + IMPLIED_BOUND_MARGIN) {
            let (bound, smaller) =
                (if (*entry > 0.0) == is_upper { high } else { low }, miss.copysign(*entry));
            moved = moved.plus(-*entry * bound).plus(smaller * bound);
            row.rounding += rounding_of(*entry * bound).max(rounding_of(limit));
            (*entry, is_changed) = (smaller, true);
        }
    }
    *(if is_upper { &mut row.limits.1 } else { &mut row.limits.0 }) = moved.value();
    is_changed
}
