//! Each solver against optimality conditions, a closed form or another solver.

use std::time::Duration;

use l0_convex::loss::Data;
use l0_convex::{
    Admm, Cholesky, Fista, LargestK, LargestKMethod, LinearModel, Loss, Objective, SupportFit,
    Terms,
};
use l0_core::design::Design;
use l0_core::faer::Mat;
use l0_core::operator::{Difference, Identity};
use l0_core::prox::{Hinge, L1Norm, MaxNorm};
use l0_core::{Bounds, Control, Matrix, Random, Smooth, Status, norms};

fn gaussian(rows: usize, columns: usize, seed: u64) -> (Mat<f64>, Vec<f64>) {
    let mut random = Random::new(seed, 0);
    (
        Mat::from_fn(rows, columns, |_, _| random.normal()),
        (0..rows).map(|_| random.normal()).collect(),
    )
}

fn gradient(f: &mut dyn Smooth, x: &[f64]) -> Vec<f64> {
    let mut gradient = vec![0.0; x.len()];
    f.evaluate(x, &mut gradient);
    gradient
}

#[test]
fn lasso_solvers_meet_the_optimality_conditions_at_any_scale() {
    for scale in [1e-6, 1.0, 1e6] {
        let (a, b) = gaussian(30, 12, 1);
        let (a, weight) = (a * scale, 3.0 * scale);
        let squares = || Objective::new(12).least_squares(Matrix::from(&a), &b);
        let l1 = L1Norm::new(weight).unwrap();
        let mut answers = Vec::new();
        for accelerated in [true, false] {
            let mut x = vec![0.0; 12];
            let mut fista = Fista::new().accelerated(accelerated);
            let outcome = fista
                .minimize(squares().as_smooth().unwrap(), &mut { l1 }, &mut x, &Control::new())
                .unwrap();
            answers.push((x, outcome));
        }
        for linearized in [true, false] {
            let (mut x, mut objective) = (vec![0.0; 12], squares().composed(l1, Identity::new(12)));
            let outcome = Admm::new()
                .linearized(linearized)
                .minimize(&mut objective, &mut x, &Control::new())
                .unwrap();
            answers.push((x, outcome));
        }
        for (x, outcome) in &answers {
            assert_eq!(outcome.status, Status::Converged);
            assert!((outcome.objective / answers[0].1.objective - 1.0).abs() < 1e-7);
            for (value, derivative) in x.iter().zip(gradient(squares().as_smooth().unwrap(), x)) {
                let miss = if value.abs() * scale < 1e-7 {
                    derivative.abs() - weight
                } else {
                    (derivative + weight * value.signum()).abs()
                };
                assert!(miss < 1e-6 * weight, "{miss} at scale {scale}");
            }
        }
    }
}

#[test]
fn momentum_pays_on_an_ill_conditioned_problem() {
    let iterations = |accelerated| {
        let target: Vec<f64> = (0..59).map(|index| f64::from(index % 3)).collect();
        let mut chain = Objective::new(60).least_squares(Difference::new(60, 1).unwrap(), &target);
        let mut fista = Fista::new().accelerated(accelerated).max_iterations(1_000_000);
        let f = chain.as_smooth().unwrap();
        fista
            .minimize(f, &mut Bounds::default(), &mut [0.0; 60], &Control::new())
            .unwrap()
            .iterations
    };
    let (with, without) = (iterations(true), iterations(false));
    assert!(10 * with < without, "{with} against {without}");
}

#[test]
fn total_variation_moves_two_levels_together() {
    let series = [0.0, 0.0, 0.0, 0.0, 10.0, 10.0];
    for linearized in [true, false] {
        let mut objective = Objective::new(6).least_squares(Identity::new(6), &series);
        objective = objective.composed(L1Norm::new(2.0).unwrap(), Difference::new(6, 1).unwrap());
        let mut x = [0.0; 6];
        Admm::new()
            .linearized(linearized)
            .minimize(&mut objective, &mut x, &Control::new())
            .unwrap();
        assert!(norms::distance(&x, &[0.5, 0.5, 0.5, 0.5, 9.0, 9.0]) < 1e-6, "{x:?}");
    }
}

#[test]
fn admm_needs_no_smooth_part() {
    // Two margins, 2x₁ and x₂, are worth reaching against ‖x‖∞ until the bound stops the second.
    let margins = l0_core::faer::mat![[2.0, 0.0], [0.0, 1.0], [0.0, 1.0]];
    let objective =
        Objective::new(2).composed(Hinge::new(), Matrix::from(&margins)).proximable(MaxNorm::new());
    let mut objective = objective.bounds(Bounds::new(-1.0, 0.75));
    let outcome = Admm::new().minimize(&mut objective, &mut [0.0; 2], &Control::new()).unwrap();
    assert!((outcome.objective - 1.25).abs() < 1e-6, "{outcome:?}");
}

