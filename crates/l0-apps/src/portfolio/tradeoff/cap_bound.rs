//! An upper bound on the return under a cap on volatility.
//!
//! A score is a bound if branch and bound shows that every portfolio which reaches it is too risky. The nearer that score is
//! to the incumbent's, the longer the proof. So a few higher ones come first, and a run that is stopped still has a bound.

use l0_core::Status;
use l0_search::ProofLimits;

use super::incumbent::{CAP_ROUNDING, Incumbent};
use crate::certify::{self, Certificate, GAP_SHARE};
use crate::portfolio::scaled::{Aim, Scaled};

/// The gaps that are proved in turn, before the one that was asked for.
const EARLY_GAPS: [f64; 5] = [0.3, 0.1, 0.03, 0.01, 1e-3];

/// A score must be this share of the largest mean above the incumbent's, or the two are the same within the tolerance of a
/// constraint.
const LEAST_STEP: f64 = 1e-8;

/// The relative gap of each proof about the risk.
const RISK_GAP: f64 = 1e-10;

/// A bound must exceed the scaled cap by this too, which is more than a proof neglects. Otherwise a cap of 0 would be
/// reached by the bound that no risk is negative.
const RISK_ROUNDING: f64 = 1e-13;

/// Without `certify`, the work of the proof that no portfolio is within the cap, in multiply-adds.
const UNASKED_WORK: f64 = 2e9;

/// The cutoff and the gap of a proof that every portfolio is too risky, if a cost of 1 is a risk of `unit`. It succeeds if
/// its bound is within that gap of the cutoff.
pub(in crate::portfolio) fn cutoff_and_gap(volatility: f64, unit: f64) -> (f64, f64) {
    let cap = 0.5 * volatility.powi(2) / unit;
    (cap * (1.0 + CAP_ROUNDING + 2.0 * RISK_GAP) + RISK_ROUNDING, RISK_GAP)
}

/// How a proof about the risk ended.
enum Verdict {
    TooRisky,
    Improved,
    /// It has the limit that ended it, if one did.
    Undecided(Option<Status>),
}

/// Looks for a first incumbent. The status is `Infeasible` if there is proved to be none.
pub(super) fn look_for_any(search: &mut Incumbent<'_>, volatility: f64) -> Status {
    let work = (!search.run.task.certify.is_wanted).then_some(UNASKED_WORK);
    match judge(search, Aim::least_risk(search.min_return), volatility, work, &mut 0) {
        Verdict::TooRisky => Status::Infeasible,
        Verdict::Improved => Status::Converged,
        Verdict::Undecided(stop) => stop.unwrap_or(Status::NoFeasiblePoint),
    }
}

/// The certificate bounds the negative of the score. The incumbent may improve.
pub(super) fn prove(search: &mut Incumbent<'_>, volatility: f64) -> Certificate {
    let run = search.run;
    let wanted = GAP_SHARE * run.task.certify.limits.gap;
    let least_step = LEAST_STEP * run.formulation.return_unit();
    let (mut bound, mut nodes) = (run.highest_return().1, 0);

    for gap in EARLY_GAPS.into_iter().filter(|&gap| gap > wanted).chain([wanted]) {
        loop {
            let score = search.objective();
            let target = score + (gap * score.abs()).max(least_step);
            run.control.report(score, Some(bound));
            if target >= bound {
                break;
            }
            match judge(search, search.aim_above(target), volatility, None, &mut nodes) {
                Verdict::TooRisky => bound = target,
                Verdict::Improved => {}
                Verdict::Undecided(stop) => return Certificate { bound: -bound, nodes, stop },
            }
        }
    }

    // Near a score of 0 the least step is wider than the gap. If the cap does not bind, the highest score is an exact bound.
    if certify::gap(-search.objective(), -bound) > run.task.certify.limits.gap {
        let Scaled { problem, unit, .. } = Scaled::new(&run.formulation, search.aim_highest());
        let start = search.best.as_ref().and_then(|best| problem.accept(&best.basket.holdings));
        let limits =
            ProofLimits { gap: wanted, nodes: run.task.certify.limits.nodes.saturating_sub(nodes) };
        let proof = problem.prove(start, limits, &mut |_| None, &search.control);
        return Certificate {
            bound: (proof.bound * unit).max(-bound),
            nodes: nodes + proof.nodes,
            stop: proof.stop,
        };
    }
    Certificate { bound: -bound, nodes, stop: None }
}

/// Branch and bound among the portfolios of an aim that are within the cap. It adds its own to the `nodes` so far.
fn judge(
    search: &mut Incumbent<'_>,
    aim: Aim,
    volatility: f64,
    work: Option<f64>,
    nodes: &mut u64,
) -> Verdict {
    let Scaled { problem, unit, .. } = Scaled::new(&search.run.formulation, aim);
    let (cutoff, gap) = cutoff_and_gap(volatility, unit);
    let limits =
        ProofLimits { gap, nodes: search.run.task.certify.limits.nodes.saturating_sub(*nodes) };
    let proof = problem.look_below(cutoff, limits, work, &search.control);
    *nodes += proof.nodes;

    match proof.best {
        Some(basket) if search.consider(&basket) => Verdict::Improved,
        None if proof.bound >= cutoff * (1.0 - gap) => Verdict::TooRisky,
        _ => Verdict::Undecided(proof.stop),
    }
}
