//! A fitted trend.

use l0_core::Status;

use super::pieces::Piece;
use crate::certify;

/// The answer of [`Trend`](super::Trend). Points are the input's, counted from 0 with its gaps and repeated positions.
#[derive(Clone, Debug)]
pub struct TrendFit {
    pub(super) fitted: Vec<Vec<f64>>,
    pub(super) pieces: Vec<Vec<Piece>>,
    pub(super) knots: Vec<usize>,
    pub(super) objective: f64,
    pub(super) bound: Option<f64>,
    pub(super) status: Status,
    pub(super) stages: Vec<&'static str>,
    pub(super) penalty: Option<f64>,
    pub(super) noise: Vec<f64>,
    pub(super) autocorrelation: Option<f64>,
    pub(super) scales: Vec<f64>,
    pub(super) huber_deltas: Vec<f64>,
    pub(super) criterion: Vec<(usize, f64)>,
}

impl TrendFit {
    /// The trend of the first series at each point, gaps included.
    pub fn fitted(&self) -> &[f64] {
        self.fitted_of(0)
    }

    /// The trend of one series at each point. It is empty if there is no such series.
    pub fn fitted_of(&self, series: usize) -> &[f64] {
        self.fitted.get(series).map_or(&[], Vec::as_slice)
    }

    /// The first point of each piece but the first. For degree 1 it is the corner.
    pub fn knots(&self) -> &[usize] {
        &self.knots
    }

    /// The pieces of one series' trend, in order. There are none if there is no such series.
    pub fn pieces(&self, series: usize) -> Vec<Piece> {
        self.pieces.get(series).cloned().unwrap_or_default()
    }

    /// The loss of the residuals over their [`scales`](Self::scales), recomputed from the series. A penalty that was
    /// given is added for each knot.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The price of a knot: the one given, or the criterion's if their number was chosen.
    pub fn penalty(&self) -> Option<f64> {
        self.penalty
    }

    /// An estimate of the standard deviation of each series' noise, in its units.
    pub fn noise(&self) -> &[f64] {
        &self.noise
    }

    /// If the number of knots was chosen, the correlation of neighbouring noise that the penalty allows for. It is
    /// from 0 to 0.95, and for several series it is their mean.
    pub fn autocorrelation(&self) -> Option<f64> {
        self.autocorrelation
    }

    /// What each series' residuals are divided by in the objective.
    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    /// Huber's threshold for each series, in its units. There are none under the squared loss.
    pub fn huber_deltas(&self) -> &[f64] {
        &self.huber_deltas
    }

    /// If the number of knots was chosen, the loss plus the penalties for it and for some numbers around it, as pairs
    /// of number and value. A very long series has only the chosen one.
    pub fn criterion(&self) -> &[(usize, f64)] {
        &self.criterion
    }

    /// How the run ended. The trend is feasible in every case. If the number of knots was chosen, `Optimal` means the
    /// best trend with so many.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The names of what ran, in order. They are for people, and change as `Auto` improves.
    pub fn stages(&self) -> &[&'static str] {
        &self.stages
    }

    /// A proved lower bound on the optimum, if there is one.
    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// The share of the objective by which the bound falls short of it, if there is one.
    pub fn gap(&self) -> Option<f64> {
        self.bound.map(|bound| certify::gap(self.objective, bound))
    }
}
