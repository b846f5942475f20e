//! Splitting off a part of a binary quadratic that is never negative, so that the rest has a better convex bound.
//!
//! A *literal* is a binary or its complement, and no product of two literals is negative. So for any weights μ ≥ 0 the
//! objective is at least itself less `Σ μ·literal·literal`, the *remainder*. A pair that a row forbids may have any weight.
//! The best weights are the multipliers of McCormick's inequalities in the semidefinite relaxation: see Billionnet, Elloumi
//! and Lambert, "Extending the QCR method to general mixed-integer programs", *Mathematical Programming* 131, 2012.
//!
//! They keep the products as variables. Here a node drops those of two free binaries, and takes back the others, which are
//! linear. So a node has no more variables or rows than without them.

use l0_core::Control;
use l0_core::kernels::axpy;

use super::Range;
use super::lines::matrix_of_rows;
use super::semidefinite::{BinaryQuadratic, Mixing, Vector, add, inner};
use crate::mixed::MixedProgram;

/// The pairs that all sweeps together may visit, which takes about a quarter of a second.
const BUDGET: usize = 30_000_000;
/// With fewer sweeps the weights are of no use.
const FEWEST_SWEEPS: usize = 100;
const MOST_SWEEPS: usize = 400;
const SWEEPS_PER_BINARY: usize = 20;
/// The multipliers oscillate, so the weights are their mean over this share of the sweeps, at the end.
const AVERAGED_SHARE: f64 = 0.4;
const SWEEPS_BETWEEN_SAMPLES: usize = 5;

/// The curvatures that the rows' penalties and the pairs' give a variable, in units of the quadratic's scale.
const ROW_PENALTY: f64 = 0.15;
const PAIR_PENALTY: f32 = 4.0;
/// The pairs' terms pull in many directions, so this share of the sum of their curvatures is enough for a stable step.
const CURVATURE_SHARE: f32 = 0.5;

/// For binaries x and y, the weights of `xy`, `x(1 − y)`, `(1 − x)y` and `(1 − x)(1 − y)`.
type Weights = [f32; 4];

pub(super) struct Remainder {
    binaries: Vec<usize>,
    /// For each binary and each of its two values, what the weights of its pairs are if the other binary is 0, and how much
    /// more if that is 1.
    intercepts: Vec<[Vec<f64>; 2]>,
    slopes: Vec<[Vec<f64>; 2]>,
}

impl Remainder {
    /// For the quadratic in these binaries. It is `None` if they are too many, or have no products.
    pub(super) fn new(
        quadratic: &BinaryQuadratic,
        binaries: Vec<usize>,
        control: &Control,
    ) -> Option<Self> {
        let count = binaries.len();
        let sweeps = BUDGET / (count * count + 4 * quadratic.rows.stored()).max(1);
        if sweeps < FEWEST_SWEEPS || quadratic.products.stored() == 0 {
            return None;
        }
        let weights = best_weights(
            quadratic,
            sweeps.min(MOST_SWEEPS).min(SWEEPS_PER_BINARY * count),
            control,
        )?;

        let scale = quadratic.scale();
        let table = |entry: fn(f64, f64) -> f64| {
            let line = |own: &[Weights], [if_one, if_zero]: [usize; 2]| {
                own.iter()
                    .map(|pair| scale * entry(pair[if_one].into(), pair[if_zero].into()))
                    .collect()
            };
            weights.chunks(count).map(|own| [line(own, [2, 3]), line(own, [0, 1])]).collect()
        };
        Some(Self {
            binaries,
            intercepts: table(|_, zero| zero),
            slopes: table(|one, zero| one - zero),
        })
    }

    /// The program with the remainder taken from its objective.
    pub(super) fn taken_from(&self, original: &MixedProgram) -> MixedProgram {
        let mut program = original.clone();
        let mut hessian: Vec<Vec<_>> =
            (0..original.variables()).map(|own| original.hessian_row(own).collect()).collect();
        for (at, &own) in self.binaries.iter().enumerate() {
            let ([base, base_if_one], [slopes, slopes_if_one]) =
                (&self.intercepts[at], &self.slopes[at]);
            for (before, &other) in self.binaries[..at].iter().enumerate() {
                program.constant -= base[before];
                program.costs[own] -= base_if_one[before] - base[before];
                program.costs[other] -= slopes[before];
                let product = slopes_if_one[before] - slopes[before];
                hessian[own].push((other, -product));
                hessian[other].push((own, -product));
            }
        }
        program.hessian = matrix_of_rows(hessian, original.variables());
        program
    }

