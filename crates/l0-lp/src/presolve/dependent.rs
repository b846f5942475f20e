//! Equations that are combinations of others.
//!
//! They make the interior point's normal matrix singular, and larger than it need be. Gaussian elimination on a copy of
//! the equations finds them, as the rows that cancel to `0 = 0`. See Andersen, "Finding all linearly dependent rows in
//! large-scale linear programming", *Optimization Methods and Software* 6, 1995.

use super::elimination::PivotRow;
use super::matrix::EditableMatrix;
use super::reducer::{GiveUp, Outcome, Reducer};
use super::rounding::{LOWER, Rounded};
use crate::columns::Columns;

/// A pivot must reach this share of the largest entry in its column.
const PIVOT_SHARE: f64 = 0.1;

/// The search ends once it has read this many times the number of entries that it began with.
const MOST_READINGS: usize = 300;

/// It also ends if every column is longer than this while most rows are still to go. The rest would be a dense
/// factorization, which costs more than the solver could gain.
const LONGEST_EARLY_COLUMN: usize = 24;

/// Columns by their lengths. A column is listed again whenever its length changes, and the old listing is then ignored.
#[derive(Default)]
struct ByLength {
    buckets: Vec<Vec<u32>>,
    /// No shorter bucket holds anything.
    shortest: usize,
}

impl ByLength {
    fn list(&mut self, column: usize, matrix: &EditableMatrix) {
        let length = matrix.columns.length(column);
        if length >= self.buckets.len() {
            self.buckets.resize(length + 1, Vec::new());
        }
        if length > 0 {
            self.buckets[length].push(column as u32);
            self.shortest = self.shortest.min(length);
        }
    }

    fn pop_shortest(&mut self, matrix: &EditableMatrix) -> Option<usize> {
        loop {
            match self.buckets.get_mut(self.shortest)?.pop().map(|column| column as usize) {
                Some(column) if matrix.columns.length(column) == self.shortest => {
                    return Some(column);
                }
                Some(_) => {}
                None => self.shortest += 1,
            }
        }
    }
}

impl Reducer<'_> {
    pub(super) fn remove_dependent_equations(&mut self) -> Outcome {
        let rows = self.doubtful_equations()?;
        if rows.is_empty() {
            return Ok(());
        }

        let mut by_row = Columns::new(self.costs.len());
        for &row in &rows {
            by_row.push(self.matrix.rows[row].iter().map(|entry| (entry.index(), entry.value)));
        }
        let most_work = self.work + MOST_READINGS * by_row.stored();
        let matrix =
            EditableMatrix::new(&by_row, self.control).ok_or(GiveUp::Stopped)?.transposed();
        let limits = rows.iter().map(|&row| self.limits[row][LOWER]).collect();

        for place in self.cancelling_rows(matrix, limits, most_work)? {
            self.remove_row(rows[place]);
        }
        Ok(())
    }

    /// An equation that has a column to itself is in no dependence. These are the ones left when all such are set aside,
    /// which in most models is few or none.
    fn doubtful_equations(&mut self) -> Outcome<Vec<usize>> {
        let mut is_doubtful = vec![false; self.limits.len()];
        let mut counts = vec![0_u32; self.costs.len()];
        for row in self.live_rows().filter(|&row| self.is_equation(row)) {
            is_doubtful[row] = true;
            self.matrix.rows[row].iter().for_each(|entry| counts[entry.index()] += 1);
        }

        let mut singletons: Vec<usize> =
            (0..counts.len()).filter(|&column| counts[column] == 1).collect();
        while let Some(column) = singletons.pop() {
            let mut rows = self.matrix.columns[column].iter().map(|entry| entry.index());
            let Some(row) = rows.find(|&row| is_doubtful[row]) else { continue };
            self.spend(self.matrix.rows.length(row))?;

            is_doubtful[row] = false;
            for entry in &self.matrix.rows[row] {
                counts[entry.index()] -= 1;
                if counts[entry.index()] == 1 {
                    singletons.push(entry.index());
                }
            }
        }
        Ok((0..is_doubtful.len()).filter(|&row| is_doubtful[row]).collect())
    }

    /// Pivots on the shortest row of the shortest column. A row that cancels in all but its limit is left to the solver.
    fn cancelling_rows(
        &mut self,
        mut matrix: EditableMatrix,
        mut limits: Vec<Rounded>,
        most_work: usize,
    ) -> Outcome<Vec<usize>> {
        let (mut cancelled, mut queue, mut pivots) = (Vec::new(), ByLength::default(), 0);
        let mut pivot_row = PivotRow::new(matrix.columns.count());
        (0..matrix.columns.count()).for_each(|column| queue.list(column, &matrix));

        while let Some(column) = queue.pop_shortest(&matrix) {
            pivots += 1;
            if matrix.columns.length(column) > LONGEST_EARLY_COLUMN && 2 * pivots < limits.len() {
                break;
            }
            let least = PIVOT_SHARE * matrix.columns.largest(column);
            let stable = matrix.columns[column].iter().filter(|entry| entry.value.abs() >= least);
            let Some(&pivot) = stable.min_by_key(|entry| matrix.rows.length(entry.index())) else {
                break;
            };
            self.spend(pivot_row.load(&matrix, pivot.index(), column))?;
            while matrix.pop_from_row(pivot.index()).is_some() {}

            while let Some(target) = matrix.pop_from_column(column) {
                let (row, multiple) = (target.index(), target.value / pivot.value);
                self.spend(pivot_row.subtract_from(&mut matrix, row, multiple))?;
                limits[row] = limits[row].less(limits[pivot.index()].passed_on(multiple));
                if matrix.rows.length(row) == 0 && limits[row].value == 0.0 {
                    cancelled.push(row);
                }
                if self.work > most_work {
                    return Ok(cancelled);
                }
            }
            pivot_row.others.iter().for_each(|entry| queue.list(entry.index(), &matrix));
        }
        Ok(cancelled)
    }
}
