//! Trends and denoising.

use l0_apps::{Denoise, Trend, TrendFit};
use numpy::{PyReadonlyArray1, ToPyArray};
use pyo3::prelude::*;

use crate::arrays::Vector;
use crate::options::{Options, answer_fields, fields, with_options};
use crate::run::{Fields, run};

/// One trend, or with the option `path` one for each size in that range.
#[pyfunction]
pub(crate) fn trend<'py>(
    series: Vec<Vector<'py>>,
    positions: Option<Vector<'py>>,
    options: &Fields<'py>,
) -> PyResult<Vec<Fields<'py>>> {
    let (py, options) = (options.py(), &Options::new(options)?);
    let series = series.iter().map(Vector::as_slice).collect::<Result<Vec<_>, _>>()?;
    let positions = positions.as_ref().map(Vector::as_slice).transpose()?;

    let task = positions.into_iter().fold(Trend::several(&series), Trend::x);
    let task = options.take("k")?.into_iter().fold(task, Trend::at_most);
    let task = with_options!(task, options, degree, penalty, min_length, huber_delta, standardize, drop_missing; loss);
    let task = with_options!(task, options, refine, starts, max_iterations, certify, gap, max_nodes; method, effort);
    let task = options.tuned(task, Trend::tune)?;

    let path = options.take::<(usize, usize)>("path")?;
    let fits = run(options, |control| match path {
        Some((first, last)) => task.control(control).path(first..=last),
        None => task.control(control).solve().map(|fit| vec![fit]),
    })?;
    fits.iter().map(|fit| trend_fields(py, fit, series.len())).collect()
}

/// `fitted` and `pieces` have an entry for each of `count` series.
fn trend_fields<'py>(py: Python<'py>, fit: &TrendFit, count: usize) -> PyResult<Fields<'py>> {
    let pieces = |series: usize| -> Vec<_> {
        fit.pieces(series)
            .iter()
            .map(|piece| (piece.first, piece.last, piece.level, piece.slope))
            .collect()
    };
    Ok(answer_fields!(
        py,
        fit,
        fitted: (0..count).map(|series| fit.fitted_of(series).to_pyarray(py)).collect::<Vec<_>>(),
        pieces: (0..count).map(pieces).collect::<Vec<_>>(),
        knots: fit.knots(),
        penalty: fit.penalty(),
        noise: fit.noise(),
        autocorrelation: fit.autocorrelation(),
        scale: fit.scales(),
        huber_delta: fit.huber_deltas(),
        criterion: fit.criterion(),
    ))
}

#[pyfunction]
pub(crate) fn denoise<'py>(
    width: usize,
    samples: PyReadonlyArray1<'py, u16>,
    white: u16,
    options: &Fields<'py>,
) -> PyResult<Fields<'py>> {
    let (py, options) = (options.py(), &Options::new(options)?);
    let task = with_options!(Denoise::new(width, samples.as_slice()?, white), options, channels, depth, noise, isotropic, max_iterations; method, effort);
    let task = options.tuned(task, Denoise::tune)?;
    let result = run(options, |control| task.control(control).solve())?;
    Ok(fields!(
        py,
        status: result.status().name(),
        objective: result.objective(),
        image: result.samples().to_pyarray(py),
        noise: result.noise(),
        depth: result.depth(),
        changed: result.changed(),
    ))
}
