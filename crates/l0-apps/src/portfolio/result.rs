//! A finished portfolio.

use l0_core::Status;

use super::figures::Figures;
use super::infeasibility::Infeasibility;
use super::mandate::Limit;
use crate::certify::{self, Certificate};

/// The answer of [`Portfolio`](crate::Portfolio). If none was found it has no holdings, and its figures are NaN.
#[derive(Clone, Debug)]
pub struct Allocation {
    /// The number of columns of the market.
    pub(super) assets: usize,
    pub(super) holdings: Vec<(usize, f64)>,
    pub(super) trades: Vec<(usize, f64)>,
    pub(super) figures: Figures,
    pub(super) is_maximized: bool,
    pub(super) budget: f64,
    /// As a share of the capital.
    pub(super) trading_cost: f64,
    pub(super) min_return: Option<f64>,
    pub(super) shrinkage: Option<f64>,
    pub(super) status: Status,
    pub(super) infeasibility: Option<Infeasibility>,
    pub(super) conflict: Vec<Limit>,
    pub(super) stages: Vec<&'static str>,
    /// If the objective is maximized, this bounds its negative.
    pub(super) certificate: Option<Certificate>,
}

impl Allocation {
    /// Whether a portfolio was found. It then meets every constraint, whatever the status. With a budget of 0 it may
    /// hold nothing.
    pub fn is_feasible(&self) -> bool {
        !self.figures.expected_return.is_nan()
    }

    /// The `(asset, weight)` pairs of the holdings, in order.
    pub fn nonzeros(&self) -> impl Iterator<Item = (usize, f64)> {
        self.holdings.iter().copied()
    }

    /// One weight for each asset of the market.
    pub fn weights(&self) -> Vec<f64> {
        let mut all = vec![0.0; self.assets];
        for (asset, weight) in self.nonzeros() {
            all[asset] = weight;
        }
        all
    }

    /// The `(asset, change)` pairs of the weights that differ from the current ones, in order. It is empty if no current
    /// weights were given.
    pub fn trades(&self) -> impl Iterator<Item = (usize, f64)> {
        self.trades.iter().copied()
    }

    /// What was minimized or maximized, with any penalty. By default that is half the variance, or half the tracking
    /// variance. It is recomputed from the market.
    pub fn objective(&self) -> f64 {
        self.figures.objective
    }

    /// The mean return for one period.
    pub fn expected_return(&self) -> f64 {
        self.figures.expected_return
    }

    /// The mean return, less the cost of trading.
    pub fn net_return(&self) -> f64 {
        self.figures.net_return
    }

    /// The net return, less what the budget earns at the risk-free rate, over the volatility. It is for one period.
    pub fn sharpe_ratio(&self) -> f64 {
        self.figures.sharpe_ratio
    }

    /// The sum of the sizes of the holdings.
    pub fn leverage(&self) -> f64 {
        self.figures.leverage
    }

    /// The sum of purchases and sales, if current weights were given.
    pub fn turnover(&self) -> Option<f64> {
        self.figures.turnover
    }

    /// The standard deviation of the return for one period.
    pub fn volatility(&self) -> f64 {
        self.figures.volatility
    }

    /// The standard deviation of the return less the benchmark's, if there is one.
    pub fn tracking_error(&self) -> Option<f64> {
        self.figures.tracking_error
    }

    /// The return that was required, if any.
    pub fn min_return(&self) -> Option<f64> {
        self.min_return
    }

    /// The weight that shrinkage gave to the multiple of the identity, if it was asked for.
    pub fn shrinkage(&self) -> Option<f64> {
        self.shrinkage
    }

    /// A proved bound on the optimum, if there is one. It is an upper bound if the objective is maximized.
    pub fn bound(&self) -> Option<f64> {
        self.minimized_bound().map(|bound| self.minimized(bound))
    }

    /// The share of the objective by which it may miss the optimum, if there is a bound.
    pub fn gap(&self) -> Option<f64> {
        let objective = self.minimized(self.objective());
        self.minimized_bound()
            .map(|bound| certify::gap(objective, bound))
            .filter(|gap| !gap.is_nan())
    }

    /// The nodes of branch and bound, if a certificate was asked for.
    pub fn nodes(&self) -> Option<u64> {
        self.certificate.map(|certificate| certificate.nodes)
    }

    /// How the run ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The reason, if the status is [`Status::Infeasible`].
    pub fn infeasibility(&self) -> Option<Infeasibility> {
        self.infeasibility
    }

    /// If the status is [`Status::Infeasible`], some limits that are proved not to hold together with the budget and any ban on shorts. A limit
    /// is left out if the others are proved to conflict without it.
    pub fn conflict(&self) -> &[Limit] {
        &self.conflict
    }

    /// The names of what ran, in order. They are for people, and change as `Auto` improves.
    pub fn stages(&self) -> &[&'static str] {
        &self.stages
    }

    /// Changes the sign of a value of an objective that is maximized.
    pub(super) fn minimized(&self, value: f64) -> f64 {
        if self.is_maximized { -value } else { value }
    }

    fn minimized_bound(&self) -> Option<f64> {
        certify::bound(self.minimized(self.objective()), self.status, self.certificate)
    }
}
