//! The series without their gaps, and with one point for each position.

use std::ops::Range;

use super::noise::median;
use super::task::{Trend, TrendLoss};

/// Positions within this share of their whole span are one, since measuring them from the first could make them equal.
const SAME_POSITION: f64 = 4.0 * f64::EPSILON;

/// The points that the engines see, with values in the user's units.
pub(super) struct Merged {
    /// The input's points at each position. Those in no group are gaps in every series.
    pub(super) groups: Vec<Range<usize>>,
    /// They start at 0 and have a mean step of about 1. `None` stands for even steps, and for any at degree 0.
    pub(super) positions: Option<Vec<f64>>,
    pub(super) series: Vec<Series>,
}

/// One series, with an entry for each group.
pub(super) struct Series {
    /// The mean of the group's values, or their median under Huber's loss. It is 0 in a gap.
    pub(super) values: Vec<f64>,
    /// How many values the group has. `None` stands for ones.
    pub(super) weights: Option<Vec<f64>>,
}

impl Merged {
    pub(super) fn new(task: &Trend<'_>) -> Self {
        let groups = groups(task);
        let series = task.series.iter().map(|y| Series::new(y, &groups, task.loss)).collect();
        Self { positions: positions(task, &groups), groups, series }
    }

    pub(super) fn length(&self) -> usize {
        self.groups.len()
    }

    pub(super) fn position(&self, point: usize) -> f64 {
        self.positions.as_ref().map_or(point as f64, |positions| positions[point])
    }

    pub(super) fn has_repeats(&self) -> bool {
        self.weights().any(|&weight| weight > 1.0)
    }

    /// Whether a series has a gap where another has a value.
    pub(super) fn has_gaps(&self) -> bool {
        self.weights().any(|&weight| weight == 0.0)
    }

    fn weights(&self) -> impl Iterator<Item = &f64> {
        self.series.iter().flat_map(|series| series.weights.iter().flatten())
    }
}

impl Series {
    fn new(y: &[f64], groups: &[Range<usize>], loss: TrendLoss) -> Self {
        let mut present = Vec::new();
        let merge = |group: &Range<usize>| {
            present.clear();
            present.extend(y[group.clone()].iter().filter(|value| !value.is_nan()));
            let count = present.len() as f64;
            let value = match present[..] {
                [] => 0.0,
                [only] => only,
                _ if loss == TrendLoss::Huber => median(&mut present),
                [first, ..] => {
                    first + present.iter().map(|value| value - first).sum::<f64>() / count
                }
            };
            (value, count)
        };
        let (values, weights): (Vec<f64>, Vec<f64>) = groups.iter().map(merge).unzip();
        Self { values, weights: weights.iter().any(|&weight| weight != 1.0).then_some(weights) }
    }

    pub(super) fn weight(&self, point: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[point])
    }

    /// The points that are no gaps.
    pub(super) fn present(&self) -> impl Iterator<Item = usize> {
        (0..self.values.len()).filter(|&point| self.weight(point) > 0.0)
    }
}

/// The largest power of two up to `size`, roughly. Dividing by it rounds nothing.
pub(super) fn power_of_two(size: f64) -> f64 {
    /// With such an exponent, the power and its inverse are finite.
    const LARGEST_EXPONENT: f64 = 1000.0;
    2.0_f64.powi(size.log2().clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT) as i32)
}

fn groups(task: &Trend<'_>) -> Vec<Range<usize>> {
    let length = task.length();
    let tolerance = SAME_POSITION * (task.position(length - 1) - task.position(0));

    let (mut groups, mut first) = (Vec::with_capacity(length), 0);
    for end in 1..=length {
        if end == length || task.position(end) - task.position(end - 1) > tolerance {
            if task.series.iter().any(|y| y[first..end].iter().any(|value| !value.is_nan())) {
                groups.push(first..end);
            }
            first = end;
        }
    }
    groups
}

fn positions(task: &Trend<'_>, groups: &[Range<usize>]) -> Option<Vec<f64>> {
    let offset = |point: usize| task.position(groups[point].start) - task.position(groups[0].start);
    let last = groups.len() - 1;
    if task.degree == 0 || (1..last).all(|point| offset(point + 1) - offset(point) == offset(1)) {
        return None;
    }
    let unit = power_of_two(offset(last) / last as f64);
    Some((0..=last).map(|point| offset(point) / unit).collect())
}
