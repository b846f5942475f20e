//! Reductions that follow from one column and the limits of its rows.
//!
//! A row *locks* a column in a direction if moving the column that way takes the row towards a finite limit.

use super::activity::term_range;
use super::matrix::Entry;
use super::reducer::{Outcome, Reducer};
use super::rounding::{LOWER, Rounded, UPPER};
use super::schedule::Rule;
use super::undo::Step;
use crate::model::cheap_end;

/// A slack's cost moves to the other columns of its row only if their entries are at most this many times its own.
/// Otherwise it could drown their costs.
const MOST_COST_GROWTH: f64 = 1e3;

/// The most slacks that one row absorbs, since the history needs a copy of the row for each.
const MOST_SLACKS: usize = 4;

impl Reducer<'_> {
    /// Whether the row of a column's entry locks it in the direction `way`, which is 1 for up and −1 for down.
    #[inline]
    pub(super) fn locks(&self, entry: &Entry, way: f64) -> bool {
        self.limits[entry.index()][usize::from(way * entry.value > 0.0)].value.is_finite()
    }

    pub(super) fn examine_column(&mut self, column: usize) -> Outcome {
        self.spend(self.matrix.columns.length(column))?;
        let (cost, (lower, upper)) = (self.costs[column].value, self.bounds[column]);
        if self.rules.has(Rule::FixedColumn) && lower == upper {
            return self.fix(column, lower);
        }

        // Where either way would do, the bound nearer to zero keeps the numbers small.
        let ends = [(-1.0, lower), (1.0, upper)];
        let ends = if lower.abs() <= upper.abs() { ends } else { [ends[1], ends[0]] };
        for (way, end) in ends {
            if self.rules.has(Rule::UnlockedColumn)
                && way * cost <= 0.0
                && !self.matrix.columns[column].iter().any(|entry| self.locks(entry, way))
            {
                if cost != 0.0 || end.is_finite() {
                    return self.fix(column, end);
                }
                self.remove_with_rows(column, way);
                return Ok(());
            }
        }

        self.candidates.add(column);
        Ok(())
    }

    /// A column that can go one way for ever, at no cost and with no lock, satisfies all its rows by going far enough.
    fn remove_with_rows(&mut self, column: usize, way: f64) {
        let start = cheap_end(way, self.bounds[column]);
        let is_held = self.matrix.columns[column].iter().any(|entry| self.locks(entry, -way));

        while let Some(entry) = self.matrix.pop_from_column(column) {
            let row = entry.index();
            let limit = cheap_end(way * entry.value, self.range(row));
            let others = self.history.save(&self.matrix.rows[row]);
            self.history.push(Step::Satisfied { column, entry: entry.value, way, limit, others });
            self.remove_row(row);
        }

        let entries = self.history.save(&[]);
        self.history.push(if start.is_finite() || is_held {
            Step::Fixed { column, value: start, cost: 0.0, entries }
        } else {
            Step::Idle { column }
        });
        self.remove_column(column, Rounded::default());
    }

    /// A column with one entry and no cost only widens its row's limits. In an equation it can always be rid of its cost.
    pub(super) fn absorb_slacks(&mut self) -> Outcome {
        let mut absorbed = vec![0; self.limits.len()];
        for column in 0..self.costs.len() {
            let [entry] = self.matrix.columns[column] else { continue };
            let (row, cost) = (entry.index(), self.costs[column].value);
            if absorbed[row] == MOST_SLACKS || (cost != 0.0 && !self.is_equation(row)) {
                continue;
            }
            // A row that no longer has limits goes by itself.
            if !self.locks(&entry, 1.0) && !self.locks(&entry, -1.0) {
                continue;
            }
            let most = MOST_COST_GROWTH * entry.value.abs();
            if cost != 0.0 && self.activity(row).largest_entry > most {
                continue;
            }

            absorbed[row] += 1;
            self.spend(self.matrix.rows.length(row))?;
            self.absorb(row, column, entry.value);
        }
        Ok(())
    }

    fn absorb(&mut self, row: usize, column: usize, entry: f64) {
        let dual = self.costs[column].over(entry);
        self.shift_costs(row, self.limits[row][LOWER].value, dual);
        self.remove_column(column, Rounded::default());

        let (bounds, range) = (self.bounds[column], self.range(row));
        let others = self.history.save(&self.matrix.rows[row]);
        self.history.push(Step::Slack {
            row,
            column,
            entry,
            dual: dual.value,
            bounds,
            range,
            others,
        });

        let (term, [lower, upper]) =
            (term_range(entry, bounds).map(Rounded::new), self.limits[row]);
        self.set_limits(row, [lower.less(term[UPPER]), upper.less(term[LOWER])]);
    }
}
