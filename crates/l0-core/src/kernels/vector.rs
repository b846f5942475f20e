//! Products and sums of vectors.

use pulp::Simd;

use super::scalar;

/// Below this length, choosing an instruction set costs more than it saves.
const SHORT: usize = 8;

/// `xᵀy`.
#[inline]
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    if x.len() < SHORT { scalar::dot(x, y) } else { long_dot(x, y) }
}

#[pulp::with_simd(long_dot = pulp::Arch::new())]
#[inline(always)]
fn dot_with<'a, S: Simd>(simd: S, x: &'a [f64], y: &'a [f64]) -> f64 {
    let ((x, x_tail), (y, y_tail)) = (S::as_simd_f64s(x), S::as_simd_f64s(y));
    let ((x_fours, x_rest), (y_fours, y_rest)) = (x.as_chunks::<4>(), y.as_chunks::<4>());
    let mut sums = [simd.splat_f64s(0.0); 4];
    for (x, y) in x_fours.iter().zip(y_fours) {
        for lane in 0..4 {
            sums[lane] = simd.mul_add_e_f64s(x[lane], y[lane], sums[lane]);
        }
    }
    for (&x, &y) in x_rest.iter().zip(y_rest) {
        sums[0] = simd.mul_add_e_f64s(x, y, sums[0]);
    }
    let sum = simd.add_f64s(simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
    simd.reduce_sum_f64s(sum) + scalar::dot(x_tail, y_tail)
}

/// `xᵀy` for four `x` at once. Four streams keep more reads from memory in flight than one.
pub fn dot4(xs: [&[f64]; 4], y: &[f64]) -> [f64; 4] {
    dispatch_dot4(xs, y)
}

#[pulp::with_simd(dispatch_dot4 = pulp::Arch::new())]
#[inline(always)]
fn dot4_with<'a, S: Simd>(simd: S, xs: [&'a [f64]; 4], y: &'a [f64]) -> [f64; 4] {
    let (y, y_tail) = S::as_simd_f64s(y);
    let [a, b, c, d] = xs.map(S::as_simd_f64s);
    let mut sums = [simd.splat_f64s(0.0); 4];
    for ((((&y, &a), &b), &c), &d) in y.iter().zip(a.0).zip(b.0).zip(c.0).zip(d.0) {
        sums[0] = simd.mul_add_e_f64s(a, y, sums[0]);
        sums[1] = simd.mul_add_e_f64s(b, y, sums[1]);
        sums[2] = simd.mul_add_e_f64s(c, y, sums[2]);
        sums[3] = simd.mul_add_e_f64s(d, y, sums[3]);
    }
    let mut totals = scalar::dot4([a.1, b.1, c.1, d.1], y_tail);
    for (total, sum) in totals.iter_mut().zip(sums) {
        *total += simd.reduce_sum_f64s(sum);
    }
    totals
}

/// `y += factor · x`.
#[inline]
pub fn axpy(factor: f64, x: &[f64], y: &mut [f64]) {
    if x.len() < SHORT { scalar::axpy(factor, x, y) } else { long_axpy(factor, x, y) }
}

#[pulp::with_simd(long_axpy = pulp::Arch::new())]
#[inline(always)]
fn axpy_with<'a, S: Simd>(simd: S, factor: f64, x: &'a [f64], y: &'a mut [f64]) {
    let ((x, x_tail), (y, y_tail)) = (S::as_simd_f64s(x), S::as_mut_simd_f64s(y));
    let factors = simd.splat_f64s(factor);
    for (y, &x) in y.iter_mut().zip(x) {
        *y = simd.mul_add_e_f64s(factors, x, *y);
    }
    scalar::axpy(factor, x_tail, y_tail);
}

/// `y += Σ factors[i] · xs[i]`, with one pass over `y`.
pub fn axpy4(factors: [f64; 4], xs: [&[f64]; 4], y: &mut [f64]) {
    dispatch_axpy4(factors, xs, y);
}

