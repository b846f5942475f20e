//! Columns of a table as series, in the order of their dates or positions.
//!
//! `columns` chooses the series, `positions` orders and places the rows, and `gaps` deals with missing values.

mod columns;
mod gaps;
mod positions;

use self::positions::Placement;
use crate::content::Content;
use crate::error::quote;
use crate::grid::Grid;
use crate::names::find_column;
use crate::sentinel::{self, Among};
use crate::table::Dialect;
use crate::timeline::{Frame, FromFrame, TimeColumns, Timeline};
use crate::{DateOrder, Decimal, Input, Result, table};

/// A file format for a series.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SeriesFormat {
    /// A table whose separator is detected.
    Table,
    /// A table separated by commas.
    Csv,
    /// A table separated by tabs.
    Tsv,
    /// A NumPy array.
    Npy,
}

/// A series, oldest first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Series {
    /// Its column's name.
    pub name: String,
    /// The values. One is NaN only at a gap for which another series has a value.
    pub values: Vec<f64>,
    /// Their dates as the file spells them, or nothing.
    pub dates: Vec<String>,
    /// The name and the values of each series after the first, under [`SeriesReader::columns`].
    pub further: Vec<(String, Vec<f64>)>,
    /// Each point's position, which never falls. It is empty if they are simply 0, 1, 2 and so on.
    pub positions: Vec<f64>,
    /// The name of the column that gave the positions.
    pub x: Option<String>,
    /// Whether the positions are dates, as the days since 1970. Times of day with no date count from midnight.
    pub is_in_days: bool,
    /// What the user should know about how the file was read.
    pub warnings: Vec<String>,
}

/// Reads a [`Series`].
#[derive(Clone, Debug, Default)]
pub struct SeriesReader {
    format: Option<SeriesFormat>,
    dialect: Dialect,
    dates: Option<DateOrder>,
    columns: Vec<String>,
    x: Option<String>,
    drops_missing: bool,
    ignores_spacing: bool,
    trims_gaps: bool,
}

impl SeriesReader {
    /// Detects the format, and takes the last column of numbers.
    pub fn new() -> Self {
        Self::default()
    }

    /// Overrides detection.
    #[must_use]
    pub fn format(mut self, format: impl Into<Option<SeriesFormat>>) -> Self {
        self.format = format.into();
        self
    }

    /// Whether a table's first line holds names. Detected by default.
    #[must_use]
    pub fn header(mut self, has_header: impl Into<Option<bool>>) -> Self {
        self.dialect.has_header = has_header.into();
        self
    }

    /// A table's decimal mark. Detected by default.
    #[must_use]
    pub fn decimal(mut self, decimal: impl Into<Option<Decimal>>) -> Self {
        self.dialect.decimal = decimal.into();
        self
    }

    /// The order of the parts of a date. Detected by default.
    #[must_use]
    pub fn dates(mut self, order: impl Into<Option<DateOrder>>) -> Self {
        self.dates = order.into();
        self
    }

