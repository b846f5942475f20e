//! The search for the greatest return under a cap on volatility.
//!
//! Call the net return, less the penalties, the *score*. If the cap binds on the incumbent, then any portfolio with the same
//! score and less risk has room to raise it. So the search minimizes the risk at the incumbent's score, gives the holdings
//! that it finds their best weights under the cap, and repeats. If the cap does not bind, the incumbent's holdings can give no
//! more, and higher scores are tried by bisection.

use l0_core::{Effort, Result, Status};

use super::cap_bound;
use super::incumbent::{CAP_MARGIN, Incumbent};
use crate::portfolio::infeasibility::Infeasibility;
use crate::portfolio::run::{Outcome, Run};
use crate::portfolio::scaled::{Aim, MinScore, Scaled};

/// The most times that the required score is raised to that of a better incumbent.
const MOST_MOVES: usize = 20;

/// The most searches at normal effort. Each but the last has found a better incumbent.
const MOST_FULL_SEARCHES: usize = 3;

/// The steps of a bisection on the score.
const BISECTION_STEPS: usize = 8;

/// The search only penalizes a score that is too low, and does not notice a smaller share of the largest mean.
const NOTICEABLE_STEP: f64 = 1e-3;

/// A gain of this many such steps may have changed which holdings are best.
const STEPS_FOR_ANOTHER_SEARCH: f64 = 10.0;

/// The cap binds on a variance that is within this share of it.
const BINDING_SLACK: f64 = 10.0 * CAP_MARGIN;

/// The share of the score by which the relaxation's bound may exceed it, if it is to be optimal without a proof.
const RELAXATION_GAP: f64 = 1e-7;

pub(in crate::portfolio) fn greatest_return(run: &Run<'_>, volatility: f64) -> Result<Outcome> {
    let task = run.task;
    let mut search = Incumbent::new(run, task.required_return());
    let control = search.control.clone();

    // A first portfolio comes from the safest holdings, by whatever effort that takes.
    let safest = Aim::least_risk(search.min_return);
    let mut least = f64::INFINITY;
    for effort in [Effort::Fast, Effort::Normal] {
        if search.best.is_none() {
            match search.solve(safest, effort, &control)? {
                infeasible @ Outcome::Infeasible(_) => return Ok(infeasible),
                solved => {
                    least = solved
                        .basket()
                        .map_or(least, |found| least.min(run.figures(&found.holdings).volatility))
                }
            }
        }
    }
    if search.best.is_none() {
        match cap_bound::look_for_any(&mut search, volatility) {
            Status::Infeasible if least.is_finite() => {
                return Ok(Outcome::Infeasible(Infeasibility::Volatility { least }));
            }
            Status::Infeasible => return Ok(Outcome::Infeasible(Infeasibility::Conflict)),
            status if search.best.is_none() => return Ok(search.outcome(status, None)),
            _ => {}
        }
    }

    let mut climb = Climb { search, cap: volatility.powi(2) };
    climb.improve()?;
    if climb.is_settled() {
        return Ok(climb.search.outcome(Status::Optimal, None));
    }
    let certificate =
        task.certify.is_wanted.then(|| cap_bound::prove(&mut climb.search, volatility));
    Ok(climb.search.outcome(Status::Converged, certificate))
}

impl Incumbent<'_> {
    /// The least risk with at least this score.
    pub(super) fn aim_above(&self, least: f64) -> Aim {
        let min_score = Some(MinScore { least, penalty: self.run.task.penalty });
        Aim { min_score, ..Aim::least_risk(self.min_return) }
    }

    /// The highest score, whatever the risk.
    pub(super) fn aim_highest(&self) -> Aim {
        Aim { penalty: self.run.task.penalty, ..Aim::highest_return(self.min_return) }
    }
}

/// A search that has an incumbent.
struct Climb<'a> {
    search: Incumbent<'a>,
    /// On the variance.
    cap: f64,
}

