//! A trend or a path of them in the user's dates and units, as the JSON has it.

use l0_apps::{Status, TrendFit};
use l0_io::Series;
use serde::{Serialize, Serializer};

use super::arguments::Arguments;
use crate::report::{PerOutput, status_name};

#[derive(Serialize)]
pub(super) struct Solution<'a> {
    /// The first of the `columns`.
    column: &'a str,
    pub(super) columns: &'a [&'a str],
    #[serde(skip_serializing_if = "Option::is_none")]
    x: Option<&'a str>,
    pub(super) degree: usize,
    loss: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) huber_delta: Option<PerOutput>,
    pub(super) k: usize,
    pub(super) penalty: Option<f64>,
    pub(super) noise: PerOutput,
    pub(super) autocorrelation: Option<f64>,
    scale: PerOutput,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) criterion: Vec<Score>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) path: Vec<Step<'a>>,
    pub(super) pieces: Vec<Piece<'a>>,
    pub(super) knots: &'a [usize],
    #[serde(serialize_with = "bare_if_only")]
    pub(super) fitted: Vec<&'a [f64]>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    dates: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    positions: &'a [f64],
    #[serde(skip)]
    pub(super) values: &'a [&'a [f64]],
    #[serde(skip)]
    pub(super) axis: Axis<'a>,
}

/// The criterion for one number of knots.
#[derive(Serialize)]
pub(super) struct Score {
    pub(super) k: usize,
    pub(super) value: f64,
}

/// The best trend with at most `k` knots.
#[derive(Serialize)]
pub(super) struct Step<'a> {
    pub(super) k: usize,
    pub(super) knots: &'a [usize],
    pub(super) objective: f64,
    bound: Option<f64>,
    pub(super) gap: Option<f64>,
    #[serde(serialize_with = "status_name")]
    pub(super) status: Status,
}

#[derive(Serialize)]
pub(super) struct Piece<'a> {
    pub(super) start: Place<'a>,
    pub(super) end: Place<'a>,
    pub(super) points: usize,
    pub(super) level: PerOutput,
    pub(super) slope: PerOutput,
}

/// Where a point is, as the user would say it.
#[derive(Clone, Copy, Serialize)]
#[serde(untagged)]
pub(super) enum Place<'a> {
    Date(&'a str),
    Number(f64),
    Count(usize),
}

impl std::fmt::Display for Place<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Date(date) => date.fmt(formatter),
            Self::Number(number) => number.fmt(formatter),
            Self::Count(count) => count.fmt(formatter),
        }
    }
}

/// The line along which the points lie.
#[derive(Clone, Copy)]
pub(super) struct Axis<'a>(&'a Series);

impl<'a> Axis<'a> {
    /// The name of the column of positions, if those are plain numbers.
    fn numbers(self) -> Option<&'a str> {
        self.0.x.as_deref().filter(|_| !self.0.is_in_days)
    }

    pub(super) fn name(self) -> &'a str {
        self.numbers().unwrap_or(if self.0.dates.is_empty() { "point" } else { "date" })
    }

    /// What a slope is the change over.
    pub(super) fn unit(self) -> &'a str {
        self.numbers().unwrap_or(if self.0.is_in_days { "day" } else { "point" })
    }

    pub(super) fn position(self, point: usize) -> f64 {
        self.0.positions.get(point).copied().unwrap_or(point as f64)
    }

    pub(super) fn place(self, point: usize) -> Place<'a> {
        match (self.numbers(), self.0.dates.get(point)) {
            (Some(_), _) => Place::Number(self.position(point)),
            (None, Some(date)) => Place::Date(date),
            (None, None) => Place::Count(self.position(point) as usize),
        }
    }
}

impl<'a> Solution<'a> {
    /// `fit` is the answer, and the last of the `fits` of a path.
    pub(super) fn new(
        arguments: &Arguments,
        data: &'a Series,
        columns: &'a [&'a str],
        values: &'a [&'a [f64]],
        fit: &'a TrendFit,
        fits: &'a [TrendFit],
    ) -> Self {
        let step = |(fit, k): (&'a TrendFit, usize)| Step {
            k,
            knots: fit.knots(),
            objective: fit.objective(),
            bound: fit.bound(),
            gap: fit.gap(),
            status: fit.status(),
        };
        let range = arguments.k.filter(|k| k.is_path);
        let path = range.map(|k| fits.iter().zip(k.first..=k.last).map(step).collect());
        let deltas = fit.huber_deltas();

        Self {
            column: &data.name,
            columns,
            x: data.x.as_deref(),
            degree: arguments.degree,
            loss: arguments.loss.name(),
            huber_delta: (!deltas.is_empty()).then(|| PerOutput(deltas.to_vec())),
            k: fit.knots().len(),
            penalty: fit.penalty(),
            noise: PerOutput(fit.noise().to_vec()),
            autocorrelation: fit.autocorrelation(),
            scale: PerOutput(fit.scales().to_vec()),
            criterion: fit.criterion().iter().map(|&(k, value)| Score { k, value }).collect(),
            path: path.unwrap_or_default(),
            pieces: pieces(fit, columns.len(), Axis(data)),
            knots: fit.knots(),
            fitted: (0..columns.len()).map(|series| fit.fitted_of(series)).collect(),
            dates: &data.dates,
            positions: &data.positions,
            values,
            axis: Axis(data),
        }
    }
}

/// The pieces that so many series share.
fn pieces<'a>(fit: &TrendFit, count: usize, axis: Axis<'a>) -> Vec<Piece<'a>> {
    let by_series: Vec<_> = (0..count).map(|series| fit.pieces(series)).collect();
    let piece = |place: usize| {
        let own = || by_series.iter().map(|pieces| &pieces[place]);
        let (first, last) = (by_series[0][place].first, by_series[0][place].last);
        Piece {
            start: axis.place(first),
            end: axis.place(last),
            points: last + 1 - first,
            level: PerOutput(own().map(|piece| piece.level).collect()),
            slope: PerOutput(own().map(|piece| piece.slope).collect()),
        }
    };
    (0..by_series[0].len()).map(piece).collect()
}

fn bare_if_only<S: Serializer>(trends: &[&[f64]], serializer: S) -> Result<S::Ok, S::Error> {
    match trends {
        [only] => only.serialize(serializer),
        several => several.serialize(serializer),
    }
}
