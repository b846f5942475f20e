//! The methods that a fit can use, and their names.

use std::fmt;
use std::str::FromStr;

use l0_core::Error;

/// How to choose the features. Every method ends with an exact fit on them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FitMethod {
    /// Whatever measures best: swaps with kicks and restarts.
    #[default]
    Auto,
    /// Yuan and Ghanem's exact penalty method.
    MpecEpm,
    /// Yuan and Ghanem's alternating direction method.
    MpecAdm,
    /// Banjac and Goulart's proximal gradient method.
    ProxPgm,
    /// Banjac and Goulart's ADMM.
    ProxAdmm,
    /// Projected gradient, or iterative hard thresholding.
    Iht,
    /// Greedy selection and then single swaps: one descent for each start.
    Swap,
}

impl FitMethod {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::MpecEpm,
        Self::MpecAdm,
        Self::ProxPgm,
        Self::ProxAdmm,
        Self::Iht,
        Self::Swap,
    ];

    /// The spelling on the command line, such as `mpec-epm`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::MpecEpm => "mpec-epm",
            Self::MpecAdm => "mpec-adm",
            Self::ProxPgm => "prox-pgm",
            Self::ProxAdmm => "prox-admm",
            Self::Iht => "iht",
            Self::Swap => "swap",
        }
    }
}

impl fmt::Display for FitMethod {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for FitMethod {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|method| method.name() == name).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|method| method.name()).collect();
            Error::setting("method", name, format!("one of {}", names.join(", ")))
        })
    }
}
