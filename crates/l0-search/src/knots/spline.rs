//! The best place for one knot while the others stay.
//!
//! A forward and a backward [`Message`] that meet at a point give the error with a knot there and every coefficient
//! refitted. So two passes price a knot at every place, in time linear in the series. Several series share their knots
//! and nothing else, so each has its own messages, and their errors add up.

use std::ops::Range;

use l0_core::kernels::dot;

use super::fit::backward_messages;
use super::grid::Grid;
use super::message::{Message, Sample};
use super::points::Column;

/// Squared errors that differ by less than this differ by rounding, since each is what cancellation leaves of `‖y‖²`.
pub(super) fn rounding_error(series: &[Column]) -> f64 {
    const SHARE_OF_SQUARES: f64 = 1e-13;
    let squares = |&Column { values, weights }: &Column| match weights {
        Some(weights) => values.iter().zip(weights).map(|(y, weight)| weight * y * y).sum(),
        None => dot(values, values),
    };
    SHARE_OF_SQUARES * series.iter().map(squares).sum::<f64>()
}

/// Splines of degree `D − 1` with common knots.
pub(super) struct Spline<'a, const D: usize> {
    grid: &'a Grid<'a>,
    series: &'a [Column<'a>],
    rounding_error: f64,
    /// Scratch space for the backward message at each place of a scan.
    backward: Vec<Message<D>>,
    /// Scratch space for the error at each place of a scan, summed over the series so far.
    errors: Vec<f64>,
}

/// What a sweep found.
pub(super) struct Sweep {
    /// The squared error at its end.
    pub(super) error: f64,
    /// For each slot, by how much the error would have been higher without its knot, just after that moved.
    pub(super) savings: Vec<f64>,
}

impl Sweep {
    /// The slot of the knot that saves least.
    pub(super) fn least_useful(&self) -> Option<usize> {
        (0..self.savings.len()).min_by(|&a, &b| self.savings[a].total_cmp(&self.savings[b]))
    }

    /// The slots of the knots that save at most `price`, the least first. Any next to an earlier one is left out, so
    /// that their savings nearly add up.
    pub(super) fn dispensable(&self, price: f64) -> Vec<usize> {
        let savings = &self.savings;
        let mut slots: Vec<usize> =
            (0..savings.len()).filter(|&slot| savings[slot] <= price).collect();
        slots.sort_by(|&a, &b| savings[a].total_cmp(&savings[b]));

        let mut is_taken = vec![false; savings.len() + 2];
        slots.retain(|&slot| {
            is_taken[slot + 1] = !is_taken[slot] && !is_taken[slot + 2];
            is_taken[slot + 1]
        });
        slots
    }
}

/// A new knot, and by how much it lowers the squared error.
pub(super) struct Insertion {
    pub(super) knot: usize,
    pub(super) gain: f64,
}

/// The best place for one knot within a stretch, and the alternative of none. The messages are those of one series.
struct Scan<const D: usize> {
    knot: usize,
    /// It is infinite if the stretch has no place for a knot.
    error: f64,
    /// The forward message across `knot`.
    forward: Message<D>,
    error_without: f64,
    /// The forward message across the end of the stretch, with no knot within it.
    forward_without: Message<D>,
}

/// Where the next scan starts.
#[derive(Clone, Copy, PartialEq)]
enum Resume {
    AtKnot,
    AtEnd,
}

