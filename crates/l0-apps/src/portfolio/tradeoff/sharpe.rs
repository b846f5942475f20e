//! The search for the greatest Sharpe ratio `S = e/√v`, for the excess return `e` and the variance `v`.
//!
//! In the plane of `(v, e)` no portfolio is above the parabola `e = S√v` of the best one, and so none is above its tangent
//! there. The best portfolio therefore minimizes `v/2 − θe` for its own `θ = v/e`. The search solves that problem for the
//! incumbent's θ until nothing changes, as in Dinkelbach, "On nonlinear fractional programming", *Management Science* 13,
//! 1967. Since the portfolios do not form a convex set, a better one may have another θ, so those around it are tried too.

use l0_core::{Effort, Result, Status};

use super::incumbent::Incumbent;
use super::sharpe_bound;
use crate::portfolio::infeasibility::Infeasibility;
use crate::portfolio::run::{Outcome, Run};
use crate::portfolio::scaled::Scaled;

/// An excess return must be this share of the largest mean to count as one.
const LEAST_EXCESS: f64 = 1e-7;

/// With a higher ratio for one period, the volatility is only rounding.
pub(super) const RISKLESS_RATIO: f64 = 1e5;

/// The first θ, as a share of that at which risk and return weigh the same. A diversified portfolio has far less than a
/// typical asset's variance.
const FIRST_THETA: f64 = 0.3;

/// The multiples of the incumbent's θ that are tried, with their reciprocals.
const NEARBY: [f64; 4] = [1.1, 1.25, 1.5, 2.0];

/// With a budget of 0 the size of a portfolio is free, and θ varies with it, so these are tried too.
const FAR: [f64; 2] = [3.5, 8.0];

/// At the greatest effort these multiples share the time.
const AT_MAX_EFFORT: [f64; 3] = [1.0, 1.1, 1.0 / 1.1];

/// The most times that θ is moved to that of a better incumbent.
const MOST_MOVES: usize = 20;

/// Weights that lose a smaller share of the ratio have the same ratio.
const SAME_RATIO: f64 = 1e-12;

/// A θ within this share of `v/e` is that.
const SAME_THETA: f64 = 1e-8;

/// The least net return of the task. For a Sharpe ratio it is a little above what the budget earns without risk.
pub(in crate::portfolio) fn least_return(run: &Run<'_>) -> Option<f64> {
    let task = run.task;
    let riskless =
        task.risk_free * task.mandate.budget + LEAST_EXCESS * run.formulation.return_unit();
    task.required_return()
        .into_iter()
        .chain(task.goal.max_sharpe.then_some(riskless))
        .reduce(f64::max)
}

pub(in crate::portfolio) fn greatest_sharpe(run: &Run<'_>) -> Result<Outcome> {
    let task = run.task;
    let mut search = Incumbent::new(run, least_return(run));
    let control = search.control.clone();

    // A first portfolio, by whatever effort that takes.
    let first_aim = search.aim_at(FIRST_THETA * search.weights.even_theta);
    let mut first = search.solve(first_aim, Effort::Fast, &control)?;
    if matches!(first, Outcome::Solved(_)) && search.best.is_none() {
        first = run.solve(task, first_aim, Vec::new(), &control)?;
        first.basket().map(|basket| search.consider(basket));
    }
    match first {
        Outcome::Infeasible(Infeasibility::Return { best })
            if search.min_return != task.required_return() =>
        {
            return Ok(Outcome::Infeasible(Infeasibility::RiskFree { best }));
        }
        Outcome::Infeasible(_) => return Ok(first),
        Outcome::Solved(answer) if search.best.is_none() => {
            return Ok(search.outcome(answer.status, None));
        }
        Outcome::Solved(_) => {}
    }

    search.improve_ratio()?;
    let is_settled = search.is_ratio_settled();
    let certificate = (task.certify.is_wanted && !is_settled)
        .then(|| sharpe_bound::prove(&mut search))
        .transpose()?;
    search.enlarge();
    search.remove_last_risk();

    Ok(match certificate {
        _ if search.objective() > RISKLESS_RATIO => search.outcome(Status::Unbounded, None),
        None if is_settled => search.outcome(Status::Optimal, None),
        _ => search.outcome(Status::Converged, certificate),
    })
}

