//! The exponential function in parts, without branches or calls, so that the compiler vectorizes the loops that use it.

use std::f64::consts::LOG2_E;

/// `exp` is cut off at `exp(±300)`, about 1e±130, so that products of a few such numbers are neither infinite nor slow
/// subnormals.
pub const LARGEST_EXPONENT: f64 = 300.0;

/// `1/0!, 1/1!, …`. Fourteen terms of Taylor's series give full precision for arguments up to `ln(2)/2`.
const INVERSE_FACTORIALS: [f64; 14] = {
    let (mut terms, mut index) = ([1.0; 14], 1);
    while index < terms.len() {
        terms[index] = terms[index - 1] / index as f64;
        index += 1;
    }
    terms
};

/// Returns `2ⁿ` and `r` for which `exp(x) = 2ⁿ exp(r)` and `|r| ≤ ln(2)/2`. `|x|` is at most [`LARGEST_EXPONENT`].
#[inline(always)]
pub fn reduce(x: f64) -> (f64, f64) {
    /// Adding this rounds to an integer and leaves it in the low bits.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    /// ln 2 in two parts, the first of which multiplies exactly.
    const LN_2_HIGH: f64 = 0.693_359_375;
    const LN_2_LOW: f64 = -2.121_944_400_546_905_8e-4;

    let shifted = x * LOG2_E + ROUNDER;
    let exponent = shifted - ROUNDER;
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    (power, x - exponent * LN_2_HIGH - exponent * LN_2_LOW)
}

/// `exp(r)`, for an `r` from [`reduce`].
#[inline(always)]
pub fn of_reduced(r: f64) -> f64 {
    polynomial(&INVERSE_FACTORIALS, r)
}

/// `exp(x)` for an `x` of at most 0, cut off at [`LARGEST_EXPONENT`].
#[inline(always)]
pub fn of_non_positive(x: f64) -> f64 {
    let (power, rest) = reduce(x.max(-LARGEST_EXPONENT));
    power * of_reduced(rest)
}

/// `exp(r) − 1 − r` without cancellation, for an `r` from [`reduce`].
#[inline(always)]
pub fn tail_of_reduced(r: f64) -> f64 {
    const FROM_THE_SQUARE: &[f64; 12] = INVERSE_FACTORIALS.last_chunk().unwrap();
    r * r * polynomial(FROM_THE_SQUARE, r)
}

/// Horner's rule on the even and the odd terms apart, which halves the chain of dependent operations.
#[inline(always)]
pub(super) fn polynomial<const TERMS: usize>(coefficients: &[f64; TERMS], x: f64) -> f64 {
    let square = x * x;
    let (mut even, mut odd) = (coefficients[TERMS - 2], coefficients[TERMS - 1]);
    for pair in (0..TERMS / 2 - 1).rev() {
        even = even * square + coefficients[2 * pair];
        odd = odd * square + coefficients[2 * pair + 1];
    }
    even + x * odd
}
