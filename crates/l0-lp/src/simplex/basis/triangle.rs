//! A sparse triangular matrix with a unit diagonal, which grows by a row and a column at a time.
//!
//! It is kept both by columns and by rows, so that a solve with it or with its transpose reads only the lists of the
//! solution's nonzeros. The *block* is the square that dense elimination has filled. Its entries are kept without indices, so
//! that they go through vector instructions.

use std::ops::Range;

use crate::simplex::tolerances::DROP;
use crate::simplex::vector::{Accumulator, Bits, Entry, WORD_BITS};

/// An entry of a matrix.
#[derive(Clone, Copy, Debug)]
pub(super) struct Triplet {
    pub(super) row: u32,
    pub(super) column: u32,
    pub(super) value: f64,
}

impl Triplet {
    #[inline(always)]
    pub(super) fn new(row: usize, column: usize, value: f64) -> Self {
        Self { row: row as u32, column: column as u32, value }
    }
}

/// The entries off the diagonal.
#[derive(Clone, Debug, Default)]
pub(super) struct Triangle {
    pub(super) columns: Lists,
    pub(super) rows: Lists,
}

impl Triangle {
    /// Becomes the matrix of these entries, with room to grow to `size`.
    pub(super) fn assign(&mut self, size: usize, triplets: &[Triplet], block: Range<usize>) {
        let entries =
            triplets.iter().map(|entry| (entry.row as usize, entry.column as usize, entry.value));
        self.rows.assign(size, entries.clone(), block.clone());
        self.columns.assign(size, entries.map(|(row, column, value)| (column, row, value)), block);
    }

    pub(super) fn push_row(&mut self, row: usize, entries: impl Iterator<Item = (usize, f64)>) {
        push_crossing(&mut self.rows, &mut self.columns, row, entries);
    }

    pub(super) fn push_column(
        &mut self,
        column: usize,
        entries: impl Iterator<Item = (usize, f64)>,
    ) {
        push_crossing(&mut self.columns, &mut self.rows, column, entries);
    }
}

/// Gives the empty list `index` of `own` these entries, and each of the `crossing` lists that they meet one more.
fn push_crossing(
    own: &mut Lists,
    crossing: &mut Lists,
    index: usize,
    entries: impl Iterator<Item = (usize, f64)>,
) {
    let start = own.entries.len();
    for (other, value) in entries {
        own.entries.push(Entry::new(other, value));
        crossing.append(other, Entry::new(index, value));
    }
    let length = (own.entries.len() - start) as u32;
    own.spans[index] = Span { start, length, room: length };
    own.filled.insert(index);
}

/// A list of entries for each index, in one pool.
#[derive(Clone, Debug, Default)]
pub(super) struct Lists {
    spans: Vec<Span>,
    entries: Vec<Entry>,
    /// The lists that may have entries.
    filled: Bits,
    /// The block's indices, and a full row of it for each of them.
    block: Range<usize>,
    block_values: Vec<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: usize,
    length: u32,
    room: u32,
}

impl Lists {
    /// Each of `entries` is a list, an index and a value.
    fn assign(
        &mut self,
        size: usize,
        entries: impl Iterator<Item = (usize, usize, f64)> + Clone,
        block: Range<usize>,
    ) {
        self.spans.clear();
        self.spans.resize(size, Span::default());
        self.filled.reset(size);
        self.block_values.clear();
        self.block_values.resize(block.len().pow(2), 0.0);
        self.block = block.clone();

        let is_in_block =
            |list: usize, index: usize| block.contains(&list) && block.contains(&index);
        block.clone().for_each(|list| self.filled.insert(list));
        for (list, index, value) in entries.clone() {
            if is_in_block(list, index) {
                self.block_values[(list - block.start) * block.len() + index - block.start] = value;
            } else {
                self.spans[list].room += 1;
            }
        }

        let mut start = 0;
        for (list, span) in self.spans.iter_mut().enumerate() {
            span.start = start;
            start += span.room as usize;
            self.filled.0[list / WORD_BITS] |= u64::from(span.room > 0) << (list % WORD_BITS);
        }

        self.entries.resize(start, Entry::default());
        for (list, index, value) in entries.filter(|&(list, index, _)| !is_in_block(list, index)) {
            let span = &mut self.spans[list];
            self.entries[span.start + span.length as usize] = Entry::new(index, value);
            span.length += 1;
        }
    }

    /// A list that is full moves to the end of the pool, with room to grow.
    #[inline]
    fn append(&mut self, list: usize, entry: Entry) {
        let span = &mut self.spans[list];
        if span.length == span.room {
            let start = self.entries.len();
            self.entries.extend_from_within(span.start..span.start + span.length as usize);
            (span.start, span.room) = (start, span.length + span.length / 2 + 8);
            self.entries.resize(start + span.room as usize, Entry::default());
            self.filled.insert(list);
        }
        self.entries[span.start + span.length as usize] = entry;
        span.length += 1;
    }

    /// Solves will pass over this list, to which nothing may be added afterwards.
    pub(super) fn retire(&mut self, list: usize) {
        self.filled.remove(list);
    }

    /// Substitution from the first index on, for lists whose entries lie after their own index. Returns the entries read.
    #[inline(always)]
    pub(super) fn solve_forwards<const LANES: usize>(&self, x: &mut Accumulator<LANES>) -> usize {
        let mut work = 0;
        for (word_index, &filled) in self.filled.0.iter().enumerate() {
            // A step can mark later places of the same word, so the marks are read again each time.
            let mut ahead = filled;
            while let waiting @ 1.. = if x.is_dense { ahead } else { x.marks.0[word_index] & ahead }
            {
                let bit = waiting.trailing_zeros();
                ahead &= !1 << bit;
                let list = word_index * WORD_BITS + bit as usize;
                self.eliminate(list, list + 1..self.block.end, x, &mut work);
            }
        }
        work
    }

    /// The same from the last index down, for lists whose entries lie before their own index.
    #[inline(always)]
    pub(super) fn solve_backwards<const LANES: usize>(&self, x: &mut Accumulator<LANES>) -> usize {
        let mut work = 0;
        for (word_index, &filled) in self.filled.0.iter().enumerate().rev() {
            let mut ahead = filled;
            while let waiting @ 1.. = if x.is_dense { ahead } else { x.marks.0[word_index] & ahead }
            {
                let bit = waiting.ilog2();
                ahead &= (1 << bit) - 1;
                let list = word_index * WORD_BITS + bit as usize;
                self.eliminate(list, self.block.start..list, x, &mut work);
            }
        }
        work
    }

    /// `run` is where the list's entries in the block lie, if it has any.
    #[inline(always)]
    fn eliminate<const LANES: usize>(
        &self,
        list: usize,
        run: Range<usize>,
        x: &mut Accumulator<LANES>,
        work: &mut usize,
    ) {
        let factors = x.values[list];
        if factors.iter().fold(true, |is_zero, factor| is_zero & (factor.abs() <= DROP)) {
            return;
        }
        if self.block.contains(&list) {
            let row = &self.block_values[(list - self.block.start) * self.block.len()..];
            x.is_dense = true;
            x.subtract_run(
                run.start,
                &row[run.start - self.block.start..run.end - self.block.start],
                factors,
            );
            *work += run.len();
        }

        let Span { start, length, .. } = self.spans[list];
        x.subtract(&self.entries[start..start + length as usize], factors);
        *work += length as usize;
        // By now the marks have cost about what a scan of every place would.
        x.is_dense |= *work > self.spans.len() / 2;
    }
}
