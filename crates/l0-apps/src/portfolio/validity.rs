//! What prices, returns and a given covariance must be.

use l0_core::faer::{Mat, MatRef, Side};
use l0_core::{Error, Result, check};

use super::repair::{correlations, is_semidefinite};

/// Larger numbers could overflow when squared twice.
pub(super) const LARGEST: f64 = 1e70;
pub(super) const WITHIN_LARGEST: &str = "finite, and at most 1e70 in size";

/// Printing a covariance can make mirrored entries differ by this share of the product of their standard deviations.
const SYMMETRY_TOLERANCE: f64 = 1e-6;

pub(super) fn check_entries(
    name: &'static str,
    matrix: MatRef<'_, f64>,
    requirement: &'static str,
    is_valid: impl Fn(f64) -> bool,
) -> Result<()> {
    for column in 0..matrix.ncols() {
        for row in 0..matrix.nrows() {
            let entry = matrix[(row, column)];
            if !is_valid(entry) {
                return Err(Error::entry(name, row, column, entry, requirement));
            }
        }
    }
    Ok(())
}

pub(super) fn check_magnitudes(name: &'static str, matrix: MatRef<'_, f64>) -> Result<()> {
    check_entries(name, matrix, WITHIN_LARGEST, |value| value.abs() <= LARGEST)
}

pub(super) fn check_semidefinite(covariance: &Mat<f64>) -> Result<()> {
    if is_semidefinite(correlations(covariance)) {
        return Ok(());
    }

    let eigenvalues = covariance.self_adjoint_eigenvalues(Side::Lower);
    Err(Error::not_semidefinite("the covariance", eigenvalues.map_or(f64::NAN, |all| all[0])))
}

/// Checks the moments, and returns the mean of the covariance and its transpose.
pub(super) fn symmetric(means: &[f64], covariance: MatRef<'_, f64>) -> Result<Mat<f64>> {
    let assets = means.len();
    check::not_empty("the list of assets", assets)?;
    check::each("means", means, WITHIN_LARGEST, |value| value.abs() <= LARGEST)?;
    check::size("a column of the covariance", assets, covariance.nrows())?;
    check::size("a row of the covariance", assets, covariance.ncols())?;
    check_magnitudes("covariance", covariance)?;

    for row in 0..assets {
        for column in 0..row {
            let entry = covariance[(row, column)];
            let scale = (covariance[(row, row)] * covariance[(column, column)]).abs().sqrt();
            if (entry - covariance[(column, row)]).abs() > SYMMETRY_TOLERANCE * scale {
                let requirement = "equal to its mirror image across the diagonal";
                return Err(Error::entry("covariance", row, column, entry, requirement));
            }
        }
    }

    Ok(Mat::from_fn(assets, assets, |row, column| {
        0.5 * (covariance[(row, column)] + covariance[(column, row)])
    }))
}