#[test]
fn refits_meet_the_optimality_conditions() {
    for seed in 0..300 {
        let (rows, columns) = (5 + seed as usize % 30, 1 + seed as usize % 11);
        let (mut a, b) = gaussian(rows, columns, seed);
        if seed % 4 == 0 {
            (0..rows).for_each(|row| a[(row, 0)] = a[(row, columns - 1)]);
        }
        let loss = [Loss::Squared, Loss::Logistic][seed as usize % 2];
        let mut y: Vec<f64> = b
            .iter()
            .map(|value| if loss == Loss::Squared { *value } else { value.signum() })
            .collect();
        (y[0], y[1]) = (1.0, -1.0);
        let bounds = [Bounds::default(), Bounds::new(0.0, f64::INFINITY), Bounds::new(-0.3, 0.6)]
            [seed as usize % 3]
            .clone();
        let ridges = vec![if loss == Loss::Squared { 0.0 } else { 1e-3 }; columns];
        let design = Design::new(Matrix::from(&a), true, f64::recip).unwrap();
        let data = Data::new(&y);
        let smooth = loss.family().scale(data).unwrap().smooth;
        let terms = Terms {
            offsets: None,
            ridges,
            bounds: bounds.clone(),
            has_intercept: true,
            lower_bound: 0.0,
        };
        let model = LinearModel::new(design, smooth, terms).unwrap();
        let start = SupportFit::start((0..columns).map(|column| (column, 0.1)), 0.0);
        let fit = model.refit(start.clone(), f64::INFINITY, &Control::new());
        let x = fit.to_dense(columns);
        for (index, derivative) in gradient(&mut model.smooth(), &x).into_iter().enumerate() {
            assert!(
                (bounds.clamp(index, x[index] - derivative) - x[index]).abs() < 1e-8,
                "seed {seed}: {derivative} at {x:?}"
            );
        }
        assert!((model.smooth().value(&x, &mut x.clone()) - fit.value).abs() < 1e-10);

        // The fit is also the minimizer of the quadratic expanded at it.
        let rest = (0..columns).filter(|column| !fit.support.contains(column));
        let order: Vec<usize> = fit.support.iter().copied().chain(rest).collect();
        let quadratic = model.quadratic(&order, &fit, &Control::new()).unwrap();
        assert!(
            (quadratic.refit(start, &Control::new()).value - fit.value).abs() < 1e-9,
            "seed {seed}"
        );
    }
}

#[test]
fn cholesky_steps_over_a_dependent_row() {
    let matrix = [[4.0, 2.0, 2.0], [2.0, 1.0, 1.0], [2.0, 1.0, 2.0]];
    let mut factor = Cholesky::default();
    factor.factor(3, |row, column| matrix[row][column]);
    let mut x = [8.0, 4.0, 6.0];
    factor.solve(&mut x);
    assert_eq!((x, factor.is_full_rank()), ([1.0, 0.0, 2.0], false));
}

#[test]
fn largest_k_methods_recover_a_planted_support() {
    let (a, _) = gaussian(60, 40, 2);
    let b: Vec<f64> =
        (0..60).map(|row| 0.9 * a[(row, 3)] - 0.7 * a[(row, 11)] + 0.5 * a[(row, 30)]).collect();
    for method in [LargestKMethod::ProxPgm, LargestKMethod::ProxAdmm, LargestKMethod::Iht] {
        let (mut x, mut objective) =
            (vec![0.0; 40], Objective::new(40).least_squares(Matrix::from(&a), &b));
        let solver =
            LargestK::new(3).method(method).max_iterations(5000).bounds(Bounds::new(-1.0, 0.8));
        let outcome =
            solver.minimize(objective.as_smooth().unwrap(), &mut x, &Control::new()).unwrap();
        assert_eq!(
            (norms::largest_entries(&x, 40), x[3], outcome.status),
            (vec![3, 11, 30], 0.8, Status::Converged),
            "{method:?}"
        );
    }
}

#[test]
fn limits_and_failures_are_statuses() {
    let (a, b) = gaussian(20, 10, 3);
    let squares = || Objective::new(10).least_squares(Matrix::from(&a), &b);
    let poisoned = || {
        let (mut calls, mut objective) = (0, squares());
        Objective::new(10).smooth(move |x: &[f64], gradient: &mut [f64]| {
            calls += 1;
            objective.as_smooth().unwrap().evaluate(x, gradient)
                + if calls > 30 { f64::NAN } else { 0.0 }
        })
    };
    let run = |objectives: [Objective<'_>; 3], iterations, control: Control| {
        let [mut first, mut second, mut third] = objectives;
        let outcomes = [
            Fista::new().max_iterations(iterations).minimize(
                first.as_smooth().unwrap(),
                &mut Bounds::default(),
                &mut [0.0; 10],
                &control,
            ),
            Admm::new().linearized(true).max_iterations(iterations).minimize(
                &mut second,
                &mut [0.0; 10],
                &control,
            ),
            LargestK::new(8).max_iterations(iterations).minimize(
                third.as_smooth().unwrap(),
                &mut [0.0; 10],
                &control,
            ),
        ];
        outcomes.map(|outcome| outcome.unwrap().status)
    };
    assert_eq!(run([(); 3].map(|()| squares()), 2, Control::new()), [Status::IterationLimit; 3]);
    assert_eq!(
        run([(); 3].map(|()| squares()), 999, Control::new().time_limit(Duration::ZERO)),
        [Status::TimeLimit; 3]
    );
    assert_eq!(
        run([(); 3].map(|()| poisoned()), 999, Control::new()),
        [Status::NumericalFailure; 3]
    );
    let error = Admm::new().minimize(&mut squares(), &mut [0.0; 3], &Control::new()).unwrap_err();
    assert_eq!(error.to_string(), "x has size 3, but 10 was expected");
    assert!(
        Fista::new()
            .minimize(
                squares().as_smooth().unwrap(),
                &mut Bounds::default(),
                &mut [0.0; 3],
                &Control::new()
            )
            .is_err()
    );
}
