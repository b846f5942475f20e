//! Weights in a unit of their own, so that a heuristic makes the same choices whatever the user's unit is.

use std::borrow::Cow;

use l0_core::Graph;

/// The user's weight that counts as 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unit(pub(crate) f64);

impl Unit {
    /// The lightest edge, under which whole numbers mostly stay whole and their ties stay ties.
    pub(crate) fn of(graph: &Graph) -> Self {
        let (lowest, highest) = graph.weight_range();
        let heaviest = highest.max(-lowest);
        let lightest = if lowest == highest {
            heaviest
        } else {
            graph.edges().fold(heaviest, |least, edge| least.min(edge.2.abs()))
        };
        Self(if heaviest > 0.0 { lightest.max(1e-30 * heaviest) } else { 1.0 })
    }

    /// Rounds away the last bits, in which the same weight in two units differs.
    pub(crate) fn convert(self, weight: f64) -> f64 {
        const DROPPED_BITS: u32 = 16;
        let bits = (weight / self.0).clamp(-1e140, 1e140).to_bits() + (1 << (DROPPED_BITS - 1));
        f64::from_bits(bits >> DROPPED_BITS << DROPPED_BITS)
    }

    pub(crate) fn convert_graph(self, graph: &Graph) -> Cow<'_, Graph> {
        if graph.weight_range() == (1.0, 1.0) {
            Cow::Borrowed(graph)
        } else {
            Cow::Owned(graph.map_weights(|weight| self.convert(weight)))
        }
    }
}
