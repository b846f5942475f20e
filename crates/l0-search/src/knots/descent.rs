//! Local search over knots, for weighted squared error.
//!
//! A *sweep* is a round of coordinate descent: it moves each knot to its best place between its neighbours. That cannot
//! take a knot to another part of the series, so an *exchange* removes the knot that saves least and inserts the best
//! new one. Under a penalty, knots are also inserted while they gain more than it, and removed while they save less.
//! Both go in rounds that change a share of all knots, so the number of passes grows with the logarithm of their number.

use l0_core::Control;

use super::grid::Grid;
use super::points::{Column, KnotLimit};
use super::spline::{Spline, Sweep};
use super::work::{self, DescentLimits};

/// A sweep or an exchange that lowers the error by less than this share is no progress.
const LEAST_PROGRESS: f64 = 1e-7;
/// A knot is dropped if it saves no more than this share of the allowance for rounding. The share is small, so that a
/// slight but real knot stays.
const USELESS_SAVING: f64 = 1e-2;
/// One round of insertions adds one knot, and one more for every this many that there are. Each is priced as if it were
/// the only one, which holds less well the more are added.
const KNOTS_PER_INSERTION: usize = 4;
/// One round of removals takes one knot for every this many that are too many, and at least one.
const EXCESS_PER_REMOVAL: usize = 4;

/// Brings knots that `grid` allows to a local optimum. Returns the squared error.
///
/// They keep to `limit` even if `control` stops.
pub(super) fn descend(
    grid: &Grid,
    series: &[Column],
    knots: &mut Vec<usize>,
    limit: KnotLimit,
    control: &Control,
) -> f64 {
    let limits = work::descent_limits(grid.length);
    let error = match grid.degree {
        0 => Descent::<1> { spline: Spline::new(grid, series), limits, control }.run(limit, knots),
        1 => Descent::<2> { spline: Spline::new(grid, series), limits, control }.run(limit, knots),
        _ => Descent::<3> { spline: Spline::new(grid, series), limits, control }.run(limit, knots),
    };

    // Cancellation can take the error of an exact fit below zero.
    error.max(0.0)
}

struct Descent<'a, const D: usize> {
    spline: Spline<'a, D>,
    limits: DescentLimits,
    control: &'a Control,
}

