//! What a portfolio may be: the user's limits.

/// Weights are capped at this many times the [unit of size](Mandate::size_unit). Larger ones would leave too few digits
/// for their sum.
pub(super) const LARGEST_WEIGHT: f64 = 1e3;

/// One of the limits of a [`Portfolio`](crate::Portfolio), named after its setter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// The most holdings, from [`at_most`](crate::Portfolio::at_most).
    Holdings,
    /// The fewest holdings.
    MinHoldings,
    /// The sizes of a long holding.
    Long,
    /// The sizes of a short holding.
    Short,
    /// The least net return.
    MinReturn,
    /// The risk-free rate, which a portfolio must beat to have a Sharpe ratio above 0.
    RiskFree,
    /// The greatest volatility.
    MaxVolatility,
    /// The greatest gross leverage.
    MaxLeverage,
    /// The greatest turnover.
    MaxTurnover,
    /// The most trades.
    MaxTrades,
    /// A linear constraint, by its place among them, from 0.
    Constraint(usize),
    /// A count within a group, by its place among them, from 0.
    Count(usize),
}

/// A limit that is not set is infinite, or `usize::MAX`.
#[derive(Clone, Debug)]
pub(super) struct Mandate {
    pub(super) budget: f64,
    pub(super) k: usize,
    pub(super) min_holdings: usize,
    pub(super) long: (f64, f64),
    /// As the user gave them, and so positive. `(0, 0)` allows no shorts.
    pub(super) short: (f64, f64),
    pub(super) max_leverage: f64,
    pub(super) min_return: Option<MinReturn>,
    pub(super) constraints: Vec<Constraint>,
    pub(super) counts: Vec<Count>,

    /// `x₀`, for each column of the market.
    pub(super) current: Option<Vec<f64>>,
    pub(super) cost: f64,
    pub(super) max_turnover: f64,
    pub(super) max_trades: usize,

    /// The cap on weights, in units of size.
    pub(super) largest_weight: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum MinReturn {
    Given(f64),
    Mean,
}

/// `Σ factor · weight` over the `(asset, factor)` terms lies within the limits.
#[derive(Clone, Debug)]
pub(super) struct Constraint {
    pub(super) terms: Vec<(usize, f64)>,
    pub(super) limits: (f64, f64),
}

/// The number of holdings among these assets lies within the limits.
#[derive(Clone, Debug)]
pub(super) struct Count {
    /// In rising order, without repeats.
    pub(super) assets: Vec<usize>,
    pub(super) limits: (usize, usize),
}

/// The weights that a holding may have. Those of a short one are negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct WeightRanges {
    pub(super) long: (f64, f64),
    pub(super) short: Option<(f64, f64)>,
}

impl Default for Mandate {
    fn default() -> Self {
        Self {
            budget: 1.0,
            k: usize::MAX,
            min_holdings: 0,
            long: (0.0, 1.0),
            short: (0.0, 0.0),
            max_leverage: f64::INFINITY,
            min_return: None,
            constraints: Vec::new(),
            counts: Vec::new(),
            current: None,
            cost: 0.0,
            max_turnover: f64::INFINITY,
            max_trades: usize::MAX,
            largest_weight: LARGEST_WEIGHT,
        }
    }
}

impl Mandate {
    pub(super) fn allows_shorts(&self) -> bool {
        self.short.1 > 0.0
    }

    /// A column's entry of `x₀`, which is 0 if there is no current portfolio.
    pub(super) fn current_weight(&self, column: usize) -> f64 {
        self.current.as_ref().map_or(0.0, |current| current[column])
    }

    /// Whether the amount that is traded matters, and not only whether there is a trade.
    pub(super) fn weighs_trades(&self) -> bool {
        self.cost > 0.0 || self.max_turnover.is_finite()
    }

    /// Whether there is no limit but the budget, the sizes, the most holdings, a return before costs and linear constraints.
    pub(super) fn is_plain(&self) -> bool {
        self.min_holdings == 0
            && self.counts.is_empty()
            && self.max_leverage.is_infinite()
            && !self.weighs_trades()
            && self.max_trades == usize::MAX
    }

    /// A power of two near the total size of a portfolio. The budget gives it, unless shorts can offset most of the longs.
    pub(super) fn size_unit(&self) -> f64 {
        let hedged = self.long.1.min(self.short.1).min(self.max_leverage);
        let hedged =
            if self.budget == 0.0 && hedged.is_finite() { hedged } else { hedged.min(1.0) };
        let size = self.budget.abs().max(hedged);
        if size.is_normal() { size.log2().round().exp2() } else { 1.0 }
    }

    pub(super) fn weight_ranges(&self) -> WeightRanges {
        let cap = self.largest_weight * self.size_unit();
        // `-low` would turn 0 into −0.
        let short = (-self.short.1.min(cap), 0.0 - self.short.0);
        WeightRanges {
            long: (self.long.0, self.long.1.min(cap)),
            short: self.allows_shorts().then_some(short),
        }
    }
}
