//! Inputs of the kinds that break solvers.

use l0_apps::faer::{Mat, mat};
use l0_apps::{Error, Infeasibility, Market, Portfolio, PortfolioMethod, Returns, Status};

use crate::portfolio::{Case, returns};

#[test]
fn what_cannot_be_done_is_proved_and_explained() {
    let market = Case::new(returns(30, 8, 0), 3).market();
    let best = market.means().iter().copied().fold(f64::MIN, f64::max);
    for &method in PortfolioMethod::ALL {
        let task = || Portfolio::new(&market).method(method);
        let reason = |task: Portfolio<'_>| {
            let answer = task.solve().unwrap();
            assert!(
                answer.status() == Status::Infeasible
                    && !answer.is_feasible()
                    && answer.objective().is_nan()
            );
            answer.infeasibility().unwrap()
        };
        assert!(
            reason(task().at_most(3).long(0.0..=0.3))
                .to_string()
                .starts_with("3 holdings reach only 0.9,")
        );
        assert!(matches!(reason(task().at_most(0)), Infeasibility::TooFew { holdings: 0, .. }));
        assert_eq!(reason(task().long(0.6..=0.7)), Infeasibility::Sizes);
        assert!(
            matches!(reason(task().min_return(best + 1e-9)), Infeasibility::Return { best: said, .. } if said == best)
        );
        let clash = task()
            .constraint([(0, 1.0), (1, 1.0)], 0.6..=1.0)
            .constraint([(2, 1.0), (3, 1.0)], 0.5..=1.0);
        assert_eq!(reason(clash), Infeasibility::Constraints);
        assert_eq!(task().min_return(best).solve().unwrap().nonzeros().count(), 1);
        assert_eq!(task().at_most(10).long(0.125..=0.125).solve().unwrap().weights(), [0.125; 8]);
    }
}

#[test]
fn singular_covariances_are_solved() {
    for &method in PortfolioMethod::ALL {
        let solve = |covariance: Mat<f64>, k| {
            let market =
                Market::from_moments(&vec![0.0; covariance.nrows()], covariance.as_ref()).unwrap();
            let answer = Portfolio::new(&market).at_most(k).method(method).solve().unwrap();
            assert!((answer.weights().iter().sum::<f64>() - 1.0).abs() < 1e-12, "{method}");
            answer.objective()
        };
        assert!((solve(mat![[1.0, 1.0], [1.0, 1.0]], 2) - 0.5).abs() < 1e-12);
        assert!(solve(mat![[1.0, -1.0], [-1.0, 1.0]], 2) < 1e-15);
        assert!(solve(mat![[1.0, 0.0], [0.0, 0.0]], 2) < 1e-15);
        assert_eq!(solve(mat![[0.0, 0.0], [0.0, 0.0]], 1), 0.0);
        assert_eq!(solve(mat![[4.0]], 5), 2.0);
        for k in [3, 12, 40] {
            let case = Case {
                long: (0.01, 1.0),
                short: Some((0.01, 1.0)),
                ..Case::new(returns(8, 40, 1), k)
            };
            let answer = case.task(&case.market()).method(method).solve().unwrap();
            case.check(&answer);
            assert!(
                k < 8 || method != PortfolioMethod::Auto || answer.objective() < 1e-15,
                "{answer:?}"
            );
        }
    }
}

#[test]
fn a_covariance_with_a_negative_eigenvalue_is_repaired_only_on_request() {
    let covariance = mat![[1.0, 2.0], [2.0, 1.0]];
    let error = Market::from_moments(&[0.0; 2], covariance.as_ref()).unwrap_err();
    assert!(
        matches!(error, Error::NotSemidefinite { eigenvalue, .. } if (eigenvalue + 1.0).abs() < 1e-12)
    );
    let market = Market::from_repaired_moments(&[0.0; 2], covariance.as_ref()).unwrap();
    assert!((Portfolio::new(&market).solve().unwrap().objective() - 0.75).abs() < 1e-12);
}

#[test]
fn bad_input_is_an_error() {
    let market = Case::new(returns(5, 3, 0), 3).market();
    let task = || Portfolio::new(&market);
    for task in [
        task().long(-0.1..=1.0),
        task().short(0.5..=0.2),
        task().long(0.0..=f64::NAN),
        task().penalty(-1.0),
        task().min_return(f64::NAN),
        task().track(3),
        task().starts(0),
        task().constraint([(3, 1.0)], 0.0..=1.0),
        task().constraint([(0, f64::NAN)], 0.0..=1.0),
        task().track(0).constraint([(0, 1.0)], 0.0..=1.0),
    ] {
        assert!(task.solve().is_err(), "{task:?}");
    }
    assert!(
        task().frontier(1).is_err() && Portfolio::new(&market.clone().ddof(5)).solve().is_err()
    );
    assert!(Market::from_prices(mat![[1.0], [0.0], [2.0]].as_ref(), Returns::Log).is_err());
    assert!(Market::from_prices(mat![[1.0], [2.0]].as_ref(), Returns::Log).is_err());
    assert!(Market::from_returns(mat![[1.0], [f64::NAN]].as_ref()).is_err());
    assert!(Market::from_moments(&[0.0; 2], mat![[1.0, 0.5], [0.4, 1.0]].as_ref()).is_err());
    assert!(Market::from_moments(&[0.0], mat![[1.0, 0.5], [0.5, 1.0]].as_ref()).is_err());
}

#[test]
fn a_nearly_riskless_asset_and_a_copy_do_no_harm() {
    let mut table = returns(60, 12, 3);
    (0..60).for_each(|row| {
        (table[(row, 0)], table[(row, 1)]) = (1e-4 * table[(row, 0)], table[(row, 2)])
    });
    let case = Case { short: Some((0.0, 1.0)), ..Case::new(table, 4) };
    let answer = case.task(&case.market()).solve().unwrap();
    case.check(&answer);
    assert!(answer.objective() < 0.45 * case.covariance()[(0, 0)], "{answer:?}");
}

#[test]
fn one_huge_variance_hides_nothing() {
    let market = Market::from_moments(
        &[0.0; 3],
        mat![[1e-15, 0.0, 0.0], [0.0, 1e-15, 0.0], [0.0, 0.0, 1.0]].as_ref(),
    )
    .unwrap();
    assert!((Portfolio::new(&market).solve().unwrap().objective() / 2.5e-16 - 1.0).abs() < 1e-6);
    assert!(
        Market::from_moments(
            &[0.0; 3],
            mat![[1.0, 2.0, 0.0], [2.0, 1.0, 0.0], [0.0, 0.0, 1e11]].as_ref()
        )
        .is_err()
    );
}
