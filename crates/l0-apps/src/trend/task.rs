//! The series and the settings of a trend.

use l0_core::settings::SearchSettings;
use l0_core::{named_methods, search_setters};

use crate::certify::{Certify, certify_setters};

/// How to choose the knots. Every method ends with the exact fit for them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TrendMethod {
    /// Exact dynamic programming for degree 0, and otherwise a search that moves knots.
    #[default]
    Auto,
    /// Yuan and Ghanem's exact penalty method.
    MpecEpm,
    /// Yuan and Ghanem's alternating direction method.
    MpecAdm,
}

named_methods!(TrendMethod { Auto => "auto", MpecEpm => "mpec-epm", MpecAdm => "mpec-adm" });

/// What a residual costs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TrendLoss {
    /// Half its square.
    #[default]
    Squared,
    /// Half its square up to a threshold δ, and linear beyond it, so that spikes count for little.
    Huber,
}

named_methods!("loss", TrendLoss { Squared => "squared", Huber => "huber" });

/// Fits a series with steps, connected lines or joined parabolas that have few knots.
///
/// It minimizes `‖trend − y‖²/2`, with [`at_most`](Self::at_most) `k` nonzero differences of order `degree + 1` in the
/// trend, or with a [`penalty`](Self::penalty) for each. With neither, their number is chosen from the noise.
///
/// Work runs on the current `rayon` thread pool. The answer does not depend on its size.
#[derive(Clone, Debug)]
pub struct Trend<'a> {
    pub(super) series: Vec<&'a [f64]>,
    pub(super) x: Option<&'a [f64]>,
    pub(super) drop_missing: bool,
    pub(super) k: Option<usize>,
    pub(super) penalty: Option<f64>,
    pub(super) degree: usize,
    pub(super) min_length: Option<usize>,
    pub(super) loss: TrendLoss,
    pub(super) huber_delta: Option<f64>,
    pub(super) standardize: Option<bool>,
    pub(super) method: TrendMethod,
    pub(super) search: SearchSettings,
    pub(super) certify: Certify,
}

impl<'a> Trend<'a> {
    /// Connected lines through the series `y`.
    pub fn new(y: &'a [f64]) -> Self {
        Self::several(&[y])
    }

    /// A trend for each of several series of one length, all with the same knots.
    pub fn several(series: &[&'a [f64]]) -> Self {
        Self {
            series: series.to_vec(),
            x: None,
            drop_missing: false,
            k: None,
            penalty: None,
            degree: 1,
            min_length: None,
            loss: TrendLoss::default(),
            huber_delta: None,
            standardize: None,
            method: TrendMethod::default(),
            search: SearchSettings::default(),
            certify: Certify::default(),
        }
    }

    /// The points' positions, which may repeat but never fall. The default is 0, 1, 2, ….
    #[must_use]
    pub fn x(mut self, x: &'a [f64]) -> Self {
        self.x = Some(x);
        self
    }

    /// With `true`, a NaN in a series is a gap, and the other points keep their positions. Otherwise it is refused.
    #[must_use]
    pub fn drop_missing(mut self, drop_missing: bool) -> Self {
        self.drop_missing = drop_missing;
        self
    }

    /// The most knots.
    #[must_use]
    pub fn at_most(mut self, k: usize) -> Self {
        self.k = Some(k);
        self
    }

    /// Adds this to the objective for each knot, in place of a limit on their number.
    #[must_use]
    pub fn penalty(mut self, penalty: f64) -> Self {
        self.penalty = Some(penalty);
        self
    }

    /// The fewest points in a piece. Gaps do not count, and points at one position count once.
    ///
    /// The default is 1. Where the number of knots is chosen under Huber's loss it is 3, so that no spike is a piece.
    #[must_use]
    pub fn min_length(mut self, count: usize) -> Self {
        self.min_length = Some(count);
        self
    }

    /// The default is [`TrendLoss::Squared`].
    #[must_use]
    pub fn loss(mut self, loss: TrendLoss) -> Self {
        self.loss = loss;
        self
    }

    /// The threshold of Huber's loss, in the data's units. The default is 1.345 times the noise of each series.
    #[must_use]
    pub fn huber_delta(mut self, delta: f64) -> Self {
        self.huber_delta = Some(delta);
        self
    }

    /// Whether each series' residuals are divided by its noise, so that its units do not matter. By default they are if
    /// there are several series and no [`penalty`](Self::penalty).
    #[must_use]
    pub fn standardize(mut self, standardize: bool) -> Self {
        self.standardize = Some(standardize);
        self
    }

    /// 0 for steps, 1 for connected lines, which is the default, or 2 for smoothly joined parabolas.
    #[must_use]
    pub fn degree(mut self, degree: usize) -> Self {
        self.degree = degree;
        self
    }

    /// The default is [`TrendMethod::Auto`].
    #[must_use]
    pub fn method(mut self, method: TrendMethod) -> Self {
        self.method = method;
        self
    }

    search_setters!(
        /// The default is 1,000.
    );

    certify_setters!();

    /// The number of the input's points.
    pub(super) fn length(&self) -> usize {
        self.series[0].len()
    }

    /// The position of one of the input's points.
    pub(super) fn position(&self, point: usize) -> f64 {
        self.x.map_or(point as f64, |x| x[point])
    }

    /// Whether dynamic programming over steps solves this model.
    pub(super) fn has_exact_steps(&self) -> bool {
        self.degree == 0 && self.loss == TrendLoss::Squared
    }
}
