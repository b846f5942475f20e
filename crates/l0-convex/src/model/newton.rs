//! The exact fit on a support, by Newton's method over a box.
//!
//! Each step minimizes the second-order expansion over the box exactly, and searches the line towards that minimizer. See
//! Lee, Sun and Saunders, "Proximal Newton-type methods for minimizing composite functions", *SIAM Journal on
//! Optimization* 24, 2014. The *decrement* is the objective's rate of descent along the step, which near the minimum is
//! twice what is left to gain.
//!
//! Under least squares the first step is the answer, and later ones are iterative refinement against the data.
//!
//! Several least-squares targets share one Hessian, and take their steps apart. Coupled outputs have one Hessian in all their
//! variables.

use l0_core::faer::Mat;
use l0_core::kernels::{axpy, dot, weighted_squares};
use l0_core::{Bounds, Control, norms};

use super::{LinearModel, Workspace};
use crate::SupportFit;
use crate::active_set::ActiveSet;
use crate::line::{self, Slope};
use crate::loss::Curvature;

/// The decrement, relative to the objective, after which one more step reaches full precision.
const TOLERANCE: f64 = 1e-11;
/// An objective below this share of the empty fit's is measured against that share, since it is mostly rounding.
const ROUNDING_FLOOR: f64 = 2e-19;
/// Along an exponential tail all the steps together gain the decrement, and elsewhere half of it. This leaves some room.
const MOST_GAIN_PER_DECREMENT: f64 = 1.5;
/// A step must gain this share of what its rate of descent promises (Armijo's rule).
const SUFFICIENT_DECREASE: f64 = 1e-4;

/// A start is given up if it is above the empty fit by more than this many times that fit's value.
const WORST_START: f64 = 100.0;

/// A loss that is always positive falls below this only as the coefficients diverge.
const NEGLIGIBLE_LOSS: f64 = 1e-10;
/// At a minimizer the last step is tiny. Along a direction in which the loss falls for ever, it moves scores by about 1.
const DIVERGING_STEP: f64 = 0.1;
/// A row whose score is beyond this is fitted to within rounding. It has no say in the step, and may hide a divergence.
const SATURATED_SCORE: f64 = 30.0;

/// Under an irregular loss, a row's curvature is at least this share of the mean, which keeps the Hessian definite.
const FIRST_CURVATURE_FLOOR: f64 = 1e-6;
/// The floor is lowered while it holds the steps back, but not to where the factorization takes it for rounding.
const LEAST_CURVATURE_FLOOR: f64 = 1e-12;

impl LinearModel<'_> {
    /// The minimizer on the support of `start`. Members that end at zero leave the support.
    ///
    /// It gives up early once the result cannot fall below `cutoff`, or `control` stops. The fit is then feasible and
    /// its value is right, but it is not `exact`.
    pub fn refit(&self, start: SupportFit, cutoff: f64, control: &Control) -> SupportFit {
        if start.support.is_empty() {
            return self.empty_fit();
        }
        let model = self.select_merged(&start.support);
        let mut newton = Newton::new(&model, &start);
        let ending = newton.run(cutoff, control);

        let (size, point) = (start.support.len(), &newton.point);
        let of_output = |output: usize| {
            let coefficients = point[output * size..].iter().copied();
            let intercept = point.get(size * self.outputs() + output).copied().unwrap_or(0.0);
            SupportFit::start(start.support.iter().copied().zip(coefficients), intercept)
        };
        let fit = SupportFit::from_outputs((0..self.outputs()).map(of_output).collect());

        let (exact, diverges) = (ending == Ending::Exact, ending == Ending::Diverging);
        SupportFit { value: newton.value, exact, diverges, ..fit }.without_zeros()
    }

    /// A fit's coefficients, for one output after another, and then its intercepts if the model has any.
    fn variables_of(&self, fit: &SupportFit) -> Vec<f64> {
        let outputs = || (0..self.outputs()).map(|output| fit.output(output));
        let intercepts = outputs().filter(|_| self.has_intercept).map(|output| output.intercept);
        outputs().flat_map(|output| output.coefficients).chain(intercepts).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Exact,
    /// The objective keeps falling as the coefficients grow.
    Diverging,
    /// It was cut off or stopped, or a column depends on the others.
    Inexact,
}

