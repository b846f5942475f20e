//! The inverse of a positive definite matrix.

use l0_core::design::multiply;
use l0_core::faer::linalg::triangular_inverse::invert_upper_triangular;
use l0_core::faer::{Mat, Par, Side};
use l0_core::kernels::{axpy, dot};

/// From the lower triangle of `H`: its inverse, `H⁻¹b` and `bᵀH⁻¹b / 2`. `None` if `H` is not positive definite.
pub fn invert_definite(lower: &Mat<f64>, b: &[f64]) -> Option<(Mat<f64>, Vec<f64>, f64)> {
    let (size, factor) = (b.len(), lower.llt(Side::Lower).ok()?);
    let (mut root, mut inverse) = (Mat::zeros(size, size), Mat::zeros(size, size));
    invert_upper_triangular(root.as_mut(), factor.L().transpose(), Par::Seq);
    multiply(inverse.as_mut(), root.as_ref(), root.transpose());
    // Substitution keeps more digits of the gain than a product with the inverse would.
    let (mut half, mut solution) = (b.to_vec(), vec![0.0; size]);
    for index in 0..size {
        let column = factor.L().col(index).try_as_col_major()?.as_slice();
        half[index] /= column[index];
        axpy(-half[index], &column[index + 1..], &mut half[index + 1..]);
        axpy(half[index], root.col_as_slice(index), &mut solution);
    }
    Some((inverse, solution, 0.5 * dot(&half, &half)))
}
