//! What the sizes and the number of holdings alone allow: whether weights can sum to the budget, and the highest return.
//!
//! With `a` long and `b` short holdings, the highest return comes from the `a` highest means and the `b` lowest. All start
//! at their lowest weights, and what is left of the budget goes to the highest means first, as in a continuous knapsack.
//! Prefix sums give that return in constant time, so every pair `(a, b)` is tried, and the result is exact.

use super::infeasibility::Infeasibility;
use super::mandate::Mandate;

/// Sums of sizes may miss the budget by this many units of size, as 10 × 0.1 misses 1.
const ROUNDING: f64 = 1e-12;

/// The weights of a small portfolio whose return is `enough`, or else of the one of highest return.
pub(super) fn highest_return(
    means: &[f64],
    mandate: &Mandate,
    enough: f64,
) -> Result<Vec<f64>, Infeasibility> {
    let ranking = Ranking::new(means, mandate);
    let (most, budget) = (mandate.k.min(means.len()), mandate.budget);
    let reach = most as f64 * ranking.long.1;
    if reach < budget - ranking.rounding {
        return Err(Infeasibility::TooFew { holdings: most, reach, budget });
    }

    let most_shorts = if mandate.allows_shorts() { most } else { 0 };
    let mut best: Option<Split> = None;
    for shorts in 0..=most_shorts {
        for longs in 0..=most - shorts {
            let Some(split) = ranking.split(longs, shorts) else { continue };
            if split.expected_return >= enough {
                return Ok(ranking.weights(split));
            }
            if best.is_none_or(|best| split.expected_return > best.expected_return) {
                best = Some(split);
            }
        }
    }
    let reason = if budget == 1.0 { Infeasibility::Sizes } else { Infeasibility::Conflict };
    best.map(|split| ranking.weights(split)).ok_or(reason)
}

/// Numbers of long and short holdings that can meet the budget.
#[derive(Clone, Copy)]
struct Split {
    longs: usize,
    shorts: usize,
    /// What is left of the budget when all have their lowest weights.
    spare: f64,
    /// The highest that they can have.
    expected_return: f64,
}

/// The assets by falling mean. A *rank* is a position in that order.
struct Ranking<'a> {
    means: &'a [f64],
    order: Vec<usize>,
    /// The sum of the means before each rank.
    sums: Vec<f64>,
    long: (f64, f64),
    short: (f64, f64),
    budget: f64,
    rounding: f64,
}

impl<'a> Ranking<'a> {
    fn new(means: &'a [f64], mandate: &Mandate) -> Self {
        let mut order: Vec<usize> = (0..means.len()).collect();
        order.sort_by(|&a, &b| means[b].total_cmp(&means[a]));

        let mut sums = vec![0.0; means.len() + 1];
        for (rank, &asset) in order.iter().enumerate() {
            sums[rank + 1] = sums[rank] + means[asset];
        }

        let ranges = mandate.weight_ranges();
        Self {
            means,
            order,
            sums,
            long: ranges.long,
            short: ranges.short.unwrap_or_default(),
            budget: mandate.budget,
            rounding: ROUNDING * mandate.size_unit(),
        }
    }

    fn split(&self, longs: usize, shorts: usize) -> Option<Split> {
        let Self { long, short, budget, rounding, .. } = *self;
        let spare = budget - longs as f64 * long.0 - shorts as f64 * short.0;
        let long_capacity = longs as f64 * (long.1 - long.0);
        let short_capacity = shorts as f64 * (short.1 - short.0);
        if !(-rounding..=long_capacity + short_capacity + rounding).contains(&spare) {
            return None;
        }

        let first_short = self.order.len() - shorts;
        let of_longs = self.return_of(0, longs, long, spare.clamp(0.0, long_capacity));
        let of_shorts =
            self.return_of(first_short, shorts, short, (spare - long_capacity).max(0.0));
        Some(Split { longs, shorts, spare, expected_return: of_longs + of_shorts })
    }

    /// The return of `count` assets from the rank `first` on, which share `extra` beyond their lowest weights.
    fn return_of(&self, first: usize, count: usize, (low, high): (f64, f64), extra: f64) -> f64 {
        let sum_of_means = |count: usize| self.sums[first + count] - self.sums[first];
        let capacity = high - low;

        // Some assets are filled up, and the next one gets the rest.
        let full = if high > low { ((extra / capacity) as usize).min(count) } else { 0 };
        let of_rest = if full < count {
            (extra - full as f64 * capacity) * self.means[self.order[first + full]]
        } else {
            0.0
        };
        low * sum_of_means(count) + capacity * sum_of_means(full) + of_rest
    }

    fn weights(&self, Split { longs, shorts, mut spare, .. }: Split) -> Vec<f64> {
        let assets = self.order.len();
        let mut weights = vec![0.0; assets];
        for rank in (0..longs).chain(assets - shorts..assets) {
            let (low, high) = if rank < longs { self.long } else { self.short };
            let weight = (low + spare).clamp(low, high);
            spare -= weight - low;
            weights[self.order[rank]] = weight;
        }
        weights
    }
}
