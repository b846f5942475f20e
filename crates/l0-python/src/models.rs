//! Models of any class, from a file or from arrays.

use std::path::PathBuf;

use l0_apps::{Bounds, Expression, Model, ModelSolver, Variable, VariableKind};
use l0_core::{LinearOperator, Prox, check};
use l0_io::{Input, Limits, ModelFormat, MpsFormat, NamedModel};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::arrays::{AnyMatrix, Ranges, Vector};
use crate::linear::program_fields;
use crate::messages::{bad_input, bad_value, warn};
use crate::options::{Options, with_options};
use crate::run::{Fields, run};

#[derive(FromPyObject)]
pub(crate) enum ModelFile {
    Content(PyBackedBytes),
    Path(PathBuf),
}

impl ModelFile {
    fn input(&self) -> Input<'_> {
        match self {
            Self::Content(bytes) => Input::stream("the model", &bytes[..]),
            Self::Path(path) => Input::from(path.as_path()),
        }
    }
}

#[pyfunction]
pub(crate) fn solve_file<'py>(file: ModelFile, options: &Fields<'py>) -> PyResult<Fields<'py>> {
    let (py, options) = (options.py(), &Options::new(options)?);
    let format = options.take::<String>("format")?.as_deref().map(format).transpose()?;
    let mut limits = Limits::default();
    limits.unpacked = options.take("max_unpacked")?.unwrap_or(limits.unpacked);

    let file = py.detach(|| NamedModel::read(file.input().limits(limits), format));
    let mut file = file.map_err(|error| bad_input(py, &error))?;
    if let Some(maximize) = options.take("maximize")? {
        file = file.with_maximize(maximize);
    }
    if let Some(sign) = options.take::<String>("constant")? {
        file = file.with_constant_as_written(is_as_written(&sign)?);
    }
    warn(py, &file.warnings)?;

    let fields = solve(&file.model, options)?;
    fields.set_item("variables", file.model.names())?;
    fields.set_item("rows", file.model.row_names())?;
    Ok(fields)
}

/// `variables` holds each one's name for messages, and its kind.
#[pyfunction]
pub(crate) fn solve_arrays<'py>(
    variables: Vec<(String, String)>,
    costs: Vector<'py>,
    quadratic: Option<AnyMatrix<'py>>,
    matrix: AnyMatrix<'py>,
    rows: Ranges<'py>,
    bounds: Ranges<'py>,
    options: &Fields<'py>,
) -> PyResult<Fields<'py>> {
    let options = &Options::new(options)?;
    let (costs, matrix, rows, bounds) =
        (costs.as_slice()?, matrix.view()?, Bounds::from(rows), Bounds::from(bounds));
    let (height, width) = (matrix.rows(), matrix.columns());
    for (name, expected, found) in [
        ("costs", width, costs.len()),
        ("kinds", width, variables.len()),
        ("bounds", width, bounds.dimension().unwrap_or(width)),
        ("rows", height, rows.dimension().unwrap_or(height)),
    ] {
        check::size(name, expected, found).map_err(bad_value)?;
    }

    let offset: f64 = options.take("offset")?.unwrap_or(0.0);
    let (mut model, mut objective) = (Model::new(), Expression::from(offset));
    for (column, (name, kind)) in variables.into_iter().enumerate() {
        let (kind, (lower, upper)) =
            (kind.parse::<VariableKind>().map_err(bad_value)?, bounds.get(column));
        objective.add_term(model.add_variable(name, kind, lower..=upper), costs[column]);
    }
    if let Some(quadratic) = quadratic {
        for (&value, (row, column)) in &quadratic.view()?.to_sparse() {
            objective.add_product(Variable::at(row), Variable::at(column), 0.5 * value);
        }
    }
    model.minimize(objective);
    model.set_maximize(options.take("maximize")?.unwrap_or(false));

    for (row, entries) in matrix.to_sparse().into_csr().outer_iterator().enumerate() {
        let terms = entries.indices().iter().zip(entries.data());
        let terms = terms.map(|(&column, &value)| (Variable::at(column), value)).collect();
        let (lower, upper) = rows.get(row);
        model.add_row(row.to_string(), Expression::from_terms(terms), lower..=upper);
    }
    solve(&model, options)
}

fn solve<'py>(model: &Model, options: &Options<'py>) -> PyResult<Fields<'py>> {
    let task = with_options!(ModelSolver::new(model), options, relax, presolve, crossover, refine, starts, max_iterations, certify, gap, max_nodes; method, effort);
    let task = options.tuned(task, ModelSolver::tune)?;
    let solution = run(options, |control| Ok(task.control(control).solve()))?;
    let solution = solution.map_err(|error| bad_value(error.to_string()))?;

    let py = options.py();
    let fields = program_fields!(py, solution);
    fields.set_item("maximize", model.is_maximized())?;
    fields.set_item("iterations", solution.iterations())?;
    fields.set_item("nodes", solution.nodes())?;
    fields.set_item("stages", solution.stages())?;
    Ok(fields)
}

fn format(name: &str) -> PyResult<ModelFormat> {
    match name {
        "lp" => Ok(ModelFormat::Lp),
        "mps" => Ok(ModelFormat::Mps(None)),
        "fixed" => Ok(ModelFormat::Mps(Some(MpsFormat::Fixed))),
        "free" => Ok(ModelFormat::Mps(Some(MpsFormat::Free))),
        _ => Err(bad_value(format!("format is {name}, but must be one of lp, mps, fixed, free"))),
    }
}

fn is_as_written(sign: &str) -> PyResult<bool> {
    match sign {
        "negated" => Ok(false),
        "as-written" => Ok(true),
        _ => Err(bad_value(format!("constant is {sign}, but must be negated or as-written"))),
    }
}
