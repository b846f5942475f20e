//! Prices of adds and swaps from a second-order expansion, computed afresh a block of columns at a time.
//!
//! The formulas are those of `tableau`, with the entering coefficient held to its bounds. They are exact for unbounded
//! least squares, optimistic under bounds, and an estimate under logistic loss.

use std::ops::Range;

use l0_convex::{Cholesky, SupportFit};
use l0_core::Bounds;
use l0_core::design::multiply;
use l0_core::faer::Mat;
use l0_core::kernels::vectorized;

use super::DEPENDENT;

/// The gradient and Hessian of an objective at a fit, on demand.
pub(super) trait Expansion: Sync {
    /// Fills the block's `cross`, `slopes` and `curvatures` for these columns.
    fn fill(&self, columns: Range<usize>, block: &mut Block);

    /// The Hessian among the support, and the support's slopes, which are zero except at a bound.
    fn support_block(&self) -> (Mat<f64>, Vec<f64>);
}

/// Workspace for a range of columns.
pub(super) struct Block {
    /// The Hessian between each column (a row here) and each slot.
    pub(super) cross: Mat<f64>,
    pub(super) slopes: Vec<f64>,
    /// The Hessian's diagonal when filled; what the support leaves of it once priced.
    pub(super) curvatures: Vec<f64>,
    pub(super) products: l0_core::design::CrossBlock,
    /// A, transposed.
    shares: Mat<f64>,
    limits: Option<[Vec<f64>; 2]>,
    changes: Vec<f64>,
}

impl Default for Block {
    fn default() -> Self {
        let (slopes, curvatures, products, limits, changes) = Default::default();
        Self {
            cross: Mat::new(),
            slopes,
            curvatures,
            products,
            shares: Mat::new(),
            limits,
            changes,
        }
    }
}

/// What leaving does to the objective and to other columns' prices. All zero for a plain add.
#[derive(Clone, Copy, Default)]
struct Exit {
    shift: f64,
    stiffness: f64,
    cost: f64,
}

pub(super) struct Prices<'a> {
    expansion: &'a dyn Expansion,
    fit: &'a SupportFit,
    bounds: &'a Bounds,
    is_bounded: bool,
    inverse: Mat<f64>,
    exits: Vec<Exit>,
}

impl<'a> Prices<'a> {
    pub(super) fn new(
        expansion: &'a dyn Expansion,
        fit: &'a SupportFit,
        bounds: &'a Bounds,
    ) -> Self {
        let (hessian, slopes) = expansion.support_block();
        let mut factor = Cholesky::default();
        factor.factor(slopes.len(), |row, column| hessian[(row, column)]);
        let inverse = factor.inverse();
        let exit = |(slot, (&value, slope)): (usize, (&f64, f64))| {
            let stiffness = Some(inverse[(slot, slot)].recip())
                .filter(|stiffness| stiffness.is_finite())
                .unwrap_or(0.0);
            Exit {
                shift: value * stiffness,
                stiffness,
                cost: 0.5 * value * value * stiffness + (slope * value).max(0.0),
            }
        };
        let exits = fit.coefficients.iter().zip(slopes).enumerate().map(exit).collect();
        Self { expansion, fit, bounds, is_bounded: !bounds.is_unbounded(), inverse, exits }
    }

    /// What dropping a slot adds to the objective.
    pub(super) fn cost(&self, slot: usize) -> f64 {
        self.exits[slot].cost
    }

    /// Prepares `block` for [`changes`](Self::changes).
    pub(super) fn load(&self, columns: Range<usize>, block: &mut Block) {
        block.cross.resize_with(columns.len(), self.exits.len(), |_, _| 0.0);
        block.shares.resize_with(columns.len(), self.exits.len(), |_, _| 0.0);
        block.changes.resize(columns.len(), 0.0);
        block.slopes.clear();
        block.curvatures.clear();
        self.expansion.fill(columns.clone(), block);
        multiply(block.shares.as_mut(), block.cross.as_ref(), self.inverse.as_ref());
        let remainders = &mut block.changes;
        remainders.copy_from_slice(&block.curvatures);
        vectorized(
            #[inline(always)]
            || {
                for slot in 0..self.exits.len() {
                    let pairs =
                        block.cross.col_as_slice(slot).iter().zip(block.shares.col_as_slice(slot));
                    remainders
                        .iter_mut()
                        .zip(pairs)
                        .for_each(|(remainder, (cross, share))| *remainder -= cross * share);
                }
            },
        );
        for (curvature, remainder) in block.curvatures.iter_mut().zip(&*remainders) {
            *curvature =
                remainder.max(0.0) + DEPENDENT * curvature.abs() + f64::MIN_POSITIVE.sqrt();
        }
        block.limits =
            self.is_bounded.then(|| columns.map(|column| self.bounds.get(column)).unzip().into());
    }

    /// The change in the objective if each column of the block enters, in place of `slot` if there is one.
    pub(super) fn changes<'b>(&self, slot: Option<usize>, block: &'b mut Block) -> &'b [f64] {
        let Exit { shift, stiffness, cost } =
            slot.map_or_else(Exit::default, |slot| self.exits[slot]);
        let shares = slot.map_or(&block.slopes[..], |slot| block.shares.col_as_slice(slot));
        let after_exit = shares.iter().zip(block.slopes.iter().zip(&block.curvatures)).map(
            |(share, (slope, curvature))| {
                (slope + share * shift, curvature + share * share * stiffness)
            },
        );
        let entries = block.changes.iter_mut().zip(after_exit);
        vectorized(
            #[inline(always)]
            || match &block.limits {
                None => entries.for_each(|(change, (slope, curvature))| {
                    *change = cost - 0.5 * slope * slope / curvature
                }),
                Some([lowers, uppers]) => {
                    for ((change, (slope, curvature)), (lower, upper)) in
                        entries.zip(lowers.iter().zip(uppers))
                    {
                        let step = (slope / curvature).max(*lower).min(*upper);
                        *change = cost - step * (slope - 0.5 * step * curvature);
                    }
                }
            },
        );
        &block.changes
    }

    /// Where the expansion puts the coefficients after `slot` leaves and `column` enters, either being optional.
    pub(super) fn predict(
        &self,
        slot: Option<usize>,
        column: Option<usize>,
        block: &mut Block,
    ) -> SupportFit {
        let mut next = SupportFit::start(self.fit.entries(), self.fit.intercept);
        let Exit { shift, stiffness, .. } =
            slot.map_or_else(Exit::default, |slot| self.exits[slot]);
        let mut pushed = shift;
        if let Some(column) = column {
            self.load(column..column + 1, block);
            let share = slot.map_or(0.0, |slot| block.shares[(0, slot)]);
            let step = (block.slopes[0] + share * shift)
                / (block.curvatures[0] + share * share * stiffness);
            let step = self.bounds.clamp(column, step);
            next.coefficients
                .iter_mut()
                .zip(block.shares.row(0).iter())
                .for_each(|(value, share)| *value -= step * share);
            pushed -= step * share * stiffness;
            next.support.push(column);
            next.coefficients.push(step);
        }
        if let Some(slot) = slot {
            next.coefficients
                .iter_mut()
                .zip(self.inverse.col_as_slice(slot))
                .for_each(|(value, coupling)| *value -= pushed * coupling);
            next.support.remove(slot);
            next.coefficients.remove(slot);
        }
        next
    }
}
