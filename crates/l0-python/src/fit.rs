//! Best subsets, and the steps of cross-validation.

use std::sync::Arc;

use l0_apps::{BestSubset, Criterion, Fit, FitWarning, Selection, Spelling, Status};
use numpy::{PyArray1, ToPyArray};
use pyo3::prelude::*;

use crate::arrays::{AnyMatrix, Indices, Ranges, Vector};
use crate::losses::Callback;
use crate::messages::bad_value;
use crate::options::{Options, answer_fields, fields, with_options};
use crate::run::{Fields, run_until};

/// The package's `Data`, field by field.
#[derive(FromPyObject)]
pub(crate) struct Data<'py> {
    x: AnyMatrix<'py>,
    y: Vector<'py>,
    weights: Option<Vector<'py>>,
    offsets: Option<Vector<'py>>,
    /// A number for each column, or none.
    groups: Vec<usize>,
}

fn task<'a>(data: &'a Data<'_>, options: &Options<'_>) -> PyResult<BestSubset<'a>> {
    let mut task = BestSubset::new(data.x.view()?, data.y.as_slice()?)
        .groups(&data.groups)
        .keep(options.take::<Vec<usize>>("keep")?.unwrap_or_default());
    if let Some(weights) = &data.weights {
        task = task.weights(weights.as_slice()?);
    }
    if let Some(offsets) = &data.offsets {
        task = task.offset(offsets.as_slice()?);
    }
    if let Some(ranges) = options.take::<Ranges<'_>>("bounds")? {
        task = task.bounds(ranges.into());
    }

    task = with_options!(task, options, huber_delta, ridge, standardize, intercept; loss);
    task = with_options!(task, options, refine, starts, max_iterations; method, effort);
    task = options.tuned(task, BestSubset::tune)?;
    Ok(with_options!(task, options, certify, gap, max_nodes))
}

/// Does `work` on the task that the data and the remaining options describe.
fn run_task<T: Send>(
    data: &Data<'_>,
    options: &Options<'_>,
    work: impl FnOnce(BestSubset<'_>) -> l0_apps::Result<T> + Send,
) -> PyResult<T> {
    let cancel = Arc::default();
    let callback = Callback::take(options, &cancel)?;
    let mut task = task(data, options)?;
    if let Some(callback) = &callback {
        task = callback.as_loss_of(task);
    }

    let result = run_until(&cancel, options, |control| work(task.control(control)))?;
    // After an exception in the loss, any error of the library is only its consequence.
    if let Some(callback) = callback {
        callback.check(options.py())?;
    }
    result.map_err(bad_value)
}

/// An information criterion, or else cross-validation on a number of folds.
fn criterion(options: &Options<'_>, one_se: bool) -> PyResult<Option<Criterion>> {
    let folds = options.take::<usize>("cv")?;
    match options.take::<String>("criterion")?.as_deref() {
        None if one_se => Ok(folds.map(Criterion::OneStandardError)),
        None => Ok(folds.map(Criterion::CrossValidation)),
        Some("aic") => Ok(Some(Criterion::Aic)),
        Some("bic") => Ok(Some(Criterion::Bic)),
        Some("ebic") => Ok(Some(Criterion::Ebic)),
        Some(other) => {
            Err(bad_value(format!("criterion is {other}, but must be aic, bic or ebic")))
        }
    }
}

/// The path over `first..=last`, or with a penalty one fit of at most `last`, and any choice from it.
#[pyfunction]
pub(crate) fn fit<'py>(
    data: Data<'py>,
    first: usize,
    last: usize,
    options: &Fields<'py>,
) -> PyResult<Fields<'py>> {
    let (py, options) = (options.py(), &Options::new(options)?);
    let penalty = options.take::<f64>("penalty")?;
    let errors = options.take::<Vec<Vec<f64>>>("errors")?;
    let one_se = options.take("one_se")?.unwrap_or(false);
    let criterion = criterion(options, one_se)?;
    let has_no_range = options.take("choose_k")?.unwrap_or(false);
    let names: Vec<String> = options.take("names")?.unwrap_or_default();

    let (path, selection) = run_task(&data, options, |task| {
        let selection = match (penalty, errors, criterion) {
            (Some(penalty), ..) => {
                return Ok((vec![task.at_most(last).solve_penalized(penalty)?], None));
            }
            (_, Some(errors), _) => task.select_validated(first..=last, &errors, one_se)?,
            (.., Some(criterion)) if has_no_range => task.choose_k(criterion)?,
            (.., Some(criterion)) => task.select(first..=last, criterion)?,
            _ => return Ok((task.path(first..=last)?, None)),
        };
        Ok((selection.path().to_vec(), Some(selection)))
    })?;
    answer(py, &path, selection.as_ref(), &names)
}

