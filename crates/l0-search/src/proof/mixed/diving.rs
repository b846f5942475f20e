//! Heuristics that go from a node's relaxed point to a feasible one. They only offer points, and account for none.
//!
//! Both round the violated variables in turn, propagate each, and take the other side if that fails. *Rounding* first fixes
//! the variables that are already whole, and solves nothing until the end. A *dive* solves the relaxation again after each
//! few. See Berthold, *Primal Heuristics for Mixed Integer Programs*, diploma thesis, Technische Universität Berlin, 2006.

use std::sync::Arc;

use super::branching::Split;
use super::history::Activity;
use super::node::Branch;
use super::worker::{Solved, Worker};
use crate::mixed::WarmStart;

/// The heuristics may take these shares of the rest of the work, with an incumbent and without one.
const SHARE_WITH_POINT: f64 = 0.08;
const SHARE_WITHOUT_POINT: f64 = 0.5;
/// One run may take this many times the work so far, and `FEW_STEPS` more, which is about a millisecond.
const LONGEST_RUN: f64 = 20.0;
const FEW_STEPS: f64 = 1e6;
/// Between two solves, a dive rounds one variable and another for each of this many that are violated.
const VIOLATIONS_PER_ROUNDING: usize = 25;

/// Which way to round, and which variable first.
#[derive(Clone, Copy, Debug)]
enum Rule {
    /// The side on which the fewest rows can be broken.
    Locks,
    /// Upwards, which suits choices of one among many, and fixed charges.
    Upward,
    /// The side that costs least by its pseudocost.
    Cheapest,
    /// Towards the incumbent, or else the nearer side.
    Guided,
}

const RULES: [Rule; 4] = [Rule::Locks, Rule::Upward, Rule::Cheapest, Rule::Guided];

impl Worker<'_, '_> {
    /// Rounds and dives from the node, if the heuristics have not had their share of the work.
    pub(super) fn run_heuristics(&mut self, solved: &Solved) {
        let (history, has_point) = (&self.visit.memory, self.visit.incumbent.point.is_some());
        let other_work = history.work(Activity::Bounding) + history.work(Activity::Probing);
        let share = if has_point { SHARE_WITH_POINT } else { SHARE_WITHOUT_POINT };
        if history.work(Activity::Diving) > share * other_work {
            return;
        }

        // The root, which is alone in its batch, may use the whole budget, and tries each rule until it has a point.
        let (turn, budget) = (history.nodes() as usize - 1, self.root.budget);
        let longest = match (turn, has_point) {
            (0, false) => budget.without_point,
            (0, true) => budget.with_point,
            _ => self.root.longest_step(self.visit),
        };
        let work_limit = self.visit.work + longest.min(LONGEST_RUN * other_work + FEW_STEPS);

        let mark = self.domain.mark();
        for rule in RULES.into_iter().cycle().skip(turn % RULES.len()).take(RULES.len()) {
            self.round(solved, rule, work_limit);
            self.domain.undo(mark);
            self.dive(solved, rule, work_limit);
            self.domain.undo(mark);

            if turn > 0 || self.visit.incumbent.point.is_some() {
                break;
            }
        }
    }

    fn round(&mut self, solved: &Solved, rule: Rule, work_limit: f64) {
        let mut x = solved.relaxed.x.clone();
        let roundings = self.ranked_roundings(&x, rule);
        let mut is_violated = vec![false; x.len()];
        roundings.iter().for_each(|sides| is_violated[sides[0].variable] = true);

        let whole = self.root.integers.iter().filter(|&&variable| !is_violated[variable]);
        let is_feasible = whole.copied().all(|variable| {
            self.domain.narrow(variable, (x[variable].round(), x[variable].round()))
        });
        if !(is_feasible && self.domain.propagate(self.visit.control)) {
            return;
        }

        for sides in roundings {
            let nearest = sides.map(|side| {
                let end = if side.side() == 0 { side.range.1 } else { side.range.0 };
                Branch { range: (end, end), ..side }
            });
            if self.is_past(work_limit) || !self.impose_either(nearest) {
                return;
            }
            x[sides[0].variable] = self.domain.ranges()[sides[0].variable].0;
        }
        self.complete(&x, &solved.relaxed.ray, Activity::Diving);
    }

