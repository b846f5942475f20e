//! Mandates with every limit and goal, in plain numbers, and their optima by enumeration.

use l0_apps::faer::Mat;
use l0_apps::{Allocation, Limit, Market, Portfolio};
use l0_convex::ConstrainedQuadratic;
use l0_core::kernels::dot;
use l0_core::{Control, norms};

use super::Case;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Goal {
    LeastRisk,
    Aversion(f64),
    Sharpe { risk_free: f64 },
    Cap(f64),
}

/// A [`Case`] with the further limits. Its `target` is for the net return.
#[derive(Clone, Debug)]
pub(super) struct Mandate {
    pub(super) base: Case,
    pub(super) goal: Goal,
    pub(super) budget: f64,
    pub(super) current: Option<Vec<f64>>,
    pub(super) cost: f64,
    pub(super) turnover: f64,
    pub(super) trades: usize,
    pub(super) leverage: f64,
    pub(super) fewest: usize,
    pub(super) counts: Vec<(Vec<usize>, usize, usize)>,
    /// The returns of a benchmark, which becomes the market's last column.
    pub(super) benchmark: Option<Vec<f64>>,
}

/// The convex problem that is left when each weight has an interval on which every quantity is linear.
struct Cell {
    ranges: Vec<(f64, f64)>,
    rows: Vec<Vec<f64>>,
    limits: Vec<(f64, f64)>,
    /// The slopes of the net return.
    gains: Vec<f64>,
}

impl Mandate {
    pub(super) fn new(base: Case) -> Self {
        Self {
            base,
            goal: Goal::LeastRisk,
            budget: 1.0,
            current: None,
            cost: 0.0,
            turnover: f64::INFINITY,
            trades: usize::MAX,
            leverage: f64::INFINITY,
            fewest: 0,
            counts: Vec::new(),
            benchmark: None,
        }
    }

    fn assets(&self) -> usize {
        self.base.returns.ncols()
    }

    pub(super) fn market(&self) -> Market {
        let Some(benchmark) = &self.benchmark else { return self.base.market() };
        let entry = |row: usize, column| {
            if column < self.assets() { self.base.returns[(row, column)] } else { benchmark[row] }
        };
        Market::from_returns(Mat::from_fn(benchmark.len(), self.assets() + 1, entry).as_ref())
            .unwrap()
    }

