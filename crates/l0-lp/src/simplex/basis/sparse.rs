//! A sparse LU factorization of the basis, with Forrest and Tomlin's update.
//!
//! ```text
//! B = L · U · D
//! ```
//!
//! `L` and `U` have unit diagonals, and `D` holds the pivots. Rows and columns are numbered in the order of their pivots, and
//! such a number is a *slot*.
//!
//! An update replaces the column in slot p by the *spike* `L⁻¹a`, for the entering column a. To keep `U` triangular, the spike
//! gets a new slot q after all the others, and slot p is *retired*. Let r be row p of `U⁻¹`. The combination r of the rows of `U`
//! is zero in every column but p, so it can be the row of slot q. That adds the row −r to `L`, and the pivot `r·spike` to `D`.
//!
//! Nothing is deleted. The old entries of row and column p still write to the retired slot, whose value is ignored. So both
//! factors only grow, and each of the four solves is the same substitution.
//!
//! See Forrest and Tomlin, "Updated triangular factors of the basis to maintain sparsity in the product form simplex
//! method", *Mathematical Programming* 2, 1972.

use l0_core::kernels::vectorized;

use super::elimination::Elimination;
use super::triangle::Triangle;
use super::work::{FactorSizes, UpdateWork};
use crate::columns::Columns;
use crate::simplex::vector::{Accumulator, Bits, Entry, members, pairs};

/// Updates choose no pivots for their size, so their rounding is cleared after this many, however cheap they are. A large
/// basis gets one more for each `ROWS_PER_FURTHER_UPDATE` rows, since each update then touches a small part of it.
const BASE_UPDATES: usize = 400;
const ROWS_PER_FURTHER_UPDATE: usize = 8;

#[derive(Clone, Debug, Default)]
pub(in crate::simplex) struct SparseBasis {
    lower: Triangle,
    upper: Triangle,
    /// `D⁻¹`, with zeros in the retired slots.
    inverse_pivots: Vec<f64>,
    retired: Bits,

    /// A row keeps its first slot, while a position gets a new one with each update. At first, position i has row i's.
    slot_of_row: Vec<u32>,
    slot_of_position: Vec<u32>,
    position_of_slot: Vec<u32>,

    /// What the last two solves left for the next update: the spike, and r over the pivot of slot p.
    spike: Vec<Entry>,
    upper_inverse_row: Vec<Entry>,

    single: Accumulator<1>,
    double: Accumulator<2>,
    elimination: Elimination,
    work: UpdateWork,
}

impl SparseBasis {
    /// Returns the variables whose columns are dependent.
    pub(super) fn factor(
        &mut self,
        matrix: &Columns,
        basic: &mut [usize],
        is_careful: bool,
    ) -> Vec<usize> {
        let size = basic.len();
        let slots = size + most_updates(size);
        let dependent = self.elimination.run(matrix, basic, is_careful);

        let Elimination { pivots, slot_of_row, lower, upper, .. } = &self.elimination;
        let block = self.elimination.dense_slots();
        self.lower.assign(slots, lower, block.clone());
        self.upper.assign(slots, upper, block);
        self.retired.reset(slots);
        self.slot_of_row.clone_from(slot_of_row);
        self.slot_of_position.clone_from(slot_of_row);
        self.position_of_slot.clear();
        self.inverse_pivots.clear();
        for pivot in pivots {
            basic[pivot.row] = pivot.variable;
            self.position_of_slot.push(pivot.row as u32);
            self.inverse_pivots.push(pivot.value.recip());
        }

        if self.single.values.len() != slots {
            (self.single, self.double) = (Accumulator::new(slots), Accumulator::new(slots));
        }
        self.work.record_factorization(FactorSizes {
            rows: size,
            factor_entries: lower.len() + upper.len(),
            rewritten_entries: self.elimination.rewritten_entries(),
            matrix_entries: matrix.stored(),
        });
        dependent
    }

    /// `out ← B⁻¹x`. With `is_entering`, it keeps the spike.
    pub(super) fn solve(
        &mut self,
        x: impl Iterator<Item = (usize, f64)>,
        is_entering: bool,
        out: &mut Vec<Entry>,
    ) {
        x.for_each(|(row, value)| self.single.add(self.slot_of_row[row] as usize, 0, value));
        let mut work = std::mem::take(&mut self.single);
        self.solve_lanes(&mut work, is_entering, out, |_, _| {});
        self.single = work;
    }

    /// Solves for the entering column and for `other` in one pass, which reads each list once for both. `products` gets the
    /// second solution at the nonzeros of the first.
    pub(super) fn solve_pair(
        &mut self,
        column: impl Iterator<Item = (usize, f64)>,
        other: &[Entry],
        out: &mut Vec<Entry>,
        products: &mut [f64],
    ) {
        column.for_each(|(row, value)| self.double.add(self.slot_of_row[row] as usize, 0, value));
        pairs(other)
            .for_each(|(row, value)| self.double.add(self.slot_of_row[row] as usize, 1, value));
        let mut work = std::mem::take(&mut self.double);
        self.solve_lanes(&mut work, true, out, |place, [_, product]| products[place] = product);
        self.double = work;
    }

