//! Gaps that are filled with medians.

use l0_apps::faer::Mat;
use l0_apps::{BestSubset, Criterion, FitWarning};

use super::{assert_close, correlated, to_sparse};

/// Column 3 has gaps in a third of its rows, column 0 in a few, and column 5 in all.
fn with_gaps(rows: usize) -> (Mat<f64>, Vec<f64>) {
    let (x, y) = correlated(rows, 8, 0);
    let is_gap = |row: usize, column: usize| {
        (column == 3 && row % 3 == 1) || (column == 0 && row % 11 == 2) || column == 5
    };
    (
        Mat::from_fn(
            rows,
            8,
            |row, column| if is_gap(row, column) { f64::NAN } else { x[(row, column)] },
        ),
        y,
    )
}

fn median(x: &Mat<f64>, column: usize, rows: &[usize]) -> f64 {
    let mut values: Vec<f64> =
        rows.iter().map(|&row| x[(row, column)]).filter(|value| !value.is_nan()).collect();
    values.sort_by(f64::total_cmp);
    if values.is_empty() {
        0.0
    } else {
        values[values.len() / 2].midpoint(values[(values.len() - 1) / 2])
    }
}

fn filled_from(x: &Mat<f64>, rows: &[usize]) -> Mat<f64> {
    let entry = |row, column| Some(x[(row, column)]).filter(|value: &f64| !value.is_nan());
    Mat::from_fn(x.nrows(), x.ncols(), |row, column| {
        entry(row, column).unwrap_or_else(|| median(x, column, rows))
    })
}

#[test]
fn a_fit_is_that_of_the_filled_matrix_and_fills_what_it_scores() {
    let ((x, y), all) = (with_gaps(60), Vec::from_iter(0..60));
    let (filled, sparse) = (filled_from(&x, &all), to_sparse(&x));
    let expected = BestSubset::new(&filled, &y).at_most(3).solve().unwrap();

    for task in [BestSubset::new(&x, &y), BestSubset::new(&sparse, &y)] {
        assert!(task.clone().at_most(3).solve().is_err());
        let fit = task.fill_missing(true).at_most(3).solve().unwrap();
        assert_close(fit.objective(), expected.objective(), 1e-12);
        assert_eq!(fit.warnings(), [FitWarning::ConstantColumns([5].into())]);
        assert_eq!(
            fit.fills(),
            fit.support().iter().map(|&column| median(&x, column, &all)).collect::<Vec<f64>>()
        );
        for (found, expected) in
            fit.scores(&x).unwrap().into_iter().zip(expected.scores(&filled).unwrap())
        {
            assert_close(found, expected, 1e-9);
        }
    }
}

#[test]
fn each_fold_fills_from_its_own_training_rows() {
    let (x, y) = with_gaps(60);
    // Groups take the search of each size, and single columns the traced path.
    for groups in [&[][..], &[0, 1, 1, 2, 3, 4, 5, 6]] {
        let task = BestSubset::new(&x, &y).fill_missing(true).ridge(0.5).groups(groups);
        let (folds, selection) =
            (task.folds(3).unwrap(), task.select(0..=4, Criterion::CrossValidation(3)).unwrap());

        let errors_of = |fold: usize| {
            let (test, train): (Vec<usize>, Vec<usize>) =
                (0..60).partition(|&row| folds[row] == fold);
            let filled = filled_from(&x, &train);
            BestSubset::new(&filled, &y)
                .ridge(0.5)
                .groups(groups)
                .validate(0..=4, &train, &test)
                .unwrap()
        };
        let errors = [0, 1, 2].map(errors_of);
        for (k, &score) in selection.scores().iter().enumerate() {
            assert_close(score, errors.iter().map(|fold| fold[k]).sum::<f64>() / 3.0, 1e-9);
        }
    }
}
