//! Trends with few knots:
//!
//! ```text
//! minimize ½‖x − y‖²  subject to  ‖Δᵈ⁺¹x‖₀ ≤ k.
//! ```
//!
//! y is the series and x the trend. Δᵈ⁺¹ takes differences of order d + 1, so x is a discrete spline of degree d, and
//! its *knots* are where such a difference is not zero.
//!
//! The `points` may also have uneven positions, weights and several series, and a penalty may take the place of k.
//!
//! `steps` solves degree 0 exactly, and `lines` proves degree 1. For any degree, `search` runs a memetic search with the members that `breeder`
//! makes, in the numbers that `work` sets. Its local search is `descent`, on a `spline` that prices every move by passing
//! a `message` along the series. `grid` knows the positions and where knots may be, `fit` gives the trend for given knots,
//! and `huber` does so for Huber's loss.

mod breeder;
mod descent;
mod fit;
mod grid;
mod huber;
mod lines;
mod message;
mod points;
mod search;
mod spline;
mod steps;
#[cfg(test)]
mod tests;
mod work;

pub use lines::best_lines;
pub use points::{Column, KnotLimit, Points};
pub use search::KnotSearch;
pub use steps::{best_steps, step_path};
