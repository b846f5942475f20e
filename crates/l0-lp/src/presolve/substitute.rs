//! Removing a column and an equation together, by a step of Gaussian elimination.
//!
//! Equation i gives `xⱼ = (bᵢ − Σ aᵢₗxₗ) / aᵢⱼ`, which replaces `xⱼ` in the other rows and in the objective. Nothing then
//! holds `xⱼ` within its bounds, so they must follow from what remains. Either the column is *implied free*, in that its
//! rows and the bounds of their other columns keep it within its own, or the equation is a *doubleton*, whose other
//! column can take the bounds over.
//!
//! An inequality serves as well if it is *tight* for the column: moving the column one way costs nothing, and this row is
//! the first thing to stop it. Some optimum then has the row at its limit. Its restored dual has the sign of that limit,
//! because the cost and the duals of the column's other rows all pull the column the same way.

use super::activity::term_range;
use super::matrix::Entry;
use super::reducer::{Outcome, Reducer};
use super::rounding::{FREE, LOWER, Rounded, UPPER, solve_for};
use super::undo::Step;
use crate::model::Range;

/// A pivot must reach this share of the largest entry in its row or of that in its column. Either bounds the growth of
/// the entries.
const PIVOT_SHARE: f64 = 0.01;

/// The most by which one substitution may add to the number of entries.
const MOST_FILL: usize = 10;

/// The most by which the parts of a combined row may differ in size. Pivots that are each stable can still compound, as
/// along `xₜ₊₁ = xₜ/2 + uₜ`, until the small parts are lost in the rounding of the large ones.
const MOST_SPREAD: f64 = 1e6;

#[derive(Clone, Copy, Debug)]
struct Pivot {
    row: usize,
    column: usize,
    value: f64,
    /// The limit at which the row holds as an equation.
    limit: Rounded,
    /// The column's bounds, less those that are implied. Only a doubleton may leave any.
    needed_bounds: Range,
}

