//! The flags that every solving command has.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgAction, Args};
use l0_apps::{Effort, Status};
use l0_io::{DateOrder, Decimal, Input, Treatment};

use crate::limits::LimitFlags;

pub(crate) const DATE_ORDERS: [(&str, DateOrder); 3] =
    [("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst), ("ymd", DateOrder::YearFirst)];

#[derive(Args)]
pub(crate) struct Common {
    /// Follow a named method with discrete search
    #[arg(long, help_heading = "Solving")]
    pub(crate) refine: bool,

    /// Run from N starts and keep the best
    #[arg(long, value_name = "N", default_value = "1", help_heading = "Solving")]
    pub(crate) starts: NonZeroUsize,

    /// The most iterations for each start of a named method [default: the method's own]
    #[arg(long, value_name = "N", help_heading = "Solving")]
    pub(crate) max_iterations: Option<usize>,

    /// Set a constant of a named method, such as growth=1.1; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = constant, help_heading = "Solving")]
    pub(crate) tune: Vec<(String, String)>,

    /// fast and normal are fixed amounts of work; max searches until the time limit (default 60 s)
    #[arg(long, default_value = "normal", help_heading = "Solving")]
    #[arg(value_parser = one_of([("fast", Effort::Fast), ("normal", Effort::Normal), ("max", Effort::Max)]))]
    pub(crate) effort: Effort,

    /// Stop solving after this long, with the best answer so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true, help_heading = "Solving")]
    pub(crate) time_limit: Option<Duration>,

    /// Seed of the random choices
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Solving")]
    pub(crate) seed: u64,

    /// Threads to use; the answer does not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "Solving")]
    pub(crate) threads: Option<u16>,

    /// Print one JSON object in place of the table
    #[arg(long, help_heading = "Output")]
    pub(crate) json: bool,

    /// Write the solution as CSV
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub(crate) output: Option<PathBuf>,

    /// Draw the result
    #[arg(long, value_name = "FILE.svg", help_heading = "Output")]
    pub(crate) plot: Option<PathBuf>,

    /// Show no progress line
    #[arg(short, long, help_heading = "Output")]
    pub(crate) quiet: bool,

    /// Log what the solver does to standard error
    #[arg(short, long, action = ArgAction::Count, help_heading = "Output")]
    pub(crate) verbose: u8,

    #[command(flatten)]
    pub(crate) limits: LimitFlags,
}

impl Common {
    /// `task` with each `--tune` given to its setter.
    pub(crate) fn tuned<T>(&self, task: T, tune: impl Fn(T, &str, String) -> T) -> T {
        self.tune.iter().fold(task, |task, (name, value)| tune(task, name, value.clone()))
    }
}

fn constant(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, such as growth=1.1")?;
    Ok((name.to_owned(), value.to_owned()))
}

// The flags of the commands that offer proofs.
#[derive(Args)]
pub(crate) struct Proving {
    /// Go on to a proved bound, and if possible a proof (time limit 60 s by default)
    #[arg(long, help_heading = "Proving")]
    pub(crate) certify: bool,

    /// Stop once the bound is within this share of the objective
    #[arg(long, default_value = "1e-6", requires = "certify", value_parser = gap, allow_negative_numbers = true, help_heading = "Proving")]
    pub(crate) gap: f64,

    /// Stop after this many nodes of branch and bound
    #[arg(long, value_name = "N", requires = "certify", help_heading = "Proving")]
    pub(crate) max_nodes: Option<u64>,
}

impl Proving {
    /// Explains an answer, given by its status, gap and nodes, whose proof ended short of the gap with no limit reached.
    pub(crate) fn warning(
        &self,
        mut answers: impl Iterator<Item = (Status, Option<f64>, Option<u64>)>,
    ) -> Option<String> {
        let (_, _, nodes) = answers.find(|answer| {
            answer.0 == Status::Converged && answer.1.is_some_and(|gap| gap > self.gap)
        })?;
        Some(match nodes? {
            0 => "no certificate is on offer for so many columns without a ridge; add one, or drop columns",
            _ => "the proof could not be finished: some columns are too nearly dependent, or the objective too near 0, for the digits at hand",
        }.to_owned())
    }
}

fn gap(text: &str) -> Result<f64, &'static str> {
    non_negative(text)
        .ok()
        .filter(|&gap| gap < 1.0)
        .ok_or("expected a share from 0 to below 1, such as 0.01")
}

// The flags of every command that reads a table. A doc comment here would replace the command's own.
#[derive(Args)]
pub(crate) struct TableStyle {
    /// Whether a table's first line holds names [default: detected]
    #[arg(long, value_name = "ANSWER", value_parser = one_of([("yes", true), ("no", false)]), help_heading = "Data")]
    pub(crate) header: Option<bool>,

    /// A table's decimal mark [default: detected]
    #[arg(long, value_name = "MARK", help_heading = "Data")]
    #[arg(value_parser = one_of([("point", Decimal::Point), ("comma", Decimal::Comma)]))]
    pub(crate) decimal: Option<Decimal>,

    /// The sheet of an .xlsx workbook [default: the first]
    #[arg(long, value_name = "NAME", help_heading = "Data")]
    pub(crate) sheet: Option<String>,

    /// More spellings of a missing cell, such as -99.99 or ***
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        allow_hyphen_values = true,
        help_heading = "Data"
    )]
    na_values: Vec<String>,

    /// Read the file's rows as columns, and its first column as their names
    #[arg(long, help_heading = "Data")]
    transpose: bool,

    /// What to do with rows of totals [default: skip, with a warning]
    #[arg(long, value_name = "ACTION", value_parser = one_of(TREATMENTS), help_heading = "Data", hide_short_help = true)]
    totals: Option<Treatment>,

    /// What to do with a workbook's hidden rows and columns [default: keep, with a warning]
    #[arg(long, value_name = "ACTION", value_parser = one_of(TREATMENTS), help_heading = "Data", hide_short_help = true)]
    hidden: Option<Treatment>,
}

