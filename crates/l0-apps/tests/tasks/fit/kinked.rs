//! The hinge and Dantzig losses, against linear programs on every support and against plain searches along a line.

use l0_apps::faer::Mat;
use l0_apps::{BestSubset, Bounds, Fit, FitMethod, LinearProgram, Loss, Status};

use crate::fit::{assert_close, classes, correlated, to_sparse};

const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

fn objective(x: &Mat<f64>, y: &[f64], loss: Loss, scores: &[f64]) -> f64 {
    let product = |column| {
        (0..y.len()).map(|row| x[(row, column)] * (scores[row] - y[row])).sum::<f64>().abs()
    };
    match loss {
        Loss::Hinge => scores.iter().zip(y).map(|(score, y)| (1.0 - score * y).max(0.0)).sum(),
        _ => (0..x.ncols()).map(product).fold(0.0, f64::max),
    }
}

#[track_caller]
fn check(x: &Mat<f64>, y: &[f64], loss: Loss, ridge: f64, fit: &Fit) {
    let squares: f64 = fit.nonzeros().map(|entry| entry.1 * entry.1).sum();
    assert!(fit.support().len() <= fit.k());
    assert_close(
        fit.objective(),
        objective(x, y, loss, &fit.scores(x).unwrap()) + 0.5 * ridge * squares,
        1e-9,
    );
}

/// With no ridge. The variables are the coefficients, the intercept, and the shortfalls or the largest product.
fn minimum_on(
    x: &Mat<f64>,
    y: &[f64],
    loss: Loss,
    support: &[usize],
    bounds: (f64, f64),
    intercept: bool,
) -> f64 {
    let (rows, size) = (y.len(), support.len());
    let entry = |row: usize, place: usize| {
        support.get(place).map_or(f64::from(intercept), |&column| x[(row, column)])
    };
    let (matrix, limits): (Mat<f64>, Vec<_>) = if loss == Loss::Hinge {
        let cell = |row, place| {
            if place <= size {
                y[row] * entry(row, place)
            } else {
                f64::from(place == size + 1 + row)
            }
        };
        (Mat::from_fn(rows, size + 1 + rows, cell), vec![(1.0, f64::INFINITY); rows])
    } else {
        // The last row makes the residuals sum to zero.
        let last = 2 * x.ncols();
        let factor = |line: usize, row| {
            if line < last {
                [1.0, -1.0][line % 2] * x[(row, line / 2)]
            } else {
                f64::from(intercept)
            }
        };
        let sum = |line, value: &dyn Fn(usize) -> f64| {
            (0..rows).map(|row| factor(line, row) * value(row)).sum::<f64>()
        };
        let cell = |line, place| {
            if place <= size { sum(line, &|row| entry(row, place)) } else { f64::from(line < last) }
        };
        let limit = |line| {
            (
                sum(line, &|row| y[row]),
                if line < last { f64::INFINITY } else { sum(line, &|row| y[row]) },
            )
        };
        (Mat::from_fn(last + 1, size + 2, cell), (0..=last).map(limit).collect())
    };
    let costs: Vec<f64> = (0..matrix.ncols()).map(|place| f64::from(place > size)).collect();
    let ranges = (0..matrix.ncols()).map(|place| {
        if place < size {
            bounds
        } else if place == size {
            FREE
        } else {
            (0.0, f64::INFINITY)
        }
    });
    let solution = LinearProgram::new(&costs, &matrix, limits.into_iter().collect())
        .bounds(ranges.collect())
        .solve()
        .unwrap();
    assert_eq!(solution.status(), Status::Optimal);
    solution.objective()
}

