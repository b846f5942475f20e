//! The state that the primal and the dual method share, and its computation from scratch.

use l0_core::{Control, Random, Status, norms};

use super::basis::Basis;
use super::dual_ratio::DualRatioTest;
use super::merits::Merits;
use super::rival::Rival;
use super::rows::ActiveRows;
use super::tolerances::FEASIBILITY;
use super::vector::{Accumulator, Entry, nonzeros, pairs, scatter};
use crate::model::{Model, Range, excess};

/// Factors whose solves leave a residual above this share of the tolerance are not trusted with an answer.
const STALE_RESIDUAL: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum VariableState {
    AtLower,
    AtUpper,
    /// Nonbasic and at no bound. It has none and is at zero, or crossover has yet to move it.
    Free,
    /// Nonbasic, with equal bounds.
    Fixed,
    Basic,
}

impl VariableState {
    #[inline]
    pub(super) fn can_enter(self) -> bool {
        !matches!(self, Self::Fixed | Self::Basic)
    }
}

/// How a run of the primal or the dual method ended. A certificate has not yet been checked.
pub(super) enum RunEnd {
    /// It has nothing left to do, for the working costs and ranges.
    Finished,
    /// With Farkas's multipliers, one for each row.
    Infeasible(Vec<f64>),
    /// With a ray in the structural variables.
    Unbounded(Vec<f64>),
    Stopped(Status),
}

/// A model with a basis, which is kept from one solve to the next.
#[derive(Clone, Debug)]
pub(crate) struct Simplex {
    /// Scaled. Its costs and limits may change between solves.
    pub(crate) model: Model,
    /// The matrix by rows, if the basis is sparse.
    pub(super) by_row: Option<ActiveRows>,

    pub(super) basis: Basis,
    /// The updates since the basis was factored.
    pub(super) updates: usize,
    /// Set for good by numerical trouble. Factorizations then favour accuracy over sparsity.
    pub(super) is_careful: bool,

    // One entry for each variable.
    /// The working costs: the model's, as the dual method has perturbed and shifted them.
    pub(super) costs: Vec<f64>,
    /// The working ranges: the model's, as the primal method has widened them, or those of the dual's first phase.
    pub(super) ranges: Vec<Range>,
    pub(super) states: Vec<VariableState>,
    /// Up to date for nonbasic variables only.
    pub(super) values: Vec<f64>,
    /// Pivots leave out those of fixed variables, which cannot enter.
    pub(super) reduced_costs: Vec<f64>,

    // One entry for each position. Pricing and ratio tests scan these, so they are kept contiguous.
    pub(super) basic: Vec<usize>,
    pub(super) basic_values: Vec<f64>,
    pub(super) basic_ranges: Vec<Range>,
    /// The squared norm of each row of `B⁻¹`. Only the dual method keeps them exact.
    pub(super) edge_weights: Vec<f64>,
    /// The dual method's merit of each position.
    pub(super) merits: Merits,

    // The vectors of the current iteration. Zeros may be left out.
    pub(super) inverse_row: Vec<Entry>,
    /// Only for the variables that can enter.
    pub(super) pivot_row: Vec<Entry>,
    pub(super) pivot_column: Vec<Entry>,

    // Workspace.
    /// One longer than the basis.
    pub(super) row_scratch: Vec<f64>,
    pub(super) solution: Vec<Entry>,
    pub(super) row_sum: Accumulator<1>,
    pub(super) ratio_test: DualRatioTest,

    /// Draws the perturbations. Its seed is fixed, so that a program always takes the same pivots.
    pub(super) random: Random,
    /// The feasibility tolerance in force, primal and dual.
    pub(super) tolerance: f64,
    /// The pivots of every solve so far.
    pub(crate) pivots: usize,
    /// The pivots of this solve, and the primal method's bound flips.
    pub(super) iterations: usize,
    pub(super) max_iterations: usize,
    /// The dual method stops once its objective has reached this.
    pub(super) cutoff: f64,
    /// The entries of the three vectors, summed over all pivots.
    pub(super) vector_entries: usize,
    pub(super) rival: Option<Rival>,
}

