//! Sparse Gaussian elimination, with Markowitz's pivots under a threshold on their size.

use super::etas::Entry;

const NONE: u32 = u32::MAX;
/// A column whose entries are all below this is dependent.
const NEGLIGIBLE: f64 = 1e-11;
/// The search ends after this many rows and columns that offer a pivot.
const ENOUGH: usize = 4;

/// Rows or columns, in a linked list for each number of entries.
#[derive(Clone, Debug, Default)]
struct Buckets {
    heads: Vec<u32>,
    /// The previous and the next.
    links: Vec<[u32; 2]>,
}

impl Buckets {
    fn reset(&mut self, size: usize) {
        self.heads.clear();
        self.heads.resize(size + 1, NONE);
        self.links.resize(size, [NONE; 2]);
    }

    fn insert(&mut self, item: usize, count: usize) {
        let next = std::mem::replace(&mut self.heads[count], item as u32);
        self.links[item] = [NONE, next];
        if next != NONE {
            self.links[next as usize][0] = item as u32;
        }
    }

    fn remove(&mut self, item: usize, count: usize) {
        let [previous, next] = self.links[item];
        *if previous == NONE {
            &mut self.heads[count]
        } else {
            &mut self.links[previous as usize][1]
        } = next;
        if next != NONE {
            self.links[next as usize][0] = previous;
        }
    }

    fn iter(&self, count: usize) -> impl Iterator<Item = usize> {
        let item = |link: u32| (link != NONE).then_some(link as usize);
        std::iter::successors(item(self.heads[count]), move |&last| item(self.links[last][1]))
    }
}

/// The part of the matrix that is still to be eliminated.
#[derive(Clone, Debug, Default)]
pub(super) struct Markowitz {
    columns: Vec<Vec<Entry>>,
    rows: Vec<Vec<u32>>,
    column_buckets: Buckets,
    row_buckets: Buckets,
    /// The last pivot's column, over the pivot.
    pub(super) multipliers: Vec<Entry>,
    /// For each row, its multiplier, and whether the column in hand has yet to meet it.
    marks: Vec<(f64, bool)>,
    pub(super) work: usize,
}

fn largest(column: &[Entry]) -> f64 {
    column
        .iter()
        .fold(0.0, |largest, entry| if entry.1.abs() > largest { entry.1.abs() } else { largest })
}

fn take<T>(items: &mut Vec<T>, is_it: impl Fn(&T) -> bool) -> Option<T> {
    items.iter().position(is_it).map(|place| items.swap_remove(place))
}

impl Markowitz {
    pub(super) fn reset(&mut self, size: usize) {
        self.columns.resize_with(size, Vec::new);
        self.rows.resize_with(size, Vec::new);
        self.columns.iter_mut().for_each(Vec::clear);
        self.rows.iter_mut().for_each(Vec::clear);
        self.marks.resize(size, (0.0, false));
        self.work = 0;
    }

    pub(super) fn add(&mut self, row: usize, column: usize, value: f64) {
        self.columns[column].push((row as u32, value));
        self.rows[row].push(column as u32);
    }

    /// Call it after the last `add`.
    pub(super) fn begin(&mut self) {
        self.column_buckets.reset(self.rows.len());
        self.row_buckets.reset(self.rows.len());
        for index in 0..self.rows.len() {
            self.column_buckets.insert(index, self.columns[index].len());
            self.row_buckets.insert(index, self.rows[index].len());
        }
    }

    /// The `(row, column)` of the next pivot, if any entry can be one.
    pub(super) fn choose(&self, threshold: f64) -> Option<(usize, usize)> {
        let (mut best, mut least, mut seen) = (None, usize::MAX, 0);
        for count in 1..=self.rows.len() {
            for column in self.column_buckets.iter(count) {
                let floor = (threshold * largest(&self.columns[column])).max(NEGLIGIBLE);
                for &(row, _) in self.columns[column].iter().filter(|entry| entry.1.abs() >= floor)
                {
                    let fill = (count - 1) * (self.rows[row as usize].len() - 1);
                    if fill < least {
                        (best, least) = (Some((row as usize, column)), fill);
                    }
                }
                seen += 1;
                if best.is_some() && (seen >= ENOUGH || least <= (count - 1) * (count - 1)) {
                    return best;
                }
            }
            for row in self.row_buckets.iter(count) {
                for column in self.rows[row].iter().map(|&column| column as usize) {
                    let entries = &self.columns[column];
                    let fill = (count - 1) * (entries.len() - 1);
                    // A row of one entry changes no other, so a small pivot there makes nothing grow.
                    let floor = || {
                        (if count == 1 { 1e-4 } else { threshold } * largest(entries))
                            .max(NEGLIGIBLE)
                    };
                    if fill < least
                        && entries
                            .iter()
                            .any(|entry| entry.0 as usize == row && entry.1.abs() >= floor())
                    {
                        (best, least) = (Some((row, column)), fill);
                    }
                }
                seen += 1;
                if best.is_some() && (seen >= ENOUGH || least <= (count - 1) * count) {
                    return best;
                }
            }
        }
        best
    }

    /// Returns the pivot, and gives each other `(column, entry)` of its row to `emit`.
    pub(super) fn eliminate(
        &mut self,
        row: usize,
        column: usize,
        mut emit: impl FnMut(usize, f64),
    ) -> f64 {
        self.column_buckets.remove(column, self.columns[column].len());
        self.row_buckets.remove(row, self.rows[row].len());
        let pivot = take(&mut self.columns[column], |entry| entry.0 as usize == row)
            .map_or(1.0, |entry| entry.1);
        self.multipliers.clear();
        self.multipliers
            .extend(self.columns[column].drain(..).map(|(other, value)| (other, value / pivot)));
        for &(other, multiplier) in &self.multipliers {
            self.row_buckets.remove(other as usize, self.rows[other as usize].len());
            take(&mut self.rows[other as usize], |&entry| entry as usize == column);
            self.marks[other as usize] = (multiplier, true);
        }
        let mut pivot_row = std::mem::take(&mut self.rows[row]);
        for target in
            pivot_row.drain(..).map(|target| target as usize).filter(|&target| target != column)
        {
            self.column_buckets.remove(target, self.columns[target].len());
            let factor = take(&mut self.columns[target], |entry| entry.0 as usize == row)
                .map_or(0.0, |entry| entry.1);
            if factor.abs() > super::TINY {
                emit(target, factor);
                self.update_column(target, factor);
            }
            self.column_buckets.insert(target, self.columns[target].len());
        }
        self.rows[row] = pivot_row;
        for &(other, _) in &self.multipliers {
            self.row_buckets.insert(other as usize, self.rows[other as usize].len());
            self.marks[other as usize] = (0.0, false);
        }
        pivot
    }

    fn update_column(&mut self, column: usize, factor: f64) {
        if self.multipliers.is_empty() {
            return;
        }
        let entries = &mut self.columns[column];
        for (row, value) in entries.iter_mut() {
            let mark = &mut self.marks[*row as usize];
            *value -= factor * mark.0;
            mark.1 = false;
        }
        for &(row, multiplier) in &self.multipliers {
            if std::mem::replace(&mut self.marks[row as usize].1, true) {
                entries.push((row, -factor * multiplier));
                self.rows[row as usize].push(column as u32);
            }
        }
        self.work += entries.len();
    }
}
