//! What went wrong with a file, and where.

/// The result of reading or writing a file.
pub type Result<T> = std::result::Result<T, Error>;

/// A fault in a file. Its message names the file, the place and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{}{}", self.headline(), details.iter().map(|line| format!("\n  {line}")).collect::<String>())]
pub struct Error {
    file: String,
    line: Option<usize>,
    cause: String,
    /// Further lines, where several columns are at fault. They name their own remedies.
    details: Vec<String>,
    remedy: Option<Remedy>,
    alternative: Option<Remedy>,
    warnings: Vec<String>,
}

/// The setting that gets past an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Leave out the rows with missing values.
    DropMissing,
    /// Leave out the column.
    DropColumn,
    /// Name the target column.
    Target,
    /// Name the positive class.
    Positive,
    /// Treat the target as classes.
    Classify,
    /// Say which decimal mark the file uses.
    Decimal,
    /// Say how to merge an edge's weights.
    Merge,
    /// Name the file's format.
    Format,
    /// Say whether dates have the day or the month first.
    Dates,
    /// Say that the numbers are not prices.
    Input,
    /// Raise [`Limits::declared`](crate::Limits::declared).
    Declared,
    /// Raise [`Limits::nesting`](crate::Limits::nesting).
    Nesting,
    /// Raise [`Limits::unpacked`](crate::Limits::unpacked).
    Unpacked,
    /// Raise [`Limits::pixels`](crate::Limits::pixels).
    Pixels,
    /// Say whether the file has a header.
    Header,
    /// Name the workbook's sheet.
    Sheet,
    /// Name the text or number that marks a missing value.
    NaValues,
    /// Read the table's rows as its columns.
    Transpose,
    /// Name an edge list's source, target and weight.
    EdgeColumns,
    /// Say whether nodes go by id or by label.
    NodeNames,
    /// Fill the gaps.
    FillMissing,
    /// Read the column's values as levels.
    Categorical,
    /// Treat the target as any number of classes.
    Multinomial,
    /// Give no prediction for the rows with missing values.
    SkipMissing,
    /// Say what to do with a level that training did not have.
    Unseen,
    /// Keep a market's gaps, and estimate its moments pairwise.
    KeepGaps,
    /// Name the column of a series' positions, which may repeat.
    Positions,
}

impl Error {
    pub(crate) fn new(file: &str, cause: impl ToString) -> Self {
        Self {
            file: file.to_owned(),
            line: None,
            cause: cause.to_string(),
            details: Vec::new(),
            remedy: None,
            alternative: None,
            warnings: Vec::new(),
        }
    }

    pub(crate) fn at(self, line: impl Into<Option<usize>>) -> Self {
        Self { line: line.into(), ..self }
    }

    pub(crate) fn fixed_by(self, remedy: Remedy) -> Self {
        Self { remedy: Some(remedy), ..self }
    }

    pub(crate) fn or_by(self, alternative: impl Into<Option<Remedy>>) -> Self {
        Self { alternative: alternative.into(), ..self }
    }

    pub(crate) fn with_details(self, details: Vec<String>) -> Self {
        Self { details, ..self }
    }

    /// Keeps what had been warned of before this error.
    pub(crate) fn after(mut self, warnings: &[String]) -> Self {
        let is_new = |warning: &&String| !self.warnings.contains(warning);
        let earlier: Vec<String> = warnings.iter().filter(is_new).cloned().collect();
        self.warnings.splice(0..0, earlier);
        self
    }

    /// For a caller that has no settings but the limits.
    pub(crate) fn without_remedy(self) -> Self {
        let is_limit = |remedy: &Remedy| {
            matches!(remedy, Remedy::Declared | Remedy::Nesting | Remedy::Unpacked | Remedy::Pixels)
        };
        Self { remedy: self.remedy.filter(is_limit), alternative: None, ..self }
    }

    /// The line, counted from 1, if the fault is on one.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The setting that gets past this error, if one does.
    pub fn remedy(&self) -> Option<Remedy> {
        self.remedy
    }

    /// A second setting that gets past this error.
    #[doc(hidden)]
    pub fn alternative(&self) -> Option<Remedy> {
        self.alternative
    }

    /// The message without its [`details`](Self::details).
    #[doc(hidden)]
    pub fn headline(&self) -> String {
        let line = self.line.map_or(String::new(), |line| format!(", line {line}"));
        format!("{}{line}: {}", self.file, self.cause)
    }

    /// The message's further lines. If there are any, they name the remedies.
    #[doc(hidden)]
    pub fn details(&self) -> &[String] {
        &self.details
    }

    /// What had been skipped or assumed before the fault was met. A wrong guess is often its cause.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// A piece of the file for a message: in quotes, shortened, and with control characters escaped.
pub(crate) fn quote(text: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String = text.chars().take(LONGEST).collect();
    format!("{:?}", if shown.len() < text.len() { shown + "…" } else { shown })
}

/// The first few of `names`, quoted.
pub(crate) fn list<'a>(names: impl ExactSizeIterator<Item = &'a String>) -> String {
    list_up_to(6, names)
}

/// The first `most` of `names`, quoted.
pub(crate) fn list_up_to<'a>(
    most: usize,
    names: impl ExactSizeIterator<Item = &'a String>,
) -> String {
    let more = if names.len() > most {
        format!(" and {} more", names.len() - most)
    } else {
        String::new()
    };
    names.take(most).map(|name| quote(name)).collect::<Vec<_>>().join(", ") + &more
}

/// A count with its noun, such as `1 row` or `2 rows`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
