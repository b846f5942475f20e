//! An upper bound on the Sharpe ratio.
//!
//! If branch and bound shows that `v/2 − θe ≥ L` for every portfolio, then `v ≥ 2L + 2θe`. A few such lines enclose all
//! portfolios in a polygon in the plane of the excess return `e` and the variance `v`, and the highest ratio at a corner is the
//! bound. Each step cuts off that corner, as in Kelley, "The cutting-plane method for solving convex programs", *Journal of
//! the SIAM* 8, 1960. A step needs only as narrow a gap as its cut is deep, so the early ones are quick.
//!
//! With a budget of 0, the multiples of a portfolio all have its ratio, and no polygon fits that curve. But the ratio is then
//! at most that of the least variance for a fixed excess return among all multiples, which is one quadratic problem. See
//! Schaible, "Parameter-free convex equivalent and dual programs of fractional programming problems", *Zeitschrift für
//! Operations Research* 18, 1974.

use l0_core::{Result, Status};
use l0_search::{Basket, ProofLimits};

use super::envelope::{Corner, Envelope, Line};
use super::incumbent::Incumbent;
use super::sharpe::RISKLESS_RATIO;
use crate::certify::{Certificate, GAP_SHARE};
use crate::portfolio::mandate::Mandate;
use crate::portfolio::run::Run;
use crate::portfolio::scaled::{Aim, Scaled};
use crate::portfolio::solver::{ANY_PORTFOLIO, Solver};

/// A step's gap is this share of the distance from the corner to the best portfolio that is known for its θ.
const STEP_GAP: f64 = 0.2;

/// Only a frontier that follows the parabola of the best ratio needs more than some dozens.
const MOST_STEPS: usize = 5000;

/// The certificate bounds the negative of the ratio. The incumbent may improve.
pub(super) fn prove(search: &mut Incumbent<'_>) -> Result<Certificate> {
    let task = search.run.task;
    let riskless = task.risk_free * task.mandate.budget;
    let mut certificate = Certificate { bound: f64::NEG_INFINITY, nodes: 0, stop: None };
    if task.mandate.budget == 0.0 {
        certificate = bound_of_multiples(search)?;
    }

    let (_, highest) = search.run.highest_return();
    let least = search.min_return.unwrap_or(riskless).min(highest);
    let mut envelope = Envelope::new((least - riskless, highest - riskless));
    for _ in 0..MOST_STEPS {
        let (corner, ratio) = (envelope.highest_corner(), search.objective());
        certificate.bound = certificate.bound.max(-corner.ratio);
        search
            .run
            .control
            .report(ratio, Some(-certificate.bound).filter(|bound| bound.is_finite()));

        if -certificate.bound <= ratio * (1.0 + GAP_SHARE * task.certify.limits.gap)
            || ratio > RISKLESS_RATIO
        {
            certificate.stop = None;
            break;
        }
        let Some(line) = cut(search, corner, &mut certificate) else { break };
        envelope.add(line);
    }

    certificate.bound = certificate.bound.max(-envelope.highest_corner().ratio);
    Ok(certificate)
}

/// A line that cuts off the corner, unless a limit or rounding prevents its proof. It counts its nodes in `certificate`.
fn cut(search: &mut Incumbent<'_>, corner: Corner, certificate: &mut Certificate) -> Option<Line> {
    let task = search.run.task;
    certificate.stop = search.control.stopped();
    if certificate.stop.is_some() {
        return None;
    }

    // The tangent to the incumbent's parabola at the corner's return. Its problem is `v/2 − θ · net return`.
    let theta = corner.excess / search.objective().powi(2);
    let riskless = task.risk_free * task.mandate.budget;
    let Scaled { problem, unit, .. } = Scaled::new(&search.run.formulation, search.aim_at(theta));
    let at_corner = (0.5 * corner.variance - theta * (corner.excess + riskless)) / unit;

    let incumbent = &search.best.as_ref()?.basket.holdings;
    let mut start =
        problem.descend(incumbent, &search.control).or_else(|| problem.accept(incumbent))?;
    let proof = loop {
        let depth = start.cost - at_corner;
        let gap = if depth > 0.0 { STEP_GAP * depth / start.cost.abs() } else { 0.0 };
        let nodes = task.certify.limits.nodes.saturating_sub(certificate.nodes);
        let limits = ProofLimits { gap: gap.min(ANY_PORTFOLIO), nodes };
        let proof = problem.prove(Some(start.clone()), limits, &mut |_| None, &search.control);
        certificate.nodes += proof.nodes;
        certificate.stop = proof.stop;

        // The gap was set for the start. If a better portfolio was found, it may have been too wide for a deep cut.
        let is_shallow = |best: &Basket| proof.bound < 0.5 * (best.cost + at_corner);
        match &proof.best {
            Some(best) if proof.stop.is_none() && best.cost < start.cost && is_shallow(best) => {
                start = best.clone()
            }
            _ => break proof,
        }
    };

    // A portfolio beyond the corner would be a better incumbent, so one of the two makes progress.
    let has_improved = proof.best.is_some_and(|basket| search.consider(&basket));
    let intercept = 2.0 * (proof.bound * unit + theta * riskless);
    let is_progress = proof.bound > at_corner || has_improved && proof.stop.is_none();
    (is_progress && intercept.is_finite()).then_some(Line { intercept, slope: 2.0 * theta })
}

/// The bound from all multiples of the portfolios, for a budget of 0.
fn bound_of_multiples(search: &mut Incumbent<'_>) -> Result<Certificate> {
    let layout = &search.run.formulation.layout;
    let mut task = search.run.task.clone().max_sharpe(false).control(search.control.share(2));
    task.mandate = multiples(&task.mandate);
    let run = Run::new(&task);

    let excess = search.best.as_ref().map_or(1.0, |best| search.excess(best)) / layout.unit;
    let scaled = &Scaled::new(&run.formulation, Aim::least_risk(Some(excess)));
    let answer = Solver { task: &task, scaled, control: &run.control }.prove(&[])?;

    let mut least_risk = answer.certificate.map_or(0.0, |certificate| certificate.bound);
    if let Some(basket) = &answer.basket {
        if answer.status == Status::Optimal {
            least_risk = basket.cost * scaled.unit;
        }
        let mut weights = vec![0.0; task.market.means().len()];
        for (column, weight) in run.formulation.layout.weights(&basket.holdings) {
            weights[column] = weight * layout.unit;
        }
        let of_stocks: Vec<f64> = layout.stocks.iter().map(|stock| weights[stock.column]).collect();
        search.consider_holdings(&layout.holdings(&of_stocks));
    }

    let nodes = answer.certificate.map_or(0, |certificate| certificate.nodes);
    Ok(Certificate { bound: -excess / (2.0 * least_risk.max(0.0)).sqrt(), nodes, stop: None })
}

/// A mandate that allows every positive multiple of what this one allows, and has no costs.
fn multiples(mandate: &Mandate) -> Mandate {
    let mut cone = Mandate {
        budget: 0.0,
        k: mandate.k,
        long: (0.0, f64::INFINITY),
        short: (0.0, f64::INFINITY),
        constraints: mandate.constraints.clone(),
        counts: mandate.counts.clone(),
        largest_weight: f64::INFINITY,
        ..Mandate::default()
    };
    for (low, high) in cone.constraints.iter_mut().map(|constraint| &mut constraint.limits) {
        *low = if *low >= 0.0 { 0.0 } else { f64::NEG_INFINITY };
        *high = if *high <= 0.0 { 0.0 } else { f64::INFINITY };
    }
    for count in &mut cone.counts {
        count.limits.0 = 0;
    }
    cone
}
