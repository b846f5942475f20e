//! The members of the memetic search over knots. Each is a rising list of knots, brought to a local optimum.
//!
//! A founder starts from random knots. A child comes from two-point crossover, and often a mutation: knots far apart
//! hardly affect each other, so a good stretch of one parent stays good in the other.
//!
//! Under Huber's loss the descent works on reweighted squared error. Its first weights decide which points it takes for
//! outliers, so members differ in them. Each is judged by its exact loss.

use l0_core::{Control, Random};

use super::descent::descend;
use super::grid::Grid;
use super::huber::Huber;
use super::points::{Column, KnotLimit};
use super::spline::rounding_error;
use super::work;
use crate::evolve::{Breeder, Member, Plan};

/// A child that differs from both parents is mutated one time in this many. Any other always is.
const MUTATION_ODDS: usize = 2;
/// The most consecutive knots that a mutation removes.
const MOST_REMOVED: usize = 3;
/// It puts back at least one fewer than it removes, and at most this many more.
const MOST_ADDED: usize = 2;
/// Under a penalty, one founder starts with a knot every this many points for each coefficient of a piece, and removes
/// most. It finds the short features that no single knot gains from.
const DENSE_SPACING: usize = 4;
/// A member under Huber's loss counts as this many under squared error.
const HUBER_WORK: usize = 3;

/// The first weights of a descent under Huber's loss.
#[derive(Clone, Copy)]
enum FirstWeights {
    /// They discount the points far from a running median, so that no knots are spent on a spike.
    WithoutSpikes,
    /// Those of the best fit with the first knots, so that the loss can only fall from there.
    OfFit,
    /// They discount nothing, since a spike may be worth its knots.
    Given,
}

impl FirstWeights {
    const ALL: [Self; 3] = [Self::WithoutSpikes, Self::OfFit, Self::Given];
}

/// A member's cost is its loss, plus its penalties.
pub(super) struct KnotBreeder<'a> {
    /// It has room for a knot.
    grid: &'a Grid<'a>,
    series: &'a [Huber<'a>],
    columns: Vec<Column<'a>>,
    /// For each series under Huber's loss. It is empty under squared error.
    weights_without_spikes: Vec<Vec<f64>>,
    limit: KnotLimit,
    /// About how many knots a good member has, if that is known.
    expected: Option<usize>,
    /// The knots of the very first founder.
    start: Vec<usize>,
    control: &'a Control,
}

impl<'a> KnotBreeder<'a> {
    pub(super) fn new(
        grid: &'a Grid<'a>,
        series: &'a [Huber<'a>],
        limit: KnotLimit,
        start: Vec<usize>,
        control: &'a Control,
    ) -> Self {
        let columns = series.iter().map(|series| series.column).collect();
        let mut weights_without_spikes = Vec::new();
        if series.iter().any(|series| series.delta.is_finite()) {
            weights_without_spikes.extend(series.iter().map(Huber::weights_without_spikes));
        }

        let expected = match limit {
            KnotLimit::AtMost(k) => Some(k.min(grid.capacity())),
            KnotLimit::Penalty(_) => None,
        };
        Self { grid, series, columns, weights_without_spikes, limit, expected, start, control }
    }

    /// Sets the number of knots that a first search under a penalty has found.
    pub(super) fn expect(&mut self, count: usize) {
        // The best member may need a few more at once.
        self.expected = Some(count + MOST_ADDED);
    }

    fn is_robust(&self) -> bool {
        !self.weights_without_spikes.is_empty()
    }

    fn member(&self, knots: Vec<usize>, loss: f64) -> Member<usize> {
        let penalties = match self.limit {
            KnotLimit::Penalty(penalty) if !knots.is_empty() => penalty * knots.len() as f64,
            _ => 0.0,
        };
        Member { labels: knots, cost: loss + penalties }
    }

    /// The member that the start descends to. A good start keeps the weights of its own fit.
    fn first_founder(&self) -> Member<usize> {
        let first =
            if self.start.is_empty() { FirstWeights::WithoutSpikes } else { FirstWeights::OfFit };
        self.local_optimum(self.start.clone(), first)
    }

    /// The member that any number of knots, in any order, descend to.
    fn local_optimum(&self, mut knots: Vec<usize>, first: FirstWeights) -> Member<usize> {
        self.grid.repair(&mut knots);
        if self.is_robust() {
            return self.robust_optimum(knots, first);
        }
        let error = descend(self.grid, &self.columns, &mut knots, self.limit, self.control);
        self.member(knots, 0.5 * error)
    }

    /// Descends and reweights in turn, while that lowers the cost.
    fn robust_optimum(&self, mut knots: Vec<usize>, first: FirstWeights) -> Member<usize> {
        let mut weights = self.weights_without_spikes.clone();
        match first {
            FirstWeights::WithoutSpikes => {}
            FirstWeights::OfFit => _ = self.reweight(&knots, &mut weights),
            FirstWeights::Given => {
                weights = self.series.iter().map(|own| own.weights_at(own.column.values)).collect();
            }
        }

        let mut best = Member { labels: Vec::new(), cost: f64::INFINITY };
        for round in 0..work::descent_limits(self.grid.length).reweightings {
            let columns: Vec<Column> = (self.columns.iter().zip(&weights))
                .map(|(&column, weights)| Column { weights: Some(weights), ..column })
                .collect();
            descend(self.grid, &columns, &mut knots, self.limit, self.control);
            if round > 0 && knots == best.labels {
                break;
            }

            let member = self.member(knots.clone(), self.reweight(&knots, &mut weights));
            if round > 0 && !member.beats(&best) {
                break;
            }
            best = member;
            if self.control.stopped().is_some() {
                break;
            }
        }
        best
    }

    /// Replaces `weights` by those of the best fit with these knots, and returns its loss.
    fn reweight(&self, knots: &[usize], weights: &mut [Vec<f64>]) -> f64 {
        let is_stopped = || self.control.stopped().is_some();
        let mut loss = 0.0;
        for (series, weights) in self.series.iter().zip(weights) {
            let trend = series.fit(self.grid, knots, Some(weights), &is_stopped);
            *weights = series.weights_at(&trend);
            loss += series.loss(&trend);
        }
        loss
    }

    fn random_knot(&self, random: &mut Random) -> usize {
        let places = self.grid.places();
        places.start + random.below(places.len())
    }

    /// The knots of `inner` within a random stretch, and those of `outer` elsewhere.
    fn cross(&self, outer: &[usize], inner: &[usize], random: &mut Random) -> Vec<usize> {
        let one_end = self.random_knot(random);
        let other_end = self.random_knot(random);
        let stretch = one_end.min(other_end)..one_end.max(other_end);

        let outside = outer.iter().filter(|&knot| !stretch.contains(knot));
        let inside = inner.iter().filter(|&knot| stretch.contains(knot));
        let mut knots: Vec<usize> = outside.chain(inside).copied().collect();
        knots.sort_unstable();
        knots
    }

    /// Replaces a few consecutive knots, of at least one, by random ones between the same neighbours.
    fn mutate(&self, knots: &mut Vec<usize>, random: &mut Random) {
        let first = random.below(knots.len());
        let end = knots.len().min(first + 1 + random.below(MOST_REMOVED));

        let low = if first == 0 { self.grid.degree } else { knots[first - 1] };
        let high = knots.get(end).copied().unwrap_or(self.grid.length - 1);
        let count = end - first - 1 + random.below(MOST_ADDED + 2);
        knots.splice(first..end, (0..count).map(|_| low + random.below(high - low)));
    }
}

