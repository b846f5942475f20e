//! The search for one local optimum, in rounds.
//!
//! A *round* prices every asset against the holdings, makes a working set of the few hundred cheapest, and runs a tabu
//! search within it. Rounds repeat while they find something better.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use l0_core::{Control, Random, norms};

use super::basket::Basket;
use super::neighbourhood::{Neighbourhood, Point, is_better};
use super::problem::{Holding, HoldingProblem};
use super::working_set::WorkingSet;
use super::{tabu, work};

/// The number of assets that join a working set for their price.
const SCREENED_ASSETS: usize = 300;

/// If there are no more than this to choose from, all join, since screening would save too little.
const MOST_UNSCREENED_ASSETS: usize = SCREENED_ASSETS + SCREENED_ASSETS / 2;

/// A local search may take this many times the work of a typical one.
const WORK_MARGIN: f64 = 4.0;

impl HoldingProblem {
    /// Adds, drops and swaps from `start` while that helps. `None` if that ends with a constraint broken.
    pub fn descend(&self, start: &[Holding], control: &Control) -> Option<Basket> {
        let search = LocalSearch::new(self, self.k, control);
        let point = search.run(start.to_vec(), &[], 0, &mut control.random(0));
        self.finish(&point.holdings, control)
    }
}

pub(super) struct LocalSearch<'a> {
    pub(super) problem: &'a HoldingProblem,
    pub(super) control: &'a Control,
    /// About how many holdings a good portfolio has.
    pub(super) typical_count: usize,
    /// The runs so far, and their work. Sums of integers do not depend on the order of the threads.
    runs: AtomicU64,
    work: AtomicU64,
}

impl<'a> LocalSearch<'a> {
    pub(super) fn new(problem: &'a HoldingProblem, count: usize, control: &'a Control) -> Self {
        let typical_count = count.min(problem.k).min(problem.assets()).max(1);
        Self { problem, control, typical_count, runs: AtomicU64::new(0), work: AtomicU64::new(0) }
    }

    /// The work of a typical run.
    pub(super) fn typical_work(&self, patience: usize) -> f64 {
        let slots = self.problem.rows.len() + self.typical_count;
        let width = self.problem.assets().min(self.typical_count + SCREENED_ASSETS);
        work::local_search(&self.problem.covariance, slots, width, patience)
    }

    /// The mean work of the runs so far.
    pub(super) fn measured_work(&self) -> f64 {
        self.work.load(Relaxed) as f64 / self.runs.load(Relaxed).max(1) as f64
    }

    /// Runs rounds from `start`, which need not be feasible. The assets of `favoured` are in every working set.
    pub(super) fn run(
        &self,
        start: Vec<Holding>,
        favoured: &[Holding],
        patience: usize,
        random: &mut Random,
    ) -> Point {
        let mut incumbent = Point { holdings: self.completed(start), objective: f64::MAX };
        let mut limits = tabu::Limits { patience, work: WORK_MARGIN * self.typical_work(patience) };

        while self.control.stopped().is_none() {
            let (assets, screening_work) = self.choose_assets(&incumbent.holdings, favoured);
            let size = assets.len();
            let set = WorkingSet::new(self.problem, assets, size);
            let mut moves = Neighbourhood::new(&set, &incumbent.holdings, self.control);
            if self.control.stopped().is_some() {
                break;
            }

            let found = tabu::search(&mut moves, limits, random, self.control);
            let work = screening_work + set.work() + moves.tableau.work;
            limits.work -= work;
            self.work.fetch_add(work as u64, Relaxed);
            if !is_better(found.objective, incumbent.objective) {
                break;
            }
            incumbent = found;

            // Another round would have the same working set.
            if size == self.problem.assets() {
                break;
            }
        }
        self.runs.fetch_add(1, Relaxed);
        incumbent
    }

    /// `start` with at most one asset of each underlying, and one of each that is required. Every move keeps that so.
    fn completed(&self, mut start: Vec<Holding>) -> Vec<Holding> {
        let problem = self.problem;
        let mut is_held = vec![false; problem.covariance.size()];
        let mut is_first =
            |asset| !std::mem::replace(&mut is_held[problem.underlying(asset)], true);

        start.retain(|holding| is_first(holding.asset));
        for asset in 0..problem.assets() {
            if problem.requires(asset) && is_first(asset) {
                start.push(Holding { asset, weight: 0.0 });
            }
        }
        start
    }

    /// The assets of a working set, and the work of choosing them. The holdings come first, then the favoured assets,
    /// and then those that would enter at the least price.
    fn choose_assets(&self, holdings: &[Holding], favoured: &[Holding]) -> (Vec<usize>, f64) {
        let total = self.problem.assets();
        let mut is_listed = vec![false; total];
        let mut assets = Vec::with_capacity(total);
        for &Holding { asset, .. } in holdings.iter().chain(favoured) {
            if !is_listed[asset] {
                is_listed[asset] = true;
                assets.push(asset);
            }
        }
        let certain = assets.len();
        assets.extend((0..total).filter(|&asset| !is_listed[asset]));
        if total - certain <= MOST_UNSCREENED_ASSETS {
            return (assets, 0.0);
        }

        let all = WorkingSet::new(self.problem, assets, holdings.len());
        let mut moves = Neighbourhood::new(&all, holdings, self.control);
        let prices = moves.entry_prices();

        let mut cheapest = (certain..total).collect();
        let gain = |place: usize| -prices[all.constraints() + place];
        norms::keep_highest(&mut cheapest, SCREENED_ASSETS, gain);
        cheapest.sort_unstable();

        let assets = (0..certain).chain(cheapest).map(|place| all.assets[place]).collect();
        (assets, all.work() + moves.tableau.work)
    }
}
