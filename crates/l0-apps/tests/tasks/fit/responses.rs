//! Cox's loss, quantiles, many classes and several targets, against objectives that share no code with the solver.

use l0_apps::faer::Mat;
use l0_apps::{
    BestSubset, Bounds, Criterion, CvScore, Effort, Fit, FitMethod, FitWarning, Loss, Status, Ties,
};
use l0_core::Random;

use super::{assert_close, correlated, subsets, to_sparse};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Response {
    Cox(Ties),
    Quantile(f64),
    Classes,
    Targets,
}

pub(super) const RESPONSES: [Response; 6] = [
    Response::Cox(Ties::Efron),
    Response::Cox(Ties::Breslow),
    Response::Quantile(0.5),
    Response::Quantile(0.85),
    Response::Classes,
    Response::Targets,
];
const OUTPUTS: usize = 3;

pub(super) struct Case {
    response: Response,
    pub(super) x: Mat<f64>,
    y: Vec<f64>,
    events: Vec<bool>,
    weights: Vec<f64>,
    ridge: f64,
}

impl Case {
    /// The columns 0, 3, 6 and 9 matter. Times are tied often. Odd seeds have whole weights, and every third has no ridge.
    pub(super) fn new(response: Response, rows: usize, columns: usize, seed: u64) -> Self {
        let ((x, signal), mut random) = (correlated(rows, columns, seed), Random::new(seed, 1));
        let other = |row: usize, output: usize| x[(row, 3 * output % columns)];
        let y = match response {
            Response::Cox(_) => {
                signal.iter().map(|value| (20.0 - 2.0 * value).round().max(0.0)).collect()
            }
            Response::Quantile(_) => {
                signal.iter().map(|value| value + random.normal().powi(3) / 3.0).collect()
            }
            Response::Classes => {
                signal.iter().map(|value| 5.0 * (value / 1.5).round().clamp(-1.0, 1.0)).collect()
            }
            Response::Targets => (0..rows * OUTPUTS)
                .map(|index| {
                    signal[index % rows]
                        + 10.0
                        + other(index % rows, index / rows)
                        + random.normal()
                })
                .collect(),
        };
        Self {
            response,
            y,
            events: (0..rows).map(|_| random.uniform() < 0.7).collect(),
            weights: (0..rows)
                .map(|_| if seed % 2 == 1 { random.below(4) as f64 } else { 1.0 })
                .collect(),
            ridge: if seed.is_multiple_of(3) && response != Response::Classes { 0.0 } else { 0.7 },
            x,
        }
    }