    pub(super) fn task<'a>(&self, market: &'a Market) -> Portfolio<'a> {
        let mut task = self
            .base
            .task(market)
            .budget(self.budget)
            .cost(self.cost)
            .max_leverage(self.leverage)
            .min_holdings(self.fewest);
        if let Some(mut current) = self.current.clone() {
            current.resize(market.means().len(), 0.0);
            task = task.current(&current).max_turnover(self.turnover).max_trades(self.trades);
        }
        if self.benchmark.is_some() {
            task = task.track(self.assets());
        }
        for (assets, least, most) in &self.counts {
            task = task.count(assets.iter().copied(), *least..=*most);
        }
        match self.goal {
            Goal::LeastRisk => task,
            Goal::Aversion(aversion) => task.risk_aversion(aversion),
            Goal::Sharpe { risk_free } => task.max_sharpe(true).risk_free(risk_free),
            Goal::Cap(volatility) => task.max_volatility(volatility),
        }
    }

    /// The mandate with no limits but these and the budget.
    pub(super) fn with_only(&self, limits: &[Limit]) -> Self {
        let mut only = self.clone();
        let lacks = |limit| !limits.contains(&limit);
        only.base.long = if lacks(Limit::Long) { (0.0, 1e3) } else { self.base.long };
        only.base.short =
            self.base.short.map(|short| if lacks(Limit::Short) { (0.0, 1e3) } else { short });
        only.base.k = if lacks(Limit::Holdings) { usize::MAX } else { self.base.k };
        only.base.target = self.base.target.filter(|_| !lacks(Limit::MinReturn));
        only.fewest = if lacks(Limit::MinHoldings) { 0 } else { self.fewest };
        only.leverage = if lacks(Limit::MaxLeverage) { f64::INFINITY } else { self.leverage };
        only.turnover = if lacks(Limit::MaxTurnover) { f64::INFINITY } else { self.turnover };
        only.trades = if lacks(Limit::MaxTrades) { usize::MAX } else { self.trades };
        if lacks(Limit::RiskFree) && lacks(Limit::MaxVolatility) {
            only.goal = Goal::LeastRisk;
        }

        let (mut rows, mut counts) = (0.., 0..);
        only.base.rows.retain(|_| !lacks(Limit::Constraint(rows.next().unwrap())));
        only.counts.retain(|_| !lacks(Limit::Count(counts.next().unwrap())));
        only
    }

    fn changes(&self, x: &[f64]) -> Vec<f64> {
        (0..self.assets())
            .map(|asset| x[asset] - self.current.as_ref().map_or(0.0, |own| own[asset]))
            .collect()
    }

    pub(super) fn net_return(&self, x: &[f64]) -> f64 {
        dot(&self.base.means(), &x[..self.assets()]) - self.cost * norms::l1(&self.changes(x))
    }

    /// Of the return, less the benchmark's if there is one.
    pub(super) fn variance(&self, x: &[f64]) -> f64 {
        let returns = &self.base.returns;
        let series: Vec<f64> = (0..returns.nrows())
            .map(|row| {
                let own: f64 =
                    (0..self.assets()).map(|asset| returns[(row, asset)] * x[asset]).sum();
                own - self.benchmark.as_ref().map_or(0.0, |benchmark| benchmark[row])
            })
            .collect();
        let mean = series.iter().sum::<f64>() / series.len() as f64;
        series.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (series.len() - 1) as f64
    }

    /// The objective, negated if it is maximized.
    pub(super) fn loss(&self, x: &[f64]) -> f64 {
        let (net, variance) = (self.net_return(x), self.variance(x));
        let charge = self.base.penalty * x.iter().filter(|&&weight| weight != 0.0).count() as f64;
        match self.goal {
            Goal::LeastRisk => 0.5 * variance + charge,
            Goal::Aversion(aversion) => 0.5 * aversion * variance - net + charge,
            Goal::Sharpe { risk_free } => (risk_free * self.budget - net) / variance.sqrt(),
            Goal::Cap(_) => charge - net,
        }
    }

    /// Turns an answer's objective or bound into a loss.
    pub(super) fn sign(&self) -> f64 {
        if matches!(self.goal, Goal::Sharpe { .. } | Goal::Cap(_)) { -1.0 } else { 1.0 }
    }

    /// Checks every limit and figure from the weights, and returns the loss.
    #[track_caller]
    pub(super) fn check(&self, answer: &Allocation, context: &str) -> f64 {
        let x = &answer.weights()[..self.assets()];
        let holds = |is_true: bool, what: &str| assert!(is_true, "{what}: {context}");
        let changes = self.changes(x);
        let traded: Vec<(usize, f64)> =
            changes.iter().copied().enumerate().filter(|change| change.1 != 0.0).collect();

        for &weight in x.iter().filter(|&&weight| weight != 0.0) {
            let (low, high) = if weight > 0.0 { self.base.long } else { self.base.short.unwrap() };
            holds((low..=high).contains(&weight.abs()), "a size");
        }
        holds(self.meets_counts(&|asset| x[asset] != 0.0, traded.len()), "a count");
        holds((x.iter().sum::<f64>() - self.budget).abs() <= 1e-9, "the budget");
        holds(norms::l1(x) <= self.leverage + 1e-9, "the leverage");
        holds(norms::l1(&changes) <= self.turnover + 1e-9, "the turnover");
        holds(
            self.base.target.is_none_or(|target| self.net_return(x) >= target - 1e-11),
            "the return",
        );
        holds(
            self.base
                .rows
                .iter()
                .all(|(row, low, high)| (low - 1e-9..=high + 1e-9).contains(&dot(row, x))),
            "a row",
        );
        if let Goal::Cap(volatility) = self.goal {
            holds(self.variance(x).sqrt() <= volatility * (1.0 + 1e-11), "the volatility");
        }

        let loss = self.loss(x);
        holds(
            (self.sign() * answer.objective() - loss).abs() <= 1e-9 * loss.abs() + 1e-17,
            "the objective",
        );
        holds((answer.net_return() - self.net_return(x)).abs() <= 1e-14, "the reported net return");
        if self.current.is_some() {
            holds(answer.trades().eq(traded), "the reported trades");
            holds(
                (answer.turnover().unwrap() - norms::l1(&changes)).abs() <= 1e-14,
                "the reported turnover",
            );
        }
        loss
    }

    fn meets_counts(&self, is_held: &dyn Fn(usize) -> bool, trades: usize) -> bool {
        let everything = [((0..self.assets()).collect(), self.fewest, self.base.k)];
        trades <= self.trades
            && everything.iter().chain(&self.counts).all(|(assets, least, most)| {
                (*least..=*most).contains(&assets.iter().filter(|&&asset| is_held(asset)).count())
            })
    }

    /// The least loss, which is infinite if nothing is feasible.
    pub(super) fn optimum(&self) -> f64 {
        let current = self.current.clone().unwrap_or(vec![0.0; self.assets()]);
        let mut choices = vec![Vec::new()];
        for &now in &current {
            let intervals = self.intervals(now);
            let longer = choices.iter().flat_map(|ranges| {
                intervals.iter().map(move |&range| [&ranges[..], &[range]].concat())
            });
            choices = longer.collect();
        }

        let (covariance, means) = (self.base.covariance(), self.base.means());
        let cells = choices.into_iter().filter_map(|ranges| self.cell(ranges, &current, &means));
        cells
            .filter_map(|cell| self.best_weights(&cell, &covariance))
            .map(|x| self.loss(&x))
            .fold(f64::INFINITY, f64::min)
    }

    /// Zero, the current weight, and the parts of the allowed sizes on either side of that.
    fn intervals(&self, now: f64) -> Vec<(f64, f64)> {
        let mut intervals = vec![(0.0, 0.0)];
        for (low, high) in
            [self.base.long].into_iter().chain(self.base.short.map(|(low, high)| (-high, -low)))
        {
            if now != 0.0 && (low..=high).contains(&now) {
                intervals.extend([(low, now), (now, now), (now, high)]);
            } else {
                intervals.push((low, high));
            }
        }
        intervals
    }

    fn cell(&self, ranges: Vec<(f64, f64)>, current: &[f64], means: &[f64]) -> Option<Cell> {
        let trades =
            ranges.iter().zip(current).filter(|&(&range, &now)| range != (now, now)).count();
        let (least, most) =
            ranges.iter().fold((0.0, 0.0), |sum, range| (sum.0 + range.0, sum.1 + range.1));
        let can_meet_budget = (least - 1e-12..=most + 1e-12).contains(&self.budget);
        if !can_meet_budget || !self.meets_counts(&|asset| ranges[asset] != (0.0, 0.0), trades) {
            return None;
        }

        let side =
            |range: &(f64, f64), of: f64| if range.0 + range.1 > 2.0 * of { 1.0 } else { -1.0 };
        let signs: Vec<f64> = ranges.iter().map(|range| side(range, 0.0)).collect();
        let directions: Vec<f64> =
            ranges.iter().zip(current).map(|(range, &now)| side(range, now)).collect();
        let gains: Vec<f64> = means
            .iter()
            .zip(&directions)
            .map(|(mean, direction)| mean - self.cost * direction)
            .collect();

        let shift = dot(&directions, current);
        let mut least_return = self.base.target.unwrap_or(f64::NEG_INFINITY);
        if let Goal::Sharpe { risk_free } = self.goal {
            least_return = least_return.max(risk_free * self.budget + 1e-8);
        }
        let mut all = vec![
            (vec![1.0; ranges.len()], self.budget, self.budget),
            (signs, f64::NEG_INFINITY, self.leverage),
            (directions, f64::NEG_INFINITY, self.turnover + shift),
            (
                gains.iter().map(|gain| 1e2 * gain).collect(),
                1e2 * (least_return - self.cost * shift),
                f64::INFINITY,
            ),
        ];
        all.extend(self.base.rows.clone());
        let (rows, limits) = all.into_iter().map(|(row, low, high)| (row, (low, high))).unzip();
        Some(Cell { ranges, rows, limits, gains })
    }

    /// A plain search over the weight θ of the return. The ratio has one peak along it, and the variance rises.
    fn best_weights(&self, cell: &Cell, covariance: &Mat<f64>) -> Option<Vec<f64>> {
        // The variance of the difference from a benchmark has a linear term, which two evaluations give.
        let (assets, zero) = (self.assets(), vec![0.0; self.assets()]);
        let unit = |asset: usize| -> Vec<f64> {
            (0..assets).map(|other| f64::from(other == asset)).collect()
        };
        let slope = |asset| {
            0.5 * (self.variance(&unit(asset)) - self.variance(&zero) - covariance[(asset, asset)])
        };
        let slopes: Vec<f64> =
            if self.benchmark.is_some() { (0..assets).map(slope).collect() } else { zero.clone() };

        let at = |theta: f64| -> Option<Vec<f64>> {
            let costs: Vec<f64> = slopes
                .iter()
                .zip(&cell.gains)
                .map(|(slope, gain)| 1e3 * (slope - theta * gain))
                .collect();
            let problem = ConstrainedQuadratic {
                hessian: covariance * 1e3,
                rows: &cell.rows,
                limits: &cell.limits,
                ranges: &cell.ranges,
            };
            let x = problem.minimize_with(&costs, &Control::new()).ok()?.x;
            Some(
                x.iter()
                    .zip(&cell.ranges)
                    .map(|(weight, range)| weight.clamp(range.0, range.1))
                    .collect(),
            )
        };
        let bisect = |is_too_high: &dyn Fn(f64, &[f64]) -> bool| {
            let (mut low, mut high): (f64, f64) = (1e-7, 1e5);
            for _ in 0..36 {
                let middle = (low * high).sqrt();
                *(if is_too_high(middle, &at(middle)?) { &mut high } else { &mut low }) = middle;
            }
            at(low)
        };

        let safest = at(0.0)?;
        match self.goal {
            Goal::LeastRisk => Some(safest),
            Goal::Aversion(aversion) => at(1.0 / aversion),
            Goal::Sharpe { risk_free } => bisect(&|theta, x| {
                theta * (self.net_return(x) - risk_free * self.budget)
                    > self.variance(x) * (1.0 + 1e-9)
            }),
            Goal::Cap(cap) if self.variance(&safest) > cap * cap => None,
            Goal::Cap(cap) => bisect(&|_, x| self.variance(x) > cap * cap),
        }
    }
}
