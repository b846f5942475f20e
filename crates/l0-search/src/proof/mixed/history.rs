//! What the search has seen so far: the effect of each variable's branches, and where its work has gone.
//!
//! A *pseudocost* is the mean gain in the bound for each unit by which a branch has moved its variable. See Bénichou and
//! others, "Experiments in mixed-integer linear programming", *Mathematical Programming* 1, 1971.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::node::Branch;
use crate::proof::space::Memory;

/// A gain counts as at least this share of the mean pseudocost, so that a product of two still tells the other one.
const LEAST_GAIN: f64 = 1e-6;
/// The weights of the rate of pruning and of the implied bounds in a score, beside 1 for the gains. They break ties.
const PRUNING_WEIGHT: f64 = 1e-2;
const IMPLICATION_WEIGHT: f64 = 1e-4;

/// What work is spent on.
#[derive(Clone, Copy, Debug)]
pub(super) enum Activity {
    Bounding,
    Probing,
    Diving,
}

/// What came of taking or probing a branch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Observation {
    pub(super) branch: Branch,
    /// The rise in the relaxation's bound. It is not finite if the branch is infeasible, or a bound is unknown.
    pub(super) gain: f64,
    /// The ranges that propagation narrowed.
    pub(super) implications: usize,
    pub(super) is_pruned: bool,
}

/// Sums over the observations of one side of a variable.
#[derive(Clone, Copy, Debug, Default)]
struct Record {
    count: f64,
    implications: f64,
    prunings: f64,
    /// Of those with a finite gain.
    measured: f64,
    unit_gains: f64,
}

impl Record {
    fn add(&mut self, seen: &Observation) {
        self.count += 1.0;
        self.implications += seen.implications as f64;
        self.prunings += f64::from(seen.is_pruned);
        if seen.gain.is_finite() {
            self.measured += 1.0;
            self.unit_gains += seen.gain.max(0.0) / seen.branch.distance;
        }
    }

    fn pseudocost(&self) -> Option<f64> {
        (self.measured > 0.0).then(|| self.unit_gains / self.measured)
    }
}

/// The work of each activity, and then the number of nodes.
type Tally = [f64; 4];
const NODES: usize = 3;

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    /// For each variable, its lower and its upper side, as they were at the fork. The visits of a batch share them.
    records: Arc<Vec<[Record; 2]>>,
    overall: Record,
    tally: Tally,

    // What is new since the fork.
    observations: Vec<Observation>,
    changed_records: BTreeMap<usize, [Record; 2]>,
    new_tally: Tally,
}

impl History {
    pub(super) fn new(variables: usize) -> Self {
        Self { records: Arc::new(vec![Default::default(); variables]), ..Self::default() }
    }

    pub(super) fn observe(&mut self, seen: Observation) {
        if seen.branch.distance > 0.0 {
            let variable = seen.branch.variable;
            let sides = self.changed_records.entry(variable).or_insert(self.records[variable]);
            sides[seen.branch.side()].add(&seen);
            self.overall.add(&seen);
            self.observations.push(seen);
        }
    }

    fn sides(&self, variable: usize) -> &[Record; 2] {
        self.changed_records.get(&variable).unwrap_or(&self.records[variable])
    }

    /// The number of gains behind the less known of a variable's two pseudocosts.
    pub(super) fn reliability(&self, variable: usize) -> f64 {
        let [down, up] = self.sides(variable);
        down.measured.min(up.measured)
    }

    /// The gain to expect of a branch.
    pub(super) fn expected_gain(&self, branch: &Branch) -> f64 {
        let own = self.sides(branch.variable)[branch.side()].pseudocost();
        branch.distance * own.unwrap_or_else(|| self.mean_pseudocost())
    }

    /// How good a split is whose sides gain this much. It is the product rule, with Achterberg and Berthold's tie-breakers
    /// ("Hybrid branching", CPAIOR 2009).
    pub(super) fn score(&self, variable: usize, gains: [f64; 2]) -> f64 {
        let [down, up] = self.sides(variable);
        let rate = |of: fn(&Record) -> f64| {
            let mean = |record: &Record| of(record) / record.count.max(1.0);
            (mean(down) + mean(up)) / (mean(&self.overall) + f64::MIN_POSITIVE)
        };
        let saturate = |ratio: f64| 1.0 - (1.0 + ratio).recip();

        let [down_gain, up_gain] =
            gains.map(|gain| (gain / self.mean_pseudocost()).max(LEAST_GAIN));
        saturate((down_gain * up_gain).sqrt())
            + PRUNING_WEIGHT * saturate(rate(|record| record.prunings))
            + IMPLICATION_WEIGHT * saturate(rate(|record| record.implications))
    }

    fn mean_pseudocost(&self) -> f64 {
        self.overall.pseudocost().filter(|&mean| mean > 0.0).unwrap_or(1.0)
    }

    pub(super) fn charge(&mut self, activity: Activity, work: f64) {
        self.new_tally[activity as usize] += work;
    }

    pub(super) fn count_node(&mut self) {
        self.new_tally[NODES] += 1.0;
    }

    pub(super) fn nodes(&self) -> f64 {
        self.tally[NODES] + self.new_tally[NODES]
    }

    pub(super) fn work(&self, activity: Activity) -> f64 {
        self.tally[activity as usize] + self.new_tally[activity as usize]
    }

    pub(super) fn total_work(&self) -> f64 {
        self.tally[..NODES].iter().chain(&self.new_tally[..NODES]).sum()
    }

    pub(super) fn work_per_node(&self) -> f64 {
        (self.work(Activity::Bounding) + self.work(Activity::Probing)) / (1.0 + self.nodes())
    }
}

impl Memory for History {
    fn fork(&self) -> Self {
        let tally = std::array::from_fn(|index| self.tally[index] + self.new_tally[index]);
        Self { records: self.records.clone(), overall: self.overall, tally, ..Self::default() }
    }

    fn absorb(&mut self, visit: Self) {
        for seen in &visit.observations {
            Arc::make_mut(&mut self.records)[seen.branch.variable][seen.branch.side()].add(seen);
            self.overall.add(seen);
        }
        self.tally.iter_mut().zip(visit.new_tally).for_each(|(sum, new)| *sum += new);
    }
}
