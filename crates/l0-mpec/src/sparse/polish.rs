//! The end of a run: fix the support, solve for the rest, and verify the constraint.

use l0_core::kernels::{axpy, dot};
use l0_core::{Result, Status, norms};

use super::solution::SparseSolution;
use super::x_step::XStep;

/// How far from zero an entry off the support may be, relative to the sizes that went into it.
const FEASIBLE: f64 = 1e-10;

/// Keeps the k largest entries of the image. `status` and `iterations` are those of the alternation.
pub(super) fn finish(
    mut step: XStep<'_>,
    k: usize,
    polish: bool,
    mut status: Status,
    iterations: usize,
) -> Result<SparseSolution> {
    let mut is_free = vec![k >= step.image.len(); step.image.len()];
    norms::largest_entries(&step.image, k).into_iter().for_each(|index| is_free[index] = true);

    // An infinite weight holds an entry at zero.
    if polish && status != Status::NumericalFailure && step.control.stopped().is_none() {
        step.penalty.set_weights(|index| if is_free[index] { 0.0 } else { f64::INFINITY });
        let polished = step.solve_tightly()?;
        status = if status == Status::Converged { polished } else { status };
    } else if status == Status::Converged {
        status = step.control.stopped().unwrap_or(status);
    }

    let is_feasible = make_feasible(&mut step, &is_free);
    let objective = step.objective.value(&step.x);
    if objective.is_nan() {
        status = Status::NumericalFailure;
    } else if status != Status::NumericalFailure && (!is_feasible || objective == f64::INFINITY) {
        status = Status::NoFeasiblePoint;
    }

    let support = (0..is_free.len()).filter(|&index| is_free[index]).collect();
    Ok(SparseSolution { x: step.x, support, objective, status, iterations })
}

/// Alternates projections onto the support's equations and onto the objective's domain, and says if they met.
fn make_feasible(step: &mut XStep<'_>, is_free: &[bool]) -> bool {
    const MOST_ROUNDS: usize = 50;
    let largest_offset =
        step.penalty.terms.iter().fold(0.0, |largest, term| term.offset.abs().max(largest));
    let scale = step.operator_norm * norms::max(&step.x) + largest_offset;
    let tolerance = if step.is_identity { 0.0 } else { FEASIBLE * scale };

    for _ in 0..MOST_ROUNDS {
        if step.is_identity {
            for ((value, term), _) in
                step.x.iter_mut().zip(&step.penalty.terms).zip(is_free).filter(|entry| !entry.1)
            {
                *value = term.offset;
            }
        } else {
            project(step, is_free, 1e-15 * scale);
        }
        step.objective.repair(&mut step.x);
        if violations(step, is_free).iter().all(|violation| violation.abs() <= tolerance) {
            return true;
        }
        if step.control.stopped().is_some() {
            break;
        }
    }
    false
}

/// `b − Ax` off the support, and zero on it.
fn violations(step: &XStep<'_>, is_free: &[bool]) -> Vec<f64> {
    let mut image = vec![0.0; is_free.len()];
    step.operator.apply(&step.x, &mut image);
    for ((value, term), &free) in image.iter_mut().zip(&step.penalty.terms).zip(is_free) {
        *value = if free { 0.0 } else { term.offset - *value };
    }
    image
}

/// The least change of `x` that removes the violations, by conjugate gradients on the normal equations.
fn project(step: &mut XStep<'_>, is_free: &[bool], tolerance: f64) {
    /// A stopped run still gets this many entry updates, some tens of milliseconds, to become feasible.
    const GRACE: usize = 1 << 22;
    let mut residual = violations(step, is_free);
    let (mut descent, mut direction) = (vec![0.0; step.x.len()], vec![0.0; step.x.len()]);
    let mut image = residual.clone();
    let mut previous = f64::INFINITY;

    // Exact arithmetic would need one iteration for each variable. The rest allows for rounding.
    for iteration in 0..20 * step.x.len() + 100 {
        step.operator.apply_transposed(&residual, &mut descent);
        let squares = dot(&descent, &descent);
        let is_stuck =
            squares.is_nan() || squares.sqrt() <= 1e-14 * step.operator_norm * norms::l2(&residual);
        let is_late = (iteration + 3) * (descent.len() + image.len()) > GRACE
            && step.control.stopped().is_some();
        if norms::max(&residual) <= tolerance || is_stuck || is_late {
            return;
        }

        // The next conjugate direction, and the exact step along it.
        direction
            .iter_mut()
            .zip(&descent)
            .for_each(|(way, descent)| *way = descent + squares / previous * *way);
        step.operator.apply(&direction, &mut image);
        image.iter_mut().zip(is_free).filter(|entry| *entry.1).for_each(|entry| *entry.0 = 0.0);
        let length = squares / dot(&image, &image);
        axpy(length, &direction, &mut step.x);
        axpy(-length, &image, &mut residual);
        previous = squares;
    }
}
