//! The positions that one stock can take.
//!
//! A *position* is an interval of weights on which every quantity in the mandate is linear. The size of a weight bends at
//! zero, and the size of a trade at the current weight. The number of holdings jumps at zero, which is therefore a position of
//! its own. An interval that ends at zero counts as held there too. That does no harm, since only upper limits can apply: a
//! lower limit on holdings comes with a least size. Not trading needs no position: where trades are counted, the current
//! weight is the [origin](super::layout).

use super::mandate::{Constraint, Mandate, WeightRanges};
use super::task::Portfolio;

/// A closed interval of weights.
pub(super) type Range = (f64, f64);

/// An interval, with what is true of the weights inside it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position {
    pub(super) range: Range,
    pub(super) traits: Traits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Traits {
    pub(super) is_held: bool,
    pub(super) is_short: bool,
    pub(super) is_purchase: bool,
}

impl Position {
    pub(super) fn new(range: Range, current: f64) -> Self {
        let traits = Traits {
            is_held: range != (0.0, 0.0),
            is_short: range.0 < 0.0,
            is_purchase: range.1 > current,
        };
        Self { range, traits }
    }

    pub(super) fn distance(&self, weight: f64) -> f64 {
        (weight.clamp(self.range.0, self.range.1) - weight).abs()
    }
}

impl Traits {
    /// Those that are also true in `other`.
    pub(super) fn and(self, other: Self) -> Self {
        Self {
            is_held: self.is_held && other.is_held,
            is_short: self.is_short && other.is_short,
            is_purchase: self.is_purchase && other.is_purchase,
        }
    }
}

/// The positions of a stock that may have these ranges, or zero. `relevant` has the traits on which anything depends.
pub(super) fn positions(ranges: &[Range], current: f64, relevant: Traits) -> Vec<Position> {
    let mut pieces = ranges.to_vec();
    for (bend, is_relevant) in [(0.0, relevant.is_short), (current, relevant.is_purchase)] {
        if is_relevant {
            pieces = pieces.into_iter().flat_map(|piece| split(piece, bend)).collect();
        }
    }

    // Zero needs no position if an interval has it, and nothing counts the difference.
    let has_zero = ranges.iter().any(|&(low, high)| low <= 0.0 && 0.0 <= high);
    if !has_zero || relevant.is_held {
        pieces.push((0.0, 0.0));
    }
    pieces.into_iter().map(|range| Position::new(range, current)).collect()
}

fn split((low, high): Range, at: f64) -> Vec<Range> {
    if low < at && at < high { vec![(at, high), (low, at)] } else { vec![(low, high)] }
}

/// Turns constraints on one asset into narrower ranges, since the search is quicker with fewer constraints.
///
/// Returns the ranges of each column of the market, of which there are none if it cannot be held, and the constraints that
/// are left.
pub(super) fn presolve<'a>(task: &'a Portfolio<'_>) -> (Vec<Vec<Range>>, Vec<&'a Constraint>) {
    let mandate = &task.mandate;
    let mut common = vec![common_ranges(mandate); task.market.means().len()];
    if let Some(benchmark) = task.benchmark {
        common[benchmark].clear();
    }

    let (mut ranges, mut remaining) = (common.clone(), Vec::new());
    for constraint in &mandate.constraints {
        let (low, high) = constraint.limits;
        // Ranges cannot say that an asset must be held.
        let allows_zero = low <= 0.0 && high >= 0.0;
        // Shrinkage is estimated from all the assets, so with it none may be left out.
        let may_exclude_asset = low == 0.0 || high == 0.0 || mandate.long.0 > 0.0;
        let can_narrow = allows_zero && !(task.shrink && may_exclude_asset);

        match constraint.terms[..] {
            [(asset, factor)] if can_narrow && factor != 0.0 => {
                let ends = [low / factor, high / factor];
                intersect(&mut ranges[asset], (ends[0].min(ends[1]), ends[0].max(ends[1])));
            }
            _ => remaining.push(constraint),
        }
    }

    // A problem needs at least one asset.
    if ranges.iter().all(Vec::is_empty) {
        return (common, mandate.constraints.iter().collect());
    }
    (ranges, remaining)
}

fn common_ranges(mandate: &Mandate) -> Vec<Range> {
    let WeightRanges { long, short } = mandate.weight_ranges();
    match short {
        // Two ranges that meet at zero are one.
        Some(short) if short.1 == 0.0 && long.0 == 0.0 => vec![(short.0, long.1)],
        Some(short) => vec![long, short],
        None => vec![long],
    }
}

/// Keeps what the ranges have within an interval, unless that is only zero.
fn intersect(ranges: &mut Vec<Range>, (least, most): Range) {
    ranges.retain_mut(|range| {
        *range = (range.0.max(least), range.1.min(most));
        range.0 <= range.1 && *range != (0.0, 0.0)
    });
}
