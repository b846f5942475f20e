//! A fitted model as a JSON file.
//!
//! A model is written as version 1 if every l0 can apply it, and otherwise as version 2, which only adds to version 1.

mod checks;
mod new_rows;
pub(crate) mod scoring;
mod truth;

pub use new_rows::Unseen;
pub(crate) use new_rows::{Leniency, NewRows};
pub use scoring::Scored;

use std::collections::BTreeMap;

use l0_convex::Loss;
use l0_convex::loss::Link;
use serde::{Deserialize, Serialize};

use crate::source::Source;
use crate::{Classes, Dataset, Error, Events, Input, Result};

const FORMAT: &str = "l0-model";
const LATEST_VERSION: u64 = 2;

/// The losses that an l0 which reads only version 1 knows.
const LOSSES_OF_VERSION_1: [&str; 4] = ["squared", "dantzig", "logistic", "hinge"];

/// A linear model that finds its columns by name. [`DatasetReader::apply`](crate::DatasetReader::apply) applies it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SavedModel {
    format: String,
    version: u64,
    loss: String,
    target: String,
    /// The negative and the positive class.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    classes: Option<[String; 2]>,
    /// The classes or the targets, if each has coefficients of its own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    outputs: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    event: Option<EventLabels>,
    /// The column that is added to each row's score.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    offset: Option<String>,
    /// The columns of the training file, with the target, if they had no names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) unnamed_columns: Option<usize>,
    intercept: PerOutput,
    terms: Vec<Term>,
    /// Every level that each text column of the terms had in training.
    levels: BTreeMap<String, Vec<String>>,
    /// Whether a gap in a text column is allowed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    fill_missing: bool,
    /// What takes the place of a gap in each column of numbers.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    fills: BTreeMap<String, f64>,
    /// The level that stands for a gap, in each text column that had gaps in training.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    gap_levels: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Term {
    column: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    level: Option<String>,
    coefficient: PerOutput,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number, or a list with one for each output")]
enum PerOutput {
    One(f64),
    Several(Vec<f64>),
}

impl PerOutput {
    fn as_slice(&self) -> &[f64] {
        match self {
            Self::One(value) => std::slice::from_ref(value),
            Self::Several(values) => values,
        }
    }
}

/// How training read its column of events. Predictions do not need it, but their score does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct EventLabels {
    column: String,
    positive: String,
    censored: Vec<String>,
}

impl SavedModel {
    /// From the `(feature, coefficient)` pairs of a fit to `data`. `loss` is the name of a `Loss`, and `classes` are
    /// given if that loss classifies. The model keeps the name of the data's offset.
    pub fn new(
        data: &Dataset,
        loss: &str,
        classes: Option<&Classes>,
        intercept: f64,
        nonzeros: impl IntoIterator<Item = (usize, f64)>,
    ) -> Self {
        let terms = nonzeros.into_iter().map(|(feature, value)| (feature, PerOutput::One(value)));
        let classes = classes.map(|classes| [classes.negative.clone(), classes.positive.clone()]);
        Self { classes, ..Self::from_terms(data, loss, PerOutput::One(intercept), terms) }
    }

    /// As [`new`](Self::new), for a fit with several `outputs`, which are the labels of its classes or the names of its
    /// targets. There is an intercept for each, and each feature has a coefficient for each.
    pub fn with_outputs(
        data: &Dataset,
        loss: &str,
        outputs: &[String],
        intercepts: &[f64],
        nonzeros: impl IntoIterator<Item = (usize, Vec<f64>)>,
    ) -> Self {
        let terms = nonzeros.into_iter().map(|(feature, own)| (feature, PerOutput::Several(own)));
        let model = Self::from_terms(data, loss, PerOutput::Several(intercepts.to_vec()), terms);
        Self { version: LATEST_VERSION, outputs: outputs.to_vec(), ..model }
    }

    fn from_terms(
        data: &Dataset,
        loss: &str,
        intercept: PerOutput,
        terms: impl Iterator<Item = (usize, PerOutput)>,
    ) -> Self {
        let fits_version_1 =
            LOSSES_OF_VERSION_1.contains(&loss) && data.offset().is_none() && !data.fills_gaps;
        let mut model = Self {
            format: FORMAT.to_owned(),
            version: if fits_version_1 { 1 } else { LATEST_VERSION },
            loss: loss.to_owned(),
            target: data.target_name().to_owned(),
            classes: None,
            outputs: Vec::new(),
            event: None,
            offset: data.offset_name().map(str::to_owned),
            unnamed_columns: data.unnamed_columns,
            intercept,
            terms: Vec::new(),
            levels: BTreeMap::new(),
            fill_missing: data.fills_gaps,
            fills: BTreeMap::new(),
            gap_levels: BTreeMap::new(),
        };
        terms.for_each(|(feature, coefficient)| model.add_term(data, feature, coefficient));
        model
    }

    fn add_term(&mut self, data: &Dataset, feature: usize, coefficient: PerOutput) {
        let indicator =
            data.categories.iter().find_map(|own| Some((own, own.position_of(feature)?)));
        let Some((category, position)) = indicator else {
            let column = data.names().get(feature).cloned();
            self.terms.extend(column.map(|column| Term { column, level: None, coefficient }));
            return;
        };

        let column = category.name.clone();
        self.levels.insert(column.clone(), category.levels.clone());
        self.gap_levels.extend(category.gap_level.clone().map(|level| (column.clone(), level)));
        if category.has_numbers {
            self.version = LATEST_VERSION;
        }
        let level = Some(category.levels[position].clone());
        self.terms.push(Term { column, level, coefficient });
    }

