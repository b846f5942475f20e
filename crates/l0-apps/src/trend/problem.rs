//! The scaled problem that the engines solve, and the exact fit for given knots.

use l0_core::{Error, Result, norms};
use l0_search::{Column, KnotSearch, Points};

use super::differences;
use super::merged::{Merged, Series, power_of_two};
use super::noise::robust_deviation;
use super::task::{Trend, TrendLoss};

/// Huber's threshold in standard deviations, at which the fit is 95% efficient on normal noise.
const HUBER_THRESHOLD: f64 = 1.345;

/// Under Huber's loss a spike gains nothing from a piece in which two other points outvote it.
const SPIKE_PROOF_LENGTH: usize = 3;

/// A checked task on its merged points.
pub(super) struct Problem<'a> {
    pub(super) task: &'a Trend<'a>,
    pub(super) merged: Merged,
    pub(super) min_length: usize,
    /// The knots of the series themselves, if with these they are their own best trends.
    pub(super) own_knots: Option<Vec<usize>>,
    /// For each series, in its units: the noise that its differences show.
    pub(super) noise: Vec<f64>,
    /// For each series: what the objective divides its residuals by.
    pub(super) scales: Vec<f64>,
    /// For each series, in its units: Huber's threshold, which is infinite under the squared loss.
    pub(super) deltas: Vec<f64>,
    /// The engines see residuals that are divided by this too.
    pub(super) unit: f64,
    parts: Vec<Parts>,
}

/// A series as `level + base + scale · unit · rest`.
///
/// Every trend holds the one with no knot, so taking that out changes no answer and keeps the digits.
struct Parts {
    level: f64,
    base: Vec<f64>,
    rest: Vec<f64>,
}

impl<'a> Problem<'a> {
    pub(super) fn new(task: &'a Trend<'a>) -> Result<Self> {
        task.check()?;
        let merged = Merged::new(task);
        let min_length = min_length(task, merged.length())?;

        // Measure the noise, and see where the series themselves bend.
        let mut is_knot = vec![false; merged.length()];
        let measure = |series| {
            let mut sizes = differences::sizes(task, &merged, series, 1);
            is_knot[1..].iter_mut().zip(&sizes).for_each(|(is_knot, &size)| *is_knot |= size > 0.0);
            robust_deviation(&mut sizes)
        };
        let noise: Vec<f64> = merged.series.iter().map(measure).collect();
        let knots: Vec<usize> = (0..merged.length()).filter(|&point| is_knot[point]).collect();
        let is_own_trend = !merged.has_gaps()
            && (task.loss == TrendLoss::Squared || !merged.has_repeats())
            && (0..=knots.len()).all(|piece| {
                let first = piece.checked_sub(1).map_or(0, |before| knots[before]);
                knots.get(piece).unwrap_or(&merged.length()) - first >= min_length
            });

        // A series with no noise at all is one polynomial, and any scale well above its rounding will do.
        let spreads = noise.iter().zip(&merged.series).map(|(&noise, series)| {
            [noise, norms::max(&series.values)]
                .into_iter()
                .find(|size| size.is_normal())
                .unwrap_or(1.0)
        });
        let standardize =
            task.standardize.unwrap_or(task.series.len() > 1 && task.penalty.is_none());
        let scales = spreads.clone().map(|spread| if standardize { spread } else { 1.0 }).collect();
        let delta = |spread| match task.loss {
            TrendLoss::Squared => f64::INFINITY,
            TrendLoss::Huber => task.huber_delta.unwrap_or(HUBER_THRESHOLD * spread),
        };
        let deltas = spreads.map(delta).collect();

        let own_knots = is_own_trend.then_some(knots);
        let parts = Vec::new();
        let mut problem =
            Self { task, merged, min_length, own_knots, noise, scales, deltas, unit: 1.0, parts };
        problem.scale();
        Ok(problem)
    }

    fn scale(&mut self) {
        let mut parts: Vec<Parts> =
            self.merged.series.iter().map(|series| self.split(series)).collect();
        let sizes =
            parts.iter().zip(&self.scales).map(|(parts, scale)| norms::max(&parts.rest) / scale);
        let largest = sizes.fold(0.0, f64::max);
        self.unit = if largest > 0.0 { power_of_two(largest) } else { 1.0 };

        for (parts, scale) in parts.iter_mut().zip(&self.scales) {
            parts.rest.iter_mut().for_each(|value| *value = *value / scale / self.unit);
        }
        self.parts = parts;
    }