    /// The column to read.
    #[must_use]
    pub fn column<'a>(self, name: impl Into<Option<&'a str>>) -> Self {
        self.columns(name.into())
    }

    /// The columns of several series, in place of [`column`](Self::column).
    #[must_use]
    pub fn columns(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.columns = names.into_iter().map(Into::into).collect();
        self
    }

    /// The column of the points' positions: numbers, or dates as days. Rows are sorted by it, and it may have repeats.
    #[must_use]
    pub fn x<'a>(mut self, name: impl Into<Option<&'a str>>) -> Self {
        self.x = name.into().map(str::to_owned);
        self
    }

    /// With `true`, a row with no value or no position is left out, and the other points keep their positions.
    #[must_use]
    pub fn drop_missing(mut self, drop: bool) -> Self {
        self.drops_missing = drop;
        self
    }

    /// With `true`, uneven spacing gets no warning. A fit of steps does not depend on it.
    #[doc(hidden)]
    #[must_use]
    pub fn ignore_spacing(mut self, ignore: bool) -> Self {
        self.ignores_spacing = ignore;
        self
    }

    /// With `true`, gaps before the first value and after the last are left out, as under [`Input::na_values`].
    #[doc(hidden)]
    #[must_use]
    pub fn trim_gaps(mut self, trim: bool) -> Self {
        self.trims_gaps = trim;
        self
    }

    /// Reads a file or a stream.
    pub fn read<'a>(&self, input: impl Into<Input<'a>>) -> Result<Series> {
        self.read_input(input.into())
    }

    fn read_input(&self, input: Input<'_>) -> Result<Series> {
        let trims_gaps = self.trims_gaps || !input.options.na_values.is_empty();
        let (file, content) =
            Content::open(input, self.format.map(|format| format == SeriesFormat::Npy))?;
        let dialect = Dialect { keeps_row_names: true, may_have_totals: true, ..self.dialect }
            .fixed(self.format, [SeriesFormat::Csv, SeriesFormat::Tsv]);
        let grid = match content {
            Content::Array(grid) => grid,
            Content::Text(lines) => {
                let is_sheet = lines.source.is_sheet;
                let mut grid = table::read(lines, dialect)?;
                if let Some(column) =
                    columns::possible_durations(&grid, self.columns.first()).filter(|_| is_sheet)
                {
                    grid.times_to_numbers(column);
                }
                grid
            }
        };
        Ok(self.clone().trim_gaps(trims_gaps).read_grid(&file, grid)?.data)
    }

    /// Reads a table that is in memory.
    #[doc(hidden)]
    pub fn read_frame(&self, frame: Frame) -> Result<FromFrame<Series>> {
        let (name, grid) = frame.into_grid()?;
        self.read_grid(&name, grid)
    }

    fn read_grid(&self, file: &str, mut grid: Grid) -> Result<FromFrame<Series>> {
        let mut warnings = std::mem::take(&mut grid.warnings);
        let find = |name: &str| find_column(file, grid.columns.iter().map(|own| &own.name), name);
        let x = self.x.as_deref().map(find).transpose().map_err(|error| error.after(&warnings))?;

        // Rows with no position go first, since the dates are read only if all are there.
        let placed = x
            .filter(|_| self.drops_missing)
            .and_then(|x| gaps::placed_rows(&grid, x, &mut warnings));
        if let Some(rows) = &placed {
            grid = grid.select(rows);
        }

        let mut read =
            self.convert(file, &grid, x, &mut warnings).map_err(|error| error.after(&warnings))?;
        if let Some(placed) = placed {
            read.rows.iter_mut().for_each(|row| *row = placed[*row]);
        }
        Ok(read)
    }

    fn convert(
        &self,
        file: &str,
        grid: &Grid,
        x: Option<usize>,
        warnings: &mut Vec<String>,
    ) -> Result<FromFrame<Series>> {
        let series = columns::choose(file, grid, &self.columns, x)?;
        let name = |column: usize| grid.columns[column].name.clone();

        // What is guessed about the time does not matter once the user has named the positions.
        let is_series: Vec<bool> =
            (0..grid.columns.len()).map(|own| series.contains(&own)).collect();
        let found = TimeColumns::find(grid, &is_series, Some(series[0])).led_by(x);
        let mut guesses = Vec::new();
        let timeline = Timeline::new(file, grid, found, self.dates, &mut guesses)?;
        let mut placement = if let Some(x) = x {
            Placement::by_column(file, grid, &timeline, x, warnings)?
        } else {
            warnings.extend(guesses);
            Placement::by_order(grid, &timeline, self.drops_missing, warnings)?
        };
        if self.columns.is_empty() {
            warnings.extend(columns::rival(grid, &timeline, series[0], x));
        }

        if self.trims_gaps && !self.drops_missing {
            warnings.extend(gaps::trim_ends(grid, &series, &mut placement.rows));
        }
        for &column in &series {
            gaps::check(file, grid, &timeline, column, &placement.rows, self.drops_missing)?;
        }
        let mut labels = timeline.labels();
        if x.is_none() && !self.ignores_spacing {
            warnings.extend(positions::uneven_dates(grid, &timeline, &placement.rows, &labels));
            warnings.extend(positions::uneven_numbers(grid, &timeline, &series));
        }
        if self.drops_missing {
            warnings.extend(gaps::leave_out(grid, &series, &mut placement));
        }

        let Placement { rows, positions, is_in_days } = placement;
        let mut named =
            |column: usize| (name(column), values(grid, &timeline, column, &rows, warnings));
        let (first, values) = named(series[0]);
        let data = Series {
            name: first,
            values,
            dates: rows.iter().filter_map(|&row| labels.get_mut(row).map(std::mem::take)).collect(),
            further: series[1..].iter().copied().map(named).collect(),
            positions: rows.iter().filter_map(|&row| positions.get(row).copied()).collect(),
            x: x.map(name),
            is_in_days,
            warnings: std::mem::take(warnings),
        };
        Ok(FromFrame { data, rows, time_columns: timeline.names() })
    }
}

/// A column's values in these rows, with NaN for a gap. It warns of numbers that look like marks of a gap.
fn values(
    grid: &Grid,
    timeline: &Timeline<'_>,
    column: usize,
    rows: &[usize],
    warnings: &mut Vec<String>,
) -> Vec<f64> {
    let or_gap = |value: f64| if value.is_finite() { value } else { f64::NAN };
    let values: Vec<f64> = rows.iter().map(|&row| or_gap(grid.get(row, column))).collect();

    let marks = sentinel::find(&values, Among::Series);
    if let Some(&first) = marks.first() {
        let place = place(grid, timeline, rows[first], column);
        warnings.push(sentinel::warning(values[first], &place, marks.len()));
    }
    values
}

/// A cell as messages name it.
fn place(grid: &Grid, timeline: &Timeline<'_>, row: usize, column: usize) -> String {
    format!("column {} {}", quote(&grid.columns[column].name), timeline.when(row))
}
