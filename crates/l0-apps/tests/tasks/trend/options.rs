//! Positions, gaps, least lengths, several series, penalties and Huber's loss, against enumeration.

use l0_apps::faer::Mat;
use l0_apps::faer::linalg::solvers::SolveLstsq;
use l0_apps::{Status, Trend, TrendFit, TrendLoss};
use l0_core::Random;

use super::{MPEC, walk};

const DELTA: f64 = 0.7;

/// A small task with a random mix of options.
#[derive(Debug)]
struct Case {
    x: Vec<f64>,
    series: Vec<Vec<f64>>,
    degree: usize,
    min_length: usize,
    delta: f64,
}

impl Case {
    fn new(seed: u64, loss: TrendLoss) -> Self {
        let mut random = Random::new(seed, 1);
        let (is_uneven, has_repeats) = (random.below(2) == 0, random.below(3) == 0);
        let mut position = 100.0;
        let advance = |point: usize| {
            if !(has_repeats && point % 4 == 3) {
                position += if is_uneven { 0.3 + 3.0 * random.uniform() } else { 1.0 };
            }
            position
        };
        let x: Vec<f64> = (0..11).map(advance).collect();

        let count = 1 + random.below(2) as u64;
        let mut series: Vec<_> =
            (0..count).map(|index| walk(11, 2 * seed + 1000 * index)).collect();
        for y in &mut series {
            if random.below(2) == 0 {
                y[random.below(11)] = f64::NAN;
            }
        }
        let delta = if loss == TrendLoss::Huber { DELTA } else { f64::INFINITY };
        Self { x, series, degree: seed as usize % 3, min_length: 1 + random.below(3), delta }
    }

    fn task(&self) -> Trend<'_> {
        let series: Vec<&[f64]> = self.series.iter().map(Vec::as_slice).collect();
        let task = Trend::several(&series).x(&self.x).drop_missing(true);
        let task = task.degree(self.degree).min_length(self.min_length);
        if self.delta.is_finite() { task.loss(TrendLoss::Huber).huber_delta(DELTA) } else { task }
    }

    fn loss(&self, residual: f64) -> f64 {
        let (size, delta) = (residual.abs(), self.delta);
        if size <= delta { 0.5 * size * size } else { delta * (size - 0.5 * delta) }
    }

    /// The distinct positions that have a value.
    fn places(&self) -> Vec<f64> {
        let has_value = |point: &usize| self.series.iter().any(|y| !y[*point].is_nan());
        let mut places: Vec<f64> = (0..11).filter(has_value).map(|point| self.x[point]).collect();
        places.dedup();
        places
    }

    /// The least loss of one series, by reweighted least squares on truncated powers.
    fn least_loss(&self, y: &[f64], places: &[f64], knots: &[usize]) -> f64 {
        let rows: Vec<usize> = (0..11).filter(|&point| !y[point].is_nan()).collect();
        let columns = self.degree + 1 + knots.len();
        let basis = Mat::from_fn(rows.len(), columns, |row, column| {
            let x = self.x[rows[row]];
            match column.checked_sub(self.degree + 1).map(|knot| knots[knot]) {
                None => (x - 105.0).powi(column as i32),
                Some(knot) if x < places[knot] => 0.0,
                Some(knot) => places[knot..knot + self.degree].iter().map(|at| x - at).product(),
            }
        });

        // A tiny ridge decides what the gaps leave open.
        let (mut roots, mut loss) = (vec![1.0; rows.len()], f64::INFINITY);
        for _ in 0..2000 {
            let matrix =
                Mat::from_fn(rows.len() + columns, columns, |row, column| match roots.get(row) {
                    Some(root) => root * basis[(row, column)],
                    None => 1e-7 * f64::from(row - rows.len() == column),
                });
            let target = Mat::from_fn(matrix.nrows(), 1, |row, _| {
                roots.get(row).map_or(0.0, |root| root * y[rows[row]])
            });
            let fitted = &basis * matrix.qr().solve_lstsq(&target);
            let residuals = (0..rows.len()).map(|row| fitted[(row, 0)] - y[rows[row]]);
            roots = residuals.clone().map(|r| (self.delta / r.abs()).min(1.0).sqrt()).collect();
            let before = std::mem::replace(&mut loss, residuals.map(|r| self.loss(r)).sum());
            if self.delta.is_infinite() || before - loss < 1e-10 {
                break;
            }
        }
        loss
    }

    fn optimum(&self, k: usize, penalty: f64, scales: &[f64]) -> f64 {
        let places = self.places();
        let value = |set: u32| {
            let knots: Vec<usize> = (1..12).filter(|knot| set >> (knot - 1) & 1 == 1).collect();
            let ends = [&[0], &knots[..], &[places.len()]].concat();
            if knots.len() > k || ends.windows(2).any(|pair| pair[1] - pair[0] < self.min_length) {
                return f64::INFINITY;
            }
            let series = self.series.iter().zip(scales);
            let losses =
                series.map(|(y, scale)| self.least_loss(y, &places, &knots) / (scale * scale));
            losses.sum::<f64>() + penalty * knots.len() as f64
        };
        (0..1 << (places.len() - self.degree - 1)).map(value).fold(f64::INFINITY, f64::min)
    }

    /// Checks a fit's own account of itself, and returns its excess over the optimum.
    #[track_caller]
    fn excess(&self, fit: &TrendFit, k: usize, penalty: f64) -> f64 {
        let mut objective = penalty * fit.knots().len() as f64;
        for (series, y) in self.series.iter().enumerate() {
            let (fitted, pieces) = (fit.fitted_of(series), fit.pieces(series));
            let residuals = y.iter().zip(fitted).map(|(y, fitted)| y - fitted);
            let loss: f64 = residuals.filter(|r| !r.is_nan()).map(|r| self.loss(r)).sum();
            objective += loss / fit.scales()[series].powi(2);

            assert!(fitted.len() == 11 && fitted.iter().all(|value| value.is_finite()));
            assert!(pieces[1..].iter().map(|piece| &piece.first).eq(fit.knots()));
            for piece in pieces.iter().filter(|_| self.degree < 2) {
                let points = piece.first..=piece.last;
                let error = |point: usize| {
                    piece.level + piece.slope * (self.x[point] - piece.start) - fitted[point]
                };
                assert!(points.map(error).all(|error| error.abs() < 1e-8), "{self:?} {fit:?}");
            }
        }
        assert!(fit.knots().len() <= k && (objective - fit.objective()).abs() < 1e-9, "{fit:?}");

        let best = self.optimum(k, penalty, fit.scales());
        assert!(
            objective >= best - 1e-5 && fit.bound().unwrap_or(0.0) <= best + 1e-7,
            "{best} {self:?} {fit:?}"
        );
        objective - best
    }
}

