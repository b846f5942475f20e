//! Best subsets by swaps.
//!
//! A *round* picks a working set in one pass over the data (`screen`), forms the quadratic of those columns, and runs
//! iterated local search on it (`walk`). A *climb* repeats rounds while they help. Restarts are climbs from disturbed
//! or random supports; they run in parallel, in batches of a fixed size, each with its own random stream.

mod climb;
mod pricing;
mod screen;
mod surface;
mod tableau;
mod verified;
mod walk;

use std::sync::OnceLock;

use l0_convex::{BoxQuadratic, LinearModel, SupportFit};
use l0_core::{Control, Effort, Random};
use rayon::prelude::*;

use self::climb::{Climber, Pace};
use self::walk::is_better;

/// Restarts in a batch. It is fixed, so that the answer does not depend on the threads.
const BATCH: usize = 4;
/// Normal effort starts no batch after this much work, in multiply-adds or their equal in time.
const NORMAL_WORK: f64 = 2e9;
/// It also ends after this many restarts in a row that find nothing, or a few times more while their work is `CHEAP`.
const PATIENCE: usize = 8;
const CHEAP: f64 = 3e7;

/// A column depends on the support if less than this share of its curvature remains.
const DEPENDENT: f64 = 1e-12;

/// The least gain that is not rounding, for an objective of this size and of about 1 with no columns.
fn least_gain(value: f64) -> f64 {
    1e-10 * value.abs() + 1e-28
}

/// Searches for the columns on which a [`LinearModel`] is lowest. One search can serve many `k`.
#[derive(Debug)]
pub struct SwapSearch<'a> {
    model: &'a LinearModel<'a>,
    /// For least squares with few columns: the quadratic in all of them, after which the data is not needed.
    whole: OnceLock<BoxQuadratic>,
}

impl<'a> SwapSearch<'a> {
    /// The most members for which the working set's matrices stay within about a gigabyte.
    pub const LARGEST_SUPPORT: usize = 4000;

    /// A search on `model`.
    pub fn new(model: &'a LinearModel<'a>) -> Self {
        Self { model, whole: OnceLock::new() }
    }

    /// Drops, adds and swaps columns from `start`, one at a time, while that helps.
    ///
    /// `start` must come from the model's `refit` or `empty_fit`. So does the result, which has at most `k` columns.
    pub fn descend(&self, start: SupportFit, k: usize, control: &Control) -> SupportFit {
        Climber::new(self, k, Pace::Descent, control.random(0), control).climb(start)
    }

    /// A fit on a few random columns, to [`descend`](Self::descend) from.
    pub fn random_start(&self, k: usize, random: &mut Random, control: &Control) -> SupportFit {
        let columns = random.distinct(k.div_ceil(2).min(8), self.model.design().columns());
        let start = SupportFit::start(
            columns.into_iter().map(|column| (column, 0.0)),
            self.model.empty_fit().intercept,
        );
        self.model.refit(start, f64::INFINITY, control)
    }

    /// Like [`descend`](Self::descend), and then escapes local optima for as long as `effort` says, with at least
    /// `restarts` restarts. Under [`Effort::Max`] that is until `control` stops or the fit cannot improve.
    pub fn search(
        &self,
        start: SupportFit,
        k: usize,
        effort: Effort,
        restarts: usize,
        control: &Control,
    ) -> SupportFit {
        let control = &control.start_with(effort);
        let mut first = Climber::new(self, k, Pace::First, control.random(0), control);
        let mut best = first.climb(start);
        let (mut work, mut done, mut idle) = (first.work(), 0, 0);
        tracing::debug!(k, value = best.value, work, "first climb");
        let mut idle_since = work;
        let wants_more = |work: f64, done: usize, idle: usize, idle_work: f64| match effort {
            _ if done < restarts => true,
            Effort::Fast => false,
            Effort::Max => true,
            _ => {
                done == 0
                    || (work < NORMAL_WORK
                        && (idle < PATIENCE || (idle_work < CHEAP && idle < 4 * PATIENCE)))
            }
        };
        while wants_more(work, done, idle, work - idle_since)
            && !self.is_settled(&best, k)
            && control.stopped().is_none()
        {
            let batch = if effort == Effort::Max { 2 * BATCH } else { BATCH };
            let restart = |index: usize| {
                let mut climber =
                    Climber::new(self, k, Pace::Restart, control.random(index as u64 + 1), control);
                (climber.restart(&best, index), climber.work())
            };
            let results: Vec<_> =
                (done..done + batch).into_par_iter().with_max_len(1).map(restart).collect();
            for (fit, spent) in results {
                (work, done, idle) = (work + spent, done + 1, idle + 1);
                if is_better(fit.value, best.value) {
                    tracing::debug!(k, value = fit.value, restart = done, "improved");
                    (best, idle, idle_since) = (fit, 0, work);
                }
            }
        }
        tracing::debug!(k, value = best.value, restarts = done, work, "search ended");
        best
    }

    /// The quadratic in every column, unless `control` stops before it is formed.
    fn whole(&self, control: &Control) -> Option<&BoxQuadratic> {
        // Not formed under the lock: a thread that waits in rayon may pick up another start, which would wait on itself.
        if self.whole.get().is_none() {
            let all: Vec<usize> = (0..self.model.design().columns()).collect();
            let whole = self.model.quadratic(&all, &self.model.empty_fit(), control)?;
            return Some(self.whole.get_or_init(|| whole));
        }
        self.whole.get()
    }

    /// Whether no other support can be better: the loss is gone, or the limit on columns does not bind.
    fn is_settled(&self, fit: &SupportFit, k: usize) -> bool {
        fit.support.len() < k
            || k == 0
            || k >= self.model.design().columns()
            || fit.value <= 1e-26
            || (fit.diverges && fit.value < 1e-9)
    }
}
