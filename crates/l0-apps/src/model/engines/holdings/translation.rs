//! A program's groups as a scaled [`HoldingProblem`], and its points in the terms of either.
//!
//! Each state but the one that is off is an asset, and two states that differ only in their ranges are one. A row that is not
//! local is a constraint if it has a continuous variable, and else a count.

use l0_core::faer::Mat;
use l0_core::operator::Covariance;
use l0_search::{Holding, HoldingProblem};

use super::asset::{Asset, Role};
use super::groups::{Group, Groups};
use super::states::State;
use super::units::{Unscaled, power_of_two};

/// The search keeps a dense row for each constraint and each holding, and the proof one for each count too.
const MOST_CONSTRAINTS: usize = 100;
const MOST_COUNTS: usize = 2000;
const MOST_REQUIRED: usize = 300;
/// Q is stored densely. That may take this many entries, and this many more for each of its nonzeros.
const FREE_ENTRIES: usize = 4_000_000;
const ENTRIES_PER_NONZERO: usize = 8;

/// A count may exceed its limit by this share of its least coefficient, as in the program's own test.
const COUNT_TOLERANCE: f64 = 1e-9;

pub(super) struct Translation {
    pub(super) problem: HoldingProblem,
    /// The program's objective for a cost of 1.
    pub(super) unit: f64,
    /// The program's value for a weight of 1, for each underlying.
    weight_units: Vec<f64>,
    /// The states of each asset.
    states: Vec<Vec<State>>,
    groups: Vec<Group>,
    variables: usize,
}

impl Translation {
    /// `None` if the program is too large for dense algebra, or some group has no state.
    pub(super) fn new(groups: &Groups<'_>) -> Option<Self> {
        let program = groups.program;

        // A count is divided by its coefficient of least size, so that a plain one has coefficients of 1.
        let (mut limits, mut count_limits, mut roles) = (Vec::new(), Vec::new(), Vec::new());
        for (row, &(low, high)) in program.limits.iter().enumerate() {
            roles.push(if groups.is_local[row] {
                Role::Local
            } else if program.row(row).any(|term| !program.is_integer[term.0]) {
                limits.push((low, high));
                Role::Constraint(limits.len() - 1)
            } else {
                let least = program
                    .row(row)
                    .map(|term| term.1)
                    .min_by(|a, b| a.abs().total_cmp(&b.abs()))
                    .unwrap_or(1.0);
                count_limits.push(if least > 0.0 {
                    (low / least, high / least)
                } else {
                    (high / least, low / least)
                });
                Role::Count(count_limits.len() - 1, least)
            });
        }

        let size = groups.list.len();
        if limits.len() > MOST_CONSTRAINTS
            || count_limits.len() > MOST_COUNTS
            || size.saturating_mul(size)
                > FREE_ENTRIES + ENTRIES_PER_NONZERO * program.hessian.nnz()
        {
            return None;
        }

        let (mut assets, mut is_required) = (Vec::<Asset>::new(), Vec::new());
        for (underlying, group) in groups.list.iter().enumerate() {
            let (off, on): (Vec<State>, Vec<State>) =
                groups.states(group).into_iter().partition(State::is_off);
            // A group that can only be off is held at zero, since every underlying needs an asset.
            is_required.push(off.is_empty() || on.is_empty());
            let states = if on.is_empty() { vec![off.into_iter().next()?] } else { on };
            for state in states {
                let asset = Asset::new(groups, underlying, state, &roles, limits.len());
                if !assets.last_mut().is_some_and(|last| last.absorb(&asset)) {
                    assets.push(asset);
                }
            }
        }
        if is_required.iter().filter(|&&is_required| is_required).count() > MOST_REQUIRED {
            return None;
        }

        let variances: Vec<f64> = groups.list.iter().map(|group| groups.variance(group)).collect();
        let (weight_units, unit) =
            Unscaled { assets: &assets, limits: &limits, variances: &variances }.units()?;
        let mut problem = scaled_problem(groups, &assets, &limits, &weight_units, unit);
        (problem.is_required, problem.count_limits) = (is_required, count_limits);
        take_out_limit_on_holdings(&mut problem);

        let states = assets.into_iter().map(|asset| asset.states).collect();
        Some(Self {
            problem,
            unit,
            weight_units,
            states,
            groups: groups.list.clone(),
            variables: program.variables(),
        })
    }

    /// The program's variables at these holdings.
    pub(super) fn values(&self, holdings: &[Holding]) -> Vec<f64> {
        let mut x = vec![0.0; self.variables];
        for &Holding { asset, weight } in holdings {
            let value = weight * self.weight_units[self.problem.underlying(asset)];
            let states = &self.states[asset];
            let is_within = |state: &&State| (state.range.0..=state.range.1).contains(&value);
            let state = states.iter().find(is_within).unwrap_or(&states[0]);

            state.ones.iter().for_each(|&binary| x[binary] = 1.0);
            if let Some((variable, sign)) = state.weight {
                // Adding 0 turns −0 into 0.
                x[variable] = sign * value + 0.0;
            }
        }
        x
    }

