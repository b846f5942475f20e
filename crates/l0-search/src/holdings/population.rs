//! Local optima as the members of a population, which [`evolve`] runs.
//!
//! A founder is a local search from a seed or from random holdings. A child is one from most of the holdings that its
//! parents share, and about half of the others. Every member's weights come from the exact solve, which alone decides
//! whether it is feasible.

use l0_core::{Control, Effort, Random};

use super::basket::Basket;
use super::local::LocalSearch;
use super::neighbourhood::Point;
use super::problem::{Holding, HoldingProblem};
use super::work;
use crate::evolve::{Breeder, INFEASIBLE_COST, Member, Plan, evolve};

/// The populations of levels 0 and 1, which are those of fast and of normal effort.
const FAST_PLAN: Plan = Plan { founders: 2, children: 0 };
const NORMAL_PLAN: Plan = Plan { founders: 16, children: 64 };

/// Each later level doubles the population and its work, up to this many times.
const MOST_DOUBLINGS: u32 = 6;

/// The patience of the tabu search at levels 0 and 1. A small market needs less.
const FAST_PATIENCE: usize = 20;
const NORMAL_PATIENCE: usize = 100;
const MOST_PATIENCE_PER_ASSET: usize = 4;

/// The constraints of a plain portfolio: its budget and its return.
const PLAIN_CONSTRAINTS: usize = 2;

/// The patience at level 1 of a [constrained](HoldingProblem::is_constrained) problem.
const CONSTRAINED_PATIENCE: usize = 35;

/// Its population may take this many times the work of a plain problem's of the same size.
const CONSTRAINED_WORK: f64 = 1.25;

/// The patience grows by its first value after each this many levels.
const LEVELS_PER_PATIENCE: usize = 4;

/// The chance that a child starts with a holding of both parents, and with a holding of only one.
const SHARED_CHANCE: f64 = 0.9;
const UNSHARED_CHANCE: f64 = 0.5;

/// One random holding in this many starts in its second range, which is usually the short one.
const SECOND_RANGE_ODDS: usize = 4;

/// A random weight is the middle of its range, but at most this far from the weight of that range that is nearest to zero.
const FARTHEST_START: f64 = 1e3;

/// The objective of an infeasible member is capped at this, so that its cost stays finite.
const LARGEST_OBJECTIVE: f64 = 1e50;

impl HoldingProblem {
    /// The best basket that a search of this effort finds. Its first members grow from `seeds`, which need not be
    /// feasible, and it has at least `starts`.
    pub fn search(
        &self,
        seeds: &[Vec<Holding>],
        effort: Effort,
        starts: usize,
        control: &Control,
    ) -> Option<Basket> {
        let count = seeds.first().map_or(self.k, Vec::len);
        let breeder = PortfolioBreeder {
            local: LocalSearch::new(self, count, control),
            seeds,
            is_constrained: self.is_constrained(seeds),
        };
        let best = evolve(&breeder, None, effort, starts.max(seeds.len()), control);
        self.finish(&best.labels, control)
    }

    /// Whether more than the risk decides the holdings. A move then takes several times as long, but there are fewer local
    /// optima. So the search is less patient, and ends when its founders agree.
    fn is_constrained(&self, seeds: &[Vec<Holding>]) -> bool {
        let has_costs = self.terms.iter().any(|terms| terms.cost != 0.0);
        self.has_alternatives()
            || self.has_indicator_rows()
            || self.rows.len() > PLAIN_CONSTRAINTS
            || has_costs && seeds.first().is_some_and(|seed| self.is_tight(seed))
    }
}

struct PortfolioBreeder<'a> {
    local: LocalSearch<'a>,
    seeds: &'a [Vec<Holding>],
    is_constrained: bool,
}

