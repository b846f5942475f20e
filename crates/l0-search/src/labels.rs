//! Helpers for the engines that group nodes.

use l0_core::Random;

/// The numbers below `count`, shuffled within blocks and by blocks, so that neighbours in memory stay near in time.
pub(crate) fn shuffled(count: usize, random: &mut Random) -> Vec<u32> {
    const BLOCK: usize = 256;
    let mut shuffle = |items: &mut [u32]| {
        (1..items.len()).rev().for_each(|index| items.swap(index, random.below(index + 1)))
    };
    let mut blocks: Vec<u32> = (0..count.div_ceil(BLOCK) as u32).collect();
    shuffle(&mut blocks);
    let mut order = Vec::with_capacity(count);
    for block in blocks {
        let (first, start) = (block as usize * BLOCK, order.len());
        order.extend(first as u32..count.min(first + BLOCK) as u32);
        shuffle(&mut order[start..]);
    }
    order
}

/// Renumbers labels from 0 in order of first appearance, and returns how many there are.
pub fn renumber(labels: &mut [u32]) -> usize {
    let mut numbers =
        vec![u32::MAX; labels.iter().max().map_or(0, |&largest| largest as usize + 1)];
    let mut count = 0;
    for label in labels {
        let number = &mut numbers[*label as usize];
        if *number == u32::MAX {
            (*number, count) = (count, count + 1);
        }
        *label = *number;
    }
    count as usize
}

/// Sums of weights by label, for one node's neighbours at a time.
pub(crate) struct Tally {
    sums: Vec<f64>,
    /// The first `count` are the labels that have a sum.
    touched: Vec<u32>,
    count: usize,
}

impl Tally {
    pub(crate) fn new(labels: usize) -> Self {
        Self { sums: vec![0.0; labels], touched: Vec::new(), count: 0 }
    }

    /// Starts over with these weights, of which zeros are passed over.
    #[inline]
    pub(crate) fn count(&mut self, entries: impl ExactSizeIterator<Item = (u32, f64)>) {
        if self.touched.len() < entries.len() {
            self.touched.resize(entries.len(), 0);
        }
        let (sums, touched, mut count) = (&mut self.sums[..], &mut self.touched[..], 0);
        touched[..self.count].iter().for_each(|&label| sums[label as usize] = 0.0);
        // Whether a label is new cannot be foreseen, so there is no branch on it.
        for (label, weight) in entries {
            let sum = &mut sums[label as usize];
            touched[count] = label;
            count += usize::from((*sum == 0.0) & (weight != 0.0));
            *sum += weight;
        }
        self.count = count;
    }

    pub(crate) fn get(&self, label: u32) -> f64 {
        self.sums[label as usize]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (u32, f64)> {
        self.touched[..self.count].iter().map(|&label| (label, self.get(label)))
    }
}
