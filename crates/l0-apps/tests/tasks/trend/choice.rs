//! The chosen number of knots, on series whose number is known.

use l0_apps::{Effort, Status, Trend, TrendLoss};
use l0_core::Random;

/// `k` evenly spaced knots of alternating sign, under an autoregression of variance 1.
fn planted(length: usize, k: usize, degree: usize, autocorrelation: f64, seed: u64) -> Vec<f64> {
    let mut random = Random::new(seed, 0);
    let (mut level, mut noise) = (0.0, random.normal());
    let value = |point: usize| {
        let sign = if (point * (k + 1) / length).is_multiple_of(2) { 1.0 } else { -1.0 };
        level = if degree == 0 { 2.5 * sign } else { level + 0.4 * sign };
        noise = autocorrelation * noise + (1.0 - autocorrelation.powi(2)).sqrt() * random.normal();
        level + noise
    };
    (0..length).map(value).collect()
}

#[test]
fn clear_knots_are_counted_and_noise_gets_none() {
    for (degree, most, autocorrelation, least) in [
        (0, 10, 0.0, 36),
        (1, 10, 0.0, 36),
        (0, 0, 0.0, 38),
        (1, 0, 0.0, 38),
        (0, 0, 0.5, 32),
        (1, 0, 0.5, 32),
    ] {
        let is_right = |&seed: &usize| {
            let k = seed % (most + 1);
            let y = planted(300, k, degree, autocorrelation, seed as u64);
            Trend::new(&y).degree(degree).effort(Effort::Fast).solve().unwrap().knots().len() == k
        };
        let right = (0..40).filter(is_right).count();
        assert!(right >= least, "degree {degree}, to {most} knots, ρ = {autocorrelation}: {right}");
    }
}

#[test]
fn the_criterion_is_least_at_the_chosen_number_in_any_units() {
    for degree in 0..2 {
        let (y, other) = (planted(200, 4, degree, 0.0, 1), planted(200, 0, 0, 0.0, 2));
        let fit = Trend::new(&y).degree(degree).certify(true).solve().unwrap();
        let penalty = fit.penalty().unwrap();
        let &(k, least) = fit.criterion().iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        assert_eq!(
            (k, fit.knots().len(), fit.criterion().len(), fit.status()),
            (4, 4, 7, Status::Optimal)
        );
        assert!(
            (least - fit.objective() - 4.0 * penalty).abs() < 1e-8
                && (fit.noise()[0] - 1.0).abs() < 0.2
        );
        assert_eq!(
            Trend::new(&y).degree(degree).penalty(penalty).solve().unwrap().knots(),
            fit.knots()
        );

        let both = Trend::several(&[&y, &other]).degree(degree).solve().unwrap();
        assert_eq!(both.knots().len(), 4);
        for unit in [1e-200, 1e-7, 3e80] {
            let scaled: Vec<f64> = y.iter().map(|value| unit * (value + 1e6)).collect();
            let knots = |series: &[&[f64]]| {
                Trend::several(series).degree(degree).solve().unwrap().knots().to_vec()
            };
            assert_eq!(
                (&knots(&[&scaled])[..], &knots(&[&scaled, &other])[..]),
                (fit.knots(), both.knots())
            );
        }
    }
}

#[test]
fn exact_series_keep_their_own_knots_and_rounded_noise_gets_none() {
    let steps: Vec<f64> = (0..60).map(|point| [0.0, 1e6, 1e6 + 0.1][point / 20]).collect();
    assert_eq!(Trend::new(&steps).degree(0).solve().unwrap().knots(), [20, 40]);
    let corner: Vec<f64> = (0..60).map(|point| 0.1 * f64::from(point - 23).abs()).collect();
    assert_eq!(Trend::new(&corner).solve().unwrap().knots(), [23]);

    let rounded: Vec<f64> =
        planted(300, 0, 0, 0.0, 0).iter().map(|y| (0.4 * (y - 2.5)).round()).collect();
    let staircase: Vec<f64> = (0..300).map(|point| (0.13 * f64::from(point)).round()).collect();
    for (y, degree) in [(&rounded, 0), (&rounded, 1), (&staircase, 1)] {
        assert_eq!(Trend::new(y).degree(degree).solve().unwrap().knots(), [0; 0]);
    }
}

#[test]
fn spikes_get_no_knots_under_hubers_loss() {
    for degree in 0..2 {
        let mut y = planted(150, 2, degree, 0.0, 3);
        (y[20], y[77], y[130]) = (60.0, -200.0, 1000.0);
        let task = Trend::new(&y).degree(degree).loss(TrendLoss::Huber).effort(Effort::Fast);
        let fit = task.solve().unwrap();
        assert!(matches!(fit.knots(), [46..=53, 96..=103]), "{:?}", fit.knots());
    }
}
