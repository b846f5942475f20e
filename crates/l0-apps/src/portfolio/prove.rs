//! A method followed by branch and bound.
//!
//! The first incumbent comes from a quick run of the method. The full search runs only if the proof is not quick.

use l0_core::{Effort, Result, Status};
use l0_search::{Basket, Holding, Proof, ProofLimits};

use super::counts::ByCount;
use super::solver::{ANY_PORTFOLIO, Solver};
use super::task::PortfolioMethod;
use crate::certify::{Certificate, first_effort};
use crate::holdings::Answer;

/// A scaled cost below this is rounding, so a relative gap says nothing about it.
const ZERO_COST: f64 = 1e-13;

/// A search at the greatest effort has no end of its own. It gets one part in this many of the time, and the proof the rest.
const MAX_EFFORT_SHARES: usize = 4;

impl Solver<'_> {
    /// `guesses` are as for [`search`](Self::search).
    pub(super) fn prove(&self, guesses: &[Vec<Holding>]) -> Result<Answer> {
        let Self { task, scaled, control } = *self;
        let (problem, unit) = (&scaled.problem, scaled.unit);
        let effort = first_effort(task.search.effort, task.method == PortfolioMethod::Auto);
        let mut first = Solver { task: &task.clone().effort(effort), ..*self }.search(guesses)?;
        if first.status == Status::Optimal {
            return Ok(first);
        }
        first.stages.push("branch and bound");

        let by_count = ByCount { problem, penalty: task.penalty, unit };
        let is_capped = scaled.is_penalty_capped;
        let is_settled = |start: &Basket| scaled.is_penalized_risk && by_count.settles_count(start);
        if let Some(start) = first.basket.take_if(|start| is_capped || is_settled(start)) {
            return Ok(self.prove_by_count(&by_count, start, 0, guesses, first.stages));
        }

        // Under a capped penalty this proof has only to find a portfolio, or to show that there is none.
        let mut limits: ProofLimits = task.certify.limits;
        if is_capped {
            limits.gap = ANY_PORTFOLIO;
        }
        let mut improve = |incumbent| self.full_search(incumbent, guesses);
        let mut proof = problem.prove(first.basket, limits, &mut improve, control);
        if let Some(start) = proof.best.take_if(|_| is_capped) {
            return Ok(self.prove_by_count(&by_count, start, proof.nodes, guesses, first.stages));
        }

        Ok(Answer {
            status: status(&proof),
            certificate: Some(Certificate::new(&proof, unit)),
            basket: proof.best,
            stages: first.stages,
        })
    }

    /// The proof for a penalty that outweighs the risk. `spent` nodes are already used.
    fn prove_by_count(
        &self,
        by_count: &ByCount<'_>,
        start: Basket,
        spent: u64,
        guesses: &[Vec<Holding>],
        stages: Vec<&'static str>,
    ) -> Answer {
        // Beside such a penalty the gap can hide the whole risk, so the proof cannot be relied on to lower it.
        let improved = self.full_search(start.holdings.clone(), guesses);
        let start = improved.filter(|found| found.cost < start.cost).unwrap_or(start);

        let (basket, certificate) =
            by_count.prove(start, self.task.certify.limits, spent, self.control);
        Answer {
            basket: Some(basket),
            status: Status::Converged,
            stages,
            certificate: Some(certificate),
        }
    }

    /// The search at the effort that was asked for, unless the first run already was that.
    fn full_search(&self, incumbent: Vec<Holding>, guesses: &[Vec<Holding>]) -> Option<Basket> {
        let settings = &self.task.search;
        let is_auto = self.task.method == PortfolioMethod::Auto;
        let is_max = settings.effort == Effort::Max;
        let does_more = (is_auto && settings.effort != Effort::Fast) || (settings.refine && is_max);
        if !does_more {
            return None;
        }

        let control = &self.control.share(if is_max { MAX_EFFORT_SHARES } else { 1 });
        let guesses = [&[incumbent], guesses].concat();
        Solver { control, ..*self }.search(&guesses).ok()?.basket
    }
}

/// `Converged` leaves the verdict to `verify`, which compares the bound with the recomputed objective. That comparison is
/// relative, and so cannot judge an objective that is zero but for rounding.
fn status(proof: &Proof<Option<Basket>>) -> Status {
    match &proof.best {
        Some(best) if proof.bound >= best.cost && best.cost.abs() <= ZERO_COST => Status::Optimal,
        Some(_) => Status::Converged,
        None if proof.bound.is_infinite() => Status::Infeasible,
        None => proof.stop.unwrap_or(Status::NoFeasiblePoint),
    }
}
