//! The methods for a scaled [`HoldingProblem`](l0_search::HoldingProblem), which portfolios and models with on/off
//! variables share.

mod alpa;
mod methods;
mod mpec;
mod segments;

pub(crate) use methods::{Answer, Methods};
