//! Poisson's, Huber's and the user's own loss, and offsets under every loss, against enumeration.

use l0_apps::faer::Mat;
use l0_apps::{BestSubset, Bounds, Criterion, Effort, Fit, FitMethod, FitWarning, Loss, Status};
use l0_core::Random;

use crate::fit::{assert_close, classes, correlated, subsets, targets_for, to_sparse};

/// A row's value and its first and second derivatives, from its score and target.
type RowLoss = fn(f64, f64) -> [f64; 3];

const DELTA: f64 = 0.8;

fn poisson(score: f64, y: f64) -> [f64; 3] {
    let saturated = if y > 0.0 { y * y.ln() - y } else { 0.0 };
    [score.exp() - y * score + saturated, score.exp() - y, score.exp()]
}

/// Poisson's negative log-likelihood without its constant, which is below zero for large counts.
fn bare_poisson(score: f64, y: f64) -> [f64; 3] {
    [score.exp() - y * score, score.exp() - y, score.exp()]
}

fn huber(score: f64, y: f64) -> [f64; 3] {
    match score - y {
        error if error.abs() <= DELTA => [0.5 * error * error, error, 1.0],
        error => [DELTA * error.abs() - 0.5 * DELTA * DELTA, DELTA.copysign(error), 0.0],
    }
}

fn logistic(score: f64, y: f64) -> [f64; 3] {
    let miss = 1.0 / (1.0 + (y * score).exp());
    [(-y * score).exp().ln_1p(), -y * miss, miss * (1.0 - miss)]
}