impl Simplex {
    /// Starts from the basis of slacks.
    pub(crate) fn new(model: Model) -> Self {
        let (height, width) = (model.rows.len(), model.costs.len());
        let variables = width + height;
        let basis = Basis::new(&model.matrix);

        let mut simplex = Self {
            by_row: basis.is_sparse().then(|| ActiveRows::new(&model.matrix)),
            model,
            basis,
            updates: 0,
            is_careful: false,
            costs: vec![0.0; variables],
            ranges: vec![(0.0, 0.0); variables],
            states: [vec![VariableState::AtLower; width], vec![VariableState::Basic; height]]
                .concat(),
            values: vec![0.0; variables],
            reduced_costs: vec![0.0; variables],
            basic: (width..variables).collect(),
            basic_values: vec![0.0; height],
            basic_ranges: vec![(0.0, 0.0); height],
            edge_weights: vec![1.0; height],
            merits: Merits::new(height),
            inverse_row: Vec::new(),
            pivot_row: Vec::new(),
            pivot_column: Vec::new(),
            row_scratch: vec![0.0; height + 1],
            solution: Vec::new(),
            row_sum: Accumulator::new(width),
            ratio_test: DualRatioTest::default(),
            random: Random::new(0, 0),
            tolerance: FEASIBILITY,
            pivots: 0,
            iterations: 0,
            max_iterations: 0,
            cutoff: f64::INFINITY,
            vector_entries: 0,
            rival: None,
        };
        simplex.factor();
        simplex
    }

    /// The number of structural variables.
    #[inline]
    pub(super) fn width(&self) -> usize {
        self.model.costs.len()
    }

    /// The number of variables, with the slacks.
    #[inline]
    pub(super) fn variables(&self) -> usize {
        self.states.len()
    }

    /// How many structural variables are basic. With equalities, that is about the rank.
    pub(crate) fn basic_columns(&self) -> usize {
        self.basic.iter().filter(|&&variable| variable < self.width()).count()
    }

    /// Goes back to the model's own costs and ranges, and recomputes all that depends on them.
    pub(super) fn restore_model(&mut self) {
        self.restore_costs();
        self.set_ranges(|range| range);

        // A factorization costs more than a warm solve's few pivots, so the old one stays while it is accurate.
        if self.is_careful && self.updates > 0 {
            self.factor();
        }
        let residual = self.refine_basic_values().max(self.refine_reduced_costs());
        if residual > STALE_RESIDUAL * self.tolerance && self.updates > 0 {
            self.factor();
            self.refine_basic_values();
            self.refine_reduced_costs();
        }
    }

    pub(super) fn restore_costs(&mut self) {
        let width = self.width();
        self.costs[..width].copy_from_slice(&self.model.costs);
        self.costs[width..].fill(0.0);
    }

    /// Sets each working range to a function of the model's. The basic values are then out of date.
    pub(super) fn set_ranges(&mut self, from_model: impl Fn(Range) -> Range) {
        let of_slacks = self.model.rows.iter().map(|&(lower, upper)| (-upper, -lower));
        let originals = self.model.bounds.iter().copied().chain(of_slacks);
        for (range, original) in self.ranges.iter_mut().zip(originals) {
            *range = from_model(original);
        }

        for variable in 0..self.variables() {
            let state = self.states[variable];
            if state != VariableState::Basic {
                self.set_nonbasic(variable, state == VariableState::AtUpper);
            }
        }
    }

    /// Puts a variable at the preferred bound if it has that one, or else at the other, or else at zero.
    #[inline]
    pub(super) fn set_nonbasic(&mut self, variable: usize, prefers_upper: bool) {
        let (lower, upper) = self.ranges[variable];
        let (state, value) = if lower == upper {
            (VariableState::Fixed, lower)
        } else if upper.is_finite() && (prefers_upper || !lower.is_finite()) {
            (VariableState::AtUpper, upper)
        } else if lower.is_finite() {
            (VariableState::AtLower, lower)
        } else {
            (VariableState::Free, 0.0)
        };
        self.set_state(variable, state);
        self.values[variable] = value;
    }

    #[inline]
    pub(super) fn set_state(&mut self, variable: usize, state: VariableState) {
        self.states[variable] = state;
        if let Some(by_row) = &mut self.by_row {
            by_row.set_active(&self.model.matrix, variable, state.can_enter());
        }
    }

    /// Factors the basis afresh, with slacks in place of any dependent columns. This reorders the positions, so the basic
    /// values are then out of date.
    pub(super) fn factor(&mut self) {
        // Each edge weight follows its variable to the new position. The values are free to hold them meanwhile.
        for (&variable, &weight) in self.basic.iter().zip(&self.edge_weights) {
            self.values[variable] = weight;
        }
        for dependent in self.basis.factor(&self.model.matrix, &mut self.basic, self.is_careful) {
            self.set_nonbasic(dependent, false);
            self.is_careful = true;
        }
        self.updates = 0;

        for (&variable, weight) in self.basic.iter().zip(&mut self.edge_weights) {
            // Only a slack can have come in for a dependent column.
            let was_basic = std::mem::replace(&mut self.states[variable], VariableState::Basic)
                == VariableState::Basic;
            *weight = if was_basic { self.values[variable] } else { 1.0 };
        }
    }

