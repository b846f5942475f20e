//! The least costs G(t) for a *batch* of consecutive ends t, which are worked on together in vector registers.
//!
//! The batch's rows begin at its *origin* o. A segment from an earlier start s is the *tail* s..o followed by a *head*
//! o..t. A segment from a later start is built up row by row.

use std::array::from_fn;

use super::pass::Minimum;
use super::series::{Block, Series, absorb_row};

/// The rows in a batch. More would share each search of the tree more widely, but the work within grows as the square.
pub(super) const BATCH: usize = 16;

/// Consecutive rows as one segment.
#[derive(Clone)]
pub(super) struct Stretch {
    pub(super) row: Vec<Block>,
    pub(super) cost: f64,
}

impl Stretch {
    /// An empty one, in `width` series.
    pub(super) fn new(width: usize) -> Self {
        Self { row: vec![Block::default(); width], cost: 0.0 }
    }

    pub(super) fn clear(&mut self) {
        self.row.fill(Block::default());
        self.cost = 0.0;
    }

    /// Takes in adjacent rows, given as their merged row and their cost.
    #[inline]
    pub(super) fn absorb(&mut self, row: &[Block], cost: f64) {
        self.cost += cost + absorb_row(&mut self.row, row);
    }
}

/// A block of one series for each row of the batch.
#[derive(Clone, Copy, Default)]
struct Lanes {
    weights: [f64; BATCH],
    means: [f64; BATCH],
}

pub(super) struct Batch<'a> {
    series: &'a Series,
    origin: usize,
    /// All its rows, of which the last batch may have fewer. Its spare lanes repeat its last end.
    pub(super) whole: Stretch,
    /// By series.
    heads: Vec<Lanes>,
    head_costs: [f64; BATCH],
    /// The number of points up to each end.
    ends: [u32; BATCH],
    /// The least cost so far for each end, and the start that gives it.
    least: [f64; BATCH],
    starts: [u32; BATCH],
    /// No start lowers any of `least` unless its cost up to the origin is below this.
    cutoff: f64,
    /// By series, the segments from each start within the batch.
    inner: Vec<Lanes>,
}

impl<'a> Batch<'a> {
    pub(super) fn new(series: &'a Series) -> Self {
        Self {
            series,
            origin: 0,
            whole: Stretch::new(series.width),
            heads: vec![Lanes::default(); series.width],
            head_costs: [0.0; BATCH],
            ends: [0; BATCH],
            least: [0.0; BATCH],
            starts: [0; BATCH],
            cutoff: 0.0,
            inner: vec![Lanes::default(); series.width],
        }
    }

    /// Moves to the rows from `origin` on, with no start offered yet.
    pub(super) fn begin(&mut self, origin: usize) {
        self.whole.clear();
        for lane in 0..BATCH {
            let end = self.series.len().min(origin + lane + 1);
            if end > origin + lane {
                self.whole.absorb(self.series.row(origin + lane), 0.0);
            }
            for (heads, block) in self.heads.iter_mut().zip(&self.whole.row) {
                (heads.weights[lane], heads.means[lane]) = (block.weight, block.mean);
            }
            self.head_costs[lane] = self.whole.cost;
            self.ends[lane] = self.series.edges[end];
        }
        self.origin = origin;
        self.least = [f64::INFINITY; BATCH];
        self.starts = [0; BATCH];
        self.cutoff = f64::INFINITY;
    }

    /// For each end, `step_cost` plus the cost of the tail and the head as one segment.
    #[inline]
    fn costs(&self, step_cost: f64, tail: &Stretch) -> [f64; BATCH] {
        let mut costs = self.head_costs.map(|head| step_cost + tail.cost + head);
        for (heads, &tail) in self.heads.iter().zip(&tail.row) {
            for (lane, cost) in costs.iter_mut().enumerate() {
                let head = Block { weight: heads.weights[lane], mean: heads.means[lane] };
                *cost += { tail }.absorb(head);
            }
        }
        costs
    }

