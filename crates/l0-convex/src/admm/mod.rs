//! The alternating direction method of multipliers, for `min s(x) + Σ gᵢ(Cᵢx)` with smooth `s`.
//!
//! Each `gᵢ` gets a split variable `zᵢ = Cᵢx` with its own penalty σᵢ, which is rebalanced from the residuals so that
//! no setting depends on the problem's units. The x-update is exact, from a factorization, where `s` is least squares
//! and the matrices are at hand; otherwise it is linearized, and needs only products.

mod factored;
mod linearized;
mod split;

use l0_core::kernels::axpy;
use l0_core::operator::Identity;
use l0_core::{Control, LinearOperator, Prox, Result, Status, check, norms};

use self::factored::Factored;
use self::linearized::Linearized;
use self::split::Split;
use crate::objective::SmoothSum;
use crate::{Objective, Outcome};

/// Iterations between tests for convergence.
const TEST_INTERVAL: usize = 10;

/// A last term `function(operator · x) + pull · ‖x − x₀‖² / 2`, where `x₀` is the starting point. An outer method may
/// change its function and pull from one solve to the next, but not its operator.
pub struct Penalty<'a> {
    operator: &'a dyn LinearOperator,
    function: &'a mut dyn Prox,
    pull: f64,
}

impl<'a> Penalty<'a> {
    /// See the type's description.
    pub fn new(operator: &'a dyn LinearOperator, function: &'a mut dyn Prox, pull: f64) -> Self {
        Self { operator, function, pull }
    }
}

/// Minimizes an [`Objective`].
///
/// It keeps its multipliers and factorization, so later calls start warm. Use one `Admm` for one objective.
#[derive(Debug)]
pub struct Admm {
    tolerance: f64,
    max_iterations: usize,
    may_factor: bool,
    splits: Vec<Split>,
    update: Option<Update>,
}

#[derive(Debug)]
enum Update {
    Factored(Factored),
    Linearized(Linearized),
}

/// The objective and the penalty, as the iteration sees them.
struct Parts<'p, 'a> {
    smooth: &'p mut SmoothSum<'a>,
    /// Applied in the x-update itself.
    direct: Option<&'p mut dyn Prox>,
    terms: Vec<(&'p dyn LinearOperator, &'p mut dyn Prox)>,
    pull: f64,
    anchor: Vec<f64>,
}

impl Default for Admm {
    fn default() -> Self {
        Self {
            tolerance: 1e-9,
            max_iterations: 100_000,
            may_factor: true,
            splits: Vec::new(),
            update: None,
        }
    }
}

