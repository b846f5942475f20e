//! The memetic algorithm that drives the searches on graphs, portfolios and knots.
//!
//! It minimizes a cost over labellings by keeping a population of local optima. A [`Breeder`] knows the problem: it
//! makes the first members, the *founders*, and combines two members into a *child*. Parents are chosen by a tournament
//! of two, and a child replaces the most similar member that is no better. That is the scheme of Sanders and Schulz,
//! "Distributed evolutionary graph partitioning", ALENEX, 2012.
//!
//! The search goes in *levels*, each with a fresh and larger population. Fast effort is level 0, normal effort adds
//! level 1, and max effort goes on until it is stopped. Members are made in parallel batches of a fixed size, each from
//! its own random stream, so the answer does not depend on the number of threads.

use std::ops::Range;

use l0_core::starts::run_batch;
use l0_core::{Control, Effort, Random};

/// The members that are made in parallel, between two updates of the population.
const BATCH: usize = 4;
/// A larger population would take too long to converge, and too much memory.
const LARGEST_POPULATION: usize = 64;
/// Later levels repeat this one, so that plans which grow exponentially do not overflow.
const HIGHEST_LEVEL: u32 = 20;
/// No more founders than this can reach the same cost without that being taken for evidence that it is the least.
const CHANCE_AGREEMENT: usize = 8;
/// Costs that differ by less than this share are taken to differ by rounding.
const COST_TOLERANCE: f64 = 1e-13;

/// The least cost of a member that breaks a constraint, where feasible ones are hard to find.
pub(crate) const INFEASIBLE_COST: f64 = 1e200;

/// Whether `cost` is below `other` by more than rounding.
pub(crate) fn is_clearly_below(cost: f64, other: f64) -> bool {
    cost < other - COST_TOLERANCE * other.abs()
}

/// A labelling and its cost.
#[derive(Clone, Debug)]
pub(crate) struct Member<L> {
    pub(crate) labels: Vec<L>,
    pub(crate) cost: f64,
}

impl<L> Member<L> {
    /// Whether this costs less than `other` by more than rounding.
    pub(crate) fn beats(&self, other: &Self) -> bool {
        is_clearly_below(self.cost, other.cost)
    }
}

/// How many members one level makes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(crate) founders: usize,
    pub(crate) children: usize,
}

impl Plan {
    /// Shrinks the plan for a large input, so that the work of all its members stays near `budget`.
    pub(crate) fn within_budget(self, budget: f64, member_work: usize) -> Self {
        let work = (self.founders + self.children) * member_work.max(1);
        let share = (budget / work as f64).min(1.0);

        // With an odd count, one of two threads would be idle at the end.
        let scaled = |count: usize| ((count as f64 * share) as usize).next_multiple_of(2);
        Self { founders: scaled(self.founders).max(2), children: scaled(self.children) }
    }
}

/// What the algorithm needs to know of a problem. Members must be returned even if the run is stopped.
pub(crate) trait Breeder: Sync {
    type Label: Clone + Send + Sync;

    /// Whether level 1 makes no children if most of its founders are as good as the incumbent.
    fn trusts_agreement(&self) -> bool {
        false
    }

    /// How many members to make at `level`.
    fn plan(&self, level: u32) -> Plan;

    /// Founder number `index` of a level.
    fn founder(&self, level: u32, index: usize, random: &mut Random) -> Member<Self::Label>;

    /// A child of two members, which may be the same one. `better` costs no more than `other`, up to rounding.
    fn child(
        &self,
        level: u32,
        better: &Member<Self::Label>,
        other: &Member<Self::Label>,
        random: &mut Random,
    ) -> Member<Self::Label>;

    /// How unlike two members are. It is zero only if they are the same answer.
    fn distance(&self, first: &[Self::Label], second: &[Self::Label]) -> usize;

    /// A member that costs no more than this cannot be improved, and ends the search.
    fn stopping_cost(&self) -> f64 {
        f64::NEG_INFINITY
    }
}

/// The best member found, which is no worse than `start`. Level 0 has at least `starts` founders.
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
    let mut run = Evolution {
        breeder,
        control,
        stopping_cost: breeder.stopping_cost(),
        incumbent: start,
        next_stream: 0,
    };

    for level in (0..=last_level).map(|level| level.min(HIGHEST_LEVEL)) {
        let mut plan = breeder.plan(level);
        if level == 0 {
            plan.founders = plan.founders.max(starts);
        }
        run.run_level(level, plan);

        let cost = run.incumbent.as_ref().map(|incumbent| incumbent.cost);
        tracing::debug!(level, ?plan, cost, "level ended");
        if run.is_over() {
            break;
        }
    }

    // A run that was stopped before its first member still owes an answer.
    run.incumbent.unwrap_or_else(|| breeder.founder(0, 0, &mut control.random(0)))
}

