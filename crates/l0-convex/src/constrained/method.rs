//! Goldfarb and Idnani's iteration.

use l0_core::faer::{Mat, Side};
use l0_core::kernels::{axpy, dot};
use l0_core::{Control, Status, norms};

use super::factors::Factors;
use super::problem::{ConstrainedMinimum, ConstrainedQuadratic};

/// A constraint holds if it is violated by no more than this, relative to its limit if that is above 1. Rows and variables
/// should be of size about 1.
const FEASIBILITY: f64 = 1e-12;
/// A constraint that the working set implies gathers the rounding of all its members, and may be violated by this.
const IMPLIED_FEASIBILITY: f64 = 10.0 * FEASIBILITY;
/// The rows must hold to this in the final check, after the variables have been put on their bounds.
const FINAL_FEASIBILITY: f64 = 100.0 * FEASIBILITY;
/// The rounding of a row, as a share of the largest variable.
const ROUNDING: f64 = 1e-14;
/// A variable this near to zero or to a bound is put on it, so that zeros are exact.
const SNAP: f64 = 0.01 * FEASIBILITY;

/// A normal depends on the working set's if `‖d₂‖²` is at most this share of `‖d‖²`.
const DEPENDENT: f64 = 1e-20;
/// A multiplier's rate of change is rounding if it is at most this share of the largest.
const NEGLIGIBLE_RATE: f64 = 1e-11;

/// The ridges that are added in turn until the Hessian is definite, in units of its mean diagonal entry.
const RIDGES: [f64; 4] = [0.0, 1e-11, 1e-9, 1e-7];
/// It counts as definite if each squared pivot of its Cholesky factor is above this, in the same units.
const LEAST_SQUARED_PIVOT: f64 = 1e-12;

/// Only rounding could make the method cycle. It gives up after this many additions for each row and variable.
const ADDITIONS_PER_CONSTRAINT: usize = 20;
/// Problems with no more variables end sooner than a clock can tell. They are never stopped, since a stopped search still
/// needs their answers.
const SMALL_PROBLEM: usize = 200;

impl ConstrainedQuadratic<'_> {
    /// The minimizer, or else `Infeasible`, `NumericalFailure` or why `control` stopped.
    pub fn minimize(&self, control: &Control) -> Result<ConstrainedMinimum, Status> {
        let size = self.ranges.len();
        let unit = Some(self.mean_diagonal()).filter(|&mean| mean > 0.0).unwrap_or(1.0);
        let (mut hessian, linear) = self.augmented(&vec![0.0; size], unit);

        // The method needs a definite Hessian. With no costs, a ridge of the size of rounding moves the minimum by no more.
        for ridge in RIDGES {
            (0..size).for_each(|index| hessian[(index, index)] += ridge * unit);
            let least_pivot = |_| LEAST_SQUARED_PIVOT * unit;
            if let Some(method) = DualActiveSet::start(self, &hessian, &linear, &least_pivot) {
                return method.run(control);
            }
        }
        Err(Status::NumericalFailure)
    }
}

/// `sign · (a row or a variable) ≥ sign · limit`.
#[derive(Clone, Copy, Debug)]
struct Constraint {
    /// The rows are numbered first, and then the variables.
    index: usize,
    sign: f64,
    limit: f64,
    is_equality: bool,
    multiplier: f64,
}

/// The inequality of the working set whose multiplier reaches zero first.
#[derive(Clone, Copy)]
struct Blocking {
    position: usize,
    step_length: f64,
}

pub(super) struct DualActiveSet<'a> {
    problem: &'a ConstrainedQuadratic<'a>,
    x: Vec<f64>,
    working_set: Vec<Constraint>,
    factors: Factors,
    /// For each row and variable, whether it is in the working set or has been found to be implied by it.
    is_held: Vec<bool>,
}

