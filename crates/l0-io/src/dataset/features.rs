//! From the settled columns of a grid to a matrix of features, with indicators in place of each text column.
//!
//! Numbers are rearranged in place where they can be.

use std::collections::{BTreeMap, HashSet};

use l0_core::sprs::CsMat;

use super::levels::{Category, Levels};
use super::roles::Roles;
use crate::date::is_date;
use crate::decisions::Audience;
use crate::error::{list, quote};
use crate::grid::Grid;
use crate::{Error, Remedy, Result};

#[derive(Debug)]
pub(super) enum Features {
    RowMajor(Vec<f64>),
    ColumnMajor(Vec<f64>),
    Sparse(CsMat<f64>),
}

/// A column of the grid, or the indicator of one of its levels.
#[derive(Clone, Copy)]
pub(super) struct Feature {
    pub(super) column: usize,
    /// The level's position, as the grid's cells hold it.
    level: Option<f64>,
}

impl Feature {
    fn value(self, cell: f64) -> f64 {
        self.level.map_or(cell, |level| f64::from(cell == level))
    }
}

/// The features that a grid gives.
#[derive(Default)]
pub(super) struct Plan {
    pub(super) features: Vec<Feature>,
    pub(super) names: Vec<String>,
    pub(super) categories: Vec<Category>,
}

impl Plan {
    /// `categories` has the text columns by their places.
    pub(super) fn new(
        file: &str,
        grid: &mut Grid,
        is_feature: &[bool],
        mut categories: BTreeMap<usize, Category>,
        roles: &Roles,
    ) -> Result<Self> {
        let mut plan = Self::default();
        for column in (0..is_feature.len()).filter(|&column| is_feature[column]) {
            if let Some(category) = categories.remove(&column) {
                plan.add_indicators(column, category, roles.levels);
            } else {
                plan.features.push(Feature { column, level: None });
                plan.names.push(grid.columns[column].name.clone());
            }
        }
        grid.warnings.extend(plan.warnings(roles.audience));

        let mut seen = HashSet::new();
        let repeated = plan.names.iter().find(|&name| !seen.insert(name));
        let error = match (repeated, roles.audience) {
            (Some(name), _) => Error::new(file, format!("two features are named {}", quote(name)))
                .fixed_by(Remedy::DropColumn),
            _ if !plan.features.is_empty() => return Ok(plan),
            (None, Audience::Estimator) => Error::new(file, "has no column that gives a feature"),
            (None, Audience::Command) => {
                Error::new(file, "has no features besides the target").fixed_by(Remedy::Format)
            }
        };
        Err(error)
    }

    fn add_indicators(&mut self, column: usize, mut category: Category, levels: Levels) {
        // The indicator of an only level would be constant.
        let skipped = usize::from(levels != Levels::All || category.levels.len() == 1);
        let first = self.features.len();
        for (position, level) in category.levels.iter().enumerate().skip(skipped) {
            self.features.push(Feature { column, level: Some(position as f64) });
            self.names.push(format!("{}={level}", category.name));
        }
        category.features = first..self.features.len();
        self.categories.push(category);
    }

    /// Says which text columns have only one level, which hold dates, and which may have one level under two spellings.
    fn warnings(&self, audience: Audience) -> impl Iterator<Item = String> {
        let columns_where = |has: fn(&Category) -> bool| -> Vec<String> {
            let found = self.categories.iter().filter(|category| has(category));
            found.map(|category| category.name.clone()).collect()
        };

        let constant = columns_where(|category| category.levels.len() == 1);
        let names = list(constant.iter());
        let of_constants = match constant.len() {
            0 => None,
            1 => Some(format!("the column {names} is constant, and is never chosen")),
            _ => Some(format!("the columns {names} are constant, and are never chosen")),
        };

        let dated = columns_where(|Category { levels, gap_level, has_numbers, .. }| {
            let is_date_or_gap =
                |level: &String| is_date(level) || Some(level) == gap_level.as_ref();
            levels.len() > 1 && !has_numbers && levels.iter().all(is_date_or_gap)
        });
        let advice =
            if audience == Audience::Command { "; --drop leaves out a column" } else { "" };
        let of_dates = (!dated.is_empty()).then(|| {
            format!(
                "each date in {} becomes an indicator of its own, so no other date can be predicted{advice}",
                list(dated.iter())
            )
        });

        let of_twins = self.categories.iter().filter_map(|category| {
            let [first, second] = category.near_twins()?.map(|level| quote(level));
            let name = quote(&category.name);
            Some(format!(
                "{first} and {second} look alike, but are two levels of the column {name}"
            ))
        });
        of_constants.into_iter().chain(of_dates).chain(of_twins)
    }

    /// The features in these `rows` of the grid, stored in the same order as it is.
    pub(super) fn gather(&self, file: &str, grid: Grid, rows: &[usize]) -> Result<Vec<f64>> {
        let values = if grid.is_row_major {
            self.gather_rows(grid, rows)
        } else if self.categories.is_empty() {
            Some(self.compact_columns(grid, rows))
        } else {
            self.copy_columns(&grid, rows)
        };
        values.ok_or_else(|| {
            let size = format!("{} rows of {} features", rows.len(), self.features.len());
            Error::new(file, format!("has {size}, which do not fit in memory"))
                .fixed_by(Remedy::DropColumn)
        })
    }

    fn gather_rows(&self, grid: Grid, rows: &[usize]) -> Option<Vec<f64>> {
        let (height, width, mut values) = (grid.rows, grid.columns.len(), grid.values);
        let count = self.features.len();

        // Rows that grow are first moved to the back, so that writing never overtakes reading.
        let shift = height * count.saturating_sub(width);
        values.try_reserve_exact(shift).ok()?;
        values.resize(values.len() + shift, 0.0);
        if shift > 0 {
            values.copy_within(..height * width, shift);
        }

        let mut cells = vec![0.0; width];
        for (position, row) in rows.iter().enumerate() {
            cells.copy_from_slice(&values[shift + row * width..][..width]);
            for (value, feature) in values[position * count..].iter_mut().zip(&self.features) {
                *value = feature.value(cells[feature.column]);
            }
        }
        values.truncate(rows.len() * count);
        Some(values)
    }

    /// With no indicators, every cell moves towards the front.
    fn compact_columns(&self, grid: Grid, rows: &[usize]) -> Vec<f64> {
        let (height, mut values) = (grid.rows, grid.values);
        for (place, feature) in self.features.iter().enumerate() {
            if place == feature.column && rows.len() == height {
                continue;
            }
            for (position, row) in rows.iter().enumerate() {
                values[place * rows.len() + position] = values[feature.column * height + row];
            }
        }
        values.truncate(rows.len() * self.features.len());
        values
    }

    fn copy_columns(&self, grid: &Grid, rows: &[usize]) -> Option<Vec<f64>> {
        let mut values = Vec::new();
        values.try_reserve_exact(rows.len().checked_mul(self.features.len())?).ok()?;
        for feature in &self.features {
            values.extend(rows.iter().map(|&row| feature.value(grid.get(row, feature.column))));
        }
        Some(values)
    }
}
