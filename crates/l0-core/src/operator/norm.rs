//! The largest singular value, by the power method.

use super::LinearOperator;
use crate::{Control, Random, norms};

/// An estimate of `‖A‖₂`. It is never above the truth and is usually within a few percent, so leave a margin or
/// backtrack. It is rougher if `control` stops, and NaN if a product is.
pub fn estimate_norm(operator: &dyn LinearOperator, control: &Control) -> f64 {
    const MOST_STEPS: usize = 100;
    const TOLERANCE: f64 = 5e-4;
    let mut random = Random::new(0, 0);
    let mut x: Vec<f64> = (0..operator.columns()).map(|_| random.uniform() - 0.5).collect();
    let mut image = vec![0.0; operator.rows()];
    let mut estimate = 0.0;
    normalize(&mut x);
    for _ in 0..MOST_STEPS {
        operator.apply(&x, &mut image);
        normalize(&mut image);
        operator.apply_transposed(&image, &mut x);
        let previous = std::mem::replace(&mut estimate, normalize(&mut x));
        if estimate.is_nan()
            || estimate - previous <= TOLERANCE * estimate
            || control.stopped().is_some()
        {
            break;
        }
    }
    estimate
}

fn normalize(x: &mut [f64]) -> f64 {
    let norm = norms::l2(x);
    if norm > 0.0 {
        x.iter_mut().for_each(|value| *value /= norm);
    }
    norm
}
