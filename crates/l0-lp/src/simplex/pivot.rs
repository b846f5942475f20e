//! One change of basis, which is the same in both methods: its column, its row, and the updates that follow.

use l0_core::kernels::vectorized;

use super::state::{Simplex, VariableState};
use super::tolerances::FRESH_UPDATES;
use super::vector::{Entry, pairs, scatter, value_at};
use crate::model::Model;

/// The relative difference between the two values of a pivot above which the factors are no longer trusted.
const PIVOT_AGREEMENT: f64 = 1e-7;

/// A change of basis, as a ratio test has chosen it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pivot {
    pub(super) entering: usize,
    /// The position of the variable that leaves.
    pub(super) position: usize,
    pub(super) leaves_at_upper: bool,
    /// The change in the entering variable. The basic values have already fallen by this times the pivot column.
    pub(super) primal_step: f64,
    /// The reduced costs fall by this times the pivot row.
    pub(super) dual_step: f64,
}

/// The entries of `aⱼ` for the variable j, which may be a slack.
#[inline]
pub(super) fn column_of(model: &Model, variable: usize) -> impl Iterator<Item = (usize, f64)> {
    let slack = variable.checked_sub(model.costs.len()).map(|row| (row, 1.0));
    let structural = slack.is_none().then(|| model.matrix.entries(variable));
    structural.into_iter().flatten().chain(slack)
}

impl Simplex {
    pub(super) fn compute_pivot_column(&mut self, entering: usize) {
        self.basis.solve_entering(column_of(&self.model, entering), &mut self.pivot_column);
    }

    /// Computes `inverse_row` and `pivot_row`.
    pub(super) fn compute_pivot_row(&mut self, position: usize) {
        self.basis.leaving_row(position, &mut self.inverse_row);
        if self.basis.is_sparse() {
            self.price_by_row();
        } else {
            self.price_by_column();
        }

        // A slack's column is a unit vector, so its entry is one of ρ's own.
        let (width, mut count) = (self.width(), self.pivot_row.len());
        self.pivot_row.resize(count + self.inverse_row.len(), Entry::default());
        for (row, value) in pairs(&self.inverse_row) {
            self.pivot_row[count] = Entry::new(width + row, value);
            count += usize::from(self.states[width + row].can_enter());
        }
        self.pivot_row.truncate(count);
    }

    /// The structural entries of the pivot row, each as the product of ρ with a column.
    fn price_by_column(&mut self) {
        scatter(&self.inverse_row, &mut self.row_scratch);
        let candidates = (0..self.width()).filter(|&variable| self.states[variable].can_enter());
        let entry =
            |variable| Entry::new(variable, self.model.matrix.dot(variable, &self.row_scratch));
        self.pivot_row.clear();
        self.pivot_row.extend(candidates.map(entry));
    }

    /// The same, as a combination of the few rows where ρ is not zero.
    fn price_by_row(&mut self) {
        let (width, Some(by_row)) = (self.width(), &self.by_row) else { return };
        vectorized(
            #[inline(always)]
            || {
                let terms: usize =
                    self.inverse_row.iter().map(|entry| by_row.row(entry.index()).len()).sum();
                self.row_sum.is_dense = terms > width / 2;
                for (row, value) in pairs(&self.inverse_row) {
                    self.row_sum.subtract(by_row.row(row), [-value]);
                }
                self.row_sum.gather(width, &mut self.pivot_row, |variable, [value], _| {
                    Entry::new(variable, value)
                });
                self.row_sum.clear(width);
            },
        );
    }

    /// The pivot column's entry in this position.
    pub(super) fn pivot_in_column(&self, position: usize) -> f64 {
        value_at(&self.pivot_column, position)
    }

    /// Changes the basic values as the entering variable moves by `step`.
    pub(super) fn move_along_column(&mut self, step: f64) {
        pairs(&self.pivot_column)
            .for_each(|(position, entry)| self.basic_values[position] -= step * entry);
    }

    /// Takes `step` times the pivot row off the reduced costs.
    pub(super) fn move_along_row(&mut self, step: f64) {
        if step != 0.0 {
            pairs(&self.pivot_row)
                .for_each(|(variable, entry)| self.reduced_costs[variable] -= step * entry);
        }
    }

    /// Whether the basis must be factored again before a pivot is taken.
    ///
    /// The row and the column each hold the pivot, by way of different solves, so their difference measures the error of
    /// the factors. If even fresh factors fail, later ones are made carefully.
    pub(super) fn detect_lost_accuracy(&mut self, pivot_in_row: f64, pivot_in_column: f64) -> bool {
        let difference = (pivot_in_row - pivot_in_column).abs();
        let is_lost = self.updates > 0 && difference > PIVOT_AGREEMENT * pivot_in_row.abs();
        self.is_careful |= is_lost && self.updates < FRESH_UPDATES;
        is_lost
    }

    /// Changes the basis. The pivot row and column must be those of this pivot.
    pub(super) fn apply_pivot(&mut self, pivot: Pivot) {
        let Pivot { entering, position, leaves_at_upper, primal_step, dual_step } = pivot;
        let leaving = self.basic[position];

        self.basic_values[position] = self.values[entering] + primal_step;
        self.basic_ranges[position] = self.ranges[entering];

        self.move_along_row(dual_step);
        self.reduced_costs[entering] = 0.0;
        // The leaving variable had a reduced cost of 0, and its entry in the pivot row is 1.
        self.reduced_costs[leaving] = -dual_step;

        self.basic[position] = entering;
        self.set_state(entering, VariableState::Basic);
        self.set_nonbasic(leaving, leaves_at_upper);
        self.basis.update(position, &self.pivot_column);

        self.vector_entries +=
            self.inverse_row.len() + self.pivot_row.len() + self.pivot_column.len();
        self.updates += 1;
        self.pivots += 1;
        self.iterations += 1;
    }
}