impl<'a> DualActiveSet<'a> {
    /// Starts at the unconstrained minimizer of `xᵀ · hessian · x/2 − linear·x`. `None` unless each squared pivot of the
    /// Cholesky factor is above its `least_pivot`.
    pub(super) fn start(
        problem: &'a ConstrainedQuadratic<'a>,
        hessian: &Mat<f64>,
        linear: &[f64],
        least_pivot: &dyn Fn(usize) -> f64,
    ) -> Option<Self> {
        let cholesky = hessian.llt(Side::Lower).ok()?;
        let factor = cholesky.L();
        (0..linear.len())
            .all(|index| factor[(index, index)].powi(2) > least_pivot(index))
            .then(|| Self::unconstrained(problem, Factors::new(factor), linear))
    }

    /// Adds violated constraints until there is none.
    pub(super) fn run(mut self, control: &Control) -> Result<ConstrainedMinimum, Status> {
        let size = self.x.len();
        for _ in 0..ADDITIONS_PER_CONSTRAINT * (size + self.problem.rows.len() + 1) {
            // After a distant start, taking the rounding out of the working set can uncover another violation.
            let violated = self.most_violated().or_else(|| {
                self.refine();
                self.most_violated()
            });
            let Some(violated) = violated else { return self.finish() };
            self.add(violated)?;

            if size > SMALL_PROBLEM
                && let Some(status) = control.stopped()
            {
                return Err(status);
            }
        }
        Err(Status::NumericalFailure)
    }

    /// The minimizer is `H⁻¹ · linear`, and `H⁻¹ = JJᵀ`.
    fn unconstrained(
        problem: &'a ConstrainedQuadratic<'a>,
        factors: Factors,
        linear: &[f64],
    ) -> Self {
        let mut x = vec![0.0; linear.len()];
        for column in factors.columns() {
            axpy(dot(column, linear), column, &mut x);
        }
        let is_held = vec![false; problem.rows.len() + x.len()];
        Self { problem, x, working_set: Vec::new(), factors, is_held }
    }

    /// Equalities come before all others, since they never leave the working set.
    fn most_violated(&self) -> Option<Constraint> {
        let mut worst = None;
        let mut highest_priority = 0.0;
        let limits = self.problem.limits.iter().chain(self.problem.ranges);
        for (index, &(lower, upper)) in
            limits.enumerate().filter(|&(index, _)| !self.is_held[index])
        {
            let value = self.problem.activity(index, &self.x);
            let (sign, limit) = if value < lower { (1.0, lower) } else { (-1.0, upper) };
            let violation = sign * (limit - value);

            let is_equality = lower == upper;
            let priority = if is_equality { f64::MAX } else { violation };
            if violation > FEASIBILITY * limit.abs().max(1.0) && priority >= highest_priority {
                worst = Some(Constraint { index, sign, limit, is_equality, multiplier: 0.0 });
                highest_priority = priority;
            }
        }
        worst
    }

    fn violation(&self, constraint: &Constraint) -> f64 {
        constraint.sign * (constraint.limit - self.problem.activity(constraint.index, &self.x))
    }

    /// Raises the multiplier of `new` until it holds, which is a *full step*. A *partial step* ends earlier, where another
    /// multiplier reaches zero, and drops that constraint.
    fn add(&mut self, mut new: Constraint) -> Result<(), Status> {
        loop {
            let product = |column| new.sign * self.problem.activity(new.index, column);
            let transformed: Vec<f64> = self.factors.columns().map(product).collect();
            let rates = self.factors.dual_direction(&transformed);

            // A step of length 1 lowers the violation by `‖d₂‖²`. If that is zero, only the multipliers can move.
            let free_part = &transformed[self.working_set.len()..];
            let progress = dot(free_part, free_part);
            let is_independent = progress > DEPENDENT * dot(&transformed, &transformed);
            let full_length =
                if is_independent { self.violation(&new) / progress } else { f64::INFINITY };

            let blocking = self.ratio_test(&rates);
            let length =
                blocking.map_or(full_length, |blocking| blocking.step_length.min(full_length));
            if !length.is_finite() {
                return self.accept_if_implied(new);
            }

            if is_independent {
                self.factors.step_primal(&transformed, length, &mut self.x);
            }
            for (constraint, rate) in self.working_set.iter_mut().zip(&rates) {
                constraint.multiplier -= length * rate;
            }
            new.multiplier += length;

            match blocking {
                Some(blocking) if blocking.step_length < full_length => {
                    self.drop_constraint(blocking.position)
                }
                _ => {
                    self.factors.push(transformed);
                    self.working_set.push(new);
                    self.is_held[new.index] = true;
                    return Ok(());
                }
            }
        }
    }

