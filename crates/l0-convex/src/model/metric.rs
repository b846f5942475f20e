//! Making coupled outputs look separate, so that moves can be priced as for several least-squares targets.
//!
//! The Hessian in m coupled outputs is taken to be the Kronecker product `C ⊗ G`, where G is a Hessian in the columns and C
//! is m × m. With `C = LLᵀ`, the *whitened* coefficients `Lᵀβ` have the gradient `L⁻¹g` and the Hessian `I ⊗ G`.
//!
//! This factors the curvature as Martens and Grosse do, in "Optimizing neural networks with Kronecker-factored approximate
//! curvature", *International Conference on Machine Learning*, 2015. It only ranks moves, and refits use the true Hessian.

use l0_core::faer::Mat;
use l0_core::kernels::{axpy, dot};

use crate::SupportFit;

/// C is at least this share of the identity, since the curvature of a class that is fitted well grows along any long step.
const LEAST_IDENTITY_SHARE: f64 = 0.05;

/// The factor L.
#[derive(Clone, Debug)]
pub struct Metric {
    /// The rows of L, each up to its diagonal.
    rows: Vec<Vec<f64>>,
}

impl Metric {
    /// From the loss's coupling, whose eigenvalues have a mean of 1, and the share of the curvature that is the ridge's.
    pub(super) fn new(coupling: &Mat<f64>, ridge_share: f64) -> Self {
        let share = ridge_share.max(LEAST_IDENTITY_SHARE);
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for output in 0..coupling.nrows() {
            let mut row = Vec::with_capacity(output + 1);
            for (other, above) in rows.iter().enumerate() {
                let entry = (1.0 - share) * coupling[(output, other)];
                row.push((entry - dot(&row, &above[..other])) / above[other]);
            }

            // No pivot is below the least eigenvalue, except by rounding.
            let diagonal = (1.0 - share) * coupling[(output, output)] + share;
            row.push((diagonal - dot(&row, &row)).max(share).sqrt());
            rows.push(row);
        }
        Self { rows }
    }

    /// Applies `L⁻¹` to vectors that are stored output after output.
    pub(super) fn whiten_gradients(&self, gradients: &mut [f64]) {
        let length = gradients.len() / self.rows.len();
        for (output, row) in self.rows.iter().enumerate() {
            let (done, rest) = gradients.split_at_mut(output * length);
            let own = &mut rest[..length];
            for (other, factor) in row[..output].iter().enumerate() {
                axpy(-factor, &done[other * length..][..length], own);
            }
            own.iter_mut().for_each(|entry| *entry /= row[output]);
        }
    }

    /// Applies `Lᵀ` to each member's coefficients.
    pub fn whiten(&self, fit: &mut SupportFit) {
        for member in fit.coefficients.chunks_mut(self.rows.len()) {
            for (output, row) in self.rows.iter().enumerate() {
                let value = member[output];
                axpy(value, &row[..output], &mut member[..output]);
                member[output] = value * row[output];
            }
        }
    }

    /// Undoes [`whiten`](Self::whiten).
    pub fn unwhiten(&self, fit: &mut SupportFit) {
        for member in fit.coefficients.chunks_mut(self.rows.len()) {
            for (output, row) in self.rows.iter().enumerate().rev() {
                member[output] /= row[output];
                axpy(-member[output], &row[..output], &mut member[..output]);
            }
        }
    }
}
