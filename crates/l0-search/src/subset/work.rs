//! Estimates of each operation's time, in multiply-adds.
//!
//! The search budgets work and not seconds, so that its answer does not depend on the machine or the threads. The leading
//! terms count arithmetic, and the constants stand for overheads. Changing one changes where searches end.
//!
//! Throughout, `size` is the number of members, and `width` the number of columns in the working set.

use l0_convex::LinearModel;
use l0_convex::loss::RefitSize;
use l0_core::design::Design;

/// Refitting a quadratic whose Hessian is at hand.
pub(super) fn quadratic_refit(size: usize) -> f64 {
    let size = size as f64;
    10_000.0 + size * size * (size + 100.0)
}

/// Refitting a smooth loss on the data, by Newton's method.
pub(super) fn smooth_refit(model: &LinearModel<'_>, support: &[usize]) -> f64 {
    let (design, outputs) = (model.design(), model.outputs() as f64);
    let (rows, stored) = (design.rows() as f64, design.stored_in(support) as f64);
    let coupled = model.coupled_outputs() as f64;
    let size = coupled * support.len() as f64;
    30_000.0
        + 20.0 * rows * outputs
        + 2.0 * stored * (coupled * size + 20.0 * outputs)
        + size * size * (size + 200.0)
}

/// Refitting a nonsmooth loss, by an interior-point method.
pub(super) fn nonsmooth_refit(RefitSize { hinges, setup }: RefitSize, size: usize) -> f64 {
    const ITERATIONS: f64 = 15.0;

    let size = size as f64;
    let normal_equations = hinges * (100.0 + size * (0.25 * size + 8.0));
    setup + ITERATIONS * (10_000.0 + normal_equations + size * size * (size + 100.0))
}

/// Forming the quadratic of these columns from the data.
pub(super) fn form_quadratic(design: &Design<'_>, columns: &[usize]) -> f64 {
    (design.stored_in(columns) * (columns.len() / 4 + 20)) as f64
}

/// The products in the Gram matrix of `width` average columns, for when they have not been picked yet.
pub(super) fn gram_products(design: &Design<'_>, width: usize) -> usize {
    (design.matrix().stored_entries() / design.columns()).saturating_mul(width.pow(2))
}

/// Pricing every add and swap of a quadratic afresh.
pub(super) fn quadratic_pricing(size: usize, width: usize) -> f64 {
    (width * (size + 2) * (size / 2 + 20)) as f64 + quadratic_refit(size)
}

/// Pricing every add and swap in one pass over the data.
pub(super) fn data_pricing(model: &LinearModel<'_>, size: usize) -> f64 {
    // Each further output's residuals cost what a member does.
    let (design, size) = (model.design(), (size + model.outputs() - 1) as f64);
    let stored = design.matrix().stored_entries() as f64;
    let is_sparse = stored < (design.rows() * design.columns()) as f64;
    let per_entry = if is_sparse { 30.0 + size } else { 4.0 + 0.5 * size };

    stored * per_entry
        + design.columns() as f64 * (size + 4.0) * (0.5 * size + 20.0)
        + 50.0 * design.rows() as f64
}

/// Screening for a working set of the usual width, forming its quadratic, and refitting once. Coupled outputs also have
/// their swaps confirmed by refits.
pub(super) fn one_working_set(model: &LinearModel<'_>, size: usize) -> f64 {
    const COUPLED_REFITS: f64 = 40.0;

    let design = model.design();
    let width = design.columns().min(3 * size + 192);
    let entries_per_column = (design.matrix().stored_entries() / design.columns() + 1) as f64;
    let coefficients = size * model.coupled_outputs();
    let hessian = entries_per_column * (2 * coefficients * (coefficients + 20)) as f64;
    let refits = if model.coupled_outputs() > 1 {
        COUPLED_REFITS * (hessian + quadratic_refit(coefficients))
    } else {
        hessian
    };
    data_pricing(model, size) + entries_per_column * (width * (width / 4 + 20)) as f64 + refits
}

/// Adding a column to a tableau.
pub(super) fn tableau_add(size: usize, width: usize) -> f64 {
    3.0 * tableau_pass(size, width)
}

/// Dropping a member from a tableau.
pub(super) fn tableau_drop(size: usize, width: usize) -> f64 {
    2.0 * tableau_pass(size, width)
}

/// Finding a tableau's best swap.
pub(super) fn tableau_swap_scan(size: usize, width: usize) -> f64 {
    2.0 * tableau_pass(size, width)
}

fn tableau_pass(size: usize, width: usize) -> f64 {
    ((size + 3) * (width + 32)) as f64
}

/// Pricing the entry of several columns together, from a tableau.
pub(super) fn group_gain(size: usize, columns: usize) -> f64 {
    (columns.pow(2) * (2 * size + columns) + 500) as f64
}

/// Listing moves and sorting them by price.
pub(super) fn rank_moves(moves: usize) -> f64 {
    100.0 * moves as f64
}
