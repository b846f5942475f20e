//! Small convex quadratic programs with linear rows and a box, solved exactly by a dual active-set method.
//!
//! ```text
//! minimize c·x + xᵀHx/2   subject to   nᵢ·x ≥ bᵢ  or  nᵢ·x = bᵢ.
//! ```
//!
//! Each limit of a row or a variable is one *constraint*, with the *normal* `nᵢ`. The method keeps a *working set* of
//! constraints with independent normals, and the minimizer that holds them as equalities, with no inequality's multiplier
//! negative. It starts at the unconstrained minimizer, so it needs no feasible point, and adds one violated constraint at
//! a time. Each addition raises the objective, so no working set comes twice.
//!
//! See Goldfarb and Idnani, "A numerically stable dual method for solving strictly convex quadratic programs",
//! *Mathematical Programming* 27, 1983.

mod costs;
mod factors;
mod method;
mod problem;

pub use self::problem::{ConstrainedMinimum, ConstrainedQuadratic};
