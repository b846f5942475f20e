//! Losses with corners. They have no curvature to price moves with, so a smooth loss stands in for them in the search, and
//! each candidate is judged by an exact refit.

use std::fmt::Debug;

use l0_core::{Control, LinearOperator, norms};

use crate::hinges::Hinges;
use crate::{LinearModel, Objective, SupportFit};

/// A convex, piecewise linear loss. `model` is its smooth stand-in, whose columns, ridge and box it shares.
pub trait NonsmoothLoss: Debug + Send + Sync {
    /// The unit of this objective over the unit of the stand-in's. The scaled ridge is divided by it.
    fn unit(&self) -> f64;

    /// The size that coefficients have whatever the data, or 0 if only they themselves can say what is small.
    fn coefficient_scale(&self) -> f64;

    /// The minimizer on `support`. See [`NonsmoothModel::refit`].
    fn minimize(
        &self,
        model: &LinearModel<'_>,
        support: &[usize],
        cutoff: f64,
        control: &Control,
    ) -> SupportFit;

    /// What [`minimize`](Self::minimize) has to do on `support`.
    fn refit_size(&self, model: &LinearModel<'_>, support: &[usize]) -> RefitSize;

    /// Adds the loss, as a proximal term of a linear map, to an objective in the variables of [`NonsmoothModel::objective`].
    fn add_to<'a>(&'a self, model: &'a LinearModel<'a>, objective: Objective<'a>) -> Objective<'a>;
}

/// The size of one exact refit, from which the search estimates its work.
#[derive(Clone, Copy, Debug)]
pub struct RefitSize {
    /// The hinges of its interior-point problem.
    pub hinges: f64,
    /// The multiply-adds that form that problem.
    pub setup: f64,
}

/// A loss with corners, with the ridge and the box of its smooth stand-in.
#[derive(Clone, Copy, Debug)]
pub struct NonsmoothModel<'a> {
    pub(crate) stand_in: &'a LinearModel<'a>,
    pub(crate) loss: &'a dyn NonsmoothLoss,
}

impl<'a> NonsmoothModel<'a> {
    /// The minimizer on `support`, less the members that end at zero.
    ///
    /// It gives up early once the result cannot fall below `cutoff`, or `control` stops. The fit is then feasible and
    /// its value is right, but it is not `exact`.
    pub fn refit(&self, support: &[usize], cutoff: f64, control: &Control) -> SupportFit {
        /// A coefficient below this share of the largest may be an interior point's zero.
        const TINY: f64 = 1e-4;
        /// The relative and absolute precision of the interior-point method's value.
        const PRECISION: (f64, f64) = (1e-9, 1e-15);

        let fit = self.loss.minimize(self.stand_in, support, cutoff, control);

        // An interior point never reaches zero, so a useless member is one that is tiny and is not missed.
        let tiny = TINY * norms::max(&fit.coefficients).max(self.loss.coefficient_scale());
        let large: Vec<usize> =
            fit.entries().filter(|entry| entry.1.abs() > tiny).map(|entry| entry.0).collect();
        if fit.exact && fit.value < cutoff && large.len() < support.len() {
            let sparser = self.loss.minimize(self.stand_in, &large, cutoff, control);
            if sparser.value <= fit.value * (1.0 + PRECISION.0) + PRECISION.1 {
                return sparser.without_zeros();
            }
        }
        fit.without_zeros()
    }

    /// The size of one refit on `support`.
    pub fn refit_size(&self, support: &[usize]) -> RefitSize {
        self.loss.refit_size(self.stand_in, support)
    }

    /// See [`NonsmoothLoss::unit`].
    pub fn unit(&self) -> f64 {
        self.loss.unit()
    }

    /// The whole function. Its variables are the coefficients, and then any intercept times the root of the number of
    /// rows, which gives the intercept a column of unit norm like the others.
    pub fn objective(&self) -> Objective<'a> {
        let (model, ridge_factor) = (self.stand_in, self.unit().recip());
        let mut objective =
            Objective::new(model.ridges().len() + usize::from(model.has_intercept()));
        if !model.bounds().is_unbounded() {
            objective = objective.bounds(model.bounds_with_intercept());
        }

        let ridge = move |x: &[f64], gradient: &mut [f64]| {
            gradient.fill(0.0);
            for ((entry, value), ridge) in gradient.iter_mut().zip(x).zip(model.ridges()) {
                *entry = ridge_factor * ridge * value;
            }
            ridge_factor * model.ridge_cost(x)
        };
        self.loss.add_to(model, objective.smooth(ridge))
    }
}

/// The coefficients that minimize a sum of hinges, without its constant.
pub(super) struct HingeMinimum {
    coefficients: Vec<f64>,
    /// Each hinge's `z·x`.
    pub(super) scores: Vec<f64>,
    ridge_cost: f64,
    exact: bool,
}

impl HingeMinimum {
    pub(super) fn find(problem: &Hinges<'_>, cutoff: f64, control: &Control) -> Self {
        /// An interior point that is this near a bound, relative to its size, is on it.
        const ON_BOUND: f64 = 1e-10;

        let count = problem.ridges.len();
        let (mut coefficients, exact) =
            if count == 0 { (Vec::new(), true) } else { problem.minimize(cutoff, control) };
        coefficients.truncate(count);
        for (index, value) in coefficients.iter_mut().enumerate() {
            let (lower, upper) = problem.bounds.get(index);
            let is_near = |bound: &f64| (*value - bound).abs() <= ON_BOUND * value.abs();
            *value = [lower, upper]
                .into_iter()
                .find(is_near)
                .unwrap_or(problem.bounds.clamp(index, *value));
        }

        let mut scores = vec![0.0; problem.labels.len()];
        problem.design.apply(&coefficients, &mut vec![0.0; count], &mut scores);
        let costs = coefficients
            .iter()
            .zip(problem.ridges)
            .map(|(value, ridge)| 0.5 * ridge * value * value);
        Self { ridge_cost: costs.sum(), coefficients, scores, exact }
    }

    /// The fit on `support`, given the intercept and the loss at these scores.
    pub(super) fn into_fit(self, support: &[usize], intercept: f64, loss: f64) -> SupportFit {
        SupportFit {
            support: support.to_vec(),
            coefficients: self.coefficients,
            intercept,
            intercepts: Vec::new(),
            value: loss + self.ridge_cost,
            exact: self.exact,
            diverges: false,
        }
    }
}

/// The map from the coefficients, and the intercept times the root of the number of rows, to the scores.
pub(super) struct Scores<'a>(pub(super) &'a LinearModel<'a>);

impl LinearOperator for Scores<'_> {
    fn rows(&self) -> usize {
        self.0.design().rows()
    }

    fn columns(&self) -> usize {
        self.0.design().columns() + usize::from(self.0.has_intercept())
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        let (x, intercept) = x.split_at(self.0.design().columns());
        self.0.design().apply(x, &mut x.to_vec(), out);

        let shift = intercept.iter().sum::<f64>() / (self.rows() as f64).sqrt();
        out.iter_mut().for_each(|score| *score += shift);
    }

    fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        let (out, intercept) = out.split_at_mut(self.0.design().columns());
        self.0.design().apply_transposed(y, out);
        intercept.fill(y.iter().sum::<f64>() / (self.rows() as f64).sqrt());
    }
}
