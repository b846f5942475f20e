//! Portfolios by ALPA, as in Teng, Yang, Yu and Song, "An augmented Lagrangian proximal alternating method for sparse
//! discrete optimization problems", Numerical Algorithms 83, 2020.
//!
//! ALPA minimizes `f(x) + g(x)` over sparse `x` in unions of intervals, where `f` is smooth and `g` has a proximal map.
//! Here `f` is the risk and the linear cost, and `g` is zero where the linear constraints hold and infinite elsewhere. With
//! the constraints kept out of `f`, the Lipschitz constant of its gradient is just `‖Q‖`. A required asset is not sparse, so
//! its range is one more constraint.

use l0_convex::estimate_lipschitz;
use l0_core::kernels::{axpy, dot};
use l0_core::settings::SearchSettings;
use l0_core::{Control, Error, Prox, Result, Smooth, Status};
use l0_palm::{Alpa, Intervals};
use l0_search::{Basket, Holding, HoldingProblem};

/// The estimate of `‖Q‖` is from below, and is raised by this factor.
const LIPSCHITZ_MARGIN: f64 = 1.05;

/// If the covariance has more stored entries, running again from perturbed answers would cost minutes.
const MOST_ENTRIES_FOR_PERTURBATIONS: usize = 200_000;

/// `g` is zero if no constraint is missed by more than this. The exact solve that ends a start removes the miss.
const FEASIBILITY_TOLERANCE: f64 = 1e-6;

/// A projection ends once a pass over the constraints moves no activity by this much, or after the most passes.
const PROJECTION_TOLERANCE: f64 = 1e-11;
const MOST_PROJECTION_PASSES: usize = 100;

/// What the starts are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Answer,
    /// The tabu search follows, which does more than perturbations would.
    Seed,
}

/// How one start ended.
pub(super) struct Found {
    pub(super) basket: Option<Basket>,
    pub(super) status: Status,
}

/// What the starts share.
pub(super) struct AlpaStarts<'a> {
    problem: &'a HoldingProblem,
    lipschitz: f64,
    constraints: Constraints,
    settings: &'a SearchSettings,
    perturbs: bool,
    control: &'a Control,
}

impl<'a> AlpaStarts<'a> {
    /// Whether the problem has ALPA's form, in which holdings have one price and one limit.
    pub(super) fn can_state(problem: &HoldingProblem) -> bool {
        let has_one_range = |asset: usize| problem.sizes[asset][0] == problem.sizes[asset][1];
        let price = price_of_holding(problem);
        let fits = |asset| {
            if problem.requires(asset) {
                has_one_range(asset)
            } else {
                problem.fixed_cost(asset) == price
            }
        };
        !problem.has_indicator_rows()
            && !problem.has_alternatives()
            && price >= 0.0
            && (0..problem.assets()).all(fits)
    }

    /// Refuses a problem or constants that the method cannot take, even if it would be stopped before it began.
    pub(super) fn check(problem: &HoldingProblem, settings: &SearchSettings) -> Result<()> {
        if !Self::can_state(problem) {
            let requirement = "auto, since alpa needs the binaries to have one cost that is not negative, and to be in no row \
                               but their switches and one limit on their sum";
            return Err(Error::setting("method", "alpa", requirement));
        }
        Alpa::new(0).tuned(&settings.tuning).map(drop)
    }

    pub(super) fn new(
        problem: &'a HoldingProblem,
        settings: &'a SearchSettings,
        purpose: Purpose,
        control: &'a Control,
    ) -> Self {
        let covariance = &problem.covariance;
        let norm =
            estimate_lipschitz(&mut smooth_part(problem), &vec![0.0; problem.assets()], control);
        let is_small = covariance.size() * covariance.depth() <= MOST_ENTRIES_FOR_PERTURBATIONS;
        Self {
            problem,
            lipschitz: if norm > 0.0 { LIPSCHITZ_MARGIN * norm } else { 1.0 },
            constraints: Constraints::new(problem),
            settings,
            perturbs: purpose == Purpose::Answer && is_small,
            control,
        }
    }

    /// Runs start number `start` from `first`, and then solves exactly on the holdings that it chose.
    pub(super) fn run(
        &self,
        start: usize,
        first: &[Holding],
        guesses: &[Vec<Holding>],
    ) -> Result<Found> {
        let problem = self.problem;
        let intervals =
            |sizes: &[(f64, f64); 2]| Intervals::new(sizes.map(|(low, high)| low..=high));
        let (required, sparse): (Vec<usize>, Vec<usize>) =
            (0..problem.assets()).partition(|&asset| problem.requires(asset));
        let mut alpa = Alpa::new(problem.assets())
            .smooth(smooth_part(problem))
            .lipschitz(self.lipschitz)
            .proximable(Polyhedron::new(&self.constraints))
            .sparse(sparse.iter().map(|&asset| (asset, intervals(&problem.sizes[asset]))))
            .at_most(problem.k.saturating_sub(required.len()))
            .penalty(price_of_holding(problem))
            .start(&problem.dense_weights(first))
            .end_game(false)
            .control(self.control.clone().seed(self.control.random(start as u64).seed()));

        // ALPA's safeguard falls back to a feasible point, if one is known.
        let feasible =
            self.refit(first).or_else(|| guesses.iter().find_map(|guess| self.refit(guess)));
        if let Some(feasible) = feasible {
            alpa = alpa.feasible_point(&problem.dense_weights(&feasible.holdings));
        }
        if let Some(count) = self.settings.max_iterations {
            alpa = alpa.max_iterations(count);
        }
        if !self.perturbs {
            alpa = alpa.perturbations(0);
        }
        let solution = alpa.tuned(&self.settings.tuning)?.solve()?;

        // The exact solve decides what is feasible, whatever became of ALPA's own weights.
        let holding = |&asset: &usize| Holding { asset, weight: solution.x[asset] };
        let chosen = solution.support.iter().filter(|&&asset| !problem.requires(asset));
        let holdings: Vec<Holding> = chosen.chain(&required).map(holding).collect();
        let status = match solution.status {
            Status::NoFeasiblePoint => Status::Converged,
            other => other,
        };
        Ok(Found { basket: self.refit(&holdings), status })
    }

