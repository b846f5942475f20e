//! Solving one node after another, in the user's units.

use std::sync::Arc;

use l0_core::{Control, norms};

use super::Range;
use super::bound::Bound;
use super::convex::Convex;
use super::convexify::Convexification;
use super::descent::Descent;
use super::fallback::{SolveContinuous, solve_node};
use super::iterate::{Ending, Iterate, Purpose, clamped};
use super::newton::Newton;
use super::pairs::Remainder;
use crate::mixed::{MixedProgram, Relaxed, WarmStart};

/// Up to this many variables, updating a dense factor is quicker than coordinate descent.
const MOST_NEWTON_VARIABLES: usize = 700;
/// The same if there are switches, which give Newton's method more rows and coordinate descent none.
const MOST_NEWTON_VARIABLES_WITH_SWITCHES: usize = 300;
/// Multipliers beyond this grew on a node that was nearly infeasible, and are a bad start for the next.
const LARGEST_START: f64 = 1e8;

/// A leaf from the fallback is good enough if its bound is within this share of its value.
const LEAF_GAP: f64 = 1e-8;
/// A scaled value below this is the rounding of a zero.
const ZERO: f64 = 1e-11;
/// The work of starting a solve, in about nanoseconds.
const WORK_PER_SOLVE: f64 = 300.0;

/// Whether a program is solved by Newton's method.
pub(in crate::mixed) fn is_small(program: &MixedProgram) -> bool {
    let has_switches = !program.switches.is_empty();
    program.variables()
        <= if has_switches { MOST_NEWTON_VARIABLES_WITH_SWITCHES } else { MOST_NEWTON_VARIABLES }
}

#[derive(Clone)]
enum Method {
    Newton(Box<Newton>),
    Descent(Descent),
}

#[derive(Clone)]
pub(in crate::mixed) struct Solver {
    convex: Arc<Convex>,
    iterate: Iterate,
    bound: Bound,
    method: Method,
    fallback: SolveContinuous,
}

impl Solver {
    pub(super) fn new(
        program: &MixedProgram,
        terms: &Convexification,
        is_small: bool,
        fallback: SolveContinuous,
    ) -> Self {
        let convex = Convex::new(program, terms, is_small);
        let method = if is_small {
            Method::Newton(Box::new(Newton::new(&convex)))
        } else {
            Method::Descent(Descent::new(&convex))
        };
        let iterate = Iterate::new(&convex);
        Self { convex: Arc::new(convex), iterate, bound: Bound::default(), method, fallback }
    }

    /// A solver for nodes whose integer variables are all fixed.
    pub(in crate::mixed) fn of_leaves(program: &MixedProgram, fallback: SolveContinuous) -> Self {
        Self::new(program, &Convexification::none(program), is_small(program), fallback)
    }

    /// Adds to the objective of the next solves what a node with these bounds takes back of the remainder. Returns the work.
    pub(super) fn restore(&mut self, remainder: &Remainder, bounds: &[Range]) -> f64 {
        let (convex, costs) = (&*self.convex, &mut self.iterate.costs);
        costs.copy_from_slice(&convex.costs);
        let (constant, work) = remainder
            .restore(bounds, |j, cost| costs[j] += cost * convex.units[j] / convex.objective_unit);
        self.iterate.constant = convex.constant + constant;
        work
    }

    /// Solves the node with these bounds. `program` is the one that the solver was made for.
    pub(in crate::mixed) fn solve(
        &mut self,
        program: &MixedProgram,
        bounds: &[Range],
        (purpose, cutoff): (Purpose, f64),
        control: &Control,
    ) -> Relaxed {
        self.iterate.work = WORK_PER_SOLVE + self.convex.pass_work();
        if !self.iterate.set_bounds(&self.convex, bounds) {
            return Relaxed::of_bound(f64::INFINITY, self.iterate.work);
        }
        if !self.iterate.multipliers.iter().all(|y| y.abs() <= LARGEST_START) {
            self.iterate.reset();
        }
        self.bound.value = f64::NEG_INFINITY;

        // The margin keeps a bound that reaches the scaled cutoff from rounding to below the user's.
        let margin = 4.0 * f64::EPSILON * (cutoff.abs() + self.iterate.constant.abs());
        let scaled = (cutoff - self.iterate.constant + margin) / self.convex.objective_unit;
        let goal = (purpose, if scaled.is_nan() { cutoff } else { scaled });
        let ending = self.run_method(goal, control);

        let is_settled = match (ending, purpose) {
            (Ending::CutOff, _) | (_, Purpose::Probe) => true,
            (_, Purpose::Leaf) => ending == Ending::Solved && self.keeps_rows(program),
            (_, Purpose::Node) => {
                let is_inexact = matches!(self.method, Method::Descent(_));
                self.bound.value.is_finite() && (ending == Ending::Solved || is_inexact)
            }
        };
        let mut relaxed = if is_settled || control.stopped().is_some() {
            self.answer(bounds, ending != Ending::CutOff)
        } else {
            self.fall_back(program, bounds, goal, control)
        };
        if purpose == Purpose::Leaf {
            self.snap_to_zero(program, bounds, &mut relaxed.x);
        }
        relaxed
    }

    fn run_method(&mut self, goal: (Purpose, f64), control: &Control) -> Ending {
        let (convex, iterate, bound) = (&*self.convex, &mut self.iterate, &mut self.bound);
        match &mut self.method {
            Method::Newton(newton) => newton.solve(convex, iterate, bound, goal, control),
            Method::Descent(descent) => descent.solve(convex, iterate, bound, goal, control),
        }
    }

