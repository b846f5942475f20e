use std::collections::BTreeSet;

use l0_core::{Control, Random};

use super::greedy::eliminate;
use super::{BALANCES, Elimination, Graph, dissection, improve, inverse, order};

fn from_edges(size: usize, mut is_edge: impl FnMut(usize, usize) -> bool) -> Graph {
    let later = |node| {
        (node + 1..size).filter(|&other| is_edge(node, other)).map(|other| other as u32).collect()
    };
    let lists: Vec<Vec<u32>> = (0..size).map(later).collect();
    Graph::from_lower(size, |node| &lists[node])
}

/// The entries in each column of the factor, by carrying out the elimination.
fn counts_by_elimination(graph: &Graph, order: &[u32]) -> Vec<u32> {
    let positions = inverse(order);
    let neighbours = |&node: &u32| {
        graph.neighbours(node as usize).iter().map(|&other| positions[other as usize]).collect()
    };
    let mut columns: Vec<BTreeSet<u32>> = order.iter().map(neighbours).collect();
    let count = |column: usize| {
        let below = columns[column].split_off(&(column as u32 + 1));
        if let Some(&parent) = below.first() {
            columns[parent as usize].extend(&below);
        }
        below.len() as u32 + 1
    };
    (0..order.len()).map(count).collect()
}

#[test]
fn ordering_gives_permutations_with_the_right_counts() {
    let control = Control::new();
    for seed in 0..120 {
        let random = &mut Random::new(seed, 0);
        let size = random.below(if seed % 4 == 0 { 600 } else { 40 });
        let (density, hubs) = (random.uniform().powi(2) * 8.0 / size as f64, random.below(3));
        let graph = from_edges(size, |node, _| node < hubs || random.uniform() < density);

        let stages =
            dissection::stages(&graph, BALANCES[seed as usize % 2], seed, &control).unwrap();
        for stages in [stages, vec![0; size]] {
            let found = eliminate(&graph, &stages, &control).unwrap();
            assert!(found.len() == size && found.iter().collect::<BTreeSet<_>>().len() == size);
            let elimination = Elimination::new(&graph, &found);
            assert_eq!(elimination.counts, counts_by_elimination(&graph, &elimination.order));
            assert_eq!(
                elimination.entries(),
                counts_by_elimination(&graph, &found).iter().sum::<u32>() as usize
            );
        }
    }
}

#[test]
fn ordering_leaves_a_tree_without_fill() {
    let tree = from_edges(500, |node, other| (other - 1) / 3 == node);
    assert_eq!(order(&tree, &Control::new()).unwrap().entries(), 2 * 500 - 1);
}

#[test]
fn ordering_dissects_a_cube_by_about_a_plane() {
    const SIDE: usize = 24;
    let is_step = |node: usize, other: usize, stride: usize| {
        other - node == stride && !(other / stride).is_multiple_of(SIDE)
    };
    let cube = from_edges(SIDE.pow(3), |node, other| {
        [1, SIDE, SIDE * SIDE].iter().any(|&stride| is_step(node, other, stride))
    });
    let control = Control::new();

    let stages = dissection::stages(&cube, BALANCES[0], 0, &control).unwrap();
    let last = stages.iter().max();
    let first = stages.iter().filter(|&stage| Some(stage) == last).count();
    assert!(first <= SIDE * SIDE, "{first}");
    let greedy = order(&cube, &control).unwrap();
    assert!(greedy.cost() > improve(&cube, greedy, &control).unwrap().cost());
}
