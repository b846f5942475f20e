//! The ℓ∞ norm.

use super::{CappedSimplex, Prox};
use crate::norms;

/// `‖x‖∞`.
#[derive(Clone, Debug)]
pub struct MaxNorm {
    unit_ball: CappedSimplex,
    shares: Vec<f64>,
}

impl Default for MaxNorm {
    fn default() -> Self {
        Self { unit_ball: CappedSimplex::at_most(1), shares: Vec::new() }
    }
}

impl MaxNorm {
    /// The ℓ∞ norm.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Prox for MaxNorm {
    fn value(&mut self, x: &[f64]) -> f64 {
        norms::max(x)
    }

    /// By Moreau's identity: `x` less its projection onto the ℓ1 ball of radius `step`.
    fn apply(&mut self, x: &mut [f64], step: f64) {
        if step <= 0.0 {
            return;
        }
        self.shares.clear();
        self.shares.extend(x.iter().map(|value| value.abs() / step));
        self.unit_ball.project(&mut self.shares);
        for (value, share) in x.iter_mut().zip(&self.shares) {
            *value -= (share * step).copysign(*value);
        }
    }
}
