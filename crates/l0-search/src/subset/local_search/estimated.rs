//! The neighbourhood of a smooth objective whose prices are only estimates.
//!
//! [`BlockPrices`] shortlists the moves. The most promising are refitted, each from the coefficients that the expansion
//! predicts, and the best refit is taken.

use l0_convex::SupportFit;
use l0_core::{Control, norms};

use super::iterated::Neighbourhood;
use crate::subset::prices::{Block, BlockPrices, SmoothObjective};
use crate::subset::tolerance::least_gain;

/// The most refits spent on finding one add, and one swap.
const ADD_REFITS: usize = 8;
const SWAP_REFITS: usize = 12;
/// The most swaps shortlisted for one slot. It keeps a member whose drop is underpriced from taking all the refits.
const SWAPS_PER_SLOT: usize = 3;
/// The refits end once the best of them gains this share of what the next move promises.
const GOOD_ENOUGH: f64 = 0.9;
/// A drop seldom costs less than this share of its price.
const LEAST_SHARE_OF_DROP_PRICE: f64 = 0.7;
/// With coupled outputs a swap's price may be too high by this share of its drop's, so a swap that seems to lose less is tried.
const COUPLED_PRICE_ERROR: f64 = 0.2;
/// Under bounds an entering column can push a member to zero, so filling one slot may take several adds.
const MOST_ADDS_PER_SLOT: usize = 4;

pub(crate) struct EstimatedMoves<'a, O> {
    objective: &'a O,
    kept: &'a [usize],
    control: &'a Control,
    fit: SupportFit,
    barred: Vec<usize>,
    block: Block,
    work: f64,
}

/// A copy has its own workspace, and counts its own work.
impl<O> Clone for EstimatedMoves<'_, O> {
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

/// An add, or a swap if a slot leaves.
#[derive(Clone, Copy)]
struct Move {
    leaving: Option<usize>,
    entering: usize,
    price: f64,
}

impl<'a, O: SmoothObjective> EstimatedMoves<'a, O> {
    /// `fit` must be the minimizer on its support. The `kept` columns never leave.
    pub(crate) fn new(
        objective: &'a O,
        fit: SupportFit,
        kept: &'a [usize],
        control: &'a Control,
    ) -> Self {
        Self {
            objective,
            kept,
            control,
            fit: fit.led_by(kept),
            barred: Vec::new(),
            block: Block::default(),
            work: 0.0,
        }
    }

    fn refit(&mut self, start: SupportFit, cutoff: f64) -> SupportFit {
        self.work += self.objective.refit_work(&start.support);
        self.objective.refit(start, cutoff, self.control).led_by(self.kept)
    }

    /// For each of `leaving`, the `per_slot` moves that promise the most. They are sorted together, best first.
    fn shortlist(
        &mut self,
        prices: &BlockPrices<'_>,
        leaving: &[Option<usize>],
        per_slot: usize,
    ) -> Vec<Move> {
        let width = self.objective.width();
        self.work += self.objective.pricing_work(self.fit.support.len());
        prices.load(0..width, &mut self.block);

        let mut may_enter = vec![true; width];
        self.fit.support.iter().chain(&self.barred).for_each(|&column| may_enter[column] = false);
        let threshold = -least_gain(self.fit.value);

        let (mut moves, mut columns) = (Vec::new(), Vec::new());
        for &leaving in leaving {
            let doubt = leaving
                .filter(|_| self.objective.is_coupled())
                .map_or(0.0, |slot| prices.of_drop(slot));
            let threshold = threshold + COUPLED_PRICE_ERROR * doubt;
            let price = prices.of_entering(leaving, &mut self.block);
            columns.clear();
            columns.extend(
                (0..width).filter(|&column| price[column] < threshold && may_enter[column]),
            );
            norms::keep_highest(&mut columns, per_slot, |column| -price[column]);
            moves.extend(columns.iter().map(|&entering| Move {
                leaving,
                entering,
                price: price[entering],
            }));
        }

        moves.sort_by(|a, b| a.price.total_cmp(&b.price).then(a.entering.cmp(&b.entering)));
        moves
    }

