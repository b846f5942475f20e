//! The revised simplex method with bounded variables.
//!
//! Each row of the model gets a *slack* `s`, whose range is the row's own, negated. The problem is then
//!
//! ```text
//! minimize cᵀx   subject to   Ax + s = 0,   with each entry of x and s in its range.
//! ```
//!
//! The *variables* are the model's columns, called *structural*, and then the slacks. Variable j has the column `aⱼ` of
//! `[A I]`. A *basis* is one variable for each row, with independent columns `B`, and a *position* is an index into it.
//! The other variables sit at bounds, which determines the basic values.
//!
//! | Symbol | Meaning | In the code |
//! |---|---|---|
//! | `y = B⁻ᵀc_B` | The duals | |
//! | `dⱼ = cⱼ − aⱼᵀy` | The reduced costs | `reduced_costs` |
//! | p, q | The position that leaves the basis, and the variable that enters | `position`, `entering` |
//! | `ρ = B⁻ᵀeₚ` | Row p of the inverse | `inverse_row` |
//! | `αₚⱼ = ρᵀaⱼ` | The pivot row | `pivot_row` |
//! | `α = B⁻¹a_q` | The pivot column. Its entry p, which the row also holds, is the *pivot*. | `pivot_column` |
//!
//! A basis is *primal feasible* if the basic values are in their ranges, *dual feasible* if no nonbasic variable can move
//! so as to lower the cost, and optimal if it is both. [`dual`] reaches the first and [`primal`] the second, and
//! [`driver`] chooses between them. ρ, the pivot row and the pivot column are [sparse vectors](vector), and an iteration
//! takes time in proportion to their nonzeros.
//!
//! See Maros, *Computational Techniques of the Simplex Method*, Kluwer, 2003, and Koberstein, *The Dual Simplex Method:
//! Techniques for a Fast and Stable Implementation*, doctoral thesis, Universität Paderborn, 2005.

mod basis;
mod crossover;
mod driver;
mod dual;
mod dual_ratio;
mod merits;
mod pivot;
mod primal;
mod primal_ratio;
mod restart;
mod rival;
mod rows;
mod state;
mod steepest_edge;
#[cfg(test)]
mod tests;
mod tolerances;
mod vector;

pub(crate) use self::restart::Restart;
pub(crate) use self::rival::Rival;
pub(crate) use self::state::Simplex;
