//! The order of a series' rows, where they lie, and whether that is evenly spaced.

use crate::error::{list, quote};
use crate::grid::Grid;
use crate::timeline::{Scale, Timeline, is_strictly_monotone, sorted, uneven_step};
use crate::{Remedy, Result};

pub(super) struct Placement {
    /// The rows that are the series' points, in order.
    pub(super) rows: Vec<usize>,
    /// One for each row of the grid. It is empty if a point's position is its place in `rows`.
    pub(super) positions: Vec<f64>,
    pub(super) is_in_days: bool,
}

impl Placement {
    /// Evenly spaced points, in the order of any dates.
    pub(super) fn by_order(
        grid: &Grid,
        timeline: &Timeline<'_>,
        drops_missing: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        // The only fault of an order is a date that occurs twice.
        let rows = timeline.order(warnings).map_err(|error| error.fixed_by(Remedy::Positions))?;

        let mut positions = Vec::new();
        match skipped_line(grid) {
            Some(line) if drops_missing => {
                positions = grid.lines.iter().map(|line| (line - grid.lines[0]) as f64).collect();
                warnings.push(format!(
                    "line {line} has no value and counts as a gap, so the later points keep their positions"
                ));
            }
            Some(line) => warnings.push(format!(
                "line {line} has no value and is skipped, so the later points move up; --drop-missing keeps their positions"
            )),
            None => {}
        }
        Ok(Self { rows, positions, is_in_days: false })
    }

    /// Points at the dates or numbers of the column `x`. Rows of one position keep their order.
    pub(super) fn by_column(
        file: &str,
        grid: &Grid,
        timeline: &Timeline<'_>,
        x: usize,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let days = timeline.days(x);
        let is_in_days = days.is_some();
        if is_in_days && timeline.keys().len() > 1 {
            let names = list(timeline.keys().map(|key| &grid.columns[key].name));
            warnings
                .push(format!("the positions are the dates that {names} give together, in days"));
        }
        let positions = days.map_or_else(|| numbers(file, grid, x), Ok)?;

        let rows = sorted(&positions);
        if !rows.is_sorted() {
            let name = quote(&grid.columns[x].name);
            warnings.push(format!("the rows are not in the order of {name}, and are sorted by it"));
        }
        Ok(Self { rows, positions, is_in_days })
    }

    /// Gives every row its position, so that rows can be left out and move no other.
    pub(super) fn fix_positions(&mut self, grid: &Grid) {
        if self.positions.is_empty() {
            self.positions = vec![0.0; grid.rows];
            for (place, &row) in self.rows.iter().enumerate() {
                self.positions[row] = place as f64;
            }
        }
    }
}

/// The positions in a column that does not give the dates.
fn numbers(file: &str, grid: &Grid, x: usize) -> Result<Vec<f64>> {
    let Some((row, cause)) = grid.fault(x) else { return Ok(grid.numbers(x).collect()) };
    let error = |cause: &str| grid.error_at(file, row, x, cause);

    Err(if grid.is_mostly_text(x) {
        error(&format!(
            "{cause}; positions must be numbers, dates, or times of day that do not pass midnight"
        ))
    } else if grid.columns[x].texts.is_empty() {
        error("the position is missing or infinite").fixed_by(Remedy::DropMissing)
    } else {
        error(&cause).fixed_by(Remedy::NaValues)
    })
}

/// The first line with no row in a table of one column, where a missing value cannot be told from an empty line.
fn skipped_line(grid: &Grid) -> Option<usize> {
    let pair = grid.lines.windows(2).find(|pair| pair[1] > pair[0] + 1)?;
    (grid.columns.len() == 1).then_some(pair[0] + 1)
}

/// A warning if the dates of `rows` are unevenly spaced. `labels` has one for each row of the grid.
pub(super) fn uneven_dates(
    grid: &Grid,
    timeline: &Timeline<'_>,
    rows: &[usize],
    labels: &[String],
) -> Option<String> {
    let name = &grid.columns[timeline.keys().next()?].name;
    let instants: Vec<f64> = rows.iter().map(|&row| timeline.instants[row]).collect();
    let step = uneven_step(&instants, timeline.scale)?;
    Some(uneven_warning("dates", [step, step + 1].map(|place| quote(&labels[rows[place]])), name))
}

/// In a table with no dates, a first column that only rises or falls may hold the points' positions.
pub(super) fn uneven_numbers(
    grid: &Grid,
    timeline: &Timeline<'_>,
    series: &[usize],
) -> Option<String> {
    const NAMES: [&str; 8] = ["x", "t", "pos", "position", "step", "index", "distance", "depth"];

    let is_likely = grid.columns.len() == series.len() + 1
        || !grid.may_hold_data(0)
        || NAMES.contains(&grid.plain_name(0).as_str());
    let is_numeric = !series.contains(&0) && grid.columns[0].texts.is_empty();
    if !(timeline.columns.is_empty() && is_likely && is_numeric && is_strictly_monotone(grid, 0)) {
        return None;
    }

    let mut positions: Vec<f64> = grid.numbers(0).collect();
    positions.sort_by(f64::total_cmp);
    let step = uneven_step(&positions, Scale::Numbers)?;
    let ends = [step, step + 1].map(|place| positions[place].to_string());
    Some(uneven_warning("positions in the first column", ends, &grid.columns[0].name))
}

fn uneven_warning(what: &str, [from, to]: [String; 2], column: &str) -> String {
    format!(
        "the {what} are unevenly spaced, as from {from} to {to}, but the points count as evenly spaced, which can add or move knots; --x {} gives them their real positions",
        quote(column)
    )
}
