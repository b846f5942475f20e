#![doc = include_str!("../README.md")]

mod active_set;
mod admm;
mod cholesky;
mod constrained;
mod fista;
mod hinges;
mod inverse;
mod largest_k;
mod line;
mod lipschitz;
#[doc(hidden)]
pub mod loss;
mod model;
mod objective;
mod quadratic;
mod smooth_sum;
mod solution;

pub use admm::Admm;
pub use fista::Fista;
pub use largest_k::{LargestK, LargestKMethod};
pub use loss::{CustomLoss, Loss, Ties};
pub use objective::Objective;
pub use solution::Outcome;

// For the other crates of the workspace.
#[doc(hidden)]
pub use {
    admm::Penalty,
    cholesky::Cholesky,
    constrained::{ConstrainedMinimum, ConstrainedQuadratic},
    inverse::invert_definite,
    lipschitz::estimate_lipschitz,
    model::{Derivatives, LinearModel, Metric, Terms, ZERO_OBJECTIVE},
    quadratic::BoxQuadratic,
    solution::SupportFit,
};
