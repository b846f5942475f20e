//! All that a fit has found, and the fields in which the package gets it.

use l0_apps::{Fit, FitWarning, Selection, Spelling, Stability, Status};
use numpy::{PyArrayMethods, ToPyArray};
use pyo3::prelude::*;

use crate::options::{answer_fields, fields};
use crate::run::Fields;

pub(super) struct Outcome {
    path: Vec<Fit>,
    /// The position of the answer in the path.
    chosen: usize,
    status: Status,
    warnings: Vec<FitWarning>,
    selection: Option<Selection>,
    top: Vec<Fit>,
    stability: Option<Stability>,
    pub(super) standard_errors: Option<Vec<f64>>,
}

impl Outcome {
    /// The last fit is the answer.
    pub(super) fn of_path(path: Vec<Fit>) -> Self {
        Self {
            chosen: path.len() - 1,
            status: Status::overall(path.iter().map(Fit::status)),
            warnings: FitWarning::of_path(&path),
            path,
            selection: None,
            top: Vec::new(),
            stability: None,
            standard_errors: None,
        }
    }

    pub(super) fn of_selection(selection: Selection) -> Self {
        let of_path = Self::of_path(selection.path().to_vec());
        Self {
            chosen: selection.chosen(),
            status: selection.status(),
            warnings: selection.warnings().to_vec(),
            selection: Some(selection),
            ..of_path
        }
    }

    pub(super) fn answer(&self) -> &Fit {
        &self.path[self.chosen]
    }

    /// The head of the list is the answer.
    pub(super) fn add_top(&mut self, top: Vec<Fit>) {
        self.status = Status::overall(top.iter().map(Fit::status).chain([self.status]));
        if let Some(first) = top.first().filter(|first| first.support() != self.answer().support())
        {
            self.path[self.chosen] = first.clone();
        }
        self.top = top;
    }

    pub(super) fn add_stability(&mut self, stability: Stability, samples_wanted: usize) {
        if stability.samples() < samples_wanted {
            self.status = Status::overall([self.status, Status::TimeLimit]);
        }
        self.stability = Some(stability);
    }

    pub(super) fn fields<'py>(&self, py: Python<'py>, names: &[String]) -> PyResult<Fields<'py>> {
        // A constant column changes no answer, and is routine in the folds of a scikit-learn search.
        let warnings: Vec<(String, bool)> = self
            .warnings
            .iter()
            .filter(|warning| !matches!(warning, FitWarning::ConstantColumns(_)))
            .map(|warning| {
                (warning.message(names, Spelling::Python), is_about_convergence(warning))
            })
            .collect();

        let of_each =
            |fits: &[Fit]| fits.iter().map(|fit| fit_fields(py, fit)).collect::<PyResult<Vec<_>>>();
        let selection = self.selection.as_ref();
        Ok(fields!(
            py,
            path: of_each(&self.path)?,
            chosen: self.chosen,
            parameter: self.answer().parameter(),
            fills: self.answer().fills().to_pyarray(py),
            explained: self.answer().explained(),
            status: self.status.name(),
            warnings: warnings,
            selection: selection.map(|own| (own.scores(), own.standard_errors(), own.tuned_ridge())),
            top: of_each(&self.top)?,
            stability: self.stability.as_ref().map(|own| (own.shares().to_pyarray(py), own.samples())),
            standard_errors: self.standard_errors.as_ref().map(|errors| errors.to_pyarray(py)),
        ))
    }
}

/// With several outputs, the coefficients have a row and the intercept has an entry for each.
fn fit_fields<'py>(py: Python<'py>, fit: &Fit) -> PyResult<Fields<'py>> {
    let (mut values, mut intercepts) = (Vec::new(), Vec::new());
    for output in (0..fit.outputs()).map(|output| fit.output(output)) {
        values.extend(output.nonzeros().map(|(_, value)| value));
        intercepts.push(output.intercept());
    }

    let (values, fields) =
        (values.to_pyarray(py), answer_fields!(py, fit, k: fit.k(), support: fit.support()));
    if let [intercept] = intercepts[..] {
        fields.set_item("coefficients", values)?;
        fields.set_item("intercept", intercept)?;
    } else {
        fields.set_item("coefficients", values.reshape([fit.outputs(), fit.support().len()])?)?;
        fields.set_item("intercept", intercepts.to_pyarray(py))?;
    }
    Ok(fields)
}

/// Whether Python gives it as a `ConvergenceWarning`, and not as an `InputWarning`.
fn is_about_convergence(warning: &FitWarning) -> bool {
    matches!(
        warning,
        FitWarning::SeparatedClasses
            | FitWarning::SeparatedZeros
            | FitWarning::SeparatedTimes
            | FitWarning::UnfinishedFolds
    )
}
