//! A mandate as limits on [affine](super::affine) quantities.
//!
//! Since the weights sum to the budget `B`, each sum of absolute values needs only one of its two sides:
//!
//! ```text
//! ‖x‖₁ = 2 · shorts + B,        ‖x − x₀‖₁ = 2 · purchases − (B − Σ x₀).
//! ```
//!
//! Such a row is further from parallel to the budget, and has fewer coefficients.

use l0_core::norms;

use super::affine::{Affine, Place};
use super::layout::{Layout, Origin};
use super::mandate::{Constraint, Mandate};
use super::positions::presolve;
use super::risk::Risk;
use super::task::Portfolio;

/// A quantity with its least and its greatest value.
pub(super) type Row = (Affine, (f64, f64));

pub(super) struct Formulation {
    pub(super) layout: Layout,
    pub(super) risk: Risk,
    pub(super) net_return: Affine,
    pub(super) holdings: Affine,
    /// The budget comes first. The required return is not among them, since it changes from solve to solve.
    pub(super) constraints: Vec<Row>,
    pub(super) counts: Vec<Row>,
    /// The most stocks that may leave their origins.
    pub(super) most_moves: usize,
    /// Each stock's mean return.
    pub(super) means: Vec<f64>,
}

impl Formulation {
    pub(super) fn new(task: &Portfolio<'_>) -> Self {
        let (mandate, means) = (&task.mandate, task.market.means());
        let (ranges, remaining) = presolve(task);
        let layout = Layout::new(task, &ranges);

        let turnover = turnover(mandate, &layout);
        let net_return =
            Affine::linear(&layout, &|column| means[column]).plus(-mandate.cost, &turnover);
        let holdings = Affine::count(&layout, &|place| place.traits.is_held);

        let mut constraints =
            vec![(Affine::linear(&layout, &|_| 1.0), (mandate.budget, mandate.budget))];
        let is_limit = |constraint: &&&Constraint| {
            constraint.limits.0.is_finite() || constraint.limits.1.is_finite()
        };
        constraints.extend(
            remaining
                .iter()
                .filter(is_limit)
                .map(|constraint| linear_row(constraint, &layout, means.len())),
        );
        if mandate.max_turnover.is_finite() {
            constraints.push((turnover, (f64::NEG_INFINITY, mandate.max_turnover)));
        }
        if mandate.max_leverage.is_finite() {
            constraints
                .push((leverage(mandate, &layout), (f64::NEG_INFINITY, mandate.max_leverage)));
        }

        // The limit on holdings is a count like the others, unless it is the limit on moves.
        let (most_moves, most_holdings) = match layout.origin {
            Origin::Zero => (mandate.k, usize::MAX),
            Origin::Current => (mandate.max_trades, mandate.k),
        };
        let stocks = layout.stocks.len();
        let mut counts = Vec::from_iter(count_row(
            holdings.clone(),
            (mandate.min_holdings, most_holdings),
            stocks,
        ));
        for count in &mandate.counts {
            let is_counted = |place: Place| {
                place.traits.is_held && count.assets.binary_search(&place.column).is_ok()
            };
            counts.extend(count_row(
                Affine::count(&layout, &is_counted),
                count.limits,
                count.assets.len(),
            ));
        }

        Self {
            risk: Risk::new(task, &layout),
            means: layout.stocks.iter().map(|stock| means[stock.column]).collect(),
            layout,
            net_return,
            holdings,
            constraints,
            counts,
            most_moves: most_moves.min(stocks),
        }
    }

    /// The most that one unit of size adds to the net return, or takes from it. It is 1 if that is nothing.
    pub(super) fn return_unit(&self) -> f64 {
        Some(norms::max(&self.net_return.slopes)).filter(|unit| unit.is_normal()).unwrap_or(1.0)
    }
}

/// `‖x − x₀‖₁`, if the mandate [weighs trades](Mandate::weighs_trades).
fn turnover(mandate: &Mandate, layout: &Layout) -> Affine {
    let twice_purchases = |place: Place| {
        if place.traits.is_purchase { (2.0, -2.0 * place.current) } else { (0.0, 0.0) }
    };
    let mut turnover = Affine::new(layout, &twice_purchases);
    turnover.constant -= mandate.budget - mandate.current.iter().flatten().sum::<f64>();
    turnover
}

/// `‖x‖₁`.
fn leverage(mandate: &Mandate, layout: &Layout) -> Affine {
    let mut leverage =
        Affine::new(layout, &|place| (if place.traits.is_short { -2.0 } else { 0.0 }, 0.0));
    leverage.constant += mandate.budget;
    leverage
}

fn linear_row(constraint: &Constraint, layout: &Layout, columns: usize) -> Row {
    let mut factors = vec![0.0; columns];
    for &(column, factor) in &constraint.terms {
        factors[column] += factor;
    }
    (Affine::linear(layout, &|column| factors[column]), constraint.limits)
}

/// A count among `size` stocks, with the limits that can bind. It is `None` if neither can.
fn count_row(count: Affine, (least, most): (usize, usize), size: usize) -> Option<Row> {
    let low = if least > 0 { least as f64 } else { f64::NEG_INFINITY };
    let high = if most < size { most as f64 } else { f64::INFINITY };
    (low.is_finite() || high.is_finite()).then_some((count, (low, high)))
}
