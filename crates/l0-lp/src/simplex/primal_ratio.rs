//! The primal ratio test, in Harris's two passes.
//!
//! The first pass finds the longest step that keeps every basic value within a tolerance of its range. Of the variables
//! that reach a bound within that step, the second takes the one with the largest pivot. See Harris, "Pivot selection
//! methods of the Devex LP code", *Mathematical Programming* 5, 1973.

use super::state::Simplex;
use super::tolerances::least_pivot;
use super::vector::pairs;

/// The share of the feasibility tolerance by which a step may pass a bound. The rest is left for rounding.
const ALLOWED_OVERSHOOT: f64 = 0.5;
/// A value counts as at most this share past its bound. It is less than the above, so that the longest step is positive.
const MOST_OVERSHOOT: f64 = 0.4;
/// Keeps rounding from excluding the very variable that set the longest step.
const ROUNDING: f64 = 1e-15;

/// The basic variable that ends a step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blocking {
    pub(super) position: usize,
    /// It is negative if the tolerance has already let the variable past its bound.
    pub(super) step_length: f64,
}

/// A basic variable that moves with the entering one.
struct Candidate {
    position: usize,
    /// To the bound that it moves towards, which may be infinite.
    distance: f64,
    /// The size of its entry in the pivot column.
    rate: f64,
}

impl Simplex {
    /// What blocks the entering variable as it rises (`direction` 1) or falls (−1), if any basic variable does.
    pub(super) fn primal_ratio_test(&self, direction: f64) -> Option<Blocking> {
        let step_limit = |candidate: Candidate| {
            let distance = candidate.distance.max(-MOST_OVERSHOOT * self.tolerance);
            (distance + ALLOWED_OVERSHOOT * self.tolerance) / candidate.rate
        };
        let longest = self.candidates(direction).map(step_limit).fold(f64::MAX, f64::min);

        let is_reached = |&Candidate { distance, rate, .. }: &Candidate| {
            distance.is_finite() && distance <= longest * rate * (1.0 + ROUNDING)
        };
        let reached = self.candidates(direction).filter(is_reached);
        let best = reached.max_by(|a, b| a.rate.total_cmp(&b.rate))?;
        Some(Blocking { position: best.position, step_length: best.distance / best.rate })
    }

    #[inline]
    fn candidates(&self, direction: f64) -> impl Iterator<Item = Candidate> {
        let least_pivot = least_pivot(self.updates);
        pairs(&self.pivot_column).filter(move |(_, entry)| entry.abs() > least_pivot).map(
            move |(position, entry)| {
                let fall = direction * entry;
                let (lower, upper) = self.basic_ranges[position];
                let bound = if fall > 0.0 { lower } else { upper };
                let distance = fall.signum() * (self.basic_values[position] - bound);
                Candidate { position, distance, rate: entry.abs() }
            },
        )
    }
}
