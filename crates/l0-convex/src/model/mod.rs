//! A loss of a linear predictor with a ridge, over a box: `Σᵢ loss(zᵢ·x + b, yᵢ) + Σⱼ ridgeⱼ xⱼ² / 2`.

mod combinations;
mod expansion;
mod kinked;
mod newton;
mod orthogonal;
mod smooth;

pub use expansion::Derivatives;
pub use kinked::KinkedModel;

use l0_core::design::Design;
use l0_core::kernels::{self, dot};
use l0_core::{Bounds, Result, check};

/// How a prediction is scored against its target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SmoothLoss {
    /// Half the squared residual.
    #[default]
    Squared,
    /// `ln(1 + exp(−y · prediction))`, for `y` of −1 or 1.
    Logistic,
}

/// The function in this module's title. It is immutable, and shared by parallel searches.
#[derive(Clone, Debug)]
pub struct LinearModel<'a> {
    design: Design<'a>,
    loss: SmoothLoss,
    target: Vec<f64>,
    /// Of the rows under squared loss, unless they are all 1.
    weights: Option<Vec<f64>>,
    margin: f64,
    ridges: Vec<f64>,
    bounds: Bounds,
    has_intercept: bool,
}

impl<'a> LinearModel<'a> {
    /// A model with no intercept.
    ///
    /// Each column's squared norm plus its ridge is taken to be 1 under squared loss, so scale the design to that. A
    /// logistic target's sign is the class, and its size is the row's weight.
    pub fn new(
        design: Design<'a>,
        loss: SmoothLoss,
        target: Vec<f64>,
        ridges: Vec<f64>,
        bounds: Bounds,
    ) -> Result<Self> {
        check::size("y", design.rows(), target.len())?;
        check::finite("y", &target)?;
        check::size("ridges", design.columns(), ridges.len())?;
        check::each("ridges", &ridges, "finite and at least 0", |ridge| {
            ridge.is_finite() && ridge >= 0.0
        })?;
        bounds.check_holds_zero(design.columns())?;
        Ok(Self {
            design,
            loss,
            target,
            weights: None,
            margin: 0.0,
            ridges,
            bounds,
            has_intercept: false,
        })
    }

    /// Multiplies each row's loss by its weight, which the design's centres and norms must also count.
    pub fn with_weights(mut self, weights: Vec<f64>) -> Result<Self> {
        check::size("weights", self.target.len(), weights.len())?;
        match self.loss {
            SmoothLoss::Squared => self.weights = Some(weights),
            SmoothLoss::Logistic => {
                self.target.iter_mut().zip(weights).for_each(|(label, weight)| *label *= weight)
            }
        }
        Ok(self)
    }

    /// Makes the logistic loss `ln(1 + exp(margin − y · prediction))`, which is a hinge with its corner rounded.
    #[must_use]
    pub fn with_margin(mut self, margin: f64) -> Self {
        self.margin = margin;
        self
    }

    /// Adds the free constant `b` to a logistic model. Under squared loss, centring does the same for nothing.
    #[must_use]
    pub fn with_intercept(mut self) -> Self {
        self.has_intercept = self.loss != SmoothLoss::Squared;
        self
    }

