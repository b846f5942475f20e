//! The answer of a task on a graph.

use std::time::Duration;

use l0_core::Status;

/// A label for each node, which keeps the task's constraints however the run ended.
#[derive(Clone, Debug)]
pub struct Labelling {
    pub(crate) labels: Vec<usize>,
    pub(crate) objective: f64,
    pub(crate) status: Status,
    pub(crate) stages: Vec<&'static str>,
    pub(crate) relaxation_time: Option<Duration>,
}

impl Labelling {
    /// 0 or 1 for each node; for communities, numbers from 0 in order of first appearance.
    pub fn labels(&self) -> &[usize] {
        &self.labels
    }

    /// The task's objective, recomputed from the input and these labels.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// A proved bound on the optimum, if there is one.
    pub fn bound(&self) -> Option<f64> {
        (self.status == Status::Optimal).then_some(self.objective)
    }

    /// The share of the objective by which it may miss the optimum, if there is a bound.
    pub fn gap(&self) -> Option<f64> {
        self.bound().map(|_| 0.0)
    }

    /// How the run ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The names of what ran, in order. They are for people, and change as `Auto` improves.
    pub fn stages(&self) -> &[&'static str] {
        &self.stages
    }

    /// How long an MPEC method's convex relaxation took, in the start that won.
    pub fn relaxation_time(&self) -> Option<Duration> {
        self.relaxation_time
    }
}
