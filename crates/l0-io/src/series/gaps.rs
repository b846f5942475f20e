//! Missing values in a series: refusing them, or leaving them out.

use super::place;
use super::positions::Placement;
use crate::error::{counted, quote};
use crate::grid::Grid;
use crate::timeline::Timeline;
use crate::{Error, Remedy, Result};

/// The rows that have a position in the column `x`, if some have and others have not.
pub(super) fn placed_rows(grid: &Grid, x: usize, warnings: &mut Vec<String>) -> Option<Vec<usize>> {
    let rows: Vec<usize> = (0..grid.rows).filter(|&row| grid.get(row, x).is_finite()).collect();
    if rows.is_empty() || rows.len() == grid.rows {
        return None;
    }
    let (name, count) = (quote(&grid.columns[x].name), counted(grid.rows - rows.len(), "row"));
    warnings.push(format!("rows with no position in {name} are left out: {count}"));
    Some(rows)
}

/// Leaves out the gaps at either end, which moves no point against another, and says how many they were.
pub(super) fn trim_ends(grid: &Grid, series: &[usize], rows: &mut Vec<usize>) -> Option<String> {
    let has_value = |&row: &usize| series.iter().any(|&column| !grid.get(row, column).is_nan());
    let (first, last) = (rows.iter().position(has_value)?, rows.iter().rposition(has_value)?);

    let later = rows.drain(last + 1..).len();
    rows.drain(..first);
    (first + later > 0).then(|| {
        format!(
            "missing values are left out: {first} at the start of the series and {later} at its end"
        )
    })
}

/// Refuses a series with text or with no value at all, and unless `allows_gaps`, one with a gap in `rows`.
pub(super) fn check(
    file: &str,
    grid: &Grid,
    timeline: &Timeline<'_>,
    column: usize,
    rows: &[usize],
    allows_gaps: bool,
) -> Result<()> {
    let error_at = |row: usize, cause: &str| {
        Error::new(file, format!("{}: {cause}", place(grid, timeline, row, column)))
            .at(grid.lines.get(row).copied())
    };
    if !grid.columns[column].texts.is_empty()
        && let Some((row, cause)) = grid.fault(column)
    {
        let error = error_at(row, &cause);
        return Err(if grid.is_mostly_text(column) {
            error
        } else {
            error.fixed_by(Remedy::NaValues)
        });
    }

    let is_gap = |row: &&usize| !grid.get(**row, column).is_finite();
    if rows.iter().all(|row| is_gap(&row)) {
        let name = quote(&grid.columns[column].name);
        return Err(Error::new(
            file,
            format!("column {name} has only gaps: every value is missing or infinite"),
        ));
    }
    match rows.iter().find(is_gap) {
        Some(&row) if !allows_gaps => {
            Err(error_at(row, "the value is missing or infinite").fixed_by(Remedy::DropMissing))
        }
        _ => Ok(()),
    }
}

/// Leaves out the rows in which no series has a value, and says how many they were.
pub(super) fn leave_out(
    grid: &Grid,
    series: &[usize],
    placement: &mut Placement,
) -> Option<String> {
    let has_value = |row: &usize| series.iter().any(|&column| grid.get(*row, column).is_finite());
    let all = placement.rows.len();
    let gaps = placement.rows.iter().filter(|row| !has_value(row)).count();
    if gaps == 0 {
        return None;
    }

    placement.fix_positions(grid);
    placement.rows.retain(has_value);
    Some(format!(
        "rows with a missing value are left out: {gaps} of {all}; the other points keep their positions"
    ))
}
