//! The levels of a text column: finding them, putting them in order, and finding a cell's among them.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::grid::Value;

/// The level of a text column's gaps, unless a real level has this name.
const GAP_LEVEL: &str = "(missing)";

/// How a text column becomes features.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Levels {
    /// An indicator for each level but the first. Each counts as one feature.
    #[default]
    Reference,
    /// An indicator for each level. Each counts as one feature.
    All,
    /// An indicator for each level but the first. They form one of the [groups](crate::Dataset::groups), and so are chosen
    /// together and count as one.
    Whole,
}

impl Levels {
    /// Every choice.
    pub const ALL: &'static [Self] = &[Self::Reference, Self::All, Self::Whole];

    /// Its name in the command and in Python.
    pub fn name(self) -> &'static str {
        match self {
            Self::Reference => "reference",
            Self::All => "all",
            Self::Whole => "whole",
        }
    }

    /// A group's number for each of `count` features, or nothing if each is on its own.
    pub(super) fn groups(self, categories: &[Category], count: usize) -> Vec<usize> {
        if self != Self::Whole || categories.iter().all(|own| own.features.len() < 2) {
            return Vec::new();
        }
        let mut groups: Vec<usize> = (0..count).collect();
        for Category { features, .. } in categories {
            groups[features.clone()].fill(features.start);
        }
        groups
    }
}

/// A text column with its levels.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Category {
    pub(crate) name: String,
    pub(crate) levels: Vec<String>,
    /// The level of the gaps, if there were any. It is the last.
    pub(crate) gap_level: Option<String>,
    /// Whether any level was a number in the file.
    pub(crate) has_numbers: bool,
    /// Its indicators among all features. They belong to the last levels, in order.
    pub(crate) features: Range<usize>,
}

impl Category {
    /// The position of the level of which `feature` is the indicator, if it is one of this column's.
    pub(crate) fn position_of(&self, feature: usize) -> Option<usize> {
        let from_end = self.features.contains(&feature).then(|| self.features.end - feature)?;
        self.levels.len().checked_sub(from_end)
    }

    /// Its name, the level that has no indicator, and the indicators, if it has both.
    pub(super) fn reference(&self) -> Option<(&str, &str, Range<usize>)> {
        let has_both = (1..self.levels.len()).contains(&self.features.len());
        has_both.then(|| (self.name.as_str(), self.levels[0].as_str(), self.features.clone()))
    }

    /// Two levels that differ only in letter case or a closing full stop, and so may be one that was typed in two ways.
    pub(super) fn near_twins(&self) -> Option<[&String; 2]> {
        /// In shorter codes the case often has a meaning, as in the genotypes `Aa` and `aa`.
        const SHORTEST_WORD: usize = 3;

        let mut seen = HashMap::new();
        let mut words = self.levels.iter().filter(|level| level.chars().count() >= SHORTEST_WORD);
        words.find_map(|level| {
            let earlier = seen.insert(level.trim_end_matches('.').to_lowercase(), level)?;
            Some([earlier, level])
        })
    }

