//! The least and greatest values of a sum `Σ aⱼxⱼ` whose variables have bounds, with or without any one term.

use super::matrix::Entry;
use super::rounding::{Interval, LOWER, Rounded, UPPER, ordered};
use crate::model::Range;

/// A sum that keeps its largest term apart, so that leaving out a huge or infinite term costs no accuracy.
#[derive(Clone, Copy, Debug, Default)]
struct Sum {
    largest: f64,
    rest: Rounded,
}

impl Sum {
    #[inline]
    fn add(&mut self, term: f64) {
        let is_larger = term.abs() > self.largest.abs();
        let smaller = if is_larger { self.largest } else { term };
        self.largest = if is_larger { term } else { self.largest };
        self.rest.value += smaller;
        self.rest.size += smaller.abs();
    }

    #[inline]
    fn without(&self, term: f64) -> Rounded {
        if term == self.largest {
            return self.rest;
        }
        Rounded {
            value: self.rest.value - term + self.largest,
            size: self.rest.size + self.largest.abs(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Activity {
    ends: [Sum; 2],
    /// The size of the largest coefficient.
    pub(super) largest_entry: f64,
}

/// The least and greatest values of one term.
#[inline]
pub(super) fn term_range(entry: f64, (lower, upper): Range) -> [f64; 2] {
    ordered([entry * lower, entry * upper], entry)
}

impl Activity {
    #[inline]
    pub(super) fn new(entries: &[Entry], bounds: &[Range]) -> Self {
        let mut activity = Self::default();
        for entry in entries {
            let term = term_range(entry.value, bounds[entry.index()]);
            activity.ends[LOWER].add(term[LOWER]);
            activity.ends[UPPER].add(term[UPPER]);
            activity.largest_entry = activity.largest_entry.max(entry.value.abs());
        }
        activity
    }

    #[inline]
    pub(super) fn whole(&self) -> Interval {
        self.ends.map(|sum| sum.without(0.0))
    }

    /// Without one of its terms, whose bounds must be those that it was computed with.
    #[inline]
    pub(super) fn without(&self, entry: f64, bounds: Range) -> Interval {
        [LOWER, UPPER].map(|side| self.end_without(side, term_range(entry, bounds)))
    }

    /// One end of it, without the term that has this range.
    #[inline]
    pub(super) fn end_without(&self, side: usize, term: [f64; 2]) -> Rounded {
        self.ends[side].without(term[side])
    }

    /// A limit bounds no variable if, whichever is left out, the others can meet it from infinitely far.
    #[inline]
    pub(super) fn can_imply_from(&self, side: usize, limit: Rounded) -> bool {
        limit.value.is_finite() && self.ends[1 - side].rest.value.is_finite()
    }

    #[inline]
    pub(super) fn can_imply_bounds(&self, limits: Interval) -> bool {
        self.can_imply_from(LOWER, limits[LOWER]) || self.can_imply_from(UPPER, limits[UPPER])
    }
}
