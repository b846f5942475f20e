//! A smooth stand-in for the [dual](super::dual), on a working set of underlyings.
//!
//! The dual has a corner wherever two choices tie. Proximal terms around a *centre* (z̄, w̄, s̄, μ̄) round the corners off:
//!
//! ```text
//! Φ(v̄, μ) = −v̄ᵀHv̄/2 + min over z, w of Σₚ [zₚ (rₚ(wₚ) + κ (wₚ − w̄ₚ)²/2) + ε (zₚ − z̄ₚ)²/2]
//!                     + Σᵢ [min over sᵢ within its limits of (εᵢ (sᵢ − s̄ᵢ)²/2 − μᵢsᵢ)  −  δᵢ (μᵢ − μ̄ᵢ)²/2]
//! ```
//!
//! Here `rₚ(w)` is the reduced cost at the weight w, and s has the rows' *slacks*. The minimizers, the *response* to (v̄, μ),
//! have closed forms. Φ is concave with a continuous gradient. Maximizing it and moving the centre to the result is one step
//! of the proximal method of multipliers, which converges to a solution of the relaxation and of its dual. See Rockafellar,
//! "Augmented Lagrangians and applications of the proximal point algorithm in convex programming", *Mathematics of Operations
//! Research* 1, 1976.

use std::ops::Range;

use l0_core::faer::Mat;
use l0_core::kernels::dot;

use super::pieces::Piece;

/// εᵢ over ε, for a row whose terms are about 1. A slack's proximal term only has to round off the corner at μᵢ = 0.
const SLACK_STIFFNESS: f64 = 0.01;

/// An underlying of the working set.
pub(super) struct Member {
    pub(super) underlying: usize,
    pub(super) is_included: bool,
    /// Dⱼ and `(Na)ⱼ`.
    pub(super) ridge: f64,
    pub(super) slope: f64,
    /// The places of its pieces. It has none if the node excludes it, and is then here only until v̄ⱼ has gone to zero.
    pub(super) shares: Range<usize>,
    /// Whether its indicators are held to a sum of 1.
    pub(super) is_full: bool,
}

/// A piece of the working set.
pub(super) struct Share<'a> {
    pub(super) index: usize,
    pub(super) piece: &'a Piece,
    /// z and w of the response.
    pub(super) indicator: f64,
    pub(super) weight: f64,
    centre_indicator: f64,
    centre_weight: f64,
    /// `r(w) = price + slope · w + Dⱼw²/2`.
    slope: Moving,
    price: Moving,
    /// r(w) with its proximal term.
    cost: f64,
}

impl<'a> Share<'a> {
    pub(super) fn new(index: usize, piece: &'a Piece, indicator: f64, weight: f64) -> Self {
        let (slope, price) = Default::default();
        let (centre_indicator, centre_weight) = (indicator, weight);
        Self {
            index,
            piece,
            indicator,
            weight,
            centre_indicator,
            centre_weight,
            slope,
            price,
            cost: 0.0,
        }
    }

    /// Whether its weight follows a small change of the slope.
    pub(super) fn is_interior(&self) -> bool {
        self.piece.range.0 < self.weight && self.weight < self.piece.range.1
    }
}

/// A quantity that is linear along the present direction.
#[derive(Clone, Copy, Default)]
pub(super) struct Moving {
    pub(super) now: f64,
    pub(super) rate: f64,
}

impl Moving {
    fn at(self, step: f64) -> f64 {
        self.now + step * self.rate
    }
}

pub(super) struct RowState {
    limits: (f64, f64),
    /// The size of a typical term, by which the row's proximal terms are scaled.
    pub(super) scale: f64,
    pub(super) multiplier: Moving,
    pub(super) centre_multiplier: f64,
    slack: f64,
    centre_slack: f64,
}

impl RowState {
    pub(super) fn new(limits: (f64, f64), scale: f64, multiplier: f64) -> Self {
        let moving = Moving { now: multiplier, rate: 0.0 };
        Self {
            limits,
            scale,
            multiplier: moving,
            centre_multiplier: multiplier,
            slack: 0.0,
            centre_slack: 0.0,
        }
    }

    fn within_limits(&self, activity: f64) -> f64 {
        activity.max(self.limits.0).min(self.limits.1)
    }

    pub(super) fn miss(&self, activity: f64) -> f64 {
        (activity - self.within_limits(activity)).abs()
    }
}

