//! Bounds from the perspective relaxation.
//!
//! Write the function as `f(x) + Σ ridgeⱼ xⱼ² / 2` with `f` convex. Replacing `f` by its tangent at *any* point, and the
//! rows by *any* multipliers, leaves a separable problem. Its minimum is a bound, and takes only the best few of the
//! variables' gains. So the solver (`splitting`) decides how good a bound is, and never whether it holds.

use std::sync::{Arc, OnceLock};

use l0_core::kernels::dot;
use l0_core::norms;

use super::envelope::{Term, Use, best_few};
use super::node::{Held, Node, Warm};
use super::relaxation::Relaxation;
use super::splitting::{Iterate, Splitting, support_value};
use super::subject::Subject;
use super::subsets::Subsets;
use super::tree::Bounding;
use super::visit::Visit;
use super::{LARGEST_FACTORED, choices, diagonal};

const ROUNDS: usize = 24;

pub(super) struct Perspective<'a> {
    subject: &'a dyn Subject,
    /// Set by the root. It is `None` if some variable has neither a ridge nor a finite range, so that no bound is finite.
    ridges: OnceLock<Option<Vec<f64>>>,
}

impl<'a> Perspective<'a> {
    pub(super) fn new(subject: &'a dyn Subject) -> Self {
        Self { subject, ridges: OnceLock::new() }
    }

    fn find_ridges(&self, visit: &mut Visit<'_>) -> Option<Vec<f64>> {
        let shape = self.subject.shape();
        let mut ridges: Vec<f64> =
            (0..shape.ridges.len()).map(|variable| shape.ridge(variable)).collect();
        let columns = [&shape.kept[..], &shape.free].concat();
        if shape.is_quadratic && columns.len() <= shape.rank.min(LARGEST_FACTORED) {
            let mut hessian =
                self.subject.expansion(&columns, &vec![0.0; columns.len()], 0.0, visit)?.hessian;
            columns
                .iter()
                .enumerate()
                .for_each(|(place, &column)| hessian[(place, place)] -= ridges[column]);
            visit.work += 0.5 * (columns.len() as f64).powi(3);
            if let Some(diagonal) = diagonal::extract(&hessian, visit.control) {
                columns.iter().zip(diagonal).for_each(|(&column, more)| ridges[column] += more);
                return Some(ridges);
            }
        }
        shape.is_strictly_bounded().then_some(ridges)
    }

    fn start(
        &self,
        node: &Node,
        free: &[usize],
        ridges: &[f64],
        room: usize,
        visit: &Visit<'_>,
    ) -> Relaxation {
        let (shape, held) = (self.subject.shape(), node.held.len());
        let warm = node.warm.clone().unwrap_or_else(|| {
            Arc::new(Warm {
                entries: visit.best.entries().collect(),
                intercept: visit.best.intercept,
                multipliers: vec![0.0; shape.rows.len()],
                price: 0.0,
            })
        });
        let variables = [&node.support()[..], free].concat();
        let members = node
            .held
            .iter()
            .map(|&held| (held, true))
            .chain(free.iter().map(|&variable| (Held::new(variable), false)));
        let terms = members
            .map(|(member, is_held)| Term::new(shape, ridges[member.variable], member, is_held))
            .collect();
        let (mut working, mut x): (Vec<usize>, _) = ((0..held).collect(), vec![0.0; held]);
        for &(variable, value) in &warm.entries {
            if let Ok(place) = free.binary_search(&variable) {
                working.push(held + place);
                x.push(value);
            } else if let Some(place) = variables[..held].iter().position(|&own| own == variable) {
                x[place] = value;
            }
        }
        let uses = x.iter().map(|&x| Use::at(x)).collect();
        let state = Iterate {
            x,
            uses,
            multipliers: warm.multipliers.clone(),
            price: warm.price,
            cost: f64::INFINITY,
        };
        Relaxation {
            variables,
            terms,
            held,
            room,
            working,
            state,
            intercept: warm.intercept,
            gains: Vec::new(),
            bound: f64::NEG_INFINITY,
        }
    }

