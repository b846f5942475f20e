//! Solving one node's relaxation, as far as it takes to know whether the node can be pruned.
//!
//! Each round maximizes the smoothed dual on a working set, and evaluates the true dual there with all the pieces.
//! Underlyings with attractive reduced costs then join the working set. If there are none, the smoothing is lessened.

use std::sync::Arc;

use l0_core::kernels::dot;
use l0_core::norms;

use super::dual::{Dual, dual_bound, is_infeasible};
use super::newton::Newton;
use super::pieces::Choices;
use super::scales::Scales;
use super::smoothed::{Member, RowState, Share, SmoothedDual, Smoothing};
use super::split::Split;
use super::supports::HoldingProof;
use crate::proof::visit::Visit;

const MOST_ROUNDS: usize = 30;

/// A round may enlarge the working set by half, or by this many if that is more.
const LEAST_GROWTH: usize = 16;
/// It grows no larger than this, since a Newton step factors a matrix of about its size.
const LARGEST_WORKING_SET: usize = 1200;
/// A child's working set is the parent's support, with one more for every [`MEMBERS_PER_SPARE`] of it and this many more.
const LEAST_SPARES: usize = 4;
const MEMBERS_PER_SPARE: usize = 4;

/// The first ε is this share of the distance from the node's bound to the cutoff, since the true dual falls short by about ε.
const FIRST_SMOOTHING: f64 = 0.1;
/// Its range, as shares of the objective's scale. With less, Newton's method needs many steps from the parent's point.
const FIRST_SMOOTHING_RANGE: (f64, f64) = (1e-4, 1e-2);
/// It shrinks by this factor from round to round, down to a share of the objective's scale.
const SMOOTHING_FACTOR: f64 = 0.2;
const LEAST_SMOOTHING: f64 = 1e-7;
/// δ times the objective's scale: at first, and at least. It shrinks while the rows' misses fall by less than a factor.
const FIRST_DELTA: f64 = 1e-3;
const LEAST_DELTA: f64 = 1e-7;
const DELTA_FACTOR: f64 = 0.1;
/// The rows count as met if none is missed by more than this share of a typical term.
const NEARLY_FEASIBLE: f64 = 1e-3;
/// In Farkas's test, a change of a multiplier below this share of the largest is noise. An infinite range would magnify it.
const NEGLIGIBLE_CHANGE: f64 = 1e-4;

/// A primal value below the cutoff means that the node will be branched on. Rounds then end at a duality gap of this share
/// of the distance to the cutoff, which counts for at most [`FARTHEST_CUTOFF`] of the objective's scale.
const GAP_SHARE: f64 = 0.25;
const FARTHEST_CUTOFF: f64 = 0.1;

/// In an estimate of memory, this many open nodes share a split.
const NODES_PER_SPLIT: usize = 64;

/// What a node's relaxation starts from. The root's is empty.
#[derive(Clone, Debug, Default)]
pub(in crate::proof) struct Inheritance {
    pub(super) split: Option<Arc<Split>>,
    /// The pieces of the first working set in rising order, each with z and w.
    pub(super) shares: Vec<(usize, f64, f64)>,
    multipliers: Vec<f64>,
}

impl Inheritance {
    /// About the memory that it takes for each of two children, with a part of the split that many nodes share.
    pub(in crate::proof) fn bytes(&self) -> usize {
        let split = self.split.as_ref().map_or(0, |split| split.bytes() / NODES_PER_SPLIT);
        128 + split + size_of_val(&self.shares[..]) + size_of_val(&self.multipliers[..])
    }
}

pub(super) struct Relaxation<'a> {
    pub(super) problem: &'a HoldingProof<'a>,
    pub(super) choices: &'a Choices,
    pub(super) split: Arc<Split>,
    pub(super) scales: Scales,
    pub(super) smoothed: SmoothedDual<'a>,
    /// The best dual bound so far, which is +∞ if the node is infeasible, and the reduced costs from the same point.
    pub(super) best: Dual,
    newton: Newton,
    /// For each choice, whether it is in the working set.
    is_working: Vec<bool>,
}