    /// Solves `Ax + s = 0` for the basic variables.
    pub(super) fn compute_basic_values(&mut self) {
        for (&variable, range) in self.basic.iter().zip(&mut self.basic_ranges) {
            self.values[variable] = 0.0;
            *range = self.ranges[variable];
        }
        self.correct_basic_values();
    }

    /// The same with a step of iterative refinement. Returns the largest residual before that step.
    fn refine_basic_values(&mut self) -> f64 {
        self.compute_basic_values();
        self.correct_basic_values()
    }

    /// Takes the residual of `Ax + s = 0` off the basic variables, and returns its largest entry.
    fn correct_basic_values(&mut self) -> f64 {
        let (width, residuals) = (self.width(), &mut self.row_scratch[..self.basic.len()]);
        residuals.copy_from_slice(&self.values[width..]);
        self.model.matrix.add_product(1.0, &self.values, residuals);

        self.basis.solve(nonzeros(residuals), &mut self.solution);
        pairs(&self.solution)
            .for_each(|(position, error)| self.values[self.basic[position]] -= error);
        for (value, &variable) in self.basic_values.iter_mut().zip(&self.basic) {
            *value = self.values[variable];
        }
        norms::max(residuals)
    }

    /// Solves for the duals that give each basic variable a reduced cost of zero, and prices the others with them.
    pub(super) fn compute_reduced_costs(&mut self) {
        self.compute_duals();
        self.price_with_duals();
    }

    /// The same with a step of iterative refinement. Returns the largest residual before that step.
    pub(super) fn refine_reduced_costs(&mut self) -> f64 {
        self.compute_duals();
        let residuals: Vec<f64> = self
            .basic
            .iter()
            .map(|&variable| self.reduced_cost_under(variable, &self.row_scratch))
            .collect();
        self.basis.solve_transposed(nonzeros(&residuals), &mut self.solution);
        pairs(&self.solution).for_each(|(row, correction)| self.row_scratch[row] += correction);

        self.price_with_duals();
        norms::max(&residuals)
    }

    /// Leaves them in `row_scratch`.
    pub(super) fn compute_duals(&mut self) {
        let costs = self.basic.iter().map(|&variable| self.costs[variable]).enumerate();
        self.basis.solve_transposed(costs.filter(|entry| entry.1 != 0.0), &mut self.solution);
        scatter(&self.solution, &mut self.row_scratch);
    }

    fn price_with_duals(&mut self) {
        for variable in 0..self.variables() {
            let is_basic = self.states[variable] == VariableState::Basic;
            self.reduced_costs[variable] =
                if is_basic { 0.0 } else { self.reduced_cost_under(variable, &self.row_scratch) };
        }
    }

    #[inline]
    pub(super) fn reduced_cost_under(&self, variable: usize, duals: &[f64]) -> f64 {
        match variable.checked_sub(self.width()) {
            Some(row) => self.costs[variable] - duals[row],
            None => self.costs[variable] - self.model.matrix.dot(variable, duals),
        }
    }

    /// The rate at which the cost would fall if the variable moved off its bound. It is not positive at an optimum.
    #[inline]
    pub(super) fn dual_infeasibility(&self, variable: usize) -> f64 {
        match self.states[variable] {
            VariableState::AtLower => -self.reduced_costs[variable],
            VariableState::AtUpper => self.reduced_costs[variable],
            VariableState::Free => self.reduced_costs[variable].abs(),
            VariableState::Fixed | VariableState::Basic => 0.0,
        }
    }

    pub(super) fn is_dual_feasible(&self) -> bool {
        (0..self.variables()).all(|variable| self.dual_infeasibility(variable) <= self.tolerance)
    }

    pub(super) fn is_primal_feasible(&self) -> bool {
        let mut basics = self.basic_values.iter().zip(&self.basic_ranges);
        basics.all(|(&value, &range)| excess(value, range) <= self.tolerance && value.is_finite())
    }

    /// Why no further iteration may begin, if none may.
    pub(super) fn must_stop(&mut self, control: &Control) -> Option<Status> {
        if self.iterations >= self.max_iterations
            || self.has_reached_cutoff()
            || self.is_beaten(control)
        {
            return Some(Status::IterationLimit);
        }
        // Reading the clock can cost a twentieth of an iteration.
        if self.iterations.is_multiple_of(4) { control.stopped() } else { None }
    }
}
