//! The efficient frontier: the least objective for each of some evenly spaced returns.
//!
//! The two ends come first: the safest portfolio, and the one of highest return. The points between are solved upwards,
//! each with the previous one and the top as its guesses. The top is feasible for every point.

use l0_core::{Effort, Result, Status};
use l0_search::Holding;

use super::result::Allocation;
use super::run::{Outcome, Run};
use super::task::PortfolioMethod;
use crate::holdings::Answer;

/// The safest portfolio sets the scale for all others, so it may take at least one part in this many of the time.
const MOST_SHARES_AT_FIRST: usize = 4;

/// The solves of the search for the highest return, which narrow it to about 1e-7 of the first interval.
const BISECTION_STEPS: usize = 24;

pub(super) fn frontier(mut run: Run<'_>, points: usize) -> Result<Vec<Allocation>> {
    let task = run.task;
    let shares = points.min(MOST_SHARES_AT_FIRST);
    let safest = run.solve(task, task.required_return(), Vec::new(), shares)?;
    let Some(mut previous) = safest.basket().map(|basket| basket.holdings.clone()) else {
        return Ok(vec![run.verify(safest, task.required_return())]);
    };

    let top = highest_return(&mut run, previous.clone(), points)?;
    let low = run.scaled.expected_return(&previous);
    let high = run.scaled.expected_return(&top);
    // Counting down from the top makes the last return exactly that of the top.
    let min_return = |point: usize| {
        high - (high - low).max(0.0) * (points - 1 - point) as f64 / (points - 1) as f64
    };

    let mut allocations = vec![run.verify(safest, Some(low))];
    for point in 1..points {
        if let Some(status) = run.control.stopped() {
            let stand_in = unsolved(&mut run, &top, low, status);
            let at = |point| Allocation { min_return: Some(min_return(point)), ..stand_in.clone() };
            allocations.extend((point..points).map(at));
            break;
        }

        let guesses = vec![previous.clone(), top.clone()];
        let outcome = run.solve(task, Some(min_return(point)), guesses, points - point)?;
        if let Some(basket) = outcome.basket() {
            previous.clone_from(&basket.holdings);
        }
        allocations.push(run.verify(outcome, Some(min_return(point))));
    }

    replace_dominated(&mut allocations);
    Ok(allocations)
}

/// The top of the frontier. Under the user's constraints it is found by bisection on the return, upwards from `best`.
fn highest_return(
    run: &mut Run<'_>,
    mut best: Vec<Holding>,
    shares: usize,
) -> Result<Vec<Holding>> {
    let unconstrained = run.reach(f64::INFINITY).unwrap_or_default();
    if run.task.constraints.is_empty() {
        return Ok(unconstrained);
    }

    let quick = run
        .task
        .clone()
        .certify(false)
        .method(PortfolioMethod::Auto)
        .effort(Effort::Fast)
        .starts(1);
    let mut ceiling = run.scaled.expected_return(&unconstrained);
    for step in 0..BISECTION_STEPS {
        // The constraints may not bind, so the ceiling itself is tried first.
        let middle = 0.5 * (run.scaled.expected_return(&best) + ceiling);
        let target = if step == 0 { ceiling } else { middle };

        match run.solve(&quick, Some(target), vec![best.clone()], shares)?.basket() {
            Some(basket) if step == 0 => return Ok(basket.holdings.clone()),
            Some(basket) => best.clone_from(&basket.holdings),
            None => ceiling = target,
        }
    }
    Ok(best)
}

/// The top, as the answer for the points that there is no time for. `low` is a return that it certainly has.
fn unsolved(run: &mut Run<'_>, top: &[Holding], low: f64, status: Status) -> Allocation {
    run.scaled.require_return(low);
    let basket = run.scaled.problem.accept(top);
    run.verify(Outcome::Solved(Answer::new(basket, status, Vec::new())), None)
}

/// A portfolio for a higher return is also feasible for a lower one, and takes its place if it is better.
fn replace_dominated(allocations: &mut [Allocation]) {
    for point in (1..allocations.len()).rev() {
        let (lower, higher) = (&allocations[point - 1], &allocations[point]);
        let to_beat = if lower.is_feasible() { lower.objective } else { f64::INFINITY };
        if higher.objective < to_beat {
            allocations[point - 1] = Allocation {
                min_return: lower.min_return,
                status: lower.status,
                certificate: lower.certificate,
                ..higher.clone()
            };
        }
    }
}
