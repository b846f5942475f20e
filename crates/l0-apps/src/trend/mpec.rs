//! Yuan and Ghanem's methods on one scaled series.

use l0_convex::Objective;
use l0_core::operator::{Difference, Identity};
use l0_core::prox::Prox;
use l0_core::sprs::CsMat;
use l0_core::starts::best_of_starts;
use l0_core::{Control, Matrix, Result, Status};
use l0_mpec::{MpecMethod, SparseConstants, SparseMpec};
use l0_search::Column;

use super::differences::stencil;
use super::problem::{Problem, huber};
use super::solver::Choice;
use super::task::{Trend, TrendLoss, TrendMethod};
use crate::sparse_starts::SparseStart;
use crate::starts::named_method_starts;

/// For each degree, the factor that measured best over several stretches of a stock index.
const FIRST_PENALTY: [f64; 3] = [0.25, 4.0, 1.0];

/// The result of one start.
struct Found {
    objective: f64,
    knots: Vec<usize>,
    status: Status,
}

impl Trend<'_> {
    /// The paper's method and its checked constants, unless the method is `Auto`.
    pub(super) fn named_method(&self) -> Result<Option<(MpecMethod, SparseConstants)>> {
        let tuning = &self.search.tuning;
        let method = match self.method {
            TrendMethod::MpecEpm => MpecMethod::Epm,
            TrendMethod::MpecAdm => MpecMethod::Adm,
            TrendMethod::Auto => return tuning.check(self.method.name(), &[]).map(|()| None),
        };
        Ok(Some((method, SparseConstants::from_tuning(method, tuning)?)))
    }
}

impl Problem<'_> {
    /// The best of the method's starts.
    pub(super) fn mpec(
        &self,
        k: usize,
        named: (MpecMethod, SparseConstants),
        control: &Control,
    ) -> Result<Choice> {
        let starts = named_method_starts(&self.task.search);
        let run = |start| self.mpec_start(k, named, start, control);
        let best = best_of_starts(starts, 0.0, control, run, |found| found.objective)?;
        Ok(Choice::new(best.knots, best.status, vec![self.task.method.name()]))
    }

    /// One start. A random one begins at the fit of random knots.
    fn mpec_start(
        &self,
        k: usize,
        (method, tuned): (MpecMethod, SparseConstants),
        start: usize,
        control: &Control,
    ) -> Result<Found> {
        let found = |knots: Vec<usize>, status| Found {
            objective: self.with_search(|search| search.objective(&knots)),
            knots,
            status,
        };
        if let Some(status) = control.stopped() {
            return Ok(found(Vec::new(), status));
        }
        let (column, degree) = (self.points().series[0], self.task.degree);
        let length = column.values.len();
        // The difference with index i is not zero if there is a knot at i + 1.
        let knots_at = |differences: &[usize]| -> Vec<usize> {
            differences.iter().map(|index| index + 1).collect()
        };

        let SparseStart { constants, is_random } = SparseStart::new(start, tuned);
        let first = is_random.then(|| {
            let mut chosen = control.random(start as u64).distinct(k, length - degree - 1);
            chosen.sort_unstable();
            self.with_search(|search| search.fit(&knots_at(&chosen))).swap_remove(0)
        });

        let objective = Objective::new(length);
        let objective = if self.task.loss == TrendLoss::Squared && column.weights.is_none() {
            objective.least_squares(Identity::new(length), column.values)
        } else {
            let loss = WeightedLoss { column, delta: self.scaled(0, self.deltas[0]) };
            objective.composed(loss, Identity::new(length))
        };
        let mpec = match &self.merged.positions {
            None => SparseMpec::new(objective).operator(Difference::new(length, degree + 1)?),
            Some(positions) => SparseMpec::new(objective).operator(differences(positions, degree)),
        };

        // The product of two factors may leave the range that the solver takes, at whose ends nothing changes any more.
        let first_penalty =
            (FIRST_PENALTY[degree] * constants.first_penalty_factor()).clamp(1e-9, 1e9);
        let mut mpec = mpec
            .at_most(k)
            .method(method)
            .constants(constants)
            .first_penalty(first_penalty)
            .polish(false)
            .control(control.clone());
        if let Some(first) = &first {
            mpec = mpec.start(first);
        }
        if let Some(count) = self.task.search.max_iterations {
            mpec = mpec.max_iterations(count);
        }
        let solution = mpec.solve()?;

        // Any knots make a feasible trend, whatever became of the method's own point.
        let status = match solution.status {
            Status::NoFeasiblePoint | Status::NumericalFailure => Status::IterationLimit,
            other => other,
        };
        Ok(found(knots_at(&solution.support), status))
    }
}

/// The matrix whose rows give the jumps in the derivative of order `degree`, up to a common factor.
fn differences(positions: &[f64], degree: usize) -> Matrix<'static> {
    let width = degree + 2;
    let rows = positions.len() + 1 - width;
    let row = |window: &[f64]| {
        let first: f64 = window[1..=degree].iter().map(|position| position - window[0]).product();
        stencil(window).into_iter().take(width).map(move |factor| factor / first)
    };
    let starts = (0..=rows).map(|row| row * width).collect();
    let columns = (0..rows).flat_map(|row| row..row + width).collect();
    let entries = positions.windows(width).flat_map(row).collect();
    CsMat::new((rows, positions.len()), starts, columns, entries).into()
}

/// The weighted sum of Huber's losses of a trend. With an infinite threshold they are half squares.
struct WeightedLoss<'a> {
    column: Column<'a>,
    delta: f64,
}

impl Prox for WeightedLoss<'_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        let Self { column, delta } = *self;
        let loss =
            |point: usize| column.weight(point) * huber(x[point] - column.values[point], delta);
        (0..x.len()).map(loss).sum()
    }

    fn apply(&mut self, x: &mut [f64], step: f64) {
        for (point, (x, y)) in x.iter_mut().zip(self.column.values).enumerate() {
            let step = step * self.column.weight(point);
            *x -= step * ((*x - y) / (1.0 + step)).clamp(-self.delta, self.delta);
        }
    }
}