    /// Refits up to `refits` moves from the [`shortlist`](Self::shortlist), and makes the best. False if none helps.
    fn make_best_move(
        &mut self,
        leaving: &[Option<usize>],
        per_slot: usize,
        refits: usize,
    ) -> bool {
        let (objective, fit) = (self.objective, self.fit.clone());
        let mut cutoff = fit.value - least_gain(fit.value);
        let mut has_moved = false;

        objective.with_prices(&fit, |prices| {
            for next in self.shortlist(prices, leaving, per_slot).into_iter().take(refits) {
                let is_good_enough = has_moved && cutoff - fit.value <= GOOD_ENOUGH * next.price;
                if is_good_enough || self.control.stopped().is_some() {
                    break;
                }

                let start = prices.predict(next.leaving, Some(next.entering), &mut self.block);
                let trial = self.refit(start, cutoff);
                if trial.value < cutoff {
                    cutoff = trial.value;
                    self.fit = trial;
                    has_moved = true;
                }
            }
        });
        has_moved
    }

    /// The best fit below `cutoff` that leaves out one of the `refits` members that look cheapest.
    fn best_drop(&mut self, refits: usize, mut cutoff: f64) -> Option<SupportFit> {
        let (objective, fit) = (self.objective, self.fit.clone());
        let mut best = None;

        // Pricing the drops factors the support's Hessian, as a refit does.
        self.work += objective.refit_work(&fit.support);
        objective.with_prices(&fit, |prices| {
            let mut slots: Vec<usize> = (self.kept.len()..fit.support.len()).collect();
            slots.sort_by(|&a, &b| prices.of_drop(a).total_cmp(&prices.of_drop(b)));

            for slot in slots.into_iter().take(refits) {
                let at_best = fit.value + LEAST_SHARE_OF_DROP_PRICE * prices.of_drop(slot);
                if at_best < cutoff || cutoff.is_infinite() {
                    let start = prices.predict(Some(slot), None, &mut self.block);
                    let trial = self.refit(start, cutoff);
                    if trial.value < cutoff {
                        cutoff = trial.value;
                        best = Some(trial);
                    }
                }
            }
        });
        best
    }

    /// A swap in two steps, with new prices in between. It finds good swaps that underpriced drops crowd off the shortlist.
    fn add_then_drop(&mut self) -> bool {
        let before = self.fit.clone();
        self.add_best(1);

        if self.fit.support.len() > before.support.len() {
            let cutoff = before.value - least_gain(before.value);
            if let Some(swapped) = self.best_drop(usize::MAX, cutoff) {
                self.fit = swapped;
                return true;
            }
        }
        self.fit = before;
        false
    }
}

impl<O: SmoothObjective> Neighbourhood for EstimatedMoves<'_, O> {
    fn members(&self) -> &[usize] {
        &self.fit.support
    }

    fn kept_slots(&self) -> usize {
        self.kept.len()
    }

    fn choices(&self) -> usize {
        self.objective.width()
    }

    fn value(&self) -> f64 {
        self.fit.value
    }

    fn fit(&self) -> SupportFit {
        self.fit.clone()
    }

    fn add_best(&mut self, count: usize) {
        let goal = self.fit.support.len() + count;
        for _ in 0..MOST_ADDS_PER_SLOT * count {
            let is_done = self.fit.support.len() >= goal || self.control.stopped().is_some();
            if is_done || !self.make_best_move(&[None], ADD_REFITS, ADD_REFITS) {
                break;
            }
        }
    }

    fn shrink_to(&mut self, size: usize) {
        while self.fit.support.len() > size {
            self.fit = match self.best_drop(1, f64::INFINITY) {
                Some(smaller) => smaller,
                // The refit had no finite value. The kept columns alone are always a way out.
                None => self.refit(SupportFit::default().led_by(self.kept), f64::INFINITY),
            };
        }
    }

    fn swap(&mut self) -> bool {
        let leaving: Vec<_> = (self.kept.len()..self.fit.support.len()).map(Some).collect();
        self.make_best_move(&leaving, SWAPS_PER_SLOT, SWAP_REFITS)
            || (!self.objective.is_quadratic() && self.add_then_drop())
    }

    fn drop_and_bar(&mut self, slots: &[usize]) {
        let mut staying = self.fit.support.clone();
        self.barred.extend(slots.iter().map(|&slot| staying.remove(slot)));
        self.fit = self.refit(self.fit.moved_to(&staying), f64::INFINITY);
    }

    fn lift_bars(&mut self) {
        self.barred.clear();
    }

    fn take_work(&mut self) -> f64 {
        std::mem::take(&mut self.work)
    }
}
