//! The work at a node: propagate, bound, fix by reduced costs, look for a point, and split.

use std::sync::Arc;

use super::branching::{INTEGRALITY, Split};
use super::domain::{Domain, Range};
use super::history::{Activity, Observation};
use super::node::{Branch, Node, Parent};
use super::{Root, Visit};
use crate::mixed::{Query, Relaxation, Relaxed, WarmStart};

/// An integer variable with more values than this can be split and narrowed almost without end.
const WIDE_RANGE: f64 = 1e3;
/// A node is closed with the bound that it has after this many such steps, and one more for each integer variable.
const MOST_WIDE_STEPS: usize = 1000;

/// The tree's own work for a solve, in about nanoseconds: for setting up, and for each variable.
const WORK_PER_SOLVE: f64 = 1500.0;
const WORK_PER_VARIABLE: f64 = 10.0;

/// A visit, with its own solver and ranges.
pub(super) struct Worker<'a, 'v> {
    pub(super) root: &'a Root<'a>,
    pub(super) visit: &'a mut Visit<'v>,
    pub(super) domain: Domain<'a>,
    relaxation: Box<dyn Relaxation + 'a>,
    /// The warm start that the solver is at, if it has not moved since.
    position: Option<Arc<WarmStart>>,
}

/// A node whose relaxation has been solved.
pub(super) struct Solved {
    pub(super) relaxed: Relaxed,
    pub(super) warm_start: Arc<WarmStart>,
    /// The best bound that is known for it.
    pub(super) bound: f64,
}

impl<'a, 'v> Worker<'a, 'v> {
    pub(super) fn new(root: &'a Root<'a>, visit: &'a mut Visit<'v>) -> Self {
        Self {
            root,
            visit,
            domain: Domain::new(root.program, root.links, root.ranges.clone()),
            relaxation: root.relaxation.fork(),
            position: Some(root.warm_start.clone()),
        }
    }

    /// Accounts for every point of the node.
    pub(super) fn expand(&mut self, node: Node) {
        self.visit.memory.count_node();
        let Some(solved) = self.bound(&node) else { return };
        if self.visit.is_stopped() {
            return self.visit.open.push(Node { bound: solved.bound, ..node });
        }

        if self.root.integers.iter().all(|&variable| self.domain.is_fixed(variable)) {
            return self.settle_leaf(&solved);
        }
        let splits = self.violated_splits(&solved.relaxed.x);
        if !splits.is_empty() {
            self.run_heuristics(&solved);
        } else if self.try_whole_point(&solved) {
            return;
        }

        let mark = self.domain.mark();
        if self.visit.prune(solved.bound) || !self.fix_by_reduced_costs(&solved.relaxed) {
            return;
        }
        let is_narrowed = self.domain.mark() > mark;
        if is_narrowed && self.excludes(&solved.relaxed.x) {
            return self.open(&node, &solved, &[(None, solved.bound)]);
        }

        let split = self.choose_split(splits, &solved).or_else(|| self.any_split(&solved.relaxed));
        match split {
            Some(Split { sides, bounds, first }) => {
                let child = |side: usize| (Some(sides[side]), bounds[side].max(solved.bound));
                self.open(&node, &solved, &[child(1 - first), child(first)]);
            }
            None if is_narrowed => self.open(&node, &solved, &[(None, solved.bound)]),
            None => self.visit.close(solved.bound),
        }
    }

    /// Goes to the node and solves its relaxation. `None` if that accounts for it.
    fn bound(&mut self, node: &Node) -> Option<Solved> {
        let parent = &node.parent;
        self.domain.reset(&self.root.ranges, &parent.ranges);
        let (relaxed, is_pruned) = match node.branch {
            Some(branch) => self.take_branch(
                branch,
                &parent.warm_start,
                parent.relaxed_bound,
                Activity::Bounding,
            ),
            None => (self.solve_here(Some(&parent.warm_start), Activity::Bounding), false),
        };

        let bound = node.bound.max(self.root.lattice.round_up(relaxed.bound));
        if is_pruned || self.visit.prune(bound) {
            return None;
        }
        let warm_start = Arc::new(self.relaxation.warm_start());
        self.position = Some(warm_start.clone());
        Some(Solved { relaxed, warm_start, bound })
    }

    /// Narrows the ranges by a branch, solves, and notes the effect. Also returns whether that has pruned the branch.
    pub(super) fn take_branch(
        &mut self,
        branch: Branch,
        start: &Arc<WarmStart>,
        parent_bound: f64,
        activity: Activity,
    ) -> (Relaxed, bool) {
        let mark = self.domain.mark();
        let relaxed = if self.domain.impose(branch.variable, branch.range, self.visit.control) {
            self.solve_here(Some(start), activity)
        } else {
            self.charge(activity, WORK_PER_SOLVE);
            Relaxed::of_bound(f64::INFINITY, 0.0)
        };

        let is_pruned = self.visit.prune(self.root.lattice.round_up(relaxed.bound));
        let (gain, implications) = (relaxed.bound - parent_bound, self.domain.mark() - mark);
        self.visit.memory.observe(Observation { branch, gain, implications, is_pruned });
        (relaxed, is_pruned)
    }

