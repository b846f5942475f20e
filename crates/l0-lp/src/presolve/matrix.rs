//! A sparse matrix, stored both by rows and by columns, in which an entry is added or removed in constant time.
//!
//! The entries of a line are contiguous and in no order. Each knows the place of its *twin*, which is the same entry in
//! the line that crosses there.

use l0_core::Control;

use crate::columns::Columns;

/// The entries read between two looks at the clock, which take a few milliseconds at most.
pub(super) const WORK_PER_CHECK: usize = 1 << 15;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Entry {
    index: u32,
    twin: u32,
    pub(super) value: f64,
}

impl Entry {
    /// The line that crosses here: the column of an entry in a row, and the row of one in a column.
    #[inline]
    pub(super) fn index(&self) -> usize {
        self.index as usize
    }

    /// Its place in that line.
    #[inline]
    pub(super) fn twin(&self) -> usize {
        self.twin as usize
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: usize,
    length: u32,
    capacity: u32,
}

/// All the rows, or all the columns.
#[derive(Clone, Debug)]
pub(super) struct Lines {
    spans: Vec<Span>,
    pool: Vec<Entry>,
}

impl std::ops::Index<usize> for Lines {
    type Output = [Entry];

    #[inline]
    fn index(&self, line: usize) -> &[Entry] {
        let span = self.spans[line];
        &self.pool[span.start..span.start + span.length as usize]
    }
}

impl Lines {
    fn with_capacities(capacities: impl Iterator<Item = u32>) -> Self {
        let mut end = 0;
        let span = |capacity| {
            let start = end;
            end += capacity as usize;
            Span { start, length: 0, capacity }
        };
        let spans = capacities.map(span).collect();

        // Room for the lines that grow is only reserved, so it costs nothing until they do.
        let mut pool = Vec::with_capacity(2 * end);
        pool.resize(end, Entry::default());
        Self { spans, pool }
    }

    pub(super) fn count(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub(super) fn length(&self, line: usize) -> usize {
        self.spans[line].length as usize
    }

    /// The size of a line's largest entry.
    pub(super) fn largest(&self, line: usize) -> f64 {
        self[line].iter().fold(0.0, |most, entry| entry.value.abs().max(most))
    }

    #[inline]
    fn entry_mut(&mut self, line: usize, place: usize) -> &mut Entry {
        &mut self.pool[self.spans[line].start + place]
    }

    #[inline]
    fn push(&mut self, line: usize, entry: Entry) {
        if self.spans[line].length == self.spans[line].capacity {
            self.grow(line);
        }
        *self.entry_mut(line, self.length(line)) = entry;
        self.spans[line].length += 1;
    }

    /// Moves a line to the end of the pool, with twice the room.
    #[cold]
    fn grow(&mut self, line: usize) {
        let (old, start) = (self.spans[line], self.pool.len());
        let capacity = old.length.saturating_mul(2).max(4);
        self.pool.extend_from_within(old.start..old.start + old.length as usize);
        self.pool.resize(start + capacity as usize, Entry::default());
        self.spans[line] = Span { start, capacity, ..old };
    }

    /// The line's last entry fills the gap, and its twin among the `crossing` lines is told.
    #[inline]
    fn remove(&mut self, line: usize, place: usize, crossing: &mut Self) {
        self.spans[line].length -= 1;
        let last = self.length(line);
        if place != last {
            let moved = *self.entry_mut(line, last);
            *self.entry_mut(line, place) = moved;
            crossing.entry_mut(moved.index(), moved.twin()).twin = place as u32;
        }
    }

    #[inline]
    fn pop(&mut self, line: usize, crossing: &mut Self) -> Option<Entry> {
        let entry = *self[line].last()?;
        self.spans[line].length -= 1;
        crossing.remove(entry.index(), entry.twin(), self);
        Some(entry)
    }
}

#[derive(Clone, Debug)]
pub(super) struct EditableMatrix {
    pub(super) rows: Lines,
    pub(super) columns: Lines,
}

impl EditableMatrix {
    /// `None` if `control` stops it.
    pub(super) fn new(source: &Columns, control: &Control) -> Option<Self> {
        let mut row_lengths = vec![0; source.height()];
        for column in 0..source.width() {
            source.entries(column).for_each(|(row, _)| row_lengths[row] += 1);
        }
        let column_lengths = (0..source.width()).map(|column| source.values(column).len() as u32);
        let mut matrix = Self {
            rows: Lines::with_capacities(row_lengths.into_iter()),
            columns: Lines::with_capacities(column_lengths),
        };

        let mut unchecked = 0;
        for column in 0..source.width() {
            unchecked += source.values(column).len();
            if unchecked >= WORK_PER_CHECK {
                if control.stopped().is_some() {
                    return None;
                }
                unchecked = 0;
            }
            for (row, value) in source.entries(column).filter(|entry| entry.1 != 0.0) {
                matrix.insert(row, column, value);
            }
        }
        Some(matrix)
    }

    pub(super) fn transposed(self) -> Self {
        Self { rows: self.columns, columns: self.rows }
    }

    /// There must be no entry there yet.
    #[inline]
    pub(super) fn insert(&mut self, row: usize, column: usize, value: f64) {
        let (in_row, in_column) = (self.rows.length(row), self.columns.length(column));
        self.rows.push(row, Entry { index: column as u32, twin: in_column as u32, value });
        self.columns.push(column, Entry { index: row as u32, twin: in_row as u32, value });
    }

    /// Changes the entry at a place in a row. A zero stays until it is removed.
    #[inline]
    pub(super) fn set(&mut self, row: usize, place: usize, value: f64) {
        let entry = self.rows.entry_mut(row, place);
        entry.value = value;
        self.columns.entry_mut(entry.index(), entry.twin()).value = value;
    }

    /// Removes the entry at a place in a row. Only the row's last entry changes its place in the row.
    #[inline]
    pub(super) fn remove(&mut self, row: usize, place: usize) {
        let entry = self.rows[row][place];
        self.columns.remove(entry.index(), entry.twin(), &mut self.rows);
        self.rows.remove(row, place, &mut self.columns);
    }

    /// Removes and returns one entry of a row.
    #[inline]
    pub(super) fn pop_from_row(&mut self, row: usize) -> Option<Entry> {
        self.rows.pop(row, &mut self.columns)
    }

    #[inline]
    pub(super) fn pop_from_column(&mut self, column: usize) -> Option<Entry> {
        self.columns.pop(column, &mut self.rows)
    }
}
