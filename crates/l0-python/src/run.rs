//! Solving without the GIL, on threads of its own, while the caller's thread watches for Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use l0_apps::Control;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::options::Options;

pub(crate) type Fields<'py> = Bound<'py, PyDict>;

pub(crate) fn bad_value(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// The seed and the time limit, and the flag that cancels.
pub(crate) fn control(options: &Options<'_>) -> PyResult<(Control, Arc<AtomicBool>)> {
    let flag = Arc::new(AtomicBool::new(false));
    let control = Control::new().seed(options.take("seed")?.unwrap_or(0)).cancel_flag(flag.clone());
    match options.take::<f64>("time_limit")? {
        Some(seconds) if seconds >= 0.0 => Ok((
            control.time_limit(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
            flag,
        )),
        Some(seconds) => Err(bad_value(format!("time_limit is {seconds}, but must be at least 0"))),
        None => Ok((control, flag)),
    }
}

/// Takes the options that every task has, so it comes after the task has taken its own.
pub(crate) fn run<T: Send>(
    options: &Options<'_>,
    solve: impl FnOnce(Control) -> l0_apps::Result<T> + Send,
) -> PyResult<T> {
    let ((control, flag), threads) = (control(options)?, options.take::<u16>("threads")?);
    options.check_all_taken()?;
    if let Some(threads @ (0 | 1025..)) = threads {
        return Err(bad_value(format!("threads is {threads}, but must be from 1 to 1024")));
    }
    let (mut solve, mut result) = (Some(solve), None);
    watch(options.py(), threads.map_or(0, usize::from), &flag, &mut || {
        result = solve.take().map(|solve| solve(control.clone()))
    })?;
    result.ok_or_else(|| PyRuntimeError::new_err("the solver did not run"))?.map_err(bad_value)
}

fn watch(
    py: Python<'_>,
    threads: usize,
    flag: &AtomicBool,
    work: &mut (dyn FnMut() + Send),
) -> PyResult<()> {
    // A pool that outlived the call would have no threads in a forked child.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool
        .map_err(|error| PyRuntimeError::new_err(format!("cannot start the threads: {error}")))?;
    py.detach(|| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = mpsc::channel::<()>();
            scope.spawn(move |_| {
                work();
                drop(sender);
            });
            while receiver.recv_timeout(Duration::from_millis(50))
                == Err(mpsc::RecvTimeoutError::Timeout)
            {
                Python::attach(|py| py.check_signals())
                    .inspect_err(|_| flag.store(true, Ordering::Relaxed))?;
            }
            Ok(())
        })
    })
}
