//! The dual ratio test, with bound flipping and Harris's tolerance.
//!
//! Along the dual step the dual objective is concave and piecewise linear. Its first slope is the infeasibility of the
//! leaving variable, and it has a *breakpoint* wherever a reduced cost reaches zero. The step may pass a breakpoint if
//! that variable flips to its other bound, which lowers the slope. So it goes on for as long as the slope is positive.
//!
//! Breakpoints that the tolerance cannot tell apart form a *group*, of which any one may enter. The largest pivot is
//! taken, since a small one would make the basis ill-conditioned.
//!
//! Koberstein's thesis combines the two ideas in this way. The tolerance is from Harris, "Pivot selection methods of the
//! Devex LP code", *Mathematical Programming* 5, 1973.

use super::merits::greater;

/// The coarse pass multiplies its step by at least this each time.
const COARSE_GROWTH: f64 = 8.0;

/// A pivot is large enough if it reaches this share of the largest on offer, or if it reaches `SAFE_PIVOT`.
const PIVOT_SHARE: f64 = 0.1;
const SAFE_PIVOT: f64 = 1.0;

/// A reduced cost counts as at most this share of the tolerance past zero, so that every step has a positive length.
const MOST_OVERSHOOT: f64 = 0.5;

/// A variable whose reduced cost reaches zero at the step length `distance / rate`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Breakpoint {
    variable: usize,
    /// Its entry in the pivot row, which is the pivot if it enters.
    pub(super) entry: f64,
    /// How far its reduced cost is from zero. It is negative if the tolerance has let it past.
    pub(super) distance: f64,
}

impl Breakpoint {
    #[inline(always)]
    pub(super) fn new(variable: usize, entry: f64, distance: f64) -> Self {
        Self { variable, entry, distance }
    }

    pub(super) fn variable(&self) -> usize {
        self.variable
    }

    #[inline(always)]
    fn rate(&self) -> f64 {
        self.entry.abs()
    }

    /// How far the tolerance lets its reduced cost move.
    #[inline(always)]
    fn allowance(&self, tolerance: f64) -> f64 {
        greater(self.distance, -MOST_OVERSHOOT * tolerance) + tolerance
    }
}

pub(super) struct Choice<'a> {
    pub(super) entering: Breakpoint,
    /// The variables to flip.
    pub(super) passed: &'a [Breakpoint],
}

/// The workspace of the test.
#[derive(Clone, Debug, Default)]
pub(super) struct DualRatioTest {
    /// The caller fills these in, and the test reorders them.
    pub(super) breakpoints: Vec<Breakpoint>,
    /// Where each group starts among the breakpoints, in the order that the step meets them.
    group_starts: Vec<usize>,
    /// For each of the near breakpoints in order, the longest step that it and those after it allow.
    steps: Vec<f64>,
}

impl DualRatioTest {
    /// `None` if there is no breakpoint, so that the dual objective rises without limit. `span` gives the length of a
    /// variable's range, which times its rate is what flipping it takes off the slope.
    pub(super) fn choose(
        &mut self,
        infeasibility: f64,
        tolerance: f64,
        span: impl Fn(usize) -> f64,
    ) -> Option<Choice<'_>> {
        let slope_drop = |point: &Breakpoint| point.rate() * span(point.variable);
        let near = self.select_near(infeasibility, tolerance, slope_drop);
        let reached = self.form_groups(near, infeasibility, tolerance, slope_drop);

        // The last group gains the most. An earlier one is taken only for the sake of a better pivot.
        let largest = largest_pivot(&self.breakpoints[..reached])?;
        let large_enough = (PIVOT_SHARE * largest.rate()).min(SAFE_PIVOT);
        let mut end = reached;
        for &start in self.group_starts.iter().rev() {
            if let Some(entering) = largest_pivot(&self.breakpoints[start..end])
                && entering.rate() >= large_enough
            {
                return Some(Choice { entering, passed: &self.breakpoints[..start] });
            }
            end = start;
        }
        None
    }

    /// The coarse pass. A few long steps move the breakpoints that can matter to the front, which is quicker than sorting.
    /// Returns their number.
    fn select_near(
        &mut self,
        mut slope: f64,
        tolerance: f64,
        slope_drop: impl Fn(&Breakpoint) -> f64,
    ) -> usize {
        let mut near = 0;
        let mut step = 0.0;
        while slope > 0.0 && near < self.breakpoints.len() {
            let rest = &mut self.breakpoints[near..];
            step = harris_step(rest, tolerance).max(COARSE_GROWTH * step);
            let count = move_reached_to_front(rest, step);
            slope -= rest[..count].iter().map(&slope_drop).sum::<f64>();
            near += count;
        }
        near
    }

    /// The fine pass. It sorts the first `near` breakpoints into groups, up to the group at which the slope stops being
    /// positive. Returns the number in those groups.
    fn form_groups(
        &mut self,
        near: usize,
        mut slope: f64,
        tolerance: f64,
        slope_drop: impl Fn(&Breakpoint) -> f64,
    ) -> usize {
        let near = &mut self.breakpoints[..near];
        self.group_starts.clear();

        // Most often they are one group, and need no order.
        let first_step = harris_step(near, tolerance);
        if near.iter().all(|point| point.distance <= first_step * point.rate()) {
            self.group_starts.push(0);
            return near.len();
        }

        near.sort_unstable_by(|a, b| (a.distance / a.rate()).total_cmp(&(b.distance / b.rate())));
        self.steps.resize(near.len(), 0.0);
        let mut least = f64::MAX;
        for (step, point) in self.steps.iter_mut().zip(&*near).rev() {
            least = least.min(point.allowance(tolerance) / point.rate());
            *step = least;
        }

        let mut reached = 0;
        while slope > 0.0 && reached < near.len() {
            self.group_starts.push(reached);
            let (rest, step) = (&near[reached..], self.steps[reached]);
            let count = 1 + rest[1..]
                .iter()
                .take_while(|point| point.distance <= step * point.rate())
                .count();
            slope -= rest[..count].iter().map(&slope_drop).sum::<f64>();
            reached += count;
        }
        reached
    }
}

/// The longest step that takes no reduced cost further past zero than the tolerance.
fn harris_step(breakpoints: &[Breakpoint], tolerance: f64) -> f64 {
    let mut step = f64::MAX;
    for point in breakpoints {
        // This seldom holds. The hint keeps it a branch, so that the others need no division.
        if point.allowance(tolerance) < step * point.rate() {
            std::hint::black_box(());
            step = point.allowance(tolerance) / point.rate();
        }
    }
    step
}

/// Returns the number of breakpoints that `step` reaches, or 1 if rounding left none, so that the caller always advances.
fn move_reached_to_front(breakpoints: &mut [Breakpoint], step: f64) -> usize {
    let mut count = 0;
    for index in 0..breakpoints.len() {
        if breakpoints[index].distance <= step * breakpoints[index].rate() {
            breakpoints.swap(count, index);
            count += 1;
        }
    }
    count.max(1)
}

fn largest_pivot(breakpoints: &[Breakpoint]) -> Option<Breakpoint> {
    breakpoints.iter().copied().max_by(|a, b| a.rate().total_cmp(&b.rate()))
}
