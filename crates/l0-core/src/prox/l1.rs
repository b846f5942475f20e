//! The ℓ1 norm.

use super::Prox;
use crate::{Result, check, norms};

/// Moves `value` towards zero by `threshold`, stopping there. NaN stays NaN.
#[inline]
pub fn soft_threshold(value: f64, threshold: f64) -> f64 {
    if value.abs() <= threshold { 0.0 } else { value - threshold.copysign(value) }
}

/// `weight · ‖x‖₁`.
#[derive(Clone, Copy, Debug)]
pub struct L1Norm {
    weight: f64,
}

impl L1Norm {
    /// Fails unless the weight is finite and at least zero.
    pub fn new(weight: f64) -> Result<Self> {
        check::non_negative("weight", weight).map(|()| Self { weight })
    }
}

impl Prox for L1Norm {
    fn value(&mut self, x: &[f64]) -> f64 {
        self.weight * norms::l1(x)
    }

    fn apply(&mut self, x: &mut [f64], step: f64) {
        x.iter_mut().for_each(|value| *value = soft_threshold(*value, step * self.weight));
    }
}
