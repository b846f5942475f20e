//! Running a method on the scaled problem.

use l0_core::settings::SearchSettings;
use l0_core::starts::{best_of_starts, run_batch};
use l0_core::{Control, Effort, Result, Status};
use l0_mpec::MpecMethod;
use l0_search::{Basket, Holding, HoldingProblem};

use super::alpa::{AlpaStarts, Purpose};
use super::mpec;
use crate::PortfolioMethod;
use crate::certify::Certificate;
use crate::starts::named_method_starts;

/// The most assets for one exact solve on all of them, whose time is cubic.
const MOST_ASSETS_AT_ONCE: usize = 5000;

/// The starts of ALPA that seed the search at the greatest effort. At normal effort they would more than double the time.
const ALPA_SEEDS: usize = 2;

/// They are left out if the covariance has more stored entries than this.
const MOST_ENTRIES_FOR_ALPA_SEEDS: usize = 1_000_000;

/// The most holdings of a random start.
const MOST_RANDOM_HOLDINGS: usize = 40;

pub(crate) struct Answer {
    pub(crate) basket: Option<Basket>,
    pub(crate) status: Status,
    pub(crate) stages: Vec<&'static str>,
    pub(crate) certificate: Option<Certificate>,
}

impl Answer {
    pub(crate) fn new(basket: Option<Basket>, status: Status, stages: Vec<&'static str>) -> Self {
        Self { basket, status, stages, certificate: None }
    }
}

pub(crate) struct Methods<'a> {
    pub(crate) problem: &'a HoldingProblem,
    pub(crate) method: PortfolioMethod,
    /// Its control is replaced by `control`.
    pub(crate) settings: &'a SearchSettings,
    /// The assets that a random start is drawn from, or none for all of them.
    pub(crate) favoured: &'a [usize],
    pub(crate) control: &'a Control,
}

