//! Signs with a given number of ones, as in densest-k: peeling, truncated power and growth from seeds, each followed
//! by annealing among the nodes that are near to changing sides.

use l0_core::{Control, Random, norms};

use super::anneal::Annealer;
use super::refine::{Window, count_ones, settle};
use super::state::Spins;
use super::{Ising, sign_distance};
use crate::evolve::{Breeder, Member, Plan};

pub(super) struct Counted<'a> {
    ising: &'a Ising<'a>,
    window: Window,
    count: usize,
    /// All signs −1, from which a few ones are cheap to reach.
    empty: Spins<'a>,
    control: &'a Control,
}

impl<'a> Counted<'a> {
    pub(super) fn new(ising: &'a Ising<'a>, window: Window, control: &'a Control) -> Self {
        let count = ((window.low + window.high) / 2) as usize;
        Self { ising, window, count, empty: Spins::new(ising, vec![-1; ising.nodes()]), control }
    }

    fn with_ones(&self, ones: &[usize]) -> Spins<'a> {
        let mut spins = self.empty.clone();
        ones.iter().for_each(|&node| spins.flip(node));
        spins
    }

    /// The `count` nodes that would most like to be ones.
    fn keenest(spins: &Spins<'_>, count: usize) -> Vec<usize> {
        let mut nodes: Vec<usize> = (0..spins.signs().len()).collect();
        norms::keep_highest(&mut nodes, count, |node| -spins.slopes()[node]);
        nodes
    }

    /// The truncated power method: again and again, choose the nodes that the last choice pulls on most.
    fn truncated_power(&self, from: &Spins<'_>) -> Spins<'a> {
        const MOST_STEPS: usize = 30;
        let mut best = self.with_ones(&Self::keenest(from, self.count));
        let (mut current, mut idle) = (best.clone(), 0);
        for _ in 0..MOST_STEPS {
            current = self.with_ones(&Self::keenest(&current, self.count));
            idle += 1;
            if current.energy() < best.energy() {
                (best, idle) = (current.clone(), 0);
            }
            if idle == 3 || self.control.stopped().is_some() {
                break;
            }
        }
        best
    }

    /// A node drawn by its number of edges, with its neighbours.
    fn neighbourhood(&self, random: &mut Random) -> Spins<'a> {
        let graph = &self.ising.graph;
        let drawn = (0..1 << random.below(10)).map(|_| random.below(graph.nodes()));
        let seed = drawn.max_by_key(|&node| graph.neighbours(node).len()).unwrap_or(0);
        self.with_ones(&graph.neighbours(seed).map(|edge| edge.0).chain([seed]).collect::<Vec<_>>())
    }

    /// Settles, anneals the ones, the keenest others and `guests`, and keeps the better of before and after.
    fn improve(
        &self,
        mut spins: Spins<'a>,
        guests: &[i8],
        level: u32,
        random: &mut Random,
    ) -> Member<i8> {
        settle(&mut spins, self.window, random, self.control);
        if self.control.stopped().is_some() {
            return spins.into_member();
        }
        let mut is_open: Vec<bool> = spins.signs().iter().map(|&sign| sign > 0).collect();
        Self::keenest(&spins, (2.5 * self.count as f64) as usize + 300)
            .into_iter()
            .for_each(|node| is_open[node] = true);
        is_open.iter_mut().zip(guests).for_each(|(open, &sign)| *open |= sign > 0);
        let nodes: Vec<usize> = (0..is_open.len()).filter(|&node| is_open[node]).collect();
        let (part, signs) = spins.restrict(&nodes);
        let held = count_ones(spins.signs()) - count_ones(&signs);
        let window = self.window.shifted(-held, -held);
        let mut trial = Spins::new(&part, signs);
        let before = trial.energy();
        let sweeps = (100.0 * f64::from(1 + 2 * level)).min(1e8 / part.size() as f64) as usize + 10;
        Annealer::new(&part).cool(
            &mut trial,
            0.2 + 0.8 * random.uniform(),
            sweeps,
            Some(window),
            random,
            self.control,
        );
        settle(&mut trial, window, random, self.control);
        if trial.energy() <= before {
            spins.assign(nodes, trial.signs());
            settle(&mut spins, self.window, random, self.control);
        }
        spins.into_member()
    }
}

impl Breeder for Counted<'_> {
    type Label = i8;

    fn plan(&self, level: u32) -> Plan {
        let plan = if level == 0 {
            Plan { founders: 4, children: 0 }
        } else {
            Plan { founders: 12 * level as usize, children: 16 * level as usize }
        };
        plan.within(4e7 * f64::from(1 + level), self.ising.size())
    }

    fn create(&self, level: u32, index: usize, random: &mut Random) -> Member<i8> {
        let everyone = || Spins::new(self.ising, vec![1; self.ising.nodes()]);
        let start = match index {
            0 => everyone(),
            1 => self.truncated_power(&everyone()),
            _ if index % 4 == 2 => self.truncated_power(&self.neighbourhood(random)),
            _ if index % 8 == 4 => {
                Spins::random(self.ising, self.count as f64 / self.ising.nodes() as f64, random)
            }
            _ => self.neighbourhood(random),
        };
        self.improve(start, &[], level, random)
    }

    /// Peels the union of the parents, or anneals the better one with the other's ones on offer.
    fn combine(
        &self,
        level: u32,
        better: &Member<i8>,
        other: &Member<i8>,
        random: &mut Random,
    ) -> Member<i8> {
        let is_union = random.uniform() < 0.5;
        let is_one =
            |node: &usize| better.labels[*node] > 0 || (is_union && other.labels[*node] > 0);
        let start = self.with_ones(&(0..self.ising.nodes()).filter(is_one).collect::<Vec<_>>());
        self.improve(start, &other.labels, level, random)
    }

    fn distance(&self, first: &[i8], second: &[i8]) -> usize {
        sign_distance(first, second, false)
    }

    /// With no edge among the ones but the best there is, and the best fields.
    fn floor(&self) -> f64 {
        let (lightest, heaviest) = self.ising.graph.weight_range();
        let pair = (4.0 * self.ising.coupling * lightest)
            .min(4.0 * self.ising.coupling * heaviest)
            .min(0.0);
        let single = 2.0 * self.empty.slopes().iter().copied().fold(f64::INFINITY, f64::min);
        let at =
            |count: f64| self.empty.energy() + count * single + 0.5 * count * (count - 1.0) * pair;
        at(self.window.low as f64).min(at(self.window.high as f64))
    }
}
