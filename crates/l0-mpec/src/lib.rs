#![doc = include_str!("../README.md")]

mod binary;
mod method;
mod orthogonal;
mod schedule;
mod set_solver;
mod sparse;

pub use binary::{BinaryMpec, BinarySolution, Coupling, Domain};
pub use method::MpecMethod;
pub use orthogonal::{OrthogonalMpec, OrthogonalSolution};
#[doc(hidden)]
pub use sparse::{SparseConstants, alternate_sparse};
pub use sparse::{SparseMpec, SparseSolution};
