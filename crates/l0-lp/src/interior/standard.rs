//! A model as equalities and bounds, with no fixed variable.

use crate::columns::Columns;
use crate::model::{Model, Range};

/// `sign · (x[variable] − limit) ≥ 0`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bound {
    pub(super) variable: usize,
    pub(super) sign: f64,
    pub(super) limit: f64,
}

/// Minimize `costs·x + constant` with `Ax = right`. The variables are the model's, and then a slack for each inequality.
pub(super) struct Standard {
    pub(super) matrix: Columns,
    pub(super) right: Vec<f64>,
    pub(super) costs: Vec<f64>,
    pub(super) constant: f64,
    pub(super) ranges: Vec<Range>,
    pub(super) bounds: Vec<Bound>,
    /// The model's column for each variable that is not a slack.
    pub(super) columns: Vec<usize>,
}

impl Standard {
    pub(super) fn new(model: &Model) -> Self {
        let mut right: Vec<f64> = model
            .rows
            .iter()
            .map(|&(lower, upper)| if lower == upper { lower } else { 0.0 })
            .collect();
        let (mut matrix, mut constant) = (Columns::new(right.len()), 0.0);
        let (mut costs, mut ranges, mut columns) = (Vec::new(), Vec::new(), Vec::new());
        for (column, (&cost, &(lower, upper))) in model.costs.iter().zip(&model.bounds).enumerate()
        {
            if lower == upper {
                model.matrix.add_to(column, -lower, &mut right);
                constant += cost * lower;
            } else {
                matrix.push(model.matrix.entries(column));
                costs.push(cost);
                ranges.push((lower, upper));
                columns.push(column);
            }
        }
        for (row, &(lower, upper)) in
            model.rows.iter().enumerate().filter(|entry| entry.1.0 < entry.1.1)
        {
            let origin = [lower, upper, 0.0]
                .into_iter()
                .filter(|end| end.is_finite())
                .reduce(|a, b| if b != 0.0 && b.abs() < a.abs() { b } else { a })
                .unwrap_or(0.0);
            matrix.push([(row, -1.0)]);
            right[row] += origin;
            costs.push(0.0);
            ranges.push((lower - origin, upper - origin));
        }
        let sides = |(variable, range): (usize, &Range)| {
            [(1.0, range.0), (-1.0, range.1)].map(|(sign, limit)| Bound { variable, sign, limit })
        };
        let bounds = ranges
            .iter()
            .enumerate()
            .flat_map(sides)
            .filter(|bound| bound.limit.is_finite())
            .collect();
        Self { matrix, right, costs, constant, ranges, bounds, columns }
    }

    /// The model's point, within its bounds.
    pub(super) fn point(&self, model: &Model, x: &[f64]) -> Vec<f64> {
        let mut point: Vec<f64> = model.bounds.iter().map(|range| range.0).collect();
        for ((&column, value), range) in self.columns.iter().zip(x).zip(&self.ranges) {
            point[column] = value.clamp(range.0, range.1);
        }
        point
    }
}
