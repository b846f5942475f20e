//! Choosing k, by cross-validation or by an information criterion.

use std::ops::RangeInclusive;

use l0_core::{Control, Effort, Error, LinearOperator, Result, Status};
use rayon::prelude::*;

use super::scale::signed_labels;
use super::{BestSubset, Fit, Loss};

/// The ridges to try, for each row and on standardized coefficients.
const SQUARED_RIDGES: [f64; 6] = [0.0, 0.01, 0.04, 0.15, 0.5, 1.5];
const CLASS_RIDGES: [f64; 5] = [1e-4, 1e-3, 6e-3, 0.03, 0.15];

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
#[non_exhaustive]
pub struct Selection {
    /// One fit for each k.
    pub path: Vec<Fit>,
    /// The position of the chosen fit.
    pub chosen: usize,
    /// One for each fit.
    pub scores: Vec<f64>,
    /// Under cross-validation, the standard error of each score.
    pub errors: Vec<f64>,
    /// The ridge of the path if cross-validation tuned it. It then applies to standardized coefficients.
    pub tuned_ridge: Option<f64>,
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
        // The first fit checks the data, so that an error names a row of the whole and not of a fold.
        let control = self.certify.start(&self.control, self.effort);
        self.check(ks.clone())?;
        self.clone()
            .certify(false)
            .control(control.silent())
            .effort(Effort::Fast)
            .path(0..=self.size([]))?;
        let (rows, assignment) = (self.total_weight(), self.assign(folds, &control)?);
        let grid: &[f64] = match self.loss {
            Loss::Squared => &SQUARED_RIDGES,
            // This loss is not a square, so no ridge has the same meaning for all data.
            Loss::Dantzig => &[0.0],
            _ => &CLASS_RIDGES,
        };
        let shares = self.ridge.map_or(grid.to_vec(), |ridge| vec![ridge / rows]);
        let trials = control.share(2).silent();
        let losses = (0..folds)
            .into_par_iter()
            .map(|fold| self.held_out(&assignment, fold, &shares, &ks, &trials))
            .collect::<Result<Vec<_>>>()?;
        let stop = trials.stopped();

        let count = losses[0].len() / shares.len();
        let mean = |trial: usize| losses.iter().map(|fold| fold[trial]).sum::<f64>() / folds as f64;
        let best = least(&(0..count * shares.len()).map(mean).collect::<Vec<_>>());
        let own = best - best % count..best - best % count + count;
        let spread = |trial: usize| {
            losses.iter().map(|fold| (fold[trial] - mean(trial)).powi(2)).sum::<f64>()
                / (folds * (folds - 1)) as f64
        };
        let (scores, errors): (Vec<f64>, Vec<f64>) =
            own.map(|trial| (mean(trial), spread(trial).sqrt())).unzip();
        let allowance = if matches!(criterion, Criterion::OneStandardError(_)) {
            errors[best % count]
        } else {
            0.0
        };
        let chosen =
            scores.iter().position(|&score| score <= scores[best % count] + allowance).unwrap_or(0);

        let tuned_ridge = self.ridge.is_none().then(|| shares[best / count] * rows);
        let task = tuned_ridge
            .into_iter()
            .fold(self.clone(), |task, ridge| task.ridge(ridge).standardize(true));
        let mut path = task.control(control).path(ks)?;
        path[chosen].status = stop
            .filter(|_| matches!(path[chosen].status, Status::Converged | Status::Optimal))
            .unwrap_or(path[chosen].status);
        Ok(Selection { path, chosen, scores, errors, tuned_ridge })
    }

    /// Each row's fold. Rows are dealt in turn, shuffled, and one class after the other.
    fn assign(&self, folds: usize, control: &Control) -> Result<Vec<usize>> {
        let counted: Vec<usize> = (0..self.y.len()).filter(|&row| self.weight(row) > 0.0).collect();
        let (rows, mut random) = (counted.len(), control.random(u64::MAX));
        if !(2..=rows).contains(&folds) {
            return Err(Error::setting("folds", folds, format!("from 2 to the {rows} rows")));
        }
        let is_first = |row: usize| self.loss.classifies() && self.y[row] == self.y[0];
        if self.loss.classifies()
            && !(2..=rows - 2).contains(&counted.iter().filter(|&&row| is_first(row)).count())
        {
            return Err(Error::setting(
                "the smaller class",
                "one row",
                "two or more, so that every fold trains on both",
            ));
        }
        let mut order: Vec<_> =
            counted.into_iter().map(|row| (is_first(row), random.seed(), row)).collect();
        order.sort_unstable();
        let mut assignment = vec![0; self.y.len()];
        order.iter().enumerate().for_each(|(place, entry)| assignment[entry.2] = place % folds);
        Ok(assignment)
    }

    /// The mean loss on one fold, for each ridge and within it each k. Training sees only a copy of the other rows.
    fn held_out(
        &self,
        assignment: &[usize],
        fold: usize,
        shares: &[f64],
        ks: &RangeInclusive<usize>,
        control: &Control,
    ) -> Result<Vec<f64>> {
        let (test, train): (Vec<usize>, Vec<usize>) =
            (0..self.y.len()).partition(|&row| assignment[row] == fold);
        let (x, y) =
            (self.x.select_rows(&train), train.iter().map(|&row| self.y[row]).collect::<Vec<_>>());
        let weights: Vec<f64> = train.iter().map(|&row| self.weight(row)).collect();
        let (test_x, test_weight) =
            (self.x.select_rows(&test), test.iter().map(|&row| self.weight(row)).sum::<f64>());
        let standardize = self.standardize || self.ridge.is_none();
        let task = BestSubset {
            x: (&x).into(),
            y: &y,
            weights: self.weights.map(|_| &weights[..]),
            standardize,
            effort: Effort::Fast,
            control: control.clone(),
            ..self.clone().certify(false)
        };
        let mut losses = Vec::new();
        for share in shares {
            for fit in task.clone().ridge(share * task.total_weight()).path(ks.clone())? {
                losses.push(
                    self.deviance(&fit.scores(&test_x)?, test.iter().copied())? / test_weight,
                );
            }
        }
        Ok(losses)
    }

    /// The weighted sum of the errors of the scores of these rows.
    fn deviance(&self, scores: &[f64], rows: impl Iterator<Item = usize>) -> Result<f64> {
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
