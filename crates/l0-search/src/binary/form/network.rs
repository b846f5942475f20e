//! Flow conservation: equations that make each variable an arc of capacity 1, as in a shortest path.
//!
//! Two flows that conserve differ by cycles of the *residual graph*, which has each unused arc forwards and each used one
//! backwards (Ahuja, Magnanti and Orlin, *Network Flows*, 1993, chapter 3). So flipping such a cycle keeps the rows.

use super::clock::Clock;
use super::row::{Row, remove_rows};
use crate::binary::work;

/// The search for a first flow gives up after looking at this many arcs for each that there is.
const MOST_VISITS_PER_ARC: usize = 300;

pub(in crate::binary) struct Network {
    /// The tail and the head of each arc. An arc that is in only one row has its other end at a last, extra node.
    pub(in crate::binary) ends: Vec<[usize; 2]>,
    /// The arcs at each node.
    arcs_at: Vec<Vec<usize>>,
    /// Some flow that conserves.
    pub(super) first_flow: Vec<bool>,
}

/// The scratch space of a breadth-first search.
#[derive(Clone, Default)]
pub(in crate::binary) struct Paths {
    /// For each node that is reached: its depth, the cost of the path to it, and the last arc of that.
    labels: Vec<Option<(usize, f64, usize)>>,
    queue: Vec<usize>,
    /// The arcs that the searches have looked at.
    pub(in crate::binary) visits: usize,
}

impl Network {
    /// Finds the network, removes its rows, and returns it with the variable of each arc.
    ///
    /// Rows that are all choices, or have no mixed signs, are left for the groups, whose moves are faster.
    pub(super) fn take(
        rows: &mut Vec<Row>,
        is_claimed: &[bool],
        clock: &mut Clock<'_>,
    ) -> Option<(Self, Vec<usize>)> {
        // The nodes: each with its row, and its right side in units of its coefficients. No variable is in three.
        let mut nodes: Vec<(usize, i64)> = Vec::new();
        let mut incidences = vec![Vec::new(); is_claimed.len()];
        for (index, row) in rows.iter().enumerate() {
            if row.variables().all(|own| !is_claimed[own] && incidences[own].len() < 2)
                && let Some(supply) = row.unit_equation()
            {
                row.terms
                    .iter()
                    .for_each(|term| incidences[term.0].push((nodes.len(), term.1 > 0.0)));
                nodes.push((index, supply));
            }
        }

        let node_rows = || nodes.iter().map(|node| &rows[node.0]);
        let is_network = incidences.iter().any(|own| own.len() == 2)
            && node_rows()
                .any(|row| row.terms.windows(2).any(|pair| (pair[0].1 > 0.0) != (pair[1].1 > 0.0)))
            && node_rows().any(|row| row.one_of().is_none());
        if !is_network {
            return None;
        }

        let is_negated = orient(&node_rows().collect::<Vec<_>>(), &incidences)?;
        let variables: Vec<usize> =
            (0..is_claimed.len()).filter(|&own| !incidences[own].is_empty()).collect();
        let mut network = Self {
            ends: Vec::new(),
            arcs_at: vec![Vec::new(); nodes.len() + 1],
            first_flow: Vec::new(),
        };
        for (arc, &variable) in variables.iter().enumerate() {
            let mut ends = [nodes.len(); 2];
            for &(node, is_positive) in &incidences[variable] {
                ends[usize::from(is_positive == is_negated[node])] = node;
            }
            ends.iter().for_each(|&node| network.arcs_at[node].push(arc));
            network.ends.push(ends);
        }

        let signed =
            |(node, &is_negated): (&(usize, i64), &bool)| if is_negated { -node.1 } else { node.1 };
        let mut supplies: Vec<i64> = nodes.iter().zip(&is_negated).map(signed).collect();
        supplies.push(-supplies.iter().sum::<i64>());
        network.first_flow = network.route(supplies, clock)?;

        remove_rows(rows, &nodes.iter().map(|node| node.0).collect::<Vec<_>>());
        Some((network, variables))
    }

