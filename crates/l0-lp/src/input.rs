//! The checks of a user's objective and limits, for a first solve and for a warm one.

use l0_core::{Bounds, Error, LinearOperator, Matrix, Result, Status, check};

use crate::columns::Columns;
use crate::model::{Answer, Model, Range};

pub(crate) fn checked_costs(costs: &[f64], width: usize, sense: f64) -> Result<Vec<f64>> {
    check::size("costs", width, costs.len())?;
    check::each("costs", costs, "finite, and at most 1e100 in size", |cost| cost.abs() <= 1e100)?;
    Ok(costs.iter().map(|cost| sense * cost).collect())
}

/// `sense · Q`, made exactly symmetric, or `None` if it is zero.
pub(crate) fn checked_hessian(
    matrix: &Matrix<'_>,
    width: usize,
    sense: f64,
) -> Result<Option<Columns>> {
    const NAME: &str = "the quadratic matrix";
    /// Mirror images may differ by this share of their size, or of their diagonal entries', as computed ones do.
    const ASYMMETRY: f64 = 1e-9;
    check::size("a column of the quadratic matrix", width, matrix.rows())?;
    check::size("a row of the quadratic matrix", width, matrix.columns())?;
    let given = Columns::from_matrix(NAME, matrix)?;
    let (mirror, diagonal) = (given.transposed(), given.diagonal());

    let (mut hessian, mut pairs, mut rows) =
        (Columns::new(width), vec![[0.0; 2]; width], Vec::new());
    for column in 0..width {
        for (side, half) in [&given, &mirror].into_iter().enumerate() {
            for (row, entry) in half.entries(column) {
                if pairs[row] == [0.0; 2] {
                    rows.push(row);
                }
                pairs[row][side] = entry;
            }
        }
        rows.sort_unstable();

        for &row in &rows {
            let [own, image] = pairs[row];
            let size = own.abs().max((diagonal[row] * diagonal[column]).abs().sqrt());
            if (own - image).abs() > ASYMMETRY * size {
                let (row, column, entry) =
                    if own == 0.0 { (column, row, image) } else { (row, column, own) };
                return Err(Error::entry(
                    NAME,
                    row,
                    column,
                    entry,
                    "equal to its mirror image across the diagonal",
                ));
            }
        }
        let mean = |[own, image]: [f64; 2]| 0.5 * sense * (own + image);
        hessian.push(rows.drain(..).map(|row| (row, mean(std::mem::take(&mut pairs[row])))));
    }
    Ok((hessian.stored() > 0).then_some(hessian))
}

pub(crate) fn checked_ranges(
    name: &'static str,
    limits: &Bounds,
    count: usize,
) -> Result<Vec<Range>> {
    check::size(name, count, l0_core::Prox::dimension(limits).unwrap_or(count))?;
    let range = |index: usize| match limits.get(index) {
        (lower, upper) if lower <= 1e100 && upper >= -1e100 => Ok((
            if lower < -1e100 { f64::NEG_INFINITY } else { lower },
            if upper > 1e100 { f64::INFINITY } else { upper },
        )),
        (lower, upper) => Err(Error::setting(
            name,
            format!("[{lower}, {upper}] at entry {index}"),
            "a range that holds a finite number",
        )),
    };
    (0..count).map(range).collect()
}

/// A lower limit above its upper one is infeasible whatever the multipliers.
pub(crate) fn crossed(model: &Model) -> Option<Answer> {
    let is_crossed = model.bounds.iter().chain(&model.rows).any(|range| range.0 > range.1);
    is_crossed
        .then(|| Answer { y: vec![0.0; model.rows.len()], ..Answer::empty(Status::Infeasible, 0) })
}
