//! A sum of many hinges in a few variables, with a ridge, by a primal-dual interior-point method.
//!
//! Hinge i is `wᵢ · max(0, mᵢ − aᵢ·x)`, with the weight `wᵢ` and the margin `mᵢ`. Give it a *shortfall* `uᵢ` and a *surplus*
//! `vᵢ`, and let the diagonal matrix `R` hold the ridges. The problem is then the quadratic program
//!
//! ```text
//! minimize w·u + c·x + xᵀRx/2   subject to   Ax + u − v = m,   u ≥ 0,   v ≥ 0.
//! ```
//!
//! With the multipliers α of `v ≥ 0` and β of `u ≥ 0`, its KKT conditions add
//!
//! ```text
//! Rx + c = Aᵀα,   α + β = w,   vᵢαᵢ = 0,   uᵢβᵢ = 0.
//! ```
//!
//! The method takes Newton steps on these, with a small positive target in place of the zeros. All but x drop out of the
//! Newton system, whose matrix is `R + AᵀDA` with the *scaling* `Dᵢᵢ = 1/(uᵢ/βᵢ + vᵢ/αᵢ)`, and so is as small as x. These
//! problems are very degenerate, which stalls an active-set method but does no harm here.
//!
//! The steps are from Mehrotra, "On the implementation of a primal-dual interior point method", *SIAM Journal on
//! Optimization* 2, 1992. For the elimination see Ferris and Munson, "Interior-point methods for massive support vector
//! machines", *SIAM Journal on Optimization* 13, 2002.

mod globs;
mod interior_point;
mod problem;

pub(crate) use self::problem::{Hinges, Linear};
