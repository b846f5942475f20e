//! Why a model is not solved, in its own names.

use l0_core::{Error, Model, VariableKind};

use super::epigraph::LinearRows;

/// The most variables that the evidence against convexity names.
const MOST_NAMED: usize = 8;

pub(super) fn quadratic_row(model: &Model, row: usize) -> Error {
    let name = &model.row_names()[row];
    Error::model(format!("quadratic constraints are not supported, and the row {name:?} is one"))
}

/// `curvature` is the objective's second derivative along `direction`, whose largest entries are shown.
pub(super) fn not_convex(
    linear: &LinearRows<'_>,
    direction: &[(usize, f64)],
    curvature: f64,
    is_discrete: bool,
) -> Error {
    let model = linear.model;
    let mut largest = direction.to_vec();
    largest.sort_by(|left, right| right.1.abs().total_cmp(&left.1.abs()));
    let entry =
        |&(place, rate): &(usize, f64)| format!("{:?} = {}", model.names()[place], rounded(rate));
    let mut shown = largest.iter().take(MOST_NAMED).map(entry).collect::<Vec<_>>().join(", ");
    if largest.len() > MOST_NAMED {
        shown += &format!(" and {} more", largest.len() - MOST_NAMED);
    }

    let subject = if linear.has_epigraphs() {
        "the objective that the quadratic rows define"
    } else {
        "the objective"
    };
    let (shape, sign) =
        if model.is_maximized() { ("concave", "negative") } else { ("convex", "positive") };
    let has_binaries = model.kinds().contains(&VariableKind::Binary);
    let scope = match (is_discrete, has_binaries) {
        (true, _) => " in the variables that are not binary",
        (false, true) => " once its binary variables are relaxed",
        (false, false) => "",
    };
    Error::model(format!(
        "{subject} is not {shape}{scope}, as its matrix is not {sign} semidefinite: its second derivative is {} in the direction {shown}",
        rounded(curvature)
    ))
}

/// To six digits.
fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}
