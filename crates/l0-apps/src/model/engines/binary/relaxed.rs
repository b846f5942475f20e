//! The named methods on a binary program. Each works over the polytope of the rows, and its last point is rounded.
//!
//! Binary MPEC needs a convex objective, so it gets `d · Σ(xⱼ² − xⱼ)/2` added, which is zero on binary points, with the
//! least d that will do. ALPA takes the objective as it is, and each variable as zero or in the interval `[1, 1]`.

use l0_convex::Objective;
use l0_core::kernels::dot;
use l0_core::settings::SearchSettings;
use l0_core::starts::best_of_starts;
use l0_core::{Control, Effort, Result, Smooth, Status, norms};
use l0_mpec::{BinaryMpec, Domain, MpecMethod};
use l0_palm::{Alpa, Intervals};
use l0_search::{MixedPoint, MixedProgram};

use super::polytope::Polytope;
use super::rounding::round;
use crate::ModelMethod;
use crate::binary::{Pace, extreme_eigenvalues};
use crate::model::engines::{Outcome, Request};
use crate::starts::named_method_starts;

/// The best of the method's starts.
pub(super) fn run(
    program: &MixedProgram,
    request: &Request<'_>,
    control: &Control,
) -> Result<Outcome> {
    let settings = &SearchSettings { effort: request.effort, ..request.settings.clone() };
    let relaxed = Relaxed::new(program, settings, control);
    let run_start = |start: usize| {
        let own = control.silent().seed(control.random(start as u64).seed());
        let (x, status) = match request.method {
            ModelMethod::MpecEpm => relaxed.mpec(MpecMethod::Epm, request.method, start, &own)?,
            ModelMethod::MpecAdm => relaxed.mpec(MpecMethod::Adm, request.method, start, &own)?,
            _ => relaxed.alpa(&own)?,
        };
        let point = round(program, &x, &control.with_grace());
        point.iter().for_each(|point| control.report(point.value, None));
        Ok((point, status))
    };

    // A start with no point has nothing to report, so the starts report for themselves.
    let starts = named_method_starts(settings);
    let (point, status) =
        best_of_starts(starts, f64::NEG_INFINITY, &control.silent(), run_start, |found| {
            found.0.as_ref().map_or(f64::INFINITY, |point| point.value)
        })?;

    let point = MixedPoint::better(request.start.cloned(), point);
    let stop = control.stopped().or((status == Status::IterationLimit).then_some(status));
    Ok(Outcome { stop, ..Outcome::found(point, request.method.name(), control) })
}

struct Relaxed<'a> {
    program: &'a MixedProgram,
    settings: &'a SearchSettings,
    /// The least and the greatest eigenvalue of Q.
    spectrum: (f64, f64),
    /// The root mean square of the costs, or 1. It stands in for the curvature of an objective that has less.
    typical_cost: f64,
}

impl<'a> Relaxed<'a> {
    fn new(program: &'a MixedProgram, settings: &'a SearchSettings, control: &Control) -> Self {
        let size = program.variables();
        let spectrum = extreme_eigenvalues(size, |x, out| multiply(program, x, out), control);
        let typical_cost = norms::l2(&program.costs) / (size as f64).sqrt();
        let is_flat = spectrum.1 <= spectrum.0 && !typical_cost.is_normal();
        Self { program, settings, spectrum, typical_cost: if is_flat { 1.0 } else { typical_cost } }
    }

    /// The objective with `shift · Σ(xⱼ² − xⱼ)/2` added.
    fn objective(&self, shift: f64) -> impl Smooth + 'a {
        let program = self.program;
        let linear: Vec<f64> = program.costs.iter().map(|cost| cost - 0.5 * shift).collect();
        move |x: &[f64], gradient: &mut [f64]| {
            multiply(program, x, gradient);
            for ((slope, x), linear) in gradient.iter_mut().zip(x).zip(&linear) {
                *slope += shift * x + linear;
            }
            0.5 * (dot(x, gradient) + dot(x, &linear))
        }
    }

    fn mpec(
        &self,
        method: MpecMethod,
        name: ModelMethod,
        start: usize,
        control: &Control,
    ) -> Result<(Vec<f64>, Status)> {
        self.settings.tuning.check(name.name(), BinaryMpec::CONSTANTS)?;
        let (least, greatest) = self.spectrum;
        let objective = Objective::new(self.program.variables()).smooth(self.objective(-least));
        let solver = BinaryMpec::new(objective)
            .domain(Domain::ZeroOne)
            .method(method)
            .lipschitz((greatest - least).max(self.typical_cost))
            .projection(Polytope::new(self.program, control))
            .control(control.clone());
        let solver = Pace::USUAL.set(solver, start, self.settings);

        let solution = solver.tuned(&self.settings.tuning)?.solve()?;

        // Its own rounding knows nothing of the rows, so it may report no feasible point in place of the limit that it met.
        let is_cut_short = self.settings.max_iterations == Some(solution.iterations);
        Ok((
            solution.unrounded,
            if is_cut_short { Status::IterationLimit } else { solution.status },
        ))
    }

    fn alpa(&self, control: &Control) -> Result<(Vec<f64>, Status)> {
        let size = self.program.variables();
        let mut random = control.random(1);
        let first: Vec<f64> = (0..size).map(|_| random.uniform()).collect();
        let (least, greatest) = self.spectrum;
        let mut alpa = Alpa::new(size)
            .smooth(self.objective(0.0))
            .lipschitz(greatest.max(-least).max(self.typical_cost))
            .proximable(Polytope::new(self.program, control))
            .sparse((0..size).map(|variable| (variable, Intervals::new([1.0..=1.0]))))
            .start(&first)
            .end_game(false)
            .control(control.clone());
        if self.settings.effort == Effort::Fast {
            alpa = alpa.perturbations(0);
        }
        if let Some(count) = self.settings.max_iterations {
            alpa = alpa.max_iterations(count);
        }

        let solution = alpa.tuned(&self.settings.tuning)?.solve()?;
        Ok((solution.x, solution.status))
    }
}

/// `out = Qx`.
fn multiply(program: &MixedProgram, x: &[f64], out: &mut [f64]) {
    for (variable, product) in out.iter_mut().enumerate() {
        *product = program.hessian_row(variable).map(|(other, entry)| entry * x[other]).sum();
    }
}
