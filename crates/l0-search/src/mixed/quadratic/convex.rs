//! A program with its objective made convex, in balanced units:
//!
//! ```text
//! minimize c·x + xᵀHx/2   subject to the rows, the bounds and the switches.
//! ```
//!
//! It comes with weights α of the equations and *curvatures* d for which `H + Aᵀdiag(α)A − diag(d)` is positive semidefinite
//! on the variables that a node leaves free.

use super::Range;
use super::convexify::Convexification;
use super::implied::implied_bounds;
use super::lines::Lines;
use super::scale::{nearest_unit, objective_unit, variable_units};
use crate::mixed::{MixedProgram, Switch};

pub(super) struct Convex {
    pub(super) costs: Vec<f64>,
    /// H, with its diagonal.
    pub(super) hessian: Lines,
    pub(super) diagonal: Vec<f64>,
    pub(super) curvatures: Vec<f64>,

    /// The program's own rows, and then any rows of its switches. Each has about length 1.
    pub(super) rows: Lines,
    pub(super) columns: Lines,
    pub(super) limits: Vec<Range>,
    /// The number of the program's own rows.
    pub(super) own_rows: usize,
    /// α.
    pub(super) square_weights: Vec<f64>,
    /// The bounds, with an infinite end replaced where no optimum needs it.
    pub(super) implied_bounds: Vec<Range>,

    /// In the order of their binaries.
    pub(super) switches: Vec<Switch>,
    /// The position of the switch that each variable obeys.
    pub(super) switch_of: Vec<Option<usize>>,
    /// The position of each binary's first switch.
    switch_starts: Vec<usize>,

    /// The user's value of a variable, a row or the objective is the scaled one times its unit.
    pub(super) units: Vec<f64>,
    pub(super) row_units: Vec<f64>,
    pub(super) objective_unit: f64,
    /// In the user's units.
    pub(super) constant: f64,
}

impl Convex {
    pub(super) fn new(
        program: &MixedProgram,
        terms: &Convexification,
        has_switch_rows: bool,
    ) -> Self {
        let (count, units) = (program.variables(), variable_units(program));
        let diagonal = |j: usize| program.hessian.get(j, j).unwrap_or(&0.0) + terms.shifts[j];
        let cost = |j: usize| program.costs[j] - 0.5 * terms.shifts[j];
        let unit = objective_unit((0..count).map(|j| {
            let products = program.hessian_row(j).map(|(other, q)| (q * units[other]).abs());
            units[j] * products.fold(cost(j).abs(), f64::max)
        }));
        let second_order = |value: f64, a: usize, b: usize| value * units[a] * units[b] / unit;

        let (mut hessian, mut line) = (Lines::new(), Vec::new());
        for j in 0..count {
            line.clear();
            line.extend(program.hessian_row(j).filter(|entry| entry.0 != j));
            if diagonal(j) != 0.0 {
                line.insert(line.partition_point(|entry| entry.0 < j), (j, diagonal(j)));
            }
            line.iter_mut().for_each(|(other, q)| *q = second_order(*q, j, *other));
            hessian.push_padded(&line);
        }

        let (mut rows, mut limits, mut row_units) = (Lines::new(), Vec::new(), Vec::new());
        let mut add_row = |entries: &mut dyn Iterator<Item = (usize, f64)>, (low, high): Range| {
            line.clear();
            line.extend(entries.map(|(j, entry)| (j, entry * units[j])));
            line.sort_unstable_by_key(|entry| entry.0);
            let length = nearest_unit(line.iter().fold(0.0, |sum, entry| entry.1.hypot(sum)));
            rows.push(line.iter().map(|&(j, entry)| (j, entry / length)));
            limits.push((low / length, high / length));
            row_units.push(length);
        };
        for (row, &limits) in program.limits.iter().enumerate() {
            add_row(&mut program.row(row), limits);
        }
        for row in if has_switch_rows { program.switch_rows() } else { Vec::new() } {
            add_row(&mut [(row.variable, 1.0), (row.binary, -row.end)].into_iter(), row.limits);
        }
        let mut square_weights = vec![0.0; limits.len()];
        for &(row, weight) in &terms.squares {
            square_weights[row] = weight * row_units[row] * row_units[row] / unit;
        }

        let scaled = |j: usize, (low, high): Range| (low / units[j], high / units[j]);
        let mut switches = program.switches.clone();
        switches.iter_mut().for_each(|switch| switch.range = scaled(switch.variable, switch.range));
        switches.sort_by_key(|switch| switch.binary);
        let mut switch_of = vec![None; count];
        switches.iter().enumerate().for_each(|(at, switch)| switch_of[switch.variable] = Some(at));

        let mut convex = Self {
            costs: (0..count).map(|j| cost(j) * units[j] / unit).collect(),
            hessian,
            diagonal: (0..count).map(|j| second_order(diagonal(j), j, j)).collect(),
            curvatures: (0..count).map(|j| second_order(terms.curvatures[j], j, j)).collect(),
            columns: rows.transposed(count),
            rows,
            limits,
            own_rows: program.limits.len(),
            square_weights,
            implied_bounds: (0..count).map(|j| scaled(j, program.bounds[j])).collect(),
            switch_starts: (0..=count)
                .map(|j| switches.partition_point(|switch| switch.binary < j))
                .collect(),
            switches,
            switch_of,
            units,
            row_units,
            objective_unit: unit,
            constant: program.constant,
        };
        convex.implied_bounds = implied_bounds(&convex, &program.is_integer);
        convex
    }

    pub(super) fn variables(&self) -> usize {
        self.costs.len()
    }

    /// The switches of a binary.
    #[inline]
    pub(super) fn switched_by(&self, binary: usize) -> &[Switch] {
        &self.switches[self.switch_starts[binary]..self.switch_starts[binary + 1]]
    }

    /// The work of one pass over the variables and the rows.
    pub(super) fn pass_work(&self) -> f64 {
        (3 * (self.variables() + self.limits.len()) + self.rows.stored()) as f64
    }
}
