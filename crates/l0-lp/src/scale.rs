//! Powers of two that bring a model's entries, costs and limits near 1, and so change no digit.

use l0_core::norms;

use crate::columns::Columns;
use crate::model::{Answer, Model, Range};

/// The scaled matrix is `diag(rows) · A · diag(columns)`. Scaled limits are further multiplied by `size`, and scaled
/// costs by `price`.
#[derive(Clone, Debug)]
pub(crate) struct Scale {
    rows: Vec<f64>,
    columns: Vec<f64>,
    size: f64,
    price: f64,
}

/// `log₂|value|` to within 0.1, from its bits.
#[inline]
fn magnitude(value: f64) -> f64 {
    (value.abs().to_bits() >> 32) as f64 / f64::from(1 << 20) - 1023.0
}

fn power(exponent: f64) -> f64 {
    2.0_f64.powi(exponent.round().clamp(-400.0, 400.0) as i32)
}

/// The factor that raises the median size to 1, or lowers the lower quartile to 2⁸.
/// Tolerances are absolute, so values are scaled
/// down no further than rounding asks, and huge ones, which often stand for infinity, have no say.
fn into_band(values: impl Iterator<Item = f64>) -> f64 {
    let mut sizes: Vec<f64> = values.filter(|value| value.is_normal()).map(magnitude).collect();
    if sizes.is_empty() {
        return 1.0;
    }
    let ranks = [(sizes.len() - 1) / 4, sizes.len() / 2];
    let [low, middle] = ranks.map(|rank| *sizes.select_nth_unstable_by(rank, f64::total_cmp).1);
    power(if low > 8.0 { 8.0 - low } else { (-middle).max(0.0) })
}

/// Curtis and Reid's scaling, by a few alternating passes, and then the largest entry of each column goes to about 1.
pub(crate) fn balance(matrix: &mut Columns) -> (Vec<f64>, Vec<f64>) {
    let (mut rows, mut counts) = (vec![0.0; matrix.height()], vec![0.0_f64; matrix.height()]);
    let nonzeros = |column| matrix.entries(column).filter(|entry| entry.1 != 0.0);
    (0..matrix.width()).flat_map(nonzeros).for_each(|(row, _)| counts[row] += 1.0);
    for _ in 0..if matrix.is_mostly_full() { 1 } else { 4 } {
        let mut sums = vec![0.0; matrix.height()];
        for column in 0..matrix.width() {
            let (sum, count) = nonzeros(column).fold((0.0, 0.0), |(sum, count), (row, value)| {
                (sum + magnitude(value) + rows[row], count + 1.0)
            });
            nonzeros(column).for_each(|(row, value)| sums[row] += magnitude(value) - sum / count);
        }
        rows.iter_mut()
            .zip(sums)
            .zip(&counts)
            .for_each(|((row, sum), count)| *row = -sum / count.max(1.0));
    }
    let rows: Vec<f64> = rows.into_iter().map(power).collect();
    let largest =
        |column| nonzeros(column).map(|(row, value)| (value * rows[row]).abs()).reduce(f64::max);
    let columns: Vec<f64> = (0..matrix.width())
        .map(|column| largest(column).map_or(1.0, |largest| power(-magnitude(largest))))
        .collect();
    matrix.scale(&rows, &columns);
    (rows, columns)
}

/// Further factors for the columns. One with no entry in the matrix takes the median curvature, and none keeps a
/// curvature far above that, as a column would whose entries happen to be tiny.
fn even_out_curvatures(matrix: &Columns, diagonal: &[f64], columns: &[f64]) -> Vec<f64> {
    /// As a power of two.
    const WIDEST_SPREAD: f64 = 20.0;
    let curved = || (0..diagonal.len()).filter(|&column| diagonal[column] > 0.0);
    let size = |column: usize| magnitude(diagonal[column]) + 2.0 * magnitude(columns[column]);
    let is_empty = |column: usize| matrix.values(column).is_empty();

    let mut sizes: Vec<f64> = curved().filter(|&column| !is_empty(column)).map(size).collect();
    if sizes.is_empty() {
        sizes.extend(curved().map(size));
    }
    sizes.sort_unstable_by(f64::total_cmp);
    let mut changes = vec![1.0; diagonal.len()];
    for column in curved() {
        let excess = size(column) - sizes[sizes.len() / 2];
        let excess = if is_empty(column) { excess } else { (excess - WIDEST_SPREAD).max(0.0) };
        changes[column] = power(-0.5 * excess);
    }
    changes
}

impl Scale {
    /// Scales the model in place.
    pub(crate) fn apply(model: &mut Model) -> Self {
        let (rows, columns) = balance(&mut model.matrix);
        model.matrix.fill_if_dense();
        let mut scale = Self { rows, columns, size: 1.0, price: 1.0 };
        model.costs = scale.costs(&model.costs);
        (model.bounds, model.rows) = scale.limits(&model.bounds, &model.rows);
        scale
    }

