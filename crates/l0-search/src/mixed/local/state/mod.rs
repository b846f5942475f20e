//! A point whose continuous variables are optimal for its integer ones, and the trial of a move from it.
//!
//! A trial changes some integer variables. Its *price* is the change in the Lagrangian at the present multipliers of the
//! linking rows, which is found variable by variable. That is a lower bound on the change in the objective: it is Benders's
//! cut. Only a trial whose price is low enough has its blocks solved again.

use l0_core::Control;

use super::blocks::{Block, Blocks, Role};
use super::knapsack::{Item, Knapsack};
use crate::mixed::SolveContinuous;
use crate::mixed::quadratic::{Purpose, Range, Solver, clamped, intersection};

/// A row or a range may be missed by this share of its limit and its activity, which is their rounding.
const ROUNDING: f64 = 1e-12;

#[derive(Clone)]
pub(super) struct State<'a> {
    pub(super) blocks: &'a Blocks<'a>,
    /// During a trial its integer variables have their new values.
    pub(super) x: Vec<f64>,
    pub(super) value: f64,
    /// In about nanoseconds.
    pub(super) work: f64,

    /// Each row's activity in the integer variables.
    parts: Vec<f64>,
    /// c, plus Q times the integer part of x.
    costs: Vec<f64>,
    /// For each continuous variable, its range under its switch and bound rows, and its reduced gradient.
    ranges: Vec<Range>,
    slopes: Vec<f64>,
    multipliers: Vec<f64>,
    /// The terms of the objective that hold each block's variables.
    block_values: Vec<f64>,

    solvers: Vec<Option<Box<Solver>>>,
    knapsack: Knapsack,
    items: Vec<Item>,
    trial: Trial,
}

#[derive(Clone, Default)]
struct Trial {
    /// What has been overwritten, in order: integer variables, parts, and the range and cost of continuous variables.
    old_integers: Vec<(usize, f64)>,
    old_parts: Vec<(usize, f64)>,
    old_continuous: Vec<(usize, Range, f64)>,
    is_touched: Vec<bool>,
    /// Integer rows that may be violated.
    suspects: Vec<usize>,

    /// The blocks to solve again, and the price of each block, or NaN if it is not among them.
    blocks: Vec<usize>,
    prices: Vec<f64>,
    /// Their new solutions, one after another.
    x: Vec<f64>,
    multipliers: Vec<f64>,
    values: Vec<f64>,
}

impl<'a> State<'a> {
    /// The state with the integer variables of `x`, which must keep their domains. It is `None` if that has no optimum.
    pub(super) fn new(
        blocks: &'a Blocks<'a>,
        x: &[f64],
        fallback: SolveContinuous,
        control: &Control,
    ) -> Option<Self> {
        let (program, count) = (blocks.program, x.len());
        let solver = |block: &Block| {
            block
                .general
                .as_ref()
                .map(|general| Box::new(Solver::of_leaves(&general.program, fallback)))
        };
        let mut state = Self {
            blocks,
            x: x.to_vec(),
            value: 0.0,
            work: 0.0,
            parts: vec![0.0; program.limits.len()],
            costs: program.costs.clone(),
            ranges: vec![(0.0, 0.0); count],
            slopes: vec![0.0; count],
            multipliers: vec![0.0; program.limits.len()],
            block_values: vec![0.0; blocks.blocks.len()],
            solvers: blocks.blocks.iter().map(solver).collect(),
            knapsack: Knapsack::default(),
            items: Vec::new(),
            trial: Trial {
                is_touched: vec![false; count],
                prices: vec![f64::NAN; blocks.blocks.len()],
                ..Trial::default()
            },
        };

        for own in (0..count).filter(|&own| program.is_integer[own] && x[own] != 0.0) {
            blocks.columns.add_to(own, x[own], &mut state.parts);
            program.hessian_row(own).for_each(|(other, q)| state.costs[other] += q * x[own]);
        }
        for own in (0..count).filter(|&own| !program.is_integer[own]) {
            state.ranges[own] = state.range(own)?;
        }
        for block in 0..blocks.blocks.len() {
            control.stopped().is_none().then_some(())?;
            state.trial.blocks.push(block);
            state.solve_block(block, f64::INFINITY, control)?;
        }
        state.commit(0.0);
        state.value = program.value(&state.x);
        Some(state)
    }

    /// The integer variables that the trial has changed, with their old values.
    pub(super) fn changes(&self) -> &[(usize, f64)] {
        &self.trial.old_integers
    }

    pub(super) fn is_changed(&self, variable: usize) -> bool {
        self.trial.is_touched[variable]
    }

    /// Gives an integer variable a new value in the trial, once at most.
    pub(super) fn set(&mut self, variable: usize, value: f64) {
        let (blocks, old) = (self.blocks, std::mem::replace(&mut self.x[variable], value));
        self.trial.old_integers.push((variable, old));
        self.trial.is_touched[variable] = true;
        for (row, entry) in blocks.columns.entries(variable) {
            self.trial.old_parts.push((row, self.parts[row]));
            self.parts[row] += entry * (value - old);
            if blocks.roles[row] == Role::Integer {
                self.trial.suspects.push(row);
            }
        }
        self.work += 20.0 + 6.0 * blocks.columns.work(variable);
    }

