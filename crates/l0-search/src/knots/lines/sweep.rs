//! One pass of the dynamic program along the series.
//!
//! A *candidate* is a choice of knots among the points so far. Its least cost, given the trend's value φ at the current
//! point, is a parabola in φ. Under a limit on the knots, the candidates with j knots form *layer* j. Under a penalty
//! there is one layer. Four rules prune, and each leaves some best solution:
//!
//! 1. A candidate is dropped if its cost and a lower bound on the rest of the series reach the cutoff.
//! 2. Of the candidates that may have a knot at the current point, only those on the [`Frontier`] get one.
//! 3. A candidate that the frontier covers is no better than a member that takes a knot here and then follows the same
//!    line. That needs room for a piece, so the candidate is dropped only `min_length` points later.
//! 4. If pieces may be single points, the cheapest candidate can follow any line, with knots here and at the next point.
//!    So a knot here is needless at any φ where a candidate costs at least the cheapest's cost plus the penalty. Under a
//!    limit, that is the least cost with one knot fewer.

use l0_core::{Control, Status};

use super::frontier::{Frontier, Paraboloid};
use super::line::{Estimate, Line};
use crate::knots::{KnotLimit, Points};

/// These keep the memory of a pass to a few hundred megabytes. A live line takes about 90 bytes, and a link takes 8.
const MOST_LIVE_LINES: usize = 1 << 20;
const MOST_LINKS: usize = 1 << 25;

/// The candidates that are handled between two looks at the clock.
const CHECK_INTERVAL: usize = 4096;

/// Why a pass ended early: a limit of the caller's, or `None` for the limit on memory.
pub(super) struct Halt(pub(super) Option<Status>);

/// The limits that all passes share. A node is a candidate that was made.
pub(super) struct Budget<'a> {
    pub(super) nodes: u64,
    pub(super) most_nodes: u64,
    pub(super) control: &'a Control,
}

impl Budget<'_> {
    /// Looks at the clock on the first of every so many steps of a loop.
    fn check(&self, step: usize) -> Result<(), Halt> {
        let status =
            if step.is_multiple_of(CHECK_INTERVAL) { self.control.stopped() } else { None };
        status.map_or(Ok(()), |status| Err(Halt(Some(status))))
    }
}

/// The problem of one pass.
pub(super) struct Sweep<'a> {
    pub(super) points: &'a Points<'a>,
    pub(super) limit: KnotLimit,
    /// Whether the trend may jump after a knot, which is a relaxation.
    pub(super) may_jump: bool,
    /// Only solutions that cost less are sought. It is finite.
    pub(super) cutoff: f64,
    /// `rest(point, knots)` bounds the cost of the points from `point` on, with that many knots left under a limit.
    pub(super) rest: &'a dyn Fn(usize, usize) -> f64,
}

/// What a pass found.
pub(super) struct Outcome {
    /// For each point that was reached, the least sum of a candidate's cost and `rest`, or the cutoff if that is less.
    pub(super) bounds: Vec<f64>,
    /// The best knots, or `None` if none beat the cutoff.
    pub(super) knots: Result<Option<Vec<usize>>, Halt>,
}

/// A knot, and the index of the link of the knot before it. Link 0 stands for the start of the series.
#[derive(Clone, Copy)]
struct Link {
    knot: u32,
    previous: u32,
}

#[derive(Clone, Copy)]
struct Candidate {
    /// The least cost of the points so far, with penalties.
    cost: f64,
    /// The last knot or 0, and its link.
    start: u32,
    link: u32,
    /// The point at which rule 3 drops it.
    expiry: usize,
}

#[derive(Clone, Default)]
struct Layer {
    candidates: Vec<Candidate>,
    /// For each candidate and series, the last piece and its value at the current point.
    lines: Vec<Line>,
    estimates: Vec<Estimate>,
    /// The cost at which rule 1 drops a candidate.
    ceiling: f64,
}

