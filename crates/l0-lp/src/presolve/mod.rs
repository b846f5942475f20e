//! Light presolve: reductions that remove rows and columns and change no entry of the matrix.
//!
//! If a reduction shows that there is no optimum, presolve gives up, and the solver finds the certificate on the whole.

mod undo;

use crate::columns::Columns;
use crate::model::{Model, Range, cheap_end};

const ALIVE: usize = usize::MAX;
/// Limits that differ by less than this share of their terms are equal.
const ROUNDING: f64 = 1e-12;

/// What must be remembered of a reduction.
#[derive(Clone, Copy, Debug)]
enum Step {
    /// A row of one entry became the column's lower bound, upper bound or both.
    Bound { row: usize, column: usize, entry: f64, sets: [bool; 2] },
    /// A row could only just reach its lower limit (`sign` 1) or upper limit (−1), which fixed its columns.
    Forcing { row: usize, sign: f64 },
    /// A column of one entry became part of its row's range, which was `range`.
    Slack { row: usize, column: usize, entry: f64, range: Range },
}

pub(crate) struct Presolve<'a> {
    model: &'a Model,
    by_row: Columns,
    costs: Vec<f64>,
    bounds: Vec<Range>,
    rows: Vec<Range>,
    /// The size of what has been taken out of each row's limits, which says how much of them is rounding.
    shifted: Vec<f64>,
    row_counts: Vec<usize>,
    is_row_alive: Vec<bool>,
    /// For each column, the number of steps before it was removed.
    removed_at: Vec<usize>,
    /// The values of fixed columns, and the part of each dual that was moved into the costs.
    x: Vec<f64>,
    y: Vec<f64>,
    steps: Vec<Step>,
    removals: usize,
}

impl<'a> Presolve<'a> {
    /// `None` if nothing is gained, or there is no optimum.
    pub(crate) fn new(model: &'a Model) -> Option<Self> {
        let (by_row, (height, width)) =
            (model.matrix.transposed(), (model.rows.len(), model.costs.len()));
        let mut presolve = Self {
            model,
            row_counts: (0..height).map(|row| by_row.values(row).len()).collect(),
            by_row,
            costs: model.costs.clone(),
            bounds: model.bounds.clone(),
            rows: model.rows.clone(),
            shifted: vec![0.0; height],
            is_row_alive: vec![true; height],
            removed_at: vec![ALIVE; width],
            x: vec![0.0; width],
            y: vec![0.0; height],
            steps: Vec::new(),
            removals: 0,
        };
        for _ in 0..30 {
            let before = presolve.removals;
            (0..height).try_for_each(|row| presolve.reduce_row(row))?;
            (0..width).try_for_each(|column| presolve.reduce_column(column))?;
            if 300 * (presolve.removals - before) <= height + width {
                break;
            }
        }
        (presolve.removals > 0).then_some(presolve)
    }