fn with_custom(task: BestSubset<'_>, loss: RowLoss) -> BestSubset<'_> {
    task.custom_loss(
        move |scores: &[f64],
              y: &[f64],
              values: &mut [f64],
              first: &mut [f64],
              second: &mut [f64]| {
            for row in 0..y.len() {
                [values[row], first[row], second[row]] = loss(scores[row], y[row]);
            }
        },
    )
}

struct Case {
    x: Mat<f64>,
    y: Vec<f64>,
    /// `None` gives `row_loss` to the solver as the user's own.
    loss: Option<Loss>,
    row_loss: RowLoss,
    weights: Vec<f64>,
    offsets: Vec<f64>,
    ridge: f64,
    has_intercept: bool,
    bounds: (f64, f64),
}

impl Case {
    /// Runs through the losses and the combinations of settings as the seed counts up.
    fn new(rows: usize, columns: usize, seed: u64) -> Self {
        let ((x, noisy), mut random) = (correlated(rows, columns, seed), Random::new(seed, 1));
        let counts = || noisy.iter().map(|y| (1.0 + 0.6 * y).exp().floor()).collect();
        let spiked =
            || (0..rows).map(|row| noisy[row] + if row % 7 == 0 { 40.0 } else { 0.0 }).collect();
        let (loss, row_loss, y): (_, RowLoss, _) = match seed % 5 {
            0 => (Some(Loss::Poisson), poisson, counts()),
            1 => (Some(Loss::Huber), huber, spiked()),
            2 => (None, bare_poisson, counts()),
            3 => (None, huber, spiked()),
            _ => (Some(Loss::Logistic), logistic, classes(&noisy)),
        };

        let is_on = |bit: u32| (seed / 5) >> bit & 1 == 1;
        Self {
            weights: (0..rows)
                .map(|row| if is_on(0) { [1.0, 2.5, 0.0, 0.5][row % 4] } else { 1.0 })
                .collect(),
            offsets: (0..rows)
                .map(|_| if is_on(1) { 0.5 * random.normal() } else { 0.0 })
                .collect(),
            ridge: if is_on(2) || loss == Some(Loss::Logistic) { 1.5 } else { 0.0 },
            has_intercept: seed % 7 != 3,
            bounds: if is_on(3) { (-0.2, 0.7) } else { (f64::NEG_INFINITY, f64::INFINITY) },
            x,
            y,
            loss,
            row_loss,
        }
    }

    fn task(&self) -> BestSubset<'_> {
        let mut task = BestSubset::new(&self.x, &self.y)
            .ridge(self.ridge)
            .intercept(self.has_intercept)
            .bounds(Bounds::new(self.bounds.0, self.bounds.1));
        if self.weights.iter().any(|&weight| weight != 1.0) {
            task = task.weights(&self.weights);
        }
        if self.offsets.iter().any(|&offset| offset != 0.0) {
            task = task.offset(&self.offsets);
        }
        match self.loss {
            Some(Loss::Huber) => task.loss(Loss::Huber).huber_delta(DELTA),
            Some(loss) => task.loss(loss),
            None => with_custom(task, self.row_loss),
        }
    }

    /// `Σ weight · factor(row) · part` of the rows' losses, where `part` is 0 for the value and 1 or 2 for a derivative.
    fn sum(&self, scores: &[f64], part: usize, factor: impl Fn(usize) -> f64) -> f64 {
        (0..scores.len())
            .map(|row| {
                self.weights[row] * factor(row) * (self.row_loss)(scores[row], self.y[row])[part]
            })
            .sum()
    }

    fn objective(&self, scores: &[f64], coefficients: &[f64]) -> f64 {
        self.sum(scores, 0, |_| 1.0)
            + 0.5 * self.ridge * coefficients.iter().map(|value| value * value).sum::<f64>()
    }

    /// Checks the fit's constraints and its stated objective.
    #[track_caller]
    fn check(&self, fit: &Fit) {
        assert!(fit.support().len() <= fit.k() || fit.k() == 0);
        assert!(fit.nonzeros().all(|(_, value)| (self.bounds.0..=self.bounds.1).contains(&value)));
        let scores: Vec<f64> =
            fit.scores(&self.x).unwrap().iter().zip(&self.offsets).map(|(a, b)| a + b).collect();
        assert_close(fit.objective(), self.objective(&scores, &fit.coefficients()), 1e-9);
    }

    /// By coordinate descent, with short Newton steps on a curvature of at least a tenth of the column's squared norm.
    fn minimum_on(&self, support: &[usize]) -> f64 {
        let (ones, free) = (vec![1.0; self.y.len()], (f64::NEG_INFINITY, f64::INFINITY));
        let mut columns: Vec<_> = support
            .iter()
            .map(|&column| (self.x.col_as_slice(column), self.ridge, self.bounds))
            .collect();
        columns.extend(self.has_intercept.then_some((&ones[..], 0.0, free)));

        let (mut values, mut scores) = (vec![0.0; columns.len()], self.offsets.clone());
        for _ in 0..20_000 {
            let mut moved = 0.0;
            for (value, &(column, ridge, (lower, upper))) in values.iter_mut().zip(&columns) {
                let gradient = self.sum(&scores, 1, |row| column[row]) + ridge * *value;
                let squares: f64 = column
                    .iter()
                    .zip(&self.weights)
                    .map(|(entry, weight)| weight * entry * entry)
                    .sum();
                let curvature =
                    self.sum(&scores, 2, |row| column[row] * column[row]) + 0.1 * squares + ridge;
                let step =
                    (*value - (gradient / curvature).clamp(-0.1, 0.1)).clamp(lower, upper) - *value;
                scores.iter_mut().zip(column).for_each(|(score, entry)| *score += step * entry);
                (*value, moved) = (*value + step, moved + step.abs());
            }
            if moved < 1e-7 {
                break;
            }
        }
        self.objective(&scores, &values[..support.len()])
    }

    fn minimum(&self, k: usize) -> f64 {
        subsets(self.x.ncols(), k)
            .map(|support| self.minimum_on(&support))
            .fold(f64::INFINITY, f64::min)
    }
}

#[test]
fn auto_finds_the_optimum() {
    for seed in 0..80 {
        let (case, k) = (Case::new(32, 8, seed), 1 + seed as usize % 3);
        let fit = case.task().at_most(k).solve().unwrap();
        case.check(&fit);
        assert_close(fit.objective(), case.minimum(k), 1e-7);
    }
}

