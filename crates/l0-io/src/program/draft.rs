//! A model while it is read. A variable's bounds and kind come long after its first use.

use l0_core::{Expression, Model, VariableKind};

use crate::error::quote;

/// Sizes from here on stand for infinity.
pub(crate) const INFINITE: f64 = 1e20;
/// Warnings that could come for every line stop at this many.
pub(crate) const MOST_WARNINGS: usize = 10;

pub(crate) struct Column {
    pub(crate) name: String,
    /// The formats differ on a bound that is not given.
    pub(crate) lower: Option<f64>,
    pub(crate) upper: Option<f64>,
    pub(crate) is_integer: bool,
    pub(crate) is_binary: bool,
    /// Whether it may be 0 whatever its bounds.
    pub(crate) is_semi: bool,
}

pub(crate) struct Row {
    pub(crate) name: String,
    pub(crate) expression: Expression,
    pub(crate) limits: (f64, f64),
}

impl Column {
    pub(crate) fn new(name: String) -> Self {
        Self { name, lower: None, upper: None, is_integer: false, is_binary: false, is_semi: false }
    }

    /// Whether the usual lower bound of 0 would be above the upper one.
    pub(crate) fn has_only_a_negative_upper_bound(&self) -> bool {
        self.lower.is_none() && self.upper.is_some_and(|upper| upper < 0.0)
    }

    fn kind(&self) -> VariableKind {
        match (self.is_binary, self.is_integer, self.is_semi) {
            (true, _, false) => VariableKind::Binary,
            (true, _, true) | (_, true, true) => VariableKind::SemiInteger,
            (false, true, false) => VariableKind::Integer,
            (false, false, true) => VariableKind::SemiContinuous,
            (false, false, false) => VariableKind::Continuous,
        }
    }
}

/// A limit as the formats mean it.
pub(crate) fn widened(limit: f64) -> f64 {
    if limit.abs() >= INFINITE { limit * f64::INFINITY } else { limit }
}

/// The refusal of a part of a format, named in the plural.
pub(crate) fn unsupported(feature: &str) -> String {
    format!("{feature} are not supported")
}

/// Fails if no finite number is within the limits of the variable or row `name`.
pub(crate) fn check_finite(name: &str, (lower, upper): (f64, f64)) -> Result<(), String> {
    if lower < f64::INFINITY && upper > f64::NEG_INFINITY {
        Ok(())
    } else {
        Err(format!("{} is required to be infinite", quote(name)))
    }
}

/// The model that minimizes `objective`. Bounds that were not given are 0 and ∞.
pub(crate) fn assemble(
    columns: Vec<Column>,
    rows: Vec<Row>,
    objective: Expression,
    warnings: &mut Vec<String>,
) -> Result<Model, String> {
    if columns.is_empty() {
        return Err("has no variables".to_owned());
    }
    let mut check = |name: &str, limits: (f64, f64)| {
        if limits.0 > limits.1 && warnings.len() < MOST_WARNINGS {
            warnings.push(format!("the lower bound of {} is above its upper bound", quote(name)));
        }
        check_finite(name, limits)
    };

    let mut model = Model::new();
    for column in columns {
        let (mut lower, mut upper) =
            (column.lower.unwrap_or(0.0), column.upper.unwrap_or(f64::INFINITY));
        check(&column.name, (lower, upper))?;
        if column.is_binary {
            (lower, upper) = (lower.max(0.0), upper.min(1.0));
        }
        let kind = column.kind();
        model.add_variable(column.name, kind, lower..=upper);
    }
    for Row { name, expression, limits } in rows {
        check(&name, limits)?;
        model.add_row(name, expression, limits.0..=limits.1);
    }
    model.minimize(objective);
    Ok(model)
}
