//! One node under the perspective bound: relax, round, prune, fix, and then find a better split or branch.

use std::sync::Arc;

use super::pieces::Choices;
use super::relaxation::{Inheritance, Relaxation};
use super::split::Split;
use super::splitting::Splitter;
use super::supports::HoldingProof;
use crate::proof::node::Node;
use crate::proof::subset::SubsetBound;
use crate::proof::tree::Bounding;
use crate::proof::visit::Visit;

/// The split is optimized this many times at the root, since each one changes which underlyings matter.
const ROOT_OPTIMIZATIONS: usize = 3;
/// Fewer underlyings have room for a larger diagonal. It is optimized again once this share of the undecided ones is left,
/// unless they are so few that the subtree is small.
const SHARE_LEFT: f64 = 0.5;
const FEWEST_UNDECIDED: usize = 16;

/// The most work of a visit. A long one would stay in one poor subtree, where the best open nodes lead to better incumbents.
const LONGEST_VISIT: f64 = 2e6;

/// A fractional solution is rounded at the first node of a visit, and after each this many more.
const ROUNDING_PERIOD: u64 = 2;

/// Which splits a tree uses.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Splits {
    /// One for the whole tree, which takes a few factorizations.
    Cheap,
    /// The solutions of semidefinite programs, at the root and wherever much has been fixed.
    Optimized,
}

pub(super) struct PieceBound<'a> {
    problem: &'a HoldingProof<'a>,
    splits: Splits,
    /// Whether small nodes go to the subset bound, which is weak if signs or counts matter.
    uses_subset_bound: bool,
}

impl<'a> PieceBound<'a> {
    pub(super) fn new(problem: &'a HoldingProof<'a>, splits: Splits) -> Self {
        let structure = &problem.structure;
        let uses_subset_bound = problem.suits_subset_bound()
            && !structure.is_mostly_signed()
            && !structure.has_other_costs;
        Self { problem, splits, uses_subset_bound }
    }

    pub(super) fn root(&self, bound: f64) -> Node {
        let pieces: Vec<usize> = (0..self.problem.pieces.all.len()).collect();
        let mut root = Node::of_variables(&self.problem.structure.kept, &pieces, bound);
        root.inheritance = Some(Arc::default());
        root
    }

    /// The choices of a node. `None` if there are none left to make, and the node has been accounted for.
    fn choices(&self, node: &Node, visit: &mut Visit<'_>) -> Option<Choices> {
        let structure = &self.problem.structure;
        if node.included.len() > structure.k {
            return None;
        }

        let vacancies =
            structure.vacancies(node.included.len(), structure.floor, visit.incumbent.value);
        let choices = Choices::new(&self.problem.pieces, node, vacancies);
        if choices.undecided() > 0 {
            return Some(choices);
        }
        if !self.solve(&choices.allowed, visit) {
            // Its minimum is unknown, so the node's bound is all that can be said of it.
            visit.close(node.bound);
        }
        None
    }

    /// Offers the best point that has these pieces, and returns whether the solve was exact.
    fn solve(&self, pieces: &[usize], visit: &mut Visit<'_>) -> bool {
        let pieces = pieces.iter().map(|&piece| &self.problem.pieces.all[piece]);
        let (assets, ranges): (Vec<usize>, _) =
            pieces.map(|piece| (piece.asset, piece.range)).unzip();
        !visit.is_stopped() && self.problem.solve_within(&assets, ranges, visit)
    }

    /// A better split for what fixing has left of a node, if one is due.
    fn new_split(
        &self,
        relaxation: &Relaxation<'_>,
        choices: &Choices,
        visit: &mut Visit<'_>,
    ) -> Option<Split> {
        let (split, undecided) = (&relaxation.split, choices.undecided());
        let is_due = split.generation < ROOT_OPTIMIZATIONS
            || (undecided >= FEWEST_UNDECIDED
                && undecided as f64 <= SHARE_LEFT * split.undecided as f64);
        (self.splits == Splits::Optimized && is_due)
            .then(|| Splitter::new(relaxation, choices).optimize(visit))?
    }

    /// Accounts for a node that could not be pruned, once it is fixed.
    fn divide(&self, mut node: Node, relaxation: &Relaxation<'_>, visit: &mut Visit<'_>) {
        let Some(choices) = self.choices(&node, visit) else { return };
        let optional = choices.list.iter().filter(|choice| !choice.is_included);

        if self.uses_subset_bound
            && SubsetBound::is_quick(choices.list.len() - choices.included, choices.vacancies)
        {
            let free: Vec<usize> = optional.map(|choice| choice.underlying).collect();
            SubsetBound::new(self.problem)
                .expand(Node::new(node.included, &free, node.bound), visit);
        } else if let Some(split) = self.new_split(relaxation, &choices, visit) {
            let mut inheritance = relaxation.inheritance_within(&choices);
            inheritance.split = Some(Arc::new(split));
            node = Node::new(node.included, &choices.allowed, node.bound);
            node.inheritance = Some(Arc::new(inheritance));
            visit.open.push(node);
        } else {
            visit.open.extend(relaxation.branch(&node, &choices).into_iter().flatten());
        }
    }
}

impl Bounding for PieceBound<'_> {
    fn expand(&self, node: Node, visit: &mut Visit<'_>) {
        // The nodes that the subset bound hands back are in its own terms.
        let Some(start): Option<&Inheritance> = node.inheritance.as_deref() else {
            return SubsetBound::new(self.problem).expand(node, visit);
        };
        let Some(choices) = self.choices(&node, visit) else { return };

        visit.work_limit = visit.work_limit.min(LONGEST_VISIT);

        let split = start
            .split
            .clone()
            .or_else(|| Split::cheap(self.problem, &choices, visit).map(Arc::new));
        let Some(split) = split else { return visit.close(node.bound) };
        let mut relaxation =
            Relaxation::new(self.problem, &choices, split, start, node.bound, visit);
        relaxation.solve(visit);

        // Rounding only looks for an incumbent. The node keeps those points, so it does not matter if the solve fails.
        let cutoff = visit.cutoff();
        if relaxation.best.bound < cutoff
            && let Some(pieces) = relaxation.rounded(visit.nodes % ROUNDING_PERIOD == 1)
        {
            self.solve(&pieces, visit);
            if visit.cutoff() < cutoff {
                relaxation.solve(visit);
            }
        }

        let bound = node.bound.max(relaxation.best.bound);
        if !visit.prune(bound) {
            self.divide(relaxation.fixed(bound, visit), &relaxation, visit);
        }
    }
}
