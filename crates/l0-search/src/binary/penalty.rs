//! The soft rows: their activities, and a penalty whose weights adapt.
//!
//! A row that misses a limit by v times its mean coefficient costs `w · (jump + v + CURVATURE · v²)`, where each limit has
//! its own weight w. After a sweep that ends infeasible the weights of the broken limits rise, as in Morris, "The breakout
//! method for escaping from local minima", AAAI, 1993. After one that ends feasible all weights fall. So the walk stays at
//! the edge of the feasible set and crosses it often, which is known as strategic oscillation.

use l0_core::Random;

use super::form::{Form, Row};

/// Without the square, a quadratic objective that gains more with each variable would run away from a count.
const CURVATURE: f64 = 0.25;
/// The jump of a row with equal coefficients, which cannot be missed narrowly, and the range of any other row's.
const UNIT_JUMP: f64 = 0.1;
const JUMPS: (f64, f64) = (0.1, 0.7);
/// The weights change by this multiple of the temperature, which grows by the next factor while they go the same way.
const FIRST_STRIDE: f64 = 0.5;
const STRIDE_GROWTH: f64 = 1.3;
/// No sweep takes more than this share off the weights.
const GREATEST_DECAY: f64 = 0.2;

/// A weight rises by no more than this many temperatures, or by the next share of itself. Greater rises would make the
/// weights of many rows so uneven that they hid the objective.
const GREATEST_RISE: (f64, f64) = (3.0, 0.1);
/// The range of a member's [`Style::chain_factor`].
const CHAIN_FACTORS: (f64, f64) = (0.2, 3.0);
/// Full leeway lets this many rows be broken, times the square root of their number.
const BROKEN_WITH_LEEWAY: f64 = 3.0;

/// The settings in which members differ, since no one value suits all programs.
#[derive(Clone, Copy)]
pub(super) struct Style {
    jump: f64,
    /// From 0 to 1, how far from feasible the walk may be while its weights still fall. Weights that held every equation
    /// at all times would freeze it. But where feasible points are rare, only such weights find one.
    leeway: f64,
    /// A factor on the work that chains get.
    pub(super) chain_factor: f64,
}

impl Style {
    pub(super) fn random(random: &mut Random) -> Self {
        let jump = JUMPS.0 + (JUMPS.1 - JUMPS.0) * random.uniform();
        let chain_factor =
            CHAIN_FACTORS.0 * (CHAIN_FACTORS.1 / CHAIN_FACTORS.0).powf(random.uniform());
        Self { jump, leeway: random.uniform().powi(2), chain_factor }
    }
}

#[derive(Clone)]
struct SoftRow {
    activity: f64,
    low: f64,
    high: f64,
    /// One over the mean size of the coefficients.
    scale: f64,
    jump: f64,
    /// Of the lower limit, and of the upper.
    weights: [f64; 2],
    /// The penalty at `activity`.
    cost: f64,
    is_unit: bool,
}

impl SoftRow {
    fn new(row: &Row, weight: f64) -> Self {
        let mean: f64 = row.terms.iter().map(|term| term.1.abs() / row.terms.len() as f64).sum();
        let scale = if mean.is_normal() { mean.recip() } else { 1.0 };
        let is_unit = row.is_unit();
        let jump = if is_unit { UNIT_JUMP } else { 0.5 * (JUMPS.0 + JUMPS.1) };
        Self {
            activity: 0.0,
            low: row.low,
            high: row.high,
            scale,
            jump,
            weights: [weight; 2],
            cost: 0.0,
            is_unit,
        }
    }

    #[inline]
    fn is_broken(&self) -> bool {
        (self.activity < self.low) | (self.activity > self.high)
    }

    /// Whether it is broken. A *narrow* row counts only if it misses by more than `leeway` mean coefficients: it has unequal
    /// coefficients and limits closer than their mean, so it holds only by chance.
    fn is_beyond(&self, leeway: f64) -> bool {
        let miss = self.scale * f64::max(self.low - self.activity, self.activity - self.high);
        let is_narrow = !self.is_unit && self.scale * (self.high - self.low) < 1.0;
        miss > if is_narrow { leeway } else { 0.0 }
    }

    #[inline]
    fn penalty(&self, activity: f64) -> f64 {
        let (below, above) = (self.low - activity, activity - self.high);
        let miss = self.scale * if above > below { above } else { below };
        let weight = self.weights[usize::from(above > below)];
        if miss > 0.0 { weight * (self.jump + miss * (1.0 + CURVATURE * miss)) } else { 0.0 }
    }
}

#[derive(Clone)]
pub(super) struct Penalty {
    rows: Vec<SoftRow>,
    /// The sum of the rows' penalties, without the changes that can still be undone. No move can save more.
    total: f64,
    /// The number of broken rows.
    broken: usize,
    /// The rows that have changed since the last commit, each with its activity and its cost before.
    log: Vec<(usize, f64, f64)>,
    /// The last change of the weights in units of the temperature, which is negative for a fall.
    stride: f64,
    leeway: f64,
}

impl Penalty {
    /// With every weight at `weight`. The activities are not set.
    pub(super) fn new(form: &Form, weight: f64) -> Self {
        let rows = form.rows.iter().map(|row| SoftRow::new(row, weight)).collect();
        Self { rows, total: 0.0, broken: 0, log: Vec::new(), stride: 0.0, leeway: 0.0 }
    }

