//! What every loss must say about itself. No method or field has a default, so a loss that forgets one does not compile.

use std::borrow::Cow;
use std::fmt::Debug;
use std::sync::Arc;

use l0_core::design::Design;
use l0_core::{Error, Result, check};

use super::{NonsmoothLoss, SmoothLoss, Ties};
use crate::LinearModel;

/// A kind of loss, in the user's units.
///
/// Each method sees all rows at once, so a loss need not be a sum over them.
pub trait Family: Debug + Send + Sync {
    /// The facts that do not depend on the data.
    fn profile(&self) -> Profile;

    /// The loss on this data for the solvers, in units where no tolerance depends on the user's.
    fn scale(&self, data: Data<'_>) -> Result<ScaledLoss>;

    /// The loss at these scores, which include the offsets. It is what a fit reports, so it is computed afresh.
    ///
    /// The [score centres](ScaledLoss::score_centres) have been taken from both the scores and the targets.
    fn value(&self, data: Data<'_>, scores: &[f64], design: &Design<'_>) -> f64;

    /// The weighted sum of the errors by which k is chosen, on these or on held-out rows.
    fn error(&self, data: Data<'_>, scores: &[f64]) -> f64;

    /// The ridges that cross-validation tries, for each unit of weight and on standardized coefficients.
    fn ridge_grid(&self, data: Data<'_>) -> Vec<f64>;
}

/// The rows that a loss is about.
#[derive(Clone, Copy, Debug)]
pub struct Data<'a> {
    /// The number of rows.
    pub rows: usize,
    /// The number of scores of each row.
    pub outputs: usize,
    /// The targets, as [`Targets::encode`] leaves them. Several come one after the other.
    pub y: &'a [f64],
    /// For [times](Targets::Times), whether each ended in the event and was not censored.
    pub events: &'a [bool],
    /// How tied times are treated.
    pub ties: Ties,
    /// All 1 if there are none.
    pub weights: Option<&'a [f64]>,
    /// What is added to each row's score.
    pub offsets: Option<&'a [f64]>,
    /// Whether the model has an intercept.
    pub has_intercept: bool,
    /// The value of [`Profile::parameter`], if the loss has one.
    pub parameter: f64,
    /// About the size of a good fit's errors, if the loss [has a close stand-in](Profile::has_close_stand_in).
    pub noise: f64,
}

/// The facts about a loss that do not depend on the data.
#[derive(Clone, Copy, Debug)]
pub struct Profile {
    /// Its name in the command, in Python and in model files.
    pub name: &'static str,
    /// A line for the command's help.
    pub summary: &'static str,
    /// What it takes.
    pub targets: Targets,
    /// Whether it takes several targets at once, which share their features.
    pub takes_several_targets: bool,
    /// What a score means.
    pub link: Link,
    /// A setting of its own.
    pub parameter: Option<Parameter>,
    /// 0, or −∞ if the loss may be negative.
    pub lower_bound: f64,
    /// The ridge when the user gives none.
    pub default_ridge: f64,
    /// How information criteria read [`Family::error`].
    pub deviance: Deviance,
    /// When branch and bound can bound it.
    pub proofs: Proofs,
    /// Whether the loss itself changes with the columns' units, so that standardizing the ridge does not end their effect.
    pub depends_on_units: bool,
    /// Whether a fit with no ridge and no bounds never has more columns than the data has rows.
    pub is_limited_by_rank: bool,
    /// For a loss with corners, makes it from the model whose smooth loss stands in for it.
    pub nonsmooth: Option<MakeNonsmooth>,
    /// Whether the stand-in rounds the corners over a small part of [`Data::noise`], so that its paths can serve for the loss's.
    pub has_close_stand_in: bool,
}

type MakeNonsmooth = fn(Data<'_>, Units, &LinearModel<'_>) -> Arc<dyn NonsmoothLoss>;

/// The targets that a loss takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Targets {
    /// Any numbers.
    Real,
    /// Counts or rates.
    NonNegative,
    /// Any two values. The larger becomes 1 and the smaller −1.
    TwoClasses,
    /// Any values, of which there are two or more. They are numbered from 0 in rising order, and each is an output.
    Classes,
    /// The time of an event or of censoring. Only the order matters.
    Times,
}

/// How a score gives a prediction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// The score is the prediction. For two classes only its sign has a meaning.
    Identity,
    /// The score is the logarithm of the mean.
    Log,
    /// The score is the log-odds of the positive class.
    Logit,
    /// The classes' probabilities are in proportion to the exponentials of their scores.
    Softmax,
    /// Only differences between scores have a meaning, so there is no intercept. The score itself is the prediction.
    Risk,
}

/// A loss's own setting, which is a positive number.
#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    /// Its name in Rust, Python and JSON.
    pub name: &'static str,
    /// Its value when the user gives none.
    pub default: ParameterDefault,
    /// It must be below this, which may be infinite.
    pub limit: f64,
}

/// The default of a loss's own setting.
#[derive(Clone, Copy, Debug)]
pub enum ParameterDefault {
    /// The same for all data.
    Fixed(f64),
    /// From the differences between the targets and a pilot fit's scores, and the rows' weights.
    Estimated(fn(&[f64], Option<&[f64]>) -> f64),
}

