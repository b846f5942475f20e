//! Checking a discrete model's numbers, and then its answer, on the model as it was stated.

use l0_core::{Error, Expression, Model, Result, VariableKind};
use l0_search::row_tolerance;

/// Products of larger numbers could overflow.
pub(super) const LARGEST_NUMBER: f64 = 1e100;
/// Undoing presolve adds rounding of its own, so a row may miss by this many times what an engine allows.
const RESTORED_TOLERANCE: f64 = 10.0;

pub(super) fn check_numbers(model: &Model) -> Result<()> {
    let is_sound = |number: f64| number.abs() <= LARGEST_NUMBER;
    let refuse = |place: String, fault: String| Err(Error::model(format!("{place} has {fault}")));

    let rows = model.rows().iter().zip(model.row_names().iter().map(Some));
    for (expression, name) in rows.chain([(model.objective(), None)]) {
        if let Some(number) = numbers_of(expression).find(|&number| !is_sound(number)) {
            let place = name.map_or("the objective".to_owned(), |name| format!("the row {name:?}"));
            return refuse(
                place,
                format!("the coefficient {number:e}, which must be at most 1e100 in size"),
            );
        }
    }

    let variables = model.bounds().iter().zip(model.names()).map(|pair| ("variable", pair));
    let rows = model.row_limits().iter().zip(model.row_names()).map(|pair| ("row", pair));
    for (noun, (&(low, high), name)) in variables.chain(rows) {
        if !(low <= LARGEST_NUMBER && high >= -LARGEST_NUMBER) {
            let fault = format!("the range [{low}, {high}], which holds no finite number");
            return refuse(format!("the {noun} {name:?}"), fault);
        }
    }
    Ok(())
}

fn numbers_of(expression: &Expression) -> impl Iterator<Item = f64> {
    let terms = expression.terms().iter().map(|term| term.1);
    terms
        .chain(expression.products().iter().map(|product| product.2))
        .chain([expression.constant()])
}

/// Whether a variable of this kind must be whole.
pub(super) fn is_integer(kind: VariableKind) -> bool {
    !matches!(kind, VariableKind::Continuous | VariableKind::SemiContinuous)
}

/// The variables and the linear rows of a model.
pub(super) struct Verifier<'a> {
    model: &'a Model,
    /// The model's own, but for those of an epigraph.
    bounds: &'a [(f64, f64)],
    limits: &'a [(f64, f64)],
}

impl<'a> Verifier<'a> {
    pub(super) fn new(
        model: &'a Model,
        bounds: &'a [(f64, f64)],
        limits: &'a [(f64, f64)],
    ) -> Self {
        Self { model, bounds, limits }
    }

    /// Given the integers, a row with one continuous variable is a bound on it, and is made to hold exactly. So a variable
    /// that any kind of big-M row turns off is 0, and not merely small.
    pub(super) fn snap(&self, x: &mut [f64]) {
        for (row, &(low, high)) in self.limits.iter().enumerate() {
            let mut continuous = self.terms(row).filter(|term| !self.is_integer(term.0));
            let (Some((variable, entry)), None) = (continuous.next(), continuous.next()) else {
                continue;
            };

            let others = self.terms(row).filter(|term| term.0 != variable);
            let rest: f64 = others.map(|(other, entry)| entry * x[other]).sum();
            let term = entry * x[variable];
            let allowed = term.max(low - rest).min(high - rest);
            let is_small = (allowed - term).abs() <= self.tolerance(row, x);
            if allowed != term && is_small && self.is_in_domain(variable, allowed / entry) {
                x[variable] = allowed / entry + 0.0;
            }
        }
    }

    /// If the point is feasible, the largest miss of a row, over 1 plus its largest term. Bounds and kinds hold exactly.
    pub(super) fn violation(&self, x: &[f64]) -> Option<f64> {
        if !x.iter().enumerate().all(|(variable, &value)| self.is_in_domain(variable, value)) {
            return None;
        }

        let mut violation = 0.0_f64;
        for (row, &(low, high)) in self.limits.iter().enumerate() {
            let nonzeros = self.terms(row).filter(|term| x[term.0] != 0.0);
            let terms = nonzeros.map(|(variable, entry)| entry * x[variable]);
            let activity: f64 = terms.clone().sum();
            let miss = (low - activity).max(activity - high);
            if miss > 0.0 {
                if miss > self.tolerance(row, x) {
                    tracing::debug!(
                        row = self.model.row_names()[row],
                        miss,
                        "the answer fails its test"
                    );
                    return None;
                }
                violation = violation.max(miss / (1.0 + terms.map(f64::abs).fold(0.0, f64::max)));
            }
        }
        Some(violation)
    }

    fn is_in_domain(&self, variable: usize, value: f64) -> bool {
        use VariableKind::{SemiContinuous, SemiInteger};
        let (low, high) = self.bounds[variable];
        if value == 0.0 && matches!(self.model.kinds()[variable], SemiContinuous | SemiInteger) {
            true
        } else if self.is_integer(variable) {
            let (low, high) = super::presolve::whole_bounds((low, high));
            value.fract() == 0.0 && (low..=high).contains(&value)
        } else {
            value.is_finite() && (low..=high).contains(&value)
        }
    }

    fn is_integer(&self, variable: usize) -> bool {
        is_integer(self.model.kinds()[variable])
    }

    fn tolerance(&self, row: usize, x: &[f64]) -> f64 {
        let term =
            |(variable, entry): (usize, f64)| (entry, x[variable], self.is_integer(variable));
        RESTORED_TOLERANCE * row_tolerance(self.terms(row).map(term))
    }

    fn terms(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let terms = self.model.rows()[row].terms().iter();
        terms.map(|&(variable, entry)| (variable.index(), entry)).filter(|term| term.1 != 0.0)
    }
}
