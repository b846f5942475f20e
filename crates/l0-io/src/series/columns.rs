//! Which columns of a table are the series.

use crate::date::is_date_name;
use crate::error::quote;
use crate::grid::Grid;
use crate::names::{find_column, find_name};
use crate::timeline::{TimeColumns, Timeline, is_strictly_monotone};
use crate::{Error, Remedy, Result};

/// The columns of these names, or else the default one. None may be `x`, the column of the positions.
pub(super) fn choose(
    file: &str,
    grid: &Grid,
    names: &[String],
    x: Option<usize>,
) -> Result<Vec<usize>> {
    if names.is_empty() {
        return Ok(vec![default_column(file, grid, x)?]);
    }

    let mut series = Vec::new();
    for name in names {
        let column = find_column(file, grid.columns.iter().map(|own| &own.name), name)?;
        let refusal = |cause: &str| Error::new(file, format!("column {} {cause}", quote(name)));
        if Some(column) == x {
            return Err(refusal("cannot be both a series and the positions"));
        }
        if series.contains(&column) {
            return Err(refusal("is named twice as a series"));
        }
        series.push(column);
    }
    Ok(series)
}

/// The column that would be the series if it held numbers. A workbook stores lap times as times of day.
pub(super) fn possible_durations(grid: &Grid, name: Option<&String>) -> Option<usize> {
    if let Some(name) = name {
        return find_name(grid.columns.iter().map(|column| &column.name), name);
    }
    let last = grid.columns.len().checked_sub(1)?;
    let time = certain_time(grid);
    let is_time =
        |column: usize| time.contains(&column) || is_date_name(&grid.columns[column].name);
    (!is_time(last) || numeric_columns(grid).all(is_time)).then_some(last)
}

fn numeric_columns(grid: &Grid) -> impl DoubleEndedIterator<Item = usize> {
    (0..grid.columns.len())
        .filter(|&column| grid.may_hold_data(column) && !grid.is_mostly_text(column))
}

/// The columns that hold the time, whichever is the series.
fn certain_time(grid: &Grid) -> Vec<usize> {
    TimeColumns::find(grid, &vec![false; grid.columns.len()], None).certain(grid)
}

/// The last column of numbers that is neither the time nor the positions `x`.
fn default_column(file: &str, grid: &Grid, x: Option<usize>) -> Result<usize> {
    if grid.rows == 1 && grid.columns.len() > 2 && x.is_none() {
        let cause = "has one row, but a series takes a row for each point";
        return Err(Error::new(file, cause).fixed_by(Remedy::Transpose));
    }

    let time = certain_time(grid);
    // In `lap,time` the first column gives the order, and the times are measurements.
    let holds_durations = |column: usize| {
        grid.plain_name(column) == "time"
            && time.is_empty()
            && is_strictly_monotone(grid, 0)
            && !grid.numbers(column).is_sorted()
            && !grid.numbers(column).is_sorted_by(|a, b| a >= b)
    };
    let is_data = |&column: &usize| {
        !time.contains(&column)
            && (!is_date_name(&grid.columns[column].name) || holds_durations(column))
    };
    let candidates = || numeric_columns(grid).filter(|&column| Some(column) != x);
    let beside = if x.is_some() { " beside the positions" } else { "" };
    candidates()
        .rfind(is_data)
        .or_else(|| candidates().next_back())
        .ok_or_else(|| Error::new(file, format!("has no column of numbers{beside}")))
}

/// A warning if another column than the default could have been meant: one of numbers, or a later one with too much text.
pub(super) fn rival(
    grid: &Grid,
    timeline: &Timeline<'_>,
    column: usize,
    x: Option<usize>,
) -> Option<String> {
    let is_time = |other: usize| timeline.columns.contains(&other) || Some(other) == x;
    let is_later_data = |other: usize| {
        !(is_time(other) || is_date_name(&grid.columns[other].name) || grid.columns[other].is_aside)
    };
    let has_rival = numeric_columns(grid).filter(|&other| !is_time(other)).count() > 1
        || (column + 1..grid.columns.len()).any(is_later_data);

    has_rival.then(|| {
        format!(
            "the last column of numbers, {}, is the series; --column names another",
            quote(&grid.columns[column].name)
        )
    })
}