impl Admm {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// The relative size of both residuals at which to stop. The default is 1e-9.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// The default is 100,000.
    #[must_use]
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.max_iterations = count;
        self
    }

    /// With `true`, never factor a matrix.
    #[must_use]
    pub fn linearized(mut self, linearized: bool) -> Self {
        self.may_factor = !linearized;
        self
    }

    /// Improves `x` in place.
    pub fn minimize(
        &mut self,
        objective: &mut Objective<'_>,
        x: &mut [f64],
        control: &Control,
    ) -> Result<Outcome> {
        self.run(objective, None, x, control)
    }

    /// Improves `x` in place, for the objective plus a penalty. The outcome's objective leaves the penalty out.
    #[doc(hidden)]
    pub fn minimize_penalized(
        &mut self,
        objective: &mut Objective<'_>,
        penalty: Penalty<'_>,
        x: &mut [f64],
        control: &Control,
    ) -> Result<Outcome> {
        let Penalty { operator, function, pull } = &penalty;
        check::size("the operator's input", x.len(), operator.columns())?;
        check::size(
            "the operator's output",
            function.dimension().unwrap_or(operator.rows()),
            operator.rows(),
        )?;
        check::non_negative("pull", *pull)?;
        self.run(objective, Some(penalty), x, control)
    }

    /// The last term's split variable. It is near that term's `operator · x`, but has the exact zeros of its map.
    #[doc(hidden)]
    pub fn penalized_image(&self) -> &[f64] {
        self.splits.last().map_or(&[], |split| &split.copy)
    }

    fn run(
        &mut self,
        objective: &mut Objective<'_>,
        penalty: Option<Penalty<'_>>,
        x: &mut [f64],
        control: &Control,
    ) -> Result<Outcome> {
        objective.check()?;
        check::non_negative("tolerance", self.tolerance)?;
        check::size("x", objective.dimension, x.len())?;
        check::finite("x", x)?;
        let identity = Identity::new(x.len());
        let Objective { smooth, bounds, direct, terms, .. } = objective;
        let mut parts =
            Parts { smooth, direct: None, terms: Vec::new(), pull: 0.0, anchor: x.to_vec() };
        parts.direct = direct.as_mut().map(|g| &mut **g as &mut dyn Prox);
        if !bounds.is_unbounded() {
            let displaced = parts.direct.replace(bounds);
            parts.terms.extend(displaced.map(|g| (&identity as &dyn LinearOperator, g)));
        }
        for term in terms {
            parts.terms.push((&*term.operator, &mut *term.function));
        }
        if let Some(Penalty { operator, function, pull }) = penalty {
            parts.terms.push((operator, function));
            parts.pull = pull;
        }
        let (status, iterations) = self.iterate(parts, x, &control.start());
        Ok(Outcome { objective: objective.value(x), status, iterations })
    }

    fn iterate(
        &mut self,
        mut parts: Parts<'_, '_>,
        x: &mut [f64],
        control: &Control,
    ) -> (Status, usize) {
        let shapes = self.splits.iter().map(Split::shape);
        if !shapes.eq(parts.terms.iter().map(|term| (term.0.rows(), x.len())))
            || self.splits.is_empty()
        {
            self.update = None;
        }
        let is_first = self.update.is_none();
        let update = self.update.get_or_insert_with(|| {
            let linearized = Linearized::new(&mut parts, x, control);
            self.splits = parts
                .terms
                .iter()
                .map(|term| Split::new(term.0, x, linearized.curvature(), control))
                .collect();
            let factored = if self.may_factor { Factored::new(&parts, control) } else { None };
            factored.map_or(Update::Linearized(linearized), Update::Factored)
        });
        self.splits.iter_mut().for_each(Split::forget_image);
        let (mut next, mut force) = (x.to_vec(), x.to_vec());
        let (mut next_rebalance, mut largest_size) = (TEST_INTERVAL, norms::l2(x));
        for iteration in 1..=self.max_iterations {
            force
                .iter_mut()
                .zip(&*x)
                .zip(&parts.anchor)
                .for_each(|((force, x), anchor)| *force = parts.pull * (x - anchor));
            for (split, term) in self.splits.iter_mut().zip(&parts.terms) {
                axpy(split.penalty, split.pull_back(term.0, x), &mut force);
            }
            match update {
                Update::Factored(update) => {
                    update.step(&mut parts, &self.splits, &force, x, &mut next)
                }
                Update::Linearized(update) => {
                    update.step(&mut parts, &self.splits, &force, x, &mut next)
                }
            }
            let (moved, size) = (norms::distance(x, &next), norms::l2(&next));
            if !size.is_finite() {
                self.update = None;
                return (Status::NumericalFailure, iteration);
            }
            x.copy_from_slice(&next);
            for (split, term) in self.splits.iter_mut().zip(&mut parts.terms) {
                split.update(term.0, term.1, x);
            }
            // Sizes are floored by the largest seen, so that a solution at zero can also be accepted.
            largest_size = largest_size.max(size);
            let size = size.max(1e-3 * largest_size);
            if iteration % TEST_INTERVAL == 0 {
                if moved <= self.tolerance * size
                    && self.splits.iter().all(|split| split.is_settled(self.tolerance, size))
                {
                    return (Status::Converged, iteration);
                }
                // Ever rarer changes leave the convergence proof intact.
                if iteration >= next_rebalance {
                    next_rebalance = iteration + iteration / 2;
                    self.splits.iter_mut().for_each(Split::rebalance);
                }
            }
            if let Some(status) = control.stopped() {
                // The set-up may have been cut short.
                self.update.take_if(|_| is_first && iteration == 1);
                return (status, iteration);
            }
        }
        (Status::IterationLimit, self.max_iterations)
    }
}
