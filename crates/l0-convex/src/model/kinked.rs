//! The two losses with corners, the hinge and Dantzig's, each on the data of a smooth model that resembles it.

use std::sync::OnceLock;

use l0_core::design::Design;
use l0_core::faer::Mat;
use l0_core::kernels::axpy;
use l0_core::prox::{MaxNorm, ProxFn};
use l0_core::{Control, LinearOperator, Prox, norms};

use super::{LinearModel, Rows};
use crate::hinges::Hinges;
use crate::{Objective, SupportFit};

/// A piecewise linear loss of a linear predictor, with the ridge and the box of a [`LinearModel`].
#[derive(Clone, Debug)]
pub struct KinkedModel<'a> {
    smooth: &'a LinearModel<'a>,
    dantzig: Option<Dantzig>,
}

/// `‖correlations − diag(scales) ZᵀWZ x‖∞ + ridge_factor ·` the smooth model's ridge.
#[derive(Clone, Debug)]
struct Dantzig {
    scales: Vec<f64>,
    correlations: Vec<f64>,
    ridge_factor: f64,
    /// The columns of that matrix, as they are needed. It is empty if all of them would take too much room.
    columns: Vec<OnceLock<Vec<f64>>>,
}

impl<'a> KinkedModel<'a> {
    /// `Σ weight · max(0, margin − y · prediction)`, for a logistic model with a margin.
    pub fn hinge(smooth: &'a LinearModel<'a>) -> Self {
        Self { smooth, dantzig: None }
    }

    /// `maxⱼ scaleⱼ · |zⱼᵀ W residual|` for a squared-loss model, whose ridge is multiplied by `ridge_factor`. The largest
    /// scale should be about 1.
    pub fn dantzig(smooth: &'a LinearModel<'a>, scales: Vec<f64>, ridge_factor: f64) -> Self {
        let mut rows = Rows::new(smooth);
        rows.shift(smooth, 0.0);
        let mut correlations = vec![0.0; smooth.design.columns()];
        smooth.design.apply_transposed(&rows.slopes, &mut correlations);
        correlations.iter_mut().zip(&scales).for_each(|(entry, scale)| *entry *= scale);
        let columns = vec![OnceLock::new(); if scales.len() <= 8000 { scales.len() } else { 0 }];
        Self { smooth, dantzig: Some(Dantzig { scales, correlations, ridge_factor, columns }) }
    }

    /// The minimizer on `support`, less the members that end at zero.
    ///
    /// It gives up early once the result cannot fall below `cutoff`, or `control` stops. The fit is then feasible and
    /// its value is right, but it is not `exact`.
    pub fn refit(&self, support: &[usize], cutoff: f64, control: &Control) -> SupportFit {
        let fit = self.solve(support, cutoff, control);
        // An interior point never reaches zero, so a useless member is one that is tiny and is not missed.
        let tiny = 1e-4
            * norms::max(&fit.coefficients).max(if self.dantzig.is_some() { 0.0 } else { 1.0 });
        let large: Vec<usize> =
            fit.entries().filter(|entry| entry.1.abs() > tiny).map(|entry| entry.0).collect();
        let sparser = (fit.exact && fit.value < cutoff && large.len() < support.len())
            .then(|| self.solve(&large, cutoff, control));
        sparser
            .filter(|sparser| sparser.value <= fit.value * (1.0 + 1e-9) + 1e-15)
            .unwrap_or(fit)
            .without_zeros()
    }

    /// The work of one refit on `support`, in multiply-adds or their equal in time.
    pub fn refit_work(&self, support: &[usize]) -> f64 {
        let (design, size) = (&self.smooth.design, support.len() as f64);
        let (rows, setup) = match self.dantzig {
            Some(Dantzig { ref columns, .. }) => {
                let fresh = if columns.is_empty() { size } else { 0.1 };
                (
                    2.0 * design.columns() as f64,
                    2.0 * fresh * design.matrix().stored_entries() as f64,
                )
            }
            // Rows that agree on the support are merged.
            None => (
                (design.rows() as f64).min(design.stored_in(support) as f64 / size.max(1.0).sqrt()),
                20.0 * design.rows() as f64,
            ),
        };
        setup
            + 15.0
                * (10_000.0
                    + rows * (100.0 + size * (0.25 * size + 8.0))
                    + size * size * (size + 100.0))
    }