/// The primal point that goes with the present dual point of the smoothed problem.
struct Primal {
    /// An estimate of the relaxation's minimum, from above.
    value: f64,
    activities: Vec<f64>,
    /// The greatest miss of a row, as a share of a typical term.
    miss: f64,
}

impl<'a> Relaxation<'a> {
    /// `bound` is the one that the node has from its parent.
    pub(super) fn new(
        problem: &'a HoldingProof<'a>,
        choices: &'a Choices,
        split: Arc<Split>,
        start: &Inheritance,
        bound: f64,
        visit: &Visit<'_>,
    ) -> Self {
        let scales = Scales::new(problem, visit);
        let mut relaxation = Self {
            problem,
            choices,
            split,
            scales,
            smoothed: SmoothedDual::default(),
            best: Dual { bound: f64::NEG_INFINITY, of_pieces: Vec::new(), of_choices: Vec::new() },
            newton: Newton::default(),
            is_working: vec![false; choices.list.len()],
        };

        // v̄ is the parent's, even for an underlying that is now excluded. The dual then starts at the parent's bound.
        let underlying = |share: &(usize, f64, f64)| problem.pieces.all[share.0].underlying;
        for own in start.shares.chunk_by(|a, b| underlying(a) == underlying(b)) {
            relaxation.add_member(underlying(&own[0]), own);
        }
        for (index, choice) in choices.list.iter().enumerate() {
            if choice.is_included && !relaxation.is_working[index] {
                relaxation.add_member(choice.underlying, &[]);
            }
        }

        let rows = problem.pieces.rows.iter().map(|row| {
            let sizes = [row.largest_on_weight * scales.weight, row.largest_on_indicator];
            (row.limits, sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0))
        });
        let most_holdings = (f64::NEG_INFINITY, (choices.included + choices.vacancies) as f64);
        for (index, (limits, scale)) in rows.chain([(most_holdings, 1.0)]).enumerate() {
            let multiplier = start.multipliers.get(index).copied().unwrap_or(0.0);
            relaxation.smoothed.rows.push(RowState::new(limits, scale, multiplier));
        }

