//! Balanced cuts, by multilevel refinement: coarsen, cut the small graph, and refine on the way back.
//!
//! A child is coarsened without crossing either parent's cut, so that it starts from the better parent and can swap
//! whole regions for the other's. Coarse levels may be out of balance, which the finer ones take back.

use std::borrow::Cow;

use l0_core::{Control, Random};

use super::anneal::Annealer;
use super::coarsen::Grouping;
use super::refine::{Refiner, Window, count_ones};
use super::state::Spins;
use super::{Ising, sign_distance};
use crate::evolve::{Breeder, Member, Plan};

/// The nodes at which coarsening ends.
const COARSEST: usize = 40;
/// The shares of members that come from annealing.
const REHEATED_FOUNDERS: f64 = 0.3;
const REHEATED_CHILDREN: f64 = 0.4;

pub(super) struct Bisect<'a> {
    ising: &'a Ising<'a>,
    window: Window,
    annealer: Annealer,

    control: &'a Control,
}

/// One descent and ascent through the levels.
struct Cycle<'a> {
    bisect: &'a Bisect<'a>,
    grouping: Grouping,
    /// The share of all nodes by which the coarsest level may be out of balance.
    looseness: f64,
    /// Whether the lowest bit of the colours is a cut to start from.
    inherits: bool,
    random: &'a mut Random,
}

impl<'a> Bisect<'a> {
    pub(super) fn new(ising: &'a Ising<'a>, window: Window, control: &'a Control) -> Self {
        Self { ising, window, annealer: Annealer::new(ising), control }
    }

    fn cycle(&self, parents: Option<[&[i8]; 2]>, random: &mut Random) -> Member<i8> {
        let nodes = self.ising.nodes();
        let colour = |node: usize| {
            parents.map_or(0, |[first, second]| {
                u8::from(first[node] > 0) + 2 * u8::from(second[node] > 0)
            })
        };
        let grouping = Grouping {
            largest: (nodes / (12 << random.below(4))).max(2) as u32,
            in_pairs: random.uniform() < 0.5,
        };
        let looseness = [0.0, 0.003, 0.01, 0.03, 0.08][random.below(5)];
        let mut cycle =
            Cycle { bisect: self, grouping, looseness, inherits: parents.is_some(), random };
        cycle.solve(self.ising, &vec![1; nodes], &(0..nodes).map(colour).collect::<Vec<_>>(), 0)
    }

    /// Roughly the nodes of high degree against the rest. A graph with hubs may be cut best that way, and coarsening,
    /// which ties the rim to the hubs, never sees it.
    fn core_and_rim(&self, random: &mut Random) -> Vec<i8> {
        let (graph, blur) = (&self.ising.graph, random.uniform());
        let scores: Vec<f64> = (0..graph.nodes())
            .map(|node| graph.degree(node) * (1.0 + 2.0 * blur * random.uniform()))
            .collect();
        let (mut core, mut signs): (Vec<usize>, _) =
            ((0..scores.len()).collect(), vec![-1; scores.len()]);
        l0_core::norms::keep_highest(&mut core, scores.len() / (2 + random.below(3)), |node| {
            scores[node]
        });
        core.into_iter().for_each(|node| signs[node] = 1);
        signs
    }

    /// Anneals the nodes near the cut. On irregular graphs this finds what no sequence of greedy flips does.
    fn reheat(&self, signs: &[i8], level: u32, random: &mut Random) -> Member<i8> {
        let (graph, mut spins) = (&self.ising.graph, Spins::new(self.ising, signs.to_vec()));
        let mut is_near: Vec<bool> = (0..signs.len())
            .map(|node| graph.neighbours(node).any(|edge| signs[edge.0] != signs[node]))
            .collect();
        let mut near: Vec<usize> = (0..signs.len()).filter(|&node| is_near[node]).collect();
        let (wanted, mut next) = (near.len() << (2 + random.below(5)), 0);
        while next < near.len() && near.len() < wanted {
            near.extend(
                graph
                    .neighbours(near[next])
                    .map(|edge| edge.0)
                    .filter(|&other| !std::mem::replace(&mut is_near[other], true)),
            );
            next += 1;
        }
        if !near.is_empty() {
            near.sort_unstable();
            let (part, part_signs) = spins.restrict(&near);
            let held = count_ones(signs) - count_ones(&part_signs);
            let mut trial = Spins::new(&part, part_signs);
            let sweeps = (40.0 * f64::from(1 + level) * self.ising.size() as f64
                / part.size() as f64)
                .min(3000.0) as usize;
            let heat = 0.4 + 0.8 * random.uniform();
            self.annealer.cool(
                &mut trial,
                heat,
                sweeps,
                Some(self.window.shifted(-held, -held)),
                random,
                self.control,
            );
            spins.assign(near, trial.signs());
        }
        Refiner::new(&mut spins, None, true).run(self.window, 200, random, self.control);
        spins.into_member()
    }
}

