//! Sparse vectors, and a workspace in which they are summed at a cost that follows their nonzeros.
//!
//! In a large program most vectors of an iteration have a few dozen nonzeros. Hall and McKinnon call that *hypersparsity*,
//! in "Hyper-sparsity in the revised simplex method and how to exploit it", *Computational Optimization and Applications* 32,
//! 2005. They find the nonzeros of a solve by a depth-first search. Here a bit marks each place that has been written, so a
//! scan passes over 64 zeros at once, and meets the places in order. A vector that fills up stops marking.

use super::tolerances::DROP;

pub(super) const WORD_BITS: usize = u64::BITS as usize;

/// An index and a value of a sparse vector, in twelve bytes.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    index: u32,
    pub(super) value: f64,
}

impl Entry {
    #[inline(always)]
    pub(super) fn new(index: usize, value: f64) -> Self {
        Self { index: index as u32, value }
    }

    #[inline(always)]
    pub(super) fn index(self) -> usize {
        self.index as usize
    }
}

/// Each index with its value.
#[inline(always)]
pub(super) fn pairs(entries: &[Entry]) -> impl Iterator<Item = (usize, f64)> + Clone {
    entries.iter().map(|entry| (entry.index(), entry.value))
}

/// The value at `index`.
pub(super) fn value_at(entries: &[Entry], index: usize) -> f64 {
    entries.iter().find(|entry| entry.index() == index).map_or(0.0, |entry| entry.value)
}

/// Overwrites `dense` with the sparse vector.
pub(super) fn scatter(entries: &[Entry], dense: &mut [f64]) {
    dense.fill(0.0);
    pairs(entries).for_each(|(index, value)| dense[index] = value);
}

/// The entries of a dense vector that are not zero.
pub(super) fn nonzeros(dense: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    dense.iter().copied().enumerate().filter(|entry| entry.1 != 0.0)
}

/// A set of small numbers.
#[derive(Clone, Debug, Default)]
pub(super) struct Bits(pub(super) Vec<u64>);

impl Bits {
    /// Becomes the empty set, with room for the numbers below `size`.
    pub(super) fn reset(&mut self, size: usize) {
        self.0.clear();
        self.0.resize(size.div_ceil(WORD_BITS), 0);
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, index: usize) {
        self.0[index / WORD_BITS] |= 1 << (index % WORD_BITS);
    }

    pub(super) fn remove(&mut self, index: usize) {
        self.0[index / WORD_BITS] &= !(1 << (index % WORD_BITS));
    }
}

/// The numbers that the set bits of this word of a [`Bits`] stand for, in rising order.
#[inline(always)]
pub(super) fn members(word_index: usize, mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest =
            (word != 0).then(|| word_index * WORD_BITS + word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(lowest)
    })
}

/// `LANES` dense vectors side by side, with a mark on each place that may not be zero. It is all zero between uses.
#[derive(Clone, Debug, Default)]
pub(super) struct Accumulator<const LANES: usize> {
    pub(super) values: Vec<[f64; LANES]>,
    pub(super) marks: Bits,
    /// Whether the marks have been given up, since scanning every place has become the cheaper way.
    pub(super) is_dense: bool,
}

impl<const LANES: usize> Accumulator<LANES> {
    pub(super) fn new(size: usize) -> Self {
        let mut marks = Bits::default();
        marks.reset(size);
        Self { values: vec![[0.0; LANES]; size], marks, is_dense: false }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, index: usize, lane: usize, value: f64) {
        self.values[index][lane] += value;
        self.marks.insert(index);
    }

    /// Subtracts from each lane its factor times the entries.
    #[inline(always)]
    pub(super) fn subtract(&mut self, entries: &[Entry], factors: [f64; LANES]) {
        let (values, marks) = (&mut self.values[..], &mut self.marks.0[..]);
        if self.is_dense {
            for entry in entries {
                let own = &mut values[entry.index()];
                *own = std::array::from_fn(|lane| own[lane] - factors[lane] * entry.value);
            }
        } else {
            for entry in entries {
                let own = &mut values[entry.index()];
                *own = std::array::from_fn(|lane| own[lane] - factors[lane] * entry.value);
                marks[entry.index() / WORD_BITS] |= 1 << (entry.index() % WORD_BITS);
            }
        }
    }

    /// The same for values at consecutive places, from `first` on. It must be dense.
    #[inline(always)]
    pub(super) fn subtract_run(&mut self, first: usize, run: &[f64], factors: [f64; LANES]) {
        for (own, value) in self.values[first..first + run.len()].iter_mut().zip(run) {
            *own = std::array::from_fn(|lane| own[lane] - factors[lane] * value);
        }
    }

    /// Overwrites `out` with the entries that `read` makes, if they are above [`DROP`] in size. It gets each place that may not
    /// be zero, its values, and the number of entries so far. No place from `end` on may be in use.
    #[inline(always)]
    pub(super) fn gather(
        &self,
        end: usize,
        out: &mut Vec<Entry>,
        mut read: impl FnMut(usize, [f64; LANES], usize) -> Entry,
    ) {
        let marks = &self.marks.0[..end.div_ceil(WORD_BITS)];
        let most = if self.is_dense {
            end
        } else {
            marks.iter().map(|word| word.count_ones() as usize).sum()
        };
        out.resize(most + 1, Entry::default());

        // Each is written, and the count moves past it only if it is wanted, since a branch could not be predicted.
        let (mut count, room) = (0, &mut out[..]);
        if self.is_dense {
            for (index, &values) in self.values[..end].iter().enumerate() {
                room[count] = read(index, values, count);
                count += usize::from(room[count].value.abs() > DROP);
            }
        } else {
            for (word_index, &word) in marks.iter().enumerate() {
                for index in members(word_index, word) {
                    room[count] = read(index, self.values[index], count);
                    count += usize::from(room[count].value.abs() > DROP);
                }
            }
        }
        out.truncate(count);
    }

    /// Goes back to all zeros. No place from `end` on may be in use.
    #[inline(always)]
    pub(super) fn clear(&mut self, end: usize) {
        if std::mem::take(&mut self.is_dense) {
            self.values[..end].fill([0.0; LANES]);
            return self.marks.0.fill(0);
        }
        for (word_index, word) in self.marks.0.iter_mut().enumerate() {
            for index in members(word_index, std::mem::take(word)) {
                self.values[index] = [0.0; LANES];
            }
        }
    }
}
