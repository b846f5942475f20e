//! What a point x̂ and multipliers y prove, however they were found.
//!
//! Let rᵢ be the distance of `aᵢ·x̂` above the limit that yᵢ belongs to, and `g = ∇f(x̂) − Aᵀy` the *reduced gradient*. The
//! Lagrangian with the squared equations is convex even without the curvatures d, so it is nowhere below its tangent at x̂
//! plus those. Hence every feasible `x = x̂ + δ` has
//!
//! ```text
//! f(x) ≥ f(x̂) − Σᵢ (yᵢrᵢ + αᵢrᵢ²/2) + Σⱼ (gⱼδⱼ + dⱼδⱼ²/2).
//! ```
//!
//! The last sum is minimized for each variable alone, and for each binary together with the variables that it switches, by
//! trying off and on. At the best multipliers this is the bound of the perspective relaxation (Frangioni and Gentile,
//! "Perspective cuts for a class of convex 0–1 mixed integer programs", *Mathematical Programming* 106, 2006). With f left
//! out, a positive bound is Farkas's proof that the node has no point.

use l0_core::norms;

use super::Range;
use super::convex::Convex;
use super::iterate::{Iterate, clamped, intersection};

/// A sum is taken to be wrong by this share of its terms.
const ROUNDING: f64 = 1e-15;
/// A reduced gradient that points to an infinite bound counts as zero up to this share of its terms, as in `l0-lp`.
const NOISE: f64 = 1e-9;
/// A multiplier that should be zero may come out as this.
const MULTIPLIER_NOISE: f64 = 1e-10;
/// A proof of infeasibility must have a margin of this share of its terms, so that it rules out no point that only misses a
/// row by the rounding of the user's numbers.
const FARKAS_MARGIN: f64 = 2e-9;
/// Its margin must also outweigh what counted as zero, at a point of this size.
const FARKAS_REACH: f64 = 1e6;
/// A leaf is solved when its bound is within this share of its value.
const LEAF_GAP: f64 = 1e-9;
/// Or within this share of its terms, if they cancel.
const LEAF_GAP_OF_TERMS: f64 = 1e-13;

/// The best bound on the present node, in scaled units and without the constant.
#[derive(Clone, Debug, Default)]
pub(super) struct Bound {
    pub(super) value: f64,
    /// For each variable, the rate at which that bound rises from the end of its range, or 0.
    pub(super) reduced_costs: Vec<f64>,
    /// g, at the last evaluation.
    pub(super) reduced_gradient: Vec<f64>,
    /// The bound that those multipliers gave.
    pub(super) last_value: f64,
    /// f(x̂) there, and the sum of the magnitudes of its terms.
    pub(super) objective: f64,
    pub(super) objective_terms: f64,
    slopes: Vec<f64>,
    direction: Vec<f64>,
}

/// The right side of the inequality, as it is added up.
#[derive(Default)]
struct Sum {
    value: f64,
    terms: f64,
    /// The largest reduced gradient that counted as zero.
    ignored_slope: f64,
}

impl Sum {
    fn add(&mut self, term: f64) {
        (self.value, self.terms) = (self.value + term, self.terms + term.abs());
    }
}

impl Bound {
    /// Raises the bound by the iterate's estimates, if they give a better one. The iterate must be fresh.
    pub(super) fn raise(&mut self, convex: &Convex, iterate: &mut Iterate) {
        let mut sum = Sum::default();
        for ((x, cost), slope) in iterate.x.iter().zip(&iterate.costs).zip(&iterate.gradient) {
            sum.value += 0.5 * x * (cost + slope);
            sum.terms += x.abs() * (cost.abs() + (slope - cost).abs());
        }
        (self.objective, self.objective_terms) = (sum.value, sum.terms);

        self.reduced_gradient.clone_from(&iterate.gradient);
        let lagrangian = Lagrangian { convex, iterate, y: &iterate.estimates, has_objective: true };
        lagrangian.minimize(&mut self.reduced_gradient, &mut self.slopes, &mut sum);
        iterate.work += 3.0 * convex.pass_work();

        let value = sum.value - ROUNDING * sum.terms;
        self.last_value = value;
        if value > self.value {
            self.value = value;
            std::mem::swap(&mut self.reduced_costs, &mut self.slopes);
        }
    }

    /// Makes the bound infinite if the step from the multipliers to their estimates proves that. On an infeasible node those
    /// steps tend to a certificate.
    pub(super) fn try_farkas(&mut self, convex: &Convex, iterate: &mut Iterate) {
        self.direction.clear();
        self.direction.extend((0..convex.own_rows).map(|row| {
            let (step, (low, high)) =
                (iterate.estimates[row] - iterate.multipliers[row], convex.limits[row]);
            if (if step > 0.0 { low } else { high }).is_finite() { step } else { 0.0 }
        }));
        let largest = norms::max(&self.direction);
        if largest == 0.0 {
            return;
        }
        self.direction.iter_mut().for_each(|entry| *entry /= largest);

        let (mut sum, mut gradient) = (Sum::default(), vec![0.0; convex.variables()]);
        let lagrangian = Lagrangian { convex, iterate, y: &self.direction, has_objective: false };
        lagrangian.minimize(&mut gradient, &mut self.slopes, &mut sum);
        iterate.work += 3.0 * convex.pass_work();
        if sum.value > FARKAS_MARGIN * (1.0 + sum.terms) + FARKAS_REACH * sum.ignored_slope {
            self.value = f64::INFINITY;
        }
    }

