//! The model as it is being reduced, and the edits that the reductions are made of.

use l0_core::Control;

use super::activity::Activity;
use super::elimination::PivotRow;
use super::matrix::{EditableMatrix, WORK_PER_CHECK};
use super::rounding::{Interval, LOWER, Rounded, UPPER, intersect, interval};
use super::schedule::Rules;
use super::undo::{History, Step};
use super::work_list::{WorkList, pays_for};
use crate::columns::Columns;
use crate::model::{Model, Range};

/// Substitution and the rounds end once presolve has read each entry and line this many times. Ordinary models stay far
/// below it, and it keeps the time linear where dense lines meet.
const MOST_READINGS: usize = 200;

/// Why presolve ends without a reduced model.
#[derive(Clone, Copy, Debug)]
pub(super) enum GiveUp {
    Infeasible,
    /// Or infeasible as well: what is known is that the duals have no feasible point.
    Unbounded,
    Stopped,
}

pub(super) type Outcome<T = ()> = Result<T, GiveUp>;

/// Lines keep the indices that they have in the whole model. A removed line has no entries.
pub(super) struct Reducer<'a> {
    pub(super) matrix: EditableMatrix,
    pub(super) costs: Vec<Rounded>,
    /// What the reductions have taken out of the objective.
    pub(super) constant: f64,
    pub(super) bounds: Vec<Range>,
    pub(super) limits: Vec<Interval>,
    /// The number of rows and columns that are left.
    pub(super) lines: usize,
    pub(super) history: History,

    pub(super) row_list: WorkList,
    pub(super) column_list: WorkList,
    /// The columns that may have become implied free.
    pub(super) candidates: WorkList,
    /// For each column and side, `false` only if it has a bound there that no examined row implies.
    pub(super) may_be_free: Vec<[bool; 2]>,
    /// Each row's activity, which is right only if the row has had no changes since it was computed.
    activities: Vec<Activity>,
    changes_since_activity: Vec<u32>,
    pub(super) pivot_row: PivotRow,
    /// Each row is a combination of the model's rows. These are the least and the greatest of their sizes in it.
    pub(super) part_sizes: Vec<Range>,

    pub(super) rules: Rules,
    /// The number of entries read so far, roughly.
    pub(super) work: usize,
    most_work: usize,
    next_check: usize,
    pub(super) control: &'a Control,
}

impl<'a> Reducer<'a> {
    pub(super) fn new(model: &Model, rules: Rules, control: &'a Control) -> Outcome<Self> {
        let (height, width) = (model.rows.len(), model.costs.len());
        let matrix = EditableMatrix::new(&model.matrix, control).ok_or(GiveUp::Stopped)?;
        Ok(Self {
            part_sizes: (0..height)
                .map(|row| matrix.rows.largest(row))
                .map(|size| (size, size))
                .collect(),
            matrix,
            costs: model.costs.iter().copied().map(Rounded::new).collect(),
            constant: 0.0,
            bounds: model.bounds.clone(),
            limits: model.rows.iter().copied().map(interval).collect(),
            lines: height + width,
            history: History::default(),
            row_list: WorkList::new(height),
            column_list: WorkList::new(width),
            candidates: WorkList::new(width),
            may_be_free: model
                .bounds
                .iter()
                .map(|range| [range.0, range.1].map(f64::is_infinite))
                .collect(),
            activities: vec![Activity::default(); height],
            changes_since_activity: vec![u32::MAX; height],
            pivot_row: PivotRow::new(width),
            rules,
            work: 0,
            most_work: MOST_READINGS.saturating_mul(model.matrix.stored() + height + width),
            next_check: 0,
            control,
        })
    }

