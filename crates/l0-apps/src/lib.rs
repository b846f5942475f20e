#![doc = include_str!("../README.md")]

mod binary;
mod bisect;
mod certify;
mod communities;
mod denoise;
mod densest;
mod fit;
mod holdings;
mod maxcut;
#[doc(hidden)]
pub mod measures;
mod model;
mod mrf;
mod portfolio;
mod qubo;
mod segment;
mod sparse_starts;
mod starts;
mod trend;

pub use binary::{BinaryMethod, BinarySettings, Labelling};
pub use bisect::Bisection;
pub use communities::Communities;
pub use denoise::{Denoise, DenoiseMethod, Restoration};
pub use densest::DensestSubgraph;
pub use fit::{BestSubset, Criterion, CvScore, Fit, FitMethod, FitWarning, Selection, Stability};
#[doc(hidden)]
pub use fit::{Spelling, TextColumn};

pub use l0_convex::{CustomLoss, Loss, Ties};
pub use l0_core::{
    Bounds, Control, Effort, Error, Expression, Graph, Matrix, Merge, Model, Progress, Result,
    Status, Variable, VariableKind, faer, sprs,
};
pub use l0_lp::{
    BasisStatus, LinearProgram, LpMethod, LpSolution, Merit, Reweighting, Sparsest, SparsestMethod,
    SparsestSolution, WarmSimplex,
};
pub use maxcut::MaxCut;
pub use model::{ModelMethod, ModelSolution, ModelSolver};
pub use mrf::Mrf;
#[doc(hidden)]
pub use portfolio::Audience;
pub use portfolio::{
    Allocation, Infeasibility, Limit, Market, Pairwise, Portfolio, PortfolioMethod, Repair,
    Returns, Shares,
};
pub use qubo::Qubo;
pub use segment::Segmentation;
pub use trend::{Piece, Trend, TrendFit, TrendLoss, TrendMethod};
