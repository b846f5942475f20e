//! The paper's use of ALPA: the variance is `f`, and the linear rows are `g`, so that `‖Q‖ + ρ` is a valid step.

use l0_convex::estimate_lipschitz;
use l0_core::kernels::{axpy, dot};
use l0_core::{Control, Prox, Result, Smooth, Status};
use l0_palm::{Alpa, Intervals};
use l0_search::{Basket, Holding, HoldingProblem};

/// What the starts share.
pub(super) struct AlpaStarts<'a> {
    problem: &'a HoldingProblem,
    /// `‖Q‖`, with a margin for its estimate.
    lipschitz: f64,
    /// The rows' products with each other.
    gram: Vec<Vec<f64>>,
    max_iterations: Option<usize>,
    /// Whether a search follows, which does more than perturbations would.
    is_seed: bool,
    control: &'a Control,
}

impl<'a> AlpaStarts<'a> {
    pub(super) fn new(
        problem: &'a HoldingProblem,
        max_iterations: Option<usize>,
        is_seed: bool,
        control: &'a Control,
    ) -> Self {
        let lipschitz =
            1.05 * estimate_lipschitz(&mut risk(problem), &vec![0.0; problem.sizes.len()], control);
        let gram =
            problem.rows.iter().map(|a| problem.rows.iter().map(|b| dot(a, b)).collect()).collect();
        Self { problem, lipschitz, gram, max_iterations, is_seed, control }
    }

    /// One start, with the exact solve as its end game. It falls back to `first` or to a member of `known`.
    pub(super) fn run(
        &self,
        start: usize,
        first: &Vec<Holding>,
        known: &[Vec<Holding>],
    ) -> Result<(Option<Basket>, Status)> {
        let problem = self.problem;
        let dense = |holdings: &[Holding]| {
            let mut x = vec![0.0; problem.sizes.len()];
            holdings.iter().for_each(|holding| x[holding.asset] = holding.weight);
            x
        };
        let zeros = vec![0.0; problem.rows.len()];
        let intervals =
            |sizes: &[(f64, f64); 2]| Intervals::new(sizes.map(|(low, high)| low..=high));
        let mut alpa = Alpa::new(problem.sizes.len())
            .smooth(risk(problem))
            .lipschitz(self.lipschitz)
            .proximable(Rows {
                problem,
                gram: &self.gram,
                multipliers: zeros.clone(),
                levels: zeros,
            })
            .sparse(problem.sizes.iter().map(intervals).enumerate())
            .at_most(problem.k)
            .penalty(problem.penalty)
            .start(&dense(first))
            .end_game(false)
            .control(self.control.clone().seed(self.control.random(start as u64).seed()));
        let refit =
            |holdings: &Vec<Holding>| problem.refit(holdings, &self.control.with_grace()).ok();
        if let Some(feasible) = [first].into_iter().chain(known).find_map(refit) {
            alpa = alpa.feasible_point(&dense(&feasible.holdings));
        }
        if let Some(count) = self.max_iterations {
            alpa = alpa.max_iterations(count);
        }
        // On large markets perturbations would cost minutes.
        let is_large = problem.covariance.size() * problem.covariance.depth() > 200_000;
        let solution =
            if self.is_seed || is_large { alpa.perturbations(0) } else { alpa }.solve()?;
        let holdings = solution
            .support
            .iter()
            .map(|&asset| Holding { asset, weight: solution.x[asset] })
            .collect();
        let status = if solution.status == Status::NoFeasiblePoint {
            Status::Converged
        } else {
            solution.status
        };
        Ok((refit(&holdings), status))
    }
}

fn risk(problem: &HoldingProblem) -> impl Smooth {
    let mut scratch = Vec::new();
    move |x: &[f64], gradient: &mut [f64]| {
        problem.covariance.apply(x, gradient, &mut scratch);
        0.5 * dot(x, gradient)
    }
}

/// The set where the rows hold. The projection is `x − Aᵀy`, and coordinate ascent from the last `y` finds the new one.
struct Rows<'a> {
    problem: &'a HoldingProblem,
    gram: &'a [Vec<f64>],
    multipliers: Vec<f64>,
    levels: Vec<f64>,
}

impl Prox for Rows<'_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        let holds = |(row, &(low, high)): (&Vec<f64>, &(f64, f64))| {
            (low - 1e-6..=high + 1e-6).contains(&dot(row, x))
        };
        if self.problem.rows.iter().zip(&self.problem.limits).all(holds) {
            0.0
        } else {
            f64::INFINITY
        }
    }

    fn apply(&mut self, x: &mut [f64], _step: f64) {
        const MOST_SWEEPS: usize = 100;
        for ((level, row), products) in
            self.levels.iter_mut().zip(&self.problem.rows).zip(self.gram)
        {
            *level = dot(row, x) - dot(products, &self.multipliers);
        }
        for _ in 0..MOST_SWEEPS {
            let mut largest = 0.0_f64;
            for (index, (products, &(low, high))) in
                self.gram.iter().zip(&self.problem.limits).enumerate()
            {
                let free = self.levels[index] + products[index] * self.multipliers[index];
                let multiplier = if products[index] > 0.0 {
                    (free - free.clamp(low, high)) / products[index]
                } else {
                    0.0
                };
                let change =
                    multiplier - std::mem::replace(&mut self.multipliers[index], multiplier);
                axpy(-change, products, &mut self.levels);
                largest = largest.max((change * products[index]).abs());
            }
            if largest < 1e-11 {
                break;
            }
        }
        self.multipliers
            .iter()
            .zip(&self.problem.rows)
            .for_each(|(multiplier, row)| axpy(-multiplier, row, x));
    }
}
