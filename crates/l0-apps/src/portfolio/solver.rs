//! Running a task's method on a scaled problem.

use l0_core::{Control, Effort, Error, Result, Status};
use l0_search::{Basket, Holding, HoldingProblem, ProofLimits};

use super::scaled::Scaled;
use super::task::{Portfolio, PortfolioMethod};
use crate::certify;
use crate::holdings::{Answer, Methods};

/// A gap so wide that nearly any feasible portfolio ends a proof.
pub(super) const ANY_PORTFOLIO: f64 = 0.99;

/// The work, in multiply-adds, of the branch and bound that looks for a feasible portfolio when a method finds none.
const FEASIBILITY_WORK: f64 = 1e9;

/// The work of the branch and bound that follows a search whose moves are priced badly, for each pair of a stock and a move
/// that is allowed. The search's time grows with those pairs too, and this takes about half as long.
const EXPLORING_WORK_PER_PAIR: f64 = 2e4;
const LEAST_EXPLORING_WORK: f64 = 2e7;
const MOST_EXPLORING_WORK: f64 = 3e8;

/// The gap within which a portfolio is optimal though no proof was asked for.
const UNASKED_GAP: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(super) struct Solver<'a> {
    pub(super) task: &'a Portfolio<'a>,
    pub(super) scaled: &'a Scaled,
    pub(super) control: &'a Control,
}

impl Solver<'_> {
    /// The method, and a short branch and bound where that leaves doubt. `guesses` are as for [`search`](Self::search).
    pub(super) fn solve(&self, guesses: &[Vec<Holding>]) -> Result<Answer> {
        let Self { task, scaled, control } = *self;
        let searches = task.method == PortfolioMethod::Auto || task.search.refine;

        // A search at the greatest effort has no end, so all else comes before it.
        if searches && task.search.effort == Effort::Max {
            let first =
                Solver { task: &task.clone().effort(Effort::Normal), ..*self }.solve(guesses)?;
            if matches!(first.status, Status::Optimal | Status::Infeasible)
                || control.stopped().is_some()
            {
                return Ok(first);
            }
            return self.search(&with_first(first.basket, guesses));
        }

        let mut answer = self.search(guesses)?;
        if answer.basket.is_none() && control.stopped().is_none() {
            let limits = ProofLimits { gap: ANY_PORTFOLIO, nodes: u64::MAX };
            let proof = scaled.problem.explore(None, limits, FEASIBILITY_WORK, &control.silent());
            if proof.bound == f64::INFINITY && proof.best.is_none() {
                answer.status = Status::Infeasible;
            } else if searches && proof.best.is_some() {
                answer = self.search(&with_first(proof.best, guesses))?;
            }
        }

        let explores =
            searches && task.search.effort != Effort::Fast && is_priced_badly(&scaled.problem);
        if explores && answer.status == Status::Converged {
            self.explore(&mut answer);
        }
        Ok(answer)
    }

    /// The method alone. `guesses` are as for [`Methods::solve`].
    pub(super) fn search(&self, guesses: &[Vec<Holding>]) -> Result<Answer> {
        let Self { task, scaled: Scaled { problem, .. }, control } = *self;

        if task.method == PortfolioMethod::Alpa
            && (problem.has_alternatives() || problem.has_indicator_rows())
        {
            let requirement = "another, since alpa counts either the holdings or the trades, and takes no costs, turnover, \
                               leverage or further counts";
            return Err(Error::setting("method", "alpa", requirement));
        }

        // The ALPA paper starts from assets that reach the required return. The last row has each mean less that return.
        let excess = &problem.rows[problem.rows.len() - 1];
        let favoured: Vec<usize> =
            (0..excess.len()).filter(|&asset| excess[asset] >= 0.0).collect();

        Methods {
            problem,
            method: task.method,
            settings: &task.search,
            favoured: &favoured,
            control,
        }
        .solve(guesses)
    }

    fn explore(&self, answer: &mut Answer) {
        let limits = ProofLimits { gap: UNASKED_GAP, nodes: u64::MAX };
        let problem = &self.scaled.problem;
        let pairs = problem.covariance.size() as f64 * problem.k as f64;
        let work =
            (EXPLORING_WORK_PER_PAIR * pairs).clamp(LEAST_EXPLORING_WORK, MOST_EXPLORING_WORK);
        let proof = problem.explore(answer.basket.take(), limits, work, self.control);

        let is_closed = |best: &Basket| certify::gap(best.cost, proof.bound) <= UNASKED_GAP;
        answer.status = match self.control.stopped() {
            _ if proof.best.as_ref().is_some_and(is_closed) => Status::Optimal,
            stop => stop.unwrap_or(Status::Converged),
        };
        answer.basket = proof.best;
        answer.stages.push("branch and bound");
    }
}

/// Local search prices a move as if the other weights were free, and as if the risk curved in every direction. A relaxation
/// sees all the ranges and counts at once.
fn is_priced_badly(problem: &HoldingProblem) -> bool {
    let has_risk =
        (0..problem.covariance.size()).any(|stock| problem.covariance.variance(stock) > 0.0);
    problem.has_alternatives() || problem.has_indicator_rows() || !has_risk
}

fn with_first(first: Option<Basket>, guesses: &[Vec<Holding>]) -> Vec<Vec<Holding>> {
    first.map(|basket| basket.holdings).into_iter().chain(guesses.iter().cloned()).collect()
}
