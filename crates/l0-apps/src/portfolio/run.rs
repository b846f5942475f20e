//! Solving for one required return: quick tests of infeasibility, and then the method.

use l0_core::{Control, Result, Status, norms};
use l0_search::{Basket, Holding};

use super::result::Infeasibility;
use super::scale::Scaled;
use super::solver::Solver;
use super::task::Portfolio;
use super::{contradiction, reach};
use crate::holdings::Answer;

/// A required return may exceed the highest by this share of the largest mean, which is only rounding.
const RETURN_TOLERANCE: f64 = 1e-13;

/// What all the solves of one call share.
pub(super) struct Run<'a> {
    pub(super) task: &'a Portfolio<'a>,
    pub(super) scaled: Scaled,
    /// It has been started, and reports objectives in the user's units.
    pub(super) control: Control,
}

pub(super) enum Outcome {
    /// A method ran, though it may have found nothing.
    Solved(Answer),
    /// There is proved to be no portfolio.
    Infeasible(Infeasibility),
}

impl Outcome {
    pub(super) fn basket(&self) -> Option<&Basket> {
        match self {
            Self::Solved(answer) => answer.basket.as_ref(),
            Self::Infeasible(_) => None,
        }
    }
}

impl<'a> Run<'a> {
    pub(super) fn new(task: &'a Portfolio<'a>) -> Self {
        let control = task.certify.start(&task.search.control, task.search.effort);
        let scaled = Scaled::new(task);
        Self { task, control: control.scaled(scaled.unit, 0.0), scaled }
    }

    /// Solves within one of `shares` equal shares of the time that is left.
    ///
    /// `settings` is the task, or a copy that differs only in how to solve it. `guesses` are portfolios that may be
    /// feasible, with the likeliest to be good first.
    pub(super) fn solve(
        &mut self,
        settings: &Portfolio<'_>,
        min_return: Option<f64>,
        mut guesses: Vec<Vec<Holding>>,
        shares: usize,
    ) -> Result<Outcome> {
        let reaching = match self.reach(min_return.unwrap_or(f64::NEG_INFINITY)) {
            Ok(holdings) => holdings,
            Err(reason) => return Ok(Outcome::Infeasible(reason)),
        };
        if let Some(min_return) = min_return {
            // If this falls short, it is the highest return there is, even without the user's constraints.
            let best = self.scaled.expected_return(&reaching);
            if min_return > best + RETURN_TOLERANCE * norms::max(&self.scaled.means) {
                return Ok(Outcome::Infeasible(Infeasibility::Return { best }));
            }
            self.scaled.require_return(min_return);
        }
        guesses.push(reaching);

        let problem = &self.scaled.problem;
        let control = &self.control.share(shares);
        if !settings.constraints.is_empty() && contradiction::is_proved(problem, control) {
            return Ok(Outcome::Infeasible(Infeasibility::Constraints));
        }

        let solver = Solver { task: settings, problem, control };
        let answer = if settings.certify.is_wanted {
            solver.prove(&guesses, self.scaled.unit)?
        } else {
            solver.solve(&guesses)?
        };
        if answer.status == Status::Infeasible {
            return Ok(Outcome::Infeasible(Infeasibility::Constraints));
        }
        Ok(Outcome::Solved(answer))
    }

    /// A portfolio whose return is `enough`, or else the one of highest return. It ignores the user's constraints.
    pub(super) fn reach(&self, enough: f64) -> std::result::Result<Vec<Holding>, Infeasibility> {
        reach::highest_return(&self.scaled.means, self.task.weight_ranges(), self.task.k, enough)
    }
}
