//! The loss of the Dantzig selector, `‖XᵀW(y − η)‖∞`: the largest product of any column with the weighted residuals.
//!
//! See Candès and Tao, "The Dantzig selector: statistical estimation when p is much larger than n", *Annals of Statistics*
//! 35, 2007. Its stand-in is least squares.

use std::sync::{Arc, OnceLock};

use l0_core::design::Design;
use l0_core::faer::Mat;
use l0_core::kernels::axpy;
use l0_core::prox::{MaxNorm, ProxFn};
use l0_core::{Control, LinearOperator, Prox, Result};

use super::nonsmooth::HingeMinimum;
use super::squared::Squared;
use super::{
    Data, Deviance, Family, Link, NonsmoothLoss, Profile, Proofs, RefitSize, ScaledLoss, Targets,
    Units,
};
use crate::hinges::{Hinges, Linear};
use crate::{LinearModel, Objective, SupportFit};

/// With more columns, their products could take over half a gigabyte, and are not kept.
const MOST_CACHED: usize = 8000;

#[derive(Debug)]
pub(super) struct Dantzig;

impl Family for Dantzig {
    fn profile(&self) -> Profile {
        Profile {
            name: "dantzig",
            summary: "the largest product of a column with the residuals",
            targets: Targets::Real,
            takes_several_targets: false,
            link: Link::Identity,
            parameter: None,
            lower_bound: 0.0,
            default_ridge: 0.0,
            deviance: Deviance::UnknownScale,
            proofs: Proofs::Never,
            depends_on_units: true,
            is_limited_by_rank: true,
            nonsmooth: Some(|data, units, model| Arc::new(Scaled::new(data, units, model))),
            has_close_stand_in: false,
        }
    }

    fn scale(&self, data: Data<'_>) -> Result<ScaledLoss> {
        Squared.scale(data)
    }

    fn value(&self, data: Data<'_>, scores: &[f64], design: &Design<'_>) -> f64 {
        let residuals: Vec<f64> =
            (0..scores.len()).map(|row| data.weight(row) * (scores[row] - data.y[row])).collect();
        let mut products = vec![0.0; design.columns()];
        design.apply_transposed(&residuals, &mut products);

        let usable = products.iter().zip(design.factors()).filter(|pair| *pair.1 != 0.0);
        usable.map(|(product, factor)| product.abs() / factor).fold(0.0, f64::max)
    }

    /// The loss is no sum over rows, so k is chosen by the squared error.
    fn error(&self, data: Data<'_>, scores: &[f64]) -> f64 {
        Squared.error(data, scores)
    }

    /// The loss is not a square, so no ridge has the same meaning for all data.
    fn ridge_grid(&self, _data: Data<'_>) -> Vec<f64> {
        vec![0.0]
    }
}

/// `‖correlations − D ZᵀW Z x‖∞`, for the scaled design Z.
#[derive(Debug)]
struct Scaled {
    weights: Option<Vec<f64>>,
    /// The diagonal of D, which gives the columns back their own sizes, relative to the largest.
    scales: Vec<f64>,
    /// `D ZᵀW y`.
    correlations: Vec<f64>,
    /// The largest norm of a column over that of the target.
    unit: f64,
    /// The columns of `D ZᵀW Z`, as they are needed. It is empty if there are over [`MOST_CACHED`].
    cache: Vec<OnceLock<Vec<f64>>>,
}

impl Scaled {
    fn new(data: Data<'_>, units: Units, model: &LinearModel<'_>) -> Self {
        let factors = model.design().factors();
        let smallest = factors.iter().copied().filter(|&factor| factor > 0.0).reduce(f64::min);
        let unit = smallest.unwrap_or(1.0).recip() / units.score_unit;
        let scale = |&factor: &f64| {
            if factor == 0.0 { 0.0 } else { factor.recip() / units.score_unit / unit }
        };
        let scales: Vec<f64> = factors.iter().map(scale).collect();

        let mut correlations = vec![0.0; factors.len()];
        let weighted_target = model.derivatives(&model.empty_fit()).residuals;
        model.design().apply_transposed(&weighted_target, &mut correlations);
        multiply_entries(&mut correlations, &scales);

        let cache =
            vec![OnceLock::new(); if scales.len() <= MOST_CACHED { scales.len() } else { 0 }];
        Self { weights: data.relative_weights(), scales, correlations, unit, cache }
    }

    /// Writes `D ZᵀW scores`.
    fn correlate(&self, design: &Design<'_>, mut scores: Vec<f64>, out: &mut [f64]) {
        multiply_entries(&mut scores, self.weights.as_deref().unwrap_or_default());
        design.apply_transposed(&scores, out);
        multiply_entries(out, &self.scales);
    }

