//! Reweighted ℓ1 from perturbed weights, in chains that each keep their own basis.

use l0_core::{Effort, Random};
use rayon::prelude::*;

use super::reweighted::Rounds;
use super::system::Point;
use crate::simplex::Simplex;

/// Fixed, so that the answer does not depend on the threads.
const CHAINS: usize = 2;
/// The restarts and the multiply-adds of normal effort, at most.
const RESTARTS: usize = 400;
const BUDGET: f64 = 4e9;

struct Chain {
    simplex: Simplex,
    random: Random,
    last: Point,
}

/// The sparsest point found, which is no worse than `best`. Nothing is sparser than `floor`.
pub(super) fn search(
    rounds: &Rounds<'_>,
    simplex: Simplex,
    mut best: Point,
    floor: usize,
    effort: Effort,
    starts: usize,
) -> Point {
    let (system, control) = (rounds.system, rounds.control);
    // Nearly every vertex has as many nonzeros as the rank, so fewer mean that structure was found, and seldom leave more
    // to find.
    let rank = simplex.basic_columns();
    let (most, patience) = match effort {
        Effort::Fast => (8, 0),
        Effort::Max => (usize::MAX, usize::MAX),
        _ => (RESTARTS, 16),
    };
    let pivot = (system.model.matrix.stored() + 30 * system.model.costs.len()) as f64;
    let chain = |stream: usize| Chain {
        simplex: simplex.clone(),
        random: control.random(stream as u64),
        last: best.clone(),
    };
    let mut chains: Vec<Chain> = (0..CHAINS).map(chain).collect();
    let (mut done, mut idle, mut work) = (1, 0, 0.0);
    while best.count > floor && control.stopped().is_none() {
        let is_spent = effort != Effort::Max && work > BUDGET * most as f64 / RESTARTS as f64;
        if done >= starts && (done >= most || is_spent || (best.count < rank && idle >= patience)) {
            break;
        }
        let found: Vec<_> = chains.par_iter_mut().map(|chain| chain.restart(rounds)).collect();
        (done, idle) = (done + CHAINS, idle + CHAINS);
        for (point, pivots) in found.into_iter().flatten() {
            work += pivot * pivots as f64;
            if point.count < best.count {
                control.report(point.count as f64, Some(floor as f64));
                (best, idle) = (point, 0);
            }
        }
    }
    best
}

impl Chain {
    /// The sparsest point of one restart, and the pivots that it took.
    fn restart(&mut self, rounds: &Rounds<'_>) -> Option<(Point, usize)> {
        let before = self.simplex.pivots;
        let mut weights = rounds.weights(&self.last);
        weights.iter_mut().for_each(|weight| *weight *= (0.6 * self.random.normal()).exp());
        let first = rounds.system.minimize(&mut self.simplex, &weights, rounds.control).ok()?;
        let (best, last) = rounds.run(&mut self.simplex, first);
        self.last = last;
        Some((best, self.simplex.pivots - before))
    }
}
