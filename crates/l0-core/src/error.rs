//! Bad input. How a run ended is a [`Status`](crate::Status), not an error.

/// The result of a call that checks its input.
pub type Result<T> = std::result::Result<T, Error>;

/// What was wrong with the input. Positions count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum Error {
    /// An input with nothing in it.
    #[error("{name} is empty")]
    #[non_exhaustive]
    Empty { name: &'static str },

    /// Two inputs whose sizes disagree.
    #[error("{name} has size {found}, but {expected} was expected")]
    #[non_exhaustive]
    SizeMismatch { name: &'static str, expected: usize, found: usize },

    /// A bad entry of a vector.
    #[error("{name}[{index}] is {value:?}, but must be {requirement}")]
    #[non_exhaustive]
    InvalidValue { name: &'static str, index: usize, value: f64, requirement: &'static str },

    /// A bad entry of a matrix.
    #[error("{name}[{row}, {column}] is {value:?}, but must be {requirement}")]
    #[non_exhaustive]
    InvalidEntry {
        name: &'static str,
        row: usize,
        column: usize,
        value: f64,
        requirement: &'static str,
    },

    /// A pair of nodes that is listed twice, with different weights.
    #[error("the edge between {} and {} has two weights, {} and {}", nodes.0, nodes.1, weights.0, weights.1)]
    #[non_exhaustive]
    ConflictingWeights { nodes: (usize, usize), weights: (f64, f64) },

    /// A covariance under which some mix would have a negative variance.
    #[error("{name} has the eigenvalue {eigenvalue}, but must be positive semidefinite")]
    #[non_exhaustive]
    NotSemidefinite { name: &'static str, eigenvalue: f64 },

    /// A quadratic objective `xᵀQx/2` that is not convex, or not concave where it is maximized. `direction` holds the
    /// nonzero entries of a `d`, by variable, and `curvature` is `dᵀQd`, whose sign is the wrong one.
    #[error("{}", describe_curvature(direction, *curvature))]
    #[non_exhaustive]
    NotConvex { direction: Vec<(usize, f64)>, curvature: f64 },

    /// A proof was asked for, of a model that has none.
    #[error("no certificate is on offer for {model}")]
    #[non_exhaustive]
    NoCertificate { model: String },

    /// A [`Model`](crate::Model) that is malformed, or of a class that is not solved. The cause names its variables or rows.
    #[error("{cause}")]
    #[non_exhaustive]
    InvalidModel { cause: String },

    /// A setting that is missing or out of range.
    #[error("{name} is {value}, but must be {requirement}")]
    #[non_exhaustive]
    InvalidSetting { name: &'static str, value: String, requirement: String },
}

fn describe_curvature(direction: &[(usize, f64)], curvature: f64) -> String {
    const SHOWN: usize = 8;
    let shape = if curvature < 0.0 { "convex" } else { "concave" };
    let entries =
        direction.iter().take(SHOWN).map(|(index, rate)| format!("d[{index}] = {rate:.6}"));
    let mut entries = entries.collect::<Vec<_>>().join(", ");
    if direction.len() > SHOWN {
        entries += &format!(" and {} more", direction.len() - SHOWN);
    }
    format!("the quadratic objective is not {shape}: dᵀQd is {curvature:.6e} for {entries}")
}

impl Error {
    /// An [`Error::NotConvex`].
    #[doc(hidden)]
    pub fn not_convex(direction: Vec<(usize, f64)>, curvature: f64) -> Self {
        Self::NotConvex { direction, curvature }
    }

    /// An [`Error::InvalidEntry`].
    #[doc(hidden)]
    pub fn entry(
        name: &'static str,
        row: usize,
        column: usize,
        value: f64,
        requirement: &'static str,
    ) -> Self {
        Self::InvalidEntry { name, row, column, value, requirement }
    }

    /// An [`Error::NotSemidefinite`].
    #[doc(hidden)]
    pub fn not_semidefinite(name: &'static str, eigenvalue: f64) -> Self {
        Self::NotSemidefinite { name, eigenvalue }
    }

    /// An [`Error::NoCertificate`].
    #[doc(hidden)]
    pub fn no_certificate(model: String) -> Self {
        Self::NoCertificate { model }
    }

    /// An [`Error::InvalidModel`].
    #[doc(hidden)]
    pub fn model(cause: String) -> Self {
        Self::InvalidModel { cause }
    }

    /// An [`Error::InvalidSetting`].
    #[doc(hidden)]
    pub fn setting(name: &'static str, value: impl ToString, requirement: impl ToString) -> Self {
        Self::InvalidSetting {
            name,
            value: value.to_string(),
            requirement: requirement.to_string(),
        }
    }
}
