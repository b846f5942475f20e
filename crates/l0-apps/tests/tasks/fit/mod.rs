//! Best-subset fitting, through the public API.

mod advice;
mod brute_force;
mod confidence;
mod criteria;
mod gaps;
mod hard_inputs;
mod invariance;
mod kinked;
mod limits;
mod losses;
mod named;
mod oracle;
mod paths;
mod proofs;
mod responses;
mod selection;
mod structure;

use l0_apps::faer::Mat;
use l0_apps::sprs::{CsMat, TriMat};
use l0_apps::{BestSubset, Loss};
use l0_core::Random;

/// Columns that each correlate with the last, and a target that depends on every third of the first dozen.
fn correlated(rows: usize, columns: usize, seed: u64) -> (Mat<f64>, Vec<f64>) {
    let mut random = Random::new(seed, 0);
    let mut x = Mat::from_fn(rows, columns, |_, _| random.normal());
    for (row, column) in (1..columns).flat_map(|column| (0..rows).map(move |row| (row, column))) {
        x[(row, column)] = 0.8 * x[(row, column - 1)] + 0.6 * x[(row, column)];
    }
    let signal = |row: usize| {
        (0..columns.min(12))
            .step_by(3)
            .map(|column| x[(row, column)] * [1.0, -1.0][column % 2])
            .sum::<f64>()
    };
    let y = (0..rows).map(|row| 0.3 + signal(row) + random.normal()).collect();
    (x, y)
}

/// The signs of `y`, with both classes present.
fn classes(y: &[f64]) -> Vec<f64> {
    y.iter()
        .enumerate()
        .map(|(row, value)| [1.0, -1.0].get(row).copied().unwrap_or(value.signum()))
        .collect()
}

/// Targets that `loss` takes, which rise with `y`.
fn targets_for(loss: Loss, y: &[f64]) -> Vec<f64> {
    match loss {
        Loss::Poisson => y.iter().map(|value| (0.5 * value).exp()).collect(),
        Loss::Cox => y.iter().map(|value| (0.1 * value).exp()).collect(),
        Loss::Multinomial => y.iter().map(|value| (value / 1.5).round().clamp(-1.0, 1.0)).collect(),
        _ if loss.classifies() => classes(y),
        _ => y.to_vec(),
    }
}

/// The task under `loss`. Under Cox's, each of its `rows` has its event.
fn with_loss(task: BestSubset<'_>, loss: Loss, rows: usize) -> BestSubset<'_> {
    static EVENTS: [bool; 1000] = [true; 1000];
    if loss == Loss::Cox { task.loss(loss).events(&EVENTS[..rows]) } else { task.loss(loss) }
}

fn to_sparse(x: &Mat<f64>) -> CsMat<f64> {
    let mut triplets = TriMat::new(x.shape());
    for (row, column) in
        (0..x.ncols()).flat_map(|column| (0..x.nrows()).map(move |row| (row, column)))
    {
        if x[(row, column)] != 0.0 {
            triplets.add_triplet(row, column, x[(row, column)]);
        }
    }
    triplets.to_csc()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs().max(1e-6),
        "{found} is not {expected}"
    );
}

/// Every choice of `size` from `0..count`.
fn subsets(count: usize, size: usize) -> impl Iterator<Item = Vec<usize>> {
    let masks =
        (0..1u32 << count).filter(move |mask| mask.count_ones() as usize == size.min(count));
    masks.map(move |mask| (0..count).filter(|member| mask >> member & 1 == 1).collect())
}
