//! An open part of the search: its parent's ranges, with one of them narrowed.

use std::sync::Arc;

use super::domain::Range;
use crate::mixed::WarmStart;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub(super) parent: Arc<Parent>,
    /// `None` if the parent's ranges are to be solved as they are.
    pub(super) branch: Option<Branch>,
    /// It holds for all of the node's points that are not yet accounted for in another way.
    pub(super) bound: f64,
}

/// What two siblings share.
#[derive(Debug)]
pub(super) struct Parent {
    /// The ranges that differ from the root's.
    pub(super) ranges: Vec<(usize, Range)>,
    pub(super) warm_start: Arc<WarmStart>,
    /// The bound of its own relaxation, from which a child's gain is measured.
    pub(super) relaxed_bound: f64,
    /// The steps from the root that have left a range wide, of which there could be no end.
    pub(super) wide_steps: usize,
}

/// One side of a split.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branch {
    pub(super) variable: usize,
    /// One end is infinite.
    pub(super) range: Range,
    /// How far it moves the parent's relaxed point. It is 0 for a split that cuts nothing off.
    pub(super) distance: f64,
}

impl Branch {
    /// 0 for the lower side, and 1 for the upper.
    pub(super) fn side(&self) -> usize {
        usize::from(self.range.1 == f64::INFINITY)
    }
}

impl Parent {
    pub(super) fn of_root(warm_start: Arc<WarmStart>) -> Arc<Self> {
        let relaxed_bound = f64::NEG_INFINITY;
        Arc::new(Self { ranges: Vec::new(), warm_start, relaxed_bound, wide_steps: 0 })
    }
}

impl Node {
    /// About the memory that it takes once its sibling is gone. The node itself counts twice, since a heap grows by doubling.
    pub(super) fn bytes(&self) -> usize {
        let Parent { ranges, warm_start, .. } = &*self.parent;
        let lists = size_of_val(&ranges[..])
            + size_of_val(&warm_start.states[..])
            + size_of_val(&warm_start.values[..]);
        2 * (size_of::<Self>() + size_of::<Parent>() + size_of::<WarmStart>()) + lists
    }
}
