//! A model's solution by name, as JSON, a table and CSV.

use l0_apps::{BasisStatus, Model, ModelSolution, Status};
use serde::Serialize;

use crate::failure::Failure;
use crate::report::as_map;
use crate::text;

type Named<'a, T = f64> = Vec<(&'a str, T)>;

#[derive(Serialize)]
pub(super) struct Answer<'a> {
    rows: usize,
    columns: usize,
    iterations: usize,
    primal_violation: f64,
    dual_violation: f64,
    #[serde(serialize_with = "as_map")]
    pub(super) x: Named<'a>,
    #[serde(serialize_with = "as_map")]
    duals: Named<'a>,
    #[serde(serialize_with = "as_map")]
    reduced_costs: Named<'a>,
    #[serde(serialize_with = "as_map", skip_serializing_if = "Vec::is_empty")]
    certificate: Named<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    basis: Option<Basis<'a>>,
    #[serde(skip)]
    status: Status,
}

#[derive(Serialize)]
struct Basis<'a> {
    #[serde(serialize_with = "as_map")]
    columns: Named<'a, &'static str>,
    #[serde(serialize_with = "as_map")]
    rows: Named<'a, &'static str>,
}

impl<'a> Answer<'a> {
    pub(super) fn new(model: &'a Model, solution: &ModelSolution) -> Self {
        let (columns, rows) = (model.names(), model.row_names());
        let values = |names: &'a [String], values: &[f64]| {
            names.iter().map(String::as_str).zip(values.iter().copied()).collect()
        };
        let statuses = |names: &'a [String], basis: &[BasisStatus]| {
            names.iter().map(String::as_str).zip(basis.iter().map(|status| status.name())).collect()
        };
        let certified = if solution.status() == Status::Infeasible { rows } else { columns };

        Self {
            rows: rows.len(),
            columns: columns.len(),
            iterations: solution.iterations(),
            primal_violation: solution.primal_violation(),
            dual_violation: solution.dual_violation(),
            x: values(columns, solution.x()),
            duals: values(rows, solution.duals()),
            reduced_costs: values(columns, solution.reduced_costs()),
            certificate: values(certified, solution.certificate()),
            basis: (!solution.column_basis().is_empty()).then(|| Basis {
                columns: statuses(columns, solution.column_basis()),
                rows: statuses(rows, solution.row_basis()),
            }),
            status: solution.status(),
        }
    }

    pub(super) fn table(&self) -> String {
        let size = format!(
            "{} rows, {} columns, {} iterations\n\n",
            self.rows, self.columns, self.iterations
        );
        size + &match self.status {
            Status::Infeasible => format!(
                "This sum of rows cannot be met:\n\n{}",
                text::nonzeros(["row", "multiplier"], &self.certificate)
            ),
            Status::Unbounded => format!(
                "The objective improves without end in this direction:\n\n{}",
                text::nonzeros(["variable", "rate"], &self.certificate)
            ),
            _ => text::nonzeros(["variable", "value"], &self.x),
        }
    }

    pub(super) fn csv(&self) -> Result<Vec<u8>, Failure> {
        let line = |(index, &(name, value)): (usize, &(&str, f64))| {
            let reduced_cost = self
                .reduced_costs
                .get(index)
                .map_or(String::new(), |entry| format!("{:?}", entry.1));
            vec![text::inert(name).into_owned(), format!("{value:?}"), reduced_cost]
        };
        text::csv(
            [["variable", "value", "reduced_cost"].map(String::from).to_vec()]
                .into_iter()
                .chain(self.x.iter().enumerate().map(line)),
        )
    }
}