    /// Adds the `(feature, value)` pairs with which the fit to `data` filled gaps. Indicators need none.
    #[must_use]
    pub fn fills(mut self, data: &Dataset, fills: impl IntoIterator<Item = (usize, f64)>) -> Self {
        for (feature, value) in fills {
            let is_numeric_term = |name: &&String| {
                self.terms.iter().any(|term| term.level.is_none() && term.column == **name)
            };
            if let Some(name) = data.names().get(feature).filter(is_numeric_term) {
                self.fills.insert(name.clone(), value);
                self.version = LATEST_VERSION;
            }
        }
        self
    }

    /// Adds how the events of a fit to survival times were read, by which predictions can be judged.
    #[must_use]
    pub fn events(self, events: &Events) -> Self {
        let event = EventLabels {
            column: events.column.clone(),
            positive: events.positive.clone(),
            censored: events.censored.clone(),
        };
        Self { version: LATEST_VERSION, event: Some(event), ..self }
    }

    /// The name of what it predicts, or those of several targets with commas between them.
    pub fn target(&self) -> &str {
        &self.target
    }

    /// The name of the loss that it was fitted under.
    pub fn loss(&self) -> &str {
        &self.loss
    }

    /// The labels of a score below zero and of one above, if it is a classifier for two classes.
    pub fn classes(&self) -> Option<&[String; 2]> {
        self.classes.as_ref()
    }

    /// The classes or the targets that each have a score. It is empty if a row has only one score.
    pub fn outputs(&self) -> &[String] {
        &self.outputs
    }

    /// The column that is added to each row's score, if there is one.
    pub fn offset(&self) -> Option<&str> {
        self.offset.as_deref()
    }

    /// What a score predicts: the target's mean, or the probability of the positive class. A classifier that
    /// [has no probabilities](Self::has_probabilities) leaves the score as it is.
    pub fn mean(&self, score: f64) -> f64 {
        self.link().inverse(score)
    }

    /// What a row's scores predict, output by output: each class's probability under multinomial loss, and otherwise
    /// each score's [`mean`](Self::mean).
    pub fn means(&self, scores: &[f64]) -> Vec<f64> {
        if self.link() != Link::Softmax {
            return scores.iter().map(|&score| self.mean(score)).collect();
        }

        // Less the greatest score, no exponential overflows.
        let greatest = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let odds: Vec<f64> = scores.iter().map(|score| (score - greatest).exp()).collect();
        let total: f64 = odds.iter().sum();
        odds.into_iter().map(|own| own / total).collect()
    }

    /// Whether it is a classifier whose [`means`](Self::means) are probabilities.
    pub fn has_probabilities(&self) -> bool {
        self.labels().is_some() && self.link() != Link::Identity
    }

    /// Only a model that was not [`read`](Self::read) can have an unknown loss.
    fn link(&self) -> Link {
        self.loss.parse::<Loss>().map_or(Link::Identity, |loss| loss.profile().link)
    }

    /// The labels of all its classes, if it is a classifier.
    #[doc(hidden)]
    pub fn labels(&self) -> Option<&[String]> {
        let many = (self.link() == Link::Softmax).then_some(&self.outputs[..]);
        self.classes.as_ref().map(|classes| &classes[..]).or(many)
    }

    /// Whether its scores are risks, which put survival times in order.
    #[doc(hidden)]
    pub fn predicts_risk(&self) -> bool {
        self.link() == Link::Risk
    }

    /// The columns that it predicts.
    fn targets(&self) -> &[String] {
        let has_several = !self.outputs.is_empty() && self.labels().is_none();
        if has_several { &self.outputs } else { std::slice::from_ref(&self.target) }
    }

    /// The columns that a score needs. A text column comes once for each of its terms.
    pub(crate) fn columns(&self) -> impl Iterator<Item = &str> {
        self.terms.iter().map(|term| term.column.as_str()).chain(self.offset())
    }

    /// The file's text. Numbers read back exactly.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }

    /// Reads a file or a stream.
    pub fn read<'a>(input: impl Into<Input<'a>>) -> Result<Self> {
        Self::read_source(Source::open(input)?)
    }

    fn read_source(source: Source<'_>) -> Result<Self> {
        let (mut source, mut bytes) = (source.into_text()?, Vec::new());
        source.read_up_to(usize::MAX, &mut bytes)?;
        let damaged = |error: serde_json::Error| {
            Error::new(&source.name, format!("is not a model file of l0: {error}"))
        };

        // The version comes first, since a later one may have other fields.
        let head: serde_json::Value = serde_json::from_slice(&bytes).map_err(damaged)?;
        if head["format"] != FORMAT {
            return Err(source.error("is not a model file of l0; `l0 fit --model FILE` writes one"));
        } else if !(1..=LATEST_VERSION).any(|version| head["version"] == version) {
            return Err(source.error(format!(
                "is a model of version {}, but this l0 reads only versions up to {LATEST_VERSION}",
                head["version"]
            )));
        }

        let model: Self = serde_json::from_slice(&bytes).map_err(damaged)?;
        match model.contradiction() {
            Some(cause) => Err(source.error(cause)),
            None => Ok(model),
        }
    }
}
