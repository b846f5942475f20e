//! What the primal and the dual method share: the basis, the point, the reduced costs, and one pivot's row and column.

use l0_core::{Control, Random, Status};

use super::basis::{Basis, TINY};
use super::ratio::RatioTest;
use crate::columns::Columns;
use crate::model::{Model, Range};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Lower,
    Upper,
    /// Not basic, and with no bound to sit at.
    Free,
    Fixed,
    Basic,
}

/// Vectors are by variable, with the slacks last, unless they say otherwise.
#[derive(Clone, Debug)]
pub(crate) struct Simplex {
    /// Scaled. Its costs and limits may change between solves.
    pub(crate) model: Model,
    by_row: Option<Columns>,
    pub(super) basis: Basis,
    pub(super) updates: usize,
    pub(super) is_careful: bool,
    /// As the methods have moved them.
    pub(super) costs: Vec<f64>,
    pub(super) ranges: Vec<Range>,
    pub(super) places: Vec<Place>,
    /// Up to date for variables that are not basic.
    pub(super) values: Vec<f64>,
    /// The reduced costs.
    pub(super) slopes: Vec<f64>,
    /// By place in the basis: the variable, its value, its range, and the squared norm of its row of `B⁻¹`.
    pub(super) basic: Vec<usize>,
    pub(super) levels: Vec<f64>,
    pub(super) basic_ranges: Vec<Range>,
    pub(super) edge_weights: Vec<f64>,
    /// The leaving row of `B⁻¹`, and its nonzero products with the columns that can move.
    pub(super) inverse_row: Vec<f64>,
    pub(super) row: Vec<(usize, f64)>,
    /// `B⁻¹` times the entering column.
    pub(super) column: Vec<f64>,
    pub(super) scratch: Vec<f64>,
    products: Vec<f64>,
    nonzeros: Vec<usize>,
    pub(super) ratio: RatioTest,
    pub(super) random: Random,
    pub(super) tolerance: f64,
    /// The pivots of every solve so far, and the iterations of this one.
    pub(crate) pivots: usize,
    pub(super) iterations: usize,
    pub(super) max_iterations: usize,
}

impl Simplex {
    /// Starts from the basis of slacks.
    pub(crate) fn new(model: Model) -> Self {
        let (height, width, basis) =
            (model.rows.len(), model.costs.len(), Basis::new(&model.matrix));
        let (short, long) = (vec![0.0; height], vec![0.0; width + height]);
        let mut simplex = Self {
            by_row: matches!(basis, Basis::Sparse(_)).then(|| model.matrix.transposed()),
            model,
            basis,
            updates: 0,
            is_careful: false,
            costs: long.clone(),
            ranges: vec![(0.0, 0.0); width + height],
            places: [vec![Place::Lower; width], vec![Place::Basic; height]].concat(),
            values: long.clone(),
            slopes: long.clone(),
            basic: (width..width + height).collect(),
            levels: short.clone(),
            basic_ranges: vec![(0.0, 0.0); height],
            edge_weights: vec![1.0; height],
            inverse_row: short.clone(),
            row: Vec::new(),
            column: short.clone(),
            scratch: short,
            products: long,
            nonzeros: Vec::new(),
            ratio: RatioTest::default(),
            random: Random::new(0, 0),
            tolerance: super::TOLERANCE,
            pivots: 0,
            iterations: 0,
            max_iterations: 0,
        };
        simplex.factor();
        simplex
    }

    /// How many of the model's own columns are basic. With equalities, that is about the rank.
    pub(crate) fn basic_columns(&self) -> usize {
        self.basic.iter().filter(|&&variable| variable < self.model.costs.len()).count()
    }

    /// Goes back to the model's own costs and bounds.
    pub(super) fn restore(&mut self) {
        let width = self.model.costs.len();
        self.costs[..width].copy_from_slice(&self.model.costs);
        self.costs[width..].fill(0.0);
        if self.updates > 0 && (self.by_row.is_some() || self.is_careful) {
            self.factor();
        }
        self.set_ranges(|range| range);
        self.compute_levels();
        self.compute_duals();
    }

