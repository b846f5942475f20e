//! Greedy elimination, by approximate minimum fill.
//!
//! Eliminating a variable joins its neighbours into a clique. The quotient graph stores that clique as one *element*,
//! so it never grows. Variables with the same neighbours merge, and a variable's *weight* is how many it stands for.
//! Degrees are the upper bounds of Amestoy, Davis and Duff ("An approximate minimum degree ordering algorithm", SIAM
//! Journal on Matrix Analysis and Applications, 1996). Fill is estimated after Rothberg and Eisenstat ("Node selection
//! strategies for bottom-up sparse matrix ordering", the same journal, 1998).

use std::ops::Range;

use l0_core::Control;

use super::queue::Queue;
use super::{Graph, NONE};

/// The list entries to read between two looks at the clock.
const UNCHECKED_WORK: usize = 200_000;

/// A variable, or the element that it becomes.
#[derive(Clone, Copy, Default)]
struct Node {
    /// Its list: for a variable, its elements and then the variables next to it; for an element, its variables.
    start: usize,
    length: u32,
    elements: u32,
    /// Zero unless it is a variable that still stands for itself.
    weight: u32,
    /// For a variable, a bound on its neighbours' weight. For an element, its variables' weight, or 0 once absorbed.
    degree: u32,
    /// The last pivot whose clique held this variable, or met this element.
    stamp: u32,
    /// The weight of its neighbours, or of its variables, outside that clique.
    outside: u32,
}

impl Node {
    fn list(&self) -> Range<usize> {
        self.start..self.start + self.length as usize
    }
}

struct Quotient<'a> {
    stages: &'a [u8],
    stage: u8,
    nodes: Vec<Node>,
    lists: Vec<u32>,
    queue: Queue,
    /// The weight of all variables left.
    remaining: u32,
    /// The variables that one stands for form a ring.
    rings: Vec<u32>,
    order: Vec<u32>,
    /// Chains of the clique's variables by a hash of their lists.
    hashes: Vec<u32>,
    chain_heads: Vec<u32>,
    chain_next: Vec<u32>,
    marks: Vec<usize>,
    work: usize,
}

/// An order in which the stages rise. `None` if `control` stops it.
pub(super) fn eliminate(graph: &Graph, stages: &[u8], control: &Control) -> Option<Vec<u32>> {
    let mut quotient = Quotient::new(graph, stages);
    let mut checked = 0;
    for stage in 0..=stages.iter().copied().max().unwrap_or(0) {
        quotient.stage = stage;
        for (variable, &own) in stages.iter().enumerate() {
            if own == stage && quotient.nodes[variable].weight > 0 {
                quotient.enqueue(variable, 0);
            }
        }
        while let Some(pivot) = quotient.queue.first() {
            quotient.pivot(pivot);
            if quotient.work > checked + UNCHECKED_WORK {
                checked = quotient.work;
                if control.stopped().is_some() {
                    return None;
                }
            }
        }
    }
    let mut order = quotient.order;
    order.extend((0..graph.size()).filter(|&node| graph.is_dense(node)).map(|node| node as u32));
    Some(order)
}

/// A key that rises with the score, in steps of about 3%: the exponent and five bits of the fraction.
fn key(score: f32) -> usize {
    (((score.max(0.0) + 1.0).to_bits() - 1.0_f32.to_bits()) >> 18) as usize
}

impl<'a> Quotient<'a> {
    fn new(graph: &Graph, stages: &'a [u8]) -> Self {
        let size = graph.size();
        let is_dense: Vec<bool> = (0..size).map(|node| graph.is_dense(node)).collect();
        let (mut nodes, mut lists) =
            (vec![Node::default(); size], Vec::with_capacity(2 * graph.neighbours.len()));
        for (index, node) in nodes.iter_mut().enumerate().filter(|entry| !is_dense[entry.0]) {
            let start = lists.len();
            lists
                .extend(graph.neighbours(index).iter().filter(|&&other| !is_dense[other as usize]));
            let length = (lists.len() - start) as u32;
            *node = Node {
                start,
                length,
                elements: 0,
                weight: 1,
                degree: length,
                stamp: NONE,
                outside: 0,
            };
        }
        Self {
            stages,
            stage: 0,
            remaining: nodes.iter().map(|node| node.weight).sum(),
            nodes,
            lists,
            queue: Queue::new(size, key((size as f32).powi(2)) + 1),
            rings: (0..size as u32).collect(),
            order: Vec::with_capacity(size),

            hashes: vec![0; size],
            chain_heads: vec![NONE; size.next_power_of_two()],
            chain_next: vec![NONE; size],
            marks: vec![0; size],
            work: 0,
        }
    }

    fn pivot(&mut self, pivot: usize) {
        self.emit(pivot);
        let clique = self.form_clique(pivot);
        self.measure_elements(pivot, clique.clone());
        for place in clique.clone() {
            self.prune(pivot, self.lists[place] as usize);
        }
        for place in clique.clone() {
            self.merge_twins(self.lists[place] as usize);
        }
        self.close_element(pivot, clique);
    }

    /// Puts the variable, and all that it stands for, next in the order.
    fn emit(&mut self, variable: usize) {
        self.queue.remove(variable);
        let weight = std::mem::take(&mut self.nodes[variable].weight);
        self.remaining -= weight;
        let mut member = variable as u32;
        for _ in 0..weight {
            self.order.push(member);
            member = self.rings[member as usize];
        }
    }

