//! The data and the settings of a fit.

use std::ops::Range;
use std::sync::Arc;

use l0_convex::loss::Custom;
use l0_convex::{CustomLoss, Loss, Ties};
use l0_core::settings::SearchSettings;
use l0_core::{Bounds, Matrix, search_setters};

use super::{CvScore, FitMethod};
use crate::certify::{Certify, certify_setters};

/// Minimizes `Σ wᵢ loss(xᵢ·β + b + offsetᵢ, yᵢ) + ridge/2 · ‖β‖²` with at most `k` nonzeros in `β`. The intercept `b` is free.
///
/// Work runs on the current `rayon` thread pool. The answer does not depend on its size.
#[derive(Clone, Debug)]
pub struct BestSubset<'a> {
    pub(super) x: Matrix<'a>,
    /// The user's matrix, if `x` is a copy with its gaps filled.
    pub(super) unfilled: Option<Matrix<'a>>,
    pub(super) fill_missing: bool,
    pub(super) y: &'a [f64],
    /// How many targets `y` holds.
    pub(super) targets: usize,
    /// Under a loss for any number of classes, the distinct values of `y` once they are known. A fold keeps them all.
    pub(super) classes: Arc<[f64]>,
    pub(super) events: Option<&'a [bool]>,
    pub(super) ties: Option<Ties>,
    pub(super) weights: Option<&'a [f64]>,
    pub(super) offsets: Option<&'a [f64]>,
    pub(super) k: Option<usize>,
    pub(super) kept: Vec<usize>,
    pub(super) groups: &'a [usize],
    pub(super) text_columns: &'a [TextColumn],
    pub(super) loss: ChosenLoss,
    /// The name and the value of the loss's own setting.
    pub(super) parameter: Option<(&'static str, f64)>,
    /// See [`Data::noise`](l0_convex::loss::Data::noise).
    pub(super) noise: Option<f64>,
    pub(super) ridge: Option<f64>,
    pub(super) standardize: bool,
    pub(super) intercept: bool,
    pub(super) bounds: Bounds,
    pub(super) cv_groups: Option<&'a [usize]>,
    pub(super) cv_score: CvScore,
    pub(super) method: FitMethod,
    pub(crate) search: SearchSettings,
    pub(crate) certify: Certify,
}

#[derive(Clone, Debug)]
pub(super) enum ChosenLoss {
    Named(Loss),
    Custom(Custom),
}

/// A column of text, as it appears among the features.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct TextColumn {
    pub name: String,
    /// The level that has no indicator.
    pub reference: String,
    /// The columns of the features that indicate the other levels.
    pub indicators: Range<usize>,
}

impl<'a> BestSubset<'a> {
    /// `x` is a `faer` or `sprs` matrix with one row for each entry of `y`. It is not copied; see [`Matrix`].
    pub fn new(x: impl Into<Matrix<'a>>, y: &'a [f64]) -> Self {
        Self {
            x: x.into(),
            unfilled: None,
            fill_missing: false,
            y,
            targets: 1,
            classes: Arc::default(),
            events: None,
            ties: None,
            weights: None,
            offsets: None,
            k: None,
            kept: Vec::new(),
            groups: &[],
            text_columns: &[],
            loss: ChosenLoss::Named(Loss::default()),
            parameter: None,
            noise: None,
            ridge: None,
            standardize: false,
            intercept: true,
            bounds: Bounds::default(),
            cv_groups: None,
            cv_score: CvScore::default(),
            method: FitMethod::default(),
            search: SearchSettings::default(),
            certify: Certify::default(),
        }
    }

    /// The most features to use. [`solve`](Self::solve) requires it.
    #[must_use]
    pub fn at_most(mut self, k: usize) -> Self {
        self.k = Some(k);
        self
    }

    /// Columns that are always chosen, and count towards k. One may still get the coefficient 0, as at a bound.
    #[must_use]
    pub fn keep(mut self, columns: impl IntoIterator<Item = usize>) -> Self {
        self.kept = columns.into_iter().collect();
        self.kept.sort_unstable();
        self.kept.dedup();
        self
    }

    /// A label for each column. Columns with the same label are chosen together, and k counts such groups.
    #[must_use]
    pub fn groups(mut self, labels: &'a [usize]) -> Self {
        self.groups = labels;
        self
    }

    /// The columns of `x` that are indicators, so that a fit can warn if it lacks a reference level.
    #[doc(hidden)]
    #[must_use]
    pub fn text_columns(mut self, columns: &'a [TextColumn]) -> Self {
        self.text_columns = columns;
        self
    }

    /// Under squared loss, `y` holds this many targets, one after the other. They share the k features, and each has its own
    /// coefficients and intercept. The objective is the sum of theirs, so a target in large units counts for more.
    #[must_use]
    pub fn targets(mut self, count: usize) -> Self {
        self.targets = count;
        self
    }

    /// For [`Loss::Cox`], whether each row's time in `y` is that of its event. Otherwise the row was censored then.
    #[must_use]
    pub fn events(mut self, events: &'a [bool]) -> Self {
        self.events = Some(events);
        self
    }

    /// How [`Loss::Cox`] treats events at the same time. The default is [`Ties::Efron`].
    #[must_use]
    pub fn ties(mut self, ties: Ties) -> Self {
        self.ties = Some(ties);
        self
    }