#[test]
fn auto_finds_the_best_subset_and_named_methods_are_exact_on_theirs() {
    for seed in 0..24 {
        let (mut x, y) = correlated(30, 7, seed);
        (0..30).for_each(|row| x[(row, 2)] = 20.0 * x[(row, 2)] + 50.0);
        let (loss, k) = ([Loss::Hinge, Loss::Dantzig][seed as usize % 2], 1 + seed as usize % 3);
        let (bounds, intercept) =
            ([FREE, FREE, (0.0, 0.7), (-0.3, 1e9), FREE][seed as usize % 5], seed % 7 > 1);
        let y = if loss == Loss::Hinge { classes(&y) } else { y };
        let task = BestSubset::new(&x, &y)
            .loss(loss)
            .ridge(0.0)
            .intercept(intercept)
            .bounds(Bounds::new(bounds.0, bounds.1))
            .at_most(k);
        let on = |support: &[usize]| minimum_on(&x, &y, loss, support, bounds, intercept);
        let best =
            crate::fit::subsets(7, k).map(|support| on(&support)).fold(f64::INFINITY, f64::min);
        assert_close(task.solve().unwrap().objective(), best, 1e-7);
        for method in [FitMethod::Auto, FitMethod::Swap, FitMethod::MpecEpm, FitMethod::MpecAdm] {
            let fit = task.clone().method(method).solve().unwrap();
            check(&x, &y, loss, 0.0, &fit);
            assert!(fit.nonzeros().all(|entry| (bounds.0..=bounds.1).contains(&entry.1)));
            assert_close(fit.objective(), on(fit.support()), 1e-7);
        }
    }
}

fn least_of_convex(function: &dyn Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (-50.0, 50.0);
    for _ in 0..80 {
        let (left, right) = ((2.0 * low + high) / 3.0, (low + 2.0 * high) / 3.0);
        if function(left) < function(right) { high = right } else { low = left }
    }
    function(low)
}

#[test]
fn a_ridge_is_exact_too() {
    for (seed, loss, ridge) in [
        (0, Loss::Hinge, 0.01),
        (1, Loss::Hinge, 9.0),
        (2, Loss::Dantzig, 1.0),
        (3, Loss::Dantzig, 80.0),
    ] {
        let (x, y) = correlated(25, 2, seed);
        let y = if loss == Loss::Hinge { classes(&y) } else { y };
        let value = |a: f64, b: f64| {
            let scores: Vec<f64> = (0..25).map(|row| a * x[(row, 0)] + b * x[(row, 1)]).collect();
            objective(&x, &y, loss, &scores) + 0.5 * ridge * (a * a + b * b)
        };
        let fit = BestSubset::new(&x, &y)
            .loss(loss)
            .ridge(ridge)
            .intercept(false)
            .at_most(2)
            .solve()
            .unwrap();
        check(&x, &y, loss, ridge, &fit);
        assert_close(
            fit.objective(),
            least_of_convex(&|a| least_of_convex(&|b| value(a, b))),
            1e-8,
        );
        assert_eq!(fit.status(), Status::Optimal);
    }
}

#[test]
fn sparse_data_and_other_units_give_the_same_path() {
    let (x, y) = correlated(80, 30, 5);
    let x = Mat::from_fn(80, 30, |row, column| f64::from(x[(row, column)] > 0.6));
    let (sparse, tiny) =
        (to_sparse(&x), Mat::from_fn(80, 30, |row, column| 1e-9 * x[(row, column)]));
    for (loss, y, unit) in [(Loss::Hinge, classes(&y), 1.0), (Loss::Dantzig, y, 1e-9)] {
        let path = |task: BestSubset<'_>| task.loss(loss).ridge(0.0).path(0..=2).unwrap();
        let others =
            path(BestSubset::new(&sparse, &y)).into_iter().zip(path(BestSubset::new(&tiny, &y)));
        for (fit, (sparse, tiny)) in path(BestSubset::new(&x, &y)).iter().zip(others) {
            check(&x, &y, loss, 0.0, fit);
            assert_close(sparse.objective(), fit.objective(), 1e-7);
            assert_close(tiny.objective() / unit, fit.objective(), 1e-7);
        }
    }
}

#[test]
fn gradient_methods_are_refused() {
    let (x, y) = correlated(10, 3, 0);
    let error = BestSubset::new(&x, &y)
        .loss(Loss::Dantzig)
        .method(FitMethod::Iht)
        .at_most(1)
        .solve()
        .unwrap_err();
    assert!(error.to_string().contains("no gradient"), "{error}");
}
