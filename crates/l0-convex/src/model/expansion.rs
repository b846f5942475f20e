//! The second-order expansion of a linear model at a fit, with the intercept minimized out.

use l0_core::Control;
use l0_core::faer::Mat;
use l0_core::kernels::{axpy, dot};

use super::{LinearModel, Metric, Workspace};
use crate::loss::{Curvature, Evaluation};
use crate::{BoxQuadratic, SupportFit};

/// The derivatives of the loss, row by row.
#[derive(Debug)]
#[non_exhaustive]
pub struct Derivatives {
    /// The negated first derivatives, whitened by `metric` if there is one.
    pub residuals: Vec<f64>,
    /// The curvatures to price moves with, unless they are all 1. They are the second derivatives, or under an
    /// [irregular](Curvature::Irregular) loss their averages over a step.
    pub curvatures: Option<Vec<f64>>,
    /// What makes coupled outputs look separate.
    pub metric: Option<Metric>,
}

impl LinearModel<'_> {
    /// For one output, the fit with these coefficients and the best intercept for them. It is `exact` if that was found.
    pub fn evaluate(&self, columns: &[usize], x: &[f64], intercept: f64) -> SupportFit {
        let mut fit = SupportFit::start(columns.iter().copied().zip(x.iter().copied()), intercept);
        let (mut workspace, dense) = (Workspace::new(self), fit.to_dense(self.design.columns()));
        workspace.move_to(self, &dense, &[intercept]);

        (fit.intercept, fit.exact) = if self.has_intercept {
            workspace.at.optimize_intercept(&*self.loss, intercept)
        } else {
            (intercept, true)
        };
        fit.value = workspace.at.loss + self.ridge_cost(&dense);
        fit
    }

    /// The derivatives at a fit.
    pub fn derivatives(&self, fit: &SupportFit) -> Derivatives {
        let (at, metric) = self.evaluation_for_prices(fit);
        Derivatives { residuals: at.residuals, curvatures: at.curvatures, metric }
    }

    fn evaluation_for_prices(&self, fit: &SupportFit) -> (Evaluation, Option<Metric>) {
        let mut workspace = Workspace::new(self);
        workspace.move_to_fit(self, fit);
        let mut at = workspace.at;
        if let Curvature::Irregular { .. } = self.loss.curvature() {
            at.average_curvatures(&*self.loss);
        }

        let Some(coupling) = self.loss.coupling(at.view()) else { return (at, None) };
        // Columns have a norm of about 1, so the loss's curvature along one is about that of a row.
        let ridges = fit.support.iter().map(|&column| self.ridges[column]);
        let ridge = ridges.sum::<f64>() / fit.support.len().max(1) as f64;
        let metric = Metric::new(&coupling, ridge / (ridge + at.mean_curvature()));
        metric.whiten_gradients(&mut at.residuals);
        (at, Some(metric))
    }

    /// Curvature to add to that of an unused column with this gradient, for its gain to be predicted well.
    ///
    /// A step of `gradient / curvature` along a column of unit norm with m equal entries moves scores by that over √m. So
    /// the correction of [`Curvature::Exponential`] is largest for rare features.
    pub fn damping(&self, column: usize, gradient: f64) -> f64 {
        let Curvature::Exponential { damping, .. } = self.loss.curvature() else { return 0.0 };
        damping * gradient.abs() / (self.design.stored_in(&[column]).max(1) as f64).sqrt()
    }

    /// The second-order expansion at `fit` in the listed columns, with the unused ones [damped](Self::damping). Under
    /// least squares it is the model. The list must begin with the fit's support, in order. `None` if `control` stops.
    pub fn quadratic(
        &self,
        columns: &[usize],
        fit: &SupportFit,
        control: &Control,
    ) -> Option<BoxQuadratic> {
        let (at, metric) = self.evaluation_for_prices(fit);
        let (mut hessian, mut descents) = match metric {
            Some(_) => self.design.gram(columns, at.curvatures.as_deref(), &at.residuals, control),
            None => self.loss.expand(at.view(), &self.design, columns, control),
        }?;
        if self.has_intercept {
            eliminate_last(&mut hessian, &mut descents);
        }
        let width = columns.len();
        hessian.truncate(width, width);

        for (place, &column) in columns.iter().enumerate() {
            let gradient = descents
                .iter()
                .skip(place)
                .step_by(width + 1)
                .fold(0.0, |norm: f64, entry| norm.hypot(*entry));
            let damping =
                if place < fit.support.len() { 0.0 } else { self.damping(column, gradient) };
            hessian[(place, place)] += self.ridges[column] + damping;
        }

        // The ridge's gradient is whitened as the loss's is, and the point itself as coefficients are.
        let ridge_gradient = |output| {
            fit.output(output)
                .entries()
                .map(|(column, value)| self.ridges[column] * value)
                .collect::<Vec<f64>>()
        };
        let mut ridge_gradients: Vec<f64> = (0..self.outputs()).flat_map(ridge_gradient).collect();
        let mut point = fit.clone();
        if let Some(metric) = &metric {
            metric.whiten_gradients(&mut ridge_gradients);
            metric.whiten(&mut point);
        }

        // So far the descents are the loss's at the fit. Add the ridge's, and then move the expansion to zero.
        let (size, mut constant) = (fit.support.len(), fit.value);
        let mut linear = Vec::with_capacity(width * self.outputs());
        for (output, descent) in descents.chunks_mut(width + 1).enumerate() {
            let (descent, x) = (&mut descent[..width], point.output(output).coefficients);
            for (place, value) in x.iter().enumerate() {
                descent[place] -= ridge_gradients[output * size + place];
                constant += 0.5 * value * descent[place];
            }
            for (place, &value) in x.iter().enumerate() {
                axpy(value, hessian.col_as_slice(place), descent);
            }
            constant += 0.5 * dot(&x, &descent[..size]);
            linear.extend_from_slice(descent);
        }
        Some(BoxQuadratic {
            hessian,
            linear,
            constant,
            bounds: self.bounds.select(columns),
            metric,
        })
    }
}

/// Minimizes the last variable out of a quadratic, which leaves the Schur complement. `linear` has one output after another.
fn eliminate_last(hessian: &mut Mat<f64>, linear: &mut [f64]) {
    let last = hessian.ncols() - 1;
    let coupling = hessian.col_as_slice(last).to_vec();
    for column in 0..last {
        let multiplier = coupling[column] / coupling[last];
        axpy(-multiplier, &coupling, hessian.col_as_slice_mut(column));
        linear.chunks_mut(last + 1).for_each(|linear| linear[column] -= multiplier * linear[last]);
    }
}
