//! The best connected lines with corners at data points, with a proof:
//!
//! ```text
//! minimize ½ Σ wᵢ (f(xᵢ) − yᵢ)² + λ · knots,   or the sum alone subject to knots ≤ k.
//! ```
//!
//! f is continuous, and linear between knots. The method is dynamic programming over the value of f at the last knot
//! (Fearnhead, Maidstone and Letchford, "Detecting changes in slope with an L0 penalty", JCGS, 2019).
//!
//! Backward passes with a penalty come first. Each finds the least penalized cost `G(t)` of the points from t on, so
//! that with r knots those points cost at least `G(t) − λr`. At t = 0 this Lagrangian bound often closes the gap. If it
//! does not, an exact forward pass prunes by these bounds and the incumbent. The backward passes ignore `min_length`,
//! and for several series they let the trend jump. Both are relaxations.
//!
//! `sweep` is one pass. It fits each piece by a `line`, and prunes by a `frontier`, which for one series is an `envelope`.

mod envelope;
mod frontier;
mod line;
mod sweep;
#[cfg(test)]
mod tests;

use l0_core::Control;

use self::line::error_with;
use self::sweep::{Budget, Halt, Sweep};
use super::{Column, KnotLimit, Points};
use crate::{Proof, ProofLimits};

/// The share of a pass's cost that may be rounding, and is taken off a bound.
const ROUNDING: f64 = 1e-11;

/// The best knots of degree 1, and a bound on the objective. An `incumbent` that breaks a limit is ignored.
///
/// If the candidates outgrow a few hundred megabytes, the proof ends with the bound that it has and no `stop`.
pub fn best_lines(
    points: &Points,
    limit: KnotLimit,
    incumbent: &[usize],
    limits: ProofLimits,
    control: &Control,
) -> Proof<Vec<usize>> {
    let limit = match limit {
        KnotLimit::AtMost(k) => {
            KnotLimit::AtMost(k.min((points.length() / points.min_length).saturating_sub(1)))
        }
        penalty => penalty,
    };
    let mut prover = Prover {
        points,
        limit,
        gap: limits.gap,
        negligible: negligible(points),
        best: Vec::new(),
        objective: error_with(points, &[]),
        bound: 0.0,
        suffixes: Vec::new(),
        budget: Budget { nodes: 0, most_nodes: limits.nodes, control },
    };
    prover.offer(incumbent);

    let stop = prover.prove().err().and_then(|Halt(status)| status);
    let Prover { best, objective, bound, negligible, budget, .. } = prover;
    let bound = if objective - bound <= negligible + 2.0 * ROUNDING * objective {
        objective
    } else {
        bound
    };
    Proof { best, bound, nodes: budget.nodes, stop }
}

/// The cost that rounding can leave of a perfect fit.
fn negligible(points: &Points) -> f64 {
    /// The square of a residual of some hundred units in the last place.
    const SHARE_OF_SQUARES: f64 = 1e-26;

    let squares = |column: &Column| -> f64 {
        column
            .values
            .iter()
            .enumerate()
            .map(|(point, value)| column.weight(point) * value * value)
            .sum()
    };
    SHARE_OF_SQUARES * points.series.iter().map(squares).sum::<f64>()
}

/// The result of a backward pass.
struct Suffixes {
    penalty: f64,
    /// Entry i bounds the penalized cost of the last i + 1 points. A pass that was stopped leaves fewer entries.
    costs: Vec<f64>,
}

struct Prover<'a> {
    points: &'a Points<'a>,
    limit: KnotLimit,
    gap: f64,
    negligible: f64,
    /// The incumbent and its objective.
    best: Vec<usize>,
    objective: f64,
    bound: f64,
    suffixes: Vec<Suffixes>,
    budget: Budget<'a>,
}

