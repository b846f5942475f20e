//! A model's solution by name, as JSON, a table, CSV and a plot.

use l0_apps::{BasisStatus, Model, ModelSolution, Status, VariableKind};
use serde::{Serialize, Serializer};

use crate::failure::Failure;
use crate::report::as_map;
use crate::{plot, text};

type Named<'a, T = f64> = Vec<(&'a str, T)>;

#[derive(Serialize)]
pub(super) struct Answer<'a> {
    rows: usize,
    columns: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    nodes: Option<u64>,
    primal_violation: f64,
    #[serde(serialize_with = "as_map")]
    x: Named<'a, Value>,
    #[serde(flatten)]
    continuous: Option<Continuous<'a>>,
    #[serde(serialize_with = "as_map", skip_serializing_if = "Vec::is_empty")]
    certificate: Named<'a>,
    #[serde(skip)]
    status: Status,
}

/// What only a continuous model has.
#[derive(Serialize)]
struct Continuous<'a> {
    iterations: usize,
    dual_violation: f64,
    #[serde(serialize_with = "as_map")]
    duals: Named<'a>,
    #[serde(serialize_with = "as_map")]
    reduced_costs: Named<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    basis: Option<Basis<'a>>,
}

#[derive(Serialize)]
struct Basis<'a> {
    #[serde(serialize_with = "as_map")]
    columns: Named<'a, &'static str>,
    #[serde(serialize_with = "as_map")]
    rows: Named<'a, &'static str>,
}

/// A variable's value. That of an integer variable is written with no decimal point.
#[derive(Clone, Copy)]
struct Value {
    number: f64,
    is_integer: bool,
}

impl Value {
    fn whole(self) -> Option<i64> {
        text::whole(self.number).filter(|_| self.is_integer)
    }

    fn cell(self) -> String {
        self.whole().map_or_else(|| format!("{:?}", self.number), |whole| whole.to_string())
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.whole() {
            Some(whole) => serializer.serialize_i64(whole),
            None => serializer.serialize_f64(self.number),
        }
    }
}

fn named<T>(names: &[String], values: impl IntoIterator<Item = T>) -> Named<'_, T> {
    names.iter().map(String::as_str).zip(values).collect()
}

impl<'a> Answer<'a> {
    pub(super) fn continuous(model: &'a Model, solution: &ModelSolution) -> Self {
        let (columns, rows) = (model.names(), model.row_names());
        let statuses = |names: &'a [String], basis: &[BasisStatus]| {
            named(names, basis.iter().map(|status| status.name()))
        };
        let continuous = Continuous {
            iterations: solution.iterations(),
            dual_violation: solution.dual_violation(),
            duals: named(rows, solution.duals().iter().copied()),
            reduced_costs: named(columns, solution.reduced_costs().iter().copied()),
            basis: (!solution.column_basis().is_empty()).then(|| Basis {
                columns: statuses(columns, solution.column_basis()),
                rows: statuses(rows, solution.row_basis()),
            }),
        };
        Self { continuous: Some(continuous), ..Self::new(model, solution, |_| false) }
    }

    pub(super) fn discrete(model: &'a Model, solution: &ModelSolution, is_certified: bool) -> Self {
        use VariableKind::{Binary, Integer, SemiInteger};
        let answer =
            Self::new(model, solution, |kind| matches!(kind, Binary | Integer | SemiInteger));
        Self { nodes: is_certified.then(|| solution.nodes()), ..answer }
    }

    fn new(
        model: &'a Model,
        solution: &ModelSolution,
        is_integer: fn(VariableKind) -> bool,
    ) -> Self {
        let (columns, rows) = (model.names(), model.row_names());
        let value = |(&number, &kind)| Value { number, is_integer: is_integer(kind) };
        let certified = if solution.status() == Status::Infeasible { rows } else { columns };

        Self {
            rows: rows.len(),
            columns: columns.len(),
            nodes: None,
            primal_violation: solution.primal_violation(),
            x: named(columns, solution.x().iter().zip(model.kinds()).map(value)),
            continuous: None,
            certificate: named(certified, solution.certificate().iter().copied()),
            status: solution.status(),
        }
    }

    fn numbers(&self) -> Named<'a> {
        self.x.iter().map(|&(name, value)| (name, value.number)).collect()
    }

    pub(super) fn table(&self) -> String {
        let work = match (&self.continuous, self.nodes) {
            (Some(continuous), _) => format!(", {} iterations", continuous.iterations),
            (None, Some(nodes)) => format!(", {nodes} nodes"),
            (None, None) => String::new(),
        };
        let body = match self.status {
            Status::Infeasible if self.certificate.is_empty() => {
                "No point within the variables' bounds and kinds meets all the rows.\n".to_owned()
            }
            Status::Infeasible => format!(
                "This sum of rows cannot be met:\n\n{}",
                text::nonzeros(["row", "multiplier"], &self.certificate)
            ),
            Status::Unbounded => format!(
                "The objective improves without end in this direction:\n\n{}",
                text::nonzeros(["variable", "rate"], &self.certificate)
            ),
            Status::NoFeasiblePoint if self.continuous.is_none() && self.nodes.is_none() => {
                "The search found no feasible point. --certify looks for one until there is proved to be none.\n".to_owned()
            }
            _ if !self.x.is_empty() && self.x.iter().all(|entry| entry.1.number == 0.0) => {
                "Every variable is 0.\n".to_owned()
            }
            _ => text::nonzeros(["variable", "value"], &self.numbers()),
        };
        format!("{} rows, {} columns{work}\n\n{body}", self.rows, self.columns)
    }

    pub(super) fn csv(&self) -> Result<Vec<u8>, Failure> {
        let mut header = vec!["variable".to_owned(), "value".to_owned()];
        header.extend(self.continuous.as_ref().map(|_| "reduced_cost".to_owned()));

        let line = |(index, &(name, value)): (usize, &(&str, Value))| {
            let mut cells = vec![text::inert(name).into_owned(), value.cell()];
            cells.extend(self.continuous.as_ref().map(|continuous| {
                let entry = continuous.reduced_costs.get(index);
                entry.map_or(String::new(), |entry| format!("{:?}", entry.1))
            }));
            cells
        };
        text::csv([header].into_iter().chain(self.x.iter().enumerate().map(line)))
    }

    pub(super) fn plot(&self) -> Result<String, Failure> {
        plot::largest_bars("Solution", "value", &self.numbers())
    }
}
