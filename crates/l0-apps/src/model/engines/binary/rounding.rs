//! Rounding that keeps the rows, by fixing and propagating (Achterberg, *Constraint Integer Programming*, thesis, 2007,
//! section 7.1).
//!
//! Variables are fixed to their nearer values, the largest first. After each, the rows fix whatever they leave no choice
//! about. If a row can no longer be met, the last choice is reversed. The objective plays no part.

use l0_core::Control;
use l0_core::sprs::CsMat;
use l0_search::{MixedPoint, MixedProgram};

/// Rounding gives up after this many reversed choices, and one more for each variable.
const LEAST_REVERSALS: usize = 1000;
/// A row may be missed by this share of its greatest coefficient, which is for the rounding of the running sums.
const TOLERANCE: f64 = 1e-12;
/// Rounding may scan the rows this many times over even after a stop, so that a run that is stopped still has a point.
const SCANS_AFTER_STOP: usize = 20;

/// A feasible point near `relaxed`, if one is found.
pub(super) fn round(
    program: &MixedProgram,
    relaxed: &[f64],
    control: &Control,
) -> Option<MixedPoint> {
    let mut order: Vec<usize> = (0..relaxed.len()).collect();
    order.sort_by(|&a, &b| relaxed[b].total_cmp(&relaxed[a]));

    let mut domains = Domains::new(program);
    let mut is_consistent = domains.propagate();
    // For each choice that can be reversed, its place in `order` and the number of variables fixed before it.
    let mut choices = Vec::new();
    let (mut place, mut reversals_left) = (0, LEAST_REVERSALS + order.len());

    loop {
        if domains.scanned > SCANS_AFTER_STOP * program.rows.nnz() && control.stopped().is_some() {
            return None;
        }

        if !is_consistent {
            reversals_left =
                reversals_left.checked_sub(1).filter(|_| control.stopped().is_none())?;
            let (reversed, fixed) = choices.pop()?;
            place = reversed;
            domains.release_after(fixed);
            is_consistent = domains.choose(order[place], relaxed[order[place]] <= 0.5);
        } else if let Some(skipped) =
            order[place..].iter().position(|&own| domains.values[own].is_none())
        {
            place += skipped;
            choices.push((place, domains.fixed.len()));
            is_consistent = domains.choose(order[place], relaxed[order[place]] > 0.5);
        } else {
            return program.accept(
                domains.values.iter().map(|&value| f64::from(value == Some(true))).collect(),
            );
        }
    }
}

/// A partial point.
struct Domains<'a> {
    program: &'a MixedProgram,
    /// A, by columns.
    columns: CsMat<f64>,
    values: Vec<Option<bool>>,
    /// The variables that have a value, in the order in which they got it.
    fixed: Vec<usize>,
    /// How far each row's least activity is below its upper limit, and its greatest above its lower.
    slacks: Vec<[f64; 2]>,
    /// The size of each row's greatest coefficient.
    greatest: Vec<f64>,
    /// The rows to propagate. None is listed twice, or a long row would be scanned again for each variable that it fixed.
    pending: Vec<usize>,
    is_pending: Vec<bool>,
    /// The entries of rows that propagation has looked at.
    scanned: usize,
}

impl<'a> Domains<'a> {
    fn new(program: &'a MixedProgram) -> Self {
        let entries = |row: usize| program.row(row).map(|term| term.1);
        let rows = 0..program.limits.len();
        let greatest: Vec<f64> =
            rows.clone().map(|row| entries(row).map(f64::abs).fold(0.0, f64::max)).collect();
        let slack = |row: usize| {
            let (low, high) = program.limits[row];
            let least: f64 = entries(row).map(|entry| entry.min(0.0)).sum();
            let most: f64 = entries(row).map(|entry| entry.max(0.0)).sum();
            [high - least, most - low].map(|slack| slack + TOLERANCE * greatest[row])
        };

        let (slacks, values) = (rows.clone().map(slack).collect(), vec![None; program.variables()]);
        Self {
            program,
            columns: program.rows.to_csc(),
            values,
            fixed: Vec::new(),
            slacks,
            greatest,
            is_pending: vec![true; rows.len()],
            pending: rows.collect(),
            scanned: 0,
        }
    }

    /// Fixes a variable and all that follows, and says whether every row can still be met.
    fn choose(&mut self, variable: usize, value: bool) -> bool {
        self.fix(variable, value);
        self.propagate()
    }

    /// Fixes what the pending rows leave no choice about, and says whether every row can still be met.
    fn propagate(&mut self) -> bool {
        while let Some(row) = self.pending.pop() {
            self.is_pending[row] = false;
            let [upper, lower] = self.slacks[row];
            if upper.min(lower) < 0.0 {
                self.pending.drain(..).for_each(|row| self.is_pending[row] = false);
                return false;
            } else if upper.min(lower) >= self.greatest[row] {
                continue;
            }

            for (variable, entry) in self.program.row(row) {
                self.scanned += 1;
                if self.values[variable].is_none() && entry.abs() > upper.min(lower) {
                    self.fix(variable, (entry > 0.0) == (lower < upper));
                }
            }
        }
        true
    }

    fn fix(&mut self, variable: usize, value: bool) {
        self.values[variable] = Some(value);
        self.fixed.push(variable);
        self.move_slacks(variable, value, -1.0);
        for &row in &self.columns.indices()[self.columns.indptr().outer_inds_sz(variable)] {
            if !std::mem::replace(&mut self.is_pending[row], true) {
                self.pending.push(row);
            }
        }
    }

    /// Frees all but the first `count` of the fixed variables.
    fn release_after(&mut self, count: usize) {
        for variable in self.fixed.split_off(count) {
            let value = self.values[variable].take() == Some(true);
            self.move_slacks(variable, value, 1.0);
        }
    }

    /// A value raises a row's least activity, or else lowers its greatest, by the size of the coefficient.
    fn move_slacks(&mut self, variable: usize, value: bool, direction: f64) {
        let span = self.columns.indptr().outer_inds_sz(variable);
        for (&row, &entry) in
            self.columns.indices()[span.clone()].iter().zip(&self.columns.data()[span])
        {
            self.slacks[row][usize::from((entry > 0.0) != value)] += direction * entry.abs();
        }
    }
}
