//! The x-update as one proximal gradient step on the augmented Lagrangian.

use l0_core::{Control, Smooth, norms};

use super::{Parts, Split};
use crate::estimate_lipschitz;

#[derive(Debug)]
pub(super) struct Linearized {
    /// Of the smooth part's gradient. It is raised whenever two gradients show it to be too low.
    lipschitz: f64,
    last_point: Vec<f64>,
    last_gradient: Vec<f64>,
    gradient: Vec<f64>,
}

impl Linearized {
    pub(super) fn new(parts: &mut Parts<'_, '_>, x: &[f64], control: &Control) -> Self {
        let lipschitz = if parts.smooth.is_empty() {
            0.0
        } else {
            estimate_lipschitz(parts.smooth, x, control)
        };
        Self { lipschitz, last_point: x.to_vec(), last_gradient: x.to_vec(), gradient: x.to_vec() }
    }

    pub(super) fn curvature(&self) -> f64 {
        self.lipschitz
    }

    /// `force` is the gradient at `x` of everything but the smooth part. NaN in `next` reports a failure.
    pub(super) fn step(
        &mut self,
        parts: &mut Parts<'_, '_>,
        splits: &[Split],
        force: &[f64],
        x: &[f64],
        next: &mut [f64],
    ) {
        if parts.smooth.evaluate(x, &mut self.gradient).is_nan() {
            return next.fill(f64::NAN);
        }
        let moved = norms::distance(x, &self.last_point);
        if moved > 1e-8 * norms::l2(x) {
            self.lipschitz =
                self.lipschitz.max(norms::distance(&self.gradient, &self.last_gradient) / moved);
        }
        let coupling: f64 =
            splits.iter().map(|split| split.penalty * split.operator_norm.powi(2)).sum();
        let curvature = self.lipschitz + parts.pull + coupling;
        let step = if curvature > 0.0 { curvature.recip() } else { 1.0 };
        for (((next, x), slope), force) in next.iter_mut().zip(x).zip(&self.gradient).zip(force) {
            *next = x - step * (slope + force);
        }
        if let Some(direct) = &mut parts.direct {
            direct.apply(next, step);
        }
        self.last_point.copy_from_slice(x);
        std::mem::swap(&mut self.gradient, &mut self.last_gradient);
    }
}
