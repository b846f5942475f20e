//! Products of every column with a few chosen ones, a block at a time, so that no `k × p` matrix is stored.

use std::ops::Range;

use faer::{Mat, MatRef};
use sprs::{CsMat, CsMatView};

use super::{Design, multiply, sum};
use crate::kernels::weighted_squares;
use crate::operator::matrix::View;
use crate::operator::{dense, sparse};

/// Prepared to give `Z_Sᵀ W zⱼ`, `1ᵀ W zⱼ`, `rᵀzⱼ` and `zⱼᵀ W zⱼ` for any columns `j`. There may be several vectors `r`.
#[derive(Debug)]
pub struct CrossProducts<'a> {
    design: &'a Design<'a>,
    chosen: Design<'static>,
    weights: Option<&'a [f64]>,
    residual: &'a [f64],
    partners: Partners,
    /// The sum of each column of `[W Z_S, w, r]`, which is what centring a column `j` takes away.
    totals: Vec<f64>,
}

#[derive(Debug)]
enum Partners {
    /// `[W Z_S, w, r]`.
    Dense(Mat<f64>),
    /// The chosen columns, scaled but not centred, in compressed rows.
    Sparse(CsMat<f64>),
}

/// The products for one block of columns. Reuse it from block to block.
#[derive(Debug)]
pub struct CrossBlock {
    /// One column for each `j`: the chosen columns' products, then `1ᵀ W zⱼ`, each `rᵀzⱼ` and `zⱼᵀ W zⱼ`.
    entries: Mat<f64>,
    /// The number of chosen columns.
    chosen: usize,
}

impl Default for CrossBlock {
    fn default() -> Self {
        Self { entries: Mat::new(), chosen: 0 }
    }
}

impl CrossBlock {
    /// `Z_Sᵀ W zⱼ` for the block's column `place`.
    pub fn cross(&self, place: usize) -> &[f64] {
        &self.entries.col_as_slice(place)[..self.chosen]
    }

    /// `[1ᵀ W zⱼ, rᵀzⱼ, zⱼᵀ W zⱼ]` for the block's column `place` and the first `r`. The last is computed only if there are weights.
    pub fn own(&self, place: usize) -> [f64; 3] {
        let column = self.entries.col_as_slice(place);
        [column[self.chosen], column[self.chosen + 1], column[column.len() - 1]]
    }

    /// `rᵀzⱼ` for each `r`.
    pub fn with_residuals(&self, place: usize) -> &[f64] {
        &self.entries.col_as_slice(place)[self.chosen + 1..self.entries.nrows() - 1]
    }
}

impl<'a> CrossProducts<'a> {
    /// Prepares products with the columns `chosen`, under row `weights` (all 1 if `None`). `residual` holds the
    /// vectors `r`, one after the other.
    pub fn new(
        design: &'a Design<'a>,
        chosen: &[usize],
        weights: Option<&'a [f64]>,
        residual: &'a [f64],
    ) -> Self {
        let count = chosen.len();
        let chosen = match design.matrix.view() {
            View::Dense(_) => design.select(chosen),
            View::Sparse(all) => design.select_sparse(all, chosen),
        };
        let ones = weights.is_none().then(|| vec![1.0; design.rows()]);
        let row_weights = weights.or(ones.as_deref()).unwrap_or_default();
        let mut totals = vec![0.0; count];
        chosen.apply_transposed(row_weights, &mut totals);
        let of_output = |output: usize| &residual[output * design.rows()..][..design.rows()];
        let residuals = (0..design.vectors_in(residual)).map(of_output);
        totals.push(sum(row_weights));
        totals.extend(residuals.clone().map(sum));

        let partners = match chosen.matrix.view() {
            View::Sparse(view) => Partners::Sparse(view.to_csr()),
            View::Dense(view) => {
                let mut panel = Mat::zeros(design.rows(), totals.len());
                for place in 0..count {
                    let pairs = dense::column(view, place).iter().zip(row_weights);
                    panel
                        .col_as_slice_mut(place)
                        .iter_mut()
                        .zip(pairs)
                        .for_each(|(entry, (z, weight))| *entry = z * weight);
                }
                panel.col_as_slice_mut(count).copy_from_slice(row_weights);
                for (output, residual) in residuals.enumerate() {
                    panel.col_as_slice_mut(count + 1 + output).copy_from_slice(residual);
                }
                Partners::Dense(panel)
            }
        };
        Self { design, chosen, weights, residual, partners, totals }
    }

