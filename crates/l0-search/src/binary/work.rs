//! What each operation costs, and how many members and sweeps each level of the memetic algorithm gets.
//!
//! Work is counted in scattered updates of the gradient, which take about half a nanosecond. Nothing depends on the clock,
//! so answers repeat.

use super::k;
use crate::evolve::Plan;

/// Pricing a flip or a shift by the objective.
pub(super) const OFFER: usize = 3;
/// The same for an exchange.
pub(super) const EXCHANGE: usize = 8;
/// Looking up an entry of Q.
pub(super) const ENTRY: usize = 2;
/// Pricing one entry of a soft row.
pub(super) const ROW: usize = 5;
/// The fixed costs of flipping a variable, of beginning a chain, of a candidate for its next step, and of a sweep.
pub(super) const FLIP: usize = 30;
pub(super) const CHAIN: usize = 100;
pub(super) const CANDIDATE: usize = 25;
pub(super) const SWEEP: usize = 50;

/// The work between two looks at the clock.
pub(super) const PER_CHECK: usize = 200_000;
/// A stage of the pilot begins no further sweep after this much.
pub(super) const PILOT_STAGE: usize = 5_000_000;

/// How many members a level makes, and the sweeps of each.
pub(super) fn plan(level: u32, variables: usize, sweep_work: usize) -> (Plan, usize) {
    /// Below this, an anneal is no better than a descent, so the members are cut instead.
    const FEWEST_SWEEPS: f64 = 30.0;
    /// A small program has few local optima.
    const MOST_SWEEPS_PER_VARIABLE: f64 = 5.0;

    let growth = k!("LEVEL", 1.6).powi(level.saturating_sub(1) as i32);
    let (plan, wanted, budget) = match level as usize {
        0 => (Plan { founders: 4, children: 4 }, 100.0, 1e8),
        level => (
            Plan { founders: 8 + 4 * level, children: k!("KIDS", 48.0) as usize * level },
            k!("SWEEPS", 1000.0),
            1.5e9 * level as f64 * growth,
        ),
    };

    let wanted = growth * f64::min(wanted, MOST_SWEEPS_PER_VARIABLE * variables as f64);
    let affordable = budget / ((plan.founders + plan.children) * sweep_work) as f64;

    // Where the budget binds, members and sweeps give way in equal measure.
    let sweeps = wanted.min((wanted * affordable).sqrt()).max(FEWEST_SWEEPS) as usize;
    (plan.within_budget(budget, sweeps * sweep_work), sweeps)
}