    pub(super) fn task(&self) -> BestSubset<'_> {
        self.with_response(BestSubset::new(&self.x, &self.y)).ridge(self.ridge)
    }

    fn with_response<'a>(&'a self, task: BestSubset<'a>) -> BestSubset<'a> {
        let task = task.weights(&self.weights);
        match self.response {
            Response::Cox(ties) => task.loss(Loss::Cox).events(&self.events).ties(ties),
            Response::Quantile(tau) => task.loss(Loss::Quantile).quantile(tau),
            Response::Classes => task.loss(Loss::Multinomial),
            Response::Targets => task.targets(OUTPUTS),
        }
    }

    /// `point` has each output's coefficients on `support`, and then its intercept.
    fn objective(&self, support: &[usize], point: &[f64]) -> f64 {
        let (rows, outputs): (usize, Vec<&[f64]>) =
            (self.x.nrows(), point.chunks(support.len() + 1).collect());
        let score = |row: usize, output: usize| {
            let terms = support
                .iter()
                .zip(outputs[output])
                .map(|(&column, value)| self.x[(row, column)] * value);
            terms.sum::<f64>() + outputs[output][support.len()]
        };
        let sum = |loss: &dyn Fn(usize) -> f64| {
            (0..rows).map(|row| self.weights[row] * loss(row)).sum::<f64>()
        };

        let loss = match self.response {
            Response::Cox(ties) => self.partial_likelihood(
                ties,
                &(0..rows).map(|row| score(row, 0)).collect::<Vec<f64>>(),
            ),
            Response::Quantile(tau) => sum(&|row| {
                let error = self.y[row] - score(row, 0);
                error * (tau - f64::from(error < 0.0))
            }),
            Response::Classes => sum(&|row| {
                let total: f64 = (0..OUTPUTS).map(|class| score(row, class).exp()).sum();
                total.ln() - score(row, (self.y[row] / 5.0 + 1.0) as usize)
            }),
            Response::Targets => sum(&|row| {
                (0..OUTPUTS)
                    .map(|target| 0.5 * (self.y[target * rows + row] - score(row, target)).powi(2))
                    .sum()
            }),
        };
        let squares =
            outputs.iter().flat_map(|output| &output[..support.len()]).map(|value| value * value);
        loss + 0.5 * self.ridge * squares.sum::<f64>()
    }

    /// By the definition, on the rows repeated as often as their weights say.
    fn partial_likelihood(&self, ties: Ties, scores: &[f64]) -> f64 {
        let rows: Vec<usize> =
            (0..scores.len()).flat_map(|row| vec![row; self.weights[row] as usize]).collect();
        let term = |place: usize| {
            let time = self.y[rows[place]];
            let is_tied = |row: &&usize| self.events[**row] && self.y[**row] == time;
            let at_risk: f64 =
                rows.iter().filter(|&&row| self.y[row] >= time).map(|&row| scores[row].exp()).sum();
            let tied: f64 = rows.iter().filter(is_tied).map(|&row| scores[row].exp()).sum();
            let gone = rows[..place].iter().filter(is_tied).count() as f64
                / rows.iter().filter(is_tied).count() as f64;
            (at_risk - f64::from(ties == Ties::Efron) * gone * tied).ln() - scores[rows[place]]
        };
        (0..rows.len()).filter(|&place| self.events[rows[place]]).map(term).sum()
    }

    /// Checks the stated objective, and that no small step from the fit lowers it.
    #[track_caller]
    fn check(&self, fit: &Fit) {
        let of_output = |output| {
            let own = fit.output(output);
            own.nonzeros().map(|entry| entry.1).chain([own.intercept()]).collect::<Vec<f64>>()
        };
        let point: Vec<f64> = (0..fit.outputs()).flat_map(of_output).collect();
        assert_close(fit.objective(), self.objective(fit.support(), &point), 1e-10);

        let mut random = Random::new(0, 0);
        for _ in 0..20 {
            let near: Vec<f64> = point.iter().map(|value| value + 1e-5 * random.normal()).collect();
            assert!(
                self.objective(fit.support(), &near) > fit.objective() * (1.0 - 1e-10),
                "{:?}",
                self.response
            );
        }
    }

    /// The objectives of all these supports, in rising order.
    pub(super) fn enumerated(&self, supports: impl Iterator<Item = Vec<usize>>) -> Vec<f64> {
        let refit = |support: Vec<usize>| {
            let x = Mat::from_fn(self.x.nrows(), support.len(), |row, slot| {
                self.x[(row, support[slot])]
            });
            let task = self.with_response(BestSubset::new(&x, &self.y)).ridge(self.ridge);
            task.at_most(support.len()).keep(0..support.len()).solve().unwrap().objective()
        };
        let mut objectives: Vec<f64> = supports.map(refit).collect();
        objectives.sort_by(f64::total_cmp);
        objectives
    }
}

#[test]
fn each_response_equals_enumeration() {
    for (response, seed) in
        RESPONSES.into_iter().flat_map(|response| (0..4).map(move |seed| (response, seed)))
    {
        let (case, k) = (Case::new(response, 50, 8, seed), 2 + seed as usize % 3);
        let fit = case.task().at_most(k).solve().unwrap();
        case.check(&fit);
        assert_close(fit.objective(), case.enumerated(subsets(8, k))[0], 1e-8);
    }
}

#[test]
fn kept_features_and_groups_equal_enumeration() {
    let labels = [0, 0, 1, 1, 2, 3, 3, 3, 4];
    for (seed, response) in RESPONSES.into_iter().enumerate() {
        let case = Case::new(response, 60, 9, seed as u64);
        let kept = case.task().keep([7]).at_most(3).solve().unwrap();
        assert_close(
            kept.objective(),
            case.enumerated(subsets(9, 3).filter(|support| support.contains(&7)))[0],
            1e-8,
        );

        let grouped = case.task().groups(&labels).at_most(2).solve().unwrap();
        case.check(&grouped);
        let columns = |groups: Vec<usize>| {
            (0..9).filter(|&column| groups.contains(&labels[column])).collect()
        };
        assert_close(grouped.objective(), case.enumerated(subsets(5, 2).map(columns))[0], 1e-8);
    }
}

