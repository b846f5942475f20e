//! How many members and sweeps the search over knots gets.
//!
//! Work is counted here in points passed over. The numbers are tuned, and none depends on the clock.

use crate::evolve::Plan;

/// The members of one level of the memetic algorithm, for `k` knots in a series of `length` points. One pass over all the
/// series takes as long as `passes` over one.
pub(super) fn plan(length: usize, passes: usize, k: usize, level: u32) -> Plan {
    /// The work of level 1. Each later level doubles it, up to a limit.
    const BUDGET: f64 = 4e7;
    const MOST_DOUBLINGS: u32 = 6;
    const TYPICAL_PASSES_PER_MEMBER: usize = 15;
    const FOUNDERS: usize = 32;
    /// A child changes only a few knots, so more knots need more children. A short series has few changes to try.
    const CHILDREN_PER_KNOT: usize = 60;
    const MOST_CHILDREN_PER_POINT: usize = 20;

    if level == 0 {
        return Plan { founders: 2, children: 0 };
    }

    let growth = 1usize << (level - 1).min(MOST_DOUBLINGS);
    let children = (CHILDREN_PER_KNOT * k).min(MOST_CHILDREN_PER_POINT * length);
    let plan = Plan { founders: FOUNDERS * growth, children: children * growth };
    plan.within_budget(BUDGET * growth as f64, TYPICAL_PASSES_PER_MEMBER * passes * length)
}

/// The limits on one local search.
#[derive(Clone, Copy)]
pub(super) struct DescentLimits {
    /// The sweeps before the first exchange.
    pub(super) first_sweeps: usize,
    pub(super) exchanges: usize,
    pub(super) sweeps_per_exchange: usize,
    /// Under a penalty. Each can double the knots.
    pub(super) insertion_rounds: usize,
    /// The descents of one member under Huber's loss, each with new weights.
    pub(super) reweightings: usize,
}

pub(super) fn descent_limits(length: usize) -> DescentLimits {
    const LONG_SERIES: usize = 20_000;
    if length > LONG_SERIES {
        DescentLimits {
            first_sweeps: 10,
            exchanges: 5,
            sweeps_per_exchange: 4,
            insertion_rounds: 20,
            reweightings: 3,
        }
    } else {
        DescentLimits {
            first_sweeps: 40,
            exchanges: 20,
            sweeps_per_exchange: 4,
            insertion_rounds: 40,
            reweightings: 8,
        }
    }
}
