//! Best subsets by local search:
//!
//! ```text
//! minimize f(β)   subject to   at most k groups of columns have a nonzero coefficient
//! ```
//!
//! f is a [`LinearModel`](l0_convex::LinearModel), or the nonsmooth objective that it stands in for. By default each column
//! is a group of its own. The *support* lists the columns in use. They are its *members*, and a *slot* is a position in it.
//! To *refit* is to minimize f on one support. A *move* adds a member, drops one, or swaps one for another, and then refits.
//! If the model has several outputs, they share the support, and a member has a coefficient for each.
//!
//! The search has four layers, each of which calls the next.
//!
//! | Layer | Does |
//! |---|---|
//! | [`search`] | Restarts from other supports, in parallel, and keeps the incumbent |
//! | [`working_set`] | Picks a few hundred promising columns in one pass over the data, searches those, and repeats |
//! | [`local_search`] | Makes improving moves within a working set, and perturbs the local optima that it reaches |
//! | [`prices`] | Predicts what each move does to f, without a refit |
//!
//! [`path`] uses the two lower layers to follow many paths in k at once.
//!
//! Swaps as a neighbourhood for sparse regression, and the screening of columns for them, are studied by Hazimeh and
//! Mazumder, "Fast best subset selection: coordinate descent and local combinatorial optimization algorithms",
//! *Operations Research* 68, 2020. Their swap optimizes only the entering coefficient. Here every member adjusts.

mod groups;
mod local_search;
mod path;
mod prices;
mod problem;
mod search;
mod tolerance;
mod work;
mod working_set;

#[cfg(test)]
mod fixtures;

pub use path::trace_paths;
pub use search::SwapSearch;
