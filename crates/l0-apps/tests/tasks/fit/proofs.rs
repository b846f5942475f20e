//! Certificates against enumeration, from good starts and poor ones, run to the end and stopped early.

use l0_apps::faer::Mat;
use l0_apps::{BestSubset, Fit, FitMethod, Loss, Status};
use l0_core::Random;
use l0_core::kernels::{axpy, dot};

use crate::fit::oracle::Problem;
use crate::fit::{assert_close, classes, correlated, subsets, to_sparse};

const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// Unbounded least squares, by Gram-Schmidt on the columns with the ridge's rows below them.
fn least_squares(problem: &Problem, support: &[usize]) -> f64 {
    let padded = |values: &[f64], own: Option<usize>| {
        let ridge =
            (0..support.len()).map(|place| f64::from(own == Some(place)) * problem.ridge.sqrt());
        values.iter().copied().chain(ridge).collect::<Vec<f64>>()
    };
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let reduce = |basis: &[Vec<f64>], vector: &mut Vec<f64>| {
        basis.iter().chain(basis).for_each(|unit| axpy(-dot(unit, vector), unit, vector));
        dot(vector, vector)
    };
    let ones = problem.intercept.then(|| padded(&vec![1.0; problem.y.len()], None));
    let columns = support
        .iter()
        .enumerate()
        .map(|(place, &column)| padded(problem.x.col_as_slice(column), Some(place)));
    for mut column in ones.into_iter().chain(columns) {
        let (before, after) = (dot(&column, &column), reduce(&basis, &mut column));
        if after > 1e-24 * before {
            basis.push(column.iter().map(|entry| entry / after.sqrt()).collect());
        }
    }
    0.5 * reduce(&basis, &mut padded(&problem.y, None))
}

/// Correlated, and by turns badly scaled, rank-deficient, or with more columns than rows.
fn problem(seed: u64, columns: usize) -> Problem {
    let mut random = Random::new(seed, 9);
    let rows = if seed % 4 == 3 { 6 + random.below(4) } else { 15 + random.below(25) };
    let (mut x, y) = correlated(rows, columns, seed);
    for column in 0..columns {
        let (unit, kind) = (10f64.powf(12.0 * random.uniform() - 6.0), random.below(5));
        for row in 0..rows {
            x[(row, column)] = match seed % 4 {
                1 => unit * (x[(row, column)] + 30.0),
                2 if column > 1 && kind == 0 => x[(row, column - 1)] - 2.0 * x[(row, column - 2)],
                2 if column > 1 && kind == 1 => x[(row, column / 2)],
                _ => x[(row, column)],
            };
        }
    }
    let ridge = [0.0, 0.0, 1e-3, 2.0, 30.0][random.below(5)];
    Problem { x, y, loss: Loss::Squared, ridge, intercept: random.below(4) > 0, bounds: FREE }
}

