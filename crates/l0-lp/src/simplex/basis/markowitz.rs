//! Sparse Gaussian elimination, with pivots chosen by Markowitz's rule.
//!
//! The *active submatrix* is what is still to be eliminated. If an entry's row has r entries there and its column has c,
//! pivoting on it fills in at most `(r − 1)(c − 1)` zeros, its *Markowitz count*. The search looks for a low count among
//! the entries that are at least a *threshold* times the largest in their column, which bounds the growth of rounding
//! errors.
//!
//! See Markowitz, "The elimination form of the inverse and its application to linear programming", *Management Science* 3,
//! 1957, and Suhl and Suhl, "Computing sparse LU factorizations for large-scale linear programming bases", *ORSA Journal
//! on Computing* 2, 1990.

use super::buckets::Buckets;
use super::triangle::Triplet;
use crate::simplex::tolerances::{DROP, SINGULAR};
use crate::simplex::vector::{Entry, pairs};

/// Once it has a pivot, the search ends after this many rows and columns. Looking further seldom saves fill.
const SEARCH_LIMIT: usize = 4;
/// The threshold for the only entry of a row. Eliminating it changes no other entry, so a small pivot makes nothing grow.
pub(super) const SINGLETON_THRESHOLD: f64 = 1e-4;

/// Dense elimination takes over once this share of the active submatrix is filled, unless fewer rows than this are left.
const DENSE_SHARE: f64 = 0.35;
const FEWEST_DENSE_ROWS: usize = 24;

#[derive(Clone, Debug, Default)]
pub(super) struct ActiveSubmatrix {
    /// The lists below are kept for their memory, and may be more than this.
    size: usize,
    /// The `(row, value)` entries of each column.
    columns: Vec<Vec<Entry>>,
    /// The columns in which each row has an entry.
    rows: Vec<Vec<u32>>,
    column_buckets: Buckets,
    row_buckets: Buckets,
    /// The other entries of the last pivot's column, over the pivot.
    multipliers: Vec<Entry>,
    /// The same by row, during an elimination step, and otherwise all zero.
    scattered: Vec<ScatteredMultiplier>,
    /// The entries that it has now, and those that the elimination has written.
    stored: usize,
    rewritten_entries: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct ScatteredMultiplier {
    value: f64,
    /// For a row with a multiplier: whether the column being updated has shown no entry in it so far.
    needs_fill: bool,
}

/// The best pivot that a search has met.
struct Search {
    /// Its row and column.
    pivot: Option<(usize, usize)>,
    markowitz_count: usize,
    /// The rows and columns that have been looked at.
    searched: usize,
}

impl Search {
    /// Whether to stop, if no entry that is still to be looked at can have a count below `least_remaining`.
    fn is_over(&self, least_remaining: usize) -> bool {
        self.pivot.is_some()
            && (self.searched >= SEARCH_LIMIT || self.markowitz_count <= least_remaining)
    }
}

/// The size that an entry of this column needs to be a pivot.
fn least_acceptable(column: &[Entry], threshold: f64) -> f64 {
    let larger = |largest: f64, (_, value): (usize, f64)| {
        if value.abs() > largest { value.abs() } else { largest }
    };
    (threshold * pairs(column).fold(0.0, larger)).max(SINGULAR)
}

/// Removes the entry with this index, without keeping the order of the others, and returns its value.
#[inline]
fn remove_entry(entries: &mut Vec<Entry>, index: usize) -> Option<f64> {
    let found = entries.iter().position(|entry| entry.index() == index)?;
    Some(entries.swap_remove(found).value)
}

impl ActiveSubmatrix {
    /// Becomes the square matrix of zeros, and keeps its memory.
    pub(super) fn reset(&mut self, size: usize) {
        self.size = size;
        self.columns.resize_with(size.max(self.columns.len()), Vec::new);
        self.rows.resize_with(size.max(self.rows.len()), Vec::new);
        self.columns.iter_mut().for_each(Vec::clear);
        self.rows.iter_mut().for_each(Vec::clear);
        self.scattered.resize(size, ScatteredMultiplier::default());
        (self.stored, self.rewritten_entries) = (0, 0);
    }

    pub(super) fn add_entry(&mut self, row: usize, column: usize, value: f64) {
        self.columns[column].push(Entry::new(row, value));
        self.rows[row].push(column as u32);
        self.stored += 1;
    }

    /// Pivots until what is left is dense or has no pivot, and returns the pivots. The multipliers go to `lower` and the pivots'
    /// rows to `upper`, with the row and the column that they have here.
    pub(super) fn eliminate_while_sparse(
        &mut self,
        threshold: f64,
        lower: &mut Vec<Triplet>,
        upper: &mut Vec<Triplet>,
    ) -> Vec<Triplet> {
        self.fill_buckets();
        let mut pivots = Vec::new();
        loop {
            let left = self.size - pivots.len();
            if left >= FEWEST_DENSE_ROWS && self.stored as f64 > DENSE_SHARE * left.pow(2) as f64 {
                return pivots;
            }
            let Some((row, column)) = self.choose_pivot(threshold) else { return pivots };
            pivots.push(Triplet::new(row, column, self.eliminate(row, column, upper)));

            let multipliers = pairs(&self.multipliers).filter(|(_, value)| value.abs() > DROP);
            lower.extend(multipliers.map(|(other, value)| Triplet::new(other, column, value)));
        }
    }

    pub(super) fn rows_left(&self) -> impl Iterator<Item = usize> {
        (0..self.size).filter(|&row| !self.rows[row].is_empty())
    }

    pub(super) fn columns_left(&self) -> impl Iterator<Item = usize> {
        (0..self.size).filter(|&column| !self.columns[column].is_empty())
    }

