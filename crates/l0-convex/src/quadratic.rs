//! A convex quadratic over a box, and its exact minimizer on a support.

use l0_core::faer::Mat;
use l0_core::kernels::dot;
use l0_core::{Bounds, Control};

use crate::Metric;
use crate::active_set::ActiveSet;
use crate::solution::SupportFit;

/// `constant − linearᵀx + xᵀ · hessian · x / 2` over a box, with a symmetric positive semidefinite Hessian.
///
/// With several outputs it is the sum of such quadratics, which share the Hessian and have no bounds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BoxQuadratic {
    /// The Hessian, with both triangles filled.
    pub hessian: Mat<f64>,
    /// The negated gradient at zero, of one output after another.
    pub linear: Vec<f64>,
    /// The value at zero.
    pub constant: f64,
    /// The box.
    pub bounds: Bounds,
    /// The change of variables that made coupled outputs separate, if they were coupled.
    pub metric: Option<Metric>,
}

impl BoxQuadratic {
    /// The number of variables of each output.
    pub fn width(&self) -> usize {
        self.hessian.ncols()
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.linear.len().checked_div(self.width()).unwrap_or(1)
    }

    /// The same function of the listed variables alone.
    #[must_use]
    pub fn select(&self, variables: &[usize]) -> Self {
        let entry = |row: usize, column: usize| self.hessian[(variables[row], variables[column])];
        let outputs = self.linear.chunks(self.width().max(1));
        Self {
            hessian: Mat::from_fn(variables.len(), variables.len(), entry),
            linear: outputs
                .flat_map(|linear| variables.iter().map(|&variable| linear[variable]))
                .collect(),
            constant: self.constant,
            bounds: self.bounds.select(variables),
            metric: self.metric.clone(),
        }
    }

    /// For one output, the minimizer on the support of `start`. Members that end at zero leave the support.
    pub fn refit(&self, start: SupportFit, control: &Control) -> SupportFit {
        let mut fit = start;
        let Self { hessian, linear, bounds, .. } = self.select(&fit.support);

        let x = &mut fit.coefficients;
        for (slot, value) in x.iter_mut().enumerate() {
            *value = bounds.clamp(slot, *value);
        }
        let mut descent: Vec<f64> =
            (0..x.len()).map(|slot| linear[slot] - dot(hessian.col_as_slice(slot), x)).collect();

        let stopped = || control.stopped().is_some();
        fit.exact = ActiveSet::default().minimize(&hessian, &bounds, x, &mut descent, stopped);

        // `descent` is `linear − Hx`, so the value needs no further product with the Hessian.
        fit.value = self.constant - 0.5 * (dot(&linear, x) + dot(&descent, x));
        fit.without_zeros()
    }
}
