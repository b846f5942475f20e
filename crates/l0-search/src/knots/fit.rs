//! The weighted least-squares spline of one series with given knots.
//!
//! A backward pass gives the [`Message`] of each piece and all later ones. A forward pass then chooses each piece's
//! state, given what carries over from the piece before.

use super::grid::Grid;
use super::message::{Message, Sample};
use super::points::Column;

/// Gaps can leave a piece too few points to determine it. Elimination then cancels a diagonal entry but for rounding,
/// which is taken to be below this share of the entry.
const CANCELLED_SHARE: f64 = 1e-12;

/// The values of the best spline. Where gaps leave a choice, a knot changes nothing.
pub(super) fn least_squares(grid: &Grid, column: &Column, knots: &[usize]) -> Vec<f64> {
    match grid.degree {
        0 => fit::<1>(grid, column, knots),
        1 => fit::<2>(grid, column, knots),
        _ => fit::<3>(grid, column, knots),
    }
}

/// For each piece, the message of it and all later ones, on its state at the point just before it.
pub(super) fn backward_messages<const D: usize>(
    grid: &Grid,
    column: &Column,
    knots: &[usize],
    cancelled_share: f64,
) -> Vec<Message<D>> {
    let mut messages = vec![Message::EMPTY; knots.len() + 1];
    let mut message = Message::EMPTY;
    for piece in (0..=knots.len()).rev() {
        let points = grid.points(knots, piece, piece);
        if grid.is_plain(column) {
            for &value in column.values[points].iter().rev() {
                message.retreat(Sample::plain(value));
            }
        } else {
            for point in points.rev() {
                message.retreat(grid.sample(column, point));
            }
        }
        messages[piece] = message;
        message = message.eliminate_cleanly(D - 1, cancelled_share);
    }
    messages
}

fn fit<const D: usize>(grid: &Grid, column: &Column, knots: &[usize]) -> Vec<f64> {
    let has_gaps = column.weights.is_some_and(|weights| weights.contains(&0.0));
    let cancelled_share = if has_gaps { CANCELLED_SHARE } else { 0.0 };
    let messages = backward_messages::<D>(grid, column, knots, cancelled_share);

    let mut state = [0.0; D];
    let first_seen = (0..grid.length).find(|&point| column.weight(point) > 0.0);
    state[0] = first_seen.map_or(0.0, |point| column.values[point]);

    let mut fitted = Vec::with_capacity(grid.length);
    for (piece, message) in messages.into_iter().enumerate() {
        // All but the last component carry over from the piece before.
        let fixed = if piece == 0 { 0 } else { D - 1 };
        state = message.best_state(state, fixed, cancelled_share);

        // Newton's interpolation formula, in Horner's form. Unlike stepping, it lets no rounding build up.
        let points = grid.points(knots, piece, piece);
        let [level, slope, curvature] = [0, 1, 2].map(|j| state.get(j).copied().unwrap_or(0.0));
        let [near, far] = [1, 2].map(|back| grid.position(points.start, back));
        let trend = |x: f64| level + (x - near) * (slope + 0.5 * curvature * (x - far));
        fitted.extend(points.clone().map(|point| trend(grid.position(point, 0))));

        let [last, before_last] = [0, 1].map(|back| grid.position(points.end - 1, back));
        let last_slope = slope + 0.5 * curvature * ((last - near) + (before_last - far));
        state = std::array::from_fn(|j| [trend(last), last_slope, curvature][j]);
    }
    fitted
}
