//! Best subsets as the problem of a proof: `f(x) = min_b loss(Zx + b + offsets) + Σⱼ ridgeⱼ xⱼ² / 2`, over a box.
//!
//! Z is the scaled design and b the intercept. Minimizing out b keeps f convex. Under least squares f is quadratic. Of any
//! other loss, the bounds use three facts and no more:
//!
//! - It is convex, so it lies above its tangents, and a point that meets the KKT conditions is a minimizer.
//! - It is differentiable, and its residuals are its exact negated derivatives.
//! - It is never negative, so the penalties alone are a bound.
//!
//! Its second derivatives need not exist. The curvatures that a model gives, which under Huber's loss are averages over a
//! step, only choose the points at which tangents are taken.

use l0_convex::{BoxQuadratic, LinearModel, SupportFit, ZERO_OBJECTIVE};
use l0_core::Control;
use l0_core::kernels::{axpy, dot};

use super::driver::{Proof, ProofLimits, Start, prove};
use super::plan::Plan;
use super::problem::{Point, Problem, Quadratic, Tangent, submatrix, subvector};
use super::structure::{LARGEST_FACTORED, Structure};
use super::visit::Visit;
use super::{several, work};
use crate::SwapSearch;

/// A value from the stored Hessian is taken to be within this times `1 + ‖x‖²` of the value on the data.
pub(super) const HESSIAN_ROUNDING: f64 = 1e-14;
/// For under one column in this many, copying them out is quicker than a product with the whole design.
const FEW_COLUMNS_RATIO: usize = 6;

impl SwapSearch<'_> {
    /// Bounds the least value of at most `k` columns, at `penalty` each, from `start`. Values include the penalty.
    /// `improve` is called at most once, for a better fit, if the proof is not quick.
    ///
    /// The loss must be convex, differentiable and never negative, and there must be no groups. A loss that is not
    /// quadratic gets a useful bound only if each column has a ridge or a finite range. Several outputs must be
    /// least-squares targets.
    pub fn prove(
        &self,
        start: SupportFit,
        (k, penalty): (usize, f64),
        limits: ProofLimits,
        improve: &mut dyn FnMut(&SupportFit) -> Option<SupportFit>,
        control: &Control,
    ) -> Proof<SupportFit> {
        let model = self.model();
        let structure = structure_of(model, self.kept(), k, penalty);
        if model.outputs() > 1 {
            return several::prove(self, &structure, start, limits, improve, control);
        }
        let plan = Plan::new(&structure, start.value);

        // The whole Hessian is needed for pairs of free columns. The perspective bound alone gains by it on tall data.
        let has_pairs = structure.vacancies(structure.kept.len(), 0.0, start.value) > 1;
        let is_tall = model.design().columns() <= LARGEST_FACTORED.min(model.design().rows());
        let is_worth_storing = model.is_quadratic() && has_pairs && (plan.subset > 0.0 || is_tall);
        let stored = if is_worth_storing { self.whole(control) } else { None };

        let problem = FitProblem { search: self, model, stored, structure };
        let start = Start { bound: problem.root_bound(&start), incumbent: start };
        prove(&problem, plan, start, limits, improve, control)
    }
}

fn structure_of(model: &LinearModel<'_>, kept: &[usize], k: usize, penalty: f64) -> Structure {
    let design = model.design();
    let columns = 0..design.columns();

    // A column with a factor of 0 is zero in the scaled design, so no point gains by it.
    let is_free = |column: &usize| design.factors()[*column] != 0.0 && !kept.contains(column);
    Structure {
        k,
        penalty,
        kept: kept.to_vec(),
        free: columns.clone().filter(is_free).collect(),
        ranges: columns.map(|column| [model.bounds().get(column); 2]).collect(),
        has_other_costs: false,
        has_constraints: false,
        ridges: model.ridges().to_vec(),
        is_quadratic: model.is_quadratic(),
        rank: if model.is_quadratic() { design.rows() } else { 0 },
        negligible: ZERO_OBJECTIVE,
        floor: 0.0,
        ceiling: f64::INFINITY,
        patience: work::fit_patience(design, penalty > 0.0),
    }
}

struct FitProblem<'a> {
    search: &'a SwapSearch<'a>,
    model: &'a LinearModel<'a>,
    /// f in all the columns, if it is a quadratic that is worth storing.
    stored: Option<&'a BoxQuadratic>,
    structure: Structure,
}

