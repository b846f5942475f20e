//! The quadratic that is left in the binaries z, once the other variables x are minimized out.
//!
//! If `Q_zx` is in the range of `Q_xx`, that is the Schur complement `S = Q_zz − Q_zx Q_xx⁺ Q_xz`. Terms in z that make S convex
//! then make the whole objective so.

use l0_convex::Cholesky;
use l0_core::kernels::dot;

use super::lines::{Lines, matrix_of_rows};
use super::semidefinite::BinaryQuadratic;
use crate::mixed::MixedProgram;

/// The most other variables whose block is inverted, which cannot be interrupted.
pub(super) const MOST_INVERTED: usize = 600;
/// A product is in the range of `Q_xx` if this share of it is left over, at most.
const RANGE_TOLERANCE: f64 = 1e-11;
/// Products are too near to the null space of `Q_xx` if they take this many times what they would from a diagonal one.
const LARGEST_AMPLIFICATION: f64 = 1e4;
/// What comes from an inverse is moved by this share to the safe side, which is far more than its rounding.
const INVERSE_SAFETY: f64 = 1e-6;

/// What the products of binaries and other variables take from the binaries' own quadratic, once the others are minimized out.
#[derive(Default)]
pub(super) struct Elimination {
    pub(super) binaries: Vec<usize>,
    /// The variables that are linked to them through Q.
    pub(super) others: Vec<usize>,
    /// `Q_zx Q_xx⁺ Q_xz` and `Q_zx Q_xx⁺ c_x`.
    pub(super) products: Vec<Vec<f64>>,
    costs: Vec<f64>,
}

impl Elimination {
    /// `None` if no shifts make the products convex, or only huge ones, or if there are too many.
    pub(super) fn new(program: &MixedProgram) -> Option<Self> {
        let neighbours = |j: usize| {
            program.hessian_row(j).map(|entry| entry.0).filter(|&other| !program.is_binary(other))
        };
        let is_mixed = |&j: &usize| program.is_binary(j) && neighbours(j).next().is_some();
        let binaries: Vec<usize> = (0..program.variables()).filter(is_mixed).collect();

        let (mut others, mut pending) = (Vec::new(), binaries.clone());
        let mut is_seen = vec![false; program.variables()];
        while let Some(j) = pending.pop() {
            for other in neighbours(j) {
                if !std::mem::replace(&mut is_seen[other], true) {
                    others.push(other);
                    pending.push(other);
                }
            }
        }
        if others.len().max(binaries.len()) > MOST_INVERTED {
            return None;
        }
        others.sort_unstable();

        // Each binary's column of `Q_xx⁺ Q_xz`.
        let (block, mixed) =
            (dense_block(program, &others, &others), dense_block(program, &binaries, &others));
        let mut factor = Cholesky::default();
        factor.factor(others.len(), |row, column| block[row][column]);
        let mut solutions = mixed.clone();
        for (solution, right) in solutions.iter_mut().zip(&mixed) {
            factor.solve(solution);
            let of_diagonal: f64 = (0..others.len())
                .filter(|&at| right[at] != 0.0)
                .map(|at| right[at].powi(2) / block[at][at])
                .sum();
            let is_in_range = |at: usize| {
                let left_over = (dot(&block[at], solution) - right[at]).abs();
                left_over <= RANGE_TOLERANCE * (of_diagonal * block[at][at]).sqrt()
            };
            let is_modest = dot(solution, right) <= LARGEST_AMPLIFICATION * of_diagonal;
            if !(of_diagonal.is_finite() && is_modest && (0..others.len()).all(is_in_range)) {
                return None;
            }
        }

        let own_costs: Vec<f64> = others.iter().map(|&j| program.costs[j]).collect();
        let product = |a: usize, b: usize| {
            (1.0 + INVERSE_SAFETY) * dot(&solutions[a.max(b)], &mixed[a.min(b)])
        };
        let all = 0..binaries.len();
        let products = all.clone().map(|a| all.clone().map(|b| product(a, b)).collect()).collect();
        let costs = solutions.iter().map(|solution| dot(solution, &own_costs)).collect();
        Some(Self { binaries, others, products, costs })
    }
}

/// The entries of Q in these rows and columns. The columns must rise.
pub(super) fn dense_block(
    program: &MixedProgram,
    rows: &[usize],
    columns: &[usize],
) -> Vec<Vec<f64>> {
    let dense_row = |&j: &usize| {
        let mut row = vec![0.0; columns.len()];
        for (other, entry) in program.hessian_row(j) {
            if let Ok(at) = columns.binary_search(&other) {
                row[at] = entry;
            }
        }
        row
    };
    rows.iter().map(dense_row).collect()
}

/// The quadratic in the `binaries` alone, with the rows that hold no other variable, and the numbers of those rows.
pub(super) fn schur_complement(
    program: &MixedProgram,
    elimination: &Elimination,
    binaries: &[usize],
) -> (BinaryQuadratic, Vec<usize>) {
    let mut positions = vec![None; program.variables()];
    binaries.iter().enumerate().for_each(|(at, &j)| positions[j] = Some(at));
    let renumbered = |(j, entry): (usize, f64)| Some((positions[j]?, entry));

    let mut costs: Vec<f64> = binaries.iter().map(|&j| program.costs[j]).collect();
    let mut lines: Vec<Vec<_>> =
        binaries.iter().map(|&j| program.hessian_row(j).filter_map(renumbered).collect()).collect();
    let places: Vec<usize> = elimination.binaries.iter().filter_map(|&j| positions[j]).collect();
    for (at, (&j, taken)) in places.iter().zip(&elimination.products).enumerate() {
        costs[j] -= elimination.costs[at] + 0.5 * taken[at];
        let others = places.iter().zip(taken).filter(|entry| *entry.0 != j);
        lines[j].extend(others.map(|(&other, taken)| (other, -taken)));
    }
    let mut products = Lines::new();
    for line in matrix_of_rows(lines, binaries.len()).outer_iterator() {
        products.push(line.iter().map(|(other, &entry)| (other, entry)));
    }

    let is_own = |&row: &usize| {
        program.row(row).next().is_some()
            && program.row(row).all(|entry| positions[entry.0].is_some())
    };
    let numbers: Vec<usize> = (0..program.limits.len()).filter(is_own).collect();
    let mut rows = Lines::new();
    numbers.iter().for_each(|&row| rows.push(program.row(row).filter_map(renumbered)));
    let limits = numbers.iter().map(|&row| program.limits[row]).collect();
    (BinaryQuadratic { costs, products, rows, limits }, numbers)
}
