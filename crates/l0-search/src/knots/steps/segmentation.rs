//! The best step functions with at most 0, 1, …, k steps, by dynamic programming:
//!
//! ```text
//! Cⱼ(t) = min over s < t of  Cⱼ₋₁(s) + the cost of the blocks s..t as one segment.
//! ```
//!
//! `Cⱼ(t)` is the least cost of the first t blocks with at most j steps. Each j takes one [`pass`], which with an envelope
//! makes this Rigaill's pruned dynamic programming. Under a penalty for each step, a single pass is enough.

use l0_core::Control;

use super::pass::pass;
use super::series::Series;
use super::tree::Tree;

/// The steps of the function with the least cost plus `penalty` for each, or `None` if `control` stops.
pub(super) fn penalized_steps(
    series: &Series,
    penalty: f64,
    control: &Control,
) -> Option<Vec<u32>> {
    // Under the usual penalties the tree is quicker than an envelope even for one series, whose pieces grow as log n.
    let mut starts = vec![0; series.len() + 1];
    Tree::new(series).pass(control, &mut |end, minimum| {
        starts[end] = minimum.start;
        minimum.cost + penalty
    })?;

    let rows = std::iter::successors(starts.last(), |&&end| Some(&starts[end as usize]));
    let mut steps: Vec<u32> =
        rows.take_while(|&&row| row > 0).map(|&row| series.edges[row as usize]).collect();
    steps.reverse();
    Some(steps)
}

/// For the first `from_length` points or more, until the next such entry, the best last segment begins at `start`.
///
/// The best start seldom changes, so these take far less memory than one for each block.
struct LastSegment {
    from_length: u32,
    start: u32,
}

pub(super) struct Segmentations {
    /// The points in the series.
    length: u32,
    /// By the number of steps. The list ends early if a cost is zero, or if no more segments fit.
    costs: Vec<f64>,
    /// By the number of steps, and then in order of length.
    last_segments: Vec<Vec<LastSegment>>,
}

impl Segmentations {
    /// Those with up to `k` steps, or `None` if `control` stops.
    pub(super) fn new(series: &Series, k: usize, control: &Control) -> Option<Self> {
        let mut table =
            Self { length: series.points(), costs: Vec::new(), last_segments: Vec::new() };
        // The first pass may make no step.
        let mut costs_before = vec![f64::INFINITY; series.len() + 1];
        let k = k.min((series.points() / series.min_length) as usize - 1);
        while table.costs.len() <= k && table.costs.last() != Some(&0.0) {
            table.add_pass(series, &mut costs_before, control)?;
        }
        Some(table)
    }

    /// Allows one more step. `costs_before` has the least cost of the blocks before each, and goes from `Cⱼ₋₁` to `Cⱼ`.
    fn add_pass(
        &mut self,
        series: &Series,
        costs_before: &mut [f64],
        control: &Control,
    ) -> Option<()> {
        let mut last_segments: Vec<LastSegment> = Vec::new();
        pass(series, control, |end, minimum| {
            let start = series.edges[minimum.start as usize];
            if last_segments.last().is_none_or(|last| last.start != start) {
                last_segments.push(LastSegment { from_length: series.edges[end], start });
            }
            std::mem::replace(&mut costs_before[end], minimum.cost)
        })?;

        self.costs.push(costs_before[series.len()]);
        self.last_segments.push(last_segments);
        Some(())
    }

    /// The least cost with at most `k` steps, which must be no more than were asked for.
    pub(super) fn cost(&self, k: usize) -> f64 {
        self.costs[k.min(self.costs.len() - 1)]
    }

    /// The first point of each segment but the first, in the best function with at most `k` steps.
    pub(super) fn steps(&self, k: usize) -> Vec<u32> {
        let mut steps = Vec::new();
        let mut length = self.length;
        for last_segments in self.last_segments.iter().take(k + 1).rev() {
            let entry = last_segments.partition_point(|last| last.from_length <= length) - 1;
            length = last_segments[entry].start;
            if length == 0 {
                break;
            }
            steps.push(length);
        }
        steps.reverse();
        steps
    }
}
