//! A loss of linear scores with a ridge, over a box: `loss(Zx + b + offsets) + Σⱼ ridgeⱼ xⱼ² / 2`.
//!
//! Z is the scaled design, x the coefficients and b the intercept. The model knows its loss only as a [`SmoothLoss`].
//!
//! If the loss has several outputs, each has its own x and b, and a column is in use if any output uses it. There is then no box.

mod combinations;
mod expansion;
mod metric;
mod newton;
mod orthogonal;
mod smooth;

pub use expansion::Derivatives;
pub use metric::Metric;

use std::sync::Arc;

use l0_core::design::Design;
use l0_core::kernels::axpy;
use l0_core::{Bounds, Result, check};

use crate::SupportFit;
use crate::loss::{Curvature, Evaluation, NonsmoothLoss, NonsmoothModel, SmoothLoss};

/// A scaled objective below this is zero to rounding. Under least squares, the residual is then under 1e-13 of the target.
pub const ZERO_OBJECTIVE: f64 = 1e-26;

/// All of a [`LinearModel`] but its columns and its loss.
#[derive(Clone, Debug)]
pub struct Terms {
    /// What is added to each row's score.
    pub offsets: Option<Vec<f64>>,
    /// One for each column.
    pub ridges: Vec<f64>,
    /// The box, which must hold zero.
    pub bounds: Bounds,
    /// Whether `b` is free. Under a quadratic loss the design and the target must then be centred.
    pub has_intercept: bool,
    /// No value of the loss is below this.
    pub lower_bound: f64,
}

/// The function in this module's title. It is immutable, and shared by parallel searches.
#[derive(Clone, Debug)]
pub struct LinearModel<'a> {
    design: Design<'a>,
    loss: Arc<dyn SmoothLoss>,
    nonsmooth: Option<Arc<dyn NonsmoothLoss>>,
    offsets: Option<Arc<[f64]>>,
    ridges: Vec<f64>,
    bounds: Bounds,
    has_intercept: bool,
    lower_bound: f64,
    /// The fit with no columns.
    empty: SupportFit,
}

impl<'a> LinearModel<'a> {
    /// Under a quadratic loss with no weights, each column's squared norm plus its ridge must be 1.
    pub fn new(design: Design<'a>, loss: Arc<dyn SmoothLoss>, terms: Terms) -> Result<Self> {
        let Terms { offsets, ridges, bounds, has_intercept, lower_bound } = terms;
        check::size("ridges", design.columns(), ridges.len())?;
        check::each("ridges", &ridges, "finite and at least 0", |ridge| {
            ridge.is_finite() && ridge >= 0.0
        })?;
        bounds.check_holds_zero(design.columns())?;

        // Centring has already fitted the intercept of least squares.
        let has_intercept =
            has_intercept && !matches!(loss.curvature(), Curvature::Constant { .. });
        let (offsets, nonsmooth, empty) = (offsets.map(Arc::from), None, SupportFit::default());
        let mut model = Self {
            design,
            loss,
            nonsmooth,
            offsets,
            ridges,
            bounds,
            has_intercept,
            lower_bound,
            empty,
        };

        model.empty = model.fit_intercepts();
        Ok(model)
    }

    fn fit_intercepts(&self) -> SupportFit {
        let intercept =
            |output| if self.has_intercept { self.loss.intercept_alone(output) } else { 0.0 };
        if self.outputs() == 1 {
            return self.evaluate(&[], &[], intercept(0));
        }
        let intercepts = (0..self.outputs()).map(intercept).collect();
        let fit = SupportFit { intercepts, exact: true, ..SupportFit::default() };
        SupportFit { value: Workspace::new(self).move_to_fit(self, &fit), ..fit }
    }

    /// The same model, in which these columns are zero and so are never chosen.
    #[must_use]
    pub fn without(mut self, columns: &[usize]) -> Self {
        for &column in columns {
            self.design.clear_column(column);
            self.ridges[column] = 1.0;
        }
        self
    }

    /// How many outputs have one Hessian between them. Least-squares targets are fitted apart, so for them it is 1.
    pub fn coupled_outputs(&self) -> usize {
        if self.is_quadratic() { 1 } else { self.outputs() }
    }

    /// The number of scores of each row.
    pub fn outputs(&self) -> usize {
        self.loss.outputs()
    }

    /// Makes `loss` the objective, and the smooth loss only its stand-in.
    #[must_use]
    pub fn standing_in_for(mut self, loss: Arc<dyn NonsmoothLoss>) -> Self {
        self.nonsmooth = Some(loss);
        self
    }