    /// Sets each range from the model's. The levels are then out of date.
    pub(super) fn set_ranges(&mut self, from: impl Fn(Range) -> Range) {
        let own = self
            .model
            .bounds
            .iter()
            .copied()
            .chain(self.model.rows.iter().map(|range| (-range.1, -range.0)));
        self.ranges.iter_mut().zip(own).for_each(|(range, own)| *range = from(own));
        for variable in 0..self.places.len() {
            if self.places[variable] != Place::Basic {
                self.park(variable, self.places[variable] == Place::Upper);
            }
        }
    }

    /// Puts a variable at the wanted bound if it has that one, or else where it can.
    #[inline]
    pub(super) fn park(&mut self, variable: usize, wants_upper: bool) {
        let (lower, upper) = self.ranges[variable];
        (self.places[variable], self.values[variable]) =
            match (lower.is_finite(), upper.is_finite()) {
                _ if lower == upper => (Place::Fixed, lower),
                (has_lower, true) if wants_upper || !has_lower => (Place::Upper, upper),
                (true, _) => (Place::Lower, lower),
                _ => (Place::Free, 0.0),
            };
    }

    pub(super) fn factor(&mut self) {
        self.products.fill(1.0);
        self.basic
            .iter()
            .zip(&self.edge_weights)
            .for_each(|(&variable, &weight)| self.products[variable] = weight);
        for rejected in self.basis.factor(&self.model.matrix, &mut self.basic, self.is_careful) {
            self.park(rejected, false);
            self.is_careful = true;
        }
        for (&variable, weight) in self.basic.iter().zip(&mut self.edge_weights) {
            (self.places[variable], *weight) = (Place::Basic, self.products[variable]);
        }
        self.products.fill(0.0);
        self.updates = 0;
    }

    /// Solves for the basic variables, and again for what that missed.
    pub(super) fn compute_levels(&mut self) {
        let width = self.model.costs.len();
        self.basic.iter().for_each(|&variable| self.values[variable] = 0.0);
        for _ in 0..2 {
            self.scratch.copy_from_slice(&self.values[width..]);
            self.model.matrix.add_product(1.0, &self.values, &mut self.scratch);
            self.basis.solve(&mut self.scratch, false);
            self.basic
                .iter()
                .zip(&self.scratch)
                .for_each(|(&variable, miss)| self.values[variable] -= miss);
        }
        for (place, &variable) in self.basic.iter().enumerate() {
            (self.levels[place], self.basic_ranges[place]) =
                (self.values[variable], self.ranges[variable]);
        }
    }

    pub(super) fn compute_duals(&mut self) {
        let (matrix, width) = (&self.model.matrix, self.model.costs.len());
        let slope = |variable: usize, y: &[f64]| {
            self.costs[variable]
                - variable.checked_sub(width).map_or_else(|| matrix.dot(variable, y), |row| y[row])
        };
        let y = &mut self.inverse_row;
        y.fill(0.0);
        for _ in 0..2 {
            self.scratch
                .iter_mut()
                .zip(&self.basic)
                .for_each(|(miss, &variable)| *miss = slope(variable, y));
            self.basis.solve_transposed(&mut self.scratch);
            y.iter_mut().zip(&self.scratch).for_each(|(dual, change)| *dual += change);
        }
        for (variable, own) in self.slopes.iter_mut().enumerate() {
            *own = if self.places[variable] == Place::Basic { 0.0 } else { slope(variable, y) };
        }
    }

    /// How fast the cost would fall if the variable moved in a way that it may.
    #[inline]
    pub(super) fn dual_excess(&self, variable: usize) -> f64 {
        match self.places[variable] {
            Place::Lower => -self.slopes[variable],
            Place::Upper => self.slopes[variable],
            Place::Free => self.slopes[variable].abs(),
            Place::Fixed | Place::Basic => 0.0,
        }
    }