    /// The position of the level in each of the `rows` from which it was made.
    pub(super) fn positions(&self, cells: &[Value<'_>], rows: &[usize]) -> Vec<usize> {
        let index = LevelIndex::new(&self.levels, self.gap_level.as_deref());
        rows.iter().map(|&row| index.find(cells[row]).unwrap_or_default()).collect()
    }
}

/// What some rows of a column hold.
#[derive(Default)]
pub(super) struct Census<'a> {
    /// The different texts.
    pub(super) texts: BTreeSet<&'a str>,
    /// The different finite numbers, in rising order.
    pub(super) numbers: Vec<f64>,
    pub(super) text_cells: usize,
    pub(super) number_cells: usize,
    pub(super) has_gaps: bool,
    /// The first row with a text, and that text.
    pub(super) first_text: Option<(usize, &'a str)>,
    pub(super) first_number: Option<(usize, f64)>,
}

impl<'a> Census<'a> {
    pub(super) fn of(cells: &[Value<'a>], rows: &[usize]) -> Self {
        let mut census = Self::default();
        for &row in rows {
            match cells[row] {
                Value::Text(text) => {
                    census.texts.insert(text);
                    census.text_cells += 1;
                    census.first_text.get_or_insert((row, text));
                }
                Value::Number(number) if number.is_finite() => {
                    // Adding zero makes −0 and 0 one level.
                    census.numbers.push(number + 0.0);
                    census.first_number.get_or_insert((row, number));
                }
                _ => census.has_gaps = true,
            }
        }

        census.number_cells = census.numbers.len();
        census.numbers.sort_unstable_by(f64::total_cmp);
        census.numbers.dedup();
        census
    }

    /// The levels in sorted order, with no indicators yet. If `is_categorical`, numbers come first and by size, and all
    /// the spellings of one are one level.
    pub(super) fn category(&self, name: &str, is_categorical: bool) -> Category {
        let mut numbers: Vec<(f64, String)> =
            self.numbers.iter().map(|&number| (number, number.to_string())).collect();
        let mut texts = Vec::new();
        for &text in &self.texts {
            match as_number(text).filter(|_| is_categorical) {
                Some(number) => numbers.push((number, text.to_owned())),
                None => texts.push(text.to_owned()),
            }
        }
        numbers.sort_by(|a, b| a.0.total_cmp(&b.0));
        numbers.dedup_by_key(|entry| entry.0);

        let has_numbers = !numbers.is_empty();
        let mut levels: Vec<String> = numbers.into_iter().map(|own| own.1).chain(texts).collect();
        let gap_level = self.has_gaps.then(|| name_for_gaps(&levels));
        levels.extend(gap_level.clone());
        Category { name: name.to_owned(), levels, gap_level, has_numbers, features: 0..0 }
    }
}

/// `(missing)`, within as many more brackets as it takes to differ from every real level.
fn name_for_gaps(levels: &[String]) -> String {
    let taken: HashSet<&String> = levels.iter().collect();
    let mut name = GAP_LEVEL.to_owned();
    while taken.contains(&name) {
        name = format!("({name})");
    }
    name
}

/// The finite number that a text spells, with −0 as 0.
pub(crate) fn as_number(text: &str) -> Option<f64> {
    text.parse::<f64>().ok().filter(|number| number.is_finite()).map(|number| number + 0.0)
}

/// Finds a cell's level. A number matches however it is spelled.
pub(crate) struct LevelIndex<'a> {
    by_text: HashMap<&'a str, usize>,
    /// By the number's bits.
    by_number: HashMap<u64, usize>,
    of_gaps: Option<usize>,
}

impl<'a> LevelIndex<'a> {
    pub(crate) fn new(levels: &'a [String], gap_level: Option<&str>) -> Self {
        let mut index = Self { by_text: HashMap::new(), by_number: HashMap::new(), of_gaps: None };
        for (position, level) in levels.iter().enumerate() {
            // A text that happens to be the name of the gaps' level is no gap.
            if Some(level.as_str()) == gap_level {
                index.of_gaps = Some(position);
                continue;
            }
            index.by_text.insert(level, position);

            // Where levels such as `1` and `01` are distinct, a number is the one that is spelled plainly.
            if let Some(number) = as_number(level) {
                let known = index.by_number.entry(number.to_bits()).or_insert(position);
                if number.to_string() == *level {
                    *known = position;
                }
            }
        }
        index
    }

    pub(crate) fn find(&self, cell: Value<'_>) -> Option<usize> {
        let of_number = |number: f64| self.by_number.get(&(number + 0.0).to_bits()).copied();
        match cell {
            Value::Gap => self.of_gaps,
            Value::Number(number) => of_number(number),
            Value::Text(text) => {
                self.by_text.get(text).copied().or_else(|| of_number(as_number(text)?))
            }
        }
    }
}
