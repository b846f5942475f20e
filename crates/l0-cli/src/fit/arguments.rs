//! The flags of `l0 fit`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use l0_apps::{Criterion, CvScore, FitMethod, Loss, Ties};
use l0_io::{DatasetFormat, Levels};

use super::losses;
use crate::common::{Common, Proving, Sizes, TableStyle, non_negative, one_of, positive, sizes};

const OBJECTIVE: &str = "\
Minimizes  sum of loss(x·β + b + offset, y)  +  ridge/2 · ‖β‖²  with at most K nonzeros in β.";

const EXAMPLES: &str = "\
Examples:
  l0 fit data.csv -k 5 --target price
  l0 fit data.csv -k 1..20 --plot path.svg
  l0 fit data.csv --cv 5 --model model.json
  l0 fit data.csv -k 5 --certify --top 10
  l0 fit messy.csv --cv 5 --fill-missing --categorical zip --levels whole
  l0 fit trial.csv -k 5 --loss cox --target days --event died
  l0 fit train.svm.bz2 -k 10 --loss logistic --json
  l0 fit data.npy -k 25 --lower 0 --effort max --time-limit 5";

pub(super) const CRITERIA: [(&str, Criterion); 3] =
    [("aic", Criterion::Aic), ("bic", Criterion::Bic), ("ebic", Criterion::Ebic)];

pub(crate) const FORMATS: [(&str, DatasetFormat); 5] = [
    ("table", DatasetFormat::Table),
    ("csv", DatasetFormat::Csv),
    ("tsv", DatasetFormat::Tsv),
    ("libsvm", DatasetFormat::Libsvm),
    ("npy", DatasetFormat::Npy),
];

#[derive(Args)]
#[command(after_help = format!("{OBJECTIVE}\n\nLosses:\n{}\n{EXAMPLES}", losses::summaries()))]
pub(crate) struct Arguments {
    /// A table, .xlsx workbook, LIBSVM file or 2-D .npy array, plain or compressed; - is standard input
    pub(super) data: PathBuf,

    /// The most features to use, or a range such as 1..20 for a path; --cv and --criterion need none
    #[arg(short, value_name = "K", value_parser = sizes, allow_negative_numbers = true)]
    #[arg(required_unless_present_any = ["penalty", "cv", "criterion"])]
    pub(super) k: Option<Sizes>,

    /// Add this to the objective for each feature, in place of -k
    #[arg(long, value_name = "λ", value_parser = non_negative, allow_hyphen_values = true, help_heading = "Model")]
    #[arg(conflicts_with_all = ["k", "cv", "criterion"])]
    pub(super) penalty: Option<f64>,

    /// How a prediction is judged; see the list below
    #[arg(long, default_value = Loss::default().name(), help_heading = "Model")]
    #[arg(value_parser = one_of(Loss::ALL.iter().map(|&loss| (loss.name(), loss))))]
    pub(super) loss: Loss,

    /// Where Huber's loss turns linear, in the target's units [default: from a robust scale]
    #[arg(long, value_name = "D", value_parser = positive, allow_hyphen_values = true, help_heading = "Model")]
    pub(super) huber_delta: Option<f64>,

    /// The quantile that --loss quantile predicts, between 0 and 1 [default: 0.5]
    #[arg(long, value_name = "T", value_parser = share, allow_hyphen_values = true, help_heading = "Model")]
    pub(super) quantile: Option<f64>,

    /// How --loss cox treats events at the same time [default: efron]
    #[arg(long, value_name = "RULE", help_heading = "Model")]
    #[arg(value_parser = one_of(Ties::ALL.iter().map(|&ties| (ties.name(), ties))))]
    pub(super) ties: Option<Ties>,

    #[arg(help = format!("Weight of half the squared coefficients [default: {}]", losses::default_ridges()))]
    #[arg(long, value_parser = non_negative, allow_hyphen_values = true, help_heading = "Model")]
    pub(super) ridge: Option<f64>,

    /// Apply the ridge to standardized coefficients
    #[arg(long, help_heading = "Model")]
    pub(super) standardize: bool,

    /// Hold the intercept at zero
    #[arg(long, help_heading = "Model")]
    pub(super) no_intercept: bool,

    /// The least value of any coefficient, at most 0
    #[arg(long, value_name = "L", value_parser = lower, allow_hyphen_values = true, help_heading = "Model")]
    pub(super) lower: Option<f64>,

    /// The greatest value of any coefficient, at least 0
    #[arg(long, value_name = "U", value_parser = upper, allow_hyphen_values = true, help_heading = "Model")]
    pub(super) upper: Option<f64>,

    /// Features that are always in, and count towards K
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Model")]
    pub(super) keep: Vec<String>,

    /// Lines of `feature group`: a group is chosen whole, and K counts groups
    #[arg(long, value_name = "FILE", help_heading = "Model")]
    pub(super) groups: Option<PathBuf>,

