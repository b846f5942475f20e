//! The engines for models with discrete variables. Each recognizes a class of presolved programs, and translates it for
//! the search and the bounds that suit that class.

mod binary;
mod general;
mod holdings;
mod linear;
mod quadratic;
mod subset;

use l0_core::settings::SearchSettings;
use l0_core::{Control, Effort, Result, Status};
use l0_search::{MixedPoint, MixedProgram, ProofLimits};

use super::ModelMethod;
use crate::certify::gap;

/// A way of solving one class of programs. Its controls report the program's own objective.
pub(super) trait Engine {
    /// Looks for a good point, with an amount of work that depends on `request.effort`.
    fn search(&self, request: &Request<'_>, control: &Control) -> Result<Outcome>;

    /// Branch and bound from `start`. `improve` is a slower search, to be called at most once, if the proof is not quick.
    fn prove(
        &self,
        start: Option<MixedPoint>,
        limits: ProofLimits,
        improve: Improve<'_>,
        control: &Control,
    ) -> Outcome;
}

/// From the incumbent, if there is one, to a point that may be better.
pub(super) type Improve<'a> = &'a mut dyn FnMut(Option<&MixedPoint>) -> Option<MixedPoint>;

/// What a search is asked to do.
pub(super) struct Request<'a> {
    pub(super) method: ModelMethod,
    /// Its effort and control are the user's, which `effort` and the search's own control replace.
    pub(super) settings: &'a SearchSettings,
    pub(super) effort: Effort,
    /// For a search that is itself a branch and bound.
    pub(super) limits: ProofLimits,
    /// The answer is no worse than this.
    pub(super) start: Option<&'a MixedPoint>,
}

/// What an engine found and proved.
#[derive(Clone, Debug)]
pub(super) struct Outcome {
    /// The best point, which has passed [`MixedProgram::accept`].
    pub(super) point: Option<MixedPoint>,
    /// No feasible point has a lower value. It is −∞ if nothing is proved, and +∞ if there is no feasible point.
    pub(super) bound: f64,
    /// A direction from `point` whose whole multiples are all feasible, and in which the objective falls for ever.
    pub(super) ray: Option<Vec<f64>>,
    pub(super) nodes: u64,
    /// The limit that ended the run, if one did.
    pub(super) stop: Option<Status>,
    /// The names of what ran.
    pub(super) stages: Vec<&'static str>,
}

impl Outcome {
    /// The outcome of a heuristic, which proves nothing.
    pub(super) fn found(point: Option<MixedPoint>, stage: &'static str, control: &Control) -> Self {
        let (bound, stop) = (f64::NEG_INFINITY, control.stopped());
        Self { point, bound, ray: None, nodes: 0, stop, stages: vec![stage] }
    }

    pub(super) fn infeasible() -> Self {
        Self {
            point: None,
            bound: f64::INFINITY,
            ray: None,
            nodes: 0,
            stop: None,
            stages: Vec::new(),
        }
    }

    /// The outcome of a point that is known to be optimal.
    pub(super) fn proved(point: MixedPoint) -> Self {
        Self { bound: point.value, point: Some(point), ..Self::infeasible() }
    }

    /// Whether there is nothing left to prove, given the relative gap that is allowed.
    pub(super) fn is_within(&self, allowed: f64) -> bool {
        match &self.point {
            Some(point) => self.ray.is_some() || gap(point.value, self.bound) <= allowed,
            None => self.bound == f64::INFINITY,
        }
    }

    /// The outcome of this run and then a `later` one, which started from its point.
    pub(super) fn followed_by(self, later: Self) -> Self {
        let mut stages = self.stages;
        for stage in later.stages {
            if !stages.contains(&stage) {
                stages.push(stage);
            }
        }
        let (bound, nodes) = (self.bound.max(later.bound), self.nodes + later.nodes);
        Self { point: later.point.or(self.point), bound, nodes, stages, ..later }
    }
}

/// The engine of a fit, if the program is a best subset. Unlike the others, it can read a sum of squares from its residuals.
pub(super) fn best_subset(
    program: &MixedProgram,
    method: ModelMethod,
) -> Option<Box<dyn Engine + '_>> {
    Some(Box::new(subset::Subset::recognize(program, method)?))
}

/// The engine for the program's class, if it is of another special one.
pub(super) fn special(program: &MixedProgram, method: ModelMethod) -> Option<Box<dyn Engine + '_>> {
    if let Some(engine) = binary::Binary::recognize(program) {
        Some(Box::new(engine))
    } else if let Some(engine) = holdings::Holdings::recognize(program, method) {
        Some(Box::new(engine))
    } else {
        // The general engine too is better off with no continuous variables.
        program.is_integer.iter().all(|&is_integer| is_integer).then(|| general(program))
    }
}

/// The engine that takes any program.
pub(super) fn general(program: &MixedProgram) -> Box<dyn Engine + '_> {
    Box::new(general::General::new(program))
}
