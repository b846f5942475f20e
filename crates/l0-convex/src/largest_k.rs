//! Gradient methods for `min f(x)` over a box with at most k nonzeros.
//!
//! From Banjac and Goulart, "A Novel Approach for Solving Convex Problems with Cardinality Constraints". The constraint
//! is replaced by `γ · (‖x‖₁ − the k largest magnitudes)`; in the code γ is `weight` and L is `lipschitz`.
//!
//! Departures from the paper:
//! - The soft threshold is γ/L, as Algorithm 1 implies, and the free entries are those that save the most, which
//!   extends the paper's proximal map to uneven bounds.
//! - L is estimated, and raised whenever two gradients show it to be too low.
//! - With γ changing, the penalized objective is no measure of progress. The run ends when `f` stalls three times
//!   running, and returns the best projection of any iterate, not that of the last.
//! - ADMM finds the proximal map of `f` by gradient steps, not from a factorization, so that any smooth `f` will do.
//!   With ρ = L each step cuts the error to a third.

use l0_core::prox::LargestKPenalty;
use l0_core::{Bounds, Control, Error, Prox, Result, Smooth, Status, check, norms};

use crate::{Outcome, estimate_lipschitz};

/// Which of the paper's methods to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LargestKMethod {
    /// Algorithm 1, with γ set by rule (10).
    #[default]
    ProxPgm,
    /// Algorithm 2, with γ set by rule (10).
    ProxAdmm,
    /// Projected gradient, or iterative hard thresholding: Algorithm 1 with γ = ∞.
    Iht,
}

l0_core::named_methods!(LargestKMethod { ProxPgm => "prox-pgm", ProxAdmm => "prox-admm", Iht => "iht" });

/// Minimizes a smooth convex function over the points of a box with at most `k` nonzeros, locally.
#[derive(Clone, Debug)]
pub struct LargestK {
    k: usize,
    kept: Vec<usize>,
    bounds: Bounds,
    method: LargestKMethod,
    lipschitz: Option<f64>,
    max_iterations: usize,
}

/// The paper's ε: the change in the objective, relative to it, at which to stop.
const TOLERANCE: f64 = 1e-6;

impl LargestK {
    /// prox-PGM with at most `k` nonzeros.
    pub fn new(k: usize) -> Self {
        Self {
            k,
            kept: Vec::new(),
            bounds: Bounds::default(),
            method: LargestKMethod::default(),
            lipschitz: None,
            max_iterations: 100,
        }
    }

    /// Limits on the entries, which must allow zero.
    #[must_use]
    pub fn bounds(mut self, bounds: Bounds) -> Self {
        self.bounds = bounds;
        self
    }

    /// Entries that are always among the `k` that may be nonzero.
    #[must_use]
    pub fn keep(mut self, kept: &[usize]) -> Self {
        self.kept = kept.to_vec();
        self
    }

    /// The default is prox-PGM.
    #[must_use]
    pub fn method(mut self, method: LargestKMethod) -> Self {
        self.method = method;
        self
    }

    /// The Lipschitz constant of the gradient, or a guess at it. It is estimated if left out.
    #[must_use]
    pub fn lipschitz(mut self, lipschitz: f64) -> Self {
        self.lipschitz = Some(lipschitz);
        self
    }

    /// The default is 100, as in the paper's experiments, which leave the rest to polishing on the support.
    #[must_use]
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.max_iterations = count;
        self
    }

    /// Runs from `x`, and leaves there the best feasible point met: the projection of one of the iterates.
    pub fn minimize(
        &self,
        f: &mut dyn Smooth,
        x: &mut [f64],
        control: &Control,
    ) -> Result<Outcome> {
        check::not_empty("x", x.len())?;
        check::finite("x", x)?;
        check::size("x", f.dimension().unwrap_or(x.len()), x.len())?;
        check::non_negative("lipschitz", self.lipschitz.unwrap_or(0.0))?;
        self.bounds.check_holds_zero(x.len())?;
        check::indices("keep", &self.kept, x.len())?;
        if self.kept.len() > self.k {
            return Err(Error::setting(
                "k",
                self.k,
                format!("at least the {} that are kept", self.kept.len()),
            ));
        }
        let control = control.start();
        self.bounds.clone().apply(x, 1.0);
        let known = self.lipschitz.filter(|&given| given > 0.0);
        let mut run = Run {
            lipschitz: 1.01 * known.unwrap_or_else(|| estimate_lipschitz(f, x, &control)),
            f,
            penalty: LargestKPenalty::new(self.k, self.bounds.clone()).keep(&self.kept),
            point: x.to_vec(),
            other: x.to_vec(),
            dual: vec![0.0; x.len()],
            gradient: vec![0.0; x.len()],
            scratch: vec![0.0; x.len()],
        };
        let (mut projection, mut feasible) = (run.penalty.clone(), x.to_vec());
        let (mut best, mut iterations) = (f64::INFINITY, 0);
        let mut watch = Stall::default();
        let mut value = run.f.evaluate(&run.point, &mut run.gradient);
        let status = loop {
            feasible.copy_from_slice(&run.point);
            projection.apply(&mut feasible, 1.0);
            let projected = if feasible == run.point {
                value
            } else {
                run.f.value(&feasible, &mut run.scratch)
            };
            if projected < best || iterations == 0 {
                best = projected;
                x.copy_from_slice(&feasible);
                control.report(best, None);
            }
            if !value.is_finite() || !run.lipschitz.is_finite() {
                break Status::NumericalFailure;
            } else if watch.has_stalled(value) {
                break Status::Converged;
            } else if let Some(status) = control.stopped() {
                break status;
            } else if iterations == self.max_iterations {
                break Status::IterationLimit;
            }
            iterations += 1;
            value = match self.method {
                LargestKMethod::ProxPgm => run.gradient_step(true),
                LargestKMethod::Iht => run.gradient_step(false),
                LargestKMethod::ProxAdmm => run.admm_step(&control),
            };
        };
        tracing::debug!(method = ?self.method, iterations, %status, "largest-k run ended");
        Ok(Outcome { objective: best, status, iterations })
    }
}