    /// Lists the pivot's neighbours, and absorbs its elements, which they include.
    fn form_clique(&mut self, pivot: usize) -> Range<usize> {
        let (node, start) = (self.nodes[pivot], self.lists.len());
        let split = node.start + node.elements as usize;
        for place in node.start..split {
            let element = &mut self.nodes[self.lists[place] as usize];
            if std::mem::take(&mut element.degree) > 0 {
                let members = element.list();
                self.gather(pivot, members);
            }
        }
        self.gather(pivot, split..node.list().end);
        start..self.lists.len()
    }

    fn gather(&mut self, pivot: usize, places: Range<usize>) {
        for place in places {
            let variable = self.lists[place];
            let node = &mut self.nodes[variable as usize];
            if node.weight > 0 && node.stamp != pivot as u32 {
                node.stamp = pivot as u32;
                self.lists.push(variable);
            }
        }
    }

    /// Finds `outside` for each element that meets the clique.
    fn measure_elements(&mut self, pivot: usize, clique: Range<usize>) {
        for &variable in &self.lists[clique] {
            let Node { start, elements, weight, length, .. } = self.nodes[variable as usize];
            self.work += length as usize;
            for &element in &self.lists[start..start + elements as usize] {
                let element = &mut self.nodes[element as usize];
                let before =
                    if element.stamp == pivot as u32 { element.outside } else { element.degree };
                (element.stamp, element.outside) = (pivot as u32, before.saturating_sub(weight));
            }
        }
    }

    /// Drops from a variable's list all that the new element covers, adds that element, and sums what is left.
    fn prune(&mut self, pivot: usize, variable: usize) {
        let node = self.nodes[variable];
        let list = &mut self.lists[node.list()];
        let (mut kept, mut outside, mut hash) = (0, 0_u32, 0_u32);
        for place in 0..node.elements as usize {
            let index = list[place];
            let element = &mut self.nodes[index as usize];
            if element.outside == 0 {
                element.degree = 0;
                continue;
            }
            (outside, hash) = (outside.saturating_add(element.outside), hash.wrapping_add(index));
            list[kept] = index;
            kept += 1;
        }

        let elements = kept;
        for place in node.elements as usize..list.len() {
            let index = list[place];
            let other = &self.nodes[index as usize];
            if other.weight > 0 && other.stamp != pivot as u32 {
                (outside, hash) = (outside.saturating_add(other.weight), hash.wrapping_add(index));
                list[kept] = index;
                kept += 1;
            }
        }

        // With no neighbour outside the clique, it can follow the pivot at no cost.
        if kept == 0 && self.stages[variable] == self.stage {
            return self.emit(variable);
        }
        // There is room, since the list held either the pivot or one of the pivot's elements.
        list[kept] = list[elements];
        list[elements] = pivot as u32;
        self.nodes[variable] =
            Node { length: kept as u32 + 1, elements: elements as u32 + 1, outside, ..node };

        let chain = hash as usize & (self.chain_heads.len() - 1);
        self.hashes[variable] = hash;
        self.chain_next[variable] =
            std::mem::replace(&mut self.chain_heads[chain], variable as u32);
    }

    /// Merges the variables with equal lists in this one's chain, and empties the chain.
    fn merge_twins(&mut self, variable: usize) {
        let chain = self.hashes[variable] as usize & (self.chain_heads.len() - 1);
        let mut next = std::mem::replace(&mut self.chain_heads[chain], NONE);
        while next != NONE {
            let first = next as usize;
            next = self.chain_next[first];
            let (mut later, mut is_marked) = (next, false);
            while later != NONE && self.nodes[first].weight > 0 {
                let second = later as usize;
                later = self.chain_next[second];
                let likeness =
                    |own: usize| (self.hashes[own], self.nodes[own].length, self.stages[own]);
                if self.nodes[second].weight == 0 || likeness(first) != likeness(second) {
                    continue;
                }

                // The count of work only rises, so it serves as a fresh mark.
                if !std::mem::replace(&mut is_marked, true) {
                    self.work += 1;
                    let entries = &self.lists[self.nodes[first].list()];
                    entries.iter().for_each(|&entry| self.marks[entry as usize] = self.work);
                }
                let entries = &self.lists[self.nodes[second].list()];
                if entries.iter().all(|&entry| self.marks[entry as usize] == self.work) {
                    self.nodes[first].weight += std::mem::take(&mut self.nodes[second].weight);
                    self.queue.remove(second);
                    self.rings.swap(first, second);
                }
            }
        }
    }

    /// Makes the pivot the element of what is left of its clique, and gives those variables their new scores.
    fn close_element(&mut self, pivot: usize, clique: Range<usize>) {
        let (mut end, mut total) = (clique.start, 0);
        for place in clique.clone() {
            let variable = self.lists[place];
            if self.nodes[variable as usize].weight > 0 {
                total += self.nodes[variable as usize].weight;
                self.lists[end] = variable;
                end += 1;
            }
        }
        self.lists.truncate(end);
        let length = (end - clique.start) as u32;
        self.nodes[pivot] =
            Node { start: clique.start, length, degree: total, stamp: NONE, ..Node::default() };

        for place in clique.start..end {
            let variable = self.lists[place] as usize;
            let node = &mut self.nodes[variable];
            let inside = total - node.weight;
            let outside = node.outside.min(node.degree).min(self.remaining - total);
            node.degree = inside + outside;
            if self.stages[variable] == self.stage {
                self.enqueue(variable, inside);
            }
        }
    }

    /// The score is the new edges for each variable that goes, given that `inside` of the neighbours form a clique.
    fn enqueue(&mut self, variable: usize, inside: u32) {
        let Node { degree, weight, .. } = self.nodes[variable];
        let (all, inside) = (degree as f32, inside as f32);
        self.queue.set(variable, key((all - inside) * (all + inside - 1.0) / weight as f32));
    }
}
