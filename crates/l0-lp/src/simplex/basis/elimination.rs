//! The pivots and the factors of a sparse basis, in three phases.
//!
//! Most of a basis is triangular. Slacks and other *singletons*, which are the only entry left in their row or column, need no
//! arithmetic, and are peeled off first. What remains is the *kernel*. It is eliminated by [Markowitz's rule](super::markowitz)
//! while it is sparse, and then as a [dense matrix](super::dense_tail).

use super::dense_tail::DenseTail;
use super::markowitz::{ActiveSubmatrix, SINGLETON_THRESHOLD};
use super::triangle::Triplet;
use crate::columns::Columns;
use crate::simplex::tolerances::{DROP, SINGULAR};

/// A pivot is at least this share of the largest entry in its column. A lower threshold gives sparser factors, and a
/// higher one more accurate ones.
const THRESHOLD: f64 = 0.1;
const CAREFUL_THRESHOLD: f64 = 0.5;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) struct Pivot {
    pub(super) row: usize,
    pub(super) variable: usize,
    pub(super) value: f64,
}

/// The result of [`run`](Self::run), with its workspace. A *column* here is an index into `structurals`.
#[derive(Clone, Debug, Default)]
pub(super) struct Elimination {
    /// In order, so that each one's index is its slot.
    pub(super) pivots: Vec<Pivot>,
    pub(super) slot_of_row: Vec<u32>,
    /// The entries of the unit triangular factors, by slots.
    pub(super) lower: Vec<Triplet>,
    pub(super) upper: Vec<Triplet>,

    structurals: Vec<usize>,
    slot_of_column: Vec<u32>,
    /// The entries of each row and column that lie in a column or row with no pivot yet.
    row_counts: Vec<u32>,
    column_counts: Vec<u32>,
    /// The columns of each row that is not a slack's, in compressed form.
    row_starts: Vec<u32>,
    row_columns: Vec<u32>,

    dense_slots: std::ops::Range<usize>,
    active: ActiveSubmatrix,
    tail: DenseTail,
}

impl Elimination {
    /// Factors the columns of these variables. Slacks replace those that are dependent, which are returned.
    pub(super) fn run(
        &mut self,
        matrix: &Columns,
        basic: &[usize],
        is_careful: bool,
    ) -> Vec<usize> {
        self.take_slacks(matrix, basic);
        self.index_rows(matrix);
        self.take_column_singletons(matrix);
        self.take_row_singletons(matrix);

        let kernel_start = self.pivots.len();
        self.eliminate_kernel(matrix, if is_careful { CAREFUL_THRESHOLD } else { THRESHOLD });
        self.read_singletons(matrix, kernel_start);

        let dependent =
            (0..self.structurals.len()).filter(|&column| self.slot_of_column[column] == NONE);
        dependent.map(|column| self.structurals[column]).collect()
    }

    /// How many entries the elimination of the kernel wrote.
    pub(super) fn rewritten_entries(&self) -> usize {
        self.active.rewritten_entries() + self.tail.work()
    }

    /// The slots that dense elimination gave, if they are enough to be worth a dense solve.
    pub(super) fn dense_slots(&self) -> std::ops::Range<usize> {
        if self.dense_slots.len().pow(2) >= self.pivots.len() {
            self.dense_slots.clone()
        } else {
            0..0
        }
    }

    fn push_pivot(&mut self, row: usize, variable: usize, value: f64) -> u32 {
        self.slot_of_row[row] = self.pivots.len() as u32;
        self.pivots.push(Pivot { row, variable, value });
        self.slot_of_row[row]
    }

    fn take_slacks(&mut self, matrix: &Columns, basic: &[usize]) {
        self.pivots.clear();
        self.structurals.clear();
        refill(&mut self.slot_of_row, basic.len(), NONE);
        for &variable in basic {
            match variable.checked_sub(matrix.width()) {
                Some(row) => _ = self.push_pivot(row, variable, 1.0),
                None => self.structurals.push(variable),
            }
        }
        refill(&mut self.slot_of_column, self.structurals.len(), NONE);
    }

