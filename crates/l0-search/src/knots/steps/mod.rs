//! The best step function with at most `k` steps, exactly.
//!
//! Dynamic programming takes a pass over the series for each step, so most places are first ruled out. Put any price on
//! a step: the best answer, with its steps paid for, costs no more than a known answer and `k` prices. A place is
//! therefore of no use if every function with a step there costs more, and two passes show that for all places.

mod envelope;
mod series;

use l0_core::{Control, norms};

use self::series::Series;

/// The first index of each level but the first, or `None` if `control` stops. `y` is not empty, and has under 2³² points.
pub fn best_steps(y: &[f64], k: usize, control: &Control) -> Option<Vec<usize>> {
    // Taking out the value nearest to zero costs no point its digits, as taking out the mean could.
    let level =
        y.iter().fold(y[0], |least, &value| if value.abs() < least.abs() { value } else { least });
    let unit = 2.0_f64.powi(norms::max(y).log2().clamp(-1000.0, 1000.0) as i32);
    let y: Vec<f64> = y.iter().map(|value| (value - level) / unit).collect();
    let steps = sieved(&y, k, control)?.layers(k)?.steps(k);
    Some(steps.into_iter().map(|step| step as usize).collect())
}

/// The series with steps allowed only where the best answer may have one.
fn sieved<'a>(y: &[f64], k: usize, control: &'a Control) -> Option<Series<'a>> {
    const MOST_ROUNDS: usize = 6;
    let mut series = Series::new(y, control);
    // Dynamic programming on this many places, which gives the known answer and the price, takes about half a pass.
    let few = (y.len() / (2 * k + 24)).max(3 * k);
    if k < 3 || 4 * few > y.len() {
        return Some(series);
    }
    let mut known = series.merged(&[], |block| block % (y.len() / few) == 0).0.layers(k + 1)?;
    let (mut last_price, size) = (0.0, norms::max(y));
    for _ in 0..MOST_ROUNDS.min(k / 3) {
        let price = 0.5 * (known.cost(k - 1) - known.cost(k + 1));
        if series.len() <= 2 * few || (price - last_price).abs() <= 0.02 * price || price <= 0.0 {
            break;
        }
        let through = series.costs_through(price)?;
        let mut likeliest: Vec<usize> = (0..through.len()).collect();
        norms::keep_highest(&mut likeliest, few, |block| -through[block]);
        let mut is_likely = vec![false; through.len()];
        likeliest.into_iter().for_each(|block| is_likely[block] = true);
        let (likely, merging_cost) = series.merged(&known.steps(k), |block| is_likely[block]);
        known = likely.layers(k + 1)?;
        let most = merging_cost + known.cost(k) + price * k as f64;
        let rounding = 1e-9 * most + 1e-12 * size * (most * y.len() as f64).sqrt();
        series = series.merged(&known.steps(k), |block| through[block] <= most + rounding).0;
        last_price = price;
    }
    Some(series)
}

#[cfg(test)]
mod tests {
    use l0_core::Random;

    use super::*;

    #[test]
    fn the_sieve_keeps_the_optimum_and_little_else() {
        let (control, mut shares) = (Control::new(), Vec::new());
        for seed in 0..300 {
            let mut random = Random::new(seed, 0);
            let (length, k, mut level) = (200 + random.below(1300), 3 + random.below(25), 0.0);
            let (jumps, noise) =
                ([1.0, 0.01, 0.0][random.below(3)], [0.0, 1e-7, 0.3, 3.0][random.below(4)]);
            let point = |index: usize| {
                level += if random.uniform() < jumps { random.normal() } else { 0.0 };
                let value = level + noise * random.normal();
                // Whole numbers, repeats and slopes make ties.
                [value, value.round(), value + (index % 7) as f64, value + index as f64]
                    [seed as usize % 4]
            };
            let y: Vec<f64> = (0..length).map(point).collect();
            let whole = Series::new(&y, &control);
            let cost = |series: &Series<'_>| {
                whole.merged(&series.layers(k).unwrap().steps(k), |_| false).1
            };
            let part = sieved(&y, k, &control).unwrap();
            assert!(cost(&part) <= cost(&whole) * (1.0 + 1e-8), "seed {seed}");
            shares.push(part.len() as f64 / length as f64);
        }
        assert!(shares.iter().filter(|&&share| share < 0.2).count() > 150);
    }
}
