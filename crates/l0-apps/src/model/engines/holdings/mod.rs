//! Programs of on/off continuous variables, as a [`HoldingProblem`](l0_search::HoldingProblem).
//!
//! | Module | Job |
//! |---|---|
//! | `groups` | Gathers each continuous variable and its own binaries into an underlying |
//! | `states` | Lists what each setting of those binaries allows and costs |
//! | `asset` | Makes an asset of one or two states |
//! | `translation` | Builds the problem from the assets and the other rows, and carries points both ways |
//! | `units` | Chooses the units of the weights and of the objective |

mod asset;
mod groups;
mod states;
mod translation;
mod units;

use std::cell::Cell;

use l0_core::settings::SearchSettings;
use l0_core::{Control, Effort, Error, Result, Status};
use l0_search::{Basket, Holding, MixedPoint, MixedProgram, Proof, ProofLimits};

use self::groups::Groups;
use self::translation::Translation;
use super::general::General;
use super::{Engine, Improve, Outcome, Request};
use crate::PortfolioMethod;
use crate::holdings::{Answer, Methods};
use crate::model::ModelMethod;

/// A scaled weight above this suggests that the program is unbounded, which only the general engine can show.
const SUSPECT_WEIGHT: f64 = 1e5;

/// Local search prices its moves badly where the holdings are [tight](l0_search::HoldingProblem::is_tight), so there branch
/// and bound follows it, with about as much work. If that leaves a narrow gap, the relaxation is a good guide, and a second
/// tree gets some seconds' work.
const FIRST_TREE_WORK: f64 = 6e8;
const NARROW_GAP: f64 = 0.05;
const SECOND_TREE_WORK: f64 = 1.2e10;

/// A scaled cost that is below this, and is not zero, has few digits above the proof's own tolerance.
const TINY_COST: f64 = 1e-7;
/// The bound is then lowered by this much, which is more than that tolerance.
const PROOF_TOLERANCE: f64 = 1e-13;

pub(super) struct Holdings<'a> {
    program: &'a MixedProgram,
    translation: Translation,
    /// It takes over where this engine finds no point or no proof.
    general: General<'a>,
    /// Set during a proof, whose slower search needs no tree of its own.
    is_proving: Cell<bool>,
}

impl<'a> Holdings<'a> {
    pub(super) fn recognize(program: &'a MixedProgram, method: ModelMethod) -> Option<Self> {
        let groups = Groups::find(program)?;
        // The simplex method makes the general engine the better one for a program that is mostly linear.
        let is_too_linear = !groups.is_mostly_quadratic() || groups.has_many_linear_helpers();
        if method == ModelMethod::Auto && is_too_linear {
            return None;
        }
        Some(Self {
            program,
            translation: Translation::new(&groups)?,
            general: General::new(program),
            is_proving: Cell::new(false),
        })
    }

    fn point_of(&self, basket: &Basket) -> Option<MixedPoint> {
        self.program.accept(self.translation.values(&basket.holdings))
    }

    fn basket_of(&self, point: &MixedPoint, control: &Control) -> Option<Basket> {
        let (problem, holdings) = (&self.translation.problem, self.translation.holdings(&point.x));
        problem.accept(&holdings).or_else(|| problem.finish(&holdings, control))
    }

    /// The outcome of a tree that started from `start`.
    fn outcome_of(&self, proof: &Proof<Option<Basket>>, start: Option<MixedPoint>) -> Outcome {
        // The scaled problem and the program round differently. If the basket is proved optimal in one, its point is in the other.
        let found = proof.best.as_ref().and_then(|basket| self.point_of(basket));
        let mut bound = self.bound_of(proof.bound, proof.best.as_ref());
        if let (Some(basket), Some(found)) = (&proof.best, &found)
            && bound >= basket.cost * self.translation.unit
        {
            bound = found.value;
        }
        let point = MixedPoint::better(start, found);

        // Their tolerances differ too. A point that the program accepts refutes a proof that there is none.
        if point.is_some() && bound == f64::INFINITY {
            bound = f64::NEG_INFINITY;
        }
        Outcome {
            point,
            bound,
            ray: None,
            nodes: proof.nodes,
            stop: proof.stop,
            stages: vec!["branch and bound"],
        }
    }

