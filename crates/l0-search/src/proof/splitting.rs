//! The perspective relaxation of a quadratic on a working set, by ADMM.
//!
//! One step minimizes the quadratic less the terms' ridges, and the other is the proximal map of their envelopes and of
//! the rows. Each variable has its own stiffness, high while it is stuck and low while it moves, so that once the
//! active set is known a few steps reach the solution.

use l0_convex::Cholesky;
use l0_core::kernels::{axpy, dot};

use super::envelope::{Term, Use, best_few, project};
use super::subject::{Quadratic, Shape};
use super::visit::Visit;

/// For each factorization, the ratio of a stuck variable's stiffness to the usual one, and of that to a moving one's.
const CONTRASTS: [f64; 8] = [3.0, 10.0, 30.0, 100.0, 3.0, 30.0, 300.0, 3000.0];
const USUAL: f64 = 0.15;
const CHECKS: usize = 4;
const STEPS: usize = 4;
const OVER_RELAXATION: f64 = 1.4;

/// The state of the method, which also starts it.
#[derive(Clone, Debug, Default)]
pub(super) struct Iterate {
    /// Where the quadratic's gradient gives the best bound.
    pub(super) x: Vec<f64>,
    /// The point that the terms allow.
    pub(super) uses: Vec<Use>,
    /// Of the rows, positive at an upper limit.
    pub(super) multipliers: Vec<f64>,
    pub(super) price: f64,
    /// The terms' part of the relaxed objective.
    pub(super) cost: f64,
}

/// The most of `multipliers · levels` over the limits of the rows.
pub(super) fn support_value(multipliers: &[f64], limits: &[(f64, f64)]) -> f64 {
    let term = |(&multiplier, limits): (&f64, &(f64, f64))| {
        multiplier * if multiplier > 0.0 { limits.1 } else { limits.0 }
    };
    multipliers.iter().zip(limits).filter(|pair| *pair.0 != 0.0).map(term).sum()
}

pub(super) struct Splitting<'a> {
    shape: &'a Shape,
    /// Less the ridges.
    quadratic: Quadratic,
    terms: &'a [Term],
    rows: Vec<Vec<f64>>,
    room: usize,
    usual: Vec<f64>,
    stiffness: Vec<f64>,
    row_stiffness: Vec<f64>,
    factor: Cholesky,
    /// The multipliers of `x = uses`.
    pulls: Vec<f64>,
    levels: Vec<f64>,
    x: Vec<f64>,
    scratch: Vec<f64>,
}

impl<'a> Splitting<'a> {
    pub(super) fn new(
        shape: &'a Shape,
        mut quadratic: Quadratic,
        columns: &[usize],
        terms: &'a [Term],
        room: usize,
    ) -> Self {
        let size = columns.len();
        let mean = quadratic.hessian.diagonal().column_vector().sum() / size as f64;
        let usual: Vec<f64> = (0..size)
            .map(|place| USUAL * quadratic.hessian[(place, place)].max(1e-3 * mean).max(1e-12))
            .collect();
        terms
            .iter()
            .enumerate()
            .for_each(|(place, term)| quadratic.hessian[(place, place)] -= term.ridge);
        let rows: Vec<Vec<f64>> = shape
            .rows
            .iter()
            .map(|row| columns.iter().map(|&column| row[column]).collect())
            .collect();
        let (zeros, row_zeros) = (vec![0.0; size], vec![0.0; rows.len()]);
        Self {
            shape,
            quadratic,
            terms,
            rows,
            room,
            usual,
            stiffness: zeros.clone(),
            row_stiffness: row_zeros.clone(),
            factor: Cholesky::default(),
            pulls: zeros.clone(),
            levels: row_zeros,
            x: zeros.clone(),
            scratch: zeros,
        }
    }

