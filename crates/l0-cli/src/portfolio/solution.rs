//! A portfolio or a frontier with its names, as the JSON has it.

use l0_apps::{Allocation, Pairwise, Shares, Status};
use l0_io::MarketInput;
use serde::Serialize;

use super::messages;
use super::problem::{Outcome, Problem};
use crate::report::{as_map, status_name};

#[derive(Serialize)]
pub(super) struct Solution<'a> {
    #[serde(skip)]
    pub(super) problem: &'a Problem<'a>,
    pub(super) assets: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) periods: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) periods_per_year: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) benchmark: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shrinkage: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pairwise: Option<Overlap<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    /// The reason, without the limits that conflict.
    #[serde(skip)]
    pub(super) cause: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) conflict: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) nodes: Option<u64>,
    #[serde(flatten)]
    pub(super) first: Mix<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) frontier: Option<Vec<Point<'a>>>,
}

/// One portfolio.
#[derive(Serialize)]
pub(super) struct Mix<'a> {
    #[serde(skip)]
    pub(super) answer: &'a Allocation,
    #[serde(skip)]
    pub(super) whole: Option<&'a Shares>,
    #[serde(serialize_with = "as_map")]
    pub(super) weights: Vec<(&'a str, f64)>,
    min_return: Option<f64>,
    #[serde(flatten)]
    pub(super) figures: Figures,
    pub(super) leverage: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) turnover: Option<f64>,
    #[serde(flatten)]
    trades: Option<Trades<'a>>,
    #[serde(flatten)]
    purchase: Option<Purchase<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) yearly: Option<Figures>,
}

/// The figures that depend on the length of a period. Any that needs means is NaN if there are none.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Figures {
    pub(super) expected_return: f64,
    pub(super) net_return: f64,
    pub(super) volatility: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) tracking_error: Option<f64>,
    pub(super) sharpe_ratio: f64,
}

#[derive(Serialize)]
struct Trades<'a> {
    #[serde(serialize_with = "as_map")]
    trades: Vec<(&'a str, f64)>,
}

#[derive(Serialize)]
struct Purchase<'a> {
    #[serde(serialize_with = "as_map")]
    shares: Vec<(&'a str, i64)>,
    cash: f64,
}

#[derive(Serialize)]
pub(super) struct Point<'a> {
    #[serde(flatten)]
    pub(super) mix: Mix<'a>,
    pub(super) objective: f64,
    bound: Option<f64>,
    pub(super) gap: Option<f64>,
    #[serde(serialize_with = "status_name")]
    pub(super) status: Status,
}

/// What the estimates of `--pairwise` rest on.
#[derive(Serialize)]
struct Overlap<'a> {
    least_common: usize,
    least_common_pair: [&'a str; 2],
    unknown_pairs: usize,
    repair: Option<Repair<'a>>,
}

#[derive(Serialize)]
struct Repair<'a> {
    least_eigenvalue: f64,
    floor: f64,
    largest_change: f64,
    most_changed_pair: [&'a str; 2],
}

/// One asset's weight in the current portfolio, which is 0 if there is none, and in the new one.
pub(super) struct Position<'a> {
    pub(super) name: &'a str,
    pub(super) before: f64,
    pub(super) after: f64,
    /// With `--capital`.
    pub(super) shares: Option<ShareCounts>,
}

#[derive(Clone, Copy)]
pub(super) struct ShareCounts {
    pub(super) price: f64,
    /// Inferred from the current weight, to the nearest share.
    pub(super) before: i64,
    pub(super) after: i64,
}

impl ShareCounts {
    pub(super) fn change(self) -> i64 {
        self.after.saturating_sub(self.before)
    }
}

impl Figures {
    /// For this many independent periods, with no compounding: means add up, and so do variances.
    fn over(self, periods: f64) -> Self {
        let root = periods.sqrt();
        Self {
            expected_return: periods * self.expected_return,
            net_return: periods * self.net_return,
            volatility: root * self.volatility,
            tracking_error: self.tracking_error.map(|error| root * error),
            sharpe_ratio: root * self.sharpe_ratio,
        }
    }

    pub(super) fn risk(self) -> f64 {
        self.tracking_error.unwrap_or(self.volatility)
    }
}

impl<'a> Mix<'a> {
    fn new(problem: &'a Problem<'a>, outcome: &'a Outcome, point: usize) -> Self {
        let answer = &outcome.answers[point];
        let whole = outcome.shares.get(point).filter(|_| answer.is_feasible());
        let name = |asset: usize| problem.data.names[asset].as_str();
        let named = |(asset, value): (usize, f64)| (name(asset), value);

        let of_means = |value: f64| if problem.has_means() { value } else { f64::NAN };
        let figures = Figures {
            expected_return: of_means(answer.expected_return()),
            net_return: of_means(answer.net_return()),
            volatility: answer.volatility(),
            tracking_error: answer.tracking_error(),
            sharpe_ratio: of_means(answer.sharpe_ratio()),
        };
        let purchase = |shares: &Shares| Purchase {
            shares: shares.nonzeros().map(|(asset, count)| (name(asset), count)).collect(),
            cash: shares.cash(),
        };

        Self {
            answer,
            whole,
            weights: answer.nonzeros().map(named).collect(),
            min_return: answer.min_return(),
            figures,
            leverage: answer.leverage(),
            turnover: answer.turnover(),
            trades: answer
                .turnover()
                .map(|_| Trades { trades: answer.trades().map(named).collect() }),
            purchase: whole.map(purchase),
            yearly: problem.periods_per_year().map(|periods| figures.over(periods)),
        }
    }
}

