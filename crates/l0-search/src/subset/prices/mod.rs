//! The *price* of a move is the change that it makes in a quadratic, once all members have adjusted. A *gain* is the opposite.
//!
//! Let β minimize a quadratic with the Hessian G on the support S, and let
//!
//! | Symbol | Is | Called |
//! |---|---|---|
//! | H | `G_SS⁻¹` | the inverse |
//! | A | `H G_S·`, whose column j regresses column j on the members | the tableau's entries |
//! | gⱼ | the derivative by βⱼ, which is zero for a member | the gradient |
//! | dⱼ | `Gⱼⱼ − G_jS H G_Sj`, what the members leave of `Gⱼⱼ` | the curvature |
//!
//! - Adding column j gives it the coefficient `−gⱼ/dⱼ`, and gains `gⱼ²/2dⱼ`.
//! - Dropping slot i costs `βᵢ²/2Hᵢᵢ`. Its column is left with the gradient `g′ = −βᵢ/Hᵢᵢ` and the curvature `d′ = 1/Hᵢᵢ`.
//! - That drop adds `Aᵢⱼ g′` to gⱼ and `Aᵢⱼ² d′` to dⱼ. So swapping i for j, a drop and then an add, is priced in constant time.
//!
//! Several outputs share G, and so H, A and d. Each has its own β and g, and a price is the sum of theirs. Coupled outputs
//! are first made to look separate by a [`Metric`](l0_convex::Metric).
//!
//! These are the updates of stepwise regression: Efroymson, "Multiple regression analysis", in *Mathematical Methods for
//! Digital Computers*, Wiley, 1960. See also Goodnight, "A tutorial on the SWEEP operator", *The American Statistician* 33,
//! 1979.
//!
//! A [`Tableau`] keeps these quantities up to date from move to move. [`BlockPrices`] computes them afresh at one fit, for a
//! block of columns at a time, from any [`SmoothObjective`].

mod blocks;
mod formulas;
mod objective;
mod tableau;

#[cfg(test)]
mod tests;

pub(super) use blocks::{Block, BlockPrices};
pub(super) use objective::{SmoothObjective, with_model_prices};
pub(super) use tableau::Tableau;
