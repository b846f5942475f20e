//! What a fit or a choice of k warns of, and the words for it that the command and Python share.

use std::sync::Arc;

use super::Fit;

/// A longer list of columns is cut short in a message.
const MOST_NAMES: usize = 10;

/// Something about the data or the settings that the user should know.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FitWarning {
    /// These columns are constant (all zero, if there is no intercept), so they are never chosen.
    ConstantColumns(Arc<[usize]>),
    /// The chosen features separate the classes, wholly or in part, so without a ridge there is no finite optimum.
    SeparatedClasses,
    /// These kept columns have the coefficient 0, so they are not in the support. They still count towards k.
    KeptAtZero(Arc<[usize]>),
    /// The values of these columns are so small that the ridge outweighs them, and in larger units they would improve
    /// the fit. [`standardize`](crate::BestSubset::standardize) makes the ridge independent of units.
    HiddenByRidge(Arc<[usize]>),
    /// The level of a text column that has no indicator would be chosen if it had one.
    #[doc(hidden)]
    ReferenceLevel { column: String, level: String, k: usize },
    /// An information criterion took the sum of the weights as the number of rows, but they are not whole numbers.
    WeightsAreNotCounts,
    /// An information criterion passed over its least score, because a fit of that size can match the noise.
    #[non_exhaustive]
    SizeCapped {
        /// The most features that a fit could have and be chosen.
        cap: usize,
        /// The k of the least score.
        least_at: usize,
    },
    /// Cross-validation was stopped before every fold had tried every setting.
    UnfinishedFolds,
    /// The largest k of the range was chosen, so a wider range may do better.
    LargestKChosen,
    /// The chosen features single out rows whose counts are all 0, so without a ridge there is no finite optimum.
    SeparatedZeros,
    /// The offsets are added to the logarithm of the mean, but lie so far apart that they are probably not logarithms.
    WideOffsets,
    /// The chosen features put some events in perfect order, so without a ridge the partial likelihood has no finite optimum.
    SeparatedTimes,
}

/// Whose names for the settings a message uses.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// Flags, such as `--standardize`.
    Command,
    /// Arguments, such as `standardize=True`.
    Python,
}

impl FitWarning {
    /// The warnings of all these fits, each once.
    #[doc(hidden)]
    pub fn of_path(fits: &[Fit]) -> Vec<Self> {
        let mut distinct = Vec::new();
        for warning in fits.iter().flat_map(Fit::warnings) {
            if !distinct.contains(warning) {
                distinct.push(warning.clone());
            }
        }
        distinct
    }

    /// The warning in words. A column that has no entry in `names` goes by its index.
    #[doc(hidden)]
    pub fn message(&self, names: &[String], spelling: Spelling) -> String {
        let (ridge, standardize, cv, all_levels) = match spelling {
            Spelling::Command => ("--ridge", "--standardize", "--cv", "--levels all"),
            Spelling::Python => {
                ("ridge", "standardize=True", "cv with criterion=None", "levels=\"all\"")
            }
        };

        match self {
            Self::ConstantColumns(columns) => match (list(columns, names), columns.len()) {
                (name, 1) => format!("the column {name} is constant, and is never chosen"),
                (list, ..=MOST_NAMES) => {
                    format!("the columns {list} are constant, and are never chosen")
                }
                (list, count) => {
                    format!("{count} columns are constant, and are never chosen: {list}")
                }
            },
            Self::SeparatedClasses => format!(
                "the classes are separated, so nothing but rounding or a bound limits the \
                 coefficients; use a {ridge} above 0"
            ),
            Self::SeparatedZeros => format!(
                "the features single out rows whose counts are all 0, so nothing but rounding or a \
                 bound limits the coefficients; use a {ridge} above 0"
            ),
            Self::SeparatedTimes => format!(
                "the features put some of the events in perfect order, so nothing but rounding or a \
                 bound limits the coefficients; use a {ridge} above 0"
            ),
            Self::WideOffsets => "the offsets are so far apart that a few rows outweigh all the \
                 others, and the fit may be poor; an offset is the logarithm of the exposure, not \
                 the exposure itself"
                .to_owned(),
            Self::KeptAtZero(columns) => match (list(columns, names), columns.len()) {
                (name, 1) => format!(
                    "the kept feature {name} has the coefficient 0, since a bound holds it there or \
                     it adds nothing; it still counts towards k"
                ),
                (list, _) => format!(
                    "the kept features {list} have the coefficient 0, since a bound holds them there \
                     or they add nothing; they still count towards k"
                ),
            },
            Self::HiddenByRidge(columns) => format!(
                "the ridge hides {}, whose values are small and would improve the fit in larger \
                 units; use {standardize} to make the ridge independent of units",
                list(columns, names)
            ),
            Self::ReferenceLevel { column, level, k } => format!(
                "{level:?} is the reference level of the column {column:?} and has no indicator, but \
                 one would be chosen at k = {k} and improve the fit; use {all_levels} to give \
                 every level one"
            ),
            Self::WeightsAreNotCounts => format!(
                "the weights are not counts, but the criterion takes their sum as the number of \
                 rows; scale them to a mean of 1, or use {cv}"
            ),
            Self::SizeCapped { cap, least_at } => format!(
                "the least score, at k = {least_at}, was passed over: with so few rows a fit that \
                 large can match the noise, so the number of features was capped at {cap}; {cv} \
                 needs no cap"
            ),
            Self::UnfinishedFolds => {
                "the run was stopped, so some folds may be unfinished and the choice of k poor"
                    .to_owned()
            }
            Self::LargestKChosen => {
                "the largest k of the range was chosen; a wider range may do better".to_owned()
            }
        }
    }
}

/// The first few of these columns, with commas between them.
fn list(columns: &[usize], names: &[String]) -> String {
    let name = |&column: &usize| match names.get(column) {
        Some(name) => format!("{name:?}"),
        None => format!("x[:, {column}]"),
    };
    let mut shown: Vec<String> = columns.iter().take(MOST_NAMES).map(name).collect();
    if columns.len() > MOST_NAMES {
        shown.push("…".to_owned());
    }
    shown.join(", ")
}
