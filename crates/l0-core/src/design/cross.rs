//! Products of every column with a few chosen ones, a block at a time, so that no `k × p` matrix is stored.

use std::ops::Range;

use faer::{Mat, MatRef};
use sprs::{CsMat, CsMatView};

use super::{Design, multiply, sum};
use crate::kernels::weighted_squares;
use crate::operator::matrix::View;
use crate::operator::{dense, sparse};

/// Prepared to give `Z_Sᵀ W zⱼ`, `1ᵀ W zⱼ`, `rᵀzⱼ` and `zⱼᵀ W zⱼ` for any columns `j`.
#[derive(Debug)]
pub struct CrossProducts<'a> {
    design: &'a Design<'a>,
    weights: Option<&'a [f64]>,
    residual: &'a [f64],
    partners: Partners<'a>,
    /// The sum of each column of `[W Z_S, w, r]`, which is what centring a column `j` takes away.
    totals: Vec<f64>,
}

#[derive(Debug)]
enum Partners<'a> {
    /// `panel` is `[W Z_S, w, r]`.
    Dense { all: MatRef<'a, f64>, panel: Mat<f64> },
    /// `by_row` is the chosen columns, scaled but not centred, transposed.
    Sparse { all: CsMatView<'a, f64>, by_row: CsMat<f64>, centres: Vec<f64> },
}

/// The products for one block of columns. Reuse it from block to block.
#[derive(Debug)]
pub struct CrossBlock {
    /// One column for each `j`: the chosen columns' products, then the three below them.
    entries: Mat<f64>,
}

impl Default for CrossBlock {
    fn default() -> Self {
        Self { entries: Mat::new() }
    }
}

impl CrossBlock {
    /// `Z_Sᵀ W zⱼ` for the block's column `place`.
    pub fn cross(&self, place: usize) -> &[f64] {
        &self.entries.col_as_slice(place)[..self.entries.nrows() - 3]
    }

    /// `[1ᵀ W zⱼ, rᵀzⱼ, zⱼᵀ W zⱼ]` for the block's column `place`. The last is computed only if there are weights.
    pub fn own(&self, place: usize) -> [f64; 3] {
        let column = self.entries.col_as_slice(place);
        std::array::from_fn(|index| column[column.len() - 3 + index])
    }
}

impl<'a> CrossProducts<'a> {
    /// Prepares products with the columns `chosen`, under row `weights` (all 1 if `None`).
    pub fn new(
        design: &'a Design<'a>,
        chosen: &[usize],
        weights: Option<&'a [f64]>,
        residual: &'a [f64],
    ) -> Self {
        let count = chosen.len();
        let total_weight = weights.map_or(design.rows() as f64, sum);
        let (partners, mut totals): (_, Vec<f64>) = match design.matrix.view() {
            View::Dense(all) => {
                let mut panel = Mat::zeros(design.rows(), count + 2);
                design.gather(chosen, 0, &mut panel);
                panel.col_as_slice_mut(count).fill(1.0);
                panel.col_as_slice_mut(count + 1).copy_from_slice(residual);
                if let Some(weights) = weights {
                    for place in 0..=count {
                        panel
                            .col_as_slice_mut(place)
                            .iter_mut()
                            .zip(weights)
                            .for_each(|(entry, weight)| *entry *= weight);
                    }
                }
                let totals = (0..count).map(|place| sum(panel.col_as_slice(place))).collect();
                (Partners::Dense { all, panel }, totals)
            }
            View::Sparse(all) => {
                let copy = design.select_sparse(all, chosen);
                let View::Sparse(view) = copy.matrix.view() else {
                    unreachable!("`select_sparse` is sparse")
                };
                let total = |place| {
                    let (rows, values) = sparse::column(&view, place);
                    let stored = weights.map_or_else(
                        || sum(values),
                        |weights| {
                            rows.iter().zip(values).map(|(&row, value)| weights[row] * value).sum()
                        },
                    );
                    stored - copy.centres[place] * total_weight
                };
                let totals = (0..count).map(total).collect();
                (
                    Partners::Sparse {
                        all,
                        by_row: view.to_csr().transpose_into(),
                        centres: copy.centres,
                    },
                    totals,
                )
            }
        };
        totals.extend([total_weight, sum(residual)]);
        Self { design, weights, residual, partners, totals }
    }

    /// `1ᵀ W Z_S`, and then `1ᵀ W 1`.
    pub fn weighted_sums(&self) -> (&[f64], f64) {
        let count = self.totals.len() - 2;
        (&self.totals[..count], self.totals[count])
    }

    /// Fills `block` for a range of columns.
    pub fn compute(&self, columns: Range<usize>, block: &mut CrossBlock) {
        let height = self.totals.len();
        block.entries.resize_with(height + 1, columns.len(), |_, _| 0.0);
        match &self.partners {
            Partners::Dense { all, panel } => {
                self.dense(*all, panel, columns.clone(), &mut block.entries)
            }
            Partners::Sparse { all, by_row, centres } => {
                for (place, column) in columns.clone().enumerate() {
                    self.sparse(
                        *all,
                        by_row.view(),
                        centres,
                        column,
                        block.entries.col_as_slice_mut(place),
                    );
                }
            }
        }
        for (place, column) in columns.enumerate() {
            let (centre, factor) = (self.design.centres[column], self.design.factors[column]);
            for (entry, total) in block.entries.col_as_slice_mut(place).iter_mut().zip(&self.totals)
            {
                *entry = (*entry - centre * total) * factor;
            }
        }
    }

    fn dense(
        &self,
        all: MatRef<'_, f64>,
        panel: &Mat<f64>,
        columns: Range<usize>,
        out: &mut Mat<f64>,
    ) {
        let height = panel.ncols();
        let part = all.subcols(columns.start, columns.len());
        multiply(out.as_mut().subrows_mut(0, height), panel.transpose(), part);
        let Some(weights) = self.weights else { return };
        let (centres, factors) =
            (&self.design.centres[columns.clone()], &self.design.factors[columns]);
        if dense::has_contiguous_columns(part) {
            for place in 0..part.ncols() {
                out[(height, place)] = weighted_squares(
                    dense::column(part, place),
                    centres[place],
                    factors[place],
                    weights,
                );
            }
        } else {
            let mut squares = vec![0.0; part.ncols()];
            for (row, weight) in weights.iter().enumerate() {
                let entries =
                    dense::column(part.transpose(), row).iter().zip(centres.iter().zip(factors));
                for (square, (value, (centre, factor))) in squares.iter_mut().zip(entries) {
                    *square += weight * ((value - centre) * factor).powi(2);
                }
            }
            out.row_mut(height).iter_mut().zip(squares).for_each(|(entry, square)| *entry = square);
        }
    }

    fn sparse(
        &self,
        all: CsMatView<'_, f64>,
        by_row: CsMatView<'_, f64>,
        centres: &[f64],
        column: usize,
        out: &mut [f64],
    ) {
        let (cross, own) = out.split_at_mut(centres.len());
        let (starts, places, partners) = by_row.into_raw_storage();
        let (centre, factor) = (self.design.centres[column], self.design.factors[column]);
        let (rows, values) = sparse::column(&all, column);
        let (mut weighted_sum, mut slope, mut squares, mut covered) = (0.0, 0.0, 0.0, 0.0);
        cross.fill(0.0);
        for (&row, value) in rows.iter().zip(values) {
            let weight = self.weights.map_or(1.0, |weights| weights[row]);
            let weighted = weight * value;
            weighted_sum += weighted;
            slope += self.residual[row] * value;
            squares += weight * ((value - centre) * factor).powi(2);
            covered += weight;
            let stored = starts[row]..starts[row + 1];
            for (&place, partner) in places[stored.clone()].iter().zip(&partners[stored]) {
                cross[place] += weighted * partner;
            }
        }
        cross.iter_mut().zip(centres).for_each(|(entry, centre)| *entry -= centre * weighted_sum);
        if rows.len() < self.residual.len() {
            squares += (self.weighted_sums().1 - covered).max(0.0) * (centre * factor).powi(2);
        }
        own.copy_from_slice(&[weighted_sum, slope, squares]);
    }
}
