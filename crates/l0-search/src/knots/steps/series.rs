//! One or more series in blocks, with steps allowed only between them.
//!
//! The squared error of a block at the level μ is its spread about its mean, plus `weight · (μ − mean)²`. The spread is
//! the same for every step function, and is left out of the costs of a series.

use crate::knots::Points;

/// Consecutive points of one series that share a level.
#[derive(Clone, Copy, Default)]
pub(super) struct Block {
    /// The sum of the points' weights, which is 0 if all are gaps.
    pub(super) weight: f64,
    pub(super) mean: f64,
}

impl Block {
    /// Takes in an adjacent block, and returns what that adds to the spread.
    ///
    /// This is Welford's update with a weight, which subtracts no large sums of squares.
    #[inline]
    pub(super) fn absorb(&mut self, next: Self) -> f64 {
        let (weight, deviation) = (self.weight, next.mean - self.mean);
        self.weight += next.weight;
        // Two gaps must not make 0/0.
        let shift = next.weight / (self.weight + f64::MIN_POSITIVE) * deviation;
        self.mean += shift;
        weight * shift * deviation
    }
}

/// [`Block::absorb`] in each series.
#[inline]
pub(super) fn absorb_row(row: &mut [Block], next: &[Block]) -> f64 {
    row.iter_mut().zip(next).map(|(block, &next)| block.absorb(next)).sum()
}

/// An interval that holds the mean of every stretch, and so every level worth considering.
#[derive(Clone, Copy)]
pub(super) struct Levels {
    pub(super) lowest: f64,
    pub(super) highest: f64,
}

pub(super) struct Series {
    /// In rows, with one block of each series in a row.
    pub(super) blocks: Vec<Block>,
    /// The number of series.
    pub(super) width: usize,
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
        let (length, width) = (points.length(), points.series.len());
        let mut shifts = vec![f64::MAX; width];
        let mut largest = 0.0_f64;
        for (column, shift) in points.series.iter().zip(&mut shifts) {
            for point in (0..length).filter(|&point| column.weight(point) > 0.0) {
                let value = column.values[point];
                *shift = if value.abs() <= shift.abs() { value } else { *shift };
                largest = largest.max(value.abs());
            }
        }

        // Dividing by a power of two is exact.
        let unit = 2.0_f64.powi(largest.log2().clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT) as i32);

        let mut levels = Levels { lowest: 0.0, highest: 0.0 };
        let mut blocks = Vec::with_capacity(length * width);
        for point in 0..length {
            for (column, shift) in points.series.iter().zip(&shifts) {
                let weight = column.weight(point);
                let mean = if weight > 0.0 { (column.values[point] - shift) / unit } else { 0.0 };
                levels.lowest = levels.lowest.min(mean);
                levels.highest = levels.highest.max(mean);
                blocks.push(Block { weight, mean });
            }
        }

        let edges = (0..=length as u32).collect();
        (Self { blocks, width, edges, min_length: points.min_length as u32, levels }, unit)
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
    pub(super) fn row(&self, index: usize) -> &[Block] {
        &self.blocks[index * self.width..][..self.width]
    }

    /// The same from the last point to the first.
    pub(super) fn reversed(&self) -> Self {
        let mut blocks = Vec::with_capacity(self.blocks.len());
        self.blocks.rchunks_exact(self.width).for_each(|row| blocks.extend(row.iter().copied()));
        let edges = self.edges.iter().rev().map(|edge| self.points() - edge).collect();
        Self { blocks, edges, ..*self }
    }

    /// The series that allows a step only at the points `steps` and before the rows for which `may_step` holds.
    /// `steps` must rise, and each must start a row.
    ///
    /// Also returns the spread that the merging adds. A step function costs that much more on this series than on the
    /// merged one.
    pub(super) fn merged(&self, steps: &[u32], may_step: impl Fn(usize) -> bool) -> (Self, f64) {
        let mut steps = steps.iter().peekable();
        let (mut blocks, mut edges) = (Vec::new(), Vec::new());
        let mut added_spread = 0.0;

        for (index, row) in self.blocks.chunks_exact(self.width).enumerate() {
            let is_step = steps.next_if_eq(&&self.edges[index]).is_some();
            if index == 0 || is_step || may_step(index) {
                blocks.extend_from_slice(row);
                edges.push(self.edges[index]);
            } else {
                let last_row = blocks.len() - self.width;
                added_spread += absorb_row(&mut blocks[last_row..], row);
            }
        }
        edges.push(self.points());
        (Self { blocks, edges, ..*self }, added_spread)
    }
}