/// The minimizer of the expansion over the box.
struct Step {
    goal: Vec<f64>,
    decrement: f64,
    /// Whether `goal` was found exactly, with no dependent column.
    is_exact: bool,
}

struct Newton<'a> {
    model: &'a LinearModel<'a>,
    columns: Vec<usize>,
    bounds: Bounds,
    workspace: Workspace,
    /// As [`LinearModel::variables_of`] orders them.
    point: Vec<f64>,
    value: f64,
    hessian: Option<Mat<f64>>,
    active_set: ActiveSet,
    curvature_floor: f64,
    /// Whether the expansion has just predicted a step well, so that its decrement bounds what is left to gain.
    is_trusted: bool,
}

impl<'a> Newton<'a> {
    fn new(model: &'a LinearModel<'a>, start: &SupportFit) -> Self {
        // A start that was made with no regard to the outputs has only its support to offer.
        let at_zero = || model.variables_of(&model.empty.moved_to(&start.support));
        let given =
            if start.outputs() == model.outputs() { model.variables_of(start) } else { at_zero() };

        let bounds =
            if model.outputs() == 1 { model.bounds_with_intercept() } else { Bounds::default() };
        let point =
            given.iter().enumerate().map(|(index, &value)| bounds.clamp(index, value)).collect();
        let mut newton = Self {
            model,
            columns: (0..start.support.len()).collect(),
            bounds,
            workspace: Workspace::new(model),
            point,
            value: 0.0,
            hessian: None,
            active_set: ActiveSet::default(),
            curvature_floor: FIRST_CURVATURE_FLOOR,
            is_trusted: !matches!(model.loss.curvature(), Curvature::Irregular { .. }),
        };
        newton.value = newton.evaluate();

        // High on an exponential, each step lowers the scores by only 1. The empty fit is then the better start.
        let is_usable = newton.value - model.empty.value <= WORST_START * model.empty.value.abs();
        if !is_usable && !model.is_quadratic() {
            newton.point = at_zero();
            newton.value = newton.evaluate();
        }
        newton
    }

    /// The objective at `self.point`, whose derivatives are left in the workspace.
    fn evaluate(&mut self) -> f64 {
        let (x, intercepts) = self.point.split_at(self.columns.len() * self.model.outputs());
        self.workspace.move_to(self.model, x, intercepts)
    }

    /// Takes Newton steps until the decrement is negligible, the objective cannot reach `cutoff`, or no step helps.
    fn run(&mut self, cutoff: f64, control: &Control) -> Ending {
        let model = self.model;
        let (may_diverge, is_always_positive) = match model.loss.curvature() {
            Curvature::Exponential { is_always_positive, .. } => {
                (model.ridges.contains(&0.0), is_always_positive)
            }
            _ => (false, false),
        };

        // A loss that is nearly piecewise linear takes a few steps for each column.
        for _ in 0..200 + 10 * self.columns.len() {
            if may_diverge && is_always_positive && self.value < NEGLIGIBLE_LOSS {
                return Ending::Diverging;
            }
            let Some(step) = self.find_step(control) else { break };
            if self.is_trusted && self.value - MOST_GAIN_PER_DECREMENT * step.decrement > cutoff {
                break;
            }

            let size = self.value.abs().max(ROUNDING_FLOOR * model.empty.value.abs());
            let is_last = step.decrement <= TOLERANCE * size;
            let scores_before = (is_last && may_diverge).then(|| self.workspace.at.scores.clone());
            let has_moved = self.search_line(&step, is_last);
            if has_moved && !is_last {
                continue;
            }

            // Under least squares, a step that gains nothing is already at the limit of rounding.
            let is_exact = step.is_exact && (is_last || model.is_quadratic());
            return match scores_before {
                Some(before) => self.judge_last_step(&before, is_exact),
                None if is_exact => Ending::Exact,
                None => Ending::Inexact,
            };
        }
        Ending::Inexact
    }

