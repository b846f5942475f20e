//! A trial: the task solved again at fast effort, on a fit's own columns and a few more, with some of them changed.

use l0_core::faer::Mat;
use l0_core::sprs::CsMat;
use l0_core::{Matrix, Result};

use super::Adviser;
use crate::fit::{BestSubset, Fit};

/// A gain below this share of the objective with no features may be rounding.
const ROUNDING: f64 = 1e-9;
/// From this share of nonzero entries on, a trial is quicker on a dense matrix.
const DENSE_FROM: f64 = 0.25;

/// A column of a trial, with the settings that belong to it.
#[derive(Clone)]
pub(super) struct Column {
    /// The nonzero entries, each with its row.
    pub(super) entries: Vec<(usize, f64)>,
    pub(super) bounds: (f64, f64),
    pub(super) group: usize,
    pub(super) is_kept: bool,
}

impl Column {
    /// The same column in other units.
    pub(super) fn stretch(&mut self, factor: f64) {
        self.entries.iter_mut().for_each(|entry| entry.1 *= factor);
        self.bounds = (self.bounds.0 / factor, self.bounds.1 / factor);
    }
}

impl Adviser<'_> {
    /// The fit's columns, the kept ones and `others`, in order and each once.
    pub(super) fn neighbourhood(&self, fit: &Fit, others: &[usize]) -> Vec<usize> {
        let mut columns = [&fit.support[..], &self.task.kept, others].concat();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    pub(super) fn copy_column(&self, column: usize) -> Column {
        let values = self.raw.column(column);
        Column {
            entries: values.into_iter().enumerate().filter(|entry| entry.1 != 0.0).collect(),
            bounds: self.task.bounds.get(column),
            group: self.task.group(column),
            is_kept: self.task.kept.contains(&column),
        }
    }

    /// The places in `changed` of the columns that its best fit uses, if the change is a gain, and otherwise none.
    ///
    /// The gain must be `least_share` of what the new fit explains or of what the old one leaves, whichever is less. So
    /// it is noticed in a weak model and in a nearly perfect one alike.
    pub(super) fn chosen_if_better(
        &self,
        fit: &Fit,
        original: &[Column],
        changed: &[Column],
        least_share: f64,
    ) -> Result<Vec<usize>> {
        let after = self.solve(changed, fit.k)?;
        if after.objective >= fit.objective - ROUNDING * fit.objective.abs() {
            return Ok(Vec::new());
        }

        // The user's method may have missed a better fit, and the change must not get the credit for that.
        let before = self.solve(original, fit.k)?.objective.min(fit.objective);
        let empty = self.empty_objective(changed)?;
        let least_gain =
            least_share * (before - self.task.profile().lower_bound).min(empty - after.objective);

        let is_better = before - after.objective > least_gain.max(ROUNDING * empty.abs());
        Ok(if is_better { after.support } else { Vec::new() })
    }

    fn solve(&self, columns: &[Column], k: usize) -> Result<Fit> {
        let x = self.matrix(columns);
        let groups: Vec<usize> = columns.iter().map(|column| column.group).collect();
        let trial = self
            .task
            .on_columns(&x, &self.control)
            .bounds(columns.iter().map(|column| column.bounds).collect())
            .groups(if self.task.groups.is_empty() { &[] } else { &groups })
            .keep((0..columns.len()).filter(|&place| columns[place].is_kept));

        match self.penalty {
            Some(penalty) => BestSubset { k: self.task.k, ..trial }.inner_penalized(penalty),
            None => Ok(trial.inner_path(k..=k)?.remove(0)),
        }
    }

    fn empty_objective(&self, columns: &[Column]) -> Result<f64> {
        Ok(self.task.on_columns(self.matrix(columns), &self.control).inner_path(0..=0)?[0]
            .objective)
    }

    fn matrix(&self, columns: &[Column]) -> Matrix<'static> {
        let height = self.task.rows();
        let stored: usize = columns.iter().map(|column| column.entries.len()).sum();
        if stored as f64 >= DENSE_FROM * (height * columns.len()) as f64 {
            let mut dense = Mat::zeros(height, columns.len());
            for (place, column) in columns.iter().enumerate() {
                column.entries.iter().for_each(|&(row, value)| dense[(row, place)] = value);
            }
            return dense.into();
        }

        let mut starts = vec![0];
        let (mut rows, mut values) = (Vec::new(), Vec::new());
        for column in columns {
            rows.extend(column.entries.iter().map(|entry| entry.0));
            values.extend(column.entries.iter().map(|entry| entry.1));
            starts.push(rows.len());
        }
        CsMat::new_csc((height, columns.len()), starts, rows, values).into()
    }
}
