//! Signs with the gain of every flip kept up to date.

use std::borrow::Cow;

use l0_core::Random;

use super::Ising;
use crate::evolve::Member;

#[derive(Clone)]
pub(super) struct Spins<'a> {
    pub(super) ising: &'a Ising<'a>,
    signs: Vec<i8>,
    /// The energy's derivative in each sign.
    slopes: Vec<f64>,
    energy: f64,
}

impl<'a> Spins<'a> {
    pub(super) fn new(ising: &'a Ising<'a>, signs: Vec<i8>) -> Self {
        let mut energy = 0.0;
        let slope = |(node, (&field, &sign)): (usize, (&f64, &i8))| {
            let pull = ising.coupling
                * ising
                    .graph
                    .neighbours(node)
                    .fold(0.0, |sum, (other, weight)| sum + weight * f64::from(signs[other]));
            energy += f64::from(sign) * (field + 0.5 * pull);
            field + pull
        };
        let slopes = ising.fields.iter().zip(&signs).enumerate().map(slope).collect();
        Self { ising, signs, slopes, energy }
    }

    pub(super) fn random(ising: &'a Ising<'a>, share_of_ones: f64, random: &mut Random) -> Self {
        Self::new(
            ising,
            (0..ising.nodes())
                .map(|_| if random.uniform() < share_of_ones { 1 } else { -1 })
                .collect(),
        )
    }

    pub(super) fn signs(&self) -> &[i8] {
        &self.signs
    }

    pub(super) fn slopes(&self) -> &[f64] {
        &self.slopes
    }

    pub(super) fn energy(&self) -> f64 {
        self.energy
    }

    /// By how much flipping `node` lowers the energy.
    #[inline]
    pub(super) fn gain(&self, node: usize) -> f64 {
        2.0 * f64::from(self.signs[node]) * self.slopes[node]
    }

    #[inline]
    pub(super) fn flip(&mut self, node: usize) {
        self.energy -= self.gain(node);
        self.signs[node] = -self.signs[node];
        let change = 2.0 * self.ising.coupling * f64::from(self.signs[node]);
        let slopes = &mut self.slopes[..];
        self.ising
            .graph
            .neighbours(node)
            .for_each(|(other, weight)| slopes[other] += change * weight);
    }

    /// Gives the listed nodes these signs.
    pub(super) fn assign(&mut self, nodes: impl IntoIterator<Item = usize>, signs: &[i8]) {
        for (node, &sign) in nodes.into_iter().zip(signs) {
            if self.signs[node] != sign {
                self.flip(node);
            }
        }
    }

    /// The energy of the listed nodes with all others held, up to a constant, and their present signs.
    pub(super) fn restrict(&self, nodes: &[usize]) -> (Ising<'static>, Vec<i8>) {
        let (graph, coupling) = (self.ising.graph.induced(nodes), self.ising.coupling);
        let signs: Vec<i8> = nodes.iter().map(|&node| self.signs[node]).collect();
        let inner = |place| {
            graph
                .neighbours(place)
                .map(|(other, weight)| weight * f64::from(signs[other]))
                .sum::<f64>()
        };
        let fields = nodes
            .iter()
            .enumerate()
            .map(|(place, &node)| self.slopes[node] - coupling * inner(place))
            .collect();
        (Ising { graph: Cow::Owned(graph), coupling, fields }, signs)
    }

    pub(super) fn into_member(self) -> Member<i8> {
        Member { labels: self.signs, cost: self.energy }
    }
}
