//! The best portfolio so far by the true goal, and the quadratic problems that are tried in order to better it.

use l0_core::{Control, Effort, Result, Status};
use l0_search::{Basket, Holding};

use super::weights::{Candidate, Weights};
use crate::certify::Certificate;
use crate::holdings::Answer;
use crate::portfolio::goal::Goal;
use crate::portfolio::run::{Outcome, Run};
use crate::portfolio::scaled::{Aim, Scaled};
use crate::portfolio::solver::Solver;
use crate::portfolio::task::{Portfolio, PortfolioMethod};

/// A smaller share of the objective is no progress.
const LEAST_PROGRESS: f64 = 1e-10;

/// A smaller share is only rounding.
const OBJECTIVE_ROUNDING: f64 = 1e-13;

/// A variance may exceed its cap by this share, which is the rounding of a volatility that was copied from another answer.
pub(super) const CAP_ROUNDING: f64 = 1e-12;

/// The weights aim this share of the cap below it, so that their own rounding stays within it.
pub(super) const CAP_MARGIN: f64 = 1e-10;

pub(super) struct Incumbent<'a> {
    pub(super) run: &'a Run<'a>,
    /// The limit on the net return in every problem.
    pub(super) min_return: Option<f64>,
    pub(super) best: Option<Candidate>,
    pub(super) weights: Weights<'a>,
    /// The quadratic problems' objectives are not the user's, so this reports none.
    pub(super) control: Control,
    stages: Vec<&'static str>,
}

impl<'a> Incumbent<'a> {
    pub(super) fn new(run: &'a Run<'a>, min_return: Option<f64>) -> Self {
        let (weights, control) = (Weights::new(run, min_return), run.control.silent());
        Self { run, min_return, best: None, weights, control, stages: Vec::new() }
    }

    /// It is −∞ until there is a portfolio.
    pub(super) fn objective(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.figures.objective)
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.control.stopped().is_some()
    }

    /// Whether the discrete search may run, and not only a named method.
    pub(super) fn searches(&self) -> bool {
        self.run.task.method == PortfolioMethod::Auto || self.run.task.search.refine
    }

    /// The net return, less what the budget earns at the risk-free rate.
    pub(super) fn excess(&self, candidate: &Candidate) -> f64 {
        excess(self.run.task, candidate)
    }

    /// Minimizing `risk − θ · (net return − penalties)`.
    pub(super) fn aim_at(&self, theta: f64) -> Aim {
        Aim {
            on_return: theta,
            penalty: theta * self.run.task.penalty,
            ..Aim::least_risk(self.min_return)
        }
    }

    /// Solves a problem as a task of its own would, with the tests of infeasibility, and considers its answer.
    pub(super) fn solve(&mut self, aim: Aim, effort: Effort, control: &Control) -> Result<Outcome> {
        let outcome = self.run.solve(&self.settings(effort), aim, self.seeds(), control)?;
        if let Outcome::Solved(answer) = &outcome {
            self.record(answer);
        }
        Ok(outcome)
    }

    /// Runs only the method on a problem, at fast effort. Returns whether that led to a better portfolio.
    pub(super) fn probe(&mut self, aim: Aim) -> Result<bool> {
        if self.is_stopped() {
            return Ok(false);
        }
        let (task, scaled) =
            (&self.settings(Effort::Fast), &Scaled::new(&self.run.formulation, aim));

        // The search drops its last guess once it has an answer, so the incumbent is listed twice.
        let guesses = [self.seeds(), self.seeds()].concat();
        let answer = Solver { task, scaled, control: &self.control }.search(&guesses)?;
        Ok(self.record(&answer))
    }

    /// The task with no proof, and with this effort for its search. A named method keeps its own, if that has an end.
    fn settings(&self, effort: Effort) -> Portfolio<'a> {
        let task = self.run.task.clone().certify(false);
        match task.search.effort {
            _ if self.searches() => task.effort(effort),
            Effort::Max => task.effort(Effort::Normal),
            _ => task,
        }
    }

    fn seeds(&self) -> Vec<Vec<Holding>> {
        self.best.iter().map(|best| best.basket.holdings.clone()).collect()
    }

    fn record(&mut self, answer: &Answer) -> bool {
        for stage in &answer.stages {
            if !self.stages.contains(stage) {
                self.stages.push(stage);
            }
        }
        answer.basket.as_ref().is_some_and(|basket| self.consider(basket))
    }

    /// Tries a portfolio that keeps the mandate, and the best weights for its holdings. Returns whether that was progress.
    pub(super) fn consider(&mut self, basket: &Basket) -> bool {
        let before = self.objective();
        let as_it_is = Candidate {
            basket: basket.clone(),
            figures: self.run.figures(&basket.holdings),
            theta: None,
        };
        self.consider_holdings(&basket.holdings);
        self.offer(as_it_is, LEAST_PROGRESS);

        let after = self.objective();
        after > before && (before.is_infinite() || after - before > LEAST_PROGRESS * before.abs())
    }

    /// Tries the best weights for holdings whose present weights need not be feasible.
    pub(super) fn consider_holdings(&mut self, holdings: &[Holding]) {
        let task = self.run.task;
        let known = self.best.as_ref().and_then(|best| best.theta);
        let start = known.unwrap_or(self.weights.even_theta);

        let mut path = Vec::new();
        if let Goal::GreatestReturn(volatility) = task.goal() {
            let target = volatility.powi(2) * (1.0 - CAP_MARGIN);
            self.weights.find_root(holdings, start, 2.0, &mut |candidate| {
                let residual = candidate.variance() - target;
                path.push(candidate);
                residual
            });
        } else {
            self.weights.find_root(holdings, start, 1.0, &mut |candidate| {
                let residual = candidate.theta.unwrap_or(0.0) * excess(task, &candidate)
                    - candidate.variance();
                path.push(candidate);
                residual
            });
        }

        // The objective is flat at a root, so an earlier point can be as good but for rounding. The last is the most exact.
        for candidate in path.into_iter().rev() {
            self.offer(candidate, OBJECTIVE_ROUNDING);
        }
    }

    /// Takes a candidate if it is within any cap on volatility, and better by more than this share.
    fn offer(&mut self, candidate: Candidate, margin: f64) {
        let is_allowed = match self.run.task.goal() {
            Goal::GreatestReturn(volatility) => {
                candidate.variance() <= volatility.powi(2) * (1.0 + CAP_ROUNDING)
            }
            _ => true,
        };
        let (objective, to_beat) = (candidate.figures.objective, self.objective());
        let is_better = objective > to_beat
            && (to_beat.is_infinite() || objective - to_beat > margin * to_beat.abs());
        if is_allowed && is_better {
            self.run.control.report(objective, None);
            self.best = Some(candidate);
        }
    }

    /// `status` stands unless it is `Converged` and the run was stopped. A certificate bounds the negative of the objective.
    pub(super) fn outcome(mut self, status: Status, certificate: Option<Certificate>) -> Outcome {
        let status = match self.control.stopped() {
            Some(stop) if status == Status::Converged && certificate.is_none() => stop,
            _ => status,
        };
        if certificate.is_some() && !self.stages.contains(&"branch and bound") {
            self.stages.push("branch and bound");
        }
        let basket = self.best.map(|best| best.basket);
        Outcome::Solved(Answer { basket, status, stages: self.stages, certificate })
    }
}

fn excess(task: &Portfolio<'_>, candidate: &Candidate) -> f64 {
    candidate.figures.net_return - task.risk_free * task.mandate.budget
}
