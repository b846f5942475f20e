//! The least cost of a series so far, as a function of its last level.
//!
//! It is made of a few pieces, each belonging to one place for the last step. A place that is best for no level is
//! gone for good.

use l0_core::Control;

/// Points with no step among them. Their spread about the mean is the same in every answer, and is left out of costs.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub(super) length: u32,
    pub(super) mean: f64,
}

impl Block {
    /// Takes in the block that follows, and returns what that adds to the squared error.
    #[inline]
    pub(super) fn absorb(&mut self, next: Self) -> f64 {
        let pull = f64::from(next.length) * (next.mean - self.mean);
        self.length += next.length;
        self.mean += pull / f64::from(self.length);
        pull * (next.mean - self.mean)
    }
}

/// The levels up to `high`, from the piece before, for which it is best that `last` has one level.
#[derive(Clone, Copy)]
struct Piece {
    high: f64,
    last: Block,
    /// At the mean of `last`.
    cost: f64,
}

pub(super) struct Envelope<'a> {
    range: (f64, f64),
    pieces: Vec<Piece>,
    next: Vec<Piece>,
    work: usize,
    control: &'a Control,
}

impl<'a> Envelope<'a> {
    /// For no points yet, and levels within `range`.
    pub(super) fn new(range: (f64, f64), control: &'a Control) -> Self {
        Self { range, pieces: Vec::new(), next: Vec::new(), work: 1 << 16, control }
    }

    /// Takes in a block, before which a step can be had at the cost `price`. Returns the least cost and the length of
    /// its last level, or `None` if the run is stopped.
    #[inline]
    pub(super) fn push(&mut self, price: f64, block: Block) -> Option<(f64, u32)> {
        // With the block's own mean, a new level takes it in at exactly no cost.
        let last = Block { length: 0, mean: block.mean };
        if self.pieces.is_empty() {
            self.pieces.push(Piece { high: self.range.1, last, cost: 0.0 });
        } else {
            self.offer(price, last);
        }
        let mut best = (f64::INFINITY, 0);
        for piece in &mut self.pieces {
            piece.cost += piece.last.absorb(block);
            best = if piece.cost < best.0 { (piece.cost, piece.last.length) } else { best };
        }
        self.work += self.pieces.len();
        if self.work > 1 << 16 {
            self.work = self.control.stopped().is_none().then_some(0)?;
        }
        Some(best)
    }

    /// A step here has the cost `price` at every level, and takes the levels where that is lower.
    #[inline]
    fn offer(&mut self, price: f64, last: Block) {
        let take = |next: &mut Vec<Piece>, high: f64| match next
            .last_mut()
            .filter(|own| own.last.length == 0)
        {
            Some(own) => own.high = high,
            None => next.push(Piece { high, last, cost: price }),
        };
        let (next, mut low) = (&mut self.next, self.range.0);
        next.clear();
        for piece in &self.pieces {
            let (mean, length) = (piece.last.mean, f64::from(piece.last.length));
            let low = std::mem::replace(&mut low, piece.high);
            // Most pieces keep all their levels, which takes no root to see.
            let farthest = (mean - low).max(piece.high - mean);
            if farthest * farthest * length <= price - piece.cost {
                next.push(*piece);
                continue;
            }
            // NaN if the piece is nowhere as cheap.
            let reach = ((price - piece.cost) / length).sqrt();
            let (from, to) = (mean - reach, mean + reach);
            if from <= piece.high && to >= low {
                if from > low {
                    take(next, from);
                }
                next.push(Piece { high: to.min(piece.high), ..*piece });
                if to < piece.high {
                    take(next, piece.high);
                }
            } else {
                take(next, piece.high);
            }
        }
        std::mem::swap(&mut self.pieces, next);
    }
}
