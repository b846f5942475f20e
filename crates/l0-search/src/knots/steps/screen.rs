//! Ruling out places for a step, by Lagrangian relaxation of the limit on their number.
//!
//! Take any penalty λ ≥ 0 for a step, and an incumbent with at most k steps and cost U. An optimal function costs at
//! most U and has at most k steps, so its penalized cost is at most `U + λk`. If every function with a step at some
//! place has a higher penalized cost than that, no optimal function has a step there.
//!
//! The least penalized cost with a step at a place is that of the points before it, plus λ, plus that of the points
//! after it. One pass from each end gives these for all places. With an envelope, each is the FPOP algorithm of
//! Maidstone, Hocking, Rigaill and Fearnhead, "On optimal multiple changepoint algorithms for large data", Statistics
//! and Computing 27, 2017.
//!
//! The choices of λ and of the incumbent decide only how much is ruled out, and never whether the answer is exact.

use l0_core::{Control, norms};

use super::pass::pass;
use super::segmentation::Segmentations;
use super::series::Series;

/// A round takes about as long as this many passes of the dynamic program, so fewer steps do not pay for one.
const STEPS_PER_ROUND: usize = 3;
const MOST_ROUNDS: usize = 6;
/// A penalty within this share of the last one would rule out little more.
const LEAST_PENALTY_CHANGE: f64 = 0.02;
/// The allowances for rounding in a penalized cost: as a share of it, for its sums, and as a share of the largest value,
/// for each mean.
const SUM_ERROR: f64 = 1e-9;
const MEAN_ERROR: f64 = 1e-12;

/// The series that allows a step only where an optimal function may have one, or `None` if `control` stops.
pub(super) fn screen(mut series: Series, k: usize, control: &Control) -> Option<Series> {
    let Some(shortlist) = shortlist_length(series.len(), k) else { return Some(series) };

    // The first incumbent has its steps on an even grid.
    let spacing = series.len() / shortlist;
    let (grid, _) = series.merged(&[], |block| block % spacing == 0);
    let mut incumbent = Segmentations::new(&grid, k + 1, control)?;

    let largest_value = series.levels.highest.max(-series.levels.lowest);
    let weight = series.weight();
    let mut last_penalty = 0.0;
    for _ in 0..MOST_ROUNDS.min(k / STEPS_PER_ROUND) {
        // The bound is tightest if k steps are optimal under the penalty, so that is about what the kth step saves.
        let penalty = 0.5 * (incumbent.cost(k - 1) - incumbent.cost(k + 1));
        let has_settled = (penalty - last_penalty).abs() <= LEAST_PENALTY_CHANGE * penalty;
        let is_short_enough = series.len() <= 2 * shortlist;
        if is_short_enough || has_settled || penalty <= 0.0 {
            break;
        }
        last_penalty = penalty;

        // The next incumbent is the best on the most promising places and those of the last.
        let bounds = penalized_costs_with_step(&series, penalty, control)?;
        let is_promising = mark_lowest(&bounds, shortlist);
        let (promising, spread) = series.merged(&incumbent.steps(k), |block| is_promising[block]);
        incumbent = Segmentations::new(&promising, k + 1, control)?;

        // With the spread added, the incumbent's cost is on `series`, as the bounds are. A place goes only if its bound
        // is higher beyond rounding. An error δ in the means changes a cost C of weight n by the order of δ√(nC).
        let cutoff = spread + incumbent.cost(k) + penalty * k as f64;
        let rounding = SUM_ERROR * cutoff + MEAN_ERROR * largest_value * (cutoff * weight).sqrt();
        (series, _) =
            series.merged(&incumbent.steps(k), |block| bounds[block] <= cutoff + rounding);
    }
    Some(series)
}

/// The number of places among which an incumbent is sought, or `None` if screening would not pay.
fn shortlist_length(length: usize, k: usize) -> Option<usize> {
    /// The dynamic program on the shortlist should take about half a pass over the series. It makes about k passes, and
    /// this many are counted on top, so that the list is short for a small k too.
    const EXTRA_PASSES: usize = 12;
    const FEWEST_PLACES_PER_STEP: usize = 3;
    const LEAST_REDUCTION: usize = 4;

    let shortlist = (length / (2 * (k + EXTRA_PASSES))).max(FEWEST_PLACES_PER_STEP * k);
    (k >= STEPS_PER_ROUND && LEAST_REDUCTION * shortlist <= length).then_some(shortlist)
}

/// For each value, whether it is among the `count` lowest.
fn mark_lowest(values: &[f64], count: usize) -> Vec<bool> {
    let mut lowest: Vec<usize> = (0..values.len()).collect();
    norms::keep_highest(&mut lowest, count, |index| -values[index]);

    let mut is_marked = vec![false; values.len()];
    lowest.into_iter().for_each(|index| is_marked[index] = true);
    is_marked
}

/// For each block, the least penalized cost of the functions that have a step just before it.
fn penalized_costs_with_step(series: &Series, penalty: f64, control: &Control) -> Option<Vec<f64>> {
    let (prefixes, suffixes) = rayon::join(
        || penalized_costs(series, penalty, control),
        || penalized_costs(&series.reversed(), penalty, control),
    );
    let (prefixes, suffixes) = (prefixes?, suffixes?);

    // Of n blocks, block b has b before it, and begins the last n − b.
    let sides = prefixes.into_iter().zip(suffixes[1..].iter().rev());
    Some(sides.map(|(before, after)| before + penalty + after).collect())
}

/// The least penalized cost of the first 0, 1, 2, … blocks.
fn penalized_costs(series: &Series, penalty: f64, control: &Control) -> Option<Vec<f64>> {
    let mut costs = vec![0.0; series.len() + 1];
    pass(series, control, |end, minimum| {
        costs[end] = minimum.cost;
        minimum.cost + penalty
    })?;
    Some(costs)
}

#[cfg(test)]
mod tests {
    use l0_core::Random;

    use super::*;
    use crate::knots::Points;

    #[test]
    fn screening_keeps_the_optimum_and_little_else() {
        let (control, mut shares) = (Control::new(), Vec::new());
        for seed in 0..300 {
            let mut random = Random::new(seed, 0);
            let length = 200 + random.below(1300);
            let k = 3 + random.below(25);
            let jumps = [1.0, 0.01, 0.0][random.below(3)];
            let noise = [0.0, 1e-7, 0.3, 3.0][random.below(4)];

            let mut level = 0.0;
            let mut y = Vec::new();
            for index in 0..length {
                level += if random.uniform() < jumps { random.normal() } else { 0.0 };
                let value = level + noise * random.normal();
                // Whole numbers, repeats and slopes make ties.
                let kinds =
                    [value, value.round(), value + (index % 7) as f64, value + index as f64];
                y.push(kinds[seed as usize % 4]);
            }

            let new_series = || Series::new(&Points::new(&y)).0;
            let whole = new_series();
            let cost = |series: &Series| {
                let steps = Segmentations::new(series, k, &control).unwrap().steps(k);
                whole.merged(&steps, |_| false).1
            };
            let screened = screen(new_series(), k, &control).unwrap();
            assert!(cost(&screened) <= cost(&whole) * (1.0 + 1e-8), "seed {seed}");
            shares.push(screened.len() as f64 / length as f64);
        }
        assert!(shares.iter().filter(|&&share| share < 0.2).count() > 150);
    }
}
