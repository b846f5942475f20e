//! Best subsets, and the steps of cross-validation.

mod extras;
mod outcome;
mod task;

use l0_apps::Criterion;
use numpy::{PyArray1, ToPyArray};
use pyo3::prelude::*;

use self::outcome::Outcome;
use self::task::{Data, run_task, run_with_extras};
use crate::arrays::Indices;
use crate::messages::bad_value;
use crate::options::Options;
use crate::run::Fields;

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

/// The path over `first..=last`, or with a penalty one fit of at most `last`, any choice from it, and the extras.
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

    let outcome = run_with_extras(&data, options, |task, extras, control| {
        let control = extras.start(control);
        let main = task.clone().control(extras.control_of_fit(&control));
        let selection = match (errors, criterion) {
            (Some(errors), _) => Some(main.select_validated(first..=last, &errors, one_se)?),
            (_, Some(criterion)) if has_no_range => Some(main.choose_k(criterion)?),
            (_, Some(criterion)) => Some(main.select(first..=last, criterion)?),
            (None, None) => None,
        };

        let task = match &selection {
            Some(selection) => task.settled(selection),
            None => task.at_most(last),
        };
        let top = extras.best_subsets(&task, selection.as_ref(), &control)?;

        let mut outcome = match (selection, penalty, top.first()) {
            (Some(selection), ..) => Outcome::of_selection(selection),
            (_, Some(penalty), _) => {
                Outcome::of_path(vec![main.at_most(last).solve_penalized(penalty)?])
            }
            // The list begins with the fit that a search of this size alone would give.
            (.., Some(best)) => Outcome::of_path(vec![best.clone()]),
            (None, None, None) => Outcome::of_path(main.path(first..=last)?),
        };
        outcome.add_top(top);
        extras.measure(task, control, &mut outcome)?;
        Ok(outcome)
    })?;
    outcome.fields(py, &names)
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
