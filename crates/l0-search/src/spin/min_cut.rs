//! The least energy of an attractive problem, as a minimum cut, by Boykov and Kolmogorov's augmenting paths.
//!
//! Two search trees grow, from the nodes with flow to give and from those with room to take it. Where they touch,
//! flow is pushed; the nodes that this cuts off look for a new parent in their tree, and the trees grow on.

use std::collections::VecDeque;

use l0_core::Control;

use super::Ising;

/// In place of the arc to a parent.
const FREE: u32 = u32::MAX;
const ROOT: u32 = u32::MAX - 1;
const ORPHAN: u32 = u32::MAX - 2;

#[derive(Clone, Copy, Default)]
struct Arc {
    head: u32,
    reverse: u32,
    room: f64,
}

#[derive(Clone, Copy)]
struct Node {
    /// Flow to give, or if negative, room to take it.
    excess: f64,
    first_arc: u32,
    last_arc: u32,
    parent: u32,
    /// The path to the root had this length at this time.
    depth: u32,
    time: u32,
    is_sink: bool,
    is_active: bool,
}

impl Node {
    fn arcs(&self) -> std::ops::Range<usize> {
        self.first_arc as usize..self.last_arc as usize
    }
}

struct Network {
    nodes: Vec<Node>,
    arcs: Vec<Arc>,
    active: VecDeque<u32>,
    orphans: VecDeque<u32>,
    time: u32,
}

/// The signs, and whether the flow was finished. Of several minima it gives the one with the fewest ones.
pub(super) fn min_cut(ising: &Ising<'_>, control: &Control) -> (Vec<i8>, bool) {
    if control.stopped().is_some() {
        return (
            ising.fields.iter().map(|&field| if field < 0.0 { 1 } else { -1 }).collect(),
            false,
        );
    }
    let mut network = Network::new(ising);
    let is_finished = network.run(control);
    (
        network
            .nodes
            .iter()
            .map(|node| if node.parent != FREE && !node.is_sink { 1 } else { -1 })
            .collect(),
        is_finished,
    )
}

impl Network {
    fn new(ising: &Ising<'_>) -> Self {
        let mut next_arc = 0;
        let node = |(index, field): (usize, &f64)| {
            let first_arc = next_arc;
            next_arc += ising.graph.neighbours(index).len() as u32;
            Node {
                excess: -field,
                first_arc,
                last_arc: first_arc,
                parent: FREE,
                depth: 1,
                time: 0,
                is_sink: false,
                is_active: false,
            }
        };
        let mut nodes: Vec<Node> = ising.fields.iter().enumerate().map(node).collect();
        let mut arcs = vec![Arc::default(); next_arc as usize];
        for from in 0..nodes.len() {
            for (to, weight) in ising.graph.neighbours(from).filter(|edge| edge.0 > from) {
                // Paths of one edge carry much of the flow, and need no tree.
                let (room, give, take) =
                    (-ising.coupling * weight, nodes[from].excess, nodes[to].excess);
                let flow = give.min(-take).min(room).max(0.0) - take.min(-give).min(room).max(0.0);
                let (forward, reverse) = (nodes[from].last_arc, nodes[to].last_arc);
                arcs[forward as usize] = Arc { head: to as u32, reverse, room: room - flow };
                arcs[reverse as usize] =
                    Arc { head: from as u32, reverse: forward, room: room + flow };
                (nodes[from].excess, nodes[from].last_arc) = (give - flow, forward + 1);
                (nodes[to].excess, nodes[to].last_arc) = (take + flow, reverse + 1);
            }
        }
        let mut active = VecDeque::with_capacity(nodes.len());
        for (index, node) in nodes.iter_mut().enumerate().filter(|entry| entry.1.excess != 0.0) {
            (node.parent, node.is_sink, node.is_active) = (ROOT, node.excess < 0.0, true);
            active.push_back(index as u32);
        }
        Self { nodes, arcs, active, orphans: VecDeque::new(), time: 0 }
    }

    fn run(&mut self, control: &Control) -> bool {
        let mut steps = 0u32;
        while let Some(index) = self.active.pop_front().map(|index| index as usize) {
            loop {
                steps = steps.wrapping_add(1);
                if steps.is_multiple_of(1024) && control.stopped().is_some() {
                    return false;
                }
                let Some(bridge) = self.grow(index) else { break };
                self.augment(bridge);
                while let Some(orphan) = self.orphans.pop_front() {
                    self.adopt(orphan as usize);
                }
            }
            self.nodes[index].is_active = false;
        }
        true
    }

    fn activate(&mut self, index: u32) {
        if !std::mem::replace(&mut self.nodes[index as usize].is_active, true) {
            self.active.push_back(index);
        }
    }

