//! The candidates that are worth a knot at one point, and the test of whether they make another needless.
//!
//! A candidate's cost is a function of the trend's values at the point, one for each series. It is needless if, at all
//! values, it costs at least as much as some member of the frontier, or as the ceiling.

use super::envelope::{Envelope, Parabola};
use super::line::Estimate;

/// The function `cost + Σ estimates[s].excess(φₛ)`.
#[derive(Clone, Copy)]
pub(super) struct Paraboloid<'a> {
    pub(super) cost: f64,
    pub(super) estimates: &'a [Estimate],
}

impl Paraboloid<'_> {
    fn parabola(self) -> Parabola {
        Parabola { cost: self.cost, estimate: self.estimates[0] }
    }

    /// A sufficient test that this function A is nowhere above B, where B is below the ceiling c.
    ///
    /// If `t·B − A ≥ (t − 1)·c` everywhere for some `t ≥ 1`, then `B − A ≥ (t − 1)(c − B)`, which is positive where B is
    /// below c. The least value of the left side is a sum over the series.
    fn dominates(self, other: Self, ceiling: f64) -> bool {
        /// The values of t that are tried, as multiples of the least one that makes the left side convex.
        const FACTORS: [f64; 3] = [1.02, 1.2, 2.0];

        let pairs =
            || self.estimates.iter().zip(other.estimates).filter(|(own, _)| own.precision > 0.0);
        let least = pairs().map(|(own, rival)| own.precision / rival.precision).fold(1.0, f64::max);
        FACTORS.iter().any(|factor| {
            let t = factor * least;
            let margin = other.cost - self.cost - (t - 1.0) * (ceiling - other.cost);
            let dip = |(own, rival): (&Estimate, &Estimate)| {
                own.excess(rival.mean) / (1.0 - own.precision / (t * rival.precision))
            };
            margin >= 0.0 && margin >= pairs().map(dip).sum()
        })
    }
}

#[derive(Default)]
pub(super) struct Frontier {
    /// The indices of the candidates that it holds.
    pub(super) members: Vec<usize>,
    ceiling: f64,
    /// The least cost of a member, or the ceiling.
    floor: f64,
    /// With one series the test is exact, by this.
    envelope: Envelope,
    /// With several, the test is against single members: the cheapest few, whose costs and estimates these are.
    rivals: Vec<(f64, Vec<Estimate>)>,
}

impl Frontier {
    /// More rivals prune little more, and each costs time for every candidate.
    const MOST_RIVALS: usize = 24;

    pub(super) fn reset(&mut self, ceiling: f64) {
        (self.ceiling, self.floor) = (ceiling, ceiling);
        self.members.clear();
        self.envelope.reset(ceiling);
        self.rivals.clear();
    }

    /// Whether a candidate is needless. A wrong `false` costs only time.
    pub(super) fn covers(&self, candidate: Paraboloid) -> bool {
        if candidate.cost >= self.ceiling {
            true
        } else if candidate.cost < self.floor {
            false
        } else if candidate.estimates.len() == 1 {
            !self.envelope.is_undercut_by(candidate.parabola())
        } else {
            let mut rivals =
                self.rivals.iter().map(|(cost, estimates)| Paraboloid { cost: *cost, estimates });
            rivals.any(|rival| rival.dominates(candidate, self.ceiling))
        }
    }

    /// Takes in a candidate unless it is needless. It is best to offer the cheapest first.
    pub(super) fn offer(&mut self, candidate: Paraboloid, index: usize) {
        if self.covers(candidate) {
            return;
        }

        self.floor = self.floor.min(candidate.cost);
        if candidate.estimates.len() == 1 {
            self.envelope.insert(candidate.parabola(), index);
        } else {
            self.members.push(index);
            if self.rivals.len() < Self::MOST_RIVALS {
                self.rivals.push((candidate.cost, candidate.estimates.to_vec()));
            }
        }
    }

    /// Completes `members` after the last offer. `cheapest` is one in any case, even if it only touches the ceiling.
    pub(super) fn close(&mut self, cheapest: usize) {
        self.members.extend(self.envelope.owners().chain([cheapest]));
        self.members.sort_unstable();
        self.members.dedup();
    }
}
