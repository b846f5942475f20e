//! The choice of a split, by reliability branching.
//!
//! The candidates are ranked by their pseudocosts. One whose pseudocosts rest on few observations is *probed*: both of its
//! sides get a few steps of the solver. See Achterberg, Koch and Martin, "Branching rules revisited", *Operations Research
//! Letters* 33, 2005.

use super::domain::switched_range;
use super::history::Activity;
use super::node::Branch;
use super::worker::{Solved, Worker};
use crate::mixed::{MixedProgram, Relaxed, Switch};

/// A value this near to a whole number is not split on while another is further. It decides nothing else.
pub(super) const INTEGRALITY: f64 = 1e-6;
/// Behind a big M the distance that counts is less, down to this, which is a solver's rounding.
const FINEST_INTEGRALITY: f64 = 1e-13;
/// The same for the miss of a switch, as a share of 1 plus the value.
const SWITCH_TOLERANCE: f64 = 1e-9;
/// Beyond this, a value and the next whole number may be the same float.
const LARGEST_SPLIT: f64 = 1e15;

/// Pseudocosts are trusted once each side has this many observations.
const RELIABLE: f64 = 4.0;
/// Probing ends after this many candidates in a row that are no better than the best.
const LOOKAHEAD: usize = 8;
/// Probes may take this share of the work of bounding, after a start that is worth this many nodes.
const PROBING_SHARE: f64 = 0.5;
const FREE_PROBES: f64 = 2000.0;
/// The upper side is searched first from this fraction on. Raising a variable tends to imply more than lowering it.
const UPWARD_FRACTION: f64 = 0.3;

/// The two sides of a whole number.
#[derive(Clone, Copy, Debug)]
pub(super) struct Split {
    /// The lower side, and the upper.
    pub(super) sides: [Branch; 2],
    /// What probes have proved of each.
    pub(super) bounds: [f64; 2],
    /// The side to search first.
    pub(super) first: usize,
}

impl Split {
    /// Between `floor` and the next whole number, with the relaxed point `distances` from each side.
    fn new(variable: usize, floor: f64, distances: [f64; 2], first: usize) -> Self {
        let ranges = [(f64::NEG_INFINITY, floor), (floor + 1.0, f64::INFINITY)];
        let sides =
            [0, 1].map(|side| Branch { variable, range: ranges[side], distance: distances[side] });
        Self { sides, bounds: [f64::NEG_INFINITY; 2], first }
    }

    pub(super) fn variable(&self) -> usize {
        self.sides[0].variable
    }
}

impl Worker<'_, '_> {
    /// A split for each integer variable that is fractional at `x`, or is the binary of a switch that `x` misses.
    pub(super) fn violated_splits(&self, x: &[f64]) -> Vec<Split> {
        let split = |&variable: &usize| {
            let value = *x.get(variable).filter(|_| !self.domain.is_fixed(variable))?;
            let (floor, fraction) = (value.floor(), value - value.floor());
            let distance = fraction.min(1.0 - fraction);
            if distance > INTEGRALITY {
                let first = usize::from(fraction >= UPWARD_FRACTION);
                return Some(Split::new(variable, floor, [fraction, 1.0 - fraction], first));
            }

            // A big M turns a tiny fraction into a real miss, and a switch may have no row at all. The value then says nothing of
            // how far each side is.
            if distance > self.root.integrality[variable] * value.abs().max(1.0) {
                return Some(Split::new(variable, floor, [0.5; 2], usize::from(fraction < 0.5)));
            }
            let is_missed = |switch: &Switch| switch.binary == variable && misses(switch, x);
            let switches = self.root.links.switches(variable);
            switches.iter().any(is_missed).then(|| Split::new(variable, 0.0, [0.5; 2], 1))
        };
        self.root.integers.iter().filter_map(split).collect()
    }

    /// The best of the splits whose variables are still free.
    pub(super) fn choose_split(&mut self, splits: Vec<Split>, solved: &Solved) -> Option<Split> {
        let history = &self.visit.memory;
        let score = |split: &Split| {
            history.score(split.variable(), split.sides.map(|side| history.expected_gain(&side)))
        };
        let free = splits.into_iter().filter(|split| self.divides(split));
        let mut ranked: Vec<(f64, Split)> = free.map(|split| (score(&split), split)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));