/// The weights of the proximal terms.
#[derive(Clone, Copy, Default)]
pub(super) struct Smoothing {
    /// ε.
    pub(super) of_indicators: f64,
    /// κ raises each Dⱼ to at least this.
    pub(super) least_curvature: f64,
    /// δᵢ, for a row whose terms are about 1.
    pub(super) of_multipliers: f64,
}

impl Smoothing {
    /// εᵢ and δᵢ.
    fn of_row(self, row: &RowState) -> (f64, f64) {
        let square = row.scale * row.scale;
        (SLACK_STIFFNESS * self.of_indicators / square, self.of_multipliers * square)
    }
}

/// Φ without its quadratic term, and its first two derivatives along the present direction.
#[derive(Clone, Copy, Default)]
pub(super) struct Profile {
    pub(super) value: f64,
    pub(super) slope: f64,
    /// It is given as a positive number.
    pub(super) curvature: f64,
}

#[derive(Default)]
pub(super) struct SmoothedDual<'a> {
    pub(super) members: Vec<Member>,
    pub(super) shares: Vec<Share<'a>>,
    /// The constraints, the counts, and last the limit on holdings.
    pub(super) rows: Vec<RowState>,
    /// H and v̄, on the members.
    pub(super) hessian: Option<Mat<f64>>,
    pub(super) point: Vec<f64>,
    pub(super) smoothing: Smoothing,
}

impl SmoothedDual<'_> {
    /// Writes `H · vector`.
    pub(super) fn times_hessian(&self, vector: &[f64], product: &mut Vec<f64>) {
        product.clear();
        if let Some(hessian) = &self.hessian {
            product
                .extend((0..vector.len()).map(|column| dot(hessian.col_as_slice(column), vector)));
        }
    }

    /// Sets the slopes and the prices from `Hv̄` and the multipliers, and their rates from the rates of those.
    pub(super) fn set_line(&mut self, gradient: &[f64], gradient_rates: &[f64]) {
        let Some(limit) = self.rows.last().map(|row| row.multiplier) else { return };
        for (slot, member) in self.members.iter().enumerate() {
            for share in &mut self.shares[member.shares.clone()] {
                let mut slope = Moving {
                    now: gradient[slot] + member.slope + share.piece.cost,
                    rate: gradient_rates[slot],
                };
                let mut price =
                    Moving { now: limit.now + share.piece.fixed_cost, rate: limit.rate };
                for entry in &share.piece.entries {
                    let multiplier = self.rows[entry.row].multiplier;
                    slope.now += multiplier.now * entry.on_weight;
                    slope.rate += multiplier.rate * entry.on_weight;
                    price.now += multiplier.now * entry.on_indicator;
                    price.rate += multiplier.rate * entry.on_indicator;
                }
                (share.slope, share.price) = (slope, price);
            }
        }
    }

    /// Sets the response to the point that is `step` along the line.
    pub(super) fn respond(&mut self, step: f64) -> Profile {
        let Smoothing { of_indicators: epsilon, least_curvature, .. } = self.smoothing;
        let inverse_epsilon = epsilon.recip();
        let mut profile = Profile::default();

        for member in &mut self.members {
            let shares = &mut self.shares[member.shares.clone()];
            let curvature = member.ridge.max(least_curvature);
            let (kappa, inverse_curvature) = (curvature - member.ridge, curvature.recip());
            for share in shares.iter_mut() {
                let (slope, (low, high)) = (share.slope.at(step), share.piece.range);
                let weight =
                    ((kappa * share.centre_weight - slope) * inverse_curvature).max(low).min(high);
                share.weight = weight;
                share.cost = share.price.at(step)
                    + weight * (slope + 0.5 * member.ridge * weight)
                    + 0.5 * kappa * (weight - share.centre_weight).powi(2);
                share.indicator = share.centre_indicator - share.cost * inverse_epsilon;
            }
            member.is_full = project_indicators(shares, member.is_included);

            // The indicators that are not zero follow their costs, less the mean of those if their sum is held.
            let (mut chosen, mut sum, mut sum_of_squares) = (0.0, 0.0, 0.0);
            for share in shares.iter() {
                profile.value += 0.5 * epsilon * (share.indicator - share.centre_indicator).powi(2);
                if share.indicator > 0.0 {
                    let rate = share.price.rate + share.weight * share.slope.rate;
                    profile.value += share.indicator * share.cost;
                    profile.slope += share.indicator * rate;
                    if share.is_interior() {
                        profile.curvature +=
                            share.indicator * share.slope.rate.powi(2) * inverse_curvature;
                    }
                    (chosen, sum, sum_of_squares) =
                        (chosen + 1.0, sum + rate, sum_of_squares + rate * rate);
                }
            }
            let held = if member.is_full { sum * sum / chosen } else { 0.0 };
            profile.curvature += (sum_of_squares - held) * inverse_epsilon;
        }

        for row in &mut self.rows {
            let (stiffness, delta) = self.smoothing.of_row(row);
            let (multiplier, rate) = (row.multiplier.at(step), row.multiplier.rate);
            let (unlimited, moved) =
                (row.centre_slack + multiplier / stiffness, multiplier - row.centre_multiplier);
            row.slack = row.within_limits(unlimited);

            profile.value += 0.5 * stiffness * (row.slack - row.centre_slack).powi(2)
                - multiplier * row.slack
                - 0.5 * delta * moved * moved;
            profile.slope -= rate * (row.slack + delta * moved);
            profile.curvature += rate
                * rate
                * if row.slack == unlimited { delta + stiffness.recip() } else { delta };
        }
        profile
    }

    /// The first and the negated second derivative of a row's own part of Φ by its multiplier, at the response.
    pub(super) fn row_derivatives(&self, row: &RowState) -> (f64, f64) {
        let (stiffness, delta) = self.smoothing.of_row(row);
        let is_slack = row.limits.0 < row.slack && row.slack < row.limits.1;
        let first = -row.slack - delta * (row.multiplier.now - row.centre_multiplier);
        (first, if is_slack { delta + stiffness.recip() } else { delta })
    }

    /// Writes v and the rows' activities at the response.
    pub(super) fn primal_point(&self, values: &mut Vec<f64>, activities: &mut Vec<f64>) {
        values.clear();
        activities.clear();
        activities.resize(self.rows.len(), 0.0);
        for member in &self.members {
            let mut value = 0.0;
            for share in
                self.shares[member.shares.clone()].iter().filter(|share| share.indicator > 0.0)
            {
                value += share.indicator * share.weight;
                add_column(
                    share.piece,
                    share.indicator * share.weight,
                    share.indicator,
                    activities,
                );
            }
            values.push(value);
        }
    }

    /// Moves the centre of z, w and s to the response, whose activities these are.
    pub(super) fn recentre(&mut self, activities: &[f64]) {
        for share in &mut self.shares {
            (share.centre_indicator, share.centre_weight) = (share.indicator, share.weight);
        }
        for (row, &activity) in self.rows.iter_mut().zip(activities) {
            row.centre_slack = row.within_limits(activity);
        }
    }
}

