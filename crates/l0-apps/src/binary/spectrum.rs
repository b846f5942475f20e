//! The ends of a symmetric matrix's spectrum, by the Lanczos method (Golub and Van Loan, *Matrix Computations*, 4th
//! edition, section 10.1). Only the two extreme values are wanted, and they converge with no reorthogonalization.

use l0_core::faer::{Mat, Side};
use l0_core::kernels::{axpy, dot};
use l0_core::{Control, Random, norms};

const MOST_STEPS: usize = 40;
/// The estimates lie inside the spectrum, so each end is moved out by this share of its width.
const MARGIN: f64 = 0.005;
/// A residual below this share of the product's norm shows that the Krylov space is complete.
const BREAKDOWN: f64 = 1e-10;

/// About the least and the greatest eigenvalue of the matrix that `apply` multiplies by. They are rougher if `control` stops.
pub(crate) fn extreme_eigenvalues(
    size: usize,
    mut apply: impl FnMut(&[f64], &mut [f64]),
    control: &Control,
) -> (f64, f64) {
    let mut random = Random::new(0, 0);
    let mut vector: Vec<f64> = (0..size).map(|_| random.uniform() - 0.5).collect();
    let (mut previous, mut product) = (vec![0.0; size], vec![0.0; size]);
    let (mut diagonal, mut off_diagonal) = (Vec::new(), Vec::new());

    let mut norm = norms::l2(&vector);
    for _ in 0..MOST_STEPS.min(size) {
        vector.iter_mut().for_each(|entry| *entry /= norm);
        apply(&vector, &mut product);
        let (alpha, scale) = (dot(&vector, &product), norms::l2(&product));
        axpy(-alpha, &vector, &mut product);
        axpy(-norm, &previous, &mut product);

        norm = norms::l2(&product);
        diagonal.push(alpha);
        off_diagonal.push(norm);
        if norm <= BREAKDOWN * scale || control.stopped().is_some() {
            break;
        }
        (previous, vector, product) = (vector, product, previous);
    }

    let entry = |row: usize, column: usize| match row.abs_diff(column) {
        0 => diagonal[row],
        1 => off_diagonal[row.min(column)],
        _ => 0.0,
    };
    let tridiagonal = Mat::from_fn(diagonal.len(), diagonal.len(), entry);
    let values = tridiagonal.self_adjoint_eigenvalues(Side::Lower).unwrap_or_default();
    let (Some(least), Some(greatest)) = (values.first(), values.last()) else { return (0.0, 0.0) };
    let margin = MARGIN * (greatest - least);
    (least - margin, greatest + margin)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ends_of_a_known_spectrum_are_closely_enclosed() {
        for size in [2, 7, 3000] {
            let value = |index: usize| -1.0 + 5.0 * index as f64 / (size - 1) as f64;
            let apply = |x: &[f64], out: &mut [f64]| {
                (0..size).for_each(|index| out[index] = value(index) * x[index]);
            };
            let (least, greatest) = extreme_eigenvalues(size, apply, &Control::new());
            assert!((-1.03..=-1.0).contains(&least) && (4.0..=4.03).contains(&greatest));
        }
    }
}
