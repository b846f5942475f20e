//! Linear programs that settle whether a model is feasible, and whether it is bounded. Each always has an optimum.
//!
//! By Farkas's lemma, no `x` within its bounds has `Ax` within the rows' ranges if, for some multipliers `y`, the least
//! `yᵀr` over those ranges is above the greatest `yᵀAx` over the bounds.

use l0_core::norms;

use crate::columns::Columns;
use crate::model::{Model, Range, recession};

/// Each limit of a row may be missed, at a cost of 1, and nothing else costs. Its duals are Farkas's multipliers.
pub(super) fn elastic(model: &Model) -> Model {
    let mut elastic = Model { costs: vec![0.0; model.costs.len()], ..model.clone() };
    for (row, &range) in model.rows.iter().enumerate() {
        for (sign, _) in finite_limits(range) {
            elastic.matrix.push([(row, sign)]);
            elastic.costs.push(1.0);
            elastic.bounds.push((0.0, f64::INFINITY));
        }
    }
    elastic
}

/// The search for the multipliers, of size at most 1, that give the widest margin in Farkas's lemma.
///
/// It has a variable for each finite limit of the model, and an equation `Aⱼᵀy + zⱼ = 0` for each column, where `zⱼ` is
/// the multiplier of that column's bounds. A certificate must meet these equations almost exactly. As the elastic
/// program's dual constraints they can stall short of that, since the proximal term leaves a residual in the duals. Here
/// they are rows, which iterative refinement meets to rounding.
pub(super) struct Farkas {
    pub(super) program: Model,
    /// The model's row and the multiplier's sign, for each of the program's first variables.
    sides: Vec<(usize, f64)>,
}

impl Farkas {
    pub(super) fn new(model: &Model) -> Self {
        let width = model.costs.len();
        let mut program = Model {
            matrix: Columns::new(width),
            costs: Vec::new(),
            bounds: Vec::new(),
            rows: vec![(0.0, 0.0); width],
        };

        let (by_row, mut sides) = (model.matrix.transposed(), Vec::new());
        for (row, &range) in model.rows.iter().enumerate() {
            for (sign, limit) in finite_limits(range) {
                program
                    .matrix
                    .push(by_row.entries(row).map(|(column, entry)| (column, sign * entry)));
                program.costs.push(-sign * limit);
                program.bounds.push((0.0, 1.0));
                sides.push((row, sign));
            }
        }

        for (column, &range) in model.bounds.iter().enumerate() {
            for (sign, limit) in finite_limits(range) {
                program.matrix.push([(column, sign)]);
                program.costs.push(-sign * limit);
                program.bounds.push((0.0, f64::INFINITY));
            }
        }
        Self { program, sides }
    }

    /// The multiplier of each of the model's rows, at a point of the program.
    pub(super) fn multipliers(&self, model: &Model, point: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; model.rows.len()];
        for (&(row, sign), value) in self.sides.iter().zip(point) {
            y[row] += sign * value;
        }
        y
    }
}

/// The search for the direction, of size at most 1, in which the cost falls fastest and no limit is ever met. A convex
/// quadratic objective falls for ever only where it is linear, so each row of `Q` becomes an equation `Qd = 0`.
pub(super) fn recession_program(model: &Model, hessian: Option<&Columns>) -> Model {
    let mut program = Model {
        bounds: model.bounds.iter().map(|&range| recession(range, 1.0)).collect(),
        rows: model.rows.iter().map(|&range| recession(range, f64::INFINITY)).collect(),
        ..model.clone()
    };
    let Some(hessian) = hessian else { return program };

    // The equations have a largest entry of 1, so that a weak curvature is not taken for none.
    let mut equations = vec![(0, 0.0); hessian.width()];
    for (column, equation) in equations.iter_mut().enumerate() {
        *equation = (program.rows.len(), norms::max(hessian.values(column)));
        if equation.1 > 0.0 {
            program.rows.push((0.0, 0.0));
        }
    }
    program.matrix = Columns::new(program.rows.len());
    for column in 0..hessian.width() {
        let own = hessian.entries(column).filter(|entry| entry.1 != 0.0);
        let own = own.map(|(other, entry)| (equations[other].0, entry / equations[other].1));
        program.matrix.push(model.matrix.entries(column).chain(own));
    }
    program
}

/// Each finite end of the range, after its sign: 1 for the lower and −1 for the upper.
fn finite_limits((lower, upper): Range) -> impl Iterator<Item = (f64, f64)> {
    [(1.0, lower), (-1.0, upper)].into_iter().filter(|side| side.1.is_finite())
}
