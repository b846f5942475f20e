//! The search over knots, as its callers see it.
//!
//! For them, a knot at `i` means that the divided difference of order `degree + 1` which starts at point `i − 1` may be
//! nonzero. The other modules name a knot by the last point that the piece before it fits, which is `i − 1 + degree`.

use l0_core::{Control, Effort};

use super::breeder::KnotBreeder;
use super::grid::Grid;
use super::huber::Huber;
use super::points::{Column, KnotLimit, Points};
use crate::evolve::evolve;

/// The trends of degree 0, 1 or 2 with few knots, common to all series, that have the least loss.
#[derive(Clone, Debug)]
pub struct KnotSearch<'a> {
    grid: Grid<'a>,
    series: Vec<Huber<'a>>,
}

impl<'a> KnotSearch<'a> {
    /// The loss is half the weighted squared error. A degree above 2 counts as 2.
    pub fn new(points: &Points<'a>, degree: usize) -> Self {
        let squared = |&column: &Column<'a>| Huber { column, delta: f64::INFINITY };
        let series = points.series.iter().map(squared).collect();
        Self { grid: Grid::new(points, degree.min(2)), series }
    }

    /// Takes Huber's loss, with a positive threshold for each series.
    #[must_use]
    pub fn huber(mut self, delta: &[f64]) -> Self {
        self.series.iter_mut().zip(delta).for_each(|(series, &delta)| series.delta = delta);
        self
    }

    /// The best trend of each series with these knots, which must rise and lie between 1 and the length less
    /// `degree + 1`.
    pub fn fit(&self, knots: &[usize]) -> Vec<Vec<f64>> {
        let knots = self.last_points(knots);
        let fit = |series: &Huber| series.fit(&self.grid, &knots, series.column.weights, &|| false);
        self.series.iter().map(fit).collect()
    }

    /// The loss of [`Self::fit`], without penalties.
    pub fn objective(&self, knots: &[usize]) -> f64 {
        self.series.iter().zip(self.fit(knots)).map(|(series, trend)| series.loss(&trend)).sum()
    }

    /// The best knots that a search of this effort finds, with at least `starts` founders. The first is `start`, which
    /// is repaired if it breaks a limit.
    pub fn search(
        &self,
        limit: KnotLimit,
        start: &[usize],
        effort: Effort,
        starts: usize,
        control: &Control,
    ) -> Vec<usize> {
        if self.grid.capacity() == 0 || limit == KnotLimit::AtMost(0) {
            return Vec::new();
        }

        let start = self.last_points(start);
        let mut breeder = KnotBreeder::new(&self.grid, &self.series, limit, start, control);
        let best = if let KnotLimit::Penalty(_) = limit {
            // A short search shows how many knots to expect, which the plan and the random founders depend on.
            let pilot = evolve(&breeder, None, Effort::Fast, 1, control);
            if effort == Effort::Fast && starts <= 2 {
                pilot
            } else {
                breeder.expect(pilot.labels.len());
                evolve(&breeder, Some(pilot), effort, starts, control)
            }
        } else {
            evolve(&breeder, None, effort, starts, control)
        };
        best.labels.iter().map(|last_point| last_point + 1 - self.grid.degree).collect()
    }

    fn last_points(&self, knots: &[usize]) -> Vec<usize> {
        knots.iter().map(|knot| (knot + self.grid.degree).saturating_sub(1)).collect()
    }
}