    /// Tells a minimizer from a point far along a direction in which the loss falls for ever.
    fn judge_last_step(&self, scores_before: &[f64], is_exact: bool) -> Ending {
        let mut changes =
            scores_before.iter().zip(&self.workspace.at.scores).map(|(old, new)| (old - new).abs());
        if changes.any(|change| change > DIVERGING_STEP) {
            Ending::Diverging
        } else if is_exact && norms::max(scores_before) <= SATURATED_SCORE {
            Ending::Exact
        } else {
            Ending::Inexact
        }
    }

    /// `None` if `control` stops.
    fn find_step(&mut self, control: &Control) -> Option<Step> {
        let mut descent = self.expand(control)?;
        let ridges =
            self.model.ridges.iter().cycle().take(self.columns.len() * self.model.outputs());
        for (index, ridge) in ridges.enumerate() {
            descent[index] -= ridge * self.point[index];
        }

        let (mut goal, hessian) = (self.point.clone(), self.hessian.as_ref()?);
        let block = if self.model.is_quadratic() { self.columns.len() } else { goal.len() };
        let mut is_exact = true;
        for (goal, descent) in goal.chunks_mut(block).zip(descent.chunks(block)) {
            let stopped = || control.stopped().is_some();
            is_exact &= self.active_set.minimize(
                hessian,
                &self.bounds,
                goal,
                &mut descent.to_vec(),
                stopped,
            );
        }

        let changes = goal.iter().zip(&self.point).map(|(goal, from)| goal - from);
        let decrement = changes.zip(&descent).map(|(change, descent)| change * descent).sum();
        Some(Step { goal, decrement, is_exact })
    }

    /// Brings the Hessian up to date, and returns the loss's negated gradient in the variables.
    fn expand(&mut self, control: &Control) -> Option<Vec<f64>> {
        let (model, count) = (self.model, self.columns.len());
        if model.is_quadratic() && self.hessian.is_some() {
            let mut descent = vec![0.0; self.point.len()];
            let residuals = self.workspace.at.residuals.chunks(model.design.rows());
            for (residuals, descent) in residuals.zip(descent.chunks_mut(count)) {
                model.design.apply_transposed(residuals, descent);
            }
            return Some(descent);
        }

        self.raise_flat_rows();
        let at = self.workspace.at.view();
        let (mut hessian, by_output) =
            model.loss.expand(at, &model.design, &self.columns, control)?;
        let coupled_outputs = hessian.ncols() / (count + 1);
        (0..count * coupled_outputs)
            .for_each(|index| hessian[(index, index)] += model.ridges[index % count]);
        self.hessian = Some(hessian);

        let outputs = || by_output.chunks(count + 1);
        let of_intercepts =
            outputs().filter(|_| model.has_intercept).map(|descent| &descent[count]);
        Some(
            outputs().flat_map(|descent| &descent[..count]).chain(of_intercepts).copied().collect(),
        )
    }

    /// Gives a little curvature to the flat rows of an irregular loss. The step then runs far along any flat direction, and the line
    /// search ends it where a row's loss bends. A row of no weight gets none, so that a held-out row cannot steer the step.
    fn raise_flat_rows(&mut self) {
        let Curvature::Irregular { weights } = self.model.loss.curvature() else { return };
        let at = &mut self.workspace.at;
        if !at.mean_curvature().is_normal() {
            at.average_curvatures(&*self.model.loss);
        }
        let floor = self.curvature_floor * at.mean_curvature();
        for (curvature, weight) in at.curvatures.iter_mut().flatten().zip(weights) {
            *curvature = curvature.max(floor * weight);
        }
    }

