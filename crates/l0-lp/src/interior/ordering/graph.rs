//! The graph of a symmetric matrix: a node for each unknown, and an edge for each entry off the diagonal.

pub(in crate::interior) struct Graph {
    pub(super) starts: Vec<usize>,
    pub(super) neighbours: Vec<u32>,
}

impl Graph {
    /// `later` gives each node's neighbours among the later nodes.
    pub(in crate::interior) fn from_lower<'a>(
        size: usize,
        later: impl Fn(usize) -> &'a [u32],
    ) -> Self {
        let mut starts = vec![0; size + 1];
        for node in 0..size {
            starts[node + 1] += later(node).len();
            later(node).iter().for_each(|&other| starts[other as usize + 1] += 1);
        }
        (0..size).for_each(|node| starts[node + 1] += starts[node]);

        let (mut next, mut neighbours) = (starts.clone(), vec![0; starts[size]]);
        for node in 0..size {
            neighbours[next[node]..starts[node + 1]].copy_from_slice(later(node));
            for &other in later(node) {
                neighbours[next[other as usize]] = node as u32;
                next[other as usize] += 1;
            }
        }
        Self { starts, neighbours }
    }

    pub(in crate::interior) fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether a node has so many neighbours that it should come last, unseen by the orderings, which it would only slow.
    pub(super) fn is_dense(&self, node: usize) -> bool {
        self.neighbours(node).len().saturating_pow(2) > 100 * self.size()
    }

    #[inline]
    pub(in crate::interior) fn neighbours(&self, node: usize) -> &[u32] {
        &self.neighbours[self.starts[node]..self.starts[node + 1]]
    }
}
