//! The x-step, `min f(x) + penalty(Ax) + proximal_weight · ‖x − xᵗ‖² / 2`, which is the whole cost of both algorithms.
//!
//! Every solve starts from the last one's state. A smooth `f` with `A = I` goes to FISTA, on a working set if `f` can
//! be restricted to one. Anything else goes to ADMM.
//!
//! Departure from the paper: its analysis takes each x-step to be exact. Here a step ends at the inner solver's tolerance
//! of 1e-4 or after 200 of its iterations, on each of at most 12 working sets, since the next step goes on from there.
//! Only the last solve, on the fixed support, is tight: 1e-10, or 20,000 iterations.

use l0_convex::{Admm, Fista, Objective, Penalty};
use l0_core::operator::estimate_norm;
use l0_core::{Control, LinearOperator, Prox, Result, Smooth, Status, norms};

use super::penalty::{Term, TiltedL1};

/// The most working sets in one x-step.
const MOST_ROUNDS: usize = 12;
/// An entry joins the working set only if this share of its derivative would move it, since the solve is not exact.
const GRADIENT_SHARE: f64 = 0.999;

/// How closely to solve.
#[derive(Clone, Copy)]
struct Accuracy {
    tolerance: f64,
    iterations: usize,
}

const LOOSE: Accuracy = Accuracy { tolerance: 1e-4, iterations: 200 };
const TIGHT: Accuracy = Accuracy { tolerance: 1e-10, iterations: 20_000 };

pub(super) struct XStep<'a> {
    pub(super) objective: Objective<'a>,
    pub(super) operator: &'a dyn LinearOperator,
    pub(super) operator_norm: f64,
    pub(super) is_identity: bool,
    pub(super) penalty: TiltedL1,
    pub(super) x: Vec<f64>,
    /// `Ax − b`, with exact zeros where the penalty makes them.
    pub(super) image: Vec<f64>,
    pub(super) control: &'a Control,
    admm: Admm,
    fista: Fista,
    working_set: Option<WorkingSet>,
    gradient: Vec<f64>,
}

struct WorkingSet {
    entries: Vec<usize>,
    function: Box<dyn Smooth>,
}

impl<'a> XStep<'a> {
    pub(super) fn new(
        mut objective: Objective<'a>,
        operator: &'a dyn LinearOperator,
        is_identity: bool,
        offset: Vec<f64>,
        mut x: Vec<f64>,
        control: &'a Control,
    ) -> Self {
        objective.repair(&mut x);
        let mut image = vec![0.0; offset.len()];
        operator.apply(&x, &mut image);
        image.iter_mut().zip(&offset).for_each(|(value, offset)| *value -= offset);

        // With A = I the bounds are on the image too, so the penalty's proximal map keeps them.
        let terms = offset.into_iter().map(|offset| Term { offset, ..Term::default() }).collect();
        let bounds = if is_identity { objective.domain().clone() } else { Default::default() };

        let operator_norm = if is_identity { 1.0 } else { estimate_norm(operator, control) };
        let (admm, fista, working_set) = Default::default();
        let (penalty, gradient) = (TiltedL1 { terms, bounds }, x.clone());
        Self {
            objective,
            operator,
            operator_norm,
            is_identity,
            penalty,
            x,
            image,
            control,
            admm,
            fista,
            working_set,
            gradient,
        }
    }

    /// A first guess at the ℓ1 weight that makes most of the image zero.
    pub(super) fn guess_weight(&mut self) -> f64 {
        let gradient_size = self.objective.as_smooth().map_or(1.0, |f| {
            f.evaluate(&vec![0.0; self.x.len()], &mut self.gradient);
            0.5 * norms::max(&self.gradient)
        });
        Some(gradient_size / self.operator_norm).filter(|weight| weight.is_normal()).unwrap_or(1.0)
    }

    /// Returns the reason if the whole run must end.
    pub(super) fn solve_loosely(&mut self, proximal_weight: f64) -> Result<Option<Status>> {
        let status = self.solve(proximal_weight, LOOSE)?;
        Ok((status == Status::NumericalFailure).then_some(status).or(self.control.stopped()))
    }

    pub(super) fn solve_tightly(&mut self) -> Result<Status> {
        self.solve(0.0, TIGHT)
    }

    fn solve(&mut self, proximal_weight: f64, accuracy: Accuracy) -> Result<Status> {
        let Accuracy { tolerance, iterations } = accuracy;
        let (status, reached) = if self.is_identity && self.objective.as_smooth().is_some() {
            self.fista =
                std::mem::take(&mut self.fista).tolerance(tolerance).max_iterations(iterations);

            // With A = I the proximal term is separable, so it joins the penalty.
            for (term, value) in self.penalty.terms.iter_mut().zip(&self.x) {
                term.curvature += proximal_weight;
                term.tilt += proximal_weight * (value - term.offset);
            }
            (self.solve_separable()?, &self.x[..])
        } else {
            self.admm =
                std::mem::take(&mut self.admm).tolerance(tolerance).max_iterations(iterations);
            let penalty = Penalty::new(self.operator, &mut self.penalty, proximal_weight);
            let outcome = self.admm.minimize_penalized(
                &mut self.objective,
                penalty,
                &mut self.x,
                self.control,
            )?;
            (outcome.status, self.admm.penalized_image())
        };

        for ((image, value), term) in self.image.iter_mut().zip(reached).zip(&self.penalty.terms) {
            *image = value - term.offset;
        }
        Ok(status)
    }

