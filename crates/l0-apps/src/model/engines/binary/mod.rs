//! Programs whose variables are all binary.
//!
//! A named method runs in `relaxed`, over the `polytope` of the rows, and ends with `rounding`. The search is the QUBO
//! engine's if there are no rows, and otherwise [`search_binary`]. Branch and bound is the general engine's.

mod polytope;
mod relaxed;
mod rounding;

use std::cell::Cell;

use l0_core::settings::SearchSettings;
use l0_core::sprs::TriMat;
use l0_core::{Control, Effort, Result, Status};
use l0_search::{MixedPoint, MixedProgram, ProofLimits, search_binary};

use super::general::General;
use super::{Engine, Improve, Outcome, Request};
use crate::{BinaryMethod, BinarySettings, ModelMethod, Qubo};

/// Branch and bound settles a program of this many variables in about the time of a search.
const MOST_VARIABLES_TO_SETTLE: usize = 20;

pub(super) struct Binary<'a> {
    program: &'a MixedProgram,
    /// Set once a proof has begun. A search that it calls then grows no tree of its own.
    is_proving: Cell<bool>,
}

impl<'a> Binary<'a> {
    pub(super) fn recognize(program: &'a MixedProgram) -> Option<Self> {
        (0..program.variables())
            .all(|variable| program.is_binary(variable))
            .then_some(Self { program, is_proving: Cell::new(false) })
    }

    /// The search of `auto`, in which annealing and the tree take turns at rising efforts.
    fn improve(&self, request: &Request<'_>, control: &Control) -> Result<Outcome> {
        let (program, effort) = (self.program, request.effort);
        let starts = if request.method == ModelMethod::Auto { request.settings.starts } else { 1 };
        if program.limits.is_empty() {
            return self.solve_qubo(request, starts, control);
        }

        let is_open = |outcome: &Outcome| {
            control.stopped().is_none() && !outcome.is_within(request.limits.gap)
        };
        let anneal = |start: Option<&MixedPoint>, effort, time: &Control| {
            Outcome::found(
                search_binary(program, start, effort, starts, time),
                "annealing",
                control,
            )
        };
        let then_anneal = |so_far: Outcome, effort| match is_open(&so_far) {
            true => so_far.clone().followed_by(anneal(so_far.point.as_ref(), effort, control)),
            false => so_far,
        };

        // The tree suits a linear or a small program, and only it can show that there is no feasible point.
        let suits_tree = !self.is_proving.get()
            && (program.hessian.nnz() == 0 || program.variables() <= MOST_VARIABLES_TO_SETTLE);
        let wants_tree =
            |outcome: &Outcome| suits_tree || (outcome.point.is_none() && !self.is_proving.get());
        let then_branch = |so_far: Outcome, effort, control: &Control| {
            if !(is_open(&so_far) && wants_tree(&so_far)) {
                return Ok(so_far);
            }
            let request = Request {
                method: ModelMethod::Auto,
                effort,
                start: so_far.point.as_ref(),
                ..*request
            };
            General::new(program).search(&request, control).map(|tree| so_far.followed_by(tree))
        };

        // Both run at the fast effort first. At the greatest effort the last to run has no end, so the other comes before it.
        // Under a short time limit, the first annealing leaves half of it for the tree's bound.
        let first_time = control.share(if suits_tree { 2 } else { 1 });
        let first = anneal(request.start, Effort::Fast, &first_time);
        let mut outcome = then_branch(first, Effort::Fast, control)?;
        if effort == Effort::Normal || (effort == Effort::Max && wants_tree(&outcome)) {
            outcome = then_anneal(outcome, Effort::Normal);
        }
        if effort == Effort::Max && !suits_tree {
            outcome = then_branch(outcome, Effort::Normal, &control.share(2))?;
            outcome = then_anneal(outcome, Effort::Max);
        } else if effort != Effort::Fast {
            outcome = then_branch(outcome, effort, control)?;
        }
        Ok(Outcome { stop: control.stopped().or(outcome.stop), ..outcome })
    }

    /// The search of a program with no rows.
    fn solve_qubo(
        &self,
        request: &Request<'_>,
        starts: usize,
        control: &Control,
    ) -> Result<Outcome> {
        let program = self.program;
        let mut matrix = TriMat::new(program.hessian.shape());
        for (variable, &cost) in program.costs.iter().enumerate() {
            matrix.add_triplet(variable, variable, cost);
            for (other, entry) in program.hessian_row(variable).filter(|entry| entry.0 > variable) {
                matrix.add_triplet(variable, other, entry);
            }
        }

        let search = SearchSettings {
            starts,
            effort: request.effort,
            control: control.clone(),
            ..Default::default()
        };
        let settings = BinarySettings { method: BinaryMethod::Auto, search };
        let matrix = matrix.to_csc::<usize>();
        let labelling = Qubo::new(&matrix).offset(program.constant).settings(settings).solve()?;

        let found = program.accept(labelling.labels().iter().map(|&label| label as f64).collect());
        let point = MixedPoint::better(request.start.cloned(), found);
        let outcome = match point {
            Some(point) if labelling.status() == Status::Optimal => Outcome::proved(point),
            point => Outcome::found(point, "", control),
        };
        Ok(Outcome { stages: labelling.stages, ..outcome })
    }
}

impl Engine for Binary<'_> {
    fn search(&self, request: &Request<'_>, control: &Control) -> Result<Outcome> {
        if request.method == ModelMethod::Auto {
            request.settings.tuning.check(request.method.name(), &[])?;
            return self.improve(request, control);
        }

        let named = relaxed::run(self.program, request, control)?;
        if !request.settings.refine || control.stopped().is_some() {
            return Ok(named);
        }
        let refined =
            self.improve(&Request { start: named.point.as_ref(), ..*request }, control)?;
        Ok(named.followed_by(refined))
    }

    fn prove(
        &self,
        start: Option<MixedPoint>,
        limits: ProofLimits,
        improve: Improve<'_>,
        control: &Control,
    ) -> Outcome {
        self.is_proving.set(true);
        General::new(self.program).prove(start, limits, improve, control)
    }
}
