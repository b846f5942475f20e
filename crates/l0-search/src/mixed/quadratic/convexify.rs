//! Terms that vanish at every feasible point, and make the objective convex:
//!
//! ```text
//! Σⱼ uⱼ(zⱼ² − zⱼ)/2  over the binaries,   and   Σᵢ αᵢ(aᵢ·z − bᵢ)²/2  over the equations among them.
//! ```
//!
//! If binaries z multiply other variables x, the whole is convex when `Q_zx` is in the range of `Q_xx`, and the terms make the
//! Schur complement `S = Q_zz − Q_zx Q_xx⁺ Q_xz` convex. The shifts u start from the semidefinite relaxation's, and all are
//! raised together until a factorization succeeds, as in Hammer and Rubin, "Some remarks on quadratic programming with 0-1
//! variables", *RIRO* 4, 1970. On a matrix too large for that they make S diagonally dominant.

use l0_convex::Cholesky;
use l0_core::Control;
use l0_core::kernels::dot;

use super::factor::is_definite;
use super::lines::{Lines, matrix_of_rows};
use super::semidefinite::BinaryQuadratic;
use crate::mixed::MixedProgram;

/// The most binaries whose matrix is factored. That many take 50 MB, and a quarter of a second.
const MOST_FACTORED: usize = 2500;
/// The most other variables whose block is inverted, which cannot be interrupted.
const MOST_INVERTED: usize = 600;
/// A product is in the range of `Q_xx` if this share of it is left over, at most.
const RANGE_TOLERANCE: f64 = 1e-11;
/// Products are too near to the null space of `Q_xx` if they take this many times what they would from a diagonal one.
const LARGEST_AMPLIFICATION: f64 = 1e4;
/// What passed a factorization is moved by this share to the safe side, which is far more than its rounding.
const SAFETY: f64 = 1e-9;
/// The same for what comes from an inverse.
const INVERSE_SAFETY: f64 = 1e-6;

/// The terms, in the user's units.
pub(super) struct Convexification {
    /// u, for each variable.
    pub(super) shifts: Vec<f64>,
    /// The squared equations, each with its α.
    pub(super) squares: Vec<(usize, f64)>,
    /// A diagonal that the Hessian can spare, and stay convex.
    pub(super) curvatures: Vec<f64>,
}

/// What the products of binaries and other variables take from the binaries' own quadratic, once the others are minimized out.
#[derive(Default)]
pub(super) struct Elimination {
    binaries: Vec<usize>,
    /// The variables that are linked to them through Q.
    others: Vec<usize>,
    /// `Q_zx Q_xx⁺ Q_xz` and `Q_zx Q_xx⁺ c_x`.
    products: Vec<Vec<f64>>,
    costs: Vec<f64>,
}

