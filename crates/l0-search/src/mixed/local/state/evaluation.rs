//! The change in the objective under a trial.
//!
//! A trial changes some integer variables. Its *price* is the change in the Lagrangian at the present multipliers of the
//! linking rows, which is found variable by variable. That is a lower bound on the change in the objective: it is Benders's
//! cut. Only a trial whose price is low enough has its blocks solved again.

use l0_core::Control;

use super::{ROUNDING, State};
use crate::mixed::local::blocks::Role;
use crate::mixed::local::knapsack::Item;
use crate::mixed::quadratic::{Purpose, Range, clamped, intersection};

impl State<'_> {
    /// The change in the objective under the trial, if it is feasible and that is at most `threshold`.
    pub(in crate::mixed::local) fn evaluate(
        &mut self,
        threshold: f64,
        control: &Control,
    ) -> Option<f64> {
        let mut change = self.integer_change();
        self.price_blocks()?;

        // Each block's price becomes the sum of its own and those of all later blocks.
        let price =
            |state: &Self, position: usize| state.trial.prices[state.trial.blocks[position]];
        let count = self.trial.blocks.len();
        for position in (1..count).rev() {
            let (later, block) = (price(self, position), self.trial.blocks[position - 1]);
            self.trial.prices[block] += later;
        }

        // One block after another is solved, while the true changes so far and the prices of the rest are low enough.
        for position in 0..count {
            if change + price(self, position) > threshold {
                return None;
            }
            let (block, later) = (
                self.trial.blocks[position],
                if position + 1 < count { price(self, position + 1) } else { 0.0 },
            );
            let old = self.block_values[block];
            change += self.solve_block(block, old + (threshold - change - later), control)? - old;
        }
        (change <= threshold).then_some(change)
    }

    /// The change in the terms that hold only integer variables.
    fn integer_change(&mut self) -> f64 {
        let (hessian, changes) = (&self.blocks.program.hessian, &self.trial.old_integers);
        let mut change = 0.0;
        for (position, &(j, old)) in changes.iter().enumerate() {
            let product = |&(other, old): &(usize, f64)| {
                hessian.get(j, other).map_or(0.0, |q| q * (self.x[other] - old))
            };
            let slope = self.costs[j]
                + changes[..position].iter().map(product).sum::<f64>()
                + 0.5 * product(&changes[position]);
            change += (self.x[j] - old) * slope;
        }
        self.work += 100.0 + 15.0 * changes.len().pow(2) as f64;
        change
    }

    /// Updates the continuous variables' ranges and costs, and prices the blocks that this touches. It is `None` if a range
    /// is empty.
    fn price_blocks(&mut self) -> Option<()> {
        let blocks = self.blocks;
        for position in 0..self.trial.old_integers.len() {
            let (j, old) = self.trial.old_integers[position];
            let step = self.x[j] - old;
            blocks.switched[j]
                .iter()
                .filter(|&&variable| !blocks.program.is_integer[variable])
                .for_each(|&variable| self.touch(variable));
            for (row, entry) in blocks.columns.entries(j) {
                match blocks.roles[row] {
                    Role::Integer => {}
                    Role::Bound(variable) => self.touch(variable),
                    Role::Link(block) => {
                        self.add_price(block, -self.multipliers[row] * entry * step)
                    }
                }
            }
            for (variable, q) in blocks.mixed_products.entries(j) {
                self.touch(variable);
                self.costs[variable] += q * step;
            }
        }

        self.work += 25.0 * self.trial.old_continuous.len() as f64;
        for position in 0..self.trial.old_continuous.len() {
            let (j, old_range, old_cost) = self.trial.old_continuous[position];
            let (range, rise) = (self.range(j)?, self.costs[j] - old_cost);
            self.ranges[j] = range;
            if range != old_range || rise != 0.0 {
                let (x, slope, curvature) =
                    (self.x[j], self.slopes[j] + rise, blocks.curvatures[j]);
                let step = clamped(if slope == 0.0 { x } else { x - slope / curvature }, range) - x;
                let term = if step.is_finite() {
                    step * (slope + 0.5 * curvature * step)
                } else {
                    f64::NEG_INFINITY
                };
                self.add_price(blocks.block_of[j], rise * x + term);
            }
        }
        Some(())
    }

    /// Saves a continuous variable's range and cost, before the trial first changes them.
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
    pub(super) fn range(&self, variable: usize) -> Option<Range> {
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
    pub(super) fn solve_block(
        &mut self,
        number: usize,
        cutoff: f64,
        control: &Control,
    ) -> Option<f64> {
        let (blocks, block, start) = (self.blocks, &self.blocks.blocks[number], self.trial.x.len());
        let value = if let (Some(general), Some(solver)) =
            (&block.general, &mut self.solvers[number])
        {
            let fixed = general.parameters.iter().map(|&j| (self.x[j], self.x[j]));
            let bounds: Vec<Range> =
                block.variables.iter().map(|&j| self.ranges[j]).chain(fixed).collect();
            let relaxed = solver.solve(&general.program, &bounds, (Purpose::Leaf, cutoff), control);
            self.work += relaxed.work;

            let is_feasible =
                |x: &[f64]| (0..block.rows.len()).all(|row| general.program.keeps_row(row, x));
            if relaxed.x.is_empty() || !relaxed.ray.is_empty() || !is_feasible(&relaxed.x) {
                return None;
            }
            self.trial.x.extend(&relaxed.x[..block.variables.len()]);
            self.trial.multipliers.extend(solver.multipliers());
            general.program.value(&relaxed.x)
        } else {
            self.items.clear();
            self.items.extend(block.variables.iter().zip(&block.entries).map(|(&j, &entry)| {
                Item {
                    cost: self.costs[j],
                    curvature: blocks.curvatures[j],
                    entry,
                    range: self.ranges[j],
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
}