    /// Returns the gains at the present point and the relaxed objective there, and keeps the bound if it is the best yet.
    fn bound(&self, relaxation: &mut Relaxation, visit: &mut Visit<'_>) -> (Vec<f64>, f64) {
        let (shape, columns) = (self.subject.shape(), relaxation.columns());
        let Relaxation { variables, terms, working, state, .. } = &*relaxation;
        let tangent =
            self.subject.tangent(&columns, &state.x, relaxation.intercept, variables, visit);
        let (mut smooth, mut slopes) = (tangent.value, tangent.gradient);
        let mut rise = 0.0;
        for (&place, x) in working.iter().zip(&state.x) {
            slopes[place] -= terms[place].ridge * x;
            smooth -= 0.5 * terms[place].ridge * x * x;
            rise += slopes[place] * x;
        }
        for (row, multiplier) in shape.rows.iter().zip(&state.multipliers) {
            slopes
                .iter_mut()
                .zip(variables)
                .for_each(|(slope, &variable)| *slope += multiplier * row[variable]);
        }
        let gains: Vec<f64> = slopes
            .iter()
            .zip(terms)
            .map(|(&slope, term)| term.least(slope) + shape.penalty)
            .collect();
        let (held, free) = gains.split_at(relaxation.held);
        let parts = [
            smooth,
            -rise,
            -support_value(&state.multipliers, &shape.limits),
            held.iter().sum(),
            best_few(&mut free.to_vec(), relaxation.room).0,
        ];
        let bound =
            parts.iter().sum::<f64>() - 1e-14 * (norms::l1(&parts) + 1.0 + dot(&state.x, &state.x));
        visit.work += 3000.0 + 120.0 * gains.len() as f64;
        let primal = smooth + state.cost;
        relaxation.intercept = tangent.intercept;
        if bound > relaxation.bound && !slopes.iter().any(|slope| slope.is_nan()) {
            (relaxation.bound, relaxation.gains) = (bound, gains.clone());
        }
        (gains, primal)
    }

    /// Solves on a working set that grows, until the node is closed or clearly cannot be.
    fn relax(&self, relaxation: &mut Relaxation, is_cold: bool, visit: &mut Visit<'_>) {
        let shape = self.subject.shape();
        if is_cold || relaxation.working.is_empty() {
            let gains = self.bound(relaxation, visit).0;
            relaxation.widen(&gains, f64::INFINITY);
        }
        let mut last = f64::INFINITY;
        for _ in 0..ROUNDS {
            if relaxation.bound >= visit.cutoff() || visit.control.stopped().is_some() {
                return;
            }
            let (columns, before) = (relaxation.columns(), relaxation.state.clone());
            let Some(quadratic) =
                self.subject.expansion(&columns, &before.x, relaxation.intercept, visit)
            else {
                return;
            };
            let terms: Vec<Term> =
                relaxation.working.iter().map(|&place| relaxation.terms[place]).collect();
            Splitting::new(shape, quadratic, &columns, &terms, relaxation.room)
                .run(&mut relaxation.state, visit);
            let (mut gains, mut primal) = self.bound(relaxation, visit);
            // Newton's step can overshoot a loss that is not quadratic.
            for _ in (0..6).filter(|_| !shape.is_quadratic) {
                if primal <= 1.001 * last {
                    break;
                }
                let state = &mut relaxation.state;
                state.x.iter_mut().zip(&before.x).for_each(|(x, old)| *x = 0.5 * (*x + old));
                state.cost = 0.5 * (state.cost + before.cost);
                (gains, primal) = self.bound(relaxation, visit);
            }
            let cutoff = visit.cutoff();
            let is_close = primal < cutoff
                && primal - relaxation.bound <= 0.25 * (cutoff - primal).min(0.1 * primal);
            let has_grown = relaxation.widen(&gains, -relaxation.state.price);
            let is_settled =
                !has_grown && (shape.is_quadratic || (last - primal).abs() <= 1e-9 * primal);
            if is_close || is_settled {
                return;
            }
            last = primal;
        }
    }

