//! Weights, kept columns and groups.

use l0_apps::faer::Mat;
use l0_apps::{BestSubset, Criterion, FitMethod, Loss, Status};

use crate::fit::oracle::Problem;
use crate::fit::{assert_close, classes, correlated, subsets, targets_for, to_sparse};

#[test]
fn a_weight_counts_as_that_many_rows() {
    let (x, y) = correlated(45, 9, 3);
    // The last column varies only in rows of no weight.
    let x = Mat::from_fn(45, 9, |row, column| {
        if column == 8 { f64::from(row % 4 == 3) } else { x[(row, column)].max(0.0) }
    });
    let weights: Vec<f64> = (0..45).map(|row| [1.0, 2.0, 5.0, 0.0][row % 4]).collect();
    let rows: Vec<usize> = (0..45).flat_map(|row| vec![row; weights[row] as usize]).collect();
    let (repeated, sparse) =
        (Mat::from_fn(rows.len(), 9, |row, column| x[(rows[row], column)]), to_sparse(&x));
    for (&loss, variant) in
        Loss::ALL.iter().flat_map(|loss| (0..3).map(move |variant| (loss, variant)))
    {
        let y = targets_for(loss, &y);
        let long: Vec<f64> = rows.iter().map(|&row| y[row]).collect();
        let select = |task: BestSubset<'_>, rows: usize| {
            let task = crate::fit::with_loss(task, loss, rows)
                .ridge([0.5, 3.0, 0.1][variant])
                .standardize(variant == 1)
                .intercept(variant < 2);
            task.select(0..=3, Criterion::Bic).unwrap()
        };
        let expected = select(BestSubset::new(&repeated, &long), rows.len());
        for task in [BestSubset::new(&x, &y), BestSubset::new(&sparse, &y)] {
            let found = select(task.weights(&weights), 45);
            for k in 0..=3 {
                assert_close(found.path()[k].objective(), expected.path()[k].objective(), 1e-7);
                assert_close(found.scores()[k], expected.scores()[k], 1e-4);
                assert_eq!(found.path()[k].warnings(), expected.path()[k].warnings());
            }
        }
    }
}

#[test]
fn rows_of_no_weight_have_no_say_in_cross_validation() {
    let (x, y) = correlated(40, 6, 1);
    let weights: Vec<f64> = (0..40).map(|row| (row % 3) as f64).collect();
    let wild: Vec<f64> = (0..40).map(|row| if row % 3 == 0 { 1e6 } else { y[row] }).collect();
    let scores = |y| {
        BestSubset::new(&x, y)
            .weights(&weights)
            .select(1..=4, Criterion::CrossValidation(4))
            .unwrap()
            .scores()
            .to_vec()
    };
    scores(&y)
        .into_iter()
        .zip(scores(&wild))
        .for_each(|(plain, wild)| assert_close(wild, plain, 1e-9));
}

fn problem(seed: u64) -> Problem {
    let (x, y) = correlated(40, 10, seed);
    let loss = [Loss::Squared, Loss::Logistic][seed as usize % 2];
    let bounds =
        if seed.is_multiple_of(3) { (0.0, 0.8) } else { (f64::NEG_INFINITY, f64::INFINITY) };
    Problem {
        x,
        y: if loss.classifies() { classes(&y) } else { y },
        loss,
        ridge: 0.3,
        intercept: !seed.is_multiple_of(5),
        bounds,
    }
}

#[test]
fn kept_columns_take_their_places() {
    for seed in 0..12 {
        let (problem, kept, k) = (problem(seed), [4, 8], 2 + seed as usize % 4);
        let on = |support: &Vec<usize>| {
            kept.iter().all(|column| support.contains(column)).then(|| problem.minimum_on(support))
        };
        let best = subsets(10, k).filter_map(|support| on(&support)).fold(f64::INFINITY, f64::min);
        for &method in FitMethod::ALL {
            let fit = problem.task().keep(kept).at_most(k).method(method).solve().unwrap();
            problem.check(&fit, k);
            let mut all: Vec<usize> =
                fit.support().iter().copied().filter(|column| !kept.contains(column)).collect();
            all.extend(kept);
            assert!(all.len() <= k, "{method}: {all:?}");
            assert_close(
                fit.objective(),
                if method == FitMethod::Auto { best } else { problem.minimum_on(&all) },
                1e-7,
            );
            assert!(k > 2 || fit.status() == Status::Optimal);
        }
    }
}

