//! Every choice of signs of a small problem, in Gray-code order, so that each costs one flip.

use l0_core::Control;

use super::Ising;
use super::refine::Window;
use super::state::Spins;

/// The best signs within the window, and whether all were seen.
pub(super) fn enumerate(ising: &Ising<'_>, window: Window, control: &Control) -> (Vec<i8>, bool) {
    /// Flips between fresh computations of the gains, which keeps rounding from building up.
    const PERIOD: u64 = 1 << 8;
    let nodes = ising.nodes();
    let edges: f64 = ising.graph.edges().map(|edge| (ising.coupling * edge.2).abs()).sum();
    // Rounding must not decide between equals, or the answer would depend on the units.
    let tie = 1e-14 * (edges + l0_core::norms::l1(&ising.fields));
    let mut best: Vec<i8> =
        (0..nodes).map(|node| if (node as i64) < window.low { 1 } else { -1 }).collect();
    let mut least = ising.energy(&best);
    let mut spins = Spins::new(ising, vec![-1; nodes]);
    for step in 0..1u64 << nodes {
        if step > 0 {
            spins.flip(step.trailing_zeros() as usize);
        }
        if step % PERIOD == PERIOD - 1 {
            spins = Spins::new(ising, spins.signs().to_vec());
            if control.stopped().is_some() {
                return (best, false);
            }
        }
        if spins.energy() < least - tie
            && window.excess(i64::from((step ^ step >> 1).count_ones())) == 0
        {
            least = spins.energy();
            best.copy_from_slice(spins.signs());
        }
    }
    (best, true)
}
