//! The depth-first search under the subset bound.
//!
//! A level branches on one free variable at a time. The child that includes it is searched by recursion. The child that
//! excludes it is the same level, updated in place. The support of the included variables alone is accounted for on entering
//! a level, so all later bounds are on the points that add at least one variable.

use super::drops::Drops;
use super::last_levels::LastLevels;
use super::level::Level;
use super::path::Path;
use crate::proof::node::Node;
use crate::proof::problem::Problem;
use crate::proof::structure::{LARGEST_FACTORED, Structure, count_supports};
use crate::proof::tree::Bounding;
use crate::proof::visit::Visit;
use crate::proof::work;

/// With one vacancy, no product of two free variables is needed. A node is then split into at most [`MOST_PARTS`] parts, and
/// those again, until they have this many free variables. So the whole Hessian is never formed.
const PART_SIZE: usize = 32;
const MOST_PARTS: usize = 64;

/// A visit may do this many times the work of setting up a node, so that setting up is never most of it.
const WORK_PER_SETUP: f64 = 5.0;

/// The fewest vacancies at which the search below is long enough to repay an inverse: at the start of a visit, and within it.
const VACANCIES_TO_INVERT_FIRST: usize = 3;
const VACANCIES_TO_INVERT_LATER: usize = 4;
/// The same, for finding the additive costs anew in a child.
const VACANCIES_TO_TIGHTEN: usize = 5;
/// A level with no more free variables than its vacancies and this is enumerated sooner than it is inverted.
const FEW_TO_DROP: usize = 2;

/// The most variables for elimination with pivoting, which is slower than a blocked factorization.
const LARGEST_PIVOTED: usize = 1000;
/// At the root, any bound this far above the floor is worth reporting, even though it prunes nothing.
const LEAST_USEFUL_ROOT_BOUND: f64 = 1e-9;

/// A node is small if it has one vacancy, or at most this many and fewer than [`FEW_SUPPORTS`]. Setting up an entry of its
/// Hessian takes as long as scanning [`SUPPORTS_PER_ENTRY`].
const FEW_VACANCIES: usize = 3;
const FEW_SUPPORTS: f64 = 2e6;
const SUPPORTS_PER_ENTRY: f64 = 10.0;

/// It is sound only for a quadratic f.
pub(in crate::proof) struct SubsetBound<'a> {
    problem: &'a dyn Problem,
}

impl<'a> SubsetBound<'a> {
    pub(in crate::proof) fn new(problem: &'a dyn Problem) -> Self {
        Self { problem }
    }

    /// Whether it would finish a node with so many free variables and vacancies sooner than more relaxations would.
    pub(in crate::proof) fn is_quick(free: usize, vacancies: usize) -> bool {
        let supports = count_supports(free, vacancies) + SUPPORTS_PER_ENTRY * (free as f64).powi(2);
        vacancies == 1 || (vacancies <= FEW_VACANCIES && supports < FEW_SUPPORTS)
    }
}

impl Bounding for SubsetBound<'_> {
    /// Relaxing the ranges only adds points to the node.
    fn expand(&self, node: Node, visit: &mut Visit<'_>) {
        let structure = self.problem.structure();
        let included = node.included_variables();
        let mut free = node.free_variables();

        let vacancies = structure.vacancies(included.len(), structure.floor, visit.incumbent.value);
        if vacancies == 0 {
            free.clear();
        } else if vacancies == 1 && free.len() > PART_SIZE {
            // A better point adds at most one variable, so it is in one of the parts.
            for part in free.chunks(PART_SIZE.max(free.len().div_ceil(MOST_PARTS))) {
                visit.open.push(Node::new(node.included.clone(), part, node.bound));
            }
            return;
        }

        let work_before = visit.work;
        let mut path = Path::new(self.problem);
        let Some(mut level) = Level::first(&included, &free, &mut path, visit) else {
            return visit.open.push(node);
        };
        path.cover(&[], level.fit, node.bound, visit);

        let last_levels = LastLevels::default();
        let mut search = Search { structure, path, visit, last_levels, spare_levels: Vec::new() };
        let mut bound = node.bound;
        if search.vacancies(&level) >= VACANCIES_TO_INVERT_FIRST {
            let is_root = free.len() == structure.free.len();
            search.fit_all(&mut level, &mut bound, is_root);
        }

        let setup = search.visit.work - work_before;
        search.visit.work_limit = search.visit.work_limit.max(WORK_PER_SETUP * setup);
        search.explore(&mut level, bound, true);
    }
}

