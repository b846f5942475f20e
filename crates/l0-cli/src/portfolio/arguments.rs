//! The flags of `l0 portfolio`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::Args;
use l0_apps::{PortfolioMethod, Returns};
use l0_io::{DateOrder, MarketFormat, MarketInput};

use super::values::{Target, positive, signed, size, sizes, target};
use crate::common::{Common, DATE_ORDERS, Proving, TableStyle, non_negative, one_of};

const EXAMPLES: &str = "\
By default the objective is half the variance of a portfolio whose weights sum to 1.
Returns, rates and volatilities are for one period of the data. A share may be written as 0.001, 0.1% or 10bp.

Examples:
  l0 portfolio prices.csv -k 10 --long 0.02:0.2
  l0 portfolio prices.csv -k 20 --long 0.01:1 --short 0.01:0.1 --min-return mean
  l0 portfolio prices.csv -k 15 --track SPX --constraints sectors.txt
  l0 portfolio prices.csv -k 10 --frontier 20 --plot frontier.svg
  l0 portfolio prices.csv -k 10 --max-sharpe --risk-free 0.01% --capital 50000
  l0 portfolio prices.csv --current held.csv --max-trades 4 --trades orders.csv --output new.csv";

const FORMATS: [(&str, MarketFormat); 6] = [
    ("table", MarketFormat::Table),
    ("csv", MarketFormat::Csv),
    ("tsv", MarketFormat::Tsv),
    ("npy", MarketFormat::Npy),
    ("indtrack", MarketFormat::Indtrack),
    ("port", MarketFormat::Port),
];