impl Prover<'_> {
    fn prove(&mut self) -> Result<(), Halt> {
        match self.limit {
            KnotLimit::AtMost(0) => self.bound = self.objective,
            // With so few knots, the forward pass has no more candidates than one backward pass would.
            KnotLimit::AtMost(1) => {}
            KnotLimit::AtMost(2) if self.points.series.len() == 1 => {}
            KnotLimit::AtMost(k) => self.search_penalties(k)?,
            KnotLimit::Penalty(penalty) if penalty >= self.objective => self.bound = self.objective,
            KnotLimit::Penalty(penalty) => _ = self.backward_pass(penalty)?,
        }
        if self.is_proved() { Ok(()) } else { self.forward_pass() }
    }

    fn is_proved(&self) -> bool {
        self.objective - self.bound
            <= self.negligible + self.gap.max(2.0 * ROUNDING) * self.objective
    }

    /// Makes these knots the incumbent if they are allowed and better.
    fn offer(&mut self, knots: &[usize]) {
        let (length, min_length) = (self.points.length(), self.points.min_length);
        let starts = [0].iter().chain(knots);
        let has_room = starts
            .zip(knots)
            .all(|(start, knot)| start.saturating_add(min_length) <= *knot)
            && knots.last().is_none_or(|&last| last <= length.saturating_sub(min_length.max(2)));
        let penalties = match self.limit {
            KnotLimit::AtMost(k) if knots.len() > k => return,
            KnotLimit::AtMost(_) => 0.0,
            KnotLimit::Penalty(penalty) => penalty * knots.len() as f64,
        };

        if has_room {
            let objective = error_with(self.points, knots) + penalties;
            if objective < self.objective {
                (self.best, self.objective) = (knots.to_vec(), objective);
            }
        }
    }

    /// A lower bound on the cost of the points from `point` on. Under a limit, they have at most `knots` knots.
    fn rest(&self, point: usize, knots: usize) -> f64 {
        let count = self.points.length() - point;
        let charged = if matches!(self.limit, KnotLimit::AtMost(_)) { knots as f64 } else { 0.0 };
        let bound = |Suffixes { penalty, costs }: &Suffixes| {
            let cost = costs[..count.min(costs.len())].last().unwrap_or(&0.0);
            cost * (1.0 - ROUNDING) - penalty * charged
        };
        self.suffixes.iter().map(bound).fold(0.0, f64::max)
    }

    /// Seeks the penalty with the highest Lagrangian bound for k knots.
    fn search_penalties(&mut self, k: usize) -> Result<(), Halt> {
        /// Any penalty gives a bound, and the last few passes would add little to it.
        const MOST_PASSES: usize = 10;
        const GROWTH: f64 = 3.0;

        // Schwarz's penalty for the incumbent's residuals gives k at once if the knots are clear.
        let length = self.points.length() as f64;
        let mut penalty = 2.0 * self.objective / length * length.ln();

        // The nearest solutions with too few and with too many knots, as their numbers of knots and errors.
        let (mut few, mut many) = (None, None);
        for _ in 0..MOST_PASSES {
            if self.is_proved() || penalty <= 0.0 {
                break;
            }
            let Some((count, cost)) = self.backward_pass(penalty)? else { break };
            let side = if count < k { &mut few } else { &mut many };
            let previous = side.replace((count as f64, cost - penalty * count as f64));
            let is_repeat = previous.is_some_and(|(previous, _)| previous == count as f64);

            // Between two solutions, the next penalty is the one at which they tie.
            penalty = match (few, many) {
                _ if count == k => break,
                (Some(_), Some(_)) if is_repeat => break,
                (Some(few), Some(many)) => (few.1 - many.1) / (many.0 - few.0),
                (Some(_), None) => penalty / GROWTH,
                (None, _) => penalty * GROWTH,
            };
        }
        Ok(())
    }

    /// Solves the relaxation for every suffix. Returns the number of knots and the penalized cost for the whole series.
    fn backward_pass(&mut self, penalty: f64) -> Result<Option<(usize, f64)>, Halt> {
        let (points, length) = (self.points, self.points.length());
        let reversed =
            |entry: &dyn Fn(usize) -> f64| (0..length).rev().map(entry).collect::<Vec<f64>>();
        let positions = reversed(&|point| -points.position(point));
        let columns: Vec<_> = (points.series.iter())
            .map(|column| {
                (reversed(&|point| column.values[point]), reversed(&|point| column.weight(point)))
            })
            .collect();
        let series = columns
            .iter()
            .map(|(values, weights)| Column { values, weights: Some(weights) })
            .collect();

        // The incumbent is one solution of the relaxation, so a cutoff above its cost loses nothing.
        let sweep = Sweep {
            points: &Points { positions: Some(&positions), series, min_length: 1 },
            limit: KnotLimit::Penalty(penalty),
            may_jump: columns.len() > 1,
            cutoff: self.objective + penalty * (self.best.len() + 1) as f64,
            rest: &|_, _| 0.0,
        };
        let outcome = sweep.run(&mut self.budget);

        let cost = outcome.bounds.last().copied();
        self.suffixes.push(Suffixes { penalty, costs: outcome.bounds });
        let k = if let KnotLimit::AtMost(k) = self.limit { k } else { 0 };
        self.bound = self.bound.max(self.rest(0, k));

        let Some(knots) = outcome.knots? else { return Ok(None) };
        self.offer(&knots.iter().rev().map(|knot| length - 1 - knot).collect::<Vec<_>>());
        self.budget.control.report(self.objective, Some(self.bound.min(self.objective)));
        Ok(cost.map(|cost| (knots.len(), cost)))
    }

    /// Solves the problem itself.
    fn forward_pass(&mut self) -> Result<(), Halt> {
        let mut budget = Budget { ..self.budget };
        let rest = |point, knots| self.rest(point, knots);
        let Self { points, limit, objective: cutoff, .. } = *self;
        let outcome =
            Sweep { points, limit, may_jump: false, cutoff, rest: &rest }.run(&mut budget);
        self.budget = budget;

        // At every point, some candidate leads to a best solution, unless the incumbent is one.
        let reached = outcome.bounds.into_iter().fold(0.0, f64::max);
        self.bound = self.bound.max(reached * (1.0 - ROUNDING));

        if let Some(knots) = outcome.knots? {
            self.offer(&knots);
        }
        self.bound = self.objective;
        Ok(())
    }
}
