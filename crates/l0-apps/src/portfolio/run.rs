//! One portfolio or a frontier of them: prove what cannot be done, solve, and verify on the market.

use l0_core::{Control, Effort, Result, Status};
use l0_search::Holding;

use super::scale::Scaled;
use super::solver::{Answer, Solver};
use super::{Allocation, Infeasibility, Portfolio, PortfolioMethod, contradiction, reach};

pub(super) struct Run<'a> {
    task: &'a Portfolio<'a>,
    scaled: Scaled,
    control: Control,
}

type Outcome = std::result::Result<Answer, Infeasibility>;

impl<'a> Run<'a> {
    pub(super) fn new(task: &'a Portfolio<'a>) -> Self {
        let control = task.certify.start(&task.control, task.effort);
        let scaled = Scaled::new(task);
        Self { task, control: control.scaled(scaled.unit, 0.0), scaled }
    }

    pub(super) fn single(mut self) -> Result<Allocation> {
        let outcome = self.solve(self.task, self.task.required_return(), Vec::new(), 1)?;
        Ok(self.verify(outcome, self.task.required_return()))
    }

    pub(super) fn frontier(mut self, points: usize) -> Result<Vec<Allocation>> {
        let holdings =
            |outcome: &Outcome| Some(outcome.as_ref().ok()?.basket.as_ref()?.holdings.clone());
        let first =
            self.solve(self.task, self.task.required_return(), Vec::new(), points.min(4))?;
        let Some(safest) = holdings(&first) else {
            return Ok(vec![self.verify(first, self.task.required_return())]);
        };
        let top = self.highest_return(safest.clone(), points)?;
        let (low, high) = (self.scaled.expected_return(&safest), self.scaled.expected_return(&top));
        let (mut all, mut last, mut spare) =
            (vec![self.verify(first, Some(low))], safest, None::<Allocation>);
        for point in 1..points {
            let target =
                high - (high - low).max(0.0) * (points - 1 - point) as f64 / (points - 1) as f64;
            // The top serves every point that there is no time for.
            if let Some(status) = self.control.stopped() {
                let left = spare.get_or_insert_with(|| {
                    self.scaled.require_return(low);
                    self.verify(
                        Ok(Answer {
                            basket: self.scaled.problem.accept(&top),
                            status,
                            stages: Vec::new(),
                            certificate: None,
                        }),
                        None,
                    )
                });
                all.push(Allocation { min_return: Some(target), ..left.clone() });
                continue;
            }
            let outcome = self.solve(
                self.task,
                Some(target),
                vec![last.clone(), top.clone()],
                points - point,
            )?;
            last = holdings(&outcome).unwrap_or(last);
            all.push(self.verify(outcome, Some(target)));
        }
        // A portfolio for a higher return also serves a lower one.
        for point in (1..points).rev() {
            if all[point].objective < all[point - 1].objective.min(f64::INFINITY) {
                all[point - 1] = Allocation {
                    min_return: all[point - 1].min_return,
                    status: all[point - 1].status,
                    certificate: all[point - 1].certificate,
                    ..all[point].clone()
                };
            }
        }
        Ok(all)
    }

    /// It ignores the linear constraints.
    fn reach(&self, enough: f64) -> std::result::Result<Vec<Holding>, Infeasibility> {
        let (long, short) = self.task.weight_ranges();
        reach::highest_return(&self.scaled.means, long, short, self.task.k, enough)
    }