impl<'a> Overlap<'a> {
    fn new(pairwise: Pairwise, names: &'a [String]) -> Self {
        let pair = |(first, second): (usize, usize)| [&names[first][..], &names[second][..]];
        Self {
            least_common: pairwise.least_common,
            least_common_pair: pair(pairwise.least_common_pair),
            unknown_pairs: pairwise.unknown_pairs,
            repair: pairwise.repair.map(|repair| Repair {
                least_eigenvalue: repair.least_eigenvalue,
                floor: repair.floor,
                largest_change: repair.largest_change,
                most_changed_pair: pair(repair.most_changed_pair),
            }),
        }
    }
}

impl<'a> Solution<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, outcome: &'a Outcome) -> Self {
        let (arguments, data, answers) = (problem.arguments, &problem.data, &outcome.answers);
        let point = |(index, answer): (usize, &Allocation)| Point {
            mix: Mix::new(problem, outcome, index),
            objective: answer.objective(),
            bound: answer.bound(),
            gap: answer.gap(),
            status: answer.status(),
        };
        let first = &answers[0];
        let unproved = "no portfolio that meets every constraint was found, though one may exist";
        let cause = (!first.is_feasible())
            .then(|| first.infeasibility().map_or(unproved.to_owned(), |cause| cause.to_string()));
        let conflict: Vec<String> =
            first.conflict().iter().map(|&limit| messages::limit(limit, problem)).collect();
        let blamed =
            if conflict.is_empty() { String::new() } else { format!(" ({})", conflict.join("; ")) };

        Self {
            problem,
            assets: data.names.len() - usize::from(data.benchmark.is_some()),
            periods: (data.input != MarketInput::Covariance)
                .then(|| data.values.nrows() - usize::from(data.input == MarketInput::Prices)),
            periods_per_year: problem.periods_per_year(),
            benchmark: data.benchmark.map(|column| data.names[column].as_str()),
            shrinkage: first.shrinkage(),
            pairwise: outcome.pairwise.map(|pairwise| Overlap::new(pairwise, &data.names)),
            nodes: (arguments.proving.certify && first.infeasibility().is_none())
                .then(|| answers.iter().filter_map(Allocation::nodes).sum()),
            reason: cause.as_ref().map(|cause| format!("{cause}{blamed}")),
            cause,
            conflict,
            first: Mix::new(problem, outcome, 0),
            frontier: arguments
                .frontier
                .filter(|_| first.is_feasible())
                .map(|_| answers.iter().enumerate().map(point).collect()),
        }
    }

    pub(super) fn risk_name(&self) -> &'static str {
        if self.benchmark.is_some() { "tracking error" } else { "volatility" }
    }

    pub(super) fn has_costs(&self) -> bool {
        self.problem.arguments.cost.is_some_and(|rate| rate > 0.0)
    }

    /// Every asset that the first portfolio or the current one holds, traded or not, from the largest new weight down.
    pub(super) fn positions(&self) -> Vec<Position<'a>> {
        let problem = self.problem;
        let position = |(asset, after): (usize, f64)| {
            let before = problem.current.as_ref().map_or(0.0, |current| current[asset]);
            let shares = self.first.whole.zip(problem.arguments.capital).map(|(whole, capital)| {
                let price = problem.prices[asset].price;
                let before = (before * capital / price).round() as i64;
                ShareCounts { price, before, after: whole.counts()[asset] }
            });
            Position { name: &problem.data.names[asset], before, after, shares }
        };

        let all = self.first.answer.weights().into_iter().enumerate().map(position);
        let mut held: Vec<_> = all.filter(|own| own.before != 0.0 || own.after != 0.0).collect();
        held.sort_by(|a, b| b.after.total_cmp(&a.after).then(b.before.total_cmp(&a.before)));
        held
    }

    /// The positions that change, from the largest sale to the largest purchase, since the sales pay for the rest.
    pub(super) fn trades(&self) -> Vec<Position<'a>> {
        let mut trades = self.positions();
        trades.retain(|trade| trade.before != trade.after);
        trades.sort_by(|a, b| (a.after - a.before).total_cmp(&(b.after - b.before)));
        trades
    }

    /// The positions that keep their weight but not their shares, as one can whose weight is no whole number of them.
    pub(super) fn rounded_anew(&self) -> Vec<Position<'a>> {
        let mut kept = self.positions();
        kept.retain(|own| {
            own.before == own.after && own.shares.is_some_and(|shares| shares.change() != 0)
        });
        kept
    }
}
