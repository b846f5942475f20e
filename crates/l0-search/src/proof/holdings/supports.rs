//! The problem as the subset bound sees it, and the exact solves that both bounds end in.
//!
//! The subset bound needs one asset for each underlying. Its λ is the least fixed cost of an optional asset, or 0 if that is
//! negative. Its f is the risk, the linear costs, and a constant that makes `f + λΣz` a lower bound on the objective. It
//! ignores the counts and the constraints that have offsets, which only the exact solve of a support sees.

use l0_convex::{ConstrainedMinimum, SupportFit};
use l0_core::faer::Mat;
use l0_core::kernels::{axpy, dot};
use l0_core::{Control, Status};

use super::diagonal::estimate_rank;
use super::pieces::Pieces;
use crate::proof::plan::Plan;
use crate::proof::problem::{Point, Problem, Quadratic, Tangent, submatrix, subvector};
use crate::proof::structure::{LARGEST_FACTORED, Structure};
use crate::proof::visit::Visit;
use crate::proof::work;
use crate::{Basket, Holding, HoldingProblem};

/// The most underlyings whose covariance is stored as a matrix, which then takes 128 MB.
const LARGEST_STORED: usize = 2 * LARGEST_FACTORED;
/// A difference in cost below this is rounding, since the diagonal of Q is about 1.
const NEGLIGIBLE_COST: f64 = 1e-14;
/// Keeps the ceiling above every cost despite rounding, and above 0.
const CEILING_MARGIN: f64 = 1e-9;
/// The ceiling if ranges are infinite. Weights that cost as much would have no digit left for the rows.
const HIGHEST_CEILING: f64 = 1e100;

/// ρ, the weight of an equality's quadratic penalty. It bounds nearly as well as eliminating the equality would, and costs
/// two digits.
const EQUALITY_WEIGHT: f64 = 100.0;
/// Degenerate holdings can have multipliers of any size, which would only cost more digits.
const LARGEST_MULTIPLIER: f64 = 100.0;

pub(super) struct HoldingProof<'a> {
    pub(super) source: &'a HoldingProblem,
    /// Its variables are the underlyings.
    pub(super) structure: Structure,
    pub(super) pieces: Pieces,
    /// `√Qⱼⱼ`.
    pub(super) volatilities: Vec<f64>,
    /// Q, if it is small enough to store.
    stored: Option<Mat<f64>>,
    /// f(0).
    constant: f64,
}

impl<'a> HoldingProof<'a> {
    pub(super) fn new(source: &'a HoldingProblem, control: &Control) -> Self {
        let covariance = &source.covariance;
        let all: Vec<usize> = (0..covariance.size()).collect();
        let volatilities: Vec<f64> =
            all.iter().map(|&own| covariance.variance(own).sqrt()).collect();
        let stored = (all.len() <= LARGEST_STORED && control.stopped().is_none())
            .then(|| covariance.block(&all, &all));
        let rank = match &stored {
            Some(stored) if covariance.depth() == all.len() => estimate_rank(stored, control),
            _ => covariance.depth(),
        };

        // An underlying counts with the least fixed cost of its assets, and the hull of their ranges.
        let mut fixed_costs = vec![f64::INFINITY; all.len()];
        let mut ranges = vec![[(f64::INFINITY, f64::NEG_INFINITY); 2]; all.len()];
        for asset in 0..source.assets() {
            let own = source.underlying(asset);
            fixed_costs[own] = fixed_costs[own].min(source.fixed_cost(asset));
            for (hull, (low, high)) in ranges[own].iter_mut().zip(source.sizes[asset]) {
                *hull = (hull.0.min(low), hull.1.max(high));
            }
        }

        let (kept, free): (Vec<usize>, Vec<usize>) =
            all.iter().partition(|&&own| source.is_required[own]);
        let penalty =
            free.iter().map(|&own| fixed_costs[own].max(0.0)).reduce(f64::min).unwrap_or(0.0);
        let constant = source.constant
            + kept.iter().map(|&own| fixed_costs[own] - penalty).sum::<f64>()
            + free.iter().map(|&own| fixed_costs[own].min(0.0)).sum::<f64>();

        let structure = Structure {
            k: source.k,
            penalty,
            has_other_costs: source.has_indicator_rows()
                || free.iter().any(|&own| fixed_costs[own] != penalty),
            kept,
            free,
            ranges,
            has_constraints: !source.rows.is_empty(),
            ridges: vec![covariance.shift(); all.len()],
            is_quadratic: true,
            rank,
            negligible: NEGLIGIBLE_COST * source.constant.abs().max(1.0),
            floor: constant + source.least_linear_cost(),
            ceiling: ceiling_of(source, &volatilities),
            patience: work::PORTFOLIO_PATIENCE,
        };
        Self { source, structure, pieces: Pieces::new(source), volatilities, stored, constant }
    }

