//! The engines for models with discrete variables. Each recognizes a class of presolved programs, and translates it for
//! the search and the bounds that suit that class.

mod binary;
mod general;
mod holdings;
mod linear;
mod quadratic;

use l0_core::settings::SearchSettings;
use l0_core::{Control, Effort, Result, Status};
use l0_search::{MixedPoint, MixedProgram, ProofLimits};

use super::ModelMethod;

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
}

/// The most special engine that takes the program.
pub(super) fn choose(program: &MixedProgram) -> Box<dyn Engine + '_> {
    if let Some(engine) = binary::Binary::recognize(program) {
        Box::new(engine)
    } else if let Some(engine) = holdings::Holdings::recognize(program) {
        Box::new(engine)
    } else {
        Box::new(general::General::new(program))
    }
}
