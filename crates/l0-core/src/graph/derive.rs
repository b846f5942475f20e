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
        // The row in hand, and each group's slot in it or 0. Whether a neighbour is new cannot be foreseen, so there is
        // no branch on it, and the group's own edges go to slot 1.
        let (mut row_targets, mut row_weights, mut slots) =
            (vec![0; count + 2], vec![0.0; count + 2], vec![0u32; count]);
        for (group, mut member) in firsts.into_iter().enumerate() {
            let mut end = 2;
            slots[group] = 1;
            while member != u32::MAX {
                loops[group] += self.loops[member as usize];
                for (other, weight) in self.neighbours(member as usize) {
                    let (other, known) = (groups[other], slots[groups[other] as usize]);
                    let slot = std::hint::select_unpredictable(known == 0, end, known);
                    end += u32::from(known == 0);
                    (slots[other as usize], row_targets[slot as usize]) = (slot, other);
                    row_weights[slot as usize] += weight;
                }
                member = nexts[member as usize];
            }
            let row = 2..end as usize;
            starts.push(targets.len());
            targets.extend_from_slice(&row_targets[row.clone()]);
            weights.extend(row_weights[row.clone()].iter_mut().map(std::mem::take));
            loops[group] += 0.5 * std::mem::take(&mut row_weights[1]);
            row_targets[row].iter().for_each(|&other| slots[other as usize] = 0);
            slots[group] = 0;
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