    fn live_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.costs.len()).filter(|&column| self.removed_at[column] == ALIVE)
    }

    fn live_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.rows.len()).filter(|&row| self.is_row_alive[row])
    }

    fn row_entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        self.by_row.entries(row).filter(|entry| self.removed_at[entry.0] == ALIVE)
    }

    fn column_entries(&self, column: usize) -> impl Iterator<Item = (usize, f64)> {
        self.model.matrix.entries(column).filter(|entry| self.is_row_alive[entry.0])
    }

    pub(crate) fn reduced(&self) -> Model {
        let mut places = vec![0; self.rows.len()];
        self.live_rows().enumerate().for_each(|(place, row)| places[row] = place);
        let mut matrix = Columns::new(self.live_rows().count());
        self.live_columns().for_each(|column| {
            matrix.push(self.column_entries(column).map(|(row, entry)| (places[row], entry)))
        });
        let (costs, bounds) =
            self.live_columns().map(|column| (self.costs[column], self.bounds[column])).unzip();
        Model { matrix, costs, bounds, rows: self.live_rows().map(|row| self.rows[row]).collect() }
    }

    fn remove_row(&mut self, row: usize) {
        self.is_row_alive[row] = false;
        self.removals += 1;
    }

    fn fix(&mut self, column: usize, value: f64) {
        (self.removed_at[column], self.x[column]) = (self.steps.len(), value);
        for (row, entry) in self.model.matrix.entries(column) {
            self.shift_row(row, (entry * value, entry * value));
        }
        self.removals += 1;
    }

    /// Takes a term with these least and greatest values out of a row.
    fn shift_row(&mut self, row: usize, (least, greatest): Range) {
        self.shifted[row] += [least, greatest]
            .iter()
            .filter(|end| end.is_finite())
            .map(|end| end.abs())
            .sum::<f64>();
        let cleaned = |limit: f64| {
            if limit.abs() <= 1e-3 * ROUNDING * self.shifted[row] { 0.0 } else { limit }
        };
        self.rows[row] = (cleaned(self.rows[row].0 - greatest), cleaned(self.rows[row].1 - least));
        self.row_counts[row] -= 1;
    }

    fn term_range(&self, column: usize, entry: f64) -> Range {
        (
            entry * cheap_end(entry, self.bounds[column]),
            entry * cheap_end(-entry, self.bounds[column]),
        )
    }

    fn reduce_row(&mut self, row: usize) -> Option<()> {
        if !self.is_row_alive[row] {
            return Some(());
        }
        let terms = self.row_entries(row).map(|(column, entry)| self.term_range(column, entry));
        let (least, greatest) =
            terms.fold((0.0, 0.0), |sum, term| (sum.0 + term.0, sum.1 + term.1));
        let (lower, upper) = self.rows[row];
        let noise = |limit: f64| {
            if limit.is_finite() { ROUNDING * (self.shifted[row] + limit.abs()) } else { 0.0 }
        };
        let (below, above) = (noise(lower), noise(upper));
        if least > upper + above || greatest < lower - below {
            return None;
        }
        if least >= lower - below && greatest <= upper + above {
            self.remove_row(row);
        } else if greatest <= lower + below || least >= upper - above {
            let sign = if greatest <= lower + below { 1.0 } else { -1.0 };
            self.steps.push(Step::Forcing { row, sign });
            for (column, entry) in self.row_entries(row).collect::<Vec<_>>() {
                self.fix(column, cheap_end(-sign * entry, self.bounds[column]));
            }
            // Columns that are fixed next must not seem to be this step's.
            self.steps.push(Step::Forcing { row, sign: 0.0 });
            self.remove_row(row);
        } else if self.row_counts[row] == 1 {
            let (column, entry) = self.row_entries(row).next()?;
            let (old, new) = (
                self.bounds[column],
                (
                    cheap_end(entry, (lower, upper)) / entry,
                    cheap_end(-entry, (lower, upper)) / entry,
                ),
            );
            self.steps.push(Step::Bound {
                row,
                column,
                entry,
                sets: [new.0 > old.0, new.1 < old.1],
            });
            self.bounds[column] = (new.0.clamp(old.0, old.1), new.1.clamp(old.0, old.1));
            self.remove_row(row);
        }
        Some(())
    }

    fn reduce_column(&mut self, column: usize) -> Option<()> {
        if self.removed_at[column] != ALIVE {
            return Some(());
        }
        let (cost, (lower, upper)) = (self.costs[column], self.bounds[column]);
        let is_free_to_go = |way: f64| {
            self.column_entries(column)
                .all(|(row, entry)| cheap_end(-way * entry, self.rows[row]).is_infinite())
        };
        let end = [(-1.0, lower), (1.0, upper)].into_iter().find(|&(way, end)| {
            way * cost <= 0.0 && (end.is_finite() || cost != 0.0) && is_free_to_go(way)
        });
        let mut entries = self.column_entries(column);
        let (first, second) = (entries.next(), entries.next());
        drop(entries);
        match (end, first, second) {
            _ if lower == upper => self.fix(column, lower),
            (Some((_, end)), ..) => self.fix(column, end.is_finite().then_some(end)?),
            (None, None, _) => self.fix(column, 0.0),
            (None, Some((row, entry)), None) => self.absorb(row, column, entry),
            _ => {}
        }
        Some(())
    }

    /// A column with one entry is a slack of its row, once an equality has moved its cost to the other columns.
    fn absorb(&mut self, row: usize, column: usize, entry: f64) {
        let (range, dual) = (self.rows[row], self.costs[column] / entry);
        if (dual != 0.0 && range.0 != range.1)
            || self.row_counts[row] < 2
            || self.row_entries(row).any(|other| other.1.abs() > 1e3 * entry.abs())
        {
            return;
        }
        self.y[row] += dual;
        for (other, value) in self.by_row.entries(row).filter(|_| dual != 0.0) {
            let cost = self.costs[other] - dual * value;
            self.costs[other] =
                if cost.abs() <= 1e-3 * ROUNDING * self.costs[other].abs() { 0.0 } else { cost };
        }
        self.removed_at[column] = self.steps.len();
        self.steps.push(Step::Slack { row, column, entry, range });
        self.shift_row(row, self.term_range(column, entry));
        self.removals += 1;
    }
}
