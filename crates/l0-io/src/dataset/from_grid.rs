//! From a grid to a dataset: each column is taken in its role.

use super::features::{Features, Plan};
use super::roles::{Places, Roles};
use super::screening::{Screened, screen};
use super::target::Target;
use super::{Dataset, Offset};
use crate::Result;
use crate::grid::Grid;

pub(super) fn convert(file: &str, mut grid: Grid, roles: &Roles) -> Result<Dataset> {
    let parts = take_apart(file, &mut grid, roles);
    let warnings = std::mem::take(&mut grid.warnings);
    let (mut data, plan, rows) = parts.map_err(|error| error.after(&warnings))?;

    let (is_row_major, has_dropped_rows) = (grid.is_row_major, rows.len() < grid.rows);
    let values = plan.gather(file, grid, &rows).map_err(|error| error.after(&warnings))?;
    data.features =
        if is_row_major { Features::RowMajor(values) } else { Features::ColumnMajor(values) };
    let kept_rows = has_dropped_rows.then_some(rows);
    Ok(Dataset { names: plan.names, categories: plan.categories, kept_rows, warnings, ..data })
}

/// A dataset that lacks its features, the plan for those, and the rows that are kept.
fn take_apart(file: &str, grid: &mut Grid, roles: &Roles) -> Result<(Dataset, Plan, Vec<usize>)> {
    let mut places = Places::find(file, grid, roles)?;
    let screened = screen(file, grid, &mut places, roles)?;

    let table = Table { file, grid, screened: &screened };
    let data = Dataset {
        file: file.to_owned(),
        rows: screened.rows.len(),
        weights: places.weights.map(|column| table.weights(column)).transpose()?,
        offset: places.offset.map(|column| table.offset(column)).transpose()?,
        target: Target::join(places.targets.iter().map(|&column| table.target(column)).collect())?,
        event: places.event.map(|column| table.target(column)),
        cv_groups: places.cv_groups.map(|column| table.groups(column)),
        levels: roles.levels,
        fills_gaps: roles.fill_missing,
        unnamed_columns: grid.is_unnamed().then_some(grid.columns.len()),
        features: Features::RowMajor(Vec::new()),
        names: Vec::new(),
        categories: Vec::new(),
        kept_rows: None,
        warnings: Vec::new(),
    };

    let plan = Plan::new(file, grid, &places.is_feature, screened.categories, roles)?;
    Ok((data, plan, screened.rows))
}

struct Table<'a> {
    file: &'a str,
    grid: &'a Grid,
    screened: &'a Screened,
}

impl Table<'_> {
    /// The kept rows of a column. Those of a text column are the positions of their levels.
    fn values(&self, column: usize) -> Vec<f64> {
        self.screened.rows.iter().map(|&row| self.grid.get(row, column)).collect()
    }

    /// The kept rows of a column of numbers, all of which must be `is_allowed`.
    fn numbers(&self, column: usize, is_allowed: fn(f64) -> bool, rule: &str) -> Result<Vec<f64>> {
        let is_text = self.screened.categories.contains_key(&column);
        let is_fault = |&&row: &&usize| is_text || !is_allowed(self.grid.get(row, column));
        match self.screened.rows.iter().find(is_fault) {
            Some(&row) => Err(self.grid.error_at(self.file, row, column, rule)),
            None => Ok(self.values(column)),
        }
    }

    fn weights(&self, column: usize) -> Result<Vec<f64>> {
        self.numbers(column, |weight| weight >= 0.0, "a weight must be a number of at least 0")
    }

    fn offset(&self, column: usize) -> Result<Offset> {
        let values = self.numbers(column, f64::is_finite, "an offset must be a number")?;
        Ok(Offset { name: self.grid.columns[column].name.clone(), values })
    }

    fn groups(&self, column: usize) -> Vec<usize> {
        self.values(column).into_iter().map(|position| position as usize).collect()
    }

    fn target(&self, column: usize) -> Target {
        let levels = self.screened.categories.get(&column).map(|own| own.levels.clone());
        Target::new(self.file, &self.grid.columns[column].name, self.values(column), levels)
    }
}
