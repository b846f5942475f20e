//! Feasible portfolios: the test of one, and the best one for given holdings and ranges.

use l0_convex::{ConstrainedMinimum, ConstrainedQuadratic};
use l0_core::faer::Mat;
use l0_core::{Control, Status};

use super::problem::{Holding, HoldingProblem, activity};

/// A constraint holds if its activity is within this of its limits.
const FEASIBILITY_TOLERANCE: f64 = 1e-10;
/// And within this share of the largest weight more, which is its rounding if that is far above 1.
const ROUNDING: f64 = 1e-14;

/// With more holdings than this, merely setting up an exact solve takes too long to begin after a stop.
const MOST_HOLDINGS_AFTER_STOP: usize = 200;

/// A feasible portfolio.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Basket {
    /// In the order of the assets. A weight is zero only if holding its asset is of some other use.
    pub holdings: Vec<Holding>,
    /// The objective.
    pub cost: f64,
    /// The Lagrange multiplier of each constraint. It is empty if the weights came from no solve.
    pub(crate) multipliers: Vec<f64>,
}

impl HoldingProblem {
    /// The best weights for these assets, each in the range that is nearest to its present weight, or the reason that
    /// there are none.
    pub fn refit(&self, holdings: &[Holding], control: &Control) -> Result<Basket, Status> {
        if let Some(status) = control.stopped()
            && holdings.len() > MOST_HOLDINGS_AFTER_STOP
        {
            return Err(status);
        }

        let mut holdings = holdings.to_vec();
        holdings.sort_unstable_by_key(|holding| holding.asset);
        let assets: Vec<usize> = holdings.iter().map(|holding| holding.asset).collect();
        let ranges: Vec<_> = holdings.iter().map(|&holding| self.nearest_range(holding)).collect();

        let minimum =
            self.minimize(&assets, &ranges, self.covariance_of(&assets, &assets), control)?;
        self.basket(&assets, minimum).ok_or(Status::Infeasible)
    }

    /// The least risk and linear cost under the constraints, with each of these assets held within an interval.
    pub(crate) fn minimize(
        &self,
        assets: &[usize],
        ranges: &[(f64, f64)],
        hessian: Mat<f64>,
        control: &Control,
    ) -> Result<ConstrainedMinimum, Status> {
        let rows: Vec<Vec<f64>> =
            self.rows.iter().map(|row| assets.iter().map(|&asset| row[asset]).collect()).collect();
        let limits = self.limits_beside(assets.iter().copied());
        let costs: Vec<f64> = assets.iter().map(|&asset| self.terms[asset].cost).collect();
        ConstrainedQuadratic { hessian, rows: &rows, limits: &limits, ranges }
            .minimize_with(&costs, control)
    }

    /// The portfolio of such a minimum, whose weights must be in their ranges. `None` if it is not an allowed choice.
    pub(crate) fn basket(&self, assets: &[usize], minimum: ConstrainedMinimum) -> Option<Basket> {
        let holdings =
            assets.iter().zip(minimum.x).map(|(&asset, weight)| Holding { asset, weight });
        let holdings = self.without_lapsed(holdings);
        let cost = minimum.value + self.fixed_part(holdings.iter().map(|holding| holding.asset));
        self.is_allowed(&holdings).then_some(Basket {
            holdings,
            cost,
            multipliers: minimum.multipliers,
        })
    }

    /// These holdings with the weights that they have, if that is feasible. It takes no solve.
    pub fn accept(&self, holdings: &[Holding]) -> Option<Basket> {
        let holdings = self.without_lapsed(holdings.iter().copied());
        if !self.is_allowed(&holdings) || !self.has_feasible_weights(&holdings) {
            return None;
        }

        let (risk, _) = self.risk_and_gradient(&holdings);
        let linear: f64 =
            holdings.iter().map(|held| self.terms[held.asset].cost * held.weight).sum();
        let cost = risk + linear + self.fixed_part(holdings.iter().map(|holding| holding.asset));
        Some(Basket { holdings, cost, multipliers: Vec::new() })
    }

    /// Turns the holdings that a search ends with into a feasible portfolio. It has their best weights, unless the run
    /// was stopped and there is no time to solve for them.
    pub fn finish(&self, holdings: &[Holding], control: &Control) -> Option<Basket> {
        self.refit(holdings, &control.with_grace())
            .ok()
            .or_else(|| self.accept(holdings))
            .or_else(|| self.accept(&self.meet_budget(holdings)?))
    }

    /// The part of the objective that does not depend on the weights of these holdings.
    pub(crate) fn fixed_part(&self, assets: impl Iterator<Item = usize>) -> f64 {
        self.constant + assets.map(|asset| self.fixed_cost(asset)).sum::<f64>()
    }

    /// The search only penalizes the constraints, so its weights miss the first one, a portfolio's budget, by a little.
    /// This puts the difference on the holding that is farthest from the ends of its range.
    fn meet_budget(&self, holdings: &[Holding]) -> Option<Vec<Holding>> {
        let budget = self.rows.first()?;
        let (low, high) = self.limits_beside(holdings.iter().map(|holding| holding.asset))[0];
        let spent = activity(budget, holdings);
        let slack = |holding: &Holding| {
            let (low, high) = self.nearest_range(*holding);
            (high - holding.weight).min(holding.weight - low)
        };

        let mut holdings = holdings.to_vec();
        let in_budget = holdings.iter_mut().filter(|holding| budget[holding.asset] != 0.0);
        let freest = in_budget.max_by(|a, b| slack(a).total_cmp(&slack(b)))?;
        freest.weight += (spent.max(low).min(high) - spent) / budget[freest.asset];
        Some(holdings)
    }

    /// In the order of the assets.
    fn without_lapsed(&self, holdings: impl Iterator<Item = Holding>) -> Vec<Holding> {
        let mut holdings: Vec<Holding> =
            holdings.filter(|held| held.weight != 0.0 || !self.lapses(held.asset)).collect();
        holdings.sort_unstable_by_key(|holding| holding.asset);
        holdings
    }

    /// Whether these assets, which are in order, may be held together at some weights.
    fn is_allowed(&self, holdings: &[Holding]) -> bool {
        let assets = || holdings.iter().map(|holding| holding.asset);
        let required = self.is_required.iter().filter(|&&is_required| is_required).count();

        holdings.len() <= self.k
            && assets().map(|asset| self.underlying(asset)).is_sorted_by(|a, b| a < b)
            && assets().filter(|&asset| self.requires(asset)).count() == required
            && self.meets_counts(assets())
    }

    /// Whether every count is within its limits if just these assets are held.
    pub(crate) fn meets_counts(&self, assets: impl Iterator<Item = usize>) -> bool {
        let mut totals = Vec::new();
        self.tally(assets, &mut totals);
        totals.iter().enumerate().all(|(count, &total)| self.count_miss(count, total) == 0.0)
    }

    fn has_feasible_weights(&self, holdings: &[Holding]) -> bool {
        let is_in_range = |&holding: &Holding| {
            let (low, high) = self.nearest_range(holding);
            holding.weight.is_finite() && (low..=high).contains(&holding.weight)
        };
        let largest = holdings.iter().fold(0.0, |most: f64, held| most.max(held.weight.abs()));
        let tolerance = FEASIBILITY_TOLERANCE.max(ROUNDING * largest);

        let limits = self.limits_beside(holdings.iter().map(|holding| holding.asset));
        let meets_constraints = self.rows.iter().zip(limits).all(|(row, (low, high))| {
            (low - tolerance..=high + tolerance).contains(&activity(row, holdings))
        });
        meets_constraints && holdings.iter().all(is_in_range)
    }
}
