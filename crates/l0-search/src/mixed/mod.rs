//! Mixed-integer quadratic programs, in the form that every engine for general models reads:
//!
//! ```text
//! minimize    c·x + xᵀQx/2 + constant
//! subject to  each entry of Ax within its limits,  each xⱼ within its bounds,  xⱼ whole for the integer variables,
//!             and for each switch (x, z, R):  x = 0 if z = 0,  x ∈ R if z = 1.
//! ```
//!
//! A *binary* is an integer variable with the bounds 0 and 1. Q is positive semidefinite on the other variables. A *switch*
//! is what a modeller writes as the big-M rows `l·z ≤ x ≤ u·z`. It is a logical condition, so no tolerance lets a variable
//! that is off be nonzero, and its range may be infinite.

mod local;
mod program;
mod quadratic;
mod relaxation;

pub use local::MixedSearch;
pub use program::{MixedPoint, MixedProgram, Switch, row_tolerance};
pub use quadratic::{
    ContinuousAnswer, Linearization, SolveContinuous, convex_relaxation, quick_relaxation,
    stronger_at_root,
};
pub use relaxation::{Query, Relax, Relaxation, Relaxed, SwitchRow, WarmStart};