    /// Solves the relaxation on the present ranges, from `start` or else from where the solver is.
    pub(super) fn solve_here(
        &mut self,
        start: Option<&Arc<WarmStart>>,
        activity: Activity,
    ) -> Relaxed {
        self.solve(&self.domain.for_relaxation(&self.root.loose_ranges), start, activity)
    }

    /// The answer's point, if it has one, is finite and within the bounds.
    pub(super) fn solve(
        &mut self,
        bounds: &[Range],
        start: Option<&Arc<WarmStart>>,
        activity: Activity,
    ) -> Relaxed {
        let position = self.position.take();
        let start = start.filter(|start| !position.is_some_and(|own| Arc::ptr_eq(&own, start)));
        let query = Query {
            bounds,
            cutoff: self.root.lattice.cutoff(self.visit),
            start: start.map(|start| &**start),
            is_probe: matches!(activity, Activity::Probing),
        };

        let mut relaxed = self.relaxation.solve(&query, self.visit.control);
        let own_work = WORK_PER_SOLVE + WORK_PER_VARIABLE * bounds.len() as f64;
        self.charge(activity, relaxed.work + own_work);
        move_within(&mut relaxed.x, bounds);
        relaxed
    }

    /// Charges this work, and that of the propagation before it.
    pub(super) fn charge(&mut self, activity: Activity, work: f64) {
        let work = work + self.domain.take_work();
        self.visit.charge(work);
        self.visit.memory.charge(activity, work);
    }

    /// Closes the values of each integer variable at which its reduced cost takes the bound to the cutoff. Returns whether
    /// any point is left.
    fn fix_by_reduced_costs(&mut self, relaxed: &Relaxed) -> bool {
        let room = self.root.lattice.cutoff(self.visit) - relaxed.bound;
        if !room.is_finite() || relaxed.reduced_costs.is_empty() {
            return true;
        }

        // The reduced costs count from the ends that the relaxation had, so no range changes until all are read.
        let mut narrowed = Vec::new();
        for &variable in &self.root.integers {
            let ((low, high), cost) =
                (self.domain.ranges()[variable], relaxed.reduced_costs[variable]);
            if cost.abs() * (high - low) >= room {
                let steps = (room / cost.abs()).ceil().max(1.0);
                let bound = self.root.lattice.round_up(relaxed.bound + steps * cost.abs());
                if self.visit.prune(bound) {
                    let kept = steps - 1.0;
                    let range = if cost > 0.0 { (low, low + kept) } else { (high - kept, high) };
                    narrowed.push((variable, range));
                }
            }
        }
        narrowed.into_iter().all(|(variable, range)| self.domain.narrow(variable, range))
            && self.domain.propagate(self.visit.control)
    }

    /// Whether the range of an integer variable no longer holds its value in `x`.
    fn excludes(&self, x: &[f64]) -> bool {
        let is_outside = |&variable: &usize| {
            let (low, high) = self.domain.ranges()[variable];
            x[variable] < low - INTEGRALITY || x[variable] > high + INTEGRALITY
        };
        !x.is_empty() && self.root.integers.iter().any(is_outside)
    }

    /// Opens children of the present ranges, each with its bound. The last is taken first.
    fn open(&mut self, node: &Node, solved: &Solved, children: &[(Option<Branch>, f64)]) {
        let is_wide = children[0].0.is_none_or(|branch| {
            let (low, high) = self.domain.ranges()[branch.variable];
            high - low > WIDE_RANGE
        });
        let wide_steps = node.parent.wide_steps + usize::from(is_wide);
        if wide_steps > MOST_WIDE_STEPS + self.root.integers.len() {
            return self.visit.close(solved.bound);
        }

        let parent = Arc::new(Parent {
            ranges: self.domain.changes(&self.root.ranges),
            warm_start: solved.warm_start.clone(),
            relaxed_bound: solved.relaxed.bound,
            wide_steps,
        });
        for &(branch, bound) in children {
            if !self.visit.prune(bound) {
                self.visit.open.push(Node { parent: parent.clone(), branch, bound });
            }
        }
    }
}

/// Moves a solver's point into its bounds, or drops it if it is not finite.
pub(super) fn move_within(x: &mut Vec<f64>, bounds: &[Range]) {
    if !x.iter().all(|value| value.is_finite()) {
        x.clear();
    }
    for (value, &(low, high)) in x.iter_mut().zip(bounds) {
        *value = value.max(low).min(high);
    }
}
