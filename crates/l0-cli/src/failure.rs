//! Everything that ends a command with exit code 2.

use std::path::Path;

use l0_io::Remedy;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0}")]
    Usage(String),

    #[error("{}", advised(.0))]
    File(#[from] l0_io::Error),

    #[error("{file}: {cause}")]
    Data { file: String, cause: String },

    #[error("cannot write the result: {0}")]
    Output(String),
}

impl Failure {
    pub(crate) fn data(file: &Path, cause: impl ToString) -> Self {
        Self::Data { file: file_name(file), cause: cause.to_string() }
    }

    /// The lines that follow the message, where several columns are at fault.
    pub(crate) fn details(&self) -> &[String] {
        if let Self::File(error) = self { error.details() } else { &[] }
    }

    /// What a reader had warned of before it failed.
    pub(crate) fn warnings(&self) -> &[String] {
        if let Self::File(error) = self { error.warnings() } else { &[] }
    }
}

/// What messages call a file.
pub(crate) fn file_name(file: &Path) -> String {
    if file == Path::new("-") { "standard input".to_owned() } else { file.display().to_string() }
}

/// The first line of a reader's message, with the flags that get past it unless later lines name them.
fn advised(error: &l0_io::Error) -> String {
    if !error.details().is_empty() {
        return error.headline();
    }
    error.headline() + advice(error.remedy()) + advice(error.alternative())
}

fn advice(remedy: Option<Remedy>) -> &'static str {
    match remedy {
        Some(Remedy::DropMissing) => "; --drop-missing leaves out such rows",
        Some(Remedy::KeepGaps) => "; --pairwise uses the dates that each asset has",
        Some(Remedy::Positions) => "; with --x, points may share a position",
        Some(Remedy::DropColumn) => "; --drop leaves out a column",
        Some(Remedy::FillMissing) => "; --fill-missing fills the gaps",
        Some(Remedy::Categorical) => "; --categorical reads a column's values as levels",
        Some(Remedy::Multinomial) => "; --loss multinomial takes any number of classes",
        Some(Remedy::SkipMissing) => "; --skip-missing gives such rows no prediction",
        Some(Remedy::Unseen) => "; --unseen zero sets no indicator for a new level",
        Some(Remedy::Target) => "; --target names another column",
        Some(Remedy::Positive) => "; --positive picks one against the rest",
        Some(Remedy::Classify) => "; use --loss logistic, or name another column with --target",
        Some(Remedy::Decimal) => "; say which with --decimal point or --decimal comma",
        Some(Remedy::Merge) => "; --merge sum or --merge max combines them",
        Some(Remedy::Format) => "; if the format was misjudged, name it with --format",
        Some(Remedy::Dates) => "; say which with --dates dmy, mdy or ymd",
        Some(Remedy::Input) => {
            "; if these are not prices, use --input returns or --input covariance"
        }
        Some(Remedy::Header) => "; --header yes or --header no says whether there is a header",
        Some(Remedy::Sheet) => "; --sheet names another",
        Some(Remedy::NaValues) => "; if it marks a gap, name it with --na-values",
        Some(Remedy::Transpose) => "; --transpose reads the rows as columns",
        Some(Remedy::EdgeColumns) => "; --source, --target and --weight name the columns",
        Some(Remedy::NodeNames) => "; --node-names says whether nodes go by id or by label",
        Some(Remedy::Declared) => "; --max-declared raises the limit",
        Some(Remedy::Nesting) => "; --max-nesting raises the limit",
        Some(Remedy::Unpacked) => "; --max-unpacked raises the limit",
        Some(Remedy::Pixels) => "; --max-pixels raises the limit",
        _ => "",
    }
}
