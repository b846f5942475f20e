//! A number for each asset from another file: the current weights, or the user's own means.

use super::entries::{self, Entry};
use super::lookup::Lookup;
use super::{MarketData, MarketInput};
use crate::error::{list, quote};
use crate::lines::Lines;
use crate::pairs::PairKind;
use crate::{Error, Input, Result};

const ASSET_NAMES: &[&str] =
    &["asset", "assets", "ticker", "tickers", "symbol", "symbols", "stock", "security", "permno"];

const WEIGHTS: PairKind = PairKind {
    key_names: ASSET_NAMES,
    value_names: &[
        "weight",
        "weights",
        "allocation",
        "weight (%)",
        "weight %",
        "% weight",
        "% of account",
        "% of portfolio",
        "percent of account",
        "percent of portfolio",
    ],
    description: "an asset and its weight",
};

const MEANS: PairKind = PairKind {
    key_names: ASSET_NAMES,
    value_names: &[
        "mean",
        "means",
        "mu",
        "return",
        "expected_return",
        "expected return",
        "mean (%)",
        "return (%)",
        "expected return (%)",
    ],
    description: "an asset and its mean return",
};

/// A number for each of a market's names.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AssetValues {
    /// In the order of [`MarketData::names`].
    pub values: Vec<f64>,
    /// What the user should know about how the file was read.
    pub warnings: Vec<String>,
}

impl MarketData {
    /// Reads a portfolio from lines of `asset,weight`. An asset with no line has the weight 0.
    pub fn read_weights<'a>(&self, input: impl Into<Input<'a>>) -> Result<AssetValues> {
        self.weights(Lines::open(input)?)
    }

    /// Reads expected returns from lines of `asset,mean`. Every asset needs one. A benchmark with no line gets 0.
    pub fn read_means<'a>(&self, input: impl Into<Input<'a>>) -> Result<AssetValues> {
        self.own_means(Lines::open(input)?)
    }

    fn weights(&self, mut lines: Lines<'_>) -> Result<AssetValues> {
        let lookup = Lookup::new(self);
        let entries = entries::read(&mut lines, &WEIGHTS, &lookup)?;
        if entries.is_empty() {
            return Err(Error::new(lines.name(), "has no weights"));
        }

        let mut found = Found::new(lines.name(), self);
        for entry in &entries {
            let is_known = || lookup.find(&entry.name).is_some() || lookup.is_dropped(&entry.name);
            match lookup.holdable(&entry.name) {
                Ok(asset) => found.set(asset, entry)?,
                Err(_) if entry.value == Ok(0.0) && is_known() => {}
                Err(cause) => return Err(Error::new(lines.name(), cause).at(entry.line)),
            }
        }
        Ok(AssetValues { values: found.values, warnings: Vec::new() })
    }

    fn own_means(&self, mut lines: Lines<'_>) -> Result<AssetValues> {
        let lookup = Lookup::new(self);
        let entries = entries::read(&mut lines, &MEANS, &lookup)?;
        let file = lines.name();

        let (mut found, mut unknown) = (Found::new(file, self), Vec::new());
        for entry in &entries {
            match lookup.find(&entry.name) {
                Some(asset) => found.set(asset, entry)?,
                None if lookup.is_dropped(&entry.name) => {}
                None => unknown.push(entry),
            }
        }

        let lacking: Vec<&String> = (0..self.names.len())
            .filter(|&asset| found.lines[asset].is_none() && Some(asset) != self.benchmark)
            .map(|asset| &self.names[asset])
            .collect();
        if !lacking.is_empty() {
            let mut cause = format!("has no mean for {}", list(lacking.into_iter()));
            if let Some(Entry { line, name, .. }) = unknown.first() {
                let (name, hint) = (quote(name), lookup.hint(name));
                cause += &format!(", and {name} on line {line} is not an asset{hint}");
            }
            return Err(Error::new(file, cause));
        }

        let mut warnings = Vec::new();
        if !unknown.is_empty() {
            let names = list(unknown.iter().map(|entry| &entry.name));
            warnings.push(format!("{file}: means of what is not an asset are ignored: {names}"));
        }
        if self.are_beyond_one_period(&found.values) {
            warnings.push(format!(
                "{file}: most means are larger than their assets' usual moves, as yearly figures or percentages would be, but they are read as returns for one period of the data"
            ));
        }
        Ok(AssetValues { values: found.values, warnings })
    }

    /// Whether most of these means exceed the mean size of their asset's returns, which no mean of those returns can.
    fn are_beyond_one_period(&self, means: &[f64]) -> bool {
        let usual_move = |asset: usize| {
            let column = self.values.col_as_slice(asset);
            let mut returns: Vec<f64> = match self.input {
                MarketInput::Covariance => vec![column[asset].sqrt()],
                MarketInput::Returns => column.to_vec(),
                MarketInput::Prices => column.windows(2).map(|two| two[1] / two[0] - 1.0).collect(),
            };
            returns.retain(|value| !value.is_nan());
            returns.iter().map(|value| value.abs()).sum::<f64>() / returns.len() as f64
        };
        let beyond = (0..means.len()).filter(|&asset| means[asset].abs() > usual_move(asset));
        2 * beyond.count() > means.len()
    }
}

/// Each asset's number, and the line that gave it.
struct Found<'a> {
    file: &'a str,
    values: Vec<f64>,
    lines: Vec<Option<usize>>,
}

impl<'a> Found<'a> {
    fn new(file: &'a str, market: &MarketData) -> Self {
        Self { file, values: vec![0.0; market.names.len()], lines: vec![None; market.names.len()] }
    }

    fn set(&mut self, asset: usize, entry: &Entry) -> Result<()> {
        let name = quote(&entry.name);
        let cause = match (self.lines[asset].replace(entry.line), &entry.value) {
            (Some(first), _) => format!("asset {name} is given twice, first on line {first}"),
            (None, Err(cause)) => format!("asset {name}: {cause}"),
            (None, Ok(value)) => {
                self.values[asset] = *value;
                return Ok(());
            }
        };
        Err(Error::new(self.file, cause).at(entry.line))
    }
}
