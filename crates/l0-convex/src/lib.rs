#![doc = include_str!("../README.md")]

mod admm;
mod cholesky;
mod constrained;
mod fista;
mod hinges;
mod inverse;
mod largest_k;
mod lipschitz;
mod model;
mod objective;
mod quadratic;
mod solution;

pub use admm::{Admm, Penalty};
pub use cholesky::Cholesky;
pub use constrained::{ConstrainedMinimum, ConstrainedQuadratic};
pub use fista::Fista;
pub use inverse::invert_definite;
pub use largest_k::{LargestK, LargestKMethod};
pub use lipschitz::estimate_lipschitz;
pub use model::{Derivatives, KinkedModel, LinearModel, SmoothLoss};
pub use objective::Objective;
pub use quadratic::BoxQuadratic;
pub use solution::{Outcome, SupportFit};
