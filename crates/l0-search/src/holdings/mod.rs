//! Quadratic programs whose continuous variables are on or off, in the words of their commonest use, a sparse portfolio:
//!
//! ```text
//! minimize    vᵀQv/2 + Σⱼ (cⱼxⱼ + fⱼzⱼ) + constant
//! subject to  Σⱼ (aᵢⱼxⱼ + bᵢⱼzⱼ)  within its limits, for each constraint i,
//!             Σⱼ dᵢⱼzⱼ            within its limits, for each count i,   and  Σⱼ zⱼ ≤ k,
//!             xⱼ = 0 if zⱼ = 0,   and xⱼ lies in one of two ranges if zⱼ = 1.
//! ```
//!
//! `x` has the *weights* of the assets, and an asset with `zⱼ = 1` is a *holding*. It has a *fixed cost* fⱼ of either sign,
//! and an *offset* bᵢⱼ in the *activity* of a constraint. `Q` is the covariance, and `vᵀQv/2` the *risk*.
//!
//! Each asset belongs to one *underlying*, whose entry of `v` is the weight of its asset that is held. Several assets of one
//! underlying are *alternatives*, of which at most one is held. So the costs and coefficients of a variable can differ from
//! range to range, as those of a purchase and a sale do. Of a *required* underlying exactly one asset is held.
//!
//! This extends the model of Chang, Meade, Beasley and Sharaiha, "Heuristics for cardinality constrained portfolio
//! optimisation", Computers & Operations Research 27, 2000.
//!
//! Once the holdings and their ranges are chosen, a convex quadratic program is left. `basket` solves that exactly,
//! and `optimality` tests its answer. The other modules make the choice. From the outside in:
//!
//! | Module | Job |
//! |---|---|
//! | `population` | Makes local optima from many starts, and recombines them |
//! | `local` | Finds one local optimum, on a series of working sets |
//! | `tabu`, `tabu_list` | Tabu search within one working set |
//! | `neighbourhood` | Picks the best add, drop, swap or change of range |
//! | `pricing`, `fees` | Estimate the cost of every such move |
//! | `trial` | Finds the exact cost of one |
//! | `tableau`, `variable`, `sweep` | Keep the KKT system of the holdings solved from move to move |
//! | `working_set` | Forms the KKT matrix |
//! | `work` | Estimates how long all this takes |

mod basket;
mod fees;
mod local;
mod neighbourhood;
mod optimality;
mod population;
mod pricing;
mod problem;
mod sweep;
mod tableau;
mod tabu;
mod tabu_list;
#[cfg(test)]
mod tests;
mod trial;
mod variable;
mod work;
mod working_set;

pub use basket::Basket;
pub use problem::{AssetTerms, Holding, HoldingProblem};
