//! Estimates of time, in multiply-adds. They decide when a search ends, so that its answer does not depend on a clock.
//!
//! A tableau has `slots` rows, for the constraints and the holdings, and `width` columns.

use l0_core::operator::Covariance;

/// What normal effort may spend on its population.
pub(super) const NORMAL_BUDGET: f64 = 3e9;

/// Starting a loop over a vector takes as long as this many of its entries.
const LOOP_OVERHEAD: usize = 40;

/// Gathering one entry of the covariance.
const GATHER: usize = 8;

/// Computing one entry of a covariance that is kept as a factor. A matrix product runs about four times as fast as the
/// search's loops.
fn factor_product(covariance: &Covariance) -> Option<usize> {
    (covariance.depth() < covariance.size()).then_some(covariance.depth() / 4)
}

/// Forming this many entries of a KKT matrix.
pub(super) fn kkt_matrix(covariance: &Covariance, entries: usize) -> f64 {
    (entries * (factor_product(covariance).unwrap_or(0) + GATHER)) as f64
}

/// Computing the row of an asset that enters.
pub(super) fn new_row(slots: usize, width: usize) -> f64 {
    (slots * width / 2) as f64
}

/// One sweep of the tableau.
pub(super) fn sweep(slots: usize, width: usize) -> f64 {
    (slots * (width + LOOP_OVERHEAD)) as f64
}

/// A trial of this many steps, each of which replays the earlier ones.
pub(super) fn trial(steps: usize, slots: usize) -> f64 {
    ((steps + 1) * (steps + LOOP_OVERHEAD) * (slots + 8)) as f64
}

/// Pricing the swaps of one holding.
pub(super) fn swap_prices(width: usize) -> f64 {
    3.0 * (width + LOOP_OVERHEAD) as f64
}

/// The rest of choosing a move: the fees, the adds, and pricing the cheapest moves again.
pub(super) fn choice(width: usize) -> f64 {
    3.0 * swap_prices(width)
}

/// The fees of one choice of a move, which visit this many coefficients of counts.
pub(super) fn count_fees(entries: usize) -> f64 {
    4.0 * entries as f64
}

/// Pricing the swaps of one holding, and keeping each column's least price.
pub(super) fn screening_prices(width: usize) -> f64 {
    4.0 * width as f64
}

/// A typical local search, on working sets of `width` assets.
pub(super) fn local_search(
    covariance: &Covariance,
    slots: usize,
    width: usize,
    patience: usize,
) -> f64 {
    // The fixed costs of a move are like those of four more rows.
    let slots = slots + 4;
    let entry = factor_product(covariance).unwrap_or(GATHER);
    let assets = covariance.size();

    let screening = if width < assets { slots * assets * (entry + slots) } else { 0 };
    let matrix = width * width * entry;
    let moves = 2 * patience + slots;
    let each_move = 6 * slots * (width + LOOP_OVERHEAD);
    (screening + matrix + moves * each_move) as f64
}
