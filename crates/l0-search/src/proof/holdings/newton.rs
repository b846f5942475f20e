//! Maximizing the [smoothed dual](super::smoothed), by a semismooth Newton method with a line search.
//!
//! Its gradient is `H(v − v̄)` by v̄, and the rows' residuals R by μ. The response follows a small change of (v̄, μ) along a few
//! *modes*: a weight inside its range, an indicator between 0 and 1, or an exchange between the pieces of one underlying. Let
//! the columns of E and B say what a unit of each mode does to v and to the rows, let the diagonal K have the modes'
//! stiffnesses, and let the diagonal Δ have the rows' own curvatures. The Newton step moves the modes by ξ, where
//!
//! ```text
//! (K + EᵀHE + BᵀΔ⁻¹B) ξ = −EᵀH(v − v̄) − BᵀΔ⁻¹R,     and then   δv̄ = v − v̄ + Eξ,   δμ = Δ⁻¹(R + Bξ).
//! ```
//!
//! So the system has about the size of the support. See Li, Sun and Toh, "A highly efficient semismooth Newton augmented
//! Lagrangian method for solving Lasso problems", *SIAM Journal on Optimization* 28, 2018.

use l0_convex::Cholesky;
use l0_core::kernels::{axpy, dot};

use super::smoothed::{Profile, Share, SmoothedDual, add_column};
use crate::proof::visit::Visit;
use crate::proof::work;

const MOST_STEPS: usize = 50;
/// A full step ends the method if it promises less than this share of ε. No indicator then moves by much.
const LAST_GAIN: f64 = 0.01;

/// A line search ends where the slope is within this share of the first one, and Φ has risen.
const FLAT_SLOPE: f64 = 0.3;
const MOST_TRIALS: usize = 30;
/// A trial stays this share of the bracket away from its ends.
const LEAST_PROGRESS: f64 = 1e-3;

/// One way in which the response can move. Its column of B is stored apart.
struct Mode {
    member: usize,
    /// Its entry of E.
    on_value: f64,
    stiffness: f64,
}

/// The workspace of the method.
#[derive(Default)]
pub(super) struct Newton {
    modes: Vec<Mode>,
    /// The columns of B, one after another, and at last those of `Δ^(−1/2) B`.
    columns: Vec<f64>,
    factor: Cholesky,
    /// ξ.
    moves: Vec<f64>,
    /// For each row: R, and Δ.
    residuals: Vec<f64>,
    curvatures: Vec<f64>,
    /// For each member: `Hv̄`, `v − v̄`, δv̄ and `Hδv̄`.
    gradient: Vec<f64>,
    mismatch: Vec<f64>,
    rates: Vec<f64>,
    gradient_rates: Vec<f64>,
}

impl Newton {
    /// Leaves `dual` near its maximum, with the response to that point.
    pub(super) fn maximize(&mut self, dual: &mut SmoothedDual<'_>, visit: &mut Visit<'_>) {
        dual.times_hessian(&dual.point, &mut self.gradient);
        dual.set_line(&self.gradient, &self.gradient);
        let mut value = dual.respond(0.0).value;

        for _ in 0..MOST_STEPS {
            let gain = self.find_direction(dual);
            visit.charge(work::newton_step(dual.members.len(), self.modes.len(), dual.rows.len()));
            if !(gain > 0.0 && gain.is_finite()) {
                return;
            }

            dual.set_line(&self.gradient, &self.gradient_rates);
            let is_last = gain < LAST_GAIN * dual.smoothing.of_indicators;
            let step;
            (step, value) = self.search_line(dual, value, gain, visit);

            axpy(step, &self.rates, &mut dual.point);
            axpy(step, &self.gradient_rates, &mut self.gradient);
            for row in &mut dual.rows {
                row.multiplier.now += step * row.multiplier.rate;
            }
            if step == 0.0
                || (is_last && step == 1.0)
                || (self.modes.len() > work::MANY_MODES && visit.is_stopped())
            {
                return;
            }
        }
    }

    /// Sets the rates of v̄ and μ to the Newton step, and returns the slope of Φ along it.
    fn find_direction(&mut self, dual: &mut SmoothedDual<'_>) -> f64 {
        dual.primal_point(&mut self.mismatch, &mut self.residuals);
        axpy(-1.0, &dual.point, &mut self.mismatch);
        self.curvatures.clear();
        for (residual, row) in self.residuals.iter_mut().zip(&dual.rows) {
            let (first, second) = dual.row_derivatives(row);
            *residual += first;
            self.curvatures.push(second);
        }
        self.list_modes(dual);

        // From here on the rows are scaled by Δ^(−1/2), which takes the place of Δ.
        let rows = dual.rows.len();
        self.curvatures.iter_mut().for_each(|own| *own = own.sqrt().recip());
        for column in self.columns.chunks_mut(rows).chain([&mut self.residuals[..]]) {
            column.iter_mut().zip(&self.curvatures).for_each(|(entry, scale)| *entry *= scale);
        }

        let Self { modes, columns, factor, moves, .. } = self;
        let column = |mode: usize| &columns[mode * rows..][..rows];
        let product = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let Some(hessian) = &dual.hessian else { return 0.0 };
        factor.factor(modes.len(), |first, second| {
            let (a, b) = (&modes[first], &modes[second]);
            let own = if first == second { a.stiffness } else { 0.0 };
            own + a.on_value * b.on_value * hessian[(b.member, a.member)]
                + product(column(first), column(second))
        });
        moves.clear();
        moves.extend(modes.iter().enumerate().map(|(index, mode)| {
            -mode.on_value * dot(hessian.col_as_slice(mode.member), &self.mismatch)
                - product(column(index), &self.residuals)
        }));
        factor.solve(moves);

        self.rates.clone_from(&self.mismatch);
        for (mode, amount) in modes.iter().zip(&*moves) {
            self.rates[mode.member] += amount * mode.on_value;
        }
        dual.times_hessian(&self.rates, &mut self.gradient_rates);
        let mut slope = dot(&self.gradient_rates, &self.mismatch);
        for (index, row) in dual.rows.iter_mut().enumerate() {
            let moved: f64 =
                moves.iter().enumerate().map(|(mode, amount)| amount * column(mode)[index]).sum();
            let residual = self.residuals[index];
            row.multiplier.rate = (residual + moved) * self.curvatures[index];
            slope += residual * (residual + moved);
        }
        slope
    }

