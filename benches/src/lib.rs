//! Generated instances, for benchmarks and for tests of the papers' claims.

use l0_core::faer::Mat;
use l0_core::{LinearOperator, Matrix, Random, norms};

/// A regression problem with a known sparse truth.
#[derive(Clone, Debug)]
pub struct Regression {
    /// The features.
    pub x: Mat<f64>,
    /// The noisy target.
    pub y: Vec<f64>,
    /// The coefficients that made it.
    pub truth: Vec<f64>,
}

impl Regression {
    /// Gaussian columns whose neighbours correlate by `correlation`, with `k` evenly spaced coefficients of 1.
    /// `signal_to_noise` is a ratio of variances.
    pub fn correlated(
        rows: usize,
        columns: usize,
        k: usize,
        correlation: f64,
        signal_to_noise: f64,
        seed: u64,
    ) -> Self {
        let mut random = Random::new(seed, 0);
        let mut x = Mat::from_fn(rows, columns, |_, _| random.normal());
        for column in 1..columns {
            for row in 0..rows {
                x[(row, column)] = correlation * x[(row, column - 1)]
                    + (1.0 - correlation * correlation).sqrt() * x[(row, column)];
            }
        }
        let mut truth = vec![0.0; columns];
        (0..k).for_each(|index| truth[index * columns / k] = 1.0);
        Self::with_noise(x, truth, signal_to_noise.sqrt(), &mut random)
    }

    /// Problem (11) of Banjac and Goulart: Gaussian `m × 2m`, with `m/5` coefficients uniform on `[−1, 1]`.
    pub fn compressed_sensing(m: usize, seed: u64) -> Self {
        let mut random = Random::new(seed, 0);
        let x = Mat::from_fn(m, 2 * m, |_, _| random.normal());
        let mut truth = vec![0.0; 2 * m];
        for index in random.distinct(m / 5, 2 * m) {
            truth[index] = 2.0 * random.uniform() - 1.0;
        }
        Self::with_noise(x, truth, 20.0, &mut random)
    }

    fn with_noise(x: Mat<f64>, truth: Vec<f64>, amplitude_ratio: f64, random: &mut Random) -> Self {
        let mut y = vec![0.0; x.nrows()];
        Matrix::from(&x).apply(&truth, &mut y);
        let deviation = norms::l2(&y) / (amplitude_ratio * (y.len() as f64).sqrt());
        y.iter_mut().for_each(|value| *value += deviation * random.normal());
        Self { x, y, truth }
    }
}

/// Runs the manual's Rust code as tests.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/responses.md")]
#[doc = include_str!("../../docs/portfolio.md")]
#[doc = include_str!("../../docs/trend.md")]
#[doc = include_str!("../../docs/solve.md")]
#[doc = include_str!("../../docs/lp.md")]
#[doc = include_str!("../../docs/graphs.md")]
#[doc = include_str!("../../docs/objectives.md")]
struct Manual;
