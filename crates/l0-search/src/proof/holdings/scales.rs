//! The magnitudes that a relaxation's tolerances and smoothing are relative to.

use l0_core::norms;

use super::supports::HoldingProof;
use crate::proof::visit::Visit;

/// The objective's scale is at least this share of the risk of one typical weight.
const LEAST_SCALE: f64 = 1e-4;

/// The typical magnitudes of the objective and of a weight, as the incumbent shows them.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    pub(super) objective: f64,
    pub(super) weight: f64,
}

impl Scales {
    pub(super) fn new(problem: &HoldingProof<'_>, visit: &Visit<'_>) -> Self {
        let (source, incumbent) = (problem.source, &visit.incumbent);
        let nonzeros = incumbent.coefficients.iter().filter(|&&weight| weight != 0.0).count();
        let weight = if nonzeros == 0 {
            1.0
        } else {
            norms::l2(&incumbent.coefficients) / (nonzeros as f64).sqrt()
        };

        let costs = || {
            incumbent.entries().flat_map(|(asset, weight)| {
                [source.terms[asset].cost * weight, source.fixed_cost(asset)]
            })
        };
        let risk = incumbent.value - source.constant - costs().sum::<f64>();
        let objective = if incumbent.support.is_empty() {
            1.0
        } else {
            risk + costs().map(f64::abs).sum::<f64>()
        };
        Self { objective: objective.max(LEAST_SCALE * weight * weight), weight }
    }
}
