//! Search over the knots of a piecewise polynomial trend.
//!
//! A knot at `i` makes point `i` the first of a new piece: the difference of order `degree + 1` that starts at point
//! `i − 1` may be nonzero. Every move is priced with all coefficients refitted, in time linear in the series.

mod message;
mod spline;
mod steps;

pub use steps::best_steps;

use l0_core::{Control, Effort, Random};

use self::spline::Spline;
use crate::evolve::{Breeder, Member, Plan, evolve};

/// The points that normal effort passes over, at most.
const BUDGET: f64 = 4e7;
/// About the passes that a member takes.
const PASSES: usize = 15;

/// The least squared error of a trend of degree 0, 1 or 2 with few knots. The series should be of size about 1, and
/// have more than `degree + 1` points.
#[derive(Clone, Copy, Debug)]
pub struct KnotSearch<'a> {
    y: &'a [f64],
    degree: usize,
}

macro_rules! with_spline {
    ($search:expr, $spline:pat => $body:expr) => {
        match $search.degree {
            0 => {
                let $spline = Spline::<1>::new($search.y);
                $body
            }
            1 => {
                let $spline = Spline::<2>::new($search.y);
                $body
            }
            _ => {
                let $spline = Spline::<3>::new($search.y);
                $body
            }
        }
    };
}

impl<'a> KnotSearch<'a> {
    /// A degree above 2 counts as 2.
    pub fn new(y: &'a [f64], degree: usize) -> Self {
        Self { y, degree: degree.min(2) }
    }

    /// The best trend with these knots, which must rise and lie between 1 and the length less `degree + 1`.
    pub fn fit(&self, knots: &[usize]) -> Vec<f64> {
        with_spline!(self, spline => spline.fit(&self.inward(knots)))
    }

    /// The best knots that a search of this effort finds, from `start` and at least `starts` other beginnings.
    pub fn search(
        &self,
        k: usize,
        start: &[usize],
        effort: Effort,
        starts: usize,
        control: &Control,
    ) -> Vec<usize> {
        let breeder = Knots { search: *self, k, start: self.inward(start), control };
        evolve(&breeder, None, effort, starts, control)
            .labels
            .iter()
            .map(|last| last + 1 - self.degree)
            .collect()
    }

    /// Each knot as the last point that the piece before it fits.
    fn inward(&self, knots: &[usize]) -> Vec<usize> {
        knots.iter().map(|knot| knot - 1 + self.degree).collect()
    }
}

struct Knots<'a> {
    search: KnotSearch<'a>,
    k: usize,
    start: Vec<usize>,
    control: &'a Control,
}

impl Knots<'_> {
    fn member(&self, mut knots: Vec<usize>) -> Member<usize> {
        knots.sort_unstable();
        knots.dedup();
        let passes = if self.search.y.len() > 20_000 { 40 } else { 160 };
        let cost = 0.5
            * with_spline!(self.search, mut spline => spline.descend(&mut knots, self.k, passes, self.control));
        Member { labels: knots, cost }
    }

    fn anywhere(&self, random: &mut Random) -> usize {
        self.search.degree + random.below(self.search.y.len() - 1 - self.search.degree)
    }
}

impl Breeder for Knots<'_> {
    type Label = usize;

    fn plan(&self, level: u32) -> Plan {
        if level == 0 {
            return Plan { founders: 2, children: 0 };
        }
        let (growth, size) = (1usize << (level - 1).min(6), self.search.y.len());
        let plan = Plan { founders: 32 * growth, children: (60 * self.k).min(20 * size) * growth };
        plan.within(BUDGET * growth as f64, PASSES * size)
    }

    fn create(&self, level: u32, index: usize, random: &mut Random) -> Member<usize> {
        self.member(if (level, index) == (0, 0) {
            self.start.clone()
        } else {
            (0..self.k).map(|_| self.anywhere(random)).collect()
        })
    }

    /// The better parent with a stretch of the other, and a few neighbouring knots thrown anew.
    fn combine(
        &self,
        _level: u32,
        better: &Member<usize>,
        other: &Member<usize>,
        random: &mut Random,
    ) -> Member<usize> {
        let ends = [self.anywhere(random), self.anywhere(random)];
        let is_inside =
            |knot: &&usize| (ends[0].min(ends[1])..ends[0].max(ends[1])).contains(*knot);
        let mut knots: Vec<usize> = better
            .labels
            .iter()
            .filter(|knot| !is_inside(knot))
            .chain(other.labels.iter().filter(is_inside))
            .copied()
            .collect();
        knots.sort_unstable();
        if !knots.is_empty()
            && (knots == better.labels || knots == other.labels || random.below(2) == 0)
        {
            let first = random.below(knots.len());
            let last = knots.len().min(first + 1 + random.below(3));
            let low = first.checked_sub(1).map_or(self.search.degree, |before| knots[before]);
            let high = knots.get(last).copied().unwrap_or(self.search.y.len() - 1);
            let count = (last - first + random.below(4)).saturating_sub(1);
            knots.splice(first..last, (0..count).map(|_| low + random.below(high - low)));
        }
        self.member(knots)
    }

    fn distance(&self, first: &[usize], second: &[usize]) -> usize {
        first.len() + second.len()
            - 2 * first.iter().filter(|knot| second.binary_search(knot).is_ok()).count()
    }

    fn floor(&self) -> f64 {
        1e-13 * l0_core::kernels::dot(self.search.y, self.search.y)
    }
}
