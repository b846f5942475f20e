//! Small inputs of the kinds that break other solvers.

use l0_apps::faer::{Mat, mat};
use l0_apps::sprs::TriMat;
use l0_apps::{BestSubset, Bounds, Effort, FitMethod, FitWarning, Loss, Status};
use l0_core::Random;

use crate::fit::{assert_close, correlated};

#[test]
fn the_pair_that_greedy_selection_misses() {
    let x = mat![[1.0, 0.0, 1.0], [0.0, 1.0, 1.0], [0.0, 0.0, 0.5]];
    for effort in [Effort::Fast, Effort::Normal, Effort::Max] {
        let fit = BestSubset::new(&x, &[1.0, 1.0, 0.0])
            .at_most(2)
            .intercept(false)
            .effort(effort)
            .solve()
            .unwrap();
        assert_eq!(
            (fit.support(), fit.status(), fit.gap()),
            (&[0, 1][..], Status::Optimal, Some(0.0))
        );
        assert!(fit.objective() < 1e-28);
    }
}

#[test]
fn a_constant_column_and_a_duplicate() {
    let x = mat![[1.0, 1.0, 1.0], [1.0, 2.0, 2.0], [1.0, 3.0, 3.0], [1.0, 4.0, 4.0]];
    let y = [3.0, 5.0, 7.0, 9.0];
    for &method in FitMethod::ALL {
        let fit = BestSubset::new(&x, &y).at_most(2).method(method).starts(3).solve().unwrap();
        assert!(fit.support() == [1] || fit.support() == [2], "{method}: {fit:?}");
        assert_close(fit.coefficients().iter().sum(), 2.0, 1e-12);
        assert_close(fit.intercept(), 1.0, 1e-12);
        assert_eq!(fit.warnings(), [FitWarning::ConstantColumns([0].into())]);

        let single =
            BestSubset::new(x.subcols(1, 1), &y).at_most(2).method(method).solve().unwrap();
        assert_close(single.coefficients()[0], 2.0, 1e-12);
        let constant =
            BestSubset::new(x.subcols(0, 1), &y).at_most(1).method(method).solve().unwrap();
        assert_eq!(
            (constant.support(), constant.intercept(), constant.status()),
            (&[][..], 6.0, Status::Optimal)
        );
        let flat =
            BestSubset::new(&x, &[0.1; 4]).at_most(2).method(method).starts(2).solve().unwrap();
        assert_eq!((flat.support(), flat.intercept(), flat.objective()), (&[][..], 0.1, 0.0));
    }
}

#[test]
fn a_large_column_does_not_win_by_its_size() {
    let x = mat![[1.0, 100.0], [0.0, 100.0]];
    for (&method, scale) in
        FitMethod::ALL.iter().flat_map(|method| [1.0, 1e-8, 1e8].map(|scale| (method, scale)))
    {
        let fit = BestSubset::new(&x, &[scale, 0.0])
            .at_most(1)
            .intercept(false)
            .method(method)
            .solve()
            .unwrap();
        assert_eq!(fit.support(), [0], "{method}");
        assert_close(fit.coefficients()[0] / scale, 1.0, 1e-12);
    }
}

#[test]
fn k_is_only_an_upper_limit() {
    let (x, y) = correlated(3, 5, 0);
    for &method in FitMethod::ALL {
        let task = BestSubset::new(&x, &y).method(method);
        assert!(task.clone().at_most(0).solve().unwrap().support().is_empty());
        for k in [4, 9, usize::MAX] {
            let fit = task.clone().at_most(k).solve().unwrap();
            assert!(fit.objective() < 1e-20 && fit.support().len() == 2, "{method}: {fit:?}");
        }
        let path = task.path(0..=9).unwrap();
        assert!(path.iter().map(|fit| fit.k()).eq(0..=9));
        assert!(path.windows(2).all(|pair| pair[1].objective() <= pair[0].objective()));
    }
}

#[test]
fn bounds_decide_which_feature_is_best() {
    let x = Mat::identity(2, 2);
    for &method in FitMethod::ALL {
        let task = BestSubset::new(&x, &[-3.0, 2.0]).at_most(1).intercept(false).method(method);
        let fit = task.clone().bounds(Bounds::new(0.0, f64::INFINITY)).solve().unwrap();
        assert_eq!(fit.support(), [1], "{method}");
        assert_close(fit.coefficients()[1], 2.0, 1e-14);
        let fit = task.bounds([(-0.1, 9.0), (-9.0, 1.7)].into_iter().collect()).solve().unwrap();
        assert_eq!(fit.coefficients(), [0.0, 1.7], "{method}");
    }
}

