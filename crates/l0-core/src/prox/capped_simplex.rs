//! Projection onto `{0 ≤ x ≤ 1, Σx ≤ k}` or `{0 ≤ x ≤ 1, Σx = k}`, by a breakpoint search without a sort.
//!
//! The minimizer of `Σ dᵢ(xᵢ − zᵢ)²/2` is `xᵢ = clamp(zᵢ − θ/dᵢ, 0, 1)` for a multiplier θ, and its sum falls
//! piecewise linearly in θ. A few Newton steps from the last call's θ usually land on the right piece. After those,
//! each trial is the median of the remaining breakpoints, which bounds the work linearly.

use super::Prox;
use crate::kernels::vectorized;

const NEWTON_STEPS: usize = 6;
/// From this length, Newton steps are first tried on the whole vector, where they vectorize and copy nothing.
const LONG: usize = 32;

/// The unit box with a limit on the sum.
#[derive(Clone, Debug)]
pub struct CappedSimplex {
    total: f64,
    exact: bool,
    multiplier: f64,
    /// Entries that still have a breakpoint inside the bracket.
    open: Vec<Entry>,
    breakpoints: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    target: f64,
    weight: f64,
}

impl Entry {
    /// The multipliers up to which the entry is 1, and from which it is 0.
    fn breakpoints(self) -> [f64; 2] {
        [(self.target - 1.0) * self.weight, self.target * self.weight]
    }
}

/// `level − slope · θ`.
#[derive(Clone, Copy, Default)]
struct Line {
    level: f64,
    slope: f64,
}

impl Line {
    /// Adds the entry if it is linear on `[low, high]`, and says whether it was.
    fn absorb(&mut self, entry: Entry, low: f64, high: f64) -> bool {
        let [full_until, empty_from] = entry.breakpoints();
        if empty_from <= low {
            return true;
        } else if full_until >= high {
            self.level += 1.0;
        } else if full_until <= low && empty_from >= high {
            self.level += entry.target;
            self.slope += 1.0 / entry.weight;
        } else {
            return false;
        }
        true
    }
}

impl CappedSimplex {
    /// The sum is at most `k`.
    pub fn at_most(k: usize) -> Self {
        Self {
            total: k as f64,
            exact: false,
            multiplier: 0.0,
            open: Vec::new(),
            breakpoints: Vec::new(),
        }
    }

    /// The sum is `k`, or as near as the number of entries allows.
    pub fn exactly(k: usize) -> Self {
        Self { exact: true, ..Self::at_most(k) }
    }

    /// Replaces `x` by the nearest point of the set.
    pub fn project(&mut self, x: &mut [f64]) {
        if x.len() >= LONG && self.settle_by_newton(x) {
            let multiplier = self.multiplier;
            return x.iter_mut().for_each(|value| *value = (*value - multiplier).clamp(0.0, 1.0));
        }
        self.solve(x, std::iter::repeat(1.0));
    }

    /// The same, in the distance `Σ weightsᵢ (·)²`, with one positive weight for each entry.
    pub fn project_weighted(&mut self, x: &mut [f64], weights: &[f64]) {
        self.solve(x, weights.iter().copied());
    }

    /// Whether a few Newton steps found the multiplier, for weights of 1.
    fn settle_by_newton(&mut self, x: &[f64]) -> bool {
        let mut trial = self.multiplier;
        for _ in 0..NEWTON_STEPS {
            let (sum, inside) = vectorized(
                #[inline(always)]
                || sum_and_slope(x, trial),
            );
            let excess = sum - self.total;
            if excess.abs() <= 1e-13 * self.total && (self.exact || trial >= 0.0) {
                self.multiplier = trial;
                return true;
            }
            trial += excess / inside;
            if !trial.is_finite() {
                break;
            }
        }
        false
    }

    fn solve(&mut self, x: &mut [f64], weights: impl Iterator<Item = f64> + Clone) {
        let slack =
            !self.exact && x.iter().map(|value| value.clamp(0.0, 1.0)).sum::<f64>() <= self.total;
        self.multiplier = if slack {
            0.0
        } else {
            self.open.clear();
            let entries =
                x.iter().zip(weights.clone()).map(|(&target, weight)| Entry { target, weight });
            self.open.extend(
                entries.filter(|entry| entry.breakpoints().iter().all(|point| point.is_finite())),
            );
            self.find_multiplier()
        };
        for (value, weight) in x.iter_mut().zip(weights) {
            *value = (*value - self.multiplier / weight).clamp(0.0, 1.0);
        }
    }

    fn find_multiplier(&mut self) -> f64 {
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        let mut settled = Line::default();
        let mut trial = self.multiplier;
        for step in 0.. {
            let mut tangent = settled;
            for &entry in &self.open {
                tangent.absorb(entry, trial, trial);
            }
            let excess = tangent.level - tangent.slope * trial - self.total;
            if excess.abs() <= 4.0 * f64::EPSILON * self.total {
                return trial;
            }
            *(if excess > 0.0 { &mut low } else { &mut high }) = trial;
            self.open.retain(|&entry| !settled.absorb(entry, low, high));
            self.breakpoints.clear();
            let inside = |point: &f64| low < *point && *point < high;
            trial += excess / tangent.slope;
            if step >= NEWTON_STEPS || self.open.is_empty() || !inside(&trial) {
                self.breakpoints
                    .extend(self.open.iter().flat_map(|entry| entry.breakpoints()).filter(inside));
                if self.breakpoints.is_empty() {
                    break;
                }
                let middle = self.breakpoints.len() / 2;
                trial = *self.breakpoints.select_nth_unstable_by(middle, f64::total_cmp).1;
            }
        }
        let flat_end = if low.is_finite() { low } else { high };
        if settled.slope > 0.0 {
            ((settled.level - self.total) / settled.slope).max(low).min(high)
        } else {
            flat_end
        }
    }
}

/// The sum of `clamp(x − multiplier, 0, 1)`, and how many of its terms are strictly inside.
#[inline(always)]
fn sum_and_slope(x: &[f64], multiplier: f64) -> (f64, f64) {
    const LANES: usize = 16;
    let (mut sums, mut counts) = ([0.0; LANES], [0.0; LANES]);
    let (blocks, rest) = x.as_chunks::<LANES>();
    let mut last = [f64::NEG_INFINITY; LANES];
    last[..rest.len()].copy_from_slice(rest);
    for block in blocks.iter().chain([&last]) {
        for lane in 0..LANES {
            let value = block[lane] - multiplier;
            let positive = if value > 0.0 { value } else { 0.0 };
            sums[lane] += if positive < 1.0 { positive } else { 1.0 };
            counts[lane] += if (value > 0.0) & (value < 1.0) { 1.0 } else { 0.0 };
        }
    }
    (sums.iter().sum(), counts.iter().sum())
}

impl Prox for CappedSimplex {
    fn value(&mut self, x: &[f64]) -> f64 {
        let excess = x.iter().sum::<f64>() - self.total;
        let miss = if self.exact { excess.abs() } else { excess };
        let inside =
            miss <= 1e-9 * self.total.max(1.0) && x.iter().all(|value| (0.0..=1.0).contains(value));
        if inside { 0.0 } else { f64::INFINITY }
    }

    fn apply(&mut self, x: &mut [f64], _step: f64) {
        self.project(x);
    }
}
