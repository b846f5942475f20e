//! The dual bound. Take any point x̄, and write `p = ∇g(x̄)`. As g is convex, `g(x) ≥ g(x̄) + pᵀ(x − x̄)` at every x. Add the
//! ridges and the penalty. What is left separates by variable:
//!
//! ```text
//! objective ≥ g(x̄) − pᵀx̄ + Σⱼ zⱼ cⱼ,    cⱼ = λ + min { pⱼ x + rⱼ x² / 2 : x ∈ Rⱼ }.
//! ```
//!
//! cⱼ is the *reduced cost* of selecting variable j. The least of the right side over a node takes the reduced costs of the
//! included variables, and the most negative of the free ones, up to the number of vacancies.
//!
//! Of f, this uses one value, one gradient, and the convexity of g. It uses no second derivative.

use l0_core::kernels::dot;
use l0_core::norms;

use crate::proof::node::Included;
use crate::proof::problem::{Point, Problem};
use crate::proof::structure::Structure;
use crate::proof::visit::Visit;
use crate::proof::work;

/// The bound is lowered by this share of the sizes of its parts, and of `1 + ‖x̄‖²` for the rounding within f's value.
const ROUNDING: f64 = 1e-14;

/// One variable's part of the objective: `r x² / 2` on its ranges.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub(super) ridge: f64,
    pub(super) ranges: [(f64, f64); 2],
}

impl Term {
    pub(super) fn new(structure: &Structure, ridges: &[f64], member: Included) -> Self {
        Self { ridge: ridges[member.variable], ranges: structure.ranges[member.variable] }
    }

    /// cⱼ, given pⱼ and λ. It is −∞ if neither a ridge nor a range stops x.
    pub(super) fn reduced_cost(&self, gradient: f64, penalty: f64) -> f64 {
        let minimum_on = |(low, high): (f64, f64)| {
            let unconstrained = if gradient == 0.0 { 0.0 } else { -gradient / self.ridge };
            let x = unconstrained.max(low).min(high);
            if x.is_finite() { x * (gradient + 0.5 * self.ridge * x) } else { f64::NEG_INFINITY }
        };

        let [first, second] = self.ranges;
        if first == second {
            minimum_on(first) + penalty
        } else {
            minimum_on(first).min(minimum_on(second)) + penalty
        }
    }
}

/// The free variables that the bound selects: those of negative reduced cost, up to the number of vacancies.
pub(in crate::proof) struct Selection {
    /// The sum of their reduced costs.
    pub(in crate::proof) total: f64,
    /// The highest of those, or 0 if a vacancy is left.
    pub(in crate::proof) worst_selected: f64,
    /// The lowest reduced cost of the others, or 0 if none is negative.
    pub(in crate::proof) best_unselected: f64,
}

impl Selection {
    /// It reorders `costs`.
    pub(in crate::proof) fn new(costs: &mut [f64], vacancies: usize) -> Self {
        let best_unselected = if vacancies < costs.len() {
            costs.select_nth_unstable_by(vacancies, f64::total_cmp).1.min(0.0)
        } else {
            0.0
        };

        // A vacancy that is left counts as a variable whose reduced cost is 0.
        let selected = costs.iter().take(vacancies).map(|cost| cost.min(0.0));
        let worst_selected = if vacancies <= costs.len() {
            selected.clone().fold(f64::NEG_INFINITY, f64::max)
        } else {
            0.0
        };
        Self { total: selected.sum(), worst_selected, best_unselected }
    }
}

/// A node as its relaxation sees it. A *position* is an index into `variables`.
pub(super) struct NodeTerms {
    /// The included variables, and then the free ones in rising order.
    pub(super) variables: Vec<usize>,
    pub(super) terms: Vec<Term>,
    /// How many are included.
    pub(super) included: usize,
    pub(super) vacancies: usize,
}

/// x̄.
pub(super) struct DualPoint<'a> {
    /// The positions outside which x̄ is zero, and its values there.
    pub(super) positions: &'a [usize],
    pub(super) values: &'a [f64],
    /// A guess at the best intercept.
    pub(super) intercept: f64,
}

pub(super) struct DualValue {
    /// A bound on the node, or NaN if the point gives none.
    pub(super) bound: f64,
    /// One for each position.
    pub(super) reduced_costs: Vec<f64>,
    /// g(x̄).
    pub(super) smooth_value: f64,
    /// The best intercept at x̄.
    pub(super) intercept: f64,
}

impl NodeTerms {
    pub(super) fn new(
        structure: &Structure,
        ridges: &[f64],
        included: &[Included],
        free: &[usize],
        vacancies: usize,
    ) -> Self {
        let members = included.iter().copied().chain(free.iter().copied().map(Included::new));
        Self {
            variables: members.clone().map(|member| member.variable).collect(),
            terms: members.map(|member| Term::new(structure, ridges, member)).collect(),
            included: included.len(),
            vacancies,
        }
    }

    pub(super) fn variables_at(&self, positions: &[usize]) -> Vec<usize> {
        positions.iter().map(|&position| self.variables[position]).collect()
    }

    /// The bound that this module derives.
    pub(super) fn dual_value(
        &self,
        problem: &dyn Problem,
        DualPoint { positions, values, intercept }: DualPoint<'_>,
        visit: &mut Visit<'_>,
    ) -> DualValue {
        let structure = problem.structure();
        let point = Point { variables: &self.variables_at(positions), values, intercept };
        let tangent = problem.tangent(point, &self.variables, visit);
        visit.charge(work::dual_bound(self.variables.len()));

        // Taking the ridges off f's tangent leaves g's.
        let mut smooth_value = tangent.value;
        let mut gradient = tangent.gradient;
        let mut gradient_times_point = 0.0;
        for (&position, x) in positions.iter().zip(values) {
            let ridge = self.terms[position].ridge;
            gradient[position] -= ridge * x;
            smooth_value -= 0.5 * ridge * x * x;
            gradient_times_point += gradient[position] * x;
        }

        let cost = |(term, &entry): (&Term, &f64)| term.reduced_cost(entry, structure.penalty);
        let reduced_costs: Vec<f64> = self.terms.iter().zip(&gradient).map(cost).collect();

        let (included_costs, free_costs) = reduced_costs.split_at(self.included);
        let parts = [
            smooth_value,
            -gradient_times_point,
            included_costs.iter().sum(),
            Selection::new(&mut free_costs.to_vec(), self.vacancies).total,
        ];
        let rounding = ROUNDING * (norms::l1(&parts) + 1.0 + dot(values, values));

        // `min` and `max` pass over NaN, so one in the gradient might not show in the sum.
        let is_valid = !gradient.iter().any(|entry| entry.is_nan());
        let bound = if is_valid { parts.iter().sum::<f64>() - rounding } else { f64::NAN };
        DualValue { bound, reduced_costs, smooth_value, intercept: tangent.intercept }
    }
}