    fn solve(&self, support: &[usize], cutoff: f64, control: &Control) -> SupportFit {
        let (design, labels, margins, price);
        let (bounds, mut ridges) = (
            self.smooth.bounds.select(support),
            support.iter().map(|&column| self.smooth.ridges[column]).collect::<Vec<_>>(),
        );
        if let Some(dantzig) = &self.dantzig {
            // The constant is the largest miss. Its price of 1 is shared by the multipliers, so no hinge of weight 2 is crossed.
            let (count, mut both) =
                (dantzig.scales.len(), Mat::zeros(2 * dantzig.scales.len(), support.len()));
            for (place, &column) in
                support.iter().enumerate().take_while(|_| control.stopped().is_none())
            {
                let (upper, lower) = both.col_as_slice_mut(place).split_at_mut(count);
                let stored = dantzig.columns.get(column);
                if let Some(entries) = stored.and_then(OnceLock::get) {
                    upper.copy_from_slice(entries);
                } else {
                    self.correlate(dantzig, self.smooth.design.column(column), upper);
                    stored.map(|cell| cell.set(upper.to_vec()));
                }
                axpy(-1.0, upper, lower);
            }
            ridges.iter_mut().for_each(|ridge| *ridge *= dantzig.ridge_factor);
            margins = [1.0, -1.0]
                .iter()
                .flat_map(|sign| dantzig.correlations.iter().map(move |entry| sign * entry))
                .collect();
            (design, labels, price) = (Design::plain(both.into()), vec![2.0; 2 * count], Some(1.0));
        } else {
            let part = self.smooth.select_merged(support);
            margins = vec![part.margin; part.target.len()];
            (design, labels, price) = (part.design, part.target, part.has_intercept.then_some(0.0));
        }
        let problem = Hinges {
            design: &design,
            labels: &labels,
            margins: &margins,
            ridges: &ridges,
            bounds: &bounds,
            price,
        };
        let (mut x, exact) =
            if support.is_empty() { (vec![0.0], true) } else { problem.minimize(cutoff, control) };
        x.truncate(support.len());
        for (index, value) in x.iter_mut().enumerate() {
            let (lower, upper) = bounds.get(index);
            let is_near = |limit: &f64| (*value - limit).abs() <= 1e-10 * value.abs();
            *value =
                [lower, upper].into_iter().find(is_near).unwrap_or(bounds.clamp(index, *value));
        }
        let mut scores = vec![0.0; labels.len()];
        design.apply(&x, &mut x.clone(), &mut scores);
        let (intercept, loss) = if self.dantzig.is_some() {
            (
                0.0,
                margins
                    .iter()
                    .zip(&scores)
                    .map(|(margin, score)| margin - score)
                    .fold(0.0, f64::max),
            )
        } else {
            let intercept =
                price.map_or(0.0, |_| best_intercept(&scores, &labels, self.smooth.margin));
            let loss = |(score, label): (&f64, &f64)| {
                (label.abs() * self.smooth.margin - label * (score + intercept)).max(0.0)
            };
            (intercept, scores.iter().zip(&labels).map(loss).sum())
        };
        let value = loss
            + x.iter().zip(&ridges).map(|(value, ridge)| 0.5 * ridge * value * value).sum::<f64>();
        SupportFit {
            support: support.to_vec(),
            coefficients: x,
            intercept,
            value,
            exact,
            diverges: false,
        }
    }

    /// `diag(scales) ZᵀW entries`.
    fn correlate(&self, dantzig: &Dantzig, mut entries: Vec<f64>, out: &mut [f64]) {
        entries
            .iter_mut()
            .zip(self.smooth.weights.iter().flatten())
            .for_each(|(entry, weight)| *entry *= weight);
        self.smooth.design.apply_transposed(&entries, out);
        out.iter_mut().zip(&dantzig.scales).for_each(|(entry, scale)| *entry *= scale);
    }

