//! The variables that are included on the way down to the present node, and the verdict on one support that extends them.

use super::fit::{Elimination, Pivot, RelaxedFit};
use crate::proof::problem::Problem;
use crate::proof::visit::Visit;

/// How many combinations are remembered, beside the latest. The list is searched from end to end.
const MOST_REMEMBERED: usize = 200;

/// A variable that the data shows to be a linear combination of `parts`.
struct Combination {
    variable: usize,
    parts: Vec<usize>,
}

pub(super) struct Path<'a> {
    pub(super) problem: &'a dyn Problem,
    pub(super) included: Vec<usize>,
    /// λ, which inner loops read.
    penalty: f64,
    /// Each check is a pass over the data, and the same combinations come up again and again.
    remembered: Vec<Combination>,
}

impl<'a> Path<'a> {
    pub(super) fn new(problem: &'a dyn Problem) -> Self {
        let penalty = problem.structure().penalty;
        Self { problem, included: Vec::new(), penalty, remembered: Vec::new() }
    }

    /// The penalty of the included variables and `added` more.
    pub(super) fn penalty_with(&self, added: usize) -> f64 {
        self.penalty * (self.included.len() + added) as f64
    }

    /// Whether the last of `added` is a combination of the included variables and the rest of `added`.
    pub(super) fn is_combination(&mut self, added: &[usize], visit: &mut Visit<'_>) -> bool {
        let Some((&variable, others)) = added.split_last() else { return false };
        let is_present = |part: &usize| self.included.contains(part) || others.contains(part);
        let applies =
            |known: &Combination| known.variable == variable && known.parts.iter().all(is_present);
        if self.remembered.iter().any(applies) {
            return true;
        }

        let basis = [&self.included[..], others].concat();
        let Some(found) = self.problem.combinations(&basis, &[variable], visit) else {
            return false;
        };
        self.remembered.truncate(MOST_REMEMBERED);
        self.remembered.extend(found.into_iter().map(|parts| Combination { variable, parts }));
        true
    }

    /// Extends `fit`, which is on the included variables and all but the last of `added`, by that last one.
    #[inline]
    pub(super) fn extend_fit(
        &mut self,
        fit: RelaxedFit,
        added: &[usize],
        pivot: Pivot,
        visit: &mut Visit<'_>,
    ) -> Elimination {
        fit.with(pivot).unwrap_or_else(|| {
            // A value of −∞ stays so, and is not worth a check.
            let is_combination = fit.value.is_finite() && self.is_combination(added, visit);
            Elimination { fit: fit.with_dependent(is_combination), inverse_pivot: 0.0 }
        })
    }

    /// Accounts for one support: the included variables and `added`. `fit` is on that support, and `bound` holds for it.
    pub(super) fn cover(
        &self,
        added: &[usize],
        fit: RelaxedFit,
        bound: f64,
        visit: &mut Visit<'_>,
    ) {
        let relaxed_value = fit.value + self.penalty_with(added.len());
        if visit.prune(relaxed_value) {
            return;
        }

        let support = [&self.included[..], added].concat();
        let is_exact = !visit.is_stopped() && self.problem.solve_support(&support, visit);

        // A solve that a stop may have cut short proves nothing.
        if !self.has_found_minimum(&support, fit, is_exact) || visit.is_stopped() {
            visit.close(bound.max(relaxed_value));
        }
    }

    /// Whether a solve on a support with this relaxed fit found the minimum. `is_exact` is the solver's own report.
    fn has_found_minimum(&self, support: &[usize], fit: RelaxedFit, is_exact: bool) -> bool {
        if fit.value.is_finite() {
            // Every dependent variable is a true combination. The solver leaves such a variable where it is, and reports an
            // inexact answer because it cannot tell a combination from a near one. But the derivative by a combination is
            // that combination of the derivatives by its parts, which the solver makes zero. So the KKT conditions hold.
            is_exact || fit.has_dependent
        } else {
            // Some variable is nearly a combination. Huge coefficients that nearly cancel may then gain much, and a solver
            // that works from the Hessian can miss this and still report an exact answer.
            is_exact && self.problem.is_exact_if_singular(support)
        }
    }
}
