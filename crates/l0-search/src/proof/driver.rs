//! The main loop of a proof. It grows the trees of a plan in turn, until one of them has a high enough bound.

use l0_convex::SupportFit;
use l0_core::{Control, Status};

use super::node::Node;
use super::perspective::PerspectiveBound;
use super::plan::Plan;
use super::problem::Problem;
use super::space::Space;
use super::structure::Structure;
use super::subset::SubsetBound;
use super::tree::{Bounding, Tree};
use super::visit::Visit;

/// When a proof may stop.
#[derive(Clone, Copy, Debug)]
pub struct ProofLimits {
    /// The share of the incumbent's value by which the bound may fall short of it, from 0 to below 1.
    pub gap: f64,
    /// The most nodes.
    pub nodes: u64,
}

/// The best point that is known, and how far it can be from the optimum.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof<T> {
    /// The incumbent: the start, or a better point.
    pub best: T,
    /// No point has a lower value.
    pub bound: f64,
    /// The nodes that were visited.
    pub nodes: u64,
    /// The limit that ended the search, if one did. If none did, the bound can still fall short: the problem was too
    /// large to begin on, or some supports were too near to singular to judge.
    pub stop: Option<Status>,
}

/// What is known before any branching.
pub(super) struct Start {
    pub(super) incumbent: SupportFit,
    /// A lower bound on the optimum.
    pub(super) bound: f64,
}

/// A slower search for a better incumbent.
pub(super) type Improve<'a, P = SupportFit> = &'a mut dyn FnMut(&P) -> Option<P>;

/// Runs branch and bound. `improve` is called at most once, if the proof is not quick or is about to end unfinished.
pub(super) fn prove(
    problem: &dyn Problem,
    plan: Plan,
    start: Start,
    limits: ProofLimits,
    improve: Improve<'_>,
    control: &Control,
) -> Proof<SupportFit> {
    let subset = SubsetBound::new(problem);
    let perspective = PerspectiveBound::new(problem);
    let shares: [(&dyn Bounding, f64); 2] =
        [(&subset, plan.subset), (&perspective, plan.perspective)];
    grow_trees(problem.structure(), shares, start, limits, improve, control)
}

/// The same with any two ways of bounding, each with its share of the work.
pub(super) fn grow_trees(
    structure: &Structure,
    shares: [(&dyn Bounding, f64); 2],
    start: Start,
    limits: ProofLimits,
    improve: Improve<'_>,
    control: &Control,
) -> Proof<SupportFit> {
    let root = Node::of_variables(&structure.kept, &structure.free, start.bound);
    let trees = shares
        .into_iter()
        .filter(|&(_, share)| share > 0.0)
        .map(|(bounding, share)| Tree::new(bounding, root.clone(), share))
        .collect();

    let mut total = Visit::new(start.incumbent, limits.gap, structure.negligible, control);
    total.node_limit = limits.nodes;
    let patience = WorkBudget { with_point: structure.patience, without_point: structure.patience };
    let schedule = Schedule { patience, budget: WorkBudget::UNLIMITED };
    Driver { trees, total, bound: start.bound, ceiling: structure.ceiling, schedule }.prove(improve)
}

/// An amount of work for a search.
#[derive(Clone, Copy, Debug)]
pub struct WorkBudget {
    /// Once it has a feasible point.
    pub with_point: f64,
    /// While it has none.
    pub without_point: f64,
}

impl WorkBudget {
    /// It is never spent.
    pub const UNLIMITED: Self = Self { with_point: f64::INFINITY, without_point: f64::INFINITY };
}

pub(super) struct Schedule {
    /// The work after which the slower search is worth its time.
    pub(super) patience: WorkBudget,
    /// The work after which the search ends, with the bound that it has.
    pub(super) budget: WorkBudget,
}

pub(super) struct Driver<'a, S: Space> {
    pub(super) trees: Vec<Tree<'a, S>>,
    /// The incumbent, and the nodes and work of all visits so far.
    pub(super) total: Visit<'a, S>,
    pub(super) bound: f64,
    /// A value above this only stands in for an incumbent that has not been found.
    pub(super) ceiling: f64,
    pub(super) schedule: Schedule,
}

impl<S: Space> Driver<'_, S> {
    /// Grows the trees to the end. `improve` is called at most once, if the proof is not quick or is about to end unfinished.
    pub(super) fn prove(&mut self, improve: Improve<'_, S::Point>) -> Proof<S::Point> {
        let stop = self.run(improve);

        let Visit { nodes, work, negligible, .. } = self.total;
        let (bound, best) = (self.bound, S::value(&self.total.incumbent));
        tracing::debug!(nodes, work, bound, best, "branch and bound ended");

        // Near a value of 0, a shortfall that is only rounding would be a wide relative gap.
        let bound = if bound >= best - negligible { best } else { bound };
        Proof { best: self.total.incumbent.clone(), bound, nodes, stop }
    }

    /// Returns the limit that ended the search, if one did.
    fn run(&mut self, improve: Improve<'_, S::Point>) -> Option<Status> {
        let mut has_improved = false;
        loop {
            self.update_bound();
            let cutoff = self.total.cutoff();
            if self.bound >= cutoff {
                return None;
            } else if let Some(status) = self.total.control.stopped() {
                return Some(status);
            }

            // A tree with no open node below the cutoff is held back by a part that it closed, and can do no more.
            self.trees.retain(|tree| tree.open_bound() < cutoff);

            let is_ending = self.trees.is_empty()
                || self.total.is_out_of_nodes()
                || self.has_spent(self.schedule.budget);
            if !has_improved && (is_ending || self.has_spent(self.schedule.patience)) {
                has_improved = true;
                if let Some(point) = improve(&self.total.incumbent) {
                    self.total.offer(point);
                }
                continue;
            } else if self.has_spent(self.schedule.budget) {
                return None;
            }

            let next = self.trees.iter_mut().min_by(|a, b| a.turn().total_cmp(&b.turn()))?;
            if self.total.is_out_of_nodes() {
                return Some(Status::IterationLimit);
            }
            next.visit_batch(&mut self.total);
        }
    }

    /// Each tree accounts for the whole problem, so the highest of their bounds holds. The trees keep no record of points
    /// that are no better than the incumbent, so its value caps the bound.
    fn update_bound(&mut self) {
        let incumbent = S::value(&self.total.incumbent);
        self.bound = self.trees.iter().map(Tree::bound).fold(self.bound, f64::max).min(incumbent);

        if self.has_point() && incumbent.is_finite() {
            self.total.control.report(incumbent, self.bound.is_finite().then_some(self.bound));
        }
    }

    fn has_point(&self) -> bool {
        S::value(&self.total.incumbent) <= self.ceiling
    }

    fn has_spent(&self, work: WorkBudget) -> bool {
        self.total.work > if self.has_point() { work.with_point } else { work.without_point }
    }
}