#[test]
fn paths_penalties_and_groups_find_the_optimum() {
    for seed in (0..80).step_by(7) {
        let case = Case::new(32, 6, seed);
        let minima: Vec<f64> = (0..=6).map(|k| case.minimum(k)).collect();
        for (fit, &minimum) in case.task().path(0..=6).unwrap().iter().zip(&minima) {
            case.check(fit);
            assert_close(fit.objective(), minimum, 1e-7);
        }

        let cheapest = (0..=6).map(|k| minima[k] + 2.0 * k as f64).fold(f64::INFINITY, f64::min);
        assert_close(case.task().solve_penalized(2.0).unwrap().objective(), cheapest, 1e-7);

        let fit = case.task().groups(&[0, 0, 1, 1, 2, 2]).at_most(1).solve().unwrap();
        let best = [[0, 1], [2, 3], [4, 5]]
            .map(|group| case.minimum_on(&group))
            .into_iter()
            .fold(f64::INFINITY, f64::min);
        assert_close(fit.objective(), best, 1e-7);
    }
}

#[test]
fn every_method_is_exact_on_its_support() {
    for seed in (0..80).step_by(9) {
        let case = Case::new(32, 8, seed);
        for &method in FitMethod::ALL {
            let fit = case.task().at_most(3).method(method).starts(2).solve().unwrap();
            case.check(&fit);
            assert_close(fit.objective(), case.minimum_on(fit.support()), 1e-7);
            assert!(fit.objective() < case.minimum_on(&[]), "{method} with seed {seed}");
        }
    }
}

#[test]
fn a_ridge_gives_named_smooth_losses_a_proof() {
    for seed in (0..80).filter(|seed| (seed / 5) & 4 != 0) {
        let case = Case::new(32, 8, seed);
        let Ok(fit) = case.task().at_most(2).certify(true).max_nodes(10_000).solve() else {
            assert_eq!(case.loss, None);
            continue;
        };
        let minimum = case.minimum(2);
        assert_eq!(fit.status(), Status::Optimal, "seed {seed}");
        assert_close(fit.objective(), minimum, 1e-6);
        assert!(fit.bound().unwrap() <= minimum * (1.0 + 1e-9));
    }
}

#[test]
fn wide_fits_are_no_worse_than_the_truth() {
    for seed in 0..4 {
        let case = Case::new(300, 600, seed);
        let fit = case.task().at_most(4).effort(Effort::Fast).solve().unwrap();
        case.check(&fit);
        let truth = case.minimum_on(&[0, 3, 6, 9]);
        assert!(fit.objective() <= truth + 1e-9 * truth.abs(), "seed {seed}");
    }
}

#[test]
fn an_offset_is_a_column_whose_coefficient_is_fixed() {
    let (x, y) = correlated(40, 6, 1);
    let offsets: Vec<f64> = (0..40).map(|row| 0.7 * x[(row, 5)] + 2.0).collect();
    // An offset would move all the classes' scores alike, and is refused.
    for &loss in Loss::ALL.iter().filter(|&&loss| loss != Loss::Multinomial) {
        let y = targets_for(loss, &y);
        // With every column free and no ridge, the offset only moves its column's coefficient and the intercept.
        let mut task =
            crate::fit::with_loss(BestSubset::new(&x, &y), loss, 40).ridge(0.0).at_most(6);
        if loss == Loss::Huber {
            task = task.huber_delta(DELTA);
        }
        let (plain, moved) = (task.solve().unwrap(), task.offset(&offsets).solve().unwrap());
        assert!(
            (plain.objective() - moved.objective()).abs() <= 1e-7 * (1.0 + plain.objective()),
            "{loss}"
        );
        if !loss.classifies() {
            assert_close(moved.coefficients()[5] + 0.7, plain.coefficients()[5], 1e-5);
            assert_close(
                moved.intercept() + 2.0 * f64::from(loss != Loss::Cox),
                plain.intercept(),
                1e-5,
            );
        }
    }
}