    /// Scales in place a model whose objective also has the term `xᵀQx/2`, and its `Q`.
    pub(crate) fn apply_quadratic(model: &mut Model, hessian: &mut Columns) -> Self {
        let (rows, mut columns) = balance(&mut model.matrix);
        let diagonal = hessian.diagonal();
        let changes = even_out_curvatures(&model.matrix, &diagonal, &columns);
        model.matrix.scale(&vec![1.0; rows.len()], &changes);
        model.matrix.fill_if_dense();
        columns.iter_mut().zip(changes).for_each(|(factor, change)| *factor *= change);

        let curvatures =
            diagonal.iter().zip(&columns).map(|(entry, factor)| entry * factor * factor);
        let curvatures: Vec<f64> = curvatures.collect();
        model.costs.iter_mut().zip(&columns).for_each(|(cost, factor)| *cost *= factor);
        let mut scale = Self { rows, columns, size: 1.0, price: 1.0 };
        (model.bounds, model.rows) = scale.limits(&model.bounds, &model.rows);

        // If no limit gives the variables a size, the objective does: its least value is near `−cⱼ/Qⱼⱼ`.
        let mut limits = model.bounds.iter().chain(&model.rows);
        if !limits.any(|range| range.0.is_normal() || range.1.is_normal()) {
            scale.size =
                into_band(model.costs.iter().zip(&curvatures).map(|(cost, own)| cost / own));
        }

        // The gradient at a point of size 1 takes the place of the costs.
        let slopes = model.costs.iter().zip(&curvatures);
        scale.price = into_band(slopes.map(|(cost, own)| cost.abs().max(own / scale.size)));
        model.costs.iter_mut().for_each(|cost| *cost *= scale.price);
        let factors = scale.columns.iter().map(|factor| factor * scale.price / scale.size);
        hessian.scale(&scale.columns, &factors.collect::<Vec<_>>());
        scale
    }

    /// The scaled units in one of the user's objective.
    pub(crate) fn objective_unit(&self) -> f64 {
        self.size * self.price
    }

    /// Scales new costs, and takes their unit.
    pub(crate) fn costs(&mut self, costs: &[f64]) -> Vec<f64> {
        let scaled = || costs.iter().zip(&self.columns).map(|(cost, factor)| cost * factor);
        let price = into_band(scaled());
        self.price = price;
        scaled().map(|cost| cost * price).collect()
    }

    /// Scales new limits, and takes their unit. The rows' limits set it if they can, as bounds are often huge.
    pub(crate) fn limits(&mut self, bounds: &[Range], rows: &[Range]) -> (Vec<Range>, Vec<Range>) {
        let bounds = || {
            bounds
                .iter()
                .zip(&self.columns)
                .map(|(range, factor)| [range.0 / factor, range.1 / factor])
        };
        let rows = || {
            rows.iter().zip(&self.rows).map(|(range, factor)| [range.0 * factor, range.1 * factor])
        };
        let size = if rows().flatten().any(f64::is_normal) {
            into_band(rows().flatten())
        } else {
            into_band(bounds().flatten())
        };
        self.size = size;
        let sized = |[lower, upper]: [f64; 2]| (lower * size, upper * size);
        (bounds().map(sized).collect(), rows().map(sized).collect())
    }

    /// The user's units in one scaled unit of a variable.
    pub(crate) fn variable_unit(&self, column: usize) -> f64 {
        self.columns[column] / self.size
    }

    /// The same for a row's activity.
    pub(crate) fn row_unit(&self, row: usize) -> f64 {
        (self.rows[row] * self.size).recip()
    }

    /// A point and its duals in scaled units.
    pub(crate) fn forward(&self, x: &[f64], y: Option<&[f64]>) -> (Vec<f64>, Option<Vec<f64>>) {
        let divided = |values: &[f64], factors: &[f64], unit: f64| {
            values.iter().zip(factors).map(|(value, factor)| value * unit / factor).collect()
        };
        (divided(x, &self.columns, self.size), y.map(|y| divided(y, &self.rows, self.price)))
    }

    pub(crate) fn undo(&self, mut answer: Answer) -> Answer {
        answer
            .x
            .iter_mut()
            .zip(&self.columns)
            .for_each(|(value, factor)| *value *= factor / self.size);
        answer.y.iter_mut().zip(&self.rows).for_each(|(dual, factor)| *dual *= factor / self.price);
        answer.ray.iter_mut().zip(&self.columns).for_each(|(rate, factor)| *rate *= factor);
        let proof = if answer.status == l0_core::Status::Infeasible {
            &mut answer.y
        } else {
            &mut answer.ray
        };
        let largest = norms::max(proof).max(f64::MIN_POSITIVE);
        proof.iter_mut().for_each(|entry| *entry /= largest);
        answer
    }
}
