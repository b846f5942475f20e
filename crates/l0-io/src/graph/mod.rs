//! Graphs, from edge lists and METIS, Gset, Matrix Market, GML and Pajek files.

mod detect;
mod edge_header;
mod edge_list;
mod gml;
pub(crate) mod listing;
mod metis;
mod node_values;
mod pajek;

use l0_core::{Graph, Merge};

use self::listing::Listing;
use crate::lines::Lines;
use crate::source::Source;
use crate::{Input, Remedy, Result, coordinates};

/// A file format for graphs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// Lines of `node node [weight]`.
    EdgeList,
    /// METIS, also known as Chaco: each line lists one node's neighbours.
    Metis,
    /// `nodes edges`, and then lines of `node node weight`, counting from 1.
    Gset,
    /// A square Matrix Market file in coordinate form.
    MatrixMarket,
    /// The Graph Modelling Language.
    Gml,
    /// A Pajek `.net` file.
    Pajek,
}

/// A graph with the names that its file gives the nodes.
#[derive(Debug)]
pub struct NamedGraph {
    graph: Graph,
    names: Vec<String>,
    warnings: Vec<String>,
    /// An edge list cannot mention a node that has no edges.
    may_lack_nodes: bool,
}

impl NamedGraph {
    /// The graph.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// One for each node.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// What was skipped or assumed in reading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Reads lines of `node value`, and returns a value for each node: 0 where there is no line. If the graph came
    /// from an edge list, a node that it does not have is added with no edges.
    pub fn read_node_values<'a>(&mut self, input: impl Into<Input<'a>>) -> Result<Vec<f64>> {
        node_values::read(Lines::open(input)?, self)
    }
}

/// Reads a [`NamedGraph`]. Edges are undirected.
#[derive(Clone, Copy, Debug, Default)]
pub struct GraphReader {
    format: Option<GraphFormat>,
    merge: Merge,
}

impl GraphReader {
    /// Detects the format, and refuses an edge that is listed with two weights.
    pub fn new() -> Self {
        Self::default()
    }

    /// Overrides detection, which goes by content first and extension second.
    #[must_use]
    pub fn format(mut self, format: impl Into<Option<GraphFormat>>) -> Self {
        self.format = format.into();
        self
    }

    /// What to make of a pair of nodes that is listed more than once.
    #[must_use]
    pub fn merge(mut self, merge: Merge) -> Self {
        self.merge = merge;
        self
    }

    /// Reads a file or a stream.
    pub fn read<'a>(&self, input: impl Into<Input<'a>>) -> Result<NamedGraph> {
        self.read_source(Source::open(input)?)
    }

    fn read_source(&self, source: Source<'_>) -> Result<NamedGraph> {
        let mut lines = Lines::new(source)?;
        let format = self
            .format
            .or(lines.source.is_sheet.then_some(GraphFormat::EdgeList))
            .map_or_else(|| detect::detect(&mut lines), Ok)?;
        let mut listing: Listing = match format {
            GraphFormat::EdgeList => edge_list::read(&mut lines),
            GraphFormat::Metis => metis::read(&mut lines).map_err(|error| {
                if self.format.is_none() { error.fixed_by(Remedy::Format) } else { error }
            }),
            GraphFormat::Gset => coordinates::read_counted(&mut lines),
            GraphFormat::MatrixMarket => {
                coordinates::read_matrix_market(&mut lines).map(|matrix| matrix.0)
            }
            GraphFormat::Gml => gml::read(&mut lines),
            GraphFormat::Pajek => pajek::read(&mut lines),
        }?;
        let (file, limits) = (lines.name().to_owned(), lines.source.limits);
        listing.warnings.append(&mut lines.source.warnings);
        drop(lines);
        let graph = listing.build(&file, self.merge, limits)?;
        let (names, warnings) = (listing.take_names(), listing.warnings);
        Ok(NamedGraph { graph, names, warnings, may_lack_nodes: format == GraphFormat::EdgeList })
    }
}