    /// The holdings at a feasible point of the program. If that is in a state that was left out, they are no worse.
    pub(super) fn holdings(&self, x: &[f64]) -> Vec<Holding> {
        let mut holdings = Vec::new();
        let assets: Vec<usize> = (0..self.states.len()).collect();
        for own in
            assets.chunk_by(|&a, &b| self.problem.underlying(a) == self.problem.underlying(b))
        {
            let underlying = self.problem.underlying(own[0]);
            let Group { weights, binaries, .. } = &self.groups[underlying];
            let value: f64 = weights.iter().map(|&(variable, sign)| sign * x[variable]).sum();
            if !self.problem.is_required[underlying]
                && binaries.iter().all(|&binary| x[binary] == 0.0)
                && value == 0.0
            {
                continue;
            }

            // The nearest state has the fewest wrong binaries, and then the nearest range.
            let misfit = |state: &State| {
                let wrong = binaries
                    .iter()
                    .filter(|&binary| state.ones.contains(binary) != (x[*binary] == 1.0));
                (wrong.count(), (value.clamp(state.range.0, state.range.1) - value).abs())
            };
            let states = own.iter().flat_map(|&asset| {
                self.states[asset].iter().map(move |state| (asset, misfit(state)))
            });
            if let Some((asset, _)) =
                states.min_by(|(_, a), (_, b)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
            {
                holdings.push(Holding { asset, weight: value / self.weight_units[underlying] });
            }
        }
        holdings
    }
}

/// The problem in these units. All of them are powers of two, so that scaling rounds nothing.
fn scaled_problem(
    groups: &Groups<'_>,
    assets: &[Asset],
    limits: &[(f64, f64)],
    weight_units: &[f64],
    unit: f64,
) -> HoldingProblem {
    let program = groups.program;
    let first_weights = || {
        groups
            .list
            .iter()
            .enumerate()
            .filter_map(|(own, group)| Some((own, group.weights.first()?.0)))
    };
    let mut underlyings = vec![None; program.variables()];
    first_weights().for_each(|(own, variable)| underlyings[variable] = Some(own));
    let mut matrix = Mat::zeros(weight_units.len(), weight_units.len());
    for (own, variable) in first_weights() {
        for (other, entry) in
            program.hessian_row(variable).filter_map(|entry| Some((underlyings[entry.0]?, entry.1)))
        {
            matrix[(other, own)] = entry * weight_units[own] / unit * weight_units[other];
        }
    }

    let unit_of = |asset: &Asset| weight_units[asset.terms.underlying];
    let sizes = assets
        .iter()
        .map(|asset| asset.sizes.map(|(low, high)| (low / unit_of(asset), high / unit_of(asset))));
    let mut problem = HoldingProblem::new(Covariance::dense(matrix), sizes.collect());
    problem.constant = program.constant / unit;

    let mut divisors = Vec::new();
    for (index, &(low, high)) in limits.iter().enumerate() {
        let row = assets.iter().map(|asset| asset.column[index] * unit_of(asset));
        let divisor =
            power_of_two(row.clone().fold(0.0, |largest: f64, entry| largest.max(entry.abs())));
        problem.rows.push(row.map(|entry| entry / divisor).collect());
        problem.limits.push((low / divisor, high / divisor));
        divisors.push(divisor);
    }

    for (terms, asset) in problem.terms.iter_mut().zip(assets) {
        terms.clone_from(&asset.terms);
        terms.cost *= unit_of(asset) / unit;
        terms.fixed_cost /= unit;
        terms.offsets.iter_mut().for_each(|(row, offset)| *offset /= divisors[*row]);
    }
    problem
}

/// Sets k from the counts that have every optional asset and no other. One that says no more than k does is removed.
fn take_out_limit_on_holdings(problem: &mut HoldingProblem) {
    let underlyings = problem.is_required.len();
    let required = problem.is_required.iter().filter(|&&is_required| is_required).count();
    let optional_assets = (0..problem.assets()).filter(|&asset| !problem.requires(asset)).count();

    // For each count: its optional assets, and its least and greatest coefficient. A required asset rules it out.
    let mut summaries = vec![(0, f64::INFINITY, 0.0_f64); problem.count_limits.len()];
    for (asset, terms) in problem.terms.iter().enumerate() {
        for &(count, entry) in &terms.counts {
            let (members, least, greatest) = summaries[count];
            summaries[count] = (
                members + 1,
                least.min(if problem.requires(asset) { 0.0 } else { entry }),
                greatest.max(entry),
            );
        }
    }

    problem.k = underlyings;
    let (mut new_indices, mut kept) = (Vec::new(), Vec::new());
    for (&(low, mut high), (members, least, greatest)) in problem.count_limits.iter().zip(summaries)
    {
        let mut is_needed = true;
        if members == optional_assets && members > 0 && least > 0.0 && high >= 0.0 {
            problem.k =
                problem.k.min(required.saturating_add(((high + COUNT_TOLERANCE) / least) as usize));
            if least == greatest {
                (high, is_needed) = (f64::INFINITY, low > 0.0);
            }
        }
        new_indices.push(is_needed.then_some(kept.len()));
        kept.extend(is_needed.then_some((low, high)));
    }

    problem.count_limits = kept;
    for terms in &mut problem.terms {
        terms.counts = terms
            .counts
            .iter()
            .filter_map(|&(count, entry)| Some((new_indices[count]?, entry)))
            .collect();
    }
}
