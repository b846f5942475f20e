//! One thread's stretch of work in a tree: what it may spend, what it found, and what it leaves open.

use l0_convex::SupportFit;
use l0_core::Control;

use super::node::Node;

/// The work between two looks at the clock.
const UNWATCHED: f64 = 2e5;

#[derive(Clone)]
pub(super) struct Visit<'a> {
    pub(super) control: &'a Control,
    pub(super) best: SupportFit,
    /// The least bound of the parts that were closed.
    pub(super) floor: f64,
    pub(super) open: Vec<Node>,
    pub(super) nodes: u64,
    pub(super) quota: u64,
    /// In multiply-adds or their equal in time.
    pub(super) work: f64,
    pub(super) allowance: f64,
    gap: f64,
    negligible: f64,
    watched: f64,
}

impl<'a> Visit<'a> {
    pub(super) fn new(best: SupportFit, gap: f64, negligible: f64, control: &'a Control) -> Self {
        Self {
            control,
            best,
            floor: f64::INFINITY,
            open: Vec::new(),
            nodes: 0,
            quota: 0,
            work: 0.0,
            allowance: 0.0,
            gap,
            negligible,
            watched: 0.0,
        }
    }

    /// A part with this bound need not be searched. The gap is used a little short, to leave room for rounding.
    pub(super) fn cutoff(&self) -> f64 {
        self.best.value * (1.0 - 0.99 * self.gap) - self.negligible
    }

    /// Closes a part with this bound, if the bound is high enough.
    pub(super) fn closes(&mut self, bound: f64) -> bool {
        let is_enough = bound >= self.cutoff();
        if is_enough {
            self.abandon(bound);
        }
        is_enough
    }

    /// Leaves a part unsearched, so that the proof can never rise above its bound.
    pub(super) fn abandon(&mut self, bound: f64) {
        self.floor = self.floor.min(bound);
    }

    pub(super) fn offer(&mut self, point: SupportFit) {
        if point.value < self.best.value {
            self.best = point;
        }
    }

    /// Whether it is time to hand back what is left.
    pub(super) fn is_spent(&mut self) -> bool {
        if self.work >= self.watched + UNWATCHED {
            self.watched = self.work;
            if self.control.stopped().is_some() {
                self.quota = 0;
            }
        }
        self.work >= self.allowance || self.nodes >= self.quota
    }
}
