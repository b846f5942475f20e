//! The alternation of x-steps and v-steps.

use std::cell::RefCell;
use std::rc::Rc;

use l0_convex::{Objective, estimate_lipschitz};
use l0_core::{Control, Result, Status};

use super::coupling::Coupling;
use super::problem::{OrthogonalSolution, Settings};
use super::singular::Ball;
use crate::MpecMethod;
use crate::schedule::ALPHA_SHARE;
use crate::set_solver::{Accuracy, SetSolver};

/// Beyond this the objective no longer moves X, and only a constraint within it can be keeping the gap open.
const LARGEST_PENALTY: f64 = 1e6;
/// Enough to leave a saddle point, and too little to undo what has been found.
const NOISE: f64 = 1e-4;

/// The run has converged once the mean gap and the relative move of V are below these.
const GAP_TOLERANCE: f64 = 1e-6;
const MOVE_TOLERANCE: f64 = 1e-7;

/// An x-step's tolerance is this share of the last move, and at most the paper's tolerance.
const STEP_TOLERANCE_SHARE: f64 = 1e-2;
const LOOSEST_STEP_TOLERANCE: f64 = 1e-5;
/// An x-step can leave a gap of about this many times its tolerance, which is no reason to raise the penalty.
const STEP_ERROR: f64 = 10.0;
const RELAXATION_ITERATIONS: usize = 2000;
/// The next x-step goes on from where this one stops, so none need be long.
const STEP_ITERATIONS: usize = 100;

pub(super) fn solve(
    mut objective: Objective<'_>,
    settings: &Settings,
) -> Result<OrthogonalSolution> {
    let control = settings.control.start();
    let coupling = Coupling::new(objective.dimension(), settings.columns, &mut control.random(0));
    let unit = curvature(&mut objective, &coupling.direction, settings.columns, &control);

    // The objective owns its parts, so the one that changes between x-steps is shared with it.
    let coupling = Rc::new(RefCell::new(coupling));
    let shared = Rc::clone(&coupling);
    let mut step = XStep {
        x: vec![0.0; objective.dimension()],
        objective: objective
            .smooth(move |x: &[f64], gradient: &mut [f64]| shared.borrow().evaluate(x, gradient)),
        ball: Ball { columns: settings.columns },
        solver: SetSolver::default(),
        control: &control,
    };
    let (status, iterations) = alternate(&mut step, &coupling, unit, settings)?;
    tracing::debug!(method = ?settings.method, iterations, %status, "orthogonal MPEC ended");

    let x = {
        let mut coupling = coupling.borrow_mut();
        (coupling.multiplier, coupling.quadratic_penalty) = (0.0, 0.0);
        coupling.direction.clone()
    };
    let objective = step.objective.value(&x);
    let status = match status {
        _ if objective.is_nan() => Status::NumericalFailure,
        Status::Converged if objective == f64::INFINITY => Status::NoFeasiblePoint,
        status => status,
    };
    Ok(OrthogonalSolution { x, objective, status, iterations })
}

/// Returns how the run ended, and its iterations.
fn alternate(
    step: &mut XStep<'_, '_>,
    coupling: &RefCell<Coupling>,
    unit: f64,
    settings: &Settings,
) -> Result<(Status, usize)> {
    let mut random = step.control.random(1);
    let mut penalty = settings.schedule.first();
    let mut tolerance = LOOSEST_STEP_TOLERANCE;
    let mut ending = step.solve(RELAXATION_ITERATIONS, tolerance)?;
    let mut iterations = 0;

    loop {
        // The v-step comes before any return, so that the answer reflects the last x-step.
        let mut coupling = coupling.borrow_mut();
        let moved = coupling.aim(&step.x, 0.0, &mut random);
        let gap = coupling.mean_gap(&step.x).max(0.0);
        tracing::trace!(iterations, penalty, gap, moved);

        let has_converged = gap <= GAP_TOLERANCE && moved <= MOVE_TOLERANCE;
        let ending_here = ending
            .or(has_converged.then_some(Status::Converged))
            .or((iterations == settings.max_iterations).then_some(Status::IterationLimit));
        if let Some(status) = ending_here {
            return Ok((status, iterations));
        }

        let is_due = iterations > 0 && iterations % settings.schedule.period == 0;
        if is_due && gap > GAP_TOLERANCE.max(STEP_ERROR * tolerance) {
            if penalty >= LARGEST_PENALTY {
                return Ok((Status::NoFeasiblePoint, iterations));
            }
            penalty = settings.schedule.raise_penalty(penalty).min(LARGEST_PENALTY);
            coupling.aim(&step.x, NOISE, &mut random);
        }
        match settings.method {
            MpecMethod::Epm => coupling.multiplier = unit * penalty,
            MpecMethod::Adm => {
                coupling.quadratic_penalty = ALPHA_SHARE * unit * penalty;
                coupling.multiplier += coupling.quadratic_penalty * gap;
            }
        }
        drop(coupling);

        tolerance = (STEP_TOLERANCE_SHARE * moved.max(MOVE_TOLERANCE)).min(LOOSEST_STEP_TOLERANCE);
        ending = step.solve(STEP_ITERATIONS, tolerance)?;
        iterations += 1;
    }
}

/// The unit of the penalties: the curvature of f, or if it is not smooth, its change from 0 to `v` for each column.
fn curvature(objective: &mut Objective<'_>, v: &[f64], columns: usize, control: &Control) -> f64 {
    if let Some(f) = objective.as_smooth() {
        return estimate_lipschitz(f, v, control);
    }
    let change = objective.value(v) - objective.value(&vec![0.0; v.len()]);
    if change.is_normal() { change.abs() / columns as f64 } else { 1.0 }
}

/// The convex problem in X.
struct XStep<'a, 'c> {
    x: Vec<f64>,
    objective: Objective<'a>,
    ball: Ball,
    solver: SetSolver,
    control: &'c Control,
}

impl XStep<'_, '_> {
    /// Returns the reason if the whole run must end.
    fn solve(&mut self, iterations: usize, tolerance: f64) -> Result<Option<Status>> {
        let Self { x, objective, ball, solver, control } = self;
        solver.solve(objective, ball, x, Accuracy { tolerance, iterations }, None, control)
    }
}