    pub(super) fn live_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.limits.len()).filter(|&row| self.row_list.is_live(row))
    }

    pub(super) fn live_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.costs.len()).filter(|&column| self.column_list.is_live(column))
    }

    /// The model of the live rows and columns, which the caller has listed.
    pub(super) fn model(&self, rows: &[usize], columns: &[usize]) -> Model {
        let mut places = vec![0; self.costs.len()];
        for (place, &column) in columns.iter().enumerate() {
            places[column] = place;
        }

        // Transposing puts the entries of each column in order.
        let mut by_row = Columns::new(columns.len());
        for &row in rows {
            let entries = self.matrix.rows[row].iter();
            by_row.push(entries.map(|entry| (places[entry.index()], entry.value)));
        }
        Model {
            matrix: by_row.transposed(),
            costs: columns.iter().map(|&column| self.costs[column].value).collect(),
            bounds: columns.iter().map(|&column| self.bounds[column]).collect(),
            rows: rows.iter().map(|&row| self.range(row)).collect(),
        }
    }

    /// Counts work, and now and then asks whether to stop.
    #[inline]
    pub(super) fn spend(&mut self, entries: usize) -> Outcome {
        self.work += entries + 1;
        if self.work >= self.next_check {
            self.next_check = self.work + WORK_PER_CHECK;
            if self.control.stopped().is_some() {
                return Err(GiveUp::Stopped);
            }
        }
        Ok(())
    }

    pub(super) fn is_over_budget(&self) -> bool {
        self.work > self.most_work
    }

    #[inline]
    pub(super) fn range(&self, row: usize) -> Range {
        (self.limits[row][LOWER].value, self.limits[row][UPPER].value)
    }

    #[inline]
    pub(super) fn is_equation(&self, row: usize) -> bool {
        self.limits[row][LOWER].value == self.limits[row][UPPER].value
    }

    #[inline]
    pub(super) fn activity(&mut self, row: usize) -> &Activity {
        if self.changes_since_activity[row] > 0 {
            self.activities[row] = Activity::new(&self.matrix.rows[row], &self.bounds);
            self.changes_since_activity[row] = 0;
            self.work += self.matrix.rows.length(row);
        }
        &self.activities[row]
    }

    /// `None` for a long row that has changed too little to pay for reading it again.
    #[inline]
    pub(super) fn affordable_activity(&mut self, row: usize) -> Option<&Activity> {
        let changes = self.changes_since_activity[row];
        (changes == 0 || pays_for(changes, self.matrix.rows.length(row)))
            .then(|| self.activity(row))
    }

    #[inline]
    pub(super) fn touch_row(&mut self, row: usize, changes: usize) {
        let count = &mut self.changes_since_activity[row];
        *count = count.saturating_add(changes as u32);
        self.row_list.touch(row, changes as u32, self.matrix.rows.length(row));
    }

    #[inline]
    pub(super) fn touch_column(&mut self, column: usize) {
        self.column_list.touch(column, 1, self.matrix.columns.length(column));
    }

    /// New limits change which ways the row's columns are free to go.
    pub(super) fn set_limits(&mut self, row: usize, limits: Interval) {
        self.limits[row] = limits;
        self.touch_row(row, 1);
        for place in 0..self.matrix.rows.length(row) {
            self.touch_column(self.matrix.rows[row][place].index());
        }
    }

    /// Takes a constant out of a row.
    #[inline]
    pub(super) fn shift_row(&mut self, row: usize, constant: Rounded) {
        let is_equation = self.is_equation(row);
        let [lower, upper] = self.limits[row].map(|limit| limit.less(constant));

        // The two may differ in what counts as rounding, which must neither part an equation's limits nor cross them.
        let is_one = is_equation || lower.value > upper.value;
        self.limits[row] = [lower, if is_one { lower } else { upper }];
        self.touch_row(row, 1);
    }

    pub(super) fn set_bounds(&mut self, column: usize, bounds: Range) {
        self.bounds[column] = bounds;
        self.may_be_free[column][LOWER] |= bounds.0.is_infinite();
        self.may_be_free[column][UPPER] |= bounds.1.is_infinite();
        self.touch_column(column);
        for place in 0..self.matrix.columns.length(column) {
            self.touch_row(self.matrix.columns[column][place].index(), 1);
        }
        self.work += self.matrix.columns.length(column);
    }

    /// Narrows a column's bounds to those that its `entry` in `row` implies, so that the row may go.
    pub(super) fn tighten(
        &mut self,
        row: usize,
        column: usize,
        entry: f64,
        implied: Interval,
    ) -> Outcome {
        let mut bounds = interval(self.bounds[column]);
        let moved = intersect(&mut bounds, implied).ok_or(GiveUp::Infeasible)?;
        if moved != [false; 2] {
            let entries = self.history.save(&self.matrix.rows[row]);
            self.history.push(Step::Bounds { row, column, entry, moved, entries });
            self.set_bounds(column, (bounds[LOWER].value, bounds[UPPER].value));
        }
        Ok(())
    }

    /// The row's dual is zero, unless a step of the history says otherwise.
    pub(super) fn remove_row(&mut self, row: usize) {
        self.row_list.remove(row);
        self.lines -= 1;
        while let Some(entry) = self.matrix.pop_from_row(row) {
            self.touch_column(entry.index());
        }
    }

    /// Removes a column, and takes `value` times it out of the rows.
    pub(super) fn remove_column(&mut self, column: usize, value: Rounded) {
        self.column_list.remove(column);
        self.candidates.remove(column);
        self.lines -= 1;
        while let Some(entry) = self.matrix.pop_from_column(column) {
            self.shift_row(entry.index(), value.times(entry.value));
        }
    }

    /// A column that would be fixed at an infinite value shows that the cost falls without end.
    pub(super) fn fix(&mut self, column: usize, value: f64) -> Outcome {
        if value.is_infinite() {
            return Err(GiveUp::Unbounded);
        }
        let entries = self.history.save(&self.matrix.columns[column]);
        self.history.push(Step::Fixed { column, value, cost: self.costs[column].value, entries });
        self.constant += self.costs[column].value * value;
        self.remove_column(column, Rounded::new(value));
        Ok(())
    }

    /// Subtracts a multiple of a row that holds at `limit` from the objective, which changes that only by a constant.
    pub(super) fn shift_costs(&mut self, row: usize, limit: f64, multiple: Rounded) {
        if multiple.value == 0.0 {
            return;
        }
        self.constant += multiple.value * limit;
        for entry in &self.matrix.rows[row] {
            let cost = &mut self.costs[entry.index()];
            *cost = cost.less(multiple.passed_on(entry.value));
        }
    }
}
