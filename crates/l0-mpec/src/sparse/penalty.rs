//! The separable penalty that both algorithms put on `Ax` in their x-steps.

use l0_core::prox::soft_threshold;
use l0_core::{Bounds, Prox};

/// `weight · |z| − tilt · z + curvature · z² / 2`, where `z` is the argument less `offset`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Term {
    /// Infinite to hold `z` at zero.
    pub(super) weight: f64,
    pub(super) tilt: f64,
    pub(super) curvature: f64,
    pub(super) offset: f64,
}

/// A sum of terms, over a box.
#[derive(Clone, Debug, Default)]
pub(super) struct TiltedL1 {
    pub(super) terms: Vec<Term>,
    pub(super) bounds: Bounds,
}

impl TiltedL1 {
    /// Becomes a weighted ℓ1 norm.
    pub(super) fn set_weights(&mut self, weight: impl Fn(usize) -> f64) {
        for (index, term) in self.terms.iter_mut().enumerate() {
            *term = Term { weight: weight(index), offset: term.offset, ..Term::default() };
        }
    }

    /// Entry `index` of the proximal map.
    pub(super) fn map(&self, index: usize, value: f64, step: f64) -> f64 {
        let Term { weight, tilt, curvature, offset } = self.terms[index];
        let shrunk = soft_threshold(value - offset + step * tilt, step * weight);
        self.bounds.clamp(index, offset + shrunk / (1.0 + step * curvature))
    }
}

impl Prox for TiltedL1 {
    fn value(&mut self, x: &[f64]) -> f64 {
        let nonzeros = self
            .terms
            .iter()
            .zip(x)
            .map(|(term, value)| (term, value - term.offset))
            .filter(|entry| entry.1 != 0.0);
        nonzeros
            .map(|(term, z)| term.weight * z.abs() - term.tilt * z + 0.5 * term.curvature * z * z)
            .sum()
    }

    fn apply(&mut self, x: &mut [f64], step: f64) {
        for (index, value) in x.iter_mut().enumerate() {
            *value = self.map(index, *value, step);
        }
    }
}
