//! Fiduccia and Mattheyses' local search, under a limit on the size of the side of ones.
//!
//! A pass flips each node at most once, always the best that the limit allows, also uphill, and then goes back to the
//! best state that it met. From outside the limit it first moves towards it, which from all ones is greedy peeling.

use l0_core::{Control, Random};

use super::queue::GainQueue;
use super::state::Spins;
use crate::labels::shuffled;

/// The sizes that the side of ones may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Window {
    pub(super) low: i64,
    pub(super) high: i64,
}

impl Window {
    /// How far `size` is above the window, or below it if negative.
    pub(super) fn excess(self, size: i64) -> i64 {
        size - size.clamp(self.low, self.high)
    }

    pub(super) fn shifted(self, low: i64, high: i64) -> Self {
        Self { low: self.low + low, high: self.high + high }
    }
}

pub(super) fn count_ones(signs: &[i8]) -> i64 {
    signs.iter().filter(|&&sign| sign > 0).count() as i64
}

/// Brings nodes of size 1 into the window and to a local optimum. The window is met even if `control` stops.
pub(super) fn settle(
    spins: &mut Spins<'_>,
    window: Window,
    random: &mut Random,
    control: &Control,
) {
    Refiner::new(spins, None, false).run(window, 100, random, control);
}

pub(super) struct Refiner<'r, 'a> {
    spins: &'r mut Spins<'a>,
    /// Each node's size, if not 1.
    sizes: Option<&'r [u32]>,
    size: i64,
    /// By how much a pass may leave the window on its way.
    slack: i64,
    /// Where passes start: every node, or for a cut the nodes that are on it or once were.
    seeds: Vec<u32>,
    is_seed: Vec<bool>,
    is_locked: Vec<bool>,
    queues: [GainQueue; 2],
    moves: Vec<u32>,
}

impl<'r, 'a> Refiner<'r, 'a> {
    pub(super) fn new(spins: &'r mut Spins<'a>, sizes: Option<&'r [u32]>, is_cut: bool) -> Self {
        let (signs, graph) = (spins.signs(), &spins.ising.graph);
        let nodes = signs.len();
        let is_seed: Vec<bool> = (0..nodes)
            .map(|node| !is_cut || graph.neighbours(node).any(|edge| signs[edge.0] != signs[node]))
            .collect();
        let size = |sizes: &[u32]| {
            sizes
                .iter()
                .zip(signs)
                .map(|(&size, &sign)| if sign > 0 { i64::from(size) } else { 0 })
                .sum()
        };
        Self {
            size: sizes.map_or_else(|| count_ones(signs), size),
            slack: sizes
                .and_then(|sizes| sizes.iter().max())
                .map_or(1, |&largest| i64::from(largest)),
            seeds: (0..nodes as u32).filter(|&node| is_seed[node as usize]).collect(),
            is_seed,
            is_locked: vec![false; nodes],
            queues: [GainQueue::new(nodes), GainQueue::new(nodes)],
            moves: Vec::new(),
            spins,
            sizes,
        }
    }

    /// Makes passes while they help. A pass ends after `patience` flips that find nothing better.
    pub(super) fn run(
        &mut self,
        window: Window,
        patience: usize,
        random: &mut Random,
        control: &Control,
    ) {
        const MOST_PASSES: usize = 50;
        for _ in 0..MOST_PASSES {
            if control.stopped().is_some() || !self.pass(window, patience, random, control) {
                break;
            }
        }
        // Only a stopped run of unit sizes is still outside. Any flips will do, the better half first.
        for least_gain in [0.0, f64::NEG_INFINITY] {
            for node in 0..self.is_seed.len() {
                let excess = window.excess(self.size);
                if excess == 0 || self.sizes.is_some() {
                    return;
                } else if (excess > 0) == (self.spins.signs()[node] > 0)
                    && self.spins.gain(node) >= least_gain
                {
                    self.flip(node);
                }
            }
        }
    }

    fn size_after(&self, node: usize) -> i64 {
        self.size
            - i64::from(self.spins.signs()[node])
                * self.sizes.map_or(1, |sizes| i64::from(sizes[node]))
    }

    fn flip(&mut self, node: usize) {
        self.size = self.size_after(node);
        self.spins.flip(node);
    }

    fn enqueue(&mut self, node: usize) {
        if !self.is_locked[node] {
            self.queues[usize::from(self.spins.signs()[node] > 0)].set(node, self.spins.gain(node));
        }
    }

    fn pass(
        &mut self,
        window: Window,
        patience: usize,
        random: &mut Random,
        control: &Control,
    ) -> bool {
        for index in shuffled(self.seeds.len(), random) {
            self.enqueue(self.seeds[index as usize] as usize);
        }
        let graph = &self.spins.ising.graph;
        let state = |this: &Self| (window.excess(this.size).abs(), this.spins.energy());
        let first = state(self);
        let (mut best, mut kept, mut has_everyone) =
            (first, 0, self.seeds.len() == self.is_seed.len());
        while self.moves.len() < kept + patience
            && (self.moves.len() % 256 != 255 || control.stopped().is_none())
        {
            let excess = window.excess(self.size);
            if excess != 0 && !has_everyone && self.queues[usize::from(excess > 0)].peek().is_none()
            {
                // The cut has run out, as it does at the end of a component.
                shuffled(self.is_seed.len(), random)
                    .into_iter()
                    .for_each(|node| self.enqueue(node as usize));
                has_everyone = true;
            }
            let Some(node) = self.choose(window, excess.abs()) else { break };
            self.queues[usize::from(self.spins.signs()[node] > 0)].pop();
            self.is_locked[node] = true;
            self.moves.push(node as u32);
            self.flip(node);
            graph.neighbours(node).for_each(|(other, _)| self.enqueue(other));
            let now = state(self);
            // An equal state is taken while the pass is young, which lets the next one start from elsewhere.
            if now < best || (now == best && self.moves.len() < patience) {
                (best, kept) = (now, self.moves.len());
            }
        }
        while let Some(node) = self.moves.pop().map(|node| node as usize) {
            self.is_locked[node] = false;
            if self.moves.len() >= kept {
                self.flip(node);
                continue;
            }
            for other in graph.neighbours(node).map(|edge| edge.0).chain([node]) {
                if !std::mem::replace(&mut self.is_seed[other], true) {
                    self.seeds.push(other as u32);
                }
            }
        }
        self.queues.iter_mut().for_each(GainQueue::clear);
        best.0 < first.0 || best.1 < first.1 - 1e-13 * first.1.abs()
    }

    /// The better of the two sides' best flips, among those that stay within the slack or move towards the window.
    fn choose(&self, window: Window, excess: i64) -> Option<usize> {
        let middle = window.low + window.high;
        let options = self.queues.iter().filter_map(GainQueue::peek).filter(|&(node, _)| {
            let after = window.excess(self.size_after(node)).abs();
            after < excess || (after <= self.slack && excess == 0)
        });
        let off_centre = |node: usize| (2 * self.size_after(node) - middle).abs();
        options
            .max_by(|a, b| a.1.total_cmp(&b.1).then(off_centre(b.0).cmp(&off_centre(a.0))))
            .map(|option| option.0)
    }
}
