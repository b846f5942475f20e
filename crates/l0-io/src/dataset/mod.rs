//! Features and a target, from a table, a LIBSVM file or a NumPy array.

mod encoding;
mod events;
mod features;
mod from_grid;
mod from_libsvm;
mod gaps;
mod groups;
pub(crate) mod levels;
mod reader;
mod roles;
mod screening;
mod target;

pub use encoding::{Encoded, Encoding};
pub use events::Events;
pub use levels::Levels;
pub use reader::{DatasetFormat, DatasetReader};
pub use target::{Classes, Labels};

use l0_core::Matrix;
use l0_core::faer::MatRef;

use self::features::Features;
use self::levels::Category;
use self::target::Target;
use crate::{Error, Result};

/// Named features and a target. Only [`DatasetReader::fill_missing`] leaves missing values, as NaN among the features.
#[derive(Debug)]
pub struct Dataset {
    file: String,
    rows: usize,
    features: Features,
    names: Vec<String>,
    /// The text columns among the features.
    pub(crate) categories: Vec<Category>,
    levels: Levels,
    pub(crate) fills_gaps: bool,
    /// The file's columns, if they have no names.
    pub(crate) unnamed_columns: Option<usize>,
    target: Target,
    weights: Option<Vec<f64>>,
    offset: Option<Offset>,
    event: Option<Target>,
    cv_groups: Option<Vec<usize>>,
    /// Each example's row in a table, if some rows were left out.
    kept_rows: Option<Vec<usize>>,
    warnings: Vec<String>,
}

/// The column that is added to each row's score.
#[derive(Debug)]
struct Offset {
    name: String,
    values: Vec<f64>,
}

impl Dataset {
    /// One row for each example, and one column for each of [`names`](Self::names).
    pub fn features(&self) -> Matrix<'_> {
        let (rows, columns) = (self.rows(), self.names.len());
        match &self.features {
            Features::RowMajor(values) => {
                MatRef::from_row_major_slice(values, rows, columns).into()
            }
            Features::ColumnMajor(values) => {
                MatRef::from_column_major_slice(values, rows, columns).into()
            }
            Features::Sparse(matrix) => matrix.into(),
        }
    }

    /// The features' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The number of examples.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The target's name, or those of several with commas between them.
    pub fn target_name(&self) -> &str {
        &self.target.name
    }

    /// The name of each target.
    pub fn target_names(&self) -> &[String] {
        &self.target.names
    }

    /// The target as numbers, or several targets one after the other. Fails if it is text.
    pub fn target(&self) -> Result<&[f64]> {
        self.target.numbers()
    }

    /// The target as two classes: `positive` against the rest, or by default the later of exactly two labels.
    pub fn classes(&self, positive: Option<&str>) -> Result<Classes> {
        self.target.classes(positive)
    }

    /// The target as two or more classes.
    pub fn labels(&self) -> Result<Labels> {
        self.target.labels()
    }

    /// Which rows end in an event: those with the label `positive`, or by default with the usual word or number for one.
    /// Fails if no column was named for the events.
    pub fn events(&self, positive: Option<&str>) -> Result<Events> {
        let column = self.event.as_ref();
        let absent = || Error::new(&self.file, "was read with no column for the events");
        Events::read(column.ok_or_else(absent)?, positive)
    }

    /// A number for each row's group in cross-validation, if a column was named for them.
    pub fn cv_groups(&self) -> Option<&[usize]> {
        self.cv_groups.as_deref()
    }

    /// The rows' weights, if a column was named for them.
    pub fn weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }

    /// The rows' offsets, if a column was named for them.
    pub fn offset(&self) -> Option<&[f64]> {
        self.offset.as_ref().map(|offset| offset.values.as_slice())
    }

    /// The name of that column, as the file spells it.
    pub fn offset_name(&self) -> Option<&str> {
        self.offset.as_ref().map(|offset| offset.name.as_str())
    }

    /// An example's row for a message: from 1, and counting a table's rows that were left out.
    #[doc(hidden)]
    pub fn row_number(&self, example: usize) -> usize {
        1 + self.kept_rows.as_ref().map_or(example, |rows| rows[example])
    }

    /// Each text column's name, the level that has no indicator, and the features that are its indicators.
    #[doc(hidden)]
    pub fn indicators(&self) -> impl Iterator<Item = (&str, &str, std::ops::Range<usize>)> {
        self.categories.iter().filter_map(Category::reference)
    }

    /// Whether a feature is the indicator of a text column's level.
    #[doc(hidden)]
    pub fn is_indicator(&self, feature: usize) -> bool {
        self.categories.iter().any(|category| category.features.contains(&feature))
    }

    /// What was skipped or assumed in reading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
