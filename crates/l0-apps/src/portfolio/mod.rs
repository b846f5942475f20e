//! Sparse portfolios:
//!
//! ```text
//! minimize    xᵀQx/2 + λ‖x‖₀,  or pursue another goal,
//! subject to  Σ xⱼ = B,   μ·x − c‖x − x₀‖₁ ≥ r,   ‖x‖₁ ≤ L,   ‖x − x₀‖₁ ≤ T,   ‖x − x₀‖₀ ≤ N,
//!             k₀ ≤ ‖x‖₀ ≤ k,   the user's linear constraints and counts,
//!             and each xⱼ is zero or of an allowed long or short size.
//! ```
//!
//! `x` holds the weights, and `x₀` the current ones. `μ` and `Q` are the mean and the covariance of the returns, `c` is the
//! cost of trading and `λ` the penalty of a holding. `B` is the *budget*, `xᵀQx/2` the *risk*, and `μ·x − c‖x − x₀‖₁` the
//! *net return*. The limits together are the *mandate*.
//!
//! | Modules | Job |
//! |---|---|
//! | `task`, `mandate`, `goal`, `check` | The settings and their checks |
//! | `market`, `validity`, `pairwise`, `repair` | `μ` and `Q`, also from histories with gaps |
//! | `positions`, `layout`, `affine`, `risk`, `formulation` | Turn the mandate into a scaled problem of on/off variables |
//! | `scaled` | Gives that problem an objective, which weighs risk against return |
//! | `run`, `reach`, `contradiction` | Solve one such problem, after quick tests that nothing is feasible |
//! | `solver`, `prove`, `counts` | Run the method, and branch and bound |
//! | `tradeoff`, `frontier` | The goals that take a series of such problems |
//! | `conflict` | Finds which limits make a mandate infeasible |
//! | `figures`, `verify`, `result` | Recompute the answer from the market |
//! | `shares`, `rounding` | Turn weights into whole shares |

mod affine;
mod check;
mod conflict;
mod contradiction;
mod counts;
mod doubts;
mod figures;
mod formulation;
mod frontier;
mod goal;
mod infeasibility;
mod layout;
mod mandate;
mod market;
mod pairwise;
mod positions;
mod prove;
mod reach;
mod repair;
mod result;
mod risk;
mod rounding;
mod run;
mod scaled;
mod shares;
mod solve;
mod solver;
mod task;
mod tradeoff;
mod validity;
mod verify;

pub use doubts::Audience;
pub use infeasibility::Infeasibility;
pub use mandate::Limit;
pub use market::{Market, Returns};
pub use pairwise::Pairwise;
pub use repair::Repair;
pub use result::Allocation;
pub use shares::Shares;
pub use task::{Portfolio, PortfolioMethod};
