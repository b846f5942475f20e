//! Programs whose variables are all binary.
//!
//! A named method runs in `relaxed`, over the `polytope` of the rows, and ends with `rounding`. The search is the QUBO
//! engine's if there are no rows, and otherwise [`search_binary`]. Branch and bound is the general engine's.

mod polytope;
mod relaxed;
mod rounding;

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
}

impl<'a> Binary<'a> {
    pub(super) fn recognize(program: &'a MixedProgram) -> Option<Self> {
        (0..program.variables())
            .all(|variable| program.is_binary(variable))
            .then_some(Self { program })
    }

    /// The search of `auto`.
    fn improve(&self, request: &Request<'_>, control: &Control) -> Result<Outcome> {
        let program = self.program;
        let starts = if request.method == ModelMethod::Auto { request.settings.starts } else { 1 };
        if program.limits.is_empty() {
            return self.solve_qubo(request, starts, control);
        }
        let anneal = |start: Option<&MixedPoint>, effort, control: &Control| {
            Outcome::found(
                search_binary(program, start, effort, starts, control),
                "annealing",
                control,
            )
        };

        // A search at max effort never ends by itself, so the tree first has its turn, at normal effort.
        let is_for_tree =
            program.hessian.nnz() == 0 || program.variables() <= MOST_VARIABLES_TO_SETTLE;
        let effort = if request.effort == Effort::Max { Effort::Normal } else { request.effort };
        let is_small = program.variables() <= MOST_VARIABLES_TO_SETTLE;
        let mut outcome =
            anneal(request.start, if is_small { Effort::Fast } else { effort }, control);

        if outcome.stop.is_none()
            && (is_for_tree || outcome.point.is_none())
            && std::env::var("NOTREE").is_err()
        {
            let start = outcome.point.as_ref();
            let request = Request { method: ModelMethod::Auto, effort, start, ..*request };
            let tree = General::new(program).search(&request, control)?;
            outcome = outcome.followed_by(tree);
        }
        if request.effort == Effort::Max && outcome.stop.is_none() && !outcome.is_within(0.0) {
            let longer = anneal(outcome.point.as_ref(), Effort::Max, control);
            outcome = outcome.followed_by(longer);
        }
        Ok(outcome)
    }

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
        let point = request
            .start
            .cloned()
            .into_iter()
            .chain(found)
            .min_by(|a, b| a.value.total_cmp(&b.value));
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
        General::new(self.program).prove(start, limits, improve, control)
    }
}
