//! Nesterov's accelerated proximal gradient method, and the plain one.
//!
//! The iteration is Beck and Teboulle's FISTA with backtracking. The momentum restarts when it points uphill
//! (O'Donoghue and Candès), and the step is allowed to grow again, since a sparse point often sees less curvature.

use l0_core::{Control, Prox, Result, Smooth, Status, check};

use crate::{Outcome, estimate_lipschitz};

/// Minimizes `f(x) + g(x)` for smooth `f` and proximable `g`.
///
/// It keeps its workspace and step size, so later calls on similar problems start warm.
#[derive(Clone, Debug)]
pub struct Fista {
    tolerance: f64,
    max_iterations: usize,
    accelerated: bool,
    /// The user's bound, and the last estimate.
    known: Option<f64>,
    lipschitz: Option<f64>,
    lookahead: Vec<f64>,
    gradient: Vec<f64>,
    trial: Vec<f64>,
    scratch: Vec<f64>,
}

impl Default for Fista {
    fn default() -> Self {
        let [lookahead, gradient, trial, scratch] = Default::default();
        Self {
            tolerance: 1e-10,
            max_iterations: 20_000,
            accelerated: true,
            known: None,
            lipschitz: None,
            lookahead,
            gradient,
            trial,
            scratch,
        }
    }
}

impl Fista {
    /// The accelerated method with default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stop when a step is shorter than this share of `‖x‖`. The default is 1e-10.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// The default is 20,000.
    #[must_use]
    pub fn max_iterations(mut self, count: usize) -> Self {
        self.max_iterations = count;
        self
    }

    /// With `false`, this is the plain proximal gradient method.
    #[must_use]
    pub fn accelerated(mut self, accelerated: bool) -> Self {
        self.accelerated = accelerated;
        self
    }

    /// An upper bound on the Lipschitz constant of the gradient. With one, steps are fixed and need no test.
    #[must_use]
    pub fn lipschitz(mut self, bound: Option<f64>) -> Self {
        self.known = bound.filter(|&bound| bound > 0.0);
        self
    }

    /// Improves `x` in place.
    pub fn minimize(
        &mut self,
        f: &mut dyn Smooth,
        g: &mut dyn Prox,
        x: &mut [f64],
        control: &Control,
    ) -> Result<Outcome> {
        let (status, iterations) = self.advance(f, g, x, control)?;
        Ok(Outcome { objective: f.value(x, &mut self.scratch) + g.value(x), status, iterations })
    }

    /// The same without the final evaluation, for an outer method. Returns the status and the iterations.
    #[doc(hidden)]
    pub fn advance(
        &mut self,
        f: &mut dyn Smooth,
        g: &mut dyn Prox,
        x: &mut [f64],
        control: &Control,
    ) -> Result<(Status, usize)> {
        check::non_negative("tolerance", self.tolerance)?;
        check::not_empty("x", x.len())?;
        check::finite("x", x)?;
        for expected in [f.dimension(), g.dimension()].into_iter().flatten() {
            check::size("x", expected, x.len())?;
        }
        let control = control.start();
        for buffer in [&mut self.lookahead, &mut self.gradient, &mut self.trial, &mut self.scratch]
        {
            buffer.resize(x.len(), 0.0);
        }
        let mut lipschitz =
            self.known.or(self.lipschitz).unwrap_or_else(|| estimate_lipschitz(f, x, &control));
        // Where `f` flattens out, an ever longer step would run off to overflow.
        let least_lipschitz = 1e-6 * lipschitz;
        self.lookahead.copy_from_slice(x);
        let (mut momentum, mut iterations) = (1.0_f64, 0);
        let status = loop {
            if iterations == self.max_iterations {
                break Status::IterationLimit;
            }
            iterations += 1;
            lipschitz = lipschitz.max(least_lipschitz);
            if !self.step(f, g, &mut lipschitz) {
                break Status::NumericalFailure;
            }
            let (mut stride, mut size, mut uphill) = (0.0, 0.0, 0.0);
            for ((next, from), last) in self.trial.iter().zip(&self.lookahead).zip(&*x) {
                stride += (next - from) * (next - from);
                size += next * next;
                uphill += (from - next) * (next - last);
            }
            if uphill > 0.0 || !self.accelerated {
                momentum = 1.0;
            }
            let next_momentum = 0.5 + (0.25 + momentum * momentum).sqrt();
            let push = (std::mem::replace(&mut momentum, next_momentum) - 1.0) / next_momentum;
            for ((&next, from), last) in self.trial.iter().zip(&mut self.lookahead).zip(&mut *x) {
                *from = next + push * (next - *last);
                *last = next;
            }
            if !size.is_finite() {
                break Status::NumericalFailure;
            }
            if stride <= self.tolerance * self.tolerance * size {
                break Status::Converged;
            }
            // Checked last, so that even a stopped run returns a point in the domain of `g`.
            if let Some(status) = control.stopped() {
                break status;
            }
        };
        self.lipschitz = Some(lipschitz).filter(|_| status != Status::NumericalFailure);
        Ok((status, iterations))
    }

    /// Puts in `trial` a proximal gradient step from `lookahead` that passes the descent test. False on NaN.
    fn step(&mut self, f: &mut dyn Smooth, g: &mut dyn Prox, lipschitz: &mut f64) -> bool {
        let value = f.evaluate(&self.lookahead, &mut self.gradient);
        while value.is_finite() && lipschitz.is_normal() {
            let step = lipschitz.recip();
            for ((trial, from), slope) in
                self.trial.iter_mut().zip(&self.lookahead).zip(&self.gradient)
            {
                *trial = from - step * slope;
            }
            g.apply(&mut self.trial, step);
            if self.known.is_some() {
                return true;
            }
            let (mut linear, mut squares) = (0.0, 0.0);
            for ((trial, from), slope) in self.trial.iter().zip(&self.lookahead).zip(&self.gradient)
            {
                linear += slope * (trial - from);
                squares += (trial - from) * (trial - from);
            }
            let allowed = 0.5 * *lipschitz * squares;
            let mut bend = f.value(&self.trial, &mut self.scratch) - value - linear;
            if bend.is_nan() {
                return false;
            }
            if allowed < 1e-11 * value.abs() || (bend > allowed && allowed < 1e-6 * value.abs()) {
                // The difference of values may be rounding error, so measure the curvature by gradients.
                f.evaluate(&self.trial, &mut self.scratch);
                let moves =
                    self.trial.iter().zip(&self.lookahead).map(|(trial, from)| trial - from);
                let turns = self.scratch.iter().zip(&self.gradient).map(|(new, old)| new - old);
                bend = 0.5 * moves.zip(turns).map(|(a, b)| a * b).sum::<f64>();
            }
            if bend <= allowed {
                *lipschitz *= if bend < 0.5 * allowed { 0.95 } else { 1.0 };
                return true;
            }
            *lipschitz *= 2.0;
        }
        false
    }
}