const INPUTS: [(&str, MarketInput); 3] = [
    ("prices", MarketInput::Prices),
    ("returns", MarketInput::Returns),
    ("covariance", MarketInput::Covariance),
];

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// A table with a column for each asset or with rows of symbol, date and price, or an OR-Library indtrack or port file; - is standard input
    pub(super) data: PathBuf,

    /// The most holdings [default: no limit]
    #[arg(short, value_name = "K", allow_negative_numbers = true)]
    pub(super) k: Option<usize>,

    /// Minimize G/2 times the variance, less the net return
    #[arg(long, value_name = "G", value_parser = non_negative, allow_hyphen_values = true, help_heading = "Objective")]
    pub(super) risk_aversion: Option<f64>,

    /// Maximize the Sharpe ratio
    #[arg(long, help_heading = "Objective")]
    pub(super) max_sharpe: bool,

    /// The riskless return for one period, in the Sharpe ratio [default: 0]
    #[arg(long, value_name = "R", value_parser = signed, allow_hyphen_values = true, help_heading = "Objective")]
    pub(super) risk_free: Option<f64>,

    /// Maximize the net return, with at most this volatility for one period
    #[arg(long, value_name = "V", value_parser = size, allow_hyphen_values = true, help_heading = "Objective")]
    pub(super) max_volatility: Option<f64>,

    /// Take as the risk the variance of the difference from this column
    #[arg(long, value_name = "COLUMN", help_heading = "Objective")]
    pub(super) track: Option<String>,

    /// Solve for this many returns, from the safest portfolio's to the highest
    #[arg(long, value_name = "POINTS", value_parser = clap::value_parser!(u16).range(2..=10_000), help_heading = "Objective")]
    pub(super) frontier: Option<u16>,

    /// Charge this in the objective for each holding
    #[arg(long, value_name = "λ", value_parser = non_negative, allow_hyphen_values = true, help_heading = "Objective")]
    pub(super) penalty: Option<f64>,

    /// The least and greatest size of a long holding
    #[arg(long, value_name = "LO:HI", default_value = "0:1", value_parser = sizes, allow_hyphen_values = true, help_heading = "Holdings")]
    pub(super) long: RangeInclusive<f64>,

    /// Allow short holdings of these sizes, given as positive numbers
    #[arg(long, value_name = "LO:HI", value_parser = sizes, allow_hyphen_values = true, help_heading = "Holdings")]
    pub(super) short: Option<RangeInclusive<f64>>,

    /// The fewest holdings; needs a least size above 0
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = "Holdings")]
    pub(super) min_holdings: Option<usize>,

    /// What the weights sum to; 0 balances the longs and the shorts
    #[arg(long, value_name = "B", default_value = "1", value_parser = signed, allow_hyphen_values = true, help_heading = "Holdings")]
    pub(super) budget: f64,

    /// The most that the sizes of the longs and the shorts sum to
    #[arg(long, value_name = "L", value_parser = size, allow_hyphen_values = true, help_heading = "Holdings")]
    pub(super) max_leverage: Option<f64>,

    /// The least net return for one period; mean is the assets' average
    #[arg(long, value_name = "R|mean", value_parser = target, allow_hyphen_values = true, help_heading = "Holdings")]
    pub(super) min_return: Option<Target>,

    /// Constraints, one on a line, such as  A + 0.5 * B <= 0.3  or  count(A, B, C) <= 2
    #[arg(long, value_name = "FILE", help_heading = "Holdings")]
    pub(super) constraints: Option<PathBuf>,

    /// The portfolio that is held now: lines of asset,weight, as --output writes them
    #[arg(long, value_name = "FILE", help_heading = "Trading")]
    pub(super) current: Option<PathBuf>,

    /// The cost of a trade, as a share of its size; the net return is the mean return less the costs
    #[arg(long, value_name = "RATE", value_parser = size, allow_hyphen_values = true, help_heading = "Trading")]
    pub(super) cost: Option<f64>,

    /// The most that is bought plus sold, as a sum of weights
    #[arg(long, value_name = "T", value_parser = size, allow_hyphen_values = true, help_heading = "Trading")]
    pub(super) max_turnover: Option<f64>,

    /// The most assets whose weight changes
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = "Trading")]
    pub(super) max_trades: Option<usize>,

    /// Also give whole shares for a portfolio of this value, at the last prices
    #[arg(long, value_name = "AMOUNT", value_parser = positive, allow_hyphen_values = true, help_heading = "Trading")]
    pub(super) capital: Option<f64>,

    /// Write the trades as CSV
    #[arg(long, value_name = "FILE", help_heading = "Trading")]
    pub(super) trades: Option<PathBuf>,

    /// Your own expected returns for one period: lines of asset,mean
    #[arg(long, value_name = "FILE", help_heading = "Data")]
    pub(super) means: Option<PathBuf>,

    /// What a table holds [default: prices]
    #[arg(long, value_name = "KIND", value_parser = one_of(INPUTS), help_heading = "Data")]
    pub(super) input: Option<MarketInput>,

    /// How returns come from prices
    #[arg(long, value_name = "KIND", default_value = "simple", help_heading = "Data")]
    #[arg(value_parser = one_of([("simple", Returns::Simple), ("log", Returns::Log)]))]
    pub(super) returns: Returns,

    /// Divide the covariance by the number of periods less this
    #[arg(long, default_value = "1", value_parser = one_of([("0", 0_usize), ("1", 1)]), help_heading = "Data")]
    pub(super) ddof: usize,

    /// Shrink the covariance, by Ledoit and Wolf's rule
    #[arg(long, help_heading = "Data")]
    pub(super) shrink: bool,

    /// Raise the negative eigenvalues of a given covariance to zero
    #[arg(long, help_heading = "Data")]
    pub(super) repair: bool,

    /// Columns or assets to leave out
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Data")]
    pub(super) drop: Vec<String>,

    /// Leave out dates with a missing value
    #[arg(long, help_heading = "Data")]
    pub(super) drop_missing: bool,

    /// Keep such dates, and estimate each moment from the dates that its assets have
    #[arg(long, help_heading = "Data")]
    pub(super) pairwise: bool,

    /// The periods in a year, for the yearly figures [default: from the dates]
    #[arg(long, value_name = "N", value_parser = positive, allow_hyphen_values = true, help_heading = "Data")]
    pub(super) periods_per_year: Option<f64>,

    /// What comes first in a date such as 03/04/2020 [default: detected]
    #[arg(long, value_name = "ORDER", help_heading = "Data")]
    #[arg(value_parser = one_of(DATE_ORDERS))]
    pub(super) dates: Option<DateOrder>,

    /// Override the detected format
    #[arg(long, value_name = "NAME", value_parser = one_of(FORMATS), help_heading = "Data")]
    pub(super) format: Option<MarketFormat>,

    #[command(flatten)]
    pub(super) style: TableStyle,

    /// How to choose the holdings
    #[arg(long, value_name = "NAME", default_value = "auto", help_heading = "Solving")]
    #[arg(value_parser = one_of(PortfolioMethod::ALL.iter().map(|&method| (method.name(), method))))]
    pub(super) method: PortfolioMethod,

    #[command(flatten)]
    pub(super) proving: Proving,

    #[command(flatten)]
    pub(super) common: Common,
}

impl Arguments {
    /// The files to read, each with what messages call it.
    pub(super) fn inputs(&self) -> impl Iterator<Item = (&'static str, &Path)> {
        let files = [
            ("the data", Some(&self.data)),
            ("--constraints", self.constraints.as_ref()),
            ("--current", self.current.as_ref()),
            ("--means", self.means.as_ref()),
        ];
        files.into_iter().filter_map(|(flag, path)| Some((flag, path?.as_path())))
    }
}
