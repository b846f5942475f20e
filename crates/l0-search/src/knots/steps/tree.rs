//! A pass for any number of series and any least length, by branch and bound on the start of the last segment.
//!
//! Write C(s, t) for the cost of the rows s..t as one segment. Splitting a segment never raises its cost, so for all
//! starts s in a range that ends at r ≤ t,
//!
//! ```text
//! B(s) + C(s, t)  ≥  floor + C(r, t),  where  floor ≤ min over the range of B(s) + C(s, r).
//! ```
//!
//! The ranges are the nodes of a binary tree, whose leaves are the earlier batches. One test rules out a node for a whole
//! batch of ends. PELT (Killick, Fearnhead and Eckley, Journal of the American Statistical Association 107, 2012) uses
//! the same inequality to drop single starts for good, but drops almost none between two changes. There a needless step
//! loses nearly its whole penalty, which is far more than the bound gives away, so here a batch opens few nodes but those
//! above the best start.

use l0_core::Control;

use super::batch::{BATCH, Batch};
use super::pass::Minimum;
use super::rows::Stretch;
use super::series::Series;

/// The blocks that are visited between two looks at the clock.
const WORK_PER_CHECK: usize = 1 << 16;

/// The rows from `index · 2^height` batches on, up to the next node of that height.
#[derive(Clone, Copy)]
struct Node {
    height: usize,
    index: usize,
}

impl Node {
    fn rows(self) -> std::ops::Range<usize> {
        let size = BATCH << self.height;
        self.index * size..(self.index + 1) * size
    }

    /// The later one comes first, since a tail grows backwards.
    fn children(self) -> [Self; 2] {
        [1, 0].map(|side| Self { height: self.height - 1, index: 2 * self.index + side })
    }

    /// The fewest nodes that cover this many batches, from the last to the first.
    fn roots(batches: usize) -> impl Iterator<Item = Self> {
        let heights = (0..(usize::BITS - batches.leading_zeros()) as usize)
            .filter(move |height| batches >> height & 1 == 1);
        heights.map(move |height| Self { height, index: (batches >> height) - 1 })
    }
}

/// The nodes of one height.
#[derive(Clone, Default)]
struct Layer {
    /// Each node's rows merged into one, and their cost as one segment.
    rows: Vec<f64>,
    costs: Vec<f64>,
    floors: Vec<f64>,
    /// Whether the floor is the minimum itself. That may take a scan of the node, so it is found only when needed.
    is_tight: Vec<bool>,
}

pub(super) struct Tree<'a> {
    series: &'a Series,
    /// By height.
    layers: Vec<Layer>,
    /// B(s), for the starts so far.
    step_costs: Vec<f64>,
    /// The best start for the end before the batch. It is likely to stay so, and is offered first.
    incumbent: usize,
    /// The rows visited since the last look at the clock.
    work: usize,
}

impl<'a> Tree<'a> {
    pub(super) fn new(series: &'a Series) -> Self {
        let layers = vec![Layer::default(); series.len().ilog2() as usize + 1];
        let mut step_costs = Vec::with_capacity(series.len() + 1);
        step_costs.push(0.0);
        Self { series, layers, step_costs, incumbent: 0, work: WORK_PER_CHECK }
    }

    /// As [`pass`](super::pass::pass).
    pub(super) fn pass(
        mut self,
        control: &Control,
        step_cost: &mut dyn FnMut(usize, Minimum) -> f64,
    ) -> Option<()> {
        let mut batch = Batch::new(self.series);
        let [mut tail, mut incumbent_tail, mut scratch] =
            [(); 3].map(|()| Stretch::new(self.series.layout));

        for (index, origin) in (0..self.series.len()).step_by(BATCH).enumerate() {
            self.work += BATCH * BATCH;
            if self.work * self.series.layout.means > WORK_PER_CHECK {
                if control.stopped().is_some() {
                    return None;
                }
                self.work = 0;
            }

            // Two likely starts set the costs to beat, and then the tree gives all that may beat them.
            batch.begin(origin);
            tail.clear();
            batch.offer(self.incumbent, self.step_costs[self.incumbent], &incumbent_tail);
            batch.offer(origin, self.step_costs[origin], &tail);
            for root in Node::roots(index) {
                self.search(root, &mut tail, &mut batch, &mut scratch);
            }
            let (best, floor) = batch.finish(&mut self.step_costs, step_cost);
            if origin + BATCH >= self.series.len() {
                break;
            }

            batch.whole(&mut scratch);
            incumbent_tail.absorb(&scratch.row, scratch.cost);
            self.add_leaf(&mut scratch, floor);
            if best != self.incumbent {
                self.incumbent = best;
                incumbent_tail.clear();
                Node::roots(index + 1)
                    .for_each(|root| self.extend_from(best, root, &mut incumbent_tail));
            }
        }
        Some(())
    }

