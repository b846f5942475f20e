//! Choosing the number of knots k, by
//!
//! ```text
//! minimize loss + λk,  with  λ = τ²(ln n + c).
//! ```
//!
//! This is Schwarz's criterion with two parameters for each knot and a margin c. The series has n points, and τ² is the
//! long-run variance of its noise. The noise is known only once the trend is, so the two are estimated in turn. The
//! first penalty is a low one, since a missed knot would look like autocorrelation and raise the penalty for good.

use l0_core::{Control, Effort, Status};
use l0_search::KnotLimit;

use super::differences;
use super::noise::{Noise, robust_deviation};
use super::problem::Problem;
use super::solver::Choice;

/// The margin c for each degree, from trials on generated series of 100 to 5,000 points.
const MARGIN: [f64; 3] = [2.0, 1.5, 1.5];

/// A knot's place is the best of many, so it takes more out of the residuals than a plain parameter does.
const PARAMETERS_PER_KNOT: f64 = 2.0;

/// Knots raise the noise that differences show, most of all in a short series. The first penalty is lowered by this
/// share over the root of the length.
const FIRST_DISCOUNT: f64 = 5.0;

/// The most fits for estimating the noise.
const MOST_ROUNDS: usize = 8;

/// A penalty that changes by less than this share is within the error of its estimate.
const SETTLED: f64 = 0.1;

/// The search does not see features below this share of the largest, so no noise counts as smaller.
const SEARCH_RESOLUTION: f64 = 1e-6;

/// The criterion is reported for this many numbers of knots on each side of the chosen one.
const NEIGHBOURS: usize = 3;

/// The most points times series for which the neighbours are searched. Exact steps count each knot too.
const NEIGHBOUR_WORK: usize = 50_000;
const EXACT_NEIGHBOUR_WORK: usize = 2_000_000;

/// How the number of knots was chosen, in the user's units.
pub(super) struct Selection {
    pub(super) penalty: f64,
    pub(super) noise: Vec<f64>,
    /// The mean over the series.
    pub(super) autocorrelation: f64,
    /// The criterion for some numbers of knots, which rise.
    pub(super) values: Vec<(usize, f64)>,
}

