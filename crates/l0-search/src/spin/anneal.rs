//! Simulated annealing, in sweeps over stored gains.

use l0_core::{Control, Random};

use super::Ising;
use super::refine::{Window, count_ones};
use super::state::Spins;

/// Nodes that share one draw of an offset into the table of thresholds.
const RUN: usize = 128;
const TABLE: usize = 4096;

/// The temperatures that matter for a problem, and a table of exponential variates, so that no flip takes an `exp`.
pub(super) struct Annealer {
    /// The typical size of the sum of a node's couplings under random signs. Glassy problems freeze below it.
    scale: f64,
    /// Low enough to freeze the weakly bound nodes, and a move that costs one typical edge.
    cold: f64,
    thresholds: Vec<f64>,
}

impl Annealer {
    pub(super) fn new(ising: &Ising<'_>) -> Self {
        let squares = |node| {
            ising.graph.neighbours(node).map(|edge| (ising.coupling * edge.1).powi(2)).sum::<f64>()
        };
        let mut squares: Vec<f64> =
            (0..ising.nodes()).map(squares).filter(|&squares| squares > 0.0).collect();
        let total: f64 = squares.iter().sum();
        let (scale, edge) = (
            (total / squares.len() as f64).sqrt(),
            (total / (2 * ising.graph.edge_count()) as f64).sqrt(),
        );
        let quarter = squares.len() / 4;
        let weak = if squares.is_empty() {
            0.0
        } else {
            squares.select_nth_unstable_by(quarter, f64::total_cmp).1.sqrt()
        };
        let mut thresholds: Vec<f64> =
            (0..TABLE).map(|index| -((index as f64 + 0.5) / TABLE as f64).ln()).collect();
        let mut random = Random::new(0, 0);
        (1..TABLE).rev().for_each(|index| thresholds.swap(index, random.below(index + 1)));
        thresholds.extend_from_within(..RUN);
        Self { scale, cold: (0.2 * weak).min(0.8 * edge), thresholds }
    }

    /// Cools from `heat` times the problem's scale. A `window` is held softly, so the result may be just outside it.
    pub(super) fn cool(
        &self,
        spins: &mut Spins<'_>,
        heat: f64,
        sweeps: usize,
        window: Option<Window>,
        random: &mut Random,
        control: &Control,
    ) {
        if !self.cold.is_normal() {
            return;
        }
        let hot = (heat * self.scale).max(self.cold);
        let nodes = spins.signs().len();
        let mut spring = window.map(|window| Spring::new(spins, window));
        let mut best = (f64::INFINITY, spins.signs().to_vec());
        let sweeps_per_check = 1 + 20_000 / spins.ising.size();
        for sweep in 0..sweeps {
            let temperature = hot * (self.cold / hot).powf(sweep as f64 / sweeps as f64);
            for first in (0..nodes).step_by(RUN) {
                let run =
                    (first..nodes.min(first + RUN)).zip(&self.thresholds[random.below(TABLE)..]);
                match &mut spring {
                    None => run.for_each(|(node, threshold)| {
                        if spins.gain(node) + temperature * threshold > 0.0 {
                            spins.flip(node);
                        }
                    }),
                    Some(spring) => run.for_each(|(node, threshold)| {
                        let sign = spins.signs()[node];
                        if spins.gain(node) + temperature * threshold
                            > spring.costs[usize::from(sign > 0)]
                        {
                            spins.flip(node);
                            spring.stretch(-i64::from(sign));
                        }
                    }),
                }
            }
            if let Some(spring) = &mut spring {
                spring.adapt(temperature);
            } else if spins.energy() < best.0 && 2 * sweep > sweeps {
                best.0 = spins.energy();
                best.1.copy_from_slice(spins.signs());
            }
            if sweep % sweeps_per_check == 0 && control.stopped().is_some() {
                break;
            }
        }
        if spring.is_none() && best.0 < spins.energy() {
            spins.assign(0..nodes, &best.1);
        }
    }
}

/// An augmented Lagrangian on the number of ones.
struct Spring {
    window: Window,
    size: i64,
    multiplier: f64,
    stiffness: f64,
    /// Enough to outweigh the pull of the average edge, which would otherwise take every node to one side.
    least_stiffness: f64,
    /// Of adding a one, and of removing one.
    costs: [f64; 2],
}

impl Spring {
    fn new(spins: &Spins<'_>, window: Window) -> Self {
        let (ising, signs) = (spins.ising, spins.signs());
        let pull: f64 = (0..signs.len())
            .map(|node| ising.graph.neighbours(node).map(|edge| edge.1.abs()).sum::<f64>())
            .sum();
        let least_stiffness = 8.0 * ising.coupling.abs() * pull / (signs.len() as f64).powi(2);
        // Start from the price at which about the right number of nodes would choose to be ones.
        let mut slopes = spins.slopes().to_vec();
        let rank = (((window.low + window.high) / 2).max(0) as usize).min(slopes.len() - 1);
        let multiplier = if ising.is_symmetric() {
            0.0
        } else {
            -2.0 * *slopes.select_nth_unstable_by(rank, f64::total_cmp).1
        };
        let mut spring = Self {
            window,
            size: count_ones(signs),
            multiplier,
            stiffness: least_stiffness,
            least_stiffness,
            costs: [0.0; 2],
        };
        spring.stretch(0);
        spring
    }

    fn stretch(&mut self, change: i64) {
        self.size += change;
        let energy = |size| 0.5 * self.stiffness * (self.window.excess(size) as f64).powi(2);
        self.costs = [1, -1].map(|step| {
            energy(self.size + step) - energy(self.size) + self.multiplier * step as f64
        });
    }

    fn adapt(&mut self, temperature: f64) {
        self.stiffness = self.least_stiffness.max(0.005 * temperature);
        let excess = self.window.excess(self.size);
        let is_slack = excess == 0 && self.window.low < self.size && self.size < self.window.high;
        self.multiplier = if is_slack {
            0.9 * self.multiplier
        } else {
            self.multiplier + 0.1 * self.stiffness * excess as f64
        };
        self.stretch(0);
    }
}