#[test]
fn cross_validation_and_criteria_find_the_true_columns() {
    for seed in [0, 1, 2, 3, 10, 11] {
        let case = Case::new(250, 12, seed);
        let task = BestSubset::new(&case.x, &case.y).offset(&case.offsets);
        let task = case.loss.map_or_else(
            || with_custom(task.clone(), case.row_loss),
            |loss| task.clone().loss(loss),
        );
        for criterion in [Criterion::CrossValidation(4), Criterion::Bic] {
            let selection = task.select(1..=6, criterion).unwrap();
            let support = selection.path()[selection.chosen()].support();
            assert!(
                [0, 3, 6, 9].iter().all(|column| support.contains(column)),
                "seed {seed}: {support:?}"
            );
        }
    }
}

#[test]
fn held_out_errors_count_the_offsets_and_weights() {
    let case = Case::new(40, 5, 15);
    let (train, test): (Vec<usize>, Vec<usize>) = (0..40).partition(|row| row % 3 != 0);
    let errors = case.task().validate(2..=2, &train, &test).unwrap();

    let on = |rows: &[usize]| {
        (0..40).map(|row| case.weights[row] * f64::from(rows.contains(&row))).collect::<Vec<_>>()
    };
    let fit = case.task().weights(&on(&train)).at_most(2).solve().unwrap();
    let scores: Vec<f64> =
        fit.scores(&case.x).unwrap().iter().zip(&case.offsets).map(|(a, b)| a + b).collect();
    let held_out =
        case.sum(&scores, 0, |row| f64::from(test.contains(&row))) / on(&test).iter().sum::<f64>();
    assert_close(errors[0], held_out, 1e-7);
}

#[test]
fn the_default_delta_follows_the_noise_in_any_units() {
    let case = Case::new(400, 12, 1);
    let solve =
        |y: &[f64], k| BestSubset::new(&case.x, y).loss(Loss::Huber).at_most(k).solve().unwrap();
    let fit = solve(&case.y, 4);
    let delta = fit.huber_delta().unwrap();
    assert!((1.2..2.0).contains(&delta) && fit.support() == [0, 3, 6, 9], "{delta}");
    assert_eq!(solve(&case.y, 1).huber_delta(), Some(delta));

    for factor in [1e-9, 1e9] {
        let other = solve(&case.y.iter().map(|y| factor * (y + 1000.0)).collect::<Vec<_>>(), 4);
        assert_close(other.huber_delta().unwrap() / factor, delta, 1e-6);
        assert_close(other.objective() / (factor * factor), fit.objective(), 1e-6);
    }
}

#[test]
fn huber_spans_least_absolute_errors_and_least_squares() {
    let (x, y) = correlated(31, 5, 2);
    let task = BestSubset::new(&x, &y).at_most(2);
    let huber =
        |delta| task.clone().loss(Loss::Huber).huber_delta(delta).solve().unwrap().objective();
    assert_close(huber(1e12), task.solve().unwrap().objective(), 1e-9);

    // A least-absolute fit of two columns and an intercept passes through three rows.
    let mut least = f64::INFINITY;
    for (columns, a, b, c) in subsets(5, 2)
        .flat_map(|columns| triples(31).map(move |[a, b, c]| (columns.clone(), a, b, c)))
    {
        let from_a = |row: usize| {
            [
                x[(row, columns[0])] - x[(a, columns[0])],
                x[(row, columns[1])] - x[(a, columns[1])],
                y[row] - y[a],
            ]
        };
        let (u, v) = (from_a(b), from_a(c));
        let determinant = u[0] * v[1] - u[1] * v[0];
        let slopes =
            [(u[2] * v[1] - u[1] * v[2]) / determinant, (u[0] * v[2] - u[2] * v[0]) / determinant];
        least = least.min(
            (0..31).map(from_a).map(|w| (w[2] - slopes[0] * w[0] - slopes[1] * w[1]).abs()).sum(),
        );
    }
    assert_close(huber(1e-7) / 1e-7, least, 1e-6);
}

fn triples(count: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..count).flat_map(|a| (0..a).flat_map(move |b| (0..b).map(move |c| [a, b, c])))
}

