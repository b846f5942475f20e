//! A quadratic over few holdings, its exact solution on given holdings, and the test that none are better.

use l0_convex::ConstrainedQuadratic;
use l0_core::kernels::{axpy, dot};
use l0_core::operator::Covariance;
use l0_core::{Control, Status};

/// Minimize `xᵀQx/2 + penalty · ‖x‖₀` subject to linear rows and `‖x‖₀ ≤ k`, with each entry zero or in one of its two
/// ranges. The diagonal of `Q` and each row's largest entry should be about 1.
#[derive(Clone, Debug)]
pub struct HoldingProblem {
    /// `Q`.
    pub covariance: Covariance,
    /// The coefficients of each row, one for every entry of `x`.
    pub rows: Vec<Vec<f64>>,
    /// The range of each row.
    pub limits: Vec<(f64, f64)>,
    /// Two finite ranges for each entry, which are the same if it has only one.
    pub sizes: Vec<[(f64, f64); 2]>,
    /// The most nonzeros.
    pub k: usize,
    /// The price of each.
    pub penalty: f64,
}

/// An entry of `x` that is in use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Holding {
    /// Its index.
    pub asset: usize,
    /// Its value.
    pub weight: f64,
}

/// The best weights for some holdings, which meet every constraint.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Basket {
    /// The nonzeros, in order.
    pub holdings: Vec<Holding>,
    /// The objective.
    pub cost: f64,
    multipliers: Vec<f64>,
}

impl HoldingProblem {
    /// The range of a holding that is nearest to its weight.
    pub(super) fn range(&self, holding: Holding) -> (f64, f64) {
        nearest_range(self.sizes[holding.asset], holding.weight)
    }

    /// The best weights in the ranges that are nearest to these, or the reason that there are none.
    pub fn refit(&self, holdings: &[Holding], control: &Control) -> Result<Basket, Status> {
        let mut holdings = holdings.to_vec();
        holdings.sort_unstable_by_key(|holding| holding.asset);
        let assets: Vec<usize> = holdings.iter().map(|holding| holding.asset).collect();
        let ranges: Vec<_> = holdings.iter().map(|&holding| self.range(holding)).collect();
        let rows: Vec<Vec<f64>> =
            self.rows.iter().map(|row| assets.iter().map(|&asset| row[asset]).collect()).collect();
        let hessian = self.covariance.block(&assets, &assets);
        let minimum =
            ConstrainedQuadratic { hessian, rows: &rows, limits: &self.limits, ranges: &ranges }
                .minimize(control)?;
        holdings.iter_mut().zip(minimum.x).for_each(|(holding, weight)| holding.weight = weight);
        holdings.retain(|holding| holding.weight != 0.0);
        let cost = minimum.value + self.penalty * holdings.len() as f64;
        (holdings.len() <= self.k)
            .then_some(Basket { holdings, cost, multipliers: minimum.multipliers })
            .ok_or(Status::Infeasible)
    }

    /// Whether the basket is optimal even with no limit on holdings and no gaps between sizes, to 1e-9 of its cost or
    /// to rounding. The proof is the bound of that convex problem's Lagrangian, linearized at the basket.
    pub fn is_proved(&self, basket: &Basket) -> bool {
        const ROUNDING: f64 = 1e-14;
        let (mut x, mut slopes) = (vec![0.0; self.sizes.len()], vec![0.0; self.sizes.len()]);
        basket.holdings.iter().for_each(|holding| x[holding.asset] = holding.weight);
        self.covariance.apply(&x, &mut slopes, &mut Vec::new());
        let mut bound = -0.5 * dot(&x, &slopes);
        for ((row, limits), &multiplier) in
            self.rows.iter().zip(&self.limits).zip(&basket.multipliers)
        {
            let limit = if multiplier > 0.0 { limits.0 } else { limits.1 };
            if multiplier != 0.0 && limit.is_finite() {
                axpy(-multiplier, row, &mut slopes);
                bound += multiplier * limit;
            }
        }
        for (slope, [first, second]) in slopes.iter().zip(&self.sizes) {
            bound += [first.0, first.1, second.0, second.1]
                .iter()
                .fold(0.0, |least, end| (slope * end).min(least));
        }
        let fewest = usize::from(self.limits.iter().any(|limits| limits.0 > 0.0 || limits.1 < 0.0));
        basket.cost - self.penalty * fewest as f64 - bound.max(0.0) <= 1e-9 * basket.cost + ROUNDING
    }
}

pub(super) fn nearest_range([first, second]: [(f64, f64); 2], weight: f64) -> (f64, f64) {
    let distance = |(low, high): (f64, f64)| (weight.clamp(low, high) - weight).abs();
    if distance(second) < distance(first) { second } else { first }
}
