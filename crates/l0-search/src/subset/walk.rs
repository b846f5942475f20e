//! Iterated local search over supports: descend by swaps, kick, descend again.

use std::collections::HashSet;

use l0_convex::SupportFit;
use l0_core::{Control, Random};

/// The most members that one kick changes.
pub(super) const LARGEST_KICK: usize = 8;

/// A support that can be changed one member at a time, staying fitted. A *slot* is a position in the support.
pub(super) trait Walk: Clone {
    fn support(&self) -> &[usize];

    /// The number of leading slots, which are kept whatever they cost.
    fn fixed(&self) -> usize;

    fn value(&self) -> f64;

    /// The number of columns to choose from.
    fn width(&self) -> usize;

    /// The work since the last call, in multiply-adds or their equal in time.
    fn take_work(&mut self) -> f64;

    /// Adds up to `count` columns, each the best at its turn, while that helps.
    fn grow(&mut self, count: usize);

    /// Removes these slots, given in falling order, and bars their columns from coming back.
    fn remove(&mut self, slots: &[usize]);

    /// Removes the cheapest members, one by one, until `size` remain.
    fn shrink(&mut self, size: usize);

    /// Makes a swap that improves the value, if it finds one.
    fn swap(&mut self) -> bool;

    fn lift_bars(&mut self);

    /// Recomputes the state, to shed the rounding errors of many updates.
    fn refresh(&mut self) {}

    fn fit(&self) -> SupportFit;
}

/// How long to keep kicking.
#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    pub(super) kicks: usize,
    pub(super) work: f64,
}

impl Budget {
    pub(super) const DESCENT: Self = Self { kicks: 0, work: 0.0 };
}

/// Whether `new` beats `old` by more than rounding.
pub(super) fn is_better(new: f64, old: f64) -> bool {
    new < old - 1e-10 * old.abs() - 1e-28
}

/// Searches from `walk` for the best support of at most `k` columns. Returns it and the work done.
pub(super) fn explore<W: Walk>(
    mut walk: W,
    k: usize,
    budget: Budget,
    random: &mut Random,
    control: &Control,
) -> (SupportFit, f64) {
    let mut optima = HashSet::new();
    walk.shrink(k);
    descend(&mut walk, k, &mut optima, control);
    let mut work = walk.take_work();
    let (mut best, mut trial) = (walk.fit(), walk.clone());
    let limit = work + budget.work;

    for _ in 0..budget.kicks {
        if work >= limit
            || walk.support().len() < k
            || walk.width() <= k
            || walk.fixed() >= k
            || control.stopped().is_some()
        {
            break;
        }
        trial.clone_from(&walk);
        kick(&mut trial, k, random);
        let is_new = descend(&mut trial, k, &mut optima, control);
        if is_new && is_better(trial.value(), walk.value()) {
            trial.refresh();
            if is_better(trial.value(), best.value) {
                best = trial.fit();
            }
            work += trial.take_work();
            std::mem::swap(&mut walk, &mut trial);
        }
        work += trial.take_work();
    }
    (best, work)
}

/// Grows and swaps to a local optimum. False if it meets one of the known `optima` on the way.
fn descend(walk: &mut impl Walk, k: usize, optima: &mut HashSet<u64>, control: &Control) -> bool {
    // The cap only matters if rounding makes two swaps each look better than the other.
    for _ in 0..10 * k + 20 {
        walk.grow(k.saturating_sub(walk.support().len()));
        if optima.contains(&fingerprint(walk.support())) {
            return false;
        }
        if control.stopped().is_some() || !walk.swap() {
            break;
        }
    }
    optima.insert(fingerprint(walk.support()))
}

/// Changes a few members at once: out and then in, or in and then out.
fn kick(walk: &mut impl Walk, k: usize, random: &mut Random) {
    let count = 1 + random.below((k / 2).clamp(2, LARGEST_KICK));
    if random.uniform() < 0.7 {
        let mut slots = random.distinct(count, walk.support().len() - walk.fixed());
        slots.iter_mut().for_each(|slot| *slot += walk.fixed());
        slots.sort_unstable_by(|a, b| b.cmp(a));
        walk.remove(&slots);
        walk.grow(slots.len());
        walk.lift_bars();
    } else {
        walk.grow(count);
        walk.shrink(k);
    }
}

/// A hash of a support that ignores its order.
pub(super) fn fingerprint(support: &[usize]) -> u64 {
    let mix = |column: &usize| {
        let spread = (*column as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (spread ^ spread >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9).rotate_left(31)
    };
    support.iter().map(mix).fold(0, u64::wrapping_add)
}