impl Methods<'_> {
    /// `guesses` are portfolios that may be feasible, with the likeliest to be good first. The last is only there to be
    /// feasible. If the search runs, the answer is no worse than any of them.
    pub(crate) fn solve(&self, guesses: &[Vec<Holding>]) -> Result<Answer> {
        let is_auto = self.method == PortfolioMethod::Auto;
        if is_auto && let Some(basket) = self.solve_if_convex() {
            return Ok(Answer::new(Some(basket), Status::Optimal, vec!["polish"]));
        }

        let mut answer = self.run_method(guesses)?;
        let searches = is_auto || self.settings.refine;
        if searches && !self.is_proved(&answer) && self.control.stopped().is_none() {
            self.search(&mut answer, guesses)?;
        }
        if searches || answer.basket.is_none() {
            answer.basket = self.fall_back(answer.basket, guesses);
        }

        answer.stages.push("polish");
        if self.is_proved(&answer) {
            answer.status = Status::Optimal;
        } else if let Some(status) = self.control.stopped() {
            answer.status = status;
        } else if answer.basket.is_none() {
            answer.status = Status::NoFeasiblePoint;
        }
        Ok(answer)
    }

    fn is_proved(&self, answer: &Answer) -> bool {
        answer.basket.as_ref().is_some_and(|basket| self.problem.is_proved(basket))
    }

    /// With no limit on holdings, no fixed costs and one range around zero for each weight, the problem is convex. Its optimum
    /// then holds nearly every asset, and one exact solve finds it sooner than adding them one at a time.
    fn solve_if_convex(&self) -> Option<Basket> {
        let problem @ HoldingProblem { covariance, sizes, k, .. } = self.problem;
        let assets = problem.assets();
        let is_no_choice = |(asset, [first, second]): (usize, &[(f64, f64); 2])| {
            let is_free = first.0 < 0.0 && first.1 >= 0.0 && problem.fixed_cost(asset) == 0.0;
            first == second && (is_free || problem.requires(asset))
        };
        let is_convex = *k >= assets
            && !problem.has_indicator_rows()
            && !problem.has_alternatives()
            && sizes.iter().enumerate().all(is_no_choice);
        // With fewer periods than assets and no shrinkage, the covariance is singular.
        let may_be_definite = covariance.depth() == assets || covariance.shift() > 0.0;

        let applies = is_convex && may_be_definite && assets <= MOST_ASSETS_AT_ONCE;
        if !applies || self.control.stopped().is_some() {
            return None;
        }
        let every: Vec<Holding> = (0..assets).map(|asset| Holding { asset, weight: 0.0 }).collect();
        self.problem.refit(&every, self.control).ok()
    }

    /// The best of a named method's starts, or for `Auto` one descent from no holdings.
    fn run_method(&self, guesses: &[Vec<Holding>]) -> Result<Answer> {
        let Self { problem, settings, control, .. } = *self;
        let starts = named_method_starts(settings);
        let descend = |start| {
            let holdings = if start == 0 { Vec::new() } else { self.random_start(start) };
            problem.descend(&holdings, control)
        };

        match self.method {
            PortfolioMethod::Auto => Ok(Answer::new(descend(0), Status::Converged, vec!["swap"])),
            PortfolioMethod::Swap => {
                let run = |start| Ok(descend(start));
                let best = best_of_starts(starts, problem.floor(), control, run, cost)?;
                Ok(Answer::new(best, Status::Converged, vec!["swap"]))
            }
            PortfolioMethod::Alpa => {
                AlpaStarts::check(problem, settings)?;
                let alpa = AlpaStarts::new(problem, settings, Purpose::Answer, control);
                let run = |start| alpa.run(start, &self.random_start(start), guesses);
                let best = best_of_starts(starts, problem.floor(), control, run, |found| {
                    cost(&found.basket)
                })?;
                Ok(Answer::new(best.basket, best.status, vec!["alpa"]))
            }
            PortfolioMethod::MpecEpm => self.run_mpec(MpecMethod::Epm, starts),
            PortfolioMethod::MpecAdm => self.run_mpec(MpecMethod::Adm, starts),
        }
    }

    fn run_mpec(&self, method: MpecMethod, starts: usize) -> Result<Answer> {
        let Self { problem, settings, control, .. } = *self;
        let run = |start| mpec::run(problem, method, settings, start, control);
        let (basket, status) =
            best_of_starts(starts, problem.floor(), control, run, |found| cost(&found.0))?;
        Ok(Answer::new(basket, status, vec![self.method.name()]))
    }

    /// Improves an answer by the population of tabu searches.
    fn search(&self, answer: &mut Answer, guesses: &[Vec<Holding>]) -> Result<()> {
        let Self { problem, settings, control, .. } = *self;

        // An answer takes the place of the last guess as a feasible seed.
        let mut seeds = guesses.to_vec();
        if let Some(basket) = &answer.basket {
            control.report(basket.cost, None);
            seeds.pop();
            seeds.insert(0, basket.holdings.clone());
        }

        if self.wants_alpa_seeds() {
            answer.stages.push("alpa");
            let alpa = AlpaStarts::new(problem, settings, Purpose::Seed, control);
            let run = |start| alpa.run(start, &self.random_start(start), guesses);
            for found in run_batch(0..ALPA_SEEDS, control, run) {
                seeds.extend(found?.basket.map(|basket| basket.holdings));
            }
        }

        answer.stages.push("tabu");
        let found = problem.search(&seeds, settings.effort, settings.starts, control);
        answer.basket = cheaper(answer.basket.take(), found);
        answer.status = Status::Converged;
        Ok(())
    }

    fn wants_alpa_seeds(&self) -> bool {
        let covariance = &self.problem.covariance;
        self.method == PortfolioMethod::Auto
            && self.settings.effort == Effort::Max
            && AlpaStarts::can_state(self.problem)
            && covariance.size() * covariance.depth() <= MOST_ENTRIES_FOR_ALPA_SEEDS
    }

    /// The best guess, if it beats `found` as it stands. Failing both, the first guess whose holdings have feasible weights.
    fn fall_back(&self, found: Option<Basket>, guesses: &[Vec<Holding>]) -> Option<Basket> {
        let finish = |holdings: &Vec<Holding>| self.problem.finish(holdings, self.control);
        let best_guess = guesses.iter().map(|guess| self.problem.accept(guess)).fold(None, cheaper);
        match best_guess {
            Some(guess) if guess.cost < cost(&found) => finish(&guess.holdings),
            _ => found.or_else(|| guesses.iter().find_map(finish)),
        }
    }

    /// The start of the ALPA paper: equal weights on random assets.
    fn random_start(&self, start: usize) -> Vec<Holding> {
        let mut assets = self.favoured.to_vec();
        if assets.is_empty() {
            assets.extend(0..self.problem.assets());
        }

        let count = self.problem.k.min(MOST_RANDOM_HOLDINGS);
        let places = self.control.random(start as u64).distinct(count, assets.len());
        let weight = 1.0 / places.len() as f64;
        places.iter().map(|&place| Holding { asset: assets[place], weight }).collect()
    }
}

fn cost(basket: &Option<Basket>) -> f64 {
    basket.as_ref().map_or(f64::INFINITY, |basket| basket.cost)
}

/// The first wins a tie.
fn cheaper(first: Option<Basket>, second: Option<Basket>) -> Option<Basket> {
    if cost(&second) < cost(&first) { second } else { first }
}
