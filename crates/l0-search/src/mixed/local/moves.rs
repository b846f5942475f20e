//! Random moves of the integer variables that keep the rows among them.
//!
//! A move steps one variable, and then mends each row that this breaks by stepping another of its variables, as an ejection
//! chain does. That gives the moves within a one-of row, swaps under a count, and the start-ups that go with a commitment.
//! Where no row forces an exchange, half of the moves make one with a related variable.

use l0_core::Random;

use super::state::State;
use crate::mixed::quadratic::clamped;

/// A chain that has changed this many variables is given up.
const LONGEST_CHAIN: usize = 24;
/// The draws in search of a related variable that can step the other way.
const PARTNER_DRAWS: usize = 8;
/// The chance of an exchange after a single step, and after a chain.
const EXCHANGE_CHANCES: (f64, f64) = (0.5, 0.15);

impl State<'_> {
    /// Makes a random move the trial. Returns false if it leaves a row broken.
    pub(super) fn propose(&mut self, random: &mut Random) -> bool {
        let integers = &self.blocks.integers;
        let first = integers[random.below(integers.len())];
        let sign = if random.below(2) == 0 { 1.0 } else { -1.0 };
        self.work += 30.0;
        let Some(sign) = [sign, -sign].into_iter().find(|&sign| self.try_step(first, sign)) else {
            return false;
        };
        if !self.mend(random) {
            return false;
        }

        let chance =
            if self.changes().len() == 1 { EXCHANGE_CHANCES.0 } else { EXCHANGE_CHANCES.1 };
        if random.uniform() < chance {
            for _ in 0..PARTNER_DRAWS {
                let partner = self.related(first, random);

                // Two general integers may as well need to move together.
                let is_general = !self.blocks.program.is_binary(partner);
                let sign = if is_general && random.below(2) == 0 { sign } else { -sign };
                if self.try_step(partner, sign) {
                    return self.mend(random);
                }
            }
        }
        true
    }

    /// Moves a variable by up to `step`, if it is an integer that can move and has not yet. A binary takes along the integers
    /// that it switches.
    fn try_step(&mut self, variable: usize, step: f64) -> bool {
        let blocks = self.blocks;
        if !blocks.program.is_integer[variable] || self.is_changed(variable) {
            return false;
        }
        let whole_domain = |j: usize, x: &[f64]| {
            let (low, high) = blocks.domain(j, x);
            (low.ceil(), high.floor())
        };
        let value = clamped(self.x[variable] + step, whole_domain(variable, &self.x));
        let followers =
            || blocks.switched[variable].iter().copied().filter(|&j| blocks.program.is_integer[j]);
        if value == self.x[variable] || followers().any(|j| self.is_changed(j)) {
            return false;
        }

        self.set(variable, value);
        followers().for_each(|j| self.set(j, clamped(self.x[j], whole_domain(j, &self.x))));
        true
    }

    /// Steps variables until no integer row is violated. Returns false if that fails.
    fn mend(&mut self, random: &mut Random) -> bool {
        let rows = &self.blocks.program.rows;
        while let Some((row, lack)) = self.violated_row() {
            let span = rows.indptr().outer_inds_sz(row);
            let first = span.start + random.below(span.len());
            let mut order = (first..span.end).chain(span.start..first);
            let mut step = |at: usize| {
                let needed = lack / rows.data()[at];
                self.work += 5.0;
                self.try_step(rows.indices()[at], needed.abs().round().max(1.0).copysign(needed))
            };
            if !order.any(&mut step) || self.changes().len() > LONGEST_CHAIN {
                return false;
            }
        }
        true
    }

    /// A variable that shares a block, a row or a product with this one, or is next to it in the user's order.
    fn related(&self, variable: usize, random: &mut Random) -> usize {
        let (blocks, program) = (self.blocks, self.blocks.program);
        // A block is drawn twice as often as each of the other three relations.
        let kind = random.below(5);
        let mut pick = |list: &[usize]| list.get(random.below(list.len())).copied();
        let in_line =
            |matrix: &l0_core::sprs::CsMat<f64>, line: usize| matrix.indptr().outer_inds_sz(line);
        let found = match kind {
            0 | 1 => pick(&blocks.blocks_of_integer[variable])
                .and_then(|block| pick(&blocks.blocks[block].integers)),
            2 => pick(&program.hessian.indices()[in_line(&program.hessian, variable)]),
            3 => {
                let mut column = blocks.columns.entries(variable);
                let row = column.nth(random.below(column.clone().count()));
                row.map(|(row, _)| &program.rows.indices()[in_line(&program.rows, row)])
                    .map(|list| list[random.below(list.len())])
            }
            _ => {
                let at = blocks.integers.partition_point(|&j| j < variable);
                pick(&blocks.integers[at.saturating_sub(2)..blocks.integers.len().min(at + 3)])
            }
        };
        found.unwrap_or(variable)
    }
}