    /// The first lane whose end is far enough from the row `start`.
    #[inline]
    fn first_lane(&self, start: usize) -> usize {
        let first_end = self.series.edges[start].saturating_add(self.series.min_length);
        self.ends.iter().filter(|&&end| end < first_end).count()
    }

    /// Whether a start may lower a least cost, if it is not before the row `first`, and its cost up to where `tail`
    /// begins is at least `floor`.
    #[inline]
    pub(super) fn may_improve(&self, first: usize, floor: f64, tail: &Stretch) -> bool {
        floor + tail.cost < self.cutoff && {
            let costs = self.costs(floor, tail);
            (self.first_lane(first)..BATCH).any(|lane| costs[lane] < self.least[lane])
        }
    }

    /// Tries the row `start`, at which `tail` begins, for all ends.
    #[inline]
    pub(super) fn offer(&mut self, start: usize, step_cost: f64, tail: &Stretch) {
        if step_cost + tail.cost >= self.cutoff {
            return;
        }
        let costs = self.costs(step_cost, tail);
        let first_lane = self.first_lane(start);
        for (lane, &cost) in costs.iter().enumerate().skip(first_lane) {
            if cost < self.least[lane] {
                (self.least[lane], self.starts[lane]) = (cost, start as u32);
            }
        }

        // A segment costs at least as much as its tail and its head apart.
        let room: [f64; BATCH] = from_fn(|lane| self.least[lane] - self.head_costs[lane]);
        self.cutoff = room.into_iter().fold(f64::NEG_INFINITY, higher);
    }

    /// Tries the starts within the batch, once the earlier ones have been. Each end's minimum goes to `step_cost`, whose
    /// answer is added to `step_costs`.
    ///
    /// Returns the best start for the last end, and the least cost up to there from any start within the batch, however
    /// short its segment.
    pub(super) fn finish(
        &mut self,
        step_costs: &mut Vec<f64>,
        step_cost: &mut dyn FnMut(usize, Minimum) -> f64,
    ) -> (usize, f64) {
        /// Lanes are updated in groups of this many, so that the loop has no remainder.
        const GROUP: usize = 4;

        let (series, origin) = (self.series, self.origin);
        let mut costs = [f64::INFINITY; BATCH];
        let mut start = 0;
        // The starts in this many lanes are far enough from the end.
        let mut allowed = 0;

        for lane in 0..BATCH.min(series.len() - origin) {
            costs[lane] = step_costs[origin + lane];
            for (inner, &next) in self.inner.iter_mut().zip(series.row(origin + lane)) {
                (inner.weights[lane], inner.means[lane]) = (0.0, 0.0);
                let blocks =
                    inner.weights.chunks_exact_mut(GROUP).zip(inner.means.chunks_exact_mut(GROUP));
                for ((weights, means), costs) in
                    blocks.zip(costs.chunks_exact_mut(GROUP)).take(lane / GROUP + 1)
                {
                    let mut blocks: [Block; GROUP] =
                        from_fn(|at| Block { weight: weights[at], mean: means[at] });
                    let added: [f64; GROUP] = from_fn(|at| costs[at] + blocks[at].absorb(next));
                    weights.copy_from_slice(&blocks.map(|block| block.weight));
                    means.copy_from_slice(&blocks.map(|block| block.mean));
                    costs.copy_from_slice(&added);
                }
            }

            while self.ends[lane] - series.edges[origin + allowed] >= series.min_length {
                allowed += 1;
            }
            let mut minimum = Minimum { cost: self.least[lane], start: self.starts[lane] };
            for (at, &cost) in costs[..allowed].iter().enumerate() {
                if cost < minimum.cost {
                    minimum = Minimum { cost, start: (origin + at) as u32 };
                }
            }
            start = minimum.start as usize;
            step_costs.push(step_cost(origin + lane + 1, minimum));
        }
        (start, costs.into_iter().fold(f64::INFINITY, f64::min))
    }
}

/// Unlike `f64::max`, this is a single instruction.
#[inline]
fn higher(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}
