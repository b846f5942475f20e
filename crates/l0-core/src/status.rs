//! How a run ended.

use std::fmt;

/// How a run ended. A run that stops at a limit still returns its best feasible point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Proved to be the best possible.
    Optimal,
    /// A local method finished. A better answer may exist.
    Converged,
    /// The time limit was reached.
    TimeLimit,
    /// The iteration limit was reached.
    IterationLimit,
    /// The cancel flag was raised.
    Interrupted,
    /// Proved to have no feasible point.
    Infeasible,
    /// Proved to have no finite optimum.
    Unbounded,
    /// No feasible point was found, and none was disproved.
    NoFeasiblePoint,
    /// A function returned NaN, or the arithmetic broke down.
    NumericalFailure,
}

impl Status {
    /// The spelling in the command's JSON, such as `time_limit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Converged => "converged",
            Self::TimeLimit => "time_limit",
            Self::IterationLimit => "iteration_limit",
            Self::Interrupted => "interrupted",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::NoFeasiblePoint => "no_feasible_point",
            Self::NumericalFailure => "numerical_failure",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
