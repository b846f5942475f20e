//! The perspective relaxation of a quadratic on a working set, by ADMM.
//!
//! ```text
//! minimize  q(x) + Σⱼ envelopeⱼ(vⱼ)   subject to  x = v,  Σⱼ zⱼ(vⱼ) ≤ vacancies
//! ```
//!
//! Here q is the quadratic less the ridges. A step solves a linear system for x,
//! applies the envelopes' proximal map for v, and updates the multipliers. The splitting, the over-relaxation and the
//! separate *weight* ρ for each equation follow Stellato, Banjac, Goulart, Bemporad and Boyd, "OSQP: an operator splitting
//! solver for quadratic programs", *Mathematical Programming Computation* 12, 2020.
//!
//! A variable's weight is high while it is pinned and low while it moves. Once the pinned set is right, a step is then nearly a
//! Newton step. The values computed here only decide when to stop: no node is pruned by them.

use l0_convex::Cholesky;
use l0_core::kernels::{axpy, dot};

use super::dual::Selection;
use super::envelope::{Envelope, ProximalMap, Relaxed};
use crate::proof::problem::Quadratic;
use crate::proof::structure::Structure;
use crate::proof::visit::Visit;
use crate::proof::work;

/// One for each factorization. A pinned variable's weight is its base weight times this, and another's is that over this.
/// The contrast falls back once, to free variables that were pinned too soon.
const CONTRASTS: [f64; 8] = [3.0, 10.0, 30.0, 100.0, 3.0, 30.0, 300.0, 3000.0];
const CHECKS_PER_FACTORIZATION: usize = 4;
const STEPS_PER_CHECK: usize = 4;
const OVER_RELAXATION: f64 = 1.4;

/// A variable's base weight is this share of its curvature.
const WEIGHT_PER_CURVATURE: f64 = 0.15;
/// For that purpose a curvature is at least this share of the mean, and at least [`LEAST_CURVATURE`].
const LEAST_SHARE_OF_MEAN: f64 = 1e-3;
const LEAST_CURVATURE: f64 = 1e-12;

/// A node whose relaxed value is below the cutoff will be branched on, and needs no precise bound. The method then stops at a
/// duality gap of this share of the distance to the cutoff, which counts for at most [`FARTHEST_CUTOFF`] of the value.
const GAP_SHARE: f64 = 0.05;
const FARTHEST_CUTOFF: f64 = 0.2;

/// What the method starts from and leaves behind. Its vectors have a slot for each member of the working set.
#[derive(Clone, Debug, Default)]
pub(super) struct Iterate {
    /// The x that gave the best dual value.
    pub(super) x: Vec<f64>,
    /// v.
    pub(super) relaxed: Vec<Relaxed>,
    /// The ridges and the penalty at v.
    pub(super) separable_cost: f64,
    pub(super) cardinality_multiplier: f64,
}

pub(super) struct Admm<'a> {
    structure: &'a Structure,
    /// q.
    quadratic: Quadratic,
    /// Those of the included variables come first.
    envelopes: &'a [Envelope],
    vacancies: usize,

    base_weights: Vec<f64>,
    weights: Vec<f64>,
    /// Of `q's Hessian + diag(weights)`.
    factor: Cholesky,

    x: Vec<f64>,
    /// The multipliers of `x = v`.
    copy_multipliers: Vec<f64>,
    scratch: Vec<f64>,
}

impl<'a> Admm<'a> {
    /// `quadratic` is in the variables of the envelopes, and still has its ridges.
    pub(super) fn new(
        structure: &'a Structure,
        mut quadratic: Quadratic,
        envelopes: &'a [Envelope],
        vacancies: usize,
    ) -> Self {
        let size = envelopes.len();
        let mean = quadratic.hessian.diagonal().column_vector().sum() / size as f64;
        let least = (LEAST_SHARE_OF_MEAN * mean).max(LEAST_CURVATURE);
        let base_weights = (0..size)
            .map(|slot| WEIGHT_PER_CURVATURE * quadratic.hessian[(slot, slot)].max(least))
            .collect();

        for (slot, envelope) in envelopes.iter().enumerate() {
            quadratic.hessian[(slot, slot)] -= envelope.term.ridge;
        }

        Self {
            structure,
            quadratic,
            envelopes,
            vacancies,
            base_weights,
            weights: vec![0.0; size],
            factor: Cholesky::default(),
            x: vec![0.0; size],
            copy_multipliers: vec![0.0; size],
            scratch: vec![0.0; size],
        }
    }

    /// Runs until the dual value on the working set reaches the cutoff, or is close to a primal value below the cutoff.
    pub(super) fn run(&mut self, iterate: &mut Iterate, visit: &mut Visit<'_>) {
        let size = self.envelopes.len();
        self.start_from(iterate);

        // The dual value does not rise at every step, so the best point is kept.
        let mut best_dual = f64::NEG_INFINITY;
        let mut best_x = self.x.clone();

        'factorizations: for contrast in CONTRASTS {
            self.choose_weights(iterate, contrast);
            self.factorize();
            visit.charge(work::admm_factorization(size));

            for _ in 0..CHECKS_PER_FACTORIZATION {
                let mut passes = 0;
                for _ in 0..STEPS_PER_CHECK {
                    passes += self.step(iterate);
                }
                visit.charge(work::admm_steps(size, STEPS_PER_CHECK, passes));

                let dual = self.dual_value();
                if dual > best_dual {
                    best_dual = dual;
                    best_x.clone_from(&self.x);
                }

                iterate.separable_cost = self.separable_cost(&iterate.relaxed);
                let primal = self.primal_value(iterate);
                let cutoff = visit.cutoff();
                let allowed_gap = GAP_SHARE * (cutoff - primal).min(FARTHEST_CUTOFF * primal);
                let is_close = primal < cutoff && (primal - best_dual).abs() <= allowed_gap;
                if best_dual >= cutoff || is_close || visit.is_stopped() {
                    break 'factorizations;
                }
            }
        }

