//! Warnings about units, reference levels and kept features.

use l0_apps::faer::Mat;
use l0_apps::{BestSubset, Bounds, Criterion, FitWarning, Loss, Spelling, TextColumn};
use l0_core::Random;

use crate::fit::{classes, to_sparse};

/// Three columns in these units, and a target that follows the first.
fn in_units(units: [f64; 3]) -> (Mat<f64>, Vec<f64>) {
    let mut random = Random::new(0, 0);
    let x = Mat::from_fn(80, 3, |_, _| random.normal());
    let y = (0..80).map(|row| 2.0 * x[(row, 0)] + random.normal()).collect();
    (Mat::from_fn(80, 3, |row, column| x[(row, column)] * units[column]), y)
}

#[test]
fn a_column_that_the_default_ridge_hides_is_named() {
    let hidden = [FitWarning::HiddenByRidge([0].into())];
    for units in [[1e-4, 1.0, 1.0], [1e-12, 1.0, 50.0], [1e-4; 3]] {
        let (x, y) = in_units(units);
        let (sparse, y) = (to_sparse(&x), classes(&y));
        for loss in [Loss::Logistic, Loss::Hinge] {
            let task = BestSubset::new(&x, &y).loss(loss).at_most(1);
            assert_eq!(task.solve().unwrap().warnings(), hidden, "{units:?} {loss:?}");
            assert_eq!(task.solve_penalized(3.0).unwrap().warnings(), hidden);
            assert_eq!(task.select(0..=3, Criterion::Bic).unwrap().warnings(), hidden);
            assert_eq!(task.standardize(true).solve().unwrap().warnings(), []);

            let kept = BestSubset::new(&sparse, &y).loss(loss).at_most(1).keep([0]);
            assert!(kept.solve().unwrap().warnings().ends_with(&hidden), "{units:?} {loss:?}");
        }
    }
}

#[test]
fn a_given_ridge_is_blamed_only_where_units_differ() {
    let warnings = |units| {
        let (x, y) = in_units(units);
        BestSubset::new(&x, &y).ridge(500.0).at_most(1).solve().unwrap().warnings().to_vec()
    };
    assert_eq!(warnings([0.01, 10.0, 10.0]), [FitWarning::HiddenByRidge([0].into())]);
    assert_eq!(warnings([1.0; 3]), []);
}

#[test]
fn a_small_column_of_no_use_gets_no_warning() {
    let (x, y) = in_units([1.0, 1e-5, 1.0]);
    let y = classes(&y);
    assert_eq!(
        BestSubset::new(&x, &y).loss(Loss::Logistic).at_most(1).solve().unwrap().warnings(),
        []
    );
}

/// The indicators of all but the first of `levels` levels and then a number, and a target that is raised in one level.
fn with_levels(levels: usize, raised: usize, slope: f64) -> (Mat<f64>, Vec<f64>, [TextColumn; 1]) {
    let mut random = Random::new(1, 0);
    let x = Mat::from_fn(60, levels, |row, column| {
        if column == levels - 1 { random.normal() } else { f64::from(row % levels == column + 1) }
    });
    let effect = |row: usize| if row % levels == raised { 4.0 } else { -4.0 };
    let y = (0..60)
        .map(|row| effect(row) + slope * x[(row, levels - 1)] + 0.1 * random.normal())
        .collect();
    let text =
        TextColumn { name: "city".into(), reference: "Bern".into(), indicators: 0..levels - 1 };
    (x, y, [text])
}

fn bern_at(k: usize) -> [FitWarning; 1] {
    [FitWarning::ReferenceLevel { column: "city".into(), level: "Bern".into(), k }]
}

#[test]
fn a_reference_level_that_would_be_chosen_is_named_under_every_loss() {
    for &loss in Loss::ALL {
        let warnings = |levels, raised| {
            let (x, y, texts) = with_levels(levels, raised, 0.0);
            let y = if loss.classifies() {
                y.iter().map(|value| value.signum()).collect()
            } else {
                crate::fit::targets_for(loss, &y)
            };
            let task = crate::fit::with_loss(BestSubset::new(&x, &y), loss, y.len())
                .text_columns(&texts)
                .at_most(1);
            // The level puts the times in perfect order, which has a warning of its own.
            let task = if loss == Loss::Cox { task.ridge(0.01) } else { task };
            task.solve().unwrap().warnings().to_vec()
        };
        assert_eq!(warnings(4, 0), bern_at(1), "{loss:?}");
        assert_eq!(warnings(4, 2), [], "{loss:?}");
        assert_eq!(warnings(2, 0), [], "{loss:?}");
    }
}

#[test]
fn a_reference_level_can_make_room_for_another_feature() {
    let (x, y, texts) = with_levels(3, 0, 0.5);
    let task = BestSubset::new(&x, &y).text_columns(&texts);

    let fit = task.clone().at_most(2).solve().unwrap();
    assert_eq!((fit.support(), fit.warnings()), (&[0, 1][..], &bern_at(2)[..]));
    assert_eq!(task.clone().at_most(3).solve().unwrap().warnings(), []);
    assert_eq!(task.groups(&[0, 0, 1]).at_most(1).solve().unwrap().warnings(), []);
}

#[test]
fn under_a_sign_constraint_even_two_levels_differ() {
    let (x, y, texts) = with_levels(2, 0, 0.0);
    let task = BestSubset::new(&x, &y).text_columns(&texts).bounds(Bounds::new(0.0, f64::INFINITY));
    assert_eq!(task.at_most(1).solve().unwrap().warnings(), bern_at(1));
}

#[test]
fn a_kept_feature_at_zero_is_named() {
    let (x, y) = in_units([-1.0, 1.0, 1.0]);
    let task = BestSubset::new(&x, &y).keep([0]).at_most(1);
    assert_eq!(task.solve().unwrap().warnings(), []);

    let fit = task.bounds(Bounds::new(0.0, f64::INFINITY)).solve().unwrap();
    assert_eq!(fit.warnings(), [FitWarning::KeptAtZero([0].into())]);
}

#[test]
fn a_message_spells_settings_as_its_reader_does() {
    let warning = FitWarning::HiddenByRidge([1].into());
    let command = warning.message(&["age".into(), "dose".into()], Spelling::Command);
    assert!(command.contains("\"dose\"") && command.contains("--standardize"));

    let python = warning.message(&[], Spelling::Python);
    assert!(python.contains("x[:, 1]") && python.contains("standardize=True"));
}