impl Layer {
    fn paraboloid(&self, index: usize, width: usize) -> Paraboloid<'_> {
        Paraboloid {
            cost: self.candidates[index].cost,
            estimates: &self.estimates[index * width..][..width],
        }
    }

    fn cheapest(&self) -> Option<&Candidate> {
        self.candidates.iter().min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    fn least_cost(&self) -> f64 {
        self.cheapest().map_or(f64::INFINITY, |candidate| candidate.cost)
    }

    /// Adds a point to every candidate, and drops those that have expired or reach the ceiling.
    fn advance(&mut self, points: &Points, point: usize) {
        let width = points.series.len();
        self.estimates.resize(self.lines.len(), Estimate::default());

        let mut kept = 0;
        for index in 0..self.candidates.len() {
            let mut candidate = self.candidates[index];
            let x = points.position(point) - points.position(candidate.start as usize);
            for (series, column) in points.series.iter().enumerate() {
                let mut line = self.lines[index * width + series];
                let (rise, estimate) = line.add(x, column.values[point], column.weight(point));
                candidate.cost += rise;
                self.lines[kept * width + series] = line;
                self.estimates[kept * width + series] = estimate;
            }
            self.candidates[kept] = candidate;
            kept += usize::from(candidate.cost < self.ceiling && point < candidate.expiry);
        }

        self.candidates.truncate(kept);
        self.lines.truncate(kept * width);
        if 4 * kept < self.candidates.capacity() {
            self.candidates.shrink_to(2 * kept);
            self.lines.shrink_to(2 * kept * width);
            self.estimates.truncate(kept * width);
            self.estimates.shrink_to(2 * kept * width);
        }
    }
}

/// The state of a pass.
struct Pass<'a> {
    sweep: &'a Sweep<'a>,
    penalty: f64,
    /// By how many layers a knot raises a candidate: 1 under a limit, and 0 under a penalty.
    step: usize,
    layers: Vec<Layer>,
    links: Vec<Link>,
    frontier: Frontier,
    bounds: Vec<f64>,
}

impl Sweep<'_> {
    pub(super) fn run(&self, budget: &mut Budget) -> Outcome {
        let (penalty, step, top) = match self.limit {
            KnotLimit::AtMost(k) => (0.0, 1, k),
            KnotLimit::Penalty(penalty) => (penalty, 0, 0),
        };
        let mut layers = vec![Layer::default(); top + 1];
        layers[0].candidates.push(Candidate { cost: 0.0, start: 0, link: 0, expiry: usize::MAX });
        layers[0].lines.resize(self.points.series.len(), Line::default());

        let links = vec![Link { knot: 0, previous: 0 }];
        let (frontier, bounds) = Default::default();
        let mut pass = Pass { sweep: self, penalty, step, layers, links, frontier, bounds };
        let knots = (0..self.points.length()).try_for_each(|point| pass.visit(point, budget));
        Outcome { knots: knots.map(|()| pass.best_knots()), bounds: pass.bounds }
    }
}

