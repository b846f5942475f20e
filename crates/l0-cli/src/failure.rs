//! Everything that ends a command with exit code 2.

use l0_io::Remedy;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0}")]
    Usage(String),

    #[error("{0}{advice}", advice = advice(.0.remedy()))]
    File(#[from] l0_io::Error),

    #[error("{file}: {cause}")]
    Data { file: String, cause: String },

    #[error("cannot write the result: {0}")]
    Output(String),
}

fn advice(remedy: Option<Remedy>) -> &'static str {
    match remedy {
        Some(Remedy::DropMissing) => "; --drop-missing leaves out such rows",
        Some(Remedy::DropColumn) => "; --drop leaves out a column",
        Some(Remedy::Target) => "; --target names another column",
        Some(Remedy::Positive) => "; --positive picks one against the rest",
        Some(Remedy::Classify) => "; use --loss logistic, or name another column with --target",
        Some(Remedy::Decimal) => "; say which with --decimal point or --decimal comma",
        Some(Remedy::Format) => "; if the format was misjudged, name it with --format",
        _ => "",
    }
}
