//! What an order of elimination costs: its tree, and the entries in each column of the factor.
//!
//! Both take nearly linear time in the matrix's entries, however large the factor (Liu, "The role of elimination trees
//! in sparse factorization", 1990, and Gilbert, Ng and Peyton, "An efficient algorithm to compute row and column counts
//! for sparse Cholesky factorization", 1994, both in the SIAM Journal on Matrix Analysis and Applications).

use super::Graph;

/// No node.
pub(in crate::interior) const NONE: u32 = u32::MAX;

/// An order in which each subtree is a run that ends at its root. Parents and counts are by position.
pub(in crate::interior) struct Elimination {
    pub(in crate::interior) order: Vec<u32>,
    pub(in crate::interior) parents: Vec<u32>,
    /// With the diagonal.
    pub(in crate::interior) counts: Vec<u32>,
}

pub(in crate::interior) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut positions = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&node, position)| positions[node as usize] = position);
    positions
}

impl Elimination {
    /// Rearranges `order` into a postorder, which has the same fill.
    pub(super) fn new(graph: &Graph, order: &[u32]) -> Self {
        let tree = tree(graph, order);
        let (moved, firsts) = postorder(&tree);

        let (mut new_order, mut parents) = (vec![0; order.len()], vec![NONE; order.len()]);
        for (old, &new) in moved.iter().enumerate() {
            new_order[new as usize] = order[old];
            parents[new as usize] = moved.get(tree[old] as usize).copied().unwrap_or(NONE);
        }
        let counts = column_counts(graph, &new_order, &parents, &firsts);
        Self { order: new_order, parents, counts }
    }

    pub(in crate::interior) fn entries(&self) -> usize {
        self.counts.iter().map(|&count| count as usize).sum()
    }

    /// The time of one iteration's factorization and solves, in multiplications by a dense kernel.
    pub(in crate::interior) fn cost(&self) -> f64 {
        self.counts.iter().map(|&count| column_cost(f64::from(count))).sum()
    }

    /// A lower bound on the cost of any graph that holds a clique of this size.
    pub(in crate::interior) fn cost_of_clique(size: usize) -> f64 {
        (1..=size).map(|count| column_cost(count as f64)).sum()
    }
}

/// Each entry of the factor is also assembled, and read by several solves, at the far lower speed of sparse loops.
fn column_cost(count: f64) -> f64 {
    const PER_ENTRY: f64 = 150.0;
    count * (0.5 * count + PER_ENTRY)
}

/// The parent of a column is its first row below the diagonal in the factor.
fn tree(graph: &Graph, order: &[u32]) -> Vec<u32> {
    let positions = inverse(order);
    let (mut parents, mut ancestors) = (vec![NONE; order.len()], vec![NONE; order.len()]);
    for (&node, own) in order.iter().zip(0..) {
        for &neighbour in graph.neighbours(node as usize) {
            let mut column = positions[neighbour as usize];
            while column < own {
                let above = std::mem::replace(&mut ancestors[column as usize], own);
                if above == NONE {
                    parents[column as usize] = own;
                }
                column = above;
            }
        }
    }
    parents
}

/// The new position of each column, and by new position, where each subtree starts. Siblings keep their order.
fn postorder(parents: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let size = parents.len();
    let above = |column: usize| (parents[column] as usize).min(size);
    let mut sizes = vec![1; size + 1];
    (0..size).for_each(|column| sizes[above(column)] += sizes[column]);

    // Each subtree is placed at the end of the room that its parent has left.
    let (mut moved, mut firsts, mut ends) =
        (vec![0; size], vec![0; size], vec![size as u32; size + 1]);
    for column in (0..size).rev() {
        moved[column] = ends[above(column)] - 1;
        ends[above(column)] -= sizes[column];
        firsts[moved[column] as usize] = ends[above(column)];
        ends[column] = moved[column];
    }
    (moved, firsts)
}

/// Each row of the factor is a subtree. With 1 at each of its leaves, and −1 where two successive leaves meet and above
/// its root, the sum below a column is 1 if the row has an entry there, and otherwise 0.
fn column_counts(graph: &Graph, order: &[u32], parents: &[u32], firsts: &[u32]) -> Vec<u32> {
    let (size, positions) = (order.len(), inverse(order));
    let mut sums: Vec<i64> = (0..size).map(|own| i64::from(firsts[own] as usize == own)).collect();
    let (mut last_leaves, mut sets) = (vec![NONE; size], (0..size as u32).collect::<Vec<_>>());

    for column in 0..size {
        for &neighbour in graph.neighbours(order[column] as usize) {
            let row = positions[neighbour as usize] as usize;
            if row < column {
                continue;
            }
            let last = std::mem::replace(&mut last_leaves[row], column as u32);
            if last == NONE {
                sums[column] += 1;
            } else if last < firsts[column] {
                sums[column] += 1;
                sums[find(&mut sets, last as usize)] -= 1;
            }
        }
        if parents[column] != NONE {
            sums[parents[column] as usize] -= 1;
            sets[column] = parents[column];
        }
    }

    for column in (0..size).filter(|&column| parents[column] != NONE) {
        sums[parents[column] as usize] += sums[column];
    }
    sums.into_iter().map(|sum| sum as u32).collect()
}

/// The root of a member's set, halving the path to it.
fn find(sets: &mut [u32], mut member: usize) -> usize {
    while sets[member] as usize != member {
        sets[member] = sets[sets[member] as usize];
        member = sets[member] as usize;
    }
    member
}
