//! Steps S.1 to S.4 of Algorithms 1 and 2.

use l0_core::{Result, Status, norms};

use super::LAST_PENALTY;
use super::coupling::{Coupling, Duals};
use super::x_step::XStep;
use crate::MpecMethod;
use crate::schedule::{ALPHA_SHARE, Schedule};

/// A gap below this leaves no entry in doubt.
const CLOSED_GAP: f64 = 0.01;
/// A relative move of x that counts as none.
const STILL: f64 = 1e-2;
/// An x-step's error is about its last stride over the multiplier, and need only be small beside its move. So its tolerance
/// is this share of the multiplier, up to a limit, times the last move.
const TOLERANCE_PER_MULTIPLIER: f64 = 0.5;
const LOOSEST_TOLERANCE: f64 = 0.25;

pub(super) struct Alternation<'a> {
    pub(super) method: MpecMethod,
    pub(super) coupling: Coupling,
    pub(super) schedule: &'a Schedule,
    pub(super) noise: f64,
    pub(super) max_iterations: usize,
}

impl Alternation<'_> {
    /// Goes on from the convex relaxation, which `step` has solved. Returns the status and the iterations.
    pub(super) fn run(&self, step: &mut XStep<'_, '_>) -> Result<(Status, usize)> {
        let (mut duals, mut random) = (Duals::new(self.coupling), step.control.random(0));
        let mut penalty = self.schedule.first();
        let mut growth = self.schedule.growth;

        // `age` counts the iterations since the penalty rose.
        let (mut age, mut moved) = (0, 0.0_f64);
        let (mut x_at_rise, mut multiplier_at_rise) = (step.x.clone(), 0.0);
        let mut previous = step.x.clone();

        for iterations in 0.. {
            let gap = duals.observe(&step.x, step.set.domain());
            if gap < CLOSED_GAP || penalty > LAST_PENALTY {
                return Ok((Status::Converged, iterations));
            } else if iterations == self.max_iterations {
                break;
            }

            // The v-step, and the multiplier.
            let mut term = step.term.borrow_mut();
            let noise = if age == 0 { self.noise } else { 0.0 };
            duals.aim(&mut term.direction, noise, &mut random, &mut step.set);
            match self.method {
                MpecMethod::Epm => duals.multiplier = penalty,
                MpecMethod::Adm => duals.raise_multipliers(ALPHA_SHARE * penalty, &term.direction),
            }
            duals.write(&mut term);
            drop(term);

            // The x-step.
            if age == 0 {
                step.extrapolate(&mut x_at_rise, growth);
            }
            let share = (TOLERANCE_PER_MULTIPLIER * duals.multiplier).min(LOOSEST_TOLERANCE);
            if let Some(status) = step.solve_within(share * moved.min(1.0))? {
                return Ok((status, iterations + 1));
            }
            let moved_before = moved;
            moved = norms::distance(&step.x, &previous) / norms::l2(&step.x);
            previous.copy_from_slice(&step.x);
            tracing::trace!(iterations, duals.multiplier, gap, moved);

            // A small move that is growing is a symmetry that has begun to break, and is given its time.
            age += 1;
            if age == self.schedule.period || (age > 1 && moved <= STILL.min(moved_before)) {
                let rise = duals.multiplier - multiplier_at_rise;
                let next = match self.method {
                    MpecMethod::Epm => self.schedule.raise_penalty(penalty),
                    MpecMethod::Adm => self.schedule.raise_alpha(penalty, duals.multiplier, rise),
                };
                (growth, penalty) = (next / penalty, next);
                (age, multiplier_at_rise) = (0, duals.multiplier);
            }
        }
        Ok((Status::IterationLimit, self.max_iterations))
    }
}
