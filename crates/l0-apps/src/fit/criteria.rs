//! Choosing from a path by an information criterion: the deviance, plus a penalty for the size.
//!
//! Under squared loss the deviance is `n ln(RSS/n)` for `n` rows. It falls without limit as a fit nears saturation,
//! where it has as many parameters as there are rows, and no criterion's penalty keeps up. So where the `p` columns
//! can come near that, the size is capped at about `n / ln p`, beyond which a search finds good fits to pure noise.

use l0_convex::loss::{Data, Deviance};
use l0_core::{LinearOperator, Matrix, Result};

use super::{BestSubset, Fit, FitWarning};

/// How to choose from a path. The least score wins, unless [`FitWarning::SizeCapped`] says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// The mean error on held-out rows, over this many folds. It is the squared error under squared and Dantzig loss, and
    /// otherwise the loss itself. [`cv_score`](BestSubset::cv_score) offers other measures.
    CrossValidation(usize),
    /// The same, but the smallest k within one standard error of the least score is chosen.
    OneStandardError(usize),
    /// Akaike's: the deviance, plus 2 for each coefficient.
    Aic,
    /// Schwarz's: `ln n` for each coefficient.
    Bic,
    /// Chen and Chen's: `Bic` plus twice the logarithm of the number of subsets of that size.
    Ebic,
}

/// Saturation is near if the fit on all columns has more than this many parameters for each row. At this ratio, noise
/// lowers the deviance by 1.65 for each column on average, which is still below AIC's penalty of 2.
const NEAR_SATURATION: f64 = 2.0 / 3.0;

/// A fit may pass a soft cap if noise alone would do as well with at most this probability.
const SIGNIFICANCE: f64 = 0.01;

/// A sum of squared errors below this share of the target's is rounding, and no better for being smaller still.
const ROUNDING: f64 = 1e-30;

pub(super) struct Choice {
    pub(super) chosen: usize,
    pub(super) scores: Vec<f64>,
    pub(super) warnings: Vec<FitWarning>,
}

/// A limit on the number of features in the chosen fit.
#[derive(Clone, Copy)]
struct Cap {
    size: usize,
    /// Whether a larger fit may still win, by a gain that noise cannot explain.
    is_soft: bool,
}

/// What the criteria need to know of a fit.
#[derive(Clone, Copy)]
struct Candidate {
    size: usize,
    /// See [`Family::error`](l0_convex::loss::Family::error).
    error: f64,
}

