//! The projection onto the polytope `{x in [0, 1]ⁿ: Ax within its limits}`.
//!
//! The projection of y is `x = clamp(y − Aᵀλ)` for the multipliers λ that maximize the dual. They are found one row at a
//! time, as in Hildreth, "A quadratic programming procedure", Naval Research Logistics Quarterly 4, 1957. Each call starts
//! from the multipliers of the last, and one pass is exact if the rows share no variable.

use l0_core::{Control, Prox};
use l0_search::MixedProgram;

/// A projection ends when a pass moves no entry by more than this, or after the most passes.
const TOLERANCE: f64 = 1e-7;
const MOST_PASSES: usize = 30;
/// The steps that solve for one multiplier. Newton's are exact on the last linear piece, so few are taken.
const MOST_STEPS: usize = 50;
/// The multiplier of a row is right once the activity misses by less than this share of the coefficients' sum.
const ROW_TOLERANCE: f64 = 1e-12;

pub(super) struct Polytope<'a> {
    program: &'a MixedProgram,
    multipliers: Vec<f64>,
    control: &'a Control,
}

impl<'a> Polytope<'a> {
    pub(super) fn new(program: &'a MixedProgram, control: &'a Control) -> Self {
        Self { program, multipliers: vec![0.0; program.limits.len()], control }
    }

    /// The best multiplier of a row, given `shifted = y − Aᵀλ` at its present one.
    fn best_multiplier(&self, row: usize, shifted: &[f64]) -> f64 {
        let (terms, old) = (self.program.row(row), self.multipliers[row]);

        // The activity, which falls as the multiplier rises, and the rate at which it does.
        let activity = |multiplier: f64| {
            terms.clone().fold((0.0, 0.0), |(sum, rate), (variable, entry)| {
                let value = shifted[variable] - (multiplier - old) * entry;
                let is_inside = (0.0..=1.0).contains(&value);
                (sum + entry * value.clamp(0.0, 1.0), rate + f64::from(is_inside) * entry * entry)
            })
        };
        let ((low, high), (unpriced, _)) = (self.program.limits[row], activity(0.0));
        if low <= unpriced && unpriced <= high {
            return 0.0;
        }
        let target = if unpriced > high { high } else { low };

        // The root lies between 0 and the last breakpoint on its side, past which every variable is at a bound.
        let (mut below, mut above, mut size) = (0.0_f64, 0.0_f64, 0.0);
        for (variable, entry) in terms.clone() {
            for breakpoint in [0.0, 1.0].map(|bound| old + (shifted[variable] - bound) / entry) {
                (below, above) = (below.min(breakpoint), above.max(breakpoint));
            }
            size += entry.abs();
        }
        (below, above) = if unpriced > high { (0.0, above) } else { (below, 0.0) };

        // Newton's method, with bisection where it would leave the bracket.
        let mut multiplier = old.max(below).min(above);
        for _ in 0..MOST_STEPS {
            let (sum, rate) = activity(multiplier);
            if (sum - target).abs() <= ROW_TOLERANCE * size {
                break;
            }
            (below, above) = if sum > target { (multiplier, above) } else { (below, multiplier) };
            let next = multiplier + (sum - target) / rate;
            multiplier = if below < next && next < above { next } else { 0.5 * (below + above) };
        }
        multiplier
    }
}

impl Prox for Polytope<'_> {
    /// Only points that it has projected are ever asked about.
    fn value(&mut self, _x: &[f64]) -> f64 {
        0.0
    }

    fn apply(&mut self, x: &mut [f64], _step: f64) {
        let program = self.program;
        for (row, &multiplier) in self.multipliers.iter().enumerate().filter(|own| *own.1 != 0.0) {
            program.row(row).for_each(|(variable, entry)| x[variable] -= multiplier * entry);
        }

        for _ in 0..MOST_PASSES {
            let mut greatest_move = 0.0_f64;
            for row in 0..self.multipliers.len() {
                let multiplier = self.best_multiplier(row, x);
                let rise = multiplier - std::mem::replace(&mut self.multipliers[row], multiplier);
                for (variable, entry) in program.row(row).filter(|_| rise != 0.0) {
                    x[variable] -= rise * entry;
                    greatest_move = greatest_move.max((rise * entry).abs());
                }
            }
            if greatest_move <= TOLERANCE || self.control.stopped().is_some() {
                break;
            }
        }
        x.iter_mut().for_each(|value| *value = value.clamp(0.0, 1.0));
    }
}