    /// Hands the node to the caller's solver, and keeps the higher of the two bounds.
    fn fall_back(
        &mut self,
        program: &MixedProgram,
        bounds: &[Range],
        goal: (Purpose, f64),
        control: &Control,
    ) -> Relaxed {
        let found = solve_node(&self.convex, &self.iterate, self.fallback, control);
        let Relaxed { bound, x, ray, work, .. } = found.relaxed;
        tracing::trace!(
            ?goal,
            bound,
            earlier_bound = self.bound.value,
            "a node went to the fallback"
        );
        self.iterate.work += work;
        if bound > self.bound.value {
            self.bound.value = bound;
            self.bound.reduced_costs.clear();
        }
        if x.is_empty() {
            let relaxed = self.answer(bounds, bound < f64::INFINITY && ray.is_empty());
            return Relaxed { ray: self.unscaled(&ray), ..relaxed };
        }

        let take_answer = |iterate: &mut Iterate| {
            iterate.x.clone_from(&x);
            iterate.multipliers.clone_from(&found.duals);
            iterate.estimates.clone_from(&found.duals);
            iterate.clamp();
        };
        take_answer(&mut self.iterate);

        // From so near, the method of multipliers can take away what an interior point leaves of a violation or a gap.
        let is_exact = || {
            let value = program.value(&self.unscaled(&self.iterate.x));
            let gap =
                value - (self.bound.value * self.convex.objective_unit + self.iterate.constant);
            gap <= LEAF_GAP * value.abs() && self.keeps_rows(program)
        };
        if goal.0 == Purpose::Leaf && ray.is_empty() && !is_exact() {
            self.run_method((Purpose::Leaf, f64::INFINITY), control);
            if !self.keeps_rows(program) {
                take_answer(&mut self.iterate);
            }
        }
        Relaxed { ray: self.unscaled(&ray), ..self.answer(bounds, true) }
    }

    /// Makes zeros of the values that are only rounding, if the rows allow that.
    fn snap_to_zero(&self, program: &MixedProgram, bounds: &[Range], x: &mut Vec<f64>) {
        let snap = |((&x, unit), &range): ((&f64, &f64), &Range)| {
            if x.abs() <= ZERO * unit { clamped(0.0, range) } else { x }
        };
        let snapped: Vec<f64> = x.iter().zip(&self.convex.units).zip(bounds).map(snap).collect();
        if snapped != *x && (0..program.limits.len()).all(|row| program.keeps_row(row, &snapped)) {
            *x = snapped;
        }
    }

    fn keeps_rows(&self, program: &MixedProgram) -> bool {
        let x = self.unscaled(&self.iterate.x);
        (0..program.limits.len()).all(|row| program.keeps_row(row, &x))
    }

    fn unscaled(&self, x: &[f64]) -> Vec<f64> {
        x.iter().zip(&self.convex.units).map(|(x, unit)| x * unit).collect()
    }

    fn answer(&self, bounds: &[Range], has_point: bool) -> Relaxed {
        let Convex { units, objective_unit, .. } = &*self.convex;
        let mut relaxed = Relaxed::of_bound(
            self.bound.value * objective_unit + self.iterate.constant,
            self.iterate.work,
        );
        if has_point {
            relaxed.x = self.unscaled(&self.iterate.x);
        }
        if has_point && relaxed.bound.is_finite() {
            // A reduced cost holds from the solver's own bound, which a switch may have moved inside the caller's.
            let reduced_cost = |(j, &slope): (usize, &f64)| {
                let end = |range: Range| if slope > 0.0 { range.0 } else { range.1 };
                let is_shared = end(self.iterate.bounds[j]) * units[j] == end(bounds[j]);
                if is_shared && slope.is_finite() { slope * objective_unit / units[j] } else { 0.0 }
            };
            relaxed.reduced_costs =
                self.bound.reduced_costs.iter().enumerate().map(reduced_cost).collect();
        }
        relaxed
    }

    /// The multipliers of the program's rows, where the last solve ended.
    pub(in crate::mixed) fn multipliers(&self) -> impl Iterator<Item = f64> {
        let Convex { row_units, objective_unit, own_rows, .. } = &*self.convex;
        self.iterate.estimates[..*own_rows]
            .iter()
            .zip(row_units)
            .map(move |(y, unit)| y * objective_unit / unit)
    }

    /// The point, the multipliers and what the method has learnt.
    pub(super) fn warm_start(&self) -> WarmStart {
        let learnt = match &self.method {
            Method::Newton(newton) => &newton.lifts[..],
            Method::Descent(descent) => std::slice::from_ref(&descent.penalty),
        };
        WarmStart {
            states: Vec::new(),
            values: [&self.iterate.x, &self.iterate.multipliers, learnt].concat(),
        }
    }

    pub(super) fn start_from(&mut self, start: &WarmStart) {
        let Some((x, rest)) = start.values.split_at_checked(self.iterate.x.len()) else { return };
        let Some((y, learnt)) = rest.split_at_checked(self.iterate.multipliers.len()) else {
            return;
        };
        self.iterate.x.copy_from_slice(x);
        self.iterate.multipliers.copy_from_slice(y);
        match &mut self.method {
            Method::Newton(newton) if newton.lifts != learnt => {
                newton.lifts.copy_from_slice(learnt);
                newton.forget_factor();
            }
            Method::Newton(_) => {}
            Method::Descent(descent) => descent.penalty = norms::max(learnt),
        }
    }
}
