//! A proof of optimality that needs no branching, for a portfolio that also solves the convex relaxation.
//!
//! The relaxation drops the counts and the limit on holdings. Let `x` be the portfolio, `f` the risk and `g = Qx` its
//! gradient. For every feasible `w`,
//!
//! ```text
//! f(w) + c·w ≥ f(x) + g·(w − x) + c·w = (g + c)·w − f(x)    since f is convex and g·x = 2f(x),
//!            ≥ (g + c − Σ yᵢaᵢ)·w + Σ yᵢbᵢ − f(x)           since yᵢ(aᵢ·w − bᵢ) ≥ 0,
//! ```
//!
//! where `bᵢ` is constraint i's lower limit if the multiplier `yᵢ` is positive, and else its upper one. The last line is
//! least with each `wⱼ` at zero or at an end of a range. This holds for any multipliers, so an inexact solve can only weaken
//! the bound.

use l0_core::kernels::axpy;

use super::basket::Basket;
use super::problem::HoldingProblem;

/// The share of the cost by which the bound may fall short of it.
const RELATIVE_GAP: f64 = 1e-9;

/// The rounding error of a risk, as a share of the sum of the magnitudes of its terms.
const ROUNDING: f64 = 1e-14;

impl HoldingProblem {
    /// Whether the convex relaxation shows the basket to be optimal, to 1e-9 of its cost or to rounding.
    pub fn is_proved(&self, basket: &Basket) -> bool {
        let bound =
            self.linear_bound(basket).max(self.least_linear_cost()) + self.least_fixed_part();

        // The square of this is at least Σ |xᵢQᵢⱼxⱼ|. It matters where a hedge cancels nearly all of the risk.
        let gross_volatility: f64 = basket
            .holdings
            .iter()
            .map(|holding| {
                holding.weight.abs()
                    * self.covariance.variance(self.underlying(holding.asset)).sqrt()
            })
            .sum();

        basket.cost - bound
            <= RELATIVE_GAP * basket.cost.abs() + ROUNDING * gross_volatility * gross_volatility
    }

    /// A cost that no portfolio is below, since no risk is negative. It may be −∞.
    pub fn floor(&self) -> f64 {
        self.constant + self.least_linear_cost() + self.least_sum(|asset| self.fixed_cost(asset))
    }

    /// The least that `c·x` can be within the ranges.
    pub(crate) fn least_linear_cost(&self) -> f64 {
        self.least_sum(|asset| self.least_product(asset, self.terms[asset].cost))
    }

    /// The least that the constant and the fixed costs can be. If x = 0 breaks a constraint, something is held.
    fn least_fixed_part(&self) -> f64 {
        let needs_a_holding = self.limits.iter().any(|&(low, high)| low > 0.0 || high < 0.0);
        let cheapest =
            (0..self.assets()).map(|asset| self.fixed_cost(asset)).fold(f64::INFINITY, f64::min);
        let least = self.least_sum(|asset| self.fixed_cost(asset));
        self.constant + if needs_a_holding && cheapest > 0.0 { least.max(cheapest) } else { least }
    }

    /// The least sum of a value over the holdings, if there may be any number of them.
    fn least_sum(&self, value: impl Fn(usize) -> f64) -> f64 {
        let of_none = |&is_required: &bool| if is_required { f64::INFINITY } else { 0.0 };
        let mut least: Vec<f64> = self.is_required.iter().map(of_none).collect();
        for (asset, terms) in self.terms.iter().enumerate() {
            least[terms.underlying] = least[terms.underlying].min(value(asset));
        }
        least.iter().sum()
    }

    /// The least that `slope` times an asset's weight can be, if it is held.
    fn least_product(&self, asset: usize, slope: f64) -> f64 {
        let (low, high) = self.hull(asset);
        if slope == 0.0 { 0.0 } else { slope * if slope > 0.0 { low } else { high } }
    }

    /// A lower bound on the risk and the linear cost of every feasible portfolio.
    fn linear_bound(&self, basket: &Basket) -> f64 {
        let (risk, gradient) = self.risk_and_gradient(&basket.holdings);
        let mut reduced_costs: Vec<f64> =
            self.terms.iter().map(|terms| gradient[terms.underlying] + terms.cost).collect();
        let mut bound = -risk;

        let mut used = vec![0.0; self.rows.len()];
        for (row, &multiplier) in basket.multipliers.iter().enumerate() {
            // A multiplier whose sign asks for a limit that is not there is taken as zero.
            let limit = if multiplier > 0.0 { self.limits[row].0 } else { self.limits[row].1 };
            if multiplier != 0.0 && limit.is_finite() {
                axpy(-multiplier, &self.rows[row], &mut reduced_costs);
                bound += multiplier * limit;
                used[row] = multiplier;
            }
        }

        bound
            + self.least_sum(|asset| {
                let offsets =
                    self.terms[asset].offsets.iter().map(|&(row, offset)| used[row] * offset);
                self.least_product(asset, reduced_costs[asset]) - offsets.sum::<f64>()
            })
    }
}