impl<'a, const D: usize> Spline<'a, D> {
    pub(super) fn new(grid: &'a Grid<'a>, series: &'a [Column<'a>]) -> Self {
        let rounding_error = rounding_error(series);
        Self { grid, series, rounding_error, backward: Vec::new(), errors: Vec::new() }
    }

    pub(super) fn rounding_error(&self) -> f64 {
        self.rounding_error
    }

    /// The least squared error with these knots.
    pub(super) fn error(&self, knots: &[usize]) -> f64 {
        total_error(&self.backward_messages(knots))
    }

    /// Moves each knot in turn to its best place between its neighbours.
    pub(super) fn sweep(&mut self, knots: &mut [usize]) -> Sweep {
        // Only earlier knots have moved when one of these is used, so it is still right.
        let messages = self.backward_messages(knots);
        let mut sweep = Sweep { error: total_error(&messages), savings: Vec::new() };

        let mut forward = vec![Message::EMPTY; self.series.len()];
        for slot in 0..knots.len() {
            let both_pieces = self.grid.points(knots, slot, slot + 1);
            let scan = self.scan(both_pieces, &mut forward, &messages, slot + 1, Resume::AtKnot);
            if scan.error.is_finite() {
                knots[slot] = scan.knot;
            }

            sweep.error = scan.error;
            sweep.savings.push(scan.error_without - scan.error);
        }
        sweep
    }

    /// The best new knot in each piece where one gains, the best first.
    pub(super) fn insertions(&mut self, knots: &[usize]) -> Vec<Insertion> {
        let messages = self.backward_messages(knots);
        let mut insertions = Vec::new();

        let mut forward = vec![Message::EMPTY; self.series.len()];
        for piece in 0..=knots.len() {
            let points = self.grid.points(knots, piece, piece);
            let scan = self.scan(points, &mut forward, &messages, piece, Resume::AtEnd);
            let gain = scan.error_without - scan.error;
            if gain > self.rounding_error {
                insertions.push(Insertion { knot: scan.knot, gain });
            }
        }

        insertions.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        insertions
    }

    /// Replaces each two neighbouring knots in turn by the best one or by none, if that lowers the squared error plus
    /// `price` for each knot. Returns the knots that are left.
    pub(super) fn merge_pairs(&mut self, knots: &[usize], price: f64) -> Vec<usize> {
        let messages = self.backward_messages(knots);
        let mut error = total_error(&messages);
        let mut forward = vec![Message::EMPTY; self.series.len()];
        let mut left: Vec<usize> = Vec::new();

        let mut slot = 0;
        while slot < knots.len() {
            let start = left.last().map_or(0, |knot| knot + 1);
            if slot + 1 < knots.len() {
                let points = start..self.grid.points(knots, slot, slot + 2).end;
                let mut merged = forward.clone();
                let scan = self.scan(points, &mut merged, &messages, slot + 2, Resume::AtKnot);

                if scan.error_without - price < scan.error.min(error + price) {
                    error = scan.error_without;
                    slot += 2;
                } else if scan.error < error + price {
                    (error, forward) = (scan.error, merged);
                    left.push(scan.knot);
                    slot += 2;
                    continue;
                }
            }

            // The knot after a removed pair stays too, so that no stretch is scanned again and again.
            let Some(&knot) = knots.get(slot) else { break };
            self.cross_knot(&mut forward, start, knot);
            left.push(knot);
            slot += 1;
        }
        left
    }

    /// Takes the messages in `forward`, which are in the order of the series, from before the point `start` to across `knot`.
    fn cross_knot(&self, forward: &mut [Message<D>], start: usize, knot: usize) {
        for (column, message) in self.series.iter().zip(forward) {
            (start..=knot).for_each(|point| message.advance(self.grid.sample(column, point)));
            *message = message.across_knot();
        }
    }

    /// The backward messages of the pieces, for each series.
    fn backward_messages(&self, knots: &[usize]) -> Vec<Vec<Message<D>>> {
        self.series.iter().map(|column| backward_messages(self.grid, column, knots, 0.0)).collect()
    }

    /// Prices a knot at each place among `points`, which end with `last_piece`. It takes the messages in `forward` from
    /// across the start of `points` to where the next scan resumes.
    fn scan(
        &mut self,
        points: Range<usize>,
        forward: &mut [Message<D>],
        messages: &[Vec<Message<D>>],
        last_piece: usize,
        resume: Resume,
    ) -> Scan<D> {
        let (grid, series) = (self.grid, self.series);
        let after = |index: usize| after_piece(&messages[index], last_piece);
        let last = series.len() - 1;

        let mut error_without = 0.0;
        let mut scan = if last == 0 && grid.is_plain(&series[0]) {
            self.scan_series::<true>(&series[0], &points, forward[0], after(0))
        } else {
            self.errors.clear();
            self.errors.resize(points.len(), 0.0);
            for (index, column) in series[..last].iter().enumerate() {
                let scan = self.scan_series::<false>(column, &points, forward[index], after(index));
                error_without += scan.error_without;
                if resume == Resume::AtEnd {
                    forward[index] = scan.forward_without;
                }
            }
            self.scan_series::<false>(&series[last], &points, forward[last], after(last))
        };
        scan.error_without += error_without;

        if resume == Resume::AtEnd {
            forward[last] = scan.forward_without;
            return scan;
        }

        // Only the scan of the last series knew the best place, so the others go there again.
        forward[last] = scan.forward;
        self.cross_knot(&mut forward[..last], points.start, scan.knot);
        scan
    }

    /// Adds the errors of one series to `self.errors`, and finds the least sum. `before` and `after` are its messages
    /// from across the two ends of `points`.
    ///
    /// `PLAIN` says that it is the only series, with even steps and no weights, which saves many products.
    fn scan_series<const PLAIN: bool>(
        &mut self,
        column: &Column,
        points: &Range<usize>,
        before: Message<D>,
        after: Message<D>,
    ) -> Scan<D> {
        let (grid, Range { start, end }) = (self.grid, points.clone());
        let places = grid.places_within(points);
        let sample = |point: usize| {
            if PLAIN { Sample::plain(column.values[point]) } else { grid.sample(column, point) }
        };

        let mut backward = after;
        self.backward.clear();
        self.backward.reserve(end - start);
        for point in (start + 1..end).rev() {
            backward.retreat(sample(point));
            self.backward.push(backward.across_knot());
        }

        let mut forward = before;
        let mut best_knot = start;
        let mut best_error = f64::INFINITY;
        let mut best_forward = before;
        for (knot, backward) in (start..).zip(self.backward.iter().rev()) {
            forward.advance(sample(knot));
            let mut error = forward.across_knot().least_error_with(backward);
            if !PLAIN {
                error += self.errors[knot - start];
                self.errors[knot - start] = error;
            }

            if error < best_error && places.contains(&knot) {
                best_knot = knot;
                best_error = error;
                best_forward = forward.across_knot();
            }
        }

        forward.advance(sample(end - 1));
        let forward_without = forward.across_knot();
        Scan {
            knot: best_knot,
            error: best_error,
            forward: best_forward,
            error_without: forward_without.least_error_with(&after),
            forward_without,
        }
    }
}

/// The least squared error of all series, from the backward messages of their pieces.
fn total_error<const D: usize>(messages: &[Vec<Message<D>>]) -> f64 {
    messages.iter().map(|own| own[0].across_knot().least_error_with(&Message::EMPTY)).sum()
}

/// The backward message across the end of `piece`. After the last piece there is nothing.
fn after_piece<const D: usize>(messages: &[Message<D>], piece: usize) -> Message<D> {
    messages.get(piece + 1).map_or(Message::EMPTY, |message| message.across_knot())
}
