//! The variables of a program, gathered into *groups*, each of which becomes one *underlying*: a row and column of
//! the holding problem's Q, held through at most one of its assets. A *weight* is a continuous variable.
//!
//! | A group | As it is written |
//! |---|---|
//! | A weight and a binary | A switch |
//! | A weight and up to two binaries | Rows such as `l·z₁ − u·z₂ ≤ x ≤ u·z₁ − l·z₂`, or none for a variable that is always on |
//! | Two weights and their binaries | *Twins*, as in `x = x⁺ − x⁻`, of which at most one need be nonzero |
//! | A binary | Any other binary |

use l0_core::sprs::CsMat;
use l0_search::{MixedProgram, Switch};

/// Twins' rows of Q agree to this share of the entries, which is the rounding of presolve's products.
const TWIN_TOLERANCE: f64 = 1e-14;
/// The search moves one group at a time, which suits a program only if its binaries mostly switch weights.
const MOST_PLAIN_BINARIES_PER_SWITCHED: usize = 2;
/// A few slacks or an intercept do no harm.
const MOST_LINEAR_HELPERS: usize = 8;

#[derive(Clone, Default)]
pub(super) struct Group {
    /// The continuous variables, each with its sign in the underlying. The first sign is 1.
    pub(super) weights: Vec<(usize, f64)>,
    pub(super) binaries: Vec<usize>,
    /// The rows that have no variable of another group.
    pub(super) local_rows: Vec<usize>,
}

pub(super) struct Groups<'a> {
    pub(super) program: &'a MixedProgram,
    pub(super) list: Vec<Group>,
    /// Whether each row is local to a group.
    pub(super) is_local: Vec<bool>,
    /// The switch of each variable.
    pub(super) switches: Vec<Option<Switch>>,
    /// The group of each variable, once it has one.
    owners: Vec<Option<usize>>,
    /// A, by columns.
    columns: CsMat<f64>,
}

impl<'a> Groups<'a> {
    /// `None` unless every integer variable is a binary that switches at most one group and is in no product with another.
    pub(super) fn find(program: &'a MixedProgram) -> Option<Self> {
        let variables = 0..program.variables();
        if variables.clone().any(|own| program.is_integer[own] && !program.is_binary(own)) {
            return None;
        }
        let mut groups = Self {
            program,
            list: Vec::new(),
            is_local: vec![false; program.limits.len()],
            switches: vec![None; variables.len()],
            owners: vec![None; variables.len()],
            columns: program.rows.to_other_storage(),
        };
        program.switches.iter().for_each(|&switch| groups.switches[switch.variable] = Some(switch));

        for switch in &program.switches {
            groups.add_switched(switch)?;
        }
        for variable in variables.clone().filter(|&own| !program.is_integer[own]) {
            if groups.owners[variable].is_none() {
                groups.add(Group {
                    weights: vec![(variable, 1.0)],
                    binaries: groups.own_binaries(variable),
                    ..Group::default()
                });
            }
        }

        let switched = groups.list.iter().filter(|group| !group.binaries.is_empty()).count();
        let others: Vec<usize> =
            variables.clone().filter(|&own| groups.owners[own].is_none()).collect();
        if switched == 0 || others.len() > MOST_PLAIN_BINARIES_PER_SWITCHED * switched {
            return None;
        }
        for binary in others {
            groups.add(Group { binaries: vec![binary], ..Group::default() });
        }

        groups.find_local_rows();
        let stays_within = |own: usize| {
            program.hessian_row(own).all(|entry| groups.owners[entry.0] == groups.owners[own])
        };
        variables.filter(|&own| program.is_integer[own]).all(stays_within).then_some(groups)
    }

    /// Whether at least half of the weights have a square in the objective.
    pub(super) fn is_mostly_quadratic(&self) -> bool {
        let with_weights = self.list.iter().filter(|group| !group.weights.is_empty());
        2 * with_weights.clone().filter(|group| self.variance(group) > 0.0).count()
            >= with_weights.count()
    }

    /// Whether many variables are always on and have no square, as the helpers of `Σ|xⱼ|` are. Each then sits on one of its
    /// own rows, so nearly every move breaks a row, and the search is slow.
    pub(super) fn has_many_linear_helpers(&self) -> bool {
        let is_helper = |group: &&Group| group.binaries.is_empty() && self.variance(group) == 0.0;
        self.list.iter().filter(is_helper).count() > MOST_LINEAR_HELPERS
    }

    /// The group's diagonal entry of Q.
    pub(super) fn variance(&self, group: &Group) -> f64 {
        group.weights.first().map_or(0.0, |&(own, _)| self.product(own, own))
    }

    /// An entry of Q.
    pub(super) fn product(&self, first: usize, second: usize) -> f64 {
        self.program.hessian.get(first, second).copied().unwrap_or(0.0)
    }

    /// The rows and coefficients of a variable.
    pub(super) fn column(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let span = self.columns.indptr().outer_inds_sz(variable);
        self.columns.indices()[span.clone()]
            .iter()
            .copied()
            .zip(self.columns.data()[span].iter().copied())
    }

    /// Whether setting a binary to 0 can neither raise the objective nor break a row that is not local.
    pub(super) fn is_safe_to_switch_off(&self, binary: usize) -> bool {
        self.program.costs[binary] >= 0.0
            && self.program.hessian_row(binary).next().is_none()
            && self
                .column(binary)
                .all(|(row, entry)| self.is_local[row] || self.allows_change(row, -entry))
    }

