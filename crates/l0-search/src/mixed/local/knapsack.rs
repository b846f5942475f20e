//! The continuous quadratic knapsack,
//!
//! ```text
//! minimize Σⱼ (cⱼxⱼ + dⱼxⱼ²/2)   subject to   a·x within its limits,   each xⱼ within its range,      d ≥ 0.
//! ```
//!
//! At a multiplier λ each variable minimizes its own term less `λaⱼxⱼ`, and the activity rises with λ, linearly between
//! breakpoints. See Helgason, Kennington and Lall, "A polynomially bounded algorithm for a singly constrained quadratic
//! program", *Mathematical Programming* 18, 1980.

use crate::mixed::quadratic::{Range, clamped};

/// The activity may miss a limit by this share of the terms, which is their rounding.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub(super) cost: f64,
    pub(super) curvature: f64,
    /// aⱼ, which is 0 only if there is no row.
    pub(super) entry: f64,
    pub(super) range: Range,
}

impl Item {
    /// The least and the greatest minimizer at λ. They differ only where an item without curvature has its breakpoint.
    #[inline]
    fn minimizers(&self, multiplier: f64) -> Range {
        let pull = multiplier * self.entry - self.cost;
        if self.curvature > 0.0 {
            let x = clamped(pull / self.curvature, self.range);
            (x, x)
        } else if pull == 0.0 || multiplier == self.cost / self.entry {
            self.range
        } else if pull > 0.0 {
            (self.range.1, self.range.1)
        } else {
            (self.range.0, self.range.0)
        }
    }
}

/// Scratch space.
#[derive(Clone, Debug, Default)]
pub(super) struct Knapsack {
    /// The items that are not fixed.
    free: Vec<Item>,
    breakpoints: Vec<f64>,
}

impl Knapsack {
    /// Appends the minimizer to `x`, and returns λ. It is `None` if the problem is infeasible or unbounded.
    pub(super) fn solve(
        &mut self,
        items: &[Item],
        (mut low, mut high): Range,
        x: &mut Vec<f64>,
    ) -> Option<f64> {
        // The fixed items move into the limits. `size` sums the magnitudes whose rounding the activity carries.
        let mut size = if low.is_finite() { low.abs() } else { 0.0 }
            + if high.is_finite() { high.abs() } else { 0.0 };
        self.free.clear();
        for item in items {
            if item.range.0 < item.range.1 {
                self.free.push(*item);
            } else {
                let term = item.entry * item.range.0;
                (low, high, size) = (low - term, high - term, size + term.abs());
            }
        }

        let (least, most) = self.activities(0.0);
        let multiplier = match (most < low, least > high) {
            (true, _) => self.multiplier_for(low),
            (_, true) => self.multiplier_for(high),
            _ => 0.0,
        };

        // Items at their breakpoint start nearest to 0, and make up what the others leave.
        let start = x.len();
        x.extend(items.iter().map(|item| clamped(0.0, item.minimizers(multiplier))));
        let free = || items.iter().zip(start..).filter(|(item, _)| item.range.0 < item.range.1);
        let activity: f64 = free().map(|(item, at)| item.entry * x[at]).sum();
        let target = if multiplier > 0.0 {
            low
        } else if multiplier < 0.0 {
            high
        } else {
            clamped(activity, (low, high))
        };
        let mut missing = target - activity;
        for (item, at) in free().filter(|(item, _)| item.entry != 0.0) {
            if item.curvature == 0.0 {
                let value = clamped(x[at] + missing / item.entry, item.minimizers(multiplier));
                missing -= item.entry * (value - std::mem::replace(&mut x[at], value));
            }
            size += item.entry.abs() * x[at].abs();
            if item.curvature > 0.0 && item.range.0 < x[at] && x[at] < item.range.1 {
                size += (item.entry * item.cost / item.curvature).abs();
            }
        }
        (missing.abs() <= ROUNDING * size && x[start..].iter().all(|x| x.is_finite()))
            .then_some(multiplier)
    }

    /// The least and the greatest activity of the free items' minimizers at λ.
    fn activities(&self, multiplier: f64) -> Range {
        self.free.iter().filter(|item| item.entry != 0.0).fold((0.0, 0.0), |(least, most), item| {
            let (a, b) = item.minimizers(multiplier);
            let (a, b) = (item.entry * a, item.entry * b);
            (least + a.min(b), most + a.max(b))
        })
    }

