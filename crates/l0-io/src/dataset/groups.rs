//! Features by name, and groups of them from lines of `feature group`.

use std::collections::HashMap;
use std::ops::Range;

use super::{Dataset, Levels};
use crate::error::{list, quote};
use crate::lines::Lines;
use crate::names::find_name;
use crate::pairs::{PairKind, Pairs};
use crate::{Error, Input, Result};

const GROUPS: PairKind = PairKind {
    key_names: &["feature", "features", "column", "variable", "name", "predictor", "term", "gene"],
    value_names: &["group", "groups"],
    description: "a feature and its group",
};

impl Dataset {
    /// The feature of this name, or all the indicators of the text column of this name.
    pub fn find(&self, name: &str) -> Result<Vec<usize>> {
        self.lookup(name).ok_or_else(|| {
            Error::new(
                &self.file,
                format!("has no feature {}; it has {}", quote(name), list(self.names.iter())),
            )
        })
    }

    fn lookup(&self, name: &str) -> Option<Vec<usize>> {
        let columns = self.categories.iter().map(|category| &category.name);
        let place = find_name(self.names.iter().chain(columns), name)?;
        Some(match place.checked_sub(self.names.len()) {
            Some(category) => self.categories[category].features.clone().collect(),
            None => vec![place],
        })
    }

    /// A group's number for each feature under [`Levels::Whole`], where a text column's indicators are one group.
    /// Otherwise, or if there is no such column, it is empty.
    pub fn groups(&self) -> Vec<usize> {
        self.levels.groups(&self.categories, self.names.len())
    }

    /// A group's number for each feature. A feature that the file leaves out is a group of its own.
    ///
    /// Under [`Levels::Whole`] a text column's indicators stay together, in any group that is given for one of them.
    pub fn read_groups<'a>(&self, input: impl Into<Input<'a>>) -> Result<Vec<usize>> {
        self.parse_groups(Lines::open(input)?)
    }

    /// The features that cannot be parted from this one, and itself.
    fn unit_of(&self, feature: usize) -> Range<usize> {
        let mut columns = self.categories.iter().map(|category| category.features.clone());
        let whole = columns.find(|own| self.levels == Levels::Whole && own.contains(&feature));
        whole.unwrap_or(feature..feature + 1)
    }

    fn parse_groups(&self, mut lines: Lines<'_>) -> Result<Vec<usize>> {
        let exact: HashMap<&str, usize> = self.names.iter().map(String::as_str).zip(0..).collect();
        let features_named = |name: &str| {
            exact.get(name).map(|&feature| vec![feature]).or_else(|| self.lookup(name))
        };
        let mut pairs = Pairs::open(&mut lines, &GROUPS, &|name| features_named(name).is_some())?;

        let (mut labels, mut numbers) = (vec![None; self.names.len()], HashMap::new());
        while pairs.next(&mut lines)? {
            let (name, group) = (pairs.key(), pairs.text().into_owned());
            let features = features_named(&name).ok_or_else(|| {
                lines.error(format!("{} has no feature {}", self.file, quote(&name)))
            })?;
            let next = labels.len() + numbers.len();
            let number = *numbers.entry(group).or_insert(next);
            if features
                .into_iter()
                .flat_map(|feature| self.unit_of(feature))
                .any(|feature| labels[feature].replace(number).is_some_and(|old| old != number))
            {
                return Err(lines.error(format!("{} is in two groups", quote(&name))));
            }
        }
        if numbers.is_empty() {
            return Err(Error::new(lines.name(), "has no groups"));
        }
        Ok(labels
            .into_iter()
            .enumerate()
            .map(|(feature, label)| label.unwrap_or_else(|| self.unit_of(feature).start))
            .collect())
    }
}