/// The deviance in an information criterion, for `n` rows.
#[derive(Clone, Copy, Debug)]
pub enum Deviance {
    /// `n ln(error/n)`, for a loss whose scale is estimated with the fit.
    UnknownScale,
    /// `2 · error`, for a loss that is a negative log-likelihood.
    TwiceTheError,
    /// `2 · error / φ`. The function estimates the dispersion φ from the scores of one good fit, with their offsets.
    OverDispersion(fn(Data<'_>, &[f64]) -> f64),
}

/// When a loss can have a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proofs {
    /// It is quadratic, which gives bounds from its Gram matrix.
    Always,
    /// It is smooth and not negative, which gives the perspective bound under a ridge.
    WithRidge,
    /// No bound is on offer.
    Never,
}

/// A loss as the solvers see it.
#[derive(Debug)]
pub struct ScaledLoss {
    /// The loss, or its stand-in if it has corners.
    pub smooth: Arc<dyn SmoothLoss>,
    /// The scaled offsets, unless the loss has taken them from its targets.
    pub offsets: Option<Vec<f64>>,
    /// Each output's score when the scaled one is 0. It is zero unless the loss depends on `y − η` alone.
    pub score_centres: Vec<f64>,
    /// The way back to the user's units.
    pub units: Units,
}

/// The user's score is its centre plus `score_unit ·` the scaled one, and the user's loss is
/// `curvature_unit · score_unit² ·` the scaled one.
#[derive(Clone, Copy, Debug)]
pub struct Units {
    /// The change in the user's score for a change of 1 in the scaled one.
    pub score_unit: f64,
    /// The user's second derivative by a score, over the scaled one.
    pub curvature_unit: f64,
    /// A row's typical scaled second derivative, by which a ridge is weighed against a column.
    pub row_curvature: f64,
}

impl Targets {
    /// Checks the targets, and turns classes into their numbers. `classes` are the distinct values of [`Self::Classes`].
    pub fn encode<'y>(self, y: &'y [f64], classes: &[f64]) -> Result<Cow<'y, [f64]>> {
        match self {
            Self::Real | Self::Times => Ok(y.into()),
            Self::Classes => {
                let number = |&label: &f64| classes.partition_point(|&class| class < label) as f64;
                Ok(y.iter().map(number).collect())
            }
            Self::NonNegative => {
                check::each("y", y, "at least 0 under this loss", |count| count >= 0.0)?;
                Ok(y.into())
            }
            Self::TwoClasses => signs(y).map(Cow::from),
        }
    }
}

fn signs(y: &[f64]) -> Result<Vec<f64>> {
    let Some(&other) = y.iter().find(|&&label| label != y[0]) else {
        let found = format!("{} in every row", y[0]);
        return Err(Error::setting("y", found, "of two classes under this loss"));
    };
    check::each("y", y, "one of the two classes before it", |label| {
        label == y[0] || label == other
    })?;
    Ok(y.iter().map(|&label| if label == other.max(y[0]) { 1.0 } else { -1.0 }).collect())
}

impl Link {
    /// The predicted mean, or the probability of the positive class. One score of several has no meaning alone, and stays.
    pub fn inverse(self, score: f64) -> f64 {
        match self {
            Self::Identity | Self::Softmax | Self::Risk => score,
            Self::Log => score.exp(),
            Self::Logit => (1.0 + (-score).exp()).recip(),
        }
    }
}

impl Units {
    /// For a loss whose scores are on a scale of their own, so that only its weights are divided by `curvature_unit`.
    pub(super) fn of_weights(curvature_unit: f64, row_curvature: f64) -> Self {
        Self { score_unit: 1.0, curvature_unit, row_curvature }
    }
}

impl ScaledLoss {
    /// For a loss of scores that are neither centred nor scaled.
    pub(super) fn of_plain_scores(
        smooth: impl SmoothLoss + 'static,
        data: Data<'_>,
        units: Units,
    ) -> Self {
        let offsets = data.offsets.map(<[f64]>::to_vec);
        Self { smooth: Arc::new(smooth), offsets, score_centres: vec![0.0; data.outputs], units }
    }
}

impl<'a> Data<'a> {
    /// One target, with an intercept and nothing else.
    pub fn new(y: &'a [f64]) -> Self {
        Self {
            rows: y.len(),
            outputs: 1,
            y,
            events: &[],
            ties: Ties::default(),
            weights: None,
            offsets: None,
            has_intercept: true,
            parameter: 1.0,
            noise: 1.0,
        }
    }

    /// A row's weight.
    pub fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }

    /// The sum of the weights.
    pub fn total_weight(&self) -> f64 {
        self.weights.map_or(self.rows as f64, |weights| weights.iter().sum())
    }

    /// The mean of the weights.
    pub fn mean_weight(&self) -> f64 {
        self.total_weight() / self.rows as f64
    }

    /// The weights divided by their mean, if there are any.
    pub fn relative_weights(&self) -> Option<Vec<f64>> {
        let mean = self.mean_weight();
        self.weights.map(|weights| weights.iter().map(|weight| weight / mean).collect())
    }

    /// The targets less the offsets, for a loss of `y − η`.
    pub fn targets_less_offsets(&self) -> Cow<'a, [f64]> {
        match self.offsets {
            Some(offsets) => {
                self.y.iter().zip(offsets.iter().cycle()).map(|(y, offset)| y - offset).collect()
            }
            None => self.y.into(),
        }
    }

    /// `Σ weight · loss(score, target)`. A row of no weight is passed over, since its loss may be infinite.
    pub(super) fn sum(&self, scores: &[f64], loss: impl Fn(f64, f64) -> f64) -> f64 {
        let of_target = |(scores, y): (&[f64], &[f64])| -> f64 {
            let rows = (0..self.rows).filter(|&row| self.weight(row) > 0.0);
            rows.map(|row| self.weight(row) * loss(scores[row], y[row])).sum()
        };
        scores.chunks(self.rows).zip(self.y.chunks(self.rows)).map(of_target).sum()
    }
}
