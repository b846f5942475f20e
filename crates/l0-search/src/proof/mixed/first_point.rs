//! A good first point from the root alone, for a relaxation that is too slow to solve once for each variable.
//!
//! Each dive rounds a fixed share of the fractional variables between two solves, so the solves grow only with the logarithm
//! of their number. A batch that fails is halved. The dives lean upwards, since a unit or a facility that is on can still
//! serve little, while one that is off may leave a demand unmet.

use l0_core::Control;
use l0_core::starts::run_batch;

use super::MixedTree;
use super::completion::{has_big_m, solve_afresh};
use super::domain::{Domain, Range};
use super::links::Links;
use super::restriction::fixed_bounds;
use super::worker::move_within;
use crate::mixed::{MixedPoint, Query, Relaxation};

/// For each dive, the fraction from which it rounds up.
const THRESHOLDS: [f64; 2] = [0.0, 0.35];
/// A batch is one of this many equal parts of the fractional variables.
const PARTS: usize = 5;
/// A first-order solver leaves whole values off by up to this.
const NOISE: f64 = 2e-3;
/// Past this many times the root's work, and `FEW_STEPS` more, a dive rounds all that is left at once.
const LONGEST_DIVE: f64 = 10.0;
const FEW_STEPS: f64 = 1e8;

impl MixedTree<'_> {
    /// The best point that a few dives find.
    pub fn dive_from_root(&self, control: &Control) -> Option<MixedPoint> {
        let (program, links) = (self.program, Links::new(self.program));
        let mut domain = Domain::new(program, &links, program.bounds.clone());
        if !domain.propagate_all(control) {
            return None;
        }
        let loose = domain.loosened();

        let mut relaxation = (self.relax)(program, control);
        let (x, root_work) = solve(&mut *relaxation, &domain.for_relaxation(&loose), control);
        let points = run_batch(0..THRESHOLDS.len(), control, |number| {
            let mut dive = Dive {
                domain: Domain::new(program, &links, domain.ranges().to_vec()),
                relaxation: relaxation.fork(),
                integers: (0..program.variables())
                    .filter(|&variable| program.is_integer[variable])
                    .collect(),
                loose: &loose,
                threshold: THRESHOLDS[number],
                work_left: LONGEST_DIVE * root_work + FEW_STEPS,
                control,
            };
            let x = dive.run(x.clone()?)?;
            let point = self
                .without_big_m_rounding(&x, &dive.integers, control)
                .or_else(|| program.accept(x))?;
            tracing::debug!(number, point.value, dive.work_left, "a dive found a point");
            control.report(point.value, None);
            Some(point)
        });
        points.into_iter().flatten().min_by(|a, b| a.value.total_cmp(&b.value))
    }

    /// The best point at which every switch is on, and every other integer is as near to 0 as it can be. With all facilities
    /// open there usually is one, and the program that is left has none of the switches' rows.
    pub fn with_every_switch_on(&self, control: &Control) -> Option<MixedPoint> {
        let program = self.program;
        let mut x: Vec<f64> =
            program.bounds.iter().map(|&(low, high)| 0.0_f64.clamp(low, high)).collect();
        program.switches.iter().for_each(|switch| x[switch.binary] = 1.0);

        let integers: Vec<usize> =
            (0..x.len()).filter(|&variable| program.is_integer[variable]).collect();
        let bounds = fixed_bounds(program, &x, &integers)?;
        let x = solve_afresh(program, self.relax, &bounds, 0.0, f64::INFINITY, control).x;
        if x.is_empty() { None } else { program.accept(x) }
    }

    /// The best point with the integer values of `x`, if a big M may have blurred the others. A blurred point can be below the
    /// optimum, and no exact one would then replace it.
    fn without_big_m_rounding(
        &self,
        x: &[f64],
        integers: &[usize],
        control: &Control,
    ) -> Option<MixedPoint> {
        let program = self.program;
        if !has_big_m(program) {
            return None;
        }
        let bounds = fixed_bounds(program, x, integers)
            .filter(|bounds| bounds.iter().any(|(low, high)| low < high))?;
        let x = solve_afresh(program, self.relax, &bounds, 0.0, f64::INFINITY, control).x;
        if x.is_empty() { None } else { program.accept(x) }
    }
}

