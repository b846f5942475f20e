//! Proofs of optimality, by branch and bound on supports. The problem is
//!
//! ```text
//! minimize    f(x) + λ Σⱼ zⱼ
//! subject to  Σⱼ zⱼ ≤ k,   zⱼ ∈ {0, 1},   xⱼ = 0 if zⱼ = 0,   xⱼ ∈ Rⱼ if zⱼ = 1
//! ```
//!
//! where f is convex and differentiable, λ is the penalty, and Rⱼ is one range or the union of two. The
//! *support* is the set of variables with zⱼ = 1. They are *selected*, and pay λ even if xⱼ = 0.
//!
//! A *node* has *included* some variables (zⱼ = 1) and *excluded* some (zⱼ = 0). The rest are *free*, and its *vacancies*
//! are the number of those that may still be selected. The *incumbent* is the best point known. A node is *pruned* when a
//! lower bound on its points reaches the *cutoff*, which is the incumbent's value less the gap that the caller allows.
//!
//! | Module | Job |
//! |---|---|
//! | `structure`, `problem` | What a proof may ask of its problem, which `fits` and `holdings` answer |
//! | `subset` | Bounds for a quadratic f, from the fit on all of a node's variables |
//! | `perspective` | Bounds for any f, from the dual of a convex relaxation |
//! | `holdings` | The perspective bound for on/off variables with linear rows, costs and alternatives |
//! | `several` | The same two kinds of bound for several least-squares targets that share the support |
//! | `mixed` | The same search on any mixed-integer program, with bounds from a relaxation that the caller supplies |
//! | `plan`, `driver` | Which of the two to use. Each has a tree of its own, and the trees share the incumbent. |
//! | `tree`, `visit`, `node`, `space` | The order of the nodes, and their sharing among threads, for any kind of node |
//! | `work` | Estimates of time, which stand in for the clock so that runs repeat |
//!
//! # Why the result is a bound
//!
//! At all times, each feasible point is accounted for in every tree, in one of three ways:
//!
//! 1. It is in an open node, whose bound holds for it.
//! 2. It is in a part that was *closed*, with a bound that was recorded. A part is closed when it is pruned, and also when
//!    rounding makes it impossible to judge.
//! 3. It is no better than the incumbent, or than another point that is accounted for.
//!
//! So the optimum is at least the least of the open bounds, the closed bounds and the incumbent's value. Every line that
//! discards points says which case it relies on.

mod driver;
mod fits;
mod holdings;
mod mixed;
mod node;
mod perspective;
mod plan;
mod problem;
mod several;
mod space;
mod structure;
mod subset;
#[cfg(test)]
mod testing;
mod tree;
mod visit;
mod work;

pub use driver::{Proof, ProofLimits, WorkBudget};
pub use mixed::{MixedBest, MixedTree};
