//! Prices from the second-order expansion at one fit, computed afresh for a block of columns at a time.
//!
//! The formulas are those of the [parent module](super), with the entering coefficient held to its bounds. For a quadratic
//! with no bounds they are exact. With bounds they are never too high, since the members adjust as if they had none. For any
//! other objective they are estimates, which may err either way.

use std::ops::Range;

use l0_convex::{Cholesky, Metric, SupportFit};
use l0_core::Bounds;
use l0_core::design::{CrossBlock, multiply};
use l0_core::faer::Mat;
use l0_core::kernels::{dot, vectorized};

use super::formulas::{Parabola, floored};

/// The gradient g and the Hessian G of an objective at a fit, on demand.
pub(super) trait Expansion: Sync {
    /// Fills the block's `hessian` and `gradients` for these columns, and pushes their `Gⱼⱼ` as `curvatures`.
    fn fill(&self, columns: Range<usize>, block: &mut Block);

    /// `G_SS`, and the members' gradients, which are zero except at a bound. Only one output can have bounds.
    fn on_support(&self) -> (Mat<f64>, Vec<f64>);
}

/// The workspace for a range of columns. Its matrices have a row for each of them, and a column for each slot.
pub(crate) struct Block {
    /// `G_·S`.
    pub(super) hessian: Mat<f64>,
    /// With a column for each output.
    pub(super) gradients: Mat<f64>,
    /// `Gⱼⱼ` when filled, and dⱼ once loaded.
    pub(super) curvatures: Vec<f64>,
    /// For an [`Expansion`] that reads the data.
    pub(super) products: CrossBlock,
    /// A, transposed.
    entries: Mat<f64>,
    /// The columns' bounds, if the objective has any.
    lowers: Vec<f64>,
    uppers: Vec<f64>,
    prices: Vec<f64>,
}

impl Default for Block {
    fn default() -> Self {
        Self {
            hessian: Mat::new(),
            gradients: Mat::new(),
            curvatures: Vec::new(),
            products: CrossBlock::default(),
            entries: Mat::new(),
            lowers: Vec::new(),
            uppers: Vec::new(),
            prices: Vec::new(),
        }
    }
}

/// What dropping a member does. The default, all zeros, stands for dropping nobody.
#[derive(Clone, Copy, Default)]
struct Departure {
    price: f64,
    /// `1/Hᵢᵢ`.
    curvature: f64,
}

impl Departure {
    /// From the member's βᵢ for each output, and its gᵢ and `Hᵢᵢ`.
    fn new(coefficients: &[f64], gradient: f64, inverse_diagonal: f64) -> Self {
        // A member that depends on the others has a zero row in H, and leaves for free.
        let curvature = inverse_diagonal.recip();
        let curvature = if curvature.is_finite() { curvature } else { 0.0 };

        // A member at a bound has a gradient, against which it must move back to zero.
        let first_order = (-gradient * coefficients[0]).max(0.0);
        Self { price: 0.5 * dot(coefficients, coefficients) * curvature + first_order, curvature }
    }
}

/// The part of the prices that all blocks share. Threads may use it at once, each with a [`Block`] of its own.
pub(crate) struct BlockPrices<'a> {
    expansion: &'a dyn Expansion,
    /// Whitened by `metric`, as the expansion's gradients are.
    fit: SupportFit,
    metric: Option<&'a Metric>,
    bounds: &'a Bounds,
    is_bounded: bool,
    /// H.
    inverse: Mat<f64>,
    /// One for each slot.
    departures: Vec<Departure>,
}

impl<'a> BlockPrices<'a> {
    pub(super) fn new(
        expansion: &'a dyn Expansion,
        fit: &SupportFit,
        metric: Option<&'a Metric>,
        bounds: &'a Bounds,
    ) -> Self {
        let mut fit = fit.clone();
        metric.inspect(|metric| metric.whiten(&mut fit));

        let (hessian, gradients) = expansion.on_support();
        let mut factor = Cholesky::default();
        factor.factor(gradients.len(), |row, column| hessian[(row, column)]);
        let inverse = factor.inverse();

        let departure =
            |slot| Departure::new(fit.of_slot(slot), gradients[slot], inverse[(slot, slot)]);
        let departures = (0..gradients.len()).map(departure).collect();
        Self {
            expansion,
            fit,
            metric,
            bounds,
            is_bounded: !bounds.is_unbounded(),
            inverse,
            departures,
        }
    }

    /// The number of members.
    pub(crate) fn slots(&self) -> usize {
        self.departures.len()
    }

    /// The price of dropping a slot.
    pub(crate) fn of_drop(&self, slot: usize) -> f64 {
        self.departures[slot].price
    }

