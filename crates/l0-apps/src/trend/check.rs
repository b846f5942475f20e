//! The checks of a trend's data and settings.

use l0_core::{Error, Result, check};

use super::task::{Trend, TrendLoss, TrendMethod};

/// Sums of squares of values up to this size cannot overflow.
const LARGEST_VALUE: f64 = 1e100;

impl Trend<'_> {
    pub(super) fn check(&self) -> Result<()> {
        self.check_series()?;
        self.check_positions()?;
        self.check_settings()?;
        self.check_method()
    }

    fn check_series(&self) -> Result<()> {
        check::not_empty("y", self.series.len())?;
        check::not_empty("y", self.length())?;
        if self.length() >= u32::MAX as usize {
            return Err(Error::setting("the length of y", self.length(), "below 2³²"));
        }

        let requirement = "finite, and at most 1e100 in size";
        let is_valid =
            |value: f64| value.abs() <= LARGEST_VALUE || (self.drop_missing && value.is_nan());
        let is_alone = self.series.len() == 1;
        for (column, y) in self.series.iter().enumerate() {
            check::size("a later series of y", self.length(), y.len())?;
            if is_alone {
                check::each("y", y, requirement, is_valid)?;
            } else if let Some(row) = y.iter().position(|&value| !is_valid(value)) {
                return Err(Error::entry("y", row, column, y[row], requirement));
            }
            if y.iter().all(|value| value.is_nan()) {
                let place = if is_alone { String::new() } else { format!(" in series {column}") };
                let found = format!("only gaps{place}");
                return Err(Error::setting("y", found, "a series with at least one value"));
            }
        }
        Ok(())
    }

    fn check_positions(&self) -> Result<()> {
        let Some(x) = self.x else { return Ok(()) };
        check::size("x", self.length(), x.len())?;
        check::each("x", x, "finite, and at most 1e100 in size", |value| {
            value.abs() <= LARGEST_VALUE
        })?;

        let previous = std::cell::Cell::new(x[0]);
        check::each("x", x, "at least the position before it", |value| {
            value >= previous.replace(value)
        })
    }

    fn check_settings(&self) -> Result<()> {
        if self.degree > 2 {
            return Err(Error::setting("degree", self.degree, "0, 1 or 2"));
        }
        check::at_least_one("starts", self.search.starts)?;
        check::at_least_one("min_length", self.min_length.unwrap_or(1))?;

        if let Some(penalty) = self.penalty {
            check::non_negative("penalty", penalty)?;
            if self.k.is_some() {
                return Err(Error::setting("penalty", penalty, "left out when k is given"));
            }
        }
        if let Some(delta) = self.huber_delta {
            if !(delta.is_finite() && delta > 0.0) {
                return Err(Error::setting("huber_delta", delta, "finite and above 0"));
            }
            if self.loss != TrendLoss::Huber {
                return Err(Error::setting(
                    "huber_delta",
                    delta,
                    "left out unless the loss is huber",
                ));
            }
        }

        self.certify.check()?;
        if self.certify.is_wanted && self.degree == 2 {
            return Err(Error::no_certificate("a trend of degree 2".into()));
        }
        if self.certify.is_wanted && self.loss == TrendLoss::Huber {
            return Err(Error::no_certificate("a trend under Huber's loss".into()));
        }
        Ok(())
    }

    /// The MPEC methods limit the nonzero entries of one vector, and know nothing of where they lie.
    fn check_method(&self) -> Result<()> {
        self.named_method()?;
        let case = if self.method == TrendMethod::Auto {
            return Ok(());
        } else if self.penalty.is_some() {
            "with a penalty"
        } else if self.k.is_none() {
            "unless k is given"
        } else if self.series.len() > 1 {
            "for several series"
        } else if self.min_length.is_some_and(|count| count > 1) {
            "with a least length for the pieces"
        } else {
            return Ok(());
        };
        Err(Error::setting("method", self.method, format!("auto {case}")))
    }
}
