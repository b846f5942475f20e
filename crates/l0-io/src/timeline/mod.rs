//! The time of each row of a table, and the order that it gives.
//!
//! `columns` decides which columns hold the time. `dates` and `parts` read them, and `spacing` judges
//! whether the points are evenly spaced.

mod cells;
mod columns;
mod dates;
mod fault;
mod frame;
mod order;
mod parts;
mod spacing;
mod summer_time;

pub(crate) use cells::{Distinct, plain};
pub(crate) use columns::{SYMBOL_NAMES, TimeColumns, is_strictly_monotone};
pub use frame::{Frame, FrameCells, FromFrame};
pub(crate) use order::sorted;
pub(crate) use spacing::{Scale, uneven_step};

use self::columns::{Kind, has_repeats, numbers_as_seconds};
use self::dates::read_dates;
use self::fault::Fault;
use self::order::is_monotone;
use self::parts::{Part, Unit, start_of_day, time_in_day};
use crate::date::{DAY, DateOrder};
use crate::error::{list, quote};
use crate::grid::{Column, Grid};
use crate::{Error, Result};

pub(crate) struct Timeline<'a> {
    file: &'a str,
    grid: &'a Grid,
    /// Every column that holds the time, and so no data.
    pub(crate) columns: Vec<usize>,
    /// The columns that together say when a row is, each with what joins it to the one before.
    keys: Vec<(usize, &'static str)>,
    /// Further columns of dates, which may disagree.
    others: Vec<(usize, Kind)>,
    date_order: Option<DateOrder>,
    /// Whether the first of the `keys` spells out dates or times of day, and holds no plain numbers.
    is_spelled: bool,
    /// One for each row. It grows with the time, and is the same for rows of the same time.
    pub(crate) instants: Vec<f64>,
    pub(crate) scale: Scale,
}

impl<'a> Timeline<'a> {
    pub(crate) fn new(
        file: &'a str,
        grid: &'a Grid,
        found: TimeColumns,
        date_order: Option<DateOrder>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut timeline = Self {
            file,
            grid,
            columns: found.all(),
            keys: Vec::new(),
            others: found.others,
            date_order,
            is_spelled: matches!(found.main, Some((_, Kind::Dates | Kind::Clock))),
            instants: (0..grid.rows).map(|row| row as f64).collect(),
            scale: Scale::Order,
        };
        let Some((column, kind)) = found.main else { return Ok(timeline) };
        timeline.keys.push((column, ""));

        let (calendar, clock) =
            found.parts.split_at(found.parts.partition_point(|part| part.unit < Unit::Clock));
        (timeline.instants, timeline.scale) = match kind {
            Kind::Year => timeline.join_calendar(calendar)?,
            _ => timeline.read(column, kind)?,
        };
        timeline.add_time_of_day(clock)?;

        if kind == Kind::Counted {
            warnings.push(format!(
                "the first column, {}, only rises or only falls, and is taken for the time",
                quote(&grid.columns[column].name)
            ));
        }
        if timeline.scale == Scale::Order {
            warnings.push(format!(
                "labels such as {} are not known as dates, so the rows are taken to be oldest first",
                quote(&timeline.labels()[0])
            ));
        }
        Ok(timeline)
    }

    /// The instants of one column.
    fn read(&self, column: usize, kind: Kind) -> Result<(Vec<f64>, Scale)> {
        if matches!(kind, Kind::Numbers | Kind::Counted) {
            let numbers: Vec<f64> = self.grid.numbers(column).collect();
            self.check_complete(column, &numbers, "date")?;
            let seconds = numbers_as_seconds(&numbers);
            return Ok(seconds.map_or((numbers, Scale::Numbers), |all| (all, Scale::Seconds)));
        }

        // Times of day that go back may have passed midnight, so they are no more than labels.
        if kind == Kind::Clock {
            let seconds = Part::times_of_day(self.grid, column).values;
            if is_monotone(&seconds) {
                return Ok((seconds, Scale::Seconds));
            }
        }

        let cells = Distinct::new(self.grid, column);
        if kind != Kind::Dates {
            return Ok((cells.codes.iter().map(|&code| code as f64).collect(), Scale::Order));
        }
        let instants = read_dates(&cells.labels, self.date_order).map_err(|fault| {
            self.error(column, Fault { place: cells.first_row(fault.place), ..fault })
        })?;
        let instants = summer_time::on_steady_clock(&cells.labels, &instants).unwrap_or(instants);
        Ok((cells.spread(&instants), Scale::Seconds))
    }

    /// The instants of a column of years, with those of months, days and so on that follow it in `parts`.
    fn join_calendar(&mut self, parts: &[Part]) -> Result<(Vec<f64>, Scale)> {
        let parts = if has_repeats(self.grid, parts[0].column) { parts } else { &parts[..1] };
        for part in parts {
            self.check_complete(part.column, &part.values, "date")?;
        }
        self.keys.extend(parts[1..].iter().map(|part| (part.column, "-")));
        Ok(((0..self.grid.rows).map(|row| start_of_day(parts, row)).collect(), Scale::Seconds))
    }

    /// Lets the time of day tell apart the rows of one day, if any day has several.
    fn add_time_of_day(&mut self, parts: &[Part]) -> Result<()> {
        let day = if self.scale == Scale::Seconds { DAY } else { 1.0 };
        let are_whole_days = self.instants.iter().all(|instant| instant % day == 0.0);
        if parts.is_empty() || self.scale == Scale::Order || !are_whole_days || !self.repeats() {
            return Ok(());
        }

        for part in parts {
            self.check_complete(part.column, &part.values, "time of day")?;
            let joint = if part.unit > Unit::Hour { ":" } else { " " };
            self.keys.push((part.column, joint));
        }
        for (row, instant) in self.instants.iter_mut().enumerate() {
            *instant = *instant / day * DAY + time_in_day(parts, row);
        }
        self.scale = Scale::Seconds;
        Ok(())
    }

