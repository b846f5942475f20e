//! Search over the holdings of a quadratic with linear rows and gaps in its sizes: a sparse portfolio.
//!
//! A *round* prices every asset against the holdings, makes a pool of the few hundred best, and runs a tabu search in
//! it. Rounds repeat while they help, and an exact solve then gives the weights. Such local optima are the members of a
//! population, whose children start from what two parents agree on.

mod line;
mod pool;
mod pricing;
mod problem;
mod tableau;
mod tabu;
mod trial;

pub use problem::{Basket, Holding, HoldingProblem};

use l0_core::{Control, Effort, Random, norms};

use self::pool::Pool;
use self::tabu::{Position, Tabu, is_better};
use crate::evolve::{Breeder, Member, NOT_FEASIBLE, Plan, evolve};

/// The assets of a pool beyond the held ones.
const ROOM: usize = 300;
/// The multiply-adds of normal effort, at most.
const BUDGET: f64 = 3e9;

impl HoldingProblem {
    /// Adds, drops and swaps from `start` while that helps. `None` if that ends with a row broken.
    pub fn descend(&self, start: &[Holding], control: &Control) -> Option<Basket> {
        let search = Search::new(self, &[], control);
        let position = search.climb(start.to_vec(), &[], 0, &mut control.random(0));
        self.finish(&position.holdings, control)
    }

    /// The best basket that a search of this effort finds. Its first members grow from `seeds`, which need not be
    /// feasible, and it has at least `starts`.
    pub fn search(
        &self,
        seeds: &[Vec<Holding>],
        effort: Effort,
        starts: usize,
        control: &Control,
    ) -> Option<Basket> {
        let search = Search::new(self, seeds, control);
        let best = evolve(&search, None, effort, starts.max(seeds.len()), control);
        self.finish(&best.labels, control)
    }
}

struct Search<'a> {
    problem: &'a HoldingProblem,
    seeds: &'a [Vec<Holding>],
    control: &'a Control,
    /// About how many assets a good basket holds.
    count: usize,
}

impl<'a> Search<'a> {
    fn new(problem: &'a HoldingProblem, seeds: &'a [Vec<Holding>], control: &'a Control) -> Self {
        let count = seeds
            .first()
            .map_or(problem.k, Vec::len)
            .min(problem.k)
            .min(problem.sizes.len())
            .max(1);
        Self { problem, seeds, control, count }
    }

    /// The held assets, then those of `guests`, and then the ones that would enter at the least price.
    fn pool(&self, holdings: &[Holding], guests: &[Holding]) -> (Pool<'a>, f64) {
        let size = self.problem.sizes.len();
        let mut is_listed = vec![false; size];
        let listed = holdings.iter().chain(guests).map(|holding| holding.asset);
        let mut assets: Vec<usize> =
            listed.filter(|&asset| !std::mem::replace(&mut is_listed[asset], true)).collect();
        let (first, mut work) = (assets.len(), 0.0);
        assets.extend((0..size).filter(|&asset| !is_listed[asset]));
        if size > first + ROOM + ROOM / 2 {
            let all = Pool::new(self.problem, assets, holdings.len());
            let mut screen = Tabu::new(&all, holdings, self.control);
            let prices = screen.entry_prices();
            work = all.work() + screen.work();
            let mut places = (first..size).collect();
            norms::keep_highest(&mut places, ROOM, |place| -prices[all.rows() + place]);
            places.sort_unstable();
            assets = (0..first).chain(places).map(|place| all.assets[place]).collect();
        }
        let usable = assets.len();
        let pool = Pool::new(self.problem, assets, usable);
        work += pool.work();
        (pool, work)
    }

