//! The engine. It takes a batch of the open nodes with the lowest bounds, and each gets a depth-first visit of a fixed
//! amount of work. Visits share nothing until the batch ends, so the threads change no result.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use l0_convex::SupportFit;
use l0_core::{Control, Status};
use rayon::prelude::*;

use super::node::Node;
use super::subject::Shape;
use super::visit::Visit;
use super::{Proof, ProofLimits};

/// Beyond this many bytes of open nodes a tree goes depth first, which takes almost no more.
const MEMORY: usize = 200 << 20;

/// A way of bounding and splitting nodes.
pub(super) trait Bounding: Sync {
    /// Accounts for every point of `node`: by closing it, or in new open nodes, of which the last is visited first.
    fn expand(&self, node: Node, visit: &mut Visit<'_>);
}

/// The greatest has the lowest bound.
struct Ranked(Node);

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.bound.total_cmp(&self.0.bound)
    }
}

impl PartialOrd for Ranked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ranked {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ranked {}

pub(super) struct Tree<'a> {
    bounding: &'a dyn Bounding,
    share: f64,
    heap: BinaryHeap<Ranked>,
    /// Nodes that the heap has no room for. They are taken first.
    stack: Vec<Node>,
    room: usize,
    floor: f64,
    work: f64,
}

impl<'a> Tree<'a> {
    pub(super) fn new(bounding: &'a dyn Bounding, root: Node, share: f64) -> Self {
        Self {
            bounding,
            share,
            heap: BinaryHeap::new(),
            stack: vec![root],
            room: MEMORY,
            floor: f64::INFINITY,
            work: 0.0,
        }
    }

    fn lowest_open(&self) -> f64 {
        let open = self.stack.iter().chain(self.heap.peek().map(|ranked| &ranked.0));
        open.map(|node| node.bound).fold(f64::INFINITY, f64::min)
    }

    fn push(&mut self, node: Node) {
        match self.room.checked_sub(node.bytes()).filter(|_| self.stack.is_empty()) {
            Some(room) => {
                self.room = room;
                self.heap.push(Ranked(node));
            }
            None => self.stack.push(node),
        }
    }

    fn pop(&mut self, from_stack: bool) -> Option<Node> {
        if from_stack {
            return self.stack.pop();
        }
        let Ranked(node) = self.heap.pop()?;
        self.room += node.bytes();
        Some(node)
    }

    /// Visits one batch, and adds what it finds to `total`.
    fn step(&mut self, total: &mut Visit<'_>) {
        // Visits begin short, so that a small tree spreads over the threads, and grow until handing over costs little.
        let allowance = (self.work / 100.0).clamp(1e6, 3e7);
        let (left, from_stack) = (total.quota - total.nodes, !self.stack.is_empty());
        let size = left.min(if self.work < 1e9 { 16 } else { 64 }) as usize;
        let batch: Vec<Node> = std::iter::from_fn(|| self.pop(from_stack)).take(size).collect();
        let mut fresh = total.clone();
        (fresh.nodes, fresh.quota, fresh.work, fresh.allowance) =
            (0, left / batch.len() as u64, 0.0, allowance);
        let bounding = self.bounding;
        let visits: Vec<Visit<'_>> = batch
            .into_par_iter()
            .with_max_len(1)
            .map(|node| descend(bounding, node, fresh.clone()))
            .collect();
        for visit in visits {
            (self.floor, self.work) = (self.floor.min(visit.floor), self.work + visit.work);
            (total.nodes, total.work) = (total.nodes + visit.nodes, total.work + visit.work);
            total.offer(visit.best);
            visit.open.into_iter().for_each(|node| self.push(node));
        }
    }
}

fn descend<'a>(bounding: &dyn Bounding, node: Node, mut visit: Visit<'a>) -> Visit<'a> {
    visit.open.push(node);
    while !visit.is_spent()
        && visit.control.stopped().is_none()
        && let Some(node) = visit.open.pop()
    {
        if !visit.closes(node.bound) {
            visit.nodes += 1;
            bounding.expand(node, &mut visit);
        }
    }
    visit
}

/// Grows the trees in turn until one has a high enough bound. Each covers the whole problem.
pub(super) fn grow(
    mut trees: Vec<Tree<'_>>,
    shape: &Shape,
    (start, mut bound): (SupportFit, f64),
    limits: ProofLimits,
    improve: &mut dyn FnMut(&SupportFit) -> Option<SupportFit>,
    control: &Control,
) -> Proof<SupportFit> {
    let mut total = Visit::new(start, limits.gap, shape.negligible, control);
    total.quota = limits.nodes;
    let mut improve = Some(improve);
    let stop = loop {
        bound = trees
            .iter()
            .map(|tree| tree.floor.min(tree.lowest_open()))
            .fold(bound, f64::max)
            .min(total.best.value);
        shape.report(&total.best, bound, control);
        if bound >= total.cutoff() {
            break None;
        } else if let Some(status) = control.stopped() {
            break Some(status);
        }
        trees.retain(|tree| tree.lowest_open() < total.cutoff());
        let is_ending = trees.is_empty() || total.nodes >= total.quota;
        if let Some(improve) = improve.take_if(|_| is_ending || total.work > shape.patience) {
            improve(&total.best).into_iter().for_each(|point| total.offer(point));
            continue;
        }
        // A tree with a small share still waits for the other to have a start.
        let turn = |tree: &Tree<'_>| (tree.work + 1e6) / tree.share;
        match trees.iter_mut().min_by(|a, b| turn(a).total_cmp(&turn(b))) {
            Some(tree) if !is_ending => tree.step(&mut total),
            tree => break tree.map(|_| Status::IterationLimit),
        }
    };
    tracing::debug!(
        nodes = total.nodes,
        work = total.work,
        bound,
        best = total.best.value,
        "branch and bound ended"
    );
    let bound = if bound >= total.best.value - shape.negligible { total.best.value } else { bound };
    Proof { best: total.best, bound, nodes: total.nodes, stop }
}

#[cfg(test)]
mod tests {
    use super::super::node::Held;
    use super::*;

    /// Twelve levels of two children, with no bound to prune by.
    struct Full;

    impl Bounding for Full {
        fn expand(&self, node: Node, visit: &mut Visit<'_>) {
            visit.work += 4e5;
            let child = Node::new([&node.held[..], &[Held::new(0)]].concat(), &[], 0.0);
            visit.open.extend(std::iter::repeat_n(child, if node.held.len() < 12 { 2 } else { 0 }));
        }
    }

    #[test]
    fn a_full_heap_loses_no_node_and_grows_no_further() {
        let control = Control::new();
        let mut total = Visit::new(SupportFit::start([], 0.0), 0.0, 0.0, &control);
        (total.quota, total.best.value) = (u64::MAX, 1.0);
        let mut tree =
            Tree { room: 2000, ..Tree::new(&Full, Node::new(Vec::new(), &[], 0.0), 1.0) };
        while tree.lowest_open().is_finite() {
            tree.step(&mut total);
            assert!(tree.heap.len() < 20 && tree.stack.len() < 64 * 12);
        }
        assert_eq!(total.nodes, (1 << 13) - 1);
    }
}