    /// Moves towards the goal, backtracking until the objective falls enough. Returns whether it did.
    fn search_line(&mut self, step: &Step, is_last: bool) -> bool {
        /// The last step's gain is below rounding, but it still sharpens the coefficients. It may lose this much.
        const LAST_STEP_SLACK: f64 = 1e-13;
        const SHORTEST_LENGTH: f64 = 1e-150;

        let is_irregular = matches!(self.model.loss.curvature(), Curvature::Irregular { .. });
        let mut length = if is_irregular && !is_last { self.best_length(step) } else { 1.0 };
        let from = self.point.clone();

        // A step below the rounding of the point is none.
        while length * norms::distance(&step.goal, &from) > 1e-16 * norms::l2(&from) {
            for (index, (&goal, from)) in step.goal.iter().zip(&from).enumerate() {
                let between = if length == 1.0 { goal } else { from + length * (goal - from) };
                self.point[index] = self.bounds.clamp(index, between);
            }
            let value = self.evaluate();
            let is_accepted = if is_last {
                value <= self.value + LAST_STEP_SLACK * self.value.abs()
            } else {
                value <= self.value - SUFFICIENT_DECREASE * length * step.decrement
                    && value < self.value
            };
            if is_accepted {
                self.value = value;
                return true;
            }

            if is_last || self.model.is_quadratic() || length < SHORTEST_LENGTH {
                break;
            }
            length *= if length < 1e-2 { 0.1 } else { 0.5 };
        }

        self.point = from;
        self.evaluate();
        false
    }

    /// The length, up to 1, that minimizes the objective along a step. Each trial costs only a pass over the scores.
    fn best_length(&mut self, step: &Step) -> f64 {
        /// The search ends when this share of the first rate of descent is left.
        const LINE_TOLERANCE: f64 = 1e-3;
        /// The full step is taken, and the expansion trusted, if the rate at its end is within this share of the first.
        const WELL_PREDICTED: f64 = 0.25;

        let (model, count) = (self.model, self.columns.len());
        let change: Vec<f64> =
            step.goal.iter().zip(&self.point).map(|(goal, from)| goal - from).collect();
        let Workspace { at, scratch } = &mut self.workspace;
        let (start, mut direction) = (at.scores.clone(), vec![0.0; at.scores.len()]);
        model.design.apply(&change[..count], scratch, &mut direction);
        direction.iter_mut().for_each(|entry| *entry += change.get(count).unwrap_or(&0.0));

        let ridged: Vec<f64> =
            model.ridges.iter().zip(&change).map(|(ridge, change)| ridge * change).collect();
        let (ridge_slope, ridge_curvature) =
            (dot(&ridged, &self.point[..count]), dot(&ridged, &change[..count]));
        let mut slope_at = |length: f64| {
            at.scores.copy_from_slice(&start);
            axpy(length, &direction, &mut at.scores);
            at.shift(&*model.loss, 0.0);
            let curvatures = at.curvatures.as_deref().unwrap_or_default();
            Slope {
                descent: dot(&at.residuals, &direction) - ridge_slope - length * ridge_curvature,
                curvature: weighted_squares(&direction, 0.0, 1.0, curvatures) + ridge_curvature,
                negligible: LINE_TOLERANCE * step.decrement,
            }
        };

        let (mut length, mut slope) = (1.0, slope_at(1.0));
        self.is_trusted = slope.descent.abs() <= WELL_PREDICTED * step.decrement;
        if self.is_trusted {
            return 1.0;
        } else if slope.descent > 0.0 {
            // The objective still falls at the end of the step, so the floor on the curvatures may have cut it short.
            self.curvature_floor = (0.01 * self.curvature_floor).max(LEAST_CURVATURE_FLOOR);
            return 1.0;
        }

        // The step may be too long by orders of magnitude, so those are found first.
        while (slope.descent < 0.0 || slope.descent.is_nan()) && length > f64::EPSILON.powi(2) {
            length *= 0.1;
            slope = slope_at(length);
        }
        line::minimize(length, slope, (0.0, 10.0 * length), slope_at).0
    }
}
