//! Algorithm 3.3 of Zhao and Luo, "Constructing New Weighted ℓ1-Algorithms for the Sparsest Points of Polyhedral Sets",
//! 2015. It chooses the weights w of `min wᵀx` over `Ax = b, x ≥ 0` so that the dual slack `s = w − Aᵀy` is as dense as it can
//! be. By complementary slackness, x is zero wherever s is not. The [merit](Merit) `F_ε` stands for the nonzeros of s.
//!
//! From a point `x⁰`, step 1 solves their (30), and step 2 is weighted ℓ1 with its `w`:
//!
//! ```text
//! maximize    bᵀy + α·F_ε(s)
//! subject to  s = w − Aᵀy ≥ 0,  bᵀy ≤ 1,  x⁰·w ≤ M,  0 ≤ w ≤ M*
//! ```
//!
//! The paper's iterated form is one sentence: the set of weights, α and ε are updated by some scheme. Here each round
//! takes the last point for `x⁰`, and multiplies α and ε by a constant. The sparsest point of all rounds is kept. As
//! in the paper, the first `x⁰` is not a candidate, so the answer can have more nonzeros than that of plain ℓ1.
//!
//! Departures:
//!
//! - With α = 1e-8, problem (30) means: hold `bᵀy = 1`, and maximize the merit. Up to α = 1e-6 it is solved in that form.
//! - `M` and `M*` are absolute, so `x` is scaled to give the first point an ℓ1 norm of 1. In the paper's own units,
//!   where that norm is about 15, the method succeeds less often.
//! - `y` is bounded, since Assumption 4.1 fails for inputs such as a nonnegative `A`.
//! - By default ε is the paper's 1e-15 in (6), but 0.01 in (7) and (8), which with 1e-15 are constant to rounding.
//! - Repeated columns are removed first, since each copy would count in the merit.

use l0_core::kernels::dot;
use l0_core::{Control, Status, named_methods, norms};

use super::system::{Point, System};
use crate::columns::Columns;
use crate::interior::Interior;
use crate::model::Model;
use crate::simplex::Simplex;

/// The paper's ε. A smaller one would be lost in rounding.
pub(super) const SMALLEST_SMOOTHING: f64 = 1e-15;

/// The default ε of (7) and (8).
const WIDE_SMOOTHING: f64 = 0.01;

/// Up to this α, `bᵀy = 1` is a constraint. As a term of the objective it would hide the merit from the solver's tolerance.
const NEGLIGIBLE_MERIT_WEIGHT: f64 = 1e-6;

/// The bound on `y`, as a multiple of `M*`. It is meant to bind only where `y` would otherwise be unbounded.
const DUAL_BOUND: f64 = 1e3;

/// The concave function that stands for the number of nonzeros of the dual slack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Merit {
    /// The paper's (6): `log(s + ε)`.
    #[default]
    Log,
    /// Its (7): `s/(s + ε)`.
    Fraction,
    /// Its (8): `(s + ε^(1/ε))^ε`.
    Power,
    /// The sum of (6) and (7).
    Combined,
}

named_methods!("merit", Merit { Log => "log", Fraction => "fraction", Power => "power", Combined => "combined" });

/// ε.
#[derive(Clone, Copy)]
pub(super) struct Smoothing {
    /// In (6).
    log: f64,
    /// In (7) and (8).
    others: f64,
}

impl From<Option<f64>> for Smoothing {
    fn from(given: Option<f64>) -> Self {
        Self { log: given.unwrap_or(SMALLEST_SMOOTHING), others: given.unwrap_or(WIDE_SMOOTHING) }
    }
}

impl Merit {
    /// The value, slope and curvature, up to a constant and times [`Self::scale`].
    fn evaluate(self, slack: f64, smoothing: Smoothing) -> [f64; 3] {
        let epsilon = smoothing.others;
        match self {
            Self::Log => {
                let shifted = slack + smoothing.log;
                [shifted.ln(), shifted.recip(), -shifted.powi(-2)]
            }
            Self::Fraction => {
                let shifted = slack + epsilon;
                [slack / shifted / epsilon, shifted.powi(-2), -2.0 * shifted.powi(-3)]
            }
            Self::Power => {
                let shifted = slack + epsilon.powf(epsilon.recip()).max(SMALLEST_SMOOTHING);
                [epsilon.recip(), shifted.recip(), (epsilon - 1.0) * shifted.powi(-2)]
                    .map(|part| part * shifted.powf(epsilon))
            }
            Self::Combined => {
                let log = Self::Log.evaluate(slack, smoothing);
                let fraction = Self::Fraction.evaluate(slack, smoothing);
                std::array::from_fn(|part| {
                    log[part] + self.scale(smoothing) * epsilon * fraction[part]
                })
            }
        }
    }

    /// The factor on the paper's function that keeps its slope from vanishing with ε.
    fn scale(self, smoothing: Smoothing) -> f64 {
        match self {
            Self::Log | Self::Combined => -smoothing.log.ln(),
            Self::Fraction | Self::Power => smoothing.others.recip(),
        }
    }
}

/// The method with its constants.
#[derive(Clone, Copy)]
pub(super) struct Nrw {
    pub(super) merit: Merit,
    /// `M`.
    pub(super) budget: f64,
    /// α.
    pub(super) merit_weight: f64,
    pub(super) smoothing: Smoothing,
    /// Algorithm 3.3 is one round.
    pub(super) rounds: usize,
    /// The factor on α and ε after each round.
    pub(super) decay: f64,
}