#[test]
fn wide_data_gives_the_true_features_whether_dense_or_sparse() {
    for response in RESPONSES {
        let case = Case::new(response, 300, 700, 2);
        let sparse = to_sparse(&case.x);
        let from_sparse = case.with_response(BestSubset::new(&sparse, &case.y)).ridge(case.ridge);
        for task in [case.task(), from_sparse] {
            let task = task.effort(Effort::Fast);
            let (fit, path) = (task.clone().at_most(4).solve().unwrap(), task.path(0..=6).unwrap());
            assert_eq!(fit.support(), [0, 3, 6, 9], "{response:?}");
            assert_close(path[4].objective(), fit.objective(), 1e-8);
            assert!(path[0].explained().unwrap().abs() < 1e-9 && fit.explained().unwrap() > 0.1);
        }
    }
}

#[test]
fn cross_validation_and_criteria_find_the_true_features() {
    for response in RESPONSES {
        let case = Case::new(response, 300, 25, 4);
        let task = case.with_response(BestSubset::new(&case.x, &case.y)).effort(Effort::Fast);
        for criterion in [Criterion::OneStandardError(4), Criterion::Ebic] {
            let selection = task.select(1..=8, criterion).unwrap();
            assert_eq!(
                selection.path()[selection.chosen()].support(),
                [0, 3, 6, 9],
                "{response:?}, {criterion:?}"
            );
        }
    }
}

#[test]
fn other_scores_of_cross_validation_are_those_of_the_held_out_rows() {
    let (x, signal) = correlated(80, 6, 0);
    let y = super::classes(&signal);
    let (train, test): (Vec<usize>, Vec<usize>) = (0..80).partition(|row| row % 4 > 0);
    let weights: Vec<f64> = (0..80).map(|row| f64::from(row % 4 > 0)).collect();

    // With two classes, the multinomial loss is the logistic one at half its ridge.
    let fit = BestSubset::new(&x, &y)
        .loss(Loss::Logistic)
        .ridge(0.75)
        .weights(&weights)
        .at_most(2)
        .solve()
        .unwrap();
    let scores = fit.scores(&x).unwrap();
    let right = test.iter().filter(|&&row| scores[row] * y[row] > 0.0).count();
    let pairs = || {
        test.iter().flat_map(|&a| test.iter().map(move |&b| (a, b))).filter(|&(a, b)| y[a] > y[b])
    };
    let auc =
        pairs().filter(|&(a, b)| scores[a] > scores[b]).count() as f64 / pairs().count() as f64;

    for (loss, ridge) in [(Loss::Logistic, 1.0), (Loss::Multinomial, 2.0)] {
        for (score, expected) in [(CvScore::Accuracy, right as f64 / 20.0), (CvScore::Auc, auc)] {
            let task = BestSubset::new(&x, &y).loss(loss).ridge(ridge).cv_score(score);
            assert_close(1.0 - task.validate(2..=2, &train, &test).unwrap()[0], expected, 1e-12);

            let selection = task.select(0..=4, Criterion::CrossValidation(4)).unwrap();
            assert!(
                selection
                    .scores()
                    .iter()
                    .all(|&score| score <= selection.scores()[selection.chosen()])
            );
        }
    }
}

#[test]
fn groups_of_rows_stay_in_one_fold() {
    let case = Case::new(Response::Classes, 120, 5, 0);
    let labels: Vec<usize> = (0..120usize).map(|row| row.isqrt() * 7).collect();
    let folds = case.task().cv_groups(&labels).folds(3).unwrap();
    assert!((1..120).all(|row| labels[row] != labels[row - 1] || folds[row] == folds[row - 1]));
    assert!(
        (0..3).all(|fold| (30..=50).contains(&folds.iter().filter(|&&own| own == fold).count()))
    );

    let error = case.task().cv_groups(&labels).folds(12).unwrap_err();
    assert!(error.to_string().contains("the 11 groups of rows"), "{error}");
}

