//! Edges as a file lists them, before repeats are merged.

use l0_core::{Graph, Merge};

use crate::{Error, Limits, Remedy, Result};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) from: u32,
    pub(crate) to: u32,
    pub(crate) weight: f64,
    pub(crate) line: u32,
}

#[derive(Debug)]
pub(crate) enum Names {
    /// `count` numbers from `first` on.
    Counted {
        first: usize,
        count: usize,
    },
    Listed(Vec<String>),
}

#[derive(Debug)]
pub(crate) struct Listing {
    pub(crate) names: Names,
    pub(crate) edges: Vec<Edge>,
    pub(crate) warnings: Vec<String>,
}

impl Listing {
    pub(crate) fn counted(first: usize, count: usize) -> Self {
        Self { names: Names::Counted { first, count }, edges: Vec::new(), warnings: Vec::new() }
    }

    pub(crate) fn nodes(&self) -> usize {
        match &self.names {
            Names::Counted { count, .. } => *count,
            Names::Listed(names) => names.len(),
        }
    }

    /// The node that a file's number stands for, if the nodes are counted.
    pub(crate) fn node(&self, number: usize) -> std::result::Result<u32, String> {
        let (first, count) =
            (if let Names::Counted { first, .. } = self.names { first } else { 0 }, self.nodes());
        let node = number
            .checked_sub(first)
            .filter(|&node| node < count)
            .and_then(|node| u32::try_from(node).ok());
        node.ok_or_else(|| {
            format!("there is no node {number}; the {count} nodes count from {first}")
        })
    }

    pub(crate) fn push(&mut self, from: u32, to: u32, weight: f64, line: usize) {
        self.edges.push(Edge { from, to, weight, line: line as u32 });
    }

    fn name(&self, node: usize) -> String {
        match &self.names {
            Names::Counted { first, .. } => (first + node).to_string(),
            Names::Listed(names) => names[node].clone(),
        }
    }

    pub(crate) fn take_names(&mut self) -> Vec<String> {
        match &mut self.names {
            Names::Listed(names) => std::mem::take(names),
            Names::Counted { .. } => (0..self.nodes()).map(|node| self.name(node)).collect(),
        }
    }

    /// Uses up the edges.
    pub(crate) fn build(&mut self, file: &str, merge: Merge, limits: Limits) -> Result<Graph> {
        let (nodes, edges) = (self.nodes(), std::mem::take(&mut self.edges));
        if nodes == 0 {
            return Err(Error::new(file, "has no nodes"));
        } else if nodes.saturating_sub(2 * edges.len()) > limits.declared {
            let cause = format!(
                "declares {nodes} nodes but lists {} edges; at most {} nodes may have none",
                edges.len(),
                limits.declared
            );
            return Err(Error::new(file, cause).fixed_by(Remedy::Declared));
        } else if u32::try_from(nodes).is_err() {
            return Err(Error::new(
                file,
                format!("declares {nodes} nodes, but a graph can have only {}", u32::MAX),
            ));
        }
        let triples = edges.iter().map(|edge| (edge.from as usize, edge.to as usize, edge.weight));
        Graph::new(nodes, triples, merge).map_err(|error| match error {
            l0_core::Error::ConflictingWeights {
                nodes: (from, to),
                weights: (first, second),
                ..
            } => {
                let is_pair = |edge: &&Edge| {
                    [[from, to], [to, from]].contains(&[edge.from as usize, edge.to as usize])
                };
                let line = edges
                    .iter()
                    .filter(is_pair)
                    .find(|edge| edge.weight == second)
                    .map(|edge| edge.line as usize);
                let cause = format!(
                    "the edge between {:?} and {:?} has weight {second}, but had {first}",
                    self.name(from),
                    self.name(to)
                );
                Error::new(file, cause).at(line).fixed_by(Remedy::Merge)
            }
            l0_core::Error::InvalidValue { index, value, requirement, .. } => {
                Error::new(file, format!("the weight {value:e} must be {requirement}"))
                    .at(edges[index].line as usize)
            }
            other => Error::new(file, other),
        })
    }
}
