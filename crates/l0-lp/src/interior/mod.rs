//! The primal-dual interior-point method, for `min c·x + xᵀQx/2` with `Ax` and `x` in their ranges.
//!
//! It is Mehrotra's predictor-corrector method ("On the implementation of a primal-dual interior point method", SIAM
//! Journal on Optimization, 1992), with Gondzio's further correctors ("Multiple centrality corrections in a primal-dual
//! method for linear programming", Computational Optimization and Applications, 1996).
//!
//! When a model has no optimum the iterates usually grow into a certificate. If they only stall, the same method solves
//! problems that always have an optimum: the least total miss of the rows; if that settles nothing, its dual; and if the
//! rows can be met, the steepest direction of recession.

mod cholesky;
mod convexity;
mod feasibility;
mod iteration;
mod lengths;
mod newton;
mod operator;
mod ordering;
mod path;
mod point;
mod reduced;
mod settings;
mod standard;
mod start;

use l0_core::{Status, norms};

pub(crate) use self::convexity::negative_curvature;
use self::feasibility::{Farkas, elastic, recession_program};
use self::path::{FEASIBLE, TARGET};
pub(crate) use self::reduced::iteration_cost;
pub(crate) use self::settings::{Interior, Quadratic, Separable, UsersObjective};
use self::standard::Standard;
use crate::model::{Answer, Model, Range};

/// A scaled limit beyond this may only stand for infinity.
const FAR: f64 = 1e6;
/// A scaled optimum beyond this may only be a point on a ray.
const REMOTE: f64 = 1e9;
/// The most rows of a normal matrix that a fallback may fill. That many take 600 MB.
const MOST_DENSE_ROWS: usize = 5000;
/// The most columns of a model whose certificate is solved for directly.
const MOST_FARKAS_ROWS: usize = 10_000;

impl Interior<'_> {
    /// The model should be scaled.
    pub(crate) fn solve(self, model: &Model) -> Answer {
        let first = self.attempt(model, true);
        if first.status != Status::NumericalFailure {
            return first;
        }
        let mut iterations = first.iterations;

        // Limits far beyond the others spoil the path, and an optimum seldom meets them.
        if let Some(relaxed) = without_far_limits(model).filter(|_| self.separable.is_none()) {
            let second = self.attempt(&relaxed, true);
            iterations += second.iterations;
            let is_optimal = second.status == Status::Optimal
                && model.primal_violation(&second.x) <= 10.0 * TARGET;
            if is_optimal || second.status == Status::Infeasible {
                return Answer { iterations, ..second };
            }
        }

        // Keeping long columns out of the normal equations costs accuracy.
        if model.rows.len() > MOST_DENSE_ROWS
            || reduced::long_column_limit(&Standard::new(model, None)).is_none()
        {
            return Answer { iterations, ..first };
        }
        let last = self.attempt(model, false);
        Answer { iterations: iterations + last.iterations, ..last }
    }

    /// Follows the path, and if that leads to no optimum, looks for the reason.
    fn attempt(self, model: &Model, may_keep: bool) -> Answer {
        let first = self.follow_path(model, may_keep);
        // A miss of the rows that is small but would not go away may be real.
        let is_doubtful = first.status == Status::Optimal
            && self.separable.is_none()
            && model.primal_violation(&first.x) > TARGET;
        // So far out, rounding in `Qx` could hide a slope along which the objective falls for ever.
        let is_remote = first.status == Status::Optimal
            && self.quadratic.is_some()
            && norms::max(&first.x) > REMOTE;
        // Duals that also grew in a direction that proves nothing make a certificate with a needlessly thin margin.
        let is_thin = first.status == Status::Infeasible
            && model.farkas_margin(&first.y).is_none_or(|margin| margin < FEASIBLE);
        if first.status != Status::NumericalFailure && !(is_doubtful || is_remote || is_thin) {
            return first;
        }

        let mut nearest = self.linear().follow_path(&elastic(model), may_keep);
        nearest.x.truncate(model.costs.len());
        let iterations = first.iterations + nearest.iterations;
        if !nearest.y.is_empty() && model.proves_infeasible(&nearest.y) {
            return Answer { y: nearest.y, ..Answer::empty(Status::Infeasible, iterations) };
        }
        if is_thin || (is_doubtful && !is_remote) {
            return Answer { iterations, ..first };
        }

        let last = if nearest.x.is_empty() || model.primal_violation(&nearest.x) > FEASIBLE {
            self.search_for_certificate(model, may_keep)
        } else if self.separable.is_some() {
            self.failure(0)
        } else {
            Answer { x: nearest.x, ..self.search_for_ray(model, may_keep) }
        };
        let iterations = iterations + last.iterations;
        if is_remote && last.status == Status::NumericalFailure {
            return Answer { iterations, ..first };
        }
        Answer { iterations, ..last }
    }

    /// Solves for Farkas's multipliers directly. The answer is `Infeasible` only if they pass the test.
    fn search_for_certificate(self, model: &Model, may_keep: bool) -> Answer {
        // The normal matrix has a row for each of the model's columns, and may be far fuller than the model's own.
        if model.costs.len() > MOST_FARKAS_ROWS || self.control.stopped().is_some() {
            return self.failure(0);
        }

        let farkas = Farkas::new(model);
        let found = self.linear().follow_path(&farkas.program, may_keep);
        let y = farkas.multipliers(model, &found.x);
        if model.proves_infeasible(&y) {
            Answer { y, ..Answer::empty(Status::Infeasible, found.iterations) }
        } else {
            self.failure(found.iterations)
        }
    }

    /// For a feasible model. The answer is `Unbounded` only if the direction passes the test.
    fn search_for_ray(self, model: &Model, may_keep: bool) -> Answer {
        let program = recession_program(model, self.quadratic.map(|quadratic| &quadratic.hessian));
        let mut found = self.linear().follow_path(&program, may_keep);
        // An entry that is only rounding, times a huge cost, must not pass for a fall in the objective.
        found.x.iter_mut().filter(|rate| rate.abs() < 1e-2 * TARGET).for_each(|rate| *rate = 0.0);
        let cone = Model { bounds: model.bounds.clone(), ..program };
        if !found.x.is_empty() && cone.proves_unbounded(&found.x) {
            Answer { ray: found.x, ..Answer::empty(Status::Unbounded, found.iterations) }
        } else {
            self.failure(found.iterations)
        }
    }
}

/// The model without its far limits, if it has any.
fn without_far_limits(model: &Model) -> Option<Model> {
    let near = |&(lower, upper): &Range| {
        let is_wide = upper - lower > FAR;
        (
            if is_wide && lower < -FAR { f64::NEG_INFINITY } else { lower },
            if is_wide && upper > FAR { f64::INFINITY } else { upper },
        )
    };
    let bounds: Vec<Range> = model.bounds.iter().map(near).collect();
    let rows: Vec<Range> = model.rows.iter().map(near).collect();
    (bounds != model.bounds || rows != model.rows).then(|| Model { bounds, rows, ..model.clone() })
}