    /// Runs a method, and then a tree if it has `limits` and the answer is in doubt.
    fn run(
        &self,
        methods: &Methods<'_>,
        start: Option<&MixedPoint>,
        limits: Option<ProofLimits>,
    ) -> Result<Outcome> {
        // An empty start stands in for the last guess, which the search replaces.
        let guesses: Vec<Vec<Holding>> = start
            .iter()
            .flat_map(|start| [self.translation.holdings(&start.x), Vec::new()])
            .collect();
        let Answer { mut basket, status, stages, .. } = methods.solve(&guesses)?;

        let bound = match &basket {
            Some(basket) if status == Status::Optimal => self.bound_of(basket.cost, Some(basket)),
            _ => f64::NEG_INFINITY,
        };
        let stop =
            methods.control.stopped().or((status == Status::IterationLimit).then_some(status));
        let point = MixedPoint::better(
            start.cloned(),
            basket.as_ref().and_then(|basket| self.point_of(basket)),
        );
        let mut outcome = Outcome { point, bound, ray: None, nodes: 0, stop, stages };
        let is_doubtful =
            basket.as_ref().is_none_or(|basket| methods.problem.is_tight(&basket.holdings));
        let Some(limits) = limits.filter(|_| is_doubtful) else { return Ok(outcome) };

        for (work, widest_gap) in [(FIRST_TREE_WORK, None), (SECOND_TREE_WORK, Some(NARROW_GAP))] {
            let is_promising = widest_gap.is_none_or(|gap| outcome.is_within(gap));
            if outcome.stop.is_some() || outcome.is_within(limits.gap) || !is_promising {
                break;
            }
            let limits =
                ProofLimits { nodes: limits.nodes.saturating_sub(outcome.nodes), ..limits };
            let proof = methods.problem.explore(basket, limits, work, methods.control);
            let later = self.outcome_of(&proof, outcome.point.clone());
            (basket, outcome) = (proof.best, outcome.followed_by(later));
        }
        Ok(outcome)
    }

    /// A bound on the scaled problem, whose best basket this is, as a bound on the program.
    fn bound_of(&self, bound: f64, basket: Option<&Basket>) -> f64 {
        let is_tiny =
            basket.is_some_and(|basket| basket.cost != 0.0 && basket.cost.abs() < TINY_COST);
        self.translation.unit * if is_tiny { bound - PROOF_TOLERANCE } else { bound }
    }
}

impl Engine for Holdings<'_> {
    fn search(&self, request: &Request<'_>, control: &Control) -> Result<Outcome> {
        let method = match request.method {
            ModelMethod::Auto => PortfolioMethod::Auto,
            ModelMethod::Alpa => PortfolioMethod::Alpa,
            other => {
                let requirement = "auto or alpa, for a model with on/off continuous variables";
                return Err(Error::setting("method", other, requirement));
            }
        };
        let Translation { problem, unit, .. } = &self.translation;
        let scaled = control.scaled(*unit, 0.0);
        let run = |effort: Effort, start: Option<&MixedPoint>, limits: Option<ProofLimits>| {
            let settings = &SearchSettings { effort, ..request.settings.clone() };
            self.run(
                &Methods { problem, method, settings, favoured: &[], control: &scaled },
                start,
                limits,
            )
        };

        // A search at the greatest effort has no end, so the tree comes before it.
        let searches = method == PortfolioMethod::Auto || request.settings.refine;
        let goes_on = searches && request.effort == Effort::Max;
        let first_effort = if goes_on { Effort::Normal } else { request.effort };
        let explores = searches && first_effort != Effort::Fast && !self.is_proving.get();
        let mut outcome = run(first_effort, request.start, explores.then_some(request.limits))?;

        // With no point, or with huge weights, the program may be infeasible or unbounded. The general engine can show that.
        let gap = request.limits.gap;
        let is_suspect = |point: &MixedPoint| {
            self.translation
                .holdings(&point.x)
                .iter()
                .any(|held| held.weight.abs() > SUSPECT_WEIGHT)
        };
        let needs_general_engine =
            !outcome.is_within(gap) && outcome.point.as_ref().is_none_or(is_suspect);
        if goes_on && !needs_general_engine && !outcome.is_within(gap) && outcome.stop.is_none() {
            let later = run(Effort::Max, outcome.point.as_ref(), None)?;
            outcome = outcome.followed_by(later);
        }
        if needs_general_engine && method == PortfolioMethod::Auto && outcome.stop.is_none() {
            let later = self
                .general
                .search(&Request { start: outcome.point.as_ref(), ..*request }, control)?;
            return Ok(outcome.followed_by(later));
        }
        Ok(outcome)
    }

    fn prove(
        &self,
        start: Option<MixedPoint>,
        limits: ProofLimits,
        improve: Improve<'_>,
        control: &Control,
    ) -> Outcome {
        let Translation { problem, unit, .. } = &self.translation;
        self.is_proving.set(true);
        let first = start.as_ref().and_then(|start| self.basket_of(start, control));

        let mut best = start;
        let mut improve_basket = |holdings: Vec<Holding>| {
            let incumbent = MixedPoint::better(
                best.take(),
                self.program.accept(self.translation.values(&holdings)),
            );
            let found = improve(incumbent.as_ref());
            best = MixedPoint::better(incumbent, found);
            self.basket_of(best.as_ref()?, control)
        };
        let proof = problem.prove(first, limits, &mut improve_basket, &control.scaled(*unit, 0.0));

        // A gap that remains though no limit was met is one that these bounds cannot close.
        let outcome = self.outcome_of(&proof, best);
        if outcome.stop.is_some() || outcome.is_within(limits.gap) {
            return outcome;
        }
        let limits = ProofLimits { nodes: limits.nodes.saturating_sub(outcome.nodes), ..limits };
        let later = self.general.prove(outcome.point.clone(), limits, &mut |_| None, control);
        outcome.followed_by(later)
    }
}
