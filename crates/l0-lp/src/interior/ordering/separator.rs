//! A small vertex separator, by the multilevel method (Karypis and Kumar, "A fast and high quality multilevel scheme for
//! partitioning irregular graphs", SIAM Journal on Scientific Computing, 1998).
//!
//! The graph is coarsened by merging neighbours, the coarsest is split by growing a region, and at each level on the way
//! back the separator is improved by moving its nodes to a side, which draws their neighbours on the other side into it.

use l0_core::{Control, Random};

use super::queue::Queue;
use super::{Graph, NONE};

/// The label of a node that is on neither side 0 nor side 1.
pub(super) const SEPARATOR: u8 = 2;
/// A graph this small is split directly, from this many starts.
const COARSEST: usize = 100;
const STARTS: usize = 4;
const MOST_PASSES: usize = 8;

/// A graph whose nodes and edges each stand for several.
pub(super) struct Weighted {
    pub(super) graph: Graph,
    node_weights: Vec<u32>,
    edge_weights: Vec<u32>,
}

/// How uneven the sides may be.
#[derive(Clone, Copy)]
pub(super) struct Balance {
    /// The most of the whole weight that moves may give one side.
    pub(super) heaviest: f64,
    /// A separator counts as larger by this share times the square of the sides' relative difference.
    pub(super) penalty: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Bisector<'a> {
    pub(super) balance: Balance,
    pub(super) control: &'a Control,
}

impl Bisector<'_> {
    /// Each node's side. `None` if the run must stop.
    pub(super) fn bisect(self, graph: &Weighted, random: &mut Random) -> Option<Vec<u8>> {
        if self.control.stopped().is_some() {
            return None;
        }
        let size = graph.graph.size();
        let refined = |sides| Split::new(graph, sides, self.balance).refined(self.control);

        // A graph that hardly shrinks would take too many levels.
        let coarser = (size > COARSEST).then(|| graph.coarsened(random));
        let Some((coarse, groups)) = coarser.filter(|own| 10 * own.0.graph.size() <= 9 * size)
        else {
            let splits = (0..STARTS).map(|_| refined(graph.grown(random)));
            return splits.min_by(|a, b| a.cost().total_cmp(&b.cost())).map(|split| split.sides);
        };
        let sides = self.bisect(&coarse, random)?;
        Some(refined(groups.iter().map(|&group| sides[group as usize]).collect()).sides)
    }
}

impl Weighted {
    pub(super) fn new(graph: Graph) -> Self {
        Self {
            node_weights: vec![1; graph.size()],
            edge_weights: vec![1; graph.neighbours.len()],
            graph,
        }
    }

    fn edges(&self, node: usize) -> impl Iterator<Item = (usize, u32)> {
        let weights = &self.edge_weights[self.graph.starts[node]..];
        self.graph
            .neighbours(node)
            .iter()
            .zip(weights)
            .map(|(&other, &weight)| (other as usize, weight))
    }

    /// Pairs each node with the free neighbour to which it has the heaviest edge, or with itself.
    fn matching(&self, random: &mut Random) -> Vec<u32> {
        let size = self.graph.size();
        let heaviest = 3 * self.node_weights.iter().sum::<u32>() / (2 * COARSEST as u32) + 1;
        // Nodes with few neighbours choose first, or they would be left with none.
        let mut turns: Vec<u64> = (0..size)
            .map(|node| {
                let degree = self.graph.neighbours(node).len().min(0xffff);
                ((degree << 16 | random.below(1 << 16)) as u64) << 32 | node as u64
            })
            .collect();
        turns.sort_unstable();

        let (mut partners, mut lonely) = (vec![NONE; size], vec![NONE; size + 1]);
        for node in turns.into_iter().map(|turn| turn as u32 as usize) {
            if partners[node] != NONE {
                continue;
            }
            let fits =
                |other: usize| self.node_weights[node] + self.node_weights[other] <= heaviest;
            let free =
                self.edges(node).filter(|&(other, _)| partners[other] == NONE && fits(other));
            let mut partner = free.max_by_key(|edge| edge.1).map(|edge| edge.0);

            // The leaves of a star can only pair with each other.
            if partner.is_none() {
                let hub = self.edges(node).max_by_key(|edge| edge.1).map_or(size, |edge| edge.0);
                let waiting = std::mem::replace(&mut lonely[hub], node as u32);
                if waiting != NONE && fits(waiting as usize) {
                    (partner, lonely[hub]) = (Some(waiting as usize), NONE);
                }
            }
            let partner = partner.unwrap_or(node);
            (partners[node], partners[partner]) = (partner as u32, node as u32);
        }
        partners
    }

    /// The graph with matched nodes merged, and each node's number in it.
    fn coarsened(&self, random: &mut Random) -> (Self, Vec<u32>) {
        let partners = self.matching(random);
        let leaders: Vec<usize> =
            (0..partners.len()).filter(|&node| partners[node] as usize >= node).collect();
        let mut groups = vec![0; partners.len()];
        for (&leader, group) in leaders.iter().zip(0..) {
            (groups[leader], groups[partners[leader] as usize]) = (group, group);
        }

        let (mut starts, mut neighbours) = (vec![0], Vec::with_capacity(self.edge_weights.len()));
        let (mut node_weights, mut edge_weights) =
            (Vec::new(), Vec::with_capacity(self.edge_weights.len()));
        let mut sums = vec![0_u32; leaders.len()];
        for (group, &leader) in leaders.iter().enumerate() {
            let pair = [leader, partners[leader] as usize];
            let members = &pair[..if pair[0] == pair[1] { 1 } else { 2 }];
            for &member in members {
                for (other, weight) in self.edges(member) {
                    let other = groups[other] as usize;
                    if sums[other] == 0 && other != group {
                        neighbours.push(other as u32);
                    }
                    sums[other] = sums[other].saturating_add(weight);
                }
            }
            sums[group] = 0;
            let own = neighbours[starts[group]..].iter();
            edge_weights.extend(own.map(|&other| std::mem::take(&mut sums[other as usize])));
            node_weights.push(members.iter().map(|&member| self.node_weights[member]).sum());
            starts.push(neighbours.len());
        }
        (Self { graph: Graph { starts, neighbours }, node_weights, edge_weights }, groups)
    }

