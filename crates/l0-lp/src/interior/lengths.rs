//! How far to follow a direction, so that the slacks and multipliers stay positive.

use super::point::Point;

/// The shares of the way to the boundary between which Mehrotra's rule may choose.
const LEAST_SHARE: f64 = 0.9;
const MOST_SHARE: f64 = 0.99999;
/// The rule leaves the product that blocks the step at this share of the mean product.
const BLOCKING_PRODUCT: f64 = 0.01;

/// A step for the variables and slacks, and one for the duals and multipliers. Neither is above 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lengths {
    pub(super) primal: f64,
    pub(super) dual: f64,
}

impl Lengths {
    /// This share of the way to the boundary, or the whole direction if that is nearer.
    pub(super) fn towards_boundary(point: &Point, direction: &Point, share: f64) -> Self {
        let length = |values, changes| (share * boundary(values, changes).0).min(1.0);
        Self {
            primal: length(&point.slacks, &direction.slacks),
            dual: length(&point.multipliers, &direction.multipliers),
        }
    }

    /// Mehrotra's rule, which stops well short of a bound only if going nearer would spoil the point's centrality.
    pub(super) fn centred(point: &Point, direction: &Point) -> Self {
        let primal = (&point.slacks[..], &direction.slacks[..]);
        let dual = (&point.multipliers[..], &direction.multipliers[..]);
        let (primal_end, dual_end) = (boundary(primal.0, primal.1), boundary(dual.0, dual.1));
        let full = Self { primal: primal_end.0.min(1.0), dual: dual_end.0.min(1.0) };
        let least = BLOCKING_PRODUCT * full.mean_product(point, direction);

        let length = |(reach, blocker): (f64, Option<usize>),
                      own: &[f64],
                      other: (&[f64], &[f64]),
                      step: f64| {
            let Some(index) = blocker else { return 1.0 };
            let product = own[index] * (other.0[index] + step * other.1[index]);
            let share = if product > 0.0 { 1.0 - least / product } else { 0.0 };
            (reach * share.clamp(LEAST_SHARE, MOST_SHARE)).min(1.0)
        };
        Self {
            primal: length(primal_end, primal.0, dual, full.dual),
            dual: length(dual_end, dual.0, primal, full.primal),
        }
    }

    pub(super) fn shorter(self) -> f64 {
        self.primal.min(self.dual)
    }

    /// Each `s·z` after these steps.
    pub(super) fn products(self, point: &Point, direction: &Point) -> impl Iterator<Item = f64> {
        let slacks = point.slacks.iter().zip(&direction.slacks);
        let multipliers = point.multipliers.iter().zip(&direction.multipliers);
        slacks
            .zip(multipliers)
            .map(move |((s, ds), (z, dz))| (s + self.primal * ds) * (z + self.dual * dz))
    }

    /// `μ` after these steps.
    pub(super) fn mean_product(self, point: &Point, direction: &Point) -> f64 {
        self.products(point, direction).sum::<f64>() / point.slacks.len().max(1) as f64
    }
}

/// The step at which the first value reaches zero, and which it is. Steps beyond 2 are all alike.
fn boundary(values: &[f64], changes: &[f64]) -> (f64, Option<usize>) {
    let mut first = (2.0, None);
    for (index, (value, change)) in values.iter().zip(changes).enumerate() {
        if value + first.0 * change < 0.0 {
            first = (-value / change, Some(index));
        }
    }
    first
}
