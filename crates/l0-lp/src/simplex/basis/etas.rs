//! A product of matrices that each differ from the identity in one row or column.

use super::TINY;

pub(super) type Entry = (u32, f64);

#[derive(Clone, Debug, Default)]
pub(super) struct Etas {
    /// Each one's pivot, and where its entries start and end.
    heads: Vec<(usize, usize, usize)>,
    entries: Vec<Entry>,
}

#[inline(always)]
pub(super) fn subtract(entries: &[Entry], factor: f64, x: &mut [f64]) {
    entries.iter().for_each(|&(index, value)| x[index as usize] -= factor * value);
}

impl Etas {
    pub(super) fn clear(&mut self) {
        self.heads.clear();
        self.entries.clear();
    }

    pub(super) fn stored(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn push(&mut self, pivot: usize, entries: impl Iterator<Item = Entry>) {
        let start = self.entries.len();
        self.entries.extend(entries);
        self.heads.extend((self.entries.len() > start).then_some((
            pivot,
            start,
            self.entries.len(),
        )));
    }

    #[inline]
    pub(super) fn iter(&self) -> impl DoubleEndedIterator<Item = (usize, &[Entry])> {
        self.heads.iter().map(|&(pivot, start, end)| (pivot, &self.entries[start..end]))
    }

    /// For each in turn, `x[pivot]` loses its product with the entries.
    pub(super) fn gather(&self, x: &mut [f64]) {
        for (pivot, entries) in self.iter() {
            x[pivot] -=
                entries.iter().map(|&(index, value)| value * x[index as usize]).sum::<f64>();
        }
    }
}

/// For each in turn, `x` loses `x[pivot]` times the entries.
#[inline]
pub(super) fn scatter<'a>(etas: impl Iterator<Item = (usize, &'a [Entry])>, x: &mut [f64]) {
    for (pivot, entries) in etas {
        if x[pivot].abs() > TINY {
            subtract(entries, x[pivot], x);
        }
    }
}