        iterate.x = best_x;
    }

    /// Sets `x = v`, with the multipliers that make x stationary.
    fn start_from(&mut self, iterate: &Iterate) {
        for (x, relaxed) in self.x.iter_mut().zip(&iterate.relaxed) {
            *x = relaxed.x;
        }

        self.gradient();
        for (multiplier, gradient) in self.copy_multipliers.iter_mut().zip(&self.scratch) {
            *multiplier = -gradient;
        }
    }

    fn choose_weights(&mut self, iterate: &Iterate, contrast: f64) {
        let variables = self.base_weights.iter().zip(&iterate.relaxed);
        for (weight, (base, relaxed)) in self.weights.iter_mut().zip(variables) {
            *weight = if relaxed.is_pinned { base * contrast } else { base / contrast };
        }
    }

    fn factorize(&mut self) {
        let Self { factor, quadratic, weights, .. } = self;
        factor.factor(weights.len(), |first, second| {
            let from_copies = if first == second { weights[first] } else { 0.0 };
            quadratic.hessian[(second, first)] + from_copies
        });
    }

    /// Returns the passes that the proximal map took.
    fn step(&mut self, iterate: &mut Iterate) -> usize {
        let over_relax = |new: f64, old: f64| old + OVER_RELAXATION * (new - old);
        let Iterate { relaxed, cardinality_multiplier, .. } = iterate;

        // x minimizes the augmented Lagrangian.
        for (slot, x) in self.x.iter_mut().enumerate() {
            *x = self.quadratic.linear[slot] + self.weights[slot] * relaxed[slot].x
                - self.copy_multipliers[slot];
        }
        self.factor.solve(&mut self.x);

        // v and its multipliers.
        for (slot, target) in self.scratch.iter_mut().enumerate() {
            *target = over_relax(self.x[slot], relaxed[slot].x)
                + self.copy_multipliers[slot] / self.weights[slot];
        }
        let map = ProximalMap {
            envelopes: self.envelopes,
            targets: &self.scratch,
            weights: &self.weights,
            vacancies: self.vacancies,
            penalty: self.structure.penalty,
        };
        let passes = map.solve(cardinality_multiplier, relaxed);
        for (slot, multiplier) in self.copy_multipliers.iter_mut().enumerate() {
            *multiplier = self.weights[slot] * (self.scratch[slot] - relaxed[slot].x);
        }
        passes
    }

    /// Writes `∇q(x)` to `scratch`, and returns `xᵀHx / 2` for q's Hessian H.
    fn gradient(&mut self) -> f64 {
        for (slot, entry) in self.scratch.iter_mut().enumerate() {
            *entry = dot(self.quadratic.hessian.col_as_slice(slot), &self.x);
        }
        let quadratic_part = 0.5 * dot(&self.scratch, &self.x);

        axpy(-1.0, &self.quadratic.linear, &mut self.scratch);
        quadratic_part
    }

    /// The [dual bound](super::dual) at x, as if q were g and the working set were all the variables.
    fn dual_value(&mut self) -> f64 {
        // `q(x) − ∇q(x)ᵀx` is `q(0) − xᵀHx / 2`.
        let constant = self.quadratic.constant - self.gradient();

        for (entry, envelope) in self.scratch.iter_mut().zip(self.envelopes) {
            *entry = envelope.term.reduced_cost(*entry, self.structure.penalty);
        }
        let included = self.envelopes.partition_point(|envelope| envelope.is_included);
        let (included_costs, free_costs) = self.scratch.split_at_mut(included);
        constant
            + included_costs.iter().sum::<f64>()
            + Selection::new(free_costs, self.vacancies).total
    }

    fn separable_cost(&self, point: &[Relaxed]) -> f64 {
        let indicator = |(envelope, relaxed): (&Envelope, &Relaxed)| {
            if envelope.is_included { 1.0 } else { relaxed.indicator }
        };
        let selected: f64 = self.envelopes.iter().zip(point).map(indicator).sum();
        let ridges: f64 = point.iter().map(|relaxed| relaxed.ridge_cost).sum();
        ridges + self.structure.penalty * selected
    }

    /// The relaxed objective at v.
    fn primal_value(&mut self, iterate: &Iterate) -> f64 {
        for (entry, relaxed) in self.scratch.iter_mut().zip(&iterate.relaxed) {
            *entry = relaxed.x;
        }
        let point = &self.scratch;

        let Quadratic { hessian, linear, constant } = &self.quadratic;
        let change: f64 = (0..point.len())
            .filter(|&slot| point[slot] != 0.0)
            .map(|slot| point[slot] * (0.5 * dot(hessian.col_as_slice(slot), point) - linear[slot]))
            .sum();
        constant + iterate.separable_cost + change
    }
}
