//! One node under the perspective bound: relax, round, prune, fix variables, and then enumerate or branch.

use std::sync::{Arc, OnceLock};

use super::branching::{branch, fix_variables, rounded_supports};
use super::diagonal::find_ridges;
use super::dual::NodeTerms;
use super::relaxation::Relaxation;
use crate::proof::node::{Node, WarmStart};
use crate::proof::problem::Problem;
use crate::proof::subset::SubsetBound;
use crate::proof::tree::Bounding;
use crate::proof::visit::Visit;

/// With one vacancy, and up to this many free variables for each in the working set, solving every support is quickest.
const SOLVES_PER_WORKING_VARIABLE: usize = 2;

pub(in crate::proof) struct PerspectiveBound<'a> {
    problem: &'a dyn Problem,
    /// Found at the root. It holds `None` if no bound can be finite.
    ridges: OnceLock<Option<Vec<f64>>>,
}

impl<'a> PerspectiveBound<'a> {
    pub(in crate::proof) fn new(problem: &'a dyn Problem) -> Self {
        Self { problem, ridges: OnceLock::new() }
    }

    fn ridges(&self, visit: &mut Visit<'_>) -> Option<&[f64]> {
        if let Some(ridges) = self.ridges.get() {
            return ridges.as_deref();
        }
        // Not found under the lock: a thread that waits in rayon may pick up other work, which would wait on itself.
        let found = find_ridges(self.problem, visit);
        self.ridges.get_or_init(|| found).as_deref()
    }

    /// The start of a relaxation that has no parent's to go on from.
    fn cold_start(&self, visit: &Visit<'_>) -> Arc<WarmStart> {
        Arc::new(WarmStart {
            entries: visit.incumbent.entries().collect(),
            intercept: visit.incumbent.intercept,
            cardinality_multiplier: 0.0,
        })
    }

    fn vacancies(&self, node: &Node, visit: &Visit<'_>) -> usize {
        self.problem.structure().vacancies(node.included.len(), 0.0, visit.incumbent.value)
    }

    /// Accounts for a node that could not be pruned, once its variables are fixed. `free` is its free variables.
    fn enumerate_or_branch(
        &self,
        node: Node,
        free: Vec<usize>,
        relaxation: &Relaxation<'_>,
        visit: &mut Visit<'_>,
    ) {
        let structure = self.problem.structure();
        let vacancies = self.vacancies(&node, visit);

        // The subset bound is sound only for a quadratic, and is weak if signs matter.
        let is_small = SubsetBound::is_quick(free.len(), vacancies);
        let suits_subset_bound = || structure.is_quadratic && !structure.is_mostly_signed();
        let most_solves = SOLVES_PER_WORKING_VARIABLE * relaxation.working.len();

        if vacancies == 0 || free.is_empty() {
            self.solve_each(&node, &[], visit);
        } else if is_small && suits_subset_bound() {
            SubsetBound::new(self.problem).expand(node, visit);
        } else if vacancies == 1 && free.len() <= most_solves {
            self.solve_each(&node, &free, visit);
        } else {
            visit.open.extend(branch(relaxation, node, free));
        }
    }

    /// Accounts for the supports that add at most one of `candidates` to the node's included variables, by solving each.
    fn solve_each(&self, node: &Node, candidates: &[usize], visit: &mut Visit<'_>) {
        let included = node.included_variables();
        let mut solve_with = |added: &[usize]| {
            let support = [&included[..], added].concat();
            if visit.is_stopped() || !self.problem.solve_support(&support, visit) {
                // Its minimum is unknown, so the node's bound is all that can be said of it.
                visit.close(node.bound);
            }
        };

        for &candidate in candidates {
            solve_with(&[candidate]);
        }

        // The included variables alone are no better than they are with a costless variable.
        let structure = self.problem.structure();
        if !candidates.iter().any(|&candidate| structure.is_costless(candidate)) {
            solve_with(&[]);
        }
    }
}

impl Bounding for PerspectiveBound<'_> {
    fn expand(&self, node: Node, visit: &mut Visit<'_>) {
        let structure = self.problem.structure();
        let Some(ridges) = self.ridges(visit) else { return visit.close(node.bound) };
        let free = node.free_variables();
        let vacancies = self.vacancies(&node, visit);
        if vacancies == 0 || free.is_empty() {
            return self.solve_each(&node, &[], visit);
        }

        let is_cold = node.warm_start.is_none();
        let start = node.warm_start.unwrap_or_else(|| self.cold_start(visit));
        let terms = NodeTerms::new(structure, ridges, &node.included, &free, vacancies);
        let mut relaxation = Relaxation::new(self.problem, terms, &start);
        relaxation.solve(is_cold, visit);
        let bound = node.bound.max(relaxation.bound);

        // Rounding only looks for an incumbent. The node keeps these supports, so it does not matter if a solve fails.
        if bound < visit.cutoff() {
            for support in rounded_supports(&relaxation, is_cold, structure.penalty > 0.0) {
                // Each solve may lower the cutoff.
                if bound < visit.cutoff() {
                    self.problem.solve_support(&support, visit);
                }
            }
        }
        if visit.prune(bound) {
            return;
        }

        let mut included = node.included;
        let free = fix_variables(&relaxation, &mut included, visit);
        self.enumerate_or_branch(Node::new(included, &free, bound), free, &relaxation, visit);
    }
}