impl Elimination {
    /// `None` if no shifts make the products convex, or only huge ones, or if there are too many.
    pub(super) fn new(program: &MixedProgram) -> Option<Self> {
        let neighbours = |own: usize| {
            program.hessian_row(own).map(|entry| entry.0).filter(|&other| !program.is_binary(other))
        };
        let is_mixed = |&own: &usize| program.is_binary(own) && neighbours(own).next().is_some();
        let binaries: Vec<usize> = (0..program.variables()).filter(is_mixed).collect();

        let (mut others, mut pending) = (Vec::new(), binaries.clone());
        let mut is_seen = vec![false; program.variables()];
        while let Some(own) = pending.pop() {
            for other in neighbours(own) {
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

        let own_costs: Vec<f64> = others.iter().map(|&own| program.costs[own]).collect();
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
fn dense_block(program: &MixedProgram, rows: &[usize], columns: &[usize]) -> Vec<Vec<f64>> {
    let dense_row = |&own: &usize| {
        let mut row = vec![0.0; columns.len()];
        for (other, entry) in program.hessian_row(own) {
            if let Ok(at) = columns.binary_search(&other) {
                row[at] = entry;
            }
        }
        row
    };
    rows.iter().map(dense_row).collect()
}

impl Convexification {
    /// No terms, which suits nodes whose binaries are fixed.
    pub(super) fn none(program: &MixedProgram) -> Self {
        let alone = |own: usize| {
            let mut entries = program.hessian_row(own).filter(|entry| !program.is_binary(entry.0));
            match (entries.next(), entries.next()) {
                (Some((other, entry)), None) if other == own => entry.max(0.0),
                _ => 0.0,
            }
        };
        let curvatures = (0..program.variables()).map(alone).collect();
        Self { shifts: vec![0.0; program.variables()], squares: Vec::new(), curvatures }
    }

    /// The terms for nodes that fix each binary whose products with other variables are not in `elimination`. Each square adds
    /// `square_weight` times a typical shift to the diagonal.
    pub(super) fn new(
        program: &MixedProgram,
        elimination: &Elimination,
        square_weight: f64,
        control: &Control,
    ) -> Self {
        let mut terms = Self::none(program);
        terms.spare_curvature(program, &elimination.others, control);
        terms.shift_binaries(program, elimination, square_weight, control);
        terms
    }

    /// Takes a diagonal from the variables that are coupled to each other but not to binaries. Alone, variable j could give
    /// `1/(Q⁻¹)ⱼⱼ`, and bisection finds the share of that which all can give at once.
    fn spare_curvature(&mut self, program: &MixedProgram, eliminated: &[usize], control: &Control) {
        const BISECTIONS: usize = 7;

        eliminated.iter().for_each(|&own| self.curvatures[own] = 0.0);
        let is_coupled = |&own: &usize| {
            !program.is_binary(own)
                && eliminated.binary_search(&own).is_err()
                && program
                    .hessian_row(own)
                    .any(|(other, _)| other != own && !program.is_binary(other))
        };
        let coupled: Vec<usize> = (0..program.variables()).filter(is_coupled).collect();
        if coupled.is_empty() || coupled.len() > MOST_INVERTED {
            return;
        }
        let mut block = dense_block(program, &coupled, &coupled);
        let mut factor = Cholesky::default();
        factor.factor(coupled.len(), |row, column| block[row][column]);
        if !factor.is_full_rank() {
            return;
        }

        let inverse = factor.inverse();
        block.iter_mut().enumerate().for_each(|(at, row)| row.truncate(at + 1));
        let (mut low, mut high) = (0.5 / coupled.len() as f64, 1.0);
        for _ in 0..BISECTIONS {
            let share = f64::sqrt(low * high);
            let taken = |at: usize| share / inverse[(at, at)];
            let shifts: Vec<f64> =
                (0..coupled.len()).map(|at| -taken(at) - SAFETY * block[at][at]).collect();
            if is_definite(&block, &shifts, control) {
                coupled.iter().enumerate().for_each(|(at, &own)| self.curvatures[own] = taken(at));
                low = share;
            } else {
                high = share;
            }
        }
    }

    fn shift_binaries(
        &mut self,
        program: &MixedProgram,
        elimination: &Elimination,
        square_weight: f64,
        control: &Control,
    ) {
        let binaries = binaries_to_shift(program);
        let (quadratic, rows) = schur_complement(program, elimination, &binaries);
        let absolute_sum =
            |at| quadratic.products.entries(at).map(|entry| entry.1.abs()).sum::<f64>();
        let mut shifts: Vec<f64> =
            (0..binaries.len()).map(|at| (1.0 + SAFETY) * absolute_sum(at)).collect();

        if binaries.len() <= MOST_FACTORED && quadratic.products.stored() > 0 {
            let weight = square_weight * quadratic.scale();
            let equations =
                (0..rows.len()).filter(|&at| quadratic.limits[at].0 == quadratic.limits[at].1);
            let squares: Vec<_> =
                equations.map(|at| (at, weight * quadratic.unit_weight(at))).collect();
            if let Some(lower) = least_shifts(&quadratic, &squares, shifts.iter().sum(), control) {
                shifts = lower;
                self.squares = squares.into_iter().map(|(at, weight)| (rows[at], weight)).collect();
            }
        }

        // The quadratic had no diagonal, so the complement's own is still to be made up.
        binaries.iter().zip(shifts).for_each(|(&own, shift)| self.shifts[own] = shift);
        for (at, &own) in elimination.binaries.iter().enumerate() {
            self.shifts[own] += elimination.products[at][at];
        }
    }
}

/// The binaries that are in products, and those that share a row of binaries with them if that leaves few enough.
pub(super) fn binaries_to_shift(program: &MixedProgram) -> Vec<usize> {
    let has_product =
        |own: usize| program.is_binary(own) && program.hessian_row(own).next().is_some();
    let in_products: Vec<usize> =
        (0..program.variables()).filter(|&own| has_product(own)).collect();

    let mut all = in_products.clone();
    for row in 0..program.limits.len() {
        let variables = program.row(row).map(|entry| entry.0);
        if variables.clone().all(|own| program.is_binary(own)) && variables.clone().any(has_product)
        {
            all.extend(variables.filter(|&own| !has_product(own)));
        }
    }
    all.sort_unstable();
    all.dedup();
    if all.len() <= MOST_FACTORED { all } else { in_products }
}

/// The quadratic in the `binaries` alone, with the rows that hold no other variable, and the numbers of those rows.
pub(super) fn schur_complement(
    program: &MixedProgram,
    elimination: &Elimination,
    binaries: &[usize],
) -> (BinaryQuadratic, Vec<usize>) {
    let mut positions = vec![None; program.variables()];
    binaries.iter().enumerate().for_each(|(at, &own)| positions[own] = Some(at));
    let renumbered = |(own, entry): (usize, f64)| Some((positions[own]?, entry));

    let mut costs: Vec<f64> = binaries.iter().map(|&own| program.costs[own]).collect();
    let mut lines: Vec<Vec<_>> = binaries
        .iter()
        .map(|&own| program.hessian_row(own).filter_map(renumbered).collect())
        .collect();
    let places: Vec<usize> =
        elimination.binaries.iter().filter_map(|&own| positions[own]).collect();
    for (at, (&own, taken)) in places.iter().zip(&elimination.products).enumerate() {
        costs[own] -= elimination.costs[at] + 0.5 * taken[at];
        let others = places.iter().zip(taken).filter(|entry| *entry.0 != own);
        lines[own].extend(others.map(|(&other, taken)| (other, -taken)));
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

/// Shifts that make the quadratic with these squares definite, if there are any whose sum is below `most`.
fn least_shifts(
    quadratic: &BinaryQuadratic,
    squares: &[(usize, f64)],
    most: f64,
    control: &Control,
) -> Option<Vec<f64>> {
    /// The mixing method is quickest with a small penalty, and needs a larger one if the quadratic is concave across its rows.
    const ROW_PENALTIES: [f64; 2] = [0.5, 2.0];
    /// A raise above this share of the quadratic's scale shows that it has not converged.
    const POOR_RAISE: f64 = 0.02;
    /// The first raise, as such a share, for each binary. A larger matrix has had fewer sweeps, and each trial costs more.
    const FIRST_RAISE: f64 = 3e-6;
    const RAISE_GROWTH: f64 = 3.0;
    const MOST_TRIALS: usize = 20;

    let count = quadratic.costs.len();
    let mut triangle: Vec<Vec<f64>> = (1..=count).map(|length| vec![0.0; length]).collect();
    for (own, row) in triangle.iter_mut().enumerate() {
        let before = quadratic.products.entries(own).take_while(|entry| entry.0 < own);
        before.for_each(|(other, entry)| row[other] = entry);
    }
    for &(row, weight) in squares {
        control.stopped().is_none().then_some(())?;
        for (own, entry) in quadratic.rows.entries(row) {
            let before = quadratic.rows.entries(row).take_while(|entry| entry.0 <= own);
            before.for_each(|(other, a)| triangle[own][other] += weight * entry * a);
        }
    }

    let (scale, mut best) = (quadratic.scale(), None::<(f64, Vec<f64>)>);
    for penalty in ROW_PENALTIES {
        let estimate = quadratic.best_diagonal(penalty, control);
        let to_beat = best.as_ref().map_or(f64::INFINITY, |best| best.0);
        let raises = std::iter::successors(Some(FIRST_RAISE * count as f64), |raise| {
            Some(RAISE_GROWTH * raise)
        });
        let found = raises
            .take(MOST_TRIALS)
            .map(|raise| {
                (raise, estimate.iter().map(|shift| shift + raise * scale).collect::<Vec<f64>>())
            })
            .take_while(|(raise, shifts)| {
                *raise < to_beat && shifts.iter().sum::<f64>() < most && control.stopped().is_none()
            })
            .find(|(_, shifts)| is_definite(&triangle, shifts, control));

        best = found.or(best);
        if quadratic.limits.is_empty() || best.as_ref().is_some_and(|best| best.0 <= POOR_RAISE) {
            break;
        }
    }

    let (raise, shifts) = best?;
    tracing::debug!(count, raise, "convexified the binaries");
    let safe = |(at, shift): (usize, &f64)| shift + SAFETY * (shift.abs() + triangle[at][at]);
    Some(shifts.iter().enumerate().map(safe).collect())
}
