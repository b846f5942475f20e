//! The positions that all series share, and the places among them where knots may be.
//!
//! A knot is the index of the last point of a *piece*, and lists of knots rise. Piece i ends at the knot in slot i.

use std::ops::Range;

use super::message::Sample;
use super::points::{Column, Points};

#[derive(Clone, Debug)]
pub(super) struct Grid<'a> {
    pub(super) length: usize,
    /// At most 2.
    pub(super) degree: usize,
    /// The least distance between two knots, in points.
    pub(super) min_length: usize,
    positions: Option<&'a [f64]>,
    /// The [`Sample::steps`] of each point. It is empty if they are all ones, or the degree has no use for them.
    steps: Vec<[f64; 2]>,
}

impl<'a> Grid<'a> {
    pub(super) fn new(points: &Points<'a>, degree: usize) -> Self {
        let (length, min_length) = (points.length(), points.min_length.max(1));
        let positions = points.positions.filter(|_| degree > 0);
        let mut grid = Self { length, degree, min_length, positions, steps: Vec::new() };

        if positions.is_some() {
            let span = |point, back| grid.position(point, 0) - grid.position(point, back);
            grid.steps = (0..length).map(|point| [span(point, 1), 0.5 * span(point, 2)]).collect();
        }
        grid
    }

    /// The position `back` points before `point`. Before the first point they go on in steps of 1.
    #[inline]
    pub(super) fn position(&self, point: usize, back: usize) -> f64 {
        match self.positions {
            Some(positions) if point >= back => positions[point - back],
            Some(positions) => positions[0] - (back - point) as f64,
            None => point as f64 - back as f64,
        }
    }

    /// Whether all steps and weights are 1, so that [`Sample::plain`] describes each point.
    pub(super) fn is_plain(&self, column: &Column) -> bool {
        self.steps.is_empty() && column.weights.is_none()
    }

    #[inline(always)]
    pub(super) fn sample(&self, column: &Column, point: usize) -> Sample {
        let steps = self.steps.get(point).copied().unwrap_or([1.0; 2]);
        Sample { value: column.values[point], weight: column.weight(point), steps }
    }

    /// The points of the pieces from `first` to `last`, both included.
    pub(super) fn points(&self, knots: &[usize], first: usize, last: usize) -> Range<usize> {
        let start = if first == 0 { 0 } else { knots[first - 1] + 1 };
        let end = knots.get(last).map_or(self.length, |knot| knot + 1);
        start..end
    }

    /// Where a knot may be in a stretch that has a knot, or an end of the series, on each side.
    ///
    /// `min_length` holds in the callers' numbering, in which the first piece has `degree` points fewer than here, and
    /// the last as many more.
    pub(super) fn places_within(&self, points: &Range<usize>) -> Range<usize> {
        let Self { length, degree, min_length, .. } = *self;
        let first_points = if points.start == 0 { min_length + degree } else { min_length };
        let last_points =
            if points.end == length { min_length.saturating_sub(degree) } else { min_length };
        points.start + first_points - 1..points.end.saturating_sub(last_points.max(1))
    }

    /// Where a knot may be if it is the only one.
    pub(super) fn places(&self) -> Range<usize> {
        self.places_within(&(0..self.length))
    }

    /// The most knots that there is room for.
    pub(super) fn capacity(&self) -> usize {
        self.places().len().div_ceil(self.min_length)
    }

    /// Makes any knots rise and keep their distances, by pushing them apart. Those with no room are dropped.
    pub(super) fn repair(&self, knots: &mut Vec<usize>) {
        knots.sort_unstable();
        knots.dedup();
        knots.truncate(self.capacity());

        let Range { start: mut lowest, end } = self.places();
        let count = knots.len();
        for (slot, knot) in knots.iter_mut().enumerate() {
            let highest = end - 1 - (count - 1 - slot) * self.min_length;
            *knot = (*knot).max(lowest).min(highest);
            lowest = *knot + self.min_length;
        }
    }
}
