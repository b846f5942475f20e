//! The ranges of a node's variables, and what the rows and the switches imply about them.
//!
//! In a row `Σ aⱼxⱼ ≤ b`, no term can exceed its least value by more than the *slack*, which is b less the sum of all the
//! least values. See Savelsbergh, "Preprocessing and probing techniques for mixed integer programming problems", *ORSA
//! Journal on Computing* 6, 1994. Each sum is taken afresh, so a big M that has gone leaves no rounding behind.

use std::collections::VecDeque;

use l0_core::Control;

use super::links::Links;
use super::objective::common_step;
use crate::mixed::{MixedProgram, Switch};

pub(super) type Range = (f64, f64);

/// The slack is widened by these shares of the row's integer terms and of its continuous terms. The first covers what
/// [`MixedProgram::accept`] forgives, and the second the rounding of the user's data.
const INTEGER_TOLERANCE: f64 = 1e-13;
const CONTINUOUS_TOLERANCE: f64 = 1e-9;

/// A continuous range is narrowed only by at least this share, since small steps can go on for ever.
const LEAST_NARROWING: f64 = 0.1;
/// An implied bound beyond this is of no use, and may not be exact.
const LARGEST_BOUND: f64 = 1e12;
/// One propagation reads at most this many times the matrix, and `FEW_ENTRIES` more.
const MOST_PASSES: usize = 8;
const FEW_ENTRIES: usize = 1000;
/// The clock is read once in this many rows.
const ROWS_BETWEEN_CHECKS: usize = 1024;

/// The work, in about nanoseconds, for each entry of a row that is read.
const WORK_PER_ENTRY: f64 = 5.0;

/// A method that returns `false` has proved that the ranges hold no feasible point. They must then be undone or reset.
pub(super) struct Domain<'a> {
    program: &'a MixedProgram,
    links: &'a Links,
    ranges: Vec<Range>,
    /// Each change, with the range before it.
    trail: Vec<(usize, Range)>,
    /// The rows that are still to be read since a range in them changed.
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    entries_read: usize,
}

impl<'a> Domain<'a> {
    pub(super) fn new(program: &'a MixedProgram, links: &'a Links, ranges: Vec<Range>) -> Self {
        let (queue, is_queued) = (VecDeque::new(), vec![false; program.limits.len()]);
        Self { program, links, ranges, trail: Vec::new(), queue, is_queued, entries_read: 0 }
    }

