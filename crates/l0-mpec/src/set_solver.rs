//! `min f(x)` over a convex set, which is the x-step of the binary and the orthogonal methods.

use std::mem::take;

use l0_convex::{Admm, Fista, Objective, Penalty};
use l0_core::operator::Identity;
use l0_core::{Control, Prox, Result, Status};

/// How closely to solve.
#[derive(Clone, Copy)]
pub(crate) struct Accuracy {
    pub(crate) tolerance: f64,
    pub(crate) iterations: usize,
}

/// FISTA if the objective is smooth, and otherwise ADMM. Each solve starts from the state that the last one left.
#[derive(Default)]
pub(crate) struct SetSolver {
    fista: Fista,
    admm: Admm,
}

impl SetSolver {
    /// Moves `x` towards the minimum, and leaves it in the set. Without `lipschitz`, FISTA finds its step by backtracking.
    /// Returns the reason if the whole run must end.
    pub(crate) fn solve(
        &mut self,
        objective: &mut Objective<'_>,
        set: &mut dyn Prox,
        x: &mut [f64],
        Accuracy { tolerance, iterations }: Accuracy,
        lipschitz: Option<f64>,
        control: &Control,
    ) -> Result<Option<Status>> {
        let Self { fista, admm } = self;
        let status = if let Some(f) = objective.as_smooth() {
            *fista =
                take(fista).tolerance(tolerance).max_iterations(iterations).lipschitz(lipschitz);
            fista.advance(f, set, x, control)?.0
        } else {
            *admm = take(admm).tolerance(tolerance).max_iterations(iterations);
            let identity = Identity::new(x.len());
            let constraint = Penalty::new(&identity, set, 0.0);
            let outcome = admm.minimize_penalized(objective, constraint, x, control)?;

            // ADMM meets the constraint only in the limit.
            set.apply(x, 1.0);
            outcome.status
        };
        Ok((status == Status::NumericalFailure).then_some(status).or(control.stopped()))
    }
}
