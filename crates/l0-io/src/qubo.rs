//! The matrix of a quadratic binary problem.

use l0_core::Merge;
use l0_core::sprs::{CsMat, TriMat};

use crate::lines::Lines;
use crate::source::Source;
use crate::words::words;
use crate::{Input, Result, coordinates};

/// A file format for the matrix Q of `xᵀQx`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum QuboFormat {
    /// OR-Library and Biq Mac: variables count from 1, and an entry off the diagonal counts twice.
    OrLibrary,
    /// qbsolv: variables count from 0, and every entry counts once.
    Qbsolv,
    /// Q itself, as a Matrix Market file in coordinate form.
    MatrixMarket,
}

/// A matrix Q with the names that its file gives the variables.
#[derive(Debug)]
pub struct NamedQubo {
    matrix: CsMat<f64>,
    names: Vec<String>,
}

impl NamedQubo {
    /// Reads a file or a stream. The format is detected unless it is given.
    pub fn read<'a>(input: impl Into<Input<'a>>, format: Option<QuboFormat>) -> Result<Self> {
        Self::read_source(Source::open(input)?, format)
    }

    /// An upper triangular Q with the file's objective.
    pub fn matrix(&self) -> &CsMat<f64> {
        &self.matrix
    }

    /// One for each variable.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    fn read_source(source: Source<'_>, format: Option<QuboFormat>) -> Result<Self> {
        let mut lines = Lines::new(source)?;
        let sample = lines.sample()?;
        let detected = match sample.first().and_then(|line| words(&line.1).next()) {
            Some(word) if crate::matrix_market::is_banner(word) => QuboFormat::MatrixMarket,
            Some([b'c' | b'C' | b'p', ..]) => QuboFormat::Qbsolv,
            _ => QuboFormat::OrLibrary,
        };
        let (mut listing, is_mirrored) = match format.unwrap_or(detected) {
            QuboFormat::OrLibrary => (coordinates::read_counted(&mut lines)?, true),
            QuboFormat::Qbsolv => (coordinates::read_qbsolv(&mut lines)?, false),
            QuboFormat::MatrixMarket => coordinates::read_matrix_market(&mut lines)?,
        };
        // In a symmetric file an entry and its mirror image are one entry, so they must agree.
        let (merge, factor) = if is_mirrored { (Merge::Same, 2.0) } else { (Merge::Sum, 1.0) };
        let graph = listing
            .build(lines.name(), merge, lines.source.limits)
            .map_err(crate::Error::without_remedy)?;
        let mut triplets = TriMat::new((graph.nodes(), graph.nodes()));
        (0..graph.nodes())
            .for_each(|node| triplets.add_triplet(node, node, graph.loop_weight(node)));
        graph
            .edges()
            .for_each(|(row, column, weight)| triplets.add_triplet(row, column, factor * weight));
        Ok(Self { matrix: triplets.to_csc(), names: listing.take_names() })
    }
}
