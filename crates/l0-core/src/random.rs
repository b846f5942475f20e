//! Seeded random numbers. The wrapper keeps the generator's crate out of the public API.

use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// A portable random stream.
#[derive(Clone, Debug)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// Stream number `stream` of `seed`.
    pub fn new(seed: u64, stream: u64) -> Self {
        let mixed = SplitMix64::seed_from_u64(seed).next_u64();
        Self(Xoshiro256PlusPlus::seed_from_u64(mixed.wrapping_add(stream)))
    }

    /// Uniform on `0..count`, or 0 if that is empty.
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }

    /// A seed for another stream.
    pub fn seed(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on `[0, 1)`.
    pub fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Standard normal.
    pub fn normal(&mut self) -> f64 {
        let radius = (-2.0 * (1.0 - self.uniform()).ln()).sqrt();
        radius * (std::f64::consts::TAU * self.uniform()).cos()
    }

    /// `count` different numbers from `0..population`, or all of them if there are fewer. Meant for small counts.
    pub fn distinct(&mut self, count: usize, population: usize) -> Vec<usize> {
        let mut chosen = Vec::with_capacity(count.min(population));
        for last in population.saturating_sub(count)..population {
            let pick = self.below(last + 1);
            chosen.push(if chosen.contains(&pick) { last } else { pick });
        }
        chosen
    }
}
