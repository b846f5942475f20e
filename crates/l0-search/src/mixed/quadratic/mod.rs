//! Relaxations of the nodes of a program with a quadratic objective.
//!
//! The objective is first rewritten so that it is convex, and the same at every feasible point. A node's relaxation is then a
//! convex quadratic program, which the method of multipliers solves from wherever the last solve ended. No bound relies on
//! that solver: each is the least value of a Lagrangian, which is a bound at any point and any multipliers.
//!
//! | Module | Job |
//! |---|---|
//! | `mccormick` | Replaces products with a binary by new variables and linear rows |
//! | `convexify`, `elimination`, `semidefinite` | Find the terms that make the other products convex |
//! | `pairs`, `pair_weights` | Splits off a part that is never negative, so that those terms cost less |
//! | `convex`, `scale`, `implied`, `lines` | The rewritten program, in balanced units |
//! | `iterate`, `bound` | A point with multipliers, and what they prove |
//! | `newton`, `factor` | The method of multipliers for small programs |
//! | `descent` | The same for large ones |
//! | `solver`, `fallback` | Solve a node by one of those, and by the caller's solver if that fails |
//! | `relaxation` | All this behind the tree's interface |

mod bound;
mod convex;
mod convexify;
mod descent;
mod elimination;
mod factor;
mod fallback;
mod implied;
mod iterate;
mod lines;
mod mccormick;
mod newton;
mod pair_weights;
mod pairs;
mod relaxation;
mod scale;
mod semidefinite;
mod solver;

pub use fallback::{ContinuousAnswer, SolveContinuous};
pub(super) use iterate::{Purpose, clamped, intersection};
pub(super) use lines::{Lines, matrix_of_rows};
pub use mccormick::Linearization;
pub use relaxation::{convex_relaxation, quick_relaxation, stronger_at_root};
pub(super) use solver::{Solver, is_small};

/// A lower and an upper limit.
pub(super) type Range = (f64, f64);
