//! An open part of the search.

use std::sync::Arc;

use super::subject::Shape;

/// A variable that a node uses.
#[derive(Clone, Copy, Debug)]
pub(super) struct Held {
    pub(super) variable: usize,
    /// Which of its two ranges it lies in, if that has been branched on.
    pub(super) side: Option<bool>,
}

impl Held {
    pub(super) fn new(variable: usize) -> Self {
        Self { variable, side: None }
    }
}

/// Where the parent's relaxation ended.
#[derive(Clone, Debug, Default)]
pub(super) struct Warm {
    pub(super) entries: Vec<(usize, f64)>,
    pub(super) intercept: f64,
    pub(super) multipliers: Vec<f64>,
    /// The multiplier of the limit on nonzeros.
    pub(super) price: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub(super) held: Vec<Held>,
    /// One bit for each variable.
    free: Vec<u64>,
    pub(super) bound: f64,
    pub(super) warm: Option<Arc<Warm>>,
}

impl Node {
    pub(super) fn root(shape: &Shape, bound: f64) -> Self {
        Self::new(shape.kept.iter().copied().map(Held::new).collect(), &shape.free, bound)
    }

    pub(super) fn new(held: Vec<Held>, free: &[usize], bound: f64) -> Self {
        let mut words = vec![0; free.iter().max().map_or(0, |last| last / 64 + 1)];
        free.iter().for_each(|variable| words[variable / 64] |= 1 << (variable % 64));
        Self { held, free: words, bound, warm: None }
    }

    /// In rising order.
    pub(super) fn free(&self) -> Vec<usize> {
        let mut variables = Vec::new();
        for (index, mut word) in self.free.iter().copied().enumerate() {
            while word != 0 {
                variables.push(64 * index + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
        variables
    }

    pub(super) fn support(&self) -> Vec<usize> {
        self.held.iter().map(|held| held.variable).collect()
    }

    /// About the memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        let warm = self.warm.as_ref().map_or(0, |warm| 128 + 16 * warm.entries.len());
        2 * size_of::<Self>() + size_of_val(&self.held[..]) + size_of_val(&self.free[..]) + warm
    }
}
