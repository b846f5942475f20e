//! Proofs under a penalty that outweighs the risk, for one number of holdings at a time.
//!
//! The objective is `R(x) + λ‖x‖₀`, with the risk `R(x) = xᵀQx/2 ≥ 0`. Let `Bⱼ` bound the risk of the
//! portfolios with at most `j` holdings. Those with exactly `j` then cost at least `Bⱼ + λj`, and the
//! least of these sums bounds the optimum. Each `Bⱼ` is proved with no penalty, so that the size of λ
//! costs no digits, and no `j` needs a proof once `λj` reaches the incumbent's cost.

use l0_core::Control;
use l0_search::{Basket, HoldingProblem, ProofLimits};

use crate::certify::{Certificate, GAP_SHARE};

/// A sum of sizes that misses the budget by more is short of it beyond every tolerance.
const SHORTFALL: f64 = 1e-9;

pub(super) struct ByCount<'a> {
    /// Its own penalty may have been capped.
    pub(super) problem: &'a HoldingProblem,
    /// λ, in the user's units.
    pub(super) penalty: f64,
    /// The unit of the problem's costs.
    pub(super) unit: f64,
}

/// A portfolio with its risk in the user's units.
struct Priced {
    basket: Basket,
    risk: f64,
}

impl ByCount<'_> {
    /// Whether a basket has the fewest holdings that the sizes allow, and one more would cost more than
    /// all of its risk. One number of holdings is then left to prove, which is quicker than all at once.
    pub(super) fn settles_count(&self, basket: &Basket) -> bool {
        let count = basket.holdings.len();
        count == self.fewest() && basket.cost < self.problem.penalty * (count + 1) as f64
    }

    /// The fewest holdings whose greatest sizes reach the budget, which is the first constraint.
    fn fewest(&self) -> usize {
        let greatest = |[first, second]: &[(f64, f64); 2]| first.1.max(second.1).max(0.0);
        let mut sizes: Vec<f64> = self.problem.sizes.iter().map(greatest).collect();
        sizes.sort_by(|a, b| b.total_cmp(a));

        let (budget, _) = self.problem.limits[0];
        let (mut count, mut sum) = (0, 0.0);
        while sum < budget - SHORTFALL && count <= sizes.len() {
            sum += sizes.get(count).unwrap_or(&0.0);
            count += 1;
        }
        count
    }

    fn cost(&self, incumbent: &Priced) -> f64 {
        incumbent.risk + self.penalty * incumbent.basket.holdings.len() as f64
    }

    /// The best portfolio, which is `start` or a better one, and the bound. `spent` nodes are already used.
    pub(super) fn prove(
        &self,
        start: Basket,
        limits: ProofLimits,
        spent: u64,
        control: &Control,
    ) -> (Basket, Certificate) {
        let mut unpenalized = HoldingProblem { penalty: 0.0, ..self.problem.clone() };
        let risk = match unpenalized.accept(&start.holdings) {
            Some(basket) => basket.cost,
            None => start.cost - self.problem.penalty * start.holdings.len() as f64,
        };
        let mut best = Priced { basket: start, risk: risk.max(0.0) * self.unit };
        let mut certificate = Certificate { bound: f64::INFINITY, nodes: spent, stop: None };

        for count in self.fewest()..=self.problem.k {
            // Every portfolio that is not yet covered has at least this many holdings, and no risk is negative.
            let charge = self.penalty * count as f64;
            let closes_gap = charge >= self.cost(&best) * (1.0 - GAP_SHARE * limits.gap);
            if closes_gap || certificate.stop.is_some() {
                certificate.bound = certificate.bound.min(charge);
                break;
            }

            // The gap is a share of the whole cost, and so a wider share of the risk. If the proof finds a
            // lower risk, its shortfall shrinks in proportion, and the cost shrinks by less.
            unpenalized.k = count;
            let known = unpenalized.accept(&best.basket.holdings);
            let widening = if known.is_some() { self.cost(&best) / best.risk } else { 1.0 };
            let own_limits = ProofLimits {
                gap: (limits.gap * widening).min(1.0) * GAP_SHARE,
                nodes: limits.nodes.saturating_sub(certificate.nodes),
            };

            let control = control.scaled(1.0, charge / self.unit);
            let proof = unpenalized.prove(known, own_limits, &mut |_| None, &control);
            certificate.bound = certificate.bound.min(proof.bound * self.unit + charge);
            certificate.nodes += proof.nodes;
            certificate.stop = proof.stop;

            if let Some(basket) = proof.best {
                let found = Priced { risk: basket.cost * self.unit, basket };
                if self.cost(&found) < self.cost(&best) {
                    best = found;
                }
            }
        }

        certificate.bound = certificate.bound.min(self.cost(&best));
        (best.basket, certificate)
    }
}
