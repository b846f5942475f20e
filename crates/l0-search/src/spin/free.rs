//! Signs with no constraint: annealing, and children that keep the better parent's choice in each disputed region.

use l0_core::{Control, Random};

use super::anneal::Annealer;
use super::refine::{Window, settle};
use super::state::Spins;
use super::{Ising, sign_distance};
use crate::evolve::{Breeder, Member, Plan};

/// Just above where a spin glass begins to freeze, as a share of the annealer's scale.
const FIRST_HEAT: f64 = 0.6;

pub(super) struct Free<'a> {
    ising: &'a Ising<'a>,
    annealer: Annealer,
    is_symmetric: bool,
    control: &'a Control,
}

impl<'a> Free<'a> {
    pub(super) fn new(ising: &'a Ising<'a>, control: &'a Control) -> Self {
        Self { ising, annealer: Annealer::new(ising), is_symmetric: ising.is_symmetric(), control }
    }

    /// Fewer on a large graph, to keep the work bounded.
    fn sweeps(&self, level: u32) -> usize {
        let (wanted, budget) = if level == 0 { (200.0, 5e7) } else { (3000.0, 2e8) };
        let growth = 1.5f64.powi(level.saturating_sub(1) as i32);
        (growth * f64::min(wanted, budget / self.ising.size() as f64).max(20.0)) as usize
    }

    fn finish(&self, mut spins: Spins<'_>, random: &mut Random) -> Member<i8> {
        settle(
            &mut spins,
            Window { low: 0, high: self.ising.nodes() as i64 },
            random,
            self.control,
        );
        spins.into_member()
    }

    /// Flips each connected region in which `spins` differs from `sign · other`, if that helps. No edge joins two
    /// regions, so the result is the best of all mixtures of the two.
    fn adopt_better_regions(&self, spins: &mut Spins<'_>, other: &[i8], sign: i8) {
        let mut is_open: Vec<bool> =
            spins.signs().iter().zip(other).map(|(&own, &other)| own != sign * other).collect();
        let mut region = Vec::new();
        for seed in 0..is_open.len() {
            let before = spins.energy();
            region.clear();
            region.extend(std::mem::take(&mut is_open[seed]).then_some(seed));
            let mut next = 0;
            while let Some(&node) = region.get(next) {
                spins.flip(node);
                region.extend(
                    self.ising
                        .graph
                        .neighbours(node)
                        .map(|edge| edge.0)
                        .filter(|&other| std::mem::take(&mut is_open[other])),
                );
                next += 1;
            }
            if spins.energy() > before {
                region.iter().for_each(|&node| spins.flip(node));
            }
        }
    }
}

impl Breeder for Free<'_> {
    type Label = i8;

    fn plan(&self, level: u32) -> Plan {
        let level = level as usize;
        Plan { founders: 4 + 4 * level, children: (24 * level).max(4) }
    }

    fn create(&self, level: u32, _index: usize, random: &mut Random) -> Member<i8> {
        let mut spins = Spins::random(self.ising, 0.5, random);
        self.annealer.cool(&mut spins, FIRST_HEAT, self.sweeps(level), None, random, self.control);
        self.finish(spins, random)
    }

    fn combine(
        &self,
        level: u32,
        better: &Member<i8>,
        other: &Member<i8>,
        random: &mut Random,
    ) -> Member<i8> {
        let mut spins = Spins::new(self.ising, better.labels.clone());
        let mix = |spins: &mut Spins<'_>, other: &[i8]| {
            self.adopt_better_regions(spins, other, 1);
            if self.is_symmetric {
                self.adopt_better_regions(spins, other, -1);
            }
        };
        mix(&mut spins, &other.labels);
        // A warm copy drifts away region by region, and the regions in which it does better are kept.
        let mut copy = spins.clone();
        let heat = FIRST_HEAT * (0.6 + 0.3 * random.uniform());
        self.annealer.cool(&mut copy, heat, 2 * self.sweeps(level) / 5, None, random, self.control);
        mix(&mut spins, copy.signs());
        self.finish(spins, random)
    }

    fn distance(&self, first: &[i8], second: &[i8]) -> usize {
        sign_distance(first, second, self.is_symmetric)
    }

    fn floor(&self) -> f64 {
        -self.ising.magnitude()
    }
}
