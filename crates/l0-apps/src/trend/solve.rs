//! The way from a series to its trend: check, scale, choose the knots, fit, verify.

use std::ops::RangeInclusive;

use l0_core::{Control, Effort, Error, Result, Status};
use l0_search::KnotLimit;

use super::criterion::Selection;
use super::problem::Problem;
use super::result::TrendFit;
use super::solver::{Choice, EXACT_STAGE};
use super::task::{Trend, TrendLoss, TrendMethod};
use crate::certify;

/// A path may have this many fits even if the series has fewer points.
const SHORT_PATH: usize = 1000;

/// On a scaled series no knot gains this much, and sums of such penalties stay finite.
const LARGEST_PENALTY: f64 = 1e100;

impl Trend<'_> {
    /// Finds the trend.
    pub fn solve(&self) -> Result<TrendFit> {
        let control = self.certify.start(&self.search.control, self.search.effort);
        let problem = Problem::new(self)?;
        let control = problem.reporting(&control);

        let (most_own_knots, limit) = match (self.k, self.penalty) {
            (Some(k), _) => (k, KnotLimit::AtMost(k)),
            (None, Some(penalty)) => {
                let scaled = (penalty / problem.unit / problem.unit).min(LARGEST_PENALTY);
                (if penalty == 0.0 { usize::MAX } else { 0 }, KnotLimit::Penalty(scaled))
            }
            (None, None) => return Ok(problem.solve_for_any_k(&control)),
        };
        match problem.own_fit(most_own_knots) {
            Some(fit) => Ok(fit),
            None => Ok(problem.finish(problem.choose(limit, &[], &control)?)),
        }
    }

    /// The trend with at most `k` knots, for each `k` of the range, which replaces [`at_most`](Self::at_most). A time
    /// limit is for all of them together.
    pub fn path(&self, k_range: RangeInclusive<usize>) -> Result<Vec<TrendFit>> {
        let control = self.certify.start(&self.search.control, self.search.effort);
        let (fewest, most) = (*k_range.start(), *k_range.end());
        let task = self.clone().at_most(most);
        let problem = Problem::new(&task)?;
        let control = problem.reporting(&control);
        let longest = self.length().max(SHORT_PATH);
        if k_range.is_empty() || most - fewest > longest {
            let requirement = format!("a range that rises, by at most {longest}");
            return Err(Error::setting("k", format!("{fewest} to {most}"), requirement));
        }

        let is_auto = self.method == TrendMethod::Auto;
        let exact = is_auto.then(|| problem.exact_path(most, &control)).flatten();
        let uses_all_time = self.certify.is_wanted || self.search.effort == Effort::Max;
        let (mut fits, mut start) = (Vec::new(), Vec::new());
        for k in k_range {
            if let Some(fit) = problem.own_fit(k) {
                fits.push(fit);
                continue;
            }
            let choice = match exact.as_ref().and_then(|path| path.get(k).or(path.last())) {
                Some(knots) => Choice::new(knots.clone(), Status::Optimal, vec![EXACT_STAGE]),
                None => {
                    let control = control.share(if uses_all_time { most - k + 1 } else { 1 });
                    problem.choose(KnotLimit::AtMost(k), &start, &control)?
                }
            };
            start.clone_from(&choice.knots);
            fits.push(problem.finish(choice));
        }
        Ok(fits)
    }
}

impl Problem<'_> {
    /// A control that reports the engines' objectives in the user's units.
    fn reporting(&self, control: &Control) -> Control {
        control.scaled(self.unit * self.unit, self.loss_within_groups())
    }

    fn solve_for_any_k(&self, control: &Control) -> TrendFit {
        let (fit, selection) =
            match self.noiseless_knots().and_then(|knots| self.own_fit(knots.len())) {
                Some(fit) => {
                    let (noise, values) =
                        (vec![0.0; self.noise.len()], vec![(fit.knots.len(), fit.objective)]);
                    (fit, Selection { penalty: 0.0, noise, autocorrelation: 0.0, values })
                }
                None => {
                    let (choice, selection) = self.select(control);
                    (self.finish(choice), selection)
                }
            };
        TrendFit {
            penalty: Some(selection.penalty),
            noise: selection.noise,
            autocorrelation: Some(selection.autocorrelation),
            criterion: selection.values,
            ..fit
        }
    }

    /// The series as their own trends, if they have at most `k` knots.
    fn own_fit(&self, k: usize) -> Option<TrendFit> {
        let knots = self.own_knots.as_ref().filter(|knots| knots.len() <= k)?;
        let trends: Vec<_> =
            self.merged.series.iter().map(|series| series.values.clone()).collect();
        Some(self.verify(Choice::new(knots.clone(), Status::Optimal, Vec::new()), &trends))
    }

    /// The exact fit for the chosen knots.
    fn finish(&self, choice: Choice) -> TrendFit {
        let mut trends = self.fit(&choice.knots);
        if self.task.loss == TrendLoss::Huber && self.merged.has_repeats() {
            for (series, trend) in trends.iter_mut().enumerate() {
                self.refit_repeats(series, &choice.knots, trend);
            }
        }
        self.verify(choice, &trends)
    }

    /// Recomputes the objective on the user's data, and judges any proof by it.
    fn verify(&self, choice: Choice, trends: &[Vec<f64>]) -> TrendFit {
        let Choice { knots, status, stages, certificate } = choice;
        let penalty = self.task.penalty;
        let objective = self.loss(trends, 1.0) + penalty.unwrap_or(0.0) * knots.len() as f64;

        // An objective that underflows would meet any bound.
        let certificate = certificate.filter(|_| (self.unit * self.unit).is_normal());
        let status = certificate.map_or(status, |certificate| certificate.status(objective));

        let (fitted, pieces) = trends.iter().map(|trend| self.expand(trend, &knots)).unzip();
        TrendFit {
            fitted,
            pieces,
            knots: knots.iter().map(|&knot| self.merged.groups[knot].start).collect(),
            objective,
            bound: certify::bound(objective, status, certificate),
            status,
            stages,
            penalty,
            noise: self.noise.clone(),
            autocorrelation: None,
            scales: self.scales.clone(),
            huber_deltas: self.deltas.iter().copied().filter(|delta| delta.is_finite()).collect(),
            criterion: Vec::new(),
        }
    }
}
