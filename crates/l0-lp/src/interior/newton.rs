//! The Newton system `Θ⁻¹dx − Aᵀdy = h`, `A·dx = r`.
//!
//! Most columns go into the normal matrix. A few dense ones would fill it, so they keep their unknowns, in a small dense
//! system of their own. Refinement then takes out what rounding and the shift of the diagonal left.

use l0_core::Control;
use l0_core::design::multiply;
use l0_core::faer::{Mat, MatMut};
use l0_core::kernels::{axpy, dot};
use l0_core::norms;

use super::normal::{DenseFactor, Normal};
use crate::columns::Columns;

/// A step in the variables and in the duals.
#[derive(Clone, Debug, Default)]
pub(super) struct Step {
    pub(super) x: Vec<f64>,
    pub(super) y: Vec<f64>,
}

pub(super) struct Newton<'a> {
    matrix: &'a Columns,
    /// The matrix with its dense columns emptied, if it has any.
    sparse: Option<Columns>,
    dense: Vec<usize>,
    /// The dense columns, and the normal matrix's inverse times them.
    border: Mat<f64>,
    solved_border: Mat<f64>,
    schur: DenseFactor,
    normal: Normal,
    /// `Θ⁻¹`, and `Θ` with the damping.
    pub(super) curvatures: Vec<f64>,
    weights: Vec<f64>,
    correction: Step,
    miss: Vec<f64>,
    pulls: Vec<f64>,
    small: Vec<f64>,
}

fn as_column(values: &mut [f64]) -> MatMut<'_, f64> {
    MatMut::from_column_major_slice_mut(values, values.len(), 1)
}

/// The columns that are far longer than most, if they are few beside the rows.
pub(super) fn dense_columns(matrix: &Columns) -> Vec<usize> {
    let mut lengths: Vec<usize> =
        (0..matrix.width()).map(|column| matrix.values(column).len()).collect();
    lengths.sort_unstable();
    let least = lengths
        .get(lengths.len() / 2)
        .map_or(0, |median| 10 * median)
        .max(100)
        .max(matrix.height() / 10);
    let dense: Vec<usize> =
        (0..matrix.width()).filter(|&column| matrix.values(column).len() >= least).collect();
    if 2 * dense.len() <= matrix.height() { dense } else { Vec::new() }
}

impl<'a> Newton<'a> {
    pub(super) fn new(matrix: &'a Columns, may_split: bool) -> Option<Self> {
        let (height, width) = (matrix.height(), matrix.width());
        let dense = if may_split { dense_columns(matrix) } else { Vec::new() };
        let mut border = Mat::zeros(height, dense.len());
        dense.iter().enumerate().for_each(|(place, &column)| {
            matrix.add_to(column, 1.0, border.col_as_slice_mut(place))
        });
        let sparse = (!dense.is_empty()).then(|| {
            let mut sparse = Columns::new(height);
            (0..width).for_each(|column| {
                sparse.push(matrix.entries(column).take(if dense.binary_search(&column).is_ok() {
                    0
                } else {
                    height
                }))
            });
            sparse
        });
        Some(Self {
            matrix,
            normal: Normal::new(sparse.as_ref().unwrap_or(matrix), dense.len().max(1))?,
            sparse,
            solved_border: border.clone(),
            border,
            schur: DenseFactor::new(dense.len()),
            small: vec![0.0; dense.len()],
            dense,
            curvatures: vec![1.0; width],
            weights: vec![1.0; width],
            correction: Step::default(),
            miss: vec![0.0; height],
            pulls: vec![0.0; width],
        })
    }

    pub(super) fn factor_cost(&self) -> f64 {
        self.normal.factor_cost(self.matrix) + self.dense.len() as f64 / 10.0
    }

    /// For the present curvatures, each raised by `damping`. False on NaN.
    pub(super) fn factor(&mut self, damping: f64, control: &Control) -> bool {
        self.weights
            .iter_mut()
            .zip(&self.curvatures)
            .for_each(|(weight, curvature)| *weight = (curvature + damping).recip());
        let Some(sparse) = &self.sparse else {
            return self.normal.factor(self.matrix, &self.weights, 0.0, control);
        };
        // Without its dense columns the normal matrix may be singular where the whole is not.
        if !self.normal.factor(sparse, &self.weights, 1e-9, control) {
            return false;
        }
        self.solved_border.copy_from(&self.border);
        self.normal.solve(self.solved_border.as_mut());
        multiply(self.schur.matrix.as_mut(), self.border.transpose(), self.solved_border.as_ref());
        self.dense.iter().enumerate().for_each(|(place, &column)| {
            self.schur.matrix[(place, place)] += self.weights[column].recip()
        });
        self.schur.factor()
    }

    /// Refines until `A·dx` is within `tolerance` of `r`, or gets no nearer. Returns how far it is.
    pub(super) fn solve(&mut self, h: &[f64], r: &[f64], tolerance: f64, step: &mut Step) -> f64 {
        const MOST_REFINEMENTS: usize = 8;
        self.pulls.copy_from_slice(h);
        self.miss.copy_from_slice(r);
        self.solve_once();
        std::mem::swap(step, &mut self.correction);
        let mut error = self.measure(h, r, step);
        for _ in 0..MOST_REFINEMENTS {
            if error <= tolerance {
                break;
            }
            self.solve_once();
            axpy(1.0, &step.x, &mut self.correction.x);
            axpy(1.0, &step.y, &mut self.correction.y);
            std::mem::swap(step, &mut self.correction);
            let before = std::mem::replace(&mut error, self.measure(h, r, step));
            if error >= before || error.is_nan() {
                std::mem::swap(step, &mut self.correction);
                return before;
            } else if error > 0.5 * before {
                break;
            }
        }
        error
    }

    /// Leaves the residuals in `miss` and `pulls`, and returns the largest.
    fn measure(&mut self, h: &[f64], r: &[f64], step: &Step) -> f64 {
        self.miss.copy_from_slice(r);
        self.matrix.add_product(-1.0, &step.x, &mut self.miss);
        self.pulls.fill(0.0);
        for &column in &self.dense {
            self.pulls[column] = h[column] + self.matrix.dot(column, &step.y)
                - step.x[column] / self.weights[column];
        }
        self.dense
            .iter()
            .fold(norms::max(&self.miss), |error, &column| error.max(self.pulls[column].abs()))
    }

    /// Puts in `correction` the solution for `h = pulls` and `r = miss`.
    fn solve_once(&mut self) {
        let (sparse, Step { x, y }) =
            (self.sparse.as_ref().unwrap_or(self.matrix), &mut self.correction);
        x.clear();
        x.extend(self.pulls.iter().zip(&self.weights).map(|(pull, weight)| pull * weight));
        y.clone_from(&self.miss);
        sparse.add_product(-1.0, x, y);
        self.normal.solve(as_column(y));
        if !self.dense.is_empty() {
            for (place, (own, &column)) in self.small.iter_mut().zip(&self.dense).enumerate() {
                *own = self.pulls[column] + dot(self.border.col_as_slice(place), y);
            }
            self.schur.solve(as_column(&mut self.small));
            self.small
                .iter()
                .enumerate()
                .for_each(|(place, own)| axpy(-own, self.solved_border.col_as_slice(place), y));
        }
        for (column, (value, weight)) in x.iter_mut().zip(&self.weights).enumerate() {
            *value = weight * (self.pulls[column] + sparse.dot(column, y));
        }
        self.dense.iter().zip(&self.small).for_each(|(&column, &own)| x[column] = own);
    }
}
