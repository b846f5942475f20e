//! A finished portfolio, or the reason that there is none.

use std::fmt;

use l0_core::Status;

use crate::certify::{self, Certificate};

/// Why no portfolio exists.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Infeasibility {
    /// As many of the largest holdings as are allowed sum to less than 1.
    #[non_exhaustive]
    TooFew {
        /// That many.
        holdings: usize,
        /// Their sum.
        reach: f64,
    },
    /// No number of holdings of the allowed sizes sums to 1.
    Sizes,
    /// The required return is too high.
    #[non_exhaustive]
    Return {
        /// The highest that the sizes and the number of holdings allow.
        best: f64,
    },
    /// The linear constraints contradict each other or the other requirements.
    Constraints,
}

impl fmt::Display for Infeasibility {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::TooFew { holdings, reach } => {
                let verb = if holdings == 1 { "holding reaches" } else { "holdings reach" };
                let reach = rounded(reach);
                write!(formatter, "{holdings} {verb} only {reach}, and the weights must sum to 1")
            }
            Self::Sizes => {
                formatter.write_str("no allowed number of holdings of the allowed sizes sums to 1")
            }
            Self::Return { best } => {
                let best = rounded(best);
                write!(formatter, "the required return is above the best possible, which is {best}")
            }
            Self::Constraints => formatter.write_str(
                "the linear constraints cannot all hold, with the budget, sizes, number of holdings \
                 and required return",
            ),
        }
    }
}

/// To twelve digits, which hide the rounding in 3 × 0.3.
fn rounded(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

/// The answer of [`Portfolio`](crate::Portfolio). If none was found it has no holdings, and its figures are NaN.
#[derive(Clone, Debug)]
pub struct Allocation {
    /// The number of columns of the market.
    pub(super) assets: usize,
    pub(super) holdings: Vec<(usize, f64)>,
    pub(super) budget: f64,
    /// As a share of the capital.
    pub(super) trading_cost: f64,
    pub(super) objective: f64,
    pub(super) expected_return: f64,
    pub(super) volatility: f64,
    pub(super) tracking_error: Option<f64>,
    pub(super) min_return: Option<f64>,
    pub(super) shrinkage: Option<f64>,
    pub(super) status: Status,
    pub(super) infeasibility: Option<Infeasibility>,
    pub(super) stages: Vec<&'static str>,
    pub(super) certificate: Option<Certificate>,
}

impl Allocation {
    /// Whether a portfolio was found. It then meets every constraint, whatever the status.
    pub fn is_feasible(&self) -> bool {
        !self.holdings.is_empty()
    }

    /// The `(asset, weight)` pairs of the holdings, in order.
    pub fn nonzeros(&self) -> impl Iterator<Item = (usize, f64)> {
        self.holdings.iter().copied()
    }

    /// One weight for each asset of the market.
    pub fn weights(&self) -> Vec<f64> {
        let mut all = vec![0.0; self.assets];
        for (asset, weight) in self.nonzeros() {
            all[asset] = weight;
        }
        all
    }

    /// Half the variance, or half the tracking variance, plus any penalty. It is recomputed from the market.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The mean return for one period.
    pub fn expected_return(&self) -> f64 {
        self.expected_return
    }

    /// The standard deviation of the return for one period.
    pub fn volatility(&self) -> f64 {
        self.volatility
    }

    /// The standard deviation of the return less the benchmark's, if there is one.
    pub fn tracking_error(&self) -> Option<f64> {
        self.tracking_error
    }

    /// The return that was required, if any.
    pub fn min_return(&self) -> Option<f64> {
        self.min_return
    }

    /// The weight that shrinkage gave to the multiple of the identity, if it was asked for.
    pub fn shrinkage(&self) -> Option<f64> {
        self.shrinkage
    }

    /// A proved lower bound on the optimum, if there is one.
    pub fn bound(&self) -> Option<f64> {
        certify::bound(self.objective, self.status, self.certificate)
    }

    /// The share of the objective by which it may exceed the optimum, if there is a bound.
    pub fn gap(&self) -> Option<f64> {
        self.bound().map(|bound| certify::gap(self.objective, bound)).filter(|gap| !gap.is_nan())
    }

    /// The nodes of branch and bound, if a certificate was asked for.
    pub fn nodes(&self) -> Option<u64> {
        self.certificate.map(|certificate| certificate.nodes)
    }

    /// How the run ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The reason, if the status is [`Status::Infeasible`].
    pub fn infeasibility(&self) -> Option<Infeasibility> {
        self.infeasibility
    }

    /// The names of what ran, in order. They are for people, and change as `Auto` improves.
    pub fn stages(&self) -> &[&'static str] {
        &self.stages
    }
}
