//! The *states* of a group: each setting of its binaries that its local rows allow, with the weight that may then be nonzero.
//!
//! Within a state the binaries are constants, so their products with the group's variables fold into its costs.

use super::groups::{Group, Groups};

/// A range whose ends cross by no more than this share of them is a single point.
const CROSSING_TOLERANCE: f64 = 1e-9;

#[derive(Clone)]
pub(super) struct State {
    /// The binaries that are 1.
    pub(super) ones: Vec<usize>,
    /// The variable that may be nonzero, with its sign in the underlying.
    pub(super) weight: Option<(usize, f64)>,
    /// The values of the underlying.
    pub(super) range: (f64, f64),
}

impl State {
    /// Whether every variable is zero, so that the underlying is not held.
    pub(super) fn is_off(&self) -> bool {
        self.ones.is_empty() && self.range == (0.0, 0.0)
    }
}

impl Groups<'_> {
    pub(super) fn states(&self, group: &Group) -> Vec<State> {
        let mut states = Vec::new();
        for setting in 0..1_usize << group.binaries.len() {
            let set =
                group.binaries.iter().enumerate().filter(|(place, _)| setting >> place & 1 == 1);
            let ones: Vec<usize> = set.map(|(_, &binary)| binary).collect();
            let is_on = |weight: &(usize, f64)| {
                self.switches[weight.0].is_none_or(|switch| ones.contains(&switch.binary))
            };
            let on: Vec<(usize, f64)> = group.weights.iter().copied().filter(is_on).collect();

            // Twins need not both be nonzero. If they have a binary each, they need not both be on.
            if on.is_empty() {
                states.extend(self.state(group, &ones, None));
            } else if on.len() == 1 || group.binaries.len() == 1 {
                states.extend(
                    on.into_iter().filter_map(|weight| self.state(group, &ones, Some(weight))),
                );
            }
        }

        // Two binaries that are both 1 are of no use if they allow nothing that one alone does not.
        if let [.., first, second, both] = &states[..]
            && [first, second, both].map(|state| state.ones.len()) == [1, 1, 2]
            && union(first.range, second.range)
                .is_some_and(|(low, high)| low <= both.range.0 && both.range.1 <= high)
            && both.ones.iter().all(|&binary| self.is_safe_to_switch_off(binary))
        {
            states.pop();
        }
        states
    }

    /// `None` if the local rows cannot hold.
    fn state(&self, group: &Group, ones: &[usize], weight: Option<(usize, f64)>) -> Option<State> {
        let program = self.program;
        let own_range = weight.map_or((0.0, 0.0), |(variable, _)| {
            self.switches[variable].map_or(program.bounds[variable], |switch| switch.range)
        });

        // A row that has the weight narrows its range. Any other must hold as it is.
        let (mut low, mut high) = own_range;
        for &row in &group.local_rows {
            let of_ones: f64 =
                program.row(row).filter(|term| ones.contains(&term.0)).map(|term| term.1).sum();
            let (least, most) = (program.limits[row].0 - of_ones, program.limits[row].1 - of_ones);
            if let Some((_, entry)) =
                program.row(row).find(|term| weight.is_some_and(|weight| weight.0 == term.0))
            {
                let ends = [least / entry, most / entry];
                (low, high) = (low.max(ends[0].min(ends[1])), high.min(ends[0].max(ends[1])));
            } else {
                let smallest =
                    program.row(row).map(|term| term.1.abs()).fold(f64::INFINITY, f64::min);
                if least.max(-most) > CROSSING_TOLERANCE * smallest {
                    return None;
                }
            }
        }

        if low - high > CROSSING_TOLERANCE * low.abs().min(high.abs()) {
            return None;
        } else if low > high {
            // The variable's own range must hold exactly, and a row only to its tolerance.
            low = low.min(own_range.1);
            high = low;
        }

        let range =
            if weight.is_some_and(|weight| weight.1 < 0.0) { (-high, -low) } else { (low, high) };
        Some(State { ones: ones.to_vec(), weight, range })
    }

    /// The cost of a unit of the underlying in a state, and the state's fixed cost.
    pub(super) fn costs(&self, state: &State) -> (f64, f64) {
        let costs = &self.program.costs;
        let with_ones = |variable: usize| {
            state.ones.iter().map(|&one| self.product(variable, one)).sum::<f64>()
        };
        let cost = state
            .weight
            .map_or(0.0, |(variable, sign)| sign * (costs[variable] + with_ones(variable)));
        (cost, state.ones.iter().map(|&one| costs[one] + 0.5 * with_ones(one)).sum())
    }
}

/// The union of two ranges, if it is one.
pub(super) fn union(first: (f64, f64), second: (f64, f64)) -> Option<(f64, f64)> {
    (first.0.max(second.0) <= first.1.min(second.1))
        .then_some((first.0.min(second.0), first.1.max(second.1)))
}
