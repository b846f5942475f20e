//! How quickly the penalty of the binary and the orthogonal methods rises.
//!
//! The penalty acts like a falling temperature: most entries take their sides within a narrow range of the multiplier, and
//! the answer is better the more slowly that range is crossed. Below and above it, haste costs nothing.

use std::ops::Range;

use l0_core::Result;
use l0_core::tuning::Tuning;

/// ρ⁰ of the penalty method, in units of the curvature of f. It is small so that the first iterates stay near the
/// convex relaxation.
const FIRST_PENALTY: f64 = 1e-4;
/// α is this share of the penalty, as α⁰ is of ρ⁰ in the paper.
pub(crate) const ALPHA_SHARE: f64 = 0.1;

#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    /// A factor on the first penalty.
    pub(crate) first_penalty: f64,
    /// T, the most iterations between rises.
    pub(crate) period: usize,
    /// σ, the factor of a rise.
    pub(crate) growth: f64,
    /// A range of the multiplier, and the σ that holds within it.
    pub(crate) slow: Option<(Range<f64>, f64)>,
}

/// The paper's T and σ.
impl Default for Schedule {
    fn default() -> Self {
        Self { first_penalty: 1.0, period: 10, growth: 10.0_f64.sqrt(), slow: None }
    }
}

impl Schedule {
    /// Takes each of `first_penalty`, `growth` and `period` that `tuning` has. Their ranges are the caller's to check.
    pub(crate) fn tune(&mut self, tuning: &Tuning) -> Result<()> {
        self.first_penalty = tuning.number("first_penalty")?.unwrap_or(self.first_penalty);
        if let Some(growth) = tuning.number("growth")? {
            self.set_growth(growth);
        }
        self.period = tuning.count("period")?.unwrap_or(self.period);
        Ok(())
    }

    /// A σ that is given holds throughout.
    pub(crate) fn set_growth(&mut self, growth: f64) {
        (self.growth, self.slow) = (growth, None);
    }

    pub(crate) fn first(&self) -> f64 {
        self.first_penalty * FIRST_PENALTY
    }

    /// Enough iterations for the penalty to reach `last`.
    pub(crate) fn iterations_until(&self, last: f64) -> usize {
        let mut rises = (last / self.first()).ln() / self.growth.ln();
        if let Some((range, growth)) = &self.slow {
            // The multiplier of the alternating direction method takes `1/ln σ` periods more to reach the range.
            rises += ((range.end / range.start).ln() + 1.0) / growth.ln();
        }
        (rises * self.period as f64) as usize
    }

    /// The penalty method's next ρ.
    pub(crate) fn raise_penalty(&self, penalty: f64) -> f64 {
        match &self.slow {
            Some((range, _)) if penalty < range.start => range.start.min(penalty * self.growth),
            Some((range, growth)) if penalty < range.end => penalty * growth,
            _ => penalty * self.growth,
        }
    }

    /// The alternating direction method's next penalty, after a period in which its multiplier grew by `rise`.
    ///
    /// The multiplier grows at every iteration in proportion to α. So on a slow schedule α rises only "if necessary", as
    /// step S.4 has it: as far as lets the multiplier keep the penalty method's pace.
    pub(crate) fn raise_alpha(&self, penalty: f64, multiplier: f64, rise: f64) -> f64 {
        match &self.slow {
            Some((range, growth)) if multiplier < range.end && rise > 0.0 => {
                let allowed = (growth - 1.0) * multiplier.max(range.start);
                penalty * (allowed / rise).clamp(1.0, self.growth)
            }
            _ => penalty * self.growth,
        }
    }
}
