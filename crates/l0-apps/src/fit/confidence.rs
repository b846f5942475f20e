//! How sure a fit is: how often its features are chosen from half of the rows, and the standard errors of its coefficients.

use l0_convex::Cholesky;
use l0_convex::loss::{Deviance, Targets};
use l0_core::{Control, Effort, Error, LinearOperator, Result, Status, check};
use rayon::prelude::*;

use super::criteria::scores_with_offsets;
use super::rows::Rows;
use super::scale::Scaled;
use super::task::ChosenLoss;
use super::validation::blame_split;
use super::{BestSubset, Fit};

const MOST_SAMPLES: usize = 100_000;

/// How often each column is chosen from half of the rows.
#[derive(Clone, Debug)]
pub struct Stability {
    shares: Vec<f64>,
    samples: usize,
}

impl Stability {
    /// For each column, the share of the half-samples whose fit has it.
    pub fn shares(&self) -> &[f64] {
        &self.shares
    }

    /// The half-samples that were fitted. After a stop there are fewer than were asked for, and with none the shares are 0.
    pub fn samples(&self) -> usize {
        self.samples
    }
}

impl BestSubset<'_> {
    /// Fits `count` random halves of the rows at fast effort, with the k of [`at_most`](Self::at_most) and half the ridge.
    ///
    /// The halves come in pairs that have no row in common, and hold the classes or the events in equal shares. This is the
    /// stability selection of Meinshausen and Bühlmann, *Journal of the Royal Statistical Society B* 72, 2010, with the
    /// complementary pairs of Shah and Samworth, in volume 75, 2013.
    pub fn stability(&self, count: usize) -> Result<Stability> {
        let k = self.k.ok_or_else(|| Error::setting("k", "missing", "set with `at_most`"))?;
        self.check(k..=k)?;
        check::at_least_one("stability", count)?;
        if count > MOST_SAMPLES {
            return Err(Error::setting("stability", count, format!("at most {MOST_SAMPLES}")));
        }
        let task = self.prepared()?.effort(Effort::Fast).certify(false);
        let control = task.start_clock();
        Scaled::new(&task)?;
        task.check_halves(count)?;

        let fit_half = |sample: usize| task.support_of_half(sample, k, &control);
        let supports: Vec<Option<Vec<usize>>> =
            (0..count).into_par_iter().with_max_len(1).map(fit_half).collect::<Result<_>>()?;

        let (samples, mut counts) = (supports.iter().flatten().count(), vec![0; self.x.columns()]);
        supports.iter().flatten().flatten().for_each(|&column| counts[column] += 1);
        let shares =
            counts.into_iter().map(|chosen| f64::from(chosen) / samples.max(1) as f64).collect();
        Ok(Stability { shares, samples })
    }

    /// The halves are dealt as two folds are, but the user has set no number of folds.
    fn check_halves(&self, count: usize) -> Result<()> {
        self.check_folds(2).map_err(|error| match error {
            Error::InvalidSetting { name: "folds", .. } => Error::setting(
                "stability",
                count,
                "left out, since there are too few rows, groups of rows or events to halve",
            ),
            other => other,
        })
    }

    /// `None` if the fit was stopped.
    fn support_of_half(
        &self,
        sample: usize,
        k: usize,
        control: &Control,
    ) -> Result<Option<Vec<usize>>> {
        /// The random streams from here on are used neither by the folds nor by a search.
        const FIRST_STREAM: u64 = 1 << 62;

        if control.stopped().is_some() {
            return Ok(None);
        }
        control.note(|| format!("half-sample {}", sample + 1));
        let halves = self.deal(2, &mut control.random(FIRST_STREAM + sample as u64 / 2));
        let half: Vec<usize> =
            self.counted_rows().filter(|&row| halves[row] == sample % 2).collect();

        let (filled, ridge) =
            (self.filled_from(&half), self.ridge_or_default() / self.total_weight());
        let fit = Rows::for_search(&filled, &half)
            .task(&filled, ridge, control)
            .inner_path(k..=k)
            .map_err(blame_split)?
            .remove(0);
        Ok((!matches!(fit.status, Status::TimeLimit | Status::Interrupted)).then_some(fit.support))
    }

    /// The standard errors of a fit to this task, for each column of its support, and with several targets for one after another.
    ///
    /// **They ignore the selection.** They are what a textbook fit of these features would report had the features been fixed
    /// before the data was seen, so they are too small, and give no valid test.
    ///
    /// They come from the inverse of the objective's Hessian, with any ridge, under squared, logistic, Poisson and Cox's loss.
    /// They are NaN if the chosen columns are dependent, or if the rows are too few to estimate the noise.
    pub fn standard_errors(&self, fit: &Fit) -> Result<Vec<f64>> {
        self.check_settings()?;
        self.check_standard_errors()?;
        let task = self.prepared()?;
        check::size("the fit's columns", task.x.columns(), fit.features)?;
        check::size("the fit's outputs", task.outputs(), fit.outputs())?;

        let scaled = Scaled::new(&task)?;
        let (design, size) = (scaled.model.design(), fit.support.len());
        let Some(quadratic) =
            scaled.model.quadratic(&fit.support, &scaled.to_model(fit), &Control::new())
        else {
            return Ok(Vec::new());
        };
        let mut factor = Cholesky::default();
        factor.factor(size, |row, column| quadratic.hessian[(row, column)]);
        let inverse = factor.inverse();

        let error = |slot: usize, variance: f64| {
            let scaled_variance =
                if factor.is_full_rank() { inverse[(slot, slot)] } else { f64::NAN };
            design.factors()[fit.support[slot]]
                * (variance * scaled_variance / scaled.units.curvature_unit).sqrt()
        };
        let variances = task.noise_variances(fit);
        Ok(variances
            .into_iter()
            .flat_map(|variance| (0..size).map(move |slot| error(slot, variance)))
            .collect())
    }

    /// Refuses a task whose fits have no standard errors, so that a caller can ask before it fits.
    #[doc(hidden)]
    pub fn check_standard_errors(&self) -> Result<()> {
        let profile = self.profile();
        let is_likelihood = !matches!(profile.deviance, Deviance::OverDispersion(_))
            && profile.nonsmooth.is_none()
            && profile.targets != Targets::Classes
            && matches!(self.loss, ChosenLoss::Named(_));
        if !is_likelihood {
            Err(Error::setting(
                "loss",
                profile.name,
                "squared, logistic, poisson or cox for standard errors",
            ))
        } else if !self.bounds.is_unbounded() {
            Err(Error::setting(
                "a bound on the coefficients",
                "given",
                "left out for standard errors",
            ))
        } else {
            Ok(())
        }
    }

    /// For each target, the residual variance under least squares, and 1 under a likelihood.
    fn noise_variances(&self, fit: &Fit) -> Vec<f64> {
        if !matches!(self.profile().deviance, Deviance::UnknownScale) {
            return vec![1.0];
        }

        // Whole weights count as repeated rows, and any others as the rows' precisions.
        let are_counts =
            self.weights.unwrap_or_default().iter().all(|weight| weight.fract() == 0.0);
        let rows =
            if are_counts { self.total_weight() } else { self.counted_rows().count() as f64 };
        let freedom = rows - fit.support.len() as f64 - f64::from(self.intercept);

        let scores = scores_with_offsets(fit, &self.x, self.data(self.y));
        let variance = |(scores, y): (&[f64], &[f64])| {
            let squares: f64 = self
                .counted_rows()
                .map(|row| self.weight(row) * (y[row] - scores[row]).powi(2))
                .sum();
            if freedom > 0.0 { squares / freedom } else { f64::NAN }
        };
        scores.chunks(self.rows()).zip(self.y.chunks(self.rows())).map(variance).collect()
    }
}
