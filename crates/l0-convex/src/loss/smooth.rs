//! What the solvers need of a loss.

use std::fmt::Debug;
use std::sync::Arc;

use l0_core::Control;
use l0_core::design::Design;
use l0_core::faer::Mat;

/// A convex, differentiable function of the scores of all rows. It owns its targets and weights.
pub trait SmoothLoss: Debug + Send + Sync {
    /// Returns the value, and writes the negated first derivatives to `residuals`.
    ///
    /// The second derivatives go to `curvatures`, unless they are [constant](Curvature::Constant). A loss whose Hessian
    /// is not diagonal writes one number for each row that can stand in for it, and has its own [`expand`](Self::expand).
    fn evaluate(&self, scores: &[f64], residuals: &mut [f64], curvatures: &mut [f64]) -> f64;

    /// How far a second-order expansion can be trusted, which decides the solvers' fast paths.
    fn curvature(&self) -> Curvature<'_>;

    /// An output's best score that is common to all rows. For a single output, a start for Newton's method is enough.
    fn intercept_alone(&self, output: usize) -> f64;

    /// The same function of the listed columns on fewer rows, if rows that agree on them can be merged.
    fn merge_rows(
        &self,
        design: &Design<'_>,
        columns: &[usize],
    ) -> Option<(Design<'static>, Arc<dyn SmoothLoss>)>;

    /// The number of scores of each row.
    fn outputs(&self) -> usize {
        1
    }

    /// The Hessian and the negated gradient in the listed columns and the intercept. `None` if `control` stops.
    ///
    /// The gradient has the columns and the intercept of one output after another. The Hessian is that of each output alone,
    /// unless they are [coupled](Self::coupling). It then has the columns of one output after another, and the intercepts last.
    fn expand(
        &self,
        at: Evaluated<'_>,
        design: &Design<'_>,
        columns: &[usize],
        control: &Control,
    ) -> Option<(Mat<f64>, Vec<f64>)> {
        design.gram(columns, at.curvatures, at.residuals, control)
    }

    /// If a row's outputs are coupled, the matrix C for which its Hessian is about its curvature times C.
    fn coupling(&self, _at: Evaluated<'_>) -> Option<Mat<f64>> {
        None
    }
}

/// Scores, and what [`SmoothLoss::evaluate`] made of them.
#[derive(Clone, Copy, Debug)]
pub struct Evaluated<'a> {
    /// With the offsets and the intercept.
    pub scores: &'a [f64],
    /// The negated first derivatives.
    pub residuals: &'a [f64],
    /// One for each row, unless they are all 1.
    pub curvatures: Option<&'a [f64]>,
}

/// How a loss's second derivatives change with the scores.
#[derive(Clone, Copy, Debug)]
pub enum Curvature<'a> {
    /// Not at all: the loss is `Σ weight · (target − score)²/2`. One Newton step is the minimizer, and moves have exact prices.
    Constant {
        /// Centred, if the model has an intercept.
        target: &'a [f64],
        /// All 1 if there are none.
        weights: Option<&'a [f64]>,
    },
    /// By a factor of at most `exp |Δ|` when a score moves by Δ, as in generalized linear models. Newton's method needs only
    /// backtracking, but with no ridge the minimum may lie at infinity.
    Exponential {
        /// A step that moves scores by Δ gains about `1 / (1 + damping · Δ)` of what the expansion predicts.
        damping: f64,
        /// Whether the loss is above 0 at all finite scores, so that a value near 0 means diverging coefficients.
        is_always_positive: bool,
    },
    /// In any way. They may vanish or jump, so Newton's method needs an exact line search, and moves are priced by the
    /// average curvature over a step.
    Irregular {
        /// What each row's loss is multiplied by.
        weights: &'a [f64],
    },
}
