//! The dense steps of the factorization, on blocks that are stored by rows.

use l0_core::faer::linalg::matmul::matmul;
use l0_core::faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use l0_core::faer::{Accum, MatMut, MatRef, Par};

/// A pivot below this share of its terms is only rounding.
pub(super) const LOST_PIVOT: f64 = 1e-15;
/// Up to this width, plain loops are quicker than a call of `faer`.
const NARROW: usize = 12;

#[inline(always)]
pub(super) fn short_dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).fold(0.0, |sum, (left, right)| sum + left * right)
}

/// A lost pivot is replaced by `boost` times the rounding that it shows, which damps its unknown in every solution.
#[inline]
pub(super) fn root_of_pivot(pivot: f64, floor: f64, boost: f64) -> f64 {
    if pivot > floor {
        return pivot.sqrt();
    }
    // An empty row shows no rounding at all.
    let rounding = floor.max(-pivot);
    (boost * if rounding > 0.0 { rounding } else { 1.0 }).sqrt()
}

/// Cholesky's factor of the square block's lower triangle, in place. Rows are `stride` apart.
pub(super) fn factor(block: &mut [f64], stride: usize, floors: &[f64], boost: f64) {
    let width = floors.len();
    if width <= NARROW {
        for row in 0..width {
            let (above, own) = block.split_at_mut(row * stride);
            divide_row(above, stride, &mut own[..row]);
            let pivot = own[row] - short_dot(&own[..row], &own[..row]);
            own[row] = root_of_pivot(pivot, floors[row], boost);
        }
        return;
    }

    let half = width / 2;
    factor(block, stride, &floors[..half], boost);
    let (upper, lower) = block.split_at_mut(half * stride);
    let transposed =
        MatMut::from_column_major_slice_with_stride_mut(lower, width, width - half, stride);
    let (mut left, right) = transposed.split_at_row_mut(half);
    let triangle = MatRef::from_row_major_slice_with_stride(upper, half, half, stride);
    solve_lower_triangular_in_place(triangle, left.as_mut(), Par::Seq);
    matmul(right, Accum::Add, left.as_ref().transpose(), left.as_ref(), -1.0, Par::Seq);
    factor(&mut lower[half..], stride, &floors[half..], boost);
}

/// `row ← row · L⁻ᵀ`.
#[inline]
fn divide_row(triangle: &[f64], stride: usize, row: &mut [f64]) {
    for column in 0..row.len() {
        let factors = &triangle[column * stride..][..=column];
        row[column] = (row[column] - short_dot(&row[..column], factors)) / factors[column];
    }
}

/// `rows ← rows · L⁻ᵀ`.
pub(super) fn divide(triangle: &[f64], width: usize, rows: &mut [f64]) {
    if width <= 4 || rows.len() * width <= 600 {
        return rows.chunks_exact_mut(width).for_each(|row| divide_row(triangle, width, row));
    }
    let height = rows.len() / width;
    solve_lower_triangular_in_place(
        MatRef::from_row_major_slice(triangle, width, width),
        MatMut::from_column_major_slice_mut(rows, width, height),
        Par::Seq,
    );
}

/// `out ← factor · rows · columnsᵀ`, or `out +=` that, where both have rows of this width.
pub(super) fn multiply(
    out: &mut [f64],
    mode: Accum,
    factor: f64,
    [rows, columns]: [&[f64]; 2],
    width: usize,
) {
    let (height, count) = (rows.len() / width, columns.len() / width);
    matmul(
        MatMut::from_column_major_slice_mut(out, count, height),
        mode,
        MatRef::from_row_major_slice(columns, count, width),
        MatRef::from_column_major_slice(rows, width, height),
        factor,
        Par::Seq,
    );
}
