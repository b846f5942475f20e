//! A symmetric matrix and a vector, from which the last variable can be eliminated or struck out cheaply.

use l0_core::kernels::{PADDING, vectorized};

#[derive(Clone, Debug, Default)]
pub(super) struct Triangle {
    /// The rows of the lower triangle, one after the other, and then at least [`PADDING`] finite numbers.
    entries: Vec<f64>,
    pub(super) vector: Vec<f64>,
}

fn start(row: usize) -> usize {
    row * (row + 1) / 2
}

impl Triangle {
    pub(super) fn new(vector: Vec<f64>, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut entries = Vec::with_capacity(start(vector.len()) + PADDING);
        for row in 0..vector.len() {
            entries.extend((0..=row).map(|column| entry(row, column)));
        }
        entries.extend([0.0; PADDING]);
        Self { entries, vector }
    }

    pub(super) fn size(&self) -> usize {
        self.vector.len()
    }

    /// From the start of a row to the end of the padding.
    pub(super) fn onwards(&self, row: usize) -> &[f64] {
        &self.entries[start(row)..]
    }

    /// Up to the diagonal, and without it.
    pub(super) fn row(&self, row: usize) -> &[f64] {
        &self.onwards(row)[..row]
    }

    pub(super) fn diagonal(&self, row: usize) -> f64 {
        self.entries[start(row) + row]
    }

    /// A variable's entry of the vector, and of the diagonal.
    pub(super) fn pivot(&self, row: usize) -> [f64; 2] {
        [self.vector[row], self.diagonal(row)]
    }

    /// Exchanges a variable with the last.
    pub(super) fn put_last(&mut self, place: usize) {
        let last = self.size() - 1;
        if place == last {
            return;
        }
        self.vector.swap(place, last);
        let (head, tail) = self.entries.split_at_mut(start(last));
        head[start(place)..][..place].swap_with_slice(&mut tail[..place]);
        std::mem::swap(&mut head[start(place) + place], &mut tail[last]);
        for row in place + 1..last {
            std::mem::swap(&mut head[start(row) + place], &mut tail[row]);
        }
    }

    pub(super) fn strike_last(&mut self) {
        self.vector.pop();
    }

    /// Becomes a copy of `other`, in the memory that it has.
    pub(super) fn copy(&mut self, other: &Self) {
        self.entries.clear();
        self.entries.extend_from_slice(&other.entries[..start(other.size()) + PADDING]);
        self.vector.clone_from(&other.vector);
    }

    /// Takes the Schur complement of the last variable, whose diagonal entry is 1 over `inverse`.
    pub(super) fn eliminate_last(&mut self, inverse: f64) {
        let Some(own) = self.vector.pop() else { return };
        let size = self.size();
        let (mut rest, pivot) = self.entries.split_at_mut(start(size));
        let vector = &mut self.vector;
        vectorized(
            #[inline(always)]
            || {
                for row in 0..size {
                    let (entries, factor);
                    (entries, rest) = std::mem::take(&mut rest).split_at_mut(row + 1);
                    factor = pivot[row] * inverse;
                    entries
                        .iter_mut()
                        .zip(&*pivot)
                        .for_each(|(entry, other)| *entry -= factor * other);
                    vector[row] -= factor * own;
                }
            },
        );
    }
}