/// What lasts from one level to the next.
struct Evolution<'a, B: Breeder> {
    breeder: &'a B,
    control: &'a Control,
    stopping_cost: f64,
    /// The best member so far.
    incumbent: Option<Member<B::Label>>,
    /// The random stream of the next member.
    next_stream: u64,
}

impl<B: Breeder> Evolution<'_, B> {
    fn is_over(&self) -> bool {
        self.control.stopped().is_some()
            || self.incumbent.as_ref().is_some_and(|incumbent| incumbent.cost <= self.stopping_cost)
    }

    fn run_level(&mut self, level: u32, plan: Plan) {
        let breeder = self.breeder;
        let mut earlier_best = self.incumbent.clone();

        let mut population = self.make_founders(level, plan.founders);
        if self.breeder.trusts_agreement() && level == 1 && self.is_agreed(&population) {
            return;
        }

        // The founders may have shown that members take longer than was planned.
        let planned = plan.children.min(self.breeder.plan(level).children);
        for batch in batches(planned) {
            if self.is_over() {
                return;
            }

            // The best of the earlier levels joins halfway, so that it does not take the population over.
            if 2 * (batch.start + BATCH) > planned {
                population.extend(earlier_best.take());
            }

            let children = self.make_batch(batch, |_, random| {
                let (better, other) = choose_parents(&population, random);
                breeder.child(level, better, other, random)
            });
            for child in children {
                self.replace_nearest(&mut population, child);
            }
        }
    }

    /// A population from `count` founders, or from fewer if the search ends first.
    fn make_founders(&mut self, level: u32, count: usize) -> Vec<Member<B::Label>> {
        let breeder = self.breeder;
        let mut population = Vec::new();
        for batch in batches(count) {
            if self.is_over() {
                break;
            }

            let found = |index, random: &mut Random| breeder.founder(level, index, random);
            for founder in self.make_batch(batch, found) {
                if population.len() < LARGEST_POPULATION {
                    population.push(founder);
                } else {
                    self.replace_nearest(&mut population, founder);
                }
            }
        }
        population
    }

    /// Whether so many members are as good as the incumbent that children are unlikely to be better.
    fn is_agreed(&self, population: &[Member<B::Label>]) -> bool {
        let Some(incumbent) = &self.incumbent else { return false };
        let ties = population.iter().filter(|member| !incumbent.beats(member)).count();
        ties > (population.len() / 2).max(CHANCE_AGREEMENT)
    }

    /// Makes one member for each index, in parallel, and updates the incumbent.
    fn make_batch(
        &mut self,
        indices: Range<usize>,
        make: impl Fn(usize, &mut Random) -> Member<B::Label> + Sync,
    ) -> Vec<Member<B::Label>> {
        let control = self.control;
        let first_index = indices.start;
        let first_stream = self.next_stream;
        self.next_stream += indices.len() as u64;

        let members = run_batch(indices, control, |index| {
            make(index, &mut control.random(first_stream + (index - first_index) as u64))
        });

        for member in &members {
            if self.incumbent.as_ref().is_none_or(|incumbent| member.beats(incumbent)) {
                if member.cost < INFEASIBLE_COST {
                    control.report(member.cost, None);
                }
                self.incumbent = Some(member.clone());
            }
        }
        members
    }

    /// Puts `newcomer` in the place of the most similar member that is no better, which keeps the population varied.
    /// It is dropped if it is already there, or if every member is better.
    fn replace_nearest(&self, population: &mut [Member<B::Label>], newcomer: Member<B::Label>) {
        let distances: Vec<usize> = population
            .iter()
            .map(|member| self.breeder.distance(&member.labels, &newcomer.labels))
            .collect();
        if distances.contains(&0) {
            return;
        }

        let no_better = (0..population.len()).filter(|&index| !population[index].beats(&newcomer));
        if let Some(nearest) = no_better.min_by_key(|&index| distances[index]) {
            population[nearest] = newcomer;
        }
    }
}

/// The indices below `count`, a batch at a time.
fn batches(count: usize) -> impl Iterator<Item = Range<usize>> {
    (0..count).step_by(BATCH).map(move |first| first..count.min(first + BATCH))
}

/// The winner of a tournament of two, and any other member if there is one. The better of them comes first.
fn choose_parents<'p, L>(
    population: &'p [Member<L>],
    random: &mut Random,
) -> (&'p Member<L>, &'p Member<L>) {
    let rivals = random.distinct(2, population.len());
    let by_cost = |&a: &usize, &b: &usize| population[a].cost.total_cmp(&population[b].cost);
    let winner = rivals.into_iter().min_by(by_cost).unwrap_or(0);

    let mates = random.distinct(2, population.len());
    let mate = mates.into_iter().find(|&mate| mate != winner).unwrap_or(winner);

    let (winner, mate) = (&population[winner], &population[mate]);
    if mate.beats(winner) { (mate, winner) } else { (winner, mate) }
}
