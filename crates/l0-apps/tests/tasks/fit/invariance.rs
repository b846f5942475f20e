//! What must not change an answer: threads, storage, units and order.

use l0_apps::faer::{Mat, MatRef};
use l0_apps::{BestSubset, Control, Effort, FitMethod, Loss, Matrix};
use l0_core::Random;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::fit::{assert_close, classes, correlated, to_sparse};

#[test]
fn threads_change_no_bit() {
    let (wide, tall) = (correlated(150, 2000, 0), correlated(6000, 60, 1));
    let sparse =
        to_sparse(&Mat::from_fn(150, 2000, |row, column| (wide.0[(row, column)] - 0.3).max(0.0)));
    let data: [(Matrix<'_>, &[f64]); 3] =
        [((&wide.0).into(), &wide.1), ((&tall.0).into(), &tall.1), ((&sparse).into(), &wide.1)];
    for (x, y) in data {
        for (loss, y) in [(Loss::Squared, y.to_vec()), (Loss::Logistic, classes(y))] {
            for method in [FitMethod::Auto, FitMethod::Swap, FitMethod::MpecEpm, FitMethod::Iht] {
                let task = BestSubset::new(&x, &y)
                    .at_most(8)
                    .loss(loss)
                    .method(method)
                    .starts(2)
                    .control(Control::new().seed(7));
                let [one, two, five] = [1, 2, 5].map(|threads| {
                    let pool =
                        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                    let fit = pool.install(|| task.solve()).unwrap();
                    (fit.coefficients(), fit.intercept(), fit.objective(), fit.status())
                });
                assert!(one == two && one == five, "{method}, {loss:?}");
            }
        }
    }
}

#[test]
fn storage_changes_no_answer() {
    for (columns, threshold) in [(15, 0.0), (15, 1.4), (900, 1.3)] {
        let (x, _) = correlated(300, columns, 3);
        let x = Mat::from_fn(300, columns, |row, column| {
            if x[(row, column)] > threshold { x[(row, column)].ceil() } else { 0.0 }
        });
        let mut random = Random::new(0, 0);
        let y: Vec<f64> = (0..300)
            .map(|row| 2.0 * (x[(row, 1)] - x[(row, 7)] + x[(row, 13)]) + random.normal())
            .collect();
        let (sparse, by_row) = (
            to_sparse(&x),
            (0..300 * columns).map(|at| x[(at / columns, at % columns)]).collect::<Vec<_>>(),
        );
        for (loss, y) in [(Loss::Squared, y.clone()), (Loss::Logistic, classes(&y))] {
            let solve =
                |x: Matrix<'_>| BestSubset::new(x, &y).at_most(3).loss(loss).solve().unwrap();
            let expected = solve((&x).into());
            for other in [
                (&sparse).into(),
                sparse.to_csr().into(),
                MatRef::from_row_major_slice(&by_row, 300, columns).into(),
            ] {
                let fit = solve(other);
                assert_eq!(fit.support(), expected.support());
                assert_close(fit.objective(), expected.objective(), 1e-11);
                assert_close(
                    fit.scores(&sparse).unwrap()[5],
                    expected.scores(&x).unwrap()[5],
                    1e-7,
                );
            }
        }
    }
}

#[test]
fn standardize_is_a_ridge_on_standardized_columns() {
    let (x, y) = correlated(40, 8, 5);
    let deviation = |column: usize| {
        let mean = x.col(column).sum() / 40.0;
        (x.col(column).iter().map(|value| (value - mean).powi(2)).sum::<f64>() / 40.0).sqrt()
    };
    let standard = Mat::from_fn(40, 8, |row, column| x[(row, column)] / deviation(column));
    for (loss, y) in [(Loss::Squared, y.clone()), (Loss::Logistic, classes(&y))] {
        let solve = |x, standardize| {
            BestSubset::new(x, &y)
                .at_most(3)
                .loss(loss)
                .ridge(5.0)
                .standardize(standardize)
                .solve()
                .unwrap()
        };
        assert_close(solve(&x, true).objective(), solve(&standard, false).objective(), 1e-12);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn units_and_order_change_no_answer(
        seed: u64,
        exponents in proptest::collection::vec(-150..150i32, 12),
        target_exponent in -100..100i32,
        level in prop_oneof![Just(0.0), Just(1e6)],
        method in proptest::sample::select(&[FitMethod::Auto, FitMethod::MpecEpm, FitMethod::ProxPgm][..]),
    ) {
        let (x, y) = correlated(40, 12, seed);
        let changed = Mat::from_fn(40, 12, |row, column| (x[(39 - row, 11 - column)] + level) * 10f64.powi(exponents[column]));
        let unit = 10f64.powi(target_exponent);
        let target: Vec<f64> = y.iter().rev().map(|value| (value - level) * unit).collect();
        let solve = |x, y| BestSubset::new(x, y).at_most(3).method(method).effort(Effort::Normal).solve().unwrap();
        assert_close(solve(&changed, &target).objective() / unit / unit, solve(&x, &y).objective(), 1e-7);
    }
}