    /// Solves on the working set, and renews that until no entry outside it would leave zero.
    fn solve_separable(&mut self) -> Result<Status> {
        let Some(f) = self.objective.as_smooth() else { return Ok(Status::NumericalFailure) };
        let mut status = None;
        for _ in 0..MOST_ROUNDS {
            if let Some(set) = &mut self.working_set {
                let ended = set.solve(&mut self.fista, &self.penalty, &mut self.x, self.control)?;
                if ended == Status::NumericalFailure || self.control.stopped().is_some() {
                    return Ok(ended);
                }
                status = Some(ended);
            }

            // The optimality conditions, on all the entries. A set that passes is cut down for the next step if it is far too large.
            f.evaluate(&self.x, &mut self.gradient);
            let wanted = wanted_entries(&self.x, &self.gradient, &self.penalty);
            if let (Some(set), Some(status)) = (&self.working_set, status)
                && wanted.iter().all(|index| set.entries.binary_search(index).is_ok())
            {
                if set.entries.len() > 2 * wanted.len() + WorkingSet::SPARE {
                    self.working_set =
                        WorkingSet::new(f, wanted, &self.x, &self.gradient, &self.penalty);
                }
                return Ok(status);
            }

            // A new set, or the whole problem if that would be no saving.
            self.working_set = WorkingSet::new(f, wanted, &self.x, &self.gradient, &self.penalty);
            if self.working_set.is_none() {
                return Ok(self
                    .fista
                    .minimize(f, &mut self.penalty, &mut self.x, self.control)?
                    .status);
            }
        }
        Ok(Status::IterationLimit)
    }
}

/// The entries that are nonzero, or that a proximal gradient step would make so by more than the solver's slack.
fn wanted_entries(x: &[f64], gradient: &[f64], penalty: &TiltedL1) -> Vec<usize> {
    (0..x.len())
        .filter(|&index| {
            x[index] != 0.0 || penalty.map(index, -GRADIENT_SHARE * gradient[index], 1.0) != 0.0
        })
        .collect()
}

impl WorkingSet {
    /// Room for entries that are still zero, which saves rounds.
    const SPARE: usize = 32;

    /// The nonzeros, and the entries nearest to becoming so. `None` if that is no saving.
    fn new(
        f: &dyn Smooth,
        wanted: Vec<usize>,
        x: &[f64],
        gradient: &[f64],
        penalty: &TiltedL1,
    ) -> Option<Self> {
        // An entry's urgency is by how much it violates the optimality condition at zero. Those that are nonzero, or that the
        // penalty alone would make so, come first.
        let mut urgency: Vec<f64> = penalty
            .terms
            .iter()
            .zip(gradient)
            .map(|(term, derivative)| (term.tilt - derivative).abs() - term.weight)
            .collect();
        let mut nonzeros = 0;
        for &index in &wanted {
            let is_needed = x[index] != 0.0 || penalty.map(index, 0.0, 1.0) != 0.0;
            urgency[index] = if is_needed { f64::INFINITY } else { urgency[index].max(0.0) };
            nonzeros += usize::from(is_needed);
        }

        // An entry that a bound or an infinite weight holds at zero is of no use, however large its derivative.
        let mut entries: Vec<usize> = (0..x.len())
            .filter(|index| {
                (-f64::MAX..0.0).contains(&urgency[*index]) || wanted.binary_search(index).is_ok()
            })
            .collect();
        norms::keep_highest(
            &mut entries,
            wanted.len().min(2 * nonzeros + Self::SPARE) + Self::SPARE,
            |index| urgency[index],
        );
        entries.sort_unstable();

        if entries.is_empty() || 2 * entries.len() > x.len() {
            return None;
        }
        f.restrict(&entries).map(|function| Self { entries, function })
    }

    fn solve(
        &mut self,
        fista: &mut Fista,
        penalty: &TiltedL1,
        x: &mut [f64],
        control: &Control,
    ) -> Result<Status> {
        let terms = self.entries.iter().map(|&index| penalty.terms[index]).collect();
        let part: &mut dyn Prox =
            &mut TiltedL1 { terms, bounds: penalty.bounds.select(&self.entries) };
        let mut values: Vec<f64> = self.entries.iter().map(|&index| x[index]).collect();
        let outcome = fista.minimize(&mut *self.function, part, &mut values, control)?;
        self.entries.iter().zip(values).for_each(|(&index, value)| x[index] = value);
        Ok(outcome.status)
    }
}
