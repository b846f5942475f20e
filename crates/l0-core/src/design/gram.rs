//! The Gram matrix of a few columns.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, Par};

use super::{CrossBlock, CrossProducts, Design};
use crate::Control;
use crate::kernels::{axpy, dot};
use crate::operator::for_each_part;
use crate::operator::matrix::View;

impl Design<'_> {
    /// `Cᵀ W C` and `Cᵀr`, where `C` is the listed columns followed by a column of ones. `None` if `control` stops.
    ///
    /// `residual` may hold several vectors `r`, one after the other, and so then does the second result.
    pub fn gram(
        &self,
        columns: &[usize],
        weights: Option<&[f64]>,
        residual: &[f64],
        control: &Control,
    ) -> Option<(Mat<f64>, Vec<f64>)> {
        let (mut gram, slopes) = match self.matrix.view() {
            View::Dense(_) => self.dense_gram(columns, weights, residual, control),
            View::Sparse(view) => {
                self.select_sparse(view, columns).sparse_gram(weights, residual, control)
            }
        }?;
        for column in 0..gram.ncols() {
            for row in 0..column {
                gram[(row, column)] = gram[(column, row)];
            }
        }
        Some((gram, slopes))
    }

    /// Copies a band of rows at a time, so that tall data is never duplicated. Fills the lower triangle.
    fn dense_gram(
        &self,
        columns: &[usize],
        weights: Option<&[f64]>,
        residual: &[f64],
        control: &Control,
    ) -> Option<(Mat<f64>, Vec<f64>)> {
        let (rows, width) = (self.rows(), columns.len() + 1);
        let outputs = self.vectors_in(residual);
        let band_height = ((1 << 28) / (width * width)).clamp(16, 512);
        // The split depends on the sizes alone, which keeps the sum the same on any number of threads.
        let most = ((1 << 20) / (width * width)).max(if width <= 2500 && rows > 2 * width {
            2
        } else {
            1
        });
        let parts = (rows / band_height).min(most).clamp(1, 8);
        let part_height = rows.div_ceil(parts);
        let mut sums = vec![None; parts];
        for_each_part(&mut sums, 1, rows * width * width / 64, |part, out| {
            let (mut gram, mut slopes) = (Mat::zeros(width, width), vec![0.0; width * outputs]);
            let (mut band, mut roots) = (Mat::new(), Vec::new());
            let end = rows.min((part + 1) * part_height);
            for first in (part * part_height..end).step_by(band_height) {
                if control.stopped().is_some() {
                    return;
                }
                let range = first..end.min(first + band_height);
                band.resize_with(range.len(), width, |_, _| 0.0);
                self.gather(columns, first, &mut band);
                band.col_as_slice_mut(width - 1).fill(1.0);
                roots.clear();
                roots.extend(
                    weights
                        .iter()
                        .flat_map(|weights| &weights[range.clone()])
                        .map(|weight| weight.sqrt()),
                );
                for place in 0..width {
                    let entries = band.col_as_slice_mut(place);
                    for (output, residual) in residual.chunks(rows.max(1)).enumerate() {
                        slopes[output * width + place] += dot(entries, &residual[range.clone()]);
                    }
                    entries.iter_mut().zip(&roots).for_each(|(entry, root)| *entry *= root);
                }
                let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
                matmul(
                    gram.as_mut(),
                    lower,
                    Accum::Add,
                    band.transpose(),
                    full,
                    band.as_ref(),
                    full,
                    1.0,
                    Par::Seq,
                );
            }
            out[0] = Some((gram, slopes));
        });
        sums.into_iter().reduce(|total, part| {
            let ((mut gram, mut slopes), part) = (total?, part?);
            for column in 0..width {
                axpy(1.0, part.0.col_as_slice(column), gram.col_as_slice_mut(column));
            }
            axpy(1.0, &part.1, &mut slopes);
            Some((gram, slopes))
        })?
    }

    /// Of all this design's columns. Fills the lower triangle.
    fn sparse_gram(
        &self,
        weights: Option<&[f64]>,
        residual: &[f64],
        control: &Control,
    ) -> Option<(Mat<f64>, Vec<f64>)> {
        let count = self.columns();
        let all: Vec<usize> = (0..count).collect();
        let products = CrossProducts::new(self, &all, weights, residual);
        let mut gram = Mat::zeros(count + 1, count + 1);
        let outputs = self.vectors_in(residual);
        let mut by_column = vec![0.0; count * outputs];
        let mut columns: Vec<_> = gram.col_iter_mut().zip(by_column.chunks_mut(outputs)).collect();
        for_each_part(&mut columns, 16, 8 * self.matrix.stored_entries(), |first, part| {
            if control.stopped().is_some() {
                return;
            }
            let mut block = CrossBlock::default();
            products.compute(first..first + part.len(), &mut block);
            for (place, (column, slopes)) in part.iter_mut().enumerate() {
                let [weighted_sum, ..] = block.own(place);
                let entries = block.cross(place).iter().chain([&weighted_sum]);
                column.as_mut().iter_mut().zip(entries).for_each(|(entry, value)| *entry = *value);
                slopes.copy_from_slice(block.with_residuals(place));
            }
        });
        gram[(count, count)] = products.weighted_sums().1;

        let mut slopes = Vec::with_capacity((count + 1) * outputs);
        for (output, total) in products.residual_sums().iter().enumerate() {
            slopes.extend(by_column.iter().skip(output).step_by(outputs).chain([total]));
        }
        control.stopped().is_none().then_some((gram, slopes))
    }
}
