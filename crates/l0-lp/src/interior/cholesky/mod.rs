//! The sparse factorization `PKPᵀ = LSLᵀ` of a quasi-definite matrix, where `S` is a diagonal of signs.
//!
//! `K` is quasi-definite if some of its unknowns form a positive definite block and the rest a negative definite one. It
//! then has such a factorization for every permutation `P`, and each pivot's sign is known beforehand (Vanderbei,
//! "Symmetric quasidefinite matrices", SIAM Journal on Optimization, 1995). So `P` is chosen for sparsity alone, once.
//!
//! The method is left-looking and supernodal (Ng and Peyton, "Block sparse Cholesky algorithms on advanced uniprocessor
//! computers", SIAM Journal on Scientific Computing, 1993).

mod dense;
mod flat;
mod layout;
mod numeric;
mod solve;
#[cfg(test)]
mod tests;

use self::flat::Flat;
use self::layout::Layout;
use super::ordering::{Elimination, Graph};

/// The places of a symmetric matrix's entries, by columns of its lower triangle. Each diagonal entry comes first.
pub(super) struct Pattern {
    pub(super) starts: Vec<usize>,
    pub(super) rows: Vec<u32>,
}

impl Pattern {
    pub(super) fn new() -> Self {
        Self { starts: vec![0], rows: Vec::new() }
    }

    /// Ends the column whose rows have been pushed.
    pub(super) fn close_column(&mut self) {
        self.starts.push(self.rows.len());
    }

    pub(super) fn size(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn column(&self, column: usize) -> &[u32] {
        &self.rows[self.starts[column]..self.starts[column + 1]]
    }

    pub(super) fn graph(&self) -> Graph {
        Graph::from_lower(self.size(), |column| &self.column(column)[1..])
    }
}

pub(super) struct Cholesky {
    layout: Layout,
    /// Where each entry of the pattern goes in `values`.
    places: Vec<usize>,
    /// The panels of `L`, one after another.
    values: Vec<f64>,
    flat: Flat,
    /// A right side in the order of elimination.
    permuted: Vec<f64>,
}

impl Cholesky {
    /// The first `negatives` unknowns have negative pivots. `None` if the factor would not fit in memory.
    pub(super) fn new(
        pattern: &Pattern,
        graph: &Graph,
        elimination: &Elimination,
        negatives: usize,
    ) -> Option<Self> {
        let mut values = Vec::new();
        values.try_reserve_exact(elimination.entries()).ok()?;
        let layout = Layout::new(graph, elimination, negatives);
        values.try_reserve_exact(layout.stored).ok()?;
        let places = layout.places(pattern);
        Some(Self {
            flat: Flat::new(&layout),
            layout,
            places,
            values,
            permuted: vec![0.0; pattern.size()],
        })
    }

    /// When an unknown is eliminated, counting from 0.
    pub(super) fn position(&self, unknown: usize) -> usize {
        self.layout.positions[unknown] as usize
    }

    /// The numbers that the factor stores.
    pub(super) fn stored(&self) -> usize {
        self.layout.stored
    }

    /// The multiplications in one factorization.
    pub(super) fn work(&self) -> f64 {
        self.layout.work
    }
}
