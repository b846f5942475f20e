//! Rows with missing values: refusing them, or leaving them out and saying what that cost.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::roles::{Places, Roles};
use crate::decisions::{Finding, gap_cause};
use crate::error::{counted, quote};
use crate::grid::Grid;
use crate::{Remedy, Result};

/// No fit can be made of fewer rows.
const FEWEST_ROWS: usize = 2;

/// The cells of used columns that are infinite, or are missing and will not be filled.
pub(super) struct Gaps {
    by_column: BTreeMap<usize, ColumnGaps>,
    /// The rows that have none, in order.
    complete_rows: Vec<usize>,
}

struct ColumnGaps {
    first_row: usize,
    count: usize,
    /// Whether filling would leave none.
    can_be_filled: bool,
}

impl Gaps {
    pub(super) fn find(grid: &Grid, places: &Places, roles: &Roles) -> Self {
        let (is_used, mut is_complete) = (places.used(), vec![true; grid.rows]);
        let mut by_column = BTreeMap::new();

        // A sum is finite only if every term is, and is far quicker to take than a search.
        if !l0_core::kernels::shifted_sums(&grid.values, 0.0).0.is_finite() {
            for (row, column) in grid.missing().filter(|&(_, column)| is_used[column]) {
                let can_be_filled = places.is_feature[column] && grid.get(row, column).is_nan();
                if can_be_filled && roles.fill_missing {
                    continue;
                }
                is_complete[row] = false;
                let first = ColumnGaps { first_row: row, count: 0, can_be_filled };
                let gaps = by_column.entry(column).or_insert(first);
                gaps.count += 1;
                gaps.can_be_filled &= can_be_filled;
            }
        }
        Self { by_column, complete_rows: (0..grid.rows).filter(|&row| is_complete[row]).collect() }
    }

    /// What the user must decide if no rows are to be left out.
    pub(super) fn findings(&self, grid: &Grid, places: &Places) -> Vec<Finding> {
        let leaves_enough = self.complete_rows.len() >= FEWEST_ROWS;
        let finding = |(&column, gaps): (&usize, &ColumnGaps)| {
            let remedies: &[Remedy] = match (gaps.can_be_filled, leaves_enough) {
                (true, true) => &[Remedy::DropMissing, Remedy::FillMissing],
                (true, false) => &[Remedy::DropColumn, Remedy::FillMissing],
                (false, false) if places.is_feature[column] => &[Remedy::DropColumn],
                (false, _) => &[Remedy::DropMissing],
            };
            let cause = gap_cause(grid.get(gaps.first_row, column), gaps.count);
            Finding::new(gaps.first_row, column, cause, remedies)
        };
        self.by_column.iter().map(finding).collect()
    }

    /// The complete rows, with a warning if there are others.
    pub(super) fn drop_rows(self, file: &str, grid: &mut Grid) -> Result<Vec<usize>> {
        let cells = self.by_column.iter().map(|(&column, gaps)| (gaps.first_row, column));
        let Some((row, column)) = cells.min() else { return Ok(self.complete_rows) };
        let (kept, costliest) = (self.complete_rows.len(), self.costliest_columns(grid));

        if kept < FEWEST_ROWS {
            let fault = gap_cause(grid.get(row, column), 1);
            let left = if kept == 0 { "no row" } else { "only one row" };
            let cause = format!("{fault}, and {left} of {} is complete; {costliest}", grid.rows);
            let can_be_filled = self.by_column.values().any(|gaps| gaps.can_be_filled);
            let error = grid.error_at(file, row, column, &cause).fixed_by(Remedy::DropColumn);
            return Err(error.or_by(can_be_filled.then_some(Remedy::FillMissing)));
        }

        // Past a quarter of the rows, the user may rather lose a column.
        let dropped = grid.rows - kept;
        grid.warnings.extend(if 4 * dropped > grid.rows {
            Some(format!(
                "dropped {dropped} of {} rows with missing values; {costliest}; --drop leaves out a column",
                grid.rows
            ))
        } else {
            dropped_rows_warning(dropped)
        });
        Ok(self.complete_rows)
    }

    /// Names the columns with the most gaps.
    fn costliest_columns(&self, grid: &Grid) -> String {
        const MOST: usize = 6;
        let mut counts: Vec<(usize, usize)> =
            self.by_column.iter().map(|(&column, gaps)| (column, gaps.count)).collect();
        counts.sort_by_key(|&(_, count)| Reverse(count));

        let describe = |&(column, count): &(usize, usize)| {
            format!("{} ({count})", quote(&grid.columns[column].name))
        };
        let named: Vec<String> = counts.iter().take(MOST).map(describe).collect();
        format!("the most gaps are in {}", named.join(", "))
    }
}

pub(super) fn dropped_rows_warning(count: usize) -> Option<String> {
    (count > 0).then(|| format!("dropped {} with missing values", counted(count, "row")))
}