/// One iteration of a gradient method.
fn poor(task: BestSubset<'_>) -> BestSubset<'_> {
    task.method(FitMethod::Iht).max_iterations(1)
}

/// Returns whether the poor start was not already the best, and whether a stopped search had a bound above 0.
#[track_caller]
fn check(
    task: BestSubset<'_>,
    solve: impl Fn(BestSubset<'_>) -> Fit,
    best: f64,
    seed: u64,
) -> [bool; 2] {
    let slack = 1e-9 * best + 1e-18;
    for task in [task.clone(), poor(task.clone())] {
        let fit = solve(task.certify(true));
        assert!(
            fit.status() == Status::Optimal && fit.bound().unwrap() <= best + slack,
            "seed {seed}: {best} {fit:?}"
        );
        assert!(
            (fit.objective() - best).abs() <= 1e-6 * best + slack,
            "seed {seed}: {best} {fit:?}"
        );
    }
    let mut is_raised = false;
    for nodes in [0, 1, 2 + seed % 5, 7 + seed % 40] {
        let fit = solve(poor(task.clone()).certify(true).max_nodes(nodes));
        assert!(
            fit.bound().unwrap() <= best + slack && fit.nodes().unwrap() <= nodes,
            "seed {seed}, {nodes} nodes: {best} {fit:?}"
        );
        assert!(
            matches!(fit.status(), Status::Optimal | Status::IterationLimit),
            "seed {seed}: {fit:?}"
        );
        is_raised |= fit.status() != Status::Optimal && fit.bound().unwrap() > 0.0;
    }
    [solve(poor(task)).objective() > 1.001 * best, is_raised]
}

fn assert_varied(outcomes: impl Iterator<Item = [bool; 2]>, least: usize) {
    let counts = outcomes
        .fold([0, 0], |sum, outcome| [0, 1].map(|index| sum[index] + usize::from(outcome[index])));
    assert!(counts[0] >= least && counts[1] >= least, "{counts:?}");
}

#[test]
fn least_squares_is_proved_and_no_stopped_bound_is_too_high() {
    let outcomes = (0..2000).map(|seed| {
        let (columns, k) = (6 + seed as usize % 7, 1 + seed as usize / 7 % 6);
        let problem = problem(seed, columns);
        let kept = (seed % 9 == 0).then_some(2);
        let allowed =
            subsets(columns, k).filter(|support| kept.is_none_or(|kept| support.contains(&kept)));
        let best =
            allowed.map(|support| least_squares(&problem, &support)).fold(f64::INFINITY, f64::min);
        check(problem.task().keep(kept).at_most(k), |task| task.solve().unwrap(), best, seed)
    });
    assert_varied(outcomes, 300);
}

#[test]
fn bounds_and_logistic_loss_are_proved() {
    let outcomes = (0..180).map(|seed| {
        let (mut problem, k) =
            (problem([0, 2, 3][seed as usize % 3] + 4 * seed, 7), 1 + seed as usize / 2 % 4);
        problem.bounds =
            [(0.0, f64::INFINITY), (-0.4, 0.6), (-0.2, 0.0), (0.0, 0.5), FREE][seed as usize % 5];
        if seed % 2 == 0 {
            (problem.loss, problem.y, problem.ridge) =
                (Loss::Logistic, classes(&problem.y), problem.ridge.max(0.05));
        }
        check(problem.task().at_most(k), |task| task.solve().unwrap(), problem.minimum(k), seed)
    });
    assert_varied(outcomes, 15);
}

#[test]
fn a_penalty_is_proved() {
    let outcomes = (0..200).map(|seed| {
        let (problem, penalty) = (problem(seed, 9), [0.05, 0.7, 4.0][seed as usize % 3]);
        let all = (0..=9).flat_map(|size| subsets(9, size));
        let best = all
            .map(|support| least_squares(&problem, &support) + penalty * support.len() as f64)
            .fold(f64::INFINITY, f64::min);
        check(problem.task(), |task| task.solve_penalized(penalty).unwrap(), best, seed)
    });
    assert_varied(outcomes, 20);
}

#[test]
fn wide_data_is_proved_alike_on_any_threads_and_layout() {
    let (x, y) = correlated(150, 2500, 3);
    let sparse = to_sparse(&x);
    let solve = |task: BestSubset<'_>, threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| poor(task).ridge(40.0).certify(true).path(1..=4).unwrap())
    };
    let (first, second) = (solve(BestSubset::new(&x, &y), 1), solve(BestSubset::new(&x, &y), 3));
    let found = BestSubset::new(&x, &y).ridge(40.0).path(1..=4).unwrap();
    for (index, other) in solve(BestSubset::new(&sparse, &y), 2).iter().enumerate() {
        let (fit, again) = (&first[index], &second[index]);
        assert_eq!((fit.status(), other.status()), (Status::Optimal, Status::Optimal));
        assert_eq!(
            (fit.bound(), fit.nodes(), fit.coefficients()),
            (again.bound(), again.nodes(), again.coefficients())
        );
        assert_close(other.objective(), fit.objective(), 1e-9);
        assert_close(found[index].objective(), fit.objective(), 1e-9);
    }
}

#[test]
fn a_wide_gap_is_met_but_is_no_proof() {
    let (x, y) = correlated(60, 45, 1);
    let task = BestSubset::new(&x, &y).at_most(12).certify(true);
    let fit = task.gap(0.4).solve().unwrap();
    assert!(
        fit.status() == Status::Converged && (1e-6..=0.4).contains(&fit.gap().unwrap()),
        "{fit:?}"
    );
}

#[test]
fn a_gain_hidden_in_a_small_difference_is_never_denied() {
    for digits in 4..=11 {
        let (base, noise) = correlated(30, 6, digits);
        let y: Vec<f64> = (0..30).map(|row| 0.01 * noise[row] + base[(row, 5)]).collect();
        let x = Mat::from_fn(30, 6, |row, column| {
            if column == 5 {
                base[(row, 0)] + 0.1f64.powi(digits as i32) * base[(row, 5)]
            } else {
                base[(row, column)]
            }
        });
        let problem =
            Problem { x, y, loss: Loss::Squared, ridge: 0.0, intercept: true, bounds: FREE };
        for k in 2..=4 {
            let best = subsets(6, k)
                .map(|support| least_squares(&problem, &support))
                .fold(f64::INFINITY, f64::min);
            let fit = poor(problem.task()).at_most(k).certify(true).solve().unwrap();
            assert!(fit.bound().unwrap() <= best * (1.0 + 1e-5), "{digits} digits: {best} {fit:?}");
        }
    }
}

#[test]
fn powers_of_years_earn_no_false_proof() {
    let year = |row: usize| 1990.0 + row as f64;
    let x = Mat::from_fn(31, 6, |row, column| {
        if column < 4 { year(row).powi(column as i32 + 1) } else { (row * row * column % 7) as f64 }
    });
    let y: Vec<f64> =
        (0..31).map(|row| (year(row) - 2005.0) / 15.0).map(|u| u.powi(4) - u * u + u).collect();
    let task = BestSubset::new(&x, &y).at_most(4).certify(true);
    for fit in [task.solve(), task.clone().keep(0..4).solve(), poor(task.clone()).solve()] {
        assert!(fit.as_ref().unwrap().bound().unwrap() < 1e-9, "{fit:?}");
    }
}

#[test]
fn a_column_of_large_units_leaves_a_logistic_proof_possible() {
    let mut problem = problem(0, 6);
    (problem.loss, problem.y, problem.ridge) = (Loss::Logistic, classes(&problem.y), 0.01);
    problem.x.col_as_slice_mut(1).iter_mut().for_each(|entry| *entry *= 1e6);
    let fit = poor(problem.task()).at_most(2).certify(true).solve().unwrap();
    assert_eq!(fit.status(), Status::Optimal);
    assert_close(fit.objective(), problem.minimum(2), 1e-6);
}

#[test]
fn other_models_are_told_that_there_is_no_certificate() {
    let (x, y) = correlated(20, 3, 0);
    let y = classes(&y);
    let task = || BestSubset::new(&x, &y).at_most(1).certify(true);
    for task in [
        task().loss(Loss::Hinge),
        task().loss(Loss::Dantzig),
        task().loss(Loss::Logistic).ridge(0.0),
        task().groups(&[0, 0, 1]),
    ] {
        assert!(task.solve().unwrap_err().to_string().starts_with("no certificate is on offer"));
    }
}