    /// An equality never blocks, since its multiplier may have either sign.
    fn ratio_test(&self, rates: &[f64]) -> Option<Blocking> {
        let negligible = NEGLIGIBLE_RATE * norms::max(rates);
        let members = self.working_set.iter().zip(rates).enumerate();
        members
            .filter(|&(_, (constraint, &rate))| !constraint.is_equality && rate > negligible)
            .map(|(position, (constraint, rate))| Blocking {
                position,
                step_length: constraint.multiplier.max(0.0) / rate,
            })
            .min_by(|a, b| a.step_length.total_cmp(&b.step_length))
    }

    /// Decides the case of a step that nothing limits.
    ///
    /// The new normal is then a combination of the working set's, with no positive weight on an inequality. So at any
    /// point that meets the working set, the new constraint is violated at least as much as here, where all of them are
    /// tight. That proves the problem infeasible, unless the violation is only rounding.
    fn accept_if_implied(&mut self, new: Constraint) -> Result<(), Status> {
        self.refine();
        self.is_held[new.index] = true;
        let is_implied = self.violation(&new) <= self.allowance(IMPLIED_FEASIBILITY);
        if is_implied { Ok(()) } else { Err(Status::Infeasible) }
    }

    /// A tolerance, or the rounding of a row if the variables are so large that this is more.
    fn allowance(&self, tolerance: f64) -> f64 {
        tolerance.max(ROUNDING * norms::max(&self.x))
    }

    fn drop_constraint(&mut self, position: usize) {
        self.working_set.remove(position);
        self.factors.remove(position);

        // What the larger set implied must be checked again.
        self.is_held.fill(false);
        for constraint in &self.working_set {
            self.is_held[constraint.index] = true;
        }
    }

    /// Iterative refinement, which takes the steps' rounding errors out of the working set's equations.
    fn refine(&mut self) {
        let violations =
            self.working_set.iter().map(|constraint| self.violation(constraint)).collect();
        self.factors.shift_constraints(violations, &mut self.x);
    }

    /// Cleans the point, checks it against the rows, and evaluates the quadratic term.
    fn finish(self) -> Result<ConstrainedMinimum, Status> {
        let tolerance = self.allowance(FINAL_FEASIBILITY);
        let Self { problem, mut x, working_set, .. } = self;

        for (value, &(lower, upper)) in x.iter_mut().zip(problem.ranges) {
            let marks = [0.0_f64.clamp(lower, upper), lower, upper];
            let near = marks.into_iter().find(|mark| (*value - mark).abs() <= SNAP);
            *value = near.unwrap_or(value.clamp(lower, upper));
        }
        for (row, &(lower, upper)) in problem.rows.iter().zip(problem.limits) {
            if !(lower - tolerance..=upper + tolerance).contains(&dot(row, &x)) {
                return Err(Status::NumericalFailure);
            }
        }

        let mut multipliers = vec![0.0; problem.rows.len()];
        for constraint in
            working_set.iter().filter(|constraint| constraint.index < problem.rows.len())
        {
            multipliers[constraint.index] = constraint.sign * constraint.multiplier;
        }
        Ok(ConstrainedMinimum { value: problem.value(&x), x, multipliers })
    }
}
