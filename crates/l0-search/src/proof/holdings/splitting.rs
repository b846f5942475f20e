//! Finding a node's [split](super::split).
//!
//! | Method | Gives | Suits |
//! |---|---|---|
//! | Cheap | D, from a few factorizations | A proof that is quick anyway |
//! | [Barrier](super::diagonal) | Nearly the best D with N = 0 | A Q of full rank, above all one that is nearly diagonal |
//! | [Copositive](super::copositive) | D and N, roughly | Values that are limited on one side, whatever the rank |
//!
//! Where both of the last two apply, the root tries both, and the tree goes on with the one whose bound is higher.

use std::sync::Arc;

use l0_core::faer::Mat;

use super::copositive::{Anchor, Program, anchors};
use super::diagonal::{importance, largest_diagonal, less_diagonal};
use super::forecast::Forecast;
use super::pieces::Choices;
use super::relaxation::Relaxation;
use super::split::{Lowered, Split};
use super::supports::HoldingProof;
use crate::proof::perspective::extract_diagonal;
use crate::proof::structure::LARGEST_FACTORED;
use crate::proof::visit::Visit;
use crate::proof::work;

/// If the cheap diagonal has this share of the variances on average, the copositive method is too rough to beat the barrier.
const NEARLY_DIAGONAL: f64 = 0.7;

impl Split {
    /// `None` if it would give no finite bound.
    pub(super) fn cheap(
        problem: &HoldingProof<'_>,
        choices: &Choices,
        visit: &mut Visit<'_>,
    ) -> Option<Self> {
        let structure = &problem.structure;
        let mut diagonal: Vec<f64> =
            (0..structure.ridges.len()).map(|own| structure.ridge(own)).collect();

        let risky = risky_underlyings(problem, choices);
        if risky.len() <= structure.rank.min(LARGEST_FACTORED) {
            let hessian = without_ridges(problem, &risky, visit);
            visit.charge(work::diagonal_extraction(risky.len()));
            for (&own, extra) in
                risky.iter().zip(extract_diagonal(&hessian, visit.control).unwrap_or_default())
            {
                diagonal[own] += extra;
            }
        }

        let is_bounded = |own: usize| {
            diagonal[own] > 0.0 || (structure.hull(own).1 - structure.hull(own).0).is_finite()
        };
        let is_useful = choices.list.iter().all(|choice| is_bounded(choice.underlying));
        let shares = risky.iter().map(|&own| diagonal[own] / problem.volatilities[own].powi(2));
        let prefers_barrier = shares.sum::<f64>() > NEARLY_DIAGONAL * risky.len() as f64;
        is_useful.then(|| Self {
            diagonal,
            prefers_barrier,
            undecided: choices.undecided(),
            ..Self::default()
        })
    }
}

/// The search for a better split at one node.
pub(super) struct Splitter<'a> {
    relaxation: &'a Relaxation<'a>,
    /// What fixing has left of the relaxation's choices.
    choices: &'a Choices,
    /// Their underlyings that have some variance.
    pub(super) risky: Vec<usize>,
}

impl<'a> Splitter<'a> {
    pub(super) fn new(relaxation: &'a Relaxation<'a>, choices: &'a Choices) -> Self {
        Self { relaxation, choices, risky: risky_underlyings(relaxation.problem, choices) }
    }

