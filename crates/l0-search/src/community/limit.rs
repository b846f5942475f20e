//! Bringing a partition down to a given number of communities.

use l0_core::{Control, Graph, Random};

use super::volumes;
use crate::labels::{Tally, renumber};

/// Keeps `most` large communities, chosen with some chance, and gives each other to the one that it fits best.
pub(super) fn merge_down(
    graph: &Graph,
    labels: &mut [u32],
    most: usize,
    random: &mut Random,
    control: &Control,
) {
    let count = renumber(labels);
    if count <= most {
        return;
    }
    if control.stopped().is_some() {
        return labels
            .iter_mut()
            .for_each(|label| *label = (*label as usize * most / count) as u32);
    }
    let coarse = graph.contract(labels, count);
    let volumes = volumes(&coarse);
    let total: f64 = volumes.iter().sum();
    let ranks: Vec<f64> = volumes.iter().map(|volume| volume * (0.2 + random.uniform())).collect();
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| ranks[b].total_cmp(&ranks[a]));
    let (mut hosts, mut sums, mut tally) = (vec![None; count], vec![0.0; most], Tally::new(most));
    for (rank, community) in order.into_iter().enumerate() {
        tally.count(
            coarse
                .neighbours(community)
                .map(|(other, weight)| hosts[other].map_or((0, 0.0), |host| (host, weight))),
        );
        let gain =
            |host: &u32| tally.get(*host) - volumes[community] / total * sums[*host as usize];
        // Besides the neighbours, a few others are tried, so that lone pieces go to light communities.
        let others = (0..most.min(16)).map(|offset| ((rank + offset) % most) as u32);
        let best = tally
            .iter()
            .map(|entry| entry.0)
            .chain(others)
            .max_by(|a, b| gain(a).total_cmp(&gain(b)));
        let host = best.filter(|_| rank >= most).unwrap_or(rank as u32);
        hosts[community] = Some(host);
        sums[host as usize] += volumes[community];
    }
    labels.iter_mut().for_each(|label| *label = hosts[*label as usize].unwrap_or(0));
    renumber(labels);
}
