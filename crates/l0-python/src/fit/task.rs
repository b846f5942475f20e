//! From the package's data and options to the library's task.

use std::sync::Arc;

use l0_apps::{BestSubset, TextColumn};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use super::extras::Extras;
use crate::arrays::{AnyMatrix, Indices, Ranges, Vector};
use crate::losses::Callback;
use crate::messages::bad_value;
use crate::options::{Options, with_options};
use crate::run::run_until;

/// The package's `Data`, field by field.
#[derive(FromPyObject)]
pub(crate) struct Data<'py> {
    x: AnyMatrix<'py>,
    y: Vector<'py>,
    targets: usize,
    events: Option<PyReadonlyArray1<'py, bool>>,
    weights: Option<Vector<'py>>,
    offsets: Option<Vector<'py>>,
    cv_groups: Option<Indices<'py>>,
    /// A number for each column, or none.
    groups: Vec<usize>,
    #[pyo3(from_py_with = text_columns)]
    text_columns: Vec<TextColumn>,
}

fn text_columns(list: &Bound<'_, PyAny>) -> PyResult<Vec<TextColumn>> {
    let columns: Vec<(String, String, usize, usize)> = list.extract()?;
    let column =
        |(name, reference, start, end)| TextColumn { name, reference, indicators: start..end };
    Ok(columns.into_iter().map(column).collect())
}

impl Data<'_> {
    fn task(&self) -> PyResult<BestSubset<'_>> {
        let mut task = BestSubset::new(self.x.view()?, self.y.as_slice()?)
            .targets(self.targets)
            .groups(&self.groups)
            .text_columns(&self.text_columns);

        if let Some(events) = &self.events {
            task = task.events(events.as_slice()?);
        }
        if let Some(weights) = &self.weights {
            task = task.weights(weights.as_slice()?);
        }
        if let Some(offsets) = &self.offsets {
            task = task.offset(offsets.as_slice()?);
        }
        if let Some(labels) = &self.cv_groups {
            task = task.cv_groups(labels.as_slice()?);
        }
        Ok(task)
    }
}

fn with_settings<'a>(task: BestSubset<'a>, options: &Options<'_>) -> PyResult<BestSubset<'a>> {
    let mut task = task.keep(options.take::<Vec<usize>>("keep")?.unwrap_or_default());
    if let Some(ranges) = options.take::<Ranges<'_>>("bounds")? {
        task = task.bounds(ranges.into());
    }

    task = with_options!(task, options, huber_delta, quantile; loss, ties);
    task = with_options!(task, options, ridge, standardize, intercept, fill_missing; cv_score);
    task = with_options!(task, options, refine, starts, max_iterations; method, effort);
    task = options.tuned(task, BestSubset::tune)?;
    Ok(with_options!(task, options, certify, gap, max_nodes))
}

/// Does `work` on the task that the data and the remaining options describe.
pub(super) fn run_task<T: Send>(
    data: &Data<'_>,
    options: &Options<'_>,
    work: impl FnOnce(BestSubset<'_>) -> l0_apps::Result<T> + Send,
) -> PyResult<T> {
    run_with_extras(data, options, |task, _, control| work(task.control(control)))
}

/// The same for work that shares out the time itself. The task has no control yet.
pub(super) fn run_with_extras<T: Send>(
    data: &Data<'_>,
    options: &Options<'_>,
    work: impl FnOnce(BestSubset<'_>, Extras, l0_apps::Control) -> l0_apps::Result<T> + Send,
) -> PyResult<T> {
    let cancel = Arc::default();
    let callback = Callback::take(options, &cancel)?;
    let mut task = with_settings(data.task()?, options)?;
    if let Some(callback) = &callback {
        task = callback.as_loss_of(task);
    }

    // Every step of cross-validation comes through here, so what cannot be had is refused before the first split.
    let extras = Extras::take(options, &task)?;

    let result = run_until(&cancel, options, |control| work(task, extras, control))?;
    // After an exception in the loss, any error of the library is only its consequence.
    if let Some(callback) = callback {
        callback.check(options.py())?;
    }
    result.map_err(bad_value)
}
