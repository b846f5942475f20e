//! The dual ratio test: bounds flip while the dual objective still rises, and within Harris's tolerance a large pivot wins.

/// A variable whose reduced cost reaches zero at the step `slack / rate`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Breakpoint {
    /// Its position in the pivot row.
    pub(super) index: usize,
    pub(super) rate: f64,
    pub(super) slack: f64,
    /// What flipping it takes off the leaving variable's infeasibility.
    pub(super) relief: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct RatioTest {
    pub(super) breakpoints: Vec<Breakpoint>,
    /// Where each group of breakpoints that the tolerance cannot tell apart starts.
    groups: Vec<usize>,
}

/// Moves the breakpoints that a step reaches to the front. Returns their number and their relief.
fn take_within(breakpoints: &mut [Breakpoint], step: f64) -> (usize, f64) {
    let (mut count, mut relief) = (0, 0.0);
    for index in 0..breakpoints.len() {
        if breakpoints[index].slack <= step * breakpoints[index].rate {
            relief += breakpoints[index].relief;
            breakpoints.swap(count, index);
            count += 1;
        }
    }
    (count, relief)
}

/// The longest step that takes no reduced cost further past zero than the tolerance. It reaches at least one.
fn harris_step(breakpoints: &[Breakpoint], tolerance: f64) -> f64 {
    breakpoints.iter().fold(f64::MAX, |step, point| {
        let room = point.slack.max(-0.5 * tolerance) + tolerance;
        if room < step * point.rate { room / point.rate } else { step }
    })
}

impl RatioTest {
    /// The entering breakpoint, and the ones to flip.
    pub(super) fn choose(
        &mut self,
        infeasibility: f64,
        tolerance: f64,
    ) -> Option<(Breakpoint, &[Breakpoint])> {
        let points = &mut self.breakpoints[..];
        // A few long strides find the breakpoints that matter, so that the fine pass has few to look at.
        let (mut near, mut left, mut step) = (0, infeasibility, 0.0_f64);
        while left > 0.0 && near < points.len() {
            step = harris_step(&points[near..], tolerance).max(8.0 * step);
            let (count, relief) = take_within(&mut points[near..], step);
            (near, left) = (near + count.max(1), left - relief);
        }
        self.groups.clear();
        let (mut passed, mut left) = (0, infeasibility);
        while left > 0.0 && passed < near {
            self.groups.push(passed);
            let step = harris_step(&points[passed..near], tolerance);
            let (count, relief) = take_within(&mut points[passed..near], step);
            (passed, left) = (passed + count.max(1), left - relief);
        }
        let largest =
            |points: &[Breakpoint]| points.iter().copied().max_by(|a, b| a.rate.total_cmp(&b.rate));
        let enough = (0.1 * largest(&points[..passed])?.rate).min(1.0);
        self.groups.iter().rev().find_map(|&start| {
            let best = largest(&points[start..std::mem::replace(&mut passed, start)])?;
            (best.rate >= enough).then(|| (best, &points[..start]))
        })
    }
}
