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
        // Setting up a large solve takes too long to begin after a stop.
        if let Some(status) = control.stopped().filter(|_| holdings.len() > 200) {
            return Err(status);
        }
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

    /// These holdings as they are, if they meet every constraint. It takes no solve.
    pub fn accept(&self, holdings: &[Holding]) -> Option<Basket> {
        let mut holdings: Vec<Holding> =
            holdings.iter().copied().filter(|holding| holding.weight != 0.0).collect();
        holdings.sort_unstable_by_key(|holding| holding.asset);
        let level = |row: &Vec<f64>| {
            holdings.iter().map(|holding| row[holding.asset] * holding.weight).sum::<f64>()
        };
        let is_sized = |&holding: &Holding| {
            (self.range(holding).0..=self.range(holding).1).contains(&holding.weight)
        };
        let meets_rows = self
            .rows
            .iter()
            .zip(&self.limits)
            .all(|(row, limits)| (limits.0 - 1e-10..=limits.1 + 1e-10).contains(&level(row)));
        (meets_rows && holdings.len() <= self.k && holdings.iter().all(is_sized)).then_some(())?;
        let cost = self.risk(&holdings).0 + self.penalty * holdings.len() as f64;
        Some(Basket { holdings, cost, multipliers: Vec::new() })
    }

    /// The best weights for a search's holdings. If it has been stopped, that may be the weights that they have.
    pub fn finish(&self, holdings: &[Holding], control: &Control) -> Option<Basket> {
        self.refit(holdings, &control.with_grace()).ok().or_else(|| self.accept(holdings)).or_else(
            || {
                // The springs of a search leave the first row a little short, which the holding with most room makes up.
                let (row, mut holdings) = (self.rows.first()?, holdings.to_vec());
                let miss = self.limits[0].0
                    - holdings
                        .iter()
                        .map(|holding| row[holding.asset] * holding.weight)
                        .sum::<f64>();
                let room = |holding: &Holding| {
                    (self.range(*holding).1 - holding.weight)
                        .min(holding.weight - self.range(*holding).0)
                };
                let freest = holdings.iter_mut().max_by(|a, b| room(a).total_cmp(&room(b)))?;
                freest.weight += miss / row[freest.asset];
                self.accept(&holdings)
            },
        )
    }

    /// `xᵀQx/2` and `Qx`.
    fn risk(&self, holdings: &[Holding]) -> (f64, Vec<f64>) {
        let (mut x, mut slopes) = (vec![0.0; self.sizes.len()], vec![0.0; self.sizes.len()]);
        holdings.iter().for_each(|holding| x[holding.asset] = holding.weight);
        self.covariance.apply(&x, &mut slopes, &mut Vec::new());
        (0.5 * dot(&x, &slopes).max(0.0), slopes)
    }

    /// Whether the basket is optimal even with no limit on holdings and no gaps between sizes, to 1e-9 of its cost or
    /// to rounding. The proof is the bound of that convex problem's Lagrangian, linearized at the basket.
    pub fn is_proved(&self, basket: &Basket) -> bool {
        let (risk, mut slopes) = self.risk(&basket.holdings);
        let spread: f64 = basket
            .holdings
            .iter()
            .map(|holding| holding.weight.abs() * self.covariance.variance(holding.asset).sqrt())
            .sum();
        let mut bound = -risk;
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
        basket.cost - self.penalty * fewest as f64 - bound.max(0.0)
            <= 1e-9 * basket.cost + 1e-14 * spread * spread
    }
}

pub(super) fn nearest_range([first, second]: [(f64, f64); 2], weight: f64) -> (f64, f64) {
    let distance = |(low, high): (f64, f64)| (weight.clamp(low, high) - weight).abs();
    if distance(second) < distance(first) { second } else { first }
}
