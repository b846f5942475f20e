//! One path, and how far it can go in one working set.

use std::ops::RangeInclusive;

use l0_convex::SupportFit;
use l0_core::Control;

use super::working_set::{Job, WorkingSet};
use crate::subset::local_search::{Neighbourhood, descend_to};
use crate::subset::problem::Problem;
use crate::subset::tolerance::is_better;
use crate::subset::working_set::{Run, search_columns};

/// How many standard deviations a gradient outside the working set is allowed to have grown by. See [`Stretch::may_be_stale`].
const DRIFT: f64 = 2.0;
/// An expansion is stale once its error is this share of a step's gain.
const EXPANSION_ERROR: f64 = 0.5;

/// The path of one problem with one ridge.
pub(super) struct Lane {
    /// Added to the ridge of every column. Only least squares can have one, since its lanes never go back to the model.
    extra_ridge: f64,
    ks: RangeInclusive<usize>,
    /// The size that `fit` is the answer for, once there is one.
    k: Option<usize>,
    pub(super) fit: SupportFit,
    /// The fits for `ks` so far.
    pub(super) fits: Vec<SupportFit>,
}

/// A lane's run through one working set.
struct Stretch<'a> {
    lane: &'a mut Lane,
    problem: &'a Problem<'a>,
    working_set: &'a WorkingSet,
    /// The largest gradient that was left out of the working set, or `None` if no column was.
    left_out: Option<f64>,
    control: &'a Control,
}

impl Lane {
    /// `start` is the fit on the kept columns.
    pub(super) fn new(start: SupportFit, extra_ridge: f64, ks: RangeInclusive<usize>) -> Self {
        Self { extra_ridge, ks, k: None, fit: start, fits: Vec::new() }
    }

    pub(super) fn k(&self) -> usize {
        self.k.unwrap_or(0)
    }

    pub(super) fn is_done(&self) -> bool {
        self.k.is_some_and(|k| k >= *self.ks.end())
    }

    /// Goes on by at least one size, unless `control` stops.
    pub(super) fn advance(
        &mut self,
        problem: &Problem<'_>,
        working_set: &WorkingSet,
        left_out: Option<f64>,
        control: &Control,
    ) {
        let with_ridge = (self.extra_ridge > 0.0).then(|| {
            let mut quadratic = working_set.quadratic.clone();
            (0..working_set.len())
                .for_each(|place| quadratic.hessian[(place, place)] += self.extra_ridge);
            quadratic
        });
        let quadratic = with_ridge.as_ref().unwrap_or(&working_set.quadratic);

        let (start, last) = (self.fit.clone(), *self.ks.end());
        let stretch = Stretch { lane: self, problem, working_set, left_out, control };
        working_set.run(quadratic, problem, (&start, last), stretch, control);
    }

    /// Takes `fit` as the answer for size `k`.
    fn record(&mut self, k: usize, fit: SupportFit) {
        if self.ks.contains(&k) {
            self.fits.push(fit.clone());
        }
        self.k = Some(k);
        self.fit = fit;
    }

    /// No column adds anything, so the present fit is the answer for every larger size.
    fn finish(&mut self) {
        for k in self.k() + 1..=*self.ks.end() {
            self.record(k, self.fit.clone());
        }
    }
}