#[test]
fn counts_of_any_size_and_sparse_columns() {
    let case = Case::new(60, 8, 0);
    let fit = case.task().at_most(3).solve().unwrap();
    let sparse = BestSubset::new(to_sparse(&case.x), &case.y)
        .loss(Loss::Poisson)
        .at_most(3)
        .solve()
        .unwrap();
    assert_close(sparse.objective(), fit.objective(), 1e-9);

    for factor in [1e-12, 1e12] {
        let y: Vec<f64> = case.y.iter().map(|y| factor * y).collect();
        let scaled = BestSubset::new(&case.x, &y).loss(Loss::Poisson).at_most(3).solve().unwrap();
        assert_close(scaled.objective() / factor, fit.objective(), 1e-9);
    }

    let exact: Vec<f64> = (0..60).map(|row| (20.0 + 2.0 * case.x[(row, 2)]).exp()).collect();
    let fit = BestSubset::new(&case.x, &exact).loss(Loss::Poisson).at_most(1).solve().unwrap();
    assert_close(fit.coefficients()[2], 2.0, 1e-12);
    assert!(fit.objective() < 1e-12 && fit.warnings().is_empty());
}

#[test]
fn a_level_with_only_zeros_is_said_and_never_optimal() {
    let x = Mat::from_fn(8, 1, |row, _| f64::from(row < 3));
    let fit = BestSubset::new(&x, &[0.0, 0.0, 0.0, 2.0, 3.0, 0.0, 5.0, 1.0])
        .loss(Loss::Poisson)
        .at_most(1)
        .solve()
        .unwrap();
    assert_eq!(
        (fit.warnings(), fit.status()),
        (&[FitWarning::SeparatedZeros][..], Status::Converged)
    );
}

#[test]
fn an_exposure_that_is_given_in_place_of_its_logarithm_is_said() {
    let x = Mat::from_fn(6, 1, |row, _| (row % 3) as f64);
    let (y, days) = ([1.0, 3.0, 9.0, 2.0, 7.0, 12.0], [7.0, 14.0, 30.0, 21.0, 28.0, 35.0]);
    let is_said = |offsets: &[f64]| {
        let fit = BestSubset::new(&x, &y).loss(Loss::Poisson).offset(offsets).at_most(1).solve();
        fit.unwrap().warnings().contains(&FitWarning::WideOffsets)
    };
    assert!(is_said(&days) && !is_said(&days.map(f64::ln)));
}

#[test]
fn a_loss_may_have_a_domain() {
    // The gamma likelihood with its canonical link, which needs positive scores.
    let gamma: RowLoss = |score, y| [score * y - score.ln(), y - score.recip(), score.powi(-2)];
    let (x, _) = correlated(80, 6, 3);
    let y: Vec<f64> = (0..80).map(|row| (4.0 + x[(row, 1)]).recip()).collect();
    let fit = with_custom(BestSubset::new(&x, &y), gamma).at_most(1).solve().unwrap();
    assert_close(fit.coefficients()[1], 1.0, 1e-7);
    assert_close(fit.intercept(), 4.0, 1e-7);
}

#[test]
fn bad_input_is_named() {
    let (x, y) = correlated(10, 3, 0);
    let task = BestSubset::new(&x, &y).at_most(1);
    let cases = [
        (task.clone().loss(Loss::Poisson), "at least 0"),
        (BestSubset::new(&x, &[0.0; 10]).at_most(1).loss(Loss::Poisson), "0 in every row"),
        (task.clone().huber_delta(1.0), "the squared loss has no such setting"),
        (task.clone().loss(Loss::Huber).huber_delta(0.0), "above 0"),
        (task.clone().loss(Loss::Huber).certify(true), "huber loss without a ridge"),
        (task.clone().offset(&[1.0; 9]), "offset"),
        (task.clone().offset(&[f64::NAN; 10]), "offset"),
        (with_custom(task.clone(), |score, y| [(score - y).powi(2), y - score, 2.0]), "disagree"),
        (with_custom(task.clone(), |score, y| [(score - y).powi(2), score - y, 1.0]), "disagree"),
        (
            with_custom(task.clone(), |score, _| [score.cos(), -score.sin(), -score.cos()]),
            "second derivative is -1",
        ),
        (with_custom(task.clone(), |_, _| [f64::NAN; 3]), "infinite or NaN"),
    ];
    for (task, expected) in cases {
        let message = task.solve().unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
