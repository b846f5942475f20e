//! The search and its parts against dense least squares and enumeration, on short series with every complication.

use l0_core::kernels::dot;
use l0_core::{Control, Effort, Random};

use super::grid::Grid;
use super::spline::{Insertion, Spline};
use super::{Column, KnotLimit, KnotSearch, Points};

const TOLERANCE: f64 = 1e-7;
const DELTA: f64 = 0.4;

/// Random series. Knots are in the callers' numbering.
struct Case {
    degree: usize,
    positions: Vec<f64>,
    values: Vec<Vec<f64>>,
    weights: Vec<Vec<f64>>,
    min_length: usize,
    is_plain: bool,
}

impl Case {
    fn new(seed: u64, length: usize) -> Self {
        let random = &mut Random::new(seed, 0);
        let is_plain = seed.is_multiple_of(4);
        let mut draw = |choices: &[f64]| match is_plain {
            true => 1.0,
            false => choices[random.below(choices.len())],
        };

        let mut positions = vec![0.0];
        (1..length).for_each(|point| positions.push(positions[point - 1] + draw(&[0.2, 1.0, 2.5])));
        let mut weights = vec![(0..length).map(|_| draw(&[1.0, 1.0, 3.0])).collect()];
        for _ in 1..draw(&[1.0, 2.0, 3.0]) as usize {
            weights.push((0..length).map(|_| draw(&[0.0, 0.0, 1.0, 2.0])).collect());
        }
        let min_length = draw(&[1.0, 1.0, 2.0, 3.0]) as usize;

        let mut value = || random.normal() * if random.below(6) == 0 { 5.0 } else { 1.0 };
        let values = weights.iter().map(|_| (0..length).map(|_| value()).collect()).collect();
        Self { degree: seed as usize % 3, positions, values, weights, min_length, is_plain }
    }

    fn points(&self) -> Points<'_> {
        if self.is_plain {
            return Points::new(&self.values[0]);
        }
        let series = (self.values.iter().zip(&self.weights))
            .map(|(values, weights)| Column { values, weights: Some(weights) })
            .collect();
        Points { positions: Some(&self.positions), series, min_length: self.min_length }
    }

    fn allows(&self, knots: &[usize]) -> bool {
        let length = self.positions.len();
        let ends = [&[0], knots, &[length]].concat();
        ends.windows(2).all(|piece| piece[1] >= piece[0] + self.min_length)
            && knots.iter().all(|knot| knot + self.degree < length)
    }

    /// The powers, and a truncated Newton polynomial for each knot.
    fn basis(&self, knots: &[usize]) -> Vec<Vec<f64>> {
        let x = &self.positions;
        let power = |power| x.iter().map(|x| x.powi(power as i32)).collect();
        let truncated = |&knot: &usize| {
            let product =
                |t: usize| x[knot..knot + self.degree].iter().map(|root| x[t] - root).product();
            (0..x.len()).map(|t| if t >= knot { product(t) } else { 0.0 }).collect()
        };
        (0..self.degree + 1).map(power).chain(knots.iter().map(truncated)).collect()
    }

    /// What least squares leaves of `y`, by Gram–Schmidt. Both sides are scaled by the roots of the weights.
    fn residuals(&self, y: &[f64], weights: &[f64], knots: &[usize]) -> Vec<f64> {
        let scaled =
            |column: &[f64]| column.iter().zip(weights).map(|(a, w)| a * w.sqrt()).collect();
        let mut columns: Vec<Vec<f64>> = self.basis(knots).iter().map(|own| scaled(own)).collect();
        columns.push(scaled(y));

        while columns.len() > 1 {
            let first = columns.remove(0);
            let squares = dot(&first, &first);
            for column in columns.iter_mut().filter(|_| squares > 1e-14) {
                let factor = dot(column, &first) / squares;
                column.iter_mut().zip(&first).for_each(|(entry, own)| *entry -= factor * own);
            }
        }
        columns.remove(0)
    }

    fn error(&self, knots: &[usize]) -> f64 {
        let series = self.values.iter().zip(&self.weights);
        series.flat_map(|(y, weights)| self.residuals(y, weights, knots)).map(|r| r * r).sum()
    }

    /// The least error with one more knot at any allowed place that `is_near`.
    fn least_error(&self, knots: &[usize], is_near: impl Fn(usize) -> bool) -> f64 {
        let places = (1..self.positions.len()).filter(|&place| is_near(place));
        let trials = places.map(|place| with(knots, place)).filter(|trial| self.allows(trial));
        trials.map(|trial| self.error(&trial)).fold(f64::MAX, f64::min)
    }

    fn random_knots(&self, random: &mut Random) -> Vec<usize> {
        let count = random.below(6);
        let mut knots = random.distinct(count, self.positions.len());
        Grid::new(&self.points(), self.degree).repair(&mut knots);
        self.for_callers(&knots)
    }

    fn for_callers(&self, last_points: &[usize]) -> Vec<usize> {
        last_points.iter().map(|last| last + 1 - self.degree).collect()
    }
}

fn with(knots: &[usize], new: usize) -> Vec<usize> {
    let mut knots = [knots, &[new]].concat();
    knots.sort_unstable();
    knots
}

