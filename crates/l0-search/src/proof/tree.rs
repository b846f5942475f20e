//! A branch-and-bound tree, which is best first between batches and depth first within them.
//!
//! A batch is the open nodes with the lowest bounds. Each gets a depth-first visit of a fixed amount of work, and hands back
//! the nodes that it leaves open. Visits share nothing until the batch ends, so the number of threads changes no result.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::space::{Memory, Space, Supports};
use super::visit::Visit;

/// Beyond this many bytes of open nodes a tree goes depth first, which takes almost no more.
const HEAP_BYTES: usize = 200 << 20;

/// A visit may do the tree's work so far over this, within the two limits below. So visits begin short, which spreads a
/// small tree over the threads, and grow until handing nodes back costs little.
const WORK_PER_VISIT_WORK: f64 = 100.0;
const SHORTEST_VISIT: f64 = 1e6;
const LONGEST_VISIT: f64 = 3e7;

/// Batches are small at first, while the incumbent still changes, and large after [`EARLY_WORK`].
const SMALL_BATCH: u64 = 16;
const LARGE_BATCH: u64 = 64;
const EARLY_WORK: f64 = 1e9;

/// A way of bounding nodes and branching on them.
pub(super) trait Bounding<S: Space = Supports>: Sync {
    /// Accounts for every point of `node`, in one of the three ways of the [parent module](super). New nodes go to
    /// `visit.open`.
    fn expand(&self, node: S::Node, visit: &mut Visit<'_, S>);
}

pub(super) struct Tree<'a, S: Space = Supports> {
    bounding: &'a dyn Bounding<S>,
    /// Its share of the work.
    share: f64,
    heap: BinaryHeap<LowestBoundFirst<S>>,
    /// The memory that the heap may still take.
    spare_bytes: usize,
    /// Open nodes that did not fit in the heap, and their descendants. They are taken first.
    stack: Vec<S::Node>,
    /// The least bound of the parts that have been closed.
    closed_bound: f64,
    work: f64,
}

impl<'a, S: Space> Tree<'a, S> {
    pub(super) fn new(bounding: &'a dyn Bounding<S>, root: S::Node, share: f64) -> Self {
        Self {
            bounding,
            share,
            heap: BinaryHeap::new(),
            spare_bytes: HEAP_BYTES,
            stack: vec![root],
            closed_bound: f64::INFINITY,
            work: 0.0,
        }
    }

    /// A bound on the points that are better than the incumbent.
    pub(super) fn bound(&self) -> f64 {
        self.closed_bound.min(self.open_bound())
    }

    /// The least bound of an open node, or infinity if there is none.
    pub(super) fn open_bound(&self) -> f64 {
        let lowest_in_heap = self.heap.peek().map(|entry| &entry.0);
        self.stack.iter().chain(lowest_in_heap).map(S::bound).fold(f64::INFINITY, f64::min)
    }

    /// The tree with the lowest turn grows next. Each counts one visit in advance, so that the larger share goes first.
    pub(super) fn turn(&self) -> f64 {
        (self.work + SHORTEST_VISIT) / self.share
    }

    /// Visits one batch, and adds what it finds to `total`. The tree must have an open node, and `total` a node to spend.
    pub(super) fn visit_batch(&mut self, total: &mut Visit<'_, S>) {
        let nodes_left = total.node_limit - total.nodes;
        let largest = if self.work < EARLY_WORK { SMALL_BATCH } else { LARGE_BATCH };
        let batch = self.take_batch(nodes_left.min(largest) as usize);

        let node_limit = nodes_left / batch.len() as u64;
        let work_limit = (self.work / WORK_PER_VISIT_WORK).clamp(SHORTEST_VISIT, LONGEST_VISIT);
        let visits: Vec<Visit<'_, S>> = batch
            .into_par_iter()
            .with_max_len(1)
            .map(|node| depth_first(self.bounding, node, total.fork(node_limit, work_limit)))
            .collect();

        for visit in visits {
            self.closed_bound = self.closed_bound.min(visit.closed_bound);
            self.work += visit.work;
            total.nodes += visit.nodes;
            total.charge(visit.work);
            total.offer(visit.incumbent);
            total.memory.absorb(visit.memory);
            for node in visit.open {
                self.push(node);
            }
        }
    }

    fn take_batch(&mut self, size: usize) -> Vec<S::Node> {
        if !self.stack.is_empty() {
            return std::iter::from_fn(|| self.stack.pop()).take(size).collect();
        }

        let mut batch = Vec::new();
        while batch.len() < size
            && let Some(LowestBoundFirst(node)) = self.heap.pop()
        {
            self.spare_bytes += S::bytes(&node);
            batch.push(node);
        }
        batch
    }

    fn push(&mut self, node: S::Node) {
        if self.stack.is_empty() && S::bytes(&node) <= self.spare_bytes {
            self.spare_bytes -= S::bytes(&node);
            self.heap.push(LowestBoundFirst(node));
        } else {
            self.stack.push(node);
        }
    }
}

/// Searches below `node` until the visit is spent.
fn depth_first<'a, S: Space>(
    bounding: &dyn Bounding<S>,
    node: S::Node,
    mut visit: Visit<'a, S>,
) -> Visit<'a, S> {
    visit.open.push(node);
    while let Some(node) = visit.next_node() {
        bounding.expand(node, &mut visit);
    }
    visit
}

/// Orders nodes for a heap that gives its greatest first.
struct LowestBoundFirst<S: Space>(S::Node);

impl<S: Space> Ord for LowestBoundFirst<S> {
    fn cmp(&self, other: &Self) -> Ordering {
        S::bound(&other.0).total_cmp(&S::bound(&self.0))
    }
}

impl<S: Space> PartialOrd for LowestBoundFirst<S> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<S: Space> PartialEq for LowestBoundFirst<S> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<S: Space> Eq for LowestBoundFirst<S> {}

#[cfg(test)]
mod tests {
    use l0_core::Control;

    use super::*;
    use crate::proof::node::Node;
    use crate::proof::testing::visit_against;

    /// Twelve levels of two children, with no bound to prune by.
    struct Full;

    impl Bounding for Full {
        fn expand(&self, node: Node, visit: &mut Visit<'_>) {
            visit.charge(4e5);
            let depth = node.included.len();
            let child = Node::of_variables(&vec![0; depth + 1], &[], 0.0);
            visit.open.extend(std::iter::repeat_n(child, if depth < 12 { 2 } else { 0 }));
        }
    }

    #[test]
    fn a_full_heap_loses_no_node_and_grows_no_further() {
        let control = Control::new();
        let mut total = visit_against(1.0, &control);
        let root = Node::new(Vec::new(), &[], 0.0);
        let mut tree = Tree { spare_bytes: 2000, ..Tree::new(&Full, root, 1.0) };

        while tree.open_bound().is_finite() {
            tree.visit_batch(&mut total);
            assert!(tree.heap.len() < 20 && tree.stack.len() < 64 * 12);
        }
        assert_eq!(total.nodes, (1 << 13) - 1);
    }
}
