//! The best few subsets, stability, R² and standard errors.

use l0_apps::faer::Mat;
use l0_apps::{BestSubset, Criterion, Loss, Status};

use super::responses::{Case, RESPONSES};
use super::{assert_close, correlated, subsets, targets_for};

#[test]
fn the_top_subsets_of_each_response_are_those_of_enumeration() {
    for (seed, response) in RESPONSES.into_iter().enumerate() {
        let case = Case::new(response, 50, 7, seed as u64);
        let top = case.task().at_most(3).top(6).unwrap();
        assert_eq!(top.len(), 6);
        for (fit, expected) in top.iter().zip(case.enumerated(subsets(7, 3))) {
            assert_close(fit.objective(), expected, 1e-8);
        }
    }
}

#[test]
fn the_top_subsets_are_proved() {
    let (x, signal) = correlated(40, 9, 3);
    for loss in [Loss::Squared, Loss::Logistic, Loss::Poisson, Loss::Huber] {
        let y = targets_for(loss, &signal);
        let task = BestSubset::new(&x, &y).loss(loss).ridge(2.0).at_most(3);
        let with_kept = subsets(9, 3).filter(|support| support.contains(&1));
        let mut expected: Vec<f64> = with_kept
            .map(|support| task.clone().keep(support).solve().unwrap().objective())
            .collect();
        expected.sort_by(f64::total_cmp);

        let task = task.keep([1]).certify(true);
        for (fit, &expected) in task.top(10).unwrap().iter().zip(&expected) {
            assert_eq!(fit.status(), Status::Optimal, "{loss}");
            assert_close(fit.objective(), expected, 1e-8);
        }
        for (fit, expected) in task.max_nodes(1).top(10).unwrap().iter().zip(expected) {
            assert!(fit.bound().unwrap() <= expected * (1.0 + 1e-9), "{loss}");
        }
    }
}

#[test]
fn a_list_of_groups_ends_when_there_are_no_more() {
    let (x, y) = correlated(30, 6, 0);
    let top = BestSubset::new(&x, &y).groups(&[0, 0, 1, 1, 2, 2]).at_most(2).top(50).unwrap();
    let mut supports: Vec<&[usize]> = top.iter().map(|fit| fit.support()).collect();
    supports.sort_unstable();
    assert_eq!(supports, [[0, 1, 2, 3], [0, 1, 4, 5], [2, 3, 4, 5]]);
}

#[test]
fn true_features_are_stable_and_noise_is_not() {
    let (x, y) = correlated(300, 30, 1);
    let stability = BestSubset::new(&x, &y).at_most(5).stability(20).unwrap();
    assert_eq!(stability.samples(), 20);
    assert_close(stability.shares().iter().sum(), 5.0, 1e-12);
    for (column, &share) in stability.shares().iter().enumerate() {
        assert!(
            if [0, 3, 6, 9].contains(&column) { share >= 0.9 } else { share <= 0.5 },
            "{column}: {share}"
        );
    }
}

#[test]
fn one_feature_has_the_textbook_measures() {
    let (x, y) = correlated(25, 1, 0);
    let x = Mat::from_fn(25, 1, |row, _| 1000.0 * x[(row, 0)]);
    let centred = |values: &[f64]| {
        values.iter().map(|value| value - values.iter().sum::<f64>() / 25.0).collect::<Vec<f64>>()
    };
    let product =
        |a: &[f64], b: &[f64]| centred(a).iter().zip(centred(b)).map(|(a, b)| a * b).sum::<f64>();
    let column = x.col_as_slice(0);

    let task = BestSubset::new(&x, &y).at_most(1);
    let fit = task.solve().unwrap();
    let r2 = product(column, &y).powi(2) / product(column, column) / product(&y, &y);
    assert_close(fit.explained().unwrap(), r2, 1e-12);
    let variance = (1.0 - r2) * product(&y, &y) / 23.0;
    assert_close(
        task.standard_errors(&fit).unwrap()[0],
        (variance / product(column, column)).sqrt(),
        1e-10,
    );

    // The log odds ratio of a 2 × 2 table has the variance Σ 1/count.
    let x = Mat::from_fn(30, 1, |row, _| f64::from(row < 12));
    let y: Vec<f64> = (0..30).map(|row| f64::from((4..19).contains(&row))).collect();
    let task = BestSubset::new(&x, &y).loss(Loss::Logistic).ridge(0.0).at_most(1);
    let expected = [4.0, 8.0, 7.0, 11.0].map(f64::recip).iter().sum::<f64>().sqrt();
    assert_close(task.standard_errors(&task.solve().unwrap()).unwrap()[0], expected, 1e-8);
    assert!(task.loss(Loss::Hinge).standard_errors(&fit).is_err());
}

#[test]
fn a_short_subset_stands_for_all_that_add_useless_columns() {
    let (x, _) = correlated(30, 6, 0);
    let y: Vec<f64> = (0..30).map(|row| x[(row, 1)] - x[(row, 4)]).collect();
    let top = BestSubset::new(&x, &y).at_most(3).top(4).unwrap();
    assert_eq!(top[0].support(), [1, 4]);
    assert!(top[1..].iter().all(|fit| fit.support().len() == 3 && fit.objective() > 1e-6));
}

#[test]
fn rows_that_cannot_be_split_are_refused_in_the_users_terms() {
    let (x, _) = correlated(6, 2, 0);
    let (y, groups) = ([1.0, 1.0, 1.0, 2.0, 2.0, 2.0], [0, 0, 0, 1, 1, 1]);
    let task = BestSubset::new(&x, &y).at_most(1);
    let classes = task.clone().loss(Loss::Logistic).cv_groups(&groups);
    let one_event = task.loss(Loss::Cox).events(&[true, false, false, false, false, false]);

    for (error, message) in [
        (one_event.stability(4).unwrap_err(), "stability is 4"),
        (classes.stability(4).unwrap_err(), "training side"),
        (classes.select(0..=1, Criterion::CrossValidation(2)).unwrap_err(), "training side"),
    ] {
        assert!(error.to_string().contains(message), "{error}");
    }
}
