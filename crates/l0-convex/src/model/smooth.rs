//! A linear model as a [`Smooth`] function of its coefficients, with the intercept minimized out.

use std::borrow::Cow;

use l0_core::Smooth;

use super::{LinearModel, Workspace};

struct Evaluator<'m, 'a> {
    model: Cow<'m, LinearModel<'a>>,
    workspace: Workspace,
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
        Self { workspace: Workspace::new(&model), intercept: model.empty.intercept, model }
    }
}

impl Smooth for Evaluator<'_, '_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let value = self.value(x, gradient);
        self.model.design.apply_transposed(&self.workspace.at.residuals, gradient);
        for ((entry, value), ridge) in gradient.iter_mut().zip(x).zip(&self.model.ridges) {
            *entry = ridge * value - *entry;
        }
        value
    }

    fn value(&mut self, x: &[f64], _scratch: &mut [f64]) -> f64 {
        let model = &*self.model;
        self.workspace.move_to(model, x, &[self.intercept]);
        if model.has_intercept {
            let (intercept, is_exact) =
                self.workspace.at.optimize_intercept(&*model.loss, self.intercept);
            // After a trial step far out, the intercept there is no start for the next point.
            self.intercept = if is_exact { intercept } else { model.empty.intercept };
        }
        model.ridge_cost(x) + self.workspace.at.loss
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.model.design.columns())
    }

    fn restrict(&self, entries: &[usize]) -> Option<Box<dyn Smooth>> {
        /// A copy that is neither this small nor an eighth of the data would cost memory and save little.
        const SMALL: usize = 1 << 21;

        let design = &self.model.design;
        if design.stored_in(entries) > SMALL.max(design.matrix().stored_entries() / 8) {
            return None;
        }
        Some(Box::new(Evaluator::new(Cow::Owned(self.model.select_merged(entries)))))
    }
}