fn check_moves<const D: usize>(case: &Case, old: &[usize]) {
    let points = case.points();
    let grid = Grid::new(&points, case.degree);
    let mut spline = Spline::<D>::new(&grid, &points.series);
    let mut last_points: Vec<usize> = old.iter().map(|knot| knot + D - 2).collect();

    let expected = case.error(old);
    assert!((spline.error(&last_points) - expected).abs() < TOLERANCE);
    let insertions = spline.insertions(&last_points);
    let least = case.least_error(old, |_| true).min(expected);
    assert!(
        (expected - insertions.first().map_or(0.0, |best| best.gain) - least).abs() < TOLERANCE
    );
    for Insertion { knot, gain } in insertions {
        assert!((expected - gain - case.error(&with(old, knot + 2 - D))).abs() < TOLERANCE);
    }

    for price in [1.0, 5.0, 25.0] {
        let left = case.for_callers(&spline.merge_pairs(&last_points, price));
        let saved = price * (old.len() - left.len()) as f64;
        assert!(case.allows(&left) && case.error(&left) < expected + saved + TOLERANCE);
    }

    // When a knot moved, the earlier ones were in their new places and the later ones in their old.
    let sweep = spline.sweep(&mut last_points);
    let new = case.for_callers(&last_points);
    assert!(case.allows(&new));
    assert!((sweep.error - case.error(&new)).abs() < TOLERANCE);
    for slot in 0..old.len() {
        let others = [&new[..slot], &old[slot + 1..]].concat();
        let is_between = |place| others.partition_point(|&knot| knot < place) == slot;
        let saving = case.error(&others) - case.least_error(&others, is_between);
        assert!((sweep.savings[slot] - saving).abs() < TOLERANCE);
    }
}

#[test]
fn fits_insertions_and_sweeps_equal_dense_least_squares() {
    for seed in 0..240 {
        let case = Case::new(seed, 20);
        let knots = case.random_knots(&mut Random::new(seed, 1));
        assert!(case.allows(&knots));

        let search = KnotSearch::new(&case.points(), case.degree);
        assert!((2.0 * search.objective(&knots) - case.error(&knots)).abs() < TOLERANCE, "{seed}");
        for trend in search.fit(&knots) {
            let outside = case.residuals(&trend, &[1.0; 20], &knots);
            assert!(dot(&outside, &outside) < 1e-14 * (1.0 + dot(&trend, &trend)), "{seed}");
        }
        [check_moves::<1>, check_moves::<2>, check_moves::<3>][case.degree](&case, &knots);
    }
}

#[test]
fn the_gradient_of_a_huber_fit_is_zero() {
    for seed in 0..240 {
        let delta = if seed % 5 == 2 { 1e-3 } else { DELTA };
        let case = Case::new(seed, 20);
        let knots = case.random_knots(&mut Random::new(seed, 1));
        let trends = KnotSearch::new(&case.points(), case.degree).huber(&[delta; 3]).fit(&knots);

        for ((trend, y), weights) in trends.iter().zip(&case.values).zip(&case.weights) {
            let pulls: Vec<f64> =
                (0..20).map(|t| weights[t] * (y[t] - trend[t]).clamp(-delta, delta)).collect();
            for column in case.basis(&knots) {
                assert!(
                    dot(&column, &pulls).abs() <= 2e-6 * delta * dot(&column, &column).sqrt(),
                    "{seed}"
                );
            }
        }
    }
}

/// Whether a search at normal effort, from a start that breaks the limits, is as good as enumeration.
fn equals_enumeration(seed: u64, length: usize, is_robust: bool) -> bool {
    let case = Case::new(seed, length);
    let delta = if is_robust { DELTA } else { f64::INFINITY };
    let search = KnotSearch::new(&case.points(), case.degree).huber(&[delta; 3]);
    let (limit, most, penalty) = match seed % 5 {
        0 => (KnotLimit::Penalty(0.7), length, 0.7),
        1 => (KnotLimit::Penalty(2.0), length, 2.0),
        k => (KnotLimit::AtMost(k as usize), k as usize, 0.0),
    };
    let cost = |knots: &[usize]| search.objective(knots) + penalty * knots.len() as f64;

    let control = Control::default().start_with(Effort::Normal);
    let found = search.search(limit, &[1, 2, 3, 4, 5], Effort::Normal, 1, &control);
    assert!(case.allows(&found) && found.len() <= most);

    let subset = |bits: usize| (1..length).filter(|knot| bits >> (knot - 1) & 1 == 1).collect();
    let all = (0..1 << (length - 1)).map(subset);
    let allowed = all.filter(|knots: &Vec<usize>| knots.len() <= most && case.allows(knots));
    cost(&found) <= allowed.map(|knots| cost(&knots)).fold(f64::MAX, f64::min) + TOLERANCE
}

#[test]
fn a_search_equals_enumeration() {
    for seed in 0..30 {
        assert!(equals_enumeration(seed, 10, false), "{seed}");
    }
    for seed in 0..15 {
        assert!(equals_enumeration(seed, 8, true), "{seed}");
    }
}
