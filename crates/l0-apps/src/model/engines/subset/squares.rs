//! The X and y of a program's sum of squares.
//!
//! The squares come in one of two forms. Modelling tools give each row of X a [`Residual`], and X is then read from the
//! equalities that define them. A file may instead have the squares multiplied out, and X is then a square root of Q.

use l0_core::Matrix;
use l0_core::faer::Mat;
use l0_core::kernels::axpy;
use l0_core::sprs::TriMat;
use l0_search::MixedProgram;

use super::rows::{FREE, Residual};

/// The most features whose Q is factored, which cannot be interrupted.
const LARGEST_FACTORED: usize = 1500;
/// A column depends on those before it if its pivot is below this share of its entry on Q's diagonal.
const DEPENDENT: f64 = 1e-11;
/// X is stored as a dense matrix if over this share of it is filled.
const DENSE_SHARE: f64 = 0.25;

/// `‖Xβ − y‖²/2 + constant`, with X by its rows, which have the program's numbers for the features.
#[derive(Default)]
pub(super) struct Squares {
    rows: Vec<Vec<(usize, f64)>>,
    pub(super) y: Vec<f64>,
    pub(super) constant: f64,
}

impl Squares {
    /// Adds `d·r²/2 + c·r` for `r = Σ terms + constant`, which is `d(r + c/d)²/2 − c²/2d`.
    fn push(
        &mut self,
        (d, c): (f64, f64),
        terms: impl Iterator<Item = (usize, f64)>,
        constant: f64,
    ) {
        let (root, most) = (d.sqrt(), terms.size_hint().1.unwrap_or(0));
        let mut row = Vec::with_capacity(most);
        row.extend(terms.map(|(variable, entry)| (variable, root * entry)));
        self.rows.push(row);
        self.y.push(-root * (constant + c / d));
        self.constant -= 0.5 * c * c / d;
    }

    pub(super) fn of_residuals(program: &MixedProgram, residuals: &[Residual]) -> Self {
        let mut squares = Self::default();
        for &Residual { variable, row, coefficient: pivot } in residuals {
            let terms = program.row(row).filter(|term| term.0 != variable);
            let terms = terms.map(|(other, entry)| (other, -entry / pivot));
            let curvature = program.hessian_row(variable).map(|product| product.1).sum();
            squares.push(
                (curvature, program.costs[variable]),
                terms,
                program.limits[row].0 / pivot,
            );
        }
        squares
    }

    /// Removes the intercept from `features` and from X, and returns it with its coefficient. It is a free variable with no
    /// switch, no term in the objective, and the same coefficient in every row.
    ///
    /// It stays a feature if [`Self::add_own_terms`] will add rows, since a fit's intercept would be in those too.
    pub(super) fn take_intercept(
        &mut self,
        program: &MixedProgram,
        features: &mut Vec<usize>,
        binary_of: &[Option<usize>],
    ) -> Option<(usize, f64)> {
        let is_intercept = |&(variable, entry): &(usize, f64)| {
            let is_free = program.bounds[variable] == FREE && binary_of[variable].is_none();
            let is_idle =
                program.costs[variable] == 0.0 && program.hessian_row(variable).next().is_none();
            is_free && is_idle && self.rows.iter().all(|row| row.contains(&(variable, entry)))
        };
        let (variable, entry) = self.rows[0].iter().copied().find(is_intercept)?;

        let others: Vec<usize> =
            features.iter().copied().filter(|&feature| feature != variable).collect();
        common_ridge(program, &others)?;
        *features = others;
        self.rows.iter_mut().for_each(|row| row.retain(|term| term.0 != variable));
        Some((variable, entry))
    }

    /// Accounts for the features' own terms in the objective, and returns the ridge. If those terms are not one common ridge,
    /// each becomes a row of X. `None` if some term is not a square.
    pub(super) fn add_own_terms(
        &mut self,
        program: &MixedProgram,
        features: &[usize],
    ) -> Option<f64> {
        if let Some(ridge) = common_ridge(program, features) {
            return Some(ridge);
        }
        for &feature in features {
            let (curvature, cost) = (own_curvature(program, feature)?, program.costs[feature]);
            if curvature > 0.0 {
                self.push((curvature, cost), [(feature, 1.0)].into_iter(), 0.0);
            } else if cost != 0.0 {
                return None;
            }
        }
        Some(0.0)
    }

