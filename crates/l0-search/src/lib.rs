#![doc = include_str!("../README.md")]

mod binary;
mod community;
mod evolve;
mod holdings;
mod knots;
mod labels;
mod mixed;
mod proof;
#[cfg(test)]
mod random_graph;
mod spin;
mod subset;

pub use community::{CommunitySearch, modularity};
pub use spin::{Ising, SpinSearch};

// For `l0-apps`, which scales the input as these expect.
#[doc(hidden)]
pub use {
    binary::search_binary,
    holdings::{AssetTerms, Basket, Holding, HoldingProblem},
    knots::{Column, KnotLimit, KnotSearch, Points, best_lines, best_steps, step_path},
    labels::renumber,
    mixed::{
        ContinuousAnswer, Linearization, MixedPoint, MixedProgram, MixedSearch, Query, Relax,
        Relaxation, Relaxed, SolveContinuous, Switch, SwitchRow, WarmStart, convex_relaxation,
        quick_relaxation, row_tolerance, stronger_at_root,
    },
    proof::{MixedBest, MixedTree, Proof, ProofLimits, WorkBudget},
    subset::{SwapSearch, trace_paths},
};
