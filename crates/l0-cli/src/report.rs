//! The part of a result that every command shares, and printing it.

use std::io::{ErrorKind, Write};
use std::time::Duration;

use l0_apps::{
    Allocation, Fit, Labelling, ModelSolution, Restoration, SparsestSolution, Status, TrendFit,
};
use serde::{Serialize, Serializer};

use crate::failure::Failure;
use crate::text::{bound_and_gap, number, printable, printable_json};

#[derive(Serialize)]
pub(crate) struct Report<T> {
    pub(crate) command: &'static str,
    pub(crate) version: &'static str,
    pub(crate) method: &'static str,
    #[serde(flatten)]
    pub(crate) summary: Summary,
    pub(crate) seed: u64,
    pub(crate) seconds: Seconds,
    pub(crate) warnings: Vec<String>,
    #[serde(flatten)]
    pub(crate) solution: T,
}

/// What the answers of all the library's tasks have in common.
#[derive(Serialize)]
pub(crate) struct Summary {
    pub(crate) stages: Vec<&'static str>,
    #[serde(serialize_with = "status_name")]
    pub(crate) status: Status,
    /// NaN if there is no solution, and JSON then shows null.
    pub(crate) objective: f64,
    pub(crate) bound: Option<f64>,
    pub(crate) gap: Option<f64>,
    /// It is reported among the [`Seconds`].
    #[serde(skip)]
    pub(crate) relaxation: Option<Duration>,
}

impl Summary {
    fn new(stages: &[&'static str], status: Status, objective: f64) -> Self {
        Self {
            stages: stages.to_vec(),
            status,
            objective,
            bound: None,
            gap: None,
            relaxation: None,
        }
    }

    fn with_bound(self, bound: Option<f64>, gap: Option<f64>) -> Self {
        Self { bound, gap, ..self }
    }

    pub(crate) fn has_solution(&self) -> bool {
        !self.objective.is_nan()
    }

    pub(crate) fn is_failure(&self) -> bool {
        use Status::{Infeasible, NoFeasiblePoint, NumericalFailure, Unbounded};
        matches!(self.status, Infeasible | Unbounded | NoFeasiblePoint | NumericalFailure)
            || !self.has_solution()
    }

    /// The objective for people, with any gap that is still open.
    fn objective_in_words(&self) -> String {
        if !self.has_solution() {
            return "no solution".to_owned();
        }
        let open = self.bound.filter(|_| self.status != Status::Optimal);
        let gap = self.gap.unwrap_or(f64::NAN);
        let bound = open.map_or(String::new(), |bound| bound_and_gap(bound, gap));
        format!("objective {}{bound}", number(self.objective))
    }
}

/// For the answers that have a method for each field. They share no trait.
macro_rules! summarize {
    ($($kind:ty),+) => {$(
        impl From<&$kind> for Summary {
            fn from(answer: &$kind) -> Self {
                Self::new(answer.stages(), answer.status(), answer.objective())
                    .with_bound(answer.bound(), answer.gap())
            }
        }
    )+};
}

summarize!(Allocation, Fit, ModelSolution, TrendFit);

impl From<&Labelling> for Summary {
    fn from(answer: &Labelling) -> Self {
        let summary = Self::new(answer.stages(), answer.status(), answer.objective())
            .with_bound(answer.bound(), answer.gap());
        Self { relaxation: answer.relaxation_time(), ..summary }
    }
}

impl From<&Restoration> for Summary {
    fn from(answer: &Restoration) -> Self {
        Self::new(answer.stages(), answer.status(), answer.objective())
    }
}

impl From<&SparsestSolution> for Summary {
    fn from(answer: &SparsestSolution) -> Self {
        let nonzeros = if answer.x().is_empty() { f64::NAN } else { answer.support().len() as f64 };
        Self::new(answer.stages(), answer.status(), nonzeros)
            .with_bound(answer.bound(), answer.gap())
    }
}

#[derive(Clone, Copy, Default, Serialize)]
pub(crate) struct Seconds {
    pub(crate) read: f64,
    pub(crate) solve: f64,
    /// The part of `solve` that a binary MPEC method spent on its convex relaxation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) relaxation: Option<f64>,
    /// The part of `solve` after which a model's search first had its final objective.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) best: Option<f64>,
}

/// A number for each output of a fit, or each series of a trend. JSON shows an only one bare.
#[derive(Clone)]
pub(crate) struct PerOutput(pub(crate) Vec<f64>);

impl Serialize for PerOutput {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.0[..] {
            [only] => only.serialize(serializer),
            several => several.serialize(serializer),
        }
    }
}

pub(crate) fn status_name<S: Serializer>(
    status: &Status,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(status.name())
}

pub(crate) fn as_map<S: Serializer>(
    entries: &[(&str, impl Serialize)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(entries.iter().map(|(name, value)| (name, value)))
}

impl<T: Serialize> Report<T> {
    /// Prints the JSON, or else `table` and a closing line, with the warnings on standard error.
    pub(crate) fn print(
        &self,
        as_json: bool,
        table: impl FnOnce() -> String,
    ) -> Result<(), Failure> {
        let text = if as_json {
            let json = serde_json::to_string_pretty(self);
            printable_json(&json.map_err(|error| Failure::Output(error.to_string()))?)
        } else {
            warn(&self.warnings);
            format!(
                "{}\n{} ({}, {}, {:.3} s)",
                table(),
                self.summary.objective_in_words(),
                self.summary.status,
                self.method,
                self.seconds.solve
            )
        };
        write_out(&text)
    }
}

pub(crate) fn warn(warnings: &[String]) {
    for warning in warnings {
        let _ = writeln!(std::io::stderr(), "warning: {}", printable(warning));
    }
}

/// A reader that has gone away is no failure.
pub(crate) fn write_out(text: &str) -> Result<(), Failure> {
    let mut stdout = std::io::stdout().lock();
    match writeln!(stdout, "{text}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Output(error.to_string()))
        }
        _ => Ok(()),
    }
}
