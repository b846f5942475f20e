//! Choosing a working set, in one pass over the data.

use l0_convex::{LinearModel, SupportFit};
use l0_core::{Control, norms};
use rayon::prelude::*;

use super::pricing::{Block, Prices};
use super::surface::with_model_prices;

/// Past this many members, pricing each column against all of them costs more than it is worth.
const MOST_ADJUSTING: usize = 100;

/// The support of `fit`, in order, and then the `extra` other columns with the best add or swap. `None` if `control`
/// stops.
pub(super) fn screen(
    model: &LinearModel<'_>,
    fit: &SupportFit,
    extra: usize,
    control: &Control,
) -> Option<Vec<usize>> {
    let (design, scores) = (model.design(), gains(model, fit, control)?);
    let mut chosen = fit.support.clone();
    let mut is_open: Vec<bool> = design.factors().iter().map(|&factor| factor != 0.0).collect();
    // Swaps alone would fill the set with near copies of the members, and adds alone would miss those.
    for (kind, count) in [extra / 2, extra - extra / 2].into_iter().enumerate() {
        chosen.iter().for_each(|&column| is_open[column] = false);
        let mut best: Vec<usize> = (0..scores.len()).filter(|&column| is_open[column]).collect();
        norms::keep_highest(&mut best, count, |column| scores[column][kind]);
        chosen.extend(best);
    }
    chosen[fit.support.len()..].sort_unstable();
    Some(chosen)
}

/// Each column's gain from its best swap, and from being added. `None` if `control` stops.
pub(super) fn gains(
    model: &LinearModel<'_>,
    fit: &SupportFit,
    control: &Control,
) -> Option<Vec<[f64; 2]>> {
    let design = model.design();
    let none = SupportFit::default();
    let adjusting = if fit.support.len() <= MOST_ADJUSTING { fit } else { &none };
    let entries_per_column = design.matrix().stored_entries() / design.columns() + 1;
    let block_width = ((1 << 18) / entries_per_column).clamp(16, 512).next_multiple_of(8);
    let mut scores = vec![[0.0; 2]; design.columns()];
    with_model_prices(model, fit, adjusting, model.bounds(), |prices| {
        scores.par_chunks_mut(block_width).enumerate().for_each_init(
            Block::default,
            |block, (index, scores)| {
                if control.stopped().is_none() {
                    score_block(
                        prices,
                        adjusting.support.len(),
                        index * block_width,
                        block,
                        scores,
                    );
                }
            },
        );
    });
    control.stopped().is_none().then_some(scores)
}

fn score_block(
    prices: &Prices<'_>,
    size: usize,
    first: usize,
    block: &mut Block,
    scores: &mut [[f64; 2]],
) {
    prices.load(first..first + scores.len(), block);
    for (score, change) in scores.iter_mut().zip(prices.changes(None, block)) {
        *score = [if size == 0 { -change } else { f64::NEG_INFINITY }, (-change).max(0.0)];
    }
    for slot in 0..size {
        for (score, change) in scores.iter_mut().zip(prices.changes(Some(slot), block)) {
            score[0] = if -change > score[0] { -change } else { score[0] };
        }
    }
}