/// The relaxed point within the bounds, if there is one, and the work.
fn solve(
    relaxation: &mut dyn Relaxation,
    bounds: &[Range],
    control: &Control,
) -> (Option<Vec<f64>>, f64) {
    let query = Query { bounds, cutoff: f64::INFINITY, start: None, is_probe: false };
    let mut relaxed = relaxation.solve(&query, control);
    move_within(&mut relaxed.x, bounds);
    ((!relaxed.x.is_empty()).then_some(relaxed.x), relaxed.work)
}

struct Dive<'a> {
    domain: Domain<'a>,
    relaxation: Box<dyn Relaxation + 'a>,
    integers: Vec<usize>,
    loose: &'a [Range],
    threshold: f64,
    work_left: f64,
    control: &'a Control,
}

/// A variable, and its two sides in the order in which to try them.
type Rounding = (usize, [Range; 2]);

impl Dive<'_> {
    /// From a relaxed point to one whose integer variables are all fixed.
    fn run(&mut self, mut x: Vec<f64>) -> Option<Vec<f64>> {
        loop {
            let roundings = self.ranked_roundings(&x);
            if roundings.is_empty() || self.work_left <= 0.0 {
                break;
            }

            let mut count = roundings.len().div_ceil(PARTS);
            x = loop {
                match self.try_batch(&roundings[..count]) {
                    Some(x) => break x,
                    None if self.work_left <= 0.0 || self.control.stopped().is_some() => {
                        return None;
                    }
                    None if count > 1 => count /= 2,
                    None => {
                        let (variable, [_, other]) = roundings[0];
                        break self.try_batch(&[(variable, [other; 2])])?;
                    }
                }
            };
        }

        // The variables that are nearest to whole go first, so that propagation decides the doubtful ones.
        let mut rest = self.integers.clone();
        let distance = |variable: usize| (x[variable] - x[variable].round()).abs();
        rest.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        let nearest = |variable: usize| {
            let value = x[variable].round();
            let other = if x[variable] > value
                || (x[variable] == value && value <= self.domain.ranges()[variable].0)
            {
                value + 1.0
            } else {
                value - 1.0
            };
            (variable, [(value, value), (other, other)])
        };
        let last: Vec<Rounding> = rest.into_iter().map(nearest).collect();
        self.try_batch(&last)
    }

    /// The fractional variables, with those that are furthest from the threshold first.
    fn ranked_roundings(&self, x: &[f64]) -> Vec<Rounding> {
        let rank = |&variable: &usize| {
            let (floor, fraction) = (x[variable].floor(), x[variable] - x[variable].floor());
            let (down, up) = ((f64::NEG_INFINITY, floor), (floor + 1.0, f64::INFINITY));
            let ranked = if fraction >= self.threshold {
                ((fraction - self.threshold) / (1.0 - self.threshold), (variable, [up, down]))
            } else {
                (1.0 - fraction / self.threshold, (variable, [down, up]))
            };
            (fraction.min(1.0 - fraction) > NOISE).then_some(ranked)
        };
        let mut ranked: Vec<(f64, Rounding)> = self.integers.iter().filter_map(rank).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.into_iter().map(|(_, rounding)| rounding).collect()
    }

    /// Imposes on each variable the first side that propagation allows, and solves. If that fails, it takes all back.
    fn try_batch(&mut self, roundings: &[Rounding]) -> Option<Vec<f64>> {
        let start = self.domain.mark();
        let is_possible = roundings.iter().all(|&(variable, sides)| {
            self.control.stopped().is_none()
                && self.domain.impose_either(variable, sides, self.control)
        });

        let (x, work) = if is_possible {
            solve(&mut *self.relaxation, &self.domain.for_relaxation(self.loose), self.control)
        } else {
            (None, 0.0)
        };
        self.work_left -= work + self.domain.take_work();
        if x.is_none() {
            self.domain.undo(start);
        }
        x
    }
}
