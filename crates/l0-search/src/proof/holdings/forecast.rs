//! A guess at the relaxed solutions in a node's subtree, for which a [split](super::copositive) is made to be tight.
//!
//! The node's own solution holds few of the underlyings. A split that suited only those would make the others attractive,
//! and the bound would not rise as the tree grew. So each piece also gets a *chance* of being chosen at a typical weight, which
//! falls with what that would add to the dual bound. The result is averaged with the forecast for the last split, since a
//! solution moves towards whatever that split neglected.

use super::pieces::{Choice, Choices, Piece};
use super::relaxation::Relaxation;
use crate::proof::visit::Visit;

/// The range of a piece's chance.
const CHANCES: (f64, f64) = (1e-4, 0.1);
/// A chance is a quarter of the greatest when the piece would add this share of the gap.
const INDIFFERENCE: f64 = 0.1;
/// For that purpose the gap is at most this share of the objective's scale.
const WIDEST_GAP: f64 = 0.3;

/// A variance gains this share of the solution's `Σ zw²`, since an integral indicator may not stay so.
const UNSETTLED: f64 = 0.1;
/// It is at least this share of a squared typical weight, so that every underlying has a scale.
const LEAST_VARIANCE: f64 = 1e-6;
/// The share of the last forecast in the next.
const MEMORY: f64 = 0.5;

/// What is expected of an underlying's value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Moments {
    /// `Σₚ zₚwₚ`.
    pub(super) mean: f64,
    /// `Σₚ zₚwₚ²`, less the square of the mean. A unit of Dⱼ adds half of this to the relaxed objective.
    pub(super) variance: f64,
}

/// The underlyings that a node allows, in rising order, with their moments.
#[derive(Debug)]
pub(super) struct Forecast(Vec<(usize, Moments)>);

impl Forecast {
    /// `choices` are what fixing has left of the relaxation's.
    pub(super) fn new(
        relaxation: &Relaxation<'_>,
        choices: &Choices,
        earlier: Option<&Self>,
        visit: &mut Visit<'_>,
    ) -> Self {
        let Relaxation { problem, split, smoothed, scales, .. } = relaxation;
        let mut gradient = split.gradient(problem, &relaxation.point(), visit);
        split.add_linear_term(&mut gradient);

        let (mut values, mut squares) = (vec![0.0; gradient.len()], vec![0.0; gradient.len()]);
        for share in &smoothed.shares {
            values[share.piece.underlying] += share.indicator * share.weight;
            squares[share.piece.underlying] += share.indicator * share.weight.powi(2);
        }

        let indifference = INDIFFERENCE * relaxation.gap(visit).min(WIDEST_GAP) * scales.objective;
        let moments_of = |choice: &Choice| {
            let (own, least) = (choice.underlying, least_cost(relaxation, choice));
            let mut mean = values[own];
            let mut variance = (squares[own] - mean * mean).max(0.0)
                + UNSETTLED * squares[own]
                + LEAST_VARIANCE * scales.weight.powi(2);

            for &piece in choices.pieces_of(choice).iter().filter(|_| !choice.is_decided()) {
                let (weight, cost) = typical_use(relaxation, &problem.pieces.all[piece], &gradient);
                let margin = (cost - least).max(0.0) / indifference;
                let chance = (CHANCES.1 * (1.0 + margin).powi(-2)).max(CHANCES.0);
                mean += chance * (weight - values[own]);
                variance += chance * (weight - values[own]).powi(2);
            }

            if let Some(old) = earlier.and_then(|earlier| earlier.of(own)) {
                mean += MEMORY * (old.mean - mean);
                variance += MEMORY * (old.variance - variance);
            }
            (own, Moments { mean, variance })
        };
        Self(choices.list.iter().map(moments_of).collect())
    }

    pub(super) fn moments(&self, underlyings: &[usize]) -> Vec<Moments> {
        underlyings.iter().map(|&own| self.of(own).unwrap_or_default()).collect()
    }

    fn of(&self, underlying: usize) -> Option<Moments> {
        Some(self.0[self.0.binary_search_by_key(&underlying, |own| own.0).ok()?].1)
    }
}

/// What the underlying's best choice adds to the Lagrangian.
fn least_cost(relaxation: &Relaxation<'_>, choice: &Choice) -> f64 {
    let index = relaxation.choices.find(choice.underlying);
    let cost = index.and_then(|index| relaxation.best.of_choices.get(index));
    let cost = cost.map_or(0.0, |cost| cost + relaxation.price_of_vacancy());
    if choice.is_included { cost } else { cost.min(0.0) }
}

/// The weight in the piece's range that is nearest to a typical one, and what the piece adds to the Lagrangian there.
fn typical_use(relaxation: &Relaxation<'_>, piece: &Piece, gradient: &[f64]) -> (f64, f64) {
    let ((low, high), typical) = (piece.range, relaxation.scales.weight);
    let weight = (if high >= -low { typical } else { -typical }).max(low).min(high);

    let ridge = relaxation.split.diagonal[piece.underlying];
    let mut cost = piece.fixed_cost
        + relaxation.price_of_vacancy()
        + weight * (gradient[piece.underlying] + piece.cost + 0.5 * ridge * weight);
    for entry in &piece.entries {
        let multiplier = relaxation.smoothed.rows[entry.row].multiplier.now;
        cost += multiplier * (entry.on_weight * weight + entry.on_indicator);
    }
    (weight, cost)
}
