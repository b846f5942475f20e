//! Orders of elimination that keep a Cholesky factor sparse.
//!
//! Greedy elimination is quick, and good on most programs. Nested dissection takes longer, and is far better on some
//! large ones. So it is tried once the factorizations would take longer than it does, and the cheapest order wins.

mod dissection;
mod elimination;
mod graph;
mod greedy;
mod queue;
mod separator;
#[cfg(test)]
mod tests;

use l0_core::Control;
use rayon::prelude::*;

pub(super) use self::elimination::{Elimination, NONE, inverse};
pub(super) use self::graph::Graph;
use self::greedy::eliminate;
use self::separator::Balance;

/// The cost of an iteration, for each edge, that repays the time of one dissection over a run.
const WORTH_DISSECTING: f64 = 1500.0;
/// Meshes like even sides, and irregular graphs often have far smaller separators between uneven ones.
const BALANCES: [Balance; 2] =
    [Balance { heaviest: 0.65, penalty: 1.0 }, Balance { heaviest: 0.8, penalty: 0.5 }];
const MOST_DISSECTIONS: usize = 4;

/// The greedy order. `None` if `control` stops it.
pub(super) fn order(graph: &Graph, control: &Control) -> Option<Elimination> {
    let size = graph.size();
    let order = if graph.neighbours.len() + size == size * size {
        (0..size as u32).collect()
    } else {
        eliminate(graph, &vec![0; size], control)?
    };
    Some(Elimination::new(graph, &order))
}

/// The cheapest of the greedy order and as many dissections as its cost repays. `None` if `control` stops it.
pub(super) fn improve(
    graph: &Graph,
    greedy: Elimination,
    control: &Control,
) -> Option<Elimination> {
    // However small the graph, waking threads and setting up take as long as this many edges.
    const OVERHEAD: usize = 10_000;
    let repaid = greedy.cost() / (WORTH_DISSECTING * (graph.neighbours.len() + OVERHEAD) as f64);
    if repaid < 1.0 {
        return Some(greedy);
    }

    let dissect = |trial: usize| {
        let stages = dissection::stages(graph, BALANCES[trial % 2], trial as u64, control)?;
        Some(Elimination::new(graph, &eliminate(graph, &stages, control)?))
    };
    let found: Option<Vec<_>> =
        (0..MOST_DISSECTIONS.min(repaid as usize)).into_par_iter().map(dissect).collect();
    found?.into_iter().chain([greedy]).min_by(|a, b| a.cost().total_cmp(&b.cost()))
}