impl<const D: usize> Descent<'_, D> {
    fn run(&mut self, limit: KnotLimit, knots: &mut Vec<usize>) -> f64 {
        match limit {
            KnotLimit::AtMost(k) => self.with_at_most(k, knots),
            KnotLimit::Penalty(penalty) => self.with_price(2.0 * penalty, knots),
        }
    }

    fn with_at_most(&mut self, k: usize, knots: &mut Vec<usize>) -> f64 {
        self.remove_down_to(k, knots);
        self.insert_up_to(k, knots);
        if self.control.stopped().is_some() {
            return self.spline.error(knots);
        }

        let swept = self.sweep_until_stalled(knots, self.limits.first_sweeps);
        let swept = self.exchange(knots, swept);
        self.remove_saving_at_most(0.0, knots, swept).error
    }

    /// Lowers the squared error plus `price` for each knot.
    fn with_price(&mut self, price: f64, knots: &mut Vec<usize>) -> f64 {
        if self.control.stopped().is_some() {
            return self.spline.error(knots);
        }
        let swept = self.sweep_until_stalled(knots, self.limits.sweeps_per_exchange);
        let swept = self.remove_saving_at_most(price, knots, swept);
        let swept = self.insert_gaining_over(price, knots, swept);
        let swept = self.merge_pairs(price, knots, swept);
        if self.control.stopped().is_some() {
            return swept.error;
        }

        let swept = self.sweep_until_stalled(knots, self.limits.first_sweeps);
        let swept = self.exchange(knots, swept);
        let swept = self.merge_pairs(price, knots, swept);
        let swept = self.remove_saving_at_most(price, knots, swept);
        self.insert_gaining_over(price, knots, swept).error
    }

    /// Makes rounds of insertions until one fails. Takes and returns the last sweep of `knots`.
    fn insert_gaining_over(
        &mut self,
        price: f64,
        knots: &mut Vec<usize>,
        mut swept: Sweep,
    ) -> Sweep {
        // Knots that are inserted together may gain less than the sum of their gains. Then fewer are tried.
        let mut most = usize::MAX;
        for _ in 0..self.limits.insertion_rounds {
            if most == 0 || self.control.stopped().is_some() {
                break;
            }

            let insertions = self.spline.insertions(knots);
            let count = insertions.partition_point(|new| new.gain > price).min(most);
            if count == 0 || self.control.stopped().is_some() {
                break;
            }

            let mut trial = knots.clone();
            trial.extend(insertions[..count].iter().map(|new| new.knot));
            trial.sort_unstable();
            let trial_swept = self.spline.sweep(&mut trial);
            let trial_swept = self.remove_saving_at_most(price, &mut trial, trial_swept);

            let added = trial.len() as f64 - knots.len() as f64;
            if self.is_progress(trial_swept.error + price * added, swept.error) {
                (*knots, swept) = (trial, trial_swept);
            } else {
                most = count / 2;
            }
        }
        swept
    }

    /// Merges pairs of knots until none is worth it. Takes and returns the last sweep of `knots`.
    ///
    /// Two knots on either side of a true one may each save much while the other stays where it is.
    fn merge_pairs(&mut self, price: f64, knots: &mut Vec<usize>, mut swept: Sweep) -> Sweep {
        while knots.len() > 1 && self.control.stopped().is_none() {
            let left = self.spline.merge_pairs(knots, price);
            if left.len() == knots.len() {
                break;
            }
            *knots = left;
            swept = self.spline.sweep(knots);
        }
        swept
    }

    fn remove_down_to(&mut self, k: usize, knots: &mut Vec<usize>) {
        while knots.len() > k && self.control.stopped().is_none() {
            let mut slots = self.spline.sweep(knots).dispensable(f64::INFINITY);
            if slots.is_empty() {
                break;
            }
            slots.truncate(((knots.len() - k) / EXCESS_PER_REMOVAL).max(1));
            remove_slots(knots, &slots);
        }
        knots.truncate(k);
    }

    /// It ends with fewer than `k` if no new knot gains.
    fn insert_up_to(&mut self, k: usize, knots: &mut Vec<usize>) {
        while knots.len() < k && self.control.stopped().is_none() {
            let insertions = self.spline.insertions(knots);
            if insertions.is_empty() {
                break;
            }

            let count = (k - knots.len()).min(1 + knots.len() / KNOTS_PER_INSERTION);
            for insertion in insertions.iter().take(count) {
                insert_in_order(knots, insertion.knot);
            }
            self.spline.sweep(knots);
        }
    }

    /// Sweeps at least once and at most `most` times, and returns the last.
    fn sweep_until_stalled(&mut self, knots: &mut [usize], most: usize) -> Sweep {
        let mut swept = self.spline.sweep(knots);
        for _ in 1..most {
            if self.control.stopped().is_some() {
                break;
            }

            let error_before = swept.error;
            swept = self.spline.sweep(knots);
            if !self.is_progress(swept.error, error_before) {
                break;
            }
        }
        swept
    }

    /// Makes exchanges until one fails. Takes and returns the last sweep of `knots`.
    fn exchange(&mut self, knots: &mut Vec<usize>, mut swept: Sweep) -> Sweep {
        for _ in 0..self.limits.exchanges {
            let Some(leaving) = swept.least_useful() else { break };
            if self.control.stopped().is_some() {
                break;
            }

            let mut trial = knots.clone();
            let removed = trial.remove(leaving);
            let insertions = self.spline.insertions(&trial);
            let Some(entering) = insertions.iter().find(|new| new.knot != removed) else { break };
            insert_in_order(&mut trial, entering.knot);

            let trial_swept = self.sweep_until_stalled(&mut trial, self.limits.sweeps_per_exchange);
            if !self.is_progress(trial_swept.error, swept.error) {
                break;
            }
            *knots = trial;
            swept = trial_swept;
        }
        swept
    }

    /// Removes the knots that save nothing, or at most `price`. Takes and returns the last sweep of `knots`.
    fn remove_saving_at_most(
        &mut self,
        price: f64,
        knots: &mut Vec<usize>,
        mut swept: Sweep,
    ) -> Sweep {
        let price = price.max(USELESS_SAVING * self.spline.rounding_error());
        while self.control.stopped().is_none() {
            let mut slots = swept.dispensable(price);
            if slots.is_empty() {
                break;
            }

            // The others may save more once these have gone.
            slots.truncate(slots.len().div_ceil(2));
            remove_slots(knots, &slots);
            swept = self.spline.sweep(knots);
        }
        swept
    }

    fn is_progress(&self, error: f64, before: f64) -> bool {
        error < before - LEAST_PROGRESS * before.abs() - self.spline.rounding_error()
    }
}

fn insert_in_order(knots: &mut Vec<usize>, new: usize) {
    knots.insert(knots.partition_point(|&knot| knot < new), new);
}

fn remove_slots(knots: &mut Vec<usize>, slots: &[usize]) {
    const REMOVED: usize = usize::MAX;
    slots.iter().for_each(|&slot| knots[slot] = REMOVED);
    knots.retain(|&knot| knot != REMOVED);
}
