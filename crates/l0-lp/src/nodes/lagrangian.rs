//! A bound that is true whatever the errors of the solver that suggested it.
//!
//! For any multipliers y, and `d = c − Aᵀy`, every feasible point has
//!
//! ```text
//! cᵀx = yᵀAx + dᵀx ≥ Σᵢ min yᵢrᵢ + Σⱼ min dⱼxⱼ,
//! ```
//!
//! where rᵢ ranges over row i's limits and xⱼ over its bounds. With `c = 0`, a positive bound proves that there is no such
//! point. See Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming", *Mathematical
//! Programming* 99, 2004. In place of their directed rounding, each term gives up a multiple of its rounding error.
//!
//! A reduced cost that should be 0 never quite is, and would make the bound −∞ for a variable with no bound. If it is a tiny
//! share of its own terms it is priced at the solver's point. The bound is then that of a model whose costs differ by that
//! share of those terms.

use l0_core::norms;

use crate::model::{Model, cheap_end};

/// The error of a sum, as a share of the sum of its terms' sizes.
const ROUNDING: f64 = 1e-15;
/// The share of its terms up to which a reduced cost is not multiplied by an infinite bound.
const NOISE: f64 = 1e-10;
/// The same for a bound that is finite, but `FAR` times further out than the point and the user's unit.
const NOISE_AT_FAR_BOUND: f64 = 1e-13;
const FAR: f64 = 10.0;
/// A multiplier below this share of the largest may be nothing but rounding.
const STRAY_MULTIPLIER: f64 = 1e-11;

/// A scaled model, and what else a bound on it needs.
pub(super) struct Lagrangian<'a> {
    pub(super) model: &'a Model,
    /// How far a point may miss each row and still count.
    pub(super) row_tolerances: &'a [f64],
    /// The user's units in one unit of each variable.
    pub(super) units: &'a [f64],
    /// The solver's point.
    pub(super) x: &'a [f64],
}

pub(super) struct DualBound {
    pub(super) value: f64,
    /// What the value has given up for rounding and for the rows' tolerances.
    pub(super) margin: f64,
    /// Each is moved towards 0 by its error, and is 0 if it was priced at the point.
    pub(super) reduced_costs: Vec<f64>,
}

impl Lagrangian<'_> {
    pub(super) fn bound(&self, y: Vec<f64>) -> DualBound {
        self.bound_with_or_without_strays(1.0, y)
    }

    pub(super) fn proves_infeasible(&self, y: Vec<f64>) -> bool {
        self.bound_with_or_without_strays(0.0, y).value > 0.0
    }

    /// A stray multiplier can be the only term of a reduced cost, which then does not look like noise.
    fn bound_with_or_without_strays(&self, cost_weight: f64, mut y: Vec<f64>) -> DualBound {
        let bound = self.evaluate(cost_weight, &mut y);
        if bound.value.is_finite() {
            return bound;
        }

        let least = STRAY_MULTIPLIER * norms::max(&y);
        y.iter_mut().filter(|dual| dual.abs() < least).for_each(|dual| *dual = 0.0);
        self.evaluate(cost_weight, &mut y)
    }

    /// The bound for `cost_weight` times the costs. A multiplier that points to a missing limit is set to 0 first.
    fn evaluate(&self, cost_weight: f64, y: &mut [f64]) -> DualBound {
        let Model { matrix, costs, bounds, rows } = self.model;
        let (mut value, mut margin) = (0.0, 0.0);
        for ((dual, &limits), tolerance) in y.iter_mut().zip(rows).zip(self.row_tolerances) {
            let limit = cheap_end(*dual, limits);
            if limit.is_finite() {
                value += *dual * limit;
                margin += dual.abs() * (tolerance + ROUNDING * limit.abs());
            } else {
                *dual = 0.0;
            }
        }

        let mut reduced_costs = vec![0.0; costs.len()];
        for (column, &(lower, upper)) in bounds.iter().enumerate() {
            if lower == 0.0 && upper == 0.0 {
                continue;
            }
            let cost = cost_weight * costs[column];
            let (mut reduced, mut size) = (cost, cost.abs());
            for (row, entry) in matrix.entries(column) {
                let term = entry * y[row];
                (reduced, size) = (reduced - term, size + term.abs());
            }

            // The least of `dx − error·|x|` is at an end of the range, since that function is concave.
            let error = ROUNDING * size;
            let reach = |end: f64| self.reach(column, end, reduced, size);
            let worst = |end: f64| end * (reduced - error.copysign(end));
            let (low, high) = (reach(lower), reach(upper));
            let end = if worst(low) <= worst(high) { low } else { high };
            value += reduced * end;
            margin += error * end.abs();

            if reduced.abs() > error && (low, high) == (lower, upper) {
                reduced_costs[column] = reduced - error.copysign(reduced);
            }
        }

        let value = if (value - margin).is_finite() { value - margin } else { f64::NEG_INFINITY };
        DualBound { value, margin, reduced_costs }
    }

    /// A bound of a variable, or the solver's point if the reduced cost is noise that the bound would magnify.
    #[inline]
    fn reach(&self, column: usize, end: f64, reduced_cost: f64, size: f64) -> f64 {
        if reduced_cost.abs() > NOISE * size {
            return end;
        }
        let (level, unit) = (self.x[column], self.units[column]);
        let is_far = end.abs() * unit > FAR * (1.0 + level.abs() * unit);
        let is_noise =
            end.is_infinite() || (is_far && reduced_cost.abs() <= NOISE_AT_FAR_BOUND * size);
        if is_noise { level } else { end }
    }
}