impl Reducer<'_> {
    pub(super) fn substitute_doubleton(&mut self, row: usize) -> Outcome {
        let [first, second] = self.matrix.rows[row] else { return Ok(()) };
        if self.is_over_budget() {
            return Ok(());
        }

        // The shorter column is the cheaper to move, unless its entry is too small a pivot.
        let length = |entry: Entry| self.matrix.columns.length(entry.index());
        let key = |entry: Entry, other: Entry| {
            let is_small = entry.value.abs() < PIVOT_SHARE * other.value.abs();
            (is_small && length(entry) > 1, length(entry), -entry.value.abs())
        };
        let gone = if key(first, second) <= key(second, first) { first } else { second };

        let (column, limit) = (gone.index(), self.limits[row][LOWER]);
        self.substitute(Pivot {
            row,
            column,
            value: gone.value,
            limit,
            needed_bounds: self.bounds[column],
        })
    }

    /// One pass over the columns that may have become implied free, the least fill first.
    pub(super) fn substitute_free_columns(&mut self) -> Outcome {
        let mut queue = Vec::new();
        while let Some(column) = self.candidates.pop() {
            if let Some(pivot) = self.choose_pivot(column)? {
                queue.push((self.markowitz_count(pivot), column));
            }
        }
        queue.sort_unstable();

        for (_, column) in queue {
            if self.is_over_budget() {
                break;
            }
            // The substitutions so far may have removed the bounds that made this one free.
            let Some(pivot) = self.choose_pivot(column)? else { continue };
            self.substitute(pivot)?;
        }
        Ok(())
    }

    /// Does nothing if the model would become harder.
    fn substitute(&mut self, pivot: Pivot) -> Outcome {
        let work = self.pivot_row.load(&self.matrix, pivot.row, pivot.column);
        self.spend(work + self.matrix.columns.length(pivot.column))?;

        let stays_even = |entry: &Entry| {
            let (least, greatest) =
                self.combined_part_sizes(entry.index(), entry.value / pivot.value, pivot.row);
            greatest <= MOST_SPREAD * least
        };
        if self.matrix.columns[pivot.column].iter().all(stays_even)
            && self.has_little_fill(pivot)?
        {
            self.eliminate(pivot)?;
        }
        Ok(())
    }

    /// What `part_sizes` becomes for a row from which a multiple of the pivot's row is subtracted.
    fn combined_part_sizes(&self, row: usize, multiple: f64, pivot_row: usize) -> Range {
        let (own, added) = (self.part_sizes[row], self.part_sizes[pivot_row]);
        (own.0.min(multiple.abs() * added.0), own.1.max(multiple.abs() * added.1))
    }

    /// The number of entries that the substitution changes or creates.
    fn markowitz_count(&self, pivot: Pivot) -> usize {
        (self.matrix.rows.length(pivot.row) - 1) * (self.matrix.columns.length(pivot.column) - 1)
    }

    /// The stable pivot in the shortest row that the column can be solved for from.
    fn choose_pivot(&mut self, column: usize) -> Outcome<Option<Pivot>> {
        if self.may_be_free[column] == [false; 2] {
            return Ok(None);
        }
        self.spend(self.matrix.columns.length(column))?;
        let mut best = self.tight_pivot(column);

        let entries = &self.matrix.columns[column];
        if self.may_be_free[column] != [true; 2]
            || !entries.iter().any(|entry| self.is_equation(entry.index()))
            || !self.is_bound_implied(column, UPPER)
            || !self.is_bound_implied(column, LOWER)
        {
            return Ok(best);
        }

        let largest = self.matrix.columns.largest(column);
        for place in 0..self.matrix.columns.length(column) {
            let entry = self.matrix.columns[column][place];
            let (row, rows) = (entry.index(), &self.matrix.rows);
            if self.is_equation(row)
                && best.is_none_or(|best| rows.length(row) < rows.length(best.row))
            {
                let limit = self.limits[row][LOWER];
                let pivot = Pivot { row, column, value: entry.value, limit, needed_bounds: FREE };
                if self.is_stable(pivot, largest) {
                    best = Some(pivot);
                }
            }
        }
        Ok(best)
    }

    /// `largest` is the size of the largest entry in the pivot's column.
    fn is_stable(&mut self, pivot: Pivot, largest: f64) -> bool {
        let is_large_beside = |other: f64| pivot.value.abs() >= PIVOT_SHARE * other;
        is_large_beside(largest)
            || self
                .affordable_activity(pivot.row)
                .is_some_and(|row| is_large_beside(row.largest_entry))
    }

    /// A stable pivot in an inequality that is tight for the column.
    fn tight_pivot(&mut self, column: usize) -> Option<Pivot> {
        [LOWER, UPPER].into_iter().find_map(|ahead| {
            let way = if ahead == LOWER { -1.0 } else { 1.0 };
            if way * self.costs[column].value > 0.0 || !self.may_be_free[column][ahead] {
                return None;
            }
            let mut locks =
                self.matrix.columns[column].iter().filter(|entry| self.locks(entry, way));
            let (&lock, None) = (locks.next()?, locks.next()) else { return None };
            let (row, value) = (lock.index(), lock.value);
            if self.is_equation(row) || !self.is_bound_implied(column, ahead) {
                return None;
            }

            // The bound behind need only hold once the row is an equation.
            let (limit, behind) = (self.limits[row][usize::from(way * value > 0.0)], 1 - ahead);
            let is_free = self.clearance(column, lock, behind, limit).is_some_and(is_not_negative)
                || self.is_bound_implied(column, behind);
            let needed_bounds = match self.bounds[column] {
                _ if is_free => FREE,
                _ if self.matrix.rows.length(row) != 2 => return None,
                (lower, _) if behind == LOWER => (lower, FREE.1),
                (_, upper) => (FREE.0, upper),
            };

            let pivot = Pivot { row, column, value, limit, needed_bounds };
            self.is_stable(pivot, self.matrix.columns.largest(column)).then_some(pivot)
        })
    }

    fn is_bound_implied(&mut self, column: usize, side: usize) -> bool {
        self.has_clearance(column, side, is_not_negative)
    }

    /// The pivot's row must be loaded.
    fn has_little_fill(&mut self, pivot: Pivot) -> Outcome<bool> {
        let height = self.matrix.columns.length(pivot.column);
        let allowed = self.pivot_row.others.len() + height + MOST_FILL;
        if self.markowitz_count(pivot) <= allowed {
            return Ok(true);
        }

        let mut fill = 0;
        for place in 0..height {
            let row = self.matrix.columns[pivot.column][place].index();
            if row != pivot.row {
                let work = self.pivot_row.match_with(&self.matrix, row);
                self.spend(work)?;
                fill += self.pivot_row.fill();
                if fill > allowed {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The pivot's row must be loaded.
    fn eliminate(&mut self, pivot: Pivot) -> Outcome {
        let Pivot { row, column, value: entry, limit, needed_bounds } = pivot;
        if let [heir] = self.pivot_row.others[..] {
            let term = term_range(entry, needed_bounds).map(Rounded::new);
            self.tighten(row, heir.index(), heir.value, solve_for(heir.value, term, [limit; 2]))?;
        }

        let cost = self.costs[column];
        self.shift_costs(row, limit.value, cost.over(entry));
        self.remove_row(row);

        let others = self.history.save(&self.pivot_row.others);
        let entries = self.history.save(&self.matrix.columns[column]);
        let (cost, bounds) = (cost.value, self.bounds[column]);
        self.history.push(Step::Substituted {
            row,
            column,
            entry,
            limit,
            cost,
            bounds,
            others,
            entries,
        });

        while let Some(target) = self.matrix.pop_from_column(column) {
            let (target, multiple) = (target.index(), target.value / entry);
            let work = self.pivot_row.subtract_from(&mut self.matrix, target, multiple);
            self.spend(work)?;
            self.part_sizes[target] = self.combined_part_sizes(target, multiple, row);
            self.shift_row(target, limit.passed_on(multiple));
            self.touch_row(target, self.pivot_row.others.len());
        }
        self.remove_column(column, Rounded::default());
        Ok(())
    }
}

fn is_not_negative(clearance: Rounded) -> bool {
    !Rounded::default().exceeds(clearance)
}
