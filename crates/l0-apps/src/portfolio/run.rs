//! Solving for one aim: quick tests of infeasibility, and then the method.

use l0_core::kernels::dot;
use l0_core::{Control, Result, Status};
use l0_search::{Basket, Holding};

use super::figures::Figures;
use super::formulation::Formulation;
use super::infeasibility::Infeasibility;
use super::scaled::{Aim, RETURN_TOLERANCE, Scaled};
use super::solver::Solver;
use super::task::Portfolio;
use super::{contradiction, reach};
use crate::holdings::Answer;

/// What all the solves of one call share.
pub(super) struct Run<'a> {
    pub(super) task: &'a Portfolio<'a>,
    pub(super) formulation: Formulation,
    /// It has been started.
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
        Self { task, formulation: Formulation::new(task), control }
    }

    /// `settings` is the task, or a copy that differs only in how to solve it. `guesses` are portfolios that may be
    /// feasible, with the likeliest to be good first.
    pub(super) fn solve(
        &self,
        settings: &Portfolio<'_>,
        aim: Aim,
        mut guesses: Vec<Vec<Holding>>,
        control: &Control,
    ) -> Result<Outcome> {
        match self.simple_guesses(aim.min_return) {
            Ok(simple) => guesses.extend(simple),
            Err(reason) => return Ok(Outcome::Infeasible(reason)),
        }

        let scaled = &Scaled::new(&self.formulation, aim);
        let control = &control.scaled(scaled.unit, 0.0);
        let mandate = &self.task.mandate;
        let has_constraints = !mandate.constraints.is_empty();
        let reason = if has_constraints && mandate.is_plain() {
            Infeasibility::Constraints
        } else {
            Infeasibility::Conflict
        };
        if has_constraints && contradiction::is_proved(&scaled.problem, control) {
            return Ok(Outcome::Infeasible(reason));
        }

        let solver = Solver { task: settings, scaled, control };
        let mut answer = if settings.certify.is_wanted {
            solver.prove(&guesses)?
        } else {
            solver.solve(&guesses)?
        };

        // What is best under a capped penalty is best under the whole one only if it cannot have fewer holdings.
        let could_shrink = answer.basket.as_ref().is_some_and(|basket| basket.holdings.len() > 1);
        if answer.status == Status::Optimal && scaled.is_penalty_capped && could_shrink {
            answer.status = Status::Converged;
        }
        Ok(if answer.status == Status::Infeasible {
            Outcome::Infeasible(reason)
        } else {
            Outcome::Solved(answer)
        })
    }

    /// The current portfolio if there is one, and one that reaches the return within the sizes and the number of holdings.
    /// If nothing reaches it even so, nothing is feasible.
    pub(super) fn simple_guesses(
        &self,
        min_return: Option<f64>,
    ) -> std::result::Result<Vec<Vec<Holding>>, Infeasibility> {
        let Formulation { layout, means, .. } = &self.formulation;
        let enough = min_return.unwrap_or(f64::NEG_INFINITY);
        let reaching = reach::highest_return(means, &self.task.mandate, enough)?;
        let best = dot(means, &reaching);
        if enough > best + RETURN_TOLERANCE * self.formulation.return_unit() {
            return Err(Infeasibility::Return { best });
        }

        let current = self
            .task
            .mandate
            .current
            .as_ref()
            .map(|_| layout.stocks.iter().map(|stock| stock.current).collect());
        Ok(current.into_iter().chain([reaching]).map(|weights| layout.holdings(&weights)).collect())
    }

    /// The portfolio of highest return within the sizes and the number of holdings, and that return. No net return is higher.
    pub(super) fn highest_return(&self) -> (Vec<Holding>, f64) {
        let Formulation { layout, means, .. } = &self.formulation;
        match reach::highest_return(means, &self.task.mandate, f64::INFINITY) {
            Ok(weights) => (layout.holdings(&weights), dot(means, &weights)),
            Err(_) => (Vec::new(), f64::NEG_INFINITY),
        }
    }

    pub(super) fn figures(&self, holdings: &[Holding]) -> Figures {
        let Formulation { layout, risk, .. } = &self.formulation;
        Figures::new(self.task, risk.shrinkage, &layout.weights(holdings))
    }
}
