//! One pass of dynamic programming over a series:
//!
//! ```text
//! G(t) = min over s < t of  B(s) + the cost of the rows s..t as one segment,
//! ```
//!
//! where that segment must have enough points. B(s) is the *step cost*: the least cost of the rows before s together
//! with a step after them, and B(0) = 0. It is `G(s) + λ` under a penalty λ, and the last pass's G(s) under a limit.

use l0_core::Control;

use super::envelope::Envelope;
use super::rows::Block;
use super::series::Series;
use super::tree::Tree;

/// G(t), which is infinite if there are too few points for a segment.
#[derive(Clone, Copy)]
pub(super) struct Minimum {
    pub(super) cost: f64,
    /// The row s that attains it.
    pub(super) start: u32,
}

/// Calls `step_cost(t, G(t))` for t = 1, 2, …, which returns B(t). Returns `None` if `control` stops.
#[inline]
pub(super) fn pass(
    series: &Series,
    control: &Control,
    mut step_cost: impl FnMut(usize, Minimum) -> f64,
) -> Option<()> {
    // An envelope needs a single level, and may drop a start for a later one whose segment is still too short.
    if series.layout.means > 1 || series.min_length > 1 {
        return Tree::new(series).pass(control, &mut step_cost);
    }

    let mut envelope = Envelope::new(series.levels, control);
    let mut cost = 0.0;
    for (index, row) in series.rows.chunks_exact(2).enumerate() {
        let block = Block { weight: row[0], mean: row[1] };
        cost = step_cost(index + 1, envelope.push(cost, block)?);
    }
    Some(())
}
