//! Every choice of signs of a small problem, in Gray-code order, so that each costs one flip.

use l0_core::Control;

use super::Ising;
use super::refine::Window;
use super::state::Spins;

/// The signs of least `cost` within the window, and whether all were seen.
///
/// The energy only sifts: a huge term drowns its small ones in rounding, so `cost` decides among those that come near.
pub(super) fn enumerate(
    ising: &Ising<'_>,
    window: Window,
    cost: &dyn Fn(&[i8]) -> f64,
    control: &Control,
) -> (Vec<i8>, bool) {
    /// Flips between fresh computations of the gains, which keeps rounding from building up.
    const PERIOD: u64 = 1 << 8;
    let nodes = ising.nodes();
    let rounding = 1e-12 * ising.magnitude();
    let mut best: Vec<i8> =
        (0..nodes).map(|node| if (node as i64) < window.low { 1 } else { -1 }).collect();
    let (mut energy, mut least) = (ising.energy(&best), cost(&best));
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
        if spins.energy() < energy + rounding
            && window.excess(i64::from((step ^ step >> 1).count_ones())) == 0
        {
            let value = cost(spins.signs());
            // The last bits must not decide between equals, or the answer would depend on the units.
            if value < least - 1e-14 * least.abs() {
                (energy, least) = (spins.energy(), value);
                best.copy_from_slice(spins.signs());
            }
        }
    }
    (best, true)
}
