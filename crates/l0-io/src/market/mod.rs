//! Prices, returns, or means and a covariance, with the assets' names, and the files that refer to those assets.

mod constraints;
mod data;
mod entries;
mod flattened;
mod frequency;
mod gaps;
mod last_prices;
mod long;
mod lookup;
mod moments;
mod orlib;
mod panel;
mod read;
mod reader;
mod series;
mod stacked;
mod values;

pub use constraints::{Constraints, CountConstraint, LinearConstraint};
pub use data::{MarketData, MarketFormat, MarketInput};
pub use frequency::periods_per_year;
pub use last_prices::LastPrice;
pub use reader::MarketReader;
pub use values::AssetValues;
