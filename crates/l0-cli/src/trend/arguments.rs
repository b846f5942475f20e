//! The flags of `l0 trend`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use l0_apps::{TrendLoss, TrendMethod};
use l0_io::{DateOrder, SeriesFormat};

use crate::common::{
    Common, DATE_ORDERS, Proving, Sizes, TableStyle, non_negative, one_of, positive, sizes,
};

const EXAMPLES: &str = "\
Minimizes half the squared error, or Huber's loss, of a trend whose pieces meet at knots.
With neither -k nor --penalty, the number of knots is chosen.

Examples:
  l0 trend prices.csv --column close --plot trend.svg
  l0 trend readings.csv --x date --drop-missing --loss huber
  l0 trend sensors.csv --columns north,south --degree 0 --min-length 10
  l0 trend signal.txt -k 1..10
  l0 trend signal.txt -k 5 --certify --json";

const FORMATS: [(&str, SeriesFormat); 4] = [
    ("table", SeriesFormat::Table),
    ("csv", SeriesFormat::Csv),
    ("tsv", SeriesFormat::Tsv),
    ("npy", SeriesFormat::Npy),
];

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// A table or .npy array with a row for each point; - is standard input
    pub(super) series: PathBuf,

    /// The most knots, or a range such as 1..10 for a path [default: chosen from the data]
    #[arg(short, value_name = "K", value_parser = sizes, allow_negative_numbers = true)]
    pub(super) k: Option<Sizes>,

    /// Add this to the objective for each knot, in place of -k
    #[arg(long, value_name = "λ", value_parser = non_negative, allow_hyphen_values = true, help_heading = "Model")]
    #[arg(conflicts_with = "k")]
    pub(super) penalty: Option<f64>,

    /// 0 for steps, 1 for connected lines, 2 for joined parabolas
    #[arg(long, default_value = "1", value_parser = one_of([("0", 0_usize), ("1", 1), ("2", 2)]), help_heading = "Model")]
    pub(super) degree: usize,

    /// The fewest points in a piece
    #[arg(long, value_name = "N", help_heading = "Model")]
    pub(super) min_length: Option<NonZeroUsize>,

    /// How an error is judged; huber ignores spikes
    #[arg(long, default_value = "squared", help_heading = "Model")]
    #[arg(value_parser = one_of(TrendLoss::ALL.iter().map(|&loss| (loss.name(), loss))))]
    pub(super) loss: TrendLoss,

    /// Where Huber's loss turns linear, in the series' units [default: from a robust scale]
    #[arg(long, value_name = "D", value_parser = positive, allow_hyphen_values = true, help_heading = "Model")]
    pub(super) huber_delta: Option<f64>,

    /// Divide each series by its noise, which is the default for several series without --penalty
    #[arg(long, help_heading = "Model")]
    standardize: bool,

    /// Leave several series in their own units
    #[arg(long, conflicts_with = "standardize", help_heading = "Model")]
    no_standardize: bool,

    /// The series [default: the last column of numbers]
    #[arg(long, value_name = "NAME", help_heading = "Data")]
    pub(super) column: Option<String>,

    /// Several series with the same knots
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        conflicts_with = "column",
        help_heading = "Data"
    )]
    pub(super) columns: Vec<String>,

    /// The points' positions: numbers, or dates as days [default: evenly spaced]
    #[arg(long, value_name = "COLUMN", help_heading = "Data")]
    pub(super) x: Option<String>,

    /// Leave out the gaps; the other points keep their positions
    #[arg(long, help_heading = "Data")]
    pub(super) drop_missing: bool,

    /// What comes first in a date such as 03/04/2020 [default: detected]
    #[arg(long, value_name = "ORDER", value_parser = one_of(DATE_ORDERS), help_heading = "Data")]
    pub(super) dates: Option<DateOrder>,

    /// Override the detected format
    #[arg(long, value_name = "NAME", value_parser = one_of(FORMATS), help_heading = "Data")]
    pub(super) format: Option<SeriesFormat>,

    #[command(flatten)]
    pub(super) style: TableStyle,

    /// How to choose the knots
    #[arg(long, value_name = "NAME", default_value = "auto", help_heading = "Solving")]
    #[arg(value_parser = one_of(TrendMethod::ALL.iter().map(|&method| (method.name(), method))))]
    pub(super) method: TrendMethod,

    #[command(flatten)]
    pub(super) proving: Proving,

    #[command(flatten)]
    pub(super) common: Common,
}

impl Arguments {
    /// Whether to divide each series by its noise, if the user has said.
    pub(super) fn standardizes(&self) -> Option<bool> {
        (self.standardize || self.no_standardize).then_some(self.standardize)
    }
}
