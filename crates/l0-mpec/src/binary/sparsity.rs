//! Binary variables through the same authors' sparse methods, as in section 6.4 of their sparse paper:
//!
//! ```text
//! x ∈ {0, 1}ⁿ   if and only if   ‖[I; I] x − [0; 1]‖₀ ≤ n.
//! ```
//!
//! Departures from that paper:
//! - x is kept in the box, which the constraint implies. The absolute values of the x-step are then linear, so it is the
//!   x-step of the binary methods, with their constraints. It has no proximal term.
//! - A little seeded noise breaks the ties of a symmetric problem. An entry that is still tied when the penalty passes
//!   1e4 curvatures is rounded.

use l0_core::{Result, Status, norms};

use super::LAST_PENALTY;
use super::x_step::XStep;
use crate::{MpecMethod, SparseConstants, alternate_sparse};

/// The paper's weights are multiplied by this, in units of the curvature of f.
const WEIGHT_UNIT: f64 = 0.1;
/// The tolerance of an x-step.
const TOLERANCE: f64 = 1e-4;

/// Enough iterations for the slope on a sign, which is half of its weight, to pass the last penalty.
pub(super) fn iterations(constants: SparseConstants) -> usize {
    constants
        .iterations_until(LAST_PENALTY / (0.5 * WEIGHT_UNIT * constants.first_penalty_factor()))
}

/// Goes on from the convex relaxation, which `step` has solved. Returns the status and the iterations.
pub(super) fn run(
    step: &mut XStep<'_, '_>,
    method: MpecMethod,
    constants: SparseConstants,
    noise: f64,
    max_iterations: usize,
) -> Result<(Status, usize)> {
    let (count, domain) = (step.x.len(), step.set.domain());
    let mut random = step.control.random(0);
    let (mut iterations, mut failure) = (0, None);

    // Entries 2i and 2i + 1 of the image are the distances `(1 ± sᵢ)/2` from the two values.
    let mut image = vec![0.0; 2 * count];
    let unit = WEIGHT_UNIT * constants.first_penalty_factor();
    let x_step = |penalties: &mut dyn Iterator<Item = [f64; 3]>, image: &mut [f64]| {
        // For z = (1 ± s)/2 ≥ 0, the term `(weight − tilt) z + curvature · z²/2` is, less a constant,
        // `±(weight − tilt + curvature/2) s/2 + (curvature/4) s²/2`.
        let mut term = step.term.borrow_mut();
        term.slopes.fill(0.0);
        term.curvatures = vec![0.0; count];
        for (index, [weight, tilt, curvature]) in penalties.enumerate() {
            let side = if index % 2 == 0 { 0.5 } else { -0.5 };
            term.slopes[index / 2] += unit * side * (weight - tilt + 0.5 * curvature);
            term.curvatures[index / 2] += unit * 0.25 * curvature;
        }
        if norms::max(&term.slopes) > LAST_PENALTY {
            return Some(Status::Converged);
        }
        drop(term);

        iterations += 1;
        let ending = step.solve_within(TOLERANCE).unwrap_or_else(|error| {
            failure = Some(error);
            Some(Status::NumericalFailure)
        });

        // The noise fades towards the faces of the box, so that a decided entry keeps its exact zero.
        for (pair, x) in image.chunks_mut(2).zip(&step.x) {
            let sign = (x - domain.centre()) / domain.radius();
            let sign = sign + noise * (1.0 - sign.abs()) * (2.0 * random.uniform() - 1.0);
            pair.copy_from_slice(&[0.5 * (1.0 + sign), 0.5 * (1.0 - sign)]);
        }
        ending
    };
    let status = alternate_sparse(method, count, constants, &mut image, max_iterations, x_step);
    failure.map_or(Ok((status, iterations)), Err)
}