    /// An integer row that the trial violates, and what its activity lacks.
    pub(super) fn violated_row(&mut self) -> Option<(usize, f64)> {
        while let Some(&row) = self.trial.suspects.last() {
            let part = self.parts[row];
            let lack = clamped(part, self.blocks.program.limits[row]) - part;
            if lack.abs() > ROUNDING * part.abs() {
                return Some((row, lack));
            }
            self.trial.suspects.pop();
        }
        None
    }

    /// The change in the objective under the trial, if it is feasible and that is at most `threshold`.
    pub(super) fn evaluate(&mut self, threshold: f64, control: &Control) -> Option<f64> {
        let mut change = self.integer_change();
        self.price_blocks()?;

        // Each block's price gives way to its true change, until the sum is too high.
        let price = |state: &Self, at: usize| state.trial.prices[state.trial.blocks[at]];
        let count = self.trial.blocks.len();
        for at in (1..count).rev() {
            let (later, block) = (price(self, at), self.trial.blocks[at - 1]);
            self.trial.prices[block] += later;
        }
        for at in 0..count {
            if change + price(self, at) > threshold {
                return None;
            }
            let (block, later) =
                (self.trial.blocks[at], if at + 1 < count { price(self, at + 1) } else { 0.0 });
            let old = self.block_values[block];
            change += self.solve_block(block, old + (threshold - change - later), control)? - old;
        }
        (change <= threshold).then_some(change)
    }

    /// The change in the terms that hold only integer variables.
    fn integer_change(&mut self) -> f64 {
        let (hessian, changes) = (&self.blocks.program.hessian, &self.trial.old_integers);
        let mut change = 0.0;
        for (at, &(own, old)) in changes.iter().enumerate() {
            let product = |&(other, old): &(usize, f64)| {
                hessian.get(own, other).map_or(0.0, |q| q * (self.x[other] - old))
            };
            let slope = self.costs[own]
                + changes[..at].iter().map(product).sum::<f64>()
                + 0.5 * product(&changes[at]);
            change += (self.x[own] - old) * slope;
        }
        self.work += 100.0 + 15.0 * changes.len().pow(2) as f64;
        change
    }

    /// Updates the continuous variables' ranges and costs, and prices the blocks that this touches. It is `None` if a range
    /// is empty.
    fn price_blocks(&mut self) -> Option<()> {
        let blocks = self.blocks;
        for at in 0..self.trial.old_integers.len() {
            let (own, old) = self.trial.old_integers[at];
            let step = self.x[own] - old;
            blocks.switched[own]
                .iter()
                .filter(|&&x| !blocks.program.is_integer[x])
                .for_each(|&x| self.touch(x));
            for (row, entry) in blocks.columns.entries(own) {
                match blocks.roles[row] {
                    Role::Integer => {}
                    Role::Bound(variable) => self.touch(variable),
                    Role::Link(block) => {
                        self.add_price(block, -self.multipliers[row] * entry * step)
                    }
                }
            }
            for (variable, q) in blocks.mixed_products.entries(own) {
                self.touch(variable);
                self.costs[variable] += q * step;
            }
        }

        self.work += 25.0 * self.trial.old_continuous.len() as f64;
        for at in 0..self.trial.old_continuous.len() {
            let (own, old_range, old_cost) = self.trial.old_continuous[at];
            let (range, rise) = (self.range(own)?, self.costs[own] - old_cost);
            self.ranges[own] = range;
            if range != old_range || rise != 0.0 {
                let (x, slope, curvature) =
                    (self.x[own], self.slopes[own] + rise, blocks.curvatures[own]);
                let step = clamped(if slope == 0.0 { x } else { x - slope / curvature }, range) - x;
                let term = if step.is_finite() {
                    step * (slope + 0.5 * curvature * step)
                } else {
                    f64::NEG_INFINITY
                };
                self.add_price(blocks.block_of[own], rise * x + term);
            }
        }
        Some(())
    }

    #[inline]
    fn touch(&mut self, variable: usize) {
        if !std::mem::replace(&mut self.trial.is_touched[variable], true) {
            self.trial.old_continuous.push((variable, self.ranges[variable], self.costs[variable]));
        }
    }

    #[inline]
    fn add_price(&mut self, block: usize, price: f64) {
        if self.trial.prices[block].is_nan() {
            self.trial.prices[block] = 0.0;
            self.trial.blocks.push(block);
        }
        self.trial.prices[block] += price;
    }