/// The convergence test. It must hold three times running, since with a changing γ the objective also turns around.
#[derive(Default)]
struct Stall {
    first: Option<f64>,
    last: f64,
    count: usize,
}

impl Stall {
    fn has_stalled(&mut self, value: f64) -> bool {
        let gained = (*self.first.get_or_insert(value) - value).abs();
        let small = TOLERANCE * value.abs().min(gained) + f64::EPSILON * gained;
        self.count = if (self.last - value).abs() <= small { self.count + 1 } else { 0 };
        self.last = value;
        self.count >= 3
    }
}

struct Run<'a> {
    f: &'a mut dyn Smooth,
    penalty: LargestKPenalty,
    lipschitz: f64,
    /// x in Algorithm 1, z in Algorithm 2.
    point: Vec<f64>,
    /// y in Algorithm 1, x in Algorithm 2.
    other: Vec<f64>,
    /// u in Algorithm 2.
    dual: Vec<f64>,
    /// At `point` in Algorithm 1, at `other` in Algorithm 2.
    gradient: Vec<f64>,
    scratch: Vec<f64>,
}

impl Run<'_> {
    /// One pass of Algorithm 1. Returns `f` at the new point.
    fn gradient_step(&mut self, adaptive: bool) -> f64 {
        let step = self.lipschitz.recip();
        for ((next, point), slope) in self.other.iter_mut().zip(&self.point).zip(&self.gradient) {
            *next = point - step * slope;
        }
        if adaptive {
            self.f.evaluate(&self.other, &mut self.scratch);
            self.penalty.set_weight(norms::max(&self.scratch));
        }
        self.penalty.apply(&mut self.other, step);
        let value = self.f.evaluate(&self.other, &mut self.scratch);
        self.accept_gradient(norms::distance(&self.other, &self.point), norms::l2(&self.point));
        std::mem::swap(&mut self.point, &mut self.other);
        value
    }

    /// One pass of Algorithm 2. Returns `f` at the new z.
    fn admm_step(&mut self, control: &Control) -> f64 {
        const INNER_STEPS: usize = 8;
        let mut first_move = None;
        for _ in 0..INNER_STEPS {
            let step = self.lipschitz.recip();
            let mut squares = 0.0;
            for (index, x) in self.other.iter_mut().enumerate() {
                let change =
                    (self.point[index] - self.dual[index] - *x - step * self.gradient[index]) / 1.5;
                *x += change;
                squares += change * change;
            }
            self.f.evaluate(&self.other, &mut self.scratch);
            self.accept_gradient(squares.sqrt(), norms::l2(&self.other));
            if squares <= 1e-4 * *first_move.get_or_insert(squares) || control.stopped().is_some() {
                break;
            }
        }
        self.penalty.set_weight(norms::max(&self.gradient));
        self.dual.iter_mut().zip(&self.other).for_each(|(dual, x)| *dual += x);
        self.point.copy_from_slice(&self.dual);
        self.penalty.apply(&mut self.point, self.lipschitz.recip());
        self.dual.iter_mut().zip(&self.point).for_each(|(dual, z)| *dual -= z);
        self.f.value(&self.point, &mut self.scratch)
    }

    /// Takes `scratch` as the gradient after a move of length `moved`, and raises L if the two gradients call for it.
    fn accept_gradient(&mut self, moved: f64, size: f64) {
        if moved > 1e-8 * size {
            self.lipschitz =
                self.lipschitz.max(1.01 * norms::distance(&self.scratch, &self.gradient) / moved);
        }
        std::mem::swap(&mut self.gradient, &mut self.scratch);
    }
}
