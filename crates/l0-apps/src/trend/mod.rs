//! Trends with few knots.
//!
//! `solve` leads the way. A [`Trend`] passes `check`, loses its gaps and repeated positions in `merged`, and becomes a
//! scaled `problem`. `solver` chooses the knots, with `mpec` for the paper's methods and `criterion` if their number is
//! open. `differences` and `noise` measure the noise. The exact fit for the knots is cut into `pieces` for the `result`.

mod check;
mod criterion;
mod differences;
mod merged;
mod mpec;
mod noise;
mod pieces;
mod problem;
mod result;
mod solve;
mod solver;
mod task;

pub use pieces::Piece;
pub use result::TrendFit;
pub use task::{Trend, TrendLoss, TrendMethod};
