#![doc = include_str!("../README.md")]

mod fit;

pub use fit::{BestSubset, Fit, FitMethod, FitWarning};
pub use l0_convex::Loss;
pub use l0_core::{Bounds, Control, Effort, Error, Matrix, Progress, Result, Status, faer, sprs};
