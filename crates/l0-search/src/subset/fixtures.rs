//! Small random problems for the tests, and refits from scratch to compare with.

use l0_convex::loss::{Data, Family, ScaledLoss, Targets};
use l0_convex::{BoxQuadratic, LinearModel, Loss, SupportFit, Terms};
use l0_core::design::Design;
use l0_core::faer::Mat;
use l0_core::{Bounds, Control, Random};

use super::prices::SmoothObjective;

const ROWS: usize = 60;
pub(super) const COLUMNS: usize = 14;

/// A model with an intercept and a small ridge, on correlated columns.
pub(super) fn model(family: &dyn Family, bounds: Bounds, seed: u64) -> LinearModel<'static> {
    model_with(family, bounds, 0.1, 1, seed, |_| {})
}

/// Least squares with this many targets.
pub(super) fn several_targets(targets: usize, seed: u64) -> LinearModel<'static> {
    model_with(Loss::Squared.family(), Bounds::default(), 0.1, targets, seed, |_| {})
}

/// Least squares with no ridge, in which column 1 is a copy of column 0.
pub(super) fn quadratic_with_duplicate(seed: u64) -> BoxQuadratic {
    let duplicate = |x: &mut Mat<f64>| (0..ROWS).for_each(|row| x[(row, 1)] = x[(row, 0)]);
    whole(&model_with(Loss::Squared.family(), Bounds::default(), 0.0, 1, seed, duplicate))
}

/// Least squares as a quadratic.
pub(super) fn quadratic(bounds: Bounds, seed: u64) -> BoxQuadratic {
    whole(&model(Loss::Squared.family(), bounds, seed))
}

/// The minimizer on `support`, from scratch.
pub(super) fn refit(objective: &impl SmoothObjective, support: &[usize]) -> SupportFit {
    let start = SupportFit::start(support.iter().map(|&column| (column, 0.0)), 0.0);
    objective.refit(start, f64::INFINITY, &Control::new())
}

/// `support` after `slot` has left and `column` has entered.
pub(super) fn moved(support: &[usize], slot: Option<usize>, column: Option<usize>) -> Vec<usize> {
    let staying = (0..support.len()).filter(|&other| Some(other) != slot);
    staying.map(|other| support[other]).chain(column).collect()
}

pub(super) fn non_members(support: &[usize]) -> Vec<usize> {
    (0..COLUMNS).filter(|column| !support.contains(column)).collect()
}

#[track_caller]
pub(super) fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-8 * (1.0 + expected.abs()), "{found} is not {expected}");
}

/// A model of least squares as a quadratic.
pub(super) fn whole(model: &LinearModel<'_>) -> BoxQuadratic {
    model.quadratic(&non_members(&[]), &model.empty_fit(), &Control::new()).unwrap()
}

fn model_with(
    family: &dyn Family,
    bounds: Bounds,
    ridge: f64,
    targets: usize,
    seed: u64,
    edit: impl Fn(&mut Mat<f64>),
) -> LinearModel<'static> {
    let mut random = Random::new(seed, 0);
    let mut x = Mat::<f64>::zeros(ROWS, COLUMNS);
    for row in 0..ROWS {
        let shared = random.normal();
        (0..COLUMNS).for_each(|column| x[(row, column)] = shared + random.normal());
    }
    edit(&mut x);

    let profile = family.profile();
    let mut y = vec![0.0; ROWS];
    for (row, target) in y.iter_mut().enumerate() {
        let score = 0.5 * (x[(row, 0)] - x[(row, 5)] + x[(row, 9)]) + random.normal();
        *target = match profile.targets {
            Targets::Real => score,
            Targets::NonNegative => score.exp().floor(),
            Targets::TwoClasses => score.signum(),
            Targets::Classes => (score + 1.5).floor().clamp(0.0, 2.0),
            Targets::Times => (3.0 * score).round(),
        };
    }

    // Further targets depend on other columns.
    for target in 1..targets {
        y.extend((0..ROWS).map(|row| x[(row, target)] - x[(row, 7)] + random.normal()));
    }
    let events: Vec<bool> = (0..ROWS).map(|row| row % 4 > 0).collect();
    let outputs = if profile.targets == Targets::Classes { 3 } else { targets };

    let data = Data { rows: ROWS, outputs, events: &events, ..Data::new(&y) };
    let ScaledLoss { smooth, offsets, .. } = family.scale(data).unwrap();
    let factor = |norm: f64| norm.hypot(ridge.sqrt()).recip();
    let design = Design::new(x.as_ref().into(), true, factor).unwrap();
    let ridges = design.factors().iter().map(|factor| ridge * factor * factor).collect();
    let terms =
        Terms { offsets, ridges, bounds, has_intercept: true, lower_bound: profile.lower_bound };

    // Selecting every column makes a copy that outlives `x`.
    LinearModel::new(design, smooth, terms).unwrap().select(&non_members(&[]))
}
