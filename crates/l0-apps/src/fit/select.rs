//! Choosing k, by cross-validation or by an information criterion.

use std::ops::RangeInclusive;

use l0_core::{Error, LinearOperator, Result, Status, check};
use rayon::prelude::*;

use super::scale::signed_labels;
use super::{BestSubset, Fit};

/// How to choose from a path. The least score wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// The mean squared error, logistic loss or hinge loss on held-out rows, over this many folds.
    CrossValidation(usize),
    /// The same, but the smallest k within one standard error of the least score is chosen.
    OneStandardError(usize),
    /// Akaike's: the deviance, plus 2 for each feature.
    Aic,
    /// Schwarz's: `ln n` for each feature.
    Bic,
    /// Chen and Chen's: `Bic` plus twice the logarithm of the number of subsets of that size.
    Ebic,
}

/// A path on all the rows, and the choice from it.
#[derive(Clone, Debug)]
pub struct Selection {
    path: Vec<Fit>,
    chosen: usize,
    scores: Vec<f64>,
    errors: Vec<f64>,
    tuned_ridge: Option<f64>,
}

impl Selection {
    /// One fit for each k.
    pub fn path(&self) -> &[Fit] {
        &self.path
    }

    /// The position of the chosen fit.
    pub fn chosen(&self) -> usize {
        self.chosen
    }

    /// One for each fit.
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    /// Under cross-validation, the standard error of each score.
    pub fn standard_errors(&self) -> &[f64] {
        &self.errors
    }

    /// The ridge of the path if cross-validation tuned it. It then applies to standardized coefficients.
    pub fn tuned_ridge(&self) -> Option<f64> {
        self.tuned_ridge
    }
}

fn least(scores: &[f64]) -> usize {
    (0..scores.len()).fold(0, |best, index| {
        if scores[index] < scores[best] || scores[best].is_nan() { index } else { best }
    })
}