    /// Computes the activities afresh.
    pub(super) fn reset(&mut self, form: &Form, x: &[bool]) {
        for (soft, row) in self.rows.iter_mut().zip(&form.rows) {
            soft.activity = row.terms.iter().filter(|term| x[term.0]).map(|term| term.1).sum();
        }
        self.broken = self.rows.iter().filter(|row| row.is_broken()).count();
        self.add_up();
    }

    /// Takes on a style, with `share` of its leeway.
    pub(super) fn set_style(&mut self, style: Style, share: f64) {
        self.rows.iter_mut().filter(|row| !row.is_unit).for_each(|row| row.jump = style.jump);
        self.leeway = share * style.leeway;
        self.add_up();
    }

    #[inline]
    pub(super) fn total(&self) -> f64 {
        self.total
    }

    #[inline]
    pub(super) fn is_feasible(&self) -> bool {
        self.broken == 0
    }

    /// 1 if the row's activity must rise, −1 if it must fall, and 0 if the row holds.
    #[inline]
    pub(super) fn need(&self, row: usize) -> f64 {
        let row = &self.rows[row];
        f64::from(row.activity < row.low) - f64::from(row.activity > row.high)
    }

    /// The change in the penalty if `sign` times these entries were added to their rows.
    #[inline]
    pub(super) fn price(&self, entries: &[(usize, f64)], sign: f64) -> f64 {
        let change = |&(row, entry): &(usize, f64)| {
            let row = &self.rows[row];
            row.penalty(row.activity + sign * entry) - row.cost
        };
        entries.iter().map(change).sum()
    }

    /// Whether that change is below `limit`, and the number of entries that it took to tell.
    #[inline]
    pub(super) fn is_below(
        &self,
        entries: &[(usize, f64)],
        sign: f64,
        limit: f64,
    ) -> (bool, usize) {
        let mut change = 0.0;
        for (seen, entry) in entries.chunks(1).enumerate() {
            change += self.price(entry, sign);
            if change - self.total >= limit {
                return (false, seen + 1);
            }
        }
        (change < limit, entries.len())
    }

    /// Adds them, in a way that can be undone, and returns the change in the penalty.
    #[inline]
    pub(super) fn add(&mut self, entries: &[(usize, f64)], sign: f64) -> f64 {
        let mut change = 0.0;
        for &(index, entry) in entries {
            let row = &self.rows[index];
            let activity = row.activity + sign * entry;
            let cost = row.penalty(activity);
            change += cost - row.cost;
            self.log.push((index, row.activity, row.cost));
            self.set(index, activity, cost);
        }
        change
    }

    /// A point to which [`undo`](Self::undo) can go back.
    #[inline]
    pub(super) fn mark(&self) -> usize {
        self.log.len()
    }

    #[inline]
    pub(super) fn undo(&mut self, mark: usize) {
        while self.log.len() > mark
            && let Some((row, activity, cost)) = self.log.pop()
        {
            self.set(row, activity, cost);
        }
    }

    /// Makes the additions final. `change` is the sum of what they returned.
    #[inline]
    pub(super) fn commit(&mut self, change: f64) {
        self.log.clear();
        self.total = if self.broken == 0 { 0.0 } else { self.total + change };
    }

    /// Adapts the weights at the end of a sweep. No weight rises by more than `greatest_step`.
    pub(super) fn adapt(&mut self, temperature: f64, greatest_step: f64) {
        let leeway = self.leeway;
        let allowed = (BROKEN_WITH_LEEWAY
            * leeway
            * (self.rows.len().saturating_sub(1) as f64).sqrt()) as usize;
        let should_fall = self.broken <= allowed
            || self.rows.iter().filter(|row| row.is_beyond(leeway)).count() <= allowed;

        // The stride grows while the sweeps end on the same side, so that weights of any size are soon reached.
        let direction = if should_fall { -1.0 } else { 1.0 };
        let is_repeat = self.stride * direction > 0.0;
        let mut step =
            temperature * if is_repeat { self.stride.abs() * STRIDE_GROWTH } else { FIRST_STRIDE };

        if should_fall {
            // The weights lose one step between them, so that about half of the sweeps end feasible however many rows bind.
            let sum: f64 = self.rows.iter().map(|row| row.weights[0] + row.weights[1]).sum();
            step = step.min(GREATEST_DECAY * sum);
            let factor = 1.0 - step / sum.max(f64::MIN_POSITIVE);
            self.rows
                .iter_mut()
                .for_each(|row| row.weights = row.weights.map(|weight| factor * weight));
        } else {
            step = step.min(greatest_step);
            for row in self.rows.iter_mut().filter(|row| row.is_beyond(leeway)) {
                let weight = &mut row.weights[usize::from(row.activity > row.high)];
                *weight +=
                    step.min(f64::max(GREATEST_RISE.0 * temperature, GREATEST_RISE.1 * *weight));
            }
        }

        self.stride = direction * step / temperature;
        if self.broken > 0 {
            self.add_up();
        }
    }

    /// Whether the weights have been rising for so long that their step is the greatest.
    pub(super) fn is_stuck(&self, temperature: f64, greatest_step: f64) -> bool {
        self.stride >= greatest_step / temperature
    }

    #[inline]
    fn set(&mut self, row: usize, activity: f64, cost: f64) {
        let row = &mut self.rows[row];
        self.broken -= usize::from(row.is_broken());
        (row.activity, row.cost) = (activity, cost);
        self.broken += usize::from(row.is_broken());
    }

    fn add_up(&mut self) {
        self.rows.iter_mut().for_each(|row| row.cost = row.penalty(row.activity));
        self.total = self.rows.iter().map(|row| row.cost).sum();
    }
}
