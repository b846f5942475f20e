//! Solving one node's perspective relaxation, as far as it takes to know whether the node can be pruned.
//!
//! Each round expands f on a working set, solves that quadratic's relaxation by ADMM, and evaluates the dual bound at the result
//! with f's true tangent in all the variables. Variables with attractive reduced costs then join the working set. For an f that
//! is not quadratic this is a proximal Newton method, and a poor expansion only makes for a weaker bound.

use l0_core::norms;

use super::admm::{Admm, Iterate};
use super::dual::{DualPoint, NodeTerms};
use super::envelope::{Envelope, Relaxed};
use crate::proof::node::WarmStart;
use crate::proof::problem::{Point, Problem};
use crate::proof::visit::Visit;

const MOST_ROUNDS: usize = 24;

/// A round may enlarge the working set by half, or by this many if that is more.
const LEAST_GROWTH: usize = 16;
/// It grows no larger than this, since ADMM factors a matrix of its size.
const LARGEST_WORKING_SET: usize = 1200;
/// A child's working set is the parent's nonzeros, with one zero for every [`NONZEROS_PER_SPARE`] of them and this many more.
const LEAST_SPARES: usize = 4;
const NONZEROS_PER_SPARE: usize = 4;

/// A Newton step is halved while it raises the primal value by more than this factor, at most [`MOST_HALVINGS`] times.
const ALLOWED_RISE: f64 = 1.001;
const MOST_HALVINGS: usize = 6;
/// Newton's method has converged when a round changes the primal value by no more than this share.
const NEWTON_TOLERANCE: f64 = 1e-9;

/// A primal value below the cutoff means that the node will be branched on. Rounds then end at a duality gap of this share
/// of the distance to the cutoff, which counts for at most [`FARTHEST_CUTOFF`] of the value.
const GAP_SHARE: f64 = 0.25;
const FARTHEST_CUTOFF: f64 = 0.1;

pub(super) struct Relaxation<'a> {
    problem: &'a dyn Problem,
    pub(super) node: NodeTerms,
    /// The positions of the working set, with those of all included variables first. A *slot* is an index into this list.
    pub(super) working: Vec<usize>,
    pub(super) iterate: Iterate,
    intercept: f64,
    /// The best dual bound so far, or −∞.
    pub(super) bound: f64,
    /// The reduced costs that go with that bound, by position. There are none while it is −∞.
    pub(super) reduced_costs: Vec<f64>,
}

/// What the latest iterate shows, whether or not its bound is the best.
struct Evaluation {
    reduced_costs: Vec<f64>,
    /// An estimate of the relaxation's minimum, from above.
    primal: f64,
}

impl<'a> Relaxation<'a> {
    pub(super) fn new(problem: &'a dyn Problem, node: NodeTerms, start: &WarmStart) -> Self {
        let (included, free) = node.variables.split_at(node.included);
        let mut working: Vec<usize> = (0..included.len()).collect();
        let mut x = vec![0.0; included.len()];

        // A variable of the start that is neither free nor included has since been excluded.
        for &(variable, value) in &start.entries {
            if let Ok(index) = free.binary_search(&variable) {
                working.push(included.len() + index);
                x.push(value);
            } else if let Some(slot) = included.iter().position(|&other| other == variable) {
                x[slot] = value;
            }
        }

        let iterate = Iterate {
            relaxed: x.iter().copied().map(Relaxed::at).collect(),
            x,
            separable_cost: f64::INFINITY,
            cardinality_multiplier: start.cardinality_multiplier,
        };
        Self {
            problem,
            node,
            working,
            iterate,
            intercept: start.intercept,
            bound: f64::NEG_INFINITY,
            reduced_costs: Vec::new(),
        }
    }

    /// Raises the bound until it reaches the cutoff or clearly cannot. A start `is_cold` if no parent's relaxation gave it.
    pub(super) fn solve(&mut self, is_cold: bool, visit: &mut Visit<'_>) {
        if is_cold || self.working.is_empty() {
            let reduced_costs = self.evaluate(visit).reduced_costs;
            self.grow_working_set(&reduced_costs, f64::INFINITY);
        }

        let mut last_primal = f64::INFINITY;
        for _ in 0..MOST_ROUNDS {
            if self.bound >= visit.cutoff() || visit.is_stopped() {
                return;
            }
            let Some(Evaluation { reduced_costs, primal }) = self.newton_step(last_primal, visit)
            else {
                return;
            };

            let cutoff = visit.cutoff();
            let allowed_gap = GAP_SHARE * (cutoff - primal).min(FARTHEST_CUTOFF * primal);
            let is_close = primal < cutoff && primal - self.bound <= allowed_gap;

            // A variable would enter the solution if it saved more than the price of a vacancy.
            let has_grown =
                self.grow_working_set(&reduced_costs, -self.iterate.cardinality_multiplier);
            let has_converged = self.problem.structure().is_quadratic
                || (last_primal - primal).abs() <= NEWTON_TOLERANCE * primal;
            if is_close || (has_converged && !has_grown) {
                return;
            }
            last_primal = primal;
        }
    }

