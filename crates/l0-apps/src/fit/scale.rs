//! The problem in units where no tolerance depends on the user's: the loss as its family scales it, and centred columns
//! along which the objective has a curvature of about 1.

use std::borrow::Cow;

use l0_convex::loss::{Link, ScaledLoss, Units};
use l0_convex::{LinearModel, SupportFit, Terms};
use l0_core::design::Design;
use l0_core::{Bounds, Result};

use super::{BestSubset, Fit};

pub(super) struct Scaled<'a> {
    pub(super) model: LinearModel<'a>,
    pub(super) units: Units,
    /// Each output's score when the model's is 0.
    pub(super) score_centres: Vec<f64>,
    /// False if adding one number to all scores changes nothing. The reported intercept is then 0.
    pub(super) has_level: bool,
    /// The user's objective over the model's.
    pub(super) objective_unit: f64,
    /// The user's targets, with classes as their numbers.
    pub(super) y: Cow<'a, [f64]>,
    /// The norm of a column in which the loss has as much curvature as the ridge, unless that is standardized.
    ridge_norm: f64,
}

impl<'a> Scaled<'a> {
    pub(super) fn new(task: &'a BestSubset<'_>) -> Result<Self> {
        let profile = task.profile();
        let y = task.encoded_y()?;
        let data = task.data(&y);
        let ScaledLoss { smooth, offsets, score_centres, units } = task.family().scale(data)?;

        // Along a column of norm s the curvature is `s² + ridge_norm²`, in units of a row's. A standardized ridge grows with
        // the column, and adds the same share to each.
        let (ridge, rows) = (task.ridge_or_default() / units.curvature_unit, task.rows() as f64);
        let ridge_norm = (ridge / units.row_curvature).sqrt();
        let standardized_norm = 1f64.hypot(ridge_norm / rows.sqrt());
        let factor = |norm: f64| {
            if task.standardize { norm * standardized_norm } else { norm.hypot(ridge_norm) }.recip()
        };
        let design = Design::weighted(
            (&task.x).into(),
            task.is_centred(),
            data.relative_weights().as_deref(),
            factor,
        )?;

        let scaled_ridge = |&factor: &f64| match factor {
            // A constant column is all zeros, and any ridge keeps its coefficient there.
            0.0 => 1.0,
            _ if task.standardize => ridge / rows / standardized_norm / standardized_norm,
            _ => ridge * factor * factor,
        };
        let terms = Terms {
            offsets,
            ridges: design.factors().iter().map(scaled_ridge).collect(),
            bounds: scaled_bounds(&task.bounds, design.factors(), units.score_unit),
            has_intercept: task.is_centred(),
            lower_bound: profile.lower_bound,
        };
        let mut model = LinearModel::new(design, smooth, terms)?;
        if let Some(make) = profile.nonsmooth {
            let loss = make(data, units, &model);
            model = model.standing_in_for(loss);
        }

        let nonsmooth_unit = model.nonsmooth().map_or(1.0, |nonsmooth| nonsmooth.unit());
        let objective_unit =
            units.curvature_unit * units.score_unit * (nonsmooth_unit * units.score_unit);
        let has_level = profile.link != Link::Risk;
        Ok(Self { model, units, score_centres, has_level, objective_unit, y, ridge_norm })
    }

    /// The same problem, in which these columns are never chosen.
    pub(super) fn without(&self, columns: &[usize]) -> Scaled<'_> {
        Scaled {
            model: self.model.clone().without(columns),
            score_centres: self.score_centres.clone(),
            y: Cow::Borrowed(&self.y),
            ..*self
        }
    }

    /// A fit in the model's units, as a start for a refit.
    pub(super) fn to_model(&self, fit: &Fit) -> SupportFit {
        let (design, score_unit) = (self.model.design(), self.units.score_unit);
        let of_output = |output: usize| {
            let nonzeros = || fit.nonzeros_of(output);
            let entries = nonzeros()
                .map(|(column, value)| (column, value / design.factors()[column] / score_unit));
            let at_centre: f64 =
                nonzeros().map(|(column, value)| design.centres()[column] * value).sum();
            let intercept =
                (fit.intercepts[output] + at_centre - self.score_centres[output]) / score_unit;
            SupportFit::start(
                entries,
                if self.model.has_intercept() && self.has_level { intercept } else { 0.0 },
            )
        };
        SupportFit::from_outputs((0..fit.outputs()).map(of_output).collect())
    }

    /// The ridge's share of the curvature along a column, by which it shrinks the coefficient of that column alone.
    /// This does not hold for a standardized ridge.
    pub(super) fn shrinkage(&self, column: usize) -> f64 {
        (self.ridge_norm * self.model.design().factors()[column]).powi(2)
    }

    /// The ridge's part of the user's objective.
    pub(super) fn ridge_cost(&self, task: &BestSubset<'_>, fit: &Fit) -> f64 {
        // Roots are multiplied first, so that a huge ridge on a tiny coefficient does not overflow.
        let (factors, ridges) = (self.model.design().factors(), self.model.ridges());
        let root_of_ridge = |column: usize| {
            if task.standardize {
                self.units.curvature_unit.sqrt() * ridges[column].sqrt() / factors[column]
            } else {
                task.ridge_or_default().sqrt()
            }
        };
        let nonzeros = (0..fit.outputs()).flat_map(|output| fit.nonzeros_of(output));
        nonzeros.map(|(column, value)| 0.5 * (root_of_ridge(column) * value).powi(2)).sum()
    }
}

fn scaled_bounds(bounds: &Bounds, factors: &[f64], score_unit: f64) -> Bounds {
    if bounds.is_unbounded() {
        return bounds.clone();
    }
    let scale = |(column, &factor): (usize, &f64)| match bounds.get(column) {
        _ if factor == 0.0 => (0.0, 0.0),
        (lower, upper) => (lower / factor / score_unit, upper / factor / score_unit),
    };
    factors.iter().enumerate().map(scale).collect()
}
