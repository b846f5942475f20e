#![doc = include_str!("../README.md")]

mod binary;
mod sparse;

pub use binary::{BinaryMpec, BinarySolution, Domain};
#[doc(hidden)]
pub use sparse::alternate_sparse;
pub use sparse::{SparseMpec, SparseSolution};

/// Which of the two MPEC algorithms to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MpecMethod {
    /// The exact penalty method.
    #[default]
    Epm,
    /// The alternating direction method.
    Adm,
}

l0_core::named_methods!(MpecMethod { Epm => "mpec-epm", Adm => "mpec-adm" });
