//! The gradients of all lanes, from one pass over the data.

use l0_convex::{LinearModel, SupportFit};
use l0_core::faer::Mat;
use l0_core::kernels::shifted_sums;
use l0_core::{Control, norms};
use rayon::prelude::*;

/// A block of columns has about this many entries, so that it stays in the cache while it meets every residual.
const BLOCK_ENTRIES: usize = 1 << 17;

/// What one problem's lanes say of its columns.
pub(super) struct Screening {
    /// For each column, the largest norm of its gradient in any lane, over the norm of that lane's residuals. It is 0 where a
    /// bound keeps the column out.
    pub(super) priorities: Vec<f64>,
    /// The norm of each lane's residuals.
    pub(super) residual_norms: Vec<f64>,
}

/// `problems` are models on the same matrix, each with the fits of its lanes. `None` if `control` stops.
pub(super) fn screen(
    problems: &[(&LinearModel<'_>, Vec<&SupportFit>)],
    control: &Control,
) -> Option<Vec<Screening>> {
    let lanes: Vec<(usize, &SupportFit)> = (0..problems.len())
        .flat_map(|problem| problems[problem].1.iter().map(move |&fit| (problem, fit)))
        .collect();
    let residuals: Vec<Vec<f64>> = lanes
        .par_iter()
        .map(|&(problem, fit)| problems[problem].0.derivatives(fit).residuals)
        .collect();

    // The residuals side by side, with a norm of 1 for each lane.
    let design = problems[0].0.design();
    let residual_norms: Vec<f64> = residuals.iter().map(|residuals| norms::l2(residuals)).collect();
    let unit = |lane: usize| {
        if residual_norms[lane].is_normal() { residual_norms[lane].recip() } else { 0.0 }
    };
    let (rows, outputs) = (design.rows(), problems[0].0.outputs());
    let vectors: Vec<(&[f64], f64)> = (0..lanes.len())
        .flat_map(|lane| residuals[lane].chunks(rows).map(move |own| (own, unit(lane))))
        .collect();
    let panel =
        Mat::from_fn(vectors.len(), rows, |vector, row| vectors[vector].0[row] * vectors[vector].1);
    let sums: Vec<f64> =
        vectors.iter().map(|(own, unit)| shifted_sums(own, 0.0).0 * unit).collect();

    // Each column's priority in each problem.
    let mut priorities = vec![0.0; design.columns() * problems.len()];
    let width =
        (BLOCK_ENTRIES / (design.matrix().stored_entries() / design.columns() + 1)).clamp(32, 1024);
    let blocks = priorities.par_chunks_mut(width * problems.len()).enumerate();
    blocks.for_each_init(Mat::new, |products, (block, priorities)| {
        if control.stopped().is_some() {
            return;
        }
        let columns = block * width..block * width + priorities.len() / problems.len();
        design.matrix().premultiply(panel.as_ref(), columns.clone(), products);

        for ((place, column), priorities) in
            columns.enumerate().zip(priorities.chunks_mut(problems.len()))
        {
            let by_lane = products.col_as_slice(place).chunks(outputs).zip(sums.chunks(outputs));
            for (&(problem, _), (products, sums)) in lanes.iter().zip(by_lane) {
                let priority = priority(problems[problem].0, column, products, sums);
                priorities[problem] = priority.max(priorities[problem]);
            }
        }
    });
    if control.stopped().is_some() {
        return None;
    }

    let screening = |problem: usize| Screening {
        priorities: priorities.iter().skip(problem).step_by(problems.len()).copied().collect(),
        residual_norms: (0..lanes.len())
            .filter(|&lane| lanes[lane].0 == problem)
            .map(|lane| residual_norms[lane])
            .collect(),
    };
    Some((0..problems.len()).map(screening).collect())
}

/// The norm of the gradient in a centred and scaled column, or 0 if a bound blocks descent from zero. `products` are those of
/// each output's residuals with the column as it is stored, and `sums` are the sums of those residuals.
#[inline]
fn priority(model: &LinearModel<'_>, column: usize, products: &[f64], sums: &[f64]) -> f64 {
    let (centre, factor) = (model.design().centres()[column], model.design().factors()[column]);
    let descent = |output: usize| (products[output] - centre * sums[output]) * factor;
    if products.len() > 1 {
        return (0..products.len()).map(|output| descent(output).powi(2)).sum::<f64>().sqrt();
    }

    let descent = descent(0);
    let (lower, upper) = model.bounds().get(column);
    if (descent > 0.0 && upper > 0.0) || (descent < 0.0 && lower < 0.0) {
        descent.abs()
    } else {
        0.0
    }
}

/// Appends to `members` the `count` other columns of the highest priority, and returns the highest priority that is left out.
pub(super) fn add_shortlist(members: &mut Vec<usize>, priorities: &[f64], count: usize) -> f64 {
    let mut is_open = vec![true; priorities.len()];
    members.iter().for_each(|&member| is_open[member] = false);

    let mut best: Vec<usize> = (0..priorities.len()).filter(|&column| is_open[column]).collect();
    norms::keep_highest(&mut best, count, |column| priorities[column]);
    best.sort_unstable();
    best.iter().for_each(|&column| is_open[column] = false);
    members.extend(best);

    (0..priorities.len())
        .filter(|&column| is_open[column])
        .map(|column| priorities[column])
        .fold(0.0, f64::max)
}
