//! Nested dissection (George, SIAM Journal on Numerical Analysis, 1973): a small set of nodes that splits the graph is
//! eliminated last, so that no fill joins the two sides, and each side is split in turn.

use l0_core::{Control, Random};

use super::separator::{Balance, Bisector, SEPARATOR, Weighted};
use super::{Graph, NONE};

/// Parts with at most this many nodes, or this deep, are left to the greedy order.
const SMALL: usize = 200;
const DEEPEST: u8 = 12;

/// For each node, 0 if it is in no separator, and otherwise a number that is higher for the earlier separators. `None`
/// if `control` stops it.
pub(super) fn stages(
    graph: &Graph,
    balance: Balance,
    seed: u64,
    control: &Control,
) -> Option<Vec<u8>> {
    let nodes: Vec<u32> =
        (0..graph.size() as u32).filter(|&node| !graph.is_dense(node as usize)).collect();
    let mut stages = vec![0; graph.size()];
    for (node, stage) in dissect(graph, &nodes, DEEPEST, Bisector { balance, control }, seed) {
        stages[node as usize] = stage;
    }
    control.stopped().is_none().then_some(stages)
}

/// The nodes of every separator within this part of the graph, with their stages.
fn dissect(
    graph: &Graph,
    nodes: &[u32],
    stage: u8,
    bisector: Bisector<'_>,
    seed: u64,
) -> Vec<(u32, u8)> {
    if nodes.len() <= SMALL || stage == 0 {
        return Vec::new();
    }
    let part = Weighted::new(induced(graph, nodes));
    let random = &mut Random::new(seed, nodes.len() as u64);
    let Some(sides) = bisector.bisect(&part, random) else { return Vec::new() };

    let on = |side: u8| {
        (0..nodes.len() as u32).filter(|&own| sides[own as usize] == side).collect::<Vec<_>>()
    };
    let (left, right, separator) = (on(0), on(1), on(SEPARATOR));
    if left.is_empty() || right.is_empty() {
        return Vec::new();
    }
    let (left, right) = rayon::join(
        || dissect(&part.graph, &left, stage - 1, bisector, seed),
        || dissect(&part.graph, &right, stage - 1, bisector, seed),
    );
    let all = separator.into_iter().map(|own| (own, stage)).chain(left).chain(right);
    all.map(|(own, stage)| (nodes[own as usize], stage)).collect()
}

/// The graph among these nodes, numbered by their places in the list.
fn induced(graph: &Graph, nodes: &[u32]) -> Graph {
    let mut places = vec![NONE; graph.size()];
    nodes.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
    let (mut starts, mut neighbours) = (vec![0], Vec::new());
    for &node in nodes {
        let own = graph.neighbours(node as usize).iter().map(|&other| places[other as usize]);
        neighbours.extend(own.filter(|&place| place != NONE));
        starts.push(neighbours.len());
    }
    Graph { starts, neighbours }
}
