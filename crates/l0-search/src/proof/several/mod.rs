//! Proofs for several least-squares targets that share their support.
//!
//! A variable j is here a row `bⱼ` of coefficients, one for each target, and `f(B) = ‖Y − ZB‖²/2 + Σⱼ ridgeⱼ ‖bⱼ‖²/2`. Both
//! kinds of bound carry over from one target, with `‖bⱼ‖` in the place of `|xⱼ|`. The trees and the driver are the same.

mod perspective;
mod subset;

use l0_convex::{BoxQuadratic, Cholesky, LinearModel, SupportFit};
use l0_core::Control;
use l0_core::kernels::dot;

use self::perspective::PerspectiveBound;
use self::subset::SubsetBound;
use super::driver::{Improve, Proof, ProofLimits, Start, grow_trees};
use super::fits::HESSIAN_ROUNDING;
use super::node::Node;
use super::plan::Plan;
use super::structure::{LARGEST_FACTORED, Structure};
use super::tree::Bounding;
use super::visit::Visit;
use crate::SwapSearch;

/// See [`SwapSearch::prove`].
pub(super) fn prove(
    search: &SwapSearch<'_>,
    structure: &Structure,
    start: SupportFit,
    limits: ProofLimits,
    improve: Improve<'_>,
    control: &Control,
) -> Proof<SupportFit> {
    let model = search.model();
    let is_stored = model.design().columns() <= LARGEST_FACTORED;
    let stored = if is_stored { search.whole(control) } else { None };
    let targets = Targets { search, model, structure, stored };

    // Each bound that applies gets a tree and a share of the work. The subset bound needs the whole Hessian, unless there is
    // only one vacancy to try each column in. The perspective bound needs the user's ridge, as no diagonal is extracted here.
    let has_subset_bound = stored.is_some() || structure.k <= structure.kept.len() + 1;
    let plan = Plan::new(structure, start.value);
    let has_ridges = structure.has_ridges_or_ranges();
    let (subset, perspective) = match (has_subset_bound, has_ridges) {
        (true, true) if plan.subset + plan.perspective > 0.0 => (plan.subset, plan.perspective),
        (true, _) => (1.0, 0.0),
        (false, _) => (0.0, f64::from(has_ridges)),
    };

    let shares: [(&dyn Bounding, f64); 2] =
        [(&SubsetBound(&targets), subset), (&PerspectiveBound(&targets), perspective)];
    let start = Start { bound: structure.penalty_of(structure.kept.len()), incumbent: start };
    grow_trees(structure, shares, start, limits, improve, control)
}

/// What both bounds need.
struct Targets<'a> {
    search: &'a SwapSearch<'a>,
    model: &'a LinearModel<'a>,
    structure: &'a Structure,
    /// f in all the columns, unless there are too many.
    stored: Option<&'a BoxQuadratic>,
}

impl Targets<'_> {
    /// f in these variables, which are then numbered by their positions. `None` if the run stops.
    fn quadratic(&self, variables: &[usize], visit: &mut Visit<'_>) -> Option<BoxQuadratic> {
        let Some(stored) = self.stored else {
            visit.charge(super::work::loss_expansion(self.model.design(), variables));
            return self.model.quadratic(variables, &self.model.empty_fit(), visit.control);
        };
        visit.charge(super::work::stored_block(variables.len()));
        Some(stored.select(variables))
    }

    /// The vacancies of a node, if it still needs a bound. Otherwise its points are accounted for here.
    fn vacancies_if_open(
        &self,
        node: &Node,
        included: &[usize],
        free: &[usize],
        visit: &mut Visit<'_>,
    ) -> Option<usize> {
        let structure = self.structure;
        let vacancies = structure.vacancies(included.len(), 0.0, visit.incumbent.value);
        if vacancies == 0 || free.is_empty() {
            self.solve_support(included, node.bound, visit);
        } else if vacancies >= free.len() && structure.penalty == 0.0 {
            // With no penalty, a larger support is never worse.
            self.solve_support(&[included, free].concat(), node.bound, visit);
        } else {
            return Some(vacancies.min(free.len()));
        }
        None
    }

    /// Accounts for the points with this support, for which `bound` holds, by a refit on the data.
    fn solve_support(&self, support: &[usize], bound: f64, visit: &mut Visit<'_>) {
        if !self.offer_fit(support, visit) && !self.has_exact_combinations(support, visit) {
            visit.close(bound);
        }
    }

    /// Offers the fit on `support`, and returns whether it is the exact minimizer.
    fn offer_fit(&self, support: &[usize], visit: &mut Visit<'_>) -> bool {
        visit.charge(self.search.refit_work(support));
        let mut fit = self.search.refit(self.model.empty_fit().moved_to(support), visit.control);
        fit.value += self.structure.penalty_of(fit.support.len());

        let is_exact = fit.exact;
        visit.offer(fit);
        is_exact
    }

    /// Whether the dependent members are combinations of the others to the rounding of the data. They then add nothing, and
    /// the fit on the others, which this offers, is the minimizer.
    fn has_exact_combinations(&self, support: &[usize], visit: &mut Visit<'_>) -> bool {
        let Some(quadratic) = self.quadratic(support, visit) else { return false };
        let mut factor = Cholesky::default();
        factor.factor(support.len(), |row, column| quadratic.hessian[(row, column)]);
        let inverse = factor.inverse();

        let part = |is_dependent: bool| -> Vec<usize> {
            let slots =
                (0..support.len()).filter(|&slot| (inverse[(slot, slot)] == 0.0) == is_dependent);
            slots.map(|slot| support[slot]).collect()
        };
        let (basis, others) = (part(false), part(true));
        let has_no_ridge = support.iter().all(|&column| self.model.ridges()[column] == 0.0);
        has_no_ridge
            && self.model.combinations(&basis, &others, visit.control).is_some()
            && self.offer_fit(&basis, visit)
    }
}

/// Replaces a node by the part without `variable` and the part with it, which is searched first.
fn branch(node: &Node, variable: usize, [without, with]: [f64; 2], visit: &mut Visit<'_>) {
    let (mut included, mut free) = (node.included_variables(), node.free_variables());
    free.retain(|&other| other != variable);

    let mut push = |included: &[usize], bound: f64| {
        let mut child = Node::of_variables(included, &free, bound.max(node.bound));
        child.warm_start.clone_from(&node.warm_start);
        visit.open.push(child);
    };
    push(&included, without);
    included.push(variable);
    push(&included, with);
}

/// How far a value from the Hessian may be above the value on the data, at these coefficients.
fn rounding(coefficients: &[f64]) -> f64 {
    HESSIAN_ROUNDING * (1.0 + dot(coefficients, coefficients))
}
