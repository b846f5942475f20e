//! The papers' claims, on their own problems.

use l0_apps::{BestSubset, Bounds, FitMethod};
use l0_benches::Regression;

/// The mean for `iht` rests on its rare bad failures, so it takes hundreds of instances to settle.
#[test]
fn the_penalty_methods_beat_projected_gradient_on_problem_11() {
    let problems: Vec<_> = (0..400).map(|seed| Regression::compressed_sensing(100, seed)).collect();
    let total = |method, starts| -> f64 {
        let solve = |Regression { x, y, .. }: &Regression| {
            let task =
                BestSubset::new(x, y).at_most(20).intercept(false).bounds(Bounds::new(-1.0, 1.0));
            task.method(method).starts(starts).solve().unwrap().objective()
        };
        problems.iter().map(solve).sum()
    };
    let iht = total(FitMethod::Iht, 10);
    for (method, starts, most) in
        [(FitMethod::ProxPgm, 10, 0.5), (FitMethod::MpecEpm, 1, 0.8), (FitMethod::MpecAdm, 1, 0.8)]
    {
        let share = total(method, starts) / iht;
        assert!(share <= most, "{method} has {share} of iht's objective");
    }
}
