//! The perspective bound, for any convex and differentiable f.
//!
//! Write `f(x) = g(x) + Σⱼ rⱼ xⱼ² / 2`, with ridges r that leave g convex. The *perspective relaxation* lets each indicator zⱼ
//! range over [0, 1], and puts `rⱼ xⱼ² / 2zⱼ` in place of `rⱼ xⱼ² / 2`. See Frangioni and Gentile, "Perspective cuts for a class
//! of convex 0–1 mixed integer programs", *Mathematical Programming* 106, 2006. For its use with working sets and dual bounds,
//! see Hazimeh, Mazumder and Saab, "Sparse regression at scale: branch-and-bound rooted in first-order optimization",
//! arXiv:2004.06152, 2020.
//!
//! Nodes are pruned by values of the relaxation's dual, which are bounds at any point. So the solver decides how good a
//! bound is, and never whether it holds.
//!
//! | Module | Job | Can it make a proof wrong? |
//! |---|---|---|
//! | `diagonal` | The ridges r | Yes |
//! | `dual` | The dual bound, with its derivation | Yes |
//! | `envelope` | Each variable's part of the relaxation, and its proximal map | No |
//! | `admm` | The relaxation of a quadratic on a working set | No |
//! | `relaxation` | One node's working set, its Newton steps, and its best dual bound | No |
//! | `branching` | Rounding, variable fixing and branching | Yes |
//! | `bounding` | These steps in order | Yes |

mod admm;
mod bounding;
mod branching;
mod diagonal;
mod dual;
mod envelope;
mod relaxation;

pub(super) use bounding::PerspectiveBound;
pub(super) use diagonal::{extract_diagonal, leaves_convex};
pub(super) use dual::Selection;
