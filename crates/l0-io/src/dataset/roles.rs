//! Which columns of a file are not features, and how the others are to be read.

use super::Levels;
use crate::decisions::Audience;
use crate::error::quote;
use crate::grid::Grid;
use crate::names::find_column;
use crate::{Error, Result};

/// The columns that the user has named, and what to do with gaps and texts in those that are used.
#[derive(Clone, Debug, Default)]
pub(super) struct Roles {
    /// If there are none, the target is the last column that is free.
    pub(super) targets: Vec<String>,
    pub(super) weights: Option<String>,
    pub(super) offset: Option<String>,
    pub(super) event: Option<String>,
    pub(super) cv_groups: Option<String>,
    pub(super) dropped: Vec<String>,
    pub(super) categorical: Vec<String>,
    pub(super) levels: Levels,
    pub(super) drop_missing: bool,
    pub(super) fill_missing: bool,
    pub(super) audience: Audience,
}

/// Where those columns are in a grid.
#[derive(Default)]
pub(super) struct Places {
    pub(super) targets: Vec<usize>,
    pub(super) weights: Option<usize>,
    pub(super) offset: Option<usize>,
    pub(super) event: Option<usize>,
    pub(super) cv_groups: Option<usize>,
    /// For each column, whether it gives features.
    pub(super) is_feature: Vec<bool>,
    /// For each column, whether its numbers are levels.
    pub(super) is_categorical: Vec<bool>,
}

impl Places {
    /// With every column that is not dropped as a feature.
    pub(super) fn of_features(file: &str, grid: &Grid, roles: &Roles) -> Result<Self> {
        let mut is_feature: Vec<bool> =
            grid.columns.iter().map(|column| !column.is_ignored).collect();
        for name in &roles.dropped {
            is_feature[find(file, grid, name)?] = false;
        }

        let mut is_categorical = vec![false; grid.columns.len()];
        for name in &roles.categorical {
            is_categorical[find(file, grid, name)?] = true;
        }
        Ok(Self { is_feature, is_categorical, ..Self::default() })
    }

    /// A column with a role other than the target's is used even if it is among the dropped ones.
    pub(super) fn find(file: &str, grid: &Grid, roles: &Roles) -> Result<Self> {
        let optional =
            |name: &Option<String>| name.as_ref().map(|name| find(file, grid, name)).transpose();
        let mut places = Self::of_features(file, grid, roles)?;
        (places.weights, places.offset) = (optional(&roles.weights)?, optional(&roles.offset)?);
        (places.event, places.cv_groups) = (optional(&roles.event)?, optional(&roles.cv_groups)?);

        for (column, _) in places.beside_targets() {
            places.is_feature[column] = false;
        }
        if let Some(column) = places.cv_groups {
            places.is_categorical[column] = true;
        }

        for name in &roles.targets {
            places.add_target(file, grid, Some(find(file, grid, name)?))?;
        }
        if roles.targets.is_empty() {
            places.add_target(
                file,
                grid,
                places.is_feature.iter().rposition(|&is_free| is_free),
            )?;
        }
        Ok(places)
    }

    fn add_target(&mut self, file: &str, grid: &Grid, column: Option<usize>) -> Result<()> {
        let other_role = self.beside_targets().find(|role| Some(role.0) == column);
        let cause = match (column, other_role) {
            (_, Some((_, role))) => format!("the target cannot also be the {role}"),
            (Some(column), _) if self.targets.contains(&column) => {
                format!("the target {} is named twice", quote(&grid.columns[column].name))
            }
            (Some(column), _) if self.is_feature[column] => {
                self.is_feature[column] = false;
                self.targets.push(column);
                return Ok(());
            }
            _ => "the target is among the dropped columns".to_owned(),
        };
        Err(Error::new(file, cause))
    }

    /// The columns that are neither features nor targets, each with the name of its role.
    fn beside_targets(&self) -> impl Iterator<Item = (usize, &'static str)> + use<> {
        let roles = [
            (self.weights, "weights"),
            (self.offset, "offset"),
            (self.event, "event"),
            (self.cv_groups, "groups of the folds"),
        ];
        roles.into_iter().filter_map(|(column, role)| Some((column?, role)))
    }

    /// For each column, whether it is a feature or has any other role.
    pub(super) fn used(&self) -> Vec<bool> {
        let mut is_used = self.is_feature.clone();
        let others = self.beside_targets().map(|role| role.0);
        others.chain(self.targets.iter().copied()).for_each(|column| is_used[column] = true);
        is_used
    }
}

fn find(file: &str, grid: &Grid, name: &str) -> Result<usize> {
    find_column(file, grid.columns.iter().map(|column| &column.name), name)
}