    /// Whether the subset bound is sound, and can prune. An asset that is only an indicator is dependent in every support.
    pub(super) fn suits_subset_bound(&self) -> bool {
        let source = self.source;
        let has_curvature = |asset: usize| {
            let (low, high) = source.hull(asset);
            self.volatilities[asset] > 0.0
                || (self.structure.has_constraints && low < high && (high - low).is_finite())
        };
        !source.has_alternatives()
            && self.structure.kept.len() <= source.k
            && (0..source.assets()).all(has_curvature)
    }

    pub(super) fn plan(&self, incumbent: f64) -> Plan {
        if self.suits_subset_bound() {
            Plan::new(&self.structure, incumbent).for_holdings(&self.structure)
        } else {
            Plan { subset: 0.0, perspective: 1.0 }
        }
    }

    /// The block of Q for these underlyings.
    pub(super) fn covariance_of(&self, underlyings: &[usize], visit: &mut Visit<'_>) -> Mat<f64> {
        if let Some(stored) = &self.stored {
            visit.charge(work::stored_block(underlyings.len()));
            submatrix(stored, underlyings)
        } else {
            visit.charge(work::factored_block(underlyings.len(), self.structure.rank));
            self.source.covariance.block(underlyings, underlyings)
        }
    }

    /// `Qv`, for the v that has these underlyings and values.
    pub(super) fn risk_gradient(
        &self,
        entries: &[(usize, f64)],
        visit: &mut Visit<'_>,
    ) -> Vec<f64> {
        let size = self.volatilities.len();
        let mut gradient = vec![0.0; size];
        if let Some(stored) = &self.stored {
            visit.charge(work::stored_tangent(size, entries.len()));
            for &(underlying, value) in entries {
                axpy(value, stored.col_as_slice(underlying), &mut gradient);
            }
        } else {
            visit.charge(work::factored_tangent(size, self.structure.rank));
            let values = SupportFit::start(entries.iter().copied(), 0.0).to_dense(size);
            self.source.covariance.apply(&values, &mut gradient, &mut Vec::new());
        }
        gradient
    }

    /// The least risk and linear cost under the constraints, with each of `assets` in one interval.
    fn minimize(
        &self,
        assets: &[usize],
        ranges: &[(f64, f64)],
        visit: &mut Visit<'_>,
    ) -> Result<ConstrainedMinimum, Status> {
        let underlyings: Vec<usize> =
            assets.iter().map(|&asset| self.source.underlying(asset)).collect();
        visit.charge(work::constrained_refit(assets.len()));
        self.source.minimize(assets, ranges, self.covariance_of(&underlyings, visit), visit.control)
    }

    /// Offers the best point that holds just these assets, each in one of its own ranges within an interval. Returns whether
    /// the solves were exact, so that those points are accounted for.
    ///
    /// It is a small branch and bound of its own, which branches on a weight that lands between its two ranges.
    pub(super) fn solve_within(
        &self,
        assets: &[usize],
        intervals: Vec<(f64, f64)>,
        visit: &mut Visit<'_>,
    ) -> bool {
        let source = self.source;
        if !source.meets_counts(assets.iter().copied()) {
            return true;
        }

        let mut open = vec![intervals];
        while let Some(ranges) = open.pop() {
            let minimum = match self.minimize(assets, &ranges, visit) {
                // A weight that overflowed would be in neither range, and be branched on for ever.
                Ok(minimum) if !minimum.value.is_nan() => minimum,
                Err(Status::Infeasible) => continue,
                _ => return false,
            };

            // No point in these ranges is better than the incumbent.
            if minimum.value + source.fixed_part(assets.iter().copied()) >= visit.incumbent.value {
                continue;
            }

            let between = assets.iter().zip(&minimum.x).position(|(&asset, weight)| {
                !source.sizes[asset].iter().any(|&(low, high)| (low..=high).contains(weight))
            });
            if let Some(slot) = between {
                if visit.is_stopped() {
                    return false;
                }
                for range in source.sizes[assets[slot]] {
                    let mut narrowed = ranges.clone();
                    narrowed[slot] = range;
                    open.push(narrowed);
                }
            } else if let Some(basket) = source.basket(assets, minimum) {
                visit.offer(to_point(&basket));
            }
        }
        true
    }

    fn hulls(&self, assets: &[usize]) -> Vec<(f64, f64)> {
        assets.iter().map(|&asset| self.source.hull(asset)).collect()
    }

    /// The constraints' multipliers at the minimum on the incumbent's assets, or zeros if there is none.
    fn incumbent_multipliers(&self, visit: &mut Visit<'_>) -> Vec<f64> {
        let assets = visit.incumbent.support.clone();
        if self.structure.has_constraints
            && let Ok(minimum) = self.minimize(&assets, &self.hulls(&assets), visit)
        {
            minimum.multipliers
        } else {
            vec![0.0; self.source.limits.len()]
        }
    }
}

