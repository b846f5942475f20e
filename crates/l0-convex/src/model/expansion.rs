//! The second-order expansion of a linear model at a fit, with the intercept minimized out.

use l0_core::Control;
use l0_core::faer::Mat;
use l0_core::kernels::{axpy, dot};

use super::{LinearModel, Rows, SmoothLoss};
use crate::{BoxQuadratic, SupportFit};

/// The derivatives of the loss, row by row.
#[derive(Debug)]
#[non_exhaustive]
pub struct Derivatives {
    /// The negated first derivatives: under squared loss, the residuals.
    pub slopes: Vec<f64>,
    /// The second derivatives, unless they are all 1.
    pub curvatures: Option<Vec<f64>>,
}

impl LinearModel<'_> {
    /// The fit with these coefficients and the best intercept for them. It is `exact` if that was found.
    pub fn evaluate(&self, columns: &[usize], x: &[f64], intercept: f64) -> SupportFit {
        let mut fit = SupportFit::start(columns.iter().copied().zip(x.iter().copied()), intercept);
        let (mut rows, dense) = (Rows::new(self), fit.to_dense(self.design.columns()));
        (fit.value, fit.exact) = (rows.visit(self, &dense, intercept), !self.has_intercept);
        let (mut low, mut high, mut reach) = (f64::NEG_INFINITY, f64::INFINITY, 2.0);
        for _ in (0..100).take_while(|_| self.has_intercept) {
            let (slope, curvature) =
                (rows.slopes.iter().sum::<f64>(), rows.curvatures.iter().flatten().sum::<f64>());
            fit.exact = slope.abs() <= 1e-12 * l0_core::norms::l1(&rows.slopes);
            if fit.exact {
                break;
            }
            *(if slope > 0.0 { &mut low } else { &mut high }) = fit.intercept;
            let newton = fit.intercept + (slope / curvature).clamp(-reach, reach);
            let next = if low < newton && newton < high { newton } else { 0.5 * (low + high) };
            if !next.is_finite() {
                break;
            }
            fit.value = rows.shift(self, next - fit.intercept) + self.ridge_cost(&dense);
            (fit.intercept, reach) = (next, 2.0 * reach);
        }
        fit
    }

    /// The derivatives at a fit.
    pub fn derivatives(&self, fit: &SupportFit) -> Derivatives {
        let mut rows = Rows::new(self);
        rows.visit(self, &fit.to_dense(self.design.columns()), fit.intercept);
        Derivatives { slopes: rows.slopes, curvatures: rows.curvatures }
    }

    /// Curvature to add to that of an unused column with this slope, for its gain to be predicted well.
    ///
    /// The logistic loss stiffens as a badly fitted row improves, so a quadratic overrates long steps, most of all
    /// those of rare features. For a step that moves margins by Δ the true gain is about `1 / (1 + Δ/8)` of the
    /// quadratic's; the column's entries are taken to be equal in size.
    pub fn damping(&self, column: usize, slope: f64) -> f64 {
        if self.loss == SmoothLoss::Squared {
            return 0.0;
        }
        slope.abs() / (8.0 * (self.design.stored_in(&[column]).max(1) as f64).sqrt())
    }

    /// The second-order expansion at `fit` in the listed columns, with the unused ones [damped](Self::damping). Under
    /// squared loss it is the model. The list must begin with the fit's support, in order. `None` if `control` stops.
    pub fn quadratic(
        &self,
        columns: &[usize],
        fit: &SupportFit,
        control: &Control,
    ) -> Option<BoxQuadratic> {
        let Derivatives { slopes, curvatures } = self.derivatives(fit);
        let (mut hessian, mut linear) =
            self.design.gram(columns, curvatures.as_deref(), &slopes, control)?;
        let size = columns.len();
        if self.has_intercept {
            eliminate_last(&mut hessian, &mut linear);
        }
        hessian.truncate(size, size);
        linear.truncate(size);
        for (place, &column) in columns.iter().enumerate() {
            let damping =
                if place < fit.support.len() { 0.0 } else { self.damping(column, linear[place]) };
            hessian[(place, place)] += self.ridges[column] + damping;
        }
        // So far `linear` is the loss's slope at the fit. Add the ridge's, then move the expansion to zero.
        let mut constant = fit.value;
        for (place, (column, value)) in fit.entries().enumerate() {
            linear[place] -= self.ridges[column] * value;
            constant += 0.5 * value * linear[place];
        }
        for (place, &value) in fit.coefficients.iter().enumerate() {
            axpy(value, hessian.col_as_slice(place), &mut linear);
        }
        constant += 0.5 * dot(&fit.coefficients, &linear[..fit.support.len()]);
        Some(BoxQuadratic { hessian, linear, constant, bounds: self.bounds.select(columns) })
    }
}

/// Minimizes the last variable out of a quadratic.
fn eliminate_last(hessian: &mut Mat<f64>, slope: &mut [f64]) {
    let last = slope.len() - 1;
    let coupling = hessian.col_as_slice(last).to_vec();
    for column in 0..last {
        let share = coupling[column] / coupling[last];
        axpy(-share, &coupling, hessian.col_as_slice_mut(column));
        slope[column] -= share * slope[last];
    }
}