    /// The columns.
    pub fn design(&self) -> &Design<'a> {
        &self.design
    }

    /// The loss.
    pub fn loss(&self) -> SmoothLoss {
        self.loss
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

    /// The model of the listed columns alone, on a compact copy of them.
    pub fn select(&self, columns: &[usize]) -> LinearModel<'static> {
        self.with_rows(columns, self.design.select(columns), self.target.clone())
    }

    /// The same function as [`select`](Self::select) gives, on as few rows as can be had.
    fn select_merged(&self, columns: &[usize]) -> LinearModel<'static> {
        let merged = if self.loss == SmoothLoss::Logistic {
            self.design.merge_rows(columns, &self.target)
        } else {
            None
        };
        merged.map_or_else(
            || self.select(columns),
            |merged| self.with_rows(columns, merged.design, merged.labels),
        )
    }

    fn with_rows(
        &self,
        columns: &[usize],
        design: Design<'static>,
        target: Vec<f64>,
    ) -> LinearModel<'static> {
        let ridges = columns.iter().map(|&column| self.ridges[column]).collect();
        LinearModel {
            design,
            loss: self.loss,
            target,
            weights: self.weights.clone(),
            margin: self.margin,
            ridges,
            bounds: self.bounds.select(columns),
            has_intercept: self.has_intercept,
        }
    }

    /// The best intercept when every coefficient is zero.
    fn null_intercept(&self) -> f64 {
        let weight =
            |sign: f64| self.target.iter().map(|label| (label * sign).max(0.0)).sum::<f64>();
        let (more, fewer) = (weight(1.0).max(weight(-1.0)), weight(1.0).min(weight(-1.0)));
        // The odds solve a quadratic equation, which with no margin gives the ratio of the classes.
        let half = 0.5 * (more / fewer - 1.0) * self.margin.exp();
        Some((half + half.hypot((more / fewer).sqrt())).ln().copysign(weight(1.0) - weight(-1.0)))
            .filter(|odds| self.has_intercept && odds.is_finite())
            .unwrap_or(0.0)
    }

    fn ridge_cost(&self, x: &[f64]) -> f64 {
        0.5 * x.iter().zip(&self.ridges).map(|(value, ridge)| ridge * value * value).sum::<f64>()
    }
}

/// A model's predictions, and the loss's derivatives at them.
#[derive(Clone, Debug)]
struct Rows {
    scores: Vec<f64>,
    /// The negated first derivatives: under squared loss, the residuals.
    slopes: Vec<f64>,
    /// The second derivatives, unless they are all 1.
    curvatures: Option<Vec<f64>>,
    /// The scores less the margin, if there is one.
    moved: Vec<f64>,
    scratch: Vec<f64>,
}

impl Rows {
    fn new(model: &LinearModel<'_>) -> Self {
        let zeros = || vec![0.0; model.design.rows()];
        let curvatures =
            (model.loss != SmoothLoss::Squared).then(zeros).or_else(|| model.weights.clone());
        Self {
            scores: zeros(),
            slopes: zeros(),
            curvatures,
            moved: Vec::new(),
            scratch: vec![0.0; model.design.columns()],
        }
    }

    /// Moves to the given point, and returns the objective there.
    fn visit(&mut self, model: &LinearModel<'_>, x: &[f64], intercept: f64) -> f64 {
        model.design.apply(x, &mut self.scratch, &mut self.scores);
        self.shift(model, intercept) + model.ridge_cost(x)
    }

    /// Adds `change` to every prediction, and returns the loss.
    fn shift(&mut self, model: &LinearModel<'_>, change: f64) -> f64 {
        if change != 0.0 {
            self.scores.iter_mut().for_each(|score| *score += change);
        }
        if let (SmoothLoss::Logistic, Some(curvatures)) = (model.loss, &mut self.curvatures) {
            let mut scores = &self.scores;
            if model.margin != 0.0 {
                self.moved.clear();
                self.moved.extend(
                    scores
                        .iter()
                        .zip(&model.target)
                        .map(|(score, &label)| score - model.margin.copysign(label)),
                );
                scores = &self.moved;
            }
            return kernels::logistic(scores, &model.target, &mut self.slopes, curvatures);
        }
        for ((slope, target), score) in self.slopes.iter_mut().zip(&model.target).zip(&self.scores)
        {
            *slope = target - score;
        }
        let Some(weights) = &model.weights else { return 0.5 * dot(&self.slopes, &self.slopes) };
        let total = kernels::weighted_squares(&self.slopes, 0.0, 1.0, weights);
        self.slopes.iter_mut().zip(weights).for_each(|(slope, weight)| *slope *= weight);
        0.5 * total
    }
}
