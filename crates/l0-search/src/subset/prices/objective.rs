//! The two objectives that [`BlockPrices`] can price: a quadratic whose Hessian is stored, and a model on its data.

use std::ops::Range;

use l0_convex::{BoxQuadratic, LinearModel, SupportFit};
use l0_core::Control;
use l0_core::design::{CrossBlock, CrossProducts};
use l0_core::faer::Mat;
use l0_core::kernels::{axpy, dot};

use super::blocks::{Block, BlockPrices, Expansion};
use crate::subset::work;

/// An objective that can be refitted on any support, and priced at any such fit.
pub(crate) trait SmoothObjective {
    /// The number of columns.
    fn width(&self) -> usize;

    /// Whether it equals its own second-order expansion, so that only bounds make its prices inexact.
    fn is_quadratic(&self) -> bool;

    /// Whether its outputs are coupled, so that even its expansion is only estimated.
    fn is_coupled(&self) -> bool;

    /// See [`LinearModel::refit`].
    fn refit(&self, start: SupportFit, cutoff: f64, control: &Control) -> SupportFit;

    /// Lends the prices at `fit` to `body`. They borrow derivatives that live only for this call.
    fn with_prices(&self, fit: &SupportFit, body: impl FnOnce(&BlockPrices<'_>));

    fn refit_work(&self, support: &[usize]) -> f64;

    /// The work of pricing every column against `size` members.
    fn pricing_work(&self, size: usize) -> f64;
}

/// It serves quadratics with bounds, which have one output.
impl SmoothObjective for BoxQuadratic {
    fn width(&self) -> usize {
        BoxQuadratic::width(self)
    }

    fn is_quadratic(&self) -> bool {
        true
    }

    fn is_coupled(&self) -> bool {
        false
    }

    fn refit(&self, start: SupportFit, _cutoff: f64, control: &Control) -> SupportFit {
        BoxQuadratic::refit(self, start, control)
    }

    fn with_prices(&self, fit: &SupportFit, body: impl FnOnce(&BlockPrices<'_>)) {
        let mut gradients: Vec<f64> = self.linear.iter().map(|linear| -linear).collect();
        for (member, coefficient) in fit.entries() {
            axpy(coefficient, self.hessian.col_as_slice(member), &mut gradients);
        }

        let expansion =
            StoredExpansion { hessian: &self.hessian, support: &fit.support, gradients };
        body(&BlockPrices::new(&expansion, fit, None, &self.bounds));
    }

    fn refit_work(&self, support: &[usize]) -> f64 {
        work::quadratic_refit(support.len())
    }

    fn pricing_work(&self, size: usize) -> f64 {
        work::quadratic_pricing(size, self.width())
    }
}

struct StoredExpansion<'a> {
    hessian: &'a Mat<f64>,
    support: &'a [usize],
    gradients: Vec<f64>,
}

impl Expansion for StoredExpansion<'_> {
    fn fill(&self, columns: Range<usize>, block: &mut Block) {
        for (slot, &member) in self.support.iter().enumerate() {
            let products = &self.hessian.col_as_slice(member)[columns.clone()];
            block.hessian.col_as_slice_mut(slot).copy_from_slice(products);
        }
        block.gradients.col_as_slice_mut(0).copy_from_slice(&self.gradients[columns.clone()]);
        block.curvatures.extend(columns.map(|column| self.hessian[(column, column)]));
    }

    fn on_support(&self) -> (Mat<f64>, Vec<f64>) {
        let size = self.support.len();
        let hessian = Mat::from_fn(size, size, |row, column| {
            self.hessian[(self.support[row], self.support[column])]
        });
        (hessian, self.support.iter().map(|&member| self.gradients[member]).collect())
    }
}

impl SmoothObjective for LinearModel<'_> {
    fn width(&self) -> usize {
        self.design().columns()
    }

    fn is_quadratic(&self) -> bool {
        LinearModel::is_quadratic(self)
    }

    fn is_coupled(&self) -> bool {
        self.coupled_outputs() > 1
    }

