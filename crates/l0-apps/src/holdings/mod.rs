//! The methods for a scaled [`HoldingProblem`](l0_search::HoldingProblem), which portfolios and models with on/off
//! variables share.

mod alpa;
mod methods;

pub(crate) use methods::{Answer, Methods};
