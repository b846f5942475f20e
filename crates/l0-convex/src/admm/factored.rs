//! The exact x-update of a least-squares objective, from a Cholesky factor that is kept until a penalty changes.

use l0_core::kernels::axpy;
use l0_core::sprs::CsMat;
use l0_core::{Control, LinearOperator, Smooth};

use super::{Parts, Split};
use crate::Cholesky;

/// The most multiply-adds that forming or factoring the matrix may take, at which it is still a matter of milliseconds.
const MOST_WORK: usize = 200_000_000;

#[derive(Debug)]
pub(super) struct Factored {
    /// The lower triangle of `CᵀC`, within the envelope: summed over the least-squares parts, and then for each split.
    normals: Vec<Vec<f64>>,
    /// Row `i` of the envelope is `starts[i]..starts[i + 1]`, and ends at the diagonal.
    starts: Vec<usize>,
    factor: Cholesky,
    /// The pull and the penalties that `factor` was made for.
    factored_for: Vec<f64>,
    step: Vec<f64>,
}

impl Factored {
    /// `None` unless the x-update is a linear system that is cheap to factor, and the run goes on.
    pub(super) fn new(parts: &Parts<'_, '_>, control: &Control) -> Option<Self> {
        if !parts.smooth.general.is_empty() || parts.direct.is_some() {
            return None;
        }
        let goes_on = || control.stopped().is_none().then_some(());
        let squares = parts.smooth.squares.iter().map(|part| (0, &*part.operator));
        let operators = squares.chain((1..).zip(parts.terms.iter().map(|term| term.0)));
        let matrices = operators
            .map(|(place, operator)| Some((place, goes_on().and_then(|()| by_row(operator))?)))
            .collect::<Option<Vec<_>>>()?;
        let mut widths = vec![0; parts.anchor.len()];
        for row in matrices.iter().flat_map(|matrix| matrix.1.outer_iterator()) {
            row.indices()
                .iter()
                .for_each(|&column| widths[column] = widths[column].max(column - row.indices()[0]));
        }
        if widths.iter().map(|&width| (width as f64).powi(2) / 2.0).sum::<f64>() > MOST_WORK as f64
        {
            return None;
        }
        let mut starts = vec![0; widths.len() + 1];
        (0..widths.len()).for_each(|row| starts[row + 1] = starts[row] + widths[row] + 1);
        let mut normals = vec![vec![0.0; starts[widths.len()]]; 1 + parts.terms.len()];
        for (place, matrix) in matrices {
            goes_on()?;
            for row in matrix.outer_iterator() {
                for (count, (late, first)) in row.iter().enumerate() {
                    for (early, second) in row.iter().take(count + 1) {
                        normals[place][position(&starts, late, early)] += first * second;
                    }
                }
            }
        }
        goes_on()?;
        Some(Self {
            normals,
            starts,
            factor: Cholesky::default(),
            factored_for: Vec::new(),
            step: parts.anchor.clone(),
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
            let entry = |row, column| {
                let at = position(&self.starts, row, column);
                let coupled = self.normals[1..]
                    .iter()
                    .zip(splits)
                    .map(|(normal, split)| split.penalty * normal[at]);
                self.normals[0][at]
                    + coupled.sum::<f64>()
                    + if row == column { parts.pull } else { 0.0 }
            };
            let first = |row: usize| row + 1 - (self.starts[row + 1] - self.starts[row]);
            self.factor.factor_envelope(x.len(), first, entry);
        }
        parts.smooth.evaluate(x, &mut self.step);
        axpy(1.0, force, &mut self.step);
        self.factor.solve(&mut self.step);
        next.copy_from_slice(x);
        axpy(-1.0, &self.step, next);
    }
}

fn position(starts: &[usize], row: usize, column: usize) -> usize {
    starts[row + 1] - 1 - (row - column)
}

/// The operator's entries, if it has them and their products are few.
fn by_row(operator: &dyn LinearOperator) -> Option<CsMat<f64>> {
    let by_row = operator
        .entries()
        .filter(|entries| entries.shape() == (operator.rows(), operator.columns()))?
        .into_csr();
    let work: usize = by_row.outer_iterator().map(|row| row.nnz().pow(2)).sum();
    (work <= MOST_WORK / 4).then_some(by_row)
}
