//! Whether a symmetric matrix is positive semidefinite, and if not, a direction that shows it.
//!
//! The matrix is scaled to a unit diagonal, so that the units of the variables do not matter. It passes if Cholesky's
//! factorization succeeds once the diagonal is raised by what rounding of the entries could have taken away.

use l0_core::{Control, Status, norms};

use super::cholesky::{Cholesky, Pattern};
use super::ordering::{improve, order};
use crate::columns::Columns;

/// Files often hold six or seven digits. Errors of this share in a row's entries move an eigenvalue by at most this
/// share of the row's absolute sum, by Gershgorin's theorem.
const ROUNDING: f64 = 2e-6;
/// In a long row the errors mostly cancel, so the allowance grows no further than this.
const MOST_ALLOWANCE: f64 = 2e-5;
/// A computed zero may come out as this share of the largest entry, with either sign.
const NOISE: f64 = 1e-14;
/// Makes a failed pivot larger than any true one of a matrix with a unit diagonal.
const BOOST: f64 = 1e40;

/// A direction `d`, by its nonzero entries, of which the largest is ±1, and `dᵀQd < 0`.
pub(crate) struct NegativeCurvature {
    pub(crate) direction: Vec<(usize, f64)>,
    pub(crate) value: f64,
}

/// The error is the status of a search that was stopped, or whose factor would not fit.
pub(crate) fn negative_curvature(
    hessian: &Columns,
    control: &Control,
) -> Result<Option<NegativeCurvature>, Status> {
    let size = hessian.width();
    let diagonal = hessian.diagonal();
    let largest = (0..size).map(|column| norms::max(hessian.values(column))).fold(0.0, f64::max);
    let noise = NOISE * largest;
    if let Some(column) = diagonal.iter().position(|&entry| entry < -noise) {
        return Ok(Some(along(hessian, vec![(column, 1.0)])));
    }

    // Only whole variables are left out, since a semidefinite matrix need not stay so when single entries go.
    let is_noise: Vec<bool> =
        (0..size).map(|column| norms::max(hessian.values(column)) <= noise).collect();
    let least = (noise * NOISE).max(f64::MIN_POSITIVE);
    let scales: Vec<f64> = diagonal.iter().map(|entry| entry.max(least).sqrt().recip()).collect();

    let (mut pattern, mut entries, mut is_dominant) = (Pattern::new(), Vec::new(), true);
    for column in 0..size {
        let counts = |row: usize| row != column && !is_noise[row] && !is_noise[column];
        let others = hessian.entries(column).filter(|&(row, _)| counts(row));
        let others = others.map(|(row, entry)| (row, entry * scales[row] * scales[column]));
        let sum: f64 = others.clone().map(|entry| entry.1.abs()).sum();
        let raised = 1.0 + (ROUNDING * (1.0 + sum)).min(MOST_ALLOWANCE);
        is_dominant &= sum <= raised;

        pattern.rows.push(column as u32);
        entries.push(raised);
        for (row, entry) in others.filter(|entry| entry.0 > column) {
            // Two variables are the plainest evidence.
            if entry.abs() > 1.0 + MOST_ALLOWANCE {
                let pair =
                    pair_direction(&diagonal, [column, row], entry / scales[row] / scales[column]);
                return Ok(Some(along(hessian, pair)));
            }
            pattern.rows.push(row as u32);
            entries.push(entry);
        }
        pattern.close_column();
    }
    if is_dominant {
        return Ok(None);
    }

    let (graph, failure) =
        (pattern.graph(), || control.stopped().unwrap_or(Status::NumericalFailure));
    let elimination = order(&graph, control)
        .and_then(|greedy| improve(&graph, greedy, control))
        .ok_or_else(failure)?;
    let mut cholesky = Cholesky::new(&pattern, &graph, &elimination, 0).ok_or_else(failure)?;
    if !cholesky.factor(&entries, BOOST, control) {
        return Err(failure());
    }
    let direction = cholesky.failed_direction(BOOST.sqrt());
    Ok(direction.map(|direction| shortened(hessian, &direction, &scales)))
}

/// For the block `[a b; b c]` with `b² > ac`: the best step in the variable with the larger diagonal, for a unit of the
/// other. If both diagonals are small beside `b`, equal steps do.
fn pair_direction(diagonal: &[f64], [first, second]: [usize; 2], entry: f64) -> Vec<(usize, f64)> {
    let (stiff, soft) =
        if diagonal[first] > diagonal[second] { (first, second) } else { (second, first) };
    vec![(soft, 1.0), (stiff, -entry / diagonal[stiff].max(entry.abs()))]
}

/// The fewest of the scaled direction's largest entries, to within a half, along which the curvature is still negative.
fn shortened(hessian: &Columns, direction: &[f64], scales: &[f64]) -> NegativeCurvature {
    let mut ranked: Vec<usize> =
        (0..direction.len()).filter(|&own| direction[own] != 0.0).collect();
    ranked.sort_by(|&a, &b| direction[b].abs().total_cmp(&direction[a].abs()));
    let mut count = ranked.len().min(2);
    loop {
        let entries = ranked[..count].iter().map(|&own| (own, direction[own] * scales[own]));
        let found = along(hessian, entries.collect());
        let squares = found.direction.iter().map(|&(own, rate)| (rate / scales[own]).powi(2));
        if found.value < -0.5 * ROUNDING * squares.sum::<f64>() || count == ranked.len() {
            return found;
        }
        count = (count + count / 2).min(ranked.len());
    }
}

fn along(hessian: &Columns, mut direction: Vec<(usize, f64)>) -> NegativeCurvature {
    direction.sort_by_key(|entry| entry.0);
    let largest = direction.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
    let mut full = vec![0.0; hessian.width()];
    for (column, rate) in &mut direction {
        *rate /= largest;
        full[*column] = *rate;
    }
    let value = direction.iter().map(|&(column, rate)| rate * hessian.dot(column, &full)).sum();
    NegativeCurvature { direction, value }
}