    /// Passes on the costs of the linear function that the pairs with a fixed binary make. Returns its constant, and the work.
    pub(super) fn restore(
        &self,
        bounds: &[Range],
        mut add_cost: impl FnMut(usize, f64),
    ) -> (f64, f64) {
        let count = self.binaries.len();
        let (mut intercepts, mut slopes, mut work) = (vec![0.0; count], vec![0.0; count], 0.0);
        let is_fixed = |own: usize| bounds[own].0 == bounds[own].1;
        for (at, &own) in self.binaries.iter().enumerate().filter(|entry| is_fixed(*entry.1)) {
            let value = usize::from(bounds[own].0 != 0.0);
            axpy(1.0, &self.intercepts[at][value], &mut intercepts);
            axpy(1.0, &self.slopes[at][value], &mut slopes);
            work += 10.0 + 0.4 * count as f64;
        }

        // A pair of two fixed binaries has been counted from both.
        let mut constant = 0.0;
        for ((&own, intercept), slope) in self.binaries.iter().zip(intercepts).zip(slopes) {
            if is_fixed(own) {
                constant += 0.5 * (intercept + slope * bounds[own].0);
            } else {
                constant += intercept;
                add_cost(own, slope);
            }
        }
        (constant, work)
    }
}

/// The weights of each ordered pair, by rows, in units of the quadratic's scale.
fn best_weights(
    quadratic: &BinaryQuadratic,
    sweeps: usize,
    control: &Control,
) -> Option<Vec<Weights>> {
    let (count, unit) = (quadratic.costs.len(), quadratic.scale().recip());
    let mut products = vec![0.0; count * count];
    for (own, line) in products.chunks_mut(count).enumerate() {
        quadratic
            .products
            .entries(own)
            .for_each(|(other, entry)| line[other] = (unit * entry) as f32);
    }

    // A row that only forbids a pair says no more than that pair's weight does.
    let (floors, is_implied) = forbidden_pairs(quadratic);
    let mut mixing = Mixing::new(quadratic, ROW_PENALTY, |row| !is_implied[row]);
    let (mut weights, mut sums) =
        (vec![[0.0_f32; 4]; count * count], vec![[0.0_f32; 4]; count * count]);
    let mut samples = 0.0;

    for sweep in 0..sweeps {
        control.stopped().is_none().then_some(())?;
        let penalty =
            PAIR_PENALTY / mixing.vectors.iter().map(|vector| vector[0]).sum::<f32>().max(1.0);
        mixing.sweep(
            #[inline(always)]
            |own, vectors| {
                let (mut gradient, mut cost, mut curvature) = (Vector::default(), 0.0, 0.0);
                for other in (0..count).filter(|&other| other != own) {
                    let pair = own * count + other;
                    let (x, y, both) =
                        (vectors[own][0], vectors[other][0], inner(&vectors[own], &vectors[other]));
                    let values = [both, x - both, y - both, 1.0 - x - y + both];
                    let least = [floors[pair], 0.0, 0.0, 0.0];
                    let new: Weights = std::array::from_fn(|at| {
                        let estimate = weights[pair][at] - penalty * values[at];
                        if estimate > least[at] { estimate } else { least[at] }
                    });

                    // A pair is met twice in a sweep, and its multipliers move the second time.
                    if other < own {
                        (weights[pair], weights[other * count + own]) =
                            (new, [new[0], new[2], new[1], new[3]]);
                    }
                    add(
                        products[pair] - new[0] + new[1] + new[2] - new[3],
                        &vectors[other],
                        &mut gradient,
                    );
                    cost += new[3] - new[1];
                    let active = new.map(|weight| f32::from(u8::from(weight != 0.0)));
                    curvature += (active[0] + active[2]) * y + (active[1] + active[3]) * (1.0 - y);
                }
                gradient[0] += cost + (unit * quadratic.costs[own]) as f32;
                (gradient, CURVATURE_SHARE * penalty * curvature)
            },
        );

        let left = sweeps - 1 - sweep;
        if left as f64 <= AVERAGED_SHARE * sweeps as f64
            && left.is_multiple_of(SWEEPS_BETWEEN_SAMPLES)
        {
            samples += 1.0;
            sums.as_flattened_mut()
                .iter_mut()
                .zip(weights.as_flattened())
                .for_each(|(sum, own)| *sum += own);
        }
    }
    sums.as_flattened_mut().iter_mut().for_each(|sum| *sum /= samples);
    sums.as_flattened().iter().all(|weight| weight.is_finite()).then_some(sums)
}

/// The least weight of each product `xy`, which is −∞ if a row allows at most one of the two. Also whether each row is such a
/// row of two binaries, and says no more.
fn forbidden_pairs(quadratic: &BinaryQuadratic) -> (Vec<f32>, Vec<bool>) {
    let count = quadratic.costs.len();
    let (mut floors, mut is_implied) = (vec![0.0; count * count], Vec::new());
    for (row, &(low, high)) in quadratic.limits.iter().enumerate() {
        let entries = quadratic.rows.entries(row);
        let size = entries.clone().next().map_or(0.0, |entry| entry.1);
        let (least, most) =
            if size > 0.0 { (low / size, high / size) } else { (high / size, low / size) };
        let is_packing = most <= 1.0 && entries.clone().all(|entry| entry.1 == size);
        for (own, _) in entries.clone().filter(|_| is_packing) {
            entries.clone().for_each(|(other, _)| floors[own * count + other] = f32::NEG_INFINITY);
        }
        is_implied.push(is_packing && least <= 0.0 && most == 1.0 && entries.count() == 2);
    }
    (floors, is_implied)
}