    fn refit(&self, start: SupportFit, cutoff: f64, control: &Control) -> SupportFit {
        LinearModel::refit(self, start, cutoff, control)
    }

    fn with_prices(&self, fit: &SupportFit, body: impl FnOnce(&BlockPrices<'_>)) {
        with_model_prices(self, fit, fit, body);
    }

    fn refit_work(&self, support: &[usize]) -> f64 {
        work::smooth_refit(self, support)
    }

    fn pricing_work(&self, size: usize) -> f64 {
        work::data_pricing(self, size)
    }
}

/// Lends `body` the prices at `fit` in which only the members of `adjusting` adjust or leave. It is `fit`, or is empty.
pub(crate) fn with_model_prices(
    model: &LinearModel<'_>,
    fit: &SupportFit,
    adjusting: &SupportFit,
    body: impl FnOnce(&BlockPrices<'_>),
) {
    let derivatives = model.derivatives(fit);
    let weights = derivatives.curvatures.as_deref();
    let products =
        CrossProducts::new(model.design(), &adjusting.support, weights, &derivatives.residuals);

    let expansion = DataExpansion { model, adjusting, products, is_weighted: weights.is_some() };
    body(&BlockPrices::new(&expansion, adjusting, derivatives.metric.as_ref(), model.bounds()));
}

/// For the columns Z, the residuals r and the rows' curvatures W, the loss has the gradient `−Zᵀr` and the Hessian `ZᵀWZ`.
/// Minimizing the intercept out centres each column at its mean under W.
struct DataExpansion<'a> {
    model: &'a LinearModel<'a>,
    adjusting: &'a SupportFit,
    products: CrossProducts<'a>,
    /// False if W is the identity. Every `Gⱼⱼ` is then 1, by the model's scaling.
    is_weighted: bool,
}

impl DataExpansion<'_> {
    /// Reads the column at `position` in `products`. It gives `write` the loss's Hessian with each slot, and returns `Gⱼⱼ`.
    fn read(
        &self,
        column: usize,
        products: &CrossBlock,
        position: usize,
        mut write: impl FnMut(usize, f64),
    ) -> f64 {
        let [weighted_sum, _, weighted_squares] = products.own(position);
        let (member_sums, total_weight) = self.products.weighted_sums();
        let mean = if self.model.has_intercept() { weighted_sum / total_weight } else { 0.0 };

        for (slot, (product, sum)) in products.cross(position).iter().zip(member_sums).enumerate() {
            write(slot, product - mean * sum);
        }

        if self.is_weighted {
            weighted_squares - mean * weighted_sum + self.model.ridges()[column]
        } else {
            1.0
        }
    }
}

impl Expansion for DataExpansion<'_> {
    fn fill(&self, columns: Range<usize>, block: &mut Block) {
        self.products.compute(columns.clone(), &mut block.products);
        for (position, column) in columns.enumerate() {
            let write = |slot, product| block.hessian[(position, slot)] = product;
            let curvature = self.read(column, &block.products, position, write);

            let descents = block.products.with_residuals(position);
            for (output, descent) in descents.iter().enumerate() {
                block.gradients[(position, output)] = -descent;
            }
            let size =
                if let [descent] = descents { *descent } else { dot(descents, descents).sqrt() };
            block.curvatures.push(curvature + self.model.damping(column, size));
        }
    }

    fn on_support(&self) -> (Mat<f64>, Vec<f64>) {
        let size = self.adjusting.support.len();
        let (mut hessian, mut gradients) = (Mat::zeros(size, size), Vec::with_capacity(size));
        let mut products = CrossBlock::default();
        self.products.compute_chosen(&mut products);

        for (slot, &member) in self.adjusting.support.iter().enumerate() {
            self.read(member, &products, slot, |other, product| hessian[(other, slot)] = product);
            let ridge = self.model.ridges()[member];
            hessian[(slot, slot)] += ridge;

            gradients.push(match self.adjusting.of_slot(slot) {
                [coefficient] => ridge * coefficient - products.with_residuals(slot)[0],
                _ => 0.0,
            });
        }
        (hessian, gradients)
    }
}
