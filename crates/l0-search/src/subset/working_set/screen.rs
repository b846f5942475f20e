//! Screening: picking a working set, by pricing every column's add and swaps in one pass over the data.
//!
//! Half of the newcomers are those with the best swaps, and half those with the best adds. Swaps alone would fill the set with
//! near copies of the members, and adds alone would miss those.

use l0_convex::{LinearModel, SupportFit};
use l0_core::{Control, norms};
use rayon::prelude::*;

use crate::subset::prices::{Block, BlockPrices, with_model_prices};
use crate::subset::problem::Problem;

/// Past this many members, pricing each column against all of them costs more than it is worth.
const MOST_ADJUSTING: usize = 100;

/// A block of columns has about this many entries, so that it stays in cache, within these limits on its width.
const BLOCK_ENTRIES: usize = 1 << 18;
const NARROWEST_BLOCK: usize = 16;
const WIDEST_BLOCK: usize = 512;
/// Its width is a whole number of the widest SIMD vectors.
const LANES: usize = 8;

/// What a non-member would gain by its best swap, which may be negative, and by being added.
#[derive(Clone, Copy)]
struct Gains {
    swap: f64,
    add: f64,
}

impl Gains {
    const NONE: Self = Self { swap: f64::NEG_INFINITY, add: 0.0 };
}

/// The working set that needs no screening: `members` in order, and then all others of `0..count`.
pub(super) fn everything(members: &[usize], count: usize) -> Vec<usize> {
    let others = (0..count).filter(|other| !members.contains(other));
    members.iter().copied().chain(others).collect()
}

/// The support of `fit` in order, and then the `count` best other columns. `None` if `control` stops.
pub(super) fn best_columns(
    model: &LinearModel<'_>,
    fit: &SupportFit,
    count: usize,
    control: &Control,
) -> Option<Vec<usize>> {
    let gains = column_gains(model, fit, control)?;

    // A factor of zero marks a constant column.
    let is_eligible = model.design().factors().iter().map(|&factor| factor != 0.0).collect();
    let mut columns = with_best(&fit.support, &gains, is_eligible, count);
    columns[fit.support.len()..].sort_unstable();
    Some(columns)
}

/// `members` in order, and then about `count` other groups, by the prices of their columns at `smooth`.
///
/// If `control` stops, the others are arbitrary, since a start that is too large must still be shrunk.
pub(super) fn best_groups(
    problem: &Problem<'_>,
    members: &[usize],
    smooth: &SupportFit,
    count: usize,
    control: &Control,
) -> Vec<usize> {
    // A group's add is priced as if its columns were orthogonal, and its swap as that of its best column.
    let mut gains = vec![Gains::NONE; problem.group_count()];
    let by_column = column_gains(problem.model, smooth, control).unwrap_or_default();
    for (column, Gains { swap, add }) in by_column.into_iter().enumerate() {
        let group = &mut gains[problem.groups.of(column)];
        group.swap = swap.max(group.swap);
        group.add += add;
    }

    let even_count = count - count % 2;
    with_best(members, &gains, vec![true; gains.len()], even_count)
}

/// `members`, and then `count` eligible others: first by their swaps, and then by their adds.
fn with_best(
    members: &[usize],
    gains: &[Gains],
    mut is_eligible: Vec<bool>,
    count: usize,
) -> Vec<usize> {
    let mut chosen = members.to_vec();
    extend_by_best(&mut chosen, &mut is_eligible, count / 2, |index| gains[index].swap);
    extend_by_best(&mut chosen, &mut is_eligible, count - count / 2, |index| gains[index].add);
    chosen
}

fn extend_by_best(
    chosen: &mut Vec<usize>,
    is_eligible: &mut [bool],
    count: usize,
    gain: impl Fn(usize) -> f64,
) {
    chosen.iter().for_each(|&index| is_eligible[index] = false);
    let mut best: Vec<usize> = (0..is_eligible.len()).filter(|&index| is_eligible[index]).collect();
    norms::keep_highest(&mut best, count, gain);
    best.sort_unstable();
    chosen.extend(best);
}

/// The gains of every column at `fit`. `None` if `control` stops.
fn column_gains(
    model: &LinearModel<'_>,
    fit: &SupportFit,
    control: &Control,
) -> Option<Vec<Gains>> {
    let design = model.design();
    let entries_per_column = design.matrix().stored_entries() / design.columns() + 1;
    let block_width = (BLOCK_ENTRIES / entries_per_column)
        .clamp(NARROWEST_BLOCK, WIDEST_BLOCK)
        .next_multiple_of(LANES);

    let nobody = fit.moved_to(&[]);
    let adjusting = if fit.support.len() <= MOST_ADJUSTING { fit } else { &nobody };

    let mut gains = vec![Gains::NONE; design.columns()];
    with_model_prices(model, fit, adjusting, |prices| {
        let blocks = gains.par_chunks_mut(block_width).enumerate();
        blocks.for_each_init(Block::default, |block, (index, gains)| {
            if control.stopped().is_none() {
                let first = index * block_width;
                prices.load(first..first + gains.len(), block);
                read_gains(prices, block, gains);
            }
        });
    });
    control.stopped().is_none().then_some(gains)
}

/// Fills in the gains of a loaded block's columns.
fn read_gains(prices: &BlockPrices<'_>, block: &mut Block, gains: &mut [Gains]) {
    // With no member to swap for, both halves of the working set go by the adds.
    let has_swaps = prices.slots() > 0;
    for (gains, price) in gains.iter_mut().zip(prices.of_entering(None, block)) {
        gains.add = (-price).max(0.0);
        gains.swap = if has_swaps { f64::NEG_INFINITY } else { -price };
    }

    for slot in 0..prices.slots() {
        for (gains, price) in gains.iter_mut().zip(prices.of_entering(Some(slot), block)) {
            gains.swap = if -price > gains.swap { -price } else { gains.swap };
        }
    }
}