    fn dive(&mut self, solved: &Solved, rule: Rule, work_limit: f64) {
        let mut x = solved.relaxed.x.clone();
        let mut start = Some(&solved.warm_start);
        while !x.is_empty() && !self.is_past(work_limit) {
            let roundings = self.ranked_roundings(&x, rule);
            let Some(&[first, other]) = roundings.first() else {
                self.complete(&x, &solved.relaxed.ray, Activity::Diving);
                return;
            };

            let mark = self.domain.mark();
            let count = 1 + roundings.len() / VIOLATIONS_PER_ROUNDING;
            let is_feasible = roundings[..count]
                .iter()
                .all(|&sides| !self.is_past(work_limit) && self.impose_either(sides));
            x = if is_feasible { self.promising_point(start.take()) } else { Vec::new() };

            // One step back: the first variable alone, on the side that has not yet failed by itself.
            for side in [first, other].into_iter().skip(usize::from(count == 1)) {
                if x.is_empty() {
                    self.domain.undo(mark);
                    if self.domain.impose(side.variable, side.range, self.visit.control) {
                        x = self.promising_point(start.take());
                    }
                }
            }
        }
    }

    /// The relaxed point of the present ranges. It is empty if they can hold no better point than the incumbent.
    fn promising_point(&mut self, start: Option<&Arc<WarmStart>>) -> Vec<f64> {
        let relaxed = self.solve_here(start, Activity::Diving);
        if relaxed.bound < self.root.lattice.cutoff(self.visit) { relaxed.x } else { Vec::new() }
    }

    /// Imposes the first side that propagation allows, and returns whether there is one.
    fn impose_either(&mut self, sides: [Branch; 2]) -> bool {
        self.domain.impose_either(
            sides[0].variable,
            sides.map(|side| side.range),
            self.visit.control,
        )
    }

    fn is_past(&mut self, work_limit: f64) -> bool {
        self.charge(Activity::Diving, 0.0);
        self.visit.work >= work_limit || self.visit.is_stopped()
    }

    /// The sides of each violated split, with the rule's choice first, in the order in which to take them.
    fn ranked_roundings(&mut self, x: &[f64], rule: Rule) -> Vec<[Branch; 2]> {
        let rank = |split: Split| {
            let costs = split.sides.map(|side| self.cost_of(&side, x, rule));
            let first = usize::from(costs[1] <= costs[0]);
            (costs[first], [split.sides[first], split.sides[1 - first]])
        };
        let mut ranked: Vec<_> = self.violated_splits(x).into_iter().map(rank).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().map(|(_, sides)| sides).collect()
    }

    /// How little the rule likes a side. Distances are below 1, so they only break the ties of a count.
    fn cost_of(&self, side: &Branch, x: &[f64], rule: Rule) -> f64 {
        let (is_up, variable) = (side.side() == 1, side.variable);
        let switches = self.root.links.switches(variable);
        let turns_off = switches
            .iter()
            .filter(|switch| !is_up && switch.binary == variable && x[switch.variable] != 0.0);

        match (rule, &self.visit.incumbent.point) {
            (Rule::Locks, _) => {
                let locks = self.root.links.column(variable).filter(|&(row, entry)| {
                    let (lower, upper) = self.root.program.limits[row];
                    if (entry > 0.0) == is_up { upper.is_finite() } else { lower.is_finite() }
                });
                (locks.count() + turns_off.count()) as f64 + side.distance
            }
            (Rule::Upward, _) => f64::from(!is_up) + side.distance,
            (Rule::Cheapest, _) => self.visit.memory.expected_gain(side),
            (Rule::Guided, Some(point)) => {
                f64::from(!(side.range.0..=side.range.1).contains(&point.x[variable]))
                    + side.distance
            }
            (Rule::Guided, None) => side.distance,
        }
    }
}
