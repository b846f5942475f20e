//! The least cost of the blocks so far, as a function of the last level μ. With each new block it becomes
//!
//! ```text
//! F(μ) ← min(F(μ), step cost) + weight · (μ − mean)²,
//! ```
//!
//! where the *step cost* is the least cost of the earlier blocks together with a step after them.
//!
//! F is the lower envelope of one parabola for each place of the last step. All later blocks add the same to each, so
//! one that is lowest at no level never will be, and is dropped. That leaves few. This is the *functional pruning* of
//! Rigaill, "A pruned dynamic programming algorithm to recover the best segmentations with 1 to K_max change-points",
//! Journal de la Société Française de Statistique 156, 2015.

use l0_core::Control;

use super::pass::Minimum;
use super::rows::Block;
use super::series::Levels;

/// The pieces that are updated between two looks at the clock.
const UPDATES_PER_CHECK: usize = 1 << 16;

/// An interval of levels on which F is the parabola `cost + segment.weight · (μ − segment.mean)²`.
#[derive(Clone, Copy)]
struct Piece {
    /// The interval's upper end. It begins where the piece before ends.
    high: f64,
    /// The points since the last step.
    segment: Block,
    cost: f64,
    /// The segment's first block.
    start: u32,
}

pub(super) struct Envelope<'a> {
    levels: Levels,
    /// In order of their levels.
    pieces: Vec<Piece>,
    /// Scratch space for the next `pieces`.
    next: Vec<Piece>,
    /// The blocks taken in.
    count: u32,
    updates_since_check: usize,
    control: &'a Control,
}

impl<'a> Envelope<'a> {
    /// For no blocks yet. The first will look at the clock.
    pub(super) fn new(levels: Levels, control: &'a Control) -> Self {
        let updates_since_check = UPDATES_PER_CHECK;
        Self {
            levels,
            pieces: Vec::new(),
            next: Vec::new(),
            count: 0,
            updates_since_check,
            control,
        }
    }

    /// Takes in a block, and returns the new minimum, or `None` if the run is stopped.
    ///
    /// The first block needs no step before it, and its `step_cost` is ignored.
    #[inline]
    pub(super) fn push(&mut self, step_cost: f64, block: Block) -> Option<Minimum> {
        // An empty segment with the block's own mean takes the block in at exactly no cost.
        let segment = Block { weight: 0.0, mean: block.mean };
        if self.pieces.is_empty() {
            self.pieces.push(Piece { high: self.levels.highest, segment, cost: 0.0, start: 0 });
        } else {
            self.cap(step_cost, segment);
        }

        self.count += 1;

        // A vertex may lie outside its piece. It is still the cost of a step function, so it is not below the minimum.
        let mut minimum = Minimum { cost: f64::INFINITY, start: 0 };
        for piece in &mut self.pieces {
            piece.cost += piece.segment.absorb(block);
            let vertex = Minimum { cost: piece.cost, start: piece.start };
            minimum = if vertex.cost < minimum.cost { vertex } else { minimum };
        }

        self.updates_since_check += self.pieces.len();
        if self.updates_since_check > UPDATES_PER_CHECK {
            if self.control.stopped().is_some() {
                return None;
            }
            self.updates_since_check = 0;
        }
        Some(minimum)
    }

    /// Replaces F by `min(F, step_cost)`. The levels at which the step is cheaper go to the `empty` segment.
    #[inline]
    fn cap(&mut self, step_cost: f64, empty: Block) {
        let start = self.count;
        let step_up_to = |next: &mut Vec<Piece>, high: f64| match next.last_mut() {
            Some(last) if last.start == start => last.high = high,
            _ => next.push(Piece { high, segment: empty, cost: step_cost, start }),
        };
        let next = &mut self.next;
        next.clear();

        let mut next_low = self.levels.lowest;
        for piece in &self.pieces {
            let (low, high) = (next_low, piece.high);
            next_low = high;
            let Block { weight, mean } = piece.segment;

            // Most pieces keep all their levels, which takes no square root to see.
            let farthest = (mean - low).max(high - mean);
            if farthest * farthest * weight <= step_cost - piece.cost {
                next.push(*piece);
                continue;
            }

            // The parabola is below the step cost from `from` to `to`. If it nowhere is, they are NaN and fail the test.
            let radius = ((step_cost - piece.cost) / weight).sqrt();
            let (from, to) = (mean - radius, mean + radius);
            if from <= high && to >= low {
                if from > low {
                    step_up_to(next, from);
                }
                next.push(Piece { high: to.min(high), ..*piece });
                if to < high {
                    step_up_to(next, high);
                }
            } else {
                step_up_to(next, high);
            }
        }
        std::mem::swap(&mut self.pieces, next);
    }
}

#[cfg(test)]
mod tests {
    use l0_core::Random;

    use super::*;

    /// The cost of `blocks` as one segment at this level.
    fn cost_at(blocks: &[Block], level: f64) -> f64 {
        blocks.iter().map(|block| block.weight * (level - block.mean).powi(2)).sum()
    }

    fn least_cost(blocks: &[Block]) -> f64 {
        let sum: f64 = blocks.iter().map(|block| block.weight * block.mean).sum();
        cost_at(blocks, sum / blocks.iter().map(|block| block.weight).sum::<f64>())
    }

    #[test]
    fn the_envelope_is_the_least_of_all_parabolas() {
        const TOLERANCE: f64 = 1e-10;
        let control = Control::new();
        for seed in 0..30 {
            let mut random = Random::new(seed, 0);
            let mut envelope = Envelope::new(Levels { lowest: 0.0, highest: 1.0 }, &control);
            let mut blocks = Vec::new();
            let mut step_costs = Vec::new();
            let mut step_cost = 0.0;

            for count in 1..=40 {
                // Rounded means make ties.
                let mean = if seed % 2 == 0 { random.uniform() } else { random.uniform().round() };
                let block = Block { weight: 1.0 + random.below(3) as f64, mean };
                blocks.push(block);
                step_costs.push(step_cost);
                let minimum = envelope.push(step_cost, block).unwrap();

                let cost_from = |first: usize| step_costs[first] + least_cost(&blocks[first..]);
                let least = (0..count).map(cost_from).fold(f64::MAX, f64::min);
                assert!((minimum.cost - least).abs() < TOLERANCE);
                assert!((cost_from(minimum.start as usize) - least).abs() < TOLERANCE);

                let level = random.uniform();
                let at_level = |first: usize| step_costs[first] + cost_at(&blocks[first..], level);
                let least = (0..count).map(at_level).fold(f64::MAX, f64::min);
                let piece = envelope.pieces.iter().find(|piece| level <= piece.high).unwrap();
                assert!((piece.cost + cost_at(&[piece.segment], level) - least).abs() < TOLERANCE);

                step_cost = minimum.cost + random.uniform() - 0.1;
            }
        }
    }
}
