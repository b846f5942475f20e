//! The efficient frontier: the least objective for each of some evenly spaced net returns.
//!
//! The two ends come first: the safest portfolio, and the one of highest return. The points between are solved upwards,
//! each with the previous one and the top as its guesses. The top is feasible for every point.

use l0_core::{Effort, Result, Status};
use l0_search::Holding;

use super::result::Allocation;
use super::run::{Outcome, Run};
use super::scaled::{Aim, Scaled};
use super::task::PortfolioMethod;
use crate::holdings::Answer;

/// The safest portfolio sets the scale for all others, so it may take at least one part in this many of the time.
const MOST_SHARES_AT_FIRST: usize = 4;

pub(super) fn frontier(run: &Run<'_>, points: usize) -> Result<Vec<Allocation>> {
    let task = run.task;
    let solve = |min_return, guesses, shares| {
        let aim = Aim { penalty: task.penalty, ..Aim::least_risk(min_return) };
        run.solve(task, aim, guesses, &run.control.share(shares))
    };

    let safest = solve(task.required_return(), Vec::new(), points.min(MOST_SHARES_AT_FIRST))?;
    let Some(mut previous) = safest.basket().map(|basket| basket.holdings.clone()) else {
        return Ok(vec![run.verify(safest, task.required_return())]);
    };

    let top = highest_return(run, previous.clone(), points)?;
    let low = run.figures(&previous).net_return;
    let high = run.figures(&top).net_return;
    // Counting down from the top makes the last return exactly that of the top.
    let min_return = |point: usize| {
        high - (high - low).max(0.0) * (points - 1 - point) as f64 / (points - 1) as f64
    };

    let mut allocations = vec![run.verify(safest, Some(low))];
    for point in 1..points {
        if let Some(status) = run.control.stopped() {
            let stand_in = unsolved(run, &top, status);
            let at = |point| Allocation { min_return: Some(min_return(point)), ..stand_in.clone() };
            allocations.extend((point..points).map(at));
            break;
        }

        let guesses = vec![previous.clone(), top.clone()];
        let outcome = solve(Some(min_return(point)), guesses, points - point)?;
        if let Some(basket) = outcome.basket() {
            previous.clone_from(&basket.holdings);
        }
        allocations.push(run.verify(outcome, Some(min_return(point))));
    }

    replace_dominated(&mut allocations);
    Ok(allocations)
}

/// The top of the frontier. If further limits apply it is found by search, from the portfolio `feasible`.
fn highest_return(run: &Run<'_>, feasible: Vec<Holding>, shares: usize) -> Result<Vec<Holding>> {
    let (mandate, (unlimited, _)) = (&run.task.mandate, run.highest_return());
    if mandate.is_plain() && mandate.constraints.is_empty() {
        return Ok(unlimited);
    }

    let settings = run
        .task
        .clone()
        .certify(false)
        .method(PortfolioMethod::Auto)
        .effort(Effort::Normal)
        .starts(1);
    let (guesses, control) =
        (vec![feasible.clone(), unlimited], run.control.share(shares).silent());
    let outcome = run.solve(&settings, Aim::highest_return(None), guesses, &control)?;
    Ok(outcome.basket().map_or(feasible, |basket| basket.holdings.clone()))
}

/// The top, as the answer for the points that there is no time for.
fn unsolved(run: &Run<'_>, top: &[Holding], status: Status) -> Allocation {
    let basket = Scaled::new(&run.formulation, Aim::least_risk(None)).problem.accept(top);
    run.verify(Outcome::Solved(Answer::new(basket, status, Vec::new())), None)
}

/// A portfolio for a higher return is also feasible for a lower one, and takes its place if it is better.
fn replace_dominated(allocations: &mut [Allocation]) {
    for point in (1..allocations.len()).rev() {
        let (lower, higher) = (&allocations[point - 1], &allocations[point]);
        let to_beat = if lower.is_feasible() { lower.objective() } else { f64::INFINITY };
        if higher.objective() < to_beat {
            allocations[point - 1] = Allocation {
                min_return: lower.min_return,
                status: lower.status,
                certificate: lower.certificate,
                ..higher.clone()
            };
        }
    }
}
