//! The exact objective after a move, found on the slots' columns alone and without touching the tableau.
//!
//! A move can push free variables out of their ranges, and can leave fixed ones that would gain by being freed.
//! Principal pivoting mends these violations of the KKT conditions one at a time. Each pivot row is formed when it is
//! needed, from the tableau's row and the sweeps so far, so `p` steps cost `O(p² · slots)`.
//!
//! The worst violation is mended first, which is quick but can cycle. If that takes long, the first violation is
//! mended instead. This is the rule against cycling of Murty, "Note on a Bard-type scheme for solving the
//! complementarity problem", Opsearch 11, 1974.
//!
//! If at some step too few weights are free to meet the constraints, a pivot is as small as δ, and many digits are lost.
//! The result is then only an estimate, and the pivoting may not end. That can mislead the search, but it cannot make an
//! answer wrong, since every answer's weights and cost come from an exact solve.

use l0_core::Control;
use l0_core::kernels::axpy;

use super::sweep::update_diagonal;
use super::tableau::{Tableau, Weighted};
use super::variable::{State, Step, Variable};
use super::work;
use super::working_set::WorkingSet;

/// An asset with a smaller pivot is nearly a combination of those that are held.
const DEPENDENT_PIVOT: f64 = 1e-7;

/// A violation is ignored if its size is below this share of the objective, plus the floor.
const RELATIVE_VIOLATION: f64 = 1e-12;
const VIOLATION_FLOOR: f64 = 1e-20;

/// The worst violation is mended first for one step for each slot, and this many more.
const EXTRA_GREEDY_STEPS: usize = 20;

/// A trial is given up after this many times as many steps.
const STEP_LIMIT_FACTOR: usize = 3;

/// A change of holdings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Move {
    /// An asset enters, at about this weight.
    Add(Weighted),
    /// The holding in this slot leaves.
    Drop(usize),
    /// Both at once.
    Swap { leaving: usize, entering: Weighted },
    /// A holding goes over to its other range, as from long to short.
    Flip { slot: usize, range: (f64, f64) },
}

/// A variable that breaks the KKT conditions.
struct Violation {
    slot: usize,
    /// Twice the change in the objective that mending it makes.
    size: f64,
    remedy: State,
}

impl Violation {
    /// A value out of range is worse than any gain that is missed.
    fn compare(&self, other: &Self) -> std::cmp::Ordering {
        let is_out_of_range = |violation: &Self| violation.remedy != State::Free;
        is_out_of_range(self).cmp(&is_out_of_range(other)).then(self.size.total_cmp(&other.size))
    }
}

/// A small copy of a tableau, whose columns are its slots. Its buffers serve one move after another.
#[derive(Default)]
pub(super) struct Trial {
    /// The tableau's variables, and then that of the asset that enters.
    pub(super) variables: Vec<Variable>,
    outputs: Vec<f64>,
    diagonal: Vec<f64>,
    pub(super) steps: Vec<Step>,
    /// The row of each step, as it was just before that step.
    pivot_rows: Vec<f64>,
    /// Scratch space for the values of the counts.
    totals: Vec<f64>,
}

