//! What a model predicts for each row, as JSON, a table and CSV.

use l0_io::SavedModel;
use serde_json::{Value, json};

use super::score::Score;
use crate::failure::Failure;
use crate::text;

/// What is predicted for one row.
pub(super) struct Prediction {
    /// One for each output. A classifier's are probabilities, or else the score itself.
    pub(super) means: Vec<f64>,
    /// For a classifier, a position among its labels.
    pub(super) class: Option<usize>,
}

impl Prediction {
    pub(super) fn new(model: &SavedModel, scores: &[f64]) -> Self {
        let class = model.labels().map(|_| match scores {
            [score] => usize::from(*score > 0.0),
            // Of equal scores the first wins.
            _ => (1..scores.len())
                .fold(0, |best, own| if scores[own] > scores[best] { own } else { best }),
        });
        Self { means: model.means(scores), class }
    }
}

pub(super) struct Predictions {
    pub(super) model: SavedModel,
    /// A row that was skipped has none.
    pub(super) rows: Vec<Option<Prediction>>,
    pub(super) score: Option<Score>,
}

impl Predictions {
    pub(super) fn json(&self, warnings: &[String]) -> Value {
        let mut result = json!({
            "command": "predict",
            "version": env!("CARGO_PKG_VERSION"),
            "warnings": warnings,
            "target": self.model.target(),
            "rows": self.rows.len(),
        });
        if !self.model.outputs().is_empty() {
            result["outputs"] = json!(self.model.outputs());
        }
        if let Some(column) = self.model.offset() {
            result["offset"] = json!(column);
        }
        if let Some(score) = &self.score {
            result["score"] = json!(score.value);
            result["score_name"] = json!(score.name);
            result["score_rows"] = json!(score.rows);
        }

        let means = self.each_row(|own| match &own.means[..] {
            [only] if self.model.outputs().is_empty() => json!(only),
            several => json!(several),
        });
        let Some(labels) = self.model.labels().map(json_labels) else {
            result["predictions"] = means;
            return result;
        };

        result["predictions"] = self.each_row(|own| json!(own.class.map(|class| &labels[class])));
        if let Some([_, positive]) = self.model.classes() {
            result["positive"] = json!(positive);
        }
        result[if self.model.has_probabilities() { "probabilities" } else { "scores" }] = means;
        result
    }

    /// A list with null for each row that was skipped.
    fn each_row(&self, value: impl Fn(&Prediction) -> Value) -> Value {
        self.rows.iter().map(|row| row.as_ref().map_or(Value::Null, &value)).collect()
    }

    /// What a classifier's numbers are called.
    fn confidence_name(&self) -> &'static str {
        if self.model.has_probabilities() { "probability" } else { "score" }
    }

    /// A row's label if it has one, and then its numbers. For a row that was skipped, `width` empty cells.
    fn cells(
        &self,
        row: Option<&Prediction>,
        width: usize,
        label: impl Fn(&str) -> String,
        number: impl Fn(f64) -> String,
    ) -> Vec<String> {
        let Some(Prediction { means, class }) = row else { return vec![String::new(); width] };
        let class = self.model.labels().zip(*class).map(|(labels, class)| label(&labels[class]));
        class.into_iter().chain(means.iter().map(|&mean| number(mean))).collect()
    }

    pub(super) fn table(&self) -> String {
        let (model, target) = (&self.model, self.model.target().to_owned());
        let of_class = |label: &String| format!("{} of {label}", self.confidence_name());
        let titles: Vec<String> = match (model.classes(), model.labels()) {
            (Some([_, positive]), _) => vec![target, of_class(positive)],
            (None, Some(labels)) => {
                [target].into_iter().chain(labels.iter().map(of_class)).collect()
            }
            _ if model.predicts_risk() => vec!["risk score".to_owned()],
            _ if model.outputs().is_empty() => vec![target],
            _ => model.outputs().to_vec(),
        };

        let width = titles.len();
        let mut lines = vec![[vec!["row".to_owned()], titles].concat()];
        for (index, row) in self.rows.iter().enumerate() {
            let cells = self.cells(row.as_ref(), width, str::to_owned, text::number);
            lines.push([vec![(index + 1).to_string()], cells].concat());
        }

        let mut table = text::table(&lines, vec![true; width + 1]);
        if let Some(Score { name, value: Some(value), rows }) = self.score {
            table += &format!(
                "\n{name} {} on {rows} of {} rows\n",
                text::number(value),
                self.rows.len()
            );
        }
        table
    }

    pub(super) fn csv(&self) -> Result<Vec<u8>, Failure> {
        let (model, prediction) = (&self.model, "prediction".to_owned());
        let of_class = |label: &String| format!("probability of {label}");
        let titles: Vec<String> = match (model.classes(), model.labels()) {
            (Some(_), _) => vec![prediction, self.confidence_name().to_owned()],
            (None, Some(labels)) => {
                [prediction].into_iter().chain(labels.iter().map(of_class)).collect()
            }
            _ if model.outputs().is_empty() => vec![prediction],
            _ => model.outputs().iter().map(|name| text::label_cell(name)).collect(),
        };

        let width = titles.len();
        let line = |row: &Option<Prediction>| {
            self.cells(row.as_ref(), width, text::label_cell, |mean| format!("{mean:?}"))
        };
        text::csv([titles].into_iter().chain(self.rows.iter().map(line)))
    }
}

/// Labels that were all numbers in the data are numbers again.
fn json_labels(labels: &[String]) -> Vec<Value> {
    let numbers = labels.iter().map(|label| serde_json::from_str(label).map(Value::Number));
    numbers
        .collect::<Result<_, _>>()
        .unwrap_or_else(|_| labels.iter().map(|own| json!(own)).collect())
}