impl Climb<'_> {
    fn improve(&mut self) -> Result<()> {
        let (task, control) = (self.search.run.task, self.search.control.clone());
        self.climb()?;
        if !self.search.searches() || task.search.effort == Effort::Fast {
            return Ok(());
        }

        for _ in 0..MOST_FULL_SEARCHES {
            let before = self.search.objective();
            if self.is_settled() || self.search.is_stopped() {
                return Ok(());
            }
            if !self.binds() {
                self.search.solve(self.search.aim_highest(), Effort::Normal, &control)?;
            }
            self.search.solve(self.next_aim(), Effort::Normal, &control)?;

            // The same search at nearly the same score would find nothing new.
            let gain = self.search.objective() - before;
            if gain > 0.0 {
                self.climb()?;
            }
            if gain == 0.0
                || self.binds() && gain < STEPS_FOR_ANOTHER_SEARCH * self.noticeable_step()
            {
                break;
            }
        }

        if task.search.effort == Effort::Max && !task.certify.is_wanted {
            for shares in [2, 1] {
                self.search.solve(self.next_aim(), Effort::Max, &control.share(shares))?;
            }
        }
        Ok(())
    }

    fn binds(&self) -> bool {
        self.search
            .best
            .as_ref()
            .is_some_and(|best| best.variance() >= self.cap * (1.0 - BINDING_SLACK))
    }

    fn noticeable_step(&self) -> f64 {
        NOTICEABLE_STEP * self.search.run.formulation.return_unit()
    }

    /// The problem whose answer is better than the incumbent, if any portfolio is.
    fn next_aim(&self) -> Aim {
        let step = if self.binds() { 0.0 } else { self.noticeable_step() };
        self.search.aim_above(self.search.objective() + step)
    }

    /// Raises the score by quick searches.
    fn climb(&mut self) -> Result<()> {
        for _ in 0..MOST_MOVES {
            // A penalty makes it pay to give up some return for fewer holdings, which the Lagrangian weighs directly.
            let theta = self.search.best.as_ref().and_then(|best| best.theta);
            let has_improved = match theta.filter(|_| self.binds()) {
                Some(theta) => {
                    self.search.probe(self.search.aim_at(theta))?
                        || self.search.probe(self.next_aim())?
                }
                None => self.search.probe(self.search.aim_highest())? || self.bisect()?,
            };
            if !has_improved {
                break;
            }
        }
        Ok(())
    }

    /// Tries scores ever nearer to the incumbent's, until one leads to a better portfolio.
    fn bisect(&mut self) -> Result<bool> {
        let (_, highest) = self.search.run.highest_return();
        let score = self.search.objective();
        let mut step = (highest - score).min(self.search.run.formulation.return_unit());
        for _ in 0..BISECTION_STEPS {
            step *= 0.5;
            if step < self.noticeable_step() {
                break;
            }
            if self.search.probe(self.search.aim_above(score + step))? {
                return Ok(true);
            }
        }
        self.search.probe(self.next_aim())
    }

    /// Whether the incumbent is the best even of the convex relaxation. If it minimizes `risk − θ · score` there, no
    /// portfolio within the cap has a score that is higher by more than the risk that it leaves unused, over θ.
    fn is_settled(&self) -> bool {
        let search = &self.search;
        let Some(best) = &search.best else { return false };
        let allowed = RELAXATION_GAP * best.figures.objective.abs();

        let unused = 0.5 * (self.cap * (1.0 + BINDING_SLACK) - best.variance());
        let aim = match best.theta {
            Some(theta) if self.binds() && unused <= allowed * theta => search.aim_at(theta),
            _ => search.aim_highest(),
        };
        let problem = Scaled::new(&search.run.formulation, aim).problem;
        problem.refit(&best.basket.holdings, &search.control).is_ok_and(|basket| {
            let score = search.run.figures(&basket.holdings).objective;
            (score - best.figures.objective).abs() <= allowed && problem.is_proved(&basket)
        })
    }
}
