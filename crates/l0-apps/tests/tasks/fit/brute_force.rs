use l0_apps::{Effort, FitMethod, Loss, Status};

use crate::fit::oracle::Problem;
use crate::fit::{assert_close, classes, correlated};

const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// Runs through every combination of loss, ridge, intercept and bounds as the seed counts up.
fn problem(rows: usize, columns: usize, seed: u64) -> Problem {
    let (x, y) = correlated(rows, columns, seed);
    let index = seed as usize;
    let loss = [Loss::Squared, Loss::Logistic][index % 2];
    let ridge = if loss == Loss::Squared { [0.0, 2.0] } else { [0.3, 2.0] }[index / 2 % 2];
    let bounds = [FREE, (0.0, f64::INFINITY), (-0.2, 0.7)][index / 8 % 3];
    let y = if loss == Loss::Squared { y } else { classes(&y) };
    Problem { x, y, loss, ridge, intercept: (index / 4).is_multiple_of(2), bounds }
}

#[test]
fn auto_finds_the_optimum() {
    for seed in 0..120 {
        let (problem, k) =
            (problem([9, 30][seed as usize / 24 % 2], 10, seed), 1 + seed as usize % 5);
        let fit = problem.task().at_most(k).solve().unwrap();
        problem.check(&fit, k);
        assert_close(fit.objective(), problem.minimum(k), 1e-7);
    }
}

#[test]
fn a_path_finds_every_optimum() {
    for seed in 0..24 {
        let problem = problem(25, 7, seed);
        let path = problem.task().path(0..=7).unwrap();
        for (k, fit) in path.iter().enumerate() {
            problem.check(fit, k);
            assert_close(fit.objective(), problem.minimum(k), 1e-7);
        }
        assert_eq!(path[0].status(), Status::Optimal);
    }
}

#[test]
fn every_method_is_exact_on_its_support_and_refines_to_the_optimum() {
    for seed in 0..24 {
        let problem = problem(30, 9, seed);
        let minimum = problem.minimum(3);
        for &method in FitMethod::ALL {
            let task = problem.task().at_most(3).method(method).max_iterations(5000);
            let fit = task.solve().unwrap();
            problem.check(&fit, 3);
            assert_close(fit.objective(), problem.minimum_on(fit.support()), 1e-7);
            assert_eq!(fit.status(), Status::Converged, "{method} with seed {seed}");
            assert!(
                task.clone().starts(5).solve().unwrap().objective()
                    <= fit.objective() * (1.0 + 1e-12)
            );
            assert_close(task.refine(true).solve().unwrap().objective(), minimum, 1e-7);
        }
    }
}

/// With this many columns the search sees only working sets, yet its answer must hold against them all.
#[test]
fn no_single_swap_improves_a_wide_least_squares_fit() {
    for (seed, effort) in [
        (0, Effort::Fast),
        (2, Effort::Normal),
        (4, Effort::Fast),
        (8, Effort::Normal),
        (16, Effort::Normal),
    ] {
        let problem = problem(30, 1500, seed);
        let fit = problem.task().at_most(3).effort(effort).solve().unwrap();
        problem.check(&fit, 3);
        for (slot, column) in (0..3).flat_map(|slot| (0..1500).map(move |column| (slot, column))) {
            let mut support = fit.support().to_vec();
            if !support.contains(&column) {
                support[slot] = column;
                assert!(
                    problem.minimum_on(&support) >= fit.objective() * (1.0 - 1e-9),
                    "seed {seed}: {support:?}"
                );
            }
        }
    }
}

#[test]
fn a_wide_logistic_fit_is_no_worse_than_the_truth() {
    let problem = problem(400, 1000, 1);
    for &method in &[FitMethod::Auto, FitMethod::Swap, FitMethod::MpecEpm, FitMethod::MpecAdm] {
        let fit = problem.task().at_most(4).method(method).solve().unwrap();
        problem.check(&fit, 4);
        assert!(fit.objective() <= problem.minimum_on(&[0, 3, 6, 9]) * (1.0 + 1e-9), "{method}");
    }
}
