//! Exact prices of every add, drop and swap of a quadratic with no bounds. The [parent module](super) has the symbols.
//!
//! For k members and w columns, an add or a drop takes `O(kw)` in [`pivot`], and so does finding the best swap in [`scan`]
//! for each output.

mod pivot;
mod scan;

use l0_convex::{BoxQuadratic, SupportFit};

use super::formulas::Parabola;
use crate::subset::tolerance::{DEPENDENT, LEAST_CURVATURE};

/// The curvature of a column that may not enter, being a member or barred. It gains nothing, so the scans need no mask.
const BARRED: f64 = 1e100;

pub(crate) struct Tableau<'a> {
    quadratic: &'a BoxQuadratic,
    /// The most members.
    capacity: usize,
    support: Vec<usize>,
    outputs: usize,
    /// β, by slot and then by output.
    coefficients: Vec<f64>,
    /// H, in rows of length `capacity`.
    inverse: Vec<f64>,
    /// A, in one row for each slot.
    rows: Vec<f64>,
    /// g, by output and then by column.
    gradients: Vec<f64>,
    /// d, by column. Each is [floored](super::formulas::floored) or [`BARRED`].
    curvatures: Vec<f64>,
    /// The non-members that may not enter.
    barred: Vec<usize>,
    value: f64,
    pivots: usize,
    scratch: Vec<f64>,
    work: f64,
}

/// A copy counts its own work.
impl Clone for Tableau<'_> {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.quadratic, self.capacity);
        copy.clone_from(self);
        copy
    }

    /// Both must have the same quadratic and capacity.
    fn clone_from(&mut self, source: &Self) {
        self.support.clone_from(&source.support);
        self.coefficients.clone_from(&source.coefficients);
        self.inverse.clone_from(&source.inverse);
        self.rows.clone_from(&source.rows);
        self.gradients.clone_from(&source.gradients);
        self.curvatures.clone_from(&source.curvatures);
        self.barred.clone_from(&source.barred);
        self.value = source.value;
        self.pivots = source.pivots;
    }
}

impl<'a> Tableau<'a> {
    /// The tableau of the empty support, with space for `capacity` members.
    pub(crate) fn new(quadratic: &'a BoxQuadratic, capacity: usize) -> Self {
        let (width, outputs) = (quadratic.width(), quadratic.outputs());
        let curvature = |column| {
            quadratic.hessian[(column, column)].max(0.0) * (1.0 + DEPENDENT) + LEAST_CURVATURE
        };
        Self {
            quadratic,
            capacity,
            support: Vec::with_capacity(capacity),
            outputs,
            coefficients: Vec::with_capacity(capacity * outputs),
            inverse: vec![0.0; capacity * capacity],
            rows: Vec::with_capacity(capacity * width),
            gradients: quadratic.linear.iter().map(|linear| -linear).collect(),
            curvatures: (0..width).map(curvature).collect(),
            barred: Vec::new(),
            value: quadratic.constant,
            pivots: 0,
            scratch: vec![0.0; width.max(capacity)],
            work: 0.0,
        }
    }

    /// An empty tableau to replace this one, which takes over its count of work.
    pub(crate) fn take_empty(&mut self) -> Self {
        Self { work: self.take_work(), ..Self::new(self.quadratic, self.capacity) }
    }

    pub(crate) fn support(&self) -> &[usize] {
        &self.support
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    /// The number of columns.
    pub(crate) fn width(&self) -> usize {
        self.curvatures.len()
    }

    pub(crate) fn value(&self) -> f64 {
        self.value
    }

    pub(crate) fn fit(&self) -> SupportFit {
        let mut fit = SupportFit::default();
        fit.support.clone_from(&self.support);
        fit.coefficients.clone_from(&self.coefficients);
        fit.value = self.value;
        if self.outputs > 1 {
            fit.intercepts = vec![0.0; self.outputs];
        }
        if let Some(metric) = &self.quadratic.metric {
            metric.unwhiten(&mut fit);
        }
        fit
    }

    /// The pivots so far, each of which has left some rounding error.
    pub(crate) fn pivots(&self) -> usize {
        self.pivots
    }

    /// The work done since the last call.
    pub(crate) fn take_work(&mut self) -> f64 {
        std::mem::take(&mut self.work)
    }

    fn row(&self, slot: usize) -> &[f64] {
        &self.rows[slot * self.width()..][..self.width()]
    }

    /// `Hᵢᵢ`.
    fn inverse_diagonal(&self, slot: usize) -> f64 {
        self.inverse[slot * (self.capacity + 1)]
    }

    fn coefficients_of(&self, slot: usize) -> &[f64] {
        &self.coefficients[slot * self.outputs..][..self.outputs]
    }

    fn gradients_of(&self, output: usize) -> &[f64] {
        &self.gradients[output * self.width()..][..self.width()]
    }

    fn parabola(&self, column: usize, output: usize) -> Parabola {
        Parabola { gradient: self.gradients_of(output)[column], curvature: self.curvatures[column] }
    }

    fn parabola_if_dropped(&self, slot: usize, output: usize) -> Parabola {
        Parabola::of_dropped(
            self.coefficients_of(slot)[output],
            self.inverse_diagonal(slot).recip(),
        )
    }

    /// `Σ βᵢ²/Hᵢᵢ` over the outputs.
    fn twice_the_drop_price(&self, slot: usize) -> f64 {
        let of_output = |output: usize| {
            -self.coefficients_of(slot)[output] * self.parabola_if_dropped(slot, output).gradient
        };
        (0..self.outputs).map(of_output).sum()
    }

    /// An entry of the Schur complement `G − G_·S A`, which is the Hessian once the members adjust. Its diagonal is d.
    fn schur_entry(&self, first: usize, second: usize) -> f64 {
        let hessian = self.quadratic.hessian.col_as_slice(first);
        let members = self.support.iter().enumerate();
        let explained = members.map(|(slot, &member)| hessian[member] * self.row(slot)[second]);
        hessian[second] - explained.sum::<f64>()
    }
}
