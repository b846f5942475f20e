#![doc = include_str!("../README.md")]

mod bounds;
#[doc(hidden)]
pub mod check;
mod control;
#[doc(hidden)]
pub mod design;
mod error;
mod graph;
#[doc(hidden)]
pub mod kernels;
mod model;
mod named;
pub mod norms;
pub mod operator;
pub mod prox;
mod random;
#[doc(hidden)]
pub mod settings;
mod smooth;
#[doc(hidden)]
pub mod starts;
mod status;
#[doc(hidden)]
pub mod tuning;

pub use bounds::Bounds;
pub use control::{Control, Effort, Progress};
pub use error::{Error, Result};
pub use graph::{Graph, Merge};
pub use model::{Expression, Model, Variable, VariableKind};
pub use operator::{LinearOperator, Matrix};
pub use prox::Prox;
#[doc(hidden)]
pub use random::Random;
pub use smooth::Smooth;
pub use status::Status;
pub use {faer, sprs};
