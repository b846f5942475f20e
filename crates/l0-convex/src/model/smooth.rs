//! A linear model as a [`Smooth`] function of its coefficients, with the intercept minimized out.

use std::borrow::Cow;

use l0_core::Smooth;
use l0_core::kernels::shifted_sums;

use super::{LinearModel, Rows};

struct Evaluator<'m, 'a> {
    model: Cow<'m, LinearModel<'a>>,
    rows: Rows,
    /// The best intercept at the last point, from which the next one is a step or two away.
    intercept: f64,
}

impl LinearModel<'_> {
    /// The objective without its box, with the intercept at its best value for each point.
    pub fn smooth(&self) -> impl Smooth {
        Evaluator::new(Cow::Borrowed(self))
    }
}

impl<'m, 'a> Evaluator<'m, 'a> {
    fn new(model: Cow<'m, LinearModel<'a>>) -> Self {
        Self { rows: Rows::new(&model), intercept: model.null_intercept(), model }
    }

    /// Newton's method in one variable, within a bracket and a growing trust radius. Returns the loss.
    fn settle_intercept(&mut self, mut loss: f64) -> f64 {
        let (mut low, mut high, mut radius) = (f64::NEG_INFINITY, f64::INFINITY, 2.0);
        for _ in 0..100 {
            let Some(curvatures) = &self.rows.curvatures else { break };
            let step = shifted_sums(&self.rows.slopes, 0.0).0 / shifted_sums(curvatures, 0.0).0;
            if step.is_nan() || step.abs().min(high - low) < 1e-11 {
                break;
            }
            *(if step > 0.0 { &mut low } else { &mut high }) = self.intercept;
            let newton = self.intercept + step.clamp(-radius, radius);
            let next = if low <= newton && newton <= high { newton } else { 0.5 * (low + high) };
            loss = self.rows.shift(&self.model, next - self.intercept);
            self.intercept = next;
            radius *= 2.0;
        }
        loss
    }
}

impl Smooth for Evaluator<'_, '_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let value = self.value(x, gradient);
        self.model.design.apply_transposed(&self.rows.slopes, gradient);
        for ((slope, value), ridge) in gradient.iter_mut().zip(x).zip(&self.model.ridges) {
            *slope = ridge * value - *slope;
        }
        value
    }

    fn value(&mut self, x: &[f64], _scratch: &mut [f64]) -> f64 {
        self.model.design.apply(x, &mut self.rows.scratch, &mut self.rows.scores);
        let loss = self.rows.shift(&self.model, self.intercept);
        self.model.ridge_cost(x)
            + if self.model.has_intercept { self.settle_intercept(loss) } else { loss }
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.model.design.columns())
    }

    fn restrict(&self, entries: &[usize]) -> Option<Box<dyn Smooth>> {
        /// A copy that is neither small nor a small share of the data would cost memory and save little.
        const SMALL: usize = 1 << 21;
        let design = &self.model.design;
        let worthwhile =
            design.stored_in(entries) <= SMALL.max(design.matrix().stored_entries() / 8);
        worthwhile.then(|| {
            Box::new(Evaluator::new(Cow::Owned(self.model.select_merged(entries))))
                as Box<dyn Smooth>
        })
    }
}
