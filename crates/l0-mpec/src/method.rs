//! The choice of algorithm, for sparse, binary and orthogonal problems.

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
