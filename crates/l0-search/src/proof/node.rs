//! An open part of the search.

use std::sync::Arc;

use super::holdings::Inheritance;

const WORD_BITS: usize = u64::BITS as usize;

/// A variable that is in every support of a node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Included {
    pub(super) variable: usize,
}

impl Included {
    pub(super) fn new(variable: usize) -> Self {
        Self { variable }
    }
}

/// Where the solver of the parent's perspective relaxation ended.
#[derive(Clone, Debug, Default)]
pub(super) struct WarmStart {
    /// The first working set, as pairs of a variable and its value.
    pub(super) entries: Vec<(usize, f64)>,
    pub(super) intercept: f64,
    pub(super) cardinality_multiplier: f64,
}

/// The points whose support is the included variables and some of the free ones.
#[derive(Clone, Debug)]
pub(super) struct Node {
    pub(super) included: Vec<Included>,
    /// One bit for each variable, since millions of nodes may be open.
    free: Vec<u64>,
    /// It holds for all of the node's points that are not yet accounted for in another way.
    pub(super) bound: f64,
    pub(super) warm_start: Option<Arc<WarmStart>>,
    /// The same under the perspective bound for holdings.
    pub(super) inheritance: Option<Arc<Inheritance>>,
}

impl Node {
    pub(super) fn new(included: Vec<Included>, free: &[usize], bound: f64) -> Self {
        let mut words = vec![0; free.iter().max().map_or(0, |last| last / WORD_BITS + 1)];
        for variable in free {
            words[variable / WORD_BITS] |= 1 << (variable % WORD_BITS);
        }
        Self { included, free: words, bound, warm_start: None, inheritance: None }
    }

    pub(super) fn of_variables(included: &[usize], free: &[usize], bound: f64) -> Self {
        Self::new(included.iter().copied().map(Included::new).collect(), free, bound)
    }

    pub(super) fn included_variables(&self) -> Vec<usize> {
        self.included.iter().map(|included| included.variable).collect()
    }

    /// In rising order.
    pub(super) fn free_variables(&self) -> Vec<usize> {
        let mut variables = Vec::new();
        for (index, mut word) in self.free.iter().copied().enumerate() {
            while word != 0 {
                variables.push(WORD_BITS * index + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
        variables
    }

    /// About the memory that it takes. The node itself counts twice, since a heap grows by doubling.
    pub(super) fn bytes(&self) -> usize {
        let warm_start = self.warm_start.as_ref().map_or(0, |start| 128 + 16 * start.entries.len());
        let inheritance = self.inheritance.as_deref().map_or(0, Inheritance::bytes);
        let lists = size_of_val(&self.included[..]) + size_of_val(&self.free[..]);
        2 * size_of::<Self>() + lists + warm_start + inheritance
    }
}
