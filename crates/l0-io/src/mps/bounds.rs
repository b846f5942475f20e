//! What each kind of bound does to a variable.

use super::fields::shown;
use super::{Parsed, Scope};
use crate::program::draft::Column;

pub(super) const NO_INTEGERS: &str = "only continuous variables are supported";

/// Whether a bound of this kind must have a number. The others may have one.
pub(super) fn needs_value(kind: &[u8], scope: Scope) -> Parsed<bool> {
    let refusal =
        |made: &str| format!("the bound {} makes {made} variable, but {NO_INTEGERS}", shown(kind));
    match kind {
        b"BV" | b"LI" | b"UI" if scope == Scope::Linear => Err(refusal("an integer")),
        b"SC" | b"SI" if scope == Scope::Linear => Err(refusal("a semi-continuous")),
        b"LO" | b"UP" | b"FX" | b"LI" | b"UI" => Ok(true),
        b"FR" | b"MI" | b"PL" | b"BV" | b"SC" | b"SI" => Ok(false),
        _ => Err(format!("{} is not a kind of bound", shown(kind))),
    }
}

pub(super) fn apply(kind: &[u8], value: Option<f64>, column: &mut Column) {
    let (least, most) = (Some(f64::NEG_INFINITY), Some(f64::INFINITY));
    (column.lower, column.upper) = match kind {
        b"LO" | b"LI" => (value, column.upper),
        b"UP" | b"UI" | b"SC" | b"SI" => (column.lower, value.or(most)),
        b"FX" => (value, value),
        b"FR" => (least, most),
        b"MI" => (least, column.upper),
        b"BV" => (Some(0.0), Some(1.0)),
        _ => (column.lower, most),
    };
    column.is_binary |= kind == b"BV";
    column.is_integer |= matches!(kind, b"LI" | b"UI" | b"SI");
    column.is_semi |= matches!(kind, b"SC" | b"SI");
}

/// Applies the format's two rules for bounds that are not given, and returns a warning about the second.
pub(super) fn complete(columns: &mut [Column]) -> Option<String> {
    let mut warning = None;
    for column in columns {
        // As in CPLEX, Gurobi, HiGHS and SCIP, a variable between markers that has no bound at all is binary.
        column.is_binary |= column.is_integer && column.lower.is_none() && column.upper.is_none();
        if column.has_only_a_negative_upper_bound() {
            column.lower = Some(f64::NEG_INFINITY);
            warning.get_or_insert_with(|| format!(
                "a variable with a negative upper bound and no lower one, such as {}, is unbounded below",
                shown(column.name.as_bytes())
            ));
        }
    }
    warning
}
