//! What a market is, and the formats that hold one.

use l0_core::faer::Mat;

use super::{LastPrice, MarketReader};

/// A file format for markets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MarketFormat {
    /// A table whose separator is detected.
    Table,
    /// A table separated by commas.
    Csv,
    /// A table separated by tabs.
    Tsv,
    /// A two-dimensional NumPy array.
    Npy,
    /// OR-Library's index-tracking prices.
    Indtrack,
    /// OR-Library's means, standard deviations and correlations.
    Port,
}

/// What the numbers of a market are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MarketInput {
    /// A row for each date, or in long format for each date and asset.
    #[default]
    Prices,
    /// A row for each period.
    Returns,
    /// A row for each asset.
    Covariance,
}

/// A market as its file gives it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MarketData {
    /// What `values` are.
    pub input: MarketInput,
    /// One column for each name. Prices and returns are oldest first, and have NaN for a gap that is kept.
    pub values: Mat<f64>,
    /// The mean returns that came with a covariance, if any did.
    pub means: Option<Vec<f64>>,
    /// The assets, and the benchmark if one was asked for.
    pub names: Vec<String>,
    /// The benchmark's column.
    pub benchmark: Option<usize>,
    /// What the user should know about how the file was read.
    pub warnings: Vec<String>,
    /// The periods in a year, if the dates are regular: 252 trading days, 365 days, 52, 12, 4 or 1.
    pub periods_per_year: Option<u32>,
    pub(super) origin: Origin,
}

impl MarketData {
    /// A market of names alone, which is all that reading its constraints needs.
    #[doc(hidden)]
    pub fn of_names(names: Vec<String>, benchmark: Option<usize>) -> Self {
        Self {
            input: MarketInput::Returns,
            values: Mat::zeros(0, names.len()),
            means: None,
            names,
            benchmark,
            warnings: Vec::new(),
            periods_per_year: None,
            origin: Origin { file: "the data".to_owned(), ..Origin::default() },
        }
    }
}

/// What is kept of a market's file, beside its values.
#[derive(Clone, Debug, Default)]
pub(super) struct Origin {
    pub(super) file: String,
    /// The names that the user left out.
    pub(super) dropped: Vec<String>,
    /// One for each name, if the values are prices.
    pub(super) last_prices: Vec<LastPrice>,
}

impl Origin {
    pub(super) fn new(file: &str, settings: &MarketReader) -> Self {
        Self { file: file.to_owned(), dropped: settings.dropped.clone(), last_prices: Vec::new() }
    }
}
