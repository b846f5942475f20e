//! Cox's proportional hazards: the negative log partial likelihood of times to an event, some of which are censored.
//!
//! The *risk set* of a time is the rows whose own time is no earlier. For each time that has events, let
//!
//! | Symbol | Is |
//! |---|---|
//! | S | `Σ wᵢ exp ηᵢ` over the risk set |
//! | E | the same over the events at that time |
//! | W, d | the events' total weight, and their number |
//!
//! The loss is the sum over those times of
//!
//! ```text
//! (W/d) Σ_{l=0}^{d−1} ln(S − fₗE) − Σ_events wᵢηᵢ
//! ```
//!
//! where `fₗ = l/d` by Efron's rule for ties, and 0 by Breslow's. With the rows in order of time the S are running sums, so
//! the value and the derivatives take linear time.
//!
//! Cox, "Regression models and life-tables", *Journal of the Royal Statistical Society B* 34, 1972. Therneau and Grambsch,
//! *Modeling Survival Data: Extending the Cox Model*, Springer, 2000, chapter 3, has the rules for ties.

mod risk_sets;

use std::sync::Arc;

use l0_core::design::Design;
use l0_core::faer::Mat;
use l0_core::{Control, Error, Result, named_methods};

use self::risk_sets::RiskSets;
use super::{
    Curvature, Data, Deviance, Evaluated, Family, Link, Profile, Proofs, ScaledLoss, SmoothLoss,
    Targets, Units,
};

/// How Cox's partial likelihood treats events that have the same time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ties {
    /// Efron's rule: the tied rows leave the risk set in equal parts, one part for each event.
    #[default]
    Efron,
    /// Breslow's rule: each tied event has the whole risk set. With many ties it shrinks the coefficients.
    Breslow,
}

named_methods!("ties", Ties { Efron => "efron", Breslow => "breslow" });

#[derive(Debug)]
pub(super) struct Cox;

impl Family for Cox {
    fn profile(&self) -> Profile {
        Profile {
            name: "cox",
            summary: "times to an event, some of them censored, by proportional hazards",
            targets: Targets::Times,
            takes_several_targets: false,
            link: Link::Risk,
            parameter: None,
            // Weights below 1 can make the logarithms negative.
            lower_bound: f64::NEG_INFINITY,
            default_ridge: 0.0,
            deviance: Deviance::TwiceTheError,
            proofs: Proofs::Never,
            depends_on_units: false,
            is_limited_by_rank: true,
            nonsmooth: None,
            has_close_stand_in: false,
        }
    }

    /// The rows' curvatures sum to the weight of the events, so the loss is divided by that weight for each row.
    fn scale(&self, data: Data<'_>) -> Result<ScaledLoss> {
        let unit = event_weight(data) / data.rows as f64;
        if unit == 0.0 {
            return Err(Error::setting(
                "the number of events",
                0,
                "at least 1: every row that counts is censored",
            ));
        }

        let scaled = Scaled {
            risk_sets: RiskSets::new(data),
            factor: unit.recip(),
            is_always_positive: (0..data.rows)
                .all(|row| data.weight(row) == 0.0 || data.weight(row) >= 1.0),
        };
        Ok(ScaledLoss::of_plain_scores(scaled, data, Units::of_weights(unit, 1.0)))
    }

    fn value(&self, data: Data<'_>, scores: &[f64], _design: &Design<'_>) -> f64 {
        RiskSets::new(data).at(scores).loss()
    }

    /// Half the deviance: the loss, less the least that any scores can approach.
    fn error(&self, data: Data<'_>, scores: &[f64]) -> f64 {
        let risk_sets = RiskSets::new(data);
        risk_sets.at(scores).loss() - risk_sets.saturated_loss()
    }

    fn ridge_grid(&self, data: Data<'_>) -> Vec<f64> {
        let curvature = event_weight(data) / data.total_weight();
        [1e-3, 0.02, 0.15, 0.7].map(|share| share * curvature).to_vec()
    }
}

fn event_weight(data: Data<'_>) -> f64 {
    (0..data.rows).filter(|&row| data.events[row]).map(|row| data.weight(row)).sum()
}

#[derive(Debug)]
struct Scaled {
    risk_sets: RiskSets,
    /// What the loss is multiplied by.
    factor: f64,
    is_always_positive: bool,
}

impl SmoothLoss for Scaled {
    /// A row's curvature is its expected number of events, and its residual is its own number less that: the martingale residual.
    fn evaluate(&self, scores: &[f64], residuals: &mut [f64], curvatures: &mut [f64]) -> f64 {
        let sums = self.risk_sets.at(scores);
        residuals.fill(0.0);
        curvatures.fill(0.0);
        sums.for_each_row(|row, observed, expected| {
            residuals[row] = self.factor * (observed - expected);
            curvatures[row] = self.factor * expected;
        });
        self.factor * sums.loss()
    }

    fn curvature(&self) -> Curvature<'_> {
        Curvature::Exponential { damping: 0.0, is_always_positive: self.is_always_positive }
    }

    fn intercept_alone(&self, _output: usize) -> f64 {
        0.0
    }

    fn merge_rows(
        &self,
        _: &Design<'_>,
        _: &[usize],
    ) -> Option<(Design<'static>, Arc<dyn SmoothLoss>)> {
        None
    }

    /// Each logarithm adds the covariance of the columns over its risk set, which is their second moments less the product of
    /// their means. The curvatures give the sum of the second moments.
    fn expand(
        &self,
        at: Evaluated<'_>,
        design: &Design<'_>,
        columns: &[usize],
        control: &Control,
    ) -> Option<(Mat<f64>, Vec<f64>)> {
        let (mut hessian, mut descent) =
            design.gram(columns, at.curvatures, at.residuals, control)?;

        let means = self.risk_sets.at(at.scores).means(design, columns);
        let all: Vec<usize> = (0..columns.len()).collect();
        let (products, _) = Design::plain(means.into()).gram(&all, None, &[], control)?;
        for &column in &all {
            all.iter()
                .for_each(|&row| hessian[(row, column)] -= self.factor * products[(row, column)]);
        }

        // The loss does not depend on the intercept. With its curvature and no coupling, that stays at zero.
        let intercept = columns.len();
        for &column in &all {
            (hessian[(intercept, column)], hessian[(column, intercept)]) = (0.0, 0.0);
        }
        descent[intercept] = 0.0;
        Some((hessian, descent))
    }
}
