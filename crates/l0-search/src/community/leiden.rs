//! One iteration of the method of Traag, Waltman and van Eck: move nodes, split each community into well-joined
//! parts, make each part a node, and repeat.

use std::collections::VecDeque;

use l0_core::{Control, Graph, Random};

use super::modularity;
use crate::labels::{Tally, renumber, shuffled};

pub(super) struct Leiden<'a> {
    /// No move may make more communities than this.
    pub(super) most: usize,
    pub(super) random: &'a mut Random,
    pub(super) control: &'a Control,
}

impl Leiden<'_> {
    /// Improves labels that are below the number of nodes, and numbers them from 0. Returns their modularity, unless
    /// the run is stopped.
    pub(super) fn iterate(
        &mut self,
        graph: &Graph,
        volumes: &[f64],
        labels: &mut [u32],
    ) -> Option<f64> {
        self.move_nodes(graph, volumes, labels);
        let communities = renumber(labels);
        if self.control.stopped().is_some() {
            return None;
        } else if communities == graph.nodes() {
            return Some(modularity(graph, labels));
        }
        let mut parts = self.split(graph, volumes, labels);
        let mut count = renumber(&mut parts);
        if 20 * count > 19 * graph.nodes() {
            // Hardly anything joined, so whole communities must serve, or the levels would never end.
            (parts, count) = (labels.to_vec(), communities);
        }
        let (mut coarse_labels, mut coarse_volumes) = (vec![0; count], vec![0.0; count]);
        for ((&part, &label), volume) in parts.iter().zip(&*labels).zip(volumes) {
            coarse_labels[part as usize] = label;
            coarse_volumes[part as usize] += volume;
        }
        let value =
            self.iterate(&graph.contract(&parts, count), &coarse_volumes, &mut coarse_labels);
        labels
            .iter_mut()
            .zip(parts)
            .for_each(|(label, part)| *label = coarse_labels[part as usize]);
        value
    }

    /// Moves each node to its best community, and revisits the neighbours of those that move.
    fn move_nodes(&mut self, graph: &Graph, volumes: &[f64], labels: &mut [u32]) {
        let (nodes, total) = (graph.nodes(), volumes.iter().sum::<f64>());
        let (mut sums, mut members) = (vec![0.0; nodes], vec![0u32; nodes]);
        for (&label, volume) in labels.iter().zip(volumes) {
            sums[label as usize] += volume;
            members[label as usize] += 1;
        }
        let mut unused: Vec<u32> = (0..nodes.min(self.most) as u32)
            .rev()
            .filter(|&label| members[label as usize] == 0)
            .collect();
        let mut queue = VecDeque::from(shuffled(nodes, self.random));
        let (mut is_queued, mut tally, mut visits) = (vec![true; nodes], Tally::new(nodes), 0usize);
        while let Some(node) = queue.pop_front().map(|node| node as usize) {
            visits += 1;
            if visits.is_multiple_of(1024) && self.control.stopped().is_some() {
                return;
            }
            is_queued[node] = false;
            let (own, share) = (labels[node], volumes[node] / total);
            tally.count(graph.neighbours(node).map(|(other, weight)| (labels[other], weight)));
            let staying = tally.get(own) - share * (sums[own as usize] - volumes[node]);
            // With no label left for a new community, the lightest is the next best thing.
            let lightest = || {
                (0..nodes.min(self.most) as u32)
                    .min_by(|&a, &b| sums[a as usize].total_cmp(&sums[b as usize]))
            };
            let refuge =
                if staying < 0.0 { unused.last().copied().or_else(lightest) } else { None };
            let mut best = (own, staying + 1e-12 * volumes[node]);
            // The node's own community counts its volume against it here, and so never wins.
            let mut consider = |(label, weight): (u32, f64)| {
                let gain = weight - share * sums[label as usize];
                best = if gain > best.1 { (label, gain) } else { best };
            };
            tally.iter().for_each(&mut consider);
            refuge.into_iter().for_each(|label| consider((label, tally.get(label))));
            if best.0 == own {
                continue;
            }
            unused.pop_if(|label| *label == best.0);
            labels[node] = best.0;
            (sums[own as usize], members[own as usize]) =
                (sums[own as usize] - volumes[node], members[own as usize] - 1);
            (sums[best.0 as usize], members[best.0 as usize]) =
                (sums[best.0 as usize] + volumes[node], members[best.0 as usize] + 1);
            unused.extend((members[own as usize] == 0).then_some(own));
            for (other, _) in graph.neighbours(node).filter(|edge| labels[edge.0] != best.0) {
                if !std::mem::replace(&mut is_queued[other], true) {
                    queue.push_back(other as u32);
                }
            }
        }
    }

    /// From single nodes, joins each that is still alone to a part of its own community, at random among the good ones.
    fn split(&mut self, graph: &Graph, volumes: &[f64], labels: &[u32]) -> Vec<u32> {
        let (nodes, total) = (graph.nodes(), volumes.iter().sum::<f64>());
        let mut parts: Vec<u32> = (0..nodes as u32).collect();
        let (mut sums, mut is_alone, mut tally) =
            (volumes.to_vec(), vec![true; nodes], Tally::new(nodes));
        for node in shuffled(nodes, self.random).into_iter().map(|node| node as usize) {
            if !is_alone[node] {
                continue;
            }
            tally.count(graph.neighbours(node).map(|(other, weight)| {
                (parts[other], weight * f64::from(labels[other] == labels[node]))
            }));
            let (mut best, share) = ((0.0, None), volumes[node] / total);
            for (part, weight) in tally.iter() {
                let gain =
                    (weight - share * sums[part as usize]) * (1.0 + 0.5 * self.random.uniform());
                if gain > best.0 {
                    best = (gain, Some(part));
                }
            }
            if let Some(part) = best.1 {
                parts[node] = part;
                sums[part as usize] += volumes[node];
                (is_alone[node], is_alone[part as usize]) = (false, false);
            }
        }
        parts
    }
}