    /// X from Cholesky's factorization of Q with pivoting, and y from `Xᵀy = −c`. `None` if no y solves that.
    pub(super) fn of_hessian(program: &MixedProgram, features: &[usize]) -> Option<Self> {
        let size = features.len();
        if size > LARGEST_FACTORED {
            return None;
        }
        let mut squares = Self::default();
        let dense_row = |feature: usize| -> Vec<f64> {
            let mut row = vec![0.0; program.variables()];
            program.hessian_row(feature).for_each(|(other, entry)| row[other] = entry);
            features.iter().map(|&other| row[other]).collect()
        };

        // `left` is the diagonal of Q − XᵀX and `unexplained` is −c − Xᵀy, for the rows of X so far.
        let diagonal: Vec<f64> = features
            .iter()
            .map(|&own| program.hessian.get(own, own).copied().unwrap_or(0.0))
            .collect();
        let (mut left, mut unexplained) =
            (diagonal.clone(), features.iter().map(|&own| -program.costs[own]).collect::<Vec<_>>());
        let mut factor: Vec<Vec<f64>> = Vec::new();
        loop {
            let independent =
                (0..size).filter(|&column| left[column] > DEPENDENT * diagonal[column]);
            let share = |column: usize| left[column] / diagonal[column];
            let Some(pivot) = independent.max_by(|&a, &b| share(a).total_cmp(&share(b))) else {
                break;
            };

            let (mut row, root) = (dense_row(features[pivot]), left[pivot].sqrt());
            for earlier in factor.iter().filter(|earlier| earlier[pivot] != 0.0) {
                axpy(-earlier[pivot], earlier, &mut row);
            }
            row.iter_mut().for_each(|entry| *entry /= root);
            let target = unexplained[pivot] / root;

            axpy(-target, &row, &mut unexplained);
            left.iter_mut().zip(&row).for_each(|(left, entry)| *left -= entry * entry);
            left[pivot] = 0.0;
            squares.y.push(target);
            squares.constant -= 0.5 * target * target;
            factor.push(row);
        }

        // Each |cⱼ| is at most ‖xⱼ‖‖y‖, so that is the scale of its rounding.
        let is_rounding = |column: usize| {
            left[column].abs() <= DEPENDENT * diagonal[column]
                && unexplained[column].abs()
                    <= DEPENDENT * (-2.0 * squares.constant * diagonal[column]).sqrt()
        };
        let is_exact = (0..size).all(is_rounding);
        squares.rows =
            factor.into_iter().map(|row| features.iter().copied().zip(row).collect()).collect();
        is_exact.then_some(squares)
    }

    pub(super) fn matrix(&self, features: &[usize], variables: usize) -> Matrix<'static> {
        let mut columns = vec![0; variables];
        features.iter().enumerate().for_each(|(column, &feature)| columns[feature] = column);
        let entries = self.rows.iter().enumerate().flat_map(|(row, terms)| {
            terms.iter().map(move |&(variable, entry)| (row, variable, entry))
        });

        let (height, width) = (self.rows.len(), features.len());
        if self.rows.iter().map(Vec::len).sum::<usize>() as f64
            > DENSE_SHARE * height as f64 * width as f64
        {
            let mut x = Mat::zeros(height, width);
            entries.for_each(|(row, variable, entry)| x[(row, columns[variable])] = entry);
            x.into()
        } else {
            let mut x = TriMat::new((height, width));
            entries.for_each(|(row, variable, entry)| x.add_triplet(row, columns[variable], entry));
            x.to_csc::<usize>().into()
        }
    }
}

/// A variable's entry on Q's diagonal, if it has no other.
fn own_curvature(program: &MixedProgram, variable: usize) -> Option<f64> {
    program.hessian_row(variable).map(|(other, entry)| (other == variable).then_some(entry)).sum()
}

/// The ridge, if that is all that the features have in the objective.
fn common_ridge(program: &MixedProgram, features: &[usize]) -> Option<f64> {
    let ridge = own_curvature(program, *features.first()?)?;
    let has_only_ridge = |&feature: &usize| {
        program.costs[feature] == 0.0 && own_curvature(program, feature) == Some(ridge)
    };
    (ridge >= 0.0 && features.iter().all(has_only_ridge)).then_some(ridge)
}