const TREATMENTS: [(&str, Treatment); 2] = [("keep", Treatment::Keep), ("skip", Treatment::Skip)];

impl TableStyle {
    /// Passes on the flags that belong to the input. The header and the decimal mark belong to its reader.
    pub(crate) fn apply<'a>(&self, input: Input<'a>) -> Input<'a> {
        input
            .sheet(self.sheet.as_deref())
            .na_values(&self.na_values)
            .transpose(self.transpose)
            .totals(self.totals)
            .hidden(self.hidden)
    }
}

/// A parser for a flag that takes one of a few words.
pub(crate) fn one_of<T: Clone + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let choices: Vec<_> = choices.into_iter().collect();
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(move |word| {
        choices
            .iter()
            .find(|choice| choice.0 == word)
            .map(|choice| choice.1.clone())
            .ok_or("not a choice")
    })
}

/// The value of `-k`: one size, or a range of them for a path.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub(crate) first: usize,
    pub(crate) last: usize,
    pub(crate) is_path: bool,
}

pub(crate) fn sizes(text: &str) -> Result<Sizes, &'static str> {
    let range = text.split_once("..");
    let (first, last) = range.unwrap_or((text, text));
    match (first.parse(), last.strip_prefix('=').unwrap_or(last).parse()) {
        (Ok(first), Ok(last)) if first <= last => {
            Ok(Sizes { first, last, is_path: range.is_some() })
        }
        _ => Err("expected a whole number such as 5, or a rising range such as 1..20"),
    }
}

pub(crate) fn positive(text: &str) -> Result<f64, &'static str> {
    non_negative(text).ok().filter(|value| value.is_normal()).ok_or("expected a number above 0")
}

pub(crate) fn non_negative(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && *value >= 0.0)
        .ok_or("expected a number that is at least 0")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    non_negative(text).map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}
