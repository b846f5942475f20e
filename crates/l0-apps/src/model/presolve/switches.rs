//! Big-M rows as logical conditions.
//!
//! The rows that hold only a continuous x and a binary z leave x one range for z = 0 and one for z = 1. If either is a
//! single point, x is *switched* by z. Shifting x and complementing z bring every such case to the form "x = 0 if z = 0".

use std::collections::BTreeMap;

use super::draft::Row;
use super::range::{divide, holds_zero, meet, multiply};
use super::substitute::Definition;
use super::{Draft, Infeasible, Verdict};

impl Draft {
    pub(super) fn find_switches(&mut self) -> Verdict {
        // A binary cannot be complemented once a switch or a definition names it.
        let mut is_needed = vec![false; self.columns.len()];
        self.columns
            .iter()
            .filter_map(|column| column.switch)
            .for_each(|switch| is_needed[switch.0] = true);
        // What is being shifted or complemented is looked at again in the next round, under its new number.
        let mut is_replaced = vec![false; self.columns.len()];
        let mut replacements = Vec::new();

        for ((variable, binary), indices) in self.linking_rows() {
            let other_switch = self.columns[variable].switch.filter(|switch| switch.0 != binary);
            let is_settled =
                is_replaced[variable] || is_replaced[binary] || !self.columns[binary].is_binary();
            if is_settled || other_switch.is_some() {
                continue;
            }

            match [0.0, 1.0].map(|value| self.range_given(variable, &[(binary, value)], &indices)) {
                [None, None] => return Err(Infeasible),
                [None, Some(_)] => self.fix_binary(binary, 1.0)?,
                [Some(_), None] => self.fix_binary(binary, 0.0)?,
                // With one value for each of the binary's, the variable is only the binary in other units.
                [Some(off), Some(on)] if off.0 == off.1 && on.0 == on.1 => {
                    self.columns[variable].switch = None;
                    indices.iter().for_each(|&index| self.rows[index].discard());
                    let terms = vec![(binary, on.0 - off.0)];
                    replacements.push(Definition { variable, constant: off.0, terms });
                    (is_replaced[variable], is_needed[binary]) = (true, true);
                }
                [Some((0.0, 0.0)), Some(on)] => {
                    self.columns[variable].switch = Some((binary, on));
                    indices.iter().for_each(|&index| self.rows[index].discard());
                    is_needed[binary] = true;
                    self.edits += 1;
                }
                [Some((low, high)), Some(_)] if low == high => {
                    replacements.push(self.shifted(variable, low));
                    is_replaced[variable] = true;
                }
                [Some(_), Some((low, high))] if low == high && !is_needed[binary] => {
                    replacements.push(self.complemented(binary));
                    is_replaced[binary] = true;
                }
                _ => {}
            }
        }

        self.substitute(replacements);
        Ok(())
    }

    /// The rows of each pair of a continuous variable and a binary that have no third term.
    fn linking_rows(&self) -> BTreeMap<(usize, usize), Vec<usize>> {
        let mut pairs: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (index, row) in self.rows.iter().enumerate() {
            let [(first, _), (second, _)] = row.terms[..] else { continue };
            for (variable, binary) in [(first, second), (second, first)] {
                if !self.columns[variable].is_integer && self.columns[binary].is_binary() {
                    pairs.entry((variable, binary)).or_default().push(index);
                }
            }
        }
        pairs
    }

    /// In a row such as `Σ xⱼ ≤ Mz` with each `xⱼ ≥ 0`, the binary switches every xⱼ. The row stays.
    pub(super) fn find_group_switches(&mut self) -> Verdict {
        for row in self.rows.iter().filter(|row| row.terms.len() > 2) {
            let mut integers = row.terms.iter().filter(|term| self.columns[term.0].is_integer);
            let (Some(&(binary, big_m)), None) = (integers.next(), integers.next()) else {
                continue;
            };

            // Up to its sign, the row must be `Σ aⱼxⱼ − Mz ≤ 0`, with each term's least value 0.
            let sign = -big_m.signum();
            let members = row.terms.iter().filter(|term| term.0 != binary);
            let starts_at_zero =
                |term: &(usize, f64)| multiply(self.columns[term.0].bounds, sign * term.1).0 == 0.0;
            if !self.columns[binary].is_binary()
                || multiply(row.limits, sign).1 != 0.0
                || !members.clone().all(starts_at_zero)
            {
                continue;
            }

            for &(variable, entry) in members {
                let (column, (low, high)) =
                    (&mut self.columns[variable], divide((0.0, big_m.abs()), sign * entry));
                if column.switch.is_none() {
                    column.switch =
                        Some((binary, (column.bounds.0.max(low), column.bounds.1.min(high))));
                    self.edits += 1;
                }
            }
        }
        Ok(())
    }

    /// Makes each switch agree with the bounds of its two variables, and removes those that are decided.
    pub(super) fn settle_switches(&mut self) -> Verdict {
        // A binary that one variable decides also decides its other variables, so the switches go only in a second pass.
        for variable in 0..self.columns.len() {
            let column = &self.columns[variable];
            let Some((binary, range)) = column.switch else { continue };
            let (may_be_off, on) = (holds_zero(column.bounds), meet(range, column.bounds, 0.0));

            if !may_be_off {
                self.fix_binary(binary, 1.0)?;
            }
            match on {
                Some(range) => self.columns[variable].switch = Some((binary, range)),
                None => self.fix_binary(binary, 0.0)?,
            }
        }

        for variable in 0..self.columns.len() {
            let Some((binary, range)) = self.columns[variable].switch.take() else { continue };
            let (state, column) = (self.columns[binary].bounds, &mut self.columns[variable]);
            column.bounds = match state {
                (0.0, 0.0) => (0.0, 0.0),
                (1.0, 1.0) => range,
                _ => (range.0.min(0.0), range.1.max(0.0)),
            };

            if state != (0.0, 1.0) || column.bounds == (0.0, 0.0) {
                continue;
            } else if column.is_binary() {
                // A semi-integer that has come down to 0 and 1. Between two binaries a row is exact.
                self.rows
                    .push(Row::new(vec![(variable, 1.0), (binary, -1.0)], (range.0 - 1.0, 0.0)));
            } else {
                column.switch = Some((binary, range));
            }
        }
        Ok(())
    }

    fn fix_binary(&mut self, binary: usize, value: f64) -> Verdict {
        let bounds = &mut self.columns[binary].bounds;
        *bounds = meet(*bounds, (value, value), 0.0).ok_or(Infeasible)?;
        self.edits += 1;
        Ok(())
    }
}
