//! The problem in units where no tolerance depends on the user's: centred columns of unit curvature, and under
//! squared loss a target of unit norm.

use l0_convex::{LinearModel, Loss};
use l0_core::design::Design;
use l0_core::{Error, Result, check, norms};

use super::BestSubset;

pub(super) struct Scaled<'a> {
    pub(super) model: LinearModel<'a>,
    /// The user's target is `target_centre + target_unit ·` the model's.
    pub(super) target_centre: f64,
    pub(super) target_unit: f64,
    pub(super) objective_unit: f64,
    /// The classes as −1 and 1, under logistic loss.
    pub(super) labels: Option<Vec<f64>>,
}

impl<'a> Scaled<'a> {
    pub(super) fn new(task: &'a BestSubset<'_>) -> Result<Self> {
        let labels = (task.loss != Loss::Squared).then(|| signed_labels(task.y)).transpose()?;
        let (target, target_centre, target_unit) = match &labels {
            Some(labels) => (labels.clone(), 0.0, 1.0),
            None => normalized(task.y, task.intercept),
        };
        // The logistic loss has at most a quarter of the curvature, so beside it the ridge counts four times.
        let ridge = task.ridge_or_default();
        let ridge_norm = ridge.sqrt() * if labels.is_some() { 2.0 } else { 1.0 };
        let rows = task.y.len() as f64;
        let stretch = 1f64.hypot(ridge_norm / rows.sqrt());
        let factor = |norm: f64| {
            if task.standardize { norm * stretch } else { norm.hypot(ridge_norm) }.recip()
        };
        let design = Design::new((&task.x).into(), task.intercept, factor)?;

        let scaled_ridge = |&factor: &f64| match factor {
            0.0 => 1.0,
            _ if task.standardize => ridge / rows / stretch / stretch,
            _ => ridge * factor * factor,
        };
        let ridges = design.factors().iter().map(scaled_ridge).collect();
        let scaled_bounds = |(column, &factor): (usize, &f64)| {
            let (lower, upper) = task.bounds.get(column);
            if factor == 0.0 {
                (0.0, 0.0)
            } else {
                (lower / factor / target_unit, upper / factor / target_unit)
            }
        };
        let bounds = if task.bounds.is_unbounded() {
            task.bounds.clone()
        } else {
            design.factors().iter().enumerate().map(scaled_bounds).collect()
        };
        let model = LinearModel::new(design, task.loss, target, ridges, bounds)?;
        let model = if task.intercept { model.with_intercept() } else { model };
        Ok(Self {
            model,
            target_centre,
            target_unit,
            objective_unit: target_unit * target_unit,
            labels,
        })
    }
}

/// The values less their mean, over their norm; the mean; and the norm.
fn normalized(values: &[f64], centre: bool) -> (Vec<f64>, f64, f64) {
    let first = values[0];
    let mean = if centre {
        first + values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64
    } else {
        0.0
    };
    let centred: Vec<f64> = values.iter().map(|value| value - mean).collect();
    let norm = Some(norms::l2(&centred)).filter(|norm| norm.is_normal()).unwrap_or(1.0);
    (centred.iter().map(|value| value / norm).collect(), mean, norm)
}

fn signed_labels(y: &[f64]) -> Result<Vec<f64>> {
    let Some(&other) = y.iter().find(|&&label| label != y[0]) else {
        return Err(Error::setting(
            "y",
            format!("{} in every row", y[0]),
            "of two classes under logistic loss",
        ));
    };
    check::each("y", y, "one of the two classes before it", |label| {
        label == y[0] || label == other
    })?;
    Ok(y.iter().map(|&label| if label == other.max(y[0]) { 1.0 } else { -1.0 }).collect())
}
