//! Reading a program as the regression
//!
//! ```text
//! minimize    ‖Xβ + b − y‖²/2 + ridge/2 · ‖β‖² + penalty · (features in use) + offset,   with at most k features in use.
//! ```
//!
//! The squares come in one of two forms. Modelling tools give each row a *residual*: a free variable that one equality
//! defines, and whose square is in the objective. X is then read from those equalities. A file may instead have the squares
//! multiplied out, and X is then a square root of Q.

use l0_core::Matrix;
use l0_core::faer::Mat;
use l0_core::kernels::axpy;
use l0_core::sprs::TriMat;
use l0_search::{MixedProgram, SwapSearch};

use crate::Fit;

/// The most features whose Q is factored, which cannot be interrupted.
const LARGEST_FACTORED: usize = 1500;
/// What is left of a column beyond those before it is rounding, if it is below this share of its square.
const DEPENDENT: f64 = 1e-11;
/// X is stored as a dense matrix if over this share of it is filled.
const DENSE_SHARE: f64 = 0.25;
const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

pub(super) struct Regression {
    pub(super) x: Matrix<'static>,
    pub(super) y: Vec<f64>,
    pub(super) ridge: f64,
    pub(super) penalty: f64,
    pub(super) offset: f64,
    /// It counts the kept columns, as a fit's does.
    pub(super) k: usize,
    /// The columns that have no switch.
    pub(super) kept: Vec<usize>,
    /// A label for each column if some binary switches several, and otherwise empty.
    pub(super) groups: Vec<usize>,
    pub(super) ranges: Vec<(f64, f64)>,
    /// The variable that is b, and its coefficient in each row of X.
    pub(super) intercept: Option<(usize, f64)>,
    /// The variable of each column.
    features: Vec<usize>,
    residuals: Vec<Residual>,
    count: Count,
}

#[derive(Clone, Copy)]
struct Residual {
    variable: usize,
    row: usize,
}

/// How many binaries may be 1.
struct Count {
    least: usize,
    most: usize,
}

/// `‖Xβ − y‖²/2 + constant`, with X by its rows, which have the program's numbers for the features.
#[derive(Default)]
struct Squares {
    rows: Vec<Vec<(usize, f64)>>,
    y: Vec<f64>,
    constant: f64,
}

impl Regression {
    pub(super) fn recognize(program: &MixedProgram) -> Option<Self> {
        let mut binary_of = vec![None; program.variables()];
        program.switches.iter().for_each(|switch| binary_of[switch.variable] = Some(switch.binary));
        let (binaries, penalty) = binaries_and_penalty(program)?;
        let (count, residuals) = read_rows(program, &binary_of, binaries)?;
        if penalty > 0.0 && count.least > 0 {
            return None;
        }

        let mut is_feature: Vec<bool> =
            program.is_integer.iter().map(|is_integer| !is_integer).collect();
        residuals.iter().for_each(|residual| is_feature[residual.variable] = false);
        let mut features: Vec<usize> =
            (0..is_feature.len()).filter(|&variable| is_feature[variable]).collect();
        if !features
            .iter()
            .all(|&feature| program.bounds[feature].0 <= 0.0 && 0.0 <= program.bounds[feature].1)
        {
            return None;
        }

        let (squares, ridge, intercept) = if residuals.is_empty() {
            (Squares::of_hessian(program, &features)?, 0.0, None)
        } else {
            let mut squares = Squares::of_residuals(program, &residuals);
            let intercept = squares.take_intercept(program, &mut features, &binary_of);
            let ridge = squares.add_own_terms(program, &features)?;
            (squares, ridge, intercept)
        };

        let kept: Vec<usize> =
            (0..features.len()).filter(|&column| binary_of[features[column]].is_none()).collect();
        let label = |&feature: &usize| binary_of[feature].unwrap_or(feature);
        let has_groups = binaries < program.switches.len();
        let k = count.most + kept.len();
        let is_in_reach =
            !squares.y.is_empty() && (penalty > 0.0 || k <= SwapSearch::LARGEST_SUPPORT);
        is_in_reach.then(|| Self {
            x: squares.matrix(&features, program.variables()),
            // A fit also charges the penalty for its kept columns.
            offset: program.constant + squares.constant - penalty * kept.len() as f64,
            y: squares.y,
            groups: if has_groups { features.iter().map(label).collect() } else { Vec::new() },
            ranges: features.iter().map(|&feature| program.bounds[feature]).collect(),
            ridge,
            penalty,
            k,
            kept,
            intercept,
            features,
            residuals,
            count,
        })
    }

    /// The program's variables for a fit.
    pub(super) fn point(&self, program: &MixedProgram, fit: &Fit) -> Vec<f64> {
        let mut x = vec![0.0; program.variables()];
        for (column, value) in fit.nonzeros() {
            x[self.features[column]] = value.clamp(self.ranges[column].0, self.ranges[column].1);
        }
        if let Some((variable, entry)) = self.intercept {
            x[variable] = fit.intercept() / entry;
        }

        for &Residual { variable, row } in &self.residuals {
            let rest: f64 = program.row(row).map(|(other, entry)| entry * x[other]).sum();
            x[variable] = (program.limits[row].0 - rest) / coefficient(program, row, variable);
        }

        // The binaries of the features in use, and then any others that a least count needs.
        let mut on = 0;
        for is_padding in [false, true] {
            for switch in &program.switches {
                let is_wanted =
                    if is_padding { on < self.count.least } else { x[switch.variable] != 0.0 };
                if is_wanted && x[switch.binary] == 0.0 {
                    (x[switch.binary], on) = (1.0, on + 1);
                }
            }
        }
        x
    }
}