    fn list_modes(&mut self, dual: &SmoothedDual<'_>) {
        self.modes.clear();
        self.columns.clear();
        let epsilon = dual.smoothing.of_indicators;

        for (slot, member) in dual.members.iter().enumerate() {
            let curvature = member.ridge.max(dual.smoothing.least_curvature);
            let chosen =
                dual.shares[member.shares.clone()].iter().filter(|share| share.indicator > 0.0);

            for (earlier, share) in chosen.clone().enumerate() {
                // Where only the limit on holdings has indicators, the two modes of a piece make one and a curvature.
                let is_plain = || share.piece.entries.iter().all(|entry| entry.on_indicator == 0.0);
                if !member.is_full && share.is_interior() && is_plain() {
                    let of_weight = share.indicator / curvature;
                    let both = epsilon * of_weight + share.weight * share.weight;
                    self.push(slot, epsilon / both, [(share, 1.0, share.weight / both)]);
                    self.curvatures[dual.rows.len() - 1] += of_weight / both;
                    continue;
                }

                if share.is_interior() {
                    self.push(slot, curvature / share.indicator, [(share, 1.0, 0.0)]);
                }
                if !member.is_full {
                    self.push(slot, epsilon, [(share, share.weight, 1.0)]);
                } else if earlier > 0 {
                    // Each piece against all the earlier ones gives an orthogonal basis of the exchanges.
                    let count = earlier as f64;
                    let others =
                        chosen.clone().take(earlier).map(|other| (other, other.weight, 1.0));
                    let own = (share, -count * share.weight, -count);
                    self.push(slot, epsilon * count * (count + 1.0), others.chain([own]));
                }
            }
        }
    }

    /// Adds the mode that changes `zw` and z of each of these pieces by so much.
    fn push<'s>(
        &mut self,
        member: usize,
        stiffness: f64,
        changes: impl IntoIterator<Item = (&'s Share<'s>, f64, f64)>,
    ) {
        let start = self.columns.len();
        self.columns.resize(start + self.residuals.len(), 0.0);
        let mut on_value = 0.0;
        for (share, product, indicator) in changes {
            on_value += product;
            add_column(share.piece, product, indicator, &mut self.columns[start..]);
        }
        self.modes.push(Mode { member, on_value, stiffness });
    }

    /// Returns a step of at most 1, with the value of [`Profile`] there, and leaves the response at it.
    ///
    /// Φ is nearly flat between sharp bends. Within a bend Newton's method finds the maximum, and from outside it the
    /// tangents at the ends of the bracket meet near the bend.
    fn search_line(
        &self,
        dual: &mut SmoothedDual<'_>,
        value: f64,
        slope: f64,
        visit: &mut Visit<'_>,
    ) -> (f64, f64) {
        let (linear, curvature) =
            (dot(&self.rates, &self.gradient), dot(&self.rates, &self.gradient_rates));
        let mut low = (0.0, Profile { value, slope, curvature: 0.0 });
        let mut high = low;
        let mut step = 1.0;

        for _ in 0..MOST_TRIALS {
            let own = dual.respond(step);
            visit.charge(work::response(dual.shares.len() + dual.rows.len()));
            let here = Profile {
                value: own.value - step * (linear + 0.5 * step * curvature),
                slope: own.slope - linear - step * curvature,
                curvature: own.curvature + curvature,
            };
            let is_flat = here.slope.abs() <= FLAT_SLOPE * slope && here.value >= value;
            if is_flat || (step == 1.0 && here.slope >= 0.0) {
                return (step, own.value);
            }

            *(if here.slope > 0.0 { &mut low } else { &mut high }) = (step, here);
            let width = high.0 - low.0;
            let newton = step + here.slope / here.curvature;
            let crossing = low.0
                + (high.1.value - low.1.value - high.1.slope * width)
                    / (low.1.slope - high.1.slope);
            let guess = if low.0 < newton && newton < high.0 { newton } else { crossing };
            step = guess.max(low.0 + LEAST_PROGRESS * width).min(high.0 - LEAST_PROGRESS * width);
        }
        (low.0, dual.respond(low.0).value)
    }
}