#[test]
fn every_mix_of_options_equals_enumeration() {
    for seed in 0..90 {
        let case = Case::new(seed, TrendLoss::Squared);
        let task = case.task().certify(case.degree < 2 && seed % 2 == 0);
        let k = 1 + seed as usize % 4;
        let limited = task.clone().at_most(k).solve().unwrap();
        assert!(case.excess(&limited, k, 0.0) < 1e-7, "seed {seed}: {case:?} {limited:?}");
        let penalized = task.penalty(0.4).solve().unwrap();
        assert!(case.excess(&penalized, 11, 0.4) < 1e-7, "seed {seed}: {case:?} {penalized:?}");

        if case.degree == 0 || (case.degree == 1 && seed % 2 == 0 && case.series.len() == 1) {
            assert_eq!([limited.status(), penalized.status()], [Status::Optimal; 2], "seed {seed}");
        }
    }
}

#[test]
fn hubers_loss_equals_enumeration() {
    for seed in 0..36 {
        let case = Case::new(seed, TrendLoss::Huber);
        let fit = case.task().at_most(2).solve().unwrap();
        let excess = case.excess(&fit, 2, 0.0);

        // The search sees the median of the values at one position, so it may prefer other knots.
        let has_repeats = case.x.windows(2).any(|pair| pair[0] == pair[1]);
        assert!(has_repeats || excess < 1e-5, "seed {seed}: {excess} {case:?} {fit:?}");
    }
}

#[test]
fn a_path_has_the_optimum_for_each_k() {
    for seed in 0..12 {
        let case = Case::new(seed, TrendLoss::Squared);
        let fits = case.task().path(1..=12).unwrap();
        assert_eq!(fits.len(), 12);
        for k in [1, 2, 3, 12] {
            assert!(case.excess(&fits[k - 1], k, 0.0) < 1e-7, "seed {seed}, k = {k}");
        }
    }
}

