//! What the driver, the trees and the visits know of the thing that they search.

use l0_convex::SupportFit;

use super::node::Node;

/// The kinds of node and point in a search.
pub(super) trait Space {
    /// An open part of the search.
    type Node: Send + Sync;
    /// An incumbent.
    type Point: Clone + Send + Sync;
    type Memory: Memory;

    /// No point of the node that is still to be accounted for has a lower value.
    fn bound(node: &Self::Node) -> f64;

    /// About the memory that the node takes.
    fn bytes(node: &Self::Node) -> usize;

    /// The objective. It is infinite for a stand-in, while no feasible point is known.
    fn value(point: &Self::Point) -> f64;
}

/// What visits learn that is of use to later ones. They pool it between batches, in a fixed order, so it does not depend on
/// the threads.
pub(super) trait Memory: Default + Send + Sync {
    /// What a new visit starts with.
    fn fork(&self) -> Self;

    /// Adds what a visit has learned since its fork.
    fn absorb(&mut self, visit: Self);
}

impl Memory for () {
    fn fork(&self) {}

    fn absorb(&mut self, (): Self) {}
}

/// The search for the best support.
pub(super) struct Supports;

impl Space for Supports {
    type Node = Node;
    type Point = SupportFit;
    type Memory = ();

    fn bound(node: &Node) -> f64 {
        node.bound
    }

    fn bytes(node: &Node) -> usize {
        node.bytes()
    }

    fn value(point: &SupportFit) -> f64 {
        point.value
    }
}
