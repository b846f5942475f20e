//! The price at which each asset was last quoted.

use super::data::Origin;
use super::panel::Panel;
use super::{MarketData, MarketInput};
use crate::error::quote;
use crate::{Error, Result};

/// An asset's latest price in its file, even if that date was left out for another asset's gap.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LastPrice {
    /// It is above 0.
    pub price: f64,
    /// As the file spells it, if it has dates.
    pub date: Option<String>,
    /// Whether another asset has a later price, as it has after this one is delisted.
    pub is_stale: bool,
}

impl MarketData {
    /// The last price for each name. Returns and covariances have none, and are refused.
    pub fn last_prices(&self) -> Result<Vec<LastPrice>> {
        let Origin { file, last_prices, .. } = &self.origin;
        if self.input != MarketInput::Prices {
            let content =
                if self.input == MarketInput::Returns { "returns" } else { "a covariance" };
            return Err(Error::new(file, format!("holds {content}, but whole shares need prices")));
        }

        // The prices of a date that was left out have not been checked.
        if let Some((name, last)) =
            self.names.iter().zip(last_prices).find(|own| own.1.price <= 0.0)
        {
            let when =
                last.date.as_ref().map_or(String::new(), |date| format!(" on {}", quote(date)));
            let (name, price) = (quote(name), last.price);
            let cause =
                format!("asset {name}{when}: the last price is {price}, but must be above 0");
            return Err(Error::new(file, cause));
        }
        Ok(last_prices.clone())
    }
}

/// Every asset must have a price on some date.
pub(super) fn find(panel: &Panel<'_>) -> Vec<LastPrice> {
    let last_date = |asset| {
        (0..panel.rows.len()).rfind(|&date| panel.value(date, asset).is_finite()).unwrap_or(0)
    };
    let dates: Vec<usize> = (0..panel.names.len()).map(last_date).collect();
    let latest = dates.iter().copied().max().unwrap_or(0);

    let labels = panel.table.timeline.labels();
    let last_price = |(asset, &date): (usize, &usize)| LastPrice {
        price: panel.value(date, asset),
        date: labels.get(panel.rows[date]).cloned(),
        is_stale: date < latest,
    };
    dates.iter().enumerate().map(last_price).collect()
}
