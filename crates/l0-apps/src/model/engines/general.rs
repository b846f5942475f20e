//! Any program, by branch and bound. A search is the same tree as a proof, within a budget of work.

use std::cell::Cell;

use l0_core::{Control, Effort, Error, Result};
use l0_search::{MixedPoint, MixedProgram, MixedTree, ProofLimits, Relaxation, WorkBudget};

use super::{Engine, Improve, Outcome, Request, linear, quadratic};
use crate::certify::Certify;
use crate::model::ModelMethod;

/// The work of a search, in about nanoseconds. One that has no feasible point goes on for longer.
const FAST: WorkBudget = WorkBudget { with_point: 1e8, without_point: 1e9 };
const NORMAL: WorkBudget = WorkBudget { with_point: 2e9, without_point: 2e10 };
/// The tree's work after which a heuristic at full effort is worth its time.
const PATIENCE: f64 = 2e8;
/// At max effort that heuristic gets this share of the time that is left.
const HEURISTIC_SHARE: f64 = 0.75;

/// The relaxation that suits a program.
fn relax<'a>(program: &'a MixedProgram, control: &Control) -> Box<dyn Relaxation + 'a> {
    if program.hessian.nnz() == 0 {
        linear::relaxation(program)
    } else {
        quadratic::relaxation(program, control)
    }
}

pub(super) struct General<'a> {
    program: &'a MixedProgram,
    /// Set by a search that was nothing but the tree. A proof then has nothing to gain from a slower one.
    has_no_heuristic: Cell<bool>,
}

impl<'a> General<'a> {
    pub(super) fn new(program: &'a MixedProgram) -> Self {
        Self { program, has_no_heuristic: Cell::new(false) }
    }

    fn grow_tree(
        &self,
        start: Option<MixedPoint>,
        limits: ProofLimits,
        budget: WorkBudget,
        improve: Improve<'_>,
        control: &Control,
    ) -> Outcome {
        let tree = MixedTree { program: self.program, relax, limits, budget, patience: PATIENCE };
        let proof = tree.search(start, improve, control);
        Outcome {
            point: proof.best.point,
            bound: proof.bound,
            ray: proof.best.ray,
            nodes: proof.nodes,
            stop: proof.stop,
            stages: vec!["branch-and-bound"],
        }
    }
}

impl Engine for General<'_> {
    fn search(&self, request: &Request<'_>, control: &Control) -> Result<Outcome> {
        if request.method != ModelMethod::Auto {
            let requirement = "auto, since no other method takes this model's kinds of variable";
            return Err(Error::setting("method", request.method, requirement));
        }
        let heuristic = |effort, start: Option<&MixedPoint>, control: &Control| {
            quadratic::search(self.program, &Request { effort, start, ..*request }, control)
        };

        // A small model is proved sooner than a heuristic at full effort would end, so a fast one goes first.
        let first = heuristic(Effort::Fast, request.start, control);
        self.has_no_heuristic.set(first.is_none());
        let (point, mut stages) =
            first.map(|first| (first.point, first.stages)).unwrap_or_default();
        let start = point.or_else(|| request.start.cloned());

        let mut improve = |start: Option<&MixedPoint>| match request.effort {
            Effort::Fast => None,
            Effort::Max => heuristic(Effort::Max, start, &control.fraction(HEURISTIC_SHARE))?.point,
            effort => heuristic(effort, start, control)?.point,
        };
        let budget = match request.effort {
            Effort::Fast => FAST,
            Effort::Max => WorkBudget::UNLIMITED,
            _ => NORMAL,
        };
        let outcome =
            self.grow_tree(start, Certify::default().limits, budget, &mut improve, control);
        stages.extend(&outcome.stages);
        Ok(Outcome { stages, ..outcome })
    }

    fn prove(
        &self,
        start: Option<MixedPoint>,
        limits: ProofLimits,
        improve: Improve<'_>,
        control: &Control,
    ) -> Outcome {
        let mut improve = |start: Option<&MixedPoint>| {
            if self.has_no_heuristic.get() { None } else { improve(start) }
        };
        self.grow_tree(start, limits, WorkBudget::UNLIMITED, &mut improve, control)
    }
}
