//! What each operation costs, and how many members and sweeps each level of the memetic algorithm gets.
//!
//! Work is counted in scattered updates of the gradient, which take about a nanosecond. Nothing depends on the clock,
//! so answers repeat.

use super::form::Form;
use super::temperature::StageLength;
use crate::evolve::Plan;

/// Pricing a flip or a shift by the objective.
pub(super) const OFFER: usize = 3;
/// The same for an exchange.
pub(super) const EXCHANGE: usize = 8;
/// Looking up an entry of Q.
pub(super) const ENTRY: usize = 2;
/// Pricing one entry of a soft row.
pub(super) const ROW: usize = 5;
/// Looking at an arc in the search for a cycle.
pub(super) const ARC: usize = 6;
/// Reading a row of three variables in the search for linear orders.
pub(super) const TRIANGLE: usize = 50;
/// The fixed costs of flipping a variable, of beginning a chain, of a candidate for its next step, and of a sweep.
pub(super) const FLIP: usize = 30;
pub(super) const CHAIN: usize = 100;
pub(super) const CANDIDATE: usize = 25;
pub(super) const SWEEP: usize = 50;

/// The work between two looks at the clock.
pub(super) const PER_CHECK: usize = 200_000;
/// A stage of the first pilot.
pub(super) const ROUGH_STAGE: StageLength = StageLength { sweeps: 10, work: 3_000_000 };

/// A stage of the second. Its hot stages, whose sweeps cost more, get fewer.
pub(super) fn fine_stage(variables: usize, sweep_work: usize) -> StageLength {
    let sweeps = variables.clamp(ROUGH_STAGE.sweeps, 80);
    StageLength { sweeps, work: ROUGH_STAGE.work.min(sweeps * sweep_work) }
}

/// The work of a sweep's chains, given that of its simple moves.
pub(super) fn for_chains(form: &Form, simple_work: usize, factor: f64) -> usize {
    /// Where the simple moves do well alone, chains get only this share of their work.
    const SMALL_SHARE: f64 = 0.1;
    /// The cycles of a network get this much for each arc.
    const PER_ARC: usize = 20;

    let share =
        if form.needs_chains { factor } else { SMALL_SHARE * f64::from(!form.rows.is_empty()) };
    (share * simple_work as f64) as usize + PER_ARC * form.arcs.len()
}

/// How many members a level makes, and the sweeps of each.
pub(super) fn plan(level: u32, variables: usize, sweep_work: usize) -> (Plan, usize) {
    /// Below this, an anneal is no better than a descent, so only the members are cut further.
    const FEWEST_SWEEPS: f64 = 30.0;
    /// A program with fewer variables than this has few local optima, and gets fewer sweeps and children.
    const FULL_SIZE: f64 = 100.0;
    /// From level 1 on, each has this many times the sweeps of the one before.
    const GROWTH: f64 = 2.0;

    let (size, share) = (variables as f64, (variables as f64 / FULL_SIZE).min(1.0));
    let growth = GROWTH.powi(level.saturating_sub(1) as i32);
    let (plan, wanted, budget) = if level == 0 {
        (Plan { founders: 4, children: 4 }, 100.0, 1e8)
    } else {
        let children = (240.0 * share) as usize;
        let plan = Plan { founders: 12 + 4 * level as usize, children };
        (plan, f64::max(300.0, 0.3 * size), 1e9)
    };

    // Where the budget binds, members and sweeps give way in equal measure.
    let (wanted, budget) = (growth * share * wanted, growth * budget);
    let affordable = budget / ((plan.founders + plan.children) * sweep_work) as f64;
    let sweeps = wanted.min((wanted * affordable).sqrt()).max(FEWEST_SWEEPS) as usize;
    (plan.within_budget(budget, sweeps * sweep_work), sweeps)
}
