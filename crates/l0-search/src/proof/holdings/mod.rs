//! Proofs for the [problem of on/off variables](crate::holdings).
//!
//! The subset bound sees a relaxation in the form of the [parent module](super), which `supports` states. The perspective
//! bound sees the whole problem. A *piece* is one range of one asset, and each underlying chooses at most one of its pieces.
//! Take a diagonal D that leaves `H = Q − D` semidefinite, and let piece p of underlying j have the indicator zₚ and, if it
//! is chosen, the weight wₚ. Where signs are fixed, a `split` first replaces the risk by a lower one that has room for a larger
//! D. The *perspective relaxation* lets the indicators be fractions:
//!
//! ```text
//! minimize    vᵀHv/2 + Σₚ zₚ (Dⱼwₚ²/2 + cₚwₚ + fₚ)     with  vⱼ = Σₚ zₚwₚ  over the pieces of j,
//! subject to  Σₚ zₚ (aᵢₚwₚ + bᵢₚ)  within the limits of each row i,   wₚ in its range,   z ≥ 0,   Σₚ zₚ ≤ 1 for each j.
//! ```
//!
//! It is convex in z and the products zₚwₚ, and for each underlying it is the convex hull of its choices. The *rows* are the
//! constraints, the counts and the limit k. See Günlük and Linderoth, "Perspective reformulations of mixed integer nonlinear
//! programs with indicator variables", *Mathematical Programming* 124, 2010.
//!
//! | Module | Job | Can it make a proof wrong? |
//! |---|---|---|
//! | `supports` | The problem as the subset bound sees it, and the exact solves | Yes |
//! | `pieces` | The pieces, and those that a node allows | Yes |
//! | `split` | H and D, and the lower risk | Yes |
//! | `splitting`, `forecast` | The choice of a method for them, and the values that it aims at | No |
//! | `diagonal` | A large D | Only its last test |
//! | `copositive` | A lower risk with a larger D | Only its anchors and its repair |
//! | `dual` | The dual bound, with its derivation | Yes |
//! | `smoothed`, `newton` | A smooth stand-in for the dual on a working set, and its maximization | No |
//! | `relaxation`, `scales` | One node's working set, and its best dual bound | No |
//! | `branching` | Rounding, fixing and branching | Yes |
//! | `bounding` | These steps in order | Yes |

mod bounding;
mod branching;
mod copositive;
mod diagonal;
mod dual;
mod forecast;
mod newton;
mod pieces;
mod relaxation;
mod scales;
mod smoothed;
mod split;
mod splitting;
mod supports;
#[cfg(test)]
mod tests;

use l0_convex::SupportFit;
use l0_core::Control;

use self::bounding::{PieceBound, Splits};
pub(super) use self::relaxation::Inheritance;
use self::supports::{HoldingProof, to_holdings, to_point};
use super::driver::{Driver, Improve, Proof, ProofLimits, Schedule, WorkBudget};
use super::node::Node;
use super::plan::Plan;
use super::subset::SubsetBound;
use super::tree::Tree;
use super::visit::Visit;
use super::work;
use crate::{Basket, Holding, HoldingProblem};

impl HoldingProblem {
    /// Bounds the least cost, from `start` if a basket is known. The bound is infinite if there is proved to be none.
    /// `improve` is called at most once, for a better basket, if the proof is not quick.
    ///
    /// If neither bound can work, as with an infinite range and no risk, it ends at once with the problem's floor.
    pub fn prove(
        &self,
        start: Option<Basket>,
        limits: ProofLimits,
        improve: &mut dyn FnMut(Vec<Holding>) -> Option<Basket>,
        control: &Control,
    ) -> Proof<Option<Basket>> {
        self.branch_and_bound(start, f64::INFINITY, limits, None, improve, control)
    }

    /// Looks for a better basket in the perspective bound's tree, with about so much work. It suits the problems whose
    /// moves local search prices badly, since a relaxation sees all ranges and rows at once.
    pub fn explore(
        &self,
        start: Option<Basket>,
        limits: ProofLimits,
        work: f64,
        control: &Control,
    ) -> Proof<Option<Basket>> {
        self.branch_and_bound(start, f64::INFINITY, limits, Some(work), &mut |_| None, control)
    }

