//! The way through a model with discrete variables: check, presolve, search, prove, verify.

use l0_core::{Control, Effort, Error, Expression, Result, Status};
use l0_search::{MixedPoint, MixedProgram, ProofLimits};

use super::engines::{self, Engine, Outcome, Request};
use super::epigraph::LinearRows;
use super::presolve::{Draft, Infeasible};
use super::verify::{Verifier, check_numbers};
use super::{ModelMethod, ModelSolution, ModelSolver, refusal};
use crate::certify::{OPTIMALITY_GAP, first_effort, gap, time_to_improve};

/// Presolve multiplies squares out, so an engine's values are exact only to this share of the objective's terms.
const OBJECTIVE_ROUNDING: f64 = 1e-12;
/// An iterative solver's bound on an optimum of 0 falls short by up to this share of the objective's least coefficient.
const NEGLIGIBLE_VALUE: f64 = 1e-9;

impl ModelSolver<'_> {
    pub(super) fn solve_discrete(&self, control: &Control) -> Result<ModelSolution> {
        self.check_discrete_settings()?;
        check_numbers(self.model)?;
        let linear = LinearRows::new(self.model, self.model.bounds().to_vec(), false)?;
        let control = &control.scaled(linear.sense(), 0.0);

        // Presolve moves tolerances from row to row, so on a badly scaled model its answer may fail on the model itself.
        let mut solution = self.attempt(&linear, self.presolve, control)?;
        if self.presolve && solution.status == Status::NumericalFailure {
            let second = self.attempt(&linear, false, control)?;
            let stages = [&solution.stages[..], &second.stages].concat();
            solution = ModelSolution { stages, nodes: solution.nodes + second.nodes, ..second };
        }

        linear.restore(&mut solution)?;
        Ok(solution)
    }

    fn check_discrete_settings(&self) -> Result<()> {
        if matches!(self.method, ModelMethod::Simplex | ModelMethod::Ipm) {
            let requirement =
                "auto, mpec-epm, mpec-adm or alpa, unless the discrete variables are relaxed";
            return Err(Error::setting("method", self.method, requirement));
        } else if self.crossover {
            return Err(Error::setting(
                "crossover",
                true,
                "left out, unless the discrete variables are relaxed",
            ));
        }
        l0_core::check::at_least_one("starts", self.search.starts)
    }

    fn attempt(
        &self,
        linear: &LinearRows<'_>,
        presolve: bool,
        control: &Control,
    ) -> Result<ModelSolution> {
        let mut draft = Draft::new(self.model, linear);
        let mut outcome = match draft.normalize() {
            Ok(()) => {
                self.check_convexity(&draft, linear, control)?;
                self.presolve_and_run(&mut draft, presolve, control)?
            }
            Err(Infeasible) => Outcome::infeasible(),
        };
        if presolve || outcome.stages.is_empty() {
            outcome.stages.insert(0, "presolve");
        }
        Ok(self.verified(outcome, &draft, linear))
    }

    fn check_convexity(
        &self,
        draft: &Draft,
        linear: &LinearRows<'_>,
        control: &Control,
    ) -> Result<()> {
        let hessian = draft.continuous_hessian(self.model.names().len());
        match l0_lp::check_convex(&hessian.into(), control) {
            Err(Error::NotConvex { direction, curvature, .. }) => {
                Err(refusal::not_convex(linear, &direction, linear.sense() * curvature, true))
            }
            other => other,
        }
    }

    /// Presolves `draft` in place and runs an engine. The outcome is in the variables that `draft` has afterwards.
    fn presolve_and_run(
        &self,
        draft: &mut Draft,
        presolve: bool,
        control: &Control,
    ) -> Result<Outcome> {
        if presolve && draft.simplify(control).is_err() {
            return Ok(Outcome::infeasible());
        }
        let program = draft.program();
        if let Some(engine) = engines::best_subset(&program, self.method) {
            return self.run(&*engine, &program, control);
        }

        // Helper variables can hide a model's class. If they hide none, the model is better as it is, and sparser.
        let expanded = if presolve { draft.expanded(control) } else { Ok(None) };
        let Ok(expanded) = expanded else { return Ok(Outcome::infeasible()) };
        if let Some(expanded) = expanded {
            let program = expanded.program();
            let subset = engines::best_subset(&program, self.method);
            if let Some(engine) = subset.or_else(|| engines::special(&program, self.method)) {
                *draft = expanded;
                return self.run(&*engine, &program, control);
            }
        }

        let engine =
            engines::special(&program, self.method).unwrap_or_else(|| engines::general(&program));
        self.run(&*engine, &program, control)
    }

    fn run(
        &self,
        engine: &dyn Engine,
        program: &MixedProgram,
        control: &Control,
    ) -> Result<Outcome> {
        tracing::debug!(
            variables = program.variables(),
            rows = program.limits.len(),
            switches = program.switches.len(),
            "presolved"
        );
        if program.variables() == 0 {
            return Ok(Outcome::proved(MixedPoint { x: Vec::new(), value: program.constant }));
        }

        let (method, effort, limits) = (self.method, self.search.effort, self.certify.limits);
        let search = |effort: Effort, start: Option<&MixedPoint>, control: &Control| {
            engine
                .search(&Request { method, settings: &self.search, effort, limits, start }, control)
        };
        if !self.certify.is_wanted {
            return search(effort, None, control);
        }

        // The search is quick at first, and spends its full effort only if the proof is not quick.
        let first_effort = first_effort(effort, method == ModelMethod::Auto);
        let first = search(first_effort, None, control)?;
        if first.is_within(limits.gap) || first.stop.is_some() {
            return Ok(first);
        }
        let mut improve = |start: Option<&MixedPoint>| {
            let does_more =
                effort != first_effort && (method == ModelMethod::Auto || self.search.refine);
            does_more
                .then(|| search(effort, start, &time_to_improve(control, effort)).ok()?.point)?
        };
        let left = ProofLimits { nodes: limits.nodes.saturating_sub(first.nodes), ..limits };
        let proof = engine.prove(first.point.clone(), left, &mut improve, control);
        Ok(first.followed_by(proof))
    }

    /// The outcome in the model's variables, with its feasibility and objective recomputed there.
    fn verified(&self, outcome: Outcome, draft: &Draft, linear: &LinearRows<'_>) -> ModelSolution {
        let Outcome { point, bound, ray, nodes, stop, stages } = outcome;
        let (sense, count) = (linear.sense(), self.model.names().len());
        let finite = |bound: f64| bound.is_finite().then_some(sense * bound + 0.0);
        let no_point = |status| ModelSolution {
            nodes,
            stages: stages.clone(),
            ..ModelSolution::empty(status)
        };

        let Some(point) = point else {
            let status = if bound == f64::INFINITY {
                Status::Infeasible
            } else {
                stop.unwrap_or(Status::NoFeasiblePoint)
            };
            return ModelSolution { bound: finite(bound), ..no_point(status) };
        };
        let verifier = Verifier::new(self.model, &linear.bounds, &linear.limits);
        let mut x = draft.restore_point(&point.x, count);
        verifier.snap(&mut x);
        let Some(primal_violation) = verifier.violation(&x) else {
            return no_point(Status::NumericalFailure);
        };
        if let Some(ray) = ray {
            let certificate = draft.restore_ray(&ray, count);
            let further: Vec<f64> =
                x.iter().zip(&certificate).map(|(value, rate)| value + rate).collect();
            if verifier.violation(&further).is_none() {
                return no_point(Status::NumericalFailure);
            }
            return ModelSolution {
                x,
                primal_violation,
                certificate,
                ..no_point(Status::Unbounded)
            };
        }

        let value = sense * linear.objective.value(&x);
        let rounding = OBJECTIVE_ROUNDING * (draft.constant().abs() + linear.size_of_objective(&x))
            + NEGLIGIBLE_VALUE * least_coefficient(&linear.objective);
        let bound = judged_bound(bound, value, rounding);
        let gap = Some(gap(value, bound)).filter(|gap| gap.is_finite());

        let is_optimal = gap.is_some_and(|gap| gap <= OPTIMALITY_GAP);
        let status = if is_optimal { Status::Optimal } else { stop.unwrap_or(Status::Converged) };
        ModelSolution {
            objective: sense * value + 0.0,
            bound: finite(bound),
            gap,
            x,
            primal_violation,
            ..no_point(status)
        }
    }
}

/// The least size of a coefficient other than 0, or 0 if there is none.
fn least_coefficient(objective: &Expression) -> f64 {
    let linear = objective.terms().iter().map(|term| term.1.abs());
    let sizes = linear.chain(objective.products().iter().map(|product| product.2.abs()));
    sizes.filter(|&size| size > 0.0).reduce(f64::min).unwrap_or(0.0)
}

/// The bound to report beside a verified value.
fn judged_bound(bound: f64, value: f64, rounding: f64) -> f64 {
    if bound > value + rounding + OPTIMALITY_GAP * value.abs() {
        // A feasible point below the bound shows that rounding has spoilt it.
        f64::NEG_INFINITY
    } else if bound >= value - rounding {
        // Near an objective of 0, a shortfall that is only rounding would be a wide relative gap.
        value
    } else {
        bound
    }
}
