//! The explicit inverse of a dense basis. A solve and an update are each one vectorized pass over it.

use l0_core::kernels::{axpy, dot, dot4};

use crate::columns::Columns;

#[derive(Clone, Debug, Default)]
pub(in crate::simplex) struct DenseBasis {
    /// Row by row.
    inverse: Vec<f64>,
    scratch: Vec<f64>,
}

impl DenseBasis {
    pub(super) fn size(&self) -> usize {
        self.scratch.len()
    }

    pub(super) fn row(&self, place: usize) -> &[f64] {
        &self.inverse[place * self.size()..][..self.size()]
    }

    /// Gauss–Jordan elimination with partial pivoting: each column replaces a slack that is not to be basic.
    pub(super) fn factor(&mut self, matrix: &Columns, basic: &mut [usize]) -> Vec<usize> {
        let (size, width, wanted) = (basic.len(), matrix.width(), basic.to_vec());
        self.scratch.resize(size, 0.0);
        self.inverse.clear();
        self.inverse.resize(size * size, 0.0);
        let mut is_open = vec![true; size];
        wanted
            .iter()
            .filter(|&&variable| variable >= width)
            .for_each(|slack| is_open[slack - width] = false);
        (0..size).for_each(|place| {
            (self.inverse[place * size + place], basic[place]) = (1.0, width + place)
        });
        let (mut column, mut rejected) = (vec![0.0; size], Vec::new());
        for variable in wanted.into_iter().filter(|&variable| variable < width) {
            column.copy_from_slice(matrix.values(variable));
            self.solve(&mut column);
            let largest = (0..size)
                .filter(|&place| is_open[place])
                .max_by(|&a, &b| column[a].abs().total_cmp(&column[b].abs()));
            match largest.filter(|&place| column[place].abs() > 1e-11) {
                Some(place) => {
                    self.update(place, &column);
                    (is_open[place], basic[place]) = (false, variable);
                }
                None => rejected.push(variable),
            }
        }
        rejected
    }

    pub(super) fn solve(&mut self, x: &mut [f64]) {
        self.scratch.copy_from_slice(x);
        let (fours, rest) = x.as_chunks_mut::<4>();
        for (index, four) in fours.iter_mut().enumerate() {
            *four = dot4([0, 1, 2, 3].map(|lane| self.row(4 * index + lane)), &self.scratch);
        }
        rest.iter_mut()
            .zip(4 * fours.len()..)
            .for_each(|(value, place)| *value = dot(self.row(place), &self.scratch));
    }

    pub(super) fn solve_transposed(&mut self, y: &mut [f64]) {
        self.scratch.copy_from_slice(y);
        y.fill(0.0);
        self.scratch
            .iter()
            .enumerate()
            .filter(|entry| *entry.1 != 0.0)
            .for_each(|(place, &factor)| axpy(factor, self.row(place), y));
    }

    pub(super) fn update(&mut self, place: usize, column: &[f64]) {
        let size = self.size();
        for (scaled, entry) in self.scratch.iter_mut().zip(&self.inverse[place * size..]) {
            *scaled = entry / column[place];
        }
        self.inverse
            .chunks_mut(size)
            .zip(column)
            .for_each(|(row, factor)| axpy(-factor, &self.scratch, row));
        self.inverse[place * size..][..size].copy_from_slice(&self.scratch);
    }
}
