//! Running a method on the scaled series.

use l0_convex::Objective;
use l0_core::operator::{Difference, Identity};
use l0_core::starts::best_of_starts;
use l0_core::{Control, Result, Status, norms};
use l0_mpec::{MpecMethod, SparseConstants, SparseMpec};
use l0_search::{KnotLimit, KnotSearch, Points, best_steps};

use super::task::{Trend, TrendMethod};
use crate::sparse_starts::SparseStart;
use crate::starts::named_method_starts;

/// For each degree, the factor that measured best over several stretches of a stock index.
const FIRST_PENALTY: [f64; 3] = [0.25, 4.0, 1.0];

/// The knots that a method chose, and how it ended.
pub(super) struct Choice {
    pub(super) knots: Vec<usize>,
    pub(super) status: Status,
    pub(super) stages: Vec<&'static str>,
}

/// The result of one start of an MPEC method.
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

    /// `y` is the scaled series.
    pub(super) fn choose(&self, y: &[f64], k: usize, control: &Control) -> Result<Choice> {
        let settings = &self.search;
        let is_auto = self.method == TrendMethod::Auto;
        let mut choice =
            Choice { knots: Vec::new(), status: Status::Converged, stages: Vec::new() };

        if k > 0
            && let Some(named) = self.named_method()?
        {
            let starts = named_method_starts(settings);
            let run = |start| self.mpec(y, k, named, start, control);
            let best = best_of_starts(starts, 0.0, control, run, |found| found.objective)?;
            choice =
                Choice { knots: best.knots, status: best.status, stages: vec![self.method.name()] };
        }

        if k > 0 && (is_auto || settings.refine) {
            choice.status = Status::Converged;
            if self.degree == 0 {
                // The exact method has nothing to show until it ends, so part of any time limit is kept for the search.
                if let Some(knots) = best_steps(
                    &l0_search::Points::new(self.y),
                    l0_search::KnotLimit::AtMost(k),
                    &control.share(2),
                ) {
                    choice.stages.push("dynamic programming");
                    return Ok(Choice { knots, status: Status::Optimal, ..choice });
                }
                choice.status = Status::TimeLimit;
            }
            let search = KnotSearch::new(&Points::new(y), self.degree);
            choice.knots = search.search(
                KnotLimit::AtMost(k),
                &choice.knots,
                settings.effort,
                settings.starts,
                control,
            );
            choice.stages.push("knot moves");
        }

        choice.status = control.stopped().unwrap_or(choice.status);
        Ok(choice)
    }

    /// One start. A random one begins at the fit of random knots.
    fn mpec(
        &self,
        y: &[f64],
        k: usize,
        (method, tuned): (MpecMethod, SparseConstants),
        start: usize,
        control: &Control,
    ) -> Result<Found> {
        if let Some(status) = control.stopped() {
            return Ok(Found { objective: 0.5 * norms::l2(y).powi(2), knots: Vec::new(), status });
        }
        let search = KnotSearch::new(&Points::new(y), self.degree);
        // The difference with index i is not zero if there is a knot at i + 1.
        let knots_at = |differences: &[usize]| -> Vec<usize> {
            differences.iter().map(|index| index + 1).collect()
        };

        let SparseStart { constants, is_random } = SparseStart::new(start, tuned);
        let first = is_random.then(|| {
            let mut chosen = control.random(start as u64).distinct(k, y.len() - self.degree - 1);
            chosen.sort_unstable();
            search.fit(&knots_at(&chosen)).remove(0)
        });

        // The product of two factors may leave the range that the solver takes, at whose ends nothing changes any more.
        let first_penalty =
            (FIRST_PENALTY[self.degree] * constants.first_penalty_factor()).clamp(1e-9, 1e9);
        let mut mpec =
            SparseMpec::new(Objective::new(y.len()).least_squares(Identity::new(y.len()), y))
                .operator(Difference::new(y.len(), self.degree + 1)?)
                .at_most(k)
                .method(method)
                .constants(constants)
                .first_penalty(first_penalty)
                .polish(false)
                .control(control.clone());
        if let Some(first) = &first {
            mpec = mpec.start(first);
        }
        if let Some(count) = self.search.max_iterations {
            mpec = mpec.max_iterations(count);
        }
        let solution = mpec.solve()?;

        // Any knots make a feasible trend, whatever became of the method's own point.
        let status = match solution.status {
            Status::NoFeasiblePoint | Status::NumericalFailure => Status::IterationLimit,
            other => other,
        };
        let knots = knots_at(&solution.support);
        let objective = 0.5 * norms::distance(&search.fit(&knots)[0], y).powi(2);
        Ok(Found { objective, knots, status })
    }
}
