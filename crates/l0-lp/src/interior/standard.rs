//! A model as equalities and bounds, with no fixed variable.

use super::operator::Operator;
use crate::columns::Columns;
use crate::model::{Model, Range};

/// `sign · (x[variable] − limit) ≥ 0`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bound {
    pub(super) variable: usize,
    pub(super) sign: f64,
    pub(super) limit: f64,
}

impl Bound {
    #[inline]
    pub(super) fn slack(&self, x: &[f64]) -> f64 {
        self.sign * (x[self.variable] - self.limit)
    }
}

/// Minimize `costs·x + xᵀQx/2 + constant` with `Ax = right`. The variables are the model's, and then one for each
/// inequality.
pub(super) struct Standard {
    pub(super) matrix: Operator,
    pub(super) right: Vec<f64>,
    pub(super) costs: Vec<f64>,
    /// The diagonal of `Q`, and the rest of it unless that is zero.
    pub(super) diagonal: Vec<f64>,
    couplings: Option<Operator>,
    pub(super) constant: f64,
    pub(super) ranges: Vec<Range>,
    pub(super) bounds: Vec<Bound>,
    /// The variables with no bound.
    pub(super) free: Vec<usize>,
    /// The model's column for each variable that is not a row's.
    pub(super) columns: Vec<usize>,
}

impl Standard {
    pub(super) fn new(model: &Model, hessian: Option<&Columns>) -> Self {
        let mut right = vec![0.0; model.rows.len()];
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

        let mut is_empty = vec![true; right.len()];
        for (row, entry) in (0..matrix.width()).flat_map(|column| matrix.entries(column)) {
            is_empty[row] &= entry == 0.0;
        }
        for (row, &(lower, upper)) in model.rows.iter().enumerate() {
            // A row with no variable left, if it is met, would only have a dual that is free to grow.
            if is_empty[row] && (lower..=upper).contains(&-right[row]) {
                right[row] = 0.0;
                continue;
            }
            if lower == upper {
                right[row] += lower;
                continue;
            }
            // The row's variable is measured from a limit, and the smaller is less likely to stand for infinity.
            let origin = [lower, upper]
                .into_iter()
                .filter(|end| end.is_finite())
                .reduce(|a, b| if b != 0.0 && b.abs() < a.abs() { b } else { a })
                .unwrap_or(0.0);
            matrix.push([(row, -1.0)]);
            right[row] += origin;
            costs.push(0.0);
            ranges.push((lower - origin, upper - origin));
        }

        let (mut bounds, mut free) = (Vec::new(), Vec::new());
        for (variable, &(lower, upper)) in ranges.iter().enumerate() {
            let sides = [(1.0, lower), (-1.0, upper)].into_iter().filter(|side| side.1.is_finite());
            bounds.extend(sides.map(|(sign, limit)| Bound { variable, sign, limit }));
            if lower.is_infinite() && upper.is_infinite() {
                free.push(variable);
            }
        }

        let (matrix, diagonal, couplings) = (Operator::new(matrix), vec![0.0; costs.len()], None);
        let mut form = Self {
            matrix,
            right,
            costs,
            diagonal,
            couplings,
            constant,
            ranges,
            bounds,
            free,
            columns,
        };
        if let Some(hessian) = hessian {
            form.add_hessian(model, hessian);
        }
        form
    }

    /// Fixed variables turn their entries into costs and a constant.
    fn add_hessian(&mut self, model: &Model, hessian: &Columns) {
        let mut variables = vec![None; model.costs.len()];
        for (variable, &column) in self.columns.iter().enumerate() {
            variables[column] = Some(variable);
        }

        let mut couplings = Columns::new(self.costs.len());
        for (column, &own) in variables.iter().enumerate() {
            let fixed = hessian.entries(column).filter(|entry| variables[entry.0].is_none());
            let slope: f64 = fixed.map(|(other, entry)| entry * model.bounds[other].0).sum();
            let Some(own) = own else {
                self.constant += 0.5 * slope * model.bounds[column].0;
                continue;
            };
            self.costs[own] += slope;

            let entries = hessian
                .entries(column)
                .filter_map(|(other, entry)| Some((variables[other]?, entry)));
            // A diagonal that is negative by rounding would give a pivot the wrong sign.
            self.diagonal[own] =
                entries.clone().find(|entry| entry.0 == own).map_or(0.0, |entry| entry.1.max(0.0));
            couplings.push(entries.filter(|entry| entry.0 != own));
        }
        (self.columns.len()..self.costs.len()).for_each(|_| couplings.push([]));
        self.couplings = (couplings.stored() > 0).then(|| Operator::new(couplings));
    }

    pub(super) fn is_boxed(&self, variable: usize) -> bool {
        self.ranges[variable].0.is_finite() && self.ranges[variable].1.is_finite()
    }

    /// Whether the variable has an entry of `Q` off the diagonal.
    pub(super) fn is_coupled(&self, variable: usize) -> bool {
        self.couplings.as_ref().is_some_and(|couplings| !couplings.values(variable).is_empty())
    }

    /// A column of `Q` below the diagonal.
    pub(super) fn later_couplings(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> {
        let entries = self.couplings.iter().flat_map(move |couplings| couplings.entries(variable));
        entries.filter(move |entry| entry.0 > variable)
    }

    /// `out += factor · Qx`, without the diagonal's part.
    pub(super) fn add_couplings(&self, factor: f64, x: &[f64], out: &mut [f64]) {
        if let Some(couplings) = &self.couplings {
            couplings.add_transposed_product(factor, x, out);
        }
    }

    /// `out += Qx`.
    pub(super) fn add_hessian_product(&self, x: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(&self.diagonal).zip(x).for_each(|((own, entry), x)| *own += entry * x);
        self.add_couplings(1.0, x, out);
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
