//! The best weights for given holdings.
//!
//! Let `x(θ)` minimize `v/2 − θe` over the weights of those holdings, where `v` is the variance and `e` the excess return.
//! Both rise with θ. The Sharpe ratio `e/√v` is greatest where `θe − v = 0`, and a cap `V` on volatility binds where
//! `v − V² = 0`. `x(θ)` is piecewise linear, and on each piece `e = e₀ + cθ` and `v = v₀ + cθ²`. So the first equation is
//! linear in θ and the second in θ², and the secant method ends exactly once it has two points on the right piece.

use l0_core::Control;
use l0_search::{Basket, Holding, HoldingProblem};

use crate::portfolio::figures::Figures;
use crate::portfolio::run::Run;
use crate::portfolio::scaled::{Aim, Scaled};

/// θ stays within these multiples of the value at which risk and return weigh the same. Beyond them the weights are those of
/// least risk or of highest return, but for rounding.
const LEAST_THETA: f64 = 1e-12;
const GREATEST_THETA: f64 = 1e7;

/// A root is found when the residual is this share of the variance.
const ROOT_PRECISION: f64 = 1e-11;
const MOST_STEPS: usize = 80;

/// One step in this many halves the bracket, so that the secant method cannot creep.
const STEPS_PER_BISECTION: usize = 4;

/// A feasible portfolio with its figures.
#[derive(Clone)]
pub(super) struct Candidate {
    pub(super) basket: Basket,
    pub(super) figures: Figures,
    /// The θ for which these are the best weights of their holdings, if that is known.
    pub(super) theta: Option<f64>,
}

impl Candidate {
    pub(super) fn variance(&self) -> f64 {
        self.figures.volatility.powi(2)
    }
}

pub(super) struct Weights<'a> {
    run: &'a Run<'a>,
    /// That of least risk. A solve adds the return to the costs of its holdings.
    problem: HoldingProblem,
    /// The θ at which risk and return weigh the same.
    pub(super) even_theta: f64,
}

impl<'a> Weights<'a> {
    pub(super) fn new(run: &'a Run<'a>, min_return: Option<f64>) -> Self {
        let formulation = &run.formulation;
        let problem = Scaled::new(formulation, Aim::least_risk(min_return)).problem;
        Self { run, problem, even_theta: formulation.risk.unit / formulation.return_unit() }
    }

    /// Calls `visit` with `x(θ)` for a series of θ from `start`, until the residual that it returns is zero. That must rise
    /// through its root, and be about linear in θ to the `power`.
    pub(super) fn find_root(
        &mut self,
        holdings: &[Holding],
        start: f64,
        power: f64,
        visit: &mut dyn FnMut(Candidate) -> f64,
    ) {
        let control = self.run.control.with_grace();
        let [least, greatest] = [LEAST_THETA, GREATEST_THETA].map(|end| end.powf(power));
        let mut bracket = Bracket { low: 0.0, high: f64::INFINITY, last: None, growth: 2.0 };
        let mut trial = (start / self.even_theta).powf(power).max(least).min(greatest);

        for step in 1..=MOST_STEPS {
            let theta = trial.powf(power.recip()) * self.even_theta;
            let Some(candidate) = self.solve(holdings, theta, &control) else { return };
            let precision = ROOT_PRECISION * candidate.variance();
            let residual = visit(candidate);

            let next = bracket
                .next(trial, residual, step % STEPS_PER_BISECTION == 0)
                .clamp(least, greatest);
            if residual.abs() <= precision || next == trial || control.stopped().is_some() {
                return;
            }
            trial = next;
        }
    }

    /// `x(θ)`.
    pub(super) fn solve(
        &mut self,
        holdings: &[Holding],
        theta: f64,
        control: &Control,
    ) -> Option<Candidate> {
        let formulation = &self.run.formulation;
        for &Holding { asset, .. } in holdings {
            let cost =
                formulation.risk.rest.slopes[asset] - theta * formulation.net_return.slopes[asset];
            self.problem.terms[asset].cost = cost / formulation.risk.unit;
        }

        let basket = self.problem.refit(holdings, control).ok()?;
        Some(Candidate { figures: self.run.figures(&basket.holdings), basket, theta: Some(theta) })
    }
}

/// An interval of positive numbers that holds a root.
struct Bracket {
    low: f64,
    high: f64,
    /// The last trial and its residual.
    last: Option<(f64, f64)>,
    /// The factor of the next step towards an end that is not known yet.
    growth: f64,
}

impl Bracket {
    /// Narrows the interval by a trial, and returns the next one.
    fn next(&mut self, trial: f64, residual: f64, bisects: bool) -> f64 {
        *(if residual < 0.0 { &mut self.low } else { &mut self.high }) = trial;

        let last = self.last.replace((trial, residual));
        let secant = last
            .map(|(earlier, before)| trial - residual * (trial - earlier) / (residual - before));
        if let Some(secant) =
            secant.filter(|&secant| self.low < secant && secant < self.high && !bisects)
        {
            return secant;
        }
        if self.low > 0.0 && self.high.is_finite() {
            return (self.low * self.high).sqrt();
        }

        let factor = self.growth;
        self.growth *= factor;
        if residual < 0.0 { trial * factor } else { trial / factor }
    }
}
