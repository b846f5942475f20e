//! The convex problem in `x`: f and the method's [`Term`], over the box and its constraints.

use std::cell::RefCell;
use std::rc::Rc;

use l0_convex::{Objective, estimate_lipschitz};
use l0_core::{Control, Prox, Result, Status, norms};

use super::set::FeasibleSet;
use super::term::Term;
use crate::set_solver::{Accuracy, SetSolver};

/// The paper's tolerance for an x-step.
const TOLERANCE: f64 = 1e-5;
const RELAXATION_ITERATIONS: usize = 2000;
const STEP_ITERATIONS: usize = 300;
/// ADMM's iterations gain less than FISTA's, so it gets this many for each.
const ADMM_ITERATIONS: usize = 5;
/// While x moves by less than this share from rise to rise, its move is in proportion to the penalty.
const LINEAR_MOVE: f64 = 0.05;

pub(super) struct XStep<'a, 'c> {
    /// f with `term` added.
    pub(super) objective: Objective<'a>,
    pub(super) term: Rc<RefCell<Term>>,
    pub(super) set: FeasibleSet<'a>,
    pub(super) x: Vec<f64>,
    pub(super) control: &'c Control,
    /// That of f, if it is known.
    lipschitz: Option<f64>,
    solver: SetSolver,
}

impl<'a, 'c> XStep<'a, 'c> {
    /// At the feasible point that is nearest to the centre, with no penalty.
    pub(super) fn new(
        mut f: Objective<'a>,
        mut set: FeasibleSet<'a>,
        lipschitz: Option<f64>,
        control: &'c Control,
    ) -> Self {
        let mut x = vec![set.domain().centre(); f.dimension()];
        set.apply(&mut x, 1.0);

        let known = lipschitz.filter(|&known| known > 0.0);
        let unit = known.unwrap_or_else(|| curvature(&mut f, &x, control));
        let term = Rc::new(RefCell::new(Term::new(x.len(), set.domain(), unit)));
        let shared = term.clone();
        let objective =
            f.smooth(move |x: &[f64], gradient: &mut [f64]| shared.borrow().evaluate(x, gradient));

        Self { objective, term, set, x, control, lipschitz, solver: SetSolver::default() }
    }

    /// A warm start for the step after a rise by the factor `growth`, where the last move lets the next be foreseen.
    pub(super) fn extrapolate(&mut self, last_rise: &mut [f64], growth: f64) {
        let is_linear = norms::distance(&self.x, last_rise) < LINEAR_MOVE * norms::l2(&self.x);
        let factor = if is_linear { growth } else { 0.0 };
        for (value, last) in self.x.iter_mut().zip(last_rise) {
            let moved = *value - std::mem::replace(last, *value);
            *value += factor * moved;
        }
    }

    /// Solves the convex relaxation. Returns the reason if the whole run must end.
    pub(super) fn relax(&mut self) -> Result<Option<Status>> {
        self.solve(RELAXATION_ITERATIONS, TOLERANCE)
    }

    /// The same for a later step, which may be loose.
    pub(super) fn solve_within(&mut self, tolerance: f64) -> Result<Option<Status>> {
        self.solve(STEP_ITERATIONS, TOLERANCE.max(tolerance))
    }

    fn solve(&mut self, iterations: usize, tolerance: f64) -> Result<Option<Status>> {
        let Self { objective, term, set, x, control, lipschitz, solver } = self;
        let factor = if objective.as_smooth().is_some() { 1 } else { ADMM_ITERATIONS };
        let accuracy = Accuracy { tolerance, iterations: factor * iterations };
        let lipschitz = lipschitz.map(|known| known + term.borrow().lipschitz());
        solver.solve(objective, set, x, accuracy, lipschitz, control)
    }
}

/// The unit of the penalties: the curvature of `f`, or if it is not smooth, its typical slope across the box.
fn curvature(objective: &mut Objective<'_>, x: &[f64], control: &Control) -> f64 {
    if let Some(f) = objective.as_smooth() {
        return estimate_lipschitz(f, x, control);
    }
    let mut random = control.random(1);
    let probe: Vec<f64> = x.iter().map(|value| value + random.uniform() - 0.5).collect();
    let change = (objective.value(&probe) - objective.value(x)).abs() / (x.len() as f64).sqrt();
    if change.is_normal() { change } else { 1.0 }
}