impl Job for Stretch<'_> {
    type Output = ();

    fn run(mut self, mut moves: impl Neighbourhood, uncounted: usize) {
        let is_quadratic = self.problem.model.is_quadratic();
        if self.lane.k.is_none() && self.control.stopped().is_none() {
            // The lane's own ridge changes the coefficients of the kept columns.
            let fit = if is_quadratic { self.proposal(&moves) } else { self.lane.fit.clone() };
            self.lane.record(self.problem.kept.len(), fit);
        }

        let (first_k, first_value) = (self.lane.k(), moves.value());
        let unmoved = (self.problem.model.coupled_outputs() > 1).then(|| moves.clone());
        while !self.lane.is_done() {
            let (k, before) = (self.lane.k() + 1, moves.value());
            descend_to(&mut moves, k - uncounted, self.control);
            if self.control.stopped().is_some() {
                return;
            }

            // The first step follows a fresh screening, so it is taken if it gains anything. A step that gains nothing ends
            // the path only if a new working set could not do better.
            let (is_first, gain) = (k == first_k + 1, before - moves.value());
            if !is_better(moves.value(), before) {
                if is_first || (is_quadratic && self.left_out.is_none()) {
                    self.lane.finish();
                }
                return;
            } else if !is_first && self.may_be_stale(gain, first_value - before) {
                return;
            }

            if is_quadratic {
                self.lane.record(k, self.proposal(&moves));
            } else if !self.refit_step(k, &moves, unmoved.as_ref(), is_first, gain) {
                return;
            }
        }
    }
}

impl Stretch<'_> {
    /// The minimizer of the quadratic on the present support, in the model's columns and with the last fit's intercept.
    fn proposal(&self, moves: &impl Neighbourhood) -> SupportFit {
        self.working_set.to_model(self.problem, moves.fit()).with_intercepts_of(&self.lane.fit)
    }

    /// Whether a column outside the working set may now beat a step that gains `gain`, after `gained` since the screening.
    ///
    /// A column with gradient g and curvature h gains `g²/2h`, so it needs `|g| > √(2h · gain)` to beat the step. At the
    /// screening, no column outside had `|g|` above `left_out`. Since then the residuals have moved by `d = √(2h · gained)`,
    /// which changes the gradient of an unrelated column of unit norm by about `d/√n`, for n rows. The Cauchy–Schwarz bound
    /// is d itself, but that would call for a new screening at every step.
    fn may_be_stale(&self, gain: f64, gained: f64) -> bool {
        let Some(left_out) = self.left_out else { return false };
        let (hessian, width) = (&self.working_set.quadratic.hessian, self.working_set.len());
        let curvature = (0..width).map(|place| hessian[(place, place)]).sum::<f64>() / width as f64;
        let rows = self.problem.model.design().rows() as f64;

        let drift = DRIFT * (2.0 * curvature * gained / rows).sqrt();
        (2.0 * (curvature + self.lane.extra_ridge) * gain).sqrt() < left_out + drift
    }

    /// Refits a step on the data and records it. Returns whether the expansion predicted it well enough to go on with.
    fn refit_step<N: Neighbourhood>(
        &mut self,
        k: usize,
        moves: &N,
        unmoved: Option<&N>,
        is_first: bool,
        gain: f64,
    ) -> bool {
        let previous = self.lane.fit.value;
        let mut fit = self.problem.refit_smooth(self.proposal(moves), previous, self.control);

        let is_improvement = is_better(fit.value, previous);
        if !is_improvement && !is_first {
            return false;
        } else if !is_improvement {
            fit = unmoved
                .and_then(|moves| self.add_alone(moves.clone()))
                .unwrap_or_else(|| self.searched(k));
        }
        if self.control.stopped().is_some() {
            return false;
        }

        let is_predicted = (fit.value - moves.value()).abs() <= EXPANSION_ERROR * gain;
        self.lane.record(k, fit);
        is_improvement && is_predicted
    }

    /// The lane's fit with the best add and no swap, if that helps. With coupled outputs the expansion's swaps often mislead,
    /// and a search that confirms each of them is slow.
    fn add_alone(&self, mut moves: impl Neighbourhood) -> Option<SupportFit> {
        let previous = self.lane.fit.value;
        moves.add_best(1);
        let fit = self.problem.refit_smooth(self.proposal(&moves), previous, self.control);
        is_better(fit.value, previous).then_some(fit)
    }

    /// The step to size `k` by the search that confirms each move, for when even a fresh expansion has misled.
    fn searched(&self, k: usize) -> SupportFit {
        let control = self.control.silent();
        let mut run =
            Run { perturbs: false, ..Run::new(self.problem, k, control.random(0), &control) };
        search_columns(&mut run, self.lane.fit.clone())
    }
}
