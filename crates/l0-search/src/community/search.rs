//! The memetic search for the partition of greatest modularity, after Biedermann, Henzinger, Schulz and Schuster,
//! "Memetic graph clustering", Symposium on Experimental Algorithms, 2018.
//!
//! A founder is the Leiden algorithm's answer from single nodes. Most children come from the *overlay* of their parents,
//! the groups of nodes that are together in both: these are contracted, the small graph is searched, and its best
//! partition is improved on the whole graph. The others break up a few communities and let them form again.

use std::collections::HashMap;

use l0_core::{Control, Effort, Error, Graph, Random, Result};

use super::leiden::Leiden;
use super::merge::merge_down;
use super::objective::{modularity, volumes};
use super::work;
use crate::evolve::{Breeder, Member, Plan, evolve};
use crate::labels::renumber;

/// The gain in modularity below which another iteration is not worth its time.
const LEAST_GAIN: f64 = 1e-6;
/// The share of children that come from breaking communities up.
const MUTATED_CHILDREN: f64 = 0.3;
/// The most neighbours that are broken up along with a community.
const MOST_BROKEN_NEIGHBOURS: usize = 2;
/// The searches of an overlay that start from single nodes. One more starts from the better parent.
const OVERLAY_RESTARTS: usize = 4;

/// Searches for the partition of greatest [`modularity`] into at most a given number of communities.
#[derive(Clone, Debug)]
pub struct CommunitySearch<'a> {
    graph: &'a Graph,
    most: usize,
}

impl<'a> CommunitySearch<'a> {
    /// Fails where modularity is undefined: with no edges, or with a negative weight.
    pub fn new(graph: &'a Graph, most: usize) -> Result<Self> {
        let loops = || (0..graph.nodes()).map(|node| graph.loop_weight(node));
        let (lightest_edge, _) = graph.weight_range();
        let lightest = loops().fold(lightest_edge, f64::min);

        if lightest < 0.0 {
            Err(Error::setting("a weight", lightest, "at least 0 for modularity to be defined"))
        } else if graph.edge_count() == 0 && loops().all(|weight| weight == 0.0) {
            Err(Error::setting("the number of edges", 0, "at least 1, or modularity is undefined"))
        } else if most == 0 {
            Err(Error::setting("k", 0, "at least 1"))
        } else {
            Ok(Self { graph, most })
        }
    }

    /// Labels from 0, no worse than those of a feasible `start`. Progress is reported as the negated modularity.
    pub fn search(
        &self,
        start: Option<Vec<u32>>,
        effort: Effort,
        starts: usize,
        control: &Control,
    ) -> Vec<u32> {
        let control = &control.start_with(effort);
        let breeder = Communities::new(self.graph, self.most, control);

        // The user's start gets the iterations of normal effort, which is level 1.
        let start = start.filter(|labels| labels.len() == self.graph.nodes());
        let start = start.map(|labels| breeder.improve(1, labels, &mut control.random(0)));
        evolve(&breeder, start, effort, starts, control).labels
    }
}

/// The problem on one graph. A member's cost is its negated modularity.
struct Communities<'a> {
    graph: &'a Graph,
    volumes: Vec<f64>,
    /// The most communities.
    most: usize,
    control: &'a Control,
}

impl<'a> Communities<'a> {
    fn new(graph: &'a Graph, most: usize, control: &'a Control) -> Self {
        Self { graph, volumes: volumes(graph), most, control }
    }

    fn single_nodes(&self) -> Vec<u32> {
        (0..self.graph.nodes() as u32).collect()
    }

    /// Brings any labels within the limit, and runs Leiden iterations while they help.
    fn improve(&self, level: u32, mut labels: Vec<u32>, random: &mut Random) -> Member<u32> {
        let Self { graph, most, control, .. } = *self;

        // Communities first form with no limit, so that there is something sensible to merge.
        if renumber(&mut labels) > most {
            Leiden { most: usize::MAX, random, control }.iterate(graph, &self.volumes, &mut labels);
            merge_down(graph, &mut labels, most, random, control);
        }

        let mut leiden = Leiden { most, random, control };
        let mut value = f64::NEG_INFINITY;
        for _ in 0..work::most_iterations(graph, level) {
            let Some(next) = leiden.iterate(graph, &self.volumes, &mut labels) else {
                return Member { cost: -modularity(graph, &labels), labels };
            };
            let has_stalled = next <= value + LEAST_GAIN;
            value = next;
            if has_stalled {
                break;
            }
        }
        Member { labels, cost: -value }
    }

