//! One node's perspective relaxation: its working set, and what its solution says about the variables.

use l0_core::norms;

use super::envelope::{Term, Use, best_few};
use super::node::{Held, Warm};
use super::splitting::Iterate;
use super::visit::Visit;

const LARGEST_WORKING_SET: usize = 1200;

/// A node's variables, the held ones first, and the state of its relaxation.
pub(super) struct Relaxation {
    pub(super) variables: Vec<usize>,
    pub(super) terms: Vec<Term>,
    pub(super) held: usize,
    pub(super) room: usize,
    /// The places of the working set, the held ones first.
    pub(super) working: Vec<usize>,
    pub(super) state: Iterate,
    pub(super) intercept: f64,
    /// What each variable adds to the best bound if it is in use, and that bound.
    pub(super) gains: Vec<f64>,
    pub(super) bound: f64,
}

impl Relaxation {
    pub(super) fn columns(&self) -> Vec<usize> {
        self.working.iter().map(|&place| self.variables[place]).collect()
    }

    /// The `count` places outside the working set with the best gains, of those below `limit`.
    fn entrants(&self, gains: &[f64], limit: f64, count: usize) -> Vec<usize> {
        let mut is_working = vec![false; gains.len()];
        self.working.iter().for_each(|&place| is_working[place] = true);
        let mut places: Vec<usize> =
            (0..gains.len()).filter(|&place| !is_working[place] && gains[place] < limit).collect();
        norms::keep_highest(&mut places, count, |place| -gains[place]);
        places
    }

    /// Adds variables whose gain is below `limit` to the working set, and returns whether there were any.
    pub(super) fn widen(&mut self, gains: &[f64], limit: f64) -> bool {
        let size = self.working.len();
        let entrants = self.entrants(
            gains,
            limit,
            (size / 2).max(16).min(LARGEST_WORKING_SET.saturating_sub(size)),
        );
        self.working.extend(entrants);
        self.state.x.resize(self.working.len(), 0.0);
        self.state.uses.resize(self.working.len(), Use::at(0.0));
        self.working.len() > size
    }

    /// The nonzeros, and the few zeros that are closest to joining them.
    pub(super) fn warm(&self) -> Warm {
        let mut values = vec![0.0; self.variables.len()];
        self.working.iter().zip(&self.state.uses).for_each(|(&place, used)| values[place] = used.x);
        let (used, mut spare): (Vec<usize>, Vec<usize>) =
            (0..values.len()).partition(|&place| values[place] != 0.0);
        norms::keep_highest(&mut spare, 4 + used.len() / 4, |place| {
            self.gains.get(place).map_or(0.0, |gain| -gain)
        });
        let entries = used
            .into_iter()
            .chain(spare)
            .map(|place| (self.variables[place], values[place]))
            .collect();
        Warm {
            entries,
            intercept: self.intercept,
            multipliers: self.state.multipliers.clone(),
            price: self.state.price,
        }
    }

    /// Supports worth trying: the relaxation's own if it is nearly whole, or else at a root, the variables it uses most.
    pub(super) fn rounded(&self, is_root: bool, has_penalty: bool) -> Vec<Vec<usize>> {
        let uses = &self.state.uses;
        let mut used: Vec<usize> =
            (self.held..uses.len()).filter(|&slot| uses[slot].x != 0.0).collect();
        let is_whole = |&slot: &usize| {
            !self.terms[self.working[slot]].misses(uses[slot].x)
                && (!has_penalty || uses[slot].count > 0.5)
        };
        let least_counts: &[f64] = if used.len() <= self.room && used.iter().all(is_whole) {
            &[-1.0]
        } else if !is_root {
            return Vec::new();
        } else if has_penalty {
            &[0.6, 0.4, 0.25, 0.15]
        } else {
            &[-1.0]
        };
        norms::keep_highest(&mut used, self.room, |slot| uses[slot].x.abs());
        let support = |&least: &f64| {
            let slots =
                (0..self.held).chain(used.iter().copied().filter(|&slot| uses[slot].count > least));
            slots.map(|slot| self.variables[self.working[slot]]).collect()
        };
        let mut supports: Vec<Vec<usize>> = least_counts.iter().map(support).collect();
        supports.dedup();
        supports
    }

    /// The held and the free variables, once those are fixed that the bound shows must be in, or out.
    pub(super) fn screen(
        &self,
        mut held: Vec<Held>,
        visit: &mut Visit<'_>,
    ) -> (Vec<Held>, Vec<usize>) {
        let (variables, mut free) = (&self.variables[self.held..], Vec::new());
        let Some(gains) = self.gains.get(self.held..).filter(|_| self.bound.is_finite()) else {
            return (held, variables.to_vec());
        };
        let [last, next] = best_few(&mut gains.to_vec(), self.room).1;
        for (&variable, &gain) in variables.iter().zip(gains) {
            if gain < next && visit.closes(self.bound - gain + next) {
                held.push(Held::new(variable));
            } else if !(gain > last && visit.closes(self.bound + gain - last)) {
                free.push(variable);
            }
        }
        (held, free)
    }
}
