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
    least: Sum,
    greatest: Sum,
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
            activity.least.add(term[LOWER]);
            activity.greatest.add(term[UPPER]);
            activity.largest_entry = activity.largest_entry.max(entry.value.abs());
        }
        activity
    }

    #[inline]
    pub(super) fn whole(&self) -> Interval {
        [self.least.without(0.0), self.greatest.without(0.0)]
    }

    /// Without one of its terms, whose bounds must be those that it was computed with.
    #[inline]
    pub(super) fn without(&self, entry: f64, bounds: Range) -> Interval {
        let term = term_range(entry, bounds);
        [self.least.without(term[LOWER]), self.greatest.without(term[UPPER])]
    }
}
