//! The step function with few steps that is nearest to a series, or to several that share their steps, exactly.
//!
//! A step function is constant on each of its *segments*, at that segment's *level*. Its *cost* is its weighted squared
//! error, which is twice the callers' objective.
//!
//! `segmentation` finds the best one by dynamic programming: in one `pass` over the `rows` of a `series` under a penalty,
//! and in one for each step under a limit of k. A pass searches a `tree` of the places for the last step, for a `batch`
//! of points at a time. For a limit on one series with no least length, it keeps an `envelope` instead. Since k passes
//! over a long series are slow, `screen` first rules out most places for a step.

mod batch;
mod envelope;
mod pass;
mod rows;
mod screen;
mod segmentation;
mod series;
#[cfg(test)]
mod tests;
mod tree;

use l0_core::Control;

use self::screen::screen;
use self::segmentation::{Segmentations, penalized_steps};
use self::series::Series;
use super::{KnotLimit, Points};

/// The first point of each segment but the first, or `None` if `control` stops.
pub fn best_steps(points: &Points, limit: KnotLimit, control: &Control) -> Option<Vec<usize>> {
    let (series, unit) = Series::new(points);
    let steps = match limit {
        KnotLimit::AtMost(k) => {
            let k = k.min(series.len());
            Segmentations::new(&screen(series, k, control)?, k, control)?.steps(k)
        }
        KnotLimit::Penalty(penalty) => {
            penalized_steps(&series, 2.0 * (penalty / unit / unit), control)?
        }
    };
    Some(indices(steps))
}

/// The best steps under each limit from 0 to `k`, or `None` if `control` stops.
pub fn step_path(points: &Points, k: usize, control: &Control) -> Option<Vec<Vec<usize>>> {
    let table = Segmentations::new(&Series::new(points).0, k, control)?;
    Some((0..=k).map(|limit| indices(table.steps(limit))).collect())
}

fn indices(steps: Vec<u32>) -> Vec<usize> {
    steps.into_iter().map(|step| step as usize).collect()
}