    /// Whether a row that holds still does after any multiple of this change in its activity.
    fn allows_change(&self, row: usize, change: f64) -> bool {
        let (low, high) = self.program.limits[row];
        change == 0.0 || (if change < 0.0 { low } else { high }).is_infinite()
    }

    fn add(&mut self, group: Group) {
        for variable in
            group.weights.iter().map(|weight| weight.0).chain(group.binaries.iter().copied())
        {
            self.owners[variable] = Some(self.list.len());
        }
        self.list.push(group);
    }

    /// Adds the group of a switch, unless it is the twin of an earlier one. `None` if its binary is taken.
    fn add_switched(&mut self, switch: &Switch) -> Option<()> {
        if self.owners[switch.variable].is_some() {
            return Some(());
        } else if self.owners[switch.binary].is_some() {
            return None;
        }

        let mut group = Group {
            weights: vec![(switch.variable, 1.0)],
            binaries: vec![switch.binary],
            ..Group::default()
        };
        if let Some((twin, sign)) = self.twin_of(switch) {
            group.weights.push((twin.variable, sign));
            group.binaries.push(twin.binary);
            group.binaries.dedup();
        }
        self.add(group);
        Some(())
    }

    /// A switched variable whose row of Q is this one's times a sign, such that no optimum needs both to be nonzero.
    fn twin_of(&self, switch: &Switch) -> Option<(Switch, f64)> {
        let program = self.program;
        let is_close = |a: f64, b: f64| (a - b).abs() <= TWIN_TOLERANCE * a.abs();
        let continuous_row =
            |own: usize| program.hessian_row(own).filter(|entry| !program.is_integer[entry.0]);
        let variance = self.product(switch.variable, switch.variable);

        let is_multiple = |other: usize, sign: f64| {
            let (own, other) = (|| continuous_row(switch.variable), || continuous_row(other));
            own().zip(other()).all(|(a, b)| a.0 == b.0 && is_close(a.1, sign * b.1))
                && own().count() == other().count()
        };

        // The rows of Q are compared last. If Q has rank 1, every pair is a candidate and agrees along the whole row.
        let is_twin = |(twin, sign): &(Switch, f64)| {
            self.owners[twin.variable].or(self.owners[twin.binary]).is_none()
                && (self.are_exclusive(switch.binary, twin.binary)
                    || self.cancel_freely(switch, twin, *sign))
                && is_multiple(twin.variable, *sign)
        };
        continuous_row(switch.variable)
            .filter(|entry| entry.0 != switch.variable && is_close(variance, entry.1.abs()))
            .filter_map(|(other, entry)| Some((self.switches[other]?, entry.signum())))
            .find(is_twin)
    }

    /// Whether a row of just these two binaries forbids that both are 1.
    fn are_exclusive(&self, first: usize, second: usize) -> bool {
        self.column(first).any(|(row, _)| {
            let (terms, (low, high)) = (self.program.row(row), self.program.limits[row]);
            first != second && terms.clone().all(|term| term.0 == first || term.0 == second) && {
                // The margin is far above the row's tolerance.
                let least = terms.clone().map(|term| term.1.abs()).fold(f64::INFINITY, f64::min);
                let both: f64 = terms.map(|term| term.1).sum();
                (low - both).max(both - high) > 0.5 * least
            }
        })
    }

    /// Whether moving both twins towards zero, until one is there and can be switched off, never does harm.
    fn cancel_freely(&self, first: &Switch, second: &Switch, sign: f64) -> bool {
        let program = self.program;
        let inwards = |switch: &Switch| match switch.range {
            (0.0, _) => Some(-1.0),
            (_, 0.0) => Some(1.0),
            _ => None,
        };
        let (Some(first_step), Some(second_step)) = (inwards(first), inwards(second)) else {
            return false;
        };
        let change = |of: &dyn Fn(usize) -> f64| {
            first_step * of(first.variable) + second_step * of(second.variable)
        };
        let entry =
            |row: usize, variable: usize| program.rows.get(row, variable).copied().unwrap_or(0.0);

        let mut rows = self.column(first.variable).chain(self.column(second.variable));
        let may_stay_on =
            first.binary == second.binary && program.hessian_row(first.binary).next().is_none();
        first_step + sign * second_step == 0.0
            && change(&|variable| program.costs[variable]) <= 0.0
            && rows
                .all(|(row, _)| self.allows_change(row, change(&|variable| entry(row, variable))))
            && (may_stay_on
                || (self.is_safe_to_switch_off(first.binary)
                    && self.is_safe_to_switch_off(second.binary)))
    }

    /// Up to two binaries that are in no group yet, and share rows with this variable and nothing else.
    fn own_binaries(&self, variable: usize) -> Vec<usize> {
        let mut binaries = Vec::new();
        for (row, _) in self.column(variable) {
            let others =
                self.program.row(row).map(|term| term.0).filter(|&other| other != variable);
            let mut more: Vec<usize> = others.take(3).chain(binaries.iter().copied()).collect();
            more.sort_unstable();
            more.dedup();
            if more.len() <= 2
                && more
                    .iter()
                    .all(|&own| self.program.is_integer[own] && self.owners[own].is_none())
            {
                binaries = more;
            }
        }
        binaries
    }

    fn find_local_rows(&mut self) {
        for row in 0..self.is_local.len() {
            let mut owners = self.program.row(row).map(|term| self.owners[term.0]);
            if let Some(Some(first)) = owners.next()
                && owners.all(|owner| owner == Some(first))
            {
                self.is_local[row] = true;
                self.list[first].local_rows.push(row);
            }
        }
    }
}
