//! What the tasks that offer proofs share: their settings, and how a bound becomes a status and a gap.
//!
//! Branch and bound itself is in `l0-search`, and works on scaled data. Whether an answer is optimal is decided here, from
//! its objective as recomputed on the user's data.

use l0_core::{Control, Effort, Error, Result, Status};
use l0_search::{Proof, ProofLimits};

/// The largest relative gap at which an answer is [`Status::Optimal`].
pub(crate) const OPTIMALITY_GAP: f64 = 1e-6;

/// The share of the gap that a proof in several steps may use. The rest is left for the rounding of the objective.
pub(crate) const GAP_SHARE: f64 = 0.99;

/// A task's settings for a proof.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Certify {
    pub(crate) is_wanted: bool,
    pub(crate) limits: ProofLimits,
}

impl Default for Certify {
    fn default() -> Self {
        Self { is_wanted: false, limits: ProofLimits { gap: OPTIMALITY_GAP, nodes: u64::MAX } }
    }
}

impl Certify {
    pub(crate) fn check(&self) -> Result<()> {
        let gap = self.limits.gap;
        if (0.0..1.0).contains(&gap) {
            Ok(())
        } else {
            Err(Error::setting("gap", gap, "at least 0 and below 1"))
        }
    }

    /// A search for a proof has no end of its own, so it gets the time limit of [`Effort::Max`].
    pub(crate) fn start(&self, control: &Control, effort: Effort) -> Control {
        control.start_with(if self.is_wanted { Effort::Max } else { effort })
    }
}

/// The effort of the search for the first incumbent. `Auto` saves its full effort for when the proof is not quick.
pub(crate) fn first_effort(effort: Effort, is_auto: bool) -> Effort {
    if is_auto || effort == Effort::Fast { Effort::Fast } else { Effort::Normal }
}

/// The time for the search that interrupts a proof. At the greatest effort it would use all there is, so it gets a quarter.
pub(crate) fn time_to_improve(control: &Control, effort: Effort) -> Control {
    control.share(if effort == Effort::Max { 4 } else { 1 })
}

/// How branch and bound ended, in the user's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Certificate {
    /// No feasible point has a lower objective. It is infinite if there is proved to be no such point.
    pub(crate) bound: f64,
    pub(crate) nodes: u64,
    /// The limit that ended the search, if one did.
    pub(crate) stop: Option<Status>,
}

impl Certificate {
    /// `unit` is the user's objective for a scaled objective of 1.
    pub(crate) fn new<T>(proof: &Proof<T>, unit: f64) -> Self {
        Self { bound: proof.bound * unit, nodes: proof.nodes, stop: proof.stop }
    }

    /// For a run that was stopped before its proof began. No objective that can have a proof is negative, so 0 is a bound.
    pub(crate) fn unstarted(stop: Status) -> Self {
        Self { bound: 0.0, nodes: 0, stop: Some(stop) }
    }

    /// The status of an answer with this objective, as recomputed on the user's data.
    pub(crate) fn status(&self, objective: f64) -> Status {
        if gap(objective, self.bound) <= OPTIMALITY_GAP {
            Status::Optimal
        } else {
            self.stop.unwrap_or(Status::Converged)
        }
    }
}

/// The share of the objective by which the bound falls short of it.
pub(crate) fn gap(objective: f64, bound: f64) -> f64 {
    if objective <= bound { 0.0 } else { (objective - bound) / objective.abs() }
}

/// The bound to show beside an answer.
pub(crate) fn bound(
    objective: f64,
    status: Status,
    certificate: Option<Certificate>,
) -> Option<f64> {
    let is_optimal = status == Status::Optimal;
    if let Some(certificate) = certificate {
        // An answer can be proved optimal in another way, as by a perfect fit. An unfinished proof then adds nothing.
        let is_superseded = is_optimal && certificate.status(objective) != Status::Optimal;

        // The objective was recomputed, and rounding may have put it just below the bound.
        let bound = certificate.bound.min(objective);
        if !is_superseded && bound.is_finite() {
            return Some(bound);
        }
    }
    is_optimal.then_some(objective)
}

/// Writes the setters of a task's `certify` field.
macro_rules! certify_setters {
    () => {
        /// With `true`, branch and bound follows the search. It raises a bound, and may improve the answer, until a
        /// proof or a limit. The time limit is then 60 s unless one is set.
        #[must_use]
        pub fn certify(mut self, certify: bool) -> Self {
            self.certify.is_wanted = certify;
            self
        }

        /// The relative gap at which [`certify`](Self::certify) stops. The default is 1e-6, which is also the most that
        /// [`Status::Optimal`](crate::Status::Optimal) allows.
        #[must_use]
        pub fn gap(mut self, gap: f64) -> Self {
            self.certify.limits.gap = gap;
            self
        }

        /// The most nodes for each proof. Unlike a time limit, it stops a run at the same place every time.
        #[must_use]
        pub fn max_nodes(mut self, count: u64) -> Self {
            self.certify.limits.nodes = count;
            self
        }
    };
}

pub(crate) use certify_setters;