    /// Offers the batch those starts in `node` that may improve it. `tail` begins where the node ends, and takes it in.
    fn search(&mut self, node: Node, tail: &mut Stretch, batch: &mut Batch, scratch: &mut Stretch) {
        let rows = node.rows();
        self.work += 1;
        while !rows.contains(&self.incumbent) {
            if !batch.may_improve(rows.start, self.floor(node), tail) {
                return self.extend(node, tail);
            }
            if self.layers[node.height].is_tight[node.index] {
                break;
            }
            self.tighten(node, scratch);
        }

        if node.height > 0 {
            node.children().into_iter().for_each(|child| self.search(child, tail, batch, scratch));
        } else {
            self.work += BATCH;
            for start in rows.rev() {
                tail.absorb(self.series.row(start), 0.0);
                if start != self.incumbent {
                    batch.offer(start, self.step_costs[start], tail);
                }
            }
        }
    }

    fn floor(&self, node: Node) -> f64 {
        self.layers[node.height].floors[node.index]
    }

    /// Raises the node's floor to the minimum that it bounds.
    fn tighten(&mut self, node: Node, scratch: &mut Stretch) {
        scratch.clear();
        let floor = self.least_cost(node, scratch, f64::INFINITY);
        let layer = &mut self.layers[node.height];
        (layer.floors[node.index], layer.is_tight[node.index]) = (floor, true);
    }

    /// The lower of `least` and the costs from the starts in `node` to the end of `tail`, which takes the node in.
    fn least_cost(&mut self, node: Node, tail: &mut Stretch, least: f64) -> f64 {
        if self.floor(node) + tail.cost >= least {
            self.extend(node, tail);
            least
        } else if node.height > 0 {
            node.children()
                .into_iter()
                .fold(least, |least, child| self.least_cost(child, tail, least))
        } else {
            self.work += BATCH;
            node.rows().rev().fold(least, |least, start| {
                tail.absorb(self.series.row(start), 0.0);
                least.min(self.step_costs[start] + tail.cost)
            })
        }
    }

    /// Adds the node's rows to `tail`.
    #[inline]
    fn extend(&self, node: Node, tail: &mut Stretch) {
        let layer = &self.layers[node.height];
        tail.absorb(self.series.layout.row(&layer.rows, node.index), layer.costs[node.index]);
    }

    /// Adds the node's rows from `start` on to `tail`.
    fn extend_from(&self, start: usize, node: Node, tail: &mut Stretch) {
        let rows = node.rows();
        if start <= rows.start {
            self.extend(node, tail);
        } else if start < rows.end && node.height > 0 {
            node.children().into_iter().for_each(|child| self.extend_from(start, child, tail));
        } else {
            (start..rows.end).for_each(|row| tail.absorb(self.series.row(row), 0.0));
        }
    }

    /// Adds a finished batch, whose rows are `merged`, and the nodes that it completes.
    fn add_leaf(&mut self, merged: &mut Stretch, mut floor: f64) {
        for height in 0.. {
            let layer = &mut self.layers[height];
            let index = layer.costs.len();
            layer.rows.extend_from_slice(&merged.row);
            layer.costs.push(merged.cost);
            layer.floors.push(floor);
            layer.is_tight.push(height == 0);
            if index.is_multiple_of(2) {
                break;
            }

            let sibling = Node { height, index: index - 1 };
            floor = floor.min(self.floor(sibling) + merged.cost);
            self.extend(sibling, merged);
        }
    }
}