    /// Choose k by cross-validation, and the ridge too unless it is given
    #[arg(long, value_name = "FOLDS", help_heading = "Choosing k")]
    pub(super) cv: Option<usize>,

    /// Choose the smallest k within one standard error of the best
    #[arg(long, requires = "cv", help_heading = "Choosing k")]
    pub(super) one_se: bool,

    /// The column whose equal values mark rows that stay in one fold, or in one half under --stability
    #[arg(long, value_name = "COLUMN", help_heading = "Choosing k")]
    pub(super) cv_groups: Option<String>,

    /// What cross-validation judges by; under --loss cox, auc is the concordance [default: loss]
    #[arg(long, value_name = "NAME", requires = "cv", help_heading = "Choosing k")]
    #[arg(value_parser = one_of(CvScore::ALL.iter().map(|&score| (score.name(), score))))]
    pub(super) cv_score: Option<CvScore>,

    /// Choose k by an information criterion
    #[arg(long, value_name = "NAME", conflicts_with = "cv", value_parser = one_of(CRITERIA), help_heading = "Choosing k")]
    pub(super) criterion: Option<Criterion>,

    /// List the N best distinct subsets; --certify proves the list
    #[arg(long, value_name = "N", help_heading = "How sure")]
    pub(super) top: Option<NonZeroUsize>,

    /// Give each feature's share of N half-samples in which it is chosen
    #[arg(long, value_name = "N", help_heading = "How sure")]
    pub(super) stability: Option<NonZeroUsize>,

    /// Give standard errors, which ignore the selection of the features and so are too small
    #[arg(long, help_heading = "How sure")]
    pub(super) standard_errors: bool,

    /// Save the model, for l0 predict
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub(super) model: Option<PathBuf>,

    /// The column to predict [default: the last]
    #[arg(long, value_name = "NAME", help_heading = "Data")]
    pub(super) target: Option<String>,

    /// Several columns to predict from the same features, under squared loss
    #[arg(
        long,
        value_name = "A,B,C",
        value_delimiter = ',',
        conflicts_with = "target",
        help_heading = "Data"
    )]
    pub(super) targets: Vec<String>,

    /// Under --loss cox, the column that says whether the target's time ends in an event
    #[arg(long, value_name = "COLUMN", help_heading = "Data")]
    pub(super) event: Option<String>,

    #[arg(help = format!("The class to set against the rest, under {}; or the label of an --event", losses::flags(Loss::classifies)))]
    #[arg(long, value_name = "LABEL", allow_negative_numbers = true, help_heading = "Data")]
    pub(super) positive: Option<String>,

    /// The column that holds each row's weight
    #[arg(long, value_name = "COLUMN", help_heading = "Data")]
    pub(super) weights: Option<String>,

    /// The column that is added to each row's score, such as the logarithm of an exposure
    #[arg(long, value_name = "COLUMN", help_heading = "Data")]
    pub(super) offset: Option<String>,

    /// Columns to leave out
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Data")]
    pub(super) drop: Vec<String>,

    /// Leave out rows with a missing value
    #[arg(long, help_heading = "Data")]
    pub(super) drop_missing: bool,

    /// Fill a feature's gaps: a number with its column's median, and a text with a level of its own
    #[arg(long, help_heading = "Data")]
    pub(super) fill_missing: bool,

    /// Columns to treat as text, even where they hold numbers
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Data")]
    pub(super) categorical: Vec<String>,

    /// A text column's indicators: less the first level, one for each, or chosen whole and counting as one
    #[arg(long, value_name = "HOW", default_value = Levels::default().name(), help_heading = "Data")]
    #[arg(value_parser = one_of(Levels::ALL.iter().map(|&levels| (levels.name(), levels))))]
    pub(super) levels: Levels,

    /// Override the detected format
    #[arg(long, value_name = "NAME", value_parser = one_of(FORMATS), help_heading = "Data")]
    pub(super) format: Option<DatasetFormat>,

    #[command(flatten)]
    pub(super) style: TableStyle,

    /// How to choose the features
    #[arg(long, value_name = "NAME", default_value = "auto", help_heading = "Solving")]
    #[arg(value_parser = one_of(FitMethod::ALL.iter().map(|&method| (method.name(), method))))]
    pub(super) method: FitMethod,

    #[command(flatten)]
    pub(super) proving: Proving,

    #[command(flatten)]
    pub(super) common: Common,
}

fn share(text: &str) -> Result<f64, &'static str> {
    positive(text).ok().filter(|&value| value < 1.0).ok_or("expected a number above 0 and below 1")
}

fn lower(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&value| value <= 0.0)
        .ok_or("expected a number of at most 0, since an unused feature's coefficient is 0")
}

fn upper(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&value| value >= 0.0)
        .ok_or("expected a number of at least 0, since an unused feature's coefficient is 0")
}
