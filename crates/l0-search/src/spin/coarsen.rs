//! Grouping the nodes of a graph, to make the next coarser one.

use l0_core::{Graph, Random};

use crate::labels::{Tally, renumber, shuffled};

/// How to group.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grouping {
    /// The greatest size of a group.
    pub(super) largest: u32,
    /// Pairs suit meshes. Otherwise a node may join a group that has formed, which suits hubs.
    pub(super) in_pairs: bool,
}

impl Grouping {
    /// Each node's group, and their number. Only nodes of one colour are grouped.
    pub(super) fn apply(
        self,
        graph: &Graph,
        sizes: &[u32],
        colours: &[u8],
        random: &mut Random,
    ) -> (Vec<u32>, usize) {
        let nodes = graph.nodes();
        let mut groups: Vec<u32> = (0..nodes as u32).collect();
        let mut group_sizes = sizes.to_vec();
        let mut is_grouped = vec![false; nodes];
        let mut tally = Tally::new(if self.in_pairs { 0 } else { nodes });
        // For each colour, a node with no edges that waits for another.
        let mut lonely = [None; 4];
        for node in shuffled(nodes, random).into_iter().map(|node| node as usize) {
            if is_grouped[node] {
                continue;
            }
            let alike = graph.neighbours(node).map(|(other, weight)| {
                (other, if colours[other] == colours[node] { weight } else { 0.0 })
            });
            let salt = random.below(1 << 30) as u32;
            let fits = |group: u32| group_sizes[group as usize] + sizes[node] <= self.largest;
            let mut best = (0.0, None);
            // Heavy edges between small groups go first. The jitter breaks ties without favouring low numbers.
            let mut consider = |(group, weight): (u32, f64)| {
                let jitter =
                    1.0 + f64::from((group ^ salt).wrapping_mul(0x9E37_79B9) >> 24) / 2048.0;
                let rating = jitter * weight * if self.in_pairs { weight } else { 1.0 }
                    / f64::from(group_sizes[group as usize]);
                if rating > best.0 && fits(group) {
                    best = (rating, Some(group));
                }
            };
            if self.in_pairs {
                alike
                    .filter(|edge| !is_grouped[edge.0])
                    .for_each(|(other, weight)| consider((other as u32, weight)));
            } else {
                tally.count(alike.map(|(other, weight)| (groups[other], weight)));
                tally.iter().for_each(consider);
            }
            if graph.neighbours(node).len() == 0 {
                let waiting = &mut lonely[usize::from(colours[node])];
                best.1 = waiting.take().filter(|&other| fits(other));
                *waiting = best.1.is_none().then_some(node as u32);
            }
            if let Some(group) = best.1 {
                groups[node] = group;
                group_sizes[group as usize] += sizes[node];
                (is_grouped[node], is_grouped[group as usize]) = (true, true);
            }
        }
        let count = renumber(&mut groups);
        (groups, count)
    }
}