#[test]
fn kept_columns_that_add_nothing_still_count() {
    let (x, y) = correlated(50, 900, 2);
    let x = Mat::from_fn(
        50,
        900,
        |row, column| if column == 899 { 1.0 } else { x[(row, column.min(897))] },
    );
    for loss in [Loss::Squared, Loss::Dantzig] {
        let path = BestSubset::new(&x, &y).loss(loss).keep([897, 898, 899]).path(1..=5).unwrap();
        let others: Vec<_> = path
            .iter()
            .map(|fit| (fit.k(), fit.support().iter().filter(|&&column| column < 897).count()))
            .collect();
        assert_eq!(others, [(3, 0), (4, 1), (5, 2)]);
    }
}

#[test]
fn groups_are_chosen_whole() {
    let labels = [7, 3, 3, 9, 7, 1, 9, 9, 0, 4];
    let distinct = [7, 3, 9, 1, 0, 4];
    for seed in 0..12 {
        let (problem, k, kept) =
            (problem(seed), 1 + seed as usize % 3, (seed % 4 == 3).then_some(2));
        let columns = |groups: Vec<usize>| {
            (0..10)
                .filter(|&column| groups.iter().any(|&group| distinct[group] == labels[column]))
                .collect::<Vec<_>>()
        };
        let allowed = subsets(6, k)
            .map(columns)
            .filter(|support| kept.iter().all(|column| support.contains(column)));
        let best =
            allowed.map(|support| problem.minimum_on(&support)).fold(f64::INFINITY, f64::min);
        let fit = problem.task().groups(&labels).keep(kept).at_most(k).solve().unwrap();
        problem.check(&fit, 10);
        assert_close(fit.objective(), best, 1e-7);
    }
}

#[test]
fn planted_groups_are_found_among_many_under_every_loss() {
    let (x, noise) = correlated(150, 600, 4);
    let labels: Vec<usize> = (0..600).map(|column| column % 200).collect();
    let planted = [20, 150, 220, 350, 420, 550];
    let y: Vec<f64> = (0..150)
        .map(|row| planted.iter().map(|&column| x[(row, column)]).sum::<f64>() + 0.1 * noise[row])
        .collect();
    for &loss in Loss::ALL {
        let y = targets_for(loss, &y);
        assert_eq!(
            crate::fit::with_loss(BestSubset::new(&x, &y), loss, 150)
                .groups(&labels)
                .at_most(2)
                .solve()
                .unwrap()
                .support(),
            planted,
            "{loss}"
        );
    }
    let fit = BestSubset::new(&x, &y).groups(&labels).solve_penalized(5.0).unwrap();
    assert_eq!((fit.k(), fit.support()), (2, &planted[..]));
}

#[test]
fn bad_structure_is_refused() {
    let (x, y) = correlated(4, 3, 0);
    let (task, labels) = (BestSubset::new(&x, &y).at_most(1), classes(&y));
    let one_class: Vec<f64> = labels.iter().map(|label| label.max(0.0)).collect();
    for (task, message) in [
        (task.clone().keep([0, 2]), "at least the 2 that are kept"),
        (task.clone().keep([3]), "indices below 3"),
        (task.clone().groups(&[0, 0]), "groups has size 2"),
        (task.clone().groups(&[0, 0, 1]).method(FitMethod::MpecEpm), "know no groups"),
        (task.clone().weights(&[1.0, -1.0, 1.0, 1.0]), "weights[1]"),
        (task.clone().weights(&[0.0; 4]), "above 0 in some row"),
        (
            BestSubset::new(&x, &labels).loss(Loss::Hinge).at_most(1).weights(&one_class),
            "one class",
        ),
    ] {
        let error = task.solve().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
