#![doc = include_str!("../README.md")]

mod community;
mod evolve;
mod holdings;
mod knots;
mod labels;
mod proof;
mod spin;
mod subset;

pub use community::{CommunitySearch, modularity};
pub use holdings::{Basket, Holding, HoldingProblem};
pub use knots::{KnotSearch, best_steps};
pub use labels::renumber;
pub use proof::{Proof, ProofLimits};
pub use spin::{Ising, SpinSearch};
pub use subset::SwapSearch;