    /// Looks only for baskets that cost less than `cutoff`, so that the bound reaches it, within the gap, if there are none.
    /// With an amount of work it runs as [`explore`](Self::explore) does, and otherwise as [`prove`](Self::prove).
    pub fn look_below(
        &self,
        cutoff: f64,
        limits: ProofLimits,
        work: Option<f64>,
        control: &Control,
    ) -> Proof<Option<Basket>> {
        self.branch_and_bound(None, cutoff, limits, work, &mut |_| None, control)
    }

    fn branch_and_bound(
        &self,
        start: Option<Basket>,
        cutoff: f64,
        limits: ProofLimits,
        exploring_work: Option<f64>,
        improve: &mut dyn FnMut(Vec<Holding>) -> Option<Basket>,
        control: &Control,
    ) -> Proof<Option<Basket>> {
        let problem = HoldingProof::new(self, control);
        let ceiling = problem.structure.ceiling;
        let incumbent =
            start.as_ref().map_or_else(|| placeholder(cutoff, ceiling, limits.gap), to_point);
        let plan = if exploring_work.is_some() {
            Plan { subset: 0.0, perspective: 1.0 }
        } else {
            problem.plan(incumbent.value)
        };

        let mut has_improved = false;
        let mut improve = |point: &SupportFit| {
            let is_first_call = !std::mem::replace(&mut has_improved, true);
            is_first_call.then(|| improve(to_holdings(point)))?.as_ref().map(to_point)
        };

        // Optimized splits take time. So the proof begins with a cheap one, and starts again once it has spent as much.
        let attempt = Attempt { problem: &problem, plan, limits, control };
        let budget = if plan.perspective >= plan.subset {
            work::first_attempt(self.covariance.size().min(problem.structure.rank))
        } else {
            f64::INFINITY
        };
        let total = exploring_work.unwrap_or(f64::INFINITY);
        let mut proof = Proof { best: incumbent, bound: self.floor(), nodes: 0, stop: None };
        proof = attempt.run(proof, Splits::Cheap, budget.min(total), &mut improve);
        if budget < total && proof.stop.is_none() {
            proof = attempt.run(proof, Splits::Optimized, total - budget, &mut improve);
        }

        let Proof { best, bound, nodes, stop } = proof;
        let is_real = best.value <= ceiling && best.value < cutoff;
        let found = is_real.then(|| self.accept(&to_holdings(&best))).flatten();
        // Every feasible point costs at least the bound and at most the ceiling. If they cross, there is none.
        let bound = if bound > ceiling { f64::INFINITY } else { bound };
        Proof { best: found.or(start), bound, nodes, stop }
    }
}

/// Branch and bound from the root.
struct Attempt<'a> {
    problem: &'a HoldingProof<'a>,
    plan: Plan,
    limits: ProofLimits,
    control: &'a Control,
}

impl Attempt<'_> {
    /// Goes on from the incumbent and the bound of `earlier`, and so ends at once if that is finished.
    fn run(
        &self,
        earlier: Proof<SupportFit>,
        splits: Splits,
        budget: f64,
        improve: Improve<'_>,
    ) -> Proof<SupportFit> {
        let Self { problem, plan, limits, control } = *self;
        let (structure, bound) = (&problem.structure, earlier.bound);

        let (subset, pieces) = (SubsetBound::new(problem), PieceBound::new(problem, splits));
        let mut trees = Vec::new();
        if plan.subset > 0.0 {
            let root = Node::of_variables(&structure.kept, &structure.free, bound);
            trees.push(Tree::new(&subset, root, plan.subset));
        }
        if plan.perspective > 0.0 {
            trees.push(Tree::new(&pieces, pieces.root(bound), plan.perspective));
        }

        let mut total = Visit::new(earlier.best, limits.gap, structure.negligible, control);
        (total.nodes, total.node_limit) = (earlier.nodes, limits.nodes);
        let always = |work| WorkBudget { with_point: work, without_point: work };
        let schedule = Schedule { patience: always(structure.patience), budget: always(budget) };
        Driver { trees, total, bound, ceiling: structure.ceiling, schedule }.prove(improve)
    }
}

/// Stands in for the incumbent until a portfolio is found. Unless `cutoff` is lower, it prunes only above the ceiling, and so
/// no feasible point.
fn placeholder(cutoff: f64, ceiling: f64, gap: f64) -> SupportFit {
    let mut point = SupportFit::default();
    point.value = cutoff.min(2.0 * ceiling / (1.0 - gap));
    point
}