    /// The next generation of the relaxation's split, which has the old matrices if no better ones are found. `None` if
    /// neither method applies.
    pub(super) fn optimize(&self, visit: &mut Visit<'_>) -> Option<Split> {
        let Self { relaxation, choices, risky } = self;
        let old = &relaxation.split;
        let may_use_barrier = (1..=relaxation.problem.structure.rank.min(work::LARGEST_OPTIMIZED))
            .contains(&risky.len());
        let anchors = (!old.prefers_barrier && risky.len() <= work::LARGEST_PROJECTED)
            .then(|| anchors(relaxation, choices, risky))
            .flatten();

        let generation = old.generation + 1;
        let mut kept = Split { undecided: choices.undecided(), generation, ..Split::clone(old) };
        let Some(anchors) = anchors else {
            return may_use_barrier.then(|| self.by_barrier(&kept, visit).unwrap_or(kept));
        };

        let forecast = Arc::new(Forecast::new(relaxation, choices, old.forecast.as_deref(), visit));
        kept.forecast = Some(forecast.clone());
        let (mut best, mut best_bound) = (kept, relaxation.best.bound);
        let mut has_failed = true;

        if let Some(split) = self.by_copositive(&best, &anchors, &forecast, visit) {
            let trial = self.relax_with(&split, visit);
            has_failed = false;
            if trial.best.bound > best_bound {
                (best, best_bound) = (split, trial.best.bound);
            } else {
                // Its solution shows which underlyings the forecast neglected.
                best.forecast =
                    Some(Arc::new(Forecast::new(&trial, choices, Some(&forecast), visit)));
            }
        }

        if may_use_barrier
            && (has_failed || old.generation == 0)
            && best_bound < visit.cutoff()
            && let Some(split) = self.by_barrier(&best, visit)
            && self.relax_with(&split, visit).best.bound > best_bound
        {
            best = Split { prefers_barrier: old.generation == 0, ..split };
        }
        Some(best)
    }

    /// `base`, with the copositive method's D and N. `None` if its repair fails.
    pub(super) fn by_copositive(
        &self,
        base: &Split,
        anchors: &[Anchor],
        forecast: &Forecast,
        visit: &mut Visit<'_>,
    ) -> Option<Split> {
        let Self { relaxation, risky, .. } = self;
        let covariance = relaxation.problem.covariance_of(risky, visit);
        let start = relaxation.split.hessian(relaxation.problem, risky, visit);
        let moments = forecast.moments(risky);
        let (matrix, entries) = Program::new(&covariance, anchors, &moments).solve(
            &start,
            relaxation.gap(visit),
            visit,
        )?;

        let mut split = base.clone();
        risky.iter().zip(entries).for_each(|(&own, entry)| split.diagonal[own] = entry);
        split.lowered = Some(Arc::new(Lowered::new(risky, &covariance, matrix, anchors)));
        Some(split)
    }

    /// `base`, with the barrier method's D and no N. `None` if Q is singular.
    fn by_barrier(&self, base: &Split, visit: &mut Visit<'_>) -> Option<Split> {
        let Self { relaxation, choices, risky } = self;
        let hessian = without_ridges(relaxation.problem, risky, visit);
        let importances: Vec<f64> =
            risky.iter().map(|&own| importance(relaxation, choices, own, visit.cutoff())).collect();

        let mut split = Split { lowered: None, ..base.clone() };
        for (&own, extra) in risky.iter().zip(largest_diagonal(&hessian, &importances, visit)?) {
            split.diagonal[own] = relaxation.problem.structure.ridge(own) + extra;
        }
        Some(split)
    }

    /// The node's relaxation with another split, solved.
    fn relax_with(&self, split: &Split, visit: &mut Visit<'_>) -> Relaxation<'a> {
        let Self { relaxation, choices, .. } = *self;
        let (split, start) = (Arc::new(split.clone()), relaxation.inheritance_within(choices));
        let mut trial = Relaxation::new(
            relaxation.problem,
            choices,
            split,
            &start,
            relaxation.best.bound,
            visit,
        );
        trial.solve(visit);
        trial
    }
}

/// An underlying with no variance has a zero row in Q, and can be left out.
fn risky_underlyings(problem: &HoldingProof<'_>, choices: &Choices) -> Vec<usize> {
    let underlyings = choices.list.iter().map(|choice| choice.underlying);
    underlyings.filter(|&own| problem.volatilities[own] > 0.0).collect()
}

fn without_ridges(
    problem: &HoldingProof<'_>,
    underlyings: &[usize],
    visit: &mut Visit<'_>,
) -> Mat<f64> {
    let ridges: Vec<f64> = underlyings.iter().map(|&own| problem.structure.ridge(own)).collect();
    less_diagonal(&problem.covariance_of(underlyings, visit), &ridges)
}
