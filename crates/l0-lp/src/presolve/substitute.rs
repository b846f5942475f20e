//! Removing a column and an equation together, by a step of Gaussian elimination.
//!
//! Equation i gives `xⱼ = (bᵢ − Σ aᵢₗxₗ) / aᵢⱼ`, which replaces `xⱼ` in the other rows and in the objective. Nothing then
//! holds `xⱼ` within its bounds, so they must follow from what remains. Either the column is *implied free*, in that its
//! rows and the bounds of their other columns keep it within its own, or the equation is a *doubleton*, whose other
//! column can take the bounds over.

use super::activity::term_range;
use super::matrix::Entry;
use super::reducer::{Outcome, Reducer};
use super::rounding::{Interval, LOWER, Rounded, UPPER, interval, solve_for};
use super::undo::Step;
use crate::model::Model;

/// A pivot must reach this share of the largest entry in its row or of that in its column. Either bounds the growth of
/// the entries.
const PIVOT_SHARE: f64 = 0.01;

/// The most by which one substitution may add to the number of entries.
const MOST_FILL: usize = 10;

/// Substitution ends once presolve has read each entry and line this many times. Ordinary models stay far below it, and
/// it keeps the time linear where dense lines meet.
const MOST_READINGS: usize = 300;

const ABSENT: u32 = u32::MAX;

/// The workspace of a substitution.
pub(super) struct Elimination {
    /// The equation, without the pivot.
    others: Vec<Entry>,
    /// For each column, its place in `others`.
    places: Vec<u32>,
    /// The sum of the lengths of those columns.
    column_lengths: usize,
    /// For each of `others`, the place of the same column in the row that is being updated.
    matches: Vec<u32>,
    cancelled: Vec<u32>,
    most_work: usize,
}