    /// Rounds from `holdings`, which may be too many, until one finds nothing better.
    fn climb(
        &self,
        holdings: Vec<Holding>,
        guests: &[Holding],
        patience: usize,
        random: &mut Random,
    ) -> Position {
        let mut best = Position { holdings, value: f64::MAX };
        let mut allowance = 4.0 * self.member_work(patience);
        while self.control.stopped().is_none() {
            let (pool, work) = self.pool(&best.holdings, guests);
            let mut tabu = Tabu::new(&pool, &best.holdings, self.control);
            if self.control.stopped().is_some() {
                break;
            }
            let found = tabu.run(patience, allowance, random, self.control);
            allowance -= work + tabu.work();
            if !is_better(found.value, best.value) {
                break;
            }
            best = found;
            if pool.assets.len() == self.problem.sizes.len() {
                break;
            }
        }
        best
    }

    fn patience(&self, level: u32) -> usize {
        let size = self.problem.sizes.len();
        let base: usize = if level == 0 { 20 } else { 100 };
        base.min(4 * size) * (1 + level as usize / 4)
    }

    /// About what a member takes.
    fn member_work(&self, patience: usize) -> f64 {
        let (size, covariance) = (self.problem.sizes.len(), &self.problem.covariance);
        let (lines, width) =
            (self.count + self.problem.rows.len() + 4, size.min(self.count + ROOM));
        let depth = if covariance.depth() < size { covariance.depth() / 4 } else { 8 };
        let screen = if width < size { lines * size * (depth + lines) } else { 0 };
        (6 * lines * (width + 40) * (2 * patience + lines) + width * width * depth + screen) as f64
    }

    fn member(&self, position: Position) -> Member<Holding> {
        match self.problem.finish(&position.holdings, self.control) {
            Some(basket) => Member { labels: basket.holdings, cost: basket.cost },
            None => Member {
                labels: position.holdings,
                cost: NOT_FEASIBLE * (1.0 + position.value.clamp(0.0, 1e50)),
            },
        }
    }

    fn random_holding(&self, asset: usize, random: &mut Random) -> Holding {
        let (low, high) = self.problem.sizes[asset][usize::from(random.below(4) == 0)];
        Holding { asset, weight: 0.5 * (low + high) }
    }
}

impl Breeder for Search<'_> {
    type Label = Holding;

    fn plan(&self, level: u32) -> Plan {
        if level == 0 {
            return Plan { founders: 2, children: 0 };
        }
        let growth = 1usize << (level - 1).min(6);
        let plan = Plan { founders: 16 * growth, children: 64 * growth };
        plan.within(BUDGET * growth as f64, self.member_work(self.patience(level)) as usize)
    }

    fn create(&self, level: u32, index: usize, random: &mut Random) -> Member<Holding> {
        let seed = self.seeds.get(index).filter(|_| level == 0).cloned().unwrap_or_else(|| {
            let count = 1 + random.below(self.count.div_ceil(2));
            let assets = random.distinct(count, self.problem.sizes.len());
            assets.into_iter().map(|asset| self.random_holding(asset, random)).collect()
        });
        self.member(self.climb(seed, &[], self.patience(level), random))
    }

    fn combine(
        &self,
        level: u32,
        better: &Member<Holding>,
        other: &Member<Holding>,
        random: &mut Random,
    ) -> Member<Holding> {
        let holds =
            |holdings: &[Holding], asset| holdings.iter().any(|holding| holding.asset == asset);
        let mut holdings = better.labels.clone();
        holdings.retain(|holding| {
            random.uniform() < if holds(&other.labels, holding.asset) { 0.9 } else { 0.5 }
        });
        holdings.extend(
            other
                .labels
                .iter()
                .filter(|holding| !holds(&better.labels, holding.asset) && random.uniform() < 0.5),
        );
        let guests = [&better.labels[..], &other.labels].concat();
        self.member(self.climb(holdings, &guests, self.patience(level), random))
    }

    fn distance(&self, first: &[Holding], second: &[Holding]) -> usize {
        let is_same = |a: &Holding, b: &Holding| a.asset == b.asset && a.weight * b.weight > 0.0;
        let shared = first.iter().filter(|a| second.iter().any(|b| is_same(a, b))).count();
        first.len() + second.len() - 2 * shared
    }
}