    /// Computes A, g and d for these columns.
    pub(crate) fn load(&self, columns: Range<usize>, block: &mut Block) {
        block.hessian.resize_with(columns.len(), self.slots(), |_, _| 0.0);
        block.entries.resize_with(columns.len(), self.slots(), |_, _| 0.0);
        block.prices.resize(columns.len(), 0.0);
        block.gradients.resize_with(columns.len(), self.fit.outputs(), |_, _| 0.0);
        block.curvatures.clear();
        self.expansion.fill(columns.clone(), block);
        multiply(block.entries.as_mut(), block.hessian.as_ref(), self.inverse.as_ref());

        // dⱼ = Gⱼⱼ − Σᵢ Gᵢⱼ Aᵢⱼ, summed in the space of the prices, which is free until they are asked for.
        let remainders = &mut block.prices;
        remainders.copy_from_slice(&block.curvatures);
        vectorized(
            #[inline(always)]
            || {
                for slot in 0..self.departures.len() {
                    let pairs = block
                        .hessian
                        .col_as_slice(slot)
                        .iter()
                        .zip(block.entries.col_as_slice(slot));
                    for (remainder, (product, entry)) in remainders.iter_mut().zip(pairs) {
                        *remainder -= product * entry;
                    }
                }
            },
        );
        for (curvature, &remainder) in block.curvatures.iter_mut().zip(&*remainders) {
            *curvature = floored(remainder, *curvature);
        }

        if self.is_bounded {
            (block.lowers, block.uppers) = columns.map(|column| self.bounds.get(column)).unzip();
        }
    }

    /// For each column of a loaded block, the price of its swap for the `leaving` slot, or else of its add.
    ///
    /// The prices of members mean nothing.
    pub(crate) fn of_entering<'b>(
        &self,
        leaving: Option<usize>,
        block: &'b mut Block,
    ) -> &'b [f64] {
        let drop_price = self.departure(leaving).price;
        // With nothing dropped the entries do not matter, so any of the right length serve.
        let entries = leaving
            .map_or(block.gradients.col_as_slice(0), |slot| block.entries.col_as_slice(slot));
        let parabolas = |output: usize| {
            let (dropped, gradients) =
                (self.dropped(leaving, output), block.gradients.col_as_slice(output));
            let inputs = entries.iter().zip(gradients.iter().zip(&block.curvatures));
            inputs.map(move |(&entry, (&gradient, &curvature))| {
                Parabola { gradient, curvature }.after_drop(dropped, entry)
            })
        };

        let (prices, bounds) = (&mut block.prices, block.lowers.iter().zip(&block.uppers));
        vectorized(
            #[inline(always)]
            || {
                if self.is_bounded {
                    for ((price, parabola), (&lower, &upper)) in
                        prices.iter_mut().zip(parabolas(0)).zip(bounds)
                    {
                        let coefficient = parabola.minimizer().max(lower).min(upper);
                        *price = drop_price - parabola.gain_at(coefficient);
                    }
                    return;
                }
                prices.fill(drop_price);
                for output in 0..self.fit.outputs() {
                    let columns = prices.iter_mut().zip(parabolas(output));
                    columns.for_each(|(price, parabola)| *price -= parabola.best_gain());
                }
            },
        );
        &block.prices
    }

    /// Where the expansion puts the coefficients after a move, as a start for its refit. It overwrites `block`.
    pub(crate) fn predict(
        &self,
        leaving: Option<usize>,
        entering: Option<usize>,
        block: &mut Block,
    ) -> SupportFit {
        if let Some(column) = entering {
            self.load(column..column + 1, block);
        }
        let outputs = (0..self.fit.outputs())
            .map(|output| self.predict_output(leaving, entering, output, block));
        let mut next = SupportFit::from_outputs(outputs.collect());
        self.metric.inspect(|metric| metric.unwhiten(&mut next));
        next
    }

    /// `block` holds the entering column alone.
    fn predict_output(
        &self,
        leaving: Option<usize>,
        entering: Option<usize>,
        output: usize,
        block: &Block,
    ) -> SupportFit {
        let (mut next, dropped) = (self.fit.output(output), self.dropped(leaving, output));
        // The Lagrange multiplier of holding the leaving coefficient at zero, which is its gradient after the move.
        let mut multiplier = dropped.gradient;

        if let Some(column) = entering {
            let entry = leaving.map_or(0.0, |slot| block.entries[(0, slot)]);
            let parabola =
                Parabola { gradient: block.gradients[(0, output)], curvature: block.curvatures[0] };
            let coefficient =
                self.bounds.clamp(column, parabola.after_drop(dropped, entry).minimizer());

            for (value, entry) in next.coefficients.iter_mut().zip(block.entries.row(0).iter()) {
                *value -= coefficient * entry;
            }
            multiplier += coefficient * entry * dropped.curvature;
            next.support.push(column);
            next.coefficients.push(coefficient);
        }

        if let Some(slot) = leaving {
            for (value, inverse) in
                next.coefficients.iter_mut().zip(self.inverse.col_as_slice(slot))
            {
                *value += multiplier * inverse;
            }
            next.support.remove(slot);
            next.coefficients.remove(slot);
        }
        next
    }

    fn departure(&self, leaving: Option<usize>) -> Departure {
        leaving.map_or_else(Departure::default, |slot| self.departures[slot])
    }

    /// One output's parabola along the member that has just left.
    fn dropped(&self, leaving: Option<usize>, output: usize) -> Parabola {
        let of_slot = |slot| {
            Parabola::of_dropped(self.fit.of_slot(slot)[output], self.departures[slot].curvature)
        };
        leaving.map_or_else(Parabola::default, of_slot)
    }
}
