//! The values that a sparse variable may take.

use std::ops::RangeInclusive;

use l0_core::{Error, Result};

/// A union of closed intervals. A sparse variable is in one of them, or is zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Intervals(Vec<(f64, f64)>);

/// Every number.
impl Default for Intervals {
    fn default() -> Self {
        Self::new([f64::NEG_INFINITY..=f64::INFINITY])
    }
}

impl Intervals {
    /// The intervals may overlap, be single points, hold zero or have no end. With none, the variable is zero.
    pub fn new(intervals: impl IntoIterator<Item = RangeInclusive<f64>>) -> Self {
        Self(intervals.into_iter().map(RangeInclusive::into_inner).collect())
    }

    pub(crate) fn check(&self, variable: usize) -> Result<()> {
        let is_valid = |&&(low, high): &&(f64, f64)| {
            low <= high && low < f64::INFINITY && high > f64::NEG_INFINITY
        };
        self.0.iter().find(|interval| !is_valid(interval)).map_or(Ok(()), |(low, high)| {
            Err(Error::setting(
                "interval",
                format!("[{low}, {high}] at variable {variable}"),
                "a range with lower ≤ upper",
            ))
        })
    }

    /// The nearest allowed value, which may be zero.
    #[inline]
    pub(crate) fn nearest(&self, value: f64) -> f64 {
        self.0.iter().fold(0.0, |best, &(low, high)| {
            let candidate = value.clamp(low, high);
            if (candidate - value).abs() < (best - value).abs() { candidate } else { best }
        })
    }

    /// The stretch of allowed values around an allowed `value`. Zero stands alone.
    pub(crate) fn around(&self, value: f64) -> (f64, f64) {
        let mut stretch = (value, value);
        for _ in self.0.iter().filter(|_| value != 0.0) {
            for &(low, high) in &self.0 {
                if low <= stretch.1 && high >= stretch.0 {
                    stretch = (stretch.0.min(low), stretch.1.max(high));
                }
            }
        }
        stretch
    }
}
