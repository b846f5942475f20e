//! One step of Gaussian elimination: subtracting multiples of a pivot row from other rows.

use super::matrix::{EditableMatrix, Entry};
use super::rounding::difference;

const ABSENT: u32 = u32::MAX;

/// A copy of the pivot row. The methods return the number of entries that they read.
pub(super) struct PivotRow {
    /// Its entries, without the pivot.
    pub(super) others: Vec<Entry>,
    /// For each column, its place in `others`.
    places: Vec<u32>,
    /// The sum of the lengths of those columns.
    column_lengths: usize,
    /// For each of `others`, the place of the same column in the row that is being updated.
    matches: Vec<u32>,
    cancelled: Vec<u32>,
}

impl PivotRow {
    pub(super) fn new(width: usize) -> Self {
        Self {
            others: Vec::new(),
            places: vec![ABSENT; width],
            column_lengths: 0,
            matches: Vec::new(),
            cancelled: Vec::new(),
        }
    }

    pub(super) fn load(&mut self, matrix: &EditableMatrix, row: usize, column: usize) -> usize {
        for entry in self.others.drain(..) {
            self.places[entry.index()] = ABSENT;
        }

        self.column_lengths = 0;
        for entry in matrix.rows[row].iter().filter(|entry| entry.index() != column) {
            self.places[entry.index()] = self.others.len() as u32;
            self.column_lengths += matrix.columns.length(entry.index());
            self.others.push(*entry);
        }
        self.others.len()
    }

    /// Finds the pivot row's columns in another row, by reading that row or those columns, whichever is less.
    pub(super) fn match_with(&mut self, matrix: &EditableMatrix, row: usize) -> usize {
        let entries = &matrix.rows[row];
        self.matches.clear();
        self.matches.resize(self.others.len(), ABSENT);

        if entries.len() <= self.column_lengths {
            for (place, entry) in entries.iter().enumerate() {
                if let Some(found) = self.matches.get_mut(self.places[entry.index()] as usize) {
                    *found = place as u32;
                }
            }
        } else {
            for (other, found) in self.others.iter().zip(&mut self.matches) {
                let entry = matrix.columns[other.index()].iter().find(|entry| entry.index() == row);
                *found = entry.map_or(ABSENT, |entry| entry.twin() as u32);
            }
        }
        entries.len().min(self.column_lengths) + self.others.len()
    }

    /// The number of entries that the row last matched would gain.
    pub(super) fn fill(&self) -> usize {
        self.matches.iter().filter(|&&found| found == ABSENT).count()
    }

    /// Subtracts a multiple of `others` from a row. What cancels to within rounding is removed.
    pub(super) fn subtract_from(
        &mut self,
        matrix: &mut EditableMatrix,
        row: usize,
        multiple: f64,
    ) -> usize {
        let work = self.match_with(matrix, row);
        for (other, &found) in self.others.iter().zip(&self.matches) {
            let change = multiple * other.value;
            if found != ABSENT {
                let new = difference(matrix.rows[row][found as usize].value, change);
                matrix.set(row, found as usize, new);
                if new == 0.0 {
                    self.cancelled.push(found);
                }
            } else if change != 0.0 {
                matrix.insert(row, other.index(), -change);
            }
        }

        // From the back, so that no removal moves an entry that is still to go.
        self.cancelled.sort_unstable();
        while let Some(place) = self.cancelled.pop() {
            matrix.remove(row, place as usize);
        }
        work
    }
}
