//! The reason that there is no portfolio.

use std::fmt;

/// Why no portfolio exists. [`Allocation::conflict`](crate::Allocation::conflict) lists the limits that are to blame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Infeasibility {
    /// As many of the largest holdings as are allowed sum to less than the budget.
    #[non_exhaustive]
    TooFew {
        /// That many.
        holdings: usize,
        /// Their sum.
        reach: f64,
        /// The budget.
        budget: f64,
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
    /// No net return is above what the budget earns at the risk-free rate, so no Sharpe ratio is above 0.
    #[non_exhaustive]
    RiskFree {
        /// The highest return that the sizes and the number of holdings allow.
        best: f64,
    },
    /// Every portfolio that keeps the other limits is more volatile than is allowed.
    #[non_exhaustive]
    Volatility {
        /// The least volatility that was found within the other limits.
        least: f64,
    },
    /// Other limits contradict each other.
    Conflict,
}

impl fmt::Display for Infeasibility {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::TooFew { holdings, reach, budget } => {
                let verb = if holdings == 1 { "holding reaches" } else { "holdings reach" };
                let reach = rounded(reach);
                write!(formatter, "{holdings} {verb} only {reach}, and the weights must sum to {budget}")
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
            Self::RiskFree { best } => {
                let best = rounded(best);
                write!(formatter, "no portfolio beats the risk-free rate, since no return is above {best}")
            }
            Self::Volatility { least } => {
                let least = rounded(least);
                write!(formatter, "no portfolio has so low a volatility; within the other limits the least that was found is {least}")
            }
            Self::Conflict => formatter.write_str("the limits cannot all hold"),
        }
    }
}

/// To twelve digits, which hide the rounding in 3 × 0.3.
pub(super) fn rounded(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}