    /// With `true`, a NaN in `x` stands for its column's weighted median, which each fold of cross-validation takes from its own
    /// training rows. If there is any NaN, the matrix is copied. [`Fit::fills`](super::Fit::fills) has the medians.
    #[must_use]
    pub fn fill_missing(mut self, fill_missing: bool) -> Self {
        self.fill_missing = fill_missing;
        self
    }

    /// A label for each row. Rows with the same label stay in one fold of cross-validation, and in one half of a
    /// [`stability`](Self::stability) sample.
    #[must_use]
    pub fn cv_groups(mut self, labels: &'a [usize]) -> Self {
        self.cv_groups = Some(labels);
        self
    }

    /// What cross-validation chooses by. The default is [`CvScore::Loss`].
    #[must_use]
    pub fn cv_score(mut self, score: CvScore) -> Self {
        self.cv_score = score;
        self
    }

    /// A weight for each row, at least 0. A row of weight 2 counts as that row twice.
    #[must_use]
    pub fn weights(mut self, weights: &'a [f64]) -> Self {
        self.weights = Some(weights);
        self
    }

    /// A number for each row, which is added to its score as it stands. For counts it is the logarithm of the exposure.
    #[must_use]
    pub fn offset(mut self, offsets: &'a [f64]) -> Self {
        self.offsets = Some(offsets);
        self
    }

    /// The default is squared loss. Under one that [classifies](Loss::classifies), `y` holds any two values, and the larger
    /// is the positive class. Under [`Loss::Multinomial`] it holds any two or more.
    #[must_use]
    pub fn loss(mut self, loss: Loss) -> Self {
        self.loss = ChosenLoss::Named(loss);
        self
    }

    /// Your own convex loss, in place of a named one. It gets the same search, paths and cross-validation, but no certificate.
    /// Information criteria take it for a negative log-likelihood.
    ///
    /// ```
    /// use l0_apps::{BestSubset, faer::Mat};
    ///
    /// // ln cosh(score − y) is like squared loss near 0, and like the absolute error far from it.
    /// fn log_cosh(scores: &[f64], y: &[f64], values: &mut [f64], first: &mut [f64], second: &mut [f64]) {
    ///     for (row, (score, target)) in scores.iter().zip(y).enumerate() {
    ///         let error = score - target;
    ///         values[row] = error.abs() + (0.5 + 0.5 * (-2.0 * error.abs()).exp()).ln();
    ///         first[row] = error.tanh();
    ///         second[row] = 1.0 - error.tanh().powi(2);
    ///     }
    /// }
    ///
    /// let x = Mat::from_fn(60, 20, |i, j| ((i * i + 1) as f64 * (j + 1) as f64).sin());
    /// let mut y: Vec<f64> = (0..60).map(|i| 3.0 * x[(i, 4)] - 2.0 * x[(i, 11)]).collect();
    /// y[0] = 1000.0;
    /// let fit = BestSubset::new(&x, &y).custom_loss(log_cosh).at_most(2).solve()?;
    /// assert_eq!(fit.support(), [4, 11]);
    /// # Ok::<(), l0_apps::Error>(())
    /// ```
    #[must_use]
    pub fn custom_loss(mut self, loss: impl CustomLoss + 'static) -> Self {
        self.loss = ChosenLoss::Custom(Custom(Arc::new(loss)));
        self
    }

    /// Where [`Loss::Huber`] turns from squared to linear, in the target's units. The default is 1.345 times a robust
    /// estimate of the noise's standard deviation, and [`Fit::huber_delta`](super::Fit::huber_delta) reports it.
    #[must_use]
    pub fn huber_delta(mut self, delta: f64) -> Self {
        self.parameter = Some((HUBER_DELTA, delta));
        self
    }

    /// The τ of [`Loss::Quantile`], between 0 and 1. The default is 0.5, for the median.
    #[must_use]
    pub fn quantile(mut self, quantile: f64) -> Self {
        self.parameter = Some(("quantile", quantile));
        self
    }

    /// The default is 0.01 under logistic, multinomial and hinge loss, and else 0.
    #[must_use]
    pub fn ridge(mut self, ridge: f64) -> Self {
        self.ridge = Some(ridge);
        self
    }

    /// With `true`, the ridge applies to each coefficient times its column's standard deviation (about zero if there
    /// is no intercept, and dividing by the total weight). Coefficients and bounds stay in the data's units.
    #[must_use]
    pub fn standardize(mut self, standardize: bool) -> Self {
        self.standardize = standardize;
        self
    }

    /// With `false`, the intercept is zero.
    #[must_use]
    pub fn intercept(mut self, intercept: bool) -> Self {
        self.intercept = intercept;
        self
    }

    /// Limits on the coefficients, which must allow zero.
    #[must_use]
    pub fn bounds(mut self, bounds: Bounds) -> Self {
        self.bounds = bounds;
        self
    }

    /// The default is [`FitMethod::Auto`].
    #[must_use]
    pub fn method(mut self, method: FitMethod) -> Self {
        self.method = method;
        self
    }

    search_setters!(
        /// The default is 1,000 for the MPEC methods, and for the gradient methods the 100 that their paper allows. More
        /// often gives those a better answer.
    );

    certify_setters!();
}

/// The name of the setting of [`BestSubset::huber_delta`].
pub(super) const HUBER_DELTA: &str = "huber_delta";
