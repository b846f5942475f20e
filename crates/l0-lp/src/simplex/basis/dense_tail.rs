//! Dense Gaussian elimination with partial pivoting, for the end of a kernel that has filled in.
//!
//! It is left-looking: each column in turn gets the updates of all the pivots before it, four at a time.

use l0_core::kernels::{axpy, axpy4};

use super::markowitz::ActiveSubmatrix;
use super::triangle::Triplet;
use crate::simplex::tolerances::{DROP, SINGULAR};

#[derive(Clone, Debug, Default)]
pub(super) struct DenseTail {
    /// The multipliers of each pivot so far, as full columns with their rows in the order of `rows`.
    multipliers: Vec<f64>,
    /// The kernel's rows that are left, with those that have pivots first.
    rows: Vec<usize>,
}

impl DenseTail {
    /// In the entries that a sparse elimination would write in the same time.
    pub(super) fn work(&self) -> usize {
        self.rows.len().pow(3) / 24
    }

    /// Finishes what `active` has left, in the same terms as [`ActiveSubmatrix::eliminate_while_sparse`].
    pub(super) fn eliminate(
        &mut self,
        active: &ActiveSubmatrix,
        lower: &mut Vec<Triplet>,
        upper: &mut Vec<Triplet>,
    ) -> Vec<Triplet> {
        self.rows = active.rows_left().collect();
        self.multipliers.clear();
        let mut columns: Vec<usize> = active.columns_left().collect();
        columns.sort_by_key(|&column| active.column(column).len());

        let size = self.rows.len();
        let mut place_of_row = vec![0; self.rows.last().map_or(0, |last| last + 1)];
        self.rows.iter().enumerate().for_each(|(place, &row)| place_of_row[row] = place);

        let (mut pivots, mut values) = (Vec::new(), vec![0.0; size]);
        for column in columns {
            let done = pivots.len();
            values.fill(0.0);
            active
                .column(column)
                .iter()
                .for_each(|entry| values[place_of_row[entry.index()]] = entry.value);
            self.apply_pivots(done, &mut values);

            let largest = (done..size).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()));
            let Some(largest) = largest.filter(|&place| values[place].abs() > SINGULAR) else {
                continue;
            };
            values.swap(done, largest);
            self.multipliers.chunks_mut(size).for_each(|earlier| earlier.swap(done, largest));
            place_of_row.swap(self.rows[done], self.rows[largest]);
            self.rows.swap(done, largest);

            let pivot = values[done];
            values[done + 1..].iter_mut().for_each(|value| *value /= pivot);
            let entries = |places: std::ops::Range<usize>| {
                let kept = places.filter(|&place| values[place].abs() > DROP);
                kept.map(|place| Triplet::new(self.rows[place], column, values[place]))
            };
            upper.extend(entries(0..done));
            lower.extend(entries(done + 1..size));
            pivots.push(Triplet::new(self.rows[done], column, pivot));
            self.multipliers.extend_from_slice(&values);
        }
        pivots
    }

    /// Forward substitution with the first `done` columns of `L`.
    fn apply_pivots(&self, done: usize, values: &mut [f64]) {
        let size = values.len();
        let of_pivot =
            |pivot: usize, from: usize| &self.multipliers[pivot * size + from..(pivot + 1) * size];

        let in_fours = done - done % 4;
        for first in (0..in_fours).step_by(4) {
            let four = [first, first + 1, first + 2, first + 3];
            for pivot in four {
                for (later, multiplier) in (pivot + 1..first + 4).zip(of_pivot(pivot, pivot + 1)) {
                    values[later] -= multiplier * values[pivot];
                }
            }
            let factors = four.map(|pivot| -values[pivot]);
            if factors != [0.0; 4] {
                axpy4(
                    factors,
                    four.map(|pivot| of_pivot(pivot, first + 4)),
                    &mut values[first + 4..],
                );
            }
        }
        for pivot in in_fours..done {
            axpy(-values[pivot], of_pivot(pivot, pivot + 1), &mut values[pivot + 1..]);
        }
    }
}