    /// The whole function. Its variables are the coefficients, and then any intercept times the root of the rows.
    pub fn objective(&self) -> Objective<'_> {
        let (smooth, dimension) = (self.smooth, self.columns());
        let mut objective = Objective::new(dimension);
        if !smooth.bounds.is_unbounded() {
            let free = smooth.has_intercept.then_some((f64::NEG_INFINITY, f64::INFINITY));
            objective = objective.bounds(
                (0..smooth.ridges.len())
                    .map(|column| smooth.bounds.get(column))
                    .chain(free)
                    .collect(),
            );
        }
        let ridge_factor = self.dantzig.as_ref().map_or(1.0, |dantzig| dantzig.ridge_factor);
        let objective = objective.smooth(move |x: &[f64], gradient: &mut [f64]| {
            gradient.fill(0.0);
            gradient
                .iter_mut()
                .zip(x)
                .zip(&smooth.ridges)
                .for_each(|((slope, value), ridge)| *slope = ridge_factor * ridge * value);
            ridge_factor * smooth.ridge_cost(x)
        });
        if let Some(Dantzig { correlations, .. }) = &self.dantzig {
            let value = move |image: &[f64]| {
                image
                    .iter()
                    .zip(correlations)
                    .map(|(own, goal)| (own - goal).abs())
                    .fold(0.0, f64::max)
            };
            let mut norm = MaxNorm::new();
            let map = move |image: &mut [f64], step: f64| {
                axpy(-1.0, correlations, image);
                norm.apply(image, step);
                axpy(1.0, correlations, image);
            };
            return objective.composed(ProxFn::new(value, map), self);
        }
        let shortfall = |score: f64, label: f64| (smooth.margin - label.signum() * score).max(0.0);
        let value = move |scores: &[f64]| {
            scores
                .iter()
                .zip(&smooth.target)
                .map(|(&score, &label)| label.abs() * shortfall(score, label))
                .sum()
        };
        let map = move |scores: &mut [f64], step: f64| {
            for (score, &label) in scores.iter_mut().zip(&smooth.target) {
                *score += shortfall(*score, label).min(step * label.abs()).copysign(label);
            }
        };
        objective.composed(ProxFn::new(value, map), self)
    }
}

/// The map from the variables of [`KinkedModel::objective`] to the arguments of its loss.
impl LinearOperator for KinkedModel<'_> {
    fn rows(&self) -> usize {
        self.dantzig.as_ref().map_or(self.smooth.design.rows(), |dantzig| dantzig.scales.len())
    }

    fn columns(&self) -> usize {
        self.smooth.design.columns() + usize::from(self.smooth.has_intercept)
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        let design = &self.smooth.design;
        let (x, intercept) = x.split_at(design.columns());
        let mut scores = vec![0.0; design.rows()];
        design.apply(x, &mut x.to_vec(), &mut scores);
        if let Some(dantzig) = &self.dantzig {
            return self.correlate(dantzig, scores, out);
        }
        let shift = intercept.iter().sum::<f64>() / (design.rows() as f64).sqrt();
        out.iter_mut().zip(scores).for_each(|(entry, score)| *entry = score + shift);
    }

    fn apply_transposed(&self, y: &[f64], out: &mut [f64]) {
        let design = &self.smooth.design;
        let (out, intercept) = out.split_at_mut(design.columns());
        intercept.fill(y.iter().sum::<f64>() / (design.rows() as f64).sqrt());
        let Some(dantzig) = &self.dantzig else { return design.apply_transposed(y, out) };
        let (scaled, mut scores): (Vec<f64>, _) = (
            y.iter().zip(&dantzig.scales).map(|(entry, scale)| entry * scale).collect(),
            vec![0.0; design.rows()],
        );
        design.apply(&scaled, out, &mut scores);
        scores
            .iter_mut()
            .zip(self.smooth.weights.iter().flatten())
            .for_each(|(entry, weight)| *entry *= weight);
        design.apply_transposed(&scores, out);
    }
}

/// The loss falls at the positive rows' total weight, and each corner adds its row's weight to the slope. Where the
/// bottom is flat, this is its middle.
fn best_intercept(scores: &[f64], labels: &[f64], margin: f64) -> f64 {
    let corner = |(score, &label): (&f64, &f64)| (margin.copysign(label) - score, label.abs());
    let mut corners: Vec<(f64, f64)> =
        scores.iter().zip(labels).map(corner).filter(|corner| corner.1 > 0.0).collect();
    corners.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut slope: f64 = -labels.iter().map(|label| label.max(0.0)).sum::<f64>();
    for (index, &(place, weight)) in corners.iter().enumerate() {
        slope += weight;
        if slope >= 0.0 {
            return corners
                .get(index + 1)
                .filter(|_| slope == 0.0)
                .map_or(place, |next| 0.5 * (place + next.0));
        }
    }
    corners.last().map_or(0.0, |corner| corner.0)
}