    /// Runs until the bound on the working set reaches the cutoff, or is close to a relaxed value below it.
    pub(super) fn run(&mut self, state: &mut Iterate, visit: &mut Visit<'_>) {
        let size = self.terms.len() as f64;
        self.x = state.uses.iter().map(|used| used.x).collect();
        self.gradient(&state.multipliers);
        self.pulls = self.scratch.iter().map(|slope| -slope).collect();
        for ((level, row), limits) in self.levels.iter_mut().zip(&self.rows).zip(&self.shape.limits)
        {
            *level = dot(row, &self.x).clamp(limits.0, limits.1);
        }
        let mut best = (f64::NEG_INFINITY, self.x.clone(), state.multipliers.clone());
        'rounds: for contrast in CONTRASTS {
            self.refactor(state, contrast);
            visit.work += size * size * (40.0 + 0.4 * size);
            for _ in 0..CHECKS {
                let passes: usize = (0..STEPS).map(|_| self.step(state)).sum();
                visit.work += size * (40.0 * passes as f64 + (STEPS + 2) as f64 * (120.0 + size));
                let dual = self.dual(&state.multipliers);
                if dual > best.0 {
                    best = (dual, self.x.clone(), state.multipliers.clone());
                }
                let (primal, cutoff) = (self.primal(state), visit.cutoff());
                let is_close = primal < cutoff
                    && (primal - best.0).abs() <= 0.05 * (cutoff - primal).min(0.2 * primal);
                if best.0 >= cutoff || is_close || visit.control.stopped().is_some() {
                    break 'rounds;
                }
            }
        }
        (_, state.x, state.multipliers) = best;
    }

    fn refactor(&mut self, state: &Iterate, contrast: f64) {
        for ((stiffness, usual), used) in
            self.stiffness.iter_mut().zip(&self.usual).zip(&state.uses)
        {
            *stiffness = if used.is_stuck { usual * contrast } else { usual / contrast };
        }
        let typical = self.usual.iter().sum::<f64>() / self.usual.len() as f64;
        for (row, limits) in self.shape.limits.iter().enumerate() {
            let share = match () {
                _ if limits.0 == limits.1 => 100.0 * contrast,
                _ if state.multipliers[row] != 0.0 => 10.0 * contrast,
                _ => contrast.recip(),
            };
            self.row_stiffness[row] = share * typical;
        }
        let Self { factor, quadratic, rows, stiffness, row_stiffness, .. } = self;
        factor.factor(stiffness.len(), |first, second| {
            let springs: f64 = rows
                .iter()
                .zip(&*row_stiffness)
                .map(|(row, stiffness)| stiffness * row[first] * row[second])
                .sum();
            quadratic.hessian[(second, first)]
                + springs
                + if first == second { stiffness[first] } else { 0.0 }
        });
    }

    fn step(&mut self, state: &mut Iterate) -> usize {
        for (place, x) in self.x.iter_mut().enumerate() {
            *x = self.quadratic.linear[place] + self.stiffness[place] * state.uses[place].x
                - self.pulls[place];
        }
        for (index, row) in self.rows.iter().enumerate() {
            axpy(
                self.row_stiffness[index] * self.levels[index] - state.multipliers[index],
                row,
                &mut self.x,
            );
        }
        self.factor.solve(&mut self.x);
        let blend = |new: f64, old: f64| old + OVER_RELAXATION * (new - old);
        for (index, (row, limits)) in self.rows.iter().zip(&self.shape.limits).enumerate() {
            let target = blend(dot(row, &self.x), self.levels[index])
                + state.multipliers[index] / self.row_stiffness[index];
            self.levels[index] = target.clamp(limits.0, limits.1);
            state.multipliers[index] = self.row_stiffness[index] * (target - self.levels[index]);
        }
        for (place, target) in self.scratch.iter_mut().enumerate() {
            *target = blend(self.x[place], state.uses[place].x)
                + self.pulls[place] / self.stiffness[place];
        }
        let passes = project(
            self.terms,
            [&self.scratch, &self.stiffness],
            self.room,
            self.shape.penalty,
            &mut state.price,
            &mut state.uses,
        );
        for (place, pull) in self.pulls.iter_mut().enumerate() {
            *pull = self.stiffness[place] * (self.scratch[place] - state.uses[place].x);
        }
        passes
    }

    /// Writes the Lagrangian's gradient at `x` to `scratch`, and returns `xᵀHx / 2`.
    fn gradient(&mut self, multipliers: &[f64]) -> f64 {
        for (place, slope) in self.scratch.iter_mut().enumerate() {
            *slope = dot(self.quadratic.hessian.col_as_slice(place), &self.x);
        }
        let square = 0.5 * dot(&self.scratch, &self.x);
        axpy(-1.0, &self.quadratic.linear, &mut self.scratch);
        self.rows
            .iter()
            .zip(multipliers)
            .for_each(|(row, &multiplier)| axpy(multiplier, row, &mut self.scratch));
        square
    }

    fn dual(&mut self, multipliers: &[f64]) -> f64 {
        let base = self.quadratic.constant
            - self.gradient(multipliers)
            - support_value(multipliers, &self.shape.limits);
        self.scratch
            .iter_mut()
            .zip(self.terms)
            .for_each(|(slope, term)| *slope = term.least(*slope) + self.shape.penalty);
        let (held, free) =
            self.scratch.split_at_mut(self.terms.partition_point(|term| term.is_held));
        base + held.iter().sum::<f64>() + best_few(free, self.room).0
    }

    /// The relaxed objective at the terms' point, with the rows' misses priced at their multipliers.
    fn primal(&mut self, state: &mut Iterate) -> f64 {
        let count = |(term, used): (&Term, &Use)| if term.is_held { 1.0 } else { used.count };
        state.cost = state.uses.iter().map(|used| used.cost).sum::<f64>()
            + self.shape.penalty * self.terms.iter().zip(&state.uses).map(count).sum::<f64>();
        self.scratch.iter_mut().zip(&state.uses).for_each(|(x, used)| *x = used.x);
        let point = &self.scratch;
        let term = |place: usize| {
            point[place]
                * (0.5 * dot(self.quadratic.hessian.col_as_slice(place), point)
                    - self.quadratic.linear[place])
        };
        let misses = self
            .rows
            .iter()
            .zip(&self.levels)
            .zip(&state.multipliers)
            .map(|((row, level), multiplier)| multiplier * (dot(row, point) - level));
        self.quadratic.constant
            + state.cost
            + (0..point.len()).filter(|&place| point[place] != 0.0).map(term).sum::<f64>()
            + misses.sum::<f64>()
    }
}