    /// A flow whose outflow less inflow at each node is its supply, by augmenting paths.
    fn route(&self, mut supplies: Vec<i64>, clock: &mut Clock<'_>) -> Option<Vec<bool>> {
        let mut flow = vec![false; self.ends.len()];
        let (mut paths, mut path) = (Paths::default(), Vec::new());
        for source in 0..supplies.len() {
            while supplies[source] > 0 {
                let visits = (MOST_VISITS_PER_ARC * flow.len()).checked_sub(paths.visits)?;
                let earlier_visits = paths.visits;
                let is_sink = |node: usize| supplies[node] < 0;
                let sink =
                    paths.find(self, &flow, (source, is_sink), |_| Some(0.0), visits, &mut path)?;
                clock.spend(work::ARC * (paths.visits - earlier_visits))?;

                path.drain(..).for_each(|arc| flow[arc] ^= true);
                supplies[source] -= 1;
                supplies[sink] += 1;
            }
        }
        Some(flow)
    }
}

/// Which rows to negate, so that each variable in two of them has both signs. `None` if no choice does that.
fn orient(rows: &[&Row], incidences: &[Vec<(usize, bool)>]) -> Option<Vec<bool>> {
    let mut is_negated = vec![None; rows.len()];
    let mut pending = Vec::new();
    for root in 0..rows.len() {
        pending.extend(is_negated[root].is_none().then_some((root, false)));
        while let Some((node, wanted)) = pending.pop() {
            match is_negated[node].replace(wanted) {
                Some(earlier) if earlier != wanted => return None,
                Some(_) => continue,
                None => {}
            }
            for &(variable, entry) in &rows[node].terms {
                let others = incidences[variable].iter().filter(|other| other.0 != node);
                pending.extend(others.map(|&(other, is_positive)| {
                    (other, wanted != (is_positive == (entry > 0.0)))
                }));
            }
        }
    }
    is_negated.into_iter().collect()
}

impl Paths {
    /// Appends the arcs of a residual path from `source` to a nearest node that `is_target`, and returns that node. Of the
    /// paths with the fewest arcs it is the cheapest. An arc with no `cost` is closed.
    pub(in crate::binary) fn find(
        &mut self,
        network: &Network,
        flow: &[bool],
        (source, is_target): (usize, impl Fn(usize) -> bool),
        mut cost: impl FnMut(usize) -> Option<f64>,
        most_visits: usize,
        path: &mut Vec<usize>,
    ) -> Option<usize> {
        self.labels.resize(network.arcs_at.len(), None);
        self.queue.drain(..).for_each(|node| self.labels[node] = None);
        self.queue.push(source);
        self.labels[source] = Some((0, 0.0, 0));
        let (mut next, last_visit) = (0, self.visits + most_visits);

        let target = loop {
            let node = *self.queue.get(next).filter(|_| self.visits <= last_visit)?;
            if is_target(node) {
                break node;
            }
            next += 1;
            self.visits += network.arcs_at[node].len();

            let (depth, so_far, _) = self.labels[node]?;
            for &arc in &network.arcs_at[node] {
                let other = network.ends[arc][usize::from(!flow[arc])];
                let label = &mut self.labels[other];
                if label.is_none_or(|label| label.0 > depth)
                    && let Some(total) = cost(arc).map(|own| so_far + own)
                    && label.is_none_or(|label| total < label.1)
                {
                    self.queue.extend(label.is_none().then_some(other));
                    *label = Some((depth + 1, total, arc));
                }
            }
        };

        let mut node = target;
        while node != source {
            let (_, _, arc) = self.labels[node]?;
            path.push(arc);
            node = network.ends[arc][usize::from(flow[arc])];
        }
        Some(target)
    }
}