    /// The parts of a series, with a rest that is still in its units.
    fn split(&self, series: &Series) -> Parts {
        let middle = series.present().nth(series.present().count() / 2);
        let level = middle.map_or(0.0, |point| series.values[point]);
        let mut rest = vec![0.0; series.values.len()];
        series.present().for_each(|point| rest[point] = series.values[point] - level);

        let base = self.least_squares(&rest, series.weights.as_deref(), &[]);
        series.present().for_each(|point| rest[point] -= base[point]);
        Parts { level, base, rest }
    }

    /// The weighted least-squares trend of one series of any size.
    fn least_squares(&self, values: &[f64], weights: Option<&[f64]>, knots: &[usize]) -> Vec<f64> {
        let degree = self.task.degree;
        if degree == 0 {
            return levels(Column { values, weights }, knots);
        }
        let unit = power_of_two(norms::max(values));
        let values: Vec<f64> = values.iter().map(|value| value / unit).collect();
        let series = vec![Column { values: &values, weights }];
        let points = Points { positions: self.merged.positions.as_deref(), series, min_length: 1 };

        // So short a series lies on a polynomial of a lower degree.
        let degree = degree.min(values.len() - 1);
        let mut fitted = KnotSearch::new(&points, degree).fit(knots).swap_remove(0);
        fitted.iter_mut().for_each(|value| *value *= unit);
        fitted
    }

    /// The most knots that there is room for.
    pub(super) fn most_knots(&self) -> usize {
        let length = self.merged.length();
        length.saturating_sub(self.task.degree + 1).min(length / self.min_length - 1)
    }

    /// A size in the units of a series, as the engines see it.
    pub(super) fn scaled(&self, series: usize, size: f64) -> f64 {
        size / self.scales[series] / self.unit
    }

