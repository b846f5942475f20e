//! Columns of text as indicators, by the rules that the command has for files.

use l0_io::{Encoded, Encoding, Frame, FrameCells, Levels, Unseen};
use numpy::PyArray2;
use numpy::ndarray::{Array2, ShapeBuilder};
use pyo3::prelude::*;

use crate::messages::{bad_input, bad_value, warn};
use crate::options::fields;
use crate::run::Fields;
use crate::tables::{Cells, Column};
use crate::threads::on_one_thread;

/// The encoding of the training columns, and their features.
#[pyfunction]
pub(crate) fn learn_encoding<'py>(
    py: Python<'py>,
    rows: usize,
    columns: Vec<Column<'py>>,
    categorical: Vec<String>,
    levels: &str,
    fill_missing: bool,
) -> PyResult<(Fields<'py>, Bound<'py, PyArray2<f64>>)> {
    let levels = named("levels", levels, Levels::ALL, Levels::name)?;
    let frame = frame(rows, &columns)?;
    let (encoding, encoded) =
        on_one_thread(py, || Encoding::learn(frame, &categorical, levels, fill_missing))?
            .map_err(|error| bad_input(py, &error))?;

    let text_columns: Vec<_> = encoding
        .indicators()
        .map(|(name, reference, range)| (name, reference, range.start, range.end))
        .collect();
    let learnt = fields!(
        py,
        saved: encoding.to_json(),
        names: encoding.names(),
        sources: encoding.sources(),
        groups: encoding.groups(),
        text_columns: text_columns,
    );
    Ok((learnt, matrix(py, encoded, encoding.names().len())?))
}

/// These features of new rows, of which only the features' own columns are needed.
#[pyfunction]
pub(crate) fn apply_encoding<'py>(
    py: Python<'py>,
    saved: &str,
    rows: usize,
    columns: Vec<Column<'py>>,
    features: Vec<usize>,
    unseen: &str,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let unseen = named("unseen", unseen, Unseen::ALL, Unseen::name)?;
    let (encoding, frame) =
        (Encoding::from_json(saved).map_err(bad_value)?, frame(rows, &columns)?);
    let encoded = on_one_thread(py, || encoding.apply(frame, Some(&features), unseen))?
        .map_err(|error| bad_input(py, &error))?;
    matrix(py, encoded, features.len())
}

fn named<T: Copy>(
    setting: &str,
    word: &str,
    all: &[T],
    name: fn(T) -> &'static str,
) -> PyResult<T> {
    let found = all.iter().copied().find(|&choice| name(choice) == word);
    found.ok_or_else(|| bad_value(format!("{setting} cannot be {word:?}")))
}

/// An empty text is a gap, and any other is a level.
fn frame(rows: usize, columns: &[Column<'_>]) -> PyResult<Frame> {
    let mut frame = Frame::new("X", rows);
    for (name, cells) in columns {
        let pushed = match cells {
            Cells::Numbers(numbers) => {
                frame.push_column(name, FrameCells::Numbers(numbers.as_slice()?))
            }
            Cells::Texts(texts) => frame.push_texts(name, &Vec::from_iter(texts.iter().map(Some))),
        };
        pushed.map_err(bad_value)?;
    }
    Ok(frame)
}

/// Issues the warnings, and hands the values over without a copy.
fn matrix(py: Python<'_>, encoded: Encoded, features: usize) -> PyResult<Bound<'_, PyArray2<f64>>> {
    warn(py, &encoded.warnings)?;
    let values = Array2::from_shape_vec((encoded.rows, features).f(), encoded.values);
    Ok(PyArray2::from_owned_array(py, values.map_err(bad_value)?))
}
