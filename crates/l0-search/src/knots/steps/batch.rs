//! The least costs G(t) for a *batch* of consecutive ends t, which are worked on together in vector registers.
//!
//! Each end has a *lane*. The batch's rows begin at its *origin* o. A segment from an earlier start s is the *tail* s..o
//! followed by a *head* o..t. The costs of the segments from the later starts are tabulated.

use std::array::from_fn;

use super::pass::Minimum;
use super::rows::{Stretch, share};
use super::series::Series;

/// The rows in a batch. More would share each search of the tree more widely, but the table grows as the square.
pub(super) const BATCH: usize = 16;
/// The lanes whose sums fit in the registers together.
const GROUP: usize = BATCH / 2;

type Lanes = [f64; BATCH];

/// For each row of a batch, 1 in the lanes whose segments reach it, and 0 in the others.
const REACHES: [Lanes; BATCH] = {
    let mut reaches = [[1.0; BATCH]; BATCH];
    let mut row = 1;
    while row < BATCH {
        reaches[row] = reaches[row - 1];
        reaches[row][row - 1] = 0.0;
        row += 1;
    }
    reaches
};

pub(super) struct Batch<'a> {
    series: &'a Series,
    origin: usize,
    /// The number of rows. The last batch may have spare lanes, which repeat its last end.
    rows: usize,
    /// The row of each end's head.
    heads: Vec<Lanes>,
    /// The cost from each start within the batch to each later end. The first are those of the heads.
    table: [Lanes; BATCH],
    /// The number of points up to each end.
    ends: [u32; BATCH],
    /// The least cost so far for each end, and the start that gives it.
    least: Lanes,
    starts: [u32; BATCH],
    /// No earlier start lowers any of `least` unless its cost up to the origin is below this.
    cutoff: f64,
}

impl<'a> Batch<'a> {
    pub(super) fn new(series: &'a Series) -> Self {
        Self {
            series,
            origin: 0,
            rows: 0,
            heads: vec![[0.0; BATCH]; series.layout.size()],
            table: [[0.0; BATCH]; BATCH],
            ends: [0; BATCH],
            least: [0.0; BATCH],
            starts: [0; BATCH],
            cutoff: 0.0,
        }
    }

    /// Moves to the rows from `origin` on, with no start offered yet.
    #[inline(always)]
    pub(super) fn begin(&mut self, origin: usize) {
        self.origin = origin;
        self.rows = BATCH.min(self.series.len() - origin);
        self.ends = from_fn(|lane| self.series.edges[origin + self.rows.min(lane + 1)]);
        self.least = [f64::INFINITY; BATCH];
        self.starts = [0; BATCH];
        self.cutoff = f64::INFINITY;

        self.heads.fill([0.0; BATCH]);
        self.tabulate::<0>();
        self.tabulate::<GROUP>();
    }

    /// Grows the segments of a group of lanes backwards from their ends, until they are the heads.
    ///
    /// `FIRST` is the group's first lane. The loops are vectorized only if it is a constant.
    #[inline(never)]
    fn tabulate<const FIRST: usize>(&mut self) {
        let layout = self.series.layout;
        let group = |lanes: &Lanes| -> [f64; GROUP] { from_fn(|lane| lanes[FIRST + lane]) };
        let mut costs = [0.0; GROUP];

        for start in (0..self.rows.min(FIRST + GROUP)).rev() {
            let (row, reaches) = (self.series.row(self.origin + start), group(&REACHES[start]));
            for at in 0..layout.weights {
                let weights = group(&self.heads[at]);
                let added = reaches.map(|reach| reach * row[at]);
                let shares: [f64; GROUP] = from_fn(|lane| share(weights[lane], added[lane]));

                let mut squares = [0.0; GROUP];
                let places = layout.means_of(at);
                for (means, &value) in self.heads[places.clone()].iter_mut().zip(&row[places]) {
                    for lane in 0..GROUP {
                        let deviation = value - means[FIRST + lane];
                        means[FIRST + lane] += shares[lane] * deviation;
                        squares[lane] += deviation * deviation;
                    }
                }
                for lane in 0..GROUP {
                    costs[lane] += weights[lane] * shares[lane] * squares[lane];
                    self.heads[at][FIRST + lane] += added[lane];
                }
            }
            self.table[start][FIRST..FIRST + GROUP].copy_from_slice(&costs);
        }
    }

