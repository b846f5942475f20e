//! The swept KKT matrix of a working set, kept up to date as the holdings change.
//!
//! Only the constraints and the holdings have a row here, and a *slot* is the position of such a row. Every column has
//! its diagonal entry and its output. For an asset that is not held, these are the second and the first derivative of
//! the objective by its weight, when the free variables adjust to it. That is enough to price every move, and a sweep
//! costs `O(slots · width)`.

use std::ops::Range;

use l0_core::Control;
use l0_core::kernels::{axpy, axpy4, vectorized};

use super::problem::are_confined;
use super::sweep::update_diagonal;
use super::variable::{State, Step, Variable};
use super::work;
use super::working_set::WorkingSet;

/// While a tableau is built, an equality is not fixed until its pivot is this large. Before a free weight can meet the
/// equality, the pivot is only δ.
const SAFE_PIVOT: f64 = 1e-4;

/// An asset of the working set, by its column, with a weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Weighted {
    pub(super) column: usize,
    pub(super) weight: f64,
}

#[derive(Clone)]
pub(super) struct Tableau<'a> {
    pub(super) set: &'a WorkingSet<'a>,
    /// For each slot: the constraints, and then the holdings.
    pub(super) variables: Vec<Variable>,
    /// The slots' rows, one after another.
    entries: Vec<f64>,
    /// For each column.
    pub(super) outputs: Vec<f64>,
    /// For each column.
    pub(super) diagonal: Vec<f64>,
    /// The value of each count.
    pub(super) totals: Vec<f64>,
    /// The fixed costs of the holdings, and the penalties of the counts.
    charges: f64,
    /// Scratch space for the row of a step.
    pivot_row: Vec<f64>,
    /// An estimate of the rounding error so far, in units of the machine precision.
    pub(super) rounding_error: f64,
    /// The work of all that has been done with this tableau.
    pub(super) work: f64,
}

impl<'a> Tableau<'a> {
    /// The tableau of these holdings. Their weights choose the ranges, and give a guess of which weights are fixed. If
    /// the guess is wrong, the KKT conditions do not hold yet. If `control` stops, the tableau is left half built.
    pub(super) fn guess(
        set: &'a WorkingSet<'a>,
        holdings: impl Iterator<Item = Weighted>,
        control: &Control,
    ) -> Self {
        let holdings: Vec<Weighted> = holdings.collect();
        let limits = set.problem.limits_beside(holdings.iter().map(|held| set.asset(held.column)));
        let mut variables = Vec::new();
        for (column, limits) in limits.into_iter().enumerate() {
            variables.push(Variable::activity(column, limits));
        }
        let mut guesses = Vec::new();
        for holding in holdings {
            let variable = Variable::entering(set, holding);
            guesses.push((variables.len(), State::guess(holding.weight, variable.range)));
            variables.push(variable);
        }

        // Large pivots lose the fewest digits, so the riskiest asset comes first.
        let variance = |slot: usize| set.diagonal[variables[slot].column];
        guesses.sort_by(|&(a, _), &(b, _)| variance(b).total_cmp(&variance(a)));

        let mut tableau = Self::unswept(set, variables);
        for (slot, state) in guesses {
            if control.stopped().is_some() {
                return tableau;
            }
            tableau.change(slot, state);
            tableau.fix_equalities(SAFE_PIVOT);
        }
        tableau.fix_equalities(0.0);
        tableau
    }

    /// The tableau in which every input is zero.
    fn unswept(set: &'a WorkingSet<'a>, variables: Vec<Variable>) -> Self {
        let rows = variables.iter().flat_map(|variable| set.column(variable.column));
        Self {
            set,
            entries: rows.copied().collect(),
            variables,
            outputs: set.costs.clone(),
            diagonal: set.diagonal.clone(),
            totals: vec![0.0; set.count_entries.len()],
            charges: 0.0,
            pivot_row: vec![0.0; set.width()],
            rounding_error: 0.0,
            work: 0.0,
        }
    }

    fn fix_equalities(&mut self, least_pivot: f64) {
        // A constraint's slot is also its column.
        for slot in 0..self.set.constraints() {
            let Variable { range: (low, high), is_fixed, .. } = self.variables[slot];
            if low == high && !is_fixed && self.diagonal[slot].abs() >= least_pivot {
                self.change(slot, State::FixedAt(low));
            }
        }
    }

    fn change(&mut self, slot: usize, state: State) {
        let column = self.variables[slot].column;
        let (step, output) =
            self.variables[slot].change(slot, state, self.outputs[column], self.diagonal[column]);
        self.apply(step);
        self.outputs[column] = output;
    }

    pub(super) fn width(&self) -> usize {
        self.outputs.len()
    }

    pub(super) fn row(&self, slot: usize) -> &[f64] {
        &self.entries[slot * self.width()..][..self.width()]
    }

    pub(super) fn holding_slots(&self) -> Range<usize> {
        self.set.constraints()..self.variables.len()
    }

