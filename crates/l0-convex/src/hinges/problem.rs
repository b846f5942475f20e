//! The problem as a loss states it, and as one list of hinges with the products that the method needs.

use l0_core::design::Design;
use l0_core::kernels::shifted_sums;
use l0_core::{Bounds, Control};

use crate::cholesky::Cholesky;

/// A row of no weight gets this one, since its multipliers need an interior to lie in.
const LEAST_WEIGHT: f64 = 1e-30;
/// A bound this far out would swamp the duality gap. It gets no hinge, and is left to the caller's clamp.
const FAR_BOUND: f64 = 1e30;
/// A bound's hinge is this many times as steep as all the rows' together, plus `LEAST_BOUND_WEIGHT` for a column of zeros.
const BOUND_WEIGHT_FACTOR: f64 = 2.0;
const LEAST_BOUND_WEIGHT: f64 = 1e-9;

/// `Σᵢ |labelᵢ| · max(0, marginᵢ − sign(labelᵢ) · (zᵢ·x + b)) + intercept_cost · b + Σⱼ ridgeⱼ xⱼ² / 2`, and a linear term,
/// with x in a box. The `zᵢ` are the rows of the design.
pub(crate) struct Hinges<'a> {
    pub(crate) design: &'a Design<'a>,
    pub(crate) labels: &'a [f64],
    pub(crate) margins: &'a [f64],
    pub(crate) ridges: &'a [f64],
    pub(crate) bounds: &'a Bounds,
    pub(crate) linear: Linear<'a>,
    /// With none, the intercept `b` is zero.
    pub(crate) intercept_cost: Option<f64>,
}

/// `costs·x + constant`. No cost may be steeper than all the hinges together are in its variable.
#[derive(Clone, Copy)]
pub(crate) struct Linear<'a> {
    /// Empty for zeros.
    pub(crate) costs: &'a [f64],
    /// It makes the objective the loss's own, to which the cutoff and the relative gap refer.
    pub(crate) constant: f64,
}

impl Linear<'_> {
    pub(crate) const NONE: Self = Self { costs: &[], constant: 0.0 };
}

impl Hinges<'_> {
    /// The objective without its hinges. Here and below, `x` has the intercept as its last entry.
    pub(super) fn smooth_part(&self, x: &[f64]) -> f64 {
        let costs = x.iter().zip(self.ridges).map(|(value, ridge)| 0.5 * ridge * value * value);
        let linear = x.iter().zip(self.linear.costs).map(|(value, cost)| cost * value);
        costs.chain(linear).sum::<f64>()
            + self.linear.constant
            + self.intercept_cost.unwrap_or(0.0) * x[self.ridges.len()]
    }
}

/// The hinges of the rows, and then one for each bound.
///
/// A bound's hinge is an exact penalty: it is steeper than anything that the rows can gain from its variable, and the box
/// holds zero, towards which the ridge draws. So no minimizer crosses it.
pub(super) struct HingeList<'a> {
    problem: &'a Hinges<'a>,
    /// The variable of each bound.
    bounded: Vec<usize>,
    /// `aᵢ` is its sign times a row of the design with a 1 for the intercept, or times a unit vector.
    signs: Vec<f64>,
    pub(super) weights: Vec<f64>,
    pub(super) margins: Vec<f64>,
    scratch: Vec<f64>,
}

impl<'a> HingeList<'a> {
    pub(super) fn new(problem: &'a Hinges<'a>) -> Self {
        let mut list = Self {
            problem,
            bounded: Vec::new(),
            signs: problem.labels.iter().map(|label| label.signum()).collect(),
            weights: problem.labels.iter().map(|label| label.abs().max(LEAST_WEIGHT)).collect(),
            margins: problem.margins.to_vec(),
            scratch: vec![0.0; problem.design.columns()],
        };
        if !problem.bounds.is_unbounded() {
            (0..problem.design.columns()).for_each(|variable| list.add_bounds(variable));
        }
        list
    }

    fn add_bounds(&mut self, variable: usize) {
        let column = self.problem.design.column(variable);
        let rates =
            column.iter().zip(self.problem.labels).map(|(entry, label)| (entry * label).abs());
        let weight = BOUND_WEIGHT_FACTOR * rates.sum::<f64>() + LEAST_BOUND_WEIGHT;

        let (lower, upper) = self.problem.bounds.get(variable);
        for (sign, bound) in [(1.0, lower), (-1.0, upper)] {
            if bound.abs() < FAR_BOUND {
                self.bounded.push(variable);
                self.signs.push(sign);
                self.weights.push(weight);
                self.margins.push(sign * bound);
            }
        }
    }

    /// `out ← Ax`.
    pub(super) fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        let columns = self.problem.design.columns();
        let (coefficients, intercept) = (&x[..columns], x[columns]);
        let (of_rows, of_bounds) = out.split_at_mut(self.problem.labels.len());

        self.problem.design.apply(coefficients, &mut self.scratch, of_rows);
        of_rows.iter_mut().for_each(|score| *score += intercept);
        for (entry, &variable) in of_bounds.iter_mut().zip(&self.bounded) {
            *entry = x[variable];
        }
        self.apply_signs(out);
    }

    /// `Aᵀα − Rx − c`, the Lagrangian's negated gradient. It overwrites the multipliers α.
    pub(super) fn descent(&self, multipliers: &mut [f64], x: &[f64]) -> Vec<f64> {
        let columns = self.problem.design.columns();
        self.apply_signs(multipliers);
        let (of_rows, of_bounds) = multipliers.split_at(self.problem.labels.len());

        let mut descent = vec![0.0; columns + 1];
        self.problem.design.apply_transposed(of_rows, &mut descent[..columns]);
        if let Some(cost) = self.problem.intercept_cost {
            let (sum, _) = shifted_sums(of_rows, 0.0);
            descent[columns] = sum - cost;
        }
        for (&variable, multiplier) in self.bounded.iter().zip(of_bounds) {
            descent[variable] += multiplier;
        }

        for ((entry, ridge), value) in descent.iter_mut().zip(self.problem.ridges).zip(x) {
            *entry -= ridge * value;
        }
        for (entry, cost) in descent.iter_mut().zip(self.problem.linear.costs) {
            *entry -= cost;
        }
        descent
    }

    /// Factors `R + AᵀDA`, in which the signs cancel. Returns false if `control` stops.
    pub(super) fn factor_newton_matrix(
        &self,
        scaling: &[f64],
        factor: &mut Cholesky,
        control: &Control,
    ) -> bool {
        let Hinges { design, labels, ridges, intercept_cost, .. } = self.problem;
        let (of_rows, of_bounds) = scaling.split_at(labels.len());

        // The product with a vector, which comes with the Gram matrix, is not needed.
        let columns: Vec<usize> = (0..design.columns()).collect();
        let Some((mut matrix, _)) = design.gram(&columns, Some(of_rows), of_rows, control) else {
            return false;
        };
        for (index, ridge) in ridges.iter().enumerate() {
            matrix[(index, index)] += ridge;
        }
        for (&variable, scaling) in self.bounded.iter().zip(of_bounds) {
            matrix[(variable, variable)] += scaling;
        }

        let size = columns.len() + usize::from(intercept_cost.is_some());
        factor.factor(size, |row, column| matrix[(row, column)]);
        true
    }

    fn apply_signs(&self, values: &mut [f64]) {
        values.iter_mut().zip(&self.signs).for_each(|(value, sign)| *value *= sign);
    }
}