struct Search<'s, 'a> {
    structure: &'s Structure,
    path: Path<'s>,
    visit: &'s mut Visit<'a>,
    last_levels: LastLevels,
    /// Levels that the recursion has left, kept for their memory.
    spare_levels: Vec<Level>,
}

impl Search<'_, '_> {
    fn vacancies(&self, level: &Level) -> usize {
        let included = self.path.included.len();
        self.structure.vacancies(included, level.least_value(), self.visit.incumbent.value)
    }

    /// Accounts for the points that add free variables to the included ones. `bound` holds for them.
    ///
    /// With `must_branch`, it branches once even if the visit's work is spent, so that every visit makes progress.
    fn explore(&mut self, level: &mut Level, mut bound: f64, mut must_branch: bool) {
        self.exclude_combinations(level);
        loop {
            let size = level.free.len();
            let vacancies = self.vacancies(level);
            if vacancies == 0 || size == 0 {
                return;
            }

            let suggested = self.raise_bound(level, vacancies, &mut bound);
            self.visit.charge(work::branching(size));
            if self.visit.prune(bound) || self.cover_without_branching(level, vacancies, bound) {
                return;
            }

            if self.visit.is_out_of_nodes() || (!must_branch && self.visit.is_spent()) {
                let rest = Node::of_variables(&self.path.included, &level.free, bound);
                return self.visit.open.push(rest);
            }
            must_branch = false;

            level.swap_with_last(suggested.unwrap_or_else(|| level.most_gainful()));
            self.explore_with_last(level, vacancies, bound);
            level.exclude_last();
        }
    }

    /// Accounts for the points that include the last free variable.
    fn explore_with_last(&mut self, level: &Level, vacancies: usize, bound: f64) {
        self.visit.nodes += 1;
        if vacancies == 3 {
            return self.last_levels.cover_with_last(level, bound, &mut self.path, self.visit);
        }

        let mut child = self.spare_levels.pop().unwrap_or_default();
        child.include_last_of(level, &mut self.path, self.visit);
        if child.has_drops && vacancies >= VACANCIES_TO_TIGHTEN {
            child.drops.tighten();
        }

        self.path.cover(&[], child.fit, bound, self.visit);
        self.explore(&mut child, bound, false);

        self.path.included.pop();
        self.spare_levels.push(child);
    }

    /// Accounts for all of a level's points if that takes no branching, and returns whether it did.
    fn cover_without_branching(&mut self, level: &Level, vacancies: usize, bound: f64) -> bool {
        if vacancies <= 2 {
            self.last_levels.cover_level(level, vacancies, bound, &mut self.path, self.visit);
            return true;
        }

        // If all the free variables can be selected at no cost, no smaller support is better than that of them all.
        let can_select_all = vacancies >= level.free.len()
            && level.free.iter().all(|&variable| self.structure.is_costless(variable));
        if can_select_all {
            let fit = level.full_fit(f64::NEG_INFINITY, &self.path, self.visit).fit;
            self.path.cover(&level.free, fit, bound, self.visit);
        }
        can_select_all
    }

    /// Excludes the free variables that are combinations of the included ones.
    ///
    /// The included variables can take over such a variable's part in any point, which gives the same value on a smaller
    /// support. That needs them to be unconstrained: at the end of its range, even a copy of a column is of use.
    fn exclude_combinations(&mut self, level: &mut Level) {
        if level.has_drops {
            // The Hessian has an inverse, so there are none.
            return;
        }

        let structure = self.structure;
        for position in (0..level.free.len()).rev() {
            if level.is_dependent(position)
                && structure.is_unconstrained(level.free[position])
                && self.path.included.iter().all(|&variable| structure.is_unconstrained(variable))
                && self.path.is_combination(&level.free[position..=position], self.visit)
            {
                level.swap_with_last(position);
                level.exclude_last();
            }
        }
    }

