//! What a proof needs to know of its problem.

use l0_convex::SupportFit;
use l0_core::Control;
use l0_core::faer::Mat;

use super::visit::Visit;

/// A convex function that is never negative, with `penalty` for each of at most `k` nonzeros, under linear rows.
pub(super) trait Subject: Sync {
    fn shape(&self) -> &Shape;

    /// Offers the best point that uses just these variables. Returns whether it is sure that there is no better one.
    fn settle(&self, support: &[usize], visit: &mut Visit<'_>) -> bool;

    /// The second-order expansion of the function in `columns`, at a point that is zero elsewhere.
    fn expansion(
        &self,
        columns: &[usize],
        x: &[f64],
        intercept: f64,
        visit: &mut Visit<'_>,
    ) -> Option<Quadratic>;

    /// The function at such a point, and its derivatives in the variables `among`.
    fn tangent(
        &self,
        columns: &[usize],
        x: &[f64],
        intercept: f64,
        among: &[usize],
        visit: &mut Visit<'_>,
    ) -> Tangent;

    /// For each of `others`, the members of `basis` that it is a combination of, to the rounding of the data itself.
    /// `None` unless that holds for them all, so that they can add nothing.
    fn combinations(
        &self,
        _basis: &[usize],
        _others: &[usize],
        _: &mut Visit<'_>,
    ) -> Option<Vec<Vec<usize>>> {
        None
    }

    /// For a quadratic function: a quadratic that is not above it wherever the rows hold, and is close near the best
    /// known point.
    fn minorant(&self, columns: &[usize], visit: &mut Visit<'_>) -> Option<Quadratic> {
        self.expansion(columns, &vec![0.0; columns.len()], 0.0, visit)
    }
}

/// `constant − linearᵀx + xᵀ · hessian · x / 2`.
pub(super) struct Quadratic {
    pub(super) hessian: Mat<f64>,
    pub(super) linear: Vec<f64>,
    pub(super) constant: f64,
}

pub(super) struct Tangent {
    pub(super) value: f64,
    pub(super) intercept: f64,
    pub(super) gradient: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Shape {
    pub(super) k: usize,
    pub(super) penalty: f64,
    pub(super) kept: Vec<usize>,
    /// The other variables that may be used.
    pub(super) free: Vec<usize>,
    /// A variable in use lies in one of its two ranges, which may be the same.
    pub(super) sizes: Vec<[(f64, f64); 2]>,
    /// The function stays convex with half of each of these times its variable's square taken off.
    pub(super) ridges: Vec<f64>,
    pub(super) rows: Vec<Vec<f64>>,
    pub(super) limits: Vec<(f64, f64)>,
    pub(super) is_quadratic: bool,
    /// No more variables than this are independent, apart from the ridges.
    pub(super) rank: usize,
    /// The work after which a better start is worth looking for.
    pub(super) patience: f64,
    /// A difference in value below this is rounding.
    pub(super) negligible: f64,
    /// No feasible point has a higher value.
    pub(super) ceiling: f64,
}

impl Shape {
    fn usable(&self) -> impl Iterator<Item = usize> {
        self.kept.iter().chain(&self.free).copied()
    }

    /// The ridge that a bound may count on. Below 1e-12 it would be lost in the rounding of a stored Hessian.
    pub(super) fn ridge(&self, variable: usize) -> f64 {
        Some(self.ridges[variable])
            .filter(|&ridge| ridge > 1e-12 || !self.is_quadratic)
            .unwrap_or(0.0)
    }

    /// The range that covers both sizes.
    pub(super) fn hull(&self, variable: usize) -> (f64, f64) {
        let [first, second] = self.sizes[variable];
        (first.0.min(second.0), first.1.max(second.1))
    }

    /// How many variables may join `held` others in a point below `cutoff`, if the function is at least `lower`.
    pub(super) fn room(&self, held: usize, lower: f64, cutoff: f64) -> usize {
        let paid = if self.penalty > 0.0 {
            ((cutoff - lower.max(0.0)) / self.penalty) as usize
        } else {
            usize::MAX
        };
        self.k.min(paid).saturating_sub(held)
    }

    /// Whether a ridge or a range stops each variable from running off.
    pub(super) fn is_strictly_bounded(&self) -> bool {
        self.usable().all(|variable| {
            let (low, high) = self.hull(variable);
            self.ridge(variable) > 0.0 || (high - low).is_finite()
        })
    }

    /// Whether the ridge is enough of the curvature for the perspective bound to be the likelier to win.
    pub(super) fn has_strong_ridge(&self) -> bool {
        self.usable().all(|variable| self.ridges[variable] > 0.02)
    }

    /// Whether most variables have one sign only, which a bound that ignores the sizes cannot see.
    pub(super) fn is_signed(&self) -> bool {
        let is_signed =
            |&&variable: &&usize| self.hull(variable).0 >= 0.0 || self.hull(variable).1 <= 0.0;
        2 * self.free.iter().filter(is_signed).count() > self.free.len()
    }

    pub(super) fn is_unconstrained(&self, variable: usize) -> bool {
        self.rows.is_empty() && self.sizes[variable][0] == (f64::NEG_INFINITY, f64::INFINITY)
    }

    /// Whether using a variable costs nothing but its place among the k.
    pub(super) fn is_harmless(&self, variable: usize) -> bool {
        self.penalty == 0.0
            && self.sizes[variable].iter().any(|range| range.0 <= 0.0 && range.1 >= 0.0)
    }

    /// Tells the caller of `best`, unless it only stands in for a point that has not been found.
    pub(super) fn report(&self, best: &SupportFit, bound: f64, control: &Control) {
        if best.value <= self.ceiling {
            control.report(best.value, Some(bound));
        }
    }
}
