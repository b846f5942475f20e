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
use super::pair_weights::best_weights;
use super::semidefinite::BinaryQuadratic;
use crate::mixed::MixedProgram;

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
        let (count, scale) = (binaries.len(), quadratic.scale());
        let weights = best_weights(quadratic, control)?;

        // `kind` is a position in `Weights`.
        let line = |j: usize, kind: usize| {
            weights[kind][j * count..][..count].iter().map(|&weight| scale * f64::from(weight))
        };
        let rise = |j: usize, to: usize, from: usize| {
            line(j, to).zip(line(j, from)).map(|(to, from)| to - from).collect()
        };
        let intercepts = (0..count).map(|j| [line(j, 3).collect(), line(j, 1).collect()]).collect();
        let slopes = (0..count).map(|j| [rise(j, 2, 3), rise(j, 0, 1)]).collect();
        Some(Self { binaries, intercepts, slopes })
    }

    /// The program with the remainder taken from its objective.
    pub(super) fn taken_from(&self, original: &MixedProgram) -> MixedProgram {
        let mut program = original.clone();
        let mut hessian: Vec<Vec<_>> =
            (0..original.variables()).map(|j| original.hessian_row(j).collect()).collect();
        for (at, &j) in self.binaries.iter().enumerate() {
            let ([base, base_if_one], [slopes, slopes_if_one]) =
                (&self.intercepts[at], &self.slopes[at]);
            for (before, &other) in self.binaries[..at].iter().enumerate() {
                program.constant -= base[before];
                program.costs[j] -= base_if_one[before] - base[before];
                program.costs[other] -= slopes[before];
                let product = slopes_if_one[before] - slopes[before];
                hessian[j].push((other, -product));
                hessian[other].push((j, -product));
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
        let is_fixed = |j: usize| bounds[j].0 == bounds[j].1;
        for (at, &j) in self.binaries.iter().enumerate().filter(|entry| is_fixed(*entry.1)) {
            let value = usize::from(bounds[j].0 != 0.0);
            axpy(1.0, &self.intercepts[at][value], &mut intercepts);
            axpy(1.0, &self.slopes[at][value], &mut slopes);
            work += 10.0 + 0.4 * count as f64;
        }

        // A pair of two fixed binaries has been counted from both.
        let mut constant = 0.0;
        for ((&j, intercept), slope) in self.binaries.iter().zip(intercepts).zip(slopes) {
            if is_fixed(j) {
                constant += 0.5 * (intercept + slope * bounds[j].0);
            } else {
                constant += intercept;
                add_cost(j, slope);
            }
        }
        (constant, work)
    }
}