impl Nrw {
    /// The sparsest point of the rounds that follow `first`. They end early once a round could only repeat an earlier
    /// one. A later round that fails leaves the answer so far.
    pub(super) fn run(
        mut self,
        system: &System,
        simplex: &mut Simplex,
        first: &Point,
        initial: &[f64],
        units: &[f64],
        control: &Control,
    ) -> Result<Point, Status> {
        let mut round = |nrw: Self, from: &Point| {
            let weights = weights(system, from, initial, units, nrw, control)?;
            system.minimize(simplex, &weights, control)
        };
        // A vertex is known by its support.
        let support = |point: &Point| point.x.iter().map(|&value| value != 0.0).collect::<Vec<_>>();

        let mut last = round(self, first)?;
        let (mut best, mut seen) = (last.clone(), vec![support(first)]);
        for _ in 1..self.rounds {
            if self.shrink() {
                seen.clear();
            }
            if seen.contains(&support(&last)) || control.stopped().is_some() {
                break;
            }
            seen.push(support(&last));

            let Ok(next) = round(self, &last) else { break };
            if next.count < best.count {
                best.clone_from(&next);
            }
            last = next;
        }
        Ok(best)
    }

    /// Applies the decay, and returns whether that changes problem (30). Every α up to its floor gives the same problem.
    fn shrink(&mut self) -> bool {
        let uses_log = matches!(self.merit, Merit::Log | Merit::Combined);
        let uses_others = self.merit != Merit::Log;

        let mut has_changed = false;
        for (value, floor, is_used) in [
            (&mut self.merit_weight, NEGLIGIBLE_MERIT_WEIGHT, true),
            (&mut self.smoothing.log, SMALLEST_SMOOTHING, uses_log),
            (&mut self.smoothing.others, SMALLEST_SMOOTHING, uses_others),
        ] {
            has_changed |= is_used && self.decay < 1.0 && *value > floor;
            *value = (*value * self.decay).max(floor);
        }
        has_changed
    }
}

/// Step 1: the new weights, from the point `first` and the `initial` weights `w⁰`. The paper's variables are the system's
/// times `units`.
fn weights(
    system: &System,
    first: &Point,
    initial: &[f64],
    units: &[f64],
    nrw: Nrw,
    control: &Control,
) -> Result<Vec<f64>, Status> {
    let Nrw { merit, budget, merit_weight, smoothing, .. } = nrw;
    let (matrix, right) = (&system.model.matrix, system.right());
    let (height, width) = (matrix.height(), matrix.width());

    // Units in which the columns' norms are about 1. A signed system has each column twice, hence the remainders.
    let total = norms::l1(units);
    let unit = |column: usize| units[column % units.len()] * units.len() as f64 / total;
    let size = (0..width).map(|column| unit(column) * first.x[column]).sum::<f64>();
    let start: Vec<f64> = (0..width).map(|column| unit(column) * first.x[column] / size).collect();
    let initial: Vec<f64> =
        (0..width).map(|column| initial[column % initial.len()] / unit(column)).collect();
    // `M*`, by the paper's (54).
    let ceiling = budget * ((norms::max(&initial) / dot(&initial, &start)).max(1.0) + 1.0);

    // The variables are s, w and y. Each y is a dense column, so a Newton step comes down to a system of that size. The
    // rows are `s − w + Aᵀy = 0`, then `x⁰·w ≤ M`, and last `bᵀy = 1`.
    let (mut columns, by_row) = (Columns::new(width + 2), matrix.transposed());
    (0..width).for_each(|column| columns.push([(column, 1.0)]));
    (0..width).for_each(|column| {
        columns.push(
            [(column, -1.0), (width, start[column])].into_iter().filter(|entry| entry.1 != 0.0),
        )
    });
    for (row, value) in right.iter().enumerate() {
        columns.push(
            by_row
                .entries(row)
                .map(|(column, entry)| (column, entry / unit(column)))
                .chain([(width + 1, value / size)]),
        );
    }
    let mut model = Model {
        matrix: columns,
        costs: vec![0.0; 2 * width + height],
        bounds: [
            vec![(0.0, f64::INFINITY); width],
            vec![(0.0, ceiling); width],
            vec![(-DUAL_BOUND * ceiling, DUAL_BOUND * ceiling); height],
        ]
        .concat(),
        rows: [vec![(0.0, 0.0); width], vec![(f64::NEG_INFINITY, budget), (1.0, 1.0)]].concat(),
    };

    // The shortfall `1 − bᵀy` is one more variable. The objective is divided by α, and scaled as the merit is.
    if merit_weight > NEGLIGIBLE_MERIT_WEIGHT {
        model.matrix.push([(width + 1, 1.0)]);
        model.costs.push(merit.scale(smoothing) / merit_weight);
        model.bounds.push((0.0, f64::INFINITY));
    }

    // The solver minimizes, so the merit of each slack is negated.
    let term = |column: usize, slack: f64| {
        if column < width { merit.evaluate(slack, smoothing).map(|part| -part) } else { [0.0; 3] }
    };
    let answer = Interior {
        quadratic: None,
        separable: Some(&term),
        users_objective: None,
        max_iterations: None,
        control,
    }
    .solve(&model);
    tracing::debug!(%answer.status, answer.iterations, "NRW's weights");
    let found = answer.x.get(width..2 * width).ok_or(answer.status)?;
    Ok(found.iter().enumerate().map(|(column, weight)| weight * unit(column)).collect())
}