#[pulp::with_simd(dispatch_axpy4 = pulp::Arch::new())]
#[inline(always)]
fn axpy4_with<'a, S: Simd>(simd: S, factors: [f64; 4], xs: [&'a [f64]; 4], y: &'a mut [f64]) {
    let (y, y_tail) = S::as_mut_simd_f64s(y);
    let [a, b, c, d] = xs.map(S::as_simd_f64s);
    let (for_a, for_b) = (simd.splat_f64s(factors[0]), simd.splat_f64s(factors[1]));
    let (for_c, for_d) = (simd.splat_f64s(factors[2]), simd.splat_f64s(factors[3]));
    for ((((y, &a), &b), &c), &d) in y.iter_mut().zip(a.0).zip(b.0).zip(c.0).zip(d.0) {
        let half = simd.mul_add_e_f64s(for_b, b, simd.mul_add_e_f64s(for_a, a, *y));
        *y = simd.mul_add_e_f64s(for_d, d, simd.mul_add_e_f64s(for_c, c, half));
    }
    scalar::axpy4(factors, [a.1, b.1, c.1, d.1], y_tail);
}

/// `Σ (x − shift)` and `Σ (x − shift)²`.
pub fn shifted_sums(x: &[f64], shift: f64) -> (f64, f64) {
    dispatch_shifted_sums(x, shift)
}

#[pulp::with_simd(dispatch_shifted_sums = pulp::Arch::new())]
#[inline(always)]
fn shifted_sums_with<'a, S: Simd>(simd: S, x: &'a [f64], shift: f64) -> (f64, f64) {
    let (fours, _) = S::as_simd_f64s(x).0.as_chunks::<4>();
    let shifts = simd.splat_f64s(shift);
    let (mut sums, mut squares) = ([simd.splat_f64s(0.0); 4], [simd.splat_f64s(0.0); 4]);
    for four in fours {
        for lane in 0..4 {
            let value = simd.sub_f64s(four[lane], shifts);
            sums[lane] = simd.add_f64s(sums[lane], value);
            squares[lane] = simd.mul_add_e_f64s(value, value, squares[lane]);
        }
    }
    let mut totals = scalar::shifted_sums(&x[size_of_val(fours) / size_of::<f64>()..], shift);
    for lane in 0..4 {
        totals.0 += simd.reduce_sum_f64s(sums[lane]);
        totals.1 += simd.reduce_sum_f64s(squares[lane]);
    }
    totals
}

/// `Σ weights · ((x − shift) · factor)²`.
pub fn weighted_squares(x: &[f64], shift: f64, factor: f64, weights: &[f64]) -> f64 {
    dispatch_weighted_squares(x, shift, factor, weights)
}

#[pulp::with_simd(dispatch_weighted_squares = pulp::Arch::new())]
#[inline(always)]
fn weighted_squares_with<'a, S: Simd>(
    simd: S,
    x: &'a [f64],
    shift: f64,
    factor: f64,
    weights: &'a [f64],
) -> f64 {
    let (x_pairs, _) = S::as_simd_f64s(x).0.as_chunks::<2>();
    let (weight_pairs, _) = S::as_simd_f64s(weights).0.as_chunks::<2>();
    let (shifts, factors) = (simd.splat_f64s(shift), simd.splat_f64s(factor));
    let mut sums = [simd.splat_f64s(0.0); 2];
    for (x, weight) in x_pairs.iter().zip(weight_pairs) {
        for lane in 0..2 {
            let value = simd.mul_f64s(simd.sub_f64s(x[lane], shifts), factors);
            sums[lane] = simd.mul_add_e_f64s(simd.mul_f64s(value, weight[lane]), value, sums[lane]);
        }
    }
    let done = size_of_val(x_pairs) / size_of::<f64>();
    simd.reduce_sum_f64s(simd.add_f64s(sums[0], sums[1]))
        + scalar::weighted_squares(&x[done..], shift, factor, &weights[done..])
}
