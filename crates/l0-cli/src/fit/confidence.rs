//! How sure the answer is: its standard errors, its features' stability and the next best subsets, as JSON and as tables.

use l0_apps::Loss;
use serde::Serialize;

use super::outcome::Outcome;
use super::solution::{ByName, Step};
use crate::report::PerOutput;
use crate::text;

/// No standard error is ever shown without this.
const STANDARD_ERRORS_NOTE: &str =
    "The standard errors ignore the selection of the features, and so are too small.";

/// The table of stability has this many features, and the JSON has all.
const MOST_STABLE: usize = 20;

/// Each part is there only if it was asked for.
#[derive(Serialize)]
pub(super) struct Confidence<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) standard_errors: Option<ByName<'a, PerOutput>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) standard_errors_note: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stability: Option<ByName<'a, f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stability_samples: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    top: Vec<Step<'a>>,
}

impl<'a> Confidence<'a> {
    pub(super) fn new(outcome: &Outcome, loss: Loss, names: &'a [String]) -> Self {
        let support = outcome.answer().support();
        let standard_errors = outcome.standard_errors.as_ref().map(|errors| {
            let of_feature = |(slot, &feature): (usize, &usize)| {
                let own = errors.iter().copied().skip(slot).step_by(support.len());
                (names[feature].as_str(), PerOutput(own.collect()))
            };
            ByName(support.iter().enumerate().map(of_feature).collect())
        });

        let stability = outcome.stability.as_ref();
        let shares = |shares: &[f64]| {
            ByName(names.iter().map(String::as_str).zip(shares.iter().copied()).collect())
        };
        Self {
            standard_errors_note: standard_errors.as_ref().map(|_| STANDARD_ERRORS_NOTE),
            standard_errors,
            stability: stability.map(|stability| shares(stability.shares())),
            stability_samples: stability.map(|stability| stability.samples()),
            top: outcome.top.iter().map(|fit| Step::new(fit, loss, names)).collect(),
        }
    }

    /// The features that were chosen most often.
    pub(super) fn stability_table(&self) -> Option<String> {
        let (shares, samples) = self.stability.as_ref().zip(self.stability_samples)?;
        let mut chosen: Vec<_> = shares.0.iter().filter(|entry| entry.1 > 0.0).collect();
        chosen.sort_by(|a, b| b.1.total_cmp(&a.1));

        let mut rows = vec![["feature".to_owned(), format!("share of {samples} half-samples")]];
        let row = |&&(name, share): &&(&str, f64)| [name.to_owned(), format!("{share:.2}")];
        rows.extend(chosen.iter().take(MOST_STABLE).map(row));

        let mut table = text::table(&rows, [false, true]);
        if chosen.len() > MOST_STABLE {
            table += &format!("and {} more; --json gives all\n", chosen.len() - MOST_STABLE);
        }
        Some(table)
    }

    /// A line for each subset, with the features by which it differs from the best.
    pub(super) fn top_table(&self, has_proofs: bool) -> Option<String> {
        let best = &self.top.first()?.model;
        let proof_title = if has_proofs { "proof" } else { "" };
        let mut rows =
            vec![["rank", "objective", "change from the best", proof_title].map(String::from)];

        for (index, step) in self.top.iter().enumerate() {
            rows.push([
                (index + 1).to_string(),
                text::number(step.objective),
                step.model.changes(Some(best)),
                if has_proofs { text::proof(step.status, step.gap) } else { String::new() },
            ]);
        }
        Some(text::table(&rows, [true, true, false, false]))
    }
}
