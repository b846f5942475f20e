//! A point whose continuous variables are optimal for its integer ones, and the trial of a move from it.

mod evaluation;

use l0_core::Control;

use super::blocks::{Block, Blocks, Role};
use super::knapsack::{Item, Knapsack};
use crate::mixed::SolveContinuous;
use crate::mixed::quadratic::{Range, Solver, clamped};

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

        for j in (0..count).filter(|&j| program.is_integer[j] && x[j] != 0.0) {
            blocks.columns.add_to(j, x[j], &mut state.parts);
            program.hessian_row(j).for_each(|(other, q)| state.costs[other] += q * x[j]);
        }
        for j in (0..count).filter(|&j| !program.is_integer[j]) {
            state.ranges[j] = state.range(j)?;
        }
        for block in 0..blocks.blocks.len() {
            if control.stopped().is_some() {
                return None;
            }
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

    /// Makes the trial the state, after an evaluation that gave this change.
    pub(super) fn commit(&mut self, change: f64) {
        let (blocks, program) = (self.blocks, self.blocks.program);
        for &(j, old) in &self.trial.old_integers {
            let products = program.hessian_row(j).filter(|entry| program.is_integer[entry.0]);
            products.for_each(|(other, q)| self.costs[other] += q * (self.x[j] - old));
            self.work += 2.0 * program.hessian.indptr().nnz_in_outer_sz(j) as f64;
        }

        let (mut x, mut multipliers) = (self.trial.x.iter(), self.trial.multipliers.iter());
        for (&number, &value) in self.trial.blocks.iter().zip(&self.trial.values) {
            let block = &blocks.blocks[number];
            self.block_values[number] = value;
            block.variables.iter().zip(&mut x).for_each(|(&j, &value)| self.x[j] = value);
            block
                .rows
                .iter()
                .zip(&mut multipliers)
                .for_each(|(&row, &value)| self.multipliers[row] = value);
            for &j in &block.variables {
                let products = program.hessian_row(j).filter(|entry| !program.is_integer[entry.0]);
                let gradient =
                    self.costs[j] + products.map(|(other, q)| q * self.x[other]).sum::<f64>();
                self.slopes[j] = gradient - blocks.columns.dot(j, &self.multipliers);
            }
            self.work += 12.0 * block.variables.len() as f64;
        }
        self.value += change;
        self.end_trial();
    }

    /// Takes the trial back.
    pub(super) fn undo(&mut self) {
        self.trial.old_integers.iter().for_each(|&(j, old)| self.x[j] = old);
        self.trial.old_parts.iter().rev().for_each(|&(row, old)| self.parts[row] = old);
        for &(j, range, cost) in &self.trial.old_continuous {
            (self.ranges[j], self.costs[j]) = (range, cost);
        }
        self.end_trial();
    }

    fn end_trial(&mut self) {
        let trial = &mut self.trial;
        trial.old_integers.drain(..).for_each(|(j, _)| trial.is_touched[j] = false);
        trial.old_continuous.drain(..).for_each(|(j, ..)| trial.is_touched[j] = false);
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
