//! Small convex quadratic programs with linear rows and a box, solved exactly by Goldfarb and Idnani's dual method.
//!
//! With `H = LLᵀ` and the active normals `N`, the method keeps `J = L⁻ᵀZ` and a triangle `R`, where `L⁻¹N = Z[R; 0]`.
//! It starts at the unconstrained minimizer and takes in one violated constraint at a time, so it needs no feasible
//! point. `H` must be definite: the squares of the equalities are added to it, which moves no solution, and then, if
//! it is still singular, a ridge of the size of rounding.

use l0_core::faer::linalg::triangular_inverse::invert_upper_triangular;
use l0_core::faer::{Mat, Par, Side};
use l0_core::kernels::{axpy, dot, vectorized};
use l0_core::{Control, Status, norms};

/// A constraint holds if it is missed by less than this. Rows and variables should be of size about 1.
const SLACK: f64 = 1e-12;

/// `xᵀ · hessian · x / 2` subject to `limits[i].0 ≤ rows[i]·x ≤ limits[i].1` and to a range for each variable.
#[derive(Clone, Debug)]
pub struct ConstrainedQuadratic<'a> {
    /// Symmetric and positive semidefinite, with both triangles filled.
    pub hessian: Mat<f64>,
    /// The coefficients of each row.
    pub rows: &'a [Vec<f64>],
    /// The range of each row.
    pub limits: &'a [(f64, f64)],
    /// The range of each variable.
    pub ranges: &'a [(f64, f64)],
}

/// The minimizer of a [`ConstrainedQuadratic`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ConstrainedMinimum {
    /// The point, exactly within its ranges.
    pub x: Vec<f64>,
    /// The objective.
    pub value: f64,
    /// The rate at which the objective rises with each row's binding limit, or zero if neither binds.
    pub multipliers: Vec<f64>,
}

/// `sign · (the row or variable) ≥ sign · limit`. Rows are numbered first.
#[derive(Clone, Copy, Debug)]
struct Constraint {
    index: usize,
    sign: f64,
    limit: f64,
    is_equality: bool,
    multiplier: f64,
}

impl ConstrainedQuadratic<'_> {
    /// The minimizer, or else `Infeasible`, `NumericalFailure` or why `control` stopped.
    pub fn minimize(&self, control: &Control) -> Result<ConstrainedMinimum, Status> {
        let mut state = self.start().ok_or(Status::NumericalFailure)?;
        for _ in 0..20 * (self.ranges.len() + self.rows.len()) + 20 {
            let Some(violated) = state.most_violated() else { return state.finish() };
            state.take_in(violated)?;
            // Small problems end sooner than a clock can tell, and a stopped search still needs their answers.
            if let Some(status) = (self.ranges.len() > 200).then(|| control.stopped()).flatten() {
                return Err(status);
            }
        }
        Err(Status::NumericalFailure)
    }

    fn start(&self) -> Option<State<'_>> {
        let size = self.ranges.len();
        let trace: f64 = (0..size).map(|index| self.hessian[(index, index)]).sum();
        let weight = if trace > 0.0 { trace / size as f64 } else { 1.0 };
        let (mut hessian, mut pull) = (self.hessian.clone(), vec![0.0; size]);
        for (row, limit) in self.rows.iter().zip(self.limits).filter(|pair| pair.1.0 == pair.1.1) {
            (0..size)
                .for_each(|index| axpy(weight * row[index], row, hessian.col_as_slice_mut(index)));
            axpy(weight * limit.0, row, &mut pull);
        }
        let factor = [0.0, 1e-11, 1e-9, 1e-7].into_iter().find_map(|ridge| {
            (0..size).for_each(|index| hessian[(index, index)] += ridge * weight);
            let is_sound = |pivot: f64| pivot * pivot > 1e-12 * weight;
            hessian.llt(Side::Lower).ok().filter(|llt| {
                llt.L().diagonal().column_vector().iter().all(|&pivot| is_sound(pivot))
            })
        })?;
        let mut basis = Mat::zeros(size, size);
        invert_upper_triangular(basis.as_mut(), factor.L().transpose(), Par::Seq);
        let mut x = vec![0.0; size];
        for column in (0..size).map(|index| basis.col_as_slice(index)) {
            axpy(dot(column, &pull), column, &mut x);
        }
        let is_active = vec![false; self.rows.len() + size];
        Some(State { problem: self, x, basis, triangle: Vec::new(), active: Vec::new(), is_active })
    }

    /// The product of `vector` with a row, or its entry for a variable.
    fn measure(&self, index: usize, vector: &[f64]) -> f64 {
        self.rows.get(index).map_or_else(|| vector[index - self.rows.len()], |row| dot(row, vector))
    }
}