    /// `1ᵀ W Z_S`, and then `1ᵀ W 1`.
    pub fn weighted_sums(&self) -> (&[f64], f64) {
        let count = self.chosen.columns();
        (&self.totals[..count], self.totals[count])
    }

    /// The sum of each `r`.
    pub(super) fn residual_sums(&self) -> &[f64] {
        &self.totals[self.chosen.columns() + 1..]
    }

    /// Fills `block` for a range of columns.
    pub fn compute(&self, columns: Range<usize>, block: &mut CrossBlock) {
        self.compute_for(self.design, columns, block);
    }

    /// Fills `block` for the chosen columns themselves.
    pub fn compute_chosen(&self, block: &mut CrossBlock) {
        self.compute_for(&self.chosen, 0..self.chosen.columns(), block);
    }

    fn compute_for(&self, design: &Design<'_>, columns: Range<usize>, block: &mut CrossBlock) {
        block.entries.resize_with(self.totals.len() + 1, columns.len(), |_, _| 0.0);
        block.chosen = self.chosen.columns();
        let (centres, factors) =
            (&design.centres[columns.clone()], &design.factors[columns.clone()]);
        match (design.matrix.view(), &self.partners) {
            (View::Dense(all), Partners::Dense(panel)) => {
                self.dense(
                    all.subcols(columns.start, columns.len()),
                    panel,
                    centres,
                    factors,
                    &mut block.entries,
                );
            }
            (View::Sparse(all), Partners::Sparse(by_row)) => {
                for (place, column) in columns.enumerate() {
                    let out = block.entries.col_as_slice_mut(place);
                    self.sparse(
                        sparse::column(&all, column),
                        by_row.view(),
                        centres[place],
                        factors[place],
                        out,
                    );
                }
            }
            _ => unreachable!("the chosen columns are stored as the design is"),
        }
        for (place, (centre, factor)) in centres.iter().zip(factors).enumerate() {
            for (entry, total) in block.entries.col_as_slice_mut(place).iter_mut().zip(&self.totals)
            {
                *entry = (*entry - centre * total) * factor;
            }
        }
    }

    fn dense(
        &self,
        part: MatRef<'_, f64>,
        panel: &Mat<f64>,
        centres: &[f64],
        factors: &[f64],
        out: &mut Mat<f64>,
    ) {
        let height = panel.ncols();
        multiply(out.as_mut().subrows_mut(0, height), panel.transpose(), part);
        let Some(weights) = self.weights else { return };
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
        column: (&[usize], &[f64]),
        by_row: CsMatView<'_, f64>,
        centre: f64,
        factor: f64,
        out: &mut [f64],
    ) {
        let (centres, (rows, values)) = (&self.chosen.centres, column);
        let (cross, own) = out.split_at_mut(centres.len());
        let (starts, places, partners) = by_row.into_raw_storage();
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
        if rows.len() < self.design.rows() {
            squares += (self.weighted_sums().1 - covered).max(0.0) * (centre * factor).powi(2);
        }

        let last = own.len() - 1;
        (own[0], own[1], own[last]) = (weighted_sum, slope, squares);
        let further_residuals = self.residual.chunks(self.design.rows().max(1)).skip(1);
        for (product, residual) in own[2..last].iter_mut().zip(further_residuals) {
            *product = rows.iter().zip(values).map(|(&row, value)| residual[row] * value).sum();
        }
    }
}
