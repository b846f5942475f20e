//! A formulation with an objective, in units where its largest terms, and each constraint's, are about 1.

use l0_core::norms;
use l0_search::{AssetTerms, HoldingProblem};

use super::affine::Affine;
use super::formulation::{Formulation, Row};
use super::layout::Origin;

/// The cap on the scaled penalty of a holding. This much already outweighs any risk, and with more the search would
/// rather break a constraint than hold another asset. A proof uses the whole penalty: see `counts`.
const LARGEST_PENALTY: f64 = 1e3;

/// Returns that differ by this share of the largest mean differ only by rounding.
pub(super) const RETURN_TOLERANCE: f64 = 1e-13;

/// Minimize `on_risk · risk − on_return · net return + penalty · holdings`, in the user's units.
#[derive(Clone, Copy, Debug)]
pub(super) struct Aim {
    pub(super) on_risk: f64,
    pub(super) on_return: f64,
    pub(super) penalty: f64,
    pub(super) min_return: Option<f64>,
    /// A further limit, on the net return less a penalty for each holding.
    pub(super) min_score: Option<MinScore>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct MinScore {
    pub(super) least: f64,
    pub(super) penalty: f64,
}

impl Aim {
    pub(super) fn least_risk(min_return: Option<f64>) -> Self {
        Self { on_risk: 1.0, on_return: 0.0, penalty: 0.0, min_return, min_score: None }
    }

    pub(super) fn highest_return(min_return: Option<f64>) -> Self {
        Self { on_risk: 0.0, on_return: 1.0, ..Self::least_risk(min_return) }
    }
}

pub(super) struct Scaled {
    /// Its first constraint is the budget. Its last is the required return, which has no limits if none is required.
    pub(super) problem: HoldingProblem,
    /// The aim's objective for a cost of 1.
    pub(super) unit: f64,
    /// Whether the cost is the risk, and the problem's penalty for each of its holdings.
    pub(super) is_penalized_risk: bool,
    /// Whether that penalty is less than the aim's, so that a bound would fall short.
    pub(super) is_penalty_capped: bool,
}

impl Scaled {
    pub(super) fn new(formulation: &Formulation, aim: Aim) -> Self {
        let Formulation { layout, risk, .. } = formulation;
        let penalizes_moves = layout.origin == Origin::Zero;
        let is_penalized_risk = penalizes_moves && aim.on_return == 0.0;

        let mut unit = (aim.on_risk * risk.unit).max(aim.on_return * formulation.return_unit());
        if !is_penalized_risk {
            unit = unit.max(aim.penalty / LARGEST_PENALTY);
        }
        let mut costs = Affine::zero(layout.assets.len())
            .plus(aim.on_risk / unit, &risk.rest)
            .plus(-aim.on_return / unit, &formulation.net_return);
        if !penalizes_moves {
            costs = costs.plus(aim.penalty / unit, &formulation.holdings);
        }

        let terms = layout.assets.iter().enumerate().map(|(index, asset)| AssetTerms {
            underlying: asset.stock,
            cost: costs.slopes[index],
            fixed_cost: costs.offsets[index],
            ..AssetTerms::default()
        });
        let mut problem = HoldingProblem {
            covariance: risk.covariance.clone().blended(aim.on_risk * risk.unit / unit, 0.0),
            rows: Vec::new(),
            limits: Vec::new(),
            count_limits: Vec::new(),
            sizes: layout.assets.iter().map(|asset| layout.sizes(asset)).collect(),
            terms: terms.collect(),
            is_required: layout.stocks.iter().map(|stock| stock.must_move).collect(),
            k: formulation.most_moves,
            penalty: if penalizes_moves { (aim.penalty / unit).min(LARGEST_PENALTY) } else { 0.0 },
            constant: costs.constant,
        };

        for row in formulation.constraints.iter().chain(&return_rows(formulation, aim)) {
            add_constraint(&mut problem, row);
        }
        for row in &formulation.counts {
            add_count(&mut problem, row);
        }
        let is_penalty_capped = is_penalized_risk && aim.penalty / unit > LARGEST_PENALTY;
        Self { problem, unit, is_penalized_risk, is_penalty_capped }
    }
}

/// The aim's limits on the return, of which the one without a penalty is last.
fn return_rows(formulation: &Formulation, aim: Aim) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut min_return = aim.min_return;
    match aim.min_score {
        Some(MinScore { least, penalty }) if penalty > 0.0 => {
            let (net_return, limits) = return_row(formulation, least);
            rows.push((net_return.plus(-penalty, &formulation.holdings), limits));
        }
        Some(MinScore { least, .. }) => {
            min_return = Some(min_return.map_or(least, |own| own.max(least)))
        }
        None => {}
    }

    let unlimited =
        || (Affine::zero(formulation.layout.assets.len()), (f64::NEG_INFINITY, f64::INFINITY));
    rows.push(min_return.map_or_else(unlimited, |least| return_row(formulation, least)));
    rows
}

/// Since the weights sum to `B`, `μ·x ≥ r` is `(μ − r/B)·x ≥ 0`, which is further from parallel to the budget.
fn return_row(formulation: &Formulation, least: f64) -> Row {
    let (sum, (budget, _)) = &formulation.constraints[0];
    let net_return = formulation.net_return.clone();
    if 2.0 * budget.abs() < formulation.layout.unit {
        return (net_return, (least, f64::INFINITY));
    }

    // If every mean is the required one, scaling the row would turn their rounding into a limit.
    let mut excess = net_return.plus(-least / budget, sum);
    if norms::max(&excess.slopes) <= RETURN_TOLERANCE * formulation.return_unit() {
        excess.slopes.fill(0.0);
    }
    (excess, (0.0, f64::INFINITY))
}

/// Adds a constraint, divided by its largest coefficient.
fn add_constraint(problem: &mut HoldingProblem, (quantity, (low, high)): &Row) {
    let largest = norms::max(&quantity.slopes).max(norms::max(&quantity.offsets));
    let divisor = if largest.is_normal() { largest } else { 1.0 };

    let index = problem.rows.len();
    problem.rows.push(quantity.slopes.iter().map(|slope| slope / divisor).collect());
    problem
        .limits
        .push(((low - quantity.constant) / divisor, (high - quantity.constant) / divisor));
    for (terms, &offset) in problem.terms.iter_mut().zip(&quantity.offsets) {
        if offset != 0.0 {
            terms.offsets.push((index, offset / divisor));
        }
    }
}

fn add_count(problem: &mut HoldingProblem, (count, (low, high)): &Row) {
    let index = problem.count_limits.len();
    problem.count_limits.push((low - count.constant, high - count.constant));
    for (terms, &entry) in problem.terms.iter_mut().zip(&count.offsets) {
        if entry != 0.0 {
            terms.counts.push((index, entry));
        }
    }
}
