//! A fitted model as a JSON file.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::quote;
use crate::source::Source;
use crate::{Classes, Dataset, Error, Input, Result};

const FORMAT: &str = "l0-model";
const VERSION: u64 = 1;

/// A linear model that finds its columns by name. [`DatasetReader::scores`](crate::DatasetReader::scores) applies it.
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
    /// The columns of the training file, with the target, if they had no names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) unnamed_columns: Option<usize>,
    pub(crate) intercept: f64,
    pub(crate) terms: Vec<Term>,
    /// Every level that each text column of the terms had in training.
    pub(crate) levels: BTreeMap<String, Vec<String>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Term {
    pub(crate) column: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) level: Option<String>,
    pub(crate) coefficient: f64,
}

impl SavedModel {
    /// From the `(feature, coefficient)` pairs of a fit to `data`. `loss` is `squared` or `dantzig`, or with
    /// `classes` it is `logistic` or `hinge`.
    pub fn new(
        data: &Dataset,
        loss: &str,
        classes: Option<&Classes>,
        intercept: f64,
        nonzeros: impl IntoIterator<Item = (usize, f64)>,
    ) -> Self {
        let (mut terms, mut levels) = (Vec::new(), BTreeMap::new());
        for (name, coefficient) in nonzeros
            .into_iter()
            .filter_map(|(feature, value)| Some((data.names().get(feature)?, value)))
        {
            let indicator = data.categories.iter().find_map(|(column, own)| {
                let level = name.strip_prefix(column)?.strip_prefix('=')?;
                own[1..].iter().any(|known| known == level).then_some((column, own, level))
            });
            levels.extend(indicator.map(|(column, own, _)| (column.clone(), own.clone())));
            let (column, level) = indicator
                .map_or((name, None), |(column, _, level)| (column, Some(level.to_owned())));
            terms.push(Term { column: column.clone(), level, coefficient });
        }
        Self {
            format: FORMAT.to_owned(),
            version: VERSION,
            loss: loss.to_owned(),
            target: data.target_name().to_owned(),
            classes: classes.map(|classes| [classes.negative.clone(), classes.positive.clone()]),
            unnamed_columns: data.unnamed_columns,
            intercept,
            terms,
            levels,
        }
    }

    /// The name of what it predicts.
    pub fn target(&self) -> &str {
        &self.target
    }

    /// The name of the loss that it was fitted under. Only a `logistic` model's scores are log-odds.
    pub fn loss(&self) -> &str {
        &self.loss
    }

    /// The labels of a score below zero and of one above, if it is a classifier.
    pub fn classes(&self) -> Option<&[String; 2]> {
        self.classes.as_ref()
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
        } else if head["version"] != VERSION {
            return Err(source.error(format!(
                "is a model of version {}, but this l0 reads only version {VERSION}",
                head["version"]
            )));
        }
        let model: Self = serde_json::from_slice(&bytes).map_err(damaged)?;
        if !matches!(
            (model.loss.as_str(), &model.classes),
            ("squared" | "dantzig", None) | ("logistic" | "hinge", Some(_))
        ) {
            return Err(source.error(format!(
                "has the loss {}, which is not known or does not go with its classes",
                quote(&model.loss)
            )));
        }
        let is_known = |term: &&Term| match (&term.level, model.levels.get(&term.column)) {
            (Some(level), Some(levels)) => levels.contains(level),
            (level, levels) => level.is_none() && levels.is_none(),
        };
        let stray = model.terms.iter().find(|term| !is_known(term)).map(|term| quote(&term.column));
        stray.map_or(Ok(model), |column| {
            Err(source.error(format!("has a term in {column} that does not go with its levels")))
        })
    }
}