    /// Covers the node by its supports of one more variable at most.
    fn enumerate(&self, node: &Node, free: &[usize], visit: &mut Visit<'_>) {
        let held = node.support();
        let is_implied = free.iter().any(|&variable| self.subject.shape().is_harmless(variable));
        for more in free.chunks(1).chain((!is_implied).then_some(&[][..])) {
            if visit.control.stopped().is_some()
                || !self.subject.settle(&[&held[..], more].concat(), visit)
            {
                visit.abandon(node.bound);
            }
        }
    }

    /// Splits the node on the variable that the relaxation leans on most while using it only in part.
    fn branch(
        &self,
        mut node: Node,
        mut free: Vec<usize>,
        relaxation: &Relaxation,
        visit: &mut Visit<'_>,
    ) {
        let Relaxation { variables, terms, working, state, .. } = relaxation;
        let uses = || working.iter().zip(&state.uses);
        let in_gap =
            uses().find(|(place, used)| terms[**place].is_held && terms[**place].misses(used.x));
        let mut other;
        if let Some((&place, used)) = in_gap {
            other = node.clone();
            (node.held[place].side, other.held[place].side) =
                (Some(used.x < 0.0), Some(used.x >= 0.0));
        } else {
            let merit = |used: &Use| used.x.abs() * if used.count < 0.999 { 1.0 } else { 1e-3 };
            let open = uses().filter(|(place, _)| free.binary_search(&variables[**place]).is_ok());
            let chosen = open
                .max_by(|a, b| merit(a.1).total_cmp(&merit(b.1)))
                .map_or(free[0], |(&place, _)| variables[place]);
            free.retain(|&variable| variable != chosen);
            other = Node::new(node.held, &free, node.bound);
            node = other.clone();
            node.held.push(Held::new(chosen));
        }
        let warm = Some(Arc::new(relaxation.warm()));
        (node.warm, other.warm) = (warm.clone(), warm);
        visit.open.extend([other, node]);
    }
}

impl Bounding for Perspective<'_> {
    fn expand(&self, node: Node, visit: &mut Visit<'_>) {
        // Not found under the lock: a thread that waits in rayon may pick up other work.
        let found = self.ridges.get().is_none().then(|| self.find_ridges(visit));
        let Some(ridges) = self.ridges.get_or_init(|| found.flatten()) else {
            return visit.abandon(node.bound);
        };
        let (shape, free) = (self.subject.shape(), node.free());
        let room = shape.room(node.held.len(), 0.0, visit.best.value);
        if room == 0 || free.is_empty() {
            return self.enumerate(&node, &[], visit);
        }
        let mut relaxation = self.start(&node, &free, ridges, room, visit);
        self.relax(&mut relaxation, node.warm.is_none(), visit);
        let bound = node.bound.max(relaxation.bound);
        if bound < visit.cutoff() {
            for support in relaxation.rounded(node.warm.is_none(), shape.penalty > 0.0) {
                // Each one that is settled may lower the cutoff.
                if bound < visit.cutoff() {
                    self.subject.settle(&support, visit);
                }
            }
        }
        if visit.closes(bound) {
            return;
        }
        let (held, free) = relaxation.screen(node.held, visit);
        let (room, node) =
            (shape.room(held.len(), 0.0, visit.best.value), Node::new(held, &free, bound));
        let supports = choices(free.len(), room) + 10.0 * (free.len() as f64).powi(2);
        if room == 0 || free.is_empty() {
            self.enumerate(&node, &[], visit);
        } else if shape.is_quadratic
            && !shape.is_signed()
            && (room == 1 || (room <= 3 && supports < 2e6))
        {
            Subsets { subject: self.subject }.expand(node, visit);
        } else if room == 1 && free.len() <= 2 * relaxation.working.len() {
            self.enumerate(&node, &free, visit);
        } else {
            self.branch(node, free, &relaxation, visit);
        }
    }
}