    pub(super) fn links(&self) -> &'a Links {
        self.links
    }

    pub(super) fn ranges(&self) -> &[Range] {
        &self.ranges
    }

    pub(super) fn is_fixed(&self, variable: usize) -> bool {
        self.ranges[variable].0 == self.ranges[variable].1
    }

    /// The work since the last call.
    pub(super) fn take_work(&mut self) -> f64 {
        WORK_PER_ENTRY * std::mem::take(&mut self.entries_read) as f64
    }

    /// Goes to the ranges `root`, with `changes`, which have been propagated before.
    pub(super) fn reset(&mut self, root: &[Range], changes: &[(usize, Range)]) {
        self.clear_queue();
        self.trail.clear();
        self.ranges.copy_from_slice(root);
        for &(variable, range) in changes {
            self.ranges[variable] = range;
        }
    }

    /// The ranges that differ from `root`.
    pub(super) fn changes(&self, root: &[Range]) -> Vec<(usize, Range)> {
        let ranges = self.ranges.iter().copied().enumerate();
        ranges.filter(|&(variable, range)| range != root[variable]).collect()
    }

    /// The number of changes so far.
    pub(super) fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Takes back the changes since a [`mark`](Self::mark).
    pub(super) fn undo(&mut self, mark: usize) {
        for (variable, range) in self.trail.drain(mark..).rev() {
            self.ranges[variable] = range;
        }
        self.clear_queue();
    }

    fn clear_queue(&mut self) {
        for row in self.queue.drain(..) {
            self.is_queued[row] = false;
        }
    }

    /// Ranges that hold the present ones with room to spare, within the program's bounds. An implied bound is off by its
    /// tolerance, so a relaxation should not rest on it. But a finite one keeps a true bound from being −∞.
    pub(super) fn loosened(&self) -> Vec<Range> {
        let loosen = |(&(low, high), &(lower, upper)): (&Range, &Range)| {
            (lower.max(low - low.abs() - 1.0), upper.min(high + high.abs() + 1.0))
        };
        self.ranges.iter().zip(&self.program.bounds).map(loosen).collect()
    }

    /// The integer variables' ranges, and for the others `loose`, within the switches whose binaries are fixed.
    pub(super) fn for_relaxation(&self, loose: &[Range]) -> Vec<Range> {
        let kinds = self.program.is_integer.iter().zip(self.ranges.iter().zip(loose));
        let mut bounds: Vec<Range> = kinds
            .map(|(&is_integer, (&own, &loose))| if is_integer { own } else { loose })
            .collect();

        for switch in self.program.switches.iter().filter(|switch| self.is_fixed(switch.binary)) {
            let (low, high) = switched_range(switch, self.ranges[switch.binary].0);
            let (lower, upper) = bounds[switch.variable];
            bounds[switch.variable] = (lower.max(low), upper.min(high));
        }
        bounds
    }

    /// Narrows a range and propagates that.
    pub(super) fn impose(&mut self, variable: usize, range: Range, control: &Control) -> bool {
        self.narrow(variable, range) && self.propagate(control)
    }

    /// Imposes the first of two ranges that propagation allows, and returns whether there is one.
    pub(super) fn impose_either(
        &mut self,
        variable: usize,
        ranges: [Range; 2],
        control: &Control,
    ) -> bool {
        let mark = self.mark();
        ranges.into_iter().any(|range| {
            self.undo(mark);
            self.impose(variable, range, control)
        })
    }

    /// Narrows a range, with what the switches imply. The rows wait for [`propagate`](Self::propagate).
    pub(super) fn narrow(&mut self, variable: usize, (mut low, mut high): Range) -> bool {
        if self.program.is_integer[variable] {
            (low, high) = (low.ceil(), high.floor());
        }
        let old = self.ranges[variable];
        let new = (old.0.max(low), old.1.min(high));
        if new == old || new.0 > new.1 {
            return new.0 <= new.1;
        }

        self.trail.push((variable, old));
        self.ranges[variable] = new;
        let links = self.links;
        for (row, entry) in links.column(variable) {
            // A row's upper limit can imply more only if its least activity has risen, and likewise for the lower.
            let (has_risen, has_fallen) = (new.0 > old.0, new.1 < old.1);
            let moves = if entry > 0.0 { (has_fallen, has_risen) } else { (has_risen, has_fallen) };
            let (lower, upper) = self.program.limits[row];
            if (moves.0 && lower.is_finite()) || (moves.1 && upper.is_finite()) {
                self.enqueue(row);
            }
            self.entries_read += 1;
        }
        links.switches(variable).iter().all(|switch| self.apply_switch(switch))
    }

    pub(super) fn propagate_all(&mut self, control: &Control) -> bool {
        let program = self.program;
        (0..program.limits.len()).for_each(|row| self.enqueue(row));
        program.bounds.iter().chain(&program.limits).all(|range| range.0 <= range.1)
            && (0..program.limits.len()).all(|row| self.limits_hold_a_step(row))
            && program.switches.iter().all(|switch| self.apply_switch(switch))
            && self.propagate(control)
    }

    /// Reads the waiting rows. It may leave some unread, which only leaves the ranges wider.
    pub(super) fn propagate(&mut self, control: &Control) -> bool {
        let limit = self.entries_read + MOST_PASSES * self.program.rows.nnz() + FEW_ENTRIES;
        let mut rows_read = 0;
        while let Some(row) = self.queue.pop_front() {
            self.is_queued[row] = false;
            let (lower, upper) = self.program.limits[row];
            if !(self.apply_limit(row, 1.0, upper) && self.apply_limit(row, -1.0, -lower)) {
                return false;
            }

            rows_read += 1;
            let is_stopped = rows_read % ROWS_BETWEEN_CHECKS == 0 && control.stopped().is_some();
            if is_stopped || self.entries_read > limit {
                self.clear_queue();
            }
        }
        true
    }

    /// A row of integer variables moves in steps, and may step over its limits, as `2x − 2y = 1` does. No splitting of
    /// infinite ranges could show that.
    fn limits_hold_a_step(&self, row: usize) -> bool {
        let (program, (lower, upper)) = (self.program, self.program.limits[row]);
        if (upper - lower).is_infinite()
            || program.row(row).any(|(variable, _)| !program.is_integer[variable])
        {
            return true;
        }

        let entries = || program.row(row).map(|(_, entry)| entry);
        let size = entries().map(f64::abs).sum::<f64>() + lower.abs() + upper.abs();
        let tolerance = self.links.row_tolerances[row] + INTEGER_TOLERANCE * size;
        common_step(entries)
            .is_none_or(|step| ((lower - tolerance) / step).ceil() * step <= upper + tolerance)
    }

    fn enqueue(&mut self, row: usize) {
        if !std::mem::replace(&mut self.is_queued[row], true) {
            self.queue.push_back(row);
        }
    }

    fn apply_switch(&mut self, switch: &Switch) -> bool {
        let (low, high) = self.ranges[switch.variable];
        if self.is_fixed(switch.binary) {
            self.narrow(switch.variable, switched_range(switch, self.ranges[switch.binary].0))
        } else if low > 0.0 || high < 0.0 {
            self.narrow(switch.binary, (1.0, 1.0))
        } else if low > switch.range.1 || high < switch.range.0 {
            self.narrow(switch.binary, (0.0, 0.0))
        } else {
            true
        }
    }

    /// Narrows the ranges by `sign · row ≤ limit`.
    fn apply_limit(&mut self, row: usize, sign: f64, limit: f64) -> bool {
        if limit == f64::INFINITY {
            return true;
        }
        let program = self.program;
        let entries = program.row(row).map(|(variable, entry)| (variable, sign * entry));

        // The slack leaves out the terms that have no least value.
        let (mut slack, mut unbounded_terms, mut widest) = (limit, 0, 0.0);
        let mut tolerance = self.links.row_tolerances[row] + INTEGER_TOLERANCE * limit.abs();
        for (variable, entry) in entries.clone() {
            let (low, high) = self.ranges[variable];
            let least = entry * if entry > 0.0 { low } else { high };
            if least.is_finite() {
                let is_integer = program.is_integer[variable];
                slack -= least;
                tolerance +=
                    least.abs() * if is_integer { INTEGER_TOLERANCE } else { CONTINUOUS_TOLERANCE };
            } else {
                unbounded_terms += 1;
            }
            let width = entry.abs() * (high - low);
            widest = if width > widest { width } else { widest };
            self.entries_read += 1;
        }
        slack += tolerance;

        if unbounded_terms == 0 && slack < 0.0 {
            return false;
        } else if unbounded_terms > 1 || widest <= slack {
            return true;
        }

        // A switch may raise a term's least value meanwhile. The old slack then gives a bound that is weaker, and still true.
        for (variable, entry) in entries {
            let (low, high) = self.ranges[variable];
            let cheap_end = if entry > 0.0 { low } else { high };
            let implied = match unbounded_terms {
                0 if entry.abs() * (high - low) > slack => cheap_end + slack / entry,
                1 if cheap_end.is_infinite() => slack / entry,
                _ => continue,
            };
            if !self.narrow_if_useful(variable, implied, entry > 0.0) {
                return false;
            }
        }
        true
    }

    fn narrow_if_useful(&mut self, variable: usize, bound: f64, is_upper: bool) -> bool {
        let (low, high) = self.ranges[variable];
        let (old, range) = if is_upper {
            (high, (f64::NEG_INFINITY, bound))
        } else {
            (low, (bound, f64::INFINITY))
        };

        let width = if (high - low).is_finite() { high - low } else { bound.abs() };
        let is_useful =
            self.program.is_integer[variable] || (old - bound).abs() > LEAST_NARROWING * width;
        !(is_useful && bound.abs() <= LARGEST_BOUND) || self.narrow(variable, range)
    }
}

/// Where a switch's variable lies, given the value of its binary.
pub(super) fn switched_range(switch: &Switch, binary: f64) -> Range {
    if binary == 0.0 { (0.0, 0.0) } else { switch.range }
}
