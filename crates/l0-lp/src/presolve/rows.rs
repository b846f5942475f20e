//! Reductions that follow from one row and the bounds of its columns.

use super::reducer::{GiveUp, Outcome, Reducer};
use super::rounding::{LOWER, UPPER, interval, solve_for};
use super::schedule::Rule;
use super::undo::Step;
use crate::model::cheap_end;

impl Reducer<'_> {
    pub(super) fn examine_row(&mut self, row: usize) -> Outcome {
        self.spend(0)?;
        let [least, greatest] = self.activity(row).whole();
        let [lower, upper] = self.limits[row];
        if least.clearly_exceeds(upper) || lower.clearly_exceeds(greatest) {
            return Err(GiveUp::Infeasible);
        }

        let length = self.matrix.rows.length(row);
        let can_bind = [lower.exceeds(least), greatest.exceeds(upper)];
        if self.rules.has(Rule::RedundantRow) && (length == 0 || can_bind == [false; 2]) {
            self.remove_row(row);
        } else if self.rules.has(Rule::SingletonRow) && length == 1 {
            self.turn_into_bounds(row)?;
        } else if self.rules.has(Rule::ForcingRow) && can_bind[LOWER] && !greatest.exceeds(lower) {
            self.force(row, 1.0)?;
        } else if self.rules.has(Rule::ForcingRow) && can_bind[UPPER] && !upper.exceeds(least) {
            self.force(row, -1.0)?;
        } else if self.rules.has(Rule::DoubletonEquation) && length == 2 && self.is_equation(row) {
            self.substitute_doubleton(row)?;
        }

        if self.row_list.is_live(row) {
            self.note_implied_bounds(row);
        }
        Ok(())
    }

    fn turn_into_bounds(&mut self, row: usize) -> Outcome {
        let entry = self.matrix.rows[row][0];
        let implied = solve_for(entry.value, interval((0.0, 0.0)), self.limits[row]);
        self.tighten(row, entry.index(), entry.value, implied)?;
        self.remove_row(row);
        Ok(())
    }

    /// The row reaches its lower limit (`sign` 1) or its upper one (−1) only with every column at a bound.
    fn force(&mut self, row: usize, sign: f64) -> Outcome {
        let entries = self.history.save(&self.matrix.rows[row]);
        self.history.push(Step::Forcing { row, sign, entries });
        self.remove_row(row);

        for place in 0..self.history.entries(entries).len() {
            let entry = self.history.entries(entries)[place];
            self.fix(entry.index(), cheap_end(-sign * entry.value, self.bounds[entry.index()]))?;
        }
        Ok(())
    }
}
