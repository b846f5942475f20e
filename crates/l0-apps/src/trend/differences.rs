//! Divided differences of order `degree + 1`, which are zero wherever a series is one polynomial of that degree.

use super::merged::{Merged, Series};
use super::task::Trend;

/// The most points in a difference, which is at degree 2.
const WIDEST: usize = 4;

/// The factors of the divided difference at these positions, times the number that makes the first 1.
pub(super) fn stencil(positions: &[f64]) -> [f64; WIDEST] {
    let product = |own: usize| -> f64 {
        let others = (0..positions.len()).filter(|&other| other != own);
        others.map(|other| positions[own] - positions[other]).product()
    };
    let first = product(0);
    std::array::from_fn(|own| if own < positions.len() { first / product(own) } else { 0.0 })
}

/// The size of each difference of the series' values, taken `lag` points apart, over the size that noise of variance 1
/// would give it. One that rounding explains is 0.
pub(super) fn sizes(task: &Trend<'_>, merged: &Merged, series: &Series, lag: usize) -> Vec<f64> {
    let width = task.degree + 2;
    let present: Vec<usize> = series.present().collect();
    let is_even = merged.positions.is_none() && present.len() == merged.length();
    let even = stencil(&[0.0, 1.0, 2.0, 3.0][..width]);

    let size = |first: usize| {
        let points: [usize; WIDEST] =
            std::array::from_fn(|slot| present[first + lag * slot.min(width - 1)]);
        let factors = if is_even {
            even
        } else {
            stencil(&points.map(|point| merged.position(point))[..width])
        };

        let values = points.map(|point| series.values[point]);
        let (mut difference, mut variance, mut total, mut largest) = (0.0, 0.0, 0.0, 0.0_f64);
        for slot in 0..width {
            difference += factors[slot] * (values[slot] - values[0]);
            variance += factors[slot].powi(2) / series.weight(points[slot]);
            total += factors[slot].abs();
            largest = largest.max(values[slot].abs());
        }

        // Decimals on a straight line differ in their last digits, and so do decimal positions.
        if task.x.is_some() || !is_even {
            let x = points.map(|point| task.position(merged.groups[point].start));
            let rise = (values[WIDEST - 1] - values[0]).abs();
            largest += 2.0 * rise;
            if x.iter().any(|x| x.fract() != 0.0) {
                largest += rise * (x[0].abs().max(x[WIDEST - 1].abs()) / (x[WIDEST - 1] - x[0]));
            }
        }
        let rounding = task.degree as f64 * f64::EPSILON * total * largest;
        if difference.abs() > rounding { difference.abs() / variance.sqrt() } else { 0.0 }
    };
    (0..present.len().saturating_sub(lag * (width - 1))).map(size).collect()
}
