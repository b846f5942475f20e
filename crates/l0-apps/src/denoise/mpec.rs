//! The sparse MPEC paper's model (49): the least total variation with at most `k` pixels changed.

use l0_core::{Control, Status, norms};
use l0_mpec::{MpecMethod, alternate_sparse};

use super::variation::Variation;

/// The units in which the paper's constants apply: the size of an impulse, and the slope that makes the first penalty
/// that of ℓ1-TV with a weight of 1.
const IMPULSE: f64 = 0.3;
const SLOPE: f64 = 100.0;
const INNER_ITERATIONS: usize = 12;
const POLISH_ITERATIONS: usize = 300;

pub(super) fn solve(
    mut variation: Variation<'_>,
    y: &[f32],
    k: usize,
    method: MpecMethod,
    max_iterations: usize,
    control: &Control,
) -> (Vec<f32>, Status) {
    if let Some(status) = control.stopped() {
        return (y.to_vec(), status);
    }
    let mut image = vec![0.0; y.len()];
    let status = alternate_sparse(method, k, &mut image, max_iterations, |penalty, image| {
        for (index, [weight, tilt, curvature]) in penalty.enumerate() {
            variation.weights[index] = (SLOPE * weight) as f32;
            variation.tilts[index] = (SLOPE * tilt) as f32;
            variation.curvatures[index] = (SLOPE / IMPULSE * curvature) as f32;
        }
        variation.iterate(INNER_ITERATIONS, control);
        image
            .iter_mut()
            .zip(&variation.x)
            .zip(y)
            .for_each(|((change, x), y)| *change = f64::from(x - y) / IMPULSE);
        control.stopped()
    });
    variation.weights.fill(f32::MAX);
    norms::largest_entries(&image, k).into_iter().for_each(|index| variation.weights[index] = 0.0);
    variation.tilts.fill(0.0);
    variation.curvatures.fill(0.0);
    variation.iterate(POLISH_ITERATIONS, control);
    let kept = variation
        .x
        .iter()
        .zip(y)
        .zip(&variation.weights)
        .map(|((&x, &y), &weight)| if weight == 0.0 { x } else { y });
    (kept.collect(), status)
}