        let work_limit = self.visit.work + self.root.longest_step(self.visit);
        let (mut best, mut failures) = (None::<(f64, Split)>, 0);
        for (mut score, mut split) in ranked {
            let is_reliable = self.visit.memory.reliability(split.variable()) >= RELIABLE;
            if !is_reliable && solved.relaxed.bound.is_finite() && self.may_probe(work_limit) {
                let Some(gains) = self.probe(&mut split, solved) else { return Some(split) };
                score = self.visit.memory.score(split.variable(), gains);
            }

            if best.is_none_or(|(best_score, _)| score > best_score) {
                (best, failures) = (Some((score, split)), 0);
            } else if failures == LOOKAHEAD {
                break;
            } else {
                failures += 1;
            }
        }
        best.map(|(_, split)| split)
    }

    fn divides(&self, split: &Split) -> bool {
        let ((low, high), floor) = (self.domain.ranges()[split.variable()], split.sides[0].range.1);
        low <= floor && floor < high && floor.abs() < LARGEST_SPLIT
    }

    fn may_probe(&self, work_limit: f64) -> bool {
        let history = &self.visit.memory;
        let bounding = history.work(Activity::Bounding);
        let allowance = bounding * (PROBING_SHARE + FREE_PROBES / history.nodes());
        history.work(Activity::Probing) < allowance
            && self.visit.work < work_limit
            && !self.visit.is_stopped()
    }

    /// Bounds the sides of a split, and returns their gains. `None` if one is pruned, which makes it the split to take.
    fn probe(&mut self, split: &mut Split, solved: &Solved) -> Option<[f64; 2]> {
        let (start, parent_bound) = (&solved.warm_start, solved.relaxed.bound);
        let mut gains = [0.0; 2];
        for side in [1, 0] {
            let mark = self.domain.mark();
            let (relaxed, is_pruned) =
                self.take_branch(split.sides[side], start, parent_bound, Activity::Probing);
            self.domain.undo(mark);

            split.bounds[side] = self.root.lattice.round_up(relaxed.bound);
            if is_pruned {
                return None;
            }
            gains[side] = relaxed.bound - parent_bound;
        }
        Some(gains)
    }

    /// A split for a node that has not been pruned although no split is violated: its solver has failed, or is unbounded, or
    /// its point is whole only by the tolerance. `None` if no split could help.
    pub(super) fn any_split(&self, relaxed: &Relaxed) -> Option<Split> {
        let Relaxed { x, ray, .. } = relaxed;
        let candidate = |&variable: &usize| {
            let (low, high) = self.domain.ranges()[variable];
            let width = high - low;
            let middle =
                if width.is_finite() { low + 0.5 * width } else { 0f64.max(low).min(high) };
            let value = x.get(variable).map_or(middle, |value| value.max(low).min(high));
            let floor = value.floor().min(high - 1.0);
            let split = Split::new(variable, floor, [0.0; 2], usize::from(value - floor > 0.5));

            // Splitting an infinite range cannot end unboundedness, since one side keeps the ray.
            let is_futile = width.is_infinite() && !ray.is_empty() && !x.is_empty();
            let is_involved = |switch: &Switch| {
                let is_nonzero =
                    |vector: &[f64]| vector.get(switch.variable).is_some_and(|&v| v != 0.0);
                is_nonzero(ray) || (value < 0.5 && is_nonzero(x))
            };
            let is_switching = self.root.links.switches(variable).iter().any(is_involved);
            let urgency = f64::from(is_switching) + (value - value.round()).abs();
            (self.divides(&split) && !is_futile).then_some((urgency, width, split))
        };

        let candidates = self.root.integers.iter().filter_map(candidate);
        candidates.min_by(|a, b| b.0.total_cmp(&a.0).then(a.1.total_cmp(&b.1))).map(|best| best.2)
    }
}

/// For each variable, the change that moves none of its rows by more than [`INTEGRALITY`] times the row's least coefficient.
pub(super) fn integrality_tolerances(program: &MixedProgram) -> Vec<f64> {
    let mut tolerances = vec![INTEGRALITY; program.variables()];
    for row in 0..program.limits.len() {
        let least = program.row(row).map(|(_, entry)| entry.abs()).fold(f64::INFINITY, f64::min);
        for (variable, entry) in program.row(row) {
            let tolerance = (INTEGRALITY * least / entry.abs()).max(FINEST_INTEGRALITY);
            tolerances[variable] = tolerances[variable].min(tolerance);
        }
    }
    tolerances
}

/// Whether `x` is outside what the switch allows once its binary is rounded.
fn misses(switch: &Switch, x: &[f64]) -> bool {
    let ((low, high), value) =
        (switched_range(switch, x[switch.binary].round()), x[switch.variable]);
    (low - value).max(value - high) > SWITCH_TOLERANCE * (1.0 + value.abs())
}
