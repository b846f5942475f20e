//! Graphs made from other graphs.

use super::Graph;

impl Graph {
    /// The graph of `count` groups, where `groups[node]` is below `count`. Edges within a group become its loop.
    #[must_use]
    #[doc(hidden)]
    pub fn contract(&self, groups: &[u32], count: usize) -> Self {
        let mut firsts = vec![u32::MAX; count];
        let mut nexts = vec![u32::MAX; groups.len()];
        for (node, &group) in groups.iter().enumerate().rev() {
            nexts[node] = std::mem::replace(&mut firsts[group as usize], node as u32);
        }
        let (mut targets, mut weights) = (
            Vec::with_capacity(self.targets.len() / 2),
            Vec::with_capacity(self.targets.len() / 2),
        );
        let (mut starts, mut loops) = (Vec::with_capacity(count + 1), vec![0.0; count]);
        // One more than where each group last stood in `targets`.
        let mut places = vec![0; count];
        for (group, mut member) in firsts.into_iter().enumerate() {
            let start = targets.len();
            starts.push(start);
            while member != u32::MAX {
                loops[group] += self.loops[member as usize];
                for (other, weight) in self.neighbours(member as usize) {
                    let other = groups[other] as usize;
                    if other == group {
                        loops[group] += 0.5 * weight;
                    } else if places[other] > start {
                        weights[places[other] - 1] += weight;
                    } else {
                        targets.push(other as u32);
                        weights.push(weight);
                        places[other] = targets.len();
                    }
                }
                member = nexts[member as usize];
            }
        }
        starts.push(targets.len());
        Self::from_parts(starts, targets, weights, loops)
    }

    /// The graph among these distinct nodes, numbered as listed.
    #[must_use]
    #[doc(hidden)]
    pub fn induced(&self, nodes: &[usize]) -> Self {
        let mut places = vec![u32::MAX; self.nodes()];
        nodes.iter().enumerate().for_each(|(place, &node)| places[node] = place as u32);
        let (mut starts, mut targets, mut weights) = (vec![0], Vec::new(), Vec::new());
        for &node in nodes {
            for (other, weight) in self.neighbours(node).filter(|edge| places[edge.0] != u32::MAX) {
                targets.push(places[other]);
                weights.push(weight);
            }
            starts.push(targets.len());
        }
        Self::from_parts(
            starts,
            targets,
            weights,
            nodes.iter().map(|&node| self.loops[node]).collect(),
        )
    }

    /// The same edges and loops with other weights, which must be finite.
    #[must_use]
    #[doc(hidden)]
    pub fn map_weights(&self, map: impl Fn(f64) -> f64) -> Self {
        let mapped = |weights: &[f64]| weights.iter().map(|&weight| map(weight)).collect();
        Self::from_parts(
            self.starts.clone(),
            self.targets.clone(),
            mapped(&self.weights),
            mapped(&self.loops),
        )
    }
}
