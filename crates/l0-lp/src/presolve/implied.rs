//! The bounds that rows imply for their columns, and the rows that those bounds make redundant.
//!
//! Row i gives `aᵢⱼxⱼ ≥ Lᵢ − max Σ aᵢₗxₗ` over its other columns, and likewise from its upper limit. Such a bound never
//! enters the model, where it would make vertices degenerate and hide the columns that have none.

use super::activity::term_range;
use super::matrix::Entry;
use super::reducer::{Outcome, Reducer};
use super::rounding::{LOWER, ROUNDING, Rounded, UPPER, interval, solve_for};

/// The best bound that is known on one side of a column.
#[derive(Clone, Copy, Debug)]
struct Bound {
    value: f64,
    /// The row that implies it, if it is not the column's own.
    source: Option<u32>,
}

impl Reducer<'_> {
    /// Marks the bounds that a row may imply, which spares most columns a search, and lists the columns that it may free.
    pub(super) fn note_implied_bounds(&mut self, row: usize) {
        // A limit implies a bound if the term's range is at least as wide as the room between the limit and the far end of the activity.
        let ([least, greatest], [lower, upper]) = (self.activity(row).whole(), self.limits[row]);
        let room = [greatest.less(lower), upper.less(least)];
        let widths = room.map(|room| {
            if room.value.is_finite() { room.value - ROUNDING * room.size } else { f64::INFINITY }
        });
        let can_imply = [LOWER, UPPER]
            .map(|side| self.activity(row).can_imply_from(side, [lower, upper][side]));

        let is_equation = self.is_equation(row);
        for entry in &self.matrix.rows[row] {
            let (bounds, marks) =
                (self.bounds[entry.index()], &mut self.may_be_free[entry.index()]);
            let (width, flip) =
                (entry.value.abs() * (bounds.1 - bounds.0), usize::from(entry.value < 0.0));
            for side in [LOWER, UPPER] {
                marks[side ^ flip] |= can_imply[side] & (width >= widths[side]);
            }

            // A row that is tight for the column may free its second side.
            if (marks[LOWER] & marks[UPPER]) | (!is_equation & (marks[LOWER] | marks[UPPER])) {
                self.candidates.add(entry.index());
            }
        }
    }

    /// Whether a column has no bound on this side, or some row's [`Self::clearance`] from it is enough.
    #[inline]
    pub(super) fn has_clearance(
        &mut self,
        column: usize,
        side: usize,
        is_enough: impl Fn(Rounded) -> bool,
    ) -> bool {
        if !self.may_be_free[column][side] {
            return false;
        }
        interval(self.bounds[column])[side].value.is_infinite()
            || (0..self.matrix.columns.length(column)).any(|place| {
                let entry = self.matrix.columns[column][place];
                let limit = self.limits[entry.index()][side ^ usize::from(entry.value < 0.0)];
                self.clearance(column, entry, side, limit).is_some_and(&is_enough)
            })
    }

    /// How far an entry's row keeps its term from where the column's bound on this side puts it, if `limit` is the row's
    /// limit on the side that matters. It is negative if the column can pass the bound, and `None` if nothing is known.
    #[inline]
    pub(super) fn clearance(
        &mut self,
        column: usize,
        entry: Entry,
        side: usize,
        limit: Rounded,
    ) -> Option<Rounded> {
        if limit.value.is_infinite() {
            return None;
        }
        let (row_side, term) =
            (side ^ usize::from(entry.value < 0.0), term_range(entry.value, self.bounds[column]));
        let rest = self.affordable_activity(entry.index())?.end_without(1 - row_side, term);

        let shortfall = limit.value - rest.value - term[row_side];
        let value = if row_side == LOWER { shortfall } else { -shortfall };
        value
            .is_finite()
            .then(|| Rounded { value, size: limit.size + rest.size + term[row_side].abs() })
    }

    /// Removes the inequalities that cannot bind within the bounds that other rows imply.
    pub(super) fn remove_implied_rows(&mut self) -> Outcome {
        if self.live_rows().all(|row| self.is_equation(row)) {
            return Ok(());
        }
        let best = self.best_bounds()?;

        for row in 0..self.limits.len() {
            if !self.row_list.is_live(row) || self.is_equation(row) {
                continue;
            }
            self.spend(self.matrix.rows.length(row))?;
            if !self.can_bind(row, LOWER, &best) && !self.can_bind(row, UPPER, &best) {
                self.remove_row(row);
            }
        }
        Ok(())
    }

    fn best_bounds(&mut self) -> Outcome<Vec<[Bound; 2]>> {
        let own = |&(lower, upper): &(f64, f64)| {
            [lower, upper].map(|value| Bound { value, source: None })
        };
        let mut best: Vec<[Bound; 2]> = self.bounds.iter().map(own).collect();

        for row in 0..self.limits.len() {
            self.spend(self.matrix.rows.length(row))?;
            let (activity, limits) = (*self.activity(row), self.limits[row]);
            if !activity.can_imply_bounds(limits) {
                continue;
            }
            for entry in &self.matrix.rows[row] {
                let rest = activity.without(entry.value, self.bounds[entry.index()]);
                let [least, greatest] = solve_for(entry.value, rest, limits);
                let ([lower, upper], source) = (&mut best[entry.index()], Some(row as u32));
                if least.value > lower.value && least.is_accurate() {
                    *lower = Bound { value: least.value, source };
                }
                if greatest.value < upper.value && greatest.is_accurate() {
                    *upper = Bound { value: greatest.value, source };
                }
            }
        }
        Ok(best)
    }

    fn can_bind(&self, row: usize, side: usize, best: &[[Bound; 2]]) -> bool {
        let term = |entry: &Entry| {
            let end = side ^ usize::from(entry.value < 0.0);
            let Bound { value, source } = best[entry.index()][end];

            // A row cannot make itself redundant, nor can two rows each other.
            let holds = source.is_none_or(|source| {
                source as usize != row && self.row_list.is_live(source as usize)
            });
            entry.value
                * if holds { value } else { interval(self.bounds[entry.index()])[end].value }
        };

        let limit = self.limits[row][side];
        limit.value.is_finite() && {
            let shortfall = limit.less_all(self.matrix.rows[row].iter().map(term)).value;
            if side == LOWER { shortfall > 0.0 } else { shortfall < 0.0 }
        }
    }
}