/// Its variables are both assets and underlyings, since there are no alternatives.
impl Problem for HoldingProof<'_> {
    fn structure(&self) -> &Structure {
        &self.structure
    }

    fn solve_support(&self, support: &[usize], visit: &mut Visit<'_>) -> bool {
        self.solve_within(support, self.hulls(support), visit)
    }

    fn tangent(&self, point: Point<'_>, among: &[usize], visit: &mut Visit<'_>) -> Tangent {
        let cost = |asset: usize| self.source.terms[asset].cost;
        let gradient = self.risk_gradient(&point.entries().collect::<Vec<_>>(), visit);
        let risk = 0.5 * dot(point.values, &subvector(&gradient, point.variables));
        let linear: f64 = point.entries().map(|(asset, weight)| cost(asset) * weight).sum();
        Tangent {
            value: self.constant + linear + risk,
            gradient: among.iter().map(|&asset| gradient[asset] + cost(asset)).collect(),
            intercept: point.intercept,
        }
    }

    fn expansion(&self, point: Point<'_>, visit: &mut Visit<'_>) -> Option<Quadratic> {
        Some(Quadratic {
            hessian: self.covariance_of(point.variables, visit),
            linear: point.variables.iter().map(|&asset| -self.source.terms[asset].cost).collect(),
            constant: self.constant,
        })
    }

    /// The augmented Lagrangian, which adds `−μ (aᵀx − b) + ρ (aᵀx − b)² / 2` for each constraint a with multiplier μ.
    ///
    /// The limit b is the lower one if μ > 0 and otherwise the upper, so the first term is at most 0 at a feasible point. The
    /// second is added only for an equality, where it is 0. So any multipliers give a minorant, and those of the incumbent
    /// make it tight there.
    fn minorant(&self, assets: &[usize], visit: &mut Visit<'_>) -> Option<Quadratic> {
        let mut quadratic = self.quadratic(assets, visit)?;
        let multipliers = self.incumbent_multipliers(visit);

        for (index, &(low, high)) in self.source.limits.iter().enumerate() {
            let multiplier = multipliers[index].clamp(-LARGEST_MULTIPLIER, LARGEST_MULTIPLIER);
            let limit = if multiplier > 0.0 { low } else { high };
            if !limit.is_finite() || self.pieces.rows[index].largest_on_indicator > 0.0 {
                continue;
            }

            let row = &subvector(&self.source.rows[index], assets);
            let weight = if low == high { EQUALITY_WEIGHT } else { 0.0 };
            for (position, entry) in row.iter().enumerate() {
                axpy(weight * entry, row, quadratic.hessian.col_as_slice_mut(position));
            }
            axpy(multiplier + weight * limit, row, &mut quadratic.linear);
            quadratic.constant += (multiplier + 0.5 * weight * limit) * limit;
        }
        Some(quadratic)
    }

    /// Within finite ranges, an error E in the Hessian moves f by only `xᵀEx / 2`.
    fn is_exact_if_singular(&self, support: &[usize]) -> bool {
        self.hulls(support).iter().all(|(low, high)| (high - low).is_finite())
    }
}

/// A positive cost that no portfolio reaches. By the triangle inequality, `√(vᵀQv) ≤ Σⱼ |vⱼ| √Qⱼⱼ`, which has at most k terms.
fn ceiling_of(source: &HoldingProblem, volatilities: &[f64]) -> f64 {
    let (mut volatility, mut cost) = (0.0_f64, 0.0_f64);
    for (asset, terms) in source.terms.iter().enumerate() {
        let (low, high) = source.hull(asset);
        let weight = high.max(-low).min(HIGHEST_CEILING);
        volatility = volatility.max(weight * volatilities[terms.underlying]);
        cost = cost.max(weight * terms.cost.abs() + source.fixed_cost(asset));
    }

    let k = source.k as f64;
    let ceiling = 0.5 * (k * volatility).powi(2) + k * cost + source.constant.max(0.0);
    ((1.0 + CEILING_MARGIN) * ceiling + CEILING_MARGIN).min(HIGHEST_CEILING)
}

/// The incumbent's variables are assets.
pub(super) fn to_point(basket: &Basket) -> SupportFit {
    let entries = basket.holdings.iter().map(|holding| (holding.asset, holding.weight));
    let mut point = SupportFit::start(entries, 0.0);
    point.value = basket.cost;
    point
}

pub(super) fn to_holdings(point: &SupportFit) -> Vec<Holding> {
    point.entries().map(|(asset, weight)| Holding { asset, weight }).collect()
}