    /// The room for flow along `arc`, or against it.
    #[inline]
    fn room(&self, arc: Arc, against: bool) -> f64 {
        if against { self.arcs[arc.reverse as usize].room } else { arc.room }
    }

    /// Takes in the node's free neighbours. Returns an arc from the source tree to the sink tree if it meets one.
    fn grow(&mut self, index: usize) -> Option<usize> {
        let node = self.nodes[index];
        if node.parent == FREE {
            return None;
        }
        for place in node.arcs() {
            let arc = self.arcs[place];
            if self.room(arc, node.is_sink) <= 0.0 {
                continue;
            }
            let other = &mut self.nodes[arc.head as usize];
            let is_free = other.parent == FREE;
            if !is_free && other.is_sink != node.is_sink {
                return Some(if node.is_sink { arc.reverse as usize } else { place });
            }
            if is_free || (other.time <= node.time && other.depth > node.depth + 1) {
                (other.parent, other.is_sink, other.time, other.depth) =
                    (arc.reverse, node.is_sink, node.time, node.depth + 1);
                if is_free {
                    self.activate(arc.head);
                }
            }
        }
        None
    }

    fn augment(&mut self, bridge: usize) {
        let Arc { head, reverse, room } = self.arcs[bridge];
        let ends = [(self.arcs[reverse as usize].head as usize, false), (head as usize, true)];
        let mut flow = room;
        for (mut index, is_sink) in ends {
            while self.nodes[index].parent != ROOT {
                let arc = self.arcs[self.nodes[index].parent as usize];
                flow = flow.min(self.room(arc, !is_sink));
                index = arc.head as usize;
            }
            flow = flow.min(self.nodes[index].excess.abs());
        }
        self.push(bridge, flow);
        for (mut index, is_sink) in ends {
            while self.nodes[index].parent != ROOT {
                let place = self.nodes[index].parent as usize;
                let arc = self.arcs[place];
                if self.push(if is_sink { place } else { arc.reverse as usize }, flow) {
                    self.orphan(index, true);
                }
                index = arc.head as usize;
            }
            self.nodes[index].excess += if is_sink { flow } else { -flow };
            if self.nodes[index].excess == 0.0 {
                self.orphan(index, true);
            }
        }
        self.time = self.time.wrapping_add(1);
    }

    /// Returns whether the arc is now full.
    fn push(&mut self, place: usize, flow: f64) -> bool {
        let reverse = self.arcs[place].reverse as usize;
        self.arcs[reverse].room += flow;
        self.arcs[place].room -= flow;
        self.arcs[place].room <= 0.0
    }

    fn orphan(&mut self, index: usize, is_urgent: bool) {
        self.nodes[index].parent = ORPHAN;
        if is_urgent {
            self.orphans.push_front(index as u32)
        } else {
            self.orphans.push_back(index as u32)
        }
    }

    /// Gives an orphan the parent nearest to a root, or else frees it and makes orphans of its children.
    fn adopt(&mut self, index: usize) {
        let node = self.nodes[index];
        let is_kin = |other: &Node| other.parent != FREE && other.is_sink == node.is_sink;
        let mut best = (u32::MAX, FREE);
        for place in node.arcs() {
            let arc = self.arcs[place];
            if is_kin(&self.nodes[arc.head as usize]) && self.room(arc, !node.is_sink) > 0.0 {
                best = self
                    .depth(arc.head as usize)
                    .map_or(best, |depth| best.min((depth, place as u32)));
            }
        }
        self.nodes[index].parent = best.1;
        if best.1 != FREE {
            (self.nodes[index].time, self.nodes[index].depth) = (self.time, best.0 + 1);
            return;
        }
        for place in node.arcs() {
            let arc = self.arcs[place];
            let other = self.nodes[arc.head as usize];
            if is_kin(&other) && self.room(arc, !node.is_sink) > 0.0 {
                self.activate(arc.head);
            }
            if is_kin(&other) && other.parent == arc.reverse {
                self.orphan(arc.head as usize, false);
            }
        }
    }

    /// The length of the path to a root, unless it ends at an orphan. Lengths are noted along it for later calls.
    fn depth(&mut self, start: usize) -> Option<u32> {
        let (mut index, mut steps) = (start, 0);
        let total = loop {
            let node = &mut self.nodes[index];
            match node.parent {
                ORPHAN => return None,
                _ if node.time == self.time => break steps + node.depth,
                ROOT => {
                    (node.time, node.depth) = (self.time, 1);
                    break steps + 1;
                }
                parent => (index, steps) = (self.arcs[parent as usize].head as usize, steps + 1),
            }
        };
        index = start;
        for step in 0..steps {
            let node = &mut self.nodes[index];
            (node.time, node.depth) = (self.time, total - step);
            index = self.arcs[node.parent as usize].head as usize;
        }
        Some(total)
    }
}