#[test]
fn separated_classes_are_reported() {
    let (wholly, partly) = (mat![[-2.0], [-1.0], [1.0], [2.0]], mat![[0.0], [1.0], [1.0], [2.0]]);
    for (&method, x) in
        FitMethod::ALL.iter().flat_map(|method| [(method, &wholly), (method, &partly)])
    {
        let task = BestSubset::new(x, &[0.0, 0.0, 1.0, 1.0])
            .at_most(1)
            .loss(Loss::Logistic)
            .method(method);
        let fit = task.clone().ridge(0.0).solve().unwrap();
        assert!(
            fit.coefficients()[0] > 1.0
                && fit.coefficients()[0].is_finite()
                && fit.objective().is_finite()
        );
        assert_eq!(fit.warnings(), [FitWarning::SeparatedClasses], "{method}: {fit:?}");
        assert_ne!(fit.status(), Status::Optimal);
        let fit = task.solve().unwrap();
        assert_eq!((fit.warnings(), fit.status()), (&[][..], Status::Optimal));
    }
}

#[test]
fn a_small_difference_of_large_columns_is_found() {
    let mut random = Random::new(0, 0);
    let (starts, lengths): (Vec<f64>, Vec<f64>) = (0..50)
        .map(|_| ((1.6e9 + 1e8 * random.uniform()).round(), random.below(30) as f64))
        .unzip();
    let x = Mat::from_fn(50, 3, |row, column| starts[row] + [0.0, lengths[row], 0.0][column]);
    let y: Vec<f64> = lengths.iter().map(|length| 2.0 * length + 0.01 * random.normal()).collect();
    let fit = BestSubset::new(&x, &y).at_most(3).solve().unwrap();
    assert!(fit.objective() < 0.01 && fit.support().len() == 2, "{fit:?}");
}

#[test]
fn a_huge_mean_neither_flatters_the_objective_nor_earns_a_proof() {
    let (x, y) = correlated(30, 3, 0);
    let solve = |level: f64| {
        BestSubset::new(
            Mat::from_fn(30, 3, |row, column| level + (4.0 * x[(row, column)]).round()),
            &y,
        )
        .at_most(3)
        .solve()
        .unwrap()
    };
    let least = solve(0.0).objective();
    for level in [1e6, 1e12, 1e14, 1e15] {
        let fit = solve(level);
        assert!(fit.objective() >= least * (1.0 - 1e-12), "{fit:?}");
        assert!(
            fit.status() != Status::Optimal || fit.objective() <= least * (1.0 + 1e-8),
            "{fit:?}"
        );
    }
}

/// Centring this matrix explicitly, or squaring it, would take 80 GB.
#[test]
fn a_huge_sparse_matrix_stays_sparse() {
    const SIZE: usize = 100_000;
    let mut random = Random::new(0, 0);
    let (mut triplets, mut y) = (TriMat::new((SIZE, SIZE)), vec![5.0; SIZE]);
    for column in 0..SIZE {
        for row in random.distinct(2, SIZE) {
            let value = 1.0 + random.uniform();
            triplets.add_triplet(row, column, value);
            y[row] += if column % 25_000 == 7 { 3.0 * value } else { 0.0 };
        }
    }
    let x = triplets.to_csr();
    for &method in FitMethod::ALL {
        let fit = BestSubset::new(&x, &y).at_most(4).method(method).solve().unwrap();
        assert_eq!(fit.support(), [7, 25_007, 50_007, 75_007], "{method}");
        assert_close(fit.intercept(), 5.0, 1e-9);
    }
}

#[test]
fn bad_input_is_named() {
    let (mut x, y) = correlated(4, 3, 0);
    let message = |task: BestSubset<'_>| task.at_most(1).solve().unwrap_err().to_string();
    let task = || BestSubset::new(&x, &y);
    assert_eq!(
        task().solve().unwrap_err().to_string(),
        "k is missing, but must be set with `at_most`"
    );
    assert_eq!(message(BestSubset::new(&x, &y[1..])), "y has size 3, but 4 was expected");
    assert!(message(BestSubset::new(&x, &[0.0, f64::NAN, 0.0, 0.0])).starts_with("y[1] is NaN"));
    assert_eq!(message(BestSubset::new(x.subcols(0, 0), &y)), "x is empty");
    assert_eq!(message(task().ridge(-1.0)), "ridge is -1, but must be finite and at least 0");
    assert_eq!(message(task().starts(0)), "starts is 0, but must be at least 1");
    assert!(message(task().bounds(Bounds::new(1.0, 2.0))).contains("includes 0"));
    assert!(message(task().loss(Loss::Logistic)).starts_with("y[2] is"));
    assert!(message(BestSubset::new(&x, &[1.0; 4]).loss(Loss::Logistic)).contains("two classes"));
    assert!(task().at_most(1).solve().unwrap().scores(x.subcols(0, 2)).is_err());
    x[(2, 1)] = f64::INFINITY;
    assert_eq!(message(BestSubset::new(&x, &y)), "x[2, 1] is inf, but must be finite");
}