impl BestSubset<'_> {
    pub(super) fn choose(&self, path: &[Fit], criterion: Criterion) -> Result<Choice> {
        let y = self.encoded_y()?;
        let (candidates, dispersion) =
            (self.candidates(path, self.data(&y)), self.dispersion(path, self.data(&y)));
        let scores: Vec<f64> = path
            .iter()
            .zip(&candidates)
            .map(|(fit, candidate)| self.score(fit, candidate.error, dispersion, criterion))
            .collect();

        let mut warnings = Vec::new();
        if self.weights_misstate_rows() {
            warnings.push(FitWarning::WeightsAreNotCounts);
        }

        let lowest = least(&scores);
        let Some(cap) = self.cap() else { return Ok(Choice { chosen: lowest, scores, warnings }) };
        let chosen = self.least_within(cap, &candidates, &scores);
        if scores[lowest] < scores[chosen] {
            let cap = cap.size.max(candidates[chosen].size);
            warnings.push(FitWarning::SizeCapped { cap, least_at: path[lowest].k });
        }
        Ok(Choice { chosen, scores, warnings })
    }

    fn has_unknown_scale(&self) -> bool {
        matches!(self.profile().deviance, Deviance::UnknownScale)
    }

    /// A fit to this data is perfect to rounding at this error.
    fn least_error(&self) -> f64 {
        let squares: f64 = self
            .y
            .iter()
            .enumerate()
            .map(|(index, y)| self.weight(index % self.rows()) * y * y)
            .sum();
        (ROUNDING * squares).max(f64::MIN_POSITIVE)
    }

    fn candidates(&self, path: &[Fit], data: Data<'_>) -> Vec<Candidate> {
        let least = if self.has_unknown_scale() { self.least_error() } else { f64::NEG_INFINITY };
        let candidate = |fit: &Fit| Candidate {
            size: fit.support.len(),
            error: self.family().error(data, &scores_with_offsets(fit, &self.x, data)).max(least),
        };
        path.iter().map(candidate).collect()
    }

    /// What twice the error is divided by. An estimate comes from the largest fit that cannot have matched much of the noise.
    fn dispersion(&self, path: &[Fit], data: Data<'_>) -> f64 {
        let Deviance::OverDispersion(estimate) = self.profile().deviance else { return 1.0 };
        let fit =
            path.iter().rfind(|fit| fit.support.len() <= self.modest_size()).unwrap_or(&path[0]);
        estimate(data, &scores_with_offsets(fit, &self.x, data)).max(self.least_error())
    }

    fn score(&self, fit: &Fit, error: f64, dispersion: f64, criterion: Criterion) -> f64 {
        let (rows, size) =
            (self.sample_size(), (fit.support.len() * self.freedom_per_feature()) as f64);
        let deviance = if self.has_unknown_scale() {
            // Several targets are taken to have one variance, as the objective takes them.
            let values = rows * self.targets as f64;
            values * (error / values).ln()
        } else {
            2.0 * error / dispersion
        };

        let penalty = match criterion {
            Criterion::Aic => 2.0 * size,
            Criterion::Bic => rows.ln() * size,
            _ => {
                let kept = self.least_k();
                let choices = self.size(0..self.x.columns()) - kept;
                let chosen = self.size(fit.support.iter().copied()) - kept;
                rows.ln() * size + 2.0 * ln_binomial(choices, chosen)
            }
        };
        deviance + penalty
    }

    /// The `n` of the criteria. Censored rows do not count (Volinsky and Raftery, *Biometrics* 56, 2000).
    fn sample_size(&self) -> f64 {
        match self.events {
            Some(events) => {
                (0..self.rows()).filter(|&row| events[row]).map(|row| self.weight(row)).sum()
            }
            None => self.total_weight(),
        }
    }

    /// Whether the sum of the weights, which the criteria take as `n`, is neither a count of repeated rows nor the
    /// number of rows.
    fn weights_misstate_rows(&self) -> bool {
        /// Allows for weights that were scaled to a mean of 1 and then written with few digits.
        const TOLERANCE: f64 = 1e-3;

        let are_counts =
            self.weights.unwrap_or_default().iter().all(|weight| weight.fract() == 0.0);
        let mean = self.total_weight() / self.counted_rows().count() as f64;
        !are_counts && (mean - 1.0).abs() > TOLERANCE
    }

    fn cap(&self) -> Option<Cap> {
        let (rows, columns) = (self.observations(), self.x.columns() as f64);
        // The second limit matters only for a handful of columns, whose logarithm is below 2.
        let size = (rows / columns.ln()).min((rows - 1.0) / 2.0) as usize;
        if columns >= rows {
            return Some(Cap { size, is_soft: false });
        }

        // A likelihood with no scale to estimate has a least value, so it does not run away.
        let is_near = columns + f64::from(self.intercept) > NEAR_SATURATION * rows;
        (is_near && self.has_unknown_scale()).then_some(Cap { size, is_soft: true })
    }

    /// The position of the least score among the fits that the cap allows. The first fit is always allowed.
    fn least_within(&self, cap: Cap, candidates: &[Candidate], scores: &[f64]) -> usize {
        let mut best = 0;
        for (index, &candidate) in candidates.iter().enumerate().skip(1) {
            let is_allowed = candidate.size <= cap.size.max(candidates[best].size)
                || (cap.is_soft && self.is_significant(candidates[best], candidate));
            if is_allowed && (scores[index] < scores[best] || scores[best].is_nan()) {
                best = index;
            }
        }
        best
    }

    /// The F-test of a larger least-squares fit against a smaller one, with Bonferroni's correction for the number of
    /// ways to choose the added columns.
    ///
    /// If those are noise, the ratio of the two errors has the distribution Beta(r/2, m/2), for `m` added columns and
    /// `r` residual degrees of freedom. Chernoff's bound on its lower tail is `exp(−(r + m)/2 · KL(mean ‖ ratio))`.
    /// Several targets multiply both r and m by their number.
    fn is_significant(&self, smaller: Candidate, larger: Candidate) -> bool {
        let added = larger.size - smaller.size;
        let freedom = self.observations() - larger.size as f64 - f64::from(self.intercept);
        let mean = freedom / (freedom + added as f64);
        let ratio = larger.error / smaller.error;
        if freedom <= 0.0 || ratio >= mean {
            return false;
        }

        let divergence =
            mean * (mean / ratio).ln() + (1.0 - mean) * ((1.0 - mean) / (1.0 - ratio)).ln();
        let ln_tail = -0.5 * self.targets as f64 * (freedom + added as f64) * divergence;
        ln_tail + ln_binomial(self.x.columns() - smaller.size, added) < SIGNIFICANCE.ln()
    }
}

/// Of one output after another.
pub(super) fn scores_with_offsets(fit: &Fit, x: &Matrix<'_>, data: Data<'_>) -> Vec<f64> {
    let mut scores: Vec<f64> =
        (0..fit.outputs()).flat_map(|output| fit.scores_of(x, output)).collect();
    for (score, offset) in scores.iter_mut().zip(data.offsets.unwrap_or_default().iter().cycle()) {
        *score += offset;
    }
    scores
}

/// The position of the first of the least scores.
pub(super) fn least(scores: &[f64]) -> usize {
    (0..scores.len()).fold(0, |best, index| {
        if scores[index] < scores[best] || scores[best].is_nan() { index } else { best }
    })
}

/// The logarithm of the number of ways to choose `chosen` of `count`.
fn ln_binomial(count: usize, chosen: usize) -> f64 {
    (0..chosen).map(|index| ((count - index) as f64 / (index + 1) as f64).ln()).sum()
}
