//! The work of each operation of a proof: an estimate of its time, in multiply-adds.
//!
//! Work decides when a visit ends, which tree grows next, and when to search for a better incumbent. So a change here changes
//! the counts of nodes, but cannot make a bound wrong. Constant terms stand for allocation and setting up.

use l0_core::design::Design;

/// The work of a portfolio's proof after which a full search is worth its time.
pub(super) const PORTFOLIO_PATIENCE: f64 = 2e8;

/// The same for a fit. Under a penalty, the search has to try several sizes.
pub(super) fn fit_patience(design: &Design<'_>, has_penalty: bool) -> f64 {
    let one_size = 3e8 + 200.0 * design.matrix().stored_entries() as f64;
    if has_penalty { 6.0 * one_size } else { one_size }
}

fn squared(size: usize) -> f64 {
    (size as f64).powi(2)
}

// Operations on the function.

/// Copying a block of a stored Hessian.
pub(super) fn stored_block(size: usize) -> f64 {
    8.0 * squared(size)
}

/// The gradient in all `variables` from a stored Hessian, at a point with `nonzeros`.
pub(super) fn stored_tangent(variables: usize, nonzeros: usize) -> f64 {
    (variables * (nonzeros + 10)) as f64
}

/// Minimizing over a box on one support, from a stored Hessian.
pub(super) fn stored_refit(size: usize) -> f64 {
    5000.0 + squared(size) * (100.0 + size as f64)
}

/// Forming a block of a covariance from its factor.
pub(super) fn factored_block(size: usize, rank: usize) -> f64 {
    squared(size) * (0.3 * rank as f64)
}

/// Multiplying by a covariance through its factor.
pub(super) fn factored_tangent(variables: usize, rank: usize) -> f64 {
    (2 * variables * rank) as f64
}

/// Minimizing under linear constraints on one support.
pub(super) fn constrained_refit(size: usize) -> f64 {
    1e4 + squared(size) * (300.0 + 4.0 * size as f64)
}

/// One pass over these columns of the data, and one evaluation of the loss.
fn data_pass(design: &Design<'_>, columns: &[usize]) -> f64 {
    (3 * design.stored_in(columns) + 60 * design.rows()) as f64
}

/// The second-order expansion of a loss in `columns`.
pub(super) fn loss_expansion(design: &Design<'_>, columns: &[usize]) -> f64 {
    data_pass(design, columns) * (3.0 + 0.04 * columns.len() as f64)
}

/// The derivatives of a loss by the columns `among`, at a point that uses `columns`.
pub(super) fn loss_tangent(design: &Design<'_>, columns: &[usize], among: &[usize]) -> f64 {
    data_pass(design, among) + 3.0 * data_pass(design, columns)
}

/// Orthogonalizing `basis` columns, and `others` against them.
pub(super) fn combination_check(design: &Design<'_>, basis: usize, others: usize) -> f64 {
    ((4 * design.rows() + 500) * (basis + others) * (basis + 1)) as f64
}

// Operations of the subset bound. `size` counts the variables of a level.

/// Scaling a Hessian, and eliminating the included variables.
pub(super) fn first_level(size: usize, included: usize) -> f64 {
    (20 + included) as f64 * squared(size)
}

/// Inverting a level's Hessian, or eliminating all its variables.
pub(super) fn factorization(size: usize) -> f64 {
    2e4 + squared(size) * (50.0 + 0.3 * size as f64)
}

/// Bounding a level once, with the rank-one updates of a branching.
pub(super) fn branching(size: usize) -> f64 {
    300.0 + size as f64 * (80.0 + 2.0 * size as f64)
}

/// Testing all pairs at once.
pub(super) fn pair_scan(size: usize) -> f64 {
    size as f64 * (40.0 + size as f64)
}

/// Testing them again, row by row.
pub(super) fn row_scans(size: usize) -> f64 {
    size as f64 * (60.0 + size as f64)
}

// Operations of the perspective bound.

/// Finding a diagonal that can be taken off a Hessian.
pub(super) fn diagonal_extraction(size: usize) -> f64 {
    0.5 * (size as f64).powi(3)
}

/// The reduced costs of a node's variables and their bound, given the gradient.
pub(super) fn dual_bound(variables: usize) -> f64 {
    3000.0 + 120.0 * variables as f64
}

/// Factoring ADMM's matrix on a working set.
pub(super) fn admm_factorization(size: usize) -> f64 {
    squared(size) * (40.0 + 0.4 * size as f64)
}

/// Steps of ADMM whose proximal maps took `passes` in all, and then its primal and dual values.
pub(super) fn admm_steps(size: usize, steps: usize, passes: usize) -> f64 {
    let size = size as f64;
    size * (40.0 * passes as f64 + (steps + 2) as f64 * (120.0 + size))
}

// Operations of the perspective bound for holdings.

/// The most underlyings whose diagonal is optimized. A step cannot be interrupted, and there are some tens of them.
pub(super) const LARGEST_OPTIMIZED: usize = 800;

/// The same for a copositive split, whose steps are eigendecompositions.
pub(super) const LARGEST_PROJECTED: usize = 640;

/// Testing a matrix for being definite.
pub(super) fn convexity_test(size: usize) -> f64 {
    squared(size) * (10.0 + 0.05 * size as f64)
}

/// An eigendecomposition, and the product that rebuilds the matrix from it.
pub(super) fn semidefinite_projection(size: usize) -> f64 {
    squared(size) * (200.0 + 0.5 * size as f64)
}

/// With more modes than this, a Newton step takes long enough to be worth a look at the clock.
pub(super) const MANY_MODES: usize = 50;

/// The work after which a proof starts again with optimized diagonals. It is about what the first of them takes.
pub(super) fn first_attempt(underlyings: usize) -> f64 {
    2e8 + 20.0 * diagonal_extraction(underlyings.min(LARGEST_OPTIMIZED))
}

/// The reduced costs of so many pieces, which have `entries` in the rows.
pub(super) fn piece_prices(pieces: usize, entries: usize) -> f64 {
    (5000 + 60 * pieces + 6 * entries) as f64
}

/// Finding a Newton direction of the smoothed dual.
pub(super) fn newton_step(members: usize, modes: usize, rows: usize) -> f64 {
    let modes_and_rows = squared(modes) * (25.0 + rows as f64 + 0.1 * modes as f64);
    1000.0 + 0.5 * squared(members) + 80.0 * (members + rows) as f64 + modes_and_rows
}

/// One value of the smoothed dual, which has so many pieces and rows.
pub(super) fn response(terms: usize) -> f64 {
    50.0 * terms as f64
}
