//! The logistic loss, with `exp` and `ln` written without branches or calls so that the compiler vectorizes them.

use std::f64::consts::LOG2_E;

use super::vectorized;

const BLOCK: usize = 64;

/// Returns `Σ |label| · ln(1 + exp(−sign(label) · score))`, so that a label's size is its row's weight. Writes the
/// negated first derivatives to `slopes` and the second derivatives to `curvatures`.
pub fn logistic(scores: &[f64], labels: &[f64], slopes: &mut [f64], curvatures: &mut [f64]) -> f64 {
    vectorized(
        #[inline(always)]
        || {
            let mut totals = [0.0; BLOCK];
            let inputs = scores.chunks(BLOCK).zip(labels.chunks(BLOCK));
            let outputs = slopes.chunks_mut(BLOCK).zip(curvatures.chunks_mut(BLOCK));
            for ((scores, labels), (slopes, curvatures)) in inputs.zip(outputs) {
                add_block(scores, labels, slopes, curvatures, &mut totals);
            }
            totals[..scores.len().min(BLOCK)].iter().sum()
        },
    )
}

#[inline(always)]
fn add_block(
    scores: &[f64],
    labels: &[f64],
    slopes: &mut [f64],
    curvatures: &mut [f64],
    totals: &mut [f64],
) {
    for ((((&score, &label), slope), curvature), total) in
        scores.iter().zip(labels).zip(slopes).zip(curvatures).zip(totals)
    {
        let margin = if label < 0.0 { -score } else { score };
        let tail = exp_of_negated(margin.abs());
        let likelier = 1.0 / (1.0 + tail);
        let (miss, excess) =
            if margin > 0.0 { (tail * likelier, 0.0) } else { (likelier, -margin) };
        *total += label.abs() * (excess + ln_1p_of_fraction(tail));
        *slope = label * miss;
        *curvature = label.abs() * tail * likelier * likelier;
    }
}

/// `exp(−x)` for `x ≥ 0`, floored near 1e-130 so that later products stay clear of slow subnormal numbers.
#[inline(always)]
fn exp_of_negated(x: f64) -> f64 {
    /// Adding this rounds to an integer and leaves it in the low bits.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    /// ln 2 in two parts, the first of which multiplies exactly.
    const LN_2_HIGH: f64 = 0.693_359_375;
    const LN_2_LOW: f64 = -2.121_944_400_546_905_8e-4;
    const INVERSE_FACTORIALS: [f64; 14] = {
        let (mut terms, mut index) = ([1.0; 14], 1);
        while index < terms.len() {
            terms[index] = terms[index - 1] / index as f64;
            index += 1;
        }
        terms
    };
    let x = if x > 300.0 { -300.0 } else { -x };
    let shifted = x * LOG2_E + ROUNDER;
    let exponent = shifted - ROUNDER;
    let rest = x - exponent * LN_2_HIGH - exponent * LN_2_LOW;
    polynomial(&INVERSE_FACTORIALS, rest)
        * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

/// `ln(1 + x)` for `x` in `[0, 1]`, as `2 artanh(x / (2 + x))`.
#[inline(always)]
fn ln_1p_of_fraction(x: f64) -> f64 {
    const INVERSE_ODDS: [f64; 16] = {
        let (mut terms, mut index) = ([0.0; 16], 0);
        while index < terms.len() {
            terms[index] = 1.0 / (2 * index + 1) as f64;
            index += 1;
        }
        terms
    };
    let ratio = x / (2.0 + x);
    // The clamp changes nothing that survives rounding, and keeps the powers from going subnormal.
    let small = if ratio < 1e-10 { 0.0 } else { ratio };
    2.0 * ratio * polynomial(&INVERSE_ODDS, small * small)
}

/// Horner's rule on the even and the odd terms apart, which halves the chain of dependent operations.
#[inline(always)]
fn polynomial<const TERMS: usize>(coefficients: &[f64; TERMS], x: f64) -> f64 {
    let square = x * x;
    let (mut even, mut odd) = (coefficients[TERMS - 2], coefficients[TERMS - 1]);
    for pair in (0..TERMS / 2 - 1).rev() {
        even = even * square + coefficients[2 * pair];
        odd = odd * square + coefficients[2 * pair + 1];
    }
    even + x * odd
}
