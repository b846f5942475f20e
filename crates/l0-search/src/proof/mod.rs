//! Proofs, by branch and bound on supports.
//!
//! A *node* holds some variables in, leaves some free, and has ruled out the rest. One engine (`tree`) runs two ways
//! of bounding a node: `subsets`, by the fit on all its variables and by enumeration, and `perspective`, by a dual
//! value of a convex relaxation. Where neither is sure to be the quicker, both trees grow in turn.

mod diagonal;
mod drops;
mod envelope;
mod fits;
mod holdings;
mod last_levels;
mod node;
mod perspective;
mod relaxation;
mod splitting;
mod subject;
mod subsets;
mod tree;
mod triangle;
mod visit;

use l0_convex::SupportFit;
use l0_core::{Control, Status};

use self::node::Node;
use self::perspective::Perspective;
use self::subject::{Shape, Subject};
use self::subsets::Subsets;
use self::tree::{Bounding, Tree};

/// The most variables for which a matrix of all of them is factored. More would overrun a time limit.
const LARGEST_FACTORED: usize = 2000;

/// When a proof may stop.
#[derive(Clone, Copy, Debug)]
pub struct ProofLimits {
    /// The share of the best value by which the bound may fall short of it, from 0 to below 1.
    pub gap: f64,
    /// The most nodes.
    pub nodes: u64,
}

/// The best point that is known, and how far it can be from the optimum.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof<T> {
    /// The start, or a better point.
    pub best: T,
    /// No point has a lower value.
    pub bound: f64,
    /// The nodes that were visited.
    pub nodes: u64,
    /// The limit that ended the search, if one did. If none did, the bound can still fall short: the problem was too
    /// large to begin on, or some supports were too near to singular to judge.
    pub stop: Option<Status>,
}

/// The number of ways to choose up to `count` of `total`, roughly.
fn choices(total: usize, count: usize) -> f64 {
    (0..count.min(total / 2)).map(|index| (total - index) as f64 / (index + 1) as f64).product()
}

/// Which trees to grow, as shares of the work.
#[derive(Clone, Copy, Debug)]
struct Plan {
    subsets: f64,
    perspective: f64,
}

impl Plan {
    /// `value` is that of the best known point.
    fn new(shape: &Shape, value: f64) -> Self {
        let (free, room) = (shape.free.len(), shape.room(shape.kept.len(), 0.0, value));
        let room = room.min(free);
        let is_small = free <= LARGEST_FACTORED;
        // Each level of the recursion keeps a triangle or two.
        let fits_memory =
            (free as f64).powi(2) * room.max(2) as f64 <= if is_small { 1.3e8 } else { 1e8 };
        let has_subsets = shape.is_quadratic && (room <= 1 || fits_memory);
        let has_perspective = shape.is_strictly_bounded() || (is_small && free <= shape.rank);
        let (count, is_signed) = (choices(free, room), shape.is_signed());
        let (subsets, perspective) = match (has_subsets, has_perspective) {
            (true, true) if room <= 1 => (1.0, 0.0),
            (true, true)
                if !is_small
                    || (count > 2e10 && free > shape.rank && shape.has_strong_ridge())
                    || (count > 1e12 && free > 2 * shape.rank) =>
            {
                (0.0, 1.0)
            }
            (true, true) if count < 2e10 && !is_signed => (1.0, 0.1),
            (true, true) if shape.has_strong_ridge() => (0.5, 1.0),
            _ => (f64::from(has_subsets), f64::from(has_perspective)),
        };
        Self { subsets, perspective }
    }
}

/// `bound` is already known to hold. `improve` is a slower search, called at most once, if a proof is not quick.
fn prove(
    subject: &dyn Subject,
    plan: Plan,
    (start, bound): (SupportFit, f64),
    limits: ProofLimits,
    improve: &mut dyn FnMut(&SupportFit) -> Option<SupportFit>,
    control: &Control,
) -> Proof<SupportFit> {
    let (subsets, perspective) = (Subsets { subject }, Perspective::new(subject));
    let ways: [(&dyn Bounding, f64); 2] =
        [(&subsets, plan.subsets), (&perspective, plan.perspective)];
    let trees = ways
        .into_iter()
        .filter(|way| way.1 > 0.0)
        .map(|(bounding, share)| Tree::new(bounding, Node::root(subject.shape(), bound), share));
    tree::grow(trees.collect(), subject.shape(), (start, bound), limits, improve, control)
}
