//! How the weights of the user's portfolio are stored in a [`HoldingProblem`](l0_search::HoldingProblem).
//!
//! A *stock* is a column of the market that may be held, and is an underlying of that problem. Each has an *origin*: the
//! weight at which it stays unless the search moves it. Its other [positions](super::positions) are the problem's assets, whose
//! weights are measured from the origin. So the problem's limit `k` counts the stocks that have left their origins.
//!
//! The search is at its best with few such stocks, and with the limit that binds as its `k`. So the origin is zero if the
//! holdings are what is counted, and the current portfolio if the trades are.

use l0_search::Holding;

use super::positions::{Position, Range, Traits, positions};
use super::task::Portfolio;

/// A weight within this many units of size of zero, or of the current weight, differs from it only by rounding.
const DUST: f64 = 1e-14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Zero,
    Current,
}

pub(super) struct Stock {
    pub(super) column: usize,
    pub(super) current: f64,
    pub(super) origin: f64,
    /// Whether its origin is not an allowed weight.
    pub(super) must_move: bool,
}

/// Two positions of one stock that differ in nothing but their ranges, or one position twice.
pub(super) struct Asset {
    pub(super) stock: usize,
    pub(super) positions: [Position; 2],
}

pub(super) struct Layout {
    pub(super) origin: Origin,
    /// In the order of their columns.
    pub(super) stocks: Vec<Stock>,
    /// In the order of their stocks.
    pub(super) assets: Vec<Asset>,
    /// The columns that can only be zero, each with its current weight.
    pub(super) excluded: Vec<(usize, f64)>,
    /// The user's weight for a scaled weight of 1. It is a power of two, so scaling is exact.
    pub(super) unit: f64,
}

impl Layout {
    /// `ranges` has those of each column of the market.
    pub(super) fn new(task: &Portfolio<'_>, ranges: &[Vec<Range>]) -> Self {
        let mandate = &task.mandate;
        let (origin, relevant) = origin_and_relevant_traits(task);
        let (stocks, assets, excluded) = Default::default();
        let mut layout = Self { origin, stocks, assets, excluded, unit: mandate.size_unit() };

        for (column, ranges) in ranges.iter().enumerate() {
            let current = mandate.current_weight(column);
            let start = if origin == Origin::Current { current } else { 0.0 };
            if ranges.is_empty() && start == 0.0 {
                layout.excluded.push((column, current));
                continue;
            }

            let mut moves = positions(ranges, current, relevant);
            let must_move = moves.iter().all(|position| position.distance(start) > 0.0);
            // Staying is no move, but every stock needs an asset.
            if moves.iter().any(|position| position.range != (start, start)) {
                moves.retain(|position| position.range != (start, start));
            }
            layout.add(Stock { column, current, origin: start, must_move }, &moves, relevant);
        }
        layout
    }

    fn add(&mut self, stock: Stock, moves: &[Position], relevant: Traits) {
        let are_alike =
            |a: &Position, b: &Position| a.traits.and(relevant) == b.traits.and(relevant);
        for pair in moves.chunk_by(are_alike).flat_map(|alike| alike.chunks(2)) {
            let positions = [pair[0], pair[pair.len() - 1]];
            self.assets.push(Asset { stock: self.stocks.len(), positions });
        }
        self.stocks.push(stock);
    }

    pub(super) fn columns(&self) -> Vec<usize> {
        self.stocks.iter().map(|stock| stock.column).collect()
    }

    /// An asset's ranges in the scaled problem.
    pub(super) fn sizes(&self, asset: &Asset) -> [Range; 2] {
        let scaled = |weight: f64| (weight - self.stocks[asset.stock].origin) / self.unit;
        asset.positions.map(|Position { range, .. }| (scaled(range.0), scaled(range.1)))
    }

    /// The holdings that are nearest to these weights, of which there is one for each stock.
    pub(super) fn holdings(&self, weights: &[f64]) -> Vec<Holding> {
        let mut holdings = Vec::new();
        let mut first = 0;
        for own in self.assets.chunk_by(|a, b| a.stock == b.stock) {
            let (stock, weight) = (&self.stocks[own[0].stock], weights[own[0].stock]);

            // Of positions that have the weight, the narrowest counts the least against the limits.
            let choices =
                (first..).zip(own).flat_map(|(asset, own)| own.positions.map(|one| (asset, one)));
            let rank = |position: &Position| {
                (position.distance(weight), position.range.1 - position.range.0)
            };
            let nearest = choices.reduce(|a, b| if rank(&b.1) < rank(&a.1) { b } else { a });

            if let Some((asset, Position { range, .. })) = nearest
                && (weight != stock.origin || stock.must_move)
            {
                let weight = (weight.clamp(range.0, range.1) - stock.origin) / self.unit;
                holdings.push(Holding { asset, weight });
            }
            first += own.len();
        }
        holdings
    }

    /// The user's weights that are not zero, by column.
    pub(super) fn weights(&self, holdings: &[Holding]) -> Vec<(usize, f64)> {
        let mut weights: Vec<(usize, f64)> =
            self.stocks.iter().map(|stock| (stock.column, stock.origin)).collect();
        for holding in holdings {
            let asset = &self.assets[holding.asset];
            weights[asset.stock].1 = self.weight(asset, holding.weight);
        }
        weights.retain(|&(_, weight)| weight != 0.0);
        weights
    }

    /// Adding the origin rounds, so the weight is put back within its range. Sizes, zeros and untraded weights are exact.
    fn weight(&self, asset: &Asset, scaled_weight: f64) -> f64 {
        let stock = &self.stocks[asset.stock];
        let rough = stock.origin + scaled_weight * self.unit;
        let [first, second] = asset.positions;
        let (low, high) =
            if second.distance(rough) < first.distance(rough) { second } else { first }.range;

        let is_near = |exact: &f64| (rough - exact).abs() <= DUST * self.unit;
        [stock.current, 0.0].into_iter().find(is_near).unwrap_or(rough).clamp(low, high)
    }
}

fn origin_and_relevant_traits(task: &Portfolio<'_>) -> (Origin, Traits) {
    let (mandate, columns) = (&task.mandate, task.market.means().len());
    let limits_holdings = mandate.k < columns || task.penalty > 0.0;
    let limits_trades = mandate.max_trades < columns;

    // With neither limit, costs and turnover still keep most weights where they are.
    let keeps_current = mandate.current.is_some() && mandate.weighs_trades() && !limits_holdings;
    let origin = if limits_trades || keeps_current { Origin::Current } else { Origin::Zero };

    let relevant = Traits {
        is_held: limits_holdings || mandate.min_holdings > 0 || !mandate.counts.is_empty(),
        is_short: mandate.max_leverage.is_finite(),
        is_purchase: mandate.weighs_trades(),
    };
    (origin, relevant)
}