    /// Whether the bound meets the objective at the last point, as a leaf's must.
    pub(super) fn is_tight(&self, convex: &Convex, iterate: &Iterate) -> bool {
        let value = self.objective + iterate.constant / convex.objective_unit;
        let allowed = LEAF_GAP * value.abs() + LEAF_GAP_OF_TERMS * (1.0 + self.objective_terms);
        (self.objective - self.value).abs() <= allowed
    }
}

struct Lagrangian<'a> {
    convex: &'a Convex,
    iterate: &'a Iterate,
    y: &'a [f64],
    has_objective: bool,
}

impl Lagrangian<'_> {
    /// Adds all terms but f(x̂) to `sum`. It turns `gradient` from ∇f into g, and fills `slopes` with the reduced costs.
    fn minimize(&self, gradient: &mut [f64], slopes: &mut Vec<f64>, sum: &mut Sum) {
        let Self { convex, iterate, y, has_objective } = *self;

        // The rows of the switches are left out, since trying off and on does better than any multipliers of theirs.
        for (row, &multiplier) in y[..convex.own_rows].iter().enumerate() {
            let (low, high) = convex.limits[row];
            let weight = if has_objective { convex.square_weights[row] } else { 0.0 };
            if multiplier != 0.0 || weight != 0.0 {
                let limit = if multiplier > 0.0 { low } else { high };
                let distance = iterate.activities[row] - limit;
                sum.add(-distance * (multiplier + 0.5 * weight * distance));
                sum.terms += (multiplier * limit).abs();
                convex.rows.add_to(row, -multiplier, gradient);
            }
        }

        slopes.clear();
        slopes.resize(gradient.len(), 0.0);
        for j in (0..gradient.len()).filter(|&j| !iterate.is_fixed(j)) {
            if iterate.has_open_switch(convex, j) {
                continue;
            }

            if convex.switched_by(j).is_empty() {
                let (term, slope) = self.least_term(j, gradient[j], iterate.bounds[j], sum);
                sum.add(term);
                slopes[j] = slope;
                continue;
            }

            // A free binary takes the lower of its two states, each with the terms of the variables that it switches.
            let (mut off, mut on) =
                (-gradient[j] * iterate.x[j], gradient[j] * (1.0 - iterate.x[j]));
            for switch in convex.switched_by(j) {
                let (variable, slope) = (switch.variable, gradient[switch.variable]);
                let range = intersection(switch.range, iterate.bounds[variable]);
                off += self.term(variable, slope, 0.0);
                on += self.least_term(variable, slope, range, sum).0;
                sum.terms += (slope * iterate.x[variable]).abs();
            }
            // `min` would pass over a NaN, which must spoil the bound.
            sum.add(if off <= on || off.is_nan() { off } else { on });
            slopes[j] = on - off;
        }
    }

    #[inline]
    fn curvature(&self, variable: usize) -> f64 {
        if self.has_objective { self.convex.curvatures[variable] } else { 0.0 }
    }

    /// `gδ + dδ²/2` where the variable has this value.
    #[inline]
    fn term(&self, variable: usize, slope: f64, value: f64) -> f64 {
        let step = value - self.iterate.x[variable];
        step * (slope + 0.5 * self.curvature(variable) * step)
    }

    /// The least of that term over a range, and its slope there if that is at an end of the range.
    #[inline]
    fn least_term(&self, variable: usize, slope: f64, range: Range, sum: &mut Sum) -> (f64, f64) {
        let (x, curvature) = (self.iterate.x[variable], self.curvature(variable));
        if slope == 0.0 && curvature == 0.0 {
            return (0.0, 0.0);
        }
        let best = clamped(x - slope / curvature, range);
        if best != range.0 && best != range.1 {
            return (self.term(variable, slope, best), 0.0);
        } else if best.is_infinite() {
            return (self.unbounded_term(variable, slope, sum), 0.0);
        }

        let end_slope = slope + curvature * (best - x);
        let rises_inward = best == if end_slope > 0.0 { range.0 } else { range.1 };
        (self.term(variable, slope, best), if rises_inward { end_slope } else { 0.0 })
    }

    /// The same for a variable without curvature whose slope points to an infinite bound.
    #[cold]
    fn unbounded_term(&self, variable: usize, slope: f64, sum: &mut Sum) -> f64 {
        let convex = self.convex;
        let entries = convex.columns.entries(variable).filter(|entry| entry.0 < convex.own_rows);
        let mut noise: f64 = entries
            .map(|(row, entry)| entry.abs() * (NOISE * self.y[row].abs() + MULTIPLIER_NOISE))
            .sum();
        if self.has_objective {
            noise += NOISE * (self.iterate.costs[variable].abs() + convex.diagonal[variable]);
        }

        let (low, high) = convex.implied_bounds[variable];
        let end = clamped(if slope > 0.0 { low } else { high }, self.iterate.bounds[variable]);
        if end.is_infinite() && slope.abs() <= noise {
            sum.ignored_slope = sum.ignored_slope.max(slope.abs());
            return 0.0;
        }
        slope * (end - self.iterate.x[variable])
    }
}
