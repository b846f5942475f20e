//! Proximal maps and projections. The projection onto a box is [`Bounds`](crate::Bounds).

mod capped_simplex;
mod closure;
mod hinge;
mod l1;
mod largest_k;
mod max_norm;

pub use capped_simplex::CappedSimplex;
pub use closure::ProxFn;
pub use hinge::Hinge;
pub use l1::{L1Norm, soft_threshold};
pub use largest_k::LargestKPenalty;
pub use max_norm::MaxNorm;

/// A function `g`, smooth or not, whose proximal map is cheap. A set is its indicator, and its map is the projection.
///
/// Methods take `&mut self` so that a function can own its scratch space.
pub trait Prox {
    /// `g(x)`, which is infinite outside a set.
    fn value(&mut self, x: &[f64]) -> f64;

    /// Replaces `x` by a minimizer over `z` of `g(z) + ‖z − x‖² / (2 · step)`.
    fn apply(&mut self, x: &mut [f64], step: f64);

    /// The length of `x`, if it is fixed. Solvers check it before they start.
    fn dimension(&self) -> Option<usize> {
        None
    }
}
