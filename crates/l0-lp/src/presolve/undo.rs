//! From the reduced model's point and duals to the whole model's, by taking the steps back in turn.
//!
//! Each step turns an optimum of the model after it into one of the model before it. Which bound a reduced cost belongs
//! to is read from its sign, never from where the point lies. So no step widens the duality gap, and an interior point
//! that is only nearly complementary is restored as well as a vertex.

use super::matrix::Entry;
use super::rounding::{Interval, LOWER, Rounded, UPPER, difference, interval, solve_for};
use crate::model::Range;

/// The entries of a line as they were at some step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Saved {
    start: usize,
    end: usize,
}

/// What must be remembered of a reduction. `entry` is where `row` and `column` cross, and `others` is the rest of the row.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    /// A column with these `entries` was fixed.
    Fixed { column: usize, value: f64, cost: f64, entries: Saved },
    /// A free column was left at zero, since nothing depended on it or another could stand in for it.
    Idle { column: usize },
    /// A row with these `entries` moved the column's lower bound, its upper bound or both.
    Bounds { row: usize, column: usize, entry: f64, moved: [bool; 2], entries: Saved },
    /// A row could only just reach its lower limit (`sign` 1) or its upper one (−1), which fixed its columns.
    Forcing { row: usize, sign: f64, entries: Saved },
    /// A row was dropped because the column can always meet its `limit` by going in the direction `way`.
    Satisfied { column: usize, entry: f64, way: f64, limit: f64, others: Saved },
    /// A column became part of its row's `range`, after `dual` times the row was taken from the costs.
    Slack {
        row: usize,
        column: usize,
        entry: f64,
        dual: f64,
        bounds: Range,
        range: Range,
        others: Saved,
    },
    /// A column, which had these `entries` in other rows, was solved for from the row at its `limit`.
    Substituted {
        row: usize,
        column: usize,
        entry: f64,
        limit: Rounded,
        cost: f64,
        bounds: Range,
        others: Saved,
        entries: Saved,
    },
    /// A row that was `ratio` times the kept one moved its lower limit, its upper limit, both or neither.
    ParallelRow { row: usize, kept: usize, ratio: f64, moved: [bool; 2] },
    /// A column that was `ratio` times the kept one was merged into it.
    ParallelColumn { column: usize, kept: usize, ratio: f64, bounds: Range, kept_bounds: Range },
}

/// Indexed as the whole model is. The parts of lines that are not yet restored are zero.
pub(super) struct Point {
    pub(super) x: Vec<f64>,
    pub(super) y: Vec<f64>,
    pub(super) reduced_costs: Vec<f64>,
}

#[derive(Debug, Default)]
pub(super) struct History {
    pub(super) steps: Vec<Step>,
    saved: Vec<Entry>,
}

impl History {
    pub(super) fn push(&mut self, step: Step) {
        self.steps.push(step);
    }

    pub(super) fn save(&mut self, entries: &[Entry]) -> Saved {
        let start = self.saved.len();
        self.saved.extend_from_slice(entries);
        Saved { start, end: self.saved.len() }
    }

    pub(super) fn entries(&self, saved: Saved) -> &[Entry] {
        &self.saved[saved.start..saved.end]
    }

    pub(super) fn undo(&self, point: &mut Point) {
        for &step in self.steps.iter().rev() {
            self.undo_step(step, point);
        }
    }

    fn undo_step(&self, step: Step, point: &mut Point) {
        match step {
            Step::Fixed { column, value, cost, entries } => {
                point.x[column] = value;
                point.reduced_costs[column] =
                    self.remainder(Rounded::new(cost), entries, &point.y).value;
            }
            Step::Idle { column } => point.x[column] = 0.0,
            Step::Bounds { row, column, entry, moved, entries } => {
                // A reduced cost that belongs to a bound that the row gave is the row's to bear.
                let reduced_cost = point.reduced_costs[column];
                if moved[usize::from(reduced_cost < 0.0)] {
                    self.add_to_dual(row, reduced_cost / entry, entries, point);
                }
            }
            Step::Forcing { row, sign, entries } => {
                // The least dual that gives every reduced cost the sign of the bound that its column is at.
                let needed =
                    |entry: &Entry| sign * point.reduced_costs[entry.index()] / entry.value;
                let size = self.entries(entries).iter().map(needed).fold(0.0, f64::max);
                self.add_to_dual(row, sign * size, entries, point);
            }
            Step::Satisfied { column, entry, way, limit, others } => {
                let needed = self.remainder(Rounded::new(limit), others, &point.x).over(entry);
                if needed.times(way).exceeds(Rounded::new(way * point.x[column])) {
                    point.x[column] = needed.value;
                }
            }
            Step::Slack { row, column, entry, dual, bounds, range, others } => {
                let level = self.remainder(Rounded::default(), others, &point.x).times(-1.0);
                point.x[column] = end_within(solve_for(entry, [level; 2], interval(range)), bounds);
                point.reduced_costs[column] = -entry * point.y[row];
                point.y[row] = difference(point.y[row], -dual);
            }
            Step::Substituted { row, column, entry, limit, cost, bounds, others, entries } => {
                // The column is basic, with a reduced cost of zero. Those of the other columns do not change.
                point.x[column] =
                    snapped(self.remainder(limit, others, &point.x).over(entry), bounds);
                point.y[row] = self.remainder(Rounded::new(cost), entries, &point.y).value / entry;
            }
            Step::ParallelRow { row, kept, ratio, moved } => {
                if moved[usize::from(point.y[kept] < 0.0)] {
                    point.y[row] = std::mem::take(&mut point.y[kept]) / ratio;
                }
            }
            Step::ParallelColumn { column, kept, ratio, bounds, kept_bounds } => {
                let total = Rounded::new(point.x[kept]);
                let rest = interval(kept_bounds);
                let value = end_within(solve_for(ratio, rest, [total; 2]), bounds);
                point.x[column] = value;
                point.x[kept] = snapped(total.less(Rounded::new(ratio * value)), kept_bounds);
                point.reduced_costs[column] = ratio * point.reduced_costs[kept];
            }
        }
    }

    /// `start` less the product of a saved line with `values`.
    fn remainder(&self, start: Rounded, line: Saved, values: &[f64]) -> Rounded {
        start.less_all(self.entries(line).iter().map(|entry| entry.value * values[entry.index()]))
    }

    fn add_to_dual(&self, row: usize, change: f64, entries: Saved, point: &mut Point) {
        point.y[row] = difference(point.y[row], -change);
        for entry in self.entries(entries) {
            let reduced_cost = &mut point.reduced_costs[entry.index()];
            *reduced_cost = difference(*reduced_cost, change * entry.value);
        }
    }
}

/// The value, or a bound that only rounding parts it from.
fn snapped(value: Rounded, (lower, upper): Range) -> f64 {
    let ties = |bound: &f64| value.less(Rounded::new(*bound)).value == 0.0;
    [lower, upper].into_iter().find(ties).unwrap_or(value.value)
}

/// The end nearer to zero of the part of `allowed` that is within `bounds`, or the nearest bound if there is no such part.
/// Taking an end is what keeps the point a vertex.
fn end_within(allowed: Interval, bounds: Range) -> f64 {
    let [least, greatest] =
        [LOWER, UPPER].map(|side| snapped(allowed[side], bounds).max(bounds.0).min(bounds.1));
    let end = if least.abs() <= greatest.abs() { least } else { greatest };
    if end.is_finite() { end } else { 0.0 }
}