    /// The true objective, if this model only stands in for it.
    pub fn nonsmooth(&self) -> Option<NonsmoothModel<'_>> {
        self.nonsmooth.as_deref().map(|loss| NonsmoothModel { stand_in: self, loss })
    }

    /// The columns.
    pub fn design(&self) -> &Design<'a> {
        &self.design
    }

    /// Whether the smooth loss is least squares, so that its second-order expansion is exact.
    pub fn is_quadratic(&self) -> bool {
        matches!(self.loss.curvature(), Curvature::Constant { .. })
    }

    /// Each variable's ridge.
    pub fn ridges(&self) -> &[f64] {
        &self.ridges
    }

    /// The box.
    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// Whether `b` is a variable.
    pub fn has_intercept(&self) -> bool {
        self.has_intercept
    }

    /// The fit with no columns.
    pub fn empty_fit(&self) -> SupportFit {
        self.empty.clone()
    }

    /// A value at or below this leaves nothing to gain. It is −∞ for a loss with no lower bound.
    pub fn perfect_value(&self) -> f64 {
        self.lower_bound + ZERO_OBJECTIVE
    }

    /// Whether some finite scores reach the lower bound. If none do, a value near it only means large coefficients.
    pub fn can_be_perfect(&self) -> bool {
        self.nonsmooth.is_some()
            || !matches!(
                self.loss.curvature(),
                Curvature::Exponential { is_always_positive: true, .. }
            )
    }

    /// The smooth model of the listed columns alone, on a compact copy of them.
    pub fn select(&self, columns: &[usize]) -> LinearModel<'static> {
        self.restricted(columns, self.design.select(columns), self.loss.clone())
    }

    /// The same function as [`select`](Self::select) gives, on as few rows as can be had.
    fn select_merged(&self, columns: &[usize]) -> LinearModel<'static> {
        // Offsets tell rows apart that agree on the columns.
        match self.offsets.is_none().then(|| self.loss.merge_rows(&self.design, columns)).flatten()
        {
            Some((design, loss)) => self.restricted(columns, design, loss),
            None => self.select(columns),
        }
    }

    fn restricted(
        &self,
        columns: &[usize],
        design: Design<'static>,
        loss: Arc<dyn SmoothLoss>,
    ) -> LinearModel<'static> {
        LinearModel {
            design,
            loss,
            nonsmooth: None,
            offsets: self.offsets.clone(),
            ridges: self.ridges_of(columns),
            bounds: self.bounds.select(columns),
            has_intercept: self.has_intercept,
            lower_bound: self.lower_bound,
            empty: self.empty.clone(),
        }
    }

    pub(crate) fn ridges_of(&self, columns: &[usize]) -> Vec<f64> {
        columns.iter().map(|&column| self.ridges[column]).collect()
    }

    /// The box of the coefficients, and then of the intercept if there is one.
    pub(crate) fn bounds_with_intercept(&self) -> Bounds {
        let free = self.has_intercept.then_some((f64::NEG_INFINITY, f64::INFINITY));
        (0..self.ridges.len()).map(|column| self.bounds.get(column)).chain(free).collect()
    }

    pub(crate) fn ridge_cost(&self, x: &[f64]) -> f64 {
        let entries =
            x.iter().zip(self.ridges.iter().cycle()).take(self.ridges.len() * self.outputs());
        0.5 * entries.map(|(value, ridge)| ridge * value * value).sum::<f64>()
    }

    /// Multiplies each row's entry by the root of its weight under least squares, which makes that loss unweighted.
    fn times_root_weights(&self, mut entries: Vec<f64>) -> Vec<f64> {
        if let Curvature::Constant { weights: Some(weights), .. } = self.loss.curvature() {
            entries.iter_mut().zip(weights).for_each(|(entry, weight)| *entry *= weight.sqrt());
        }
        entries
    }
}

/// A model evaluated at a point, with the space to move it.
#[derive(Clone, Debug)]
struct Workspace {
    at: Evaluation,
    /// One entry for each column.
    scratch: Vec<f64>,
}

impl Workspace {
    fn new(model: &LinearModel<'_>) -> Self {
        Self {
            at: Evaluation::new(&*model.loss, model.design.rows()),
            scratch: vec![0.0; model.design.columns()],
        }
    }

    /// Moves to the given point, and returns the objective there.
    ///
    /// `x` has every column's coefficient, for one output after another. No `intercepts` stand for zeros.
    fn move_to(&mut self, model: &LinearModel<'_>, x: &[f64], intercepts: &[f64]) -> f64 {
        let (rows, columns) = (model.design.rows(), model.design.columns());
        for output in 0..model.outputs() {
            let scores = &mut self.at.scores[output * rows..][..rows];
            model.design.apply(&x[output * columns..][..columns], &mut self.scratch, scores);
            if let Some(offsets) = &model.offsets {
                axpy(1.0, offsets, scores);
            }
            if let Some(intercept) = intercepts.get(output).filter(|&&intercept| intercept != 0.0) {
                scores.iter_mut().for_each(|score| *score += intercept);
            }
        }
        self.at.shift(&*model.loss, 0.0);
        self.at.loss + model.ridge_cost(x)
    }

    fn move_to_fit(&mut self, model: &LinearModel<'_>, fit: &SupportFit) -> f64 {
        let outputs = (0..model.outputs()).map(|output| fit.output(output));
        let intercepts: Vec<f64> = outputs.clone().map(|output| output.intercept).collect();
        let x: Vec<Vec<f64>> =
            outputs.map(|output| output.to_dense(model.design.columns())).collect();
        self.move_to(model, &x.concat(), &intercepts)
    }
}