    /// A column's entries in the rows that have no pivot yet.
    #[inline]
    fn open_entries<'a>(
        slot_of_row: &'a [u32],
        matrix: &'a Columns,
        variable: usize,
    ) -> impl Iterator<Item = (usize, f64)> + Clone {
        matrix.entries(variable).filter(|entry| slot_of_row[entry.0] == NONE)
    }

    fn index_rows(&mut self, matrix: &Columns) {
        let size = self.slot_of_row.len();
        refill(&mut self.row_counts, size, 0);
        refill(&mut self.column_counts, self.structurals.len(), 0);
        for (column, &variable) in self.structurals.iter().enumerate() {
            for (row, _) in Self::open_entries(&self.slot_of_row, matrix, variable) {
                self.row_counts[row] += 1;
                self.column_counts[column] += 1;
            }
        }

        // Each start begins at its row's end, and counts down as the row is filled.
        let mut total = 0;
        self.row_starts.clear();
        self.row_starts.extend(self.row_counts.iter().chain([&0]).map(|count| {
            total += count;
            total
        }));
        self.row_columns.resize(total as usize, 0);
        for (column, &variable) in self.structurals.iter().enumerate() {
            for (row, _) in Self::open_entries(&self.slot_of_row, matrix, variable) {
                self.row_starts[row] -= 1;
                self.row_columns[self.row_starts[row] as usize] = column as u32;
            }
        }
    }

    fn span_of_row(&self, row: usize) -> std::ops::Range<usize> {
        self.row_starts[row] as usize..self.row_starts[row + 1] as usize
    }

    /// Each takes a row away, which can make singletons of other columns.
    fn take_column_singletons(&mut self, matrix: &Columns) {
        let mut waiting: Vec<usize> =
            (0..self.structurals.len()).filter(|&column| self.column_counts[column] == 1).collect();
        while let Some(column) = waiting.pop() {
            let variable = self.structurals[column];
            let entry = Self::open_entries(&self.slot_of_row, matrix, variable).next();
            let Some((row, value)) = entry.filter(|entry| entry.1.abs() > SINGULAR) else {
                continue;
            };
            self.slot_of_column[column] = self.push_pivot(row, variable, value);

            for &other in &self.row_columns[self.span_of_row(row)] {
                self.column_counts[other as usize] -= 1;
                if self.column_counts[other as usize] == 1 {
                    waiting.push(other as usize);
                }
            }
        }
    }

    /// Each takes a column away, which can make singletons of other rows.
    fn take_row_singletons(&mut self, matrix: &Columns) {
        let is_singleton =
            |&row: &usize| self.slot_of_row[row] == NONE && self.row_counts[row] == 1;
        let mut waiting: Vec<usize> = (0..self.slot_of_row.len()).filter(is_singleton).collect();
        while let Some(row) = waiting.pop() {
            let mut columns =
                self.row_columns[self.span_of_row(row)].iter().map(|&column| column as usize);
            let Some(column) = columns.find(|&column| self.slot_of_column[column] == NONE) else {
                continue;
            };

            let variable = self.structurals[column];
            let (mut value, mut largest) = (0.0, 0.0_f64);
            for (other, entry) in Self::open_entries(&self.slot_of_row, matrix, variable) {
                value = if other == row { entry } else { value };
                largest = largest.max(entry.abs());
            }
            if value.abs() < (SINGLETON_THRESHOLD * largest).max(SINGULAR) {
                continue;
            }
            self.slot_of_column[column] = self.push_pivot(row, variable, value);

            for (other, _) in Self::open_entries(&self.slot_of_row, matrix, variable) {
                self.row_counts[other] -= 1;
                if self.row_counts[other] == 1 {
                    waiting.push(other);
                }
            }
        }
    }

    /// Gives every row a pivot, and leaves the kernel's part of the factors.
    fn eliminate_kernel(&mut self, matrix: &Columns, threshold: f64) {
        let open = |slots: &[u32]| {
            (0..slots.len()).filter(|&index| slots[index] == NONE).collect::<Vec<usize>>()
        };
        let (rows, columns) = (open(&self.slot_of_row), open(&self.slot_of_column));

        // The kernel numbers its own rows and columns from 0. The counts are done with, and hold the rows' numbers.
        let numbers = &mut self.row_counts;
        rows.iter().enumerate().for_each(|(number, &row)| numbers[row] = number as u32);
        self.active.reset(rows.len());
        for (number, &column) in columns.iter().enumerate() {
            for (row, value) in
                Self::open_entries(&self.slot_of_row, matrix, self.structurals[column])
            {
                self.active.add_entry(numbers[row] as usize, number, value);
            }
        }

        self.lower.clear();
        self.upper.clear();
        let mut found =
            self.active.eliminate_while_sparse(threshold, &mut self.lower, &mut self.upper);
        let first_dense = self.pivots.len() + found.len();
        found.extend(self.tail.eliminate(&self.active, &mut self.lower, &mut self.upper));
        self.dense_slots = first_dense..self.pivots.len() + found.len();
        for Triplet { row, column, value } in found {
            let column = columns[column as usize];
            self.slot_of_column[column] =
                self.push_pivot(rows[row as usize], self.structurals[column], value);
        }
        for &row in &rows {
            if self.slot_of_row[row] == NONE {
                self.push_pivot(row, matrix.width() + row, 1.0);
            }
        }

        // From the kernel's numbers to slots. A dependent column has none, and its entries go.
        let to_slots = |entry: &mut Triplet| {
            entry.row = self.slot_of_row[rows[entry.row as usize]];
            entry.column = self.slot_of_column[columns[entry.column as usize]];
            entry.column != NONE
        };
        self.lower.retain_mut(to_slots);
        self.upper.retain_mut(to_slots);
        self.upper
            .iter_mut()
            .for_each(|entry| entry.value /= self.pivots[entry.column as usize].value);
    }

    /// No elimination changes an entry in a singleton's row or column, so those go from the matrix straight into the factors.
    fn read_singletons(&mut self, matrix: &Columns, kernel_start: usize) {
        for (&variable, &slot) in
            self.structurals.iter().zip(&self.slot_of_column).filter(|pair| *pair.1 != NONE)
        {
            let (slot, inverse_pivot) = (slot as usize, self.pivots[slot as usize].value.recip());
            for (row, value) in matrix.entries(variable).filter(|entry| entry.1.abs() > DROP) {
                let entry =
                    Triplet::new(self.slot_of_row[row] as usize, slot, value * inverse_pivot);
                if (entry.row as usize) < slot.min(kernel_start) {
                    self.upper.push(entry);
                } else if slot < kernel_start && entry.row as usize > slot {
                    self.lower.push(entry);
                }
            }
        }
    }
}

fn refill(values: &mut Vec<u32>, length: usize, value: u32) {
    values.clear();
    values.resize(length, value);
}
