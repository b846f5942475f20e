//! A fit or a path with its names, as the JSON has it.

use l0_apps::{CvScore, Fit, Loss, Status};
use serde::Serialize;

use super::arguments::{Arguments, CRITERIA};
use super::confidence::Confidence;
use super::outcome::Outcome;
use super::problem::{self, Problem};
use crate::report::{PerOutput, as_map, status_name};

#[derive(Serialize)]
pub(super) struct Solution<'a> {
    pub(super) loss: &'static str,
    /// The loss's own setting under its own name, if it has one.
    #[serde(flatten, serialize_with = "as_map")]
    pub(super) parameter: Vec<(&'static str, f64)>,
    pub(super) target: &'a str,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub(super) outputs: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) offset: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) positive: Option<&'a str>,
    #[serde(flatten)]
    pub(super) survival: Option<Survival<'a>>,
    pub(super) rows: usize,
    pub(super) features: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) criterion: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) cv_score: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) tuned_ridge: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) nodes: Option<u64>,
    #[serde(flatten)]
    pub(super) chosen: Model<'a>,
    /// The median that stands for a gap in each chosen column of numbers, if gaps are filled.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) fills: Option<ByName<'a, f64>>,
    #[serde(flatten)]
    pub(super) confidence: Confidence<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) path: Option<Vec<Step<'a>>>,
}

/// What only a fit to survival times has.
#[derive(Serialize)]
pub(super) struct Survival<'a> {
    pub(super) event: &'a str,
    pub(super) events: usize,
    ties: &'static str,
}

/// A value for each of some features, which JSON shows as an object.
#[derive(Serialize)]
pub(super) struct ByName<'a, T: Serialize>(
    #[serde(serialize_with = "as_map")] pub(super) Vec<(&'a str, T)>,
);

impl<T: Serialize> ByName<'_, T> {
    pub(super) fn get(&self, name: &str) -> Option<&T> {
        self.0.iter().find(|entry| entry.0 == name).map(|entry| &entry.1)
    }
}

#[derive(Serialize)]
pub(super) struct Model<'a> {
    pub(super) k: usize,
    pub(super) coefficients: ByName<'a, PerOutput>,
    pub(super) intercept: PerOutput,
    /// Only under squared loss. It is NaN, and so null, if the target is constant.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) r2: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) explained: Option<f64>,
}

/// One fit of a path, or of the best subsets.
#[derive(Serialize)]
pub(super) struct Step<'a> {
    #[serde(flatten)]
    pub(super) model: Model<'a>,
    pub(super) objective: f64,
    bound: Option<f64>,
    pub(super) gap: Option<f64>,
    #[serde(serialize_with = "status_name")]
    pub(super) status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) score: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    standard_error: Option<f64>,
}

impl<'a> Model<'a> {
    fn new(fit: &Fit, loss: Loss, names: &'a [String]) -> Self {
        let named = |(feature, values): (usize, _)| (names[feature].as_str(), PerOutput(values));
        Self {
            k: fit.k(),
            coefficients: ByName(problem::coefficients(fit).into_iter().map(named).collect()),
            intercept: PerOutput(problem::intercepts(fit)),
            r2: (loss == Loss::Squared).then(|| fit.explained().unwrap_or(f64::NAN)),
            explained: fit.explained(),
        }
    }

    /// The features that have come since `before`, each after a plus, and those that have gone, each after a minus.
    pub(super) fn changes(&self, before: Option<&Self>) -> String {
        let beyond = |own: &Self, other: Option<&Self>, sign: &str| -> Vec<String> {
            let is_new =
                |name: &&str| other.is_none_or(|other| other.coefficients.get(name).is_none());
            let names = own.coefficients.0.iter().map(|entry| entry.0);
            names.filter(is_new).map(|name| format!("{sign}{name}")).collect()
        };

        let mut changes = beyond(self, before, "+");
        changes.extend(before.map_or(Vec::new(), |before| beyond(before, Some(self), "-")));
        changes.join(" ")
    }
}

impl<'a> Step<'a> {
    pub(super) fn new(fit: &Fit, loss: Loss, names: &'a [String]) -> Self {
        Self {
            model: Model::new(fit, loss, names),
            objective: fit.objective(),
            bound: fit.bound(),
            gap: fit.gap(),
            status: fit.status(),
            score: None,
            standard_error: None,
        }
    }
}

impl<'a> Solution<'a> {
    pub(super) fn new(arguments: &Arguments, problem: &'a Problem, outcome: &Outcome) -> Self {
        let (data, response, answer) = (&problem.data, &problem.response, outcome.answer());
        let (loss, names, selection) = (arguments.loss, data.names(), outcome.selection());

        let step = |(index, fit): (usize, &Fit)| Step {
            score: selection.map(|selection| selection.scores()[index]),
            standard_error: selection.and_then(|own| own.standard_errors().get(index).copied()),
            ..Step::new(fit, loss, names)
        };
        let has_path = arguments.k.is_some_and(|k| k.is_path) || selection.is_some();
        let criterion = CRITERIA.iter().find(|entry| Some(entry.1) == arguments.criterion);

        let survival = response.events().map(|events| Survival {
            event: &events.column,
            events: events.observed.iter().filter(|&&is_event| is_event).count(),
            ties: arguments.ties.unwrap_or_default().name(),
        });
        let positive = response.classes().map(|classes| classes.positive.as_str());
        let fills = problem::fills(answer).filter(|&(feature, _)| !data.is_indicator(feature));
        let fills = fills.map(|(feature, median)| (names[feature].as_str(), median));

        Self {
            loss: loss.name(),
            parameter: Vec::from_iter(answer.parameter()),
            target: data.target_name(),
            outputs: problem.outputs(),
            offset: data.offset_name(),
            positive: positive.or(response.events().map(|events| events.positive.as_str())),
            survival,
            rows: data.rows(),
            features: names.len(),
            criterion: arguments.cv.map(|_| "cv").or(criterion.map(|entry| entry.0)),
            cv_score: arguments
                .cv
                .map(|_| arguments.cv_score.unwrap_or_default())
                .map(CvScore::name),
            tuned_ridge: selection.and_then(|selection| selection.tuned_ridge()),
            nodes: outcome.path().iter().map(Fit::nodes).sum(),
            chosen: Model::new(answer, loss, names),
            fills: arguments.fill_missing.then(|| ByName(fills.collect())),
            confidence: Confidence::new(outcome, loss, names),
            path: has_path.then(|| outcome.path().iter().enumerate().map(step).collect()),
        }
    }
}
