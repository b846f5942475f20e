//! The settings for reading a dataset, and the choice of format.

use super::roles::Roles;
use super::{Dataset, Levels, from_grid, from_libsvm};
use crate::content::Content;
use crate::header::Clues;
use crate::model::{Leniency, scoring};
use crate::table::Dialect;
use crate::{Decimal, Error, Input, Result, SavedModel, Scored, Unseen, arff, libsvm, table};

/// A file format for datasets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DatasetFormat {
    /// A table whose separator is detected, or ARFF.
    Table,
    /// A table separated by commas.
    Csv,
    /// A table separated by tabs.
    Tsv,
    /// LIBSVM, also known as SVMlight.
    Libsvm,
    /// A two-dimensional NumPy array.
    Npy,
}

/// Reads a [`Dataset`].
#[derive(Clone, Debug, Default)]
pub struct DatasetReader {
    format: Option<DatasetFormat>,
    dialect: Dialect,
    roles: Roles,
    leniency: Leniency,
}

impl DatasetReader {
    /// Detects the format, and takes the last column as the target.
    pub fn new() -> Self {
        Self::default()
    }

    /// Overrides detection, which goes by content first and extension second.
    #[must_use]
    pub fn format(mut self, format: impl Into<Option<DatasetFormat>>) -> Self {
        self.format = format.into();
        self
    }

    /// Whether a table's first line holds names. Detected by default.
    #[must_use]
    pub fn header(mut self, has_header: impl Into<Option<bool>>) -> Self {
        self.dialect.has_header = has_header.into();
        self
    }

    /// A table's decimal mark. Detected by default.
    #[must_use]
    pub fn decimal(mut self, decimal: impl Into<Option<Decimal>>) -> Self {
        self.dialect.decimal = decimal.into();
        self
    }