    /// The start for this node's children: the nonzeros, and the few zeros that are closest to joining them.
    pub(super) fn warm_start(&self) -> WarmStart {
        let mut values = vec![0.0; self.node.variables.len()];
        for (&position, relaxed) in self.working.iter().zip(&self.iterate.relaxed) {
            values[position] = relaxed.x;
        }

        let (nonzeros, mut spares): (Vec<usize>, Vec<usize>) =
            (0..values.len()).partition(|&position| values[position] != 0.0);
        let count = LEAST_SPARES + nonzeros.len() / NONZEROS_PER_SPARE;
        norms::keep_highest(&mut spares, count, |position| {
            self.reduced_costs.get(position).map_or(0.0, |cost| -cost)
        });

        let entry = |position: usize| (self.node.variables[position], values[position]);
        WarmStart {
            entries: nonzeros.into_iter().chain(spares).map(entry).collect(),
            intercept: self.intercept,
            cardinality_multiplier: self.iterate.cardinality_multiplier,
        }
    }

    /// Moves to the solution for f's expansion on the working set. `None` if the run stops first.
    fn newton_step(&mut self, last_primal: f64, visit: &mut Visit<'_>) -> Option<Evaluation> {
        let structure = self.problem.structure();
        let variables = self.node.variables_at(&self.working);
        let old_x = self.iterate.x.clone();
        let old_cost = self.iterate.separable_cost;

        let point = Point { variables: &variables, values: &old_x, intercept: self.intercept };
        let expansion = self.problem.expansion(point, visit)?;
        let envelopes: Vec<Envelope> = self
            .working
            .iter()
            .map(|&position| {
                Envelope::new(self.node.terms[position], position < self.node.included)
            })
            .collect();
        Admm::new(structure, expansion, &envelopes, self.node.vacancies)
            .run(&mut self.iterate, visit);
        let mut evaluation = self.evaluate(visit);

        // The step can overshoot unless the expansion is exact. The separable cost is convex, so at the midpoint it is at
        // most the mean.
        for _ in 0..MOST_HALVINGS {
            if structure.is_quadratic || evaluation.primal <= ALLOWED_RISE * last_primal {
                break;
            }
            for (x, old) in self.iterate.x.iter_mut().zip(&old_x) {
                *x = 0.5 * (*x + old);
            }
            self.iterate.separable_cost = 0.5 * (self.iterate.separable_cost + old_cost);
            evaluation = self.evaluate(visit);
        }
        Some(evaluation)
    }

    /// Evaluates the dual at the iterate, and keeps its bound if that is the best so far. NaN never is.
    fn evaluate(&mut self, visit: &mut Visit<'_>) -> Evaluation {
        let point = DualPoint {
            positions: &self.working,
            values: &self.iterate.x,
            intercept: self.intercept,
        };
        let dual = self.node.dual_value(self.problem, point, visit);
        self.intercept = dual.intercept;

        // Variable fixing needs a bound and reduced costs from the same point, so they are only ever set together.
        if dual.bound > self.bound {
            self.bound = dual.bound;
            self.reduced_costs.clone_from(&dual.reduced_costs);
        }
        let primal = dual.smooth_value + self.iterate.separable_cost;
        Evaluation { reduced_costs: dual.reduced_costs, primal }
    }

    /// Adds the variables of lowest reduced cost among those below `threshold`, and returns whether it added any.
    fn grow_working_set(&mut self, reduced_costs: &[f64], threshold: f64) -> bool {
        let mut is_working = vec![false; reduced_costs.len()];
        for &position in &self.working {
            is_working[position] = true;
        }
        let mut entering: Vec<usize> = (0..reduced_costs.len())
            .filter(|&position| !is_working[position] && reduced_costs[position] < threshold)
            .collect();

        let size = self.working.len();
        let most = (size / 2).max(LEAST_GROWTH).min(LARGEST_WORKING_SET.saturating_sub(size));
        norms::keep_highest(&mut entering, most, |position| -reduced_costs[position]);

        self.working.extend(entering);
        self.iterate.x.resize(self.working.len(), 0.0);
        self.iterate.relaxed.resize(self.working.len(), Relaxed::at(0.0));
        self.working.len() > size
    }
}