    /// The listed columns of `D ZᵀW Z`, above their negatives.
    fn both_signs(&self, design: &Design<'_>, support: &[usize], control: &Control) -> Mat<f64> {
        let mut both = Mat::zeros(2 * self.scales.len(), support.len());
        for (place, &column) in
            support.iter().enumerate().take_while(|_| control.stopped().is_none())
        {
            let (upper, lower) = both.col_as_slice_mut(place).split_at_mut(self.scales.len());

            // Not computed under the cell's lock, where a thread that waits in rayon could come to wait on itself.
            let cell = self.cache.get(column);
            if let Some(entries) = cell.and_then(OnceLock::get) {
                upper.copy_from_slice(entries);
            } else {
                self.correlate(design, design.column(column), upper);
                cell.map(|cell| cell.set(upper.to_vec()));
            }
            axpy(-1.0, upper, lower);
        }
        both
    }
}

impl NonsmoothLoss for Scaled {
    fn unit(&self) -> f64 {
        self.unit
    }

    fn coefficient_scale(&self) -> f64 {
        0.0
    }

    /// Minimizes `t + Σ 2 max(0, ±(correlation − a·x) − t)`. The multipliers of the constraints `|·| ≤ t` add up to 1, so
    /// hinges of weight 2 are an exact penalty for them.
    fn minimize(
        &self,
        model: &LinearModel<'_>,
        support: &[usize],
        cutoff: f64,
        control: &Control,
    ) -> SupportFit {
        let negated = self.correlations.iter().map(|entry| -entry);
        let margins: Vec<f64> = self.correlations.iter().copied().chain(negated).collect();
        let mut ridges = model.ridges_of(support);
        ridges.iter_mut().for_each(|ridge| *ridge *= self.unit.recip());

        let problem = Hinges {
            design: &Design::plain(self.both_signs(model.design(), support, control).into()),
            labels: &vec![2.0; margins.len()],
            margins: &margins,
            ridges: &ridges,
            bounds: &model.bounds().select(support),
            linear: Linear::NONE,
            intercept_cost: Some(1.0),
        };
        let minimum = HingeMinimum::find(&problem, cutoff, control);

        let loss = margins
            .iter()
            .zip(&minimum.scores)
            .map(|(margin, score)| margin - score)
            .fold(0.0, f64::max);
        minimum.into_fit(support, 0.0, loss)
    }

    fn refit_size(&self, model: &LinearModel<'_>, support: &[usize]) -> RefitSize {
        // With the cache, about one refit in ten meets a new column.
        let new_columns = if self.cache.is_empty() { support.len() as f64 } else { 0.1 };
        let setup = 2.0 * new_columns * model.design().matrix().stored_entries() as f64;
        RefitSize { hinges: 2.0 * self.scales.len() as f64, setup }
    }

    fn add_to<'a>(&'a self, model: &'a LinearModel<'a>, objective: Objective<'a>) -> Objective<'a> {
        let value = move |image: &[f64]| {
            image
                .iter()
                .zip(&self.correlations)
                .map(|(own, goal)| (own - goal).abs())
                .fold(0.0, f64::max)
        };
        let mut norm = MaxNorm::new();
        let proximal_map = move |image: &mut [f64], step: f64| {
            axpy(-1.0, &self.correlations, image);
            norm.apply(image, step);
            axpy(1.0, &self.correlations, image);
        };
        objective.composed(
            ProxFn::new(value, proximal_map),
            Correlations { loss: self, design: model.design() },
        )
    }
}

/// The map `D ZᵀW Z`.
struct Correlations<'a> {
    loss: &'a Scaled,
    design: &'a Design<'a>,
}

impl LinearOperator for Correlations<'_> {
    fn rows(&self) -> usize {
        self.design.columns()
    }

    fn columns(&self) -> usize {
        self.design.columns()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        let mut scores = vec![0.0; self.design.rows()];
        self.design.apply(x, out, &mut scores);
        self.loss.correlate(self.design, scores, out);
    }

    fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        let (mut scaled, mut scores) = (y.to_vec(), vec![0.0; self.design.rows()]);
        multiply_entries(&mut scaled, &self.loss.scales);
        self.design.apply(&scaled, out, &mut scores);

        multiply_entries(&mut scores, self.loss.weights.as_deref().unwrap_or_default());
        self.design.apply_transposed(&scores, out);
    }
}

/// With no `factors`, nothing changes.
fn multiply_entries(values: &mut [f64], factors: &[f64]) {
    values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
}
