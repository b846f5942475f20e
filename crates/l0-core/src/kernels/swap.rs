//! The scan at the heart of swap search.

use pulp::Simd;

use super::scalar;

/// The largest `(slopes + row · shift)² − price · (curvatures + row² · stiffness)`.
///
/// It is positive exactly when some ratio of the two brackets exceeds `price`, which rules out a whole row of swaps
/// without a division.
pub fn swap_surplus(
    row: &[f64],
    slopes: &[f64],
    curvatures: &[f64],
    shift: f64,
    stiffness: f64,
    price: f64,
) -> f64 {
    dispatch([row, slopes, curvatures], shift, stiffness, price)
}

#[pulp::with_simd(dispatch = pulp::Arch::new())]
#[inline(always)]
fn swap_surplus_with<'a, S: Simd>(
    simd: S,
    vectors: [&'a [f64]; 3],
    shift: f64,
    stiffness: f64,
    price: f64,
) -> f64 {
    let [row, slopes, curvatures] = vectors.map(S::as_simd_f64s);
    let (shifts, stiffnesses, prices) =
        (simd.splat_f64s(shift), simd.splat_f64s(stiffness), simd.splat_f64s(-price));
    let mut best = simd.splat_f64s(f64::NEG_INFINITY);
    for ((&a, &slope), &curvature) in row.0.iter().zip(slopes.0).zip(curvatures.0) {
        let slope = simd.mul_add_e_f64s(a, shifts, slope);
        let curvature = simd.mul_add_e_f64s(simd.mul_f64s(a, a), stiffnesses, curvature);
        let surplus = simd.mul_add_e_f64s(prices, curvature, simd.mul_f64s(slope, slope));
        best = simd.select_f64s(simd.greater_than_f64s(surplus, best), surplus, best);
    }
    simd.reduce_max_f64s(best).max(scalar::swap_surplus(
        row.1,
        slopes.1,
        curvatures.1,
        shift,
        stiffness,
        price,
    ))
}