impl Breeder for KnotBreeder<'_> {
    type Label = usize;

    fn plan(&self, level: u32) -> Plan {
        let passes = self.series.len() * if self.is_robust() { HUBER_WORK } else { 1 };
        // Where the budget allows, each choice of first weights gets as many children as squared error does.
        let choices = if self.is_robust() { FirstWeights::ALL.len() } else { 1 };
        work::plan(self.grid.length, passes, choices * self.expected.unwrap_or(0), level)
    }

    fn founder(&self, level: u32, index: usize, random: &mut Random) -> Member<usize> {
        let is_first = level == 0 && index == 0;
        let count = match (self.limit, self.expected) {
            (KnotLimit::AtMost(_), _) | (_, None) if is_first => return self.first_founder(),
            (_, None) => {
                let spacing = (DENSE_SPACING * (self.grid.degree + 1)).max(self.grid.min_length);
                let knots = self.grid.places().step_by(spacing).collect();
                return self.local_optimum(knots, FirstWeights::WithoutSpikes);
            }
            (KnotLimit::AtMost(_), Some(k)) => k,
            (KnotLimit::Penalty(_), Some(k)) => k / 2 + random.below(3 * k),
        };

        let knots = (0..count).map(|_| self.random_knot(random)).collect();
        let turn = if level == 0 { index / 2 } else { index };
        self.local_optimum(knots, FirstWeights::ALL[turn % FirstWeights::ALL.len()])
    }

    fn child(
        &self,
        _level: u32,
        better: &Member<usize>,
        other: &Member<usize>,
        random: &mut Random,
    ) -> Member<usize> {
        let mut knots = self.cross(&better.labels, &other.labels, random);
        let is_copy = knots == better.labels || knots == other.labels;
        if knots.is_empty() {
            if let KnotLimit::Penalty(_) = self.limit {
                knots.extend((0..=MOST_ADDED).map(|_| self.random_knot(random)));
            }
        } else if is_copy || random.below(MUTATION_ODDS) == 0 {
            self.mutate(&mut knots, random);
        }

        let turn = if self.is_robust() { random.below(FirstWeights::ALL.len()) } else { 0 };
        self.local_optimum(knots, FirstWeights::ALL[turn])
    }

    /// The knots that only one of them has.
    fn distance(&self, first: &[usize], second: &[usize]) -> usize {
        let shared = first.iter().filter(|knot| second.binary_search(knot).is_ok()).count();
        first.len() + second.len() - 2 * shared
    }

    /// A fit that is exact but for rounding.
    fn stopping_cost(&self) -> f64 {
        rounding_error(&self.columns)
    }
}
