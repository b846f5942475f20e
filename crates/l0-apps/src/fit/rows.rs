//! The same task on some of its rows.

use l0_convex::loss::Data;
use l0_core::{Control, Matrix};

use super::BestSubset;

/// A copy of the targets, events, weights and offsets of some rows.
pub(super) struct Targets {
    rows: usize,
    y: Vec<f64>,
    events: Vec<bool>,
    weights: Option<Vec<f64>>,
    offsets: Option<Vec<f64>>,
}

impl Targets {
    pub(super) fn new(data: Data<'_>, rows: &[usize]) -> Self {
        let pick = |values: &[f64]| rows.iter().map(|&row| values[row]).collect::<Vec<f64>>();
        Self {
            rows: rows.len(),
            y: data.y.chunks(data.rows).flat_map(pick).collect(),
            events: rows.iter().filter_map(|&row| data.events.get(row).copied()).collect(),
            weights: data.weights.map(pick),
            offsets: data.offsets.map(pick),
        }
    }

    /// `whole`, on these rows alone.
    pub(super) fn of<'a>(&'a self, whole: Data<'a>) -> Data<'a> {
        Data {
            rows: self.rows,
            y: &self.y,
            events: &self.events,
            weights: self.weights.as_deref(),
            offsets: self.offsets.as_deref(),
            ..whole
        }
    }
}

impl BestSubset<'_> {
    /// The weights of all rows, which are zero but for these.
    pub(super) fn weights_of(&self, rows: &[usize]) -> Vec<f64> {
        let mut weights = vec![0.0; self.rows()];
        rows.iter().for_each(|&row| weights[row] = self.weight(row));
        weights
    }
}

/// Some of a task's rows.
pub(super) enum Rows {
    Copied(Matrix<'static>, Targets),
    /// The weights of all rows, which are zero for the others. This takes no memory, and lets folds share their passes.
    Masked(Vec<f64>),
}

impl Rows {
    /// `rows` must rise.
    pub(super) fn copied(task: &BestSubset<'_>, rows: &[usize]) -> Self {
        Self::Copied(task.x.select_rows(rows), Targets::new(task.data(task.y), rows))
    }

    pub(super) fn masked(task: &BestSubset<'_>, rows: &[usize]) -> Self {
        Self::Masked(task.weights_of(rows))
    }

    /// Copied if the matrix is small, since a search is quicker on that.
    pub(super) fn for_search(task: &BestSubset<'_>, rows: &[usize]) -> Self {
        /// A copy of a matrix with more entries could double the memory.
        const MOST_COPIED: usize = 1 << 22;
        if task.x.stored_entries() <= MOST_COPIED {
            Self::copied(task, rows)
        } else {
            Self::masked(task, rows)
        }
    }

    /// `whole` on these rows, with no proof and no reports. `ridge` is for each unit of their weight.
    pub(super) fn task<'a>(
        &'a self,
        whole: &'a BestSubset<'_>,
        ridge: f64,
        control: &Control,
    ) -> BestSubset<'a> {
        let mut task = whole.borrowed().certify(false).control(control.silent());
        (task.unfilled, task.fill_missing, task.cv_groups) = (None, false, None);
        match self {
            Self::Copied(x, targets) => {
                task.x = x.into();
                task.y = &targets.y;
                task.events = task.events.map(|_| &targets.events[..]);
                task.weights = targets.weights.as_deref();
                task.offsets = targets.offsets.as_deref();
            }
            Self::Masked(weights) => task.weights = Some(weights),
        }
        let ridge = ridge * task.total_weight();
        task.ridge(ridge)
    }
}
