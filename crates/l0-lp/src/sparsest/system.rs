//! A system `Ax = b` in scaled units and nonnegative variables, and weighted ℓ1 problems on it.

use l0_core::{Control, Status, norms};

use crate::columns::Columns;
use crate::model::Model;
use crate::scale::balance;
use crate::simplex::Simplex;

/// Entries below this share of the largest are rounding.
const ZERO: f64 = 1e-10;

/// Columns have norm 1 and so has `b`. A signed variable is the difference of two, the second of which come last.
pub(super) struct System {
    pub(super) model: Model,
    /// The user's units in one unit of each of the user's variables.
    pub(super) units: Vec<f64>,
}

/// A vertex, with exact zeros.
#[derive(Clone, Debug)]
pub(super) struct Point {
    pub(super) x: Vec<f64>,
    pub(super) count: usize,
}

impl System {
    /// Fails if `control` stops.
    pub(super) fn new(
        matrix: &Columns,
        right: &[f64],
        is_signed: bool,
        control: &Control,
    ) -> Result<Self, Status> {
        let goes_on = || control.stopped().map_or(Ok(()), Err);
        goes_on()?;
        let mut matrix = matrix.clone();
        goes_on()?;
        let (rows, columns) = balance(&mut matrix);
        goes_on()?;
        // Balancing sees single entries, so it would make rows uneven that are even in norm.
        let is_even = rows.iter().all(|factor| {
            rows.iter().take(1).all(|first| (0.125..=8.0).contains(&(factor / first)))
        });
        let undone: Vec<f64> =
            rows.iter().map(|factor| if is_even { factor.recip() } else { 1.0 }).collect();
        matrix.scale(&undone, &vec![1.0; columns.len()]);
        let inverse = |norm: f64| if norm > 0.0 { norm.recip() } else { 1.0 };
        let factors: Vec<f64> =
            (0..matrix.width()).map(|column| inverse(norms::l2(matrix.values(column)))).collect();
        matrix.scale(&vec![1.0; rows.len()], &factors);
        let right: Vec<f64> = right
            .iter()
            .zip(&rows)
            .zip(&undone)
            .map(|((value, first), second)| value * first * second)
            .collect();
        let size = inverse(norms::l2(&right));
        for column in (0..columns.len()).filter(|_| is_signed) {
            matrix
                .push(matrix.entries(column).map(|(row, value)| (row, -value)).collect::<Vec<_>>());
        }
        matrix.fill_if_dense();
        let (costs, bounds) =
            (vec![1.0; matrix.width()], vec![(0.0, f64::INFINITY); matrix.width()]);
        let model = Model {
            matrix,
            costs,
            bounds,
            rows: right.iter().map(|value| (value * size, value * size)).collect(),
        };
        goes_on()?;
        Ok(Self {
            model,
            units: columns
                .iter()
                .zip(factors)
                .map(|(first, second)| first * second / size)
                .collect(),
        })
    }

    pub(super) fn right(&self) -> Vec<f64> {
        self.model.rows.iter().map(|range| range.0).collect()
    }

    /// The magnitude of each of the user's variables, in scaled units.
    pub(super) fn sizes(&self, point: &Point) -> Vec<f64> {
        let width = self.units.len();
        (0..width)
            .map(|column| point.x[column] + point.x.get(width + column).unwrap_or(&0.0))
            .collect()
    }

    pub(super) fn in_user_units(&self, point: &Point) -> Vec<f64> {
        let width = self.units.len();
        (0..width)
            .map(|column| {
                self.units[column] * (point.x[column] - point.x.get(width + column).unwrap_or(&0.0))
            })
            .collect()
    }

    /// Sets what is rounding to zero, unless the equations need it.
    pub(super) fn cleaned(&self, x: Vec<f64>) -> Point {
        let without = |floor: f64| {
            x.iter().map(|&value| if value > floor { value } else { 0.0 }).collect::<Vec<_>>()
        };
        let holds = |x: &Vec<f64>| {
            self.model
                .matrix
                .times(x)
                .iter()
                .zip(&self.model.rows)
                .all(|(level, range)| (level - range.0).abs() <= 1e-10)
        };
        let x =
            Some(without(ZERO * norms::max(&x))).filter(holds).unwrap_or_else(|| without(1e-15));
        Point { count: x.iter().filter(|&&value| value != 0.0).count(), x }
    }

    /// The least `Σ weights · x`, from the simplex method's last basis. One weight serves both halves of a variable if
    /// there are too few.
    pub(super) fn minimize(
        &self,
        simplex: &mut Simplex,
        weights: &[f64],
        control: &Control,
    ) -> Result<Point, Status> {
        let typical = weights.iter().map(|weight| weight.max(1e-300).ln()).sum::<f64>()
            / weights.len() as f64;
        let factor = (-typical).exp().min(1e6 / norms::max(weights));
        simplex
            .model
            .costs
            .iter_mut()
            .zip(weights.iter().cycle())
            .for_each(|(cost, weight)| *cost = factor * weight);
        match simplex.solve(None, control) {
            answer if answer.x.is_empty() => Err(answer.status),
            answer => Ok(self.cleaned(answer.x)),
        }
    }
}
