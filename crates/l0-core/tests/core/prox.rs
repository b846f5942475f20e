use l0_core::prox::{CappedSimplex, Hinge, L1Norm, LargestKPenalty, MaxNorm};
use l0_core::{Bounds, Prox, Random, norms};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{assert_close, seeded};

fn project_by_bisection(z: &[f64], weights: &[f64], total: f64, exact: bool) -> Vec<f64> {
    let at = |theta: f64| {
        z.iter().zip(weights).map(|(z, d)| (z - theta / d).clamp(0.0, 1.0)).collect::<Vec<_>>()
    };
    let (mut low, mut high) = (if exact { -1e4 } else { 0.0 }, 1e4);
    for _ in 0..100 {
        let middle = 0.5 * (low + high);
        *(if at(middle).iter().sum::<f64>() > total { &mut low } else { &mut high }) = middle;
    }
    at(high)
}

/// Halves make ties and flat pieces common.
fn entry() -> impl Strategy<Value = f64> {
    prop_oneof![-3.0..3.0, (-4..5).prop_map(|halves| f64::from(halves) / 2.0)]
}

fn cost(function: &mut dyn Prox, z: &[f64], x: &[f64], step: f64) -> f64 {
    function.value(z) + norms::distance(z, x).powi(2) / (2.0 * step)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, ..seeded() })]

    #[test]
    fn breakpoint_search_equals_bisection(
        entries in vec((entry(), prop_oneof![Just(1.0), 0.01..100.0]), 0..70),
        k in 0..45usize,
        exact: bool,
    ) {
        let (z, weights): (Vec<f64>, Vec<f64>) = entries.into_iter().unzip();
        let mut set = if exact { CappedSimplex::exactly(k) } else { CappedSimplex::at_most(k) };
        let (mut weighted, mut plain) = (z.clone(), z.clone());
        set.project_weighted(&mut weighted, &weights);
        set.project(&mut plain);
        assert_close(&weighted, &project_by_bisection(&z, &weights, k as f64, exact), 1e-9);
        assert_close(&plain, &project_by_bisection(&z, &vec![1.0; z.len()], k as f64, exact), 1e-9);
    }

    #[test]
    fn largest_k_map_beats_every_choice_of_free_entries(
        entries in vec((entry(), -2.0..0.5f64, -0.5..2.0f64), 1..7),
        k in 0..5u32,
        weight in prop_oneof![Just(f64::INFINITY), 0.0..2.0],
    ) {
        let x: Vec<f64> = entries.iter().map(|entry| entry.0).collect();
        let bounds: Bounds = entries.iter().map(|entry| (entry.1.min(0.0), entry.2.max(0.0))).collect();
        let mut penalty = LargestKPenalty::new(k as usize, bounds.clone());
        penalty.set_weight(weight);
        let mut found = x.clone();
        penalty.apply(&mut found, 0.7);
        let best = cost(&mut penalty, &found, &x, 0.7);
        prop_assert!(best.is_finite());
        for free in (0..1u32 << x.len()).filter(|free| free.count_ones() <= k) {
            let shrink = |index: usize| if free >> index & 1 == 1 { 0.0 } else { 0.7 * weight };
            let entry = |index: usize| bounds.clamp(index, x[index].signum() * (x[index].abs() - shrink(index)).max(0.0));
            prop_assert!(best <= cost(&mut penalty, &(0..x.len()).map(entry).collect::<Vec<_>>(), &x, 0.7) + 1e-12);
        }
    }

    #[test]
    fn convex_maps_cannot_be_improved_nearby(x in vec(entry(), 1..6), step in 0.01..5.0f64) {
        let functions: [&mut dyn Prox; 5] = [
            &mut L1Norm::new(0.8).unwrap(),
            &mut Hinge::new(),
            &mut MaxNorm::new(),
            &mut Bounds::new(-0.5, 1.0),
            &mut CappedSimplex::at_most(2),
        ];
        let mut random = Random::new(0, 0);
        for function in functions {
            let mut found = x.clone();
            function.apply(&mut found, step);
            let best = cost(function, &found, &x, step);
            prop_assert!(best.is_finite());
            for _ in 0..30 {
                let nearby: Vec<f64> = found.iter().map(|value| value + 1e-3 * random.normal()).collect();
                prop_assert!(best <= cost(function, &nearby, &x, step) + 1e-12);
            }
        }
    }
}

#[test]
fn projection_ends_on_bad_numbers() {
    let mut x = [f64::NAN, f64::INFINITY, 0.5, 0.9, 0.8];
    CappedSimplex::at_most(1).project(&mut x);
    assert!(x[0].is_nan());
}

#[test]
fn bad_bounds_are_named() {
    assert!(Bounds::new(1.0, 2.0).check(3).is_ok());
    assert!(Bounds::new(f64::NAN, 2.0).check(3).is_err());
    let bounds: Bounds = [(0.0, 1.0), (1.0, 2.0)].into_iter().collect();
    assert!(
        bounds
            .check_holds_zero(2)
            .unwrap_err()
            .to_string()
            .starts_with("bounds is [1, 2] at entry 1")
    );
    assert_eq!(bounds.check(3).unwrap_err().to_string(), "bounds has size 2, but 3 was expected");
}