impl Pass<'_> {
    fn visit(&mut self, point: usize, budget: &mut Budget) -> Result<(), Halt> {
        let Sweep { points, cutoff, rest, .. } = *self.sweep;
        budget.check(0)?;

        let mut bound = cutoff;
        for (knots_left, layer) in self.layers.iter_mut().rev().enumerate() {
            let rest = rest(point + 1, knots_left);
            layer.ceiling = cutoff - rest;
            layer.advance(points, point);
            bound = bound.min(layer.least_cost() + rest);
        }
        self.bounds.push(bound);

        // Higher layers go first, so that no layer's new candidates are in it while it is a source.
        if point >= points.min_length && point + points.min_length.max(2) <= points.length() {
            let mut live: usize = self.layers.iter().map(|layer| layer.lines.len()).sum();
            for target in (self.step..self.layers.len()).rev() {
                if !self.find_frontier(target, point, budget)? {
                    continue;
                }

                let count = self.frontier.members.len();
                live += count * points.series.len();
                if count as u64 > budget.most_nodes - budget.nodes {
                    return Err(Halt(Some(Status::IterationLimit)));
                } else if live > MOST_LIVE_LINES || self.links.len() + count > MOST_LINKS {
                    return Err(Halt(None));
                }
                budget.nodes += count as u64;

                self.mark_covered(target, point, budget)?;
                self.branch(target, point);
            }
        }
        Ok(())
    }

    /// Finds the candidates that enter layer `target` by a knot at this point (rule 2). Returns whether there are any.
    fn find_frontier(
        &mut self,
        target: usize,
        point: usize,
        budget: &Budget,
    ) -> Result<bool, Halt> {
        let Sweep { points, may_jump, .. } = *self.sweep;
        let source = &self.layers[target - self.step];
        let cost = |index: usize| source.candidates[index].cost;

        // The frontier's costs are those before the new knot's penalty.
        let mut ceiling = self.layers[target].ceiling - self.penalty;
        let has_room =
            |index: usize| source.candidates[index].start as usize + points.min_length <= point;
        let mut order: Vec<usize> = (0..source.candidates.len())
            .filter(|&index| cost(index) < ceiling && has_room(index))
            .collect();
        let Some(&cheapest) = order.iter().min_by(|&&a, &&b| cost(a).total_cmp(&cost(b))) else {
            return Ok(false);
        };

        // A jump reaches any value at the cheapest candidate's cost. Without jumps, rule 4 takes one more knot for that.
        if may_jump {
            ceiling = cost(cheapest);
        } else if points.min_length == 1 && target >= 2 * self.step {
            ceiling = ceiling.min(self.layers[target - 2 * self.step].least_cost() + self.penalty);
        }
        order.retain(|&index| cost(index) < ceiling && index != cheapest);

        let width = points.series.len();
        if width > 1 {
            order.sort_unstable_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        }
        self.frontier.reset(ceiling);
        for (step, index) in [cheapest].into_iter().chain(order).enumerate() {
            budget.check(step + 1)?;
            self.frontier.offer(source.paraboloid(index, width), index);
        }
        self.frontier.close(cheapest);
        Ok(true)
    }

    /// Applies rule 3 to layer `target`.
    fn mark_covered(&mut self, target: usize, point: usize, budget: &Budget) -> Result<(), Halt> {
        let points = self.sweep.points;
        let layer = &mut self.layers[target];
        for index in 0..layer.candidates.len() {
            budget.check(index)?;
            let mut candidate = layer.paraboloid(index, points.series.len());
            candidate.cost -= self.penalty;
            if layer.candidates[index].expiry == usize::MAX && self.frontier.covers(candidate) {
                layer.candidates[index].expiry = point + points.min_length;
            }
        }
        Ok(())
    }

    /// Adds to layer `target` a copy of each member of the frontier, with a knot at this point.
    fn branch(&mut self, target: usize, point: usize) {
        let (source, width) = (target - self.step, self.sweep.points.series.len());
        for &index in &self.frontier.members {
            let parent = self.layers[source].candidates[index];
            let (start, link) = (point as u32, self.links.len() as u32);
            self.links.push(Link { knot: start, previous: parent.link });
            let cost = parent.cost + self.penalty;
            self.layers[target].candidates.push(Candidate {
                cost,
                start,
                link,
                expiry: usize::MAX,
            });

            for series in 0..width {
                let estimate = self.layers[source].estimates[index * width + series];
                let line =
                    if self.sweep.may_jump { Line::default() } else { Line::from_knot(estimate) };
                self.layers[target].lines.push(line);
            }
        }
    }

    fn best_knots(&self) -> Option<Vec<usize>> {
        let best = self
            .layers
            .iter()
            .filter_map(Layer::cheapest)
            .min_by(|a, b| a.cost.total_cmp(&b.cost))?;

        let mut knots = Vec::new();
        let mut link = self.links[best.link as usize];
        while link.knot > 0 {
            knots.push(link.knot as usize);
            link = self.links[link.previous as usize];
        }
        knots.reverse();
        Some(knots)
    }
}
