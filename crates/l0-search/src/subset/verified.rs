//! A walk whose prices are only estimates, so that each move is confirmed by an exact refit.

use l0_convex::SupportFit;
use l0_core::{Control, norms};

use super::least_gain;
use super::pricing::{Block, Prices};
use super::surface::Surface;
use super::walk::Walk;

/// The most refits spent on finding one add, and one swap.
const ADD_TRIES: usize = 8;
const SWAP_TRIES: usize = 12;
/// This keeps one underpriced member from taking all the tries.
const SWAPS_PER_SLOT: usize = 3;

pub(super) struct Verified<'a, S> {
    surface: &'a S,
    control: &'a Control,
    fit: SupportFit,
    kept: &'a [usize],
    barred: Vec<usize>,
    block: Block,
    work: f64,
}

impl<S> Clone for Verified<'_, S> {
    fn clone(&self) -> Self {
        Self {
            fit: self.fit.clone(),
            barred: self.barred.clone(),
            block: Block::default(),
            work: 0.0,
            ..*self
        }
    }

    fn clone_from(&mut self, source: &Self) {
        self.fit.clone_from(&source.fit);
        self.barred.clone_from(&source.barred);
    }
}

#[derive(Clone, Copy)]
struct Move {
    slot: Option<usize>,
    column: usize,
    change: f64,
}

impl<'a, S: Surface> Verified<'a, S> {
    /// `fit` must be the minimizer on its support.
    pub(super) fn new(
        surface: &'a S,
        fit: SupportFit,
        kept: &'a [usize],
        control: &'a Control,
    ) -> Self {
        Self {
            surface,
            control,
            fit: fit.led_by(kept),
            kept,
            barred: Vec::new(),
            block: Block::default(),
            work: 0.0,
        }
    }

    fn refit(&mut self, start: SupportFit, cutoff: f64) -> SupportFit {
        self.work += self.surface.refit_work(&start.support);
        self.surface.refit(start, cutoff, self.control).led_by(self.kept)
    }

    /// The most promising `each` moves for each of `slots`, best first.
    fn shortlist(
        &mut self,
        prices: &Prices<'_>,
        slots: &[Option<usize>],
        each: usize,
    ) -> Vec<Move> {
        let width = self.surface.width();
        self.work += self.surface.pricing_work(self.fit.support.len());
        prices.load(0..width, &mut self.block);
        let mut is_open = vec![true; width];
        self.fit.support.iter().chain(&self.barred).for_each(|&column| is_open[column] = false);
        let (mut moves, mut columns) = (Vec::new(), Vec::new());
        let threshold = -least_gain(self.fit.value);
        for &slot in slots {
            let changes = prices.changes(slot, &mut self.block);
            columns.clear();
            columns.extend(
                (0..width).filter(|&column| changes[column] < threshold && is_open[column]),
            );
            norms::keep_highest(&mut columns, each, |column| -changes[column]);
            moves.extend(columns.iter().map(|&column| Move {
                slot,
                column,
                change: changes[column],
            }));
        }
        moves.sort_by(|a, b| a.change.total_cmp(&b.change).then(a.column.cmp(&b.column)));
        moves
    }

    /// The best fit below `cutoff` that leaves out one of the `tries` members that look cheapest.
    fn best_drop(&mut self, tries: usize, mut cutoff: f64) -> Option<SupportFit> {
        let (surface, fit) = (self.surface, self.fit.clone());
        let mut best = None;
        self.work += surface.refit_work(&fit.support);
        surface.with_prices(&fit, |prices| {
            let mut slots: Vec<usize> = (self.kept.len()..fit.support.len()).collect();
            slots.sort_by(|&a, &b| prices.cost(a).total_cmp(&prices.cost(b)));
            // A drop seldom costs much less than its price.
            for slot in slots.into_iter().take(tries) {
                if fit.value + 0.7 * prices.cost(slot) < cutoff || cutoff.is_infinite() {
                    let start = prices.predict(Some(slot), None, &mut self.block);
                    let trial = self.refit(start, cutoff);
                    if trial.value < cutoff {
                        (cutoff, best) = (trial.value, Some(trial));
                    }
                }
            }
        });
        best
    }

    /// A swap in two steps. It finds what is hidden behind swaps that only look good because a drop is underpriced.
    fn add_then_drop(&mut self) -> bool {
        let before = self.fit.clone();
        self.grow(1);
        let cutoff = before.value - least_gain(before.value);
        let after = if self.fit.support.len() > before.support.len() {
            self.best_drop(usize::MAX, cutoff)
        } else {
            None
        };
        let is_improved = after.is_some();
        self.fit = after.unwrap_or(before);
        is_improved
    }

    /// Refits the most promising moves, and makes the best one if it helps.
    fn try_moves(&mut self, slots: &[Option<usize>], each: usize, most: usize) -> bool {
        let (surface, fit) = (self.surface, self.fit.clone());
        let mut best = None;
        surface.with_prices(&fit, |prices| {
            let mut cutoff = fit.value - least_gain(fit.value);
            for candidate in self.shortlist(prices, slots, each).into_iter().take(most) {
                // Stop once the move in hand gains nearly what the next one promises.
                let achieved = cutoff - fit.value;
                if (best.is_some() && achieved <= 0.9 * candidate.change)
                    || self.control.stopped().is_some()
                {
                    break;
                }
                let start = prices.predict(candidate.slot, Some(candidate.column), &mut self.block);
                let trial = self.refit(start, cutoff);
                if trial.value < cutoff {
                    cutoff = trial.value;
                    best = Some(trial);
                }
            }
        });
        best.map(|best| self.fit = best).is_some()
    }
}

impl<S: Surface> Walk for Verified<'_, S> {
    fn support(&self) -> &[usize] {
        &self.fit.support
    }

    fn fixed(&self) -> usize {
        self.kept.len()
    }

    fn value(&self) -> f64 {
        self.fit.value
    }

    fn width(&self) -> usize {
        self.surface.width()
    }

    fn take_work(&mut self) -> f64 {
        std::mem::take(&mut self.work)
    }

    fn grow(&mut self, count: usize) {
        // Under bounds an entrant can push a member out, so there may be more steps than `count`.
        let goal = self.fit.support.len() + count;

        for _ in 0..4 * count {
            if self.fit.support.len() >= goal
                || self.control.stopped().is_some()
                || !self.try_moves(&[None], ADD_TRIES, ADD_TRIES)
            {
                break;
            }
        }
    }

    fn remove(&mut self, slots: &[usize]) {
        let mut start = self.fit.clone();
        for &slot in slots {
            self.barred.push(start.support.remove(slot));
            start.coefficients.remove(slot);
        }
        self.fit = self.refit(start, f64::INFINITY);
    }

    fn shrink(&mut self, size: usize) {
        while self.fit.support.len() > size {
            self.fit = self.best_drop(1, f64::INFINITY).unwrap_or_else(|| {
                self.refit(SupportFit::default().led_by(self.kept), f64::INFINITY)
            });
        }
    }

    fn swap(&mut self) -> bool {
        let slots: Vec<_> = (self.kept.len()..self.fit.support.len()).map(Some).collect();
        self.try_moves(&slots, SWAPS_PER_SLOT, SWAP_TRIES)
            || (self.surface.is_misleading() && self.add_then_drop())
    }

    fn lift_bars(&mut self) {
        self.barred.clear();
    }

    fn fit(&self) -> SupportFit {
        self.fit.clone()
    }
}