        let (mut values, mut activities) = Default::default();
        relaxation.smoothed.primal_point(&mut values, &mut activities);
        relaxation.smoothed.recentre(&activities);
        let (least, most) = FIRST_SMOOTHING_RANGE;
        let share =
            (FIRST_SMOOTHING * (visit.cutoff() - bound) / scales.objective).max(least).min(most);
        relaxation.set_smoothing(share * scales.objective, FIRST_DELTA / scales.objective);
        relaxation
    }

    /// Raises the bound until it reaches the cutoff or clearly cannot.
    pub(super) fn solve(&mut self, visit: &mut Visit<'_>) {
        let mut last_miss = f64::INFINITY;
        for _ in 0..MOST_ROUNDS {
            self.form_hessian(visit);
            self.newton.maximize(&mut self.smoothed, visit);
            let primal = self.primal();
            let reduced_costs = self.evaluate(visit);

            let cutoff = visit.cutoff();
            if self.best.bound >= cutoff || visit.is_stopped() {
                return;
            } else if primal.miss > DELTA_FACTOR * last_miss && self.is_infeasible(visit) {
                self.best.bound = f64::INFINITY;
                return;
            }

            let allowed_gap =
                GAP_SHARE * (cutoff - primal.value).min(FARTHEST_CUTOFF * self.scales.objective);
            if primal.miss <= NEARLY_FEASIBLE
                && primal.value < cutoff
                && primal.value - self.best.bound <= allowed_gap
            {
                return;
            }

            // Multipliers that are large only because the working set was too small are no good as a centre.
            self.smoothed.recentre(&primal.activities);
            if !self.grow_working_set(&reduced_costs) {
                for row in &mut self.smoothed.rows {
                    row.centre_multiplier = row.multiplier.now;
                }
                self.lessen_smoothing(primal.miss > DELTA_FACTOR * last_miss);
                last_miss = primal.miss;
            }
        }
    }

    /// The start for this node's children: the support, and the few underlyings that are closest to joining it.
    pub(super) fn inheritance(&self) -> Inheritance {
        let SmoothedDual { members, shares, rows, .. } = &self.smoothed;
        let shares_of = |slot: usize| &shares[members[slot].shares.clone()];
        let (support, mut spares): (Vec<usize>, Vec<usize>) = (0..members.len())
            .partition(|&slot| shares_of(slot).iter().any(|share| share.indicator > 0.0));
        norms::keep_highest(
            &mut spares,
            LEAST_SPARES + support.len() / MEMBERS_PER_SPARE,
            |slot| {
                let index = self.choices.find(members[slot].underlying);
                index
                    .and_then(|index| self.best.of_choices.get(index))
                    .map_or(f64::NEG_INFINITY, |cost| -cost)
            },
        );

        let kept = support.into_iter().chain(spares).flat_map(shares_of);
        let mut shares: Vec<_> =
            kept.map(|share| (share.index, share.indicator, share.weight)).collect();
        shares.sort_unstable_by_key(|share| share.0);
        let multipliers = rows.iter().map(|row| row.multiplier.now).collect();

        // The point of a relaxation that failed would spoil every later one.
        let inheritance = Inheritance { split: Some(self.split.clone()), ..Inheritance::default() };
        if self.primal().miss <= 1.0 {
            Inheritance { shares, multipliers, ..inheritance }
        } else {
            inheritance
        }
    }

    /// The same for a new split, whose H is semidefinite only among `choices`. So v̄ may have no others.
    pub(super) fn inheritance_within(&self, choices: &Choices) -> Inheritance {
        let mut inheritance = self.inheritance();
        inheritance.shares.retain(|share| choices.allowed.binary_search(&share.0).is_ok());
        inheritance
    }

    /// The distance from the bound to the cutoff, as a share of the objective's scale and at most 1.
    pub(super) fn gap(&self, visit: &Visit<'_>) -> f64 {
        ((visit.cutoff() - self.best.bound) / self.scales.objective).clamp(0.0, 1.0)
    }

    /// v̄, as underlyings and their values.
    pub(super) fn point(&self) -> Vec<(usize, f64)> {
        let SmoothedDual { members, point, .. } = &self.smoothed;
        let entries = members.iter().map(|member| member.underlying).zip(point.iter().copied());
        entries.filter(|entry| entry.1 != 0.0).collect()
    }

    /// The multiplier of the limit on holdings.
    pub(super) fn price_of_vacancy(&self) -> f64 {
        self.smoothed.rows.last().map_or(0.0, |row| row.multiplier.now.max(0.0))
    }

    /// Adds an underlying to the working set, with the pieces that the node allows it. `known` is from the parent.
    fn add_member(&mut self, underlying: usize, known: &[(usize, f64, f64)]) {
        let SmoothedDual { members, shares, point, .. } = &mut self.smoothed;
        let (start, mut is_included) = (shares.len(), false);
        if let Some(index) = self.choices.find(underlying) {
            let choice = &self.choices.list[index];
            (self.is_working[index], is_included) = (true, choice.is_included);
            for &index in self.choices.pieces_of(choice) {
                let piece = &self.problem.pieces.all[index];
                let unknown = (index, 0.0, 0.0_f64.clamp(piece.range.0, piece.range.1));
                let (_, indicator, weight) =
                    *known.iter().find(|share| share.0 == index).unwrap_or(&unknown);
                shares.push(Share::new(index, piece, indicator, weight));
            }
        }

        members.push(Member {
            underlying,
            is_included,
            ridge: self.split.diagonal[underlying],
            slope: self.split.slope(underlying),
            shares: start..shares.len(),
            is_full: false,
        });
        point.push(known.iter().map(|&(_, indicator, weight)| indicator * weight).sum());
        self.smoothed.hessian = None;
    }

    fn form_hessian(&mut self, visit: &mut Visit<'_>) {
        let SmoothedDual { members, hessian, .. } = &mut self.smoothed;
        hessian.get_or_insert_with(|| {
            let underlyings: Vec<usize> = members.iter().map(|member| member.underlying).collect();
            self.split.hessian(self.problem, &underlyings, visit)
        });
    }

    fn set_smoothing(&mut self, of_indicators: f64, of_multipliers: f64) {
        let least_curvature = of_indicators / self.scales.weight.powi(2);
        self.smoothed.smoothing = Smoothing { of_indicators, least_curvature, of_multipliers };
    }

    fn lessen_smoothing(&mut self, are_rows_slow: bool) {
        let (Smoothing { of_indicators, of_multipliers, .. }, scale) =
            (self.smoothed.smoothing, self.scales.objective);
        let factor = if are_rows_slow { DELTA_FACTOR } else { 1.0 };
        self.set_smoothing(
            (SMOOTHING_FACTOR * of_indicators).max(LEAST_SMOOTHING * scale),
            (factor * of_multipliers).max(LEAST_DELTA / scale),
        );
    }

    /// The relaxed objective at the smoothed problem's primal point, with the misses of the rows charged at their multipliers.
    fn primal(&self) -> Primal {
        let smoothed = &self.smoothed;
        let (mut values, mut activities, mut gradient) = Default::default();
        smoothed.primal_point(&mut values, &mut activities);
        smoothed.times_hessian(&values, &mut gradient);

        let mut value =
            self.problem.source.constant + self.split.constant() + 0.5 * dot(&values, &gradient);
        for member in &smoothed.members {
            for &Share { piece, indicator, weight, .. } in &smoothed.shares[member.shares.clone()] {
                value += indicator
                    * (piece.fixed_cost
                        + weight * (piece.cost + member.slope + 0.5 * member.ridge * weight));
            }
        }

        let mut miss = if value.is_finite() { 0.0 } else { f64::INFINITY };
        for (row, &activity) in smoothed.rows.iter().zip(&activities) {
            value += row.multiplier.now.abs() * row.miss(activity);
            miss = miss.max(row.miss(activity) / row.scale);
        }
        Primal { value, activities, miss }
    }

    /// Evaluates the true dual, keeps it if it is the best so far, and returns the reduced costs of the choices.
    fn evaluate(&mut self, visit: &mut Visit<'_>) -> Vec<f64> {
        let rows = &self.smoothed.rows;
        let multipliers: Vec<f64> = rows.iter().map(|row| row.multiplier.now).collect();

        let dual =
            dual_bound(self.problem, self.choices, &self.split, &self.point(), &multipliers, visit);
        let reduced_costs = dual.of_choices.clone();
        if dual.bound > self.best.bound {
            self.best = dual;
        }
        reduced_costs
    }

    /// On an infeasible node the multipliers run off in the direction of a certificate.
    fn is_infeasible(&self, visit: &mut Visit<'_>) -> bool {
        let rows = &self.smoothed.rows;
        let change = |row: &RowState| row.multiplier.now - row.centre_multiplier;
        let largest = rows.iter().map(|row| (change(row) * row.scale).abs()).fold(0.0, f64::max);
        let cleaned = |row| {
            if (change(row) * row.scale).abs() > NEGLIGIBLE_CHANGE * largest {
                change(row)
            } else {
                0.0
            }
        };
        is_infeasible(
            self.problem,
            self.choices,
            &rows.iter().map(cleaned).collect::<Vec<_>>(),
            visit,
        )
    }

    /// Adds the underlyings that would save the most beyond the price of a vacancy, and returns whether it added any.
    fn grow_working_set(&mut self, reduced_costs: &[f64]) -> bool {
        let threshold = -self.price_of_vacancy();
        let mut entering: Vec<usize> = (0..reduced_costs.len())
            .filter(|&index| !self.is_working[index] && reduced_costs[index] < threshold)
            .collect();

        let size = self.smoothed.members.len();
        let most = (size / 2).max(LEAST_GROWTH).min(LARGEST_WORKING_SET.saturating_sub(size));
        norms::keep_highest(&mut entering, most, |index| -reduced_costs[index]);
        for &index in &entering {
            self.add_member(self.choices.list[index].underlying, &[]);
        }
        !entering.is_empty()
    }
}
