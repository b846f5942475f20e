//! Linear programs and sparsest solutions.

use l0_apps::{BasisStatus, LinearProgram, Sparsest};
use numpy::ToPyArray;
use pyo3::prelude::*;

use crate::arrays::{AnyMatrix, Ranges, Vector};
use crate::options::{Options, answer_fields, with_options};
use crate::run::{Fields, run};

/// The fields of a linear program's solution or a model's, which have the same methods.
macro_rules! program_fields {
    ($py:ident, $solution:ident) => {
        $crate::options::answer_fields!(
            $py,
            $solution,
            x: numpy::PyArray1::from_slice($py, $solution.x()),
            duals: numpy::PyArray1::from_slice($py, $solution.duals()),
            reduced_costs: numpy::PyArray1::from_slice($py, $solution.reduced_costs()),
            certificate: numpy::PyArray1::from_slice($py, $solution.certificate()),
            primal_violation: $solution.primal_violation(),
            dual_violation: $solution.dual_violation(),
            column_basis: $crate::linear::basis($solution.column_basis(), $solution.column_basis()),
            row_basis: $crate::linear::basis($solution.row_basis(), $solution.column_basis()),
        )
    };
}

pub(crate) use program_fields;

/// The names of `statuses`, if there is a basis. `columns` tells, since a program may have no rows.
pub(crate) fn basis(
    statuses: &[BasisStatus],
    columns: &[BasisStatus],
) -> Option<Vec<&'static str>> {
    (!columns.is_empty()).then(|| statuses.iter().map(|status| status.name()).collect())
}

#[pyfunction]
pub(crate) fn lp<'py>(
    costs: Vector<'py>,
    matrix: AnyMatrix<'py>,
    rows: Ranges<'py>,
    bounds: Ranges<'py>,
    options: &Fields<'py>,
) -> PyResult<Fields<'py>> {
    let (py, options) = (options.py(), &Options::new(options)?);
    let task =
        LinearProgram::new(costs.as_slice()?, matrix.view()?, rows.into()).bounds(bounds.into());
    let task = with_options!(task, options, maximize, presolve, crossover, max_iterations; method);
    let solution = run(options, |control| task.control(control).solve())?;
    Ok(program_fields!(py, solution))
}

#[pyfunction]
pub(crate) fn sparsest<'py>(
    a: AnyMatrix<'py>,
    b: Vector<'py>,
    options: &Fields<'py>,
) -> PyResult<Fields<'py>> {
    let (py, options) = (options.py(), &Options::new(options)?);
    let weights: Option<Vec<f64>> = options.take("initial_weights")?;
    let task = weights
        .as_deref()
        .into_iter()
        .fold(Sparsest::new(a.view()?, b.as_slice()?), Sparsest::initial_weights);
    let task = with_options!(task, options, signed, offset, refine, starts, max_iterations; merit, reweighting, method, effort);
    let task = options.tuned(task, Sparsest::tune)?;
    let solution = run(options, |control| task.control(control).solve())?;
    Ok(answer_fields!(
        py,
        solution,
        x: solution.x().to_pyarray(py),
        support: solution.support(),
        residual: solution.residual(),
    ))
}