/// The number of integers and their common cost, if each is only the switch of features that may also be 0.
fn binaries_and_penalty(program: &MixedProgram) -> Option<(usize, f64)> {
    let penalty = program.costs[program.switches.first()?.binary];
    let mut is_switch = vec![false; program.variables()];
    for switch in &program.switches {
        let is_plain = program.costs[switch.binary] == penalty
            && program.hessian_row(switch.binary).next().is_none();
        is_switch[switch.binary] =
            (is_plain && switch.range.0 <= 0.0 && 0.0 <= switch.range.1).then_some(true)?;
    }
    let binaries = is_switch.iter().filter(|&&is_switch| is_switch).count();
    (penalty >= 0.0 && is_switch == program.is_integer).then_some((binaries, penalty))
}

/// Each row must count all the binaries, or define a residual.
fn read_rows(
    program: &MixedProgram,
    binary_of: &[Option<usize>],
    binaries: usize,
) -> Option<(Count, Vec<Residual>)> {
    let mut uses = vec![0_usize; program.variables()];
    program.rows.indices().iter().for_each(|&variable| uses[variable] += 1);
    let is_residual = |variable: usize| {
        let mut products = program.hessian_row(variable);
        let is_square =
            products.next().is_some_and(|(other, entry)| other == variable && entry > 0.0);
        let is_free = program.bounds[variable] == FREE && binary_of[variable].is_none();
        uses[variable] == 1 && is_free && is_square && products.next().is_none()
    };

    let (mut least, mut most, mut residuals) = (0.0_f64, binaries as f64, Vec::new());
    for (row, &(low, high)) in program.limits.iter().enumerate() {
        let variables = program.row(row).map(|term| term.0);
        if variables.clone().all(|variable| !program.is_integer[variable]) && low == high {
            residuals.push(Residual {
                variable: variables.clone().find(|&variable| is_residual(variable))?,
                row,
            });
            continue;
        }

        // Presolve has made a count's coefficients ±1, and its limits whole.
        let sign = program.row(row).next()?.1;
        let counted = program
            .row(row)
            .filter(|&(variable, entry)| program.is_integer[variable] && entry == sign);
        if sign.abs() != 1.0 || counted.count() != binaries || variables.count() != binaries {
            return None;
        }
        let (low, high) = if sign > 0.0 { (low, high) } else { (-high, -low) };
        (least, most) = (least.max(low.ceil()), most.min(high.floor()));
    }
    (least <= most).then_some((Count { least: least as usize, most: most as usize }, residuals))
}

fn coefficient(program: &MixedProgram, row: usize, variable: usize) -> f64 {
    program.rows.get(row, variable).copied().unwrap_or(0.0)
}

impl Squares {
    /// Adds `d·r²/2 + c·r` for `r = Σ terms + constant`, which is `d(r + c/d)²/2 − c²/2d`.
    fn push(
        &mut self,
        (d, c): (f64, f64),
        terms: impl Iterator<Item = (usize, f64)>,
        constant: f64,
    ) {
        self.rows.push(terms.map(|(variable, entry)| (variable, d.sqrt() * entry)).collect());
        self.y.push(-d.sqrt() * (constant + c / d));
        self.constant -= 0.5 * c * c / d;
    }

    fn of_residuals(program: &MixedProgram, residuals: &[Residual]) -> Self {
        let mut squares = Self::default();
        for &Residual { variable, row } in residuals {
            let pivot = coefficient(program, row, variable);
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

    /// Takes out a free variable that has no switch and no term of its own, and the same coefficient in every row. The
    /// other features must need no rows for their own terms, which would lack it.
    fn take_intercept(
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

    /// Accounts for the features' own terms in the objective, and returns the ridge. Uneven ones become rows.
    fn add_own_terms(&mut self, program: &MixedProgram, features: &[usize]) -> Option<f64> {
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
    fn of_hessian(program: &MixedProgram, features: &[usize]) -> Option<Self> {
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

        // What the rows so far leave of Q's diagonal, and of −c.
        let diagonal: Vec<f64> = features
            .iter()
            .map(|&own| program.hessian.get(own, own).copied().unwrap_or(0.0))
            .collect();
        let (mut left, mut slopes) =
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
            factor.iter().for_each(|earlier| axpy(-earlier[pivot], earlier, &mut row));
            row.iter_mut().for_each(|entry| *entry /= root);
            let target = slopes[pivot] / root;

            axpy(-target, &row, &mut slopes);
            left.iter_mut().zip(&row).for_each(|(left, entry)| *left -= entry * entry);
            left[pivot] = 0.0;
            squares.y.push(target);
            squares.constant -= 0.5 * target * target;
            factor.push(row);
        }

        // Each |cⱼ| is at most ‖xⱼ‖‖y‖, so that is the scale of its rounding.
        let is_rounding = |column: usize| {
            left[column].abs() <= DEPENDENT * diagonal[column]
                && slopes[column].abs()
                    <= DEPENDENT * (-2.0 * squares.constant * diagonal[column]).sqrt()
        };
        let is_exact = (0..size).all(is_rounding);
        squares.rows =
            factor.into_iter().map(|row| features.iter().copied().zip(row).collect()).collect();
        is_exact.then_some(squares)
    }

    fn matrix(&self, features: &[usize], variables: usize) -> Matrix<'static> {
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