impl BestSubset<'_> {
    /// Fits a path and chooses from it. Unless a ridge is set, cross-validation tunes one together with k.
    ///
    /// The folds depend on the seed, hold the classes in equal shares, and are fitted at fast effort.
    pub fn select(&self, ks: RangeInclusive<usize>, criterion: Criterion) -> Result<Selection> {
        let (Criterion::CrossValidation(folds) | Criterion::OneStandardError(folds)) = criterion
        else {
            let path = self.path(ks)?;
            let scores = path
                .iter()
                .map(|fit| self.information(fit, criterion))
                .collect::<Result<Vec<f64>>>()?;
            // With more columns than rows, a search can drive the deviance down faster than any of the penalties rises.
            let (rows, columns) = (self.total_weight(), self.x.columns() as f64);
            let is_sound =
                |fit: &&Fit| columns < rows || fit.support.len() as f64 <= rows / columns.ln();
            let chosen = least(&scores[..path.iter().take_while(is_sound).count().max(1)]);
            return Ok(Selection { chosen, path, scores, errors: Vec::new(), tuned_ridge: None });
        };
        let control = self.certify.start(&self.control, self.effort);
        self.check(ks.clone())?;
        let (task, trials) =
            (self.clone().control(control.clone()), self.clone().control(control.share(2)));
        let assignment = task.folds(folds)?;
        let validate = |fold: usize| {
            let (test, train): (Vec<usize>, Vec<usize>) =
                (0..self.y.len()).partition(|&row| assignment[row] == fold);
            trials.validate(ks.clone(), &train, &test)
        };
        let errors = (0..folds).into_par_iter().map(validate).collect::<Result<Vec<_>>>()?;
        let stop = trials.control.stopped();
        let mut selection = task.select_validated(
            ks,
            &errors,
            matches!(criterion, Criterion::OneStandardError(_)),
        )?;
        let status = &mut selection.path[selection.chosen].status;
        *status = stop
            .filter(|_| matches!(status, Status::Converged | Status::Optimal))
            .unwrap_or(*status);
        Ok(selection)
    }

    /// The last step of cross-validation, from what [`validate`](Self::validate) gave for each of two or more splits.
    pub fn select_validated(
        &self,
        ks: RangeInclusive<usize>,
        losses: &[Vec<f64>],
        one_se: bool,
    ) -> Result<Selection> {
        let (count, shares, folds) =
            (self.check(ks.clone())?.len(), self.ridge_shares(), losses.len());
        if folds < 2 {
            return Err(Error::setting("the number of splits", folds, "at least 2"));
        }
        losses.iter().try_for_each(|fold| {
            check::size("a split's errors", count * shares.len(), fold.len())
        })?;
        // After a stop, only the splits that got furthest can be compared.
        let done = |fold: &Vec<f64>| fold.iter().filter(|loss| !loss.is_nan()).count();
        let most = losses.iter().map(done).max();
        let losses: Vec<&Vec<f64>> =
            losses.iter().filter(|fold| Some(done(fold)) == most).collect();
        let folds = losses.len();
        let mean = |trial: usize| losses.iter().map(|fold| fold[trial]).sum::<f64>() / folds as f64;
        let best = least(&(0..count * shares.len()).map(mean).collect::<Vec<_>>());
        let own = best - best % count..best - best % count + count;
        let spread = |trial: usize| {
            losses.iter().map(|fold| (fold[trial] - mean(trial)).powi(2)).sum::<f64>()
                / (folds * (folds - 1)) as f64
        };
        let (scores, errors): (Vec<f64>, Vec<f64>) =
            own.map(|trial| (mean(trial), spread(trial).sqrt())).unzip();
        let allowance = if one_se { errors[best % count].max(0.0) } else { 0.0 };
        let chosen =
            scores.iter().position(|&score| score <= scores[best % count] + allowance).unwrap_or(0);

        let tuned_ridge = self.ridge.is_none().then(|| shares[best / count] * self.total_weight());
        let task = tuned_ridge
            .into_iter()
            .fold(self.clone(), |task, ridge| task.ridge(ridge).standardize(true));
        Ok(Selection { path: task.path(ks)?, chosen, scores, errors, tuned_ridge })
    }

    /// The weighted sum of the errors of the scores of these rows.
    pub(super) fn deviance(
        &self,
        scores: &[f64],
        rows: impl Iterator<Item = usize>,
    ) -> Result<f64> {
        let labels = self.loss.classifies().then(|| signed_labels(self.y)).transpose()?;
        let targets = labels.as_deref().unwrap_or(self.y);
        Ok(scores
            .iter()
            .zip(rows)
            .map(|(&score, row)| self.weight(row) * self.loss.error(score, targets[row]))
            .sum())
    }

    fn information(&self, fit: &Fit, criterion: Criterion) -> Result<f64> {
        let (rows, size) = (self.total_weight(), fit.support.len());
        let total = self.deviance(&fit.scores(&self.x)?, 0..self.y.len())?;
        // An error at the level of rounding is no better for being smaller still.
        let squares: f64 = self.y.iter().enumerate().map(|(row, y)| self.weight(row) * y * y).sum();
        let floor = (1e-30 * squares).max(f64::MIN_POSITIVE);
        let deviance = if self.loss.classifies() {
            2.0 * total
        } else {
            rows * (total.max(floor) / rows).ln()
        };
        let kept = self.size([]);
        let (choices, chosen) =
            (self.size(0..self.x.columns()) - kept, self.size(fit.support.iter().copied()) - kept);
        let subsets: f64 =
            (0..chosen).map(|index| ((choices - index) as f64 / (index + 1) as f64).ln()).sum();
        Ok(deviance
            + match criterion {
                Criterion::Aic => 2.0 * size as f64,
                Criterion::Bic => rows.ln() * size as f64,
                _ => rows.ln() * size as f64 + 2.0 * subsets,
            })
    }
}
