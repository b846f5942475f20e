//! The ridges of the perspective relaxation. The larger they are, the tighter it is.
//!
//! A quadratic with a definite Hessian H can give up a diagonal D beyond its own ridges, as long as `H − D` stays
//! semidefinite. Frangioni and Gentile find the D of largest trace ("SDP diagonalizations and perspective cuts for a class of
//! nonseparable MIQP", *Operations Research Letters* 35, 2007). A cheaper one is used here.
//!
//! Let `sⱼ² = 1 / (H⁻¹)ⱼⱼ`, the curvature of variable j when all the others adjust to it, and `S = diag(s)`. Then `H − tS²` is
//! semidefinite for t up to 1 over the largest eigenvalue of `S H⁻¹ S`.

use l0_convex::invert_definite;
use l0_core::faer::{Mat, Side};
use l0_core::kernels::dot;
use l0_core::{Control, norms};

use crate::proof::problem::Problem;
use crate::proof::structure::LARGEST_FACTORED;
use crate::proof::visit::Visit;
use crate::proof::work;

const POWER_ITERATIONS: usize = 40;
/// Power iteration underestimates an eigenvalue, and so overestimates t. These shares of it are tried in turn.
const SHARES: [f64; 3] = [0.96, 0.8, 0.4];
/// `H − D` must have a factorization with this share of H's diagonal taken off too, which is more than its rounding.
const DEFINITENESS_MARGIN: f64 = 1e-13;

/// A ridge for each variable, which f can give up and stay convex. `None` if they would give no finite bound.
pub(super) fn find_ridges(problem: &dyn Problem, visit: &mut Visit<'_>) -> Option<Vec<f64>> {
    let structure = problem.structure();
    let mut ridges: Vec<f64> =
        (0..structure.ridges.len()).map(|variable| structure.ridge(variable)).collect();

    // Only a quadratic has the same Hessian everywhere. Another loss may be flat far from here, and can give up nothing.
    let variables = [&structure.kept[..], &structure.free].concat();
    if structure.is_quadratic && variables.len() <= structure.rank.min(LARGEST_FACTORED) {
        let mut hessian = problem.quadratic(&variables, visit)?.hessian;
        for (position, &variable) in variables.iter().enumerate() {
            hessian[(position, position)] -= ridges[variable];
        }

        visit.charge(work::diagonal_extraction(variables.len()));
        if let Some(diagonal) = extract_diagonal(&hessian, visit.control) {
            for (&variable, extra) in variables.iter().zip(diagonal) {
                ridges[variable] += extra;
            }
            return Some(ridges);
        }
    }
    structure.has_ridges_or_ranges().then_some(ridges)
}

/// D. `None` if the Hessian is singular, or the run stops first.
pub(in crate::proof) fn extract_diagonal(
    hessian: &Mat<f64>,
    control: &Control,
) -> Option<Vec<f64>> {
    let size = hessian.nrows();
    let zeros = vec![0.0; size];
    let (inverse, ..) = invert_definite(hessian, &zeros)?;
    let scales: Vec<f64> = (0..size).map(|index| inverse[(index, index)].sqrt().recip()).collect();
    let eigenvalue = largest_eigenvalue(&inverse, &scales, control);

    for share in SHARES {
        if control.stopped().is_some() {
            break;
        }
        let diagonal: Vec<f64> =
            scales.iter().map(|scale| share * scale * scale / eigenvalue).collect();

        // The estimate only proposes D. It is this factorization that shows the remainder to be convex.
        if leaves_convex(hessian, &diagonal) {
            return Some(diagonal);
        }
    }
    None
}

/// Whether `H − D` is definite by more than the rounding of its factorization.
pub(in crate::proof) fn leaves_convex(hessian: &Mat<f64>, diagonal: &[f64]) -> bool {
    let mut remainder = hessian.clone();
    for (index, entry) in diagonal.iter().enumerate() {
        remainder[(index, index)] -= entry + DEFINITENESS_MARGIN * hessian[(index, index)];
    }
    remainder.llt(Side::Lower).is_ok()
}

/// An estimate for `S · matrix · S`, by power iteration.
fn largest_eigenvalue(matrix: &Mat<f64>, scales: &[f64], control: &Control) -> f64 {
    let mut random = control.random(0);
    let mut vector: Vec<f64> = scales.iter().map(|_| random.normal()).collect();

    for _ in 0..POWER_ITERATIONS {
        let norm = norms::l2(&vector);
        let scaled: Vec<f64> =
            vector.iter().zip(scales).map(|(entry, scale)| entry * scale / norm).collect();
        for (index, entry) in vector.iter_mut().enumerate() {
            *entry = scales[index] * dot(matrix.col_as_slice(index), &scaled);
        }
    }
    norms::l2(&vector)
}
