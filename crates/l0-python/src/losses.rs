//! The library's losses as the package sees them, and a user's function as a loss.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use l0_apps::{BestSubset, CustomLoss, Loss, measures};
use l0_convex::loss::{Link, Targets};
use numpy::{PyArray1, PyReadonlyArray1, ToPyArray};
use pyo3::prelude::*;

use crate::arrays::Vector;
use crate::messages::bad_value;
use crate::options::{Options, fields};
use crate::run::Fields;

/// What the estimators need to know of each loss, by its name.
#[pyfunction]
pub(crate) fn losses(py: Python<'_>) -> PyResult<Vec<(&'static str, Fields<'_>)>> {
    let describe = |loss: &Loss| {
        let profile = loss.profile();
        let kind = match profile.targets {
            Targets::Real | Targets::NonNegative => "regression",
            Targets::TwoClasses | Targets::Classes => "classification",
            Targets::Times => "survival",
        };
        let facts = fields!(
            py,
            kind: kind,
            takes_negative_targets: profile.targets != Targets::NonNegative,
            takes_several_targets: profile.takes_several_targets,
            takes_many_classes: profile.targets == Targets::Classes,
            has_probabilities: matches!(profile.link, Link::Logit | Link::Softmax),
            parameter: profile.parameter.map(|parameter| parameter.name),
        );
        Ok((profile.name, facts))
    };
    Loss::ALL.iter().map(describe).collect()
}

/// The means that these scores predict under a loss.
#[pyfunction]
pub(crate) fn means<'py>(loss: &str, scores: Vector<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let link = loss.parse::<Loss>().map_err(bad_value)?.profile().link;
    Ok(PyArray1::from_iter(scores.py(), scores.as_array().iter().map(|&score| link.inverse(score))))
}

/// Harrell's concordance, or `None` if no two rows can be compared.
#[pyfunction]
pub(crate) fn concordance(
    times: Vector<'_>,
    events: PyReadonlyArray1<'_, bool>,
    risks: Vector<'_>,
    weights: Option<Vector<'_>>,
) -> PyResult<Option<f64>> {
    let (times, events, risks) = (times.as_slice()?, events.as_slice()?, risks.as_slice()?);
    let weights = weights.as_ref().map(|weights| weights.as_slice()).transpose()?;

    let lengths = [times.len(), events.len(), weights.map_or(risks.len(), <[f64]>::len)];
    if lengths.iter().any(|&length| length != risks.len()) {
        return Err(bad_value("y and any weights must have an entry for each row of X"));
    }
    Ok(measures::concordance(times, events, risks, weights))
}

/// A Python function of the scores and the targets, which returns three vectors. Each worker takes the GIL to call it.
///
/// Its first exception stops the run. Once the run is stopping, for that reason or for Ctrl-C, its answer will be thrown
/// away. So the function is called no more, and the loss is NaN, which ends every search quickly.
pub(crate) struct Callback {
    function: Py<PyAny>,
    cancel: Arc<AtomicBool>,
    exception: OnceLock<PyErr>,
}

impl Callback {
    /// From the option `custom_loss`, if it was given. `cancel` is the flag that stops the run.
    pub(crate) fn take(
        options: &Options<'_>,
        cancel: &Arc<AtomicBool>,
    ) -> PyResult<Option<Arc<Self>>> {
        let function = options.take::<Py<PyAny>>("custom_loss")?;
        Ok(function.map(|function| {
            Arc::new(Self { function, cancel: cancel.clone(), exception: OnceLock::new() })
        }))
    }

    /// The task with this function as its loss.
    pub(crate) fn as_loss_of<'a>(self: &Arc<Self>, task: BestSubset<'a>) -> BestSubset<'a> {
        task.custom_loss(Shared(self.clone()))
    }

    /// Raises the function's exception, if it had one.
    pub(crate) fn check(&self, py: Python<'_>) -> PyResult<()> {
        self.exception.get().map_or(Ok(()), |exception| Err(exception.clone_ref(py)))
    }

    /// The function gets copies, so it may keep or change its arguments.
    fn call(
        &self,
        py: Python<'_>,
        scores: &[f64],
        y: &[f64],
        outputs: &mut [&mut [f64]; 3],
    ) -> PyResult<()> {
        let returned = self.function.bind(py).call1((scores.to_pyarray(py), y.to_pyarray(py)))?;
        let vectors: [Vector<'_>; 3] = returned.extract()?;

        for (output, vector) in outputs.iter_mut().zip(&vectors) {
            let values = vector.as_slice()?;
            if values.len() != output.len() {
                return Err(bad_value("the loss must return an entry for each score"));
            }
            output.copy_from_slice(values);
        }
        Ok(())
    }
}

/// The task's handle on a callback, whose exception must outlive the task.
struct Shared(Arc<Callback>);

impl CustomLoss for Shared {
    fn evaluate(
        &self,
        scores: &[f64],
        y: &[f64],
        values: &mut [f64],
        first: &mut [f64],
        second: &mut [f64],
    ) {
        let Self(callback) = self;
        let mut outputs = [values, first, second];

        if !callback.cancel.load(Ordering::Relaxed) {
            let Err(exception) = Python::attach(|py| callback.call(py, scores, y, &mut outputs))
            else {
                return;
            };
            // If another thread's exception came first, that one is kept.
            let _ = callback.exception.set(exception);
            callback.cancel.store(true, Ordering::Relaxed);
        }
        outputs.iter_mut().for_each(|output| output.fill(f64::NAN));
    }
}
