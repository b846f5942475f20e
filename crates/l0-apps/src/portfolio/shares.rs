//! Whole shares for a sum of money, as near as may be to a portfolio's weights. `rounding` chooses them.

use l0_core::{Error, Result, check};

use super::result::Allocation;
use super::rounding::{Stake, round};

/// A larger number of shares might not be exact in floating point.
const MOST_SHARES: f64 = 1e15;

/// Sums of money up to this stay far from overflow, even with leverage.
const MOST_CAPITAL: f64 = 1e100;

/// The answer of [`Allocation::whole_shares`].
#[derive(Clone, Debug, PartialEq)]
pub struct Shares {
    counts: Vec<i64>,
    cash: f64,
    missed: Vec<usize>,
}

impl Shares {
    /// The number of shares of each asset of the market. It is negative for a short holding.
    pub fn counts(&self) -> &[i64] {
        &self.counts
    }

    /// The `(asset, shares)` pairs that are not zero, in order.
    pub fn nonzeros(&self) -> impl Iterator<Item = (usize, i64)> {
        self.counts.iter().copied().enumerate().filter(|&(_, count)| count != 0)
    }

    /// The capital less `Σ shares · price`. It is never negative, and the trading cost can be paid from it.
    pub fn cash(&self) -> f64 {
        self.cash
    }

    /// The assets that have a weight but get no share.
    pub fn missed(&self) -> &[usize] {
        &self.missed
    }
}

impl Allocation {
    /// Whole shares at these prices, of which there is one for each asset of the market.
    ///
    /// They cost at most the budget's share of `capital`, less the trading cost. Within that, they minimize the money by
    /// which the holdings miss their weights, plus the money left over. No weight changes its sign, and only holdings get
    /// shares. The portfolio's other limits hold only as nearly as the weights are met.
    ///
    /// A holding that is not traded keeps the whole number of shares that is nearest to its weight, if the money allows.
    pub fn whole_shares(&self, prices: &[f64], capital: f64) -> Result<Shares> {
        check::size("prices", self.assets, prices.len())?;
        if !(capital > 0.0 && capital <= MOST_CAPITAL) {
            return Err(Error::setting("capital", capital, "above 0, and at most 1e100"));
        }
        if self.budget > 1.0 {
            let requirement = "at most 1 for whole shares, which never cost more than the capital";
            return Err(Error::setting("budget", self.budget, requirement));
        }
        let mut held_prices = vec![1.0; self.assets];
        for (asset, _) in self.nonzeros() {
            held_prices[asset] = prices[asset];
        }
        check::each("prices", &held_prices, "finite and above 0", |price| {
            price > 0.0 && price.is_finite()
        })?;

        let mut shares = Shares { counts: vec![0; self.assets], cash: capital, missed: Vec::new() };
        if self.holdings.is_empty() {
            return Ok(shares);
        }

        let is_vast =
            |(asset, weight): (usize, f64)| weight.abs() * capital > MOST_SHARES * prices[asset];
        if self.nonzeros().any(is_vast) {
            let requirement = "small enough for at most 1e15 shares of each holding";
            return Err(Error::setting("capital", capital, requirement));
        }

        let spendable = (self.budget - self.trading_cost) * capital;
        let attempt = |keeps_untraded: bool| {
            let mut stakes = self.stakes(prices, capital, keeps_untraded);
            cut_to(&mut stakes, spendable);
            round(&stakes, safe_limit(&stakes, capital, spendable))
        };
        let counts =
            attempt(self.turnover().is_some()).or_else(|| attempt(false)).ok_or_else(|| {
                let requirement = "below the budget, for whole shares";
                Error::setting("the trading cost", self.trading_cost, requirement)
            })?;

        let mut spent = 0.0;
        for ((asset, _), count) in self.nonzeros().zip(counts) {
            shares.counts[asset] = count as i64;
            spent += count * prices[asset];
            if count == 0.0 {
                shares.missed.push(asset);
            }
        }
        shares.cash = capital - spent;
        Ok(shares)
    }

    fn stakes(&self, prices: &[f64], capital: f64, keeps_untraded: bool) -> Vec<Stake> {
        let mut may_keep = vec![keeps_untraded; self.assets];
        for (asset, _) in self.trades() {
            may_keep[asset] = false;
        }

        let stake = |(asset, weight): (usize, f64)| {
            let (price, value) = (prices[asset], weight * capital);
            let is_fixed = may_keep[asset];
            let target = if is_fixed { (value / price).round() * price } else { value };
            Stake { price, target, is_short: weight < 0.0, is_fixed }
        };
        self.nonzeros().map(stake).collect()
    }
}

/// Lowers the targets until they sum to `spendable`. Each that is not fixed bears its part of the trading cost, by its size.
fn cut_to(stakes: &mut [Stake], spendable: f64) {
    let excess = stakes.iter().map(|own| own.target).sum::<f64>() - spendable;
    let gross: f64 = stakes.iter().filter(|own| !own.is_fixed).map(|own| own.target.abs()).sum();
    let cut = if gross > 0.0 { (excess / gross).clamp(0.0, 1.0) } else { 0.0 };
    for own in stakes.iter_mut().filter(|own| !own.is_fixed) {
        own.target -= cut * own.target.abs();
    }
}

/// The most to spend, so that the shares cost at most `spendable` in whichever order their values are added up.
fn safe_limit(stakes: &[Stake], capital: f64, spendable: f64) -> f64 {
    // No partial sum exceeds this, since the best shares miss their targets by no more than rounding down does.
    let reach = |own: &Stake| own.target.abs() + if own.is_short { own.price } else { 0.0 };
    let largest_sum = capital + 4.0 * stakes.iter().map(reach).sum::<f64>();

    // Sums of multiples of the last place are exact, so round prices can use up round capital to the last unit.
    let last_place = largest_sum.next_up() - largest_sum;
    let is_round = |amount: f64| amount % last_place == 0.0;
    if is_round(capital) && stakes.iter().all(|own| is_round(own.price)) {
        return spendable - spendable.rem_euclid(last_place);
    }

    // Each product and each sum errs by half of the last place, both in the search and for the caller.
    spendable - 2.0 * (stakes.len() + 1) as f64 * last_place
}