impl Incumbent<'_> {
    /// The incumbent's `v/e`.
    fn own_theta(&self) -> f64 {
        self.best.as_ref().map_or(f64::NAN, |best| best.variance() / self.excess(best))
    }

    fn improve_ratio(&mut self) -> Result<()> {
        let task = self.run.task;
        self.settle()?;
        if !self.searches() || task.search.effort == Effort::Fast || self.is_ratio_settled() {
            return Ok(());
        }

        self.try_nearby()?;
        let before = self.objective();
        self.solve(self.aim_at(self.own_theta()), Effort::Normal, &self.control.clone())?;
        if self.objective() > before {
            self.try_nearby()?;
        }

        if task.search.effort == Effort::Max && !task.certify.is_wanted {
            for (done, factor) in AT_MAX_EFFORT.into_iter().enumerate() {
                let control = self.control.share(AT_MAX_EFFORT.len() - done);
                self.solve(self.aim_at(factor * self.own_theta()), Effort::Max, &control)?;
            }
        }
        Ok(())
    }

    /// Dinkelbach's iteration.
    fn settle(&mut self) -> Result<()> {
        for _ in 0..MOST_MOVES {
            if self.objective() > RISKLESS_RATIO || !self.probe(self.aim_at(self.own_theta()))? {
                break;
            }
        }
        Ok(())
    }

    fn try_nearby(&mut self) -> Result<()> {
        let far: &[f64] = if self.run.task.mandate.budget == 0.0 { &FAR } else { &[] };
        for factor in NEARBY.iter().chain(far).flat_map(|&factor| [factor, factor.recip()]) {
            if self.probe(self.aim_at(factor * self.own_theta()))? {
                self.settle()?;
            }
        }
        Ok(())
    }

    /// Whether nothing is left to gain: the ratio has no bound, or the incumbent is the best even of the convex relaxation.
    /// The ratio is pseudoconcave, and its gradient is that of `θe − v/2` for `θ = v/e`. So it is enough that the incumbent
    /// solves the relaxation of that quadratic problem.
    fn is_ratio_settled(&self) -> bool {
        let Some(best) = &self.best else { return false };
        if best.figures.objective > RISKLESS_RATIO {
            return true;
        }

        let theta = self.own_theta();
        let problem = Scaled::new(&self.run.formulation, self.aim_at(theta)).problem;
        problem.refit(&best.basket.holdings, &self.control).is_ok_and(|basket| {
            let figures = self.run.figures(&basket.holdings);
            let found = figures.volatility / figures.sharpe_ratio;
            (found - theta).abs() <= SAME_THETA * theta && problem.is_proved(&basket)
        })
    }

    /// A riskless portfolio is the limit as θ goes to 0. Until then it keeps traces of risky assets.
    fn remove_last_risk(&mut self) {
        let Some(best) = self.best.as_ref().filter(|best| best.figures.objective > RISKLESS_RATIO)
        else {
            return;
        };
        let safest = self.weights.solve(&best.basket.holdings, 0.0, &self.control.with_grace());
        if let Some(safest) =
            safest.filter(|safest| safest.figures.objective > best.figures.objective)
        {
            self.best = Some(safest);
        }
    }

    /// With a budget of 0, or an asset that earns the risk-free rate, the ratio does not depend on the size of the bet.
    /// This takes the largest that the limits allow.
    fn enlarge(&mut self) {
        let Some(first) = self.best.clone().filter(|best| best.figures.objective <= RISKLESS_RATIO)
        else {
            return;
        };
        let (start, least_ratio) = (self.own_theta(), first.figures.objective * (1.0 - SAME_RATIO));

        let control = self.control.with_grace();
        let next = self.weights.solve(&first.basket.holdings, NEARBY[0].sqrt() * start, &control);
        let is_flat = next.is_some_and(|next| {
            next.figures.objective >= least_ratio
                && next.variance() > first.variance() * (1.0 + SAME_THETA)
        });
        if !is_flat {
            return;
        }

        let best = &mut self.best;
        self.weights.find_root(&first.basket.holdings, start, 1.0, &mut |candidate| {
            if candidate.figures.objective < least_ratio {
                return f64::INFINITY;
            }
            *best = Some(candidate);
            f64::NEG_INFINITY
        });
    }
}
