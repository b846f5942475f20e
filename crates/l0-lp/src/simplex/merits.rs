//! The largest of many numbers, of which few change from one iteration to the next.

/// A search reads a bound for each block of this many, and then only the blocks that may hold the largest.
const BLOCK: usize = 32;

/// A merit of at least 0 for each candidate of a pricing rule.
#[derive(Clone, Debug, Default)]
pub(super) struct Merits {
    values: Vec<f64>,
    /// No merit in the block is above this.
    bounds: Vec<f64>,
}

/// Unlike `f64::max`, this is one instruction. It gives `b` if `a` is NaN.
#[inline(always)]
pub(super) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Merits {
    /// All zero.
    pub(super) fn new(size: usize) -> Self {
        Self {
            values: vec![0.0; size.next_multiple_of(BLOCK)],
            bounds: vec![0.0; size.div_ceil(BLOCK)],
        }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, index: usize, merit: f64) {
        self.values[index] = merit;
        self.bounds[index / BLOCK] = greater(merit, self.bounds[index / BLOCK]);
    }

    /// The first candidate with the largest merit, unless that is 0.
    pub(super) fn best(&mut self) -> Option<usize> {
        const LANES: usize = 4;

        let (blocks, _) = self.values.as_chunks::<BLOCK>();
        let (mut best_block, mut best) = (None, 0.0);
        for (block, bound) in self.bounds.iter_mut().enumerate() {
            if *bound > best {
                let (groups, _) = blocks[block].as_chunks::<LANES>();
                let lanes = groups.iter().fold([0.0; LANES], |most, group| {
                    std::array::from_fn(|lane| greater(group[lane], most[lane]))
                });
                *bound = lanes.into_iter().fold(0.0, greater);
                if *bound > best {
                    (best_block, best) = (Some(block), *bound);
                }
            }
        }
        let block = best_block?;
        blocks[block].iter().position(|&merit| merit == best).map(|offset| block * BLOCK + offset)
    }
}

#[cfg(test)]
mod tests {
    use l0_core::Random;

    use super::*;

    #[test]
    fn the_best_is_that_of_a_plain_search_as_merits_rise_and_fall() {
        let (mut merits, mut plain, mut random) = (Merits::new(100), [0; 100], Random::new(0, 0));
        for _ in 0..2000 {
            let (index, merit) = (random.below(100), random.below(40).saturating_sub(30));
            merits.set(index, merit as f64);
            plain[index] = merit;

            let largest = plain.iter().max().filter(|&&largest| largest > 0);
            assert_eq!(merits.best(), plain.iter().position(|merit| Some(merit) == largest));
        }
    }
}