#[test]
fn several_targets_are_proved() {
    // Wide data with a ridge takes the perspective bound, and a repeated column tests the dependent supports.
    for (seed, rows, columns, k) in
        [(0, 40, 11, 4), (1, 40, 11, 5), (2, 8, 12, 3), (3, 30, 10, 3), (6, 30, 9, 4)]
    {
        let mut case = Case::new(Response::Targets, rows, columns, seed);
        if seed == 6 {
            (0..rows).for_each(|row| case.x[(row, 1)] = case.x[(row, 0)]);
        }
        let least = case.enumerated(subsets(columns, k))[0];
        let poor = case.task().method(FitMethod::Swap).certify(true);
        let fit = poor.clone().at_most(k).solve().unwrap();
        assert_eq!(fit.status(), Status::Optimal, "seed {seed}");
        assert_close(fit.objective(), least, 1e-8);
        assert!((1..4).all(|nodes| {
            poor.clone().max_nodes(nodes).at_most(k).solve().unwrap().bound().unwrap()
                <= least * (1.0 + 1e-9)
        }));

        let penalty = 0.1 * least;
        let with_penalty =
            |size: usize| case.enumerated(subsets(columns, size))[0] + penalty * size as f64;
        let priced = poor.at_most(3).solve_penalized(penalty).unwrap();
        assert_eq!(priced.status(), Status::Optimal, "seed {seed}");
        assert_close(
            priced.objective(),
            (1..=3).map(with_penalty).fold(f64::INFINITY, f64::min),
            1e-8,
        );
    }

    let wide = Case::new(Response::Targets, 200, 2100, 2);
    let fit = wide.task().ridge(200.0).at_most(4).certify(true).max_nodes(5000).solve().unwrap();
    assert_eq!(fit.status(), Status::Optimal);
}

#[test]
fn times_in_perfect_order_give_a_warning_and_finite_numbers() {
    let x = Mat::from_fn(
        300,
        2,
        |row, column| if column == 0 { row as f64 } else { (row as f64).sin() },
    );
    let y: Vec<f64> = (0..300).map(f64::from).collect();
    let fit =
        BestSubset::new(&x, &y).loss(Loss::Cox).events(&[true; 300]).at_most(1).solve().unwrap();
    assert_eq!((fit.support(), fit.warnings()), (&[0][..], &[FitWarning::SeparatedTimes][..]));
    assert!(fit.objective().abs() < 1e-6 && fit.intercept() == 0.0);
}

#[test]
fn a_class_of_one_row_is_fitted_but_not_cross_validated() {
    let mut case = Case::new(Response::Classes, 40, 5, 2);
    case.y[17] = 9.0;
    assert_eq!(case.task().at_most(2).solve().unwrap().outputs(), 4);
    let error = case.task().select(1..=2, Criterion::CrossValidation(3)).unwrap_err().to_string();
    assert!(error.contains("y[17] is 9.0") && error.contains("two rows or more"), "{error}");

    // The user's own split may leave a class out of training.
    let (test, train): (Vec<usize>, Vec<usize>) = (0..40).partition(|row| row % 4 == 1);
    assert!(
        case.task().validate(0..=4, &train, &test).unwrap().iter().all(|error| error.is_finite())
    );
}

#[test]
fn bad_responses_are_refused() {
    let (x, _) = correlated(4, 3, 0);
    let (times, two) = ([1.0, 2.0, 2.0, 5.0], [0.0; 8]);
    let task = |y| BestSubset::new(&x, y).at_most(1);
    let cox = task(&times[..]).loss(Loss::Cox);
    let classes = task(&times).loss(Loss::Multinomial);
    for (task, message) in [
        (cox.clone(), "events is missing"),
        (cox.clone().events(&[false; 4]), "every row that counts is censored"),
        (cox.clone().events(&[true; 3]), "events has size 3"),
        (
            cox.clone().events(&[true; 4]).ridge(1.0).certify(true),
            "no certificate is on offer for cox",
        ),
        (cox.events(&[true; 4]).cv_score(CvScore::Accuracy), "loss or auc"),
        (task(&[1.0, -2.0, 3.0, 4.0]).loss(Loss::Cox).events(&[true; 4]), "y[1] is -2.0"),
        (task(&times).events(&[true; 4]), "no such setting"),
        (task(&times).ties(Ties::Breslow), "no such setting"),
        (task(&times).quantile(0.3), "no such setting"),
        (task(&times).loss(Loss::Quantile).quantile(1.0), "above 0 and below 1"),
        (task(&[3.0; 4]).loss(Loss::Multinomial), "3 in every row"),
        (classes.clone().offset(&times), "offset is given"),
        (classes.clone().bounds(Bounds::new(0.0, 1.0)), "a bound on the coefficients"),
        (classes.method(FitMethod::ProxPgm), "auto or swap"),
        (task(&times).targets(2), "y has size 4, but 8"),
        (task(&two).targets(2).loss(Loss::Huber), "1 under huber loss"),
    ] {
        let error = task.solve().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