    /// Raises `bound` as far as the level allows. Returns the position to branch on, if the bound suggests one.
    fn raise_bound(
        &mut self,
        level: &mut Level,
        vacancies: usize,
        bound: &mut f64,
    ) -> Option<usize> {
        let mut dependent = None;
        if !level.has_drops
            && vacancies >= VACANCIES_TO_INVERT_LATER
            && level.free.len() > vacancies + FEW_TO_DROP
        {
            dependent = self.fit_all(level, bound, false);
        }
        if !level.has_drops {
            return dependent;
        }

        let drop_bound = level.drops.bound(vacancies, self.structure.penalty);
        *bound = bound.max(drop_bound.value + self.path.penalty_with(0));
        Some(drop_bound.costliest)
    }

    /// Fits all of a level's variables, and gives it `drops` if their Hessian has an inverse.
    ///
    /// If not, the fit raises `bound`. The result is then the position of a dependent variable, if branching on that may
    /// leave children that have an inverse.
    fn fit_all(&mut self, level: &mut Level, bound: &mut f64, is_root: bool) -> Option<usize> {
        let structure = self.structure;
        let size = level.free.len();
        let has_ridge = level.free.first().is_some_and(|&variable| structure.ridge(variable) > 0.0);
        let may_have_inverse = has_ridge || size + self.path.included.len() <= structure.rank;
        if !(1..=LARGEST_FACTORED).contains(&size) || !(may_have_inverse || is_root) {
            return None;
        }

        self.visit.charge(work::factorization(size));
        if may_have_inverse && let Some(drops) = Drops::new(&level.reduced, level.fit.value) {
            level.drops = drops;
            level.has_drops = true;
            return None;
        }
        if size > LARGEST_PIVOTED {
            return None;
        }

        // Each point has at least the full fit's value, and pays for the included variables and at least one more.
        self.visit.charge(work::factorization(size));
        let included_penalty = self.path.penalty_with(0);
        let least_useful = if is_root {
            structure.floor + LEAST_USEFUL_ROOT_BOUND
        } else {
            self.visit.cutoff() - included_penalty - structure.penalty
        };
        let full = level.full_fit(least_useful, &self.path, self.visit);
        *bound = bound.max(full.fit.value + included_penalty + structure.penalty);
        may_have_inverse.then_some(full.least_independent)
    }
}

#[cfg(test)]
mod tests {
    use l0_core::{Control, Random};

    use super::*;
    use crate::proof::testing::{Recorder, subsets, visit_against};

    #[test]
    fn the_search_solves_just_the_supports_that_beat_the_incumbent() {
        let control = Control::new();
        for seed in 0..60 {
            let mut random = Random::new(seed, 1);
            let mut problem = Recorder::random(10, [0.0, 2.0][random.below(2)], seed);
            problem.structure.k = 2 + random.below(6);
            problem.structure.penalty = [0.0, 0.004][random.below(2)];
            // With zero outside the ranges, no support stands for a smaller one.
            problem.structure.ranges.fill([(1.0, 2.0); 2]);

            let Structure { free, k, .. } = &problem.structure;
            let (better, incumbent) = problem.best_of(subsets(free, *k), 1 + random.below(8));

            // Visits of three nodes hand back what is left of their levels.
            let mut open = vec![Node::of_variables(&[], free, 0.0)];
            while let Some(node) = open.pop() {
                let mut visit = visit_against(incumbent, &control).fork(3, f64::INFINITY);
                SubsetBound::new(&problem).expand(node, &mut visit);
                assert!(visit.closed_bound >= incumbent);
                open.append(&mut visit.open);
            }
            assert_eq!(problem.solved(), better, "seed {seed}");
        }
    }
}
