//! Quadratic rows that stand for a part of the objective.
//!
//! SCIP has only linear objectives, so it writes `min q(x)` in epigraph form: `min t` with `t ≥ q(x)`. In general, let `t`
//! have the cost `c`, and occur in one row `a·t + r(x)` and nowhere else. If `t` is free, the objective pushes it until
//! the row meets one of its limits, `b`. Then `t = (b − r(x))/a`, the term `c·t` is `λ·(b − r(x))` for `λ = c/a`, and `λ`
//! is the row's dual.
//!
//! Bounds on `t` are dropped, which relaxes the model. So an answer that keeps them anyway is an answer to the model
//! itself. If it does not, the row is a true quadratic constraint.

use std::borrow::Cow;

use l0_core::{Expression, Model, Result, Status, Variable, VariableKind};

use super::{ModelSolution, refusal};

/// The share by which `t` may miss a bound through the solver's error, as when `t ≥ 0` and the least sum of squares is 0.
const TOLERANCE: f64 = 1e-8;
/// It may also miss by this share of the row's terms, which SCIP writes to 15 digits. Those of a square that has been
/// multiplied out can be far larger than their sum.
const ROUNDING: f64 = 1e-14;

/// A model whose quadratic rows have been moved into its objective, so that the rows that are left are linear.
pub(super) struct LinearRows<'a> {
    pub(super) model: &'a Model,
    pub(super) objective: Cow<'a, Expression>,
    pub(super) bounds: Vec<(f64, f64)>,
    pub(super) limits: Vec<(f64, f64)>,
    epigraphs: Vec<Epigraph<'a>>,
}

impl<'a> LinearRows<'a> {
    /// Refuses a quadratic row that is a true constraint. `bounds` replace the model's own.
    pub(super) fn new(
        model: &'a Model,
        mut bounds: Vec<(f64, f64)>,
        is_relaxed: bool,
    ) -> Result<Self> {
        let (mut objective, mut limits) =
            (Cow::Borrowed(model.objective()), model.row_limits().to_vec());
        let epigraphs = Epigraph::find_all(model, &bounds, is_relaxed)?;
        for epigraph in &epigraphs {
            epigraph.substitute(objective.to_mut(), &mut bounds, &mut limits);
        }
        Ok(Self { model, objective, bounds, limits, epigraphs })
    }

    /// The factor that makes the objective one to minimize.
    pub(super) fn sense(&self) -> f64 {
        if self.model.is_maximized() { -1.0 } else { 1.0 }
    }

    pub(super) fn has_epigraphs(&self) -> bool {
        !self.epigraphs.is_empty()
    }

    /// The sum of the absolute values of the objective's terms at `x`.
    pub(super) fn size_of_objective(&self, x: &[f64]) -> f64 {
        size_of_terms(&self.objective, x)
    }

    /// Turns a solution of this form into one of the model.
    pub(super) fn restore(&self, solution: &mut ModelSolution) -> Result<()> {
        self.epigraphs.iter().try_for_each(|epigraph| epigraph.restore(solution))
    }
}

struct Epigraph<'a> {
    model: &'a Model,
    row: usize,
    /// `t`, and its bounds.
    variable: Variable,
    bounds: (f64, f64),
    /// `a`, `b` and `λ`.
    coefficient: f64,
    limit: f64,
    dual: f64,
}

