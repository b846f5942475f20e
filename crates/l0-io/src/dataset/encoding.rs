//! How the columns of a data frame become features, for Python's estimators. The rules are those of a file.

use std::collections::HashSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::features::Plan;
use super::levels::{Category, Levels};
use super::roles::{Places, Roles};
use super::screening::screen;
use crate::decisions::Audience;
use crate::error::quote;
use crate::grid::Grid;
use crate::model::{Leniency, NewRows};
use crate::{Error, Frame, Result, Unseen};

/// What messages call the text of [`Encoding::to_json`].
const SAVED: &str = "the saved encoding";

/// What was learnt from the columns of a training frame.
#[doc(hidden)]
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Encoding {
    /// The names of the frame's columns.
    columns: Vec<String>,
    names: Vec<String>,
    sources: Vec<usize>,
    groups: Vec<usize>,
    categories: Vec<Category>,
    fill_missing: bool,
}

/// A frame as features.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Encoded {
    /// The number of rows.
    pub rows: usize,
    /// One feature after the other. NaN is a gap that is still to be filled.
    pub values: Vec<f64>,
    /// What was left out or assumed.
    pub warnings: Vec<String>,
}

impl Encoding {
    /// The encoding of a training frame, and its features. The settings are those of a
    /// [`DatasetReader`](crate::DatasetReader).
    pub fn learn(
        frame: Frame,
        categorical: &[String],
        levels: Levels,
        fill_missing: bool,
    ) -> Result<(Self, Encoded)> {
        let (categorical, audience) = (categorical.to_vec(), Audience::Estimator);
        let roles = Roles { categorical, levels, fill_missing, audience, ..Roles::default() };
        let (file, mut grid) = frame.into_grid()?;
        let columns = distinct_names(&file, &grid)?;

        let plan = plan(&file, &mut grid, &roles);
        let (rows, warnings) = (grid.rows, std::mem::take(&mut grid.warnings));
        let plan = plan.map_err(|error| error.after(&warnings).without_remedy())?;
        let values = plan.gather(&file, grid, &Vec::from_iter(0..rows));
        let encoded = Encoded { rows, values: values.map_err(Error::without_remedy)?, warnings };

        let Plan { features, names, categories } = plan;
        let sources = features.iter().map(|feature| feature.column).collect();
        let groups = levels.groups(&categories, names.len());
        Ok((Self { columns, names, sources, groups, categories, fill_missing }, encoded))
    }

    /// The features' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// For each feature, the position of its column in the training frame.
    pub fn sources(&self) -> &[usize] {
        &self.sources
    }

    /// As [`Dataset::groups`](crate::Dataset::groups).
    pub fn groups(&self) -> &[usize] {
        &self.groups
    }

    /// As [`Dataset::indicators`](crate::Dataset::indicators).
    pub fn indicators(&self) -> impl Iterator<Item = (&str, &str, Range<usize>)> {
        self.categories.iter().filter_map(Category::reference)
    }

    /// These `features` of another frame, in the order given, or else all. The frame needs only their columns, by name.
    pub fn apply(
        &self,
        frame: Frame,
        features: Option<&[usize]>,
        unseen: Unseen,
    ) -> Result<Encoded> {
        let (file, grid) = frame.into_grid()?;
        let features = features.map_or_else(|| (0..self.names.len()).collect(), <[usize]>::to_vec);
        if let Some(feature) = features.iter().find(|&&feature| feature >= self.names.len()) {
            return Err(Error::new(SAVED, format!("has no feature {feature}")));
        }

        let (rows, leniency) = (grid.rows, Leniency { unseen, skip_missing: false });
        let mut new_rows = NewRows::new(&file, grid, leniency, Audience::Estimator);
        let mut values = Vec::new();
        if values.try_reserve_exact(rows.saturating_mul(features.len())).is_err() {
            return Err(Error::new(&file, "has more features than fit in memory"));
        }

        for feature in features {
            let column = new_rows.require(&self.columns[self.sources[feature]])?;
            let indicator =
                self.categories.iter().find_map(|own| Some((own, own.position_of(feature)?)));
            match indicator {
                Some((Category { levels, gap_level, .. }, position)) => {
                    let found =
                        new_rows.levels(column, levels, gap_level.as_deref(), self.fill_missing);
                    values.extend(found.iter().map(|&own| f64::from(own == Some(position))));
                }
                None => {
                    values.extend(new_rows.numbers(column, self.fill_missing.then_some(f64::NAN)))
                }
            }
        }
        Ok(Encoded { rows, values, warnings: new_rows.finish()?.warnings })
    }

    /// The encoding as text, for pickling.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// Reads what [`to_json`](Self::to_json) wrote.
    pub fn from_json(json: &str) -> Result<Self> {
        let damaged = |cause: String| Error::new(SAVED, format!("is damaged: {cause}"));
        let own: Self = serde_json::from_str(json).map_err(|error| damaged(error.to_string()))?;

        let has_sources = own.sources.len() == own.names.len()
            && own.sources.iter().all(|&source| source < own.columns.len());
        if has_sources { Ok(own) } else { Err(damaged("a feature has no column".to_owned())) }
    }
}

fn plan(file: &str, grid: &mut Grid, roles: &Roles) -> Result<Plan> {
    let mut places = Places::of_features(file, grid, roles)?;
    let screened = screen(file, grid, &mut places, roles)?;
    Plan::new(file, grid, &places.is_feature, screened.categories, roles)
}

/// Another frame's columns are found by name, so no two may share one.
fn distinct_names(file: &str, grid: &Grid) -> Result<Vec<String>> {
    let names: Vec<String> = grid.columns.iter().map(|column| column.name.clone()).collect();
    let mut seen = HashSet::new();
    match names.iter().find(|&name| !seen.insert(name)) {
        Some(name) => Err(Error::new(file, format!("two columns are named {}", quote(name)))),
        None => Ok(names),
    }
}
