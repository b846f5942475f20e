//! How the user wants a market read.

use super::data::{MarketFormat, MarketInput};
use crate::names::find_column;
use crate::table::Dialect;
use crate::{DateOrder, Decimal, Result};

/// Reads a [`MarketData`](super::MarketData).
#[derive(Clone, Debug, Default)]
pub struct MarketReader {
    pub(super) format: Option<MarketFormat>,
    pub(super) input: Option<MarketInput>,
    pub(super) dialect: Dialect,
    pub(super) dates: Option<DateOrder>,
    pub(super) benchmark: Option<String>,
    pub(super) dropped: Vec<String>,
    pub(super) drop_missing: bool,
    pub(super) keep_gaps: bool,
}

impl MarketReader {
    /// Detects the format, and takes a table for prices.
    pub fn new() -> Self {
        Self::default()
    }

    /// Overrides detection.
    #[must_use]
    pub fn format(mut self, format: impl Into<Option<MarketFormat>>) -> Self {
        self.format = format.into();
        self
    }

    /// What a table or array holds.
    #[must_use]
    pub fn input(mut self, input: impl Into<Option<MarketInput>>) -> Self {
        self.input = input.into();
        self
    }

    /// Whether a table's first line holds names. Detected by default.
    #[must_use]
    pub fn header(mut self, has_header: impl Into<Option<bool>>) -> Self {
        self.dialect.has_header = has_header.into();
        self
    }

    /// A table's decimal mark. Detected by default.
    #[must_use]
    pub fn decimal(mut self, decimal: impl Into<Option<Decimal>>) -> Self {
        self.dialect.decimal = decimal.into();
        self
    }

    /// Whether dates have the day or the month first. Detected by default.
    #[must_use]
    pub fn dates(mut self, order: impl Into<Option<DateOrder>>) -> Self {
        self.dates = order.into();
        self
    }

    /// The column to track. An `indtrack` file's `index` is kept only if it is named here.
    #[must_use]
    pub fn benchmark<'a>(mut self, name: impl Into<Option<&'a str>>) -> Self {
        self.benchmark = name.into().map(str::to_owned);
        self
    }

    /// Columns to leave out, or in long format also symbols.
    #[must_use]
    pub fn drop(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.dropped = names.into_iter().map(Into::into).collect();
        self
    }

    /// With `true`, dates with a missing value are left out and not refused.
    #[must_use]
    pub fn drop_missing(mut self, drop_missing: bool) -> Self {
        self.drop_missing = drop_missing;
        self
    }

    /// With `true`, a missing value is NaN and no date is left out, whatever [`drop_missing`](Self::drop_missing) says.
    /// Each asset must still have two returns.
    #[must_use]
    pub fn keep_gaps(mut self, keep_gaps: bool) -> Self {
        self.keep_gaps = keep_gaps;
        self
    }

    /// Which of the columns are not dropped, and which is the benchmark.
    pub(super) fn roles(&self, file: &str, names: &[String]) -> Result<(Vec<bool>, Option<usize>)> {
        let find = |name: &String| find_column(file, names.iter(), name);
        let mut is_used = vec![true; names.len()];
        for name in &self.dropped {
            is_used[find(name)?] = false;
        }
        let benchmark = self.benchmark.as_ref().map(find).transpose()?;
        benchmark.iter().for_each(|&column| is_used[column] = true);
        Ok((is_used, benchmark))
    }
}