impl Problem<'_> {
    /// The series' own knots, if they have no noise.
    ///
    /// Rounded noise also leaves most differences at zero, but each of its blips makes knots that are neighbours.
    pub(super) fn noiseless_knots(&self) -> Option<&[usize]> {
        let knots = self.own_knots.as_deref()?;
        let neighbours = knots.windows(2).filter(|pair| pair[1] == pair[0] + 1).count();
        let places = self.merged.length().saturating_sub(self.task.degree + 1);
        (2 * knots.len() <= places && 4 * neighbours <= knots.len()).then_some(knots)
    }

    /// Chooses the knots and their number.
    pub(super) fn select(&self, control: &Control) -> (Choice, Selection) {
        let quiet = self.time_to_search(control).silent();
        let (mut choice, noise, penalty) = self.estimate_in_turn(&quiet);

        let effort = self.task.search.effort;
        if choice.status == Status::Converged && effort != Effort::Fast {
            let control = if effort == Effort::Max { quiet.fraction(0.8) } else { quiet.clone() };
            choice = self.auto(KnotLimit::Penalty(penalty), &choice.knots, effort, &control);
        }

        // The search for a neighbour may find what the search with the penalty missed.
        let value =
            |knots: &[usize]| self.loss(&self.fit(knots), self.unit) + penalty * knots.len() as f64;
        let mut least = value(&choice.knots);
        let mut values = vec![(choice.knots.len(), least)];
        for knots in self.neighbours(&choice.knots, &quiet) {
            let value = value(&knots);
            values.push((knots.len(), value));
            if value < least && choice.status != Status::Optimal {
                (least, choice.knots) = (value, knots);
            }
        }

        if choice.knots.is_empty() && choice.status == Status::Converged {
            choice.status = Status::Optimal;
        } else if choice.status != Status::Optimal && self.task.certify.is_wanted {
            self.certify(KnotLimit::AtMost(choice.knots.len()), &mut choice, control);
            values.push((choice.knots.len(), value(&choice.knots)));
        }

        values.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        values.dedup_by_key(|entry| entry.0);
        values.iter_mut().for_each(|entry| entry.1 *= self.unit * self.unit);
        let deviations = noise.iter().zip(&self.scales);
        let selection = Selection {
            penalty: penalty * self.unit * self.unit,
            noise: deviations.map(|(noise, scale)| noise.deviation * self.unit * scale).collect(),
            autocorrelation: noise.iter().map(|noise| noise.autocorrelation).sum::<f64>()
                / noise.len() as f64,
            values,
        };
        (choice, selection)
    }

    /// Knots, the scaled noise of each series, and the scaled penalty that gave the knots.
    fn estimate_in_turn(&self, control: &Control) -> (Choice, Vec<Noise>, f64) {
        let first = |(index, series)| {
            let far = robust_deviation(&mut differences::sizes(self.task, &self.merged, series, 2));
            let (near, far) = (self.scaled(index, self.noise[index]), self.scaled(index, far));
            let mut noise = Noise::from_differences(near, far, self.merged.length());
            // A threshold below the noise lowers every gain in proportion.
            noise.curvature = (self.deltas[index] / self.noise[index]).min(1.0);
            noise
        };
        let mut noise: Vec<Noise> = self.merged.series.iter().enumerate().map(first).collect();
        let discount = (FIRST_DISCOUNT / (self.merged.length() as f64).sqrt()).min(0.5);
        let mut penalty = (1.0 - discount) * self.penalty_for(&noise);
        if self.most_knots() == 0 {
            return (Choice::new(Vec::new(), Status::Optimal, Vec::new()), noise, penalty);
        }

        let fit = |penalty, start: &[usize]| {
            self.auto(KnotLimit::Penalty(penalty), start, Effort::Fast, control)
        };
        let mut choice = fit(penalty, &[]);
        for _ in 1..MOST_ROUNDS {
            if let Some(status) = control.stopped() {
                choice.status = status;
                break;
            }
            noise = self.residual_noise(&choice.knots, &noise);
            let next_penalty = self.penalty_for(&noise);
            if (next_penalty - penalty).abs() <= SETTLED * penalty {
                break;
            }
            penalty = next_penalty;

            let next = fit(penalty, &choice.knots);
            if std::mem::replace(&mut choice, next).knots == choice.knots {
                break;
            }
        }
        (choice, noise, penalty)
    }

    fn residual_noise(&self, knots: &[usize], before: &[Noise]) -> Vec<Noise> {
        // The series share the places of the knots.
        let per_knot = 1.0 + (PARAMETERS_PER_KNOT - 1.0) / before.len() as f64;
        let parameters = (self.task.degree + 1) as f64 + per_knot * knots.len() as f64;

        let estimate = |(index, trend): (usize, &Vec<f64>)| {
            let series = &self.merged.series[index];
            let residual = |point: usize| self.scaled(index, series.values[point] - trend[point]);
            let delta = self.scaled(index, self.deltas[index]);

            // A fit with about as many parameters as points has too many knots, so the noise was taken too low.
            let doubled = Noise { deviation: 2.0 * before[index].deviation, ..before[index] };
            let is_too_sparse = series.present().count() < self.merged.length() / 2;
            let fallback = if is_too_sparse { before[index] } else { doubled };
            Noise::from_residuals(series, residual, delta, parameters).unwrap_or(fallback)
        };
        self.fit(knots).iter().enumerate().map(estimate).collect()
    }

    /// With several series, a needless knot gains half a weighted sum of χ² variables. The noisiest series pays the
    /// penalty of one alone, and the others add their mean and a multiple of their deviation.
    fn penalty_for(&self, noise: &[Noise]) -> f64 {
        let mut dispersions: Vec<f64> = noise.iter().map(Noise::dispersion).collect();
        dispersions.sort_by(f64::total_cmp);
        let floor =
            if self.task.has_exact_steps() { f64::MIN_POSITIVE } else { SEARCH_RESOLUTION.powi(2) };
        let largest = dispersions.pop().unwrap_or(0.0).max(floor);

        let level = (self.merged.length() as f64).ln() + MARGIN[self.task.degree];
        let mean = 0.5 * dispersions.iter().sum::<f64>();
        let squares: f64 =
            dispersions.iter().map(|dispersion| (dispersion / largest).powi(2)).sum();
        largest * (level + (0.5 * level * squares).sqrt()) + mean
    }

    /// Good knots for the numbers around that of `knots`, unless finding them would be too much work.
    fn neighbours(&self, knots: &[usize], control: &Control) -> Vec<Vec<usize>> {
        let k = knots.len();
        let (fewest, most) =
            (k.saturating_sub(NEIGHBOURS), (k + NEIGHBOURS).min(self.most_knots()));
        let size = self.merged.length() * self.merged.series.len();
        if most == 0 || control.stopped().is_some() {
            return Vec::new();
        }
        if self.task.has_exact_steps() {
            let is_cheap = size.saturating_mul(most) <= EXACT_NEIGHBOUR_WORK;
            let path = is_cheap.then(|| self.exact_path(most, control)).flatten();
            return path.into_iter().flatten().skip(fewest).collect();
        }
        if size > NEIGHBOUR_WORK {
            return Vec::new();
        }

        let search = |count: usize| match count {
            0 => Vec::new(),
            _ => {
                self.auto(KnotLimit::AtMost(count), &knots[..count.min(k)], Effort::Fast, control)
                    .knots
            }
        };
        let counts = (fewest..=most).filter(|&count| count != k);
        counts.take_while(|_| control.stopped().is_none()).map(search).collect()
    }
}
