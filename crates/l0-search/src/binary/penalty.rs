//! The soft rows: their activities, and a penalty whose weights adapt.
//!
//! A row that misses a limit by v times its mean coefficient costs `w · (JUMP + v + CURVATURE · v²)`, where each limit has
//! its own weight w. After a sweep that ends infeasible the weights of the broken limits rise, as in Morris, "The breakout
//! method for escaping from local minima", AAAI, 1993. After one that ends feasible all weights fall. So the walk stays at
//! the edge of the feasible set and crosses it often, which Glover calls strategic oscillation.

use super::form::Form;
use super::k;

/// No sweep takes more than this share off the weights.
const GREATEST_DECAY: f64 = 0.2;

#[derive(Clone)]
struct SoftRow {
    activity: f64,
    low: f64,
    high: f64,
    /// One over the mean size of the coefficients.
    scale: f64,
    /// Of the lower limit, and of the upper.
    weights: [f64; 2],
}

impl SoftRow {
    #[inline]
    fn is_broken(&self) -> bool {
        (self.activity < self.low) | (self.activity > self.high)
    }

    #[inline]
    fn penalty(&self, activity: f64, shape: (f64, f64)) -> f64 {
        let miss = self.scale
            * if activity > self.high { activity - self.high } else { self.low - activity };
        let weight = self.weights[usize::from(activity > self.high)];
        if miss > 0.0 { weight * (shape.0 + miss * (1.0 + shape.1 * miss)) } else { 0.0 }
    }
}

#[derive(Clone)]
pub(super) struct Penalty {
    rows: Vec<SoftRow>,
    shape: (f64, f64),
    /// The sum of the rows' penalties, without the changes that can still be undone. No move can save more.
    total: f64,
    /// The number of broken rows.
    broken: usize,
    /// The rows that have changed since the last commit, each with its activity before.
    log: Vec<(usize, f64)>,
    /// The last change of the weights in units of the temperature, which is negative for a fall.
    stride: f64,
}

impl Penalty {
    /// With every weight at `weight`. The activities are not set.
    pub(super) fn new(form: &Form, weight: f64) -> Self {
        let soft = |row: &super::form::Row| {
            let mean =
                row.terms.iter().map(|term| term.1.abs() / row.terms.len() as f64).sum::<f64>();
            let scale = if mean.is_normal() { mean.recip() } else { 1.0 };
            SoftRow { activity: 0.0, low: row.low, high: row.high, scale, weights: [weight; 2] }
        };
        let rows = form.rows.iter().map(soft).collect();
        Self {
            rows,
            shape: (k!("JUMP", 0.1), k!("CURV", 0.25)),
            total: 0.0,
            broken: 0,
            log: Vec::new(),
            stride: 0.0,
        }
    }

    /// Computes the activities afresh.
    pub(super) fn reset(&mut self, form: &Form, x: &[bool]) {
        for (soft, row) in self.rows.iter_mut().zip(&form.rows) {
            soft.activity = row.terms.iter().filter(|term| x[term.0]).map(|term| term.1).sum();
        }
        self.broken = self.rows.iter().filter(|row| row.is_broken()).count();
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
            row.penalty(row.activity + sign * entry, self.shape)
                - row.penalty(row.activity, self.shape)
        };
        entries.iter().map(change).sum()
    }

    /// Adds them, in a way that can be undone, and returns the change in the penalty.
    #[inline]
    pub(super) fn add(&mut self, entries: &[(usize, f64)], sign: f64) -> f64 {
        let change = self.price(entries, sign);
        for &(row, entry) in entries {
            let before = self.rows[row].activity;
            self.log.push((row, before));
            self.set_activity(row, before + sign * entry);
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
            && let Some((row, activity)) = self.log.pop()
        {
            self.set_activity(row, activity);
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
        // The stride grows while the sweeps end on the same side, so that weights of any size are soon reached.
        let direction = if self.is_feasible() { -1.0 } else { 1.0 };
        let is_repeat = self.stride * direction > 0.0;
        let stride =
            if is_repeat { self.stride.abs() * k!("GROW", 1.3) } else { k!("STRIDE", 0.5) };
        let mut step = stride * temperature;

        if self.is_feasible() {
            // The weights lose one step between them, so that about half of the sweeps end feasible however many rows bind.
            let sum: f64 = self.rows.iter().map(|row| row.weights[0] + row.weights[1]).sum();
            step = step.min(GREATEST_DECAY * sum);
            let factor = 1.0 - step / sum.max(f64::MIN_POSITIVE);
            self.rows
                .iter_mut()
                .for_each(|row| row.weights = row.weights.map(|weight| factor * weight));
        } else {
            step = step.min(greatest_step);
            for row in self.rows.iter_mut().filter(|row| row.is_broken()) {
                row.weights[usize::from(row.activity > row.high)] += step;
            }
            self.add_up();
        }
        self.stride = direction * step / temperature;
    }

    /// Whether the weights have been rising for so long that their step is the greatest.
    pub(super) fn is_stuck(&self, temperature: f64, greatest_step: f64) -> bool {
        self.stride >= greatest_step / temperature
    }

    #[inline]
    fn set_activity(&mut self, row: usize, activity: f64) {
        let row = &mut self.rows[row];
        self.broken -= usize::from(row.is_broken());
        row.activity = activity;
        self.broken += usize::from(row.is_broken());
    }

    fn add_up(&mut self) {
        self.total = self.rows.iter().map(|row| row.penalty(row.activity, self.shape)).sum();
    }
}