impl<'a> Epigraph<'a> {
    /// One for each quadratic row, or the refusal of a row that is none.
    fn find_all(model: &'a Model, bounds: &[(f64, f64)], is_relaxed: bool) -> Result<Vec<Self>> {
        let rows = model.rows();
        let quadratic: Vec<usize> =
            (0..rows.len()).filter(|&row| !rows[row].products().is_empty()).collect();
        if quadratic.is_empty() {
            return Ok(Vec::new());
        }

        // The uses of each variable, other than by its cost. Zeros are not uses: SCIP writes many.
        let mut uses = vec![0_usize; bounds.len()];
        let terms = rows.iter().flat_map(Expression::terms).filter(|term| term.1 != 0.0);
        let products = rows.iter().chain([model.objective()]).flat_map(Expression::products);
        for variable in
            terms.map(|term| term.0).chain(products.flat_map(|product| [product.0, product.1]))
        {
            uses[variable.index()] += 1;
        }

        let costs = model.objective().coefficients(bounds.len());
        let find = |row: usize| {
            let (lower, upper) = model.row_limits()[row];
            let candidates = rows[row].terms().iter().filter_map(|&(variable, coefficient)| {
                let (place, dual) = (variable.index(), costs[variable.index()] / coefficient);
                let limit = if (dual > 0.0) == model.is_maximized() { upper } else { lower };
                let is_defined =
                    uses[place] == 1 && dual.is_normal() && limit.is_finite() && lower <= upper;
                let is_continuous = is_relaxed || model.kinds()[place] == VariableKind::Continuous;
                (is_defined && is_continuous).then_some(Self {
                    model,
                    row,
                    variable,
                    bounds: bounds[place],
                    coefficient,
                    limit,
                    dual,
                })
            });
            candidates
                .min_by_key(Self::finite_bounds)
                .ok_or_else(|| refusal::quadratic_row(model, row))
        };
        quadratic.into_iter().map(find).collect()
    }

    fn finite_bounds(&self) -> usize {
        usize::from(self.bounds.0 != f64::NEG_INFINITY)
            + usize::from(self.bounds.1 != f64::INFINITY)
    }

    /// Moves the row into the objective. The row is freed and `t` is fixed at 0, so that every position stays as it is.
    fn substitute(
        &self,
        objective: &mut Expression,
        bounds: &mut [(f64, f64)],
        limits: &mut [(f64, f64)],
    ) {
        *objective += self.dual * (self.limit - self.model.rows()[self.row].clone());
        bounds[self.variable.index()] = (0.0, 0.0);
        limits[self.row] = (f64::NEG_INFINITY, f64::INFINITY);
    }

    /// Gives `t` its value and the row its dual.
    fn restore(&self, solution: &mut ModelSolution) -> Result<()> {
        let (row, place, (lower, upper)) =
            (&self.model.rows()[self.row], self.variable.index(), self.bounds);
        if solution.x.is_empty() {
            return Ok(());
        }

        let value = (self.limit - row.value(&solution.x)) / self.coefficient;
        let nearest = value.max(lower).min(upper);
        let size = (self.limit.abs() + size_of_terms(row, &solution.x)) / self.coefficient.abs();
        let allowed = TOLERANCE * (1.0 + value.abs()) + ROUNDING * size;
        let mut is_within = lower <= upper && (value - nearest).abs() <= allowed;
        if solution.status == Status::Unbounded {
            // The objective has no curvature along a ray, so `t` changes at a steady rate.
            let rate = -derivative(row, &solution.x, &solution.certificate) / self.coefficient;
            is_within &= (rate >= 0.0 || lower == f64::NEG_INFINITY)
                && (rate <= 0.0 || upper == f64::INFINITY);
            solution.certificate[place] = rate;
        }
        if !is_within {
            if matches!(solution.status, Status::Optimal | Status::Converged | Status::Unbounded) {
                return Err(refusal::quadratic_row(self.model, self.row));
            }
            // A stopped run says nothing of where the optimum lies. Its point is merely not feasible.
            solution.discard_point();
            return Ok(());
        }

        solution.x[place] = nearest + 0.0;
        if !solution.duals.is_empty() {
            (solution.duals[self.row], solution.reduced_costs[place]) = (self.dual, 0.0);
        }
        Ok(())
    }
}

/// The sum of the absolute values of the terms of `row` at `x`.
fn size_of_terms(row: &Expression, x: &[f64]) -> f64 {
    let linear = row.terms().iter().map(|&(variable, factor)| factor * x[variable.index()]);
    let quadratic = row
        .products()
        .iter()
        .map(|&(first, second, factor)| factor * x[first.index()] * x[second.index()]);
    linear.chain(quadratic).map(f64::abs).sum()
}

/// The derivative of `row` at `x` along `direction`.
fn derivative(row: &Expression, x: &[f64], direction: &[f64]) -> f64 {
    let linear = row.terms().iter().map(|&(variable, factor)| factor * direction[variable.index()]);
    let quadratic = row.products().iter().map(|&(first, second, factor)| {
        let (first, second) = (first.index(), second.index());
        factor * (x[first] * direction[second] + direction[first] * x[second])
    });
    linear.chain(quadratic).sum()
}
