//! The objective `c·x + xᵀQx/2`, stored for fast updates of its gradient.

use l0_core::kernels::axpy;

use super::row::{Literal, merge_terms};

/// Q is also stored as a square table if that has at most this many cells for each entry, or is small anyway.
const MOST_CELLS_PER_ENTRY: usize = 24;
const SMALL_TABLE: usize = 1 << 18;
/// A vector instruction updates about this many entries of the gradient in the time of one scattered update.
const DENSE_SPEEDUP: usize = 6;

/// An objective that is being added up.
pub(super) struct Terms {
    constant: f64,
    costs: Vec<f64>,
    lines: Vec<Vec<(usize, f64)>>,
}

impl Terms {
    pub(super) fn new(variables: usize, constant: f64) -> Self {
        Self { constant, costs: vec![0.0; variables], lines: vec![Vec::new(); variables] }
    }

    pub(super) fn add_linear(&mut self, literal: Literal, coefficient: f64) {
        let (offset, slope) = literal.offset_and_slope();
        self.constant += offset * coefficient;
        self.costs[literal.variable] += slope * coefficient;
    }

    pub(super) fn add_product(&mut self, first: Literal, second: Literal, coefficient: f64) {
        // (a + bx) · second = a · second + bc · x + bd · xy, where second = c + dy.
        let ((a, b), (c, d)) = (first.offset_and_slope(), second.offset_and_slope());
        self.add_linear(second, a * coefficient);
        self.costs[first.variable] += b * c * coefficient;

        if first.variable == second.variable {
            self.costs[first.variable] += b * d * coefficient;
        } else {
            self.lines[first.variable].push((second.variable, b * d * coefficient));
            self.lines[second.variable].push((first.variable, b * d * coefficient));
        }
    }

    /// Leaves out the products of variables that `are_exclusive`, which are never both 1.
    pub(super) fn finish(self, are_exclusive: impl Fn(usize, usize) -> bool) -> Objective {
        let Self { constant, costs, mut lines } = self;
        for (variable, line) in lines.iter_mut().enumerate() {
            line.retain(|entry| !are_exclusive(variable, entry.0));
            merge_terms(line);
        }

        let entries: usize = lines.iter().map(Vec::len).sum();
        let cells = costs.len().saturating_mul(costs.len());
        let mut table = Vec::new();
        if entries > 0 && cells <= SMALL_TABLE.max(MOST_CELLS_PER_ENTRY * entries) {
            table.resize(cells, 0.0);
            for (line, cells) in lines.iter().zip(table.chunks_mut(costs.len())) {
                line.iter().for_each(|&(other, entry)| cells[other] = entry);
            }
        }

        let widen = |(least, greatest): (f64, f64), entry: &(usize, f64)| {
            (least.min(entry.1), greatest.max(entry.1))
        };
        let entry_range = lines.iter().flatten().fold((0.0, 0.0), widen);
        Objective { constant, costs, lines, entry_range, table }
    }
}

pub(in crate::binary) struct Objective {
    pub(in crate::binary) constant: f64,
    pub(in crate::binary) costs: Vec<f64>,
    /// The rows of Q, which is symmetric and has no diagonal.
    pub(in crate::binary) lines: Vec<Vec<(usize, f64)>>,
    /// The least and the greatest entry of Q.
    pub(in crate::binary) entry_range: (f64, f64),
    /// All of Q, or nothing.
    table: Vec<f64>,
}

impl Objective {
    /// An entry of Q.
    #[inline]
    pub(in crate::binary) fn entry(&self, first: usize, second: usize) -> f64 {
        if self.table.is_empty() {
            let line = &self.lines[first];
            line.binary_search_by_key(&second, |entry| entry.0).map_or(0.0, |place| line[place].1)
        } else {
            self.table[first * self.costs.len() + second]
        }
    }

    /// Adds `sign` times a row of Q to the gradient, and returns the work.
    #[inline]
    pub(in crate::binary) fn add_line(
        &self,
        variable: usize,
        sign: f64,
        gradient: &mut [f64],
    ) -> usize {
        let (line, size) = (&self.lines[variable], self.costs.len());
        if self.table.is_empty() || line.len() * DENSE_SPEEDUP <= size {
            line.iter().for_each(|&(other, entry)| gradient[other] += sign * entry);
            line.len()
        } else {
            axpy(sign, &self.table[variable * size..][..size], gradient);
            size / DENSE_SPEEDUP
        }
    }
}