fn answer<'py>(
    py: Python<'py>,
    path: &[Fit],
    selection: Option<&Selection>,
    names: &[String],
) -> PyResult<Fields<'py>> {
    let (status, warnings) = match selection {
        Some(selection) => (selection.status(), selection.warnings().to_vec()),
        None => (Status::overall(path.iter().map(Fit::status)), FitWarning::of_path(path)),
    };
    // A constant column changes no answer, and is routine in the folds of a scikit-learn search.
    let warnings: Vec<(String, bool)> = warnings
        .iter()
        .filter(|warning| !matches!(warning, FitWarning::ConstantColumns(_)))
        .map(|warning| (warning.message(names, Spelling::Python), is_about_convergence(warning)))
        .collect();

    let step = |fit: &Fit| -> PyResult<Fields<'py>> {
        let (support, values): (Vec<usize>, Vec<f64>) = fit.nonzeros().unzip();
        Ok(answer_fields!(
            py,
            fit,
            k: fit.k(),
            support: support,
            coefficients: values.to_pyarray(py),
            intercept: fit.intercept(),
        ))
    };
    Ok(fields!(
        py,
        path: path.iter().map(step).collect::<PyResult<Vec<_>>>()?,
        chosen: selection.map_or(path.len() - 1, Selection::chosen),
        parameter: path[0].parameter(),
        status: status.name(),
        warnings: warnings,
        selection: selection.map(|selection| (selection.scores(), selection.standard_errors(), selection.tuned_ridge())),
    ))
}

/// Whether Python gives it as a `ConvergenceWarning`, and not as an `InputWarning`.
fn is_about_convergence(warning: &FitWarning) -> bool {
    matches!(
        warning,
        FitWarning::SeparatedClasses
            | FitWarning::SeparatedZeros
            | FitWarning::SeparatedTimes
            | FitWarning::UnfinishedFolds
    )
}

#[pyfunction]
pub(crate) fn folds<'py>(
    data: Data<'py>,
    count: usize,
    options: &Fields<'py>,
) -> PyResult<Bound<'py, PyArray1<usize>>> {
    let (py, options) = (options.py(), &Options::new(options)?);
    Ok(run_task(&data, options, |task| task.folds(count))?.to_pyarray(py))
}

#[pyfunction]
pub(crate) fn validate<'py>(
    data: Data<'py>,
    first: usize,
    last: usize,
    split: (Indices<'py>, Indices<'py>),
    options: &Fields<'py>,
) -> PyResult<Vec<f64>> {
    let options = &Options::new(options)?;
    let (train, test) = (split.0.as_slice()?, split.1.as_slice()?);
    run_task(&data, options, |task| task.validate(first..=last, train, test))
}

/// The range of k to cross-validate when the user gave none: the first, or the next after these errors, if there is one.
#[pyfunction]
pub(crate) fn next_range<'py>(
    data: Data<'py>,
    last_round: Option<(usize, usize, Vec<Vec<f64>>)>,
    options: &Fields<'py>,
) -> PyResult<Option<(usize, usize)>> {
    let range = run_task(&data, &Options::new(options)?, |task| match last_round {
        Some((first, last, errors)) => task.next_range(first..=last, &errors),
        None => task.first_range().map(Some),
    })?;
    Ok(range.map(std::ops::RangeInclusive::into_inner))
}