impl Trial {
    /// The tableau at the best weights for these holdings. It is of no use if `control` stops.
    pub(super) fn solve<'a>(
        &mut self,
        set: &'a WorkingSet<'a>,
        holdings: impl Iterator<Item = Weighted>,
        control: &Control,
    ) -> Tableau<'a> {
        let mut tableau = Tableau::guess(set, holdings, control);
        if control.stopped().is_none() {
            self.begin(&tableau, None);
            self.reoptimize(&tableau);
            self.commit(&mut tableau);
            // Only the error that building it anew would avoid is of interest.
            tableau.rounding_error = 0.0;
        }
        tableau
    }

    /// The objective after the move, with the best weights. It is infinite if the pivoting does not end.
    pub(super) fn evaluate(&mut self, tableau: &Tableau<'_>, change: Move) -> f64 {
        match change {
            Move::Add(entering) => {
                self.begin(tableau, Some(entering));
                self.enter(tableau, entering);
            }
            Move::Drop(slot) => {
                self.begin(tableau, None);
                self.leave(tableau, slot);
            }
            // Entering first keeps the constraints satisfiable all along. But a dependent asset has no safe pivot
            // until the other has left.
            Move::Swap { leaving, entering } => {
                self.begin(tableau, Some(entering));
                if tableau.diagonal[entering.column] < DEPENDENT_PIVOT {
                    self.leave(tableau, leaving);
                    self.enter(tableau, entering);
                } else {
                    self.enter(tableau, entering);
                    self.leave(tableau, leaving);
                }
            }
            Move::Flip { slot, range: (low, high) } => {
                self.begin(tableau, None);
                self.variables[slot].range = (low, high);
                self.change(tableau, slot, State::FixedAt(tableau.value(slot).clamp(low, high)));
            }
        }
        if tableau.set.has_links {
            self.shift_limits(tableau);
        }
        self.reoptimize(tableau)
    }

    /// Makes the last move that was evaluated, on the tableau that it was evaluated for.
    pub(super) fn commit(&self, tableau: &mut Tableau<'_>) {
        tableau.replay(&self.steps, &self.variables, &self.outputs);
    }

    /// The work that the last evaluation took.
    pub(super) fn work(&self) -> f64 {
        work::trial(self.steps.len(), self.variables.len())
    }

    fn begin(&mut self, tableau: &Tableau<'_>, entering: Option<Weighted>) {
        self.variables.clone_from(&tableau.variables);
        self.variables.extend(entering.map(|entering| Variable::entering(tableau.set, entering)));

        self.outputs.clear();
        self.outputs.extend(self.variables.iter().map(|own| tableau.outputs[own.column]));
        self.diagonal.clear();
        self.diagonal.extend(self.variables.iter().map(|own| tableau.diagonal[own.column]));
        self.steps.clear();
        self.pivot_rows.clear();
    }

    fn enter(&mut self, tableau: &Tableau<'_>, entering: Weighted) {
        let slot = tableau.variables.len();
        self.change(tableau, slot, State::guess(entering.weight, self.variables[slot].range));
    }

    fn leave(&mut self, tableau: &Tableau<'_>, slot: usize) {
        // With this range it is never freed again.
        self.variables[slot].range = (0.0, 0.0);
        self.variables[slot].lapses = true;
        self.change(tableau, slot, State::FixedAt(0.0));
    }

    /// Gives each constraint the limits that the offsets of the new holdings leave. A fixed activity moves with its limit.
    fn shift_limits(&mut self, tableau: &Tableau<'_>) {
        let limits = tableau.set.problem.limits_beside(tableau.set.held(&self.variables));
        for (slot, range) in limits.into_iter().enumerate() {
            let old = self.variables[slot];
            self.variables[slot].range = range;
            if old.is_fixed && old.range != range {
                let limit = if old.input == old.range.0 { range.0 } else { range.1 };
                self.change(tableau, slot, State::FixedAt(limit));
            }
        }
    }

    /// Pivots until the KKT conditions hold, and returns the objective.
    fn reoptimize(&mut self, tableau: &Tableau<'_>) -> f64 {
        let greedy_steps = EXTRA_GREEDY_STEPS + self.variables.len();
        for step in 0..STEP_LIMIT_FACTOR * greedy_steps {
            let value = self.value_of_weights();
            let tolerance = RELATIVE_VIOLATION * value.abs() + VIOLATION_FLOOR;
            let mut violations =
                (0..self.variables.len()).filter_map(|slot| self.violation(slot, tolerance));
            let chosen = if step < greedy_steps {
                violations.max_by(Violation::compare)
            } else {
                violations.next()
            };

            match chosen {
                Some(Violation { slot, remedy, .. }) => self.change(tableau, slot, remedy),
                None => return value + tableau.set.charges(&self.variables, &mut self.totals),
            }
        }
        f64::INFINITY
    }

    /// The objective without the fixed costs and the counts.
    fn value_of_weights(&self) -> f64 {
        let terms = self.variables.iter().zip(&self.outputs);
        terms.map(|(variable, &output)| variable.objective_term(output)).sum()
    }

    #[inline]
    fn violation(&self, slot: usize, tolerance: f64) -> Option<Violation> {
        let (variable, output) = (&self.variables[slot], self.outputs[slot]);
        let (low, high) = variable.range;

        let (output_error, remedy) = if variable.is_fixed {
            // The output is a derivative. The objective falls inwards if it is negative at the low end, or positive
            // at the high end.
            let gains_inwards = low < high && (output < 0.0) == (variable.input == low);
            if !gains_inwards {
                return None;
            }
            (output, State::Free)
        } else {
            match variable.value(output) {
                value if value < low => (value - low, State::FixedAt(low)),
                value if value > high => (value - high, State::FixedAt(high)),
                _ => return None,
            }
        };

        let size = output_error * output_error / self.diagonal[slot].abs();
        (size > tolerance).then_some(Violation { slot, size, remedy })
    }

    fn change(&mut self, tableau: &Tableau<'_>, slot: usize, state: State) {
        self.push_pivot_row(tableau, slot);
        let row = &self.pivot_rows[self.steps.len() * self.variables.len()..];

        let (step, output) =
            self.variables[slot].change(slot, state, self.outputs[slot], row[slot]);
        axpy(step.shift, row, &mut self.outputs);
        self.outputs[slot] = output;
        if step.sweep.is_some() {
            update_diagonal(&mut self.diagonal, row, slot);
        }
        self.steps.push(step);
    }

    /// Appends the row that a slot has after the steps so far.
    fn push_pivot_row(&mut self, tableau: &Tableau<'_>, slot: usize) {
        if slot < tableau.variables.len() {
            let row = tableau.row(slot);
            self.pivot_rows.extend(self.variables.iter().map(|other| row[other.column]));
        } else {
            // The entering asset has no row in the tableau, but by symmetry its column serves.
            let column = self.variables[slot].column;
            self.pivot_rows.extend((0..slot).map(|other| tableau.row(other)[column]));
            self.pivot_rows.push(tableau.diagonal[column]);
        }

        let slots = self.variables.len();
        let (earlier, row) = self.pivot_rows.split_at_mut(self.steps.len() * slots);
        for (step, pivot_row) in self.steps.iter().zip(earlier.chunks(slots)) {
            let Some(sweep) = step.sweep else { continue };
            if step.slot == slot {
                row.copy_from_slice(pivot_row);
                sweep.update_pivot_row(row, slot);
            } else {
                sweep.update_other_row(row, pivot_row, step.slot);
            }
        }
        row[slot] = self.diagonal[slot];
    }
}