    /// Sets `whole` to all the batch's rows.
    pub(super) fn whole(&self, whole: &mut Stretch) {
        whole.row.iter_mut().zip(&self.heads).for_each(|(entry, lanes)| *entry = lanes[BATCH - 1]);
        whole.cost = self.table[0][BATCH - 1];
    }

    /// For each end, `step_cost` plus the cost of the tail and the head as one segment.
    #[inline(always)]
    fn costs(&self, step_cost: f64, tail: &Stretch) -> Lanes {
        let layout = self.series.layout;
        let mut costs = self.table[0].map(|head| step_cost + tail.cost + head);
        for at in 0..layout.weights {
            let mut squares = [0.0; BATCH];
            let places = layout.means_of(at);
            for (means, mean) in self.heads[places.clone()].iter().zip(&tail.row[places]) {
                for lane in 0..BATCH {
                    squares[lane] += (means[lane] - mean) * (means[lane] - mean);
                }
            }
            let (weight, added) = (tail.row[at], &self.heads[at]);
            for lane in 0..BATCH {
                costs[lane] += weight * share(weight, added[lane]) * squares[lane];
            }
        }
        costs
    }

    /// For each end, whether its entry of `costs` is a new least, and it is far enough from the row `start`.
    #[inline(always)]
    fn improved(&self, start: usize, costs: &Lanes) -> [bool; BATCH] {
        let before_first_end = self.series.edges[start].saturating_add(self.series.min_length - 1);
        from_fn(|lane| (costs[lane] < self.least[lane]) & (self.ends[lane] > before_first_end))
    }

    /// Keeps those `costs` of the row `start` that are new least ones, and returns whether there are any.
    #[inline(always)]
    fn keep(&mut self, start: usize, costs: &Lanes) -> bool {
        let improved = self.improved(start, costs);
        let is_any = any(improved);
        if is_any {
            self.least =
                from_fn(|lane| if improved[lane] { costs[lane] } else { self.least[lane] });
            self.starts =
                from_fn(|lane| if improved[lane] { start as u32 } else { self.starts[lane] });
        }
        is_any
    }

    /// Whether a start may lower a least cost, if it is not before the row `first`, and its cost up to where `tail`
    /// begins is at least `floor`.
    #[inline(always)]
    pub(super) fn may_improve(&self, first: usize, floor: f64, tail: &Stretch) -> bool {
        floor + tail.cost < self.cutoff && any(self.improved(first, &self.costs(floor, tail)))
    }

    /// Tries the row `start`, at which `tail` begins, for all ends.
    #[inline(always)]
    pub(super) fn offer(&mut self, start: usize, step_cost: f64, tail: &Stretch) {
        if step_cost + tail.cost < self.cutoff && self.keep(start, &self.costs(step_cost, tail)) {
            // A segment costs at least as much as its tail and its head apart.
            let room: Lanes = from_fn(|lane| self.least[lane] - self.table[0][lane]);
            self.cutoff = room
                .into_iter()
                .fold(f64::NEG_INFINITY, |most, room| if room > most { room } else { most });
        }
    }

    /// Tries the starts within the batch, once the earlier ones have been. Each end's minimum goes to `step_cost`, whose
    /// answer is added to `step_costs`.
    ///
    /// Returns the best start for the last end, and the least cost up to there from any start within the batch, however
    /// short its segment.
    #[inline(always)]
    pub(super) fn finish(
        &mut self,
        step_costs: &mut Vec<f64>,
        step_cost: &mut dyn FnMut(usize, Minimum) -> f64,
    ) -> (usize, f64) {
        let mut floor = f64::INFINITY;
        let mut before = step_costs[self.origin];
        for lane in 0..self.rows {
            let costs = self.table[lane].map(|cost| before + cost);
            floor = floor.min(costs[BATCH - 1]);
            self.keep(self.origin + lane, &costs);

            let minimum = Minimum { cost: self.least[lane], start: self.starts[lane] };
            before = step_cost(self.origin + lane + 1, minimum);
            step_costs.push(before);
        }
        (self.starts[BATCH - 1] as usize, floor)
    }
}

/// Unlike `Iterator::any`, this has no branches.
#[inline(always)]
fn any(flags: [bool; BATCH]) -> bool {
    flags.into_iter().fold(false, |any, flag| any | flag)
}