impl Cycle<'_> {
    fn solve(
        &mut self,
        ising: &Ising<'_>,
        sizes: &[u32],
        colours: &[u8],
        depth: usize,
    ) -> Member<i8> {
        let (nodes, control) = (ising.nodes(), self.bisect.control);
        let signs = match self.coarsen(ising, sizes, colours) {
            Some((groups, count)) if control.stopped().is_none() => {
                let (mut group_sizes, mut group_colours) = (vec![0; count], vec![0; count]);
                for (node, &group) in groups.iter().enumerate() {
                    group_sizes[group as usize] += sizes[node];
                    group_colours[group as usize] = colours[node];
                }
                let coarse = Ising {
                    graph: Cow::Owned(ising.graph.contract(&groups, count)),
                    coupling: ising.coupling,
                    fields: vec![0.0; count],
                };
                let signs = self.solve(&coarse, &group_sizes, &group_colours, depth + 1).labels;
                groups.iter().map(|&group| signs[group as usize]).collect()
            }
            _ if self.inherits => {
                colours.iter().map(|colour| if colour & 1 == 1 { 1 } else { -1 }).collect()
            }
            _ => {
                let tries = if nodes <= 10 * COARSEST { 4 } else { 1 };
                let grown = (0..tries).map(|_| {
                    let mut signs = vec![-1; nodes];
                    signs[self.random.below(nodes)] = 1;
                    self.refine(ising, sizes, signs, depth)
                });
                return grown
                    .min_by(|a, b| a.cost.total_cmp(&b.cost))
                    .unwrap_or_else(|| unreachable!("there is a try"));
            }
        };
        if depth > 0 && control.stopped().is_some() {
            return Member { labels: signs, cost: f64::INFINITY };
        }
        self.refine(ising, sizes, signs, depth)
    }

    /// `None` if the graph is small, or will not shrink.
    fn coarsen(
        &mut self,
        ising: &Ising<'_>,
        sizes: &[u32],
        colours: &[u8],
    ) -> Option<(Vec<u32>, usize)> {
        let nodes = ising.nodes();
        let ways = [self.grouping, Grouping { in_pairs: false, ..self.grouping }];
        let open = ways
            .into_iter()
            .take_while(|_| nodes > COARSEST && self.bisect.control.stopped().is_none());
        open.map(|way| way.apply(&ising.graph, sizes, colours, self.random))
            .find(|grouped| 10 * grouped.1 < 8 * nodes)
    }

    fn refine(
        &mut self,
        ising: &Ising<'_>,
        sizes: &[u32],
        signs: Vec<i8>,
        depth: usize,
    ) -> Member<i8> {
        let Bisect { window, control, .. } = *self.bisect;
        let (nodes, all) = (ising.nodes(), self.bisect.ising.nodes());
        let mut spins = Spins::new(ising, signs);
        let mut refiner = Refiner::new(&mut spins, (depth > 0).then_some(sizes), true);
        let patience = (5.0 * (nodes as f64).sqrt()) as usize + 15;
        let loose = self.looseness * all as f64 * (depth as f64 + 1.0).min(4.0) / 4.0;
        let margin = (loose as i64).max((all / nodes / 2) as i64 + i64::from(depth > 0));
        if margin > 0 {
            refiner.run(window.shifted(-margin, margin), patience, self.random, control);
        }
        if depth == 0 {
            refiner.run(window, 2 * patience, self.random, control);
        }
        spins.into_member()
    }
}

impl Breeder for Bisect<'_> {
    type Label = i8;

    fn plan(&self, level: u32) -> Plan {
        let founders = if level == 0 { 4 } else { 12 << (level - 1) };
        Plan { founders, children: if level == 0 { 4 } else { 5 * founders } }
            .within(2e7 * 3f64.powi(level as i32), self.ising.size())
    }

    fn create(&self, level: u32, index: usize, random: &mut Random) -> Member<i8> {
        if level > 0 && index % 4 == 3 {
            return self.reheat(&self.core_and_rim(random), level, random);
        }
        let first = self.cycle(None, random);
        if self.control.stopped().is_some() || random.uniform() > REHEATED_FOUNDERS {
            return first;
        }
        Some(self.reheat(&first.labels, level, random))
            .filter(|second| second.beats(&first))
            .unwrap_or(first)
    }

    fn combine(
        &self,
        level: u32,
        better: &Member<i8>,
        other: &Member<i8>,
        random: &mut Random,
    ) -> Member<i8> {
        if random.uniform() < REHEATED_CHILDREN {
            return self.reheat(&better.labels, level, random);
        }
        self.cycle(Some([&better.labels, &other.labels]), random)
    }

    fn distance(&self, first: &[i8], second: &[i8]) -> usize {
        sign_distance(first, second, true)
    }

    /// The energy of a cut of nothing.
    fn floor(&self) -> f64 {
        self.ising.energy(&vec![1; self.ising.nodes()])
    }
}
