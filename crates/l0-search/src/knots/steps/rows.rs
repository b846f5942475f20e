//! Consecutive points as a weight and a mean, and how they merge.
//!
//! The squared error of a *block* of points at the level μ is its spread about its mean, plus `weight · (μ − mean)²`. A
//! *row* is the blocks of all series at the same points. Merging is by Welford's update with a weight, which subtracts no
//! large sums of squares.

/// The share of `added` in the merged weight, by which the mean moves. It is 0 if both are gaps.
#[inline(always)]
pub(super) fn share(weight: f64, added: f64) -> f64 {
    added / (weight + (added + f64::MIN_POSITIVE))
}

/// Merges blocks of series that have the same weights, and returns what that adds to the spread.
#[inline(always)]
fn absorb(weight: &mut f64, means: &mut [f64], added: f64, added_means: &[f64]) -> f64 {
    let share = share(*weight, added);
    let mut squares = 0.0;
    for (mean, added_mean) in means.iter_mut().zip(added_means) {
        let deviation = added_mean - *mean;
        *mean += share * deviation;
        squares += deviation * deviation;
    }
    let spread = *weight * share * squares;
    *weight += added;
    spread
}

#[derive(Clone, Copy)]
pub(super) struct Block {
    /// The sum of the points' weights, which is 0 if all are gaps.
    pub(super) weight: f64,
    pub(super) mean: f64,
}

impl Block {
    /// Takes in an adjacent block that is not a gap, and returns what that adds to the spread.
    #[inline]
    pub(super) fn absorb(&mut self, next: Self) -> f64 {
        let (weight, deviation) = (self.weight, next.mean - self.mean);
        self.weight += next.weight;
        let shift = next.weight / self.weight * deviation;
        self.mean += shift;
        weight * shift * deviation
    }
}

/// The numbers in a row: its weights, and then a mean for each series.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// One for each series, or just one if all have the same, which saves most of the divisions.
    pub(super) weights: usize,
    pub(super) means: usize,
}

impl Layout {
    #[inline(always)]
    pub(super) fn size(self) -> usize {
        self.weights + self.means
    }

    /// One of `rows`, which lie end to end.
    #[inline(always)]
    pub(super) fn row(self, rows: &[f64], index: usize) -> &[f64] {
        &rows[index * self.size()..][..self.size()]
    }

    /// The places in a row of the means that go with one of its weights.
    #[inline(always)]
    pub(super) fn means_of(self, weight: usize) -> std::ops::Range<usize> {
        let first = self.weights + weight;
        first..if self.weights == 1 { self.size() } else { first + 1 }
    }

    /// Merges an adjacent row into `row`, and returns what that adds to the spread.
    #[inline(always)]
    pub(super) fn absorb(self, row: &mut [f64], next: &[f64]) -> f64 {
        let (weights, means) = row.split_at_mut(self.weights);
        let (added, added_means) = next.split_at(self.weights);
        if let ([weight], [added]) = (&mut *weights, added) {
            return absorb(weight, means, *added, added_means);
        }
        let blocks = weights.iter_mut().zip(means.chunks_exact_mut(1));
        let added_blocks = added.iter().zip(added_means.chunks_exact(1));
        let pairs = blocks.zip(added_blocks);
        pairs.map(|((weight, mean), (&added, next))| absorb(weight, mean, added, next)).sum()
    }
}

/// Consecutive rows as one segment.
pub(super) struct Stretch {
    layout: Layout,
    pub(super) row: Vec<f64>,
    pub(super) cost: f64,
}

impl Stretch {
    /// An empty one.
    pub(super) fn new(layout: Layout) -> Self {
        Self { layout, row: vec![0.0; layout.size()], cost: 0.0 }
    }

    pub(super) fn clear(&mut self) {
        self.row.fill(0.0);
        self.cost = 0.0;
    }

    /// Takes in adjacent rows, given as their merged row and their cost.
    #[inline(always)]
    pub(super) fn absorb(&mut self, row: &[f64], cost: f64) {
        self.cost += cost + self.layout.absorb(&mut self.row, row);
    }
}