    /// The number of holdings.
    pub(super) fn count(&self) -> usize {
        self.holding_slots().len()
    }

    /// The weight or the activity in a slot.
    pub(super) fn value(&self, slot: usize) -> f64 {
        let variable = &self.variables[slot];
        variable.value(self.outputs[variable.column])
    }

    /// Whether the holdings are [tight](super::HoldingProblem::is_tight).
    pub(super) fn is_tight(&self) -> bool {
        self.set.has_links
            || are_confined(
                self.holding_slots().map(|slot| (self.value(slot), self.variables[slot].range)),
            )
    }

    /// The objective without its constant, and with the penalties of the constraints and the counts.
    pub(super) fn objective(&self) -> f64 {
        let term = |variable: &Variable| variable.objective_term(self.outputs[variable.column]);
        self.variables.iter().map(term).sum::<f64>() + self.charges
    }

    /// The holdings, with their weights put exactly within their ranges.
    pub(super) fn holdings(&self) -> impl Iterator<Item = Weighted> {
        self.holding_slots().map(|slot| {
            let Variable { column, range: (low, high), .. } = self.variables[slot];
            Weighted { column, weight: self.value(slot).clamp(low, high) }
        })
    }

    /// Repeats on every column some steps that were worked out on the slots' columns alone. `variables` and `outputs`
    /// are what the steps led to, by slot, and may have one more slot for an asset that enters.
    pub(super) fn replay(&mut self, steps: &[Step], variables: &[Variable], outputs: &[f64]) {
        if let Some(&entering) = variables.get(self.variables.len()) {
            self.add_slot(entering);
        }
        for &step in steps {
            self.apply(step);
        }

        self.variables.copy_from_slice(variables);
        for (variable, &output) in variables.iter().zip(outputs) {
            self.outputs[variable.column] = output;
        }

        for slot in self.holding_slots().rev() {
            if self.variables[slot].has_left() {
                self.remove_slot(slot);
            }
        }
        self.charges = self.set.charges(&self.variables, &mut self.totals);
    }

    /// Gives an asset a row. With `K` the KKT matrix and `T` the tableau, row `e` of `T` is `Kₑ − Σ Tₛₑ Kₛ` over the swept
    /// columns `s`, except in those columns themselves.
    fn add_slot(&mut self, entering: Variable) {
        let (set, width) = (self.set, self.width());
        self.entries.extend(set.column(entering.column));
        let (old_rows, new_row) = self.entries.split_at_mut(self.variables.len() * width);
        let slots = || self.variables.iter().zip(old_rows.chunks(width));

        // The terms are taken four at a time, which makes fewer passes over the new row.
        let mut factors = [0.0; 4];
        let mut columns: [&[f64]; 4] = [&[]; 4];
        let mut pending = 0;
        for (variable, row) in slots().filter(|(variable, _)| variable.is_swept()) {
            factors[pending] = -row[entering.column];
            columns[pending] = set.column(variable.column);
            pending = (pending + 1) % 4;
            if pending == 0 {
                axpy4(factors, columns, new_row);
            }
        }
        for term in 0..pending {
            axpy(factors[term], columns[term], new_row);
        }

        // Symmetry gives the entries in all the slots' columns. Copying them keeps rounding from breaking it.
        for (variable, row) in slots() {
            new_row[variable.column] = row[entering.column];
        }
        new_row[entering.column] = self.diagonal[entering.column];

        self.variables.push(entering);
        self.work += work::new_row(self.variables.len(), width);
    }

    /// The last slot takes the place of this one, whose column must not be swept.
    fn remove_slot(&mut self, slot: usize) {
        let width = self.width();
        self.variables.swap_remove(slot);
        let last_row = self.variables.len() * width;
        self.entries.copy_within(last_row.., slot * width);
        self.entries.truncate(last_row);
    }

    /// Updates the matrix, and all outputs but that of the step's own column.
    fn apply(&mut self, Step { slot, shift, sweep }: Step) {
        let (width, column) = (self.width(), self.variables[slot].column);
        // The pivot is always taken from `diagonal`, since a row's own copy of it rounds differently.
        let pivot = self.diagonal[column];
        self.pivot_row.copy_from_slice(&self.entries[slot * width..][..width]);
        self.pivot_row[column] = pivot;

        axpy(shift, &self.pivot_row, &mut self.outputs);
        let Some(sweep) = sweep else { return };

        for (other, row) in self.entries.chunks_mut(width).enumerate() {
            if other == slot {
                row[column] = pivot;
                sweep.update_pivot_row(row, column);
            } else {
                sweep.update_other_row(row, &self.pivot_row, column);
            }
        }
        vectorized(
            #[inline(always)]
            || update_diagonal(&mut self.diagonal, &self.pivot_row, column),
        );

        // Entries are about 1, so a pivot far from that, on either side, loses digits in proportion.
        self.rounding_error += pivot.abs().max(self.diagonal[column].abs());
        self.work += work::sweep(self.variables.len(), width);
    }
}
