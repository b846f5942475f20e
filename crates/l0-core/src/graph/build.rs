//! A graph from a list of edges.

use super::Graph;
use crate::{Error, Result};

/// Sums of weights, and their squares, must stay finite.
const HEAVIEST: f64 = 1e140;

/// What to make of a pair of nodes that is listed more than once, in either direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Merge {
    /// One edge. Different weights are an error.
    #[default]
    Same,
    /// One edge with the sum of the weights.
    Sum,
    /// One edge with the greatest weight.
    Max,
}

crate::named_methods!("merge", Merge { Same => "same", Sum => "sum", Max => "max" });

impl Merge {
    fn apply(self, nodes: (usize, usize), first: f64, second: f64) -> Result<f64> {
        match self {
            Self::Same if first != second => {
                Err(Error::ConflictingWeights { nodes, weights: (first, second) })
            }
            Self::Same | Self::Max => Ok(first.max(second)),
            Self::Sum => Ok(first + second),
        }
    }
}

impl Graph {
    /// A graph of `(node, node, weight)` edges. The iterator is run twice. Edges of weight zero are left out.
    pub fn new(
        nodes: usize,
        edges: impl IntoIterator<Item = (usize, usize, f64), IntoIter: Clone>,
        merge: Merge,
    ) -> Result<Self> {
        if nodes > Self::LARGEST {
            return Err(Error::setting(
                "the number of nodes",
                nodes,
                format!("at most {}", Self::LARGEST),
            ));
        }
        let edges = edges.into_iter();
        let mut starts = vec![0; nodes + 2];
        let mut loops = vec![f64::NAN; nodes];
        for (index, (from, to, weight)) in edges.clone().enumerate() {
            if from.max(to) >= nodes {
                let value = from.max(to) as f64;
                return Err(Error::InvalidValue {
                    name: "edges",
                    index,
                    value,
                    requirement: "one of the nodes",
                });
            } else if weight.is_nan() || weight.abs() > HEAVIEST {
                return Err(Error::InvalidValue {
                    name: "edges",
                    index,
                    value: weight,
                    requirement: "finite, and at most 1e140 in size",
                });
            } else if from == to {
                loops[from] = if loops[from].is_nan() {
                    weight
                } else {
                    merge.apply((from, to), loops[from], weight)?
                };
            } else {
                starts[from + 2] += 1;
                starts[to + 2] += 1;
            }
        }
        loops.iter_mut().filter(|weight| weight.is_nan()).for_each(|weight| *weight = 0.0);
        (2..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let total = starts.pop().unwrap_or(0);
        if total / 2 > Self::LARGEST {
            return Err(Error::setting(
                "the number of edges",
                total / 2,
                format!("at most {}", Self::LARGEST),
            ));
        }
        // `starts[node + 1]` runs from the start of the node's row to its end.
        let (mut targets, mut weights) = (vec![0; total], vec![0.0; total]);
        for (from, to, weight) in edges.filter(|edge| edge.0 != edge.1) {
            for (node, other) in [(from, to), (to, from)] {
                (targets[starts[node + 1]], weights[starts[node + 1]]) = (other as u32, weight);
                starts[node + 1] += 1;
            }
        }
        merge_repeats(&mut starts, &mut targets, &mut weights, merge)?;
        Ok(Self::from_parts(starts, targets, weights, loops))
    }
}

/// Sorts each row and merges its repeats, in place.
fn merge_repeats(
    starts: &mut [usize],
    targets: &mut Vec<u32>,
    weights: &mut Vec<f64>,
    merge: Merge,
) -> Result<()> {
    let (mut row, mut read, mut written) = (Vec::new(), 0, 0);
    for (node, end) in starts[1..].iter_mut().enumerate() {
        row.clear();
        row.extend(targets[read..*end].iter().copied().zip(weights[read..*end].iter().copied()));
        // A stable sort has both ends of an edge add its repeats in the same order.
        row.sort_by_key(|entry| entry.0);
        for repeats in row.chunk_by(|a, b| a.0 == b.0) {
            let (other, first) = repeats[0];
            let weight = repeats[1..]
                .iter()
                .try_fold(first, |sum, next| merge.apply((node, other as usize), sum, next.1))?;
            (targets[written], weights[written]) = (other, weight);
            written += usize::from(weight != 0.0);
        }
        read = std::mem::replace(end, written);
    }
    targets.truncate(written);
    targets.shrink_to_fit();
    weights.truncate(written);
    weights.shrink_to_fit();
    Ok(())
}
