//! The relaxation of a program with a linear objective: its rows and those of its switches, by the dual simplex method.

use std::borrow::Cow;
use std::sync::Arc;

use l0_core::Control;
use l0_core::sprs::{CsMat, TriMat};
use l0_lp::NodeSimplex;
use l0_search::{MixedProgram, Query, Relaxation, Relaxed, WarmStart};

/// A probe takes at most this many iterations, by which most of a branch's gain has shown.
const PROBE_ITERATIONS: usize = 30;
/// The tolerance is tightened at most this many times, for a point that is to be an answer.
const MOST_SHARPENINGS: usize = 2;

pub(super) fn relaxation(program: &MixedProgram) -> Box<dyn Relaxation + '_> {
    relaxation_of(Cow::Borrowed(program))
}

/// The same for a program that the relaxation may have to own.
pub(super) fn relaxation_of(held: Cow<'_, MixedProgram>) -> Box<dyn Relaxation + '_> {
    let program = &*held;
    let (matrix, limits) = rows_with_switches(program);

    // A row of integer variables holds for points that miss it by a tolerance, and the bounds must hold for those too.
    let ones = vec![1.0; program.variables()];
    let mut tolerances = vec![0.0; limits.len()];
    for (row, tolerance) in tolerances.iter_mut().enumerate().take(program.limits.len()) {
        if program.row(row).all(|(variable, _)| program.is_integer[variable]) {
            *tolerance = program.row_tolerance(row, &ones);
        }
    }

    let simplex = NodeSimplex::new(&program.costs, &matrix, &limits, &tolerances, &program.bounds);
    let is_continuous = !program.is_integer.contains(&true);
    let sharpenings_left = if is_continuous { MOST_SHARPENINGS } else { 0 };
    Box::new(Linear { program: Arc::new(held), simplex, sharpenings_left })
}

fn rows_with_switches(program: &MixedProgram) -> (CsMat<f64>, Vec<(f64, f64)>) {
    let (switch_rows, mut limits) = (program.switch_rows(), program.limits.clone());
    let mut matrix = TriMat::new((limits.len() + switch_rows.len(), program.variables()));
    for (&entry, (row, variable)) in &program.rows {
        matrix.add_triplet(row, variable, entry);
    }
    for row in switch_rows {
        matrix.add_triplet(limits.len(), row.variable, 1.0);
        matrix.add_triplet(limits.len(), row.binary, -row.end);
        limits.push(row.limits);
    }
    (matrix.to_csr(), limits)
}

#[derive(Clone)]
struct Linear<'a> {
    program: Arc<Cow<'a, MixedProgram>>,
    simplex: NodeSimplex,
    /// It is 0 if there are integer variables. The tree then mends a point by solving a program that has none.
    sharpenings_left: usize,
}

impl Linear<'_> {
    /// Whether `x`, once within its bounds, keeps every row.
    fn keeps_rows(&self, x: &[f64], bounds: &[(f64, f64)]) -> bool {
        let within = x.iter().zip(bounds).map(|(value, &(low, high))| value.max(low).min(high));
        let x: Vec<f64> = within.collect();
        (0..self.program.limits.len()).all(|row| self.program.keeps_row(row, &x))
    }
}

impl Relaxation for Linear<'_> {
    fn fork(&self) -> Box<dyn Relaxation + '_> {
        Box::new(self.clone())
    }

    fn solve(&mut self, query: &Query<'_>, control: &Control) -> Relaxed {
        let work_before = self.simplex.work();
        if let Some(start) = query.start {
            self.simplex.load(&start.states);
        }

        let cutoff = query.cutoff - self.program.constant;
        let iterations = query.is_probe.then_some(PROBE_ITERATIONS);
        let mut answer = self.simplex.solve(query.bounds, cutoff, iterations, control);
        while self.sharpenings_left > 0
            && answer.bound < cutoff
            && !answer.x.is_empty()
            && !self.keeps_rows(&answer.x, query.bounds)
        {
            self.sharpenings_left -= 1;
            self.simplex.sharpen();
            answer = self.simplex.solve(query.bounds, cutoff, iterations, control);
        }

        Relaxed {
            bound: answer.bound + self.program.constant,
            x: answer.x,
            reduced_costs: answer.reduced_costs,
            ray: answer.ray,
            work: self.simplex.work() - work_before,
        }
    }

    fn warm_start(&self) -> WarmStart {
        WarmStart { states: self.simplex.basis(), values: Vec::new() }
    }
}
