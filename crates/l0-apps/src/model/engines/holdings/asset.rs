//! The assets that the states of a group become, and their coefficients in the program's rows.

use l0_search::AssetTerms;

use super::groups::Groups;
use super::states::{State, union};

/// What becomes of a row of the program.
#[derive(Clone, Copy)]
pub(super) enum Role {
    /// It is within one group, whose states already satisfy it.
    Local,
    /// The constraint with this index.
    Constraint(usize),
    /// The count with this index, once the row is divided by this number.
    Count(usize, f64),
}

/// One or two states of a group, in the program's units.
pub(super) struct Asset {
    pub(super) states: Vec<State>,
    /// Its two ranges, which may be the same.
    pub(super) sizes: [(f64, f64); 2],
    pub(super) terms: AssetTerms,
    /// Its weight's coefficient in each constraint.
    pub(super) column: Vec<f64>,
}

impl Asset {
    pub(super) fn new(
        groups: &Groups<'_>,
        underlying: usize,
        state: State,
        roles: &[Role],
        constraints: usize,
    ) -> Self {
        let (cost, fixed_cost) = groups.costs(&state);
        let mut terms = AssetTerms { underlying, cost, fixed_cost, ..AssetTerms::default() };
        for (row, entry) in state.ones.iter().flat_map(|&binary| groups.column(binary)) {
            match roles[row] {
                Role::Local => {}
                Role::Constraint(index) => terms.offsets.push((index, entry)),
                Role::Count(index, divisor) => terms.counts.push((index, entry / divisor)),
            }
        }
        sum_repeats(&mut terms.offsets);
        sum_repeats(&mut terms.counts);

        let mut column = vec![0.0; constraints];
        if let Some((variable, sign)) = state.weight {
            for (row, entry) in groups.column(variable) {
                if let Role::Constraint(index) = roles[row] {
                    column[index] = sign * entry;
                }
            }
        }
        Self { sizes: [state.range; 2], states: vec![state], terms, column }
    }

    /// Takes in an asset of one state, if it differs only in its range. Returns whether it did.
    pub(super) fn absorb(&mut self, other: &Self) -> bool {
        let is_alike =
            self.states.len() == 1 && self.terms == other.terms && self.column == other.column;
        if is_alike {
            // The long range comes first, as in a portfolio.
            let (own, new) = (self.sizes[0], other.sizes[0]);
            let apart = if own.0 > new.0 { [own, new] } else { [new, own] };
            self.sizes = union(own, new).map_or(apart, |union| [union; 2]);
            self.states.extend_from_slice(&other.states);
        }
        is_alike
    }
}

/// Leaves one entry for each index, in order, and none that is zero.
fn sum_repeats(entries: &mut Vec<(usize, f64)>) {
    entries.sort_by_key(|entry| entry.0);
    let runs = entries.chunk_by(|a, b| a.0 == b.0);
    let sums = runs.map(|run| (run[0].0, run.iter().map(|entry| entry.1).sum::<f64>()));
    *entries = sums.filter(|entry| entry.1 != 0.0).collect();
}
