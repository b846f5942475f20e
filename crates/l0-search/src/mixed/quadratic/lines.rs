//! Sparse matrices, stored so that a line without gaps is handled by the dense kernels.

use l0_core::kernels::{axpy, dot};
use l0_core::sprs::CsMat;

/// A dense kernel is worth its start from this length on.
const SHORTEST_RUN: usize = 8;
/// A dense kernel is at least this many times as quick as an indexed loop, for each entry.
const DENSE_SPEEDUP: usize = 4;

/// The rows or the columns of a matrix.
#[derive(Clone, Debug)]
pub(in crate::mixed) struct Lines {
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl Lines {
    pub(in crate::mixed) fn new() -> Self {
        Self { starts: vec![0], indices: Vec::new(), values: Vec::new() }
    }

    /// Adds a line, whose indices must rise.
    pub(in crate::mixed) fn push(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (index, value) in entries {
            self.indices.push(index as u32);
            self.values.push(value);
        }
        self.starts.push(self.values.len());
    }

    /// The same, but fills the gaps with zeros if that makes the line quicker.
    pub(in crate::mixed) fn push_padded(&mut self, entries: &[(usize, f64)]) {
        let first = entries.first().map_or(0, |entry| entry.0);
        let span = entries.last().map_or(0, |entry| entry.0 + 1 - first);
        if span < SHORTEST_RUN || span > DENSE_SPEEDUP * entries.len() {
            return self.push(entries.iter().copied());
        }

        let start = self.values.len();
        self.push((first..first + span).map(|index| (index, 0.0)));
        entries.iter().for_each(|&(index, value)| self.values[start + index - first] = value);
    }

    pub(in crate::mixed) fn stored(&self) -> usize {
        self.values.len()
    }

    pub(in crate::mixed) fn entries(
        &self,
        line: usize,
    ) -> impl Iterator<Item = (usize, f64)> + Clone {
        let (indices, values) = self.line(line);
        indices.iter().map(|&index| index as usize).zip(values.iter().copied())
    }

    /// The time that a product with the line takes, in about nanoseconds.
    #[inline]
    pub(in crate::mixed) fn work(&self, line: usize) -> f64 {
        let indices = self.line(line).0;
        let speedup = if run_of(indices).is_some() { DENSE_SPEEDUP } else { 1 };
        (4 + indices.len() / speedup) as f64
    }

    #[inline]
    pub(in crate::mixed) fn dot(&self, line: usize, vector: &[f64]) -> f64 {
        let (indices, values) = self.line(line);
        match run_of(indices) {
            Some(run) => dot(values, &vector[run]),
            None => self.entries(line).map(|(index, value)| value * vector[index]).sum(),
        }
    }

    /// Adds `factor` times the line to `vector`.
    #[inline]
    pub(in crate::mixed) fn add_to(&self, line: usize, factor: f64, vector: &mut [f64]) {
        let (indices, values) = self.line(line);
        match run_of(indices) {
            Some(run) => axpy(factor, values, &mut vector[run]),
            None => self.entries(line).for_each(|(index, value)| vector[index] += factor * value),
        }
    }

    /// The lines that cross these, of which there are `count`.
    pub(in crate::mixed) fn transposed(&self, count: usize) -> Self {
        let mut starts = vec![0; count + 1];
        self.indices.iter().for_each(|&index| starts[index as usize + 1] += 1);
        (0..count).for_each(|index| starts[index + 1] += starts[index]);

        let mut next = starts.clone();
        let (mut indices, mut values) = (vec![0; self.stored()], vec![0.0; self.stored()]);
        for line in 0..self.starts.len() - 1 {
            for (index, value) in self.entries(line) {
                (indices[next[index]], values[next[index]]) = (line as u32, value);
                next[index] += 1;
            }
        }
        Self { starts, indices, values }
    }

    #[inline]
    fn line(&self, line: usize) -> (&[u32], &[f64]) {
        let span = self.starts[line]..self.starts[line + 1];
        (&self.indices[span.clone()], &self.values[span])
    }
}

/// The indices as a range, if they are many and have no gap.
#[inline]
fn run_of(indices: &[u32]) -> Option<std::ops::Range<usize>> {
    if indices.len() < SHORTEST_RUN {
        return None;
    }
    let run = indices[0] as usize..indices[indices.len() - 1] as usize + 1;
    (run.len() == indices.len()).then_some(run)
}

/// The matrix with these rows, whose entries may come in any order. Those at one place are added, and zeros are left out.
pub(in crate::mixed) fn matrix_of_rows(rows: Vec<Vec<(usize, f64)>>, width: usize) -> CsMat<f64> {
    matrix_of_lazy_rows(&mut rows.into_iter(), width)
}

/// The same for rows that are made one at a time.
pub(super) fn matrix_of_lazy_rows(
    rows: &mut dyn Iterator<Item = Vec<(usize, f64)>>,
    width: usize,
) -> CsMat<f64> {
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for mut row in rows {
        row.sort_by_key(|entry| entry.0);
        for place in row.chunk_by(|a, b| a.0 == b.0) {
            let sum: f64 = place.iter().map(|entry| entry.1).sum();
            if sum != 0.0 {
                indices.push(place[0].0);
                values.push(sum);
            }
        }
        starts.push(indices.len());
    }
    CsMat::new((starts.len() - 1, width), starts, indices, values)
}
