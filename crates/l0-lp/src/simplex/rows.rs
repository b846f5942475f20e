//! The matrix by rows, from which the pivot row is summed.
//!
//! Only variables that can enter need an entry in the pivot row. So each row keeps theirs at its front, and a variable that
//! enters or leaves the basis trades places in each of its rows.

use super::vector::Entry;
use crate::columns::Columns;

#[derive(Clone, Debug)]
pub(super) struct ActiveRows {
    /// Each row's first entry, and the end of its active ones.
    spans: Vec<(u32, u32)>,
    entries: Vec<Entry>,
    /// Where each entry of the matrix, in the order of its columns, lies in `entries`; and the inverse of that.
    places: Vec<u32>,
    origins: Vec<u32>,
    /// Where each column starts in `places`.
    column_starts: Vec<u32>,
    is_active: Vec<bool>,
}

impl ActiveRows {
    /// With every column active.
    pub(super) fn new(matrix: &Columns) -> Self {
        let mut spans = vec![(0, 0); matrix.height()];
        let mut lengths = vec![0; matrix.height()];
        (0..matrix.width())
            .flat_map(|column| matrix.entries(column))
            .for_each(|(row, _)| lengths[row] += 1);
        let mut start = 0;
        for (span, length) in spans.iter_mut().zip(lengths) {
            *span = (start, start);
            start += length;
        }

        let (mut entries, mut origins) =
            (vec![Entry::default(); matrix.stored()], vec![0; matrix.stored()]);
        let (mut places, mut column_starts) = (Vec::with_capacity(matrix.stored()), Vec::new());
        for column in 0..matrix.width() {
            column_starts.push(places.len() as u32);
            for (row, value) in matrix.entries(column) {
                let place = spans[row].1;
                spans[row].1 += 1;
                entries[place as usize] = Entry::new(column, value);
                origins[place as usize] = places.len() as u32;
                places.push(place);
            }
        }
        Self {
            spans,
            entries,
            places,
            origins,
            column_starts,
            is_active: vec![true; matrix.width()],
        }
    }

    /// A row's entries in the active columns.
    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[Entry] {
        let (start, end) = self.spans[row];
        &self.entries[start as usize..end as usize]
    }

    /// A slack has no entries here, and is passed over.
    #[inline]
    pub(super) fn set_active(&mut self, matrix: &Columns, variable: usize, is_active: bool) {
        if self.is_active.get(variable).is_none_or(|&was_active| was_active == is_active) {
            return;
        }
        self.is_active[variable] = is_active;

        for (origin, (row, _)) in
            (self.column_starts[variable] as usize..).zip(matrix.entries(variable))
        {
            // The entry trades places with the one at the boundary, which then moves past it.
            let end = &mut self.spans[row].1;
            let boundary = if is_active { *end } else { *end - 1 } as usize;
            *end = if is_active { *end + 1 } else { *end - 1 };

            let place = self.places[origin] as usize;
            self.places.swap(origin, self.origins[boundary] as usize);
            self.entries.swap(place, boundary);
            self.origins.swap(place, boundary);
        }
    }
}
