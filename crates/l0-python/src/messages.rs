//! The library's warnings and errors, as Python's.

use l0_io::Remedy;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub(crate) fn bad_value(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// Issues each as an `InputWarning`. This fails where the user has made warnings errors.
pub(crate) fn warn(py: Python<'_>, warnings: &[String]) -> PyResult<()> {
    for warning in warnings {
        py.import("l0opt._messages")?.call_method1("relay", (warning,))?;
    }
    Ok(())
}

/// Issues the warnings that came before a reader's error, since they often name its cause.
pub(crate) fn bad_input(py: Python<'_>, error: &l0_io::Error) -> PyErr {
    match warn(py, error.warnings()) {
        Ok(()) => {
            bad_value(format!("{error}{}{}", advice(error.remedy()), advice(error.alternative())))
        }
        Err(raised) => raised,
    }
}

fn advice(remedy: Option<Remedy>) -> &'static str {
    match remedy {
        Some(Remedy::DropMissing) => "; drop_missing=True leaves out such rows",
        Some(Remedy::KeepGaps) => "; pairwise=True uses the dates that each asset has",
        Some(Remedy::Positions) => "; with `x`, points may share a position",
        Some(Remedy::DropColumn) => "; `drop` leaves out a column",
        Some(Remedy::Merge) => r#"; merge="sum" or merge="max" combines them"#,
        Some(Remedy::Dates) => r#"; say which with dates="dmy", "mdy" or "ymd""#,
        Some(Remedy::Input) => {
            r#"; if these are not prices, use input="returns" or input="covariance""#
        }
        Some(Remedy::NaValues) => "; if it marks a gap, name it in `na_values`",
        Some(Remedy::Transpose) => "; transpose=True reads the rows as columns",
        Some(Remedy::EdgeColumns) => "; `source`, `target` and `weight` name the columns",
        _ => "",
    }
}