impl FitProblem<'_> {
    /// Every point pays for the kept columns. To that is added the least value of f if `fit` has it, and otherwise 0.
    fn root_bound(&self, fit: &SupportFit) -> f64 {
        let kept = self.structure.kept.len();
        if fit.exact && self.structure.is_mostly_signed() && self.is_blocked_by_signs(fit) {
            fit.value - self.structure.penalty_of(fit.support.len() - kept)
        } else {
            self.structure.penalty_of(kept)
        }
    }

    /// Whether each unused column could lower the loss only with a sign that its range forbids.
    ///
    /// These are the KKT conditions of the unused columns, whose ridges have no gradient at zero. An exact fit meets those of
    /// its own columns. As f is convex, the fit then minimizes it with no limit on the number of columns.
    fn is_blocked_by_signs(&self, fit: &SupportFit) -> bool {
        let free = &self.structure.free;
        free.iter().zip(self.loss_descents(fit, free)).all(|(&column, descent)| {
            let (low, high) = self.structure.hull(column);
            fit.support.contains(&column)
                || (low == 0.0 && descent <= 0.0)
                || (high == 0.0 && descent >= 0.0)
        })
    }

    /// The negated derivatives of the loss, without the ridge, by the columns `among`.
    fn loss_descents(&self, fit: &SupportFit, among: &[usize]) -> Vec<f64> {
        let design = self.model.design();
        let residuals = self.model.derivatives(fit).residuals;

        if FEW_COLUMNS_RATIO * among.len() < design.columns() {
            let mut descents = vec![0.0; among.len()];
            design.select(among).apply_transposed(&residuals, &mut descents);
            descents
        } else {
            let mut descents = vec![0.0; design.columns()];
            design.apply_transposed(&residuals, &mut descents);
            subvector(&descents, among)
        }
    }

    /// Where a refit on `support` starts: at the incumbent's coefficients, as far as they are of use.
    fn refit_start(&self, support: &[usize], incumbent: &SupportFit) -> SupportFit {
        let shared = incumbent.entries().filter(|(column, _)| support.contains(column));
        let mut start = SupportFit::start(shared, incumbent.intercept).led_by(support);

        // For Newton's method, part of a fit can be a far worse start than none of it.
        let is_part = || incumbent.support.iter().any(|column| !support.contains(column));
        if !self.structure.is_quadratic && is_part() {
            start.coefficients.fill(0.0);
            start.intercept = 0.0;
        }
        start
    }

    fn tangent_on_data(&self, point: Point<'_>, among: &[usize]) -> Tangent {
        let fit = self.model.evaluate(point.variables, point.values, point.intercept);
        let x = fit.to_dense(self.model.design().columns());
        let gradient = among
            .iter()
            .zip(self.loss_descents(&fit, among))
            .map(|(&column, descent)| self.structure.ridges[column] * x[column] - descent)
            .collect();

        // The objective lies above its tangent in (x, b). That bounds its minimum over b only if the tangent is flat in b,
        // which is to say that the best intercept was found.
        let value = if fit.exact { fit.value } else { f64::NAN };
        Tangent { value, gradient, intercept: fit.intercept }
    }
}

impl Problem for FitProblem<'_> {
    fn structure(&self) -> &Structure {
        &self.structure
    }

    fn solve_support(&self, support: &[usize], visit: &mut Visit<'_>) -> bool {
        let start = self.refit_start(support, &visit.incumbent);

        // The stored Hessian gives the minimum without a pass over the data. It has too few digits for an incumbent, but
        // less its rounding it is a bound.
        if let Some(stored) = self.stored {
            visit.charge(work::stored_refit(support.len()));
            let fit = stored.refit(start.clone(), visit.control);
            let rounding = HESSIAN_ROUNDING * (1.0 + dot(&fit.coefficients, &fit.coefficients));
            let bound = fit.value - rounding + self.structure.penalty_of(support.len());
            if fit.exact && visit.prune(bound) {
                return true;
            }
        }

        // With no cutoff the refit runs to convergence, and never gives up on the word of an expansion. Columns that end at
        // zero leave the support and save their penalty, so the offer is at least as good as any point of `support`.
        visit.charge(self.search.refit_work(support));
        let fit = self.model.refit(start, f64::INFINITY, visit.control);
        let mut fit = fit.led_by(&self.structure.kept);
        fit.value += self.structure.penalty_of(fit.support.len());

        let is_exact = fit.exact;
        visit.offer(fit);
        is_exact
    }

    fn tangent(&self, point: Point<'_>, among: &[usize], visit: &mut Visit<'_>) -> Tangent {
        if let Some(stored) = self.stored {
            visit.charge(work::stored_tangent(stored.linear.len(), point.variables.len()));
            stored_tangent(stored, point, among)
        } else {
            visit.charge(work::loss_tangent(self.model.design(), point.variables, among));
            self.tangent_on_data(point, among)
        }
    }

    fn expansion(&self, point: Point<'_>, visit: &mut Visit<'_>) -> Option<Quadratic> {
        let columns = point.variables;
        if let Some(stored) = self.stored {
            visit.charge(work::stored_block(columns.len()));
            return Some(Quadratic {
                hessian: submatrix(&stored.hessian, columns),
                linear: subvector(&stored.linear, columns),
                constant: stored.constant,
            });
        }

        visit.charge(work::loss_expansion(self.model.design(), columns));
        let fit = self.model.evaluate(columns, point.values, point.intercept);
        let BoxQuadratic { hessian, linear, constant, .. } =
            self.model.quadratic(columns, &fit, visit.control)?;
        Some(Quadratic { hessian, linear, constant })
    }

    fn combinations(
        &self,
        basis: &[usize],
        others: &[usize],
        visit: &mut Visit<'_>,
    ) -> Option<Vec<Vec<usize>>> {
        visit.charge(work::combination_check(self.model.design(), basis.len(), others.len()));
        self.model.combinations(basis, others, visit.control)
    }
}

/// For `c − gᵀx + xᵀHx/2`, the gradient is `Hx − g` and the value is `c + xᵀ(gradient − g)/2`.
fn stored_tangent(stored: &BoxQuadratic, point: Point<'_>, among: &[usize]) -> Tangent {
    let mut gradient: Vec<f64> = stored.linear.iter().map(|entry| -entry).collect();
    for (column, value) in point.entries() {
        axpy(value, stored.hessian.col_as_slice(column), &mut gradient);
    }

    let twice_the_change: f64 = point
        .entries()
        .map(|(column, value)| value * (gradient[column] - stored.linear[column]))
        .sum();
    Tangent {
        value: stored.constant + 0.5 * twice_the_change,
        gradient: subvector(&gradient, among),
        intercept: point.intercept,
    }
}
