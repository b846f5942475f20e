//! Telling whether a covariance is semidefinite, and making it so while each variance stays as it is.
//!
//! With `R = UΛUᵀ` for the correlations, the repair takes `U max(Λ, floor) Uᵀ` and scales its diagonal back to 1. With
//! a floor of 0 this is the spectral method of Rebonato and Jäckel, "The most general methodology for creating a valid
//! correlation matrix for risk management and option pricing purposes", Journal of Risk 2, 2000.

use l0_core::design::multiply;
use l0_core::faer::{Mat, Side};
use l0_core::{Error, Result};

use super::pairwise::pairs;

/// Rounding can make an eigenvalue of the correlation matrix this far below zero.
const EIGENVALUE_TOLERANCE: f64 = 1e-9;

/// Stands for a standard deviation of zero in a division.
const LEAST_DEVIATION: f64 = 1e-150;

/// A floor of 0 would leave mixes that seem riskless, which an optimizer picks. The estimate is wrong by at least the size
/// of its most negative eigenvalue, so smaller eigenvalues mean nothing, and that size is the floor, within these limits.
/// Above 0.1 the floor would reach the eigenvalues that complete histories of shares have.
const FLOOR_LIMITS: (f64, f64) = (0.01, 0.1);

/// How a covariance was made semidefinite. The variances were kept.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Repair {
    /// The least eigenvalue that the matrix of correlations had.
    pub least_eigenvalue: f64,
    /// Its eigenvalues were raised to at least this, before its diagonal was scaled back to 1.
    pub floor: f64,
    /// The size of the largest change of a correlation.
    pub largest_change: f64,
    /// The two assets whose correlation that is.
    pub most_changed_pair: (usize, usize),
}

/// An asset with no variance has 0 on the diagonal.
pub(super) fn correlations(covariance: &Mat<f64>) -> Mat<f64> {
    let deviation = |asset: usize| covariance[(asset, asset)].abs().sqrt().max(LEAST_DEVIATION);
    let deviations: Vec<f64> = (0..covariance.ncols()).map(deviation).collect();
    Mat::from_fn(deviations.len(), deviations.len(), |row, column| {
        covariance[(row, column)] / deviations[row] / deviations[column]
    })
}

/// Tries a Cholesky factorization. It is of the correlations, so that a large variance cannot hide a fault among small ones.
pub(super) fn is_semidefinite(mut correlations: Mat<f64>) -> bool {
    for asset in 0..correlations.ncols() {
        correlations[(asset, asset)] += EIGENVALUE_TOLERANCE;
    }
    correlations.llt(Side::Lower).is_ok()
}

/// Changes the covariance only if it is not semidefinite.
pub(super) fn repair(covariance: &mut Mat<f64>) -> Result<Option<Repair>> {
    let assets = covariance.ncols();
    let volatilities: Vec<f64> = (0..assets).map(|own| covariance[(own, own)].sqrt()).collect();

    // What rounding leaves of a riskless asset's covariances would be vast as a correlation.
    for (first, second) in pairs(assets) {
        if volatilities[first].min(volatilities[second]) == 0.0 {
            (covariance[(first, second)], covariance[(second, first)]) = (0.0, 0.0);
        }
    }
    let before = correlations(covariance);
    if is_semidefinite(before.clone()) {
        return Ok(None);
    }

    let eigen = before
        .self_adjoint_eigen(Side::Lower)
        .map_err(|_| Error::not_semidefinite("the covariance", f64::NAN))?;
    let least_eigenvalue = eigen.S()[0];
    let floor = (-least_eigenvalue).clamp(FLOOR_LIMITS.0, FLOOR_LIMITS.1);

    // Only the eigenvalues under the floor change, and they come first.
    let low = (0..assets).take_while(|&place| eigen.S()[place] < floor).count();
    let root = Mat::from_fn(assets, low, |row, column| {
        eigen.U()[(row, column)] * (floor - eigen.S()[column]).sqrt()
    });
    let mut lift = Mat::zeros(assets, assets);
    multiply(lift.as_mut(), root.as_ref(), root.transpose());
    let raised = |place: (usize, usize)| before[place] + lift[place];
    let scales: Vec<f64> = (0..assets).map(|own| raised((own, own)).sqrt()).collect();

    let (mut largest_change, mut most_changed_pair) = (0.0, (0, 0));
    for pair @ (first, second) in pairs(assets) {
        let correlation = raised(pair) / (scales[first] * scales[second]);
        let entry = correlation * volatilities[first] * volatilities[second];
        (covariance[pair], covariance[(second, first)]) = (entry, entry);

        let change = (correlation - before[pair]).abs();
        if change > largest_change {
            (largest_change, most_changed_pair) = (change, pair);
        }
    }
    Ok(Some(Repair { least_eigenvalue, floor, largest_change, most_changed_pair }))
}
