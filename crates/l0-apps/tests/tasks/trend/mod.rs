//! Trends against enumeration, and on awkward series.

mod choice;
mod options;

use std::time::Duration;

use l0_apps::faer::Mat;
use l0_apps::faer::linalg::solvers::SolveLstsq;
use l0_apps::{Control, Status, Trend, TrendFit, TrendMethod};
use l0_core::{Random, norms};

fn walk(length: usize, seed: u64) -> Vec<f64> {
    let (mut random, mut level) = (Random::new(seed, 0), 0.0);
    let step = |_| {
        level += random.normal();
        // Whole numbers make ties.
        if seed.is_multiple_of(2) { level } else { level.round() }
    };
    (0..length).map(step).collect()
}

#[track_caller]
fn checked(y: &[f64], k: usize, degree: usize, task: Trend<'_>) -> TrendFit {
    let fit = task.at_most(k).degree(degree).solve().unwrap();
    let mut differences = fit.fitted().to_vec();
    (0..=degree)
        .for_each(|_| differences = differences.windows(2).map(|pair| pair[1] - pair[0]).collect());
    let is_allowed = |(index, value): (usize, &f64)| {
        value.abs() <= 1e-12 * norms::max(y) || fit.knots().contains(&(index + 1))
    };
    assert!(fit.knots().len() <= k && differences.iter().enumerate().all(is_allowed), "{fit:?}");
    assert!(
        (fit.objective() - 0.5 * norms::distance(fit.fitted(), y).powi(2)).abs()
            <= 1e-12 * fit.objective()
    );
    fit
}

/// By least squares on truncated powers, for every set of `k` knots.
fn optimum(y: &[f64], k: usize, degree: usize) -> f64 {
    let sets = (0..1_u32 << (y.len() - degree - 1)).filter(|set| set.count_ones() as usize == k);
    let error = |set: u32| {
        let knots: Vec<usize> = (0..32).filter(|bit| set >> bit & 1 == 1).collect();
        let basis = Mat::from_fn(y.len(), degree + 1 + k, |point, column| {
            match column.checked_sub(degree + 1) {
                None => (point as f64).powi(column as i32),
                Some(knot) if point > knots[knot] => {
                    (1..=degree).map(|order| point as f64 - (knots[knot] + order) as f64).product()
                }
                Some(_) => 0.0,
            }
        });
        let target = Mat::from_fn(y.len(), 1, |point, _| y[point]);
        0.5 * (&basis * basis.qr().solve_lstsq(&target) - target).squared_norm_l2()
    };
    sets.map(error).fold(f64::INFINITY, f64::min)
}

#[test]
fn auto_finds_the_optimum_and_steps_are_proved() {
    for seed in 0..120 {
        let (y, k, degree) = (walk(13, seed), seed as usize % 5, seed as usize % 3);
        let (fit, best) = (checked(&y, k, degree, Trend::new(&y)), optimum(&y, k, degree));
        assert!(
            (fit.objective() - best).abs() <= 1e-9 * (1.0 + best),
            "seed {seed}: {best} {fit:?}"
        );
        assert!(degree > 0 || fit.status() == Status::Optimal);
        for method in [TrendMethod::MpecEpm, TrendMethod::MpecAdm].into_iter().filter(|_| seed < 30)
        {
            assert!(
                checked(&y, k, degree, Trend::new(&y).method(method).starts(2)).objective()
                    >= best - 1e-9
            );
        }
    }
}

#[test]
fn a_huge_jump_or_outlier_hides_no_small_step() {
    for seed in 0..20 {
        let noise = |jump: f64, outlier: f64| {
            let mut random = Random::new(seed, 0);
            let mut y: Vec<f64> = (0..300)
                .map(|point| random.normal() + if point < 100 { 0.0 } else { jump })
                .collect();
            y[150] = outlier;
            checked(&y, 12, 0, Trend::new(&y))
        };
        let plain = noise(1e3, -1e3);
        for fit in [noise(1e8, -1e3), noise(1e3, 1e20)] {
            assert_eq!(
                (fit.knots(), fit.status()),
                (plain.knots(), Status::Optimal),
                "seed {seed}"
            );
            assert!((fit.objective() / plain.objective() - 1.0).abs() < 1e-7);
        }
    }
}

#[test]
fn pruning_loses_nothing_on_longer_series() {
    for seed in 0..6 {
        let y = walk(150, seed);
        let error = |part: &[f64]| {
            0.5 * (part.iter().map(|value| value * value).sum::<f64>()
                - part.iter().sum::<f64>().powi(2) / part.len() as f64)
        };
        let mut best: Vec<f64> = (1..=150).map(|length| error(&y[..length])).collect();
        for k in 1..12 {
            best = (0..150)
                .map(|last| {
                    (0..last)
                        .map(|cut| best[cut] + error(&y[cut + 1..=last]))
                        .fold(best[last], f64::min)
                })
                .collect();
            assert!((checked(&y, k, 0, Trend::new(&y)).objective() / best[149] - 1.0).abs() < 1e-9);
        }
    }
}

