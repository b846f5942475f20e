//! The best step function with at most `k` steps, exactly, by Rigaill's pruned dynamic programming.
//!
//! For each number of steps, the least cost so far is kept as a function of the last level. It is made of a few pieces,
//! each belonging to one place for the last step. A place that is best for no level is gone for good.

use l0_core::Control;

/// The levels up to `high`, from the piece before, for which the last step is best at `start`.
#[derive(Clone, Copy)]
struct Piece {
    high: f64,
    start: u32,
    /// The mean since `start`, and the cost at that level.
    mean: f64,
    cost: f64,
}

/// The first index of each level but the first, or `None` if `control` stops. `y` is not empty, and has under 2³² points.
pub fn best_steps(y: &[f64], k: usize, control: &Control) -> Option<Vec<usize>> {
    let (lowest, highest) =
        y.iter().fold((y[0], y[0]), |range, &value| (range.0.min(value), range.1.max(value)));
    // `before[t]` is the least cost of the first `t` points with one step fewer.
    let (mut before, mut costs) = (vec![f64::INFINITY; y.len() + 1], vec![0.0; y.len() + 1]);
    // For each number of steps, the lengths at which the best last step changes, and to where.
    let mut choices: Vec<Vec<(u32, u32)>> = Vec::new();
    let (mut pieces, mut next, mut work) = (Vec::new(), Vec::new(), 0);
    for _ in 0..=k {
        let mut changes: Vec<(u32, u32)> = Vec::new();
        pieces.clear();
        pieces.push(Piece { high: highest, start: 0, mean: 0.0, cost: 0.0 });
        for (index, &value) in (0_u32..).zip(y) {
            offer(&pieces, lowest, index, before[index as usize], &mut next);
            std::mem::swap(&mut pieces, &mut next);
            let mut best = (f64::INFINITY, 0);
            for piece in &mut pieces {
                let miss = value - piece.mean;
                piece.mean += miss / f64::from(index - piece.start + 1);
                piece.cost += miss * (value - piece.mean);
                best = if piece.cost < best.0 { (piece.cost, piece.start) } else { best };
            }
            costs[index as usize + 1] = best.0;
            changes.extend(
                changes.last().is_none_or(|last| last.1 != best.1).then_some((index + 1, best.1)),
            );
            work += pieces.len();
            if work > 1 << 16 {
                work = control.stopped().is_none().then_some(0)?;
            }
        }
        choices.push(changes);
        std::mem::swap(&mut before, &mut costs);
        if before[y.len()] == 0.0 {
            break;
        }
    }
    let (mut starts, mut length) = (Vec::new(), y.len() as u32);
    for changes in choices.iter().rev() {
        length = changes[changes.partition_point(|change| change.0 <= length) - 1].1;
        if length == 0 {
            break;
        }
        starts.push(length as usize);
    }
    starts.reverse();
    Some(starts)
}

/// A step at `index` has the cost `price` at every level, and takes the levels where that is lower.
#[inline]
fn offer(pieces: &[Piece], lowest: f64, index: u32, price: f64, next: &mut Vec<Piece>) {
    next.clear();
    if index == 0 {
        return next.extend(pieces);
    }
    let take =
        |next: &mut Vec<Piece>, high: f64| match next.last_mut().filter(|last| last.start == index)
        {
            Some(last) => last.high = high,
            None => next.push(Piece { high, start: index, mean: 0.0, cost: price }),
        };
    let mut low = lowest;
    for piece in pieces {
        // Most pieces keep all their levels, which takes no root to see.
        let farthest = (piece.mean - low).max(piece.high - piece.mean);
        if farthest * farthest * f64::from(index - piece.start) <= price - piece.cost {
            next.push(*piece);
            low = piece.high;
            continue;
        }
        // NaN if the piece is nowhere as cheap.
        let reach = ((price - piece.cost) / f64::from(index - piece.start)).sqrt();
        let (from, to) = (piece.mean - reach, piece.mean + reach);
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
        low = piece.high;
    }
}
