//! A finished fit.

use l0_core::design::Design;
use l0_core::{LinearOperator, Matrix, Result, Status, check};

use super::FitWarning;
use super::task::HUBER_DELTA;
use crate::certify::{self, Certificate};

/// The answer of [`BestSubset`](crate::BestSubset), in the data's own units.
///
/// With several targets or classes it has several [outputs](Self::outputs), which share the support. The methods for
/// coefficients, the intercept and scores then speak of the first, and [`output`](Self::output) gives any other.
#[derive(Clone, Debug)]
pub struct Fit {
    pub(super) k: usize,
    pub(super) features: usize,
    pub(super) support: Vec<usize>,
    /// The coefficients of the support, for one output after another.
    pub(super) values: Vec<f64>,
    pub(super) intercepts: Vec<f64>,
    /// For each member of the support, if gaps are filled.
    pub(super) fills: Vec<f64>,
    pub(super) explained: Option<f64>,
    /// The name and the value of the loss's own setting.
    pub(super) parameter: Option<(&'static str, f64)>,
    pub(super) objective: f64,
    pub(super) status: Status,
    pub(super) stages: Vec<&'static str>,
    pub(super) warnings: Vec<FitWarning>,
    pub(super) certificate: Option<Certificate>,
}

impl Fit {
    /// The limit that this fit was made under.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The columns with nonzero coefficients, in order.
    pub fn support(&self) -> &[usize] {
        &self.support
    }

    /// The `(column, coefficient)` pairs of the support.
    pub fn nonzeros(&self) -> impl Iterator<Item = (usize, f64)> {
        self.nonzeros_of(0)
    }

    pub(super) fn nonzeros_of(&self, output: usize) -> impl Iterator<Item = (usize, f64)> {
        self.support.iter().copied().zip(self.values[output * self.support.len()..].iter().copied())
    }

    /// The number of targets, or under multinomial loss of classes.
    pub fn outputs(&self) -> usize {
        self.intercepts.len()
    }

    /// The fit with the coefficients and the intercept of one target or class alone. Classes are numbered in rising order. The
    /// objective is still that of them all.
    ///
    /// # Panics
    ///
    /// If `output` is not below [`outputs`](Self::outputs).
    #[must_use]
    pub fn output(&self, output: usize) -> Self {
        let intercepts = vec![self.intercepts[output]];
        Self {
            values: self.nonzeros_of(output).map(|entry| entry.1).collect(),
            intercepts,
            ..self.clone()
        }
    }

    /// Under [`fill_missing`](crate::BestSubset::fill_missing), the median that stands for a gap in each column of the support.
    pub fn fills(&self) -> &[f64] {
        &self.fills
    }

    /// The share of the deviance that the features explain on the training rows, beyond the fit with no features. Under
    /// squared loss it is R². It is `None` under a loss of your own, and if there was nothing to explain.
    pub fn explained(&self) -> Option<f64> {
        self.explained
    }

    /// One coefficient for each column of the data.
    pub fn coefficients(&self) -> Vec<f64> {
        let mut all = vec![0.0; self.features];
        self.nonzeros().for_each(|(column, value)| all[column] = value);
        all
    }

    /// The intercept, or zero if there is none.
    pub fn intercept(&self) -> f64 {
        self.intercepts[0]
    }

    /// Under Huber's loss, the threshold that was given or estimated.
    pub fn huber_delta(&self) -> Option<f64> {
        self.parameter.filter(|(name, _)| *name == HUBER_DELTA).map(|(_, value)| value)
    }

    /// The name and the value of the loss's own setting, if it has one.
    #[doc(hidden)]
    pub fn parameter(&self) -> Option<(&'static str, f64)> {
        self.parameter
    }

    /// The objective, recomputed from the data and these coefficients.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// A proved lower bound on the optimum, if there is one.
    pub fn bound(&self) -> Option<f64> {
        certify::bound(self.objective, self.status, self.certificate)
    }

    /// The share of the objective by which it may exceed the optimum, if there is a bound.
    pub fn gap(&self) -> Option<f64> {
        self.bound().map(|bound| certify::gap(self.objective, bound)).filter(|gap| !gap.is_nan())
    }

    /// The nodes of branch and bound, if a certificate was asked for.
    pub fn nodes(&self) -> Option<u64> {
        self.certificate.map(|certificate| certificate.nodes)
    }

    /// How the run ended. The fit is feasible in every case.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The names of what ran, in order. They are for people, and change as `Auto` improves.
    pub fn stages(&self) -> &[&'static str] {
        &self.stages
    }

    /// What the user should know about the data.
    pub fn warnings(&self) -> &[FitWarning] {
        &self.warnings
    }

    /// `x·β + b` for each row of `x`: the prediction, or for two classes a score that is above 0 for the positive one.
    /// Under logistic loss it is the log-odds, and under Poisson loss the logarithm of the mean. Any offset is yours to add.
    ///
    /// If the fit [fills gaps](Self::fills), it does so here too.
    pub fn scores<'a>(&self, x: impl Into<Matrix<'a>>) -> Result<Vec<f64>> {
        let x = x.into();
        check::size("a row of x", self.features, x.columns())?;
        if self.fills.is_empty() {
            return Ok(self.scores_of(&x, 0));
        }

        // Only the support is copied, so a gap in any other column does no harm.
        let columns = Design::plain(x).select(&self.support).matrix().filled(&self.fills);
        let mut scores = vec![0.0; columns.rows()];
        columns.apply(&self.values[..self.support.len()], &mut scores);
        Ok(scores.into_iter().map(|score| score + self.intercept()).collect())
    }

    /// One output's scores, on a matrix with no gaps.
    pub(super) fn scores_of(&self, x: &Matrix<'_>, output: usize) -> Vec<f64> {
        let (mut coefficients, mut scores) = (vec![0.0; self.features], vec![0.0; x.rows()]);
        self.nonzeros_of(output).for_each(|(column, value)| coefficients[column] = value);
        x.apply(&coefficients, &mut scores);
        scores.iter_mut().for_each(|score| *score += self.intercepts[output]);
        scores
    }
}