    /// Grows side 0 breadth first from a random node, to nearly half of the weight. Its frontier is the separator.
    fn grown(&self, random: &mut Random) -> Vec<u8> {
        let size = self.graph.size();
        let (mut sides, mut frontier) = (vec![1; size], std::collections::VecDeque::new());
        let (mut inside, mut beyond) = (0, self.node_weights.iter().sum::<u32>());
        let first = random.below(size);
        let mut seeds = (first..size).chain(0..first);
        while inside < beyond {
            let Some(node) = frontier.pop_front().or_else(|| seeds.find(|&node| sides[node] == 1))
            else {
                break;
            };
            if std::mem::replace(&mut sides[node], 0) == 1 {
                beyond -= self.node_weights[node];
            }
            inside += self.node_weights[node];
            for (other, _) in self.edges(node) {
                if sides[other] == 1 {
                    sides[other] = SEPARATOR;
                    beyond -= self.node_weights[other];
                    frontier.push_back(other);
                }
            }
        }
        sides
    }
}

/// Two sides with no edge between them, and the separator.
struct Split<'a> {
    graph: &'a Weighted,
    sides: Vec<u8>,
    weights: [u32; 3],
    balance: Balance,
}

/// The keys of the queue of moves: a move that leaves the separator's weight as it is has the middle one.
const KEYS: usize = 2048;

impl<'a> Split<'a> {
    fn new(graph: &'a Weighted, sides: Vec<u8>, balance: Balance) -> Self {
        let mut weights = [0; 3];
        sides
            .iter()
            .zip(&graph.node_weights)
            .for_each(|(&side, weight)| weights[side as usize] += weight);
        Self { graph, sides, weights, balance }
    }

    /// The separator's weight, raised by how uneven the sides are.
    fn cost(&self) -> f64 {
        let [left, right, separator] = self.weights.map(f64::from);
        let unevenness = (left - right) / (left + right).max(1.0);
        (separator + 1.0) * (1.0 + self.balance.penalty * unevenness * unevenness)
    }

    fn refined(mut self, control: &Control) -> Self {
        let size = self.sides.len();
        let (mut queue, mut drawn) = (Queue::new(size, KEYS), vec![0; size]);
        let (mut side, mut failures) = (u8::from(self.weights[1] < self.weights[0]), 0);
        for _ in 0..2 * MOST_PASSES {
            failures = if self.pass(side, &mut queue, &mut drawn) { 0 } else { failures + 1 };
            if failures == 2 || control.stopped().is_some() {
                break;
            }
            side = 1 - side;
        }
        self
    }

    fn relabel(&mut self, node: usize, side: u8) {
        let weight = self.graph.node_weights[node];
        self.weights[std::mem::replace(&mut self.sides[node], side) as usize] -= weight;
        self.weights[side as usize] += weight;
    }

    /// Moves nodes of the separator to one side, the best first and through losses too, and then goes back to the best
    /// split that it saw. `drawn` is the weight that each move would draw into the separator. True if it gained.
    fn pass(&mut self, side: u8, queue: &mut Queue, drawn: &mut [u32]) -> bool {
        let (Weighted { graph, node_weights, .. }, far) = (self.graph, 1 - side);
        let neighbours = |node: usize| graph.neighbours(node).iter().map(|&other| other as usize);
        let key = |node: usize, drawn: u32| {
            (KEYS / 2 + drawn as usize).saturating_sub(node_weights[node] as usize)
        };
        for node in (0..graph.size()).filter(|&node| self.sides[node] == SEPARATOR) {
            drawn[node] = neighbours(node)
                .map(|other| u32::from(self.sides[other] == far) * node_weights[other])
                .sum();
            queue.set(node, key(node, drawn[node]));
        }

        let heaviest = (self.balance.heaviest * f64::from(self.weights.iter().sum::<u32>())) as u32;
        let patience = (graph.size() / 8).clamp(15, 300);
        let (mut least, mut idle, mut has_gained) = (self.cost(), 0, false);
        let mut since_best = Vec::new();
        while let Some(node) = queue.first().filter(|_| idle < patience) {
            queue.remove(node);
            if self.weights[side as usize] + node_weights[node] > heaviest {
                break;
            }
            since_best.push((node, SEPARATOR));
            self.relabel(node, side);

            for other in neighbours(node) {
                if self.sides[other] != far {
                    continue;
                }
                since_best.push((other, far));
                self.relabel(other, SEPARATOR);
                drawn[other] = 0;
                for next in neighbours(other) {
                    if self.sides[next] == far {
                        drawn[other] += node_weights[next];
                    } else if queue.contains(next) {
                        drawn[next] -= node_weights[other];
                        queue.set(next, key(next, drawn[next]));
                    }
                }
                queue.set(other, key(other, drawn[other]));
            }

            idle += 1;
            if self.cost() < least {
                (least, idle, has_gained) = (self.cost(), 0, true);
                since_best.clear();
            }
        }

        queue.clear();
        since_best.into_iter().rev().for_each(|(node, side)| self.relabel(node, side));
        has_gained
    }
}