    /// The first lane's solution goes to `out`, and `keep` gets all lanes with their place in it.
    #[inline(always)]
    fn solve_lanes<const LANES: usize>(
        &mut self,
        x: &mut Accumulator<LANES>,
        is_entering: bool,
        out: &mut Vec<Entry>,
        mut keep: impl FnMut(usize, [f64; LANES]),
    ) {
        vectorized(
            #[inline(always)]
            || {
                let slots = self.inverse_pivots.len();
                let mut read = self.lower.columns.solve_forwards(x);
                if is_entering {
                    self.clear_retired(x);
                    x.gather(slots, &mut self.spike, |slot, values, _| Entry::new(slot, values[0]));
                }
                read += self.upper.columns.solve_backwards(x);
                self.work.record_solve(read);

                let (inverse_pivots, positions) =
                    (&self.inverse_pivots[..], &self.position_of_slot[..slots]);
                x.gather(slots, out, |slot, values, place| {
                    let values = values.map(|value| value * inverse_pivots[slot]);
                    keep(place, values);
                    Entry::new(positions[slot] as usize, values[0])
                });
                x.clear(slots);
            },
        );
    }

    /// `out ← B⁻ᵀy`. With `is_leaving`, y is a unit vector, and the row of `U⁻¹` is kept.
    pub(super) fn solve_transposed(
        &mut self,
        y: impl Iterator<Item = (usize, f64)>,
        is_leaving: bool,
        out: &mut Vec<Entry>,
    ) {
        let mut x = std::mem::take(&mut self.single);
        for (position, value) in y {
            let slot = self.slot_of_position[position] as usize;
            x.add(slot, 0, value * self.inverse_pivots[slot]);
        }

        vectorized(
            #[inline(always)]
            || {
                let slots = self.inverse_pivots.len();
                let mut read = self.upper.rows.solve_forwards(&mut x);
                self.clear_retired(&mut x);
                if is_leaving {
                    x.gather(slots, &mut self.upper_inverse_row, |slot, [value], _| {
                        Entry::new(slot, value)
                    });
                }
                read += self.lower.rows.solve_backwards(&mut x);
                self.work.record_solve(read);

                // The slots of updates stand for no row.
                let rows = self.slot_of_row.len();
                let positions = &self.position_of_slot[..slots];
                x.gather(slots, out, |slot, [value], _| {
                    Entry::new(positions[slot] as usize, if slot < rows { value } else { 0.0 })
                });
                x.clear(slots);
            },
        );
        self.single = x;
    }

    #[inline(always)]
    fn clear_retired<const LANES: usize>(&self, x: &mut Accumulator<LANES>) {
        for (word_index, (marks, retired)) in x.marks.0.iter_mut().zip(&self.retired.0).enumerate()
        {
            for slot in members(word_index, if x.is_dense { *retired } else { *marks & retired }) {
                x.values[slot] = [0.0; LANES];
            }
            *marks &= !retired;
        }
    }

    /// Forrest and Tomlin's update, for the simplex pivot `αₚ`.
    pub(super) fn update(&mut self, position: usize, pivot: f64) {
        let (old, new) = (self.slot_of_position[position] as usize, self.inverse_pivots.len());

        // `αₚ` is `r·spike` over the old pivot, which gives the new one without that product.
        let old_pivot = self.inverse_pivots[old].recip();
        let inverse_pivot = self.inverse_pivots[old] / pivot;
        self.lower.push_row(
            new,
            pairs(&self.upper_inverse_row).map(|(slot, value)| (slot, -value * old_pivot)),
        );
        let above = pairs(&self.spike).filter(|&(slot, _)| slot != old);
        self.upper.push_column(new, above.map(|(slot, value)| (slot, value * inverse_pivot)));

        self.upper.columns.retire(old);
        self.upper.rows.retire(old);
        self.retired.insert(old);
        self.inverse_pivots[old] = 0.0;

        self.inverse_pivots.push(inverse_pivot);
        self.position_of_slot.push(position as u32);
        self.slot_of_position[position] = new as u32;
        self.work.record_update(self.spike.len() + self.upper_inverse_row.len());
    }

    pub(super) fn entries_read(&self) -> f64 {
        self.work.entries_read()
    }

    pub(super) fn should_refactor(&self, updates: usize) -> bool {
        updates >= most_updates(self.slot_of_row.len()) || self.work.exceeds_factorization()
    }
}

fn most_updates(rows: usize) -> usize {
    BASE_UPDATES + rows / ROWS_PER_FURTHER_UPDATE
}