    /// The λ at which the activity is `target`, or comes nearest to it.
    fn multiplier_for(&mut self, target: f64) -> f64 {
        self.breakpoints.clear();
        self.breakpoints.push(0.0);
        for item in &self.free {
            let at = |end: f64| (item.cost + item.curvature * end) / item.entry;
            let ends = if item.curvature > 0.0 {
                [at(item.range.0), at(item.range.1)]
            } else {
                [at(0.0), f64::NAN]
            };
            self.breakpoints.extend(ends.into_iter().filter(|end| end.is_finite()));
        }
        self.breakpoints.sort_unstable_by(f64::total_cmp);

        // Between two breakpoints the activity is linear. `from` is an end of the piece that holds the target, and `inside` a
        // multiplier within that piece.
        let first_above =
            self.breakpoints.partition_point(|&multiplier| self.activities(multiplier).1 < target);
        let (below, above) = (
            first_above.checked_sub(1).map(|at| self.breakpoints[at]),
            self.breakpoints.get(first_above),
        );
        let (from, activity, inside) = match (below, above) {
            (_, Some(&above)) if self.activities(above).0 <= target => return above,
            (Some(below), Some(&above)) if below.abs() <= above.abs() => {
                (below, self.activities(below).1, 0.5 * (below + above))
            }
            (Some(below), Some(&above)) => (above, self.activities(above).0, 0.5 * (below + above)),
            (Some(below), None) => {
                (below, self.activities(below).1, 2.0 * below + f64::MIN_POSITIVE.sqrt())
            }
            (None, Some(&above)) => {
                (above, self.activities(above).0, 2.0 * above - f64::MIN_POSITIVE.sqrt())
            }
            (None, None) => return 0.0,
        };

        let is_moving = |item: &&Item| {
            let at = |end: f64| (item.cost + item.curvature * end) / item.entry;
            item.curvature > 0.0 && (at(item.range.0) < inside) != (at(item.range.1) < inside)
        };
        let rate: f64 = self
            .free
            .iter()
            .filter(is_moving)
            .map(|item| item.entry.powi(2) / item.curvature)
            .sum();
        if rate > 0.0 { from + (target - activity) / rate } else { from }
    }
}

#[cfg(test)]
mod tests {
    use l0_core::Random;

    use super::*;

    #[test]
    fn the_answer_meets_the_optimality_conditions_whenever_the_row_can_be_met() {
        let mut knapsack = Knapsack::default();
        for seed in 0..3000 {
            let mut random = Random::new(seed, 0);
            let mut whole = |count: usize, least: f64| random.below(count) as f64 + least;
            let items: Vec<Item> = (0..1 + seed % 6)
                .map(|_| {
                    let (low, curvature) = (whole(4, -2.0), whole(3, 0.0));
                    let width =
                        if curvature == 2.0 && low == 0.0 { f64::INFINITY } else { whole(4, 0.0) };
                    Item {
                        cost: whole(7, -3.0),
                        curvature,
                        entry: whole(4, -1.5),
                        range: (low, low + width),
                    }
                })
                .collect();
            let low = whole(9, -4.0);
            let limits = (low, low + whole(2, 0.0));

            let ends = |item: &Item| (item.entry * item.range.0, item.entry * item.range.1);
            let least: f64 = items.iter().map(ends).map(|(a, b)| a.min(b)).sum();
            let most: f64 = items.iter().map(ends).map(|(a, b)| a.max(b)).sum();
            let mut x = Vec::new();
            let found = knapsack.solve(&items, limits, &mut x);
            assert_eq!(found.is_some(), least <= limits.1 && most >= limits.0, "seed {seed}");

            let Some(multiplier) = found else { continue };
            let is_held = |value: f64, slope: f64, (low, high): Range| {
                (low - 1e-9..=high + 1e-9).contains(&value)
                    && (slope <= 1e-9 || value <= low + 1e-9)
                    && (slope >= -1e-9 || value >= high - 1e-9)
            };
            let activity = items.iter().zip(&x).map(|(item, x)| item.entry * x).sum();
            assert!(is_held(activity, multiplier, limits), "seed {seed}");
            for (item, &x) in items.iter().zip(&x) {
                let slope = item.cost + item.curvature * x - multiplier * item.entry;
                assert!(is_held(x, slope, item.range), "seed {seed}");
            }
        }
    }
}