#[test]
fn the_papers_methods_take_positions_gaps_and_hubers_loss() {
    let mut random = Random::new(0, 0);
    let x: Vec<f64> = (0..60).map(|point| f64::from(point) + 0.7 * random.uniform()).collect();
    let mut y: Vec<f64> = x.iter().map(|at| (at - x[25]).abs() + 0.05 * random.normal()).collect();
    y[10] = f64::NAN;
    for (method, &loss) in
        MPEC.into_iter().flat_map(|method| TrendLoss::ALL.iter().map(move |loss| (method, loss)))
    {
        let task = Trend::new(&y).x(&x).drop_missing(true).at_most(1).loss(loss);
        assert_eq!(task.method(method).starts(2).solve().unwrap().knots(), [25], "{method} {loss}");
    }
}

#[test]
fn a_line_on_uneven_positions_has_no_knot() {
    let x = [2020.1, 2020.2, 2020.2, 2020.7, 2021.3, 2021.4, 2025.0];
    let y = [0.1, 0.2, 0.2, f64::NAN, 1.3, 1.4, 5.0];
    let task = Trend::new(&y).x(&x).drop_missing(true);
    for task in [task.clone(), task.clone().at_most(3), task.penalty(0.0)] {
        let fit = task.solve().unwrap();
        assert_eq!((fit.knots(), fit.objective()), (&[][..], 0.0));
        assert!(
            (fit.fitted()[3] - 0.7).abs() < 1e-9 && (fit.pieces(0)[0].slope - 1.0).abs() < 1e-9
        );
    }
}

#[test]
fn tiny_series_take_every_option() {
    let nan = f64::NAN;
    let series: [&[f64]; 4] =
        [&[1.0, 4.0, 2.0, 8.0], &[nan, 3.0, nan, nan], &[nan, 1.0, 2.0, nan], &[0.0; 4]];
    for (first, second, degree) in (0..48).map(|case| (case % 4, case / 4 % 4, case / 16)) {
        for x in [[0.0; 4], [0.0, 1.0, 1.0, 1.0], [0.0, 1.0, 3.0, 7.0]] {
            let task = Trend::several(&[series[first], series[second]])
                .x(&x)
                .drop_missing(true)
                .degree(degree);
            for task in [
                task.clone().loss(TrendLoss::Huber),
                task.clone().at_most(1),
                task.clone().penalty(1.0),
                task,
            ] {
                let fit = task.solve().unwrap();
                let mut values = fit.fitted().iter().chain(fit.fitted_of(1));
                assert!(
                    values.all(|value| value.is_finite()) && fit.objective().is_finite(),
                    "{task:?} {fit:?}"
                );
            }
        }
    }
}

#[test]
fn bad_input_is_named() {
    let y = [1.0, 3.0, 2.0, 5.0];
    let (task, gaps) = (|| Trend::new(&y), [f64::NAN; 4]);
    for (task, words) in [
        (Trend::new(&gaps).drop_missing(true), "only gaps"),
        (Trend::several(&[&y, &gaps]).drop_missing(true), "only gaps in series 1"),
        (Trend::several(&[&y, &gaps]), "y[0, 1] is NaN"),
        (Trend::several(&[&y, &y[1..]]), "has size 3"),
        (Trend::several(&[]), "y is empty"),
        (task().x(&[0.0, 2.0, 1.0, 3.0]), "x[2] is 1.0"),
        (task().x(&gaps), "x[0] is NaN"),
        (task().min_length(5), "min_length is 5, but must be at most 4"),
        (task().min_length(0), "min_length is 0"),
        (task().penalty(-1.0), "penalty is -1"),
        (task().penalty(1.0).at_most(1), "when k is given"),
        (task().huber_delta(1.0), "unless the loss is huber"),
        (task().degree(2).certify(true), "degree 2"),
        (task().loss(TrendLoss::Huber).certify(true), "Huber"),
        (task().method(MPEC[0]).penalty(1.0), "auto with a penalty"),
        (task().method(MPEC[1]).at_most(1).min_length(2), "least length"),
    ] {
        let message = task.solve().unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert!(task().path(0..=usize::MAX).is_err() && task().penalty(1.0).path(0..=1).is_err());
}
