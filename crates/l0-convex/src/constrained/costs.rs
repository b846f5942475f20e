//! A linear term in the objective: `c·x + xᵀHx/2`.
//!
//! The dual method starts at the unconstrained minimizer, which is very far away or missing if `H` is nearly singular. Such
//! a problem is solved by the proximal point method: each step adds `Σ ρⱼ (xⱼ − x̄ⱼ)²/2` around the last point x̄. A step's
//! answer is optimal for costs that are off by `ρⱼ (xⱼ − x̄ⱼ)`, so the steps end when that is rounding. See Rockafellar,
//! "Monotone operators and the proximal point algorithm", *SIAM Journal on Control and Optimization* 14, 1976.

use l0_core::kernels::dot;
use l0_core::{Control, Status, norms};

use super::method::DualActiveSet;
use super::problem::{ConstrainedMinimum, ConstrainedQuadratic};

/// With each squared pivot above this share of its variable's scale, no proximal term is needed.
const LEAST_SQUARED_PIVOT: f64 = 1e-7;

/// ρⱼ, as a share of the variable's scale. It starts large, which loses few digits, and shrinks so that steps can be long.
const FIRST_RIDGE: f64 = 1e-4;
const RIDGE_FACTOR: f64 = 0.1;
const LEAST_RIDGE: f64 = 1e-9;

/// The error in each cost that is allowed, as a share of the variable's scale.
const COST_TOLERANCE: f64 = 1e-12;
/// If this many steps do not converge, the problem is probably unbounded.
const MOST_STEPS: usize = 30;

impl ConstrainedQuadratic<'_> {
    /// Like [`minimize`](Self::minimize), with `costs·x` added. An unbounded problem gives `NumericalFailure`.
    pub fn minimize_with(
        &self,
        costs: &[f64],
        control: &Control,
    ) -> Result<ConstrainedMinimum, Status> {
        let largest = norms::max(costs);
        if largest == 0.0 {
            return self.minimize(control);
        }

        // Each variable has its own scale, so that one huge cost does not hide the others.
        let unit = self.mean_diagonal().max(largest.min(1.0));
        let scales: Vec<f64> = costs.iter().map(|cost| cost.abs().max(unit)).collect();

        let (hessian, linear) = self.augmented(costs, unit);
        let least_pivot = |index: usize| LEAST_SQUARED_PIVOT * scales[index];
        let mut minimum = match DualActiveSet::start(self, &hessian, &linear, &least_pivot) {
            Some(method) => method.run(control)?,
            None => self.by_proximal_steps(costs, unit, &scales, control)?,
        };
        minimum.value += dot(costs, &minimum.x);
        Ok(minimum)
    }

    fn by_proximal_steps(
        &self,
        costs: &[f64],
        unit: f64,
        scales: &[f64],
        control: &Control,
    ) -> Result<ConstrainedMinimum, Status> {
        let mut centre: Vec<f64> =
            self.ranges.iter().map(|&(low, high)| 0.0_f64.clamp(low, high)).collect();
        let mut ridge = FIRST_RIDGE;

        for step in 0..MOST_STEPS {
            let (mut hessian, mut linear) = self.augmented(costs, unit);
            for (index, scale) in scales.iter().enumerate() {
                hessian[(index, index)] += ridge * scale;
                linear[index] += ridge * scale * centre[index];
            }

            let method = DualActiveSet::start(self, &hessian, &linear, &|_| 0.0);
            let minimum = match method.ok_or(Status::NumericalFailure)?.run(control) {
                // The first step found a feasible point.
                Err(Status::Infeasible) if step > 0 => Err(Status::NumericalFailure),
                other => other,
            }?;
            if ridge * norms::distance(&minimum.x, &centre) <= COST_TOLERANCE {
                return Ok(minimum);
            }

            centre = minimum.x;
            ridge = (RIDGE_FACTOR * ridge).max(LEAST_RIDGE);
        }
        Err(Status::NumericalFailure)
    }
}
