//! Vector norms, and the selection of the largest entries.

use crate::kernels::dot;

/// The sum of magnitudes.
pub fn l1(x: &[f64]) -> f64 {
    x.iter().map(|value| value.abs()).sum()
}

/// The Euclidean norm, also where the squares would overflow or underflow.
pub fn l2(x: &[f64]) -> f64 {
    let squares = dot(x, x);
    if is_well_scaled(squares) || squares.is_nan() {
        return squares.sqrt();
    }
    let largest = max(x);
    if largest == 0.0 || largest.is_infinite() {
        return largest;
    }
    largest * x.iter().map(|value| (value / largest).powi(2)).sum::<f64>().sqrt()
}

/// The largest magnitude.
pub fn max(x: &[f64]) -> f64 {
    x.iter().fold(0.0, |largest, value| if value.abs() > largest { value.abs() } else { largest })
}

/// The Euclidean distance.
pub fn distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

/// The sum of the `k` largest magnitudes.
pub fn largest_k(x: &[f64], k: usize) -> f64 {
    largest_entries(x, k).iter().map(|&index| x[index].abs()).sum()
}

/// The positions, in order, of the `k` nonzero entries of largest magnitude. Ties go to the earlier position.
pub fn largest_entries(x: &[f64], k: usize) -> Vec<usize> {
    let mut positions: Vec<usize> = (0..x.len()).filter(|&index| x[index] != 0.0).collect();
    keep_highest(&mut positions, k, |index| x[index].abs());
    positions.sort_unstable();
    positions
}

/// Keeps the `count` positions of highest `score`, in no order, in linear time. Ties go to the lower position.
pub fn keep_highest(positions: &mut Vec<usize>, count: usize, score: impl Fn(usize) -> f64) {
    if count < positions.len() {
        positions
            .select_nth_unstable_by(count, |&a, &b| score(b).total_cmp(&score(a)).then(a.cmp(&b)));
        positions.truncate(count);
    }
}

/// Whether a sum of squares is far enough from overflow and underflow to be accurate.
pub(crate) fn is_well_scaled(squares: f64) -> bool {
    (1e-280..1e280).contains(&squares)
}
