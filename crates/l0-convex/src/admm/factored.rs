//! The exact x-update of a least-squares objective, from a Cholesky factor that is kept until a penalty changes.

use l0_core::kernels::axpy;
use l0_core::sprs::CsMat;
use l0_core::{LinearOperator, Smooth};

use super::{Parts, Split};
use crate::Cholesky;

/// The most multiply-adds that forming or factoring the matrix may take, at which it is still a matter of milliseconds.
const MOST_WORK: usize = 200_000_000;

#[derive(Debug)]
pub(super) struct Factored {
    /// `CᵀC` of each least-squares part, and of each split.
    squares: Vec<CsMat<f64>>,
    couplings: Vec<CsMat<f64>>,
    /// The first column that each row of their sum uses.
    firsts: Vec<usize>,
    factor: Cholesky,
    /// The pull and the penalties that `factor` was made for.
    factored_for: Vec<f64>,
    step: Vec<f64>,
}

impl Factored {
    /// `None` unless the x-update is a linear system that is cheap to factor.
    pub(super) fn new(parts: &Parts<'_, '_>) -> Option<Self> {
        if !parts.smooth.general.is_empty() || parts.direct.is_some() {
            return None;
        }
        let squares = parts
            .smooth
            .squares
            .iter()
            .map(|part| normal_matrix(&*part.operator))
            .collect::<Option<Vec<_>>>()?;
        let couplings =
            parts.terms.iter().map(|term| normal_matrix(term.0)).collect::<Option<Vec<_>>>()?;
        let first = |row: usize| {
            let starts = squares
                .iter()
                .chain(&couplings)
                .filter_map(|matrix| matrix.outer_view(row)?.indices().first().copied());
            starts.fold(row, usize::min)
        };
        let firsts: Vec<usize> = (0..parts.anchor.len()).map(first).collect();
        let work: usize =
            firsts.iter().enumerate().map(|(row, first)| (row - first).pow(2) / 2).sum();
        let (factor, factored_for, step) = (Cholesky::default(), Vec::new(), parts.anchor.clone());
        (work <= MOST_WORK).then_some(Self {
            squares,
            couplings,
            firsts,
            factor,
            factored_for,
            step,
        })
    }

    /// `force` is the gradient at `x` of everything but the smooth part. One Newton step is exact.
    pub(super) fn step(
        &mut self,
        parts: &mut Parts<'_, '_>,
        splits: &[Split],
        force: &[f64],
        x: &[f64],
        next: &mut [f64],
    ) {
        let settings = || splits.iter().map(|split| split.penalty).chain([parts.pull]);
        if !settings().eq(self.factored_for.iter().copied()) {
            self.factored_for = settings().collect();
            let penalties = splits.iter().map(|split| split.penalty);
            let weighted = self
                .squares
                .iter()
                .map(|matrix| (matrix, 1.0))
                .chain(self.couplings.iter().zip(penalties));
            let entry = |row, column| {
                let shares = weighted
                    .clone()
                    .filter_map(|(matrix, weight)| Some(weight * matrix.get(row, column)?));
                shares.sum::<f64>() + if row == column { parts.pull } else { 0.0 }
            };
            self.factor.factor_envelope(x.len(), |row| self.firsts[row], entry);
        }
        parts.smooth.evaluate(x, &mut self.step);
        axpy(1.0, force, &mut self.step);
        self.factor.solve(&mut self.step);
        next.copy_from_slice(x);
        axpy(-1.0, &self.step, next);
    }
}

fn normal_matrix(operator: &dyn LinearOperator) -> Option<CsMat<f64>> {
    let by_row = operator
        .entries()
        .filter(|entries| entries.shape() == (operator.rows(), operator.columns()))?
        .into_csr();
    let work: usize = by_row.outer_iterator().map(|row| row.nnz().pow(2)).sum();
    (work <= MOST_WORK / 4).then(|| &by_row.transpose_view().to_csr() * &by_row)
}