    /// `out += factor ·` the variable's column.
    pub(super) fn add_column(model: &Model, variable: usize, factor: f64, out: &mut [f64]) {
        match variable.checked_sub(model.costs.len()) {
            Some(row) => out[row] += factor,
            None => model.matrix.add_to(variable, factor, out),
        }
    }

    pub(super) fn compute_column(&mut self, entering: usize) {
        self.column.fill(0.0);
        Self::add_column(&self.model, entering, 1.0, &mut self.column);
        self.basis.solve(&mut self.column, true);
    }

    pub(super) fn compute_row(&mut self, place: usize) {
        self.basis.leaving_row(place, &mut self.inverse_row);
        let (y, width, matrix) = (&self.inverse_row, self.model.costs.len(), &self.model.matrix);
        self.nonzeros.clear();
        self.nonzeros.extend((0..y.len()).filter(|&row| y[row].abs() > TINY));
        let can_move =
            |variable: usize| !matches!(self.places[variable], Place::Fixed | Place::Basic);
        self.row.clear();
        self.row.extend(
            self.nonzeros
                .iter()
                .map(|&row| (width + row, y[row]))
                .filter(|entry| can_move(entry.0)),
        );
        let Some(by_row) = &self.by_row else {
            self.row.extend(
                (0..width)
                    .filter(|&variable| can_move(variable))
                    .map(|variable| (variable, matrix.dot(variable, y))),
            );
            return;
        };
        let mut work = 0;
        for &row in &self.nonzeros {
            by_row.add_to(row, y[row], &mut self.products);
            work += by_row.values(row).len();
        }
        // Every column is written and only the wanted ones are kept, since a branch here could not be predicted.
        let mut count = self.row.len();
        self.row.resize(count + work.min(width) + 1, (0, 0.0));
        let mut collect = |variable: usize| {
            let product = std::mem::take(&mut self.products[variable]);
            self.row[count] = (variable, product);
            count += usize::from((product.abs() > TINY) & can_move(variable));
        };
        if 2 * work < width {
            self.nonzeros
                .iter()
                .flat_map(|&row| by_row.entries(row))
                .for_each(|entry| collect(entry.0));
        } else {
            (0..width).for_each(collect);
        }
        self.row.truncate(count);
    }

    /// Whether the pivot, as the row and as the column give it, shows that the factors have lost their accuracy.
    pub(super) fn is_inaccurate(&mut self, from_row: f64, place: usize) -> bool {
        let is_inaccurate =
            self.updates > 0 && (from_row - self.column[place]).abs() > 1e-7 * from_row.abs();
        self.is_careful |= is_inaccurate && self.updates < 10;
        is_inaccurate
    }

    /// The entering variable moves by `step` and takes `place`, whose variable stops at a bound. The reduced costs move
    /// by `slope_step` times the row.
    pub(super) fn pivot(
        &mut self,
        (entering, step): (usize, f64),
        (place, at_upper): (usize, bool),
        slope_step: f64,
    ) {
        l0_core::kernels::axpy(-step, &self.column, &mut self.levels);
        self.row
            .iter()
            .filter(|_| slope_step != 0.0)
            .for_each(|&(variable, entry)| self.slopes[variable] -= slope_step * entry);
        let leaving = std::mem::replace(&mut self.basic[place], entering);
        (self.slopes[entering], self.slopes[leaving]) = (0.0, -slope_step);
        (self.levels[place], self.basic_ranges[place]) =
            (self.values[entering] + step, self.ranges[entering]);
        self.places[entering] = Place::Basic;
        self.park(leaving, at_upper);
        self.basis.update(place, &self.column);
        self.updates += 1;
        self.pivots += 1;
        self.iterations += 1;
    }

    pub(super) fn must_stop(&self, control: &Control) -> Option<Status> {
        (self.iterations >= self.max_iterations)
            .then_some(Status::IterationLimit)
            .or_else(|| control.stopped())
    }
}
