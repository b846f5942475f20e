//! A fitted trend.

use l0_core::Status;

/// The answer of [`Trend`](super::Trend).
#[derive(Clone, Debug)]
pub struct TrendFit {
    pub(super) fitted: Vec<f64>,
    pub(super) knots: Vec<usize>,
    pub(super) objective: f64,
    pub(super) status: Status,
    pub(super) stages: Vec<&'static str>,
}

impl TrendFit {
    /// The trend at each point.
    pub fn fitted(&self) -> &[f64] {
        &self.fitted
    }

    /// The first point of each piece but the first, counted from 0. For degree 1 it is the corner.
    pub fn knots(&self) -> &[usize] {
        &self.knots
    }

    /// Half the squared error, recomputed from the series.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// How the run ended. The trend is feasible in every case.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The names of what ran, in order. They are for people, and change as `Auto` improves.
    pub fn stages(&self) -> &[&'static str] {
        &self.stages
    }

    /// A proved lower bound on the optimum, if there is one.
    pub fn bound(&self) -> Option<f64> {
        (self.status == Status::Optimal).then_some(self.objective)
    }

    /// Zero, if there is a bound.
    pub fn gap(&self) -> Option<f64> {
        self.bound().map(|_| 0.0)
    }
}