impl PortfolioBreeder<'_> {
    fn patience(&self, level: u32) -> usize {
        let first = match level {
            0 => FAST_PATIENCE,
            1 if self.is_constrained => CONSTRAINED_PATIENCE,
            _ => NORMAL_PATIENCE,
        };
        let most = MOST_PATIENCE_PER_ASSET * self.local.problem.assets();
        first.min(most) * (1 + level as usize / LEVELS_PER_PATIENCE)
    }

    /// Up to half of the typical number of holdings, each in the middle of a range. The descent adds the rest.
    fn random_start(&self, random: &mut Random) -> Vec<Holding> {
        let problem = self.local.problem;
        let count = 1 + random.below(self.local.typical_count.div_ceil(2));

        let mut holdings = Vec::with_capacity(count);
        for asset in random.distinct(count, problem.assets()) {
            let [first, second] = problem.sizes[asset];
            let (low, high) = if random.below(SECOND_RANGE_ODDS) == 0 { second } else { first };
            let nearest = 0.0_f64.clamp(low, high);
            let ends = [low, high].map(|end| {
                end.clamp(nearest - 2.0 * FARTHEST_START, nearest + 2.0 * FARTHEST_START)
            });
            holdings.push(Holding { asset, weight: 0.5 * (ends[0] + ends[1]) });
        }
        holdings
    }

    /// Infeasible members rank behind all others, and among themselves by their penalized objective.
    fn member(&self, point: Point) -> Member<Holding> {
        match self.local.problem.finish(&point.holdings, self.local.control) {
            Some(basket) => Member { labels: basket.holdings, cost: basket.cost },
            None => Member {
                labels: point.holdings,
                cost: INFEASIBLE_COST * (1.0 + point.objective.clamp(0.0, LARGEST_OBJECTIVE)),
            },
        }
    }
}

impl Breeder for PortfolioBreeder<'_> {
    type Label = Holding;

    fn trusts_agreement(&self) -> bool {
        self.is_constrained
    }

    fn plan(&self, level: u32) -> Plan {
        if level == 0 {
            return FAST_PLAN;
        }
        let growth = 1usize << (level - 1).min(MOST_DOUBLINGS);
        let plan = Plan {
            founders: NORMAL_PLAN.founders * growth,
            children: NORMAL_PLAN.children * growth,
        };
        let mut member_work = self.local.typical_work(self.patience(level));
        let mut budget = work::NORMAL_BUDGET * growth as f64;

        // No estimate foresees how long a move takes among tight holdings, but the members so far have shown it.
        if self.is_constrained && level == 1 {
            member_work = member_work.max(self.local.measured_work());
            let plain =
                (plan.founders + plan.children) as f64 * self.local.typical_work(NORMAL_PATIENCE);
            budget = budget.min(CONSTRAINED_WORK * plain);
        }
        plan.within_budget(budget, member_work as usize)
    }

    fn founder(&self, level: u32, index: usize, random: &mut Random) -> Member<Holding> {
        let start = match self.seeds.get(index) {
            Some(seed) if level == 0 => seed.clone(),
            _ => self.random_start(random),
        };
        self.member(self.local.run(start, &[], self.patience(level), random))
    }

    fn child(
        &self,
        level: u32,
        better: &Member<Holding>,
        other: &Member<Holding>,
        random: &mut Random,
    ) -> Member<Holding> {
        let start = crossover(&better.labels, &other.labels, random);
        let of_parents = [&better.labels[..], &other.labels].concat();
        self.member(self.local.run(start, &of_parents, self.patience(level), random))
    }

    /// The number of holdings that only one of the two has. A long and a short holding of one asset differ.
    fn distance(&self, first: &[Holding], second: &[Holding]) -> usize {
        let is_same =
            |a: &Holding, b: &Holding| a.asset == b.asset && (a.weight < 0.0) == (b.weight < 0.0);
        let shared = first.iter().filter(|a| second.iter().any(|b| is_same(a, b))).count();
        first.len() + second.len() - 2 * shared
    }
}

/// A random part of the parents' holdings. A shared one has its weight from the better parent.
fn crossover(better: &[Holding], other: &[Holding], random: &mut Random) -> Vec<Holding> {
    let holds = |parent: &[Holding], asset| parent.iter().any(|holding| holding.asset == asset);
    let mut child = Vec::new();

    for &holding in better {
        let chance = if holds(other, holding.asset) { SHARED_CHANCE } else { UNSHARED_CHANCE };
        if random.uniform() < chance {
            child.push(holding);
        }
    }
    for &holding in other {
        if !holds(better, holding.asset) && random.uniform() < UNSHARED_CHANCE {
            child.push(holding);
        }
    }
    child
}