    fn refit(&self, holdings: &[Holding]) -> Option<Basket> {
        self.problem.refit(holdings, &self.control.with_grace()).ok()
    }
}

/// The fixed cost of the first asset that is not required.
fn price_of_holding(problem: &HoldingProblem) -> f64 {
    (0..problem.assets())
        .find(|&asset| !problem.requires(asset))
        .map_or(0.0, |asset| problem.fixed_cost(asset))
}

/// `f`, with the constant and the required assets' fixed costs, so that ALPA reports the problem's own objective.
fn smooth_part(problem: &HoldingProblem) -> impl Smooth {
    let costs: Vec<f64> = problem.terms.iter().map(|terms| terms.cost).collect();
    let required = (0..problem.assets()).filter(|&asset| problem.requires(asset));
    let constant = problem.constant + required.map(|asset| problem.fixed_cost(asset)).sum::<f64>();

    let mut scratch = Vec::new();
    move |x: &[f64], gradient: &mut [f64]| {
        problem.covariance.apply(x, gradient, &mut scratch);
        let risk = 0.5 * dot(x, gradient);
        axpy(1.0, &costs, gradient);
        risk + dot(&costs, x) + constant
    }
}

/// The rows `A` and their limits: the problem's constraints, and the ranges of the required assets.
struct Constraints {
    rows: Vec<Vec<f64>>,
    limits: Vec<(f64, f64)>,
    /// `AAᵀ`.
    gram: Vec<Vec<f64>>,
}

impl Constraints {
    fn new(problem: &HoldingProblem) -> Self {
        let (mut rows, mut limits) = (problem.rows.clone(), problem.limits.clone());
        for asset in (0..problem.assets()).filter(|&asset| problem.requires(asset)) {
            rows.push(problem.dense_weights(&[Holding { asset, weight: 1.0 }]));
            limits.push(problem.hull(asset));
        }
        let gram = rows.iter().map(|a| rows.iter().map(|b| dot(a, b)).collect()).collect();
        Self { rows, limits, gram }
    }
}

/// `g`, whose proximal map is the projection on the set where the constraints hold.
///
/// The projection of `x` is `x − Aᵀy`. Coordinate ascent on the dual finds `y`, starting from that of the last projection.
/// This is the method of Hildreth, "A quadratic programming procedure", Naval Research Logistics Quarterly 4, 1957.
struct Polyhedron<'a> {
    constraints: &'a Constraints,
    /// `y`.
    multipliers: Vec<f64>,
    /// `A(x − Aᵀy)`.
    activities: Vec<f64>,
}

impl<'a> Polyhedron<'a> {
    fn new(constraints: &'a Constraints) -> Self {
        let zeros = vec![0.0; constraints.rows.len()];
        Self { constraints, multipliers: zeros.clone(), activities: zeros }
    }

    /// Gives one constraint its best multiplier, and returns how far that moves its activity.
    fn ascend(&mut self, constraint: usize) -> f64 {
        let products = &self.constraints.gram[constraint];
        let squared_norm = products[constraint];
        let (low, high) = self.constraints.limits[constraint];

        // The activity if this multiplier were zero, and the multiplier that brings it within the limits.
        let unheld = self.activities[constraint] + squared_norm * self.multipliers[constraint];
        let multiplier = if squared_norm > 0.0 {
            (unheld - unheld.clamp(low, high)) / squared_norm
        } else {
            0.0
        };

        let change = multiplier - self.multipliers[constraint];
        self.multipliers[constraint] = multiplier;
        axpy(-change, products, &mut self.activities);
        (change * squared_norm).abs()
    }
}

impl Prox for Polyhedron<'_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        let mut constraints = self.constraints.rows.iter().zip(&self.constraints.limits);
        let is_inside = constraints.all(|(row, &(low, high))| {
            (low - FEASIBILITY_TOLERANCE..=high + FEASIBILITY_TOLERANCE).contains(&dot(row, x))
        });
        if is_inside { 0.0 } else { f64::INFINITY }
    }

    fn apply(&mut self, x: &mut [f64], _step: f64) {
        let rows = &self.constraints.rows;
        for ((activity, row), products) in
            self.activities.iter_mut().zip(rows).zip(&self.constraints.gram)
        {
            *activity = dot(row, x) - dot(products, &self.multipliers);
        }

        for _ in 0..MOST_PROJECTION_PASSES {
            let mut largest_move = 0.0_f64;
            for constraint in 0..rows.len() {
                largest_move = largest_move.max(self.ascend(constraint));
            }
            if largest_move < PROJECTION_TOLERANCE {
                break;
            }
        }

        for (multiplier, row) in self.multipliers.iter().zip(rows) {
            axpy(-multiplier, row, x);
        }
    }
}