    /// The column to predict. By default it is the last that is not dropped and has no other role.
    #[must_use]
    pub fn target<'a>(mut self, name: impl Into<Option<&'a str>>) -> Self {
        self.roles.targets = name.into().map(str::to_owned).into_iter().collect();
        self
    }

    /// Several columns of numbers to predict, in place of one [`target`](Self::target).
    #[must_use]
    pub fn targets(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.roles.targets = names.into_iter().map(Into::into).collect();
        self
    }

    /// The column that says whether each row's time ends in an event, and so is no feature.
    #[must_use]
    pub fn event<'a>(mut self, name: impl Into<Option<&'a str>>) -> Self {
        self.roles.event = name.into().map(str::to_owned);
        self
    }

    /// The column whose equal values mark the rows that stay in one fold, and so is no feature.
    #[must_use]
    pub fn cv_groups<'a>(mut self, name: impl Into<Option<&'a str>>) -> Self {
        self.roles.cv_groups = name.into().map(str::to_owned);
        self
    }

    /// The column that holds each row's weight, and so is no feature.
    #[must_use]
    pub fn weights<'a>(mut self, name: impl Into<Option<&'a str>>) -> Self {
        self.roles.weights = name.into().map(str::to_owned);
        self
    }

    /// The column that is added to each row's score, and so is no feature.
    #[must_use]
    pub fn offset<'a>(mut self, name: impl Into<Option<&'a str>>) -> Self {
        self.roles.offset = name.into().map(str::to_owned);
        self
    }

    /// Columns to leave out.
    #[must_use]
    pub fn drop(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.roles.dropped = names.into_iter().map(Into::into).collect();
        self
    }

    /// With `true`, rows with a missing value are left out and not refused.
    #[must_use]
    pub fn drop_missing(mut self, drop_missing: bool) -> Self {
        self.roles.drop_missing = drop_missing;
        self
    }

    /// With `true`, a gap in a feature of numbers stays as NaN, for the fit to fill from its training rows, and a gap in a
    /// text column is a level of its own. Columns with no values, and those that look like identifiers, are left out.
    ///
    /// Infinite values, and gaps in columns that are no features, still need [`drop_missing`](Self::drop_missing), which
    /// then leaves out only their rows.
    #[must_use]
    pub fn fill_missing(mut self, fill_missing: bool) -> Self {
        self.roles.fill_missing = fill_missing;
        self
    }

    /// Columns whose values are levels, even where they are numbers.
    #[must_use]
    pub fn categorical(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.roles.categorical = names.into_iter().map(Into::into).collect();
        self
    }

    /// How a text column becomes features.
    #[must_use]
    pub fn levels(mut self, levels: Levels) -> Self {
        self.roles.levels = levels;
        self
    }

    /// With `true`, a row that a model cannot score for a missing value gets no score, and is not refused.
    #[must_use]
    pub fn skip_missing(mut self, skip_missing: bool) -> Self {
        self.leniency.skip_missing = skip_missing;
        self
    }

    /// What scoring does with a level that the model's training did not have.
    #[must_use]
    pub fn unseen(mut self, unseen: Unseen) -> Self {
        self.leniency.unseen = unseen;
        self
    }

    /// Reads a file or a stream.
    pub fn read<'a>(&self, input: impl Into<Input<'a>>) -> Result<Dataset> {
        match self.open(input.into(), Clues::default())? {
            (file, Content::Array(grid)) => from_grid::convert(&file, grid, &self.roles),
            (file, Content::Text(lines)) => from_libsvm::read(&file, lines, &self.roles),
        }
    }

    /// The model's score `x·β + b`, plus any offset, for each row of a file, and warnings about how it was read. The file
    /// needs only the columns that the model uses, in any order. A row that is skipped has NaN.
    ///
    /// A model with several outputs needs [`apply`](Self::apply).
    pub fn scores<'a>(
        &self,
        input: impl Into<Input<'a>>,
        model: &SavedModel,
    ) -> Result<(Vec<f64>, Vec<String>)> {
        self.apply(input, model)?.into_single_output()
    }

    /// As [`scores`](Self::scores), for a model with any number of outputs.
    pub fn apply<'a>(&self, input: impl Into<Input<'a>>, model: &SavedModel) -> Result<Scored> {
        let was_unnamed = model.unnamed_columns.is_some();
        let named = model.columns().filter(|_| !was_unnamed);
        let wanted: Vec<String> = named.map(str::to_owned).collect();

        match self.open(input.into(), Clues { wanted: &wanted, was_unnamed, ..Clues::default() })? {
            (file, Content::Array(grid)) => scoring::of_grid(&file, grid, model, self.leniency),
            (file, Content::Text(lines)) => {
                // Gaps are judged later, and only in the features that the model uses.
                let examples = libsvm::read(lines, |_| false, |_, _| true, false)
                    .map_err(Error::without_remedy)?;
                scoring::of_examples(&file, &examples, model, self.leniency)
            }
        }
    }

    /// Only LIBSVM is left as text.
    fn open<'a>(&self, input: Input<'a>, clues: Clues<'_>) -> Result<(String, Content<'a>)> {
        let (file, content) =
            Content::open(input, self.format.map(|format| format == DatasetFormat::Npy))?;
        let Content::Text(mut lines) = content else { return Ok((file, content)) };
        let is_libsvm = match self.format {
            None => {
                let sample = lines.sample()?;
                (libsvm::is_libsvm(&sample) && !arff::is_arff(&sample))
                    || lines.has_extension(&[".svm", ".libsvm"])
            }
            Some(format) => format == DatasetFormat::Libsvm,
        };
        if is_libsvm {
            lines.source.refuse_table_options("LIBSVM")?;
            return Ok((file, Content::Text(lines)));
        }

        let dialect = Dialect { may_have_totals: true, ..self.dialect }
            .fixed(self.format, [DatasetFormat::Csv, DatasetFormat::Tsv]);
        Ok((file, Content::Array(table::read_with(lines, dialect, clues)?)))
    }
}
