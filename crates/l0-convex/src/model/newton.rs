//! Exact polishing: Newton's method on a support, each step an exact quadratic program over the box.
//!
//! Under squared loss the first step is the answer, and later ones are iterative refinement against the data.

use l0_core::faer::Mat;
use l0_core::kernels::shifted_sums;
use l0_core::{Bounds, Control, norms};

use super::{LinearModel, Rows, SmoothLoss};
use crate::SupportFit;
use crate::quadratic::ActiveSet;

const MOST_STEPS: usize = 200;
/// The predicted decrease, relative to the objective, after which one more step reaches full precision.
const TOLERANCE: f64 = 1e-11;
/// A logistic loss below this can only come from separated classes.
const NEGLIGIBLE_LOSS: f64 = 1e-10;

impl LinearModel<'_> {
    /// The fit with no columns.
    pub fn empty_fit(&self) -> SupportFit {
        let intercept = self.null_intercept();
        let value = Rows::new(self).shift(self, intercept);
        SupportFit { intercept, value, exact: true, ..SupportFit::default() }
    }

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
        let (exact, diverges) = newton.run(cutoff, control);
        let Newton { mut point, value, .. } = newton;
        let intercept = if self.has_intercept { point.pop().unwrap_or(0.0) } else { 0.0 };
        SupportFit {
            support: start.support,
            coefficients: point,
            intercept,
            value,
            exact,
            diverges,
        }
        .without_zeros()
    }
}

struct Newton<'a> {
    model: &'a LinearModel<'a>,
    columns: Vec<usize>,
    bounds: Bounds,
    rows: Rows,
    /// The coefficients, and then the intercept if there is one.
    point: Vec<f64>,
    value: f64,
    hessian: Option<Mat<f64>>,
    active_set: ActiveSet,
}

impl<'a> Newton<'a> {
    fn new(model: &'a LinearModel<'a>, start: &SupportFit) -> Self {
        let count = start.support.len();
        let free = model.has_intercept.then_some((f64::NEG_INFINITY, f64::INFINITY));
        let bounds: Bounds = (0..count).map(|index| model.bounds.get(index)).chain(free).collect();
        let given = start.coefficients.iter().copied().chain(free.map(|_| start.intercept));
        let point: Vec<f64> =
            given.enumerate().map(|(index, value)| bounds.clamp(index, value)).collect();
        let (columns, rows) = ((0..count).collect(), Rows::new(model));
        let mut newton = Self {
            model,
            columns,
            bounds,
            rows,
            point,
            value: 0.0,
            hessian: None,
            active_set: ActiveSet::default(),
        };
        newton.value = newton.visit_point();
        newton
    }

    fn visit_point(&mut self) -> f64 {
        let (x, intercept) = self.point.split_at(self.columns.len());
        self.rows.visit(self.model, x, intercept.first().copied().unwrap_or(0.0))
    }

    /// Returns whether the end is exact, and whether the coefficients diverge.
    fn run(&mut self, cutoff: f64, control: &Control) -> (bool, bool) {
        let is_squared = self.model.loss == SmoothLoss::Squared;
        let is_unpenalized = self.model.ridges.contains(&0.0);
        let floor =
            if is_squared { 2e-19 * Rows::new(self.model).shift(self.model, 0.0) } else { 0.0 };
        for _ in 0..MOST_STEPS {
            if !is_squared && is_unpenalized && self.value < NEGLIGIBLE_LOSS {
                return (false, true);
            }
            let Some((goal, rate, solved)) = self.find_goal(control) else { break };
            // Along the exponential tail of the loss, all the steps together gain `rate`; elsewhere, about half of it.
            if self.value - 1.5 * rate > cutoff {
                break;
            }
            let is_last = rate <= TOLERANCE * self.value.max(floor);
            let scores =
                (is_last && !is_squared && is_unpenalized).then(|| self.rows.scores.clone());
            let moved = self.line_search(&goal, rate, is_last);
            if is_last || !moved {
                // At a minimizer the last step is tiny. Along a direction of separation it never shrinks.
                let shift = scores
                    .iter()
                    .flatten()
                    .zip(&self.rows.scores)
                    .map(|(old, new)| (old - new).abs())
                    .fold(0.0, f64::max);
                let diverges = shift > 0.1;
                // A row that is fitted to within rounding has no say in the step, and may hide a separation.
                let is_saturated = scores.is_some_and(|scores| norms::max(&scores) > 30.0);
                return (solved && !diverges && !is_saturated && (is_last || is_squared), diverges);
            }
        }
        (false, false)
    }

    /// The minimizer of the quadratic model over the box, the objective's rate of descent towards it, and whether it
    /// was found exactly. `None` if `control` stops.
    fn find_goal(&mut self, control: &Control) -> Option<(Vec<f64>, f64, bool)> {
        let (model, count) = (self.model, self.columns.len());
        let mut slope = vec![0.0; count + 1];
        if self.hessian.is_none() || model.loss != SmoothLoss::Squared {
            let mut hessian;
            (hessian, slope) = model.design.gram(
                &self.columns,
                self.rows.curvatures.as_deref(),
                &self.rows.slopes,
                control,
            )?;
            (0..count).for_each(|index| hessian[(index, index)] += model.ridges[index]);
            self.hessian = Some(hessian);
        } else {
            model.design.apply_transposed(&self.rows.slopes, &mut slope[..count]);
            slope[count] = shifted_sums(&self.rows.slopes, 0.0).0;
        }
        slope.truncate(self.point.len());
        (0..count).for_each(|index| slope[index] -= model.ridges[index] * self.point[index]);
        let mut goal = self.point.clone();
        let stopped = || control.stopped().is_some();
        let solved = self.active_set.minimize(
            self.hessian.as_ref()?,
            &self.bounds,
            &mut goal,
            &mut slope.clone(),
            stopped,
        );
        let rate = goal
            .iter()
            .zip(&self.point)
            .zip(&slope)
            .map(|((goal, from), slope)| (goal - from) * slope)
            .sum();
        Some((goal, rate, solved))
    }

    /// Moves towards `goal` by the longest of 1, 1/2, 1/4, ... that lowers the objective enough, if one does.
    fn line_search(&mut self, goal: &[f64], rate: f64, is_last: bool) -> bool {
        let from = std::mem::replace(&mut self.point, goal.to_vec());
        let mut length = 1.0;
        while length * norms::distance(goal, &from) > 1e-16 * norms::l2(&from) {
            let value = self.visit_point();
            // The last step's gain is below rounding, but it still sharpens the coefficients.
            let required = if is_last { -1e-13 * self.value } else { 1e-4 * length * rate };
            if value <= self.value - required && (is_last || value < self.value) {
                self.value = value;
                return true;
            }
            if is_last || self.model.loss == SmoothLoss::Squared || length < 1e-150 {
                break;
            }
            length *= if length < 1e-2 { 0.1 } else { 0.5 };
            for (index, (value, (goal, from))) in
                self.point.iter_mut().zip(goal.iter().zip(&from)).enumerate()
            {
                *value = self.bounds.clamp(index, from + length * (goal - from));
            }
        }
        self.point = from;
        self.visit_point();
        false
    }
}