impl Elimination {
    pub(super) fn new(model: &Model) -> Self {
        let size = model.matrix.stored() + model.rows.len() + model.costs.len();
        Self {
            others: Vec::new(),
            places: vec![ABSENT; model.costs.len()],
            column_lengths: 0,
            matches: Vec::new(),
            cancelled: Vec::new(),
            most_work: MOST_READINGS.saturating_mul(size),
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Pivot {
    row: usize,
    column: usize,
    value: f64,
    /// The limit at which the row holds as an equation.
    limit: Rounded,
}

impl Reducer<'_> {
    pub(super) fn substitute_doubleton(&mut self, row: usize) -> Outcome {
        let [first, second] = self.matrix.rows[row] else { return Ok(()) };
        if self.work > self.elimination.most_work {
            return Ok(());
        }

        // The shorter column is the cheaper to move, unless its entry is too small a pivot.
        let length = |entry: Entry| self.matrix.columns.length(entry.index());
        let key = |entry: Entry, other: Entry| {
            let is_small = entry.value.abs() < PIVOT_SHARE * other.value.abs();
            (is_small && length(entry) > 1, length(entry), -entry.value.abs())
        };
        let (gone, kept) = if key(first, second) <= key(second, first) {
            (first, second)
        } else {
            (second, first)
        };

        let term = term_range(gone.value, self.bounds[gone.index()]).map(Rounded::new);
        let implied = solve_for(kept.value, term, self.limits[row]);
        self.tighten(row, kept.index(), kept.value, implied)?;

        let limit = self.limits[row][LOWER];
        let pivot = Pivot { row, column: gone.index(), value: gone.value, limit };
        self.load_equation(pivot);
        self.eliminate(pivot)
    }

    /// One pass over the columns that may have become implied free, the least fill first.
    pub(super) fn substitute_free_columns(&mut self) -> Outcome {
        let mut queue = Vec::new();
        while let Some(column) = self.candidates.pop() {
            self.spend(self.matrix.columns.length(column))?;
            if let Some(pivot) = self.choose_pivot(column) {
                queue.push((self.markowitz_count(pivot), column));
            }
        }
        queue.sort_unstable();

        for (_, column) in queue {
            if self.work > self.elimination.most_work {
                break;
            }
            // The substitutions so far may have removed the bounds that made this one free.
            let Some(pivot) = self.choose_pivot(column) else { continue };
            self.load_equation(pivot);
            if self.has_little_fill(pivot)? {
                self.eliminate(pivot)?;
            }
        }
        Ok(())
    }

    /// The number of entries that the substitution changes or creates.
    fn markowitz_count(&self, pivot: Pivot) -> usize {
        (self.matrix.rows.length(pivot.row) - 1) * (self.matrix.columns.length(pivot.column) - 1)
    }

    /// The stable pivot in the shortest row that can serve as an equation, if the column is implied free.
    fn choose_pivot(&mut self, column: usize) -> Option<Pivot> {
        let tight = self.tight_row(column);
        let entries = &self.matrix.columns[column];
        if tight.is_none() && !entries.iter().any(|entry| self.is_equation(entry.index())) {
            return None;
        }
        if !self.is_implied_free(column) {
            return None;
        }

        let entries = &self.matrix.columns[column];
        let largest = entries.iter().fold(0.0, |most, entry| entry.value.abs().max(most));
        let mut best: Option<(usize, Pivot)> = None;
        for place in 0..entries.len() {
            let entry = self.matrix.columns[column][place];
            let (row, value) = (entry.index(), entry.value);
            let limit = match tight {
                Some((tight_row, limit)) if tight_row == row => limit,
                _ if self.is_equation(row) => self.limits[row][LOWER],
                _ => continue,
            };

            let length = self.matrix.rows.length(row);
            let is_large_beside = |other: f64| value.abs() >= PIVOT_SHARE * other;
            if best.is_none_or(|(shortest, _)| length < shortest)
                && (is_large_beside(largest)
                    || self
                        .affordable_activity(row)
                        .is_some_and(|activity| is_large_beside(activity.largest_entry)))
            {
                best = Some((length, Pivot { row, column, value, limit }));
            }
        }
        best.map(|(_, pivot)| pivot)
    }

    /// If just one row stops a free column from going a way that costs nothing, some optimum has that row at its limit.
    /// The dual that [`Step::Substituted`] gives it has the right sign, since the other rows' duals all pull one way.
    fn tight_row(&self, column: usize) -> Option<(usize, Rounded)> {
        let ways = [-1.0, 1.0].into_iter().filter(|way| way * self.costs[column].value <= 0.0);
        ways.into_iter().find_map(|way| {
            let mut locks =
                self.matrix.columns[column].iter().filter(|entry| self.locks(entry, way));
            let (only, None) = (locks.next()?, locks.next()) else { return None };
            Some((only.index(), self.limits[only.index()][usize::from(way * only.value > 0.0)]))
        })
    }

    fn is_implied_free(&mut self, column: usize) -> bool {
        let [lower, upper] = interval(self.bounds[column]);
        let mut is_implied = [lower.value.is_infinite(), upper.value.is_infinite()];
        for place in 0..self.matrix.columns.length(column) {
            if is_implied == [true; 2] {
                break;
            }
            if let Some(implied) = self.implied_bounds(column, place) {
                is_implied[LOWER] |= !lower.exceeds(implied[LOWER]);
                is_implied[UPPER] |= !implied[UPPER].exceeds(upper);
            }
        }
        is_implied == [true; 2]
    }

    /// The bounds that the row at a place in a column puts on it.
    #[inline]
    pub(super) fn implied_bounds(&mut self, column: usize, place: usize) -> Option<Interval> {
        let (entry, bounds) = (self.matrix.columns[column][place], self.bounds[column]);
        let rest = self.affordable_activity(entry.index())?.without(entry.value, bounds);
        Some(solve_for(entry.value, rest, self.limits[entry.index()]))
    }

    fn load_equation(&mut self, pivot: Pivot) {
        let space = &mut self.elimination;
        for entry in space.others.drain(..) {
            space.places[entry.index()] = ABSENT;
        }

        space.column_lengths = 0;
        for entry in
            self.matrix.rows[pivot.row].iter().filter(|entry| entry.index() != pivot.column)
        {
            space.places[entry.index()] = space.others.len() as u32;
            space.column_lengths += self.matrix.columns.length(entry.index());
            space.others.push(*entry);
        }
        self.work += space.others.len();
    }

    /// Finds the loaded equation's columns in a row, by reading the row or those columns, whichever is less.
    fn find_matches(&mut self, row: usize) -> Outcome {
        let (space, entries) = (&mut self.elimination, &self.matrix.rows[row]);
        space.matches.clear();
        space.matches.resize(space.others.len(), ABSENT);

        if entries.len() <= space.column_lengths {
            for (place, entry) in entries.iter().enumerate() {
                if let Some(found) = space.matches.get_mut(space.places[entry.index()] as usize) {
                    *found = place as u32;
                }
            }
        } else {
            for (other, found) in space.others.iter().zip(&mut space.matches) {
                let entry =
                    self.matrix.columns[other.index()].iter().find(|entry| entry.index() == row);
                *found = entry.map_or(ABSENT, |entry| entry.twin() as u32);
            }
        }

        let work = entries.len().min(space.column_lengths) + space.others.len();
        self.spend(work)
    }

    fn has_little_fill(&mut self, pivot: Pivot) -> Outcome<bool> {
        let height = self.matrix.columns.length(pivot.column);
        let allowed = self.elimination.others.len() + height + MOST_FILL;
        if self.markowitz_count(pivot) <= allowed {
            return Ok(true);
        }

        let mut created = 0;
        for place in 0..height {
            let row = self.matrix.columns[pivot.column][place].index();
            if row != pivot.row {
                self.find_matches(row)?;
                created +=
                    self.elimination.matches.iter().filter(|&&found| found == ABSENT).count();
                if created > allowed {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The pivot's equation must be loaded.
    fn eliminate(&mut self, pivot: Pivot) -> Outcome {
        let Pivot { row, column, value: entry, limit } = pivot;
        let cost = self.costs[column];
        self.shift_costs(row, cost.over(entry));
        self.remove_row(row);

        let others = self.history.save(&self.elimination.others);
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
            let multiple = target.value / entry;
            self.subtract_equation(target.index(), multiple)?;
            self.shift_row(target.index(), limit.times(multiple));
        }
        self.remove_column(column, Rounded::default());
        Ok(())
    }

    /// Subtracts a multiple of the loaded equation's entries from a row's.
    fn subtract_equation(&mut self, row: usize, multiple: f64) -> Outcome {
        self.find_matches(row)?;
        let space = &mut self.elimination;
        for (other, &found) in space.others.iter().zip(&space.matches) {
            let change = multiple * other.value;
            if found == ABSENT {
                if change != 0.0 {
                    self.matrix.insert(row, other.index(), -change);
                }
                continue;
            }

            let old = self.matrix.rows[row][found as usize].value;
            let new = Rounded::new(old).less(Rounded::new(change)).value;
            self.matrix.set(row, found as usize, new);
            if new == 0.0 {
                space.cancelled.push(found);
            }
        }

        // From the back, so that no removal moves an entry that is still to go.
        space.cancelled.sort_unstable();
        while let Some(place) = space.cancelled.pop() {
            self.matrix.remove(row, place as usize);
        }
        for _ in 0..self.elimination.others.len() {
            self.touch_row(row);
        }
        Ok(())
    }
}