    pub(super) fn column(&self, column: usize) -> &[Entry] {
        &self.columns[column]
    }

    fn fill_buckets(&mut self) {
        let size = self.size;
        self.column_buckets.reset(size);
        self.row_buckets.reset(size);
        for index in 0..size {
            self.column_buckets.insert(index, self.columns[index].len());
            self.row_buckets.insert(index, self.rows[index].len());
        }
    }

    /// How many entries the elimination has written so far.
    pub(super) fn rewritten_entries(&self) -> usize {
        self.rewritten_entries
    }

    /// The row and column of the next pivot, if any entry can be one.
    ///
    /// Columns and rows are searched in order of length. Whatever is left then lies in a row and a column that are both at
    /// least that long, which bounds its count from below.
    fn choose_pivot(&self, threshold: f64) -> Option<(usize, usize)> {
        let mut search = Search { pivot: None, markowitz_count: usize::MAX, searched: 0 };
        for length in 1..=self.size {
            for column in self.column_buckets.iter(length) {
                self.search_column(column, threshold, &mut search);
                if search.is_over((length - 1) * (length - 1)) {
                    return search.pivot;
                }
            }
            for row in self.row_buckets.iter(length) {
                self.search_row(row, threshold, &mut search);
                if search.is_over((length - 1) * length) {
                    return search.pivot;
                }
            }
        }
        search.pivot
    }

    #[inline]
    fn search_column(&self, column: usize, threshold: f64, search: &mut Search) {
        let entries = &self.columns[column];
        let least = least_acceptable(entries, threshold);
        for (row, _) in pairs(entries).filter(|(_, value)| value.abs() >= least) {
            let markowitz_count = (entries.len() - 1) * (self.rows[row].len() - 1);
            if markowitz_count < search.markowitz_count {
                search.pivot = Some((row, column));
                search.markowitz_count = markowitz_count;
            }
        }
        search.searched += 1;
    }

    #[inline]
    fn search_row(&self, row: usize, threshold: f64, search: &mut Search) {
        let columns = &self.rows[row];
        let threshold = if columns.len() == 1 { SINGLETON_THRESHOLD } else { threshold };
        for &column in columns {
            let entries = &self.columns[column as usize];
            let markowitz_count = (columns.len() - 1) * (entries.len() - 1);

            // Values are kept by column, so they are looked up only for an entry that would be the best.
            let is_acceptable = |(other, value): (usize, f64)| {
                other == row && value.abs() >= least_acceptable(entries, threshold)
            };
            if markowitz_count < search.markowitz_count && pairs(entries).any(is_acceptable) {
                search.pivot = Some((row, column as usize));
                search.markowitz_count = markowitz_count;
            }
        }
        search.searched += 1;
    }

    /// One step of elimination. It returns the pivot, and appends the other entries of its row to `upper`.
    fn eliminate(&mut self, row: usize, column: usize, upper: &mut Vec<Triplet>) -> f64 {
        self.row_buckets.remove(row, self.rows[row].len());
        self.stored -= self.rows[row].len() + self.columns[column].len() - 1;
        let pivot = self.take_pivot_column(row, column);

        // Each other column of the pivot's row loses its entry there times the multipliers.
        let mut targets = std::mem::take(&mut self.rows[row]);
        for target in targets.drain(..).map(|target| target as usize) {
            if target == column {
                continue;
            }
            self.column_buckets.remove(target, self.columns[target].len());
            let entry = remove_entry(&mut self.columns[target], row).unwrap_or(0.0);
            if entry.abs() > DROP {
                upper.push(Triplet::new(row, target, entry));
                self.subtract_multipliers(target, entry);
            }
            self.column_buckets.insert(target, self.columns[target].len());
        }
        // The list is empty, and goes back so that its memory is used again.
        self.rows[row] = targets;

        for (other, _) in pairs(&self.multipliers) {
            self.row_buckets.insert(other, self.rows[other].len());
            self.scattered[other] = ScatteredMultiplier::default();
        }
        pivot
    }

    /// Turns the pivot's column into the multipliers, and returns the pivot. Their rows are about to change length, and
    /// are left out of the buckets.
    #[inline]
    fn take_pivot_column(&mut self, row: usize, column: usize) -> f64 {
        let entries = &mut self.columns[column];
        self.column_buckets.remove(column, entries.len());
        let pivot = remove_entry(entries, row).unwrap_or(1.0);
        self.multipliers.clear();
        self.multipliers
            .extend(entries.drain(..).map(|entry| Entry::new(entry.index(), entry.value / pivot)));

        for (other, value) in pairs(&self.multipliers) {
            let columns = &mut self.rows[other];
            self.row_buckets.remove(other, columns.len());
            if let Some(found) = columns.iter().position(|&entry| entry as usize == column) {
                columns.swap_remove(found);
            }
            self.scattered[other] = ScatteredMultiplier { value, needs_fill: true };
        }
        pivot
    }

    /// `column −= factor · multipliers`.
    fn subtract_multipliers(&mut self, column: usize, factor: f64) {
        if self.multipliers.is_empty() {
            return;
        }

        // The entries that are there already. A row with no multiplier has a zero, which saves a branch.
        let entries = &mut self.columns[column];
        let length = entries.len();
        for entry in entries.iter_mut() {
            let multiplier = &mut self.scattered[entry.index()];
            entry.value -= factor * multiplier.value;
            multiplier.needs_fill = false;
        }

        // The fill. Each flag is set again for the next column.
        for (row, multiplier) in pairs(&self.multipliers) {
            if std::mem::replace(&mut self.scattered[row].needs_fill, true) {
                entries.push(Entry::new(row, -factor * multiplier));
                self.rows[row].push(column as u32);
            }
        }
        self.stored += entries.len() - length;
        self.rewritten_entries += entries.len();
    }
}
