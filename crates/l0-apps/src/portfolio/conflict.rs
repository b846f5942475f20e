//! Which of the user's limits make a mandate infeasible.
//!
//! This is the deletion filter of Chinneck and Dravnieks, "Locating minimal infeasible constraint sets in linear programs",
//! *ORSA Journal on Computing* 3, 1991. A limit is lifted for good if the rest are proved to conflict without it. So what
//! remains is always a true conflict, and none of it can be spared unless a short proof could not tell. Limits are lifted in
//! ever smaller groups, which takes few proofs when there are many limits and few are to blame.

use l0_search::ProofLimits;

use super::goal::Goal;
use super::mandate::{Limit, MinReturn};
use super::run::Run;
use super::scaled::{Aim, Scaled};
use super::solver::ANY_PORTFOLIO;
use super::task::Portfolio;
use super::{contradiction, reach, tradeoff};

/// The work of each proof, in multiply-adds.
const PROOF_WORK: f64 = 3e8;

impl Run<'_> {
    /// For a mandate that is proved to be infeasible with this required return.
    pub(super) fn conflict(&self, min_return: Option<f64>) -> Vec<Limit> {
        let mut task = self.task.clone().control(self.control.silent());
        task.mandate.min_return = min_return.map(MinReturn::Given);
        task.penalty = 0.0;

        // Only a cap on volatility depends on the covariance, whose shrinkage can be slow to estimate.
        task.shrink &= task.goal.max_volatility.is_some();
        // The cap on weights depends on the limits, and lifting one must not lower it.
        let cap = task.mandate.largest_weight * task.mandate.size_unit();

        let all = limits(&task);
        let (mut kept, mut group) = (all.clone(), all.len());
        loop {
            group = group.div_ceil(2);
            let mut first = 0;
            while first < kept.len() && self.control.stopped().is_none() {
                let rest = [&kept[..first], &kept[kept.len().min(first + group)..]].concat();
                let lifted = all.iter().filter(|limit| !rest.contains(limit));
                if is_infeasible(&lifted.fold(task.clone(), |task, &limit| lift(task, limit, cap)))
                {
                    kept = rest;
                } else {
                    first += group;
                }
            }
            if group == 1 {
                return kept;
            }
        }
    }
}

/// The limits that are set. Where there are several conflicts, the later limits are the likelier to be named.
fn limits(task: &Portfolio<'_>) -> Vec<Limit> {
    let mandate = &task.mandate;
    let singles = [
        (Limit::Long, true),
        (Limit::Short, mandate.allows_shorts()),
        (Limit::Holdings, mandate.k < usize::MAX),
        (Limit::MinHoldings, mandate.min_holdings > 0),
        (Limit::MaxLeverage, mandate.max_leverage.is_finite()),
        (Limit::MaxTrades, mandate.max_trades < usize::MAX),
        (Limit::MaxTurnover, mandate.max_turnover.is_finite()),
        (Limit::MinReturn, mandate.min_return.is_some()),
        (Limit::RiskFree, task.goal.max_sharpe),
        (Limit::MaxVolatility, task.goal.max_volatility.is_some()),
    ];
    let set = singles.into_iter().filter_map(|(limit, is_set)| is_set.then_some(limit));
    set.chain((0..mandate.constraints.len()).map(Limit::Constraint))
        .chain((0..mandate.counts.len()).map(Limit::Count))
        .collect()
}

/// `cap` is the greatest size of any weight.
fn lift(mut task: Portfolio<'_>, limit: Limit, cap: f64) -> Portfolio<'_> {
    let mandate = &mut task.mandate;
    (mandate.long.1, mandate.short.1) = (mandate.long.1.min(cap), mandate.short.1.min(cap));
    mandate.largest_weight = f64::INFINITY;
    match limit {
        Limit::Long => mandate.long = (0.0, cap),
        Limit::Short => mandate.short = (0.0, cap),
        Limit::Holdings => mandate.k = usize::MAX,
        Limit::MinHoldings => mandate.min_holdings = 0,
        Limit::MaxLeverage => mandate.max_leverage = f64::INFINITY,
        Limit::MaxTrades => mandate.max_trades = usize::MAX,
        Limit::MaxTurnover => mandate.max_turnover = f64::INFINITY,
        Limit::MinReturn => mandate.min_return = None,
        Limit::RiskFree => task.goal.max_sharpe = false,
        Limit::MaxVolatility => task.goal.max_volatility = None,
        // These keep their places, since the places are their names.
        Limit::Constraint(index) => {
            mandate.constraints[index].terms = Vec::new();
            mandate.constraints[index].limits = (f64::NEG_INFINITY, f64::INFINITY);
        }
        Limit::Count(index) => mandate.counts[index].limits = (0, usize::MAX),
    }
    task
}

/// Whether a short proof shows that no portfolio keeps the task's limits.
fn is_infeasible(task: &Portfolio<'_>) -> bool {
    // The sizes alone often settle it, and then no covariance need be formed.
    if reach::highest_return(task.market.means(), &task.mandate, f64::NEG_INFINITY).is_err() {
        return true;
    }

    let run = Run::new(task);
    let min_return = tradeoff::least_return(&run);
    let Ok(guesses) = run.simple_guesses(min_return) else { return true };
    let Scaled { problem, unit, .. } = Scaled::new(&run.formulation, Aim::least_risk(min_return));

    let (cutoff, gap) = match task.goal() {
        Goal::GreatestReturn(volatility) => tradeoff::cutoff_and_gap(volatility, unit),
        _ => (f64::INFINITY, ANY_PORTFOLIO),
    };
    let is_below =
        |basket: Option<l0_search::Basket>| basket.is_some_and(|basket| basket.cost < cutoff);
    if guesses.iter().any(|guess| is_below(problem.accept(guess))) {
        return false;
    }
    if contradiction::is_proved(&problem, &run.control) {
        return true;
    }
    if is_below(problem.descend(&[], &run.control)) {
        return false;
    }

    let proof = problem.look_below(
        cutoff,
        ProofLimits { gap, nodes: u64::MAX },
        Some(PROOF_WORK),
        &run.control,
    );
    proof.best.is_none() && proof.bound >= cutoff * (1.0 - gap)
}
