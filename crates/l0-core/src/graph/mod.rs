//! Undirected weighted graphs.

mod build;
mod derive;

pub use build::Merge;

use crate::LinearOperator;
use crate::operator::for_each_part;

/// An undirected graph with finite weights, on the nodes `0..nodes`. Loops are kept apart from the other edges.
///
/// As a [`LinearOperator`] it is the adjacency matrix without the loops. Methods that take a node need it in range.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    /// Each edge is listed at both its ends.
    starts: Vec<usize>,
    targets: Vec<u32>,
    weights: Vec<f64>,
    loops: Vec<f64>,
    /// The least and the greatest of `weights`, or zeros.
    weight_range: (f64, f64),
}

impl Graph {
    /// The most nodes, and the most edges, that a graph may have.
    pub const LARGEST: usize = (1 << 31) - 4;

    fn from_parts(
        starts: Vec<usize>,
        targets: Vec<u32>,
        weights: Vec<f64>,
        loops: Vec<f64>,
    ) -> Self {
        let first = weights.first().copied().unwrap_or(0.0);
        let widen = |(low, high): (f64, f64), &weight: &f64| {
            (if weight < low { weight } else { low }, if weight > high { weight } else { high })
        };
        Self {
            weight_range: weights.iter().fold((first, first), widen),
            starts,
            targets,
            weights,
            loops,
        }
    }

    /// A graph with no loops, from rows that list each edge at both ends with the same finite weight.
    #[doc(hidden)]
    pub fn from_rows(starts: Vec<usize>, targets: Vec<u32>, weights: Vec<f64>) -> Self {
        let loops = vec![0.0; starts.len() - 1];
        Self::from_parts(starts, targets, weights, loops)
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.loops.len()
    }

    /// The number of edges, without the loops.
    pub fn edge_count(&self) -> usize {
        self.targets.len() / 2
    }

    /// The other end and the weight of each edge at `node`, without its loop.
    #[inline]
    pub fn neighbours(&self, node: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        let range = self.starts[node]..self.starts[node + 1];
        self.targets[range.clone()]
            .iter()
            .zip(&self.weights[range])
            .map(|(&other, &weight)| (other as usize, weight))
    }

    /// The weight of the loop at `node`, or zero.
    pub fn loop_weight(&self, node: usize) -> f64 {
        self.loops[node]
    }

    /// The sum of the weights at `node`, without its loop.
    pub fn degree(&self, node: usize) -> f64 {
        self.weights[self.starts[node]..self.starts[node + 1]].iter().sum()
    }

    /// Each edge once, as `(lower node, higher node, weight)`, without the loops.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let later = move |node| {
            self.neighbours(node)
                .filter(move |edge| edge.0 > node)
                .map(move |edge| (node, edge.0, edge.1))
        };
        (0..self.nodes()).flat_map(later)
    }

    /// The least and the greatest weight of an edge that is no loop, or zeros if there is none.
    pub fn weight_range(&self) -> (f64, f64) {
        self.weight_range
    }
}

impl LinearOperator for Graph {
    fn rows(&self) -> usize {
        self.nodes()
    }

    fn columns(&self) -> usize {
        self.nodes()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        // Spreading from the nonzeros is the cheaper way while they are few.
        let few = x.len() / 32;
        if x.iter().filter(|&&value| value != 0.0).nth(few).is_none() {
            out.fill(0.0);
            for (node, value) in x.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
                self.neighbours(node).for_each(|(other, weight)| out[other] += weight * value);
            }
            return;
        }
        let (lightest, heaviest) = self.weight_range;
        for_each_part(out, self.nodes().div_ceil(64), 4 * self.targets.len(), |first, part| {
            for (node, sum) in (first..).zip(part) {
                *sum = if lightest == heaviest {
                    let targets = &self.targets[self.starts[node]..self.starts[node + 1]];
                    lightest * targets.iter().fold(0.0, |sum, &other| sum + x[other as usize])
                } else {
                    self.neighbours(node).fold(0.0, |sum, (other, weight)| sum + weight * x[other])
                };
            }
        });
    }

    fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        self.apply(y, out);
    }
}
