//! The problem and its answer.

use l0_core::faer::Mat;
use l0_core::kernels::{axpy, dot};

/// `xᵀ · hessian · x / 2` subject to `limits[i].0 ≤ rows[i]·x ≤ limits[i].1` and to a range for each variable.
#[derive(Clone, Debug)]
pub struct ConstrainedQuadratic<'a> {
    /// Symmetric and positive semidefinite, with both triangles filled.
    pub hessian: Mat<f64>,
    /// The coefficients of each row.
    pub rows: &'a [Vec<f64>],
    /// The range of each row.
    pub limits: &'a [(f64, f64)],
    /// The range of each variable.
    pub ranges: &'a [(f64, f64)],
}

/// The minimizer of a [`ConstrainedQuadratic`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ConstrainedMinimum {
    /// The point, exactly within its ranges.
    pub x: Vec<f64>,
    /// The objective.
    pub value: f64,
    /// The rate at which the objective rises with each row's binding limit, or zero if neither binds.
    pub multipliers: Vec<f64>,
}

impl ConstrainedQuadratic<'_> {
    /// The product of `vector` with a row. The variables are numbered after the rows, and each gives its own entry.
    #[inline]
    pub(super) fn activity(&self, index: usize, vector: &[f64]) -> f64 {
        match self.rows.get(index) {
            Some(row) => dot(row, vector),
            None => vector[index - self.rows.len()],
        }
    }

    /// The mean of the Hessian's diagonal, or 0 if there are no variables.
    pub(super) fn mean_diagonal(&self) -> f64 {
        let size = self.ranges.len();
        (0..size).map(|index| self.hessian[(index, index)]).sum::<f64>() / size.max(1) as f64
    }

    /// `H` and `b` of an objective `xᵀHx/2 − b·x` that has these costs, and the squared violations of the equalities times
    /// `weight/2`. Those change it at no feasible point, and may make it definite.
    pub(super) fn augmented(&self, costs: &[f64], weight: f64) -> (Mat<f64>, Vec<f64>) {
        let mut hessian = self.hessian.clone();
        let mut linear: Vec<f64> = costs.iter().map(|cost| -cost).collect();
        for (row, &(lower, upper)) in self.rows.iter().zip(self.limits) {
            if lower == upper {
                for (index, entry) in row.iter().enumerate() {
                    axpy(weight * entry, row, hessian.col_as_slice_mut(index));
                }
                axpy(weight * lower, row, &mut linear);
            }
        }
        (hessian, linear)
    }

    /// The objective, which only rounding could make negative.
    pub(super) fn value(&self, x: &[f64]) -> f64 {
        let term = |index: usize| x[index] * dot(self.hessian.col_as_slice(index), x);
        (0.5 * (0..x.len()).map(term).sum::<f64>()).max(0.0)
    }
}
