//! Sparse portfolios:
//!
//! ```text
//! minimize    xᵀQx/2 + λ‖x‖₀
//! subject to  Σ xⱼ = 1,  μ·x ≥ r,  the user's linear constraints,
//!             ‖x‖₀ ≤ k,  and each xⱼ is zero or of an allowed long or short size.
//! ```
//!
//! `x` holds the weights, `μ` and `Q` are the mean and the covariance of the returns (`market`), `r` is the required
//! return and `λ` the penalty of a holding. `Σ xⱼ = 1` is the *budget*, and `xᵀQx/2` the *risk*.
//!
//! A [`Portfolio`] is checked (`check`) and scaled (`scale`). For each required return (`run`, `frontier`), two quick
//! tests may show that nothing is feasible (`reach`, `contradiction`). Otherwise its method runs (`solver`), a
//! proof may follow (`prove`, `counts`), and the answer is recomputed from the market (`verify`).

mod check;
mod contradiction;
mod counts;
mod frontier;
mod market;
mod pairwise;
mod prove;
mod reach;
mod repair;
mod result;
mod rounding;
mod run;
mod scale;
mod shares;
mod solve;
mod solver;
mod task;
mod verify;

pub use market::{Market, Returns};
pub use pairwise::Pairwise;
pub use repair::Repair;
pub use result::{Allocation, Infeasibility};
pub use shares::Shares;
pub use task::{Portfolio, PortfolioMethod};
