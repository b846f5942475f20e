//! The settings of a portfolio.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use l0_core::settings::SearchSettings;
use l0_core::{named_methods, search_setters};

use super::goal::{Goal, GoalSettings};
use super::mandate::{Constraint, Count, Mandate, MinReturn};
use super::market::Market;
use crate::certify::{Certify, certify_setters};

/// How to choose the holdings. Every method ends with the exact best weights for them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PortfolioMethod {
    /// Whatever measures best: tabu search from greedy, random and ALPA's starts, whose results are then combined.
    #[default]
    Auto,
    /// Teng, Yang, Yu and Song's augmented Lagrangian proximal alternating method. `tune` sets `growth`, `period`,
    /// `first_penalty` and the other constants of [`l0_palm::Alpa`], by the names of its setters.
    Alpa,
    /// Greedy selection and then single swaps: one descent for each start.
    Swap,
    /// Yuan and Ghanem's exact penalty method for `‖x − b‖₀ ≤ k`. That limit is the cap on trades if there is one, and
    /// otherwise the most holdings. `tune` sets the constants of [`l0_mpec::SparseMpec`], by the names of its setters.
    MpecEpm,
    /// Their alternating direction method, for the same problem.
    MpecAdm,
}

named_methods!(PortfolioMethod { Auto => "auto", Alpa => "alpa", Swap => "swap", MpecEpm => "mpec-epm", MpecAdm => "mpec-adm" });

/// Chooses a portfolio whose weights sum to a budget, each being zero or of an allowed size.
///
/// It minimizes half the variance, unless [`risk_aversion`](Self::risk_aversion), [`max_sharpe`](Self::max_sharpe) or
/// [`max_volatility`](Self::max_volatility) sets another objective. The *net return* is the mean return less the
/// [`cost`](Self::cost) of trading. Returns and volatilities are for one period of the market.
///
/// Work runs on the current `rayon` thread pool. The answer does not depend on its size.
#[derive(Clone, Debug)]
pub struct Portfolio<'a> {
    pub(super) market: &'a Market,
    pub(super) mandate: Mandate,
    pub(super) goal: GoalSettings,
    pub(super) risk_free: f64,
    pub(super) penalty: f64,
    pub(super) benchmark: Option<usize>,
    pub(super) shrink: bool,
    pub(super) method: PortfolioMethod,
    pub(super) search: SearchSettings,
    pub(super) certify: Certify,
}

impl<'a> Portfolio<'a> {
    /// Long only and fully invested, with no limit on holdings and no required return.
    pub fn new(market: &'a Market) -> Self {
        Self {
            market,
            mandate: Mandate::default(),
            goal: GoalSettings::default(),
            risk_free: 0.0,
            penalty: 0.0,
            benchmark: None,
            shrink: false,
            method: PortfolioMethod::default(),
            search: SearchSettings::default(),
            certify: Certify::default(),
        }
    }

    /// The most holdings, long and short together.
    #[must_use]
    pub fn at_most(mut self, k: usize) -> Self {
        self.mandate.k = k;
        self
    }

    /// The fewest holdings. The least sizes must then be above 0, or a holding could be as small as nothing.
    #[must_use]
    pub fn min_holdings(mut self, count: usize) -> Self {
        self.mandate.min_holdings = count;
        self
    }

    /// Keeps the number of holdings among these assets within `limits`. A lower limit needs least sizes above 0.
    #[must_use]
    pub fn count(
        mut self,
        assets: impl IntoIterator<Item = usize>,
        limits: RangeInclusive<usize>,
    ) -> Self {
        let assets = BTreeSet::from_iter(assets).into_iter().collect();
        self.mandate.counts.push(Count { assets, limits: limits.into_inner() });
        self
    }

    /// Adds this to the objective for each holding, or takes it off a net return that is maximized.
    #[must_use]
    pub fn penalty(mut self, penalty: f64) -> Self {
        self.penalty = penalty;
        self
    }

    /// The sizes of a long holding. The default is `0.0..=1.0`. Weights are capped at 1,000 times the budget.
    #[must_use]
    pub fn long(mut self, sizes: RangeInclusive<f64>) -> Self {
        self.mandate.long = sizes.into_inner();
        self
    }

    /// Allows short holdings of these sizes, which are positive. They too are capped at 1,000 times the budget.
    #[must_use]
    pub fn short(mut self, sizes: RangeInclusive<f64>) -> Self {
        self.mandate.short = sizes.into_inner();
        self
    }

    /// The sum of the weights. The default is 1, and 0 makes the shorts pay for the longs.
    #[must_use]
    pub fn budget(mut self, budget: f64) -> Self {
        self.mandate.budget = budget;
        self
    }

