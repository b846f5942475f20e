//! Branch and bound on a [`MixedProgram`], in the trees of the [parent module](super) and with its invariant.
//!
//! A node is a range for each variable. It is narrowed by propagation, bounded by a [`Relaxation`], narrowed again by that
//! relaxation's reduced costs, and split on an integer variable. The parts are those of Achterberg, *Constraint Integer
//! Programming*, doctoral thesis, Technische Universität Berlin, 2007.
//!
//! No tolerance decides that a node is solved. A relaxed point that looks whole only suggests a feasible point, and the node
//! is split further unless its bound then prunes it. So a big M can cost nodes, but cannot make an answer wrong.
//!
//! | Module | Job |
//! |---|---|
//! | `worker`, `node` | What is done at a node, and what is kept of it |
//! | `domain`, `links` | The ranges, and their propagation through rows and switches |
//! | `branching`, `history` | Which variable to split on, from what earlier splits have gained |
//! | `diving`, `first_point` | Heuristics that round a relaxed point |
//! | `neighbourhood` | A heuristic that runs small trees, with most integer variables fixed at the incumbent |
//! | `restriction` | The program that is left when some variables are fixed |
//! | `completion`, `ray` | From values of the integer variables to a feasible point, or to a proof of unboundedness |
//! | `objective` | The steps in which the objective moves |

mod branching;
mod completion;
mod diving;
mod domain;
mod first_point;
mod history;
mod links;
mod neighbourhood;
mod node;
mod objective;
mod ray;
mod restriction;
mod worker;

use std::sync::Arc;

use l0_core::Control;

use self::domain::{Domain, Range};
use self::history::{Activity, History};
use self::links::Links;
use self::node::{Node, Parent};
use self::objective::Lattice;
use self::worker::Worker;
use super::driver::{Driver, Proof, ProofLimits, Schedule, WorkBudget};
use super::space::Space;
use super::tree::{Bounding, Tree};
use crate::mixed::{MixedPoint, MixedProgram, Query, Relax, Relaxation, WarmStart};

/// A visit is long enough for this many nodes of average work, so that the search plunges even where nodes are slow.
const NODES_PER_PLUNGE: f64 = 20.0;
/// One plunge, dive or round of probes takes at most this share of what is left of the budget, since a batch may hold many.
const STEP_SHARE: f64 = 1.0 / 32.0;
/// What is left counts as at least this share of the whole, so that the last visits are not all setting up.
const LAST_SHARE: f64 = 0.2;

/// A search of a program by branch and bound.
#[derive(Clone, Copy)]
pub struct MixedTree<'a> {
    /// What to solve.
    pub program: &'a MixedProgram,
    /// How to bound its nodes.
    pub relax: Relax,
    /// The gap and the nodes at which to stop.
    pub limits: ProofLimits,
    /// The work at which to stop.
    pub budget: WorkBudget,
    /// The work after which a slower search for an incumbent is worth its time.
    pub patience: WorkBudget,
}

/// The best that a search has found.
#[derive(Clone, Debug, Default)]
pub struct MixedBest {
    /// The incumbent.
    pub point: Option<MixedPoint>,
    /// A direction from it whose whole multiples are all feasible, and in which the objective falls for ever.
    pub ray: Option<Vec<f64>>,
}

impl From<MixedPoint> for MixedBest {
    fn from(point: MixedPoint) -> Self {
        Self { point: Some(point), ray: None }
    }
}

impl MixedTree<'_> {
    /// Searches from `start`. `improve` is called at most once, if the search is not quick or is about to end unfinished.
    pub fn search(
        &self,
        start: Option<MixedPoint>,
        improve: &mut dyn FnMut(Option<&MixedPoint>) -> Option<MixedPoint>,
        control: &Control,
    ) -> Proof<MixedBest> {
        self.search_with_work(start, improve, control).0
    }

    /// The same, and the work that it took.
    fn search_with_work(
        &self,
        start: Option<MixedPoint>,
        improve: &mut dyn FnMut(Option<&MixedPoint>) -> Option<MixedPoint>,
        control: &Control,
    ) -> (Proof<MixedBest>, f64) {
        let (program, best) = (self.program, MixedBest { point: start, ray: None });
        let links = Links::new(program);
        let mut domain = Domain::new(program, &links, program.bounds.clone());
        if !domain.propagate_all(control) {
            // A start can still be feasible, by the tolerance of a continuous row.
            return (Proof { bound: Ranges::value(&best), best, nodes: 0, stop: None }, 0.0);
        }
        if let stop @ Some(_) = control.stopped() {
            return (Proof { best, bound: f64::NEG_INFINITY, nodes: 0, stop }, 0.0);
        }

        let mut total = Visit::new(best, self.limits.gap, objective::negligible(program), control);
        total.node_limit = self.limits.nodes;
        total.memory = History::new(program.variables());
        let (root, bound) = Root::solve(self, &domain, &mut total);

        let parent = Parent::of_root(root.warm_start.clone());
        let trees = vec![Tree::new(&root, Node { parent, branch: None, bound }, 1.0)];
        let schedule = Schedule { patience: self.patience, budget: self.budget };
        let mut driver = Driver { trees, total, bound, ceiling: f64::MAX, schedule };
        let proof = driver.prove(&mut |best| improve(best.point.as_ref()).map(MixedBest::from));
        (proof, driver.total.work)
    }
}

