//! The hinge loss.

use super::Prox;

/// `Σ max(0, 1 − xᵢ)`, of margins `x`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Hinge;

impl Hinge {
    /// The hinge loss.
    pub fn new() -> Self {
        Self
    }
}

impl Prox for Hinge {
    fn value(&mut self, x: &[f64]) -> f64 {
        x.iter().map(|margin| (1.0 - margin).max(0.0)).sum()
    }

    fn apply(&mut self, x: &mut [f64], step: f64) {
        x.iter_mut()
            .filter(|margin| **margin < 1.0)
            .for_each(|margin| *margin = (*margin + step).min(1.0));
    }
}
