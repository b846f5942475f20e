//! The outer loop of the searches on graphs, portfolios and knots: a population of local optima, improved by combining them.
//!
//! Work comes in *levels*, each a fresh and larger population. Fast effort is level 0, normal adds level 1, and max
//! goes on. Members are made in parallel batches of a fixed size, each from its own random stream.

use l0_core::{Control, Effort, Random};
use rayon::prelude::*;

const BATCH: usize = 4;

/// The least cost of a member that breaks a constraint, where feasible ones are hard to find.
pub(crate) const NOT_FEASIBLE: f64 = 1e200;

/// A labelling and its cost.
#[derive(Clone, Debug)]
pub(crate) struct Member<L> {
    pub(crate) labels: Vec<L>,
    pub(crate) cost: f64,
}

impl<L> Member<L> {
    pub(crate) fn beats(&self, other: &Self) -> bool {
        self.cost < other.cost - 1e-13 * other.cost.abs()
    }
}

/// The size of one level.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(crate) founders: usize,
    pub(crate) children: usize,
}

impl Plan {
    /// Shrinks a plan for a large input, so that its members times `size` stay near `budget`.
    pub(crate) fn within(self, budget: f64, size: usize) -> Self {
        let share = (budget / ((self.founders + self.children) * size.max(1)) as f64).min(1.0);
        let scaled = |count: usize| ((count as f64 * share) as usize).next_multiple_of(2);
        Self { founders: scaled(self.founders).max(2), children: scaled(self.children) }
    }
}

/// One kind of problem. Each method returns a member even if the run is stopped.
pub(crate) trait Breeder: Sync {
    type Label: Clone + Send + Sync;

    /// Whether normal effort makes no children if most founders are as good as the best.
    const TRUSTS_AGREEMENT: bool = false;

    fn plan(&self, level: u32) -> Plan;

    /// Founder number `index` of a level.
    fn create(&self, level: u32, index: usize, random: &mut Random) -> Member<Self::Label>;

    /// A child of two members, which may be the same one. `better` costs no more than `other`.
    fn combine(
        &self,
        level: u32,
        better: &Member<Self::Label>,
        other: &Member<Self::Label>,
        random: &mut Random,
    ) -> Member<Self::Label>;

    /// Zero for members that are the same answer.
    fn distance(&self, first: &[Self::Label], second: &[Self::Label]) -> usize;

    /// A cost that nothing can be below.
    fn floor(&self) -> f64 {
        f64::NEG_INFINITY
    }
}

/// The best member found, which is no worse than `start`. There are at least `starts` founders.
pub(crate) fn evolve<B: Breeder>(
    breeder: &B,
    start: Option<Member<B::Label>>,
    effort: Effort,
    starts: usize,
    control: &Control,
) -> Member<B::Label> {
    let last_level = match effort {
        Effort::Fast => 0,
        Effort::Max => u32::MAX,
        _ => 1,
    };
    let mut run = Run { breeder, control, floor: breeder.floor(), best: start, streams: 0 };
    for level in 0..=last_level {
        let mut plan = breeder.plan(level.min(20));
        plan.founders = plan.founders.max(if level == 0 { starts } else { 0 });
        run.level(level.min(20), plan);
        tracing::debug!(
            level,
            ?plan,
            cost = run.best.as_ref().map(|best| best.cost),
            "level ended"
        );
        if run.is_over() {
            break;
        }
    }
    run.best.unwrap_or_else(|| breeder.create(0, 0, &mut control.random(0)))
}

struct Run<'a, B: Breeder> {
    breeder: &'a B,
    control: &'a Control,
    floor: f64,
    best: Option<Member<B::Label>>,
    streams: u64,
}

impl<B: Breeder> Run<'_, B> {
    fn is_over(&self) -> bool {
        self.control.stopped().is_some()
            || self.best.as_ref().is_some_and(|best| best.cost <= self.floor)
    }

    fn level(&mut self, level: u32, plan: Plan) {
        /// A larger population would take too long to converge, and too much memory.
        const LARGEST: usize = 64;
        let breeder = self.breeder;
        let mut elder = self.best.clone();
        let mut population = Vec::new();
        for first in (0..plan.founders).step_by(BATCH) {
            if self.is_over() {
                return;
            }
            for member in self.batch(first..plan.founders.min(first + BATCH), |index, random| {
                breeder.create(level, index, random)
            }) {
                if population.len() < LARGEST {
                    population.push(member)
                } else {
                    self.admit(&mut population, member)
                }
            }
        }
        let is_best =
            |member: &&Member<_>| self.best.as_ref().is_some_and(|best| !best.beats(member));
        if B::TRUSTS_AGREEMENT
            && level == 1
            && population.iter().filter(is_best).count() > (population.len() / 2).max(8)
        {
            return;
        }
        for first in (0..plan.children).step_by(BATCH) {
            if self.is_over() {
                return;
            }
            // The earlier best joins late, so that it does not take the population over.
            if 2 * (first + BATCH) > plan.children {
                population.extend(elder.take());
            }
            let children = self.batch(first..plan.children.min(first + BATCH), |_, random| {
                let mut pick = || random.distinct(2, population.len());
                let (rivals, mates) = (pick(), pick());
                let first = rivals
                    .into_iter()
                    .min_by(|&a, &b| population[a].cost.total_cmp(&population[b].cost))
                    .unwrap_or(0);
                let (first, second) = (
                    &population[first],
                    &population[mates.into_iter().find(|&mate| mate != first).unwrap_or(first)],
                );
                if second.beats(first) {
                    breeder.combine(level, second, first, random)
                } else {
                    breeder.combine(level, first, second, random)
                }
            });
            children.into_iter().for_each(|child| self.admit(&mut population, child));
        }
    }

    fn batch(
        &mut self,
        indices: std::ops::Range<usize>,
        make: impl Fn(usize, &mut Random) -> Member<B::Label> + Sync,
    ) -> Vec<Member<B::Label>> {
        let (control, stream, first) = (self.control, self.streams, indices.start);
        self.streams += indices.len() as u64;
        let make = |index: usize| {
            control
                .stopped()
                .is_none()
                .then(|| make(index, &mut control.random(stream + (index - first) as u64)))
        };
        let members: Vec<_> = indices.into_par_iter().with_max_len(1).filter_map(make).collect();
        for member in &members {
            if self.best.as_ref().is_none_or(|best| member.beats(best)) {
                if member.cost < NOT_FEASIBLE {
                    control.report(member.cost, None);
                }
                self.best = Some(member.clone());
            }
        }
        members
    }

    /// A newcomer takes the place of the most similar member that is no better, which keeps the population varied.
    fn admit(&self, population: &mut [Member<B::Label>], newcomer: Member<B::Label>) {
        let distances: Vec<usize> = population
            .iter()
            .map(|member| self.breeder.distance(&member.labels, &newcomer.labels))
            .collect();
        let nearest = (0..population.len())
            .filter(|&index| !population[index].beats(&newcomer))
            .min_by_key(|&index| distances[index]);
        if let Some(index) = nearest.filter(|_| !distances.contains(&0)) {
            population[index] = newcomer;
        }
    }
}
