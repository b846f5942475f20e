//! The support vector machine: `Σ wᵢ max(0, 1 − yᵢ ηᵢ)`, for `yᵢ` of −1 or 1.
//!
//! Its stand-in is the logistic loss with a margin, which is a hinge whose corner is rounded.

use std::sync::Arc;

use l0_core::design::Design;
use l0_core::prox::ProxFn;
use l0_core::{Control, Result};

use super::logistic::{self, Logistic};
use super::nonsmooth::{HingeMinimum, Scores};
use super::{
    Data, Deviance, Family, Link, NonsmoothLoss, Profile, Proofs, RefitSize, ScaledLoss, Targets,
    Units,
};
use crate::hinges::{Hinges, Linear};
use crate::{LinearModel, Objective, SupportFit};

/// Where the corner is in scaled scores. The stand-in rounds it over a width of about 1, so this sets how sharp that is.
const MARGIN: f64 = 4.0;

#[derive(Debug)]
pub(super) struct Hinge;

impl Family for Hinge {
    fn profile(&self) -> Profile {
        Profile {
            name: "hinge",
            summary: "two classes, as a support vector machine",
            targets: Targets::TwoClasses,
            takes_several_targets: false,
            link: Link::Identity,
            parameter: None,
            lower_bound: 0.0,
            default_ridge: 0.01,
            deviance: Deviance::TwiceTheError,
            proofs: Proofs::Never,
            depends_on_units: false,
            // An interior point shares a coefficient among dependent columns.
            is_limited_by_rank: false,
            nonsmooth: Some(|data, _, _| Arc::new(Scaled::new(data))),
            has_close_stand_in: false,
        }
    }

    fn scale(&self, data: Data<'_>) -> Result<ScaledLoss> {
        let units = Units::of_weights(data.mean_weight() * MARGIN, logistic::GREATEST_CURVATURE);
        Ok(ScaledLoss {
            smooth: Arc::new(logistic::Scaled {
                labels: logistic::weighted_labels(data),
                margin: MARGIN,
            }),
            offsets: data
                .offsets
                .map(|offsets| offsets.iter().map(|offset| MARGIN * offset).collect()),
            score_centres: vec![0.0],
            units: Units { score_unit: MARGIN.recip(), ..units },
        })
    }

    fn value(&self, data: Data<'_>, scores: &[f64], _design: &Design<'_>) -> f64 {
        self.error(data, scores)
    }

    fn error(&self, data: Data<'_>, scores: &[f64]) -> f64 {
        data.sum(scores, |score, y| (1.0 - y * score).max(0.0))
    }

    fn ridge_grid(&self, data: Data<'_>) -> Vec<f64> {
        Logistic.ridge_grid(data)
    }
}

/// `Σ |labelᵢ| max(0, marginᵢ − sign(labelᵢ) · scoreᵢ)`.
#[derive(Debug)]
struct Scaled {
    labels: Vec<f64>,
    /// [`MARGIN`], less what the row's offset gives towards it.
    margins: Vec<f64>,
    has_offsets: bool,
}

impl Scaled {
    fn new(data: Data<'_>) -> Self {
        let offset = |row: usize| data.offsets.map_or(0.0, |offsets| offsets[row]);
        Self {
            labels: logistic::weighted_labels(data),
            margins: (0..data.y.len())
                .map(|row| MARGIN * (1.0 - data.y[row] * offset(row)))
                .collect(),
            has_offsets: data.offsets.is_some(),
        }
    }

    /// How far each row's score falls short of its margin.
    fn shortfall(&self, row: usize, score: f64) -> f64 {
        (self.margins[row] - self.labels[row].signum() * score).max(0.0)
    }
}

impl NonsmoothLoss for Scaled {
    fn unit(&self) -> f64 {
        1.0
    }

    fn coefficient_scale(&self) -> f64 {
        1.0
    }

    fn minimize(
        &self,
        model: &LinearModel<'_>,
        support: &[usize],
        cutoff: f64,
        control: &Control,
    ) -> SupportFit {
        // Without offsets all margins are equal, so rows that agree on the support can be merged.
        let merged =
            (!self.has_offsets).then(|| model.design().merge_rows(support, &self.labels)).flatten();
        let (design, labels) = match merged {
            Some(merged) => (merged.design, merged.labels),
            None => (model.design().select(support), self.labels.clone()),
        };
        let margins = &self.margins[..labels.len()];

        let problem = Hinges {
            design: &design,
            labels: &labels,
            margins,
            ridges: &model.ridges_of(support),
            bounds: &model.bounds().select(support),
            linear: Linear::NONE,
            intercept_cost: model.has_intercept().then_some(0.0),
        };
        let minimum = HingeMinimum::find(&problem, cutoff, control);

        let scores = &minimum.scores;
        let intercept =
            if model.has_intercept() { best_intercept(scores, &labels, margins) } else { 0.0 };
        let hinge = |row: usize| {
            (labels[row].abs() * margins[row] - labels[row] * (scores[row] + intercept)).max(0.0)
        };
        let loss = (0..labels.len()).map(hinge).sum();
        minimum.into_fit(support, intercept, loss)
    }

    fn refit_size(&self, model: &LinearModel<'_>, support: &[usize]) -> RefitSize {
        let rows = model.design().rows() as f64;
        let after_merging =
            model.design().stored_in(support) as f64 / (support.len() as f64).max(1.0).sqrt();
        RefitSize { hinges: rows.min(after_merging), setup: 20.0 * rows }
    }

    fn add_to<'a>(&'a self, model: &'a LinearModel<'a>, objective: Objective<'a>) -> Objective<'a> {
        let value = move |scores: &[f64]| {
            (0..scores.len())
                .map(|row| self.labels[row].abs() * self.shortfall(row, scores[row]))
                .sum()
        };
        let proximal_map = move |scores: &mut [f64], step: f64| {
            for (row, (score, &label)) in scores.iter_mut().zip(&self.labels).enumerate() {
                *score += self.shortfall(row, *score).min(step * label.abs()).copysign(label);
            }
        };
        objective.composed(ProxFn::new(value, proximal_map), Scores(model))
    }
}

/// The intercept that minimizes the hinges, given the rest of their scores. Where the bottom is flat, this is its middle.
///
/// Far to the left the loss falls at the total weight of the positive rows, and each corner adds its row's weight to the slope.
fn best_intercept(scores: &[f64], labels: &[f64], margins: &[f64]) -> f64 {
    let corner =
        |row: usize| (labels[row].signum() * margins[row] - scores[row], labels[row].abs());
    let mut corners: Vec<(f64, f64)> =
        (0..labels.len()).map(corner).filter(|corner| corner.1 > 0.0).collect();
    corners.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

    let mut slope: f64 = -labels.iter().map(|label| label.max(0.0)).sum::<f64>();
    for (index, &(place, weight)) in corners.iter().enumerate() {
        slope += weight;
        if slope >= 0.0 {
            let flat_until = corners.get(index + 1).filter(|_| slope == 0.0);
            return flat_until.map_or(place, |next| 0.5 * (place + next.0));
        }
    }
    corners.last().map_or(0.0, |corner| corner.0)
}