/// The search among ranges of the variables.
struct Ranges;

type Visit<'a> = super::visit::Visit<'a, Ranges>;

impl Space for Ranges {
    type Node = Node;
    type Point = MixedBest;
    type Memory = History;

    fn bound(node: &Node) -> f64 {
        node.bound
    }

    fn bytes(node: &Node) -> usize {
        node.bytes()
    }

    fn value(best: &MixedBest) -> f64 {
        match (&best.point, &best.ray) {
            (None, _) => f64::INFINITY,
            (Some(point), None) => point.value,
            (Some(_), Some(_)) => f64::NEG_INFINITY,
        }
    }
}

/// What all visits share.
struct Root<'a> {
    program: &'a MixedProgram,
    relax: Relax,
    budget: WorkBudget,
    links: &'a Links,
    integers: Vec<usize>,
    /// For each variable, the distance from a whole number up to which it is taken for whole.
    integrality: Vec<f64>,
    lattice: Lattice,
    has_big_m: bool,
    /// The ranges after propagation.
    ranges: Vec<Range>,
    /// The ranges that a relaxation gets for the continuous variables, before any switch.
    loose_ranges: Vec<Range>,
    /// It has solved the root, and ended at `warm_start`.
    relaxation: Box<dyn Relaxation + 'a>,
    warm_start: Arc<WarmStart>,
}

impl<'a> Root<'a> {
    /// Solves the first relaxation, and also returns its bound.
    fn solve(tree: &MixedTree<'a>, domain: &Domain<'a>, total: &mut Visit<'_>) -> (Self, f64) {
        let (program, loose_ranges) = (tree.program, domain.loosened());
        let lattice = Lattice::of(program);

        let mut relaxation = (tree.relax)(program, total.control);
        let (bounds, cutoff) = (&domain.for_relaxation(&loose_ranges), lattice.cutoff(total));
        let query = Query { bounds, cutoff, start: None, is_probe: false };
        let relaxed = relaxation.solve(&query, total.control);
        total.charge(relaxed.work);
        total.memory.charge(Activity::Bounding, relaxed.work);

        let root = Self {
            program,
            relax: tree.relax,
            budget: tree.budget,
            links: domain.links(),
            integers: (0..program.variables()).filter(|&index| program.is_integer[index]).collect(),
            integrality: branching::integrality_tolerances(program),
            lattice,
            has_big_m: completion::has_big_m(program),
            ranges: domain.ranges().to_vec(),
            loose_ranges,
            warm_start: Arc::new(relaxation.warm_start()),
            relaxation,
        };
        (root, lattice.round_up(relaxed.bound))
    }

    /// The most work for one plunge, dive or round of probes.
    fn longest_step(&self, visit: &Visit<'_>) -> f64 {
        let WorkBudget { with_point, without_point } = self.budget;
        let budget = if visit.incumbent.point.is_some() { with_point } else { without_point };
        STEP_SHARE * (budget - visit.memory.total_work()).max(LAST_SHARE * budget)
    }
}

impl Bounding<Ranges> for Root<'_> {
    /// Goes on to the end of the visit, since a solver is slow to copy and is best left at the next node's parent.
    fn expand(&self, node: Node, visit: &mut Visit<'_>) {
        let plunge = NODES_PER_PLUNGE * visit.memory.work_per_node();
        visit.work_limit = visit.work_limit.max(plunge).min(self.longest_step(visit));

        let mut worker = Worker::new(self, visit);
        worker.expand(node);
        while let Some(node) = worker.visit.next_node() {
            worker.expand(node);
        }
    }
}
