//! Any program, by branch and bound. A search is the same tree as a proof, within a budget of work.

use std::cell::Cell;

use l0_core::{Control, Effort, Error, Result};
use l0_search::{
    MixedBest, MixedPoint, MixedProgram, MixedTree, Proof, ProofLimits, Relaxation, WorkBudget,
};

use super::{Engine, Improve, Outcome, Request, linear, quadratic};
use crate::model::ModelMethod;

/// The work of a search's tree, in about nanoseconds. One that has no feasible point goes on for longer.
const FAST: WorkBudget = WorkBudget { with_point: 1e8, without_point: 1e9 };
const NORMAL: WorkBudget = WorkBudget { with_point: 1e9, without_point: 2e10 };
/// The work of the search near the incumbent, at normal effort and in a proof.
const WORK_NEAR_INCUMBENT: f64 = 1e9;

/// The tree's work after which a heuristic at full effort is worth its time.
const PATIENCE: WorkBudget = WorkBudget { with_point: 2e8, without_point: 2e8 };
/// The same if there is only the search near the incumbent, which needs one.
const PATIENCE_ALONE: WorkBudget = WorkBudget { with_point: 7e8, without_point: f64::INFINITY };
/// At max effort a heuristic gets this share of the time that is left.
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
    /// Set by a search that was nothing but the tree. In a proof, a slower search would then only repeat that tree.
    has_no_heuristic: Cell<bool>,
}

impl<'a> General<'a> {
    pub(super) fn new(program: &'a MixedProgram) -> Self {
        Self { program, has_no_heuristic: Cell::new(false) }
    }

    fn tree(&self, limits: ProofLimits, budget: WorkBudget) -> MixedTree<'a> {
        let patience = if self.has_no_heuristic.get() { PATIENCE_ALONE } else { PATIENCE };
        MixedTree { program: self.program, relax, limits, budget, patience }
    }
}

/// Large neighbourhood search, for a linear objective. A quadratic one would have to be made convex anew for each part.
fn search_near(
    tree: &MixedTree<'_>,
    start: Option<&MixedPoint>,
    work: f64,
    control: &Control,
) -> Option<MixedPoint> {
    let start = start.filter(|_| tree.program.hessian.nnz() == 0)?;
    Some(tree.search_near(start, work, control))
}

fn outcome_of(proof: Proof<MixedBest>, mut stages: Vec<&'static str>) -> Outcome {
    stages.push("branch and bound");
    let Proof { best: MixedBest { point, ray }, bound, nodes, stop, .. } = proof;
    Outcome { point, bound, ray, nodes, stop, stages }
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
        let (point, stages) = first.map(|first| (first.point, first.stages)).unwrap_or_default();
        let start = point.or_else(|| request.start.cloned());

        let (budget, work_near) = match request.effort {
            Effort::Fast => (FAST, 0.0),
            Effort::Max => (WorkBudget::UNLIMITED, f64::INFINITY),
            _ => (NORMAL, WORK_NEAR_INCUMBENT),
        };
        let tree = self.tree(request.limits, budget);
        let mut improve = |start: Option<&MixedPoint>| {
            if request.effort == Effort::Fast {
                return None;
            }
            let time = || match request.effort {
                Effort::Max => control.fraction(HEURISTIC_SHARE),
                _ => control.clone(),
            };
            let found = heuristic(request.effort, start, &time()).and_then(|found| found.point);
            search_near(&tree, found.as_ref().or(start), work_near, &time()).or(found)
        };
        Ok(outcome_of(tree.search(start, &mut improve, control), stages))
    }

    fn prove(
        &self,
        start: Option<MixedPoint>,
        limits: ProofLimits,
        improve: Improve<'_>,
        control: &Control,
    ) -> Outcome {
        let tree = self.tree(limits, WorkBudget::UNLIMITED);
        let mut improve = |start: Option<&MixedPoint>| {
            if self.has_no_heuristic.get() {
                search_near(&tree, start, WORK_NEAR_INCUMBENT, control)
            } else {
                improve(start)
            }
        };
        outcome_of(tree.search(start, &mut improve, control), Vec::new())
    }
}