    /// A continuous variable's range, unless that is empty.
    #[inline]
    fn range(&self, variable: usize) -> Option<Range> {
        let domain = self.blocks.domain(variable, &self.x);
        let mut range = domain;
        for (row, entry) in self.blocks.bound_rows.entries(variable) {
            let (low, high) = self.blocks.program.limits[row];
            let (a, b) = ((low - self.parts[row]) / entry, (high - self.parts[row]) / entry);
            range = intersection(range, if entry > 0.0 { (a, b) } else { (b, a) });
        }
        if range.0 <= range.1 {
            return Some(range);
        }
        let point = clamped(range.0, domain);
        (range.0 - range.1 <= ROUNDING * range.0.abs()).then_some((point, point))
    }

    /// Adds a block's new solution to the trial, and returns its value. It may give up if that is above `cutoff`.
    fn solve_block(&mut self, number: usize, cutoff: f64, control: &Control) -> Option<f64> {
        let (blocks, block, start) = (self.blocks, &self.blocks.blocks[number], self.trial.x.len());
        let value = if let (Some(general), Some(solver)) =
            (&block.general, &mut self.solvers[number])
        {
            let fixed = general.parameters.iter().map(|&own| (self.x[own], self.x[own]));
            let bounds: Vec<Range> =
                block.variables.iter().map(|&own| self.ranges[own]).chain(fixed).collect();
            let relaxed = solver.solve(&general.program, &bounds, (Purpose::Leaf, cutoff), control);
            self.work += relaxed.work;

            let is_feasible =
                |x: &[f64]| (0..block.rows.len()).all(|row| general.program.keeps_row(row, x));
            (!relaxed.x.is_empty() && relaxed.ray.is_empty() && is_feasible(&relaxed.x))
                .then_some(())?;
            self.trial.x.extend(&relaxed.x[..block.variables.len()]);
            self.trial.multipliers.extend(solver.multipliers());
            general.program.value(&relaxed.x)
        } else {
            self.items.clear();
            self.items.extend(block.variables.iter().zip(&block.entries).map(|(&own, &entry)| {
                Item {
                    cost: self.costs[own],
                    curvature: blocks.curvatures[own],
                    entry,
                    range: self.ranges[own],
                }
            }));
            let limits = block.rows.first().map_or((0.0, 0.0), |&row| {
                let (low, high) = blocks.program.limits[row];
                (low - self.parts[row], high - self.parts[row])
            });
            self.work += 30.0 * (1 + self.items.len()) as f64;

            let multiplier = self.knapsack.solve(&self.items, limits, &mut self.trial.x)?;
            self.trial.multipliers.extend(block.rows.first().map(|_| multiplier));
            let terms = self.items.iter().zip(&self.trial.x[start..]);
            terms.map(|(item, x)| x * (item.cost + 0.5 * item.curvature * x)).sum()
        };
        self.trial.values.push(value);
        Some(value)
    }

    /// Makes the trial the state, after an evaluation that gave this change.
    pub(super) fn commit(&mut self, change: f64) {
        let (blocks, program) = (self.blocks, self.blocks.program);
        for &(own, old) in &self.trial.old_integers {
            let products = program.hessian_row(own).filter(|entry| program.is_integer[entry.0]);
            products.for_each(|(other, q)| self.costs[other] += q * (self.x[own] - old));
            self.work += 2.0 * program.hessian.indptr().nnz_in_outer_sz(own) as f64;
        }

        let (mut x, mut multipliers) = (self.trial.x.iter(), self.trial.multipliers.iter());
        for (&number, &value) in self.trial.blocks.iter().zip(&self.trial.values) {
            let block = &blocks.blocks[number];
            self.block_values[number] = value;
            block.variables.iter().zip(&mut x).for_each(|(&own, &value)| self.x[own] = value);
            block
                .rows
                .iter()
                .zip(&mut multipliers)
                .for_each(|(&row, &value)| self.multipliers[row] = value);
            for &own in &block.variables {
                let products =
                    program.hessian_row(own).filter(|entry| !program.is_integer[entry.0]);
                let gradient =
                    self.costs[own] + products.map(|(other, q)| q * self.x[other]).sum::<f64>();
                self.slopes[own] = gradient - blocks.columns.dot(own, &self.multipliers);
            }
            self.work += 12.0 * block.variables.len() as f64;
        }
        self.value += change;
        self.end_trial();
    }

    /// Takes the trial back.
    pub(super) fn undo(&mut self) {
        self.trial.old_integers.iter().for_each(|&(own, old)| self.x[own] = old);
        self.trial.old_parts.iter().rev().for_each(|&(row, old)| self.parts[row] = old);
        for &(own, range, cost) in &self.trial.old_continuous {
            (self.ranges[own], self.costs[own]) = (range, cost);
        }
        self.end_trial();
    }

    fn end_trial(&mut self) {
        let trial = &mut self.trial;
        trial.old_integers.drain(..).for_each(|(own, _)| trial.is_touched[own] = false);
        trial.old_continuous.drain(..).for_each(|(own, ..)| trial.is_touched[own] = false);
        trial.blocks.drain(..).for_each(|block| trial.prices[block] = f64::NAN);
        trial.old_parts.clear();
        trial.suspects.clear();
        trial.x.clear();
        trial.multipliers.clear();
        trial.values.clear();
    }
}

#[cfg(test)]
mod tests;
