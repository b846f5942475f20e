//! Changing a tableau. Each add or drop is one *pivot*: a rank-one update of H, A, g, d and β.

use l0_core::Control;
use l0_core::kernels::{axpy, axpy4, vectorized};

use super::{BARRED, Tableau};
use crate::subset::prices::formulas::{Parabola, floored};
use crate::subset::tolerance::{DEPENDENT, LEAST_CURVATURE};
use crate::subset::work;

impl Tableau<'_> {
    /// Adds a column in a new last slot. False, and nothing changes, if it may not enter or depends on the members.
    pub(crate) fn add(&mut self, column: usize) -> bool {
        if self.support.len() == self.capacity || self.curvatures[column] >= BARRED {
            return false;
        }

        // The stored curvature is floored and has drifted, so the pivot is computed afresh.
        self.load_schur_column(column);
        let curvature = self.scratch[column];
        let is_independent = curvature > DEPENDENT * self.quadratic.hessian[(column, column)]
            && curvature > LEAST_CURVATURE;
        if !is_independent {
            return false;
        }

        let width = self.width();
        for gradients in self.gradients.chunks_exact_mut(width) {
            let coefficient = Parabola { gradient: gradients[column], curvature }.minimizer();
            self.value += 0.5 * gradients[column] * coefficient;
            self.coefficients.push(coefficient);
            axpy(coefficient, &self.scratch[..width], gradients);
        }
        self.append_row(curvature.recip());
        self.eliminate(column, curvature.recip());

        self.support.push(column);
        self.curvatures[column] = BARRED;
        self.pivots += 1;
        self.work += work::tableau_add(self.support.len() + self.outputs - 1, width);
        true
    }

    /// Adds those of `columns` that can be added, in order, until `control` stops.
    pub(crate) fn add_all(&mut self, columns: &[usize], control: &Control) {
        for &column in columns.iter().take_while(|_| control.stopped().is_none()) {
            self.add(column);
        }
    }

    /// Puts a whole column of [`schur_entry`](Self::schur_entry) in `scratch`.
    fn load_schur_column(&mut self, column: usize) {
        let (width, size) = (self.width(), self.support.len());
        let hessian = self.quadratic.hessian.col_as_slice(column);
        let schur = &mut self.scratch[..width];
        schur.copy_from_slice(hessian);

        // Taking four rows at once saves three of four passes over the result.
        let row = |slot: usize| &self.rows[slot * width..][..width];
        let weight = |slot: usize| -hessian[self.support[slot]];
        let in_fours = size - size % 4;
        for first in (0..in_fours).step_by(4) {
            let slots = [first, first + 1, first + 2, first + 3];
            axpy4(slots.map(weight), slots.map(row), schur);
        }
        for slot in in_fours..size {
            axpy(weight(slot), row(slot), schur);
        }
    }

    /// Makes the entering column's row of A from its Schur column in `scratch`, and updates d.
    fn append_row(&mut self, inverse_curvature: f64) {
        let (width, old_length) = (self.width(), self.rows.len());
        let schur = &self.scratch[..width];
        self.rows.extend(schur.iter().map(|product| product * inverse_curvature));

        let columns = self.curvatures.iter_mut().zip(schur.iter().zip(&self.rows[old_length..]));
        vectorized(
            #[inline(always)]
            || columns.for_each(|(curvature, (product, entry))| *curvature -= product * entry),
        );
    }

    /// Clears the entering column from the old rows of A, and updates the old members' β and H. Its own β is in place.
    fn eliminate(&mut self, column: usize, inverse_curvature: f64) {
        let (width, size, capacity) = (self.width(), self.support.len(), self.capacity);
        let (old_rows, new_row) = self.rows.split_at_mut(size * width);
        let entries = &mut self.scratch[..size];
        for (entry, row) in entries.iter_mut().zip(old_rows.chunks_exact_mut(width)) {
            *entry = row[column];
            axpy(-*entry, new_row, row);
        }

        let (old_members, entering) = self.coefficients.split_at_mut(size * self.outputs);
        for (member, entry) in old_members.chunks_exact_mut(self.outputs).zip(&*entries) {
            member
                .iter_mut()
                .zip(&*entering)
                .for_each(|(value, coefficient)| *value -= entry * coefficient);
        }

        // With those entries a, the bordered inverse is [H + aaᵀ/d, −a/d; −aᵀ/d, 1/d].
        for (slot, entry) in entries.iter().enumerate() {
            let scaled = entry * inverse_curvature;
            axpy(scaled, entries, &mut self.inverse[slot * capacity..][..size]);
            self.inverse[slot * capacity + size] = -scaled;
            self.inverse[size * capacity + slot] = -scaled;
        }
        self.inverse[size * (capacity + 1)] = inverse_curvature;
    }

    /// Drops a slot, and returns its column. The last member moves into the slot.
    pub(crate) fn drop_slot(&mut self, slot: usize) -> usize {
        let (width, last, capacity) = (self.width(), self.support.len() - 1, self.capacity);
        self.exchange_slots(slot, last);
        let (column, curvature) = (self.support[last], self.inverse_diagonal(last).recip());
        self.value += 0.5 * self.twice_the_drop_price(last);

        let (other_rows, dropped_row) = self.rows.split_at_mut(last * width);
        let (other_members, leaving) = self.coefficients.split_at_mut(last * self.outputs);
        for (gradients, &coefficient) in self.gradients.chunks_exact_mut(width).zip(&*leaving) {
            let gradient = Parabola::of_dropped(coefficient, curvature).gradient;
            axpy(gradient, dropped_row, gradients);
            gradients[column] = gradient;
        }
        let columns = self.curvatures.iter_mut().zip(&*dropped_row);
        vectorized(
            #[inline(always)]
            || columns.for_each(|(own, entry)| *own += entry * entry * curvature),
        );
        self.curvatures[column] = curvature + DEPENDENT * self.quadratic.hessian[(column, column)];

        // Gaussian elimination of the last row of H, which is applied to A and β too.
        let (other_inverse, dropped_inverse) = self.inverse.split_at_mut(last * capacity);
        let dropped_inverse = &dropped_inverse[..last];
        for (other, row) in other_rows.chunks_exact_mut(width).enumerate() {
            let multiplier = dropped_inverse[other] * curvature;
            axpy(-multiplier, dropped_row, row);
            axpy(-multiplier, dropped_inverse, &mut other_inverse[other * capacity..][..last]);
            let member = other_members[other * self.outputs..].iter_mut();
            member
                .zip(&*leaving)
                .for_each(|(value, coefficient)| *value -= multiplier * coefficient);
        }

        self.rows.truncate(last * width);
        self.support.pop();
        self.coefficients.truncate(last * self.outputs);
        self.pivots += 1;
        self.work += work::tableau_drop(last + self.outputs - 1, width);
        column
    }

    /// Drops those of `columns` that are members.
    pub(crate) fn drop_columns(&mut self, columns: &[usize]) {
        for column in columns {
            if let Some(slot) = self.support.iter().position(|member| member == column) {
                self.drop_slot(slot);
            }
        }
    }

    fn exchange_slots(&mut self, slot: usize, later: usize) {
        if slot == later {
            return;
        }
        let (width, size, capacity) = (self.width(), self.support.len(), self.capacity);
        let (head, tail) = self.rows.split_at_mut(later * width);
        head[slot * width..][..width].swap_with_slice(&mut tail[..width]);
        self.support.swap(slot, later);
        for output in 0..self.outputs {
            self.coefficients.swap(slot * self.outputs + output, later * self.outputs + output);
        }

        for other in 0..size {
            self.inverse.swap(slot * capacity + other, later * capacity + other);
        }
        for other in 0..size {
            self.inverse.swap(other * capacity + slot, other * capacity + later);
        }
    }

    /// Keeps a non-member from entering, until the bars are lifted.
    pub(crate) fn bar(&mut self, column: usize) {
        self.curvatures[column] = BARRED;
        self.barred.push(column);
    }

    pub(crate) fn lift_bars(&mut self) {
        while let Some(column) = self.barred.pop() {
            let diagonal = self.quadratic.hessian[(column, column)];
            self.curvatures[column] = floored(self.schur_entry(column, column), diagonal);
        }
    }
}
