//! What the sizes and the number of holdings alone allow: whether weights can sum to 1, and the highest return.

use l0_search::Holding;

use super::Infeasibility;

/// Sums of sizes may miss 1 by this much, as 10 × 0.1 does.
const ROUNDING: f64 = 1e-12;

/// A small portfolio whose return is `enough`, or else the one of highest return. `long` and `short` are ranges of
/// weights, so those of `short` are negative.
///
/// With `a` long and `b` short holdings it has the `a` highest means and the `b` lowest. All start at their lowest
/// weights, and what is left of the budget goes to the highest means first.
pub(super) fn highest_return(
    means: &[f64],
    long: (f64, f64),
    short: Option<(f64, f64)>,
    k: usize,
    enough: f64,
) -> Result<Vec<Holding>, Infeasibility> {
    let (size, most) = (means.len(), k.min(means.len()));
    if most as f64 * long.1 < 1.0 - ROUNDING {
        return Err(Infeasibility::TooFew { holdings: most, reach: most as f64 * long.1 });
    }
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&a, &b| means[b].total_cmp(&means[a]));
    let mut sums = vec![0.0; size + 1];
    (0..size).for_each(|place| sums[place + 1] = sums[place] + means[order[place]]);
    // The return of `count` assets from `first` on, which share `extra` beyond their lowest weights.
    let earned = |first: usize, count: usize, (low, high): (f64, f64), extra: f64| {
        let full = if high > low { ((extra / (high - low)) as usize).min(count) } else { 0 };
        let part = if full < count {
            (extra - full as f64 * (high - low)) * means[order[first + full]]
        } else {
            0.0
        };
        low * (sums[first + count] - sums[first])
            + (high - low) * (sums[first + full] - sums[first])
            + part
    };
    let (most_shorts, short) = short.map_or((0, (0.0, 0.0)), |short| (most - 1, short));
    let mut best = None::<(f64, usize, usize, f64)>;
    for (longs, shorts) in
        (0..=most_shorts).flat_map(|shorts| (1..=most - shorts).map(move |longs| (longs, shorts)))
    {
        let spare = 1.0 - longs as f64 * long.0 - shorts as f64 * short.0;
        let (long_room, short_room) =
            (longs as f64 * (long.1 - long.0), shorts as f64 * (short.1 - short.0));
        if (-ROUNDING..=long_room + short_room + ROUNDING).contains(&spare) {
            let total = earned(0, longs, long, spare.clamp(0.0, long_room))
                + earned(size - shorts, shorts, short, (spare - long_room).max(0.0));
            best = best.filter(|best| best.0 >= total).or(Some((total, longs, shorts, spare)));
            if total >= enough {
                break;
            }
        }
    }
    let (_, longs, shorts, mut spare) = best.ok_or(Infeasibility::Sizes)?;
    let places = (0..longs)
        .map(|place| (place, long))
        .chain((size - shorts..size).map(|place| (place, short)));
    let holdings = places.map(|(place, (low, high))| {
        let weight = (low + spare).clamp(low, high);
        spare -= weight - low;
        Holding { asset: order[place], weight }
    });
    Ok(holdings.filter(|holding| holding.weight != 0.0).collect())
}