    fn check_complete(&self, column: usize, values: &[f64], noun: &str) -> Result<()> {
        let Some(row) = values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
        Err(self.error(column, Fault::unreadable(row, &self.grid.labels(column)[row], noun)))
    }

    /// An error at the row that is the fault's place.
    fn error(&self, column: usize, Fault { place, cause, remedy }: Fault) -> Error {
        let name = quote(&self.grid.columns[column].name);
        let error = Error::new(self.file, format!("column {name}: {cause}")).at(self
            .grid
            .lines
            .get(place)
            .copied());
        remedy.into_iter().fold(error, Error::fixed_by)
    }

    /// The columns that together say when a row is.
    pub(crate) fn keys(&self) -> impl ExactSizeIterator<Item = usize> {
        self.keys.iter().map(|key| key.0)
    }

    /// Each row's time in days, if `column` holds the dates or a part of them. Years alone and Unix times are numbers.
    pub(crate) fn days(&self, column: usize) -> Option<Vec<f64>> {
        let are_dates = self.scale == Scale::Seconds && (self.is_spelled || self.keys.len() > 1);
        (are_dates && self.keys().any(|key| key == column))
            .then(|| self.instants.iter().map(|instant| instant / DAY).collect())
    }

    /// Whether two rows have the same time.
    pub(crate) fn repeats(&self) -> bool {
        self.repeated_row(&sorted(&self.instants)).is_some()
    }

    fn repeated_row(&self, order: &[usize]) -> Option<usize> {
        let is_tie = |pair: &&[usize]| self.instants[pair[0]] == self.instants[pair[1]];
        order.windows(2).find(is_tie).map(|pair| pair[1])
    }

    /// The rows of a table that has one for each date, oldest first.
    pub(crate) fn order(&self, warnings: &mut Vec<String>) -> Result<Vec<usize>> {
        if self.scale == Scale::Order {
            return Ok((0..self.grid.rows).collect());
        }

        let order = sorted(&self.instants);
        if let Some(row) = self.repeated_row(&order) {
            let cause = format!(
                "{} occurs twice; each date takes one row, and each series one column",
                quote(&self.labels()[row])
            );
            return Err(self.error(self.keys[0].0, Fault { place: row, cause, remedy: None }));
        }

        if !order.is_sorted() {
            warnings.push("the rows are not oldest first, and are sorted by date".to_owned());
        }
        if let Some(&(other, _)) = self.others.iter().find(|other| self.disagrees(other, &order)) {
            warnings.push(format!(
                "the rows go by the dates in {}, from which those in {} differ",
                quote(&self.grid.columns[self.keys[0].0].name),
                quote(&self.grid.columns[other].name)
            ));
        }
        Ok(order)
    }

    /// Whether a further column of dates gives another order, or other days to the data on its right,
    /// as in an export with a column of dates for each asset.
    fn disagrees(&self, &(column, kind): &(usize, Kind), order: &[usize]) -> bool {
        let Ok((instants, scale)) = self.read(column, kind) else { return false };
        let is_in_order = order.iter().map(|&row| instants[row]).is_sorted();

        let is_data =
            |other: usize| !self.columns.contains(&other) && self.grid.may_hold_data(other);
        let main = self.keys[0].0;
        let has_own_data = (main.min(column)..main.max(column)).any(is_data)
            && (main.max(column)..self.grid.columns.len()).any(is_data);
        let is_other_day = |(a, b): (&f64, &f64)| (a - b).abs() >= DAY;
        let has_other_days =
            scale == self.scale && instants.iter().zip(&self.instants).any(is_other_day);
        !is_in_order || (has_own_data && has_other_days)
    }

    /// Each row's date as the file spells it, or nothing if there are no dates.
    pub(crate) fn labels(&self) -> Vec<String> {
        let Some((first, further)) = self.keys.split_first() else { return Vec::new() };
        let mut labels = self.grid.labels(first.0);
        for &(column, joint) in further {
            for (label, part) in labels.iter_mut().zip(self.grid.labels(column)) {
                *label = format!("{label}{joint}{part:0>2}");
            }
        }
        labels
    }

    /// `on "2020-01-31"`, or `in row 7` if there are no dates.
    pub(crate) fn when(&self, row: usize) -> String {
        match self.labels().get(row) {
            Some(label) => format!("on {}", quote(label)),
            None => format!("in row {}", row + 1),
        }
    }

    /// A warning about columns such as `MO`, which are taken for the time by their names but add nothing to the order.
    pub(crate) fn possible_tickers(&self) -> Option<String> {
        let is_idle = |column: usize| {
            self.keys.iter().all(|key| key.0 != column)
                && self.others.iter().all(|other| other.0 != column)
        };
        let is_like_ticker = |own: &&Column| {
            let is_short = (1..=3).contains(&own.name.len());
            is_short
                && own.name.bytes().all(|byte| byte.is_ascii_uppercase())
                && own.texts.is_empty()
        };
        let idle = self.columns.iter().filter(|&&column| is_idle(column));
        let columns = idle.map(|&column| &self.grid.columns[column]).filter(is_like_ticker);
        let names: Vec<&String> = columns.map(|own| &own.name).collect();
        (!names.is_empty()).then(|| {
            format!(
                "columns named like parts of the time are not taken for assets: {}; rename any that is one",
                list(names.iter().copied())
            )
        })
    }

    /// The names of the columns that hold the time.
    pub(crate) fn names(&self) -> Vec<String> {
        self.columns.iter().map(|&column| self.grid.columns[column].name.clone()).collect()
    }
}
