#![doc = include_str!("../README.md")]

mod auto;
mod columns;
mod input;
mod interior;
mod model;
mod nodes;
mod presolve;
mod program;
mod scale;
mod simplex;
mod solution;
mod sparsest;
mod warm;

#[doc(hidden)]
pub use program::check_convex;
pub use program::{LinearProgram, LpMethod};
pub use solution::{BasisStatus, LpSolution};
pub use sparsest::{Merit, Reweighting, Sparsest, SparsestMethod, SparsestSolution};
pub use warm::WarmSimplex;

// For the branch and bound of `l0-apps`.
#[doc(hidden)]
pub use nodes::{NodeAnswer, NodeSimplex};