struct State<'a> {
    problem: &'a ConstrainedQuadratic<'a>,
    x: Vec<f64>,
    /// `J`.
    basis: Mat<f64>,
    /// The columns of `R`, each down to its diagonal.
    triangle: Vec<Vec<f64>>,
    active: Vec<Constraint>,
    is_active: Vec<bool>,
}

impl State<'_> {
    /// Equalities come first, since they are never let go.
    fn most_violated(&self) -> Option<Constraint> {
        let problem = self.problem;
        let limits = problem.limits.iter().chain(problem.ranges).enumerate();
        let violations =
            limits.filter(|entry| !self.is_active[entry.0]).filter_map(|(index, &(low, high))| {
                let value = problem.measure(index, &self.x);
                let (sign, limit) = if value < low { (1.0, low) } else { (-1.0, high) };
                let (miss, is_equality) = (sign * (limit - value), low == high);
                let constraint = Constraint { index, sign, limit, is_equality, multiplier: 0.0 };
                (miss > SLACK * limit.abs().max(1.0))
                    .then_some((if is_equality { f64::MAX } else { miss }, constraint))
            });
        violations.max_by(|a, b| a.0.total_cmp(&b.0)).map(|entry| entry.1)
    }

    fn miss(&self, constraint: &Constraint) -> f64 {
        constraint.sign * (constraint.limit - self.problem.measure(constraint.index, &self.x))
    }

    /// Moves until `new` holds, letting go of the constraints whose multipliers reach zero on the way.
    fn take_in(&mut self, mut new: Constraint) -> Result<(), Status> {
        loop {
            let (size, count) = (self.x.len(), self.active.len());
            let image =
                |index| new.sign * self.problem.measure(new.index, self.basis.col_as_slice(index));
            let mut normal: Vec<f64> = (0..size).map(image).collect();
            let mut rates = normal[..count].to_vec();
            for (index, column) in self.triangle.iter().enumerate().rev() {
                rates[index] /= column[index];
                axpy(-rates[index], &column[..index], &mut rates[..index]);
            }
            let noise = 1e-11 * norms::max(&rates);
            let blocking = (0..count)
                .filter(|&index| !self.active[index].is_equality && rates[index] > noise)
                .map(|index| (self.active[index].multiplier.max(0.0) / rates[index], index))
                .min_by(|a, b| a.0.total_cmp(&b.0));
            let freedom = dot(&normal[count..], &normal[count..]);
            let can_move = freedom > 1e-20 * dot(&normal, &normal);
            let full = if can_move { self.miss(&new) / freedom } else { f64::INFINITY };
            let length = blocking.map_or(full, |blocking| blocking.0.min(full));
            if !length.is_finite() {
                return self.forgive(new);
            }
            for index in (count..size).filter(|_| can_move) {
                axpy(length * normal[index], self.basis.col_as_slice(index), &mut self.x);
            }
            self.active
                .iter_mut()
                .zip(&rates)
                .for_each(|(old, rate)| old.multiplier -= length * rate);
            new.multiplier += length;
            match blocking.filter(|blocking| blocking.0 < full) {
                Some((_, index)) => self.let_go(index),
                None => {
                    for index in (count + 1..size).rev() {
                        let (upper, lower) = (normal[index - 1], normal[index]);
                        normal[index - 1] = self.rotate(index - 1, upper, lower).2;
                    }
                    normal.truncate(count + 1);
                    self.triangle.push(normal);
                    self.active.push(new);
                    self.is_active[new.index] = true;
                    return Ok(());
                }
            }
        }
    }

    /// A constraint that the active ones imply may seem violated through rounding alone.
    fn forgive(&mut self, implied: Constraint) -> Result<(), Status> {
        self.restore_active();
        self.is_active[implied.index] = true;
        if self.miss(&implied) <= 10.0 * SLACK { Ok(()) } else { Err(Status::Infeasible) }
    }

    fn let_go(&mut self, position: usize) {
        self.active.remove(position);
        self.is_active.fill(false);
        self.active.iter().for_each(|constraint| self.is_active[constraint.index] = true);
        self.triangle.remove(position);
        for index in position..self.triangle.len() {
            let column = &self.triangle[index];
            let (cosine, sine, _) = self.rotate(index, column[index], column[index + 1]);
            for column in &mut self.triangle[index..] {
                let (upper, lower) = (column[index], column[index + 1]);
                (column[index], column[index + 1]) =
                    (cosine * upper + sine * lower, cosine * lower - sine * upper);
            }
            self.triangle[index].pop();
        }
    }

    /// Turns columns `first` and `first + 1` of `J` so that `(upper, lower)` becomes `(length, 0)`. Returns the
    /// cosine, the sine and that length.
    fn rotate(&mut self, first: usize, upper: f64, lower: f64) -> (f64, f64, f64) {
        if lower == 0.0 {
            return (1.0, 0.0, upper);
        }
        let length = upper.hypot(lower);
        let (cosine, sine) = (upper / length, lower / length);
        let (left, right) = self.basis.two_cols_mut(first, first + 1);
        if let (Some(left), Some(right)) =
            (left.try_as_col_major_mut(), right.try_as_col_major_mut())
        {
            let pairs = left.as_slice_mut().iter_mut().zip(right.as_slice_mut());
            vectorized(
                #[inline(always)]
                || {
                    pairs.for_each(|(a, b)| {
                        (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a)
                    })
                },
            );
        }
        (cosine, sine, length)
    }

    /// Takes the rounding errors of the steps out of the active constraints.
    fn restore_active(&mut self) {
        let mut misses: Vec<f64> =
            self.active.iter().map(|constraint| self.miss(constraint)).collect();
        for (index, column) in self.triangle.iter().enumerate() {
            misses[index] =
                (misses[index] - dot(&column[..index], &misses[..index])) / column[index];
            axpy(misses[index], self.basis.col_as_slice(index), &mut self.x);
        }
    }

    fn finish(mut self) -> Result<ConstrainedMinimum, Status> {
        self.restore_active();
        let Self { problem, mut x, active, .. } = self;
        let mut multipliers = vec![0.0; problem.rows.len()];
        for constraint in active.iter().filter(|constraint| constraint.index < problem.rows.len()) {
            multipliers[constraint.index] = constraint.sign * constraint.multiplier;
        }
        for (value, &(low, high)) in x.iter_mut().zip(problem.ranges) {
            // A variable within rounding of zero or a limit is at it, so that zeros are exact.
            let is_near = |end: &f64| (*value - end).abs() <= 0.01 * SLACK;
            *value = [0.0_f64.clamp(low, high), low, high]
                .into_iter()
                .find(is_near)
                .unwrap_or(value.clamp(low, high));
        }
        let holds = |(row, &(low, high)): (&Vec<f64>, &(f64, f64))| {
            (low - 100.0 * SLACK..=high + 100.0 * SLACK).contains(&dot(row, &x))
        };
        if !problem.rows.iter().zip(problem.limits).all(holds) {
            return Err(Status::NumericalFailure);
        }
        let term = |index: usize| x[index] * dot(problem.hessian.col_as_slice(index), &x);
        let value = (0.5 * (0..x.len()).map(term).sum::<f64>()).max(0.0);
        Ok(ConstrainedMinimum { x, value, multipliers })
    }
}
