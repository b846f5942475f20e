//! The losses of a fit. Each is one [`Family`] in one file, and nothing outside that file asks which loss it is.
//!
//! A *score* is `η = x·β + b + offset`, and a *residual* is the negated derivative of the loss by a score.
//!
//! A loss may have several *outputs*, such as classes or targets, and each row then has a score for each. Scores and
//! residuals are stored output after output.
//!
//! | Type | Says |
//! |---|---|
//! | [`Family`] | What the loss means in the user's units: its targets, value, link and ridges |
//! | [`SmoothLoss`] | Its derivatives on scaled data, which is all that the solvers see |
//! | [`NonsmoothLoss`] | How to minimize it exactly if it has corners. A smooth loss then stands in for it to rank moves. |

mod custom;
mod evaluation;
mod family;
mod nonsmooth;
mod order;
mod smooth;

pub use cox::Ties;
pub use custom::{Custom, CustomLoss};
pub(crate) use evaluation::Evaluation;
pub use family::{
    Data, Deviance, Family, Link, Parameter, ParameterDefault, Profile, Proofs, ScaledLoss,
    Targets, Units,
};
pub use nonsmooth::{NonsmoothLoss, NonsmoothModel, RefitSize};
pub use order::{median, quantile};
pub use smooth::{Curvature, Evaluated, SmoothLoss};

use l0_core::{Error, Result};

mod cox;
mod dantzig;
mod hinge;
mod huber;
mod logistic;
mod multinomial;
mod pinball;
mod poisson;
mod squared;

macro_rules! losses {
    ($($(#[$about:meta])* $variant:ident => $family:path,)+) => {
        /// How scores are judged against their targets. A score `η` is `x·β + b`, plus any offset.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Loss {
            $($(#[$about])* $variant,)+
        }

        impl Loss {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            #[doc(hidden)]
            pub fn family(self) -> &'static dyn Family {
                match self {
                    $(Self::$variant => &$family,)+
                }
            }
        }
    };
}

// The one list of losses. The command, model files and Python all take theirs from it.
losses! {
    /// Half the squared residual, `(y − η)²/2`.
    #[default]
    Squared => squared::Squared,
    /// `ln(1 + exp(−y η))`, for `y` of −1 or 1.
    Logistic => logistic::Logistic,
    /// `max(0, 1 − y η)`, for `y` of −1 or 1.
    Hinge => hinge::Hinge,
    /// `‖XᵀW · residuals‖∞`, the largest product of any column with the weighted residuals. An intercept makes their
    /// weighted mean zero.
    Dantzig => dantzig::Dantzig,
    /// Half the deviance of counts, `y ln(y/μ) − y + μ`, where the predicted mean is `μ = exp η`.
    Poisson => poisson::Poisson,
    /// Half the squared residual up to a threshold δ, and linear beyond it, so that outliers count for little.
    Huber => huber::Huber,
    /// The pinball loss `max(τr, (τ − 1)r)` of the residual r, under which the scores predict the τ-quantile.
    Quantile => pinball::Pinball,
    /// Cox's negative log partial likelihood, for times to an event that may be censored. A score is a log relative hazard.
    Cox => cox::Cox,
    /// `ln Σₐ exp ηₐ − η_y`, for any number of classes. Each class has its own coefficients on the same features.
    Multinomial => multinomial::Multinomial,
}

impl Loss {
    /// The spelling on the command line.
    pub fn name(self) -> &'static str {
        self.profile().name
    }

    /// Whether the target is two classes.
    pub fn classifies(self) -> bool {
        self.profile().targets == Targets::TwoClasses
    }

    #[doc(hidden)]
    pub fn profile(self) -> Profile {
        self.family().profile()
    }
}

impl std::fmt::Display for Loss {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(self.name())
    }
}

impl std::str::FromStr for Loss {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|loss| loss.name() == name).ok_or_else(|| {
            let names: Vec<&str> = Self::ALL.iter().map(|loss| loss.name()).collect();
            Error::setting("loss", name, format!("one of {}", names.join(", ")))
        })
    }
}
