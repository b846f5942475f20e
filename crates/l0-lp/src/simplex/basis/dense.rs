//! The explicit inverse of a dense basis. A solve and an update are each one vectorized pass over it.
//!
//! An update is one step of Gauss–Jordan elimination. With the pivot column α and the position p, row p of the inverse is
//! divided by `αₚ`, and each other row i then loses `αᵢ` times it. See Chvátal, *Linear Programming*, Freeman, 1983.

use l0_core::kernels::{axpy, dot, dot4};

use crate::columns::Columns;
use crate::simplex::tolerances::SINGULAR;
use crate::simplex::vector::{Entry, nonzeros, pairs, value_at};

/// Updates do not slow the solves, so only their rounding calls for a new inverse. That costs about one update for each
/// row, so it waits for this many, and for `UPDATES_PER_ROW` more.
const BASE_UPDATES: usize = 200;
const UPDATES_PER_ROW: usize = 4;

#[derive(Clone, Debug, Default)]
pub(in crate::simplex) struct DenseBasis {
    /// `B⁻¹`, row by row.
    inverse: Vec<f64>,
    /// Each has one entry for each row.
    scratch: Vec<f64>,
    solution: Vec<f64>,
}

impl DenseBasis {
    fn size(&self) -> usize {
        self.scratch.len()
    }

    pub(super) fn inverse_row(&self, position: usize) -> &[f64] {
        &self.inverse[position * self.size()..][..self.size()]
    }

    /// Starts from the basis of slacks, and brings in each structural column by an update, with partial pivoting. Returns
    /// the variables whose columns are dependent.
    pub(super) fn factor(&mut self, matrix: &Columns, basic: &mut [usize]) -> Vec<usize> {
        let (size, width) = (basic.len(), matrix.width());

        // A slack that is to be basic keeps its position.
        let mut is_replaceable = vec![true; size];
        let mut structurals = Vec::with_capacity(size);
        for &variable in &*basic {
            match variable.checked_sub(width) {
                Some(row) => is_replaceable[row] = false,
                None => structurals.push(variable),
            }
        }

        self.scratch.resize(size, 0.0);
        self.solution.resize(size, 0.0);
        self.inverse.clear();
        self.inverse.resize(size * size, 0.0);
        for (position, variable) in basic.iter_mut().enumerate() {
            self.inverse[position * size + position] = 1.0;
            *variable = width + position;
        }

        let mut dependent = Vec::new();
        for variable in structurals {
            let column = self.solve(matrix.entries(variable));

            let candidates = (0..size).filter(|&position| is_replaceable[position]);
            match candidates.max_by(|&a, &b| column[a].abs().total_cmp(&column[b].abs())) {
                Some(position) if column[position].abs() > SINGULAR => {
                    let column: Vec<Entry> =
                        nonzeros(column).map(|(row, value)| Entry::new(row, value)).collect();
                    self.update(position, &column);
                    is_replaceable[position] = false;
                    basic[position] = variable;
                }
                _ => dependent.push(variable),
            }
        }
        dependent
    }

    #[inline]
    pub(super) fn solve(&mut self, x: impl Iterator<Item = (usize, f64)>) -> &[f64] {
        self.scratch.fill(0.0);
        x.for_each(|(row, value)| self.scratch[row] += value);

        // Four rows at a time share one pass over the right-hand side.
        let size = self.size();
        let row = |position: usize| &self.inverse[position * size..][..size];
        let (fours, rest) = self.solution.as_chunks_mut::<4>();
        for (index, four) in fours.iter_mut().enumerate() {
            *four = dot4([0, 1, 2, 3].map(|lane| row(4 * index + lane)), &self.scratch);
        }
        for (value, position) in rest.iter_mut().zip(4 * fours.len()..) {
            *value = dot(row(position), &self.scratch);
        }
        &self.solution
    }

    pub(super) fn solve_transposed(&mut self, y: impl Iterator<Item = (usize, f64)>) -> &[f64] {
        let size = self.size();
        self.solution.fill(0.0);
        y.for_each(|(position, factor)| {
            axpy(factor, &self.inverse[position * size..][..size], &mut self.solution)
        });
        &self.solution
    }

    pub(super) fn update(&mut self, position: usize, pivot_column: &[Entry]) {
        let (size, pivot) = (self.size(), value_at(pivot_column, position));

        let new_row = &mut self.scratch;
        for (scaled, entry) in new_row.iter_mut().zip(&self.inverse[position * size..]) {
            *scaled = entry / pivot;
        }

        for (row, factor) in pairs(pivot_column) {
            axpy(-factor, new_row, &mut self.inverse[row * size..][..size]);
        }
        self.inverse[position * size..][..size].copy_from_slice(new_row);
    }

    pub(super) fn should_refactor(&self, updates: usize) -> bool {
        updates >= BASE_UPDATES + UPDATES_PER_ROW * self.size()
    }
}
