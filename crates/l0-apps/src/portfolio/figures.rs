//! The figures of a portfolio, computed from its weights and the market in the user's units.

use super::goal::Goal;
use super::risk::Shrinkage;
use super::task::Portfolio;

/// As [`Allocation`](super::Allocation) describes them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Figures {
    pub(super) objective: f64,
    pub(super) expected_return: f64,
    pub(super) net_return: f64,
    pub(super) volatility: f64,
    pub(super) sharpe_ratio: f64,
    pub(super) leverage: f64,
    pub(super) tracking_error: Option<f64>,
    pub(super) turnover: Option<f64>,
}

impl Figures {
    /// Those of no portfolio.
    pub(super) fn missing(task: &Portfolio<'_>) -> Self {
        Self {
            objective: f64::NAN,
            expected_return: f64::NAN,
            net_return: f64::NAN,
            volatility: f64::NAN,
            sharpe_ratio: f64::NAN,
            leverage: f64::NAN,
            tracking_error: task.benchmark.map(|_| f64::NAN),
            turnover: task.mandate.current.as_ref().map(|_| f64::NAN),
        }
    }

    /// `holdings` are the `(column, weight)` pairs that are not zero.
    pub(super) fn new(
        task: &Portfolio<'_>,
        shrinkage: Shrinkage,
        holdings: &[(usize, f64)],
    ) -> Self {
        let (market, mandate) = (task.market, &task.mandate);
        let turnover =
            trades(task, holdings).iter().fold(0.0, |sum, (_, change)| sum + change.abs());
        let expected_return = holdings
            .iter()
            .fold(0.0, |sum, &(column, weight)| sum + market.means()[column] * weight);
        let net_return = expected_return - mandate.cost * turnover;

        // Shrinkage applies to the variance that was minimized, which is that of the difference if there is a benchmark.
        let plain = market.variance(holdings);
        let tracking = task.benchmark.map(|benchmark| {
            shrinkage.apply(market.variance(&[holdings, &[(benchmark, -1.0)]].concat()), holdings)
        });
        let variance = if tracking.is_some() { plain } else { shrinkage.apply(plain, holdings) };
        let (risk, volatility) = (0.5 * tracking.unwrap_or(variance), variance.sqrt());

        let sharpe_ratio = (net_return - task.risk_free * mandate.budget) / volatility;
        let charge = task.penalty * holdings.len() as f64;
        Self {
            objective: match task.goal() {
                Goal::LeastRisk => risk + charge,
                Goal::RiskAversion(aversion) => aversion * risk - net_return + charge,
                Goal::GreatestSharpe => sharpe_ratio,
                Goal::GreatestReturn(_) => net_return - charge,
            },
            expected_return,
            net_return,
            volatility,
            sharpe_ratio,
            leverage: holdings.iter().fold(0.0, |sum, (_, weight)| sum + weight.abs()),
            tracking_error: tracking.map(f64::sqrt),
            turnover: mandate.current.as_ref().map(|_| turnover),
        }
    }
}

/// The `(column, change)` pairs that lead from the current weights, or from none, to these.
pub(super) fn trades(task: &Portfolio<'_>, holdings: &[(usize, f64)]) -> Vec<(usize, f64)> {
    let Some(current) = &task.mandate.current else { return holdings.to_vec() };
    let mut changes: Vec<(usize, f64)> = current.iter().map(|weight| -weight).enumerate().collect();
    for &(column, weight) in holdings {
        changes[column].1 += weight;
    }
    changes.retain(|&(_, change)| change != 0.0);
    changes
}
