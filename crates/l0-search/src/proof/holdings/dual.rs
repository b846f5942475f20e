//! The dual bound. Take any point v̄ and any multipliers μ of the rows. At every feasible point,
//!
//! ```text
//! vᵀHv/2 ≥ (Hv̄)ᵀv − v̄ᵀHv̄/2                as H is semidefinite,
//!      0 ≥ μᵀ(the rows' activities) − σ(μ)   where σ(μ) is the greatest μᵀy with y within the limits.
//! ```
//!
//! Add the other terms of the objective. What is left separates by piece:
//!
//! ```text
//! objective ≥ constant − v̄ᵀHv̄/2 − σ(μ) + Σₚ zₚ rₚ,
//!        rₚ = fₚ + μᵀbₚ + min { ((Hv̄)ⱼ + cₚ + μᵀaₚ) w + Dⱼw²/2 : w in the range of p }.
//! ```
//!
//! rₚ is the *reduced cost* of the piece, and an underlying's is the least of its pieces'. The least of the right side over a
//! node takes those of the included underlyings, and the most negative of the others, up to the number of vacancies.
//!
//! The costs c and the constant include those of the [split](super::split).
//!
//! For an objective of zero the same steps give Farkas's test: if that bound is positive, the node has no feasible point.

use l0_core::norms;

use super::pieces::{Choices, Piece};
use super::split::Split;
use super::supports::HoldingProof;
use crate::proof::perspective::Selection;
use crate::proof::visit::Visit;
use crate::proof::work;

/// Each sum is taken to be wrong by this share of the magnitudes of its terms.
const ROUNDING: f64 = 4e-15;
/// Farkas's test must show a miss of this much for each unit of `‖μ‖₁`, which is more than a feasible point is allowed.
const INFEASIBILITY_MARGIN: f64 = 2e-9;

pub(super) struct Dual {
    /// A bound on the node, or −∞.
    pub(super) bound: f64,
    /// The reduced cost of each allowed piece, and of each choice.
    pub(super) of_pieces: Vec<f64>,
    pub(super) of_choices: Vec<f64>,
}

/// The bound that this module derives. `point` is v̄, as underlyings and values, among which H must be semidefinite too.
pub(super) fn dual_bound(
    problem: &HoldingProof<'_>,
    choices: &Choices,
    split: &Split,
    point: &[(usize, f64)],
    multipliers: &[f64],
    visit: &mut Visit<'_>,
) -> Dual {
    let mut gradient = split.gradient(problem, point, visit);
    let (mut quadratic, mut gross_volatility) = (0.0, split.gross_volatility());
    for &(underlying, value) in point {
        quadratic += 0.5 * gradient[underlying] * value;
        gross_volatility += problem.volatilities[underlying] * value.abs();
    }
    split.add_linear_term(&mut gradient);

    let terms_of = |piece: &Piece| Terms {
        ridge: split.diagonal[piece.underlying],
        slope: gradient[piece.underlying] + piece.cost,
        slope_size: problem.volatilities[piece.underlying] * gross_volatility + piece.cost.abs(),
        price: piece.fixed_cost,
    };
    let mut dual = lagrangian_minimum(problem, choices, multipliers, terms_of, visit);

    let constant = problem.source.constant;
    dual.bound += constant + split.constant()
        - quadratic
        - ROUNDING * (constant.abs() + gross_volatility.powi(2));
    dual
}

/// Whether these multipliers show that the node has no feasible point.
pub(super) fn is_infeasible(
    problem: &HoldingProof<'_>,
    choices: &Choices,
    multipliers: &[f64],
    visit: &mut Visit<'_>,
) -> bool {
    let dual = lagrangian_minimum(problem, choices, multipliers, |_| Terms::default(), visit);
    dual.bound > INFEASIBILITY_MARGIN * norms::l1(multipliers)
}

/// The least of `Σₚ zₚ rₚ − σ(μ)` over the node.
fn lagrangian_minimum(
    problem: &HoldingProof<'_>,
    choices: &Choices,
    multipliers: &[f64],
    terms_of: impl Fn(&Piece) -> Terms,
    visit: &mut Visit<'_>,
) -> Dual {
    // A multiplier whose sign asks for a limit that is not there is taken as zero.
    let mut multipliers = multipliers.to_vec();
    let (mut total, mut size) = (0.0, 0.0);
    for (multiplier, row) in multipliers.iter_mut().zip(&problem.pieces.rows) {
        let limit = if *multiplier > 0.0 { row.limits.1 } else { row.limits.0 };
        if limit.is_finite() {
            total -= *multiplier * limit;
            size += (*multiplier * limit).abs();
        } else {
            *multiplier = 0.0;
        }
    }

    let pieces = || choices.allowed.iter().map(|&piece| &problem.pieces.all[piece]);
    let of_pieces: Vec<f64> =
        pieces().map(|piece| terms_of(piece).reduced_cost(piece, &multipliers)).collect();
    visit.charge(work::piece_prices(
        of_pieces.len(),
        pieces().map(|piece| piece.entries.len()).sum(),
    ));

    let mut of_choices = Vec::with_capacity(choices.list.len());
    let mut gains = Vec::new();
    for choice in &choices.list {
        let cost = of_pieces[choice.places.clone()].iter().copied().fold(f64::INFINITY, f64::min);
        of_choices.push(cost);
        if choice.is_included {
            total += cost;
            size += cost.abs();
        } else if cost < 0.0 {
            gains.push(cost);
        }
    }

    let selected = Selection::new(&mut gains, choices.vacancies).total;
    let bound = total + selected - ROUNDING * (size - selected);
    Dual { bound: if bound.is_nan() { f64::NEG_INFINITY } else { bound }, of_pieces, of_choices }
}

/// A piece's part of the objective: `price + slope · w + ridge · w²/2`.
#[derive(Default)]
struct Terms {
    ridge: f64,
    slope: f64,
    /// The magnitudes of the terms of the slope.
    slope_size: f64,
    price: f64,
}

impl Terms {
    /// rₚ, less its rounding. It is −∞ if neither the ridge nor the range stops the weight, and never NaN.
    #[inline]
    fn reduced_cost(self, piece: &Piece, multipliers: &[f64]) -> f64 {
        let Self { ridge, mut slope, mut slope_size, mut price } = self;
        let mut price_size = price.abs();
        for entry in &piece.entries {
            let multiplier = multipliers[entry.row];
            slope += multiplier * entry.on_weight;
            slope_size += (multiplier * entry.on_weight).abs();
            price += multiplier * entry.on_indicator;
            price_size += (multiplier * entry.on_indicator).abs();
        }

        // A huge range magnifies the rounding of the slope. The minimum is concave in the slope, so the ends are the worst.
        let minimum_for = |slope: f64| {
            let unconstrained = if slope == 0.0 { 0.0 } else { -slope / ridge };
            let weight = unconstrained.max(piece.range.0).min(piece.range.1);
            let minimum = weight * (slope + 0.5 * ridge * weight);
            if minimum.is_finite() { minimum } else { f64::NEG_INFINITY }
        };
        let error = ROUNDING * slope_size;
        let cost = price - ROUNDING * price_size
            + minimum_for(slope - error).min(minimum_for(slope + error));
        if cost.is_nan() { f64::NEG_INFINITY } else { cost }
    }
}
