//! Every option against dynamic programming with no pruning.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use l0_core::{Control, Random};

use super::{best_steps, step_path};
use crate::knots::{Column, KnotLimit, Points};

/// Half the squared error of the points `start..end` as one segment, at `[start][end]`. It is infinite if they are too few.
fn segment_objectives(points: &Points) -> Vec<Vec<f64>> {
    let length = points.length();
    let mut table = vec![vec![0.0; length + 1]; length];
    for (start, objectives) in table.iter_mut().enumerate() {
        for column in &points.series {
            // Sums about a value of the segment lose few digits.
            let first = (start..length).find(|&point| column.weight(point) > 0.0).unwrap_or(start);
            let (mut total, mut sum, mut squares) = (0.0, 0.0, 0.0);
            for point in first..length {
                let (weight, value) =
                    (column.weight(point), column.values[point] - column.values[first]);
                total += weight;
                sum += weight * value;
                squares += weight * value * value;
                objectives[point + 1] +=
                    if total > 0.0 { 0.5 * (squares - sum * sum / total) } else { 0.0 };
            }
        }
        objectives[..(start + points.min_length).min(length + 1)].fill(f64::INFINITY);
    }
    table
}

/// Values and weights. Whole numbers and the lack of noise make ties, and the series take turns to have no gaps.
fn random_columns(random: &mut Random, length: usize, width: usize) -> Vec<(Vec<f64>, Vec<f64>)> {
    let jumps = [1.0, 0.1, 0.01, 0.0][random.below(4)];
    let noise = [0.0, 1e-7, 0.3, 3.0][random.below(4)];
    let gaps = [0.0, 0.2, 1.0][random.below(3)];
    let is_whole = random.below(3) == 0;

    let column = |series: usize| {
        let mut level = 0.0;
        let point = |point: usize| {
            level += if random.uniform() < jumps { random.normal() } else { 0.0 };
            let value = level + noise * random.normal();
            let is_gap = point / 20 % width != series && random.uniform() < gaps;
            let weight = if is_gap { 0.0 } else { 0.1 + 3.0 * random.uniform() };
            (if is_whole { value.round() } else { value }, weight)
        };
        (0..length).map(point).unzip()
    };
    (0..width).map(column).collect()
}

#[test]
fn every_option_matches_plain_dynamic_programming() {
    let control = Control::new();
    for seed in 0..450 {
        let mut random = Random::new(seed, 0);
        let length = 1 + random.below([20, 150, 600][seed as usize % 3]);
        let (width, is_weighted) = ([1, 1, 2, 5][random.below(4)], random.below(2) == 0);
        let mut columns = random_columns(&mut random, length, width);
        if random.below(4) == 0 {
            let common: Vec<f64> = (0..length).map(|_| 0.1 + random.uniform()).collect();
            columns.iter_mut().for_each(|(_, weights)| weights.clone_from(&common));
        }
        let series = columns
            .iter()
            .map(|(values, weights)| Column { values, weights: is_weighted.then_some(weights) });
        let min_length = [1, 1, 2, 7, 40][random.below(5)].min(length);
        let points = Points { positions: None, series: series.collect(), min_length };

        let table = segment_objectives(&points);
        let check = |steps: &[usize], penalty: f64, least: f64| {
            let edges = [&[0], steps, &[length]].concat();
            let errors: f64 = edges.windows(2).map(|pair| table[pair[0]][pair[1]]).sum();
            let found = errors + penalty * steps.len() as f64;
            assert!(
                (found - least).abs() <= 1e-7 * least + 1e-24,
                "seed {seed}: {found} against {least}"
            );
        };
        let best_up_to = |end: usize, before: &[f64], penalty: f64| {
            let with_step = (1..end).map(|start| before[start] + penalty + table[start][end]);
            with_step.fold(table[0][end], f64::min)
        };

        for share in [0.0, 0.3, 2.0, 10.0, 100.0] {
            let penalty = share * table[0][length] / length as f64;
            let mut least = vec![0.0];
            (1..=length).for_each(|end| least.push(best_up_to(end, &least, penalty)));
            check(
                &best_steps(&points, KnotLimit::Penalty(penalty), &control).unwrap(),
                penalty,
                least[length],
            );
        }

        let path = step_path(&points, random.below(12), &control).unwrap();
        let mut least = vec![f64::INFINITY; length + 1];
        for (k, on_path) in path.iter().enumerate() {
            least = (0..=length).map(|end| best_up_to(end, &least, 0.0)).collect();
            for steps in [on_path, &best_steps(&points, KnotLimit::AtMost(k), &control).unwrap()] {
                assert!(steps.len() <= k, "seed {seed}");
                check(steps, 0.0, least[length]);
            }
        }
    }
}

/// A deep tree is checked against an envelope: the best function under a penalty is the best with that many steps.
#[test]
fn a_penalty_and_its_number_of_steps_agree_on_long_series() {
    let control = Control::new();
    for (seed, penalty) in [(0, 4.5), (1, 6.0), (2, 10.0), (3, 300.0)] {
        let mut random = Random::new(seed, 0);
        let value =
            |point: usize| (point / 3000 % 2) as f64 + 1e-4 * point as f64 + random.normal();
        let values: Vec<f64> = (0..20_000).map(value).collect();
        let points = Points::new(&values);

        let steps = best_steps(&points, KnotLimit::Penalty(penalty), &control).unwrap();
        assert_eq!(best_steps(&points, KnotLimit::AtMost(steps.len()), &control), Some(steps));
    }
}

#[test]
fn every_option_can_be_stopped() {
    let control = Control::new().cancel_flag(Arc::new(AtomicBool::new(true))).start();
    for min_length in [1, 2] {
        let points = Points { min_length, ..Points::new(&[0.0, 1.0, 5.0, 6.0]) };
        assert_eq!(best_steps(&points, KnotLimit::Penalty(1.0), &control), None);
        assert_eq!(best_steps(&points, KnotLimit::AtMost(1), &control), None);
        assert_eq!(step_path(&points, 1, &control), None);
    }
}
