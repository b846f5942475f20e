//! The method of multipliers for small programs, with a large penalty and exact minimizations.
//!
//! The augmented Lagrangian is convex and piecewise quadratic. An active-set method minimizes it: a Newton step in the *free*
//! variables, an exact line search up to the first bound, and the release of a variable from its bound once the free ones
//! have settled. The Newton matrix is `H + Aᵀdiag(ρ)A + εI` on the free variables and the *penalized* rows, and its factor is
//! updated from step to step and from node to node. It is definite whatever the rank of H or A, so no start is infeasible
//! and no vertex degenerate. Compare Hermans, Themelis and Patrinos, "QPALM", *Mathematical Programming Computation* 14, 2022.
//!
//! For a switched variable with curvature d, the perspective `dx²/2z` is replaced by the quadratic that touches it from below
//! where `x = pz`, which is `d(x − pz)²/2 + dpx − dp²z/2`. The *lift* p follows the multipliers. See Frangioni, Furini and
//! Gentile, "Approximated perspective relaxations", *Computational Optimization and Applications* 63, 2016.

mod matrix;
mod minimize;

use l0_core::Control;

use super::bound::Bound;
use super::convex::Convex;
use super::factor::Factor;
use super::iterate::{Ending, Iterate, Purpose, clamped};

/// Each round then gains about four digits, and the estimates keep twelve.
const FIRST_PENALTY: f64 = 1e4;
/// The penalty grows by this factor after a round that did not cut the violation to `SLOW` of what it was.
const PENALTY_GROWTH: f64 = 30.0;
const SLOW: f64 = 0.1;
const LARGEST_PENALTY: f64 = 1e8;
const MOST_ROUNDS: usize = 25;

/// The violation and the relative slope that are left at a node, and where the optimum itself is wanted.
const NODE_TOLERANCE: f64 = 1e-7;
const EXACT_TOLERANCE: f64 = 1e-11;
/// A point beyond this may be on a ray, along which rounding hides the slope.
const REMOTE: f64 = 1e7;

/// The lifts are renewed while that may add this share of the objective's terms to the bound.
const LIFT_GAIN: f64 = 1e-5;
/// The most renewals in the first solve, and in a later one.
const FIRST_LIFTS: usize = 20;
const LATER_LIFTS: usize = 2;
/// A larger lift would spoil the Newton matrix.
const LARGEST_LIFT: f64 = 1e3;

#[derive(Clone, Debug)]
pub(super) struct Newton {
    /// p, for each switch.
    pub(super) lifts: Vec<f64>,
    has_lifted: bool,
    penalty: f64,

    factor: Factor,
    /// In the order of the factor.
    free: Vec<usize>,
    is_free: Vec<bool>,
    is_penalized: Vec<bool>,
    /// Since the factor was computed afresh.
    updates: usize,

    /// The augmented Lagrangian's gradient.
    slopes: Vec<f64>,
    /// The Newton step of the free variables, and its products with H and A.
    direction: Vec<f64>,
    gradient_rates: Vec<f64>,
    row_rates: Vec<f64>,
    /// Zero between uses.
    scattered: Vec<f64>,
    gathered: Vec<f64>,
    /// A step length, and what the curvature gains there.
    breakpoints: Vec<(f64, f64)>,
}

impl Newton {
    pub(super) fn new(convex: &Convex) -> Self {
        let (variables, rows) = (convex.variables(), convex.limits.len());
        Self {
            lifts: vec![0.0; convex.switches.len()],
            has_lifted: false,
            penalty: FIRST_PENALTY,
            factor: Factor::default(),
            free: Vec::new(),
            is_free: vec![false; variables],
            is_penalized: vec![false; rows],
            updates: 0,
            slopes: Vec::new(),
            direction: Vec::new(),
            gradient_rates: vec![0.0; variables],
            row_rates: vec![0.0; rows],
            scattered: vec![0.0; variables],
            gathered: Vec::new(),
            breakpoints: Vec::new(),
        }
    }

    pub(super) fn solve(
        &mut self,
        convex: &Convex,
        iterate: &mut Iterate,
        bound: &mut Bound,
        (purpose, cutoff): (Purpose, f64),
        control: &Control,
    ) -> Ending {
        self.set_penalty(FIRST_PENALTY);
        let mut tolerance = if purpose == Purpose::Leaf { EXACT_TOLERANCE } else { NODE_TOLERANCE };
        let mut lifts_left = if self.has_lifted { LATER_LIFTS } else { FIRST_LIFTS };
        let mut last_violation = f64::INFINITY;
        iterate.refresh(convex);

        for _ in 0..MOST_ROUNDS + lifts_left {
            let is_minimized = self.minimize(convex, iterate, tolerance, control);
            if !iterate.x.iter().all(|x| x.abs() <= REMOTE) {
                iterate.reset();
                return Ending::Unfinished;
            }

            // The estimates stay those at which the slopes vanished: the penalty would magnify the rounding of new ones.
            iterate.refresh(convex);
            bound.raise(convex, iterate);
            let violation = iterate.violation(convex, self.penalty);
            let is_slow = violation > tolerance && violation > SLOW * last_violation;
            if is_slow && bound.value < cutoff {
                bound.try_farkas(convex, iterate);
            }
            if bound.value >= cutoff {
                return Ending::CutOff;
            } else if !is_minimized {
                return Ending::Unfinished;
            }
            iterate.multipliers.copy_from_slice(&iterate.estimates);

            last_violation = violation;
            if lifts_left > 0 && self.renew_lifts(convex, iterate, bound) {
                (lifts_left, last_violation) = (lifts_left - 1, f64::INFINITY);
            } else if bound.value == f64::NEG_INFINITY && tolerance > EXACT_TOLERANCE {
                // A variable without a bound needs a slope that is no more than noise.
                tolerance = EXACT_TOLERANCE;
            } else if purpose == Purpose::Probe
                || (violation <= tolerance
                    && (purpose == Purpose::Node || bound.is_tight(convex, iterate)))
            {
                return Ending::Solved;
            } else if is_slow {
                self.set_penalty((PENALTY_GROWTH * self.penalty).min(LARGEST_PENALTY));
            }
        }
        Ending::Unfinished
    }

    fn set_penalty(&mut self, penalty: f64) {
        if penalty != self.penalty {
            self.penalty = penalty;
            self.forget_factor();
        }
    }

    /// Moves each lift to where its variable would be if it were on. Returns false, and moves none, if that gains little.
    fn renew_lifts(&mut self, convex: &Convex, iterate: &Iterate, bound: &Bound) -> bool {
        let mut gain = 0.0;
        self.gathered.clone_from(&self.lifts);
        for (switch, lift) in convex.switches.iter().zip(&mut self.gathered) {
            let (j, curvature) = (switch.variable, convex.curvatures[switch.variable]);
            if curvature > 0.0 && !iterate.is_fixed(switch.binary) {
                let best =
                    clamped(iterate.x[j] - bound.reduced_gradient[j] / curvature, switch.range);
                let best = clamped(best, (-LARGEST_LIFT, LARGEST_LIFT));
                gain += 0.5 * curvature * (best - *lift).powi(2) * (1.0 - iterate.x[switch.binary]);
                *lift = best;
            }
        }

        let is_worth = gain > LIFT_GAIN * bound.objective_terms;
        if is_worth {
            self.lifts.clone_from(&self.gathered);
            self.has_lifted = true;
            self.forget_factor();
        }
        is_worth
    }
}