    /// The top of the frontier. Under linear constraints it is found by bisection, upwards from `best`.
    fn highest_return(&mut self, mut best: Vec<Holding>, parts: usize) -> Result<Vec<Holding>> {
        const STEPS: usize = 24;
        let richest = self.reach(f64::INFINITY).unwrap_or_default();
        if self.task.rows.is_empty() {
            return Ok(richest);
        }
        let quick = self
            .task
            .clone()
            .certify(false)
            .method(PortfolioMethod::Auto)
            .effort(Effort::Fast)
            .starts(1);
        let mut ceiling = self.scaled.expected_return(&richest);
        for step in 0..STEPS {
            let target = if step == 0 {
                ceiling
            } else {
                0.5 * (self.scaled.expected_return(&best) + ceiling)
            };
            match self
                .solve(&quick, Some(target), vec![best.clone()], parts)?
                .ok()
                .and_then(|answer| answer.basket)
            {
                Some(basket) if step == 0 => return Ok(basket.holdings),
                Some(basket) => best = basket.holdings,
                None => ceiling = target,
            }
        }
        Ok(best)
    }

    /// Solves within one of `parts` shares of the time that is left.
    fn solve(
        &mut self,
        task: &Portfolio<'_>,
        target: Option<f64>,
        mut known: Vec<Vec<Holding>>,
        parts: usize,
    ) -> Result<Outcome> {
        let richest = match self.reach(target.unwrap_or(f64::NEG_INFINITY)) {
            Ok(richest) => richest,
            Err(reason) => return Ok(Err(reason)),
        };
        if let Some(target) = target {
            let best = self.scaled.expected_return(&richest);
            if target > best + 1e-13 * l0_core::norms::max(&self.scaled.means) {
                return Ok(Err(Infeasibility::Return { best }));
            }
            self.scaled.require_return(target);
        }
        known.push(richest);
        let (problem, control) = (&self.scaled.problem, &self.control.share(parts));
        if !task.rows.is_empty() && contradiction::is_proved(problem, control) {
            return Ok(Err(Infeasibility::Constraints));
        }
        let solver = Solver { task, problem, control };
        let answer = if task.certify.is_wanted {
            solver.prove(&known, self.scaled.unit)
        } else {
            solver.solve(&known)
        }?;
        Ok(if answer.status == Status::Infeasible {
            Err(Infeasibility::Constraints)
        } else {
            Ok(answer)
        })
    }

    fn verify(&self, outcome: Outcome, min_return: Option<f64>) -> Allocation {
        let (task, scaled, infeasibility) =
            (self.task, &self.scaled, outcome.as_ref().err().copied());
        let Answer { basket, status, stages, certificate } = outcome.unwrap_or(Answer {
            basket: None,
            status: Status::Infeasible,
            stages: Vec::new(),
            certificate: None,
        });
        let chosen = basket.map(|basket| basket.holdings).unwrap_or_default();
        let holdings: Vec<(usize, f64)> =
            chosen.iter().map(|holding| (scaled.assets[holding.asset], holding.weight)).collect();
        let figure = |value: f64| if holdings.is_empty() { f64::NAN } else { value };
        let shrunk = |variance: f64| {
            let squares: f64 = holdings.iter().map(|holding| holding.1 * holding.1).sum();
            figure(
                (1.0 - scaled.shrinkage) * variance
                    + scaled.shrinkage * scaled.mean_variance * squares,
            )
        };
        let own = task.market.variance(&holdings);
        let tracking = task.benchmark.map(|benchmark| {
            shrunk(task.market.variance(&[&holdings[..], &[(benchmark, -1.0)]].concat()))
        });
        let variance = if tracking.is_some() { figure(own) } else { shrunk(own) };
        let objective = 0.5 * tracking.unwrap_or(variance) + task.penalty * holdings.len() as f64;
        let status = certificate
            .filter(|_| status == Status::Converged)
            .map_or(status, |certificate| certificate.status(objective));
        Allocation {
            assets: task.market.means.len(),
            objective,
            certificate,
            expected_return: figure(scaled.expected_return(&chosen)),
            volatility: variance.sqrt(),
            tracking_error: tracking.map(f64::sqrt),
            min_return,
            shrinkage: task.shrink.then_some(scaled.shrinkage),
            holdings,
            status,
            infeasibility,
            stages,
        }
    }
}