    /// The greatest sum of the sizes of all holdings, long and short.
    #[must_use]
    pub fn max_leverage(mut self, gross: f64) -> Self {
        self.mandate.max_leverage = gross;
        self
    }

    /// The portfolio that is held now, with a weight for each column of the market. The weights must sum to the budget.
    /// Rounding may leave them off by up to 0.5% of it, which the trades then make up.
    #[must_use]
    pub fn current(mut self, weights: &[f64]) -> Self {
        self.mandate.current = Some(weights.to_vec());
        self
    }

    /// What is paid for each unit of weight that is bought or sold. With no [`current`](Self::current) portfolio, all of the
    /// new one is bought.
    #[must_use]
    pub fn cost(mut self, rate: f64) -> Self {
        self.mandate.cost = rate;
        self
    }

    /// The greatest sum of purchases and sales. Replacing a whole portfolio has a turnover of 2.
    #[must_use]
    pub fn max_turnover(mut self, turnover: f64) -> Self {
        self.mandate.max_turnover = turnover;
        self
    }

    /// The most weights that may change. The others stay exactly as they are, and so must be of an allowed size already.
    #[must_use]
    pub fn max_trades(mut self, count: usize) -> Self {
        self.mandate.max_trades = count;
        self
    }

    /// Minimizes `aversion/2` times the variance, less the net return.
    #[must_use]
    pub fn risk_aversion(mut self, aversion: f64) -> Self {
        self.goal.risk_aversion = Some(aversion);
        self
    }

    /// With `true`, maximizes the Sharpe ratio: the net return, less what the budget would earn at the
    /// [risk-free rate](Self::risk_free), over the volatility.
    #[must_use]
    pub fn max_sharpe(mut self, max_sharpe: bool) -> Self {
        self.goal.max_sharpe = max_sharpe;
        self
    }

    /// The risk-free rate for one period, which only the Sharpe ratio uses. The default is 0.
    #[must_use]
    pub fn risk_free(mut self, rate: f64) -> Self {
        self.risk_free = rate;
        self
    }

    /// Maximizes the net return, with a standard deviation of at most this.
    #[must_use]
    pub fn max_volatility(mut self, volatility: f64) -> Self {
        self.goal.max_volatility = Some(volatility);
        self
    }

    /// The least net return for one period.
    #[must_use]
    pub fn min_return(mut self, least: f64) -> Self {
        self.mandate.min_return = Some(MinReturn::Given(least));
        self
    }

    /// Requires the average of the assets' mean returns.
    #[must_use]
    pub fn min_return_mean(mut self) -> Self {
        self.mandate.min_return = Some(MinReturn::Mean);
        self
    }

    /// Keeps `Σ factor · weight` over the `(asset, factor)` pairs within `limits`, either of which may be infinite.
    #[must_use]
    pub fn constraint(
        mut self,
        terms: impl IntoIterator<Item = (usize, f64)>,
        limits: RangeInclusive<f64>,
    ) -> Self {
        self.mandate
            .constraints
            .push(Constraint { terms: terms.into_iter().collect(), limits: limits.into_inner() });
        self
    }

    /// Minimizes the variance of the return less that of this column of the market, which is then not an asset.
    #[must_use]
    pub fn track(mut self, benchmark: usize) -> Self {
        self.benchmark = Some(benchmark);
        self
    }

    /// With `true`, the covariance is shrunk towards a multiple of the identity, by Ledoit and Wolf's weight. The
    /// market must come from prices or returns.
    #[must_use]
    pub fn shrink(mut self, shrink: bool) -> Self {
        self.shrink = shrink;
        self
    }

    /// The default is [`PortfolioMethod::Auto`].
    #[must_use]
    pub fn method(mut self, method: PortfolioMethod) -> Self {
        self.method = method;
        self
    }

    search_setters!(
        /// An iteration is an update of ALPA's multipliers, and the default is 5,000.
    );

    certify_setters!();

    /// `r`, if a return is required.
    pub(super) fn required_return(&self) -> Option<f64> {
        let means = self.market.means();
        let assets = || (0..means.len()).filter(|&asset| Some(asset) != self.benchmark);
        self.mandate.min_return.map(|min_return| match min_return {
            MinReturn::Given(least) => least,
            MinReturn::Mean => {
                assets().map(|asset| means[asset]).sum::<f64>() / assets().count() as f64
            }
        })
    }

    pub(super) fn goal(&self) -> Goal {
        self.goal.chosen().next().map_or(Goal::LeastRisk, |(_, goal)| goal)
    }
}
