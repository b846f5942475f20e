//! Choosing k.

use l0_apps::faer::Mat;
use l0_apps::{BestSubset, Criterion, Loss, Matrix};
use l0_core::Random;

/// Three true features of `columns`, and unit noise.
fn data(rows: usize, columns: usize, signal: f64) -> (Mat<f64>, Vec<f64>) {
    let mut random = Random::new(1, 0);
    let x = Mat::from_fn(rows, columns, |_, _| random.normal());
    let y = (0..rows)
        .map(|row| signal * (x[(row, 1)] - x[(row, 4)] + x[(row, 7)]) + random.normal())
        .collect();
    (x, y)
}

#[test]
fn the_true_features_are_chosen() {
    let (x, y) = data(300, 60, 1.5);
    let classes: Vec<f64> = y.iter().map(|&value| f64::from(value > 0.0)).collect();
    for (y, loss) in [(&y, Loss::Squared), (&classes, Loss::Logistic)] {
        for criterion in [Criterion::OneStandardError(5), Criterion::Ebic] {
            let selection = BestSubset::new(&x, y).loss(loss).select(1..=8, criterion).unwrap();
            assert_eq!(
                selection.path()[selection.chosen()].support(),
                [1, 4, 7],
                "{loss:?} {criterion:?}"
            );
        }
    }
}

#[test]
fn leaving_one_out_matches_its_formula_dense_and_sparse() {
    let (x, y) = data(25, 8, 1.0);
    let (column, sparse) = (x.subcols(1, 1), Matrix::from(x.subcols(1, 1)).to_sparse());
    let squares = column.squared_norm_l2();
    let slope = (0..25).map(|row| column[(row, 0)] * y[row]).sum::<f64>() / squares;
    let press: f64 = (0..25)
        .map(|row| {
            ((y[row] - slope * column[(row, 0)]) / (1.0 - column[(row, 0)].powi(2) / squares))
                .powi(2)
        })
        .sum();
    for task in [BestSubset::new(column, &y), BestSubset::new(&sparse, &y)] {
        let selection =
            task.intercept(false).ridge(0.0).select(1..=1, Criterion::CrossValidation(25)).unwrap();
        assert!(
            (selection.scores()[0] - press / 25.0).abs() < 1e-12
                && selection.tuned_ridge().is_none()
        );
    }
}

#[test]
fn held_out_rows_do_not_reach_the_training() {
    // Among so many columns of pure noise, any leak would make the held-out error look far below the variance.
    let (x, y) = data(50, 2000, 0.0);
    let selection =
        BestSubset::new(&x, &y).ridge(0.0).select(0..=6, Criterion::CrossValidation(5)).unwrap();
    assert!(selection.path()[6].objective() < 0.3 * selection.path()[0].objective());
    assert!(
        selection.scores()[6] > selection.scores()[0] && selection.chosen() <= 1,
        "{:?}",
        selection.scores()
    );
}

#[test]
fn a_column_may_be_constant_in_one_fold_only() {
    let x = l0_apps::faer::Mat::from_fn(10, 2, |row, column| {
        if column == 0 { row as f64 } else { f64::from(row == 3) }
    });
    let y: Vec<f64> = (0..10).map(|row| 1.0 + 2.0 * f64::from(row)).collect();
    let selection = BestSubset::new(&x, &y).select(1..=2, Criterion::CrossValidation(5)).unwrap();
    assert!(selection.scores().iter().all(|&score| score < 1e-20), "{selection:?}");
    assert_eq!(selection.path()[0].support(), [0]);
}

#[test]
fn a_rare_class_is_in_every_training_set() {
    let (x, _) = data(40, 8, 0.0);
    let select = |rare: usize, folds| {
        let y: Vec<f64> = (0..40).map(|row| f64::from(row < rare)).collect();
        BestSubset::new(&x, &y)
            .loss(Loss::Logistic)
            .select(1..=2, Criterion::CrossValidation(folds))
    };
    assert!(
        select(2, 2).is_ok()
            && select(1, 2).is_err()
            && select(9, 1).is_err()
            && select(9, 41).is_err()
    );
}

#[test]
fn a_penalty_gives_the_best_size_of_the_whole_path() {
    let (x, y) = data(60, 24, 0.6);
    let task = BestSubset::new(&x, &y);
    let path = task.path(0..=24).unwrap();
    for penalty in [1e-3, 0.2, 2.0, 1e3] {
        let best = path
            .iter()
            .map(|fit| fit.objective() + penalty * fit.support().len() as f64)
            .fold(f64::INFINITY, f64::min);
        assert!(
            (task.solve_penalized(penalty).unwrap().objective() / best - 1.0).abs() < 1e-9,
            "{penalty}"
        );
    }
    assert_eq!(task.clone().at_most(2).solve_penalized(1e-3).unwrap().support().len(), 2);
    assert!(task.solve_penalized(-1.0).is_err());
}
