//! The constants that the paper leaves to its reader, with their defaults and ranges.

use l0_core::tuning::Tuning;
use l0_core::{Error, Result, check};

use crate::MpecMethod;

/// ρ⁰, η and the first α. The [units](super::units) are chosen to suit this value, and a factor on it changes them instead.
pub(super) const FIRST_PENALTY: f64 = 0.01;
/// μ, the weight of the proximal terms.
const PROXIMAL: f64 = 0.01;
/// The paper doubles ρ.
const GROWTH: f64 = 2.0;
/// T, the iterations between two raises of the penalty.
const PERIOD: usize = 10;

/// The constants of a sparse method. `None` stands for the default. [`SparseMpec`](crate::SparseMpec) has a setter for each.
#[derive(Clone, Copy, Debug, Default)]
pub struct SparseConstants {
    /// The factor by which the penalty grows.
    pub growth: Option<f64>,
    /// T.
    pub period: Option<usize>,
    /// A factor on the first penalty.
    pub first_penalty: Option<f64>,
    /// μ.
    pub proximal: Option<f64>,
    /// A fixed α.
    pub alpha: Option<f64>,
}

impl SparseConstants {
    /// The constants that `method` has.
    pub fn names(method: MpecMethod) -> &'static [&'static str] {
        const NAMES: &[&str] = &["growth", "period", "first_penalty", "proximal", "alpha"];
        if method == MpecMethod::Epm { &NAMES[..4] } else { NAMES }
    }

    /// What was given to `tune`. A name that `method` does not have is refused, and so is a value out of range.
    pub fn from_tuning(method: MpecMethod, tuning: &Tuning) -> Result<Self> {
        let spelling = if method == MpecMethod::Epm { "mpec-epm" } else { "mpec-adm" };
        tuning.check(spelling, Self::names(method))?;

        let constants = Self {
            growth: tuning.number("growth")?,
            period: tuning.count("period")?,
            first_penalty: tuning.number("first_penalty")?,
            proximal: tuning.number("proximal")?,
            alpha: tuning.number("alpha")?,
        };
        constants.check(method)?;
        Ok(constants)
    }

    /// The factor on the first penalty.
    pub fn first_penalty_factor(self) -> f64 {
        self.first_penalty.unwrap_or(1.0)
    }

    pub(super) fn check(self, method: MpecMethod) -> Result<()> {
        check::at_least_one("period", self.period.unwrap_or(PERIOD))?;
        if let Some(growth) = self.growth.filter(|growth| !(1.0..=1e3).contains(growth)) {
            return Err(Error::setting("growth", growth, "between 1 and 1000"));
        }
        for (name, value) in [
            ("first_penalty", self.first_penalty),
            ("proximal", self.proximal),
            ("alpha", self.alpha),
        ] {
            if let Some(value) = value.filter(|value| !(1e-9..=1e9).contains(value)) {
                return Err(Error::setting(name, value, "between 1e-9 and 1e9"));
            }
        }

        match self.alpha {
            Some(alpha) if method == MpecMethod::Epm => Err(Error::setting(
                "alpha",
                alpha,
                "left out, since the exact penalty method has no α",
            )),
            Some(alpha) if self.growth.is_some() || self.period.is_some() => Err(Error::setting(
                "alpha",
                alpha,
                "left out if growth or period is given, since it fixes α",
            )),
            _ => Ok(()),
        }
    }

    /// μ.
    pub(super) fn proximal_weight(self) -> f64 {
        self.proximal.unwrap_or(PROXIMAL)
    }

    /// ρ or α in the first iteration.
    pub(super) fn initial_penalty(self) -> f64 {
        self.alpha.unwrap_or(FIRST_PENALTY)
    }

    /// The iterations that the penalty takes to reach `last`, or 0 if it never grows.
    pub(crate) fn iterations_until(self, last: f64) -> usize {
        let growth = self.growth.unwrap_or(GROWTH);
        if self.alpha.is_some() || growth == 1.0 {
            return 0;
        }
        let rises = ((last / FIRST_PENALTY).ln() / growth.ln()).ceil();
        (rises * self.period.unwrap_or(PERIOD) as f64) as usize
    }

    /// The factor on the penalty after an iteration, counted from 1.
    pub(super) fn growth_after(self, iteration: usize) -> f64 {
        let is_due =
            self.alpha.is_none() && iteration.is_multiple_of(self.period.unwrap_or(PERIOD));
        if is_due { self.growth.unwrap_or(GROWTH) } else { 1.0 }
    }
}
