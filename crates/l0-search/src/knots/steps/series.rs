//! One or more series in rows, with steps allowed only between them.
//!
//! The spread within a row is the same for every step function, and is left out of the costs of a series.

use super::rows::Layout;
use crate::knots::{Column, Points};

/// An interval that holds the mean of every stretch, and so every level worth considering.
#[derive(Clone, Copy)]
pub(super) struct Levels {
    pub(super) lowest: f64,
    pub(super) highest: f64,
}

/// Of one series, outside its gaps.
struct ValueRange {
    lowest: f64,
    highest: f64,
    nearest_zero: f64,
}

impl ValueRange {
    fn new(column: &Column) -> Self {
        let points = column.values.iter().enumerate();
        let mut values =
            points.filter(|&(point, _)| column.weight(point) > 0.0).map(|(_, &value)| value);
        let first = values.next().unwrap_or(0.0);
        let (mut lowest, mut highest, mut nearest_zero) = (first, first, first);
        for value in values {
            lowest = if value < lowest { value } else { lowest };
            highest = if value > highest { value } else { highest };
            if value.abs() < nearest_zero.abs() {
                nearest_zero = value;
            }
        }
        Self { lowest, highest, nearest_zero }
    }
}

pub(super) struct Series {
    /// End to end.
    pub(super) rows: Vec<f64>,
    pub(super) layout: Layout,
    /// The first point of each row, and then the number of points.
    pub(super) edges: Vec<u32>,
    /// The fewest points in a segment.
    pub(super) min_length: u32,
    pub(super) levels: Levels,
}

impl Series {
    /// One row for each point, with the values shifted, and divided by the unit that is also returned, so that their
    /// squares are in range.
    pub(super) fn new(points: &Points) -> (Self, f64) {
        /// Two to this power, and its reciprocal, are normal numbers.
        const LARGEST_EXPONENT: f64 = 1000.0;

        // Subtracting the value nearest to zero costs no point its digits, as subtracting the mean could.
        let (length, columns) = (points.length(), &points.series);
        let ranges: Vec<_> = columns.iter().map(ValueRange::new).collect();
        let largest =
            ranges.iter().map(|range| range.highest.max(-range.lowest)).fold(0.0, f64::max);

        // Scaling by a power of two is exact.
        let unit = 2.0_f64.powi(largest.log2().clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT) as i32);
        let scaled = |value: f64, range: &ValueRange| (value - range.nearest_zero) * unit.recip();
        let levels = Levels {
            lowest: ranges.iter().map(|range| scaled(range.lowest, range)).fold(0.0, f64::min),
            highest: ranges.iter().map(|range| scaled(range.highest, range)).fold(0.0, f64::max),
        };

        let shares_weights = columns[1..].iter().all(|column| column.weights == columns[0].weights);
        let layout = Layout {
            weights: if shares_weights { 1 } else { columns.len() },
            means: columns.len(),
        };
        let mut rows = vec![0.0; length * layout.size()];
        for (point, row) in rows.chunks_exact_mut(layout.size()).enumerate() {
            let (weights, means) = row.split_at_mut(layout.weights);
            for (weight, column) in weights.iter_mut().zip(columns) {
                *weight = column.weight(point);
            }
            for ((mean, column), range) in means.iter_mut().zip(columns).zip(&ranges) {
                if column.weight(point) > 0.0 {
                    *mean = scaled(column.values[point], range);
                }
            }
        }

        let edges = (0..=length as u32).collect();
        (Self { rows, layout, edges, min_length: points.min_length as u32, levels }, unit)
    }

    /// The sum of the weights in all series.
    pub(super) fn weight(&self) -> f64 {
        let Layout { weights, means } = self.layout;
        let sum: f64 =
            self.rows.chunks_exact(self.layout.size()).flat_map(|row| &row[..weights]).sum();
        sum * (means / weights) as f64
    }

    /// The number of rows.
    pub(super) fn len(&self) -> usize {
        self.edges.len() - 1
    }

    /// The number of points.
    pub(super) fn points(&self) -> u32 {
        self.edges[self.len()]
    }

    #[inline]
    pub(super) fn row(&self, index: usize) -> &[f64] {
        self.layout.row(&self.rows, index)
    }

    /// The same from the last point to the first.
    pub(super) fn reversed(&self) -> Self {
        let mut rows = Vec::with_capacity(self.rows.len());
        self.rows
            .rchunks_exact(self.layout.size())
            .for_each(|row| rows.extend(row.iter().copied()));
        let edges = self.edges.iter().rev().map(|edge| self.points() - edge).collect();
        Self { rows, edges, ..*self }
    }

    /// The series that allows a step only at the points `steps` and before the rows for which `may_step` holds.
    /// `steps` must rise, and each must start a row.
    ///
    /// Also returns the spread that the merging adds. A step function costs that much more on this series than on the
    /// merged one.
    pub(super) fn merged(&self, steps: &[u32], may_step: impl Fn(usize) -> bool) -> (Self, f64) {
        let mut steps = steps.iter().peekable();
        let (mut rows, mut edges) = (Vec::new(), Vec::new());
        let mut added_spread = 0.0;

        for (index, row) in self.rows.chunks_exact(self.layout.size()).enumerate() {
            let is_step = steps.next_if_eq(&&self.edges[index]).is_some();
            if index == 0 || is_step || may_step(index) {
                rows.extend_from_slice(row);
                edges.push(self.edges[index]);
            } else {
                let last_row = rows.len() - row.len();
                added_spread += self.layout.absorb(&mut rows[last_row..], row);
            }
        }
        edges.push(self.points());
        (Self { rows, edges, ..*self }, added_spread)
    }
}
