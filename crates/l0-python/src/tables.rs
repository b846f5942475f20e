//! Frames of prices and series, read by the rules that the command has for files.

use l0_io::{DateOrder, Frame, FrameCells, FromFrame, MarketInput, MarketReader, SeriesReader};
use numpy::ToPyArray;
use numpy::ndarray::{Array2, ShapeBuilder};
use pyo3::prelude::*;

use crate::arrays::Vector;
use crate::messages::{bad_input, bad_value, warn};
use crate::options::{Options, fields};
use crate::run::Fields;
use crate::threads::on_one_thread;

#[derive(FromPyObject)]
pub(crate) enum Cells<'py> {
    Numbers(Vector<'py>),
    Texts(Vec<String>),
}

pub(crate) type Column<'py> = (String, Cells<'py>);

/// The number of rows, the levels of the index, the columns, and the columns again as
/// `(first label, second label, numbers)` if they may be a download's.
#[derive(FromPyObject)]
pub(crate) struct Table<'py>(
    usize,
    Vec<Column<'py>>,
    Vec<Column<'py>>,
    Vec<(String, String, Vector<'py>)>,
);

impl Cells<'_> {
    fn view(&self) -> PyResult<FrameCells<'_>> {
        Ok(match self {
            Self::Numbers(numbers) => FrameCells::Numbers(numbers.as_slice()?),
            Self::Texts(texts) => FrameCells::Texts(texts),
        })
    }
}

impl Table<'_> {
    fn frame(&self, name: &str) -> PyResult<Frame> {
        let Self(rows, index, columns, download) = self;
        let mut frame = Frame::new(name, *rows);
        for (name, cells) in index {
            frame.push_index(name, cells.view()?).map_err(bad_value)?;
        }

        let download = download
            .iter()
            .map(|(first, second, numbers)| Ok((&first[..], &second[..], numbers.as_slice()?)))
            .collect::<PyResult<Vec<_>>>()?;
        if download.is_empty() || !frame.push_download(&download).map_err(bad_value)? {
            for (name, cells) in columns {
                frame.push_column(name, cells.view()?).map_err(bad_value)?;
            }
        }
        Ok(frame)
    }
}

fn date_order(options: &Options<'_>) -> PyResult<Option<DateOrder>> {
    match options.take::<String>("dates")?.as_deref() {
        None => Ok(None),
        Some("dmy") => Ok(Some(DateOrder::DayFirst)),
        Some("mdy") => Ok(Some(DateOrder::MonthFirst)),
        Some("ymd") => Ok(Some(DateOrder::YearFirst)),
        Some(other) => Err(bad_value(format!("dates is {other}, but must be dmy, mdy or ymd"))),
    }
}

#[pyfunction]
pub(crate) fn read_market<'py>(
    table: Table<'py>,
    holds_returns: bool,
    options: &Fields<'py>,
) -> PyResult<Fields<'py>> {
    let (py, options) = (options.py(), &Options::new(options)?);
    let reader = MarketReader::new()
        .input(if holds_returns { MarketInput::Returns } else { MarketInput::Prices })
        .dates(date_order(options)?)
        .benchmark(options.take::<String>("track")?.as_deref())
        .drop(options.take::<Vec<String>>("drop")?.unwrap_or_default())
        .drop_missing(options.take("drop_missing")?.unwrap_or(false))
        .keep_gaps(options.take("keep_gaps")?.unwrap_or(false));

    let frame = table.frame("data")?;
    let FromFrame { data, rows, time_columns } =
        on_one_thread(py, || reader.read_frame(frame))?.map_err(|error| bad_input(py, &error))?;
    warn(py, &data.warnings)?;

    let values = Array2::from_shape_fn(data.values.shape().f(), |place| data.values[place]);
    Ok(fields!(
        py,
        values: numpy::PyArray2::from_owned_array(py, values),
        names: data.names,
        periods_per_year: data.periods_per_year,
        rows: rows.to_pyarray(py),
        time_columns: time_columns,
    ))
}

#[pyfunction]
pub(crate) fn read_series<'py>(table: Table<'py>, options: &Fields<'py>) -> PyResult<Fields<'py>> {
    let (py, options) = (options.py(), &Options::new(options)?);
    let reader = SeriesReader::new()
        .dates(date_order(options)?)
        .columns(options.take::<Vec<String>>("columns")?.unwrap_or_default())
        .x(options.take::<String>("x")?.as_deref())
        .drop_missing(options.take("drop_missing")?.unwrap_or(false))
        .ignore_spacing(options.take("ignore_spacing")?.unwrap_or(false));

    let frame = table.frame("series")?;
    let FromFrame { data, rows, time_columns } =
        on_one_thread(py, || reader.read_frame(frame))?.map_err(|error| bad_input(py, &error))?;
    warn(py, &data.warnings)?;

    let series = [(data.name, data.values)].into_iter().chain(data.further);
    let (names, values): (Vec<_>, Vec<_>) =
        series.map(|(name, values)| (name, values.to_pyarray(py))).unzip();
    Ok(fields!(
        py,
        names: names,
        values: values,
        positions: (!data.positions.is_empty()).then(|| data.positions.to_pyarray(py)),
        rows: rows.to_pyarray(py),
        time_columns: time_columns,
    ))
}