/// Adds what a piece puts in each row, for these values of `zw` and z. The last row is the limit on holdings.
pub(super) fn add_column(piece: &Piece, product: f64, indicator: f64, rows: &mut [f64]) {
    for entry in &piece.entries {
        rows[entry.row] += product * entry.on_weight + indicator * entry.on_indicator;
    }
    rows[rows.len() - 1] += indicator;
}

/// Projects the indicators on `z ≥ 0` and `Σz ≤ 1`, or `Σz = 1` if `must_fill`. Returns whether their sum is held at 1.
#[inline]
fn project_indicators(shares: &mut [Share<'_>], must_fill: bool) -> bool {
    let is_full =
        must_fill || shares.iter().map(|share| share.indicator.max(0.0)).sum::<f64>() > 1.0;
    if !is_full {
        shares.iter_mut().for_each(|share| share.indicator = share.indicator.max(0.0));
    } else if let [only] = shares {
        only.indicator = 1.0;
    } else {
        // All are lowered by one threshold. Each pass finds it for those that are still above it, and rules out some more.
        let top = shares.iter().map(|share| share.indicator).fold(f64::NEG_INFINITY, f64::max);
        let mut threshold = -1.0;
        for _ in 0..shares.len() {
            let above =
                shares.iter().map(|share| share.indicator - top).filter(|&own| own > threshold);
            let (count, sum) = above.fold((0.0, 0.0), |(count, sum), own| (count + 1.0, sum + own));
            threshold = (sum - 1.0) / count;
        }
        shares
            .iter_mut()
            .for_each(|share| share.indicator = (share.indicator - top - threshold).max(0.0));
    }
    is_full
}