    /// The scaled series.
    pub(super) fn points(&self) -> Points<'_> {
        self.points_of(self.parts.iter().map(|parts| &parts.rest))
    }

    /// The points with other values.
    pub(super) fn points_of<'b>(
        &'b self,
        values: impl Iterator<Item = &'b Vec<f64>>,
    ) -> Points<'b> {
        let series = values.zip(&self.merged.series);
        let series = series.map(|(values, own)| Column { values, weights: own.weights.as_deref() });
        let positions = self.merged.positions.as_deref();
        Points { positions, series: series.collect(), min_length: self.min_length }
    }

    /// The scaled series for the proof of steps. Only a level whose subtraction rounds nothing is taken out, so that
    /// one huge piece costs the others no digits.
    pub(super) fn unrounded_values(&self) -> Vec<Vec<f64>> {
        let scale = |(index, series): (usize, &Series)| {
            let level = self.parts[index].level;
            let is_near = |point: usize| (0.5..=2.0).contains(&(series.values[point] / level));
            let level = if series.present().all(is_near) { level } else { 0.0 };
            let mut values = vec![0.0; series.values.len()];
            for point in series.present() {
                values[point] = self.scaled(index, series.values[point] - level);
            }
            values
        };
        self.merged.series.iter().enumerate().map(scale).collect()
    }

    /// Calls `body` with the search over the scaled series.
    pub(super) fn with_search<T>(&self, body: impl FnOnce(&KnotSearch<'_>) -> T) -> T {
        let points = self.points();
        let deltas: Vec<f64> =
            (0..self.deltas.len()).map(|series| self.scaled(series, self.deltas[series])).collect();
        let search = KnotSearch::new(&points, self.task.degree.min(points.length() - 1));
        match self.task.loss {
            TrendLoss::Squared => body(&search),
            TrendLoss::Huber => body(&search.huber(&deltas)),
        }
    }

    /// The best trend of each series with these knots, at the merged points and in the user's units.
    pub(super) fn fit(&self, knots: &[usize]) -> Vec<Vec<f64>> {
        if self.task.has_exact_steps() {
            let fit = |own: &Series| self.least_squares(&own.values, own.weights.as_deref(), knots);
            return self.merged.series.iter().map(fit).collect();
        }

        let mut trends = self.with_search(|search| search.fit(knots));
        for ((trend, parts), scale) in trends.iter_mut().zip(&self.parts).zip(&self.scales) {
            for (value, base) in trend.iter_mut().zip(&parts.base) {
                *value = parts.level + (base + *value * self.unit * scale);
            }
        }
        trends
    }

    /// Makes a trend the best for the input's points. Under Huber's loss, no one value can stand for a group of them.
    ///
    /// Each round is a step of iteratively reweighted least squares, which cannot raise the loss.
    pub(super) fn refit_repeats(&self, series: usize, knots: &[usize], trend: &mut [f64]) {
        const MOST_ROUNDS: usize = 200;
        /// A step of this share of the threshold changes the loss by about its rounding.
        const SMALLEST_STEP: f64 = 1e-8;

        let (y, delta) = (self.task.series[series], self.deltas[series]);
        for _ in 0..MOST_ROUNDS {
            let pull = |(group, fitted): (&std::ops::Range<usize>, &f64)| {
                let (mut score, mut weight) = (0.0, 0.0);
                for value in y[group.clone()].iter().filter(|value| !value.is_nan()) {
                    score += (value - fitted).clamp(-delta, delta);
                    weight += delta / (value - fitted).abs().max(delta);
                }
                (if weight > 0.0 { score / weight } else { 0.0 }, weight)
            };
            let (residuals, weights): (Vec<f64>, Vec<f64>) =
                self.merged.groups.iter().zip(&*trend).map(pull).unzip();

            let step = self.least_squares(&residuals, Some(&weights), knots);
            trend.iter_mut().zip(&step).for_each(|(value, step)| *value += step);
            if norms::max(&step) <= SMALLEST_STEP * delta {
                break;
            }
        }
    }

    /// The loss of trends at the merged points, on the input's values, with residuals in multiples of `unit`.
    pub(super) fn loss(&self, trends: &[impl AsRef<[f64]>], unit: f64) -> f64 {
        let mut total = 0.0;
        for (series, (y, trend)) in self.task.series.iter().zip(trends).enumerate() {
            let scale = self.scales[series];
            let delta = self.deltas[series] / scale / unit;
            for (group, fitted) in self.merged.groups.iter().zip(trend.as_ref()) {
                let values = y[group.clone()].iter().filter(|value| !value.is_nan());
                total +=
                    values.map(|value| huber((value - fitted) / scale / unit, delta)).sum::<f64>();
            }
        }
        total
    }

    /// The part of the objective that the engines do not see: the spread of the values at each position.
    pub(super) fn loss_within_groups(&self) -> f64 {
        if !self.merged.has_repeats() {
            return 0.0;
        }
        self.loss(&self.merged.series.iter().map(|series| &series.values).collect::<Vec<_>>(), 1.0)
    }
}

/// Huber's loss, which is half the square if `delta` is infinite.
pub(super) fn huber(residual: f64, delta: f64) -> f64 {
    let within = residual.abs().min(delta);
    within * (residual.abs() - 0.5 * within)
}

fn min_length(task: &Trend<'_>, length: usize) -> Result<usize> {
    let is_chosen = task.k.is_none() && task.penalty.is_none();
    match task.min_length {
        Some(count) if count > length => {
            let requirement =
                format!("at most {length}, the number of positions that have a value");
            Err(Error::setting("min_length", count, requirement))
        }
        Some(count) => Ok(count),
        None if is_chosen && task.loss == TrendLoss::Huber => Ok(SPIKE_PROOF_LENGTH.min(length)),
        None => Ok(1),
    }
}

/// The mean of each piece, at each of its points. One huge piece costs the others no digits.
fn levels(column: Column<'_>, knots: &[usize]) -> Vec<f64> {
    let Column { values, .. } = column;
    let mut fitted = Vec::with_capacity(values.len());
    for &end in knots.iter().chain([&values.len()]) {
        // A piece of only gaps takes the level of the next piece, or at the end that of the last.
        let piece = fitted.len()..end;
        let Some(first) = piece.clone().find(|&point| column.weight(point) > 0.0) else { continue };

        let (mut sum, mut weight) = (0.0, 0.0);
        for point in piece {
            sum += column.weight(point) * (values[point] - values[first]);
            weight += column.weight(point);
        }
        fitted.resize(end, values[first] + sum / weight);
    }
    fitted.resize(values.len(), fitted.last().copied().unwrap_or(0.0));
    fitted
}
