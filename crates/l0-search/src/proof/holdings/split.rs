//! The split `Q = H + D + N` that a subtree's relaxations use.
//!
//! H is semidefinite and D is a diagonal. N is zero unless the values have [anchors](super::copositive) a, and then it is
//! such that `(v − a)ᵀN(v − a) ≥ 0` at every point of the subtree. Expanding that product gives
//!
//! ```text
//! vᵀQv/2 ≥ vᵀ(H + D)v/2 + (Na)ᵀv − aᵀNa/2,
//! ```
//!
//! and the relaxation takes the right side for the risk. In a long-only market with nothing included, a is zero.

use std::sync::Arc;

use l0_core::faer::Mat;
use l0_core::kernels::{axpy, dot};

use super::copositive::Anchor;
use super::forecast::Forecast;
use super::supports::HoldingProof;
use crate::proof::visit::Visit;
use crate::proof::work;

/// It is valid only in the subtree of the node that it was found for: H is semidefinite on that node's underlyings, and N
/// needs its ranges.
#[derive(Clone, Debug, Default)]
pub(super) struct Split {
    /// Dⱼ, for each underlying.
    pub(super) diagonal: Vec<f64>,
    /// `None` if N is zero.
    pub(super) lowered: Option<Arc<Lowered>>,
    /// What the values were expected to be, if that guided the split.
    pub(super) forecast: Option<Arc<Forecast>>,
    /// Whether the subtree leaves N at zero.
    pub(super) prefers_barrier: bool,
    /// The undecided underlyings of that node.
    pub(super) undecided: usize,
    /// How many splits came before it on the way from the root.
    pub(super) generation: usize,
}

/// The parts of the risk that depend on N.
#[derive(Debug)]
pub(super) struct Lowered {
    /// The underlyings that have a risk and that the node allows, in rising order.
    underlyings: Vec<usize>,
    /// `Q − N` and `Na`, on those.
    matrix: Mat<f64>,
    linear_term: Vec<f64>,
    /// `−aᵀNa/2`.
    constant: f64,
    /// `Σⱼ |aⱼ| √Qⱼⱼ`, which bounds the rounding of the linear term and the constant.
    gross_volatility: f64,
}

impl Lowered {
    /// `covariance` and `matrix` are Q and `Q − N` on these underlyings.
    pub(super) fn new(
        underlyings: &[usize],
        covariance: &Mat<f64>,
        matrix: Mat<f64>,
        anchors: &[Anchor],
    ) -> Self {
        let ends: Vec<f64> = anchors.iter().map(|own| own.end).collect();
        let (mut linear_term, mut gross_volatility) = (vec![0.0; ends.len()], 0.0);
        for (column, &end) in ends.iter().enumerate().filter(|own| *own.1 != 0.0) {
            for (row, slope) in linear_term.iter_mut().enumerate() {
                *slope += end * (covariance[(row, column)] - matrix[(row, column)]);
            }
            gross_volatility += end.abs() * covariance[(column, column)].sqrt();
        }
        let constant = -0.5 * dot(&ends, &linear_term);
        Self { underlyings: underlyings.to_vec(), matrix, linear_term, constant, gross_volatility }
    }

    fn place(&self, underlying: usize) -> Option<usize> {
        self.underlyings.binary_search(&underlying).ok()
    }
}

impl Split {
    /// The block of H for these underlyings.
    pub(super) fn hessian(
        &self,
        problem: &HoldingProof<'_>,
        underlyings: &[usize],
        visit: &mut Visit<'_>,
    ) -> Mat<f64> {
        let mut block = match &self.lowered {
            None => problem.covariance_of(underlyings, visit),
            Some(lowered) => {
                visit.charge(work::stored_block(underlyings.len()));
                let places: Vec<_> = underlyings.iter().map(|&own| lowered.place(own)).collect();
                Mat::from_fn(places.len(), places.len(), |row, column| {
                    places[row].zip(places[column]).map_or(0.0, |entry| lowered.matrix[entry])
                })
            }
        };
        for (slot, &own) in underlyings.iter().enumerate() {
            block[(slot, slot)] -= self.diagonal[own];
        }
        block
    }

    /// `Hv`, for the v that has these underlyings and values. It holds only for the underlyings of the split's node.
    pub(super) fn gradient(
        &self,
        problem: &HoldingProof<'_>,
        point: &[(usize, f64)],
        visit: &mut Visit<'_>,
    ) -> Vec<f64> {
        let mut gradient = match &self.lowered {
            None => problem.risk_gradient(point, visit),
            Some(lowered) => {
                visit.charge(work::stored_tangent(lowered.underlyings.len(), point.len()));
                let mut packed = vec![0.0; lowered.underlyings.len()];
                for &(underlying, value) in point {
                    if let Some(place) = lowered.place(underlying) {
                        axpy(value, lowered.matrix.col_as_slice(place), &mut packed);
                    }
                }
                let mut gradient = vec![0.0; self.diagonal.len()];
                lowered
                    .underlyings
                    .iter()
                    .zip(packed)
                    .for_each(|(&own, entry)| gradient[own] = entry);
                gradient
            }
        };
        for &(underlying, value) in point {
            gradient[underlying] -= self.diagonal[underlying] * value;
        }
        gradient
    }

    /// `(Na)ⱼ`.
    pub(super) fn slope(&self, underlying: usize) -> f64 {
        let lowered = self.lowered.as_deref();
        lowered.and_then(|own| Some(own.linear_term[own.place(underlying)?])).unwrap_or(0.0)
    }

    /// Adds `Na` to a vector that has an entry for each underlying.
    pub(super) fn add_linear_term(&self, gradient: &mut [f64]) {
        if let Some(Lowered { underlyings, linear_term, .. }) = self.lowered.as_deref() {
            underlyings.iter().zip(linear_term).for_each(|(&own, slope)| gradient[own] += slope);
        }
    }

    /// `−aᵀNa/2`.
    pub(super) fn constant(&self) -> f64 {
        self.lowered.as_ref().map_or(0.0, |lowered| lowered.constant)
    }

    /// A number g such that the magnitudes of the terms of `(Na)ⱼ` sum to at most `g √Qⱼⱼ`, and those of `aᵀNa` to g². It
    /// follows from `|Nᵢⱼ| ≤ 2 √(QᵢᵢQⱼⱼ)`, since Q and `Q − N` are semidefinite and have the same diagonal.
    pub(super) fn gross_volatility(&self) -> f64 {
        self.lowered.as_ref().map_or(0.0, |lowered| 2.0 * lowered.gross_volatility)
    }

    /// About the memory that it takes.
    pub(super) fn bytes(&self) -> usize {
        let size = self.lowered.as_ref().map_or(0, |lowered| lowered.underlyings.len());
        size_of::<f64>() * (self.diagonal.len() + size * (size + 5))
    }
}
