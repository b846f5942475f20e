//! Following the central path, and deciding when to stop.

use l0_core::{Status, norms};

use super::iteration::Iteration;
use super::newton::Step;
use super::point::Errors;
use super::settings::Interior;
use super::standard::Standard;
use crate::model::{Answer, Model};

/// The relative residuals and gap to aim for, and to accept if rounding stops the run first.
pub(super) const TARGET: f64 = 1e-9;
const ACCEPTABLE: f64 = 5e-8;
/// A point that is not optimal is still returned if it misses no limit by more than this.
pub(super) const FEASIBLE: f64 = 1e-7;
/// Iterations in a row with no progress, before and after an acceptable point.
const PATIENCE: usize = 15;
const FINAL_PATIENCE: usize = 2;
const MOST_ITERATIONS: usize = 500;
/// Beyond this the rounding in `Aᵀy` is as large as scaled costs are.
const LARGEST_DUAL: f64 = 1e12;

/// The best point so far, and how long ago an error last fell.
struct Record {
    best: Step,
    least_error: f64,
    marks: [f64; 3],
    /// The size of the duals when they last grew fourfold.
    dual_size: f64,
    idle: usize,
}

impl Record {
    fn note(&mut self, errors: [f64; 3], point: &Step) {
        let error = norms::max(&errors);
        if error < self.least_error {
            self.least_error = error;
            self.best.x.clone_from(&point.x);
            self.best.y.clone_from(&point.y);
        }

        self.idle += 1;
        // While the rows are unmet, duals that grow are on their way to a distant optimum, or to a certificate.
        let size = norms::max(&point.y);
        if errors[0] > TARGET && size > 4.0 * self.dual_size && size < LARGEST_DUAL {
            (self.dual_size, self.idle) = (size, 0);
        }
        for (mark, error) in self.marks.iter_mut().zip(errors) {
            if error < 0.8 * *mark && *mark > TARGET {
                (*mark, self.idle) = (error, 0);
            }
        }
    }

    fn is_acceptable(&self) -> bool {
        self.least_error <= ACCEPTABLE
    }

    fn has_stalled(&self) -> bool {
        self.idle > if self.is_acceptable() { FINAL_PATIENCE } else { PATIENCE }
    }
}

impl Interior<'_> {
    /// One run from the starting point. Long columns stay out of the normal equations only if `may_keep`.
    pub(super) fn follow_path(self, model: &Model, may_keep: bool) -> Answer {
        let form = &Standard::new(model, self.quadratic.map(|quadratic| &quadratic.hessian));
        let Some(mut state) = Iteration::new(self, form, may_keep) else {
            return self.failure(0);
        };
        let best = state.point.main.clone();
        let mut record = Record {
            best,
            least_error: f64::INFINITY,
            marks: [f64::INFINITY; 3],
            dual_size: 1.0,
            idle: 0,
        };

        let mut iterations = 0;
        let status = loop {
            let errors = state.measure();
            let (Errors { relative, mean, .. }, point) = (errors, &state.point.main);
            tracing::trace!(iterations, ?relative, mean, "interior point");
            if !(relative.iter().sum::<f64>() + mean).is_finite() {
                break Status::NumericalFailure;
            }
            record.note(relative, point);
            if norms::max(&relative) <= TARGET && self.is_gap_small_for_user(errors) {
                break Status::Optimal;
            }

            // If the rows cannot be met, the duals grow along a certificate.
            let y = &point.y;
            if relative[0] > TARGET && norms::max(y) > 1e4 && model.proves_infeasible(y) {
                return Answer { y: y.clone(), ..Answer::empty(Status::Infeasible, iterations) };
            }

            if let Some(status) = self.control.stopped() {
                break status;
            } else if Some(iterations) == self.max_iterations {
                break Status::IterationLimit;
            }
            let has_diverged =
                norms::max(&point.x) > 1e30 || (mean < 1e-30 && !form.bounds.is_empty());
            let is_hopeless = record.has_stalled() || has_diverged || iterations >= MOST_ITERATIONS;
            if is_hopeless || !state.advance(errors) {
                break self.failure(iterations).status;
            }
            iterations += 1;
        };

        let status = if record.is_acceptable() { Status::Optimal } else { status };
        let x = Some(form.point(model, &record.best.x))
            .filter(|x| status == Status::Optimal || model.primal_violation(x) <= FEASIBLE);
        Answer { x: x.unwrap_or_default(), y: record.best.y, ..Answer::empty(status, iterations) }
    }

    fn is_gap_small_for_user(self, Errors { gap, objective, .. }: Errors) -> bool {
        self.users_objective
            .is_none_or(|own| gap <= ACCEPTABLE * (own.unit + (objective + own.constant).abs()))
    }

    /// The answer of a run that cannot go on.
    pub(super) fn failure(self, iterations: usize) -> Answer {
        Answer::empty(self.control.stopped().unwrap_or(Status::NumericalFailure), iterations)
    }
}
