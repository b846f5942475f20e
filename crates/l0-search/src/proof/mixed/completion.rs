//! From values of the integer variables to the best feasible point that has them.
//!
//! The integers are rounded and fixed, and the continuous variables are solved for again, so nothing is left of the
//! relaxation's tolerance on them. The visit's own solver is tried first, since it is warm. If its answer does not stand, or
//! a big M may have blurred it, the integers' terms are moved into the limits. That leaves a program which a new solver can
//! scale afresh.

use l0_core::Control;

use super::domain::Range;
use super::history::Activity;
use super::restriction::{self, Restriction, fixed_bounds};
use super::worker::{Solved, Worker, move_within};
use super::{MixedBest, objective, ray};
use crate::mixed::{MixedProgram, Query, Relax, Relaxed};

/// Moving terms into a limit rounds it by about this share of the largest. It is less than [`MixedProgram::accept`] forgives.
const LIMIT_ROUNDING: f64 = 2e-15;
/// An integer variable's coefficient is a big M from this many times a continuous one's in the same row.
const BIG_M: f64 = 1e5;
/// The work, in about nanoseconds, for each variable and entry of a program that is checked.
const WORK_TO_CHECK: f64 = 4.0;

impl Worker<'_, '_> {
    /// Accounts for a node whose integer variables are all fixed: by its best point, or else by closing it.
    pub(super) fn settle_leaf(&mut self, solved: &Solved) {
        let x: Vec<f64> = self.domain.ranges().iter().map(|range| range.0).collect();
        let completion = self.complete(&x, &solved.relaxed.ray, Activity::Bounding);
        let bound = solved.bound.max(completion.bound);
        if bound + objective::continuous_rounding(self.root.program) < completion.value {
            self.visit.close(bound);
        }
    }

    /// Offers the point that a relaxed one rounds to, and returns whether the node has none that is better.
    pub(super) fn try_whole_point(&mut self, solved: &Solved) -> bool {
        let Relaxed { x, ray, .. } = &solved.relaxed;
        !x.is_empty() && solved.bound >= self.complete(x, ray, Activity::Bounding).value
    }

    /// Offers the best point whose integer variables are those of `x`, rounded. `ray` is a direction to try from it, or empty.
    pub(super) fn complete(&mut self, x: &[f64], ray: &[f64], activity: Activity) -> Completion {
        let program = self.root.program;
        let size = (program.variables() + program.rows.nnz() + program.hessian.nnz()) as f64;
        self.charge(activity, WORK_TO_CHECK * size);
        let Some(bounds) = fixed_bounds(program, x, &self.root.integers) else {
            return Completion::EMPTY;
        };

        if bounds.iter().all(|range| range.0 == range.1) {
            let x = bounds.iter().map(|range| range.0).collect();
            let value = self.offer(x, [ray, &[]]);
            return Completion { bound: value, value };
        }

        // The visit's own solver goes first. `max` turns a bound that is NaN into none.
        let mut warm = self.solve(&bounds, None, activity);
        let mut completion =
            Completion { bound: warm.bound.max(f64::NEG_INFINITY), value: f64::INFINITY };
        if warm.bound < self.visit.cutoff() && !self.root.has_big_m {
            completion.value = self.offer(std::mem::take(&mut warm.x), [ray, &warm.ray]);
        }

        // A limit that has lost digits can make a feasible program infeasible, so the second try widens it.
        for widening in [0.0, LIMIT_ROUNDING] {
            let is_settled = completion.bound >= self.visit.cutoff().min(completion.value)
                || (widening > 0.0 && completion.value.is_finite());
            if is_settled || self.visit.is_stopped() {
                break;
            }
            let (cutoff, control) = (self.visit.cutoff(), self.visit.control);
            let fresh = solve_afresh(program, self.root.relax, &bounds, widening, cutoff, control);
            self.charge(activity, restriction::work(program) + fresh.work);

            completion.value = completion.value.min(self.offer(fresh.x, [ray, &fresh.ray]));
            if widening > 0.0 || fresh.bound < f64::INFINITY {
                completion.bound = completion.bound.max(fresh.bound);
            }
        }

        // A warm point that was passed over is better than none.
        if completion.value.is_infinite() && warm.bound < self.visit.cutoff() {
            completion.value = self.offer(warm.x, [ray, &warm.ray]);
        }
        completion
    }

    /// Offers `x` if it is feasible, with the first of the rays that holds. Returns its objective less the rounding of that.
    fn offer(&mut self, mut x: Vec<f64>, rays: [&[f64]; 2]) -> f64 {
        let program = self.root.program;
        // Adding 0 turns −0 into 0.
        x.iter_mut().for_each(|value| *value += 0.0);
        let accepted = (!x.is_empty()).then(|| program.accept(x)).flatten();
        let Some(point) = accepted.filter(|point| point.value.is_finite()) else {
            return f64::INFINITY;
        };

        let value = point.value - objective::rounding_at(program, &point.x);
        let ray = rays.into_iter().find_map(|ray| ray::verified(program, &point.x, ray));
        self.visit.offer(MixedBest { point: Some(point), ray });
        value
    }
}

/// Solves for the variables that `bounds` leaves free, as a program of their own, with its limits widened by that share.
pub(super) fn solve_afresh(
    program: &MixedProgram,
    relax: Relax,
    bounds: &[Range],
    widening: f64,
    cutoff: f64,
    control: &Control,
) -> Relaxed {
    let Some(part) = Restriction::new(program, bounds, widening) else {
        return Relaxed::of_bound(f64::INFINITY, 0.0);
    };

    let bounds = &part.program.bounds;
    let query = Query { bounds, cutoff, start: None, is_probe: false };
    let mut relaxed = relax(&part.program, control).solve(&query, control);
    move_within(&mut relaxed.x, bounds);

    let (x, ray) = (part.whole_point(&relaxed.x), part.whole_ray(&relaxed.ray));
    Relaxed { x, ray, ..Relaxed::of_bound(relaxed.bound, relaxed.work) }
}

/// What is known of the points that have given integer values.
#[derive(Clone, Copy, Debug)]
pub(super) struct Completion {
    /// None is lower.
    bound: f64,
    /// One that has been offered is at this, to within rounding. It is infinite if none has.
    value: f64,
}

impl Completion {
    const EMPTY: Self = Self { bound: f64::INFINITY, value: f64::INFINITY };
}

/// Whether the rounding of some row's integer terms could show in a continuous variable.
pub(super) fn has_big_m(program: &MixedProgram) -> bool {
    (0..program.limits.len()).any(|row| {
        let sizes = |is_integer: bool| {
            let terms =
                program.row(row).filter(move |term| program.is_integer[term.0] == is_integer);
            terms.map(|(_, entry)| entry.abs())
        };
        sizes(true).fold(0.0, f64::max) > BIG_M * sizes(false).fold(f64::INFINITY, f64::min)
    })
}
