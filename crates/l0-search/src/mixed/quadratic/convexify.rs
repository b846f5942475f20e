//! Terms that vanish at every feasible point, and make the objective convex:
//!
//! ```text
//! Σⱼ uⱼ(zⱼ² − zⱼ)/2  over the binaries,   and   Σᵢ αᵢ(aᵢ·z − bᵢ)²/2  over the equations among them.
//! ```
//!
//! They must make convex the [Schur complement](super::elimination) S of the other variables. The shifts u start from the
//! semidefinite relaxation's, and all are raised together until a factorization succeeds, as in Hammer and Rubin, "Some remarks
//! on quadratic programming with 0-1 variables", *RIRO* 4, 1970. On a matrix too large for that they make S diagonally dominant.

use l0_convex::Cholesky;
use l0_core::Control;

use super::elimination::{Elimination, MOST_INVERTED, dense_block, schur_complement};
use super::factor::is_definite;
use super::semidefinite::BinaryQuadratic;
use crate::mixed::MixedProgram;

/// The most binaries whose matrix is factored. That many take 50 MB, and a quarter of a second.
const MOST_FACTORED: usize = 2500;
/// What passed a factorization is moved by this share to the safe side, which is far more than its rounding.
const SAFETY: f64 = 1e-9;

/// The terms, in the user's units.
pub(super) struct Convexification {
    /// u, for each variable.
    pub(super) shifts: Vec<f64>,
    /// The squared equations, each with its α.
    pub(super) squares: Vec<(usize, f64)>,
    /// A diagonal that the Hessian can spare, and stay convex.
    pub(super) curvatures: Vec<f64>,
}

impl Convexification {
    /// No terms, which suits nodes whose binaries are fixed.
    pub(super) fn none(program: &MixedProgram) -> Self {
        let alone = |j: usize| {
            let mut entries = program.hessian_row(j).filter(|entry| !program.is_binary(entry.0));
            match (entries.next(), entries.next()) {
                (Some((other, entry)), None) if other == j => entry.max(0.0),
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

        eliminated.iter().for_each(|&j| self.curvatures[j] = 0.0);
        let is_coupled = |&j: &usize| {
            !program.is_binary(j)
                && eliminated.binary_search(&j).is_err()
                && program.hessian_row(j).any(|(other, _)| other != j && !program.is_binary(other))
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
                coupled.iter().enumerate().for_each(|(at, &j)| self.curvatures[j] = taken(at));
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
        binaries.iter().zip(shifts).for_each(|(&j, shift)| self.shifts[j] = shift);
        for (at, &j) in elimination.binaries.iter().enumerate() {
            self.shifts[j] += elimination.products[at][at];
        }
    }
}

/// The binaries that are in products, and those that share a row of binaries with them if that leaves few enough.
pub(super) fn binaries_to_shift(program: &MixedProgram) -> Vec<usize> {
    let has_product = |j: usize| program.is_binary(j) && program.hessian_row(j).next().is_some();
    let in_products: Vec<usize> = (0..program.variables()).filter(|&j| has_product(j)).collect();

    let mut all = in_products.clone();
    for row in 0..program.limits.len() {
        let variables = program.row(row).map(|entry| entry.0);
        if variables.clone().all(|j| program.is_binary(j)) && variables.clone().any(has_product) {
            all.extend(variables.filter(|&j| !has_product(j)));
        }
    }
    all.sort_unstable();
    all.dedup();
    if all.len() <= MOST_FACTORED { all } else { in_products }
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
    for (j, row) in triangle.iter_mut().enumerate() {
        let before = quadratic.products.entries(j).take_while(|entry| entry.0 < j);
        before.for_each(|(other, entry)| row[other] = entry);
    }
    for &(row, weight) in squares {
        if control.stopped().is_some() {
            return None;
        }
        for (j, entry) in quadratic.rows.entries(row) {
            let before = quadratic.rows.entries(row).take_while(|entry| entry.0 <= j);
            before.for_each(|(other, a)| triangle[j][other] += weight * entry * a);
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