#[test]
fn awkward_series_are_fitted_exactly() {
    let steps: Vec<f64> = (0..40).map(|point| 1e9 + f64::from(point / 10)).collect();
    for (&method, degree) in
        TrendMethod::ALL.iter().flat_map(|method| (0..3).map(move |degree| (method, degree)))
    {
        for (y, k) in [
            (vec![3.7; 9], 2),
            (walk(9, 0), 9),
            (vec![1.0], 0),
            (vec![1.0, 5.0], 1),
            (steps.clone(), 9),
        ] {
            let fit = checked(&y, k, degree, Trend::new(&y).method(method));
            assert_eq!((fit.fitted(), fit.status()), (&y[..], Status::Optimal));
        }
    }
    let noisy: Vec<f64> = steps
        .iter()
        .zip([0.01, -0.01].iter().cycle())
        .map(|(level, noise)| level + noise)
        .collect();
    assert_eq!(checked(&noisy, 3, 0, Trend::new(&noisy)).knots(), [10, 20, 30]);
    let line: Vec<f64> = (0..50).map(|point| f64::from(point) / 10.0).collect();
    assert!(checked(&line, 40, 1, Trend::new(&line)).knots().is_empty());
    let corner: Vec<f64> = (0..500).map(|point| 0.1 * f64::from(point - 123).abs()).collect();
    let fit = checked(&corner, 5, 1, Trend::new(&corner));
    assert_eq!((fit.knots(), fit.status()), (&[123][..], Status::Optimal));
}

#[test]
fn limits_threads_and_bad_input() {
    let y = walk(20_000, 0);
    for (&method, degree) in TrendMethod::ALL.iter().zip(0..) {
        let stopped =
            Trend::new(&y).method(method).control(Control::new().time_limit(Duration::ZERO));
        assert_eq!(checked(&y, 20, degree, stopped).status(), Status::TimeLimit);
    }
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| Trend::new(&y[..200]).at_most(8).solve().unwrap().fitted().to_vec())
    };
    assert_eq!(on(1), on(3));
    assert!(
        [
            Trend::new(&[]).at_most(1),
            Trend::new(&[f64::NAN]).at_most(1),
            Trend::new(&y).method(TrendMethod::MpecEpm),
            Trend::new(&y).at_most(1).degree(3)
        ]
        .iter()
        .all(|task| task.solve().is_err())
    );
}

const MPEC: [TrendMethod; 2] = [TrendMethod::MpecEpm, TrendMethod::MpecAdm];

/// The objectives of eight knots on a few random walks.
fn on_walks(set: impl Fn(Trend<'_>) -> Trend<'_>) -> Vec<f64> {
    let solve = |seed| set(Trend::new(&walk(120, seed)).at_most(8)).solve().unwrap().objective();
    [1, 2, 4, 5].map(solve).to_vec()
}

#[test]
fn the_papers_methods_come_near_the_search_without_refining() {
    let mut failures = Vec::new();
    for (degree, most) in [(0, 1.4), (1, 1.25), (2, 1.25)] {
        let best = on_walks(|task| task.degree(degree));
        for method in MPEC {
            let found = on_walks(|task| task.degree(degree).method(method).starts(4));
            let ratio = found.iter().zip(&best).map(|(found, best)| found / best).sum::<f64>()
                / best.len() as f64;
            if ratio > most {
                failures.push((degree, method, ratio));
            }
        }
    }
    assert!(failures.is_empty(), "{failures:?}");
}

#[test]
fn constants_have_an_effect_and_wrong_ones_are_refused() {
    for method in MPEC {
        // From a small first penalty, the whole schedule has a say in the knots.
        let tuned = |name, value: f64| {
            on_walks(|task| {
                task.degree(0)
                    .method(method)
                    .max_iterations(40)
                    .tune("first_penalty", 0.01)
                    .tune(name, value)
            })
        };
        let default = tuned("growth", 2.0);
        for (name, value) in
            [("growth", 30.0), ("period", 1.0), ("first_penalty", 16.0), ("proximal", 10.0)]
        {
            assert_ne!(tuned(name, value), default, "{method} {name}");
        }
    }

    // This series is its own trend, so no method runs.
    for &method in TrendMethod::ALL {
        let task = || Trend::new(&[1.0, 2.0]).at_most(1).method(method);
        assert!(
            task().tune("gamma", 1).solve().is_err() && task().tune("growth", 0).solve().is_err()
        );
    }
}