    /// Makes single nodes of the community of a random node, and of a few communities next to it.
    fn break_up(&self, labels: &[u32], random: &mut Random) -> Vec<u32> {
        let chosen = labels[random.below(labels.len())];

        // A neighbour is listed once for each edge to it, so the closest ones are the likeliest.
        let mut neighbours: Vec<u32> = (0..labels.len())
            .filter(|&node| labels[node] == chosen)
            .flat_map(|node| self.graph.neighbours(node))
            .map(|(other, _)| labels[other])
            .filter(|&label| label != chosen)
            .collect();
        let mut broken = vec![chosen];
        for _ in 0..random.below(MOST_BROKEN_NEIGHBOURS + 1).min(neighbours.len()) {
            broken.push(neighbours.swap_remove(random.below(neighbours.len())));
        }

        let first_unused = labels.len() as u32;
        let relabel = |(own_label, &label)| if broken.contains(&label) { own_label } else { label };
        (first_unused..).zip(labels).map(relabel).collect()
    }

    /// The best partition found of those that split no group of the parents' overlay. It is no worse than `better`.
    fn search_overlay(
        &self,
        level: u32,
        better: &[u32],
        other: &[u32],
        random: &mut Random,
    ) -> Vec<u32> {
        let (groups, count) = overlay(better, other);
        let contracted = self.graph.contract(&groups, count);
        let coarse = Communities::new(&contracted, self.most, self.control);

        let mut inherited = vec![0; count];
        for (&group, &label) in groups.iter().zip(better) {
            inherited[group as usize] = label;
        }

        let mut best = coarse.improve(level, inherited, random);
        for _ in 0..OVERLAY_RESTARTS {
            let trial = coarse.improve(level, coarse.single_nodes(), random);
            if trial.beats(&best) {
                best = trial;
            }
        }
        groups.iter().map(|&group| best.labels[group as usize]).collect()
    }
}

/// The groups of nodes that are together in both partitions, and their number.
fn overlay(first: &[u32], second: &[u32]) -> (Vec<u32>, usize) {
    let mut numbers = HashMap::new();
    let mut groups = Vec::with_capacity(first.len());
    let mut last_pair = None;
    let mut group = 0;
    for (&in_first, &in_second) in first.iter().zip(second) {
        // Consecutive nodes are often in one group, which spares the hashing.
        let pair = (in_first, in_second);
        if last_pair != Some(pair) {
            let unused = numbers.len() as u32;
            group = *numbers.entry(pair).or_insert(unused);
            last_pair = Some(pair);
        }
        groups.push(group);
    }
    (groups, numbers.len())
}

impl Breeder for Communities<'_> {
    type Label = u32;

    fn trusts_agreement(&self) -> bool {
        true
    }

    fn plan(&self, level: u32) -> Plan {
        work::plan(self.graph, level)
    }

    fn founder(&self, level: u32, _index: usize, random: &mut Random) -> Member<u32> {
        self.improve(level, self.single_nodes(), random)
    }

    fn child(
        &self,
        level: u32,
        better: &Member<u32>,
        other: &Member<u32>,
        random: &mut Random,
    ) -> Member<u32> {
        let labels = if random.uniform() < MUTATED_CHILDREN {
            self.break_up(&better.labels, random)
        } else {
            self.search_overlay(level, &better.labels, &other.labels, random)
        };
        self.improve(level, labels, random)
    }

    /// The edges that one partition cuts and the other does not, at a sample of the nodes.
    fn distance(&self, first: &[u32], second: &[u32]) -> usize {
        let disputed_edges = |node: usize| {
            let is_disputed = |&(other, _): &(usize, f64)| {
                (first[node] == first[other]) != (second[node] == second[other])
            };
            self.graph.neighbours(node).filter(is_disputed).count()
        };
        let sample = (0..first.len()).step_by(work::distance_stride(self.graph));

        // Different members must not get zero because the sample missed where they differ.
        sample.map(disputed_edges).sum::<usize>() + usize::from(first != second)
    }

    /// There is only one partition into one community, so then any member ends the search.
    fn stopping_cost(&self) -> f64 {
        if self.most == 1 { f64::INFINITY } else { f64::NEG_INFINITY }
    }
}
